"""How many cells the waves in a corridor's queue need, by linear theory."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..closures.capacity import greatest_flow
from ..models.model import ZERO, Model
from ..simulation.corridor import Demand, OnRamp
from .case import Case

# On the cells, small waves must grow at this share of their true rate, on average over the unstable
# densities. Grown waves then lack about a tenth of their size.
KEPT_GROWTH = 0.9
# Waves count if the run is long enough for them to grow by e to this power.
LEAST_GROWTH = 2
# For wavelengths in units of epsilon times the top speed. Detectors do not see shorter ones.
_WAVENUMBERS = 2 * np.pi / np.geomspace(4, 100, 12)
_DENSITIES = np.linspace(0.005, 0.995, 100)


def cells_for_waves(case: Case, densest: float = 1) -> int:
    """The cells for the waves in a queue up to this density. 0 if none grow, or if theory cannot tell."""
    model = case.equations
    if not case.road or model.never_forms_waves or not model.is_unstable_between(0, densest):
        return 0
    growth, width = _growth_and_widest_cell(replace(model, epsilon=1.0), case.scheme, case.cfl)
    if not growth * case.t_end / model.epsilon >= LEAST_GROWTH:
        return 0
    cells = math.ceil(case.mesh.length / (width * model.epsilon))
    unit = 10 ** max(len(str(cells)) - 2, 0)
    return unit * math.ceil(cells / unit)


@lru_cache(maxsize=256)
def _growth_and_widest_cell(model: Model, scheme: str, cfl: float) -> tuple[float, float]:
    """The fastest growth of small waves, and the widest cell that keeps enough of it. Both NaN if unknown."""
    unstable = _DENSITIES[model.diffusion(_DENSITIES) < -1e3 * ZERO]
    densities = unstable[:: len(unstable) // 10 + 1]
    rates = np.array([model.growth_rates(rho, _WAVENUMBERS).max() for rho in densities]).clip(0)
    if not rates.any():
        return math.nan, math.nan
    fine, coarse = 1e-3, 16.0
    while coarse > 1.03 * fine:
        dx = math.sqrt(fine * coarse)
        k_dx = (_WAVENUMBERS * dx).clip(max=np.pi)
        kept = 0.0
        for rho, rate in zip(densities, rates, strict=True):
            if (on_cells := model.growth_rates_on_cells(rho, k_dx, dx, scheme, cfl)) is None:
                return math.nan, math.nan
            kept += on_cells.max().clip(0, rate)
        fine, coarse = (dx, coarse) if kept >= KEPT_GROWTH * rates.sum() else (fine, dx)
    return float(rates.max()), fine


def may_queue(case: Case) -> bool:
    """Whether a corridor can hold a queue, judged before it is solved: as if all demands peaked at once."""
    problem = case.problem
    corridor, closure = problem.corridor, problem.closure
    assert corridor
    start = 1 - problem.initial[0]
    left, right = (1 - end.N[0].min() if end else 0.0 for end in problem.ends)
    if corridor.signals or max(start.max(), left, right) > greatest_flow(closure)[0]:
        return True
    lanes = corridor.lanes_and_limits(len(start), 0)[0]
    flow = np.maximum.accumulate(lanes * closure.F(start)).clip(lanes[0] * closure.F(left))
    if corridor.demand:
        flow = flow.clip(_peak(corridor.demand))
    elif case.is_ring and corridor.on_ramps:
        return True
    for ramp in sorted([*corridor.on_ramps, *corridor.off_ramps], key=lambda each: each.shares.argmax()):
        change = (
            min(_peak(ramp.demand), ramp.capacity)
            if isinstance(ramp, OnRamp)
            else -ramp.leaving * flow[ramp.shares.argmax()]
        )
        flow = flow + change * ramp.shares.cumsum()
    time = 0.0
    while time < case.t_end:
        lanes, limits = corridor.lanes_and_limits(len(start), time)
        distinct, index = np.unique(limits, return_inverse=True)
        capacity = lanes * np.array([greatest_flow(closure, limit)[1] for limit in distinct])[index]
        if corridor.closed(time) or (flow > capacity).any():
            return True
        time = corridor.next_change(time)
    return False


def _peak(demand: Demand) -> float:
    return float((np.diff(demand.arrived) / np.diff(demand.times).clip(1e-9)).max(initial=0))
