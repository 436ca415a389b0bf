"""How many cells the waves in a corridor's queue need, by linear theory."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..closures.capacity import greatest_flow
from ..models.model import ZERO, Model
from .case import Case
from .point_queues import PointQueues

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
    """Whether a corridor is likely to hold a queue, judged before it is solved."""
    problem = case.problem
    densest = 1 - min(N[0].min() for N in (problem.initial, *(end.N for end in problem.ends if end)))
    if case.signals or densest > greatest_flow(problem.closure)[0] or (case.is_ring and case.ramps):
        return True
    queues = PointQueues(case)
    # Cars that wait at the first edge do so outside the road.
    return bool(queues.delays[1:].sum() > 1e-9 * queues.passed.max() * case.t_end)
