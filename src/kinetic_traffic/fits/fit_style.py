"""What the figures of a fit share: each estimate's name and line, and the two groups."""

from typing import Any

import numpy as np
import xarray as xr

from ..drawing import style
from .scores import PAST, WHOLE_PERIOD

# In the order in which they are shown.
LINES: dict[str, dict[str, Any]] = {
    "kinetic": {"color": style.VERMILION, "linestyle": "-", "zorder": 4},
    "LWR": {"color": style.BLUE, "linestyle": style.DASHES[1]},
    "ARZ": {"color": style.GREEN, "linestyle": style.DASHES[3]},
    "carried": {"color": "0.1", "linestyle": style.DASHES[2]},
    "interpolation": {"color": style.PURPLE, "linestyle": style.DASHES[2]},
    "blend": {"color": style.ORANGE, "linestyle": "-", "zorder": 4},
    "smoothing": {"color": style.SKY, "linestyle": style.DASHES[1]},
    "calibrated smoothing": {"color": "0.1", "linestyle": style.DASHES[3]},
}
HEADINGS = {PAST: "Seeing only the past", WHOLE_PERIOD: "Seeing the whole period"}


def name_of(model: str) -> str:
    return "kinetic model" if model == "kinetic" else model


def groups(prediction: xr.Dataset) -> dict[str, list[str]]:
    """The estimates under each heading. Files without `sees` hold only estimates that see the past."""
    models = prediction.model.values
    sees = prediction.sees.values if "sees" in prediction else np.full(len(models), PAST)
    found = {text: [m for m in LINES if m in models[sees == sight]] for sight, text in HEADINGS.items()}
    return {heading: members for heading, members in found.items() if members}
