"""Stop-and-go waves in a queue, measured from speeds at fixed places, on a real road or a simulated one.

All is in seconds, metres and km/h. docs/corridors.md has the method.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array

QUEUE_WAVES = ("speed_in_queue", "wave_size", "wave_speed", "wave_period")
NO_QUEUE_FORMED = "no queue formed"
LEAST_POSITIONS = 3
MINUTE = 60
# The trend is the mean over so long. A point is in the queue while its trend is below this speed.
TREND, QUEUE_SPEED = 31 * MINUTE, 60
# Readings further apart than this miss or flatten waves. So do gaps that are longer than the second.
LONGEST_INTERVAL, LONGEST_GAP = 2 * MINUTE, 3 * MINUTE
# A dip is at least so deep, after a Gaussian filter of this width.
PROMINENCE, SMOOTHING = 15, MINUTE / 2
# A position is compared with the next that is at least so far away: nearer ones differ by mere seconds.
LEAST_DISTANCE = 100
# Waves have a speed if they are at least so large, and correlate so well at a speed in this range.
LEAST_SIZE, LEAST_CORRELATION, SLOWEST, FASTEST = 0.1, 0.3, 5, 150
# Regular waves at even distances fit several speeds about as well. Then the nearest to the usual is taken.
AS_WELL, USUAL_SPEED = 0.9, -17
_PACES = np.linspace(-3.6 / SLOWEST, 3.6 / SLOWEST, 289)  # in s/m
_FINER = 4  # correlations are tabled at lags this much finer than the readings


class Readings(NamedTuple):
    times: Array  # rising
    x: Array  # cars drive towards larger ones
    speed: Array  # [time, x], with NaN for gaps


class QueueWaves(NamedTuple):
    speed_in_queue: float = math.nan
    wave_size: float = math.nan
    wave_speed: float = math.nan
    wave_period: float = math.nan
    reason: str = ""  # for those that are NaN


def measure_queue_waves(readings: Readings) -> QueueWaves:
    """The speed in the queue, and the size, speed and period of its waves, as far as readings show them."""
    is_read = np.isfinite(readings.speed)
    rows, columns = is_read.any(axis=1), np.flatnonzero(is_read.any(axis=0))
    columns = columns[np.argsort(readings.x[columns])]
    times, x, speed = readings.times[rows], readings.x[columns], readings.speed[rows][:, columns]
    if len(x) < LEAST_POSITIONS:
        return QueueWaves(reason=f"waves need speeds at {LEAST_POSITIONS} positions, and there are {len(x)}")
    interval = float(np.median(np.diff(times))) if len(times) > 1 else 0
    if (duration := times[-1] - times[0] + interval) < TREND - 1e-6:
        return QueueWaves(
            reason=f"waves need a record of {_minutes(TREND)}, and this has {_minutes(duration)}"
        )
    no_queue = f"there is no queue: no mean speed over {_minutes(TREND)} is below {QUEUE_SPEED} km/h"
    if np.nanmin(speed) >= QUEUE_SPEED:
        return QueueWaves(reason=no_queue)

    step = max(interval, MINUTE)
    speed = _in_steps(times, speed, interval, step)
    middles = np.arange(len(speed)) + 0.5
    trend = _means(speed, middles - TREND / step / 2, middles + TREND / step / 2)
    in_queue = np.isfinite(speed) & (trend < QUEUE_SPEED)
    if not in_queue.any():
        return QueueWaves(reason=no_queue)
    found = QueueWaves(float(speed[in_queue].mean()))
    if interval > LONGEST_INTERVAL + 1e-6:
        needed = f"waves need a reading every {_minutes(LONGEST_INTERVAL)}"
        return found._replace(reason=f"{needed}, and these are {_minutes(interval)} apart")

    swing = np.where(in_queue, speed - trend, 0)
    size = float(swing[in_queue].std())
    if size < LEAST_SIZE:
        return found._replace(wave_size=size, reason="the queue is smooth")
    wave_speed, why_no_speed = _wave_speed(swing, x, step)
    period, why_no_period = _period(speed, trend < QUEUE_SPEED, step)
    reason = "; ".join(filter(None, [why_no_speed, why_no_period]))
    return QueueWaves(found.speed_in_queue, size, wave_speed, period, reason)


def _minutes(seconds: float) -> str:
    return f"{seconds / MINUTE:.3g} min"


def _means(speed: Array, starts: Array, ends: Array) -> Array:
    """The mean of the readings between each start and end, or NaN. These count in rows, and may cut one."""
    is_read = np.isfinite(speed)
    parts = np.array([np.where(is_read, speed, 0), is_read])
    places = np.clip([starts, ends], 0, len(speed))
    rows = np.minimum(places.astype(int), len(speed) - 1)
    totals = parts.cumsum(axis=1)[:, rows] - (rows + 1 - places)[..., None] * parts[:, rows]
    sums, counts = totals[:, 1] - totals[:, 0]
    return sums / np.where(counts > 1e-3, counts, np.nan)


def _in_steps(times: Array, speed: Array, interval: float, step: float) -> Array:
    """The mean over each step of time. A reading holds for one interval, or until the next."""
    edges = times[0] + step * np.arange(math.ceil((times[-1] + interval - times[0]) / step - 1e-6) + 1)
    rows = np.searchsorted(times, edges, "right") - 1
    lasts = np.diff(times, append=np.inf).clip(max=interval)
    places = rows + np.minimum((edges - times[rows]) / lasts[rows], 1)
    return _means(speed, places[:-1], places[1:])


def _wave_speed(swing: Array, x: Array, step: float) -> tuple[float, str]:
    """The speed at which neighbours correlate best, or NaN and why."""
    is_used = swing.any(axis=0)
    swing, x = swing[:, is_used], x[is_used]
    ahead = np.searchsorted(x, x + LEAST_DISTANCE - 1e-6)
    behind = np.flatnonzero(ahead < len(x))
    if not len(behind):
        return math.nan, f"a wave speed needs two positions in the queue that are {LEAST_DISTANCE} m apart"
    ahead = ahead[behind]
    lags = np.outer(x[ahead] - x[behind], _PACES) / step
    swings, squares, masks = np.fft.rfft([swing.T, swing.T**2, swing.T != 0], 2 * len(swing))
    shared = _products(swings[behind], swings[ahead], lags)
    # Only the times that both positions spend in the queue count, or short lags would be favoured.
    scale = _products(squares[behind], masks[ahead], lags) * _products(masks[behind], squares[ahead], lags)
    fit = shared / np.sqrt(np.maximum(scale, max(scale.max() / 2, 1e-12)))

    peaks = 1 + np.flatnonzero(np.diff(np.sign(np.diff(fit))) < 0)
    peaks = peaks[fit[peaks] >= max(LEAST_CORRELATION, AS_WELL * fit.max())]
    if len(peaks):
        peak = peaks[np.abs(_PACES[peaks] - 3.6 / USUAL_SPEED).argmin()]
        before, at, after = fit[peak - 1 : peak + 2]
        pace = _PACES[peak] + (_PACES[1] - _PACES[0]) * (before - after) / (before - 2 * at + after) / 2
        if abs(pace) > 3.6 / FASTEST:
            return float(3.6 / pace), ""
    return math.nan, f"neighbouring positions do not correlate at any speed from {SLOWEST} to {FASTEST} km/h"


def _products(first: np.ndarray, second: np.ndarray, lags: Array) -> Array:
    """The sum of a(t) b(t + lag) over pairs and times, from their spectra and lags[pair, trial] in rows."""
    rows = first.shape[1] - 1
    table = _FINER * np.fft.irfft(first.conj() * second, 2 * rows * _FINER)
    places = _FINER * lags.clip(-rows, rows)
    nearest, pairs = np.rint(places).astype(int), np.arange(len(lags))[:, None]
    (before, at, after), part = (table[pairs, nearest + i] for i in (-1, 0, 1)), places - nearest
    return (at + part * (after - before + part * (before - 2 * at + after)) / 2).sum(axis=0)


def _period(speed: Array, in_queue: np.ndarray, step: float) -> tuple[float, str]:
    """The time in the queue for each dip, or NaN and why."""
    weights = np.exp(-((np.arange(-2, 3) * step / SMOOTHING) ** 2) / 2)
    rows, time, dips = np.arange(len(speed)), 0.0, []
    for column in np.flatnonzero(in_queue.any(axis=0)):
        read = np.flatnonzero(np.isfinite(speed[:, column]))
        filled = np.interp(np.arange(-2, len(rows) + 2), read, speed[read, column])
        smooth = np.convolve(filled, weights / weights.sum(), "valid")
        before, after = np.searchsorted(read, rows, "right") - 1, np.searchsorted(read, rows)
        gap = np.append(read, np.inf)[after] - np.append(read, -np.inf)[before] - 1
        is_seen = in_queue[:, column] & (gap * step <= LONGEST_GAP)
        time += is_seen.sum() * step
        dips.append(is_seen[dips_in(smooth)].sum())
    if max(dips) < 2:  # a smooth queue that comes and goes is one dip
        cause = f"a period needs two dips of {PROMINENCE} km/h at one position"
        return math.nan, f"{cause}; without them, a size and a speed may be those of the queue's ends"
    return float(time / sum(dips)), ""


def dips_in(speed: Array) -> list[int]:
    """Where the speed is lowest between a fall and a rise of at least PROMINENCE."""
    dips, at, extreme, has_fallen = [], 0, -math.inf, False
    for i, value in enumerate(speed.tolist()):
        if value < extreme if has_fallen else value > extreme:
            at, extreme = i, value
        elif abs(value - extreme) >= PROMINENCE:
            if has_fallen:
                dips.append(at)
            at, extreme, has_fallen = i, value, not has_fallen
    return dips
