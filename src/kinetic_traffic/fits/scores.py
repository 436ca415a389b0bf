"""Errors with their intervals, and whether one estimate is clearly better than another.

Errors are correlated in time, so the intervals count whole blocks of time, and not single measurements.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from ..arrays import Array
from .periods import BLOCKS, Period

QUANTITIES = ("density", "speed")
PAST, WHOLE_PERIOD = "past", "whole period"
# Each estimate, and those that it should beat.
RIVALS = {
    "kinetic": ("carried", "interpolation", "LWR", "ARZ"),
    "LWR": ("carried",),
    "ARZ": ("carried",),
    "blend": ("smoothing", "calibrated smoothing"),
}


class Difference(NamedTuple):
    """A model's error in the test period less a rival's. Below 0, the model is the better one."""

    model: str
    rival: str
    quantity: str
    difference: float
    low: float
    high: float
    verdict: str


def mean_and_interval(values: Array, blocks: np.ndarray) -> tuple[float, float, float]:
    """Returns the mean of values[time, position], with NaN for gaps, and Student's 95 % interval of it."""
    sums = np.bincount(blocks, np.nansum(values, axis=1), BLOCKS)
    counts = np.bincount(blocks, (~np.isnan(values)).sum(axis=1), BLOCKS)
    mean, filled = sums.sum() / counts.sum(), np.count_nonzero(counts)
    if filled < 2:
        return mean, -np.inf, np.inf
    error = np.sqrt(((sums - mean * counts) ** 2).sum() * filled / (filled - 1)) / counts.sum()
    margin = stdtrit(filled - 1, 0.975) * error
    return mean, mean - margin, mean + margin


def errors_with_intervals(period: Period, estimate: Array) -> Array:
    """Returns an estimate's mean absolute errors with intervals, as [quantity, (error, low, high)]."""
    errors = np.abs(period.misfit(estimate))
    return np.array([mean_and_interval(each, period.blocks) for each in errors]).clip(0)


def differences(prediction: xr.Dataset) -> Iterator[Difference]:
    """Compares each estimate's test errors with its rivals', on the same traffic in each block of time."""
    test = prediction.sel(time=slice(prediction.test_starts, None))
    measured = np.array([test[f"measured_{name}"].values for name in QUANTITIES])
    period = Period("test", test.time.values, test.x.values, measured)

    def errors(model: str) -> Array:
        return np.abs(period.misfit(np.array([test[name].sel(model=model).values for name in QUANTITIES])))

    for model, rivals in RIVALS.items():
        for rival in (each for each in rivals if {model, each} <= {*test.model.values}):
            for name, excess in zip(QUANTITIES, errors(model) - errors(rival), strict=True):
                mean, low, high = mean_and_interval(excess, period.blocks)
                verdict = "better" if high < 0 else "worse" if low > 0 else "not clearly different"
                yield Difference(model, rival, name, mean, low, high, verdict)
