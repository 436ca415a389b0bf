"""A run on a ring beside the exact waves of its mean density."""

from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..cases.case import Case
from ..models.kinetic.stability import growth_rates
from ..outcomes.wave_measures import count_waves
from ..waves.branch_dataset import waves_dataset
from ..waves.keys import own_count

_MEASURES = ("speed", "amplitude", "I", "flow", "growth_rate", "ring_growth_rate")
COLUMNS = ("count", *_MEASURES, "growth_rate_from_uniform", "run_ends_here")


def beside_exact(case: Case, rho: Array) -> tuple[list[list[Any]], Array | None]:
    """Table rows on the exact waves of a run's first and last wavelength, and the profile nearest `rho`."""
    closure, mean, final = case.built_closure(), float(rho.mean()), count_waves(rho)
    rows, profiles = [], []
    for count in sorted({own_count(case), final} - {0}):
        length = case.mesh.length / count
        if count > limits.COPIES or length > limits.WAVELENGTH * case.epsilon:
            continue
        waves = waves_dataset(closure, case.epsilon, length, count, len(rho), mean)
        from_uniform = growth_rates(closure, mean, case.epsilon, np.array([2 * np.pi / length]))[0]
        for i in range(waves.sizes["point"]):
            rows.append([count, *(waves[name].values[i] for name in _MEASURES), from_uniform, count == final])
            if count == final:
                exact = np.interp(case.mesh.x, waves.x, waves.rho[i], period=length)
                profiles.append(_aligned(exact, rho))
    return rows, min(profiles, key=lambda profile: np.abs(profile - rho).sum(), default=None)


def _aligned(profile: Array, rho: Array) -> Array:
    correlation = np.fft.irfft(np.fft.rfft(rho) * np.fft.rfft(profile).conj(), len(rho))
    return np.roll(profile, correlation.argmax())
