"""What the rest of the package may ask of a traffic model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..closures.equilibria import Closure
from ..simulation.problem import Problem
from ..simulation.solver import Solver

# A D this close to 0 is 0, rounded one way or the other.
ZERO = 1e-12

_DENSITIES = np.linspace(0, 1, 2001)


def parameter(kind: str, default: float) -> Any:
    """Declares a field that users set under `model.parameters`: a "speed", "density", "flow" or "number"."""
    return field(default=default, metadata={"kind": kind})


class Kernel(NamedTuple):
    """The module whose compiled function `advance` makes a model's steps."""

    module: str
    compile_seconds: float


@dataclass(frozen=True)
class Model(ABC):
    """A model's equations with all their parameters, in units where the top speed and jam density are 1.

    A subclass checks its parameters in `__post_init__`, and raises ValueError. It overrides the theory that
    it knows. All other theory is NaN or None, which results show as unknown.
    """

    closure: Closure
    epsilon: float

    name: ClassVar[str]
    # If not, a state is a density and a speed, and the model takes only F from a closure.
    has_velocities: ClassVar[bool] = False
    has_epsilon: ClassVar[bool] = True
    has_exact_waves: ClassVar[bool] = False
    # Whether it is proven that no density exceeds the jam density and no speed is negative.
    stays_in_range: ClassVar[bool] = False
    # Whether it is proven to tend to LWR on a ring, so that no waves form.
    never_forms_waves: ClassVar[bool] = False
    # By scheme: the cells per relaxation length at which an outcome at unstable densities can be trusted.
    cells_per_epsilon: ClassVar[dict[str, float] | None] = None
    kernels: ClassVar[dict[str, Kernel]] = {}

    @classmethod
    def parameters(cls) -> dict[str, tuple[str, Any]]:
        """The kind and the default of each parameter, by name."""
        return {each.name: (each.metadata["kind"], each.default) for each in fields(cls) if each.metadata}

    @abstractmethod
    def solver(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> Solver:
        """Sets up a run. Import the solver in here, since planning a study must not load Numba."""

    @abstractmethod
    def seconds_per_step(self, scheme: str, cells: int, starts_in_equilibrium: bool) -> float:
        """Roughly what one step costs on one core with AVX-512."""

    @property
    def merging_time(self) -> float:
        """How long traffic stays slow and dense behind a merge, even where no queue forms."""
        return self.epsilon

    @property
    def jam_speed(self) -> float:
        """How fast full jams on a ring move against the traffic, or NaN if only a run can tell."""
        return math.nan

    def locks(self, densest: float, duration: float) -> bool:
        """Whether a queue of this density is known to hardly start again."""
        return False

    def diffusion(self, rho: Array | float) -> Array:
        """The coefficient D of long waves, which decay at the rate epsilon D k^2."""
        return np.full(np.shape(rho), math.nan)

    def growth_rates(self, rho: float, k: Array) -> Array:
        """How fast small waves with the wavenumbers k grow on uniform traffic."""
        return np.full(np.shape(k), math.nan)

    def growth_rates_on_cells(
        self, rho: float, k_dx: Array, dx: float, scheme: str, cfl: float
    ) -> Array | None:
        """How fast a scheme lets small waves grow. `k_dx` is their change of phase from cell to cell."""
        return None

    def growth_table(self, rho: Array, k: Array) -> Array:
        """The growth rates as [wavenumber, density]."""
        return np.array([self.growth_rates(each, k) for each in rho]).T

    def further_theory(self, rho: Array) -> dict[str, np.ndarray]:
        """What else `kt.stability` reports at these densities, by the names in `runs.variables`."""
        return {}

    def is_unstable_between(self, least: float, most: float) -> bool | None:
        """Whether D < 0 anywhere in this range of densities, or None if D is unknown."""
        touched = np.abs(_DENSITIES - (least + most) / 2) <= (most - least) / 2 + _DENSITIES[1] / 2
        D = self._diffusion_everywhere[touched]
        return None if np.isnan(D).all() else bool((D < -1e3 * ZERO).any())

    @cached_property
    def _diffusion_everywhere(self) -> Array:
        return self.diffusion(_DENSITIES.clip(1e-4, 1 - 1e-4))
