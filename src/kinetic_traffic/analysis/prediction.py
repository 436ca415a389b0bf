"""The outcome of runs beside what the sign of D predicts."""

from typing import Any

import numpy as np
import xarray as xr

STABLE, UNSTABLE, METASTABLE, DAMPED, UNDECIDED, FAILED = CLASSES = (
    "stable",
    "unstable",
    "metastable",
    "unstable_yet_decays",
    "undecided",
    "failed",
)
# D = 0 meets the paper's condition D >= 0, whichever way it is rounded.
ZERO = 1e-12


def classify(summary: xr.Dataset) -> xr.DataArray:
    """One of CLASSES for each run, or "" where the road is not periodic."""
    stable, decays, persists = summary.D > -ZERO, summary.outcome == "decays", summary.outcome == "persists"
    conditions = [stable & decays, ~stable & persists, stable & persists, ~stable & decays]
    conditions += [summary.outcome == "undecided", summary.failure != ""]
    return summary.outcome.copy(data=np.select(conditions, CLASSES, default=""))


def periodic_runs(summary: xr.Dataset) -> xr.Dataset:
    """The periodic runs along one dimension, `run`."""
    names = ["D", "growth_rate", "I_end", "outcome", "failure"]
    runs = xr.Dataset({name: ("run", summary[name].values.ravel()) for name in names})
    runs["fastest_growth"] = "run", summary.dispersion.max("mode").values.ravel()
    return runs.isel(run=classify(runs).values != "")


def score(runs: xr.Dataset) -> dict[str, Any]:
    """How many runs each class has, the share of decided runs that theory predicts, and where D fails."""
    classes, D = classify(runs).values, runs.D.values
    counts = {name: int((classes == name).sum()) for name in CLASSES}
    decided = sum(counts[name] for name in (STABLE, UNSTABLE, METASTABLE, DAMPED)) or np.nan
    by_growth = runs.outcome.values == np.where(runs.growth_rate > ZERO, "persists", "decays")
    return {
        "runs": len(classes),
        **counts,
        "share_by_D": (counts[STABLE] + counts[UNSTABLE]) / decided,
        "share_by_growth_rate": int(by_growth.sum()) / decided,
        "decays_though_a_mode_grows": int(((runs.outcome == "decays") & (runs.fastest_growth > ZERO)).sum()),
        "largest_D_that_persists": max(D[runs.outcome == "persists"], default=np.nan),
        "smallest_D_that_decays": min(D[runs.outcome == "decays"], default=np.nan),
    }
