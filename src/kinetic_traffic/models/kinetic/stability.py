"""Linear stability of the uniform state f^e(rho)."""

import numpy as np

from ...arrays import Array
from ...closures.equilibria import NEAR_JAM, Closure
from ..ring_theory import LONG_WAVE
from .system import system_matrix


def diffusion(closure: Closure, rho: Array | float) -> Array:
    """The Chapman-Enskog coefficient, the paper's (6.1) for discrete v. Long waves decay where D > 0.

    D = -F'^2 + E' + sum_{j < i} (v_i - v_j)^2 f_i^e (f_j^e)' / (1 - rho)
    """
    rho = np.minimum(rho, 1 - NEAR_JAM)
    v, f, slope = closure.v, closure.equilibrium(rho), closure.equilibrium_slope(rho)
    braking = (f * np.tensordot(np.tril(v[:, None] - v) ** 2, slope, 1)).sum(axis=0)
    return -(np.tensordot(v, slope, 1) ** 2) + np.tensordot(v**2, slope, 1) + braking / (1 - rho)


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


def growth_table(closure: Closure, rho: Array, epsilon: float, k: Array) -> Array:
    """The growth rates as [wavenumber, density], with no special care for long waves."""
    rho = np.minimum(rho, 1 - NEAR_JAM)
    A = np.array([system_matrix(closure.v, f) for f in closure.equilibrium(rho).T])
    relaxation = (closure.equilibrium_slope(rho).T[:, :, None] - np.eye(len(closure.v))) / epsilon
    return np.linalg.eigvals(relaxation - 1j * k[:, None, None, None] * A).real.max(axis=-1)
