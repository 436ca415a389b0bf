"""How a run's outcome is shown. The colour is what the road does, and a marker says where D misleads."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..drawing.style import PATTERN_COLOURS
from ..runs.answers import REGIMES
from . import prediction

# A traced boundary, and its error.
LINE: dict[str, Any] = {"color": "#008a5e", "linewidth": 0.7}
BAND: dict[str, Any] = {"facecolor": "#00c383", "edgecolor": "none", "alpha": 0.8}


class Look(NamedTuple):
    label: str
    colour: str
    marker: str = ""
    ink: str = "0.15"

    @property
    def marks(self) -> dict[str, Any]:
        return {"marker": self.marker, "linestyle": "", "markersize": 2.4, "color": self.ink}


# The colours differ in lightness too, for print without colour.
LOOKS = {
    prediction.STABLE: Look(r"decays, $D \geq 0$", "#cfe6f5"),
    prediction.DAMPED: Look("decays, though $D < 0$", "#0173b2", "v", "white"),
    prediction.SYMMETRIC: Look("decays only by symmetry", "#56b4e9", "D"),
    "travelling": Look("stop-and-go, $D < 0$", "#e07b39"),
    "travelling metastable": Look(r"stop-and-go, though $D \geq 0$", "#f5e663", "^"),
    "gridlock": Look("gridlock, $D < 0$", "#8c3b4a"),
    "gridlock metastable": Look(r"gridlock, though $D \geq 0$", "#f2b8c6", "^"),
    "uniform without D": Look("decays, $D$ unknown", "#a9c7d8", "o"),
    "travelling without D": Look("stop-and-go, $D$ unknown", "#d9a066", "o"),
    "gridlock without D": Look("gridlock, $D$ unknown", "#6b4a52", "o", "white"),
    "irregular": Look(REGIMES["irregular"], "#8e6bbf", "*", "white"),
    "unknown": Look(REGIMES["unknown"], "#f0c39b"),
    prediction.NEUTRAL: Look("no waves, only carried along", "#c9dfb0", "_"),
    prediction.UNDECIDED: Look("undecided", "#adadad", "."),
    prediction.UNRESOLVED: Look("cells may be too coarse", "#ebebeb", "+"),
    "corridor free": Look("free flow", PATTERN_COLOURS["free"]),
    "corridor congested": Look("congested", PATTERN_COLOURS["congested"], "s", "white"),
    "corridor stop_and_go": Look("stop-and-go", PATTERN_COLOURS["stop_and_go"], "^"),
    "corridor gridlock": Look("gridlock", PATTERN_COLOURS["gridlock"], "X", "white"),
    "corridor unknown": Look("pattern unknown", PATTERN_COLOURS["unknown"], "."),
    prediction.FAILED: Look("run failed", "#ffffff", "x"),
}


def looks_of(summary: xr.Dataset) -> np.ndarray:
    """A key of LOOKS for each run, or "" for an open road in a file of format 1 or 2."""
    looks = (
        _of_rings(summary) if "outcome" in summary else np.where(summary.failure != "", prediction.FAILED, "")
    )
    if "pattern" not in summary:
        return looks
    pattern = summary.pattern.values.astype(object)
    looks = np.where(pattern != "", "corridor " + pattern, looks)
    return np.where(summary.get("resolved", True), looks, prediction.UNRESOLVED)


def _of_rings(summary: xr.Dataset) -> np.ndarray:
    classes, regime = prediction.classify(summary).values.astype(object), summary.regime.values.astype(object)
    is_metastable = classes == prediction.METASTABLE
    lacks_D = classes == prediction.WITHOUT_D
    looks = np.where(is_metastable | lacks_D | (classes == prediction.UNSTABLE), regime, classes)
    looks = np.where(lacks_D & ~np.isin(regime, ["irregular", "unknown"]), regime + " without D", looks)
    return np.where(
        is_metastable & np.isin(regime, ["travelling", "gridlock"]), regime + " metastable", looks
    )
