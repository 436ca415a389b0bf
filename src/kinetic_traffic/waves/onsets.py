"""Where branches start: the densities at which a small wave of one wavelength neither grows nor decays."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array
from .elements import Elements
from .equations import Equations
from .wave import Wave

_DENSITIES = np.linspace(0, 1, 1001).clip(1e-4, 1 - 1e-4)
# A growth rate, in units of 1/epsilon, that is rounding error.
_ROUNDING = 1e-12


class Onset(NamedTuple):
    wave: Wave  # of amplitude 0
    direction: Wave | None  # None where the growth rate jumps, at a kink of the closure


def find_onsets(equations: Equations, elements: Elements) -> list[Onset]:
    def rate(rho: float, rank: int) -> float:
        return _rates(equations, np.array([rho]))[0, rank] - _ROUNDING

    grows = _rates(equations, _DENSITIES) > _ROUNDING
    return [
        _onset(equations, elements, brentq(rate, *_DENSITIES[i : i + 2], args=(rank,), xtol=1e-14), rank)
        for i, rank in np.argwhere(np.diff(grows, axis=0))
    ]


def is_ever_unstable(equations: Equations) -> bool:
    return bool((_rates(equations, _DENSITIES) > _ROUNDING).any())


def _symbols(equations: Equations, rho: Array) -> Array:
    """For each density, the matrix whose eigenvalues are the complex growth rates of exp(2 pi i x)."""
    N = equations.uniform(rho)
    return np.moveaxis(equations.relaxation(N)[1] - 2j * np.pi * equations.flux_slope(N, 0), -1, 0)


def _rates(equations: Equations, rho: Array) -> Array:
    return np.sort(np.linalg.eigvals(_symbols(equations, rho)).real) * equations.epsilon


def _onset(equations: Equations, elements: Elements, rho: float, rank: int) -> Onset:
    values, vectors = np.linalg.eig(_symbols(equations, np.array([rho]))[0])
    neutral = np.argsort(values.real)[rank]
    speed, vector = -values[neutral].imag / (2 * np.pi), vectors[:, neutral]
    N = equations.uniform(np.full_like(elements.x, rho))
    wave = Wave(elements, N, speed, (equations.speeds(N)[0, 0] - speed) * N[0, 0])
    if abs(values[neutral].real) * equations.epsilon > 1e3 * _ROUNDING:
        return Onset(wave, None)
    shape = Wave(elements, np.outer(vector / vector[0], np.exp(2j * np.pi * elements.x)).real, 0, 0)
    return Onset(wave, shape.with_vector(shape.vector / shape.norm))
