"""Whether a disturbance dies out, judged from I(t) alone."""

import numpy as np

from ..model import Array

OUTCOMES = ("decays", "persists", "undecided")


def late(time: Array) -> np.ndarray:
    """The last sixth of a run, and at least its last two samples."""
    return time >= min(time[-1] * 5 / 6, time[-2])


def late_rate(time: Array, I: Array) -> float:
    """The slope of log I over the second half of the run."""
    half = time >= min(time[-1] / 2, time[-2])
    return float(np.polyfit(time[half], np.log(I[half]), 1)[0]) if I[half].min() > 0 else np.nan


def judge(
    time: Array, I: Array, length: float, epsilon: float, floor: float, drift: float, fall: float
) -> str:
    return "undecided"
