"""The ends of an open road, and counting what crosses them.

The outermost ghost cell of an end that is prescribed takes its state from a table, linear in time in the
u_k. All ghost cells beyond that end copy it, and Godunov's flux takes just the incoming invariants from it.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...closures.transforms import LEAST_GAP, next_above
from ...simulation.compilation import inlined
from ...simulation.memory_layout import Indices
from ...simulation.problem import End


class PackedEnd(NamedTuple):
    times: Array  # empty for a free end
    u: Array  # [time, velocity]
    cursor: Indices


class Counts(NamedTuple):
    crossed: Array  # [end, (cars, the sum's rounding error)]
    probes: Indices  # [cell, (place, slot)]
    gap_time: Array  # the integral of 1 - rho over time in each of those cells


def pack_end(end: End | None, used: Indices) -> PackedEnd:
    times, N = (np.zeros(0), np.ones((len(used), 0))) if end is None else (end.times, end.N[used])
    N = np.maximum(N, LEAST_GAP)
    u = N / next_above(N, 1) if N.size else N
    return PackedEnd(np.array(times, dtype=float), np.array(u.T, order="C"), np.zeros(1, np.int64))


@inlined
def set_end(end: PackedEnd, dv: Array, state: Array, place: int, slot: int, time: float) -> float:
    """Set the state beyond one end at this time, and return the speed of its fastest backward wave."""
    last = len(end.times) - 1
    if last < 0:
        return 0.0
    i = end.cursor[0]
    while i < last and end.times[i + 1] <= time:
        i += 1
    while i > 0 and end.times[i] > time:
        i -= 1
    end.cursor[0], later = i, min(i + 1, last)
    share = (
        (time - end.times[i]) / (end.times[later] - end.times[i]) if i < last and time > end.times[i] else 0.0
    )
    top, a, N, speed = len(dv) - 1, 1.0, 1.0, 0.0
    for k in range(top, -1, -1):
        u = end.u[i, k] + share * (end.u[later, k] - end.u[i, k])
        state[place, k, slot], speed = u, -a / N
        a, N = a * u - dv[k], N * u
    state[place, top + 1, slot] = N
    return speed


@inlined
def count(counts: Counts, flows: tuple[float, float], old: Array, new: Array, dt: float) -> None:
    """Add a step with these flows through the two ends to the counts of cars."""
    for end in range(2):  # Kahan's sum
        cars = dt * flows[end] - counts.crossed[end, 1]
        total = counts.crossed[end, 0] + cars
        counts.crossed[end, 1] = (total - counts.crossed[end, 0]) - cars
        counts.crossed[end, 0] = total
    gap = old.shape[1] - 1
    for i in range(len(counts.probes)):
        place, slot = counts.probes[i, 0], counts.probes[i, 1]
        counts.gap_time[i] += dt / 2 * (old[place, gap, slot] + new[place, gap, slot])
