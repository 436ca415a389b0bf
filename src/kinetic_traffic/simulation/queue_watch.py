"""Watches a corridor's queue from inside the kernels, so that its extremes do not depend on the samples."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from .compilation import inlined
from .memory_layout import GHOSTS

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
    cells, merging, gap_row = 0, 0.0, np.uint64(state.shape[1] - 1)
    for place in range(len(state)):
        for stretch in range(state.shape[2]):
            rho = 1 - state[place, gap_row, stretch]
            if rho > test[place, LEAST, stretch]:
                slow = test[place, FLOW, stretch] + test[place, SPEED, stretch] * rho
                if rho > test[place, DENSE, stretch] or flows[place, 0, stretch] < slow:
                    cells += 1
                    merging += test[place, IS_MERGING, stretch]
                    watch.spills_back |= place == GHOSTS and stretch == 0
                watch.densest = max(watch.densest, rho)
    if cells > merging:
        watch.cleared = math.nan
        if math.isnan(watch.began):
            watch.began = watch.peaked = time
        if cells > watch.most_cells:
            watch.peaked = time
    elif math.isnan(watch.cleared) and not math.isnan(watch.began):
        watch.cleared = time
    watch.most_cells = max(watch.most_cells, cells)
