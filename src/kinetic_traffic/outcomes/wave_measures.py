"""Measures of waves that persist."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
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


def wave_speed(series: Mapping[str, Array], length: float) -> float:
    """How fast the strongest Fourier mode moves.

    Its phase gives the distance between two samples exactly, but only up to whole wavelengths.
    `pattern_speed` supplies those. It is no good alone: it misses the scheme's own flux at steep fronts.
    """
    time, estimate, mode = series["time"], series["pattern_speed"], series["pattern_mode"]
    guess, turn = (estimate[1:] + estimate[:-1]) / 2, 2 * np.pi * mode[1:] / length * np.diff(time)
    surplus = np.angle(np.exp(-1j * (np.diff(series["pattern_phase"]) + guess * turn)))
    same_mode = mode[1:] == mode[:-1]
    return float((guess + surplus / turn)[same_mode].mean() if same_mode.any() else guess.mean())


def measure_waves(
    series: Mapping[str, Array], rho: Array, length: float, equilibrium_flow: float
) -> dict[str, float]:
    """Averages of a run's time series over its last sixth, and the number of waves in its final `rho`."""
    window = late(series["time"])
    names = ("time", "mean_flow", "amplitude", "pattern_speed", "pattern_mode", "pattern_phase")
    recent = {name: series[name][window] for name in names}
    flow = recent["mean_flow"].mean()
    return {
        "wave_amplitude": recent["amplitude"].mean(),
        "wave_count": count_waves(rho),
        "wave_speed": wave_speed(recent, length),
        "wave_flow": flow,
        "capacity_loss": 1 - flow / equilibrium_flow if equilibrium_flow > 0 else np.nan,
    }
