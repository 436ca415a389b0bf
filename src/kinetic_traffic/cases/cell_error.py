"""How many cells a corridor needs, from an estimate of the error that they cause in its delay.

The form of each term follows from its cause. The factors were chosen on random corridors, so that the
estimate lies above the difference from a run on eight times the cells.
"""

import numpy as np

from ..arrays import Array
from ..closures.capacity import free_speed, greatest_flow
from .case import Case
from .point_queues import PointQueues

# The delay may be wrong by this share, or by 1 veh h. Without units, by this share of the time on the road.
TOLERANCE, WITHOUT_UNITS = 0.05, 0.01
MOST_DOUBLINGS = 10


def cells_needed(case: Case, queues: PointQueues) -> int:
    """The case's own cells, doubled until the likely error of the delay is tolerable."""
    lengths, cars = np.diff(queues.edges), np.diff(queues.passed)
    delay = queues.delays.sum() + (cars[:-1] * (1 / queues.limits - 1)).sum(axis=1) @ lengths
    for signal in queues.corridor.signals:
        delay += cars[signal.face].sum() * (signal.cycle - signal.green) ** 2 / signal.cycle / 2
    least = 1 / case.road.scale("delay") if case.road else WITHOUT_UNITS * queues.passed[1:, -1] @ lengths
    mesh, epsilon = case.mesh, case.equations.merging_time
    closure = case.built_closure()
    critical, capacity = greatest_flow(closure)
    roundness = (
        max(1 - capacity / max(critical, 1e-6) / max(free_speed(closure), 1e-100), 0) if epsilon else 0
    )
    for doublings in range(MOST_DOUBLINGS + 1):
        dx = mesh.dx / 2**doublings
        in_queues = (
            queues.through(_narrowed_gates(queues, dx, epsilon, roundness))[1].sum() - queues.delays.sum()
        )
        if in_queues + _error_in_passing(queues, cars, dx, epsilon) <= max(TOLERANCE * delay, least):
            break
    return mesh.cells * 2**doublings


def _error_in_passing(queues: PointQueues, cars: Array, dx: float, epsilon: float) -> float:
    """What cells add to the delay of the cars that merge, use a ramp, change speed or start at a signal."""
    inner, places = cars[1:-1], queues.edges[1:-1] / dx
    merging = (inner * (queues.lanes[:-1] / queues.lanes[1:] - 1).clip(0)).sum() * min(1 + epsilon / dx, 3)
    on_ramps = queues.joining[:, -1].sum() + cars[:-1].sum(axis=1) @ (1 - queues.staying)
    change_of_pace = np.abs((inner * np.diff(1 / queues.limits, axis=0)).sum(axis=1))
    misplaced = np.abs(places - places.round()) + min(0.2, 3 * epsilon / dx)
    starting = sum(cars[each.face].sum() for each in queues.corridor.signals)
    at_start = 3 * min(dx, 5 * epsilon) * (1 + 3 / (1 + dx / epsilon)) if epsilon else 0
    return dx * (merging + 0.3 * on_ramps + change_of_pace @ misplaced) + at_start * starting


def _narrowed_gates(queues: PointQueues, dx: float, epsilon: float, roundness: float) -> Array:
    """The flow that can pass each edge, less the part of it that cells of this width may get wrong.

    `roundness` is the share of the free speed that traffic has lost at capacity.
    """
    edges, lanes = queues.edges, np.vstack([queues.lanes[0], queues.lanes])
    # A bottleneck is blurred if it is only a few cells long, up to where the road widens or cars turn off.
    eases = np.append(False, (np.diff(queues.capacity, axis=0) > 0).any(axis=1)) | (queues.staying < 1)
    eases = np.append(eases, False)
    next_easing = np.minimum.accumulate(np.where(eases, edges, np.inf)[::-1])[::-1]
    behind = np.diff(edges, prepend=-edges[-1])
    length = np.where(eases, behind, next_easing - edges)
    # So is a merge that has only a few cells before it.
    merges = np.append((np.diff(lanes, axis=0) < 0).any(axis=1), False)
    share = dx / (dx + np.where(merges, np.minimum(length, behind), length)[:, None])
    blur = 0.2 * min(1, 0.2 + epsilon / dx) + 2 * roundness
    gates = queues.gates * (1 - blur * share * (share + 0.2 * eases[:, None]))
    # Near a signal, a part of a cell's standing cars passes or stays in each cycle.
    for signal in queues.corridor.signals:
        held = 0.4 / (1 + ((edges - edges[signal.face]) / (2 * dx)) ** 2)
        held[[0, signal.face, -1]] = 0
        held[signal.face] = held.max() + min(0.1, 0.5 * epsilon / dx)
        gates -= dx * held[:, None] * lanes / signal.cycle
    return gates.clip(0)
