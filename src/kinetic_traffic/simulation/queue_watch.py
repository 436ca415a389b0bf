"""Watches a corridor's queue from inside the kernels, so that its extremes do not depend on the samples."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from .compilation import inlined
from .memory_layout import GHOSTS
from .simd import VECTOR_WIDTH, any_slot, largest_slot, load, maximum, splat, sum_of_slots, where

# The queue is measured once in this many steps.
QUEUE_STEPS = 8
# The rows of a `QueueTest` as a field.
DENSE, LEAST, FLOW, SPEED, IS_MERGING = range(5)
# The three times leave out a queue that is only cars slowing down to merge, and are NaN without a queue.
WATCH = np.dtype(
    [
        ("most_cells", "i8"),
        ("began", "f8"),
        ("peaked", "f8"),  # the first time with the most cells
        ("cleared", "f8"),  # NaN while it lasts
        ("densest", "f8"),
        ("spills_back", "?"),
    ],
    align=True,
)


def new_watch() -> Any:
    return np.array([(0, math.nan, math.nan, math.nan, 0, False)], WATCH)


@inlined
def watch_queue(watch: Any, test: Array, state: Array, flows: Array, time: float) -> None:
    """Looks at a state, whose last row is 1 - rho, and at the flows out of its cells."""
    if state.shape[2] == VECTOR_WIDTH:
        cells, merging, densest = _count_in_vectors(test, state, flows)
    else:
        cells, merging, densest = _count_one_by_one(test, state, flows)
    watch.densest = max(watch.densest, densest)
    watch.spills_back |= _is_queued(test, state, flows, GHOSTS)
    if cells > merging:
        watch.cleared = math.nan
        if math.isnan(watch.began):
            watch.began = watch.peaked = time
        if cells > watch.most_cells:
            watch.peaked = time
    elif math.isnan(watch.cleared) and not math.isnan(watch.began):
        watch.cleared = time
    watch.most_cells = max(watch.most_cells, cells)


@inlined
def _is_queued(test: Array, state: Array, flows: Array, place: int) -> bool:
    """Whether the first stretch has a queue at this place."""
    rho = 1 - state[place, state.shape[1] - 1, 0]
    slow = test[place, FLOW, 0] + test[place, SPEED, 0] * rho
    return rho > test[place, LEAST, 0] and (rho > test[place, DENSE, 0] or flows[place, 0, 0] < slow)


@inlined
def _count_one_by_one(test: Array, state: Array, flows: Array) -> tuple[int, float, float]:
    """The queued cells of a road in one stretch, those that may be merging, and the highest density."""
    cells, merging, densest = 0, 0.0, 0.0
    for place in range(len(state)):
        rho = 1 - state[place, state.shape[1] - 1, 0]
        if rho > test[place, LEAST, 0]:
            densest = max(densest, rho)
            if _is_queued(test, state, flows, place):
                cells += 1
                merging += test[place, IS_MERGING, 0]
    return cells, merging, densest


@inlined
def _count_in_vectors(test: Array, state: Array, flows: Array) -> tuple[int, float, float]:
    """The same for a road with one stretch in each slot."""
    cells = merging = densest = none = splat(0.0)
    for place in range(len(state)):
        rho = 1.0 - load(state, place, state.shape[1] - 1)
        is_dense = rho > load(test, place, LEAST)
        if any_slot(is_dense):
            slow = load(test, place, FLOW) + load(test, place, SPEED) * rho
            is_queued = is_dense & ((rho > load(test, place, DENSE)) | (load(flows, place, 0) < slow))
            cells += where(is_queued, splat(1.0), none)
            merging += where(is_queued, load(test, place, IS_MERGING), none)
            densest = maximum(densest, where(is_dense, rho, none))
    return int(sum_of_slots(cells)), sum_of_slots(merging), largest_slot(densest)
