"""Estimates of the road between its two ends that need no traffic model.

After the adaptive smoothing of Treiber and Helbing (cond-mat/0210050): in free traffic a change travels
downstream with the cars, and in congestion upstream with the jam.
Estimates are shaped like `Period.measured`.
"""

import numpy as np

from ..arrays import Array
from .periods import Period

# In km/h
FREE_WAVE, JAM_WAVE = 80, -18
CROSSOVER, CROSSOVER_WIDTH = 60, 20
UPSTREAM, DOWNSTREAM = 0, -1


def interpolation(period: Period) -> Array:
    return period.ends[..., :1] + period.share * np.diff(period.ends)


def carried(period: Period) -> Array:
    """Estimates the road from the past alone: each kind of wave comes from the end at which it enters."""
    return _mixed(along(period, UPSTREAM, FREE_WAVE), along(period, DOWNSTREAM, JAM_WAVE))


def smoothing(period: Period) -> Array:
    """Estimates the road from the whole period: waves are also traced from the end at which they leave."""
    free, jammed = (
        (1 - period.share) * along(period, UPSTREAM, wave) + period.share * along(period, DOWNSTREAM, wave)
        for wave in (FREE_WAVE, JAM_WAVE)
    )
    return _mixed(free, jammed)


def offsets(train: Period, estimate: Array) -> Array:
    """What to add to an estimate at each position: its median error in the training period."""
    found = np.zeros((2, 1, len(train.x)))
    found[:, 0, 1:-1] = -np.ma.median(np.ma.masked_invalid(train.misfit(estimate)), axis=1).filled(0)
    return found


def along(period: Period, end: int, wave: float) -> Array:
    """An end's values, carried along lines of this speed."""
    times = period.t[:, None] - (period.x - period.x[end]) / (wave / 3.6)
    return np.array([np.interp(times, period.t, each[:, end]) for each in period.ends])


def congestion(speed: Array) -> Array:
    """Rates how congested a speed is, from 0 in free traffic to 1 in a jam."""
    return (1 + np.tanh((CROSSOVER - speed) / CROSSOVER_WIDTH)) / 2


def _mixed(free: Array, jammed: Array) -> Array:
    return free + congestion(np.minimum(free[1], jammed[1])) * (jammed - free)
