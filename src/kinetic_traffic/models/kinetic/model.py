"""The kinetic model as one object."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...simulation.problem import Problem
from ...simulation.solver import Solver
from ..model import Kernel, Model
from . import stability
from .locking import locking_density
from .packets import instability, packet_edges
from .scheme_stability import growth_rates_on_cells

# To update one velocity in one cell.
_SECONDS = {"godunov": 0.6e-9, "muscl": 1.9e-9}
# Looking up the equilibrium costs as much as so many velocities, and starting a step as so many cells.
_LOOKUP_IN_VELOCITIES, _STEP_IN_CELLS = 2, 100


@dataclass(frozen=True)
class Kinetic(Model):
    name = "kinetic"
    has_velocities = has_exact_waves = stays_in_range = True
    cells_per_epsilon: ClassVar = {"muscl": 1.25, "godunov": 5.0}
    kernels: ClassVar = {
        "godunov": Kernel("models.kinetic.godunov", 4),
        "muscl": Kernel("models.kinetic.muscl", 6),
    }

    def solver(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> Solver:
        from .solver import KineticSolver

        return KineticSolver(problem, progress, probes, marker_starts)

    def seconds_per_step(self, scheme: str, cells: int, starts_in_equilibrium: bool) -> float:
        in_use = np.count_nonzero(self.closure.weight) + 1 if starts_in_equilibrium else len(self.closure.v)
        return (cells + _STEP_IN_CELLS) * (int(in_use) + _LOOKUP_IN_VELOCITIES) * _SECONDS[scheme]

    @property
    def jam_speed(self) -> float:
        return float(-self.closure.v @ self.closure.equilibrium_slope(1.0))

    def locks(self, densest: float, duration: float) -> bool:
        return bool(self.epsilon < duration and densest >= locking_density(self.closure))

    def diffusion(self, rho: Array | float) -> Array:
        return stability.diffusion(self.closure, rho)

    def growth_rates(self, rho: float, k: Array) -> Array:
        return stability.growth_rates(self.closure, rho, self.epsilon, k)

    def growth_rates_on_cells(self, rho: float, k_dx: Array, dx: float, scheme: str, cfl: float) -> Array:
        return growth_rates_on_cells(self.closure, rho, self.epsilon, k_dx, dx, scheme, cfl)

    def growth_table(self, rho: Array, k: Array) -> Array:
        return stability.growth_table(self.closure, rho, self.epsilon, k)

    def further_theory(self, rho: Array) -> dict[str, np.ndarray]:
        back, front = packet_edges(self.closure, rho)
        if np.isinf(self.epsilon):  # without relaxation nothing grows
            back[:] = front[:] = np.nan
        return {
            "E": self.closure.E(rho),
            "subcharacteristic": stability.is_subcharacteristic(self.closure, rho),
            "packet_back": back,
            "packet_front": front,
            "instability": instability(back, front),
        }
