"""What LWR and ARZ do on a ring. Small waves neither grow nor decay in them, and no wave can grow large.

ARZ's speeds relax to V(rho), after which it is LWR. There shocks wear down any disturbance, unless F is
straight around the mean density (Panov, Netw. Heterog. Media 11, 349).
"""

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..closures.equilibria import Closure
from ..models.kinetic.stability import ZERO
from .persistence import INITIAL_LAYER


def is_straight(closure: Closure, least: float, most: float) -> bool:
    """Whether F is, a little beyond this range of densities."""
    densities = np.linspace(least - 1e-6, most + 1e-6, 17).clip(0, 1)
    return bool(np.ptp(closure.v @ closure.equilibrium_slope(densities)) < ZERO)


def certain_outcome(case: Case, time: float, rho: Array) -> str | None:
    """From the density at that time, or None if it is too early to say."""
    if case.model == "ARZ" and time < 2 * INITIAL_LAYER * case.epsilon:
        return None
    closure = case.built_closure()
    if not is_straight(closure, rho.mean(), rho.mean()):
        return "decays"
    return "persists" if is_straight(closure, rho.min(), rho.max()) else None
