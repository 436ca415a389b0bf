"""Whether a run may stop, because its outcome is certain. docs/maps.md states the rule in words."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array
from .persistence import INITIAL_LAYER, late_windows
from .regimes import is_gridlock, regime_of_waves
from .ring import Ring

# The attribute in which a run file keeps what the rule found. Stored files fix its name.
OUTCOME_AT_STOP = "verdict"
# An I per unit length below this is rounding error.
FLOOR = 1e-12
# The densities on the road are taken to reach this many times as far from their mean as they do.
REACH = 1.25
# I is level if its logarithm changes at less than this rate, in units of 1/length,
LEVEL = 2e-4
# and at less than this share of the ring's linear rate, which a small wave would follow.
SHARE_OF_LINEAR = 0.1
# Waves can be measured once I changes by less than this fraction in the last third of the run.
SETTLED = 0.01
# On an unstable ring they are not measured before linear growth would have multiplied them by e^this.
FOLDINGS = 4
# Times, in lengths of the road: before which I is never called level, and after which waves that are sure to
# persist are not waited for.
EARLIEST = 8
PATIENCE = 192


@dataclass
class StopRule:
    ring: Ring
    mean: float
    symmetry: int  # of the initial density
    needs_waves: bool
    _unstable: list[float] = field(default_factory=list)  # densities already found so

    def outcome(self, time: Array, I: Array, rho: Array) -> str | None:
        """The outcome, or None to go on, from I per unit length at even times and the last density."""
        if time[-1] < 2 * INITIAL_LAYER * self.ring.model.epsilon:
            return None
        if self.symmetry == 0:
            return "decays" if I[-1] < FLOOR else None
        windows = late_windows(I)
        first, second, last = np.log(np.maximum(windows.mean(axis=1), FLOOR))
        if self._is_neutral_at_mean and self.ring.is_neutral(rho.min(), rho.max()):
            return "persists"
        if self._rate < 0 and last <= second <= first and self._is_stable_around(rho):
            return "decays"
        if np.isnan(self._rate) and I[-1] < FLOOR:
            return "decays"
        if self._must_persist and not self.needs_waves:
            return "persists"

        age = time[-1] / self.ring.length
        if self._must_persist and age >= PATIENCE:
            return "persists"
        if age < EARLIEST or windows.min() < FLOOR:
            return None
        slow = np.fmin(LEVEL / self.ring.length, SHARE_OF_LINEAR * abs(self._rate)) * time[-1] / 6
        holds = min(second - first, last - second) > -slow
        is_settled = np.ptp([first, second, last]) < SETTLED
        if self.needs_waves:  # beats between waves often pass, so irregular motion must outlast our patience
            is_settled &= is_gridlock(self.ring.model, rho) or regime_of_waves(I) == "travelling"
        if self._must_persist:
            growth = self._rate * time[-1]
            is_saturated = growth > FOLDINGS and abs(last - first) < SHARE_OF_LINEAR * growth / 3
            return "persists" if is_settled and is_saturated else None
        return "persists" if holds and (is_settled or age >= PATIENCE) else None

    @cached_property
    def _rate(self) -> float:
        return self.ring.fastest(self.mean)

    @cached_property
    def _must_persist(self) -> bool:
        """Whether the ring surely amplifies the disturbance, which then cannot die out."""
        return self._rate > 0 and self.ring.surely_grows(self.mean, self.symmetry)

    @cached_property
    def _is_neutral_at_mean(self) -> bool:
        return self.ring.is_neutral(self.mean, self.mean)

    def _is_stable_around(self, rho: Array) -> bool:
        """Whether the ring is stable at every density on the road. Lasting waves need one where it is not."""
        least, most = np.clip(self.mean + REACH * (np.array([rho.min(), rho.max()]) - self.mean), 0, 1)
        if any(least <= density <= most for density in self._unstable):
            return False
        for density in sorted(np.linspace(least, most, 9), key=lambda each: abs(each - self.mean)):
            if self.ring.fastest(density) > 1e-12:
                self._unstable.append(density)
                return False
        return True
