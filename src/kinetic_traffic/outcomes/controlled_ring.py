"""The outcome on a ring whose speed limits or lanes may change along it or over time."""

from collections.abc import Mapping

import numpy as np

from ..cases.case import Case
from ..simulation.corridor import Corridor
from .assessment import Run, outcome_and_regime
from .persistence import judge, late_windows
from .regimes import STEADY

# On an uneven ring, traffic has come to rest in its pattern if I varies by less than this share of itself.
AT_REST = 1e-3


def outcome_of_ring(case: Case, run: Run, road: Corridor | None, rule: Mapping[str, float]) -> dict[str, str]:
    """The outcome and the regime of a scaled run that ends on this road. Other roads than rings have none."""
    if not case.is_ring or case.ramps or case.signals:
        return {}
    if road is None:
        return outcome_and_regime(case, run, rule)
    lanes, limits = road.lanes_and_limits(len(run["x"]), np.nextafter(case.t_end, 0))
    if np.ptp(lanes) == np.ptp(limits) == 0 and not road.closed(np.nextafter(case.t_end, 0)):
        of_one_lane = {name: run[name] / lanes[0] for name in ("I", "mean_density", "mean_flow", "amplitude")}
        if limits[0] == 1:
            return outcome_and_regime(case, {**run, **of_one_lane}, rule)
        outcome = judge(run["time"], of_one_lane["I"] / case.mesh.length, case.epsilon, **rule)
    else:
        outcome = _outcome_on_uneven_ring(run)
    regime = "uniform" if outcome == "decays" else "unknown"
    if outcome == "persists" and len(run["I"]) >= 12:
        late = late_windows(run["I"])
        regime = "travelling" if late.std() < STEADY * late.mean() else "irregular"
    return {"outcome": outcome, "regime": regime}


def _outcome_on_uneven_ring(run: Run) -> str:
    """Its density is never uniform, so a disturbance has died out if the density no longer changes."""
    if run["pattern"] in ("stop_and_go", "gridlock"):
        return "persists"
    late = late_windows(run["I"])[-1] if len(run["I"]) >= 24 else np.array([0.0, 1.0])
    return "decays" if np.ptp(late) <= AT_REST * late.mean() else "undecided"
