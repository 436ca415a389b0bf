"""What a fit makes small: the mean absolute errors of density and speed, each over its mean.

Penalties pull fitted sections towards a uniform road, and the default closure towards the usual wave speed.
"""

from collections.abc import Callable, Sequence
from statistics import geometric_mean

import numpy as np

from ..arrays import Array
from .parameters import Parameter, values_at
from .periods import Period
from .varied_case import Values

# The absolute value is rounded off below this relative error, for the optimiser.
ROUNDING = 0.03
# The loss grows by half of this times the mean square of the logarithms of the sections' parameters.
SECTION_PENALTY = 0.05
# The loss grows by half of this times the square of the logarithm of a value over its usual one.
UNUSUAL_PENALTY = 0.3
FAILED = 10.0  # each misfit, where the model cannot be solved


class Loss:
    """The misfit of a prediction to a period, as a function of the parameters' coordinates."""

    def __init__(
        self,
        predict: Callable[[Values], Array],
        period: Period,
        parameters: Sequence[Parameter],
        others: Values,
    ) -> None:
        self.parameters, self._predict, self._period, self._others = parameters, predict, period, others
        self._is_measured = ~np.isnan(period.judged)
        self._means = np.maximum(np.nanmean(period.judged, axis=(1, 2), keepdims=True), 1e-9)
        self.cause = ""  # of the latest failure

    def __call__(self, point: Array) -> float:
        return float((self.residuals(point) ** 2).sum() / 2)

    def values(self, point: Array) -> Values:
        """Turns coordinates into values. Lanes get the geometric mean 1, as the jam density scales them."""
        values = values_at(self.parameters, point)
        if lanes := [each.name for each in self.parameters if each.is_lanes]:
            mean = geometric_mean(values[name] for name in lanes)
            values |= {name: values[name] / mean for name in lanes}
        return {**self._others, **values}

    def misfits(self, point: Array) -> Array:
        """Returns the prediction's error at each measurement, over the mean of that quantity."""
        try:
            misfit = self._period.misfit(self._predict(self.values(point)))
        except (ValueError, FloatingPointError) as error:
            self.cause = str(error)
            return np.full(self._is_measured.sum(), FAILED)
        return (misfit / self._means)[self._is_measured]

    def section_penalties(self, point: Array) -> Array:
        values = values_at(self.parameters, point)
        logarithms = np.log([values[each.name] for each in self.parameters if each.is_lanes or each.is_limit])
        return logarithms * np.sqrt(SECTION_PENALTY / max(len(logarithms), 1))

    def residuals(self, point: Array) -> Array:
        """Returns the terms for least squares: half the sum of their squares is the loss."""
        misfits = self.misfits(point)
        scale = np.sqrt(2 / (np.hypot(misfits, ROUNDING) + ROUNDING) / len(misfits))
        residuals = np.append(scale * misfits, self.section_penalties(point))
        values = self.values(point)
        unusual = np.log([values[each.name] / each.usual for each in self.parameters if each.usual])
        return np.append(residuals, unusual * np.sqrt(UNUSUAL_PENALTY * (residuals**2).sum() / 2))

    @property
    def blocks(self) -> np.ndarray:
        """The block of time of each misfit."""
        return self._period.blocks[np.nonzero(self._is_measured)[1]]
