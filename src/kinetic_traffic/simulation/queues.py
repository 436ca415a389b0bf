"""Which cells are in a queue."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..closures.equilibria import Closure

# Traffic is a queue if its density per lane is above the critical one by this share of the jam density,
DENSE = 0.05
# or above it at all, with a flow that is this share below the capacity. Traffic at capacity is no queue.
HELD_BACK = 1e-3
# With a lower density there are no cars that could be slower than `queue_speed`.
FEW_CARS = 1e-3
# Cars slow down to merge before a narrowing, also below its capacity, and take time to speed up after a speed
# limit. They do so within the distance that they cover in this many of the model's merging times. We allow at
# most this share of the road for it, but at least two cells.
MERGING_TIMES, MERGING_SHARE = 3, 0.03


class QueueRule(NamedTuple):
    speed: float | None = None  # if given, a queue is all traffic that is slower
    merging_time: float = 0


class QueueTest(NamedTuple):
    """By cell, for one lane: a queue is denser than `dense`, or denser than `least` and slow.

    Slow traffic has a flow below `flow` + `speed` * rho.
    """

    dense: Array
    least: Array
    flow: Array
    speed: Array
    is_merging: Array  # 1 where traffic may be dense only because it merges
    changes: list[int]  # the faces at which the lanes or the speed limit change

    def finds(self, rho: Array, q: Array) -> np.ndarray:
        """Which of the states [time, cell] are in a queue."""
        return (rho > self.dense) | ((rho > self.least) & (q < self.flow + self.speed * rho))


def queue_test(
    rule: QueueRule, closure: Closure, lanes: Array, limits: Array, signal_faces: list[int], dx: float
) -> QueueTest:
    cells = len(lanes)
    reach = max(2, math.ceil(min(MERGING_TIMES * rule.merging_time / dx, MERGING_SHARE * cells)))
    is_merging, is_speeding_up = np.zeros((2, cells), bool)
    changes = (1 + np.flatnonzero((lanes[1:] != lanes[:-1]) | (limits[1:] != limits[:-1]))).tolist()
    for face in changes:
        if lanes[face] < lanes[face - 1] or limits[face] != limits[face - 1]:
            is_merging[max(1, face - reach) : face] = True  # not the first cell, as a queue may go on outside
        if limits[face] > limits[face - 1]:
            is_speeding_up[face : face + reach] = True
    is_merging[[face - 1 for face in signal_faces]] = False
    if rule.speed is not None:
        dense, least, flow, speed = np.outer([math.inf, FEW_CARS, 0, rule.speed], np.ones(cells))
        return QueueTest(dense, least, flow, speed, 1.0 * is_merging, changes)
    critical, capacity = np.empty((2, cells))
    for start, stop in pairwise([0, *changes, cells]):
        critical[start:stop], capacity[start:stop] = greatest_flow(closure, limits[start])
    least = critical + np.where(is_merging | is_speeding_up, DENSE, 0)
    return QueueTest(
        critical + DENSE, least, (1 - HELD_BACK) * capacity, np.zeros(cells), 1.0 * is_merging, changes
    )
