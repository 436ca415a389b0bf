"""The linear stability of a ring, which holds only whole numbers of waves. NaN if the model has no theory."""

import numpy as np

from ..arrays import Array
from .model import Model

# Below this epsilon*k, an eigenvalue's rounding error (1e-16/epsilon) exceeds the error of -epsilon D k^2.
LONG_WAVE = 1e-4
# At this epsilon*k a growth rate has reached its limit for short waves.
SHORT_WAVE = 3e3


def ring_modes(highest: float) -> np.ndarray:
    """Numbers of waves on a ring that sample its spectrum: 1 to 4, and then in steps of a factor 1.5."""
    return np.unique(np.append(np.round(1.5 ** np.arange(np.log(highest) / np.log(1.5))), int(highest)))


def ring_growth_rate(model: Model, rho: float, length: float, every: int = 1) -> float:
    """The largest growth rate over all modes of a ring, or over the multiples of the mode `every`."""
    longest = 2 * np.pi * every / length
    modes = ring_modes(max(SHORT_WAVE / (model.epsilon * longest), 4))
    while True:
        rates = model.growth_rates(rho, longest * modes)
        best = int(rates.argmax())
        low, high = modes[max(best - 1, 0)], modes[min(best + 1, len(modes) - 1)]
        if best == len(modes) - 1 or high - low <= max(2, low / 1000):
            return float(rates[best])
        modes = np.unique(np.round([*np.linspace(low, high, 6), modes[best]]))


def ring_stability(model: Model, rho: Array, length: float) -> Array:
    """At many densities, a number with the sign of `ring_growth_rate`, from a sample of the modes."""
    epsilon = model.epsilon
    k = 2 * np.pi / length * ring_modes(max(SHORT_WAVE * length / (2 * np.pi * epsilon), 4))
    k = np.concatenate([k[:4], k[4::3]])
    # Scaled like -D, so that no mode swamps the others and a zero can be interpolated.
    scaled = model.growth_table(rho, k) * (1 + (epsilon * k[:, None]) ** 2) / (epsilon * k[:, None] ** 2)
    return np.where(epsilon * k[:, None] < LONG_WAVE, -model.diffusion(rho), scaled).max(axis=0)
