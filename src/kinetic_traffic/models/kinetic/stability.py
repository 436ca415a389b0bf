"""Linear stability of the uniform state f^e(rho)."""

from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...closures.equilibria import NEAR_JAM, Closure
from .system import system_matrix

# Below this epsilon*k, an eigenvalue's rounding error (1e-16/epsilon) exceeds the error of -epsilon D k^2.
LONG_WAVE = 1e-4
# At this epsilon*k a growth rate has reached its limit for short waves.
SHORT_WAVE = 3e3
# A D this close to 0 is 0, rounded one way or the other.
ZERO = 1e-12

_DENSITIES = np.linspace(0, 1, 2001)


def diffusion(closure: Closure, rho: Array | float) -> Array:
    """The Chapman-Enskog coefficient, the paper's (6.1) for discrete v. Long waves decay where D > 0.

    D = -F'^2 + E' + sum_{j < i} (v_i - v_j)^2 f_i^e (f_j^e)' / (1 - rho)
    """
    rho = np.minimum(rho, 1 - NEAR_JAM)
    v, f, slope = closure.v, closure.equilibrium(rho), closure.equilibrium_slope(rho)
    braking = (f * np.tensordot(np.tril(v[:, None] - v) ** 2, slope, 1)).sum(axis=0)
    return -(np.tensordot(v, slope, 1) ** 2) + np.tensordot(v**2, slope, 1) + braking / (1 - rho)


def is_unstable_between(closure: Closure, least: float, most: float) -> bool:
    """Whether D < 0 anywhere in this range of densities."""
    touched = np.abs(_DENSITIES - (least + most) / 2) <= (most - least) / 2 + _DENSITIES[1] / 2
    return bool(_is_unstable(closure)[touched].any())


@lru_cache(maxsize=256)
def _is_unstable(closure: Closure) -> np.ndarray:
    return diffusion(closure, _DENSITIES.clip(1e-4, 1 - 1e-4)) < -1e3 * ZERO


def diffusion_three_moment(rho: Array, F: Array, dF: Array, E: Array, dE: Array) -> Array:
    """The Chapman-Enskog coefficient, the paper's (6.2), of three-moment closures with any N and weights."""
    return -(dF**2) + dE + (E - (dF - dE) * F - dF * E) / (1 - rho)


def is_subcharacteristic(closure: Closure, rho: Array) -> np.ndarray:
    """Whether -F/(1 - rho) <= F' <= 1: the LWR speed lies between the slowest and fastest kinetic wave."""
    rho = np.minimum(rho, 1 - NEAR_JAM)
    speed = np.tensordot(closure.v, closure.equilibrium_slope(rho), 1)
    rounding = 1e-12
    return (-closure.F(rho) / (1 - rho) <= speed + rounding) & (speed <= 1 + rounding)


def growth_rates(closure: Closure, rho: float, epsilon: float, k: Array) -> Array:
    """The growth rate of small waves of each wavenumber k, from the paper's (3.1) linearised at f^e.

    It is the largest real part in the spectrum of -i k A(f^e) + (df^e/drho 1^T - Id) / epsilon.
    """
    if np.isinf(epsilon):
        return np.zeros_like(k)
    rho = min(rho, 1 - NEAR_JAM)
    A = system_matrix(closure.v, closure.equilibrium(rho))
    relaxation = (closure.equilibrium_slope(rho)[:, None] - np.eye(len(A))) / epsilon
    rates = np.linalg.eigvals(relaxation - 1j * k[:, None, None] * A).real.max(axis=-1)
    return np.where(epsilon * np.abs(k) < LONG_WAVE, -epsilon * diffusion(closure, rho) * k**2, rates)


def ring_modes(highest: float) -> np.ndarray:
    """Numbers of waves on a ring that sample its spectrum: 1 to 4, and then in steps of a factor 1.5."""
    return np.unique(np.append(np.round(1.5 ** np.arange(np.log(highest) / np.log(1.5))), int(highest)))


def ring_growth_rate(closure: Closure, rho: float, epsilon: float, length: float, every: int = 1) -> float:
    """The largest growth rate over all modes of a ring, or over the multiples of the mode `every`."""
    if np.isinf(epsilon):
        return 0.0
    longest = 2 * np.pi * every / length
    modes = ring_modes(max(SHORT_WAVE / (epsilon * longest), 4))
    while True:
        rates = growth_rates(closure, rho, epsilon, longest * modes)
        best = int(rates.argmax())
        low, high = modes[max(best - 1, 0)], modes[min(best + 1, len(modes) - 1)]
        if best == len(modes) - 1 or high - low <= max(2, low / 1000):
            return float(rates[best])
        modes = np.unique(np.round([*np.linspace(low, high, 6), modes[best]]))


def ring_stability(closure: Closure, rho: Array, epsilon: float, length: float) -> Array:
    """At many densities, a number with the sign of `ring_growth_rate`, from a sample of the modes."""
    rho = np.minimum(rho, 1 - NEAR_JAM)
    k = 2 * np.pi / length * ring_modes(max(SHORT_WAVE * length / (2 * np.pi * epsilon), 4))
    k = np.concatenate([k[:4], k[4::3]])
    A = np.array([system_matrix(closure.v, f) for f in closure.equilibrium(rho).T])
    relaxation = (closure.equilibrium_slope(rho).T[:, :, None] - np.eye(len(closure.v))) / epsilon
    rates = np.linalg.eigvals(relaxation - 1j * k[:, None, None, None] * A).real.max(axis=-1)
    # Scaled like -D, so that no mode swamps the others and a zero can be interpolated.
    scaled = rates * (1 + (epsilon * k[:, None]) ** 2) / (epsilon * k[:, None] ** 2)
    return np.where(epsilon * k[:, None] < LONG_WAVE, -diffusion(closure, rho), scaled).max(axis=0)
