"""How far a road must go on behind its bottlenecks, so that its free end does not decide their queues.

A steady flow q has epsilon D rho' = F(rho) - q, and the density falls to 0 at a free end. So a queue sends
more than the capacity, and the more so the nearer the end is.
"""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..models.model import Model
from .case import Case
from .point_queues import PointQueues

# The end may let this share of the excess demand pass. It may always add the first of the next two shares
# to the capacity, and never more than the second.
TOLERANCE, LEAST_GAIN, MOST_GAIN = 0.05, 0.002, 0.02
# If a queue's cars need less than this share of the capacity at the end, it does not matter where that is.
FULL = 0.95


def length_needed(case: Case, queues: PointQueues) -> float:
    """The scaled length of the whole road. It is 0 if no queue depends on the end."""
    model, needed = case.equations, 0.0
    if not (gains := _tolerable_gains(queues)):
        return needed
    capacity, (D, F, widths) = greatest_flow(model.closure)[1], _in_free_flow(model)
    for edge, gain in gains.items():
        if in_epsilons := D / ((1 + gain) * capacity - F) @ widths:
            needed = max(needed, queues.edges[edge] + model.epsilon * in_epsilons)
    return needed


@lru_cache(maxsize=16)
def _in_free_flow(model: Model) -> tuple[Array, Array, Array]:
    """D, F and the width of each of some intervals of density, from 0 to the critical one."""
    steps = greatest_flow(model.closure)[0] * (1 - np.linspace(1, 0, 101) ** 2)
    rho = (steps[1:] + steps[:-1]) / 2
    return np.nan_to_num(model.diffusion(rho)).clip(0), model.closure.F(rho), np.diff(steps)


def _tolerable_gains(queues: PointQueues) -> dict[int, float]:
    """For each edge whose queue fills the road up to its end, the share by which more cars may pass."""
    signals = {each.face for each in queues.corridor.signals if 0 < each.green < each.cycle}
    passed, gains = queues.passed, {}
    for edge in np.flatnonzero(passed[:, -1] > 0).tolist():
        if edge in signals:
            gain = MOST_GAIN
        elif edge and queues.delays[edge] > 1e-9 * passed[edge, -1] * queues.step:
            arriving = passed[edge - 1] * queues.staying[edge - 1] + queues.joining[edge - 1]
            overload = np.diff(arriving).max() / max(queues.gates[edge].min() * queues.step, 1e-100)
            gain = min(max(TOLERANCE * (overload - 1), LEAST_GAIN), MOST_GAIN)
        else:
            continue
        sent = queues.capacity[max(edge - 1, 0) : edge + 1].min(axis=0).max()
        joining = np.diff(queues.joining[edge:].sum(axis=0)).max() / queues.step
        if sent * math.prod(queues.staying[edge:]) + joining >= FULL * queues.capacity[-1].min():
            gains[edge] = gain
    return gains
