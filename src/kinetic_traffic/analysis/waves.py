"""Measures of waves that persist."""

from collections.abc import Mapping

import numpy as np

from ..model import Array
from .persistence import late

WAVE_MEASURES = ("wave_amplitude", "wave_count", "wave_speed", "wave_flow", "capacity_loss")


def count_waves(rho: Array) -> int:
    """How often the density on a ring swings from below its mean to above.

    A swing must get a quarter of the way from the mean to each extreme, so ripples do not count.
    """
    mean = rho.mean()
    side = (rho > mean + (rho.max() - mean) / 4).astype(int) - (rho < mean - (mean - rho.min()) / 4)
    side = side[side != 0]
    return int(np.count_nonzero(side > np.roll(side, 1)))


def measure_waves(series: Mapping[str, Array], rho: Array, equilibrium_flow: float) -> dict[str, float]:
    """Averages of a run's time series over its last sixth, and the number of waves in its final `rho`."""
    window = late(series["time"])
    flow = series["mean_flow"][window].mean()
    return {
        "wave_amplitude": series["amplitude"][window].mean(),
        "wave_count": count_waves(rho),
        "wave_speed": series["wave_speed"][window].mean(),
        "wave_flow": flow,
        "capacity_loss": 1 - flow / equilibrium_flow if equilibrium_flow > 0 else np.nan,
    }
