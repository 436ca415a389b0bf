"""Linear theory anywhere between the runs of an experiment."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import xarray as xr
from pydantic import ValidationError

from ..arrays import Array
from ..cases.case import Case
from ..cases.initial_spec import ExactWave, File, Noise, Sine
from ..cases.initial_state import initial_state
from ..cases.loading import stored_case
from ..models.model import Model
from ..models.ring_theory import ring_stability
from ..reading.road import scale_of
from .axes import SCENARIO
from .stored_grid import Grid

MEAN = ("initial", "mean")


class Theory:
    def __init__(self, summary: xr.Dataset, with_growth: bool = True) -> None:
        """Without `with_growth`, the growth of a ring's modes is NaN. It costs far more than D."""
        self._grid, self._with_growth = Grid(summary), with_growth

    def is_mean(self, axis: str) -> bool:
        return self._grid.axes[axis].keys == MEAN

    def case_at(self, run: xr.Dataset, between: Mapping[str, float]) -> Case:
        """The case of one run of the summary, with other values on some numeric axes."""
        return stored_case(self._grid.keys_of(run, between))

    def along(self, run: xr.Dataset, axis: str, values: Array, fixed: Mapping[str, float]) -> Array:
        """Theory along an axis, as two rows: D, and a number that is positive where a ring's mode grows.

        Both are NaN where no theory holds.
        """
        scenario = run[SCENARIO].item() if self._grid.scenarios else None
        if self.is_mean(axis) and axis in self._grid.in_scenario(scenario)[1]:
            return self._at(run, fixed, values)
        return np.hstack([self._at(run, {**fixed, axis: value}) for value in values])

    def _at(self, run: xr.Dataset, between: Mapping[str, float], means: Array | None = None) -> Array:
        nothing = np.full((2, 1 if means is None else len(means)), np.nan)
        try:
            case = self.case_at(run, between)
        except ValidationError:  # as for a closure that is not realizable between two that are
            return nothing
        if not case.is_plain_ring or case.equations.never_forms_waves or np.isinf(case.epsilon):
            return nothing
        in_units = any(axis.keys == MEAN and axis.kind for axis in self._grid.axes.values())
        jam = scale_of(case.road, "density")
        densities = (_mean(case, run, jam),) if means is None else tuple(means / (jam if in_units else 1))
        if np.isnan(densities).any():
            return nothing
        if not self._with_growth:
            return np.array([case.equations.diffusion(np.array(densities)), nothing[1]])
        return _theory(case.equations, densities, case.mesh.length)


def _mean(case: Case, run: xr.Dataset, jam: float) -> float:
    if isinstance(case.initial, Sine | Noise | ExactWave):
        return case.initial.mean
    return (
        run.mean_density.item() / jam
        if isinstance(case.initial, File)
        else 1 - initial_state(case.start)[0].mean()
    )


@lru_cache(maxsize=4096)
def _theory(model: Model, densities: tuple[float, ...], length: float) -> Array:
    rho = np.array(densities)
    return np.array([model.diffusion(rho), ring_stability(model, rho, length)])
