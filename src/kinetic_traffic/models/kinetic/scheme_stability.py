"""How small waves on uniform traffic grow on the cells of the two schemes."""

import numpy as np

from ...arrays import Array
from ...closures.equilibria import NEAR_JAM, Closure
from .system import eigenvectors, system_matrix


def growth_rates_on_cells(
    closure: Closure, rho: float, epsilon: float, k_dx: Array, dx: float, scheme: str, cfl: float
) -> Array:
    """Von Neumann's analysis of one step, in the eigenvectors of A(f^e), with muscl's limiter off."""
    rho = min(rho, 1 - NEAR_JAM)
    f = closure.equilibrium(rho)
    speeds, basis = np.diag(system_matrix(closure.v, f)), eigenvectors(f)
    to_equilibrium = np.outer(np.linalg.solve(basis, closure.equilibrium_slope(rho)), basis.sum(axis=0))
    nu = cfl / max(1, -speeds[0])
    dt = nu * dx
    h, one = dt / epsilon, np.eye(len(f))

    def relax(keep: float) -> Array:
        return keep * one + (1 - keep) * to_equilibrium

    theta = k_dx[:, None, None]
    courant, forward = nu * speeds[:, None], speeds[:, None] > 0
    before: Array = one
    if scheme == "godunov":
        after, face = relax(1 / (1 + h)), one
    else:
        kept = -np.expm1(-h) / h if h else 1
        before, after = relax(np.exp(-h) / kept), relax(kept)
        half_slope = 0.5j * np.sin(theta) * one
        middle = relax(np.tanh(h / 2) / (h / 2) if h else 1) @ (one - courant * half_slope)
        face = middle + np.where(forward, half_slope, -half_slope)
    difference = np.where(forward, 1 - np.exp(-1j * theta), np.exp(1j * theta) - 1)
    step = after @ (one - courant * difference * face) @ before
    return np.log(np.abs(np.linalg.eigvals(step)).max(axis=-1)) / dt
