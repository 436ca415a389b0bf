"""What every kernel is given to keep time with: its clock, and the samples that it is to take."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array

# One record, so that kernels can update it in place.
CLOCK = np.dtype(
    [
        ("time", "f8"),
        ("speed", "f8"),  # of the fastest wave
        ("current", "i8"),  # which of a kernel's two states is the present one
        ("steps", "i8"),
        ("redone", "i8"),
        ("crawling", "i8"),  # steps in a row that were far too short
    ]
)
Clock: TypeAlias = Any
# What is noted of a corridor at each sample. Then follow, for each on-ramp and then each off-ramp, the
# cars that have used it and those that wait.
COUNTS = ("cars_in", "cars_out", "cars_waiting", "cars_joined", "cars_left")


class Samples(NamedTuple):
    """What a kernel fills in as it passes some times, with a row for each, in the kernel's own layout."""

    times: Array
    rho: Array  # of one lane
    q: Array
    counts: Array  # [time, COUNTS], on a corridor
