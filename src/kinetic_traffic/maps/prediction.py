"""The outcome of runs beside what the sign of D predicts."""

from typing import Any

import numpy as np
import xarray as xr

from ..models.model import ZERO

STABLE, UNSTABLE, METASTABLE, DAMPED, UNDECIDED, FAILED, SYMMETRIC, NEUTRAL, UNRESOLVED, WITHOUT_D = (
    CLASSES
) = (
    "stable",
    "unstable",
    "metastable",
    "unstable_yet_decays",
    "undecided",
    "failed",
    "decays_by_symmetry",
    "neutral",
    "unresolved",
    "without_D",
)


def classify(summary: xr.Dataset) -> xr.DataArray:
    """One of CLASSES for each run, or "" where the road is not periodic."""
    # D = 0 meets the paper's condition D >= 0, whichever way it is rounded.
    stable, decays, persists = summary.D > -ZERO, summary.outcome == "decays", summary.outcome == "persists"
    first_that_fits = {
        FAILED: summary.failure != "",
        NEUTRAL: summary.regime == "neutral",
        UNRESOLVED: ~summary.resolved,
        SYMMETRIC: summary.by_symmetry,
        WITHOUT_D: summary.D.isnull() & (decays | persists),
        STABLE: stable & decays,
        UNSTABLE: ~stable & persists,
        METASTABLE: stable & persists,
        DAMPED: ~stable & decays,
        UNDECIDED: summary.outcome == "undecided",
    }
    return summary.outcome.copy(data=np.select(list(first_that_fits.values()), list(first_that_fits), ""))


def periodic_runs(summary: xr.Dataset) -> xr.Dataset:
    """The periodic runs along one dimension, `run`."""
    names = [
        "D",
        "growth_rate",
        "ring_growth_rate",
        "I_end",
        "outcome",
        "regime",
        "resolved",
        "by_symmetry",
        "failure",
    ]
    runs = xr.Dataset({name: ("run", summary[name].values.ravel()) for name in names})
    return runs.isel(run=classify(runs).values != "")


def score(runs: xr.Dataset) -> dict[str, Any]:
    """How many runs each class has, the share of trusted outcomes that theory predicts, and where D fails."""
    classes = classify(runs).values
    counts = {name: int((classes == name).sum()) for name in CLASSES}
    trusted = runs.isel(run=np.isin(classes, [STABLE, UNSTABLE, METASTABLE, DAMPED]))
    persists, D = trusted.outcome.values == "persists", trusted.D.values

    regimes = runs.regime.values[np.isin(classes, [UNSTABLE, METASTABLE, WITHOUT_D])]

    def share(growth: np.ndarray) -> float:
        is_right = ((growth > ZERO) == persists)[~np.isnan(growth)]
        return float(is_right.mean()) if len(is_right) else np.nan

    return {
        "runs": len(classes),
        **{name: counts[name] for name in CLASSES[:6]},
        "share_by_D": share(-D),
        "share_by_growth_rate": share(trusted.growth_rate.values),
        "decays_though_a_mode_grows": int(
            ((runs.outcome == "decays") & (runs.ring_growth_rate > ZERO)).sum()
        ),
        "largest_D_that_persists": max(D[persists], default=np.nan),
        "smallest_D_that_decays": min(D[~persists], default=np.nan),
        "share_by_ring_growth_rate": share(trusted.ring_growth_rate.values),
        **{name: counts[name] for name in CLASSES[6:]},
        **{name: int((regimes == name).sum()) for name in ("travelling", "gridlock", "irregular")},
    }
