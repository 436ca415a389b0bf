"""A state from a measured density and speed."""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from .equilibria import Closure
from .transforms import N_from_f

# Moving cars in a near jam make a wave of speed q/(1 - rho), and a time step as short. This is its cap.
FASTEST_WAVE = 5.0


def admissible(rho: Array, u: Array) -> tuple[Array, Array]:
    """A measured density and speed, cut to the top speed and to the most cars that can move so fast."""
    u = np.clip(u, 0, 1)
    return np.clip(rho, 0, FASTEST_WAVE / (FASTEST_WAVE + u)), u


def state_with_speed(closure: Closure, rho: Array, u: Array) -> Array:
    """The state N of density rho and speed u: rho times the shares f^e(r)/r at which F(r)/r = u."""
    speeds, shares = _shares(closure)
    f = rho * np.array([np.interp(u, speeds, row) for row in shares])
    is_jam = rho >= 1
    N = N_from_f(f, np.where(is_jam, 1, 1 - rho))
    return np.where(is_jam, closure.equilibrium_N(np.ones(1)), N) if is_jam.any() else N


@lru_cache(maxsize=16)
def _shares(closure: Closure) -> tuple[Array, Array]:
    """The equilibria's speeds and shares of cars, by rising speed. Mixtures of them keep q = rho u."""
    r = np.linspace(1, 0, 2001)[1:-1]
    one = np.eye(len(closure.v))
    shares = np.hstack([one[:, :1], (closure.equilibrium(r) / r).clip(0), one[:, -1:]])
    speeds = closure.v @ shares
    rising = np.append(True, speeds[1:] > np.maximum.accumulate(speeds)[:-1])
    return speeds[rising], shares[:, rising]
