"""Exact Riemann solutions of the LWR and ARZ models, as functions of speed = x/t."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array


def riemann_lwr(F: Callable[[Array], Array], left: float, right: float, speed: Array) -> Array:
    """The exact density of a Riemann problem of rho_t + F(rho)_x = 0, with F concave or not.

    By Osher's formula rho minimises F(rho) - speed * rho between the two densities if left < right, and
    maximises it otherwise. Nested searches find it to about 1e-8.
    """
    sign = 1 if left < right else -1
    least, most = sorted((left, right))
    low, high = np.full_like(speed, least), np.full_like(speed, most)
    for points in (401, 41, 41, 41, 41):
        rho = np.linspace(low, high, points)
        best = np.take_along_axis(rho, (sign * (F(rho) - speed * rho)).argmin(axis=0)[None], axis=0)[0]
        spacing = rho[1] - rho[0]
        low, high = np.maximum(best - spacing, least), np.minimum(best + spacing, most)
    return best


def riemann_arz(left: tuple[float, float], right: tuple[float, float], speed: Array) -> tuple[Array, Array]:
    """The exact (rho, q) of a Riemann problem of the ARZ model with p = rho/(1 - rho).

    Its two states are (rho, u), with 0 < rho < 1.

    The first wave keeps w = u + p(rho), and is a shock or a fan; the second is a contact at u_right.
    """
    (rho_left, u_left), (rho_right, u_right) = left, right
    w = u_left + rho_left / (1 - rho_left)
    p_middle = max(w - u_right, 0)  # 0: the cars ahead are too fast to follow, and the road empties
    rho_middle = p_middle / (1 + p_middle)
    if rho_middle > rho_left:
        shock = (rho_middle * u_right - rho_left * u_left) / (rho_middle - rho_left)
        rho = np.where(speed < shock, rho_left, rho_middle)
    else:
        # In the fan, speed = w - p - rho p' = w + 1 - 1/(1 - rho)^2.
        rho = np.clip(1 - 1 / np.sqrt(np.maximum(w + 1 - speed, 1)), rho_middle, rho_left)
    behind = speed < u_right
    return np.where(behind, rho, rho_right), np.where(
        behind, rho * (w - rho / (1 - rho)), rho_right * u_right
    )
