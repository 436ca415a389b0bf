"""The LWR and ARZ models as objects. They share one kernel, whose module gives their equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...reading.validation import KeyedError
from ...simulation.problem import SCHEMES, Problem
from ...simulation.solver import Solver
from ..model import Kernel, Model


@dataclass(frozen=True)
class LWR(Model):
    """The model of Lighthill, Whitham and Richards, in which small waves neither grow nor decay."""

    name = "LWR"
    has_epsilon = False
    stays_in_range = never_forms_waves = True
    kernels: ClassVar = dict.fromkeys(SCHEMES, Kernel("models.macroscopic.step", 4))
    _seconds_per_cell: ClassVar = {"godunov": 1e-8, "muscl": 2e-8}

    def solver(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> Solver:
        from .solver import ARZSolver, LWRSolver

        return (ARZSolver if self.has_epsilon else LWRSolver)(problem, progress, probes, marker_starts)

    def seconds_per_step(self, scheme: str, cells: int, starts_in_equilibrium: bool) -> float:
        return cells * self._seconds_per_cell[scheme]

    @property
    def merging_time(self) -> float:
        return 0

    def diffusion(self, rho: Array | float) -> Array:
        return np.zeros(np.shape(rho))

    def growth_rates(self, rho: float, k: Array) -> Array:
        return np.zeros(np.shape(k))


@dataclass(frozen=True)
class ARZ(LWR):
    """The model of Aw, Rascle and Zhang. Its speeds relax to V(rho), after which it is LWR."""

    name = "ARZ"
    has_epsilon = True
    _seconds_per_cell: ClassVar = {"godunov": 4e-8, "muscl": 6e-8}

    def __post_init__(self) -> None:
        rho = np.linspace(0, 1, 2001)[1:]
        is_rising = np.diff(self.closure.F(rho) / rho) > 1e-9
        if is_rising.any():
            where = rho[is_rising.argmax()]
            raise KeyedError(
                ["closure"], f"ARZ needs a speed F/rho that never rises, but it does at rho = {where:g}"
            )
