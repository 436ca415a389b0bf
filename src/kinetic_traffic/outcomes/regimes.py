"""What kind of motion a ring ends in, and whether its cells can support the outcome."""

import numpy as np

from ..arrays import Array
from ..closures.equilibria import Closure
from .persistence import late_windows
from .ring import Ring

# A density above this is a full jam.
JAM = 0.98
# Waves travel unchanged if the standard deviation of I is below this fraction of its mean.
STEADY = 0.015
# The most flow, as a share of F(mean), that the smeared fronts of a gridlock may add to it.
MOST_SPURIOUS_FLOW = 0.3


def regime_of_waves(I: Array, rho: Array) -> str:
    """The kind of motion of a disturbance that persists, from I(t) and the final density."""
    if rho.max() > JAM:
        return "gridlock"
    windows = late_windows(I)
    if windows[1:].std() < STEADY * windows[1:].mean():
        return "travelling"
    # While I follows a trend, the waves are still forming.
    time = np.arange(windows.size)
    trend = np.polyval(np.polyfit(time, windows.ravel(), 3), time)
    return (
        "irregular"
        if (windows.ravel() - trend).std() > max(trend.std(), STEADY * trend.mean())
        else "unknown"
    )


def is_too_coarse(ring: Ring, least: float, most: float) -> bool:
    """Whether the cells are known to be too wide for the fronts that waves over these densities can form.

    Where D >= 0 throughout, a disturbance decays on any cells.
    """
    model, needed = ring.model, ring.model.cells_per_epsilon
    if not needed or model.epsilon * ring.cells / ring.length >= needed[ring.scheme] * (1 - 1e-9):
        return False
    return bool(model.is_unstable_between(least, most))


def has_spurious_flow(closure: Closure, mean: float, flow: float) -> bool:
    """Whether a ring in gridlock carries more flow than the equations allow.

    In gridlock all states lie on the line q = -F'(1) (1 - rho). Any further flow is the grid's.
    """
    jam_speed = -closure.v @ closure.equilibrium_slope(1.0)
    return bool(flow - jam_speed * (1 - mean) > MOST_SPURIOUS_FLOW * closure.F(mean))
