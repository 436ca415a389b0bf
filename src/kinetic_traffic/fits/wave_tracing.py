"""Estimate the road between two detectors by tracing waves back to its ends and its first state.

All values are logarithms, so that more lanes or a biased detector only add a constant.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from .periods import Period
from .rivals import DOWNSTREAM, FREE_WAVE, JAM_WAVE, UPSTREAM, congestion

# In veh/km and km/h. Added before the logarithm, for an empty road and for standing cars.
FLOOR = 5
# The jam waves that are tried, in km/h, and how likely each is before the ends are compared.
_STEPS = np.linspace(-2, 2, 13)
JAM_WAVES, LIKELIHOODS = JAM_WAVE * np.exp(0.2 * _STEPS), np.exp(-(_STEPS**2) / 2)
# A wave under which the ends differ twice as much counts 2**SHARPNESS times less.
SHARPNESS = 3
# In steps of time, as widths of Gaussian means: of a trend, and of the comparison of the ends.
TREND, WINDOW = 10, 10
# An end's last value stands in for later ones, and counts as so many times as far away as it is old.
STALENESS = 10


class TracedWaves(NamedTuple):
    guess: Array  # [(density, speed), t, x]
    each_end: Array  # [(upstream, downstream), (density, speed), t, x]: the guess from one end alone
    corrections: dict[str, Array]  # each like the guess, to which some multiple of it may be added


class _Carried(NamedTuple):
    each_end: Array  # [(upstream, downstream), quantity, t, x]
    share: Array  # [t, x], of the downstream end

    @property
    def mean(self) -> Array:
        return self.each_end[0] + self.share * (self.each_end[1] - self.each_end[0])


def to_log(values: Array) -> Array:
    return np.log(np.maximum(values, 0) + FLOOR)


def from_log(logs: Array) -> Array:
    return np.maximum(np.exp(logs) - FLOOR, 0)


def trace_waves(period: Period, predicted: Array) -> TracedWaves:
    """Guesses a period's traffic from its ends and start alone, with corrections from a model and more."""
    model = to_log(predicted)
    # Density, speed, the model's two, and the platoons, at the ends and at the start
    ends = np.concatenate([to_log(period.ends), model[..., [0, -1]], _platoons(period)[None]])
    start = np.concatenate([to_log(period.start), model[:, 0], np.zeros((1, len(period.x)))])
    free, jam = _carried(period, ends, start, FREE_WAVE), _along_jam_waves(period, ends, start)
    jammed = congestion(from_log(np.minimum(free.mean[1], jam.mean[1])))
    guess, model_from_ends, (platoons,) = np.split(free.mean + jammed * (jam.mean - free.mean), [2, 4])
    each_end = (free.each_end + jammed * (jam.each_end - free.each_end))[:, :2]
    platoons = _with_the_cars(period, ends[-1], from_log(guess[1])) - platoons
    corrections = {
        "model": model - guess,
        "model's shape": model - model_from_ends,
        "platoons": jammed * platoons * np.array([1, 0])[:, None, None],
        "free waves": jammed * (free.mean - jam.mean)[:2],
    }
    return TracedWaves(guess, each_end, corrections)


def _carried(period: Period, ends: Array, start: Array, wave: float) -> _Carried:
    """Follow the line of this speed through each point to both ends, or to the start if that comes first."""
    t, x, first, last = period.t[:, None], period.x, period.t[0], period.t[-1]
    from_start = np.array([np.interp(x - (t - first) * wave / 3.6, x, each) for each in start])
    values, distances = [], []
    for end in (UPSTREAM, DOWNSTREAM):
        then = t - (x - x[end]) / (wave / 3.6)
        from_end = np.array([np.interp(then, period.t, each[:, end]) for each in ends])
        values.append(np.where(then < first, from_start, from_end))
        distances.append(np.abs(np.maximum(then, first) - t) + STALENESS * np.maximum(then - last, 0) + 1e-9)
    return _Carried(np.array(values), distances[0] / (distances[0] + distances[1]))


def _along_jam_waves(period: Period, ends: Array, start: Array) -> _Carried:
    """Carries the ends along all JAM_WAVES. Those count most along which the two ends' speeds agree."""
    each_end, share, total = np.zeros((3, 1))
    for wave, likelihood in zip(JAM_WAVES, LIKELIHOODS, strict=True):
        carried = _carried(period, ends, start, wave)
        difference = carried.each_end[1, 1] - carried.each_end[0, 1]
        counts = congestion(from_log(carried.mean[1])) * (carried.share * (1 - carried.share) * 4) ** 2
        mismatch = (counts * (difference - _smoothed(difference, TREND)) ** 2).mean(axis=1, keepdims=True)
        weight = likelihood * (_smoothed(mismatch, WINDOW) + 1e-4) ** -SHARPNESS
        each_end, share = each_end + weight * carried.each_end, share + weight * carried.share
        total = total + weight
    return _Carried(each_end / total, share / total)


def _platoons(period: Period) -> Array:
    """Finds the quick changes in the flow through a jam wave at both ends, as [t, (left, right)].

    That flow is the same all along the congested side of a triangular fundamental diagram. So its changes
    are not waves, but drivers who keep shorter or longer gaps, and they travel with the cars.
    """
    density, speed = period.ends
    flow = to_log(density) + np.log(np.maximum(speed, 0) - JAM_WAVE)
    return flow - _smoothed(flow, TREND)


def _with_the_cars(period: Period, ends: Array, speed: Array) -> Array:
    """Returns the ends' values when the cars at each [t, x] passed them, or 0 outside the period."""
    t, x = period.t, period.x
    pace = 3.6 / np.maximum(speed, 3)  # s/m
    found = np.zeros_like(speed)
    for end, onwards, weight in ((UPSTREAM, 1, 1 - period.share), (DOWNSTREAM, -1, period.share)):
        order, travelled = np.arange(len(x))[::onwards], np.zeros_like(t)
        for before, here in pairwise(order):
            step = x[here] - x[before]
            took = step * (pace[:, here] + np.interp(t - step * pace[:, here], t, pace[:, before])) / 2
            travelled = took + np.interp(t - took, t, travelled)
            found[:, here] += weight[here] * np.interp(t - travelled, t, ends[:, end], left=0, right=0)
    return found


def _smoothed(values: Array, width: float) -> Array:
    """Averages over nearby times, which are the last axis but one."""
    return gaussian_filter1d(values, width, axis=-2, mode="nearest")
