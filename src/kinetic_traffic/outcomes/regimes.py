"""What kind of motion a ring ends in, and whether its cells can support the outcome."""

import numpy as np

from ..arrays import Array
from ..models.model import Model
from .persistence import late_windows
from .ring import Ring

# A density above this is a full jam.
JAM = 0.98
# Jams and cars stand if they move at less than this share of the top speed.
STANDING = 0.01
# Waves travel unchanged if the standard deviation of I is below this fraction of its mean.
STEADY = 0.015
# The most flow, as a share of F(mean), that the smeared fronts of full jams may add.
MOST_SPURIOUS_FLOW = 0.3


def is_gridlock(model: Model, rho: Array, motion: float = np.inf) -> bool:
    """Whether a ring holds full jams that stand still. A jam that moves is a wave, even if cars stop in it.

    `motion` is the larger of the waves' speed and the flow, as measured. Coarse cells make a standing jam
    creep, so the speed that the model gives to full jams counts too.
    """
    return bool(rho.max() > JAM and np.fmin(model.jam_speed, motion) < STANDING)


def regime_of_waves(I: Array) -> str:
    """The kind of motion of waves that persist and do not stand still, from I(t)."""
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


def has_spurious_flow(model: Model, rho: Array, flow: float) -> bool:
    """Whether the cells add much to the flow between full jams, which is their speed times 1 - rho."""
    surplus = flow - model.jam_speed * (1 - rho.mean())
    return bool(rho.max() > JAM and surplus > MOST_SPURIOUS_FLOW * model.closure.F(rho.mean()))
