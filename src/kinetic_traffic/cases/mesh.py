"""The cells of a road."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Mesh(NamedTuple):
    start: float
    end: float
    cells: int
    periodic: bool
    unit: float = 1.0  # the scaled length 1, in the terms of `start` and `end`

    @property
    def length(self) -> float:
        """The length of the road in scaled units, like dx."""
        return (self.end - self.start) / self.unit

    @property
    def dx(self) -> float:
        return self.length / self.cells

    @property
    def x(self) -> Array:
        """The cell centres, in the terms of the domain."""
        return self.start + (self.end - self.start) * (np.arange(self.cells) + 0.5) / self.cells


@lru_cache(maxsize=8)
def round_times(step: float, counts: range) -> Array:
    """Multiples of a step as one would type them, since 0.30000000000000004 defeats .sel(time=0.3)."""
    times = np.array([float(f"{count * step:.15g}") for count in counts])
    times.flags.writeable = False
    return times
