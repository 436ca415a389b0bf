"""The outcome on a ring of a model that never forms waves, since it relaxes to LWR.

In LWR shocks wear down any disturbance, unless F is straight around the mean density (Panov, Netw. Heterog.
Media 11, 349).
"""

import numpy as np

from ..arrays import Array
from ..closures.equilibria import Closure
from ..models.model import ZERO, Model
from .persistence import INITIAL_LAYER


def is_straight(closure: Closure, least: float, most: float) -> bool:
    """Whether F is straight over this range of densities, and a little beyond it."""
    densities = np.linspace(least - 1e-6, most + 1e-6, 17).clip(0, 1)
    return bool(np.ptp(closure.v @ closure.equilibrium_slope(densities)) < ZERO)


def certain_outcome(model: Model, time: float, rho: Array) -> str | None:
    """The outcome that follows from the density at that time, or None if it is too early to say."""
    if model.has_epsilon and time < 2 * INITIAL_LAYER * model.epsilon:
        return None
    closure = model.closure
    if not is_straight(closure, rho.mean(), rho.mean()):
        return "decays"
    return "persists" if is_straight(closure, rho.min(), rho.max()) else None
