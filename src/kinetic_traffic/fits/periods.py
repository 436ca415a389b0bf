"""The three-detector test: a period of a field, whose first state and two ends drive a model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.ends import GAP_ROWS, GAP_SHARE

LEAST_TIMES = 10
# Errors are correlated, so intervals count this many whole blocks of time, and not single values.
BLOCKS = 10


@dataclass(frozen=True)
class Period:
    """The measured density and speed along a road, over a span of time."""

    name: str
    t: Array
    x: Array
    measured: Array  # [(density, speed), t, x], in veh/km and km/h

    @cached_property
    def start(self) -> Array:
        """The road's first state, as [(density, speed), x]. A gap takes its neighbours' values."""
        return np.array(
            [
                _bridged(self.x, np.r_[self.ends[i, 0, 0], each[0, 1:-1], self.ends[i, 0, 1]])
                for i, each in enumerate(self.measured)
            ]
        )

    @cached_property
    def ends(self) -> Array:
        """The two ends, as [(density, speed), t, (left, right)], with gaps bridged within this period."""
        return np.array(
            [[_bridged(self.t, each[:, end]) for end in (0, -1)] for each in self.measured]
        ).swapaxes(1, 2)

    @cached_property
    def diagram_points(self) -> Array:
        """At most 500 measured points of the fundamental diagram, as [(density, speed), point]."""
        complete = self.measured[:, ~np.isnan(self.measured).any(axis=0)]
        return complete[:, :: 1 + complete.shape[1] // 500]

    @property
    def judged(self) -> Array:
        """The measurements that no model is given."""
        return self.measured[:, 1:, 1:-1]

    @property
    def blocks(self) -> np.ndarray:
        """The block of each judged time."""
        return np.arange(len(self.t) - 1) * BLOCKS // (len(self.t) - 1)

    def misfit(self, predicted: Array) -> Array:
        return predicted[:, 1:, 1:-1] - self.judged

    def errors(self, predicted: Array) -> Array:
        """The mean absolute errors of density and speed."""
        return np.nanmean(np.abs(self.misfit(predicted)), axis=(1, 2))

    @property
    def share(self) -> Array:
        """Each position's share of the way from the upstream end to the downstream one."""
        return (self.x - self.x[0]) / (self.x[-1] - self.x[0])


def split(field: xr.Dataset, train: float) -> tuple[Period, Period]:
    """Cuts a field into a training and a test period. Raises ValueError unless both can be used."""
    t, measured = field.time.values, np.array([field.density.values, field.speed.values])
    first_judged = np.searchsorted(t, train * t[-1] * (1 + 1e-12), side="right")
    train_period, test_period = (
        Period(name, t[rows], field.x.values, measured[:, rows])
        for name, rows in (("train", np.s_[:first_judged]), ("test", np.s_[first_judged:]))
    )
    for period in (train_period, test_period):
        _require_usable(period)
    return train_period, test_period


def _require_usable(period: Period) -> None:
    if len(period.t) < LEAST_TIMES:
        raise ValueError(f"the {period.name} period has {len(period.t)} times, and needs {LEAST_TIMES}")
    if np.isnan(period.judged).all(axis=(1, 2)).any():
        raise ValueError(f"the {period.name} period has no measurement between its ends")
    t, usual = period.t, np.median(np.diff(period.t))
    for end, name in ((0, "upstream"), (-1, "downstream")):
        rho, u = period.measured[:, :, end]
        known = np.r_[t[0], t[~np.isnan(rho) & (~np.isnan(u) | (rho == 0))], t[-1]]
        longest = np.diff(known).argmax()
        if np.isnan(u).all() or np.diff(known)[longest] > max(GAP_SHARE * np.ptp(t), (GAP_ROWS + 1) * usual):
            raise ValueError(
                f"the {name} end does not cover the {period.name} period: it has no values "
                f"from t = {known[longest]:g} s to {known[longest + 1]:g} s"
            )


def _bridged(at: Array, values: Array) -> Array:
    is_known = ~np.isnan(values)
    return np.interp(at, at[is_known], values[is_known])
