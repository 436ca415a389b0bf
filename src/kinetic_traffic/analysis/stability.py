"""Linear stability of the uniform state f^e(rho)."""

import numpy as np

from ..model import Array
from ..model.closures import NEAR_JAM, Closure
from ..model.system import system_matrix

# Below this epsilon*k, an eigenvalue's rounding error (1e-16/epsilon) exceeds the error of -epsilon D k^2.
LONG_WAVE = 1e-4


def diffusion(closure: Closure, rho: Array | float) -> Array:
    """The Chapman-Enskog coefficient. Long waves decay where it is positive.

    D = -F'^2 + E' + sum_{j < i} (v_i - v_j)^2 f_i^e (f_j^e)' / (1 - rho)
    """
    rho = np.minimum(rho, 1 - NEAR_JAM)
    v, f, slope = closure.v, closure.equilibrium(rho), closure.equilibrium_slope(rho)
    braking = (f * np.tensordot(np.tril(v[:, None] - v) ** 2, slope, 1)).sum(axis=0)
    return -(np.tensordot(v, slope, 1) ** 2) + np.tensordot(v**2, slope, 1) + braking / (1 - rho)


def diffusion_three_moment(rho: Array, F: Array, dF: Array, E: Array, dE: Array) -> Array:
    """D = -F'^2 + E' + (E - (F' - E') F - F' E) / (1 - rho), for any N, any weights and continuous v."""
    return -(dF**2) + dE + (E - (dF - dE) * F - dF * E) / (1 - rho)


def is_subcharacteristic(closure: Closure, rho: Array) -> np.ndarray:
    """Whether -F/(1 - rho) <= F' <= 1: the LWR speed lies between the slowest and fastest kinetic wave."""
    rho = np.minimum(rho, 1 - NEAR_JAM)
    speed = np.tensordot(closure.v, closure.equilibrium_slope(rho), 1)
    rounding = 1e-12
    return (-closure.F(rho) / (1 - rho) <= speed + rounding) & (speed <= 1 + rounding)


def growth_rates(closure: Closure, rho: float, epsilon: float, k: Array) -> Array:
    """For each k, the largest real part in the spectrum of -i k A(f^e) + (df^e/drho 1^T - Id) / epsilon."""
    if np.isinf(epsilon):
        return np.zeros_like(k)
    rho = min(rho, 1 - NEAR_JAM)
    A = system_matrix(closure.v, closure.equilibrium(rho))
    relaxation = (closure.equilibrium_slope(rho)[:, None] - np.eye(len(A))) / epsilon
    rates = np.linalg.eigvals(relaxation - 1j * k[:, None, None] * A).real.max(axis=-1)
    return np.where(epsilon * np.abs(k) < LONG_WAVE, -epsilon * diffusion(closure, rho) * k**2, rates)
