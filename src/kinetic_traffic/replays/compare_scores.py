"""How near simulated traffic comes to measured traffic, over intervals of 15 minutes.

Arrays are [..., time, position], in veh/km, veh/h and km/h, with NaN for gaps. Times are in s, positions
in m. A reading holds from its time for the usual spacing of the readings.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

INTERVAL = 900
GOOD_GEH, GOOD_TRIP = 5, 0.15
_CRAWL = 0.1  # km/h; a standing queue would make a trip endless


class Means(NamedTuple):
    """Traffic by [..., interval, position]. The speed is the mean flow over the mean density."""

    flow: Array
    speed: Array

    @property
    def density(self) -> Array:
        return np.nan_to_num(self.flow / np.maximum(self.speed, _CRAWL))


class Scores(NamedTuple):
    speed_rmse: Array
    geh_share: Array
    trip_share: Array


def reading_ends(times: Array) -> Array:
    """The time until which each reading holds."""
    steps = np.diff(times)
    return times + np.append(steps, np.inf).clip(max=np.median(steps))


def interval_starts(times: Array, length: float = INTERVAL) -> Array:
    """The starts of the whole intervals that these readings span."""
    count = int((reading_ends(times)[-1] - times[0]) / length + 1e-6)
    return times[0] + length * np.arange(count, dtype=float)


def interval_means(
    times: Array, density: Array, flow: Array, gaps: np.ndarray | bool = False, length: float = INTERVAL
) -> Means:
    """The means over each whole interval, without gaps. Give a run the `gaps` of the field that judges it."""
    starts = interval_starts(times, length)[:, None]
    weights = np.minimum(reading_ends(times), starts + length) - np.maximum(times, starts)
    weights[weights < 1e-3] = 0
    is_read = np.isfinite(density + flow) & ~np.asarray(gaps)
    seconds, cars, passed = (weights @ np.where(is_read, each, 0) for each in (1.0, density, flow))
    return Means(_ratio(passed, seconds), _ratio(passed, np.where(cars > 1e-6 * seconds, cars, 0)))


def scores(x: Array, measured: Means, simulated: Means) -> Scores:
    """The three scores, for each of the leading dimensions of `simulated`."""
    errors, flows = simulated.speed - measured.speed, geh(measured.flow, simulated.flow)
    real, trips = trip_times(x, measured.speed, simulated.speed)
    misses = abs(trips / real - 1)
    return Scores(
        np.sqrt(_mean(errors**2, errors, (-2, -1))),
        _mean(flows < GOOD_GEH, flows, (-2, -1)),
        _mean(misses <= GOOD_TRIP, misses, (-1,)),
    )


def geh(measured: Array, simulated: Array) -> Array:
    """The statistic of Geoffrey E. Havers, for two flows in veh/h."""
    return np.sqrt(2 * (simulated - measured) ** 2 / np.maximum(simulated + measured, 1e-9))


def trip_times(x: Array, measured: Array, simulated: Array) -> tuple[Array, Array]:
    """The integral of 1/speed from the first position to the last, in s, for two sets of speeds.

    A position that either lacks is bridged in both. An interval that lacks more than half has no trip.
    """
    paces = 3.6 / np.maximum(np.broadcast_arrays(measured, simulated), _CRAWL)
    is_read = np.asarray(np.isfinite(paces).all(axis=0))
    trips = np.asarray(np.trapezoid(paces, x))
    for row in map(tuple, np.argwhere(~is_read.all(axis=-1))):
        read = is_read[row]
        is_enough = read.sum() >= max(2, len(x) / 2)
        for trip, pace in zip(trips, paces, strict=True):
            trip[row] = np.trapezoid(np.interp(x, x[read], pace[row][read]), x) if is_enough else np.nan
    return trips[0], trips[1]


def _mean(values: np.ndarray, where_finite: Array, axes: tuple[int, ...]) -> Array:
    counts = np.isfinite(where_finite)
    return _ratio(np.where(counts, values, 0).sum(axes), counts.sum(axes))


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below > 0, below, np.nan)
