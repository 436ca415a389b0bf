"""Means of independent samples, with their 95 % intervals. Samples run along the last axis; NaN is none."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ..arrays import Array

UPPER = 0.975
_Z = ndtri(UPPER)


class Estimate(NamedTuple):
    mean: Array
    low: Array
    high: Array
    runs: Array  # how many samples it rests on


def of_mean(samples: Array) -> Estimate:
    """Student's interval. One sample gives none."""
    mean, n = _mean(samples)
    freedom = np.where(n > 1, n - 1, np.nan)
    variance = np.nansum((samples - mean[..., None]) ** 2, axis=-1) / freedom
    half = stdtrit(freedom, UPPER) * np.sqrt(variance / (freedom + 1))
    return Estimate(mean, mean - half, mean + half, n)


def of_share(samples: Array) -> Estimate:
    """Wilson's interval for the share of ones among zeros and ones. It has a width even if all agree."""
    share, n = _mean(samples)
    middle = (n * share + _Z**2 / 2) / (n + _Z**2)
    half = _Z * np.sqrt(n * share * (1 - share) + _Z**2 / 4) / (n + _Z**2)
    return _within(share, middle, half, n, least=0)


def of_change_in_share(differences: Array) -> Estimate:
    """Bonett and Price's interval for the difference of two paired shares, from samples of -1, 0 and 1."""
    change, n = _mean(differences)
    up, down = (((differences == sign).sum(axis=-1) + 1) / (n + 2) for sign in (1, -1))
    return _within(change, up - down, _Z * np.sqrt((up + down - (up - down) ** 2) / (n + 2)), n, least=-1)


def is_too_skewed(samples: Array) -> np.ndarray:
    """Whether a few large samples make Student's interval too narrow, by Cochran's rule n > 25 skewness^2."""
    mean, n = _mean(samples)
    second, third = (_mean((samples - mean[..., None]) ** power)[0] for power in (2, 3))
    skewness = third / np.where(second > (1e-9 * mean) ** 2, second, np.nan) ** 1.5
    return (abs(skewness) > 1) & (n < 25 * skewness**2)


def _mean(samples: Array) -> tuple[Array, Array]:
    n = np.asarray((~np.isnan(samples)).sum(axis=-1))
    return np.asarray(np.nansum(samples, axis=-1) / np.where(n > 0, n, np.nan)), n


def _within(mean: Array, middle: Array, half: Array, n: Array, least: float) -> Estimate:
    half = np.where(n > 1, half, np.nan)
    return Estimate(
        mean, (middle - half).round(14).clip(least, 1), (middle + half).round(14).clip(least, 1), n
    )
