"""The capacity of one lane."""

from functools import lru_cache

import numpy as np

from .equilibria import Closure

_DENSITIES = np.linspace(0, 1, 2401)


@lru_cache(maxsize=256)
def free_speed(closure: Closure) -> float:
    """The speed of a car on an empty road."""
    return float(closure.F(1e-8)) / 1e-8


@lru_cache(maxsize=256)
def greatest_flow(closure: Closure, speed_limit: float = 1) -> tuple[float, float]:
    """The critical density and the capacity of one lane: where min(F, speed_limit * rho) is largest."""
    rho = _DENSITIES
    for _ in range(2):
        flow = np.minimum(closure.F(rho), speed_limit * rho)
        best = int((flow >= flow.max() - 1e-14).argmax())  # the start of a flat top
        found = float(rho[best]), float(flow[best])
        rho = np.linspace(rho[max(best - 1, 0)], rho[min(best + 1, len(rho) - 1)], 2001)
    return found
