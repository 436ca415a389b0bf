"""Travel times on a corridor, from cars that the kernels follow along it."""

import math

import numpy as np

from ..arrays import Array
from ..cases.case import Case

# With more samples than this, the travel times between those of the cars that are followed are interpolated.
MOST_FOR_SAMPLES = 1001
# For the mean, cars are followed at so many even times. With a signal there are at least so many in each
# cycle: an irrational number, so that they meet all its phases. There are never more than the last number.
FOR_THE_MEAN, PER_CYCLE, MOST_FOR_THE_MEAN = 201, 15 + (1 + math.sqrt(5)) / 2, 50_000


class FollowedCars:
    """The cars for the series depend on the samples. Those for the mean do not."""

    def __init__(self, case: Case) -> None:
        self._times, self._length, self._is_ring = case.times, case.mesh.length, case.is_ring
        count = min(len(self._times), MOST_FOR_SAMPLES)
        self._for_series = self._times[np.linspace(0, len(self._times) - 1, count).round().astype(int)]
        self._for_mean = case.even_times(FOR_THE_MEAN)
        if case.signals:
            interval = min(signal.cycle for signal in case.signals.values()) / PER_CYCLE
            interval *= math.ceil(case.t_end / interval / MOST_FOR_THE_MEAN)
            interval /= math.ceil(FOR_THE_MEAN * interval / case.t_end)
            self._for_mean = np.arange(0, case.t_end, interval)
        self.starts = np.union1d(self._for_series, self._for_mean)

    def series(self, markers: np.ndarray) -> Array:
        """The travel time at each sample, or NaN where no car enters or none arrives."""
        followed = markers.take(self.starts.searchsorted(self._for_series))
        return np.interp(self._times, self._for_series, self._durations(followed))

    def mean(self, markers: np.ndarray) -> float:
        """The mean over the cars that enter and arrive. On a ring, over the times at which a lap begins."""
        followed = markers.take(self.starts.searchsorted(self._for_mean))
        durations = self._durations(followed)
        cars = np.diff(followed["start" if self._is_ring else "cars_ahead"]).clip(0)
        weights = np.where(np.isnan(durations), 0, np.append(cars, 0) + np.append(0, cars))
        return float(np.nansum(durations * weights) / weights.sum()) if weights.any() else math.nan

    def _durations(self, markers: np.ndarray) -> Array:
        """Behind the last car, muscl empties a cell faster than any car drives."""
        return np.maximum(markers["arrival"] - markers["start"], self._length)
