"""The base of a model that brings only a step in NumPy. It then runs on rings and corridors, slowly."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..simulation.problem import Problem, Step
from ..simulation.solver import Solver
from .model import Model

_DENSITIES = np.linspace(0, 1, 4801)


@dataclass(frozen=True)
class NumpyModel(Model):
    """Its state is the density rho and the flow q of one lane."""

    @abstractmethod
    def fastest_wave(self, rho: Array, q: Array) -> float:
        """A bound on the speed of all waves in the next step, in either direction."""

    @abstractmethod
    def step(self, rho: Array, q: Array, step: Step) -> tuple[Array, Array]:
        """One step on a uniform road. The arrays have two more cells beyond either end.

        Returns the flow of cars through each face of the road's own cells, which gives the new density,
        and the new q in those cells. Lanes, ramps and signals are applied afterwards.
        """

    def equilibrium_speed(self, rho: Array) -> Array:
        """V = F/rho, from a table. Above the jam density it is 0."""
        return np.interp(rho, _DENSITIES, self._speeds)

    @cached_property
    def _speeds(self) -> Array:
        rho = _DENSITIES.clip(1e-8)
        return self.closure.F(rho) / rho

    def solver(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> Solver:
        from ..simulation.numpy_solver import NumpySolver

        return NumpySolver(self.step, self.fastest_wave, problem, progress, probes, marker_starts)

    def seconds_per_step(self, scheme: str, cells: int, starts_in_equilibrium: bool) -> float:
        return (1e-4 + 1e-7 * cells) * (2 if scheme == "muscl" else 1)
