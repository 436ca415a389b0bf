"""The warning about a model that has left the range of real traffic, as Payne-Whitham can."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..reading.road import Road, scale_of

# A smaller excess, as a share of the jam density or the top speed, is rounding.
ROUNDING = 1e-6


def out_of_range(runs: Iterable[tuple[Mapping[str, Any], Road | None]]) -> str | None:
    """Says how far the worst of these runs, each with its road, went beyond what cars can do."""
    extremes = [
        (run["highest_density"] / scale_of(road, "density"), run["lowest_speed"] / scale_of(road, "speed"))
        for run, road in runs
        if "highest_density" in run
    ]
    densest = max((float(density) for density, _ in extremes), default=0)
    slowest = min((float(speed) for _, speed in extremes), default=0)
    faults = [f"the density reaches {densest:.3g} times the jam density"] * (densest > 1 + ROUNDING)
    faults += [f"cars drive backwards, at up to {-slowest:.2g} of the top speed"] * (slowest < -ROUNDING)
    return f"the model leaves the range of real traffic: {' and '.join(faults)}" if faults else None
