"""Whether a disturbance dies out, judged from I(t) alone. docs/maps.md states the rule in words."""

import numpy as np

from ..arrays import Array

# Relaxation times after which the initial distribution is forgotten.
INITIAL_LAYER = 10
# A decay is steady if its rate in the last window is this fraction of that before. A power law has 0.8.
STEADY = 0.9
# I has settled if its late change is this fraction of its whole range. An exponential has 1/3.
SETTLED = 0.1
LEAST_SAMPLES = 12


def late(time: Array) -> np.ndarray:
    """The last sixth of a run, and at least its last two samples."""
    return time >= min(time[-1] * 5 / 6, time[-2])


def late_windows(series: Array) -> Array:
    """The last three sixths of a series, as rows."""
    return series[-3 * (len(series) // 6) :].reshape(3, -1)


def late_rate(time: Array, I: Array, floor: float) -> float:
    """The slope of log I over the second half of the time that I spends above `floor`."""
    time, I = (values[: np.append(floor >= I, True).argmax()] for values in (time, I))
    if len(time) < 2:
        return np.nan
    half = time >= min(time[-1] / 2, time[-2])
    return float(np.polyfit(time[half], np.log(I[half]), 1)[0])


def judge(time: Array, I: Array, epsilon: float, floor: float, drift: float, fall: float) -> str:
    """Judges a disturbance from the means of log I over the last three sixths of the run.

    The verdict is decays, persists or undecided.
    """
    if len(time) < LEAST_SAMPLES or time[-1] < 2 * INITIAL_LAYER * epsilon:
        return "undecided"
    log_I = np.log(np.maximum(I, 1e-300))
    windows = late_windows(log_I)
    first, second, last = windows.mean(axis=1)
    change, after_layer = last - first, log_I[time >= INITIAL_LAYER * epsilon]

    if windows[-1].max() < np.log(floor):
        # Rounding errors wander, but a disturbance that starts below the floor may be on its way up.
        return "decays" if last < max(log_I[0], np.log(floor / 100)) else "undecided"
    is_falling = change < -drift / 10 and last < after_layer[0]
    if is_falling and last - second < STEADY * (second - first):
        # The windows' centres span a third of the run.
        has_fallen = min(-3 * change, after_layer[0] - last) > np.log(fall)
        return "decays" if has_fallen and second < first else "undecided"
    is_level = abs(change) < min(drift, SETTLED * np.ptp(after_layer))
    has_grown = change > -drift and last - np.log(max(I[0], floor)) > np.log(fall)
    return "persists" if is_level or has_grown else "undecided"
