"""A corridor's speed in space and time, coarse enough to be kept for every run of a large grid."""

import numpy as np

from ..arrays import Array
from .variables import NO_CARS, SKETCH_SHAPE

# A road is empty below this share of one lane's jam density.
EMPTY = 1e-4


class SpeedSketch:
    """A corridor's speed on a coarse grid of times and places.

    Each row is the sample nearest to one of evenly spaced times, and each column a part of the road.
    """

    def __init__(self, samples: int, cells: int) -> None:
        times, parts = SKETCH_SHAPE
        self._samples = np.linspace(0, samples - 1, times).round().astype(int)
        self._first_cells = (np.arange(parts) * cells / parts + min(0.5, 0.5 * cells / parts)).astype(int)
        self.percent = np.full(SKETCH_SHAPE, NO_CARS)

    def take_block(self, first: int, rho: Array, q: Array) -> None:
        """Fills in rows from rho[sample, cell] and q[sample, cell], which begin with the sample `first`."""
        rows = (first <= self._samples) & (self._samples < first + len(rho))
        samples = self._samples[rows] - first
        if rho.shape[1] <= len(self._first_cells):  # each part lies in one cell
            self.percent[rows] = _percent(rho[samples], q[samples], 1).take(self._first_cells, axis=1)
        else:
            cars, flow = (np.add.reduceat(field[samples], self._first_cells, axis=1) for field in (rho, q))
            self.percent[rows] = _percent(cars, flow, np.diff(self._first_cells, append=rho.shape[1]))


def _percent(cars: Array, flow: Array, cells: np.ndarray | int) -> np.ndarray:
    """The speed from the sums of the density and the flow over so many cells."""
    least = EMPTY * cells
    speed = (flow / np.maximum(cars, least)).clip(0, 1)
    percent = (100 * speed).round().astype(NO_CARS.dtype)
    percent[cars <= least] = NO_CARS
    return percent
