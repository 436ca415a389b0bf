"""A ring road as a scheme sees it: how small waves on uniform traffic grow on its cells."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..models.model import ZERO, Model
from ..models.ring_theory import ring_modes


@dataclass(frozen=True)
class Ring:
    model: Model
    length: float
    cells: int
    scheme: str
    cfl: float

    def growth_rates(self, rho: float, modes: Array) -> Array | None:
        """How fast the scheme lets these modes grow, or None if the model does not know."""
        k_dx, dx = 2 * np.pi * modes / self.cells, self.length / self.cells
        return self.model.growth_rates_on_cells(rho, k_dx, dx, self.scheme, self.cfl)

    def fastest(self, rho: float) -> float:
        """The largest growth rate of the modes that the cells hold: the scheme's, or else the equations'."""
        modes = ring_modes(self.cells // 2)
        rates = self.growth_rates(rho, modes)
        if rates is None:
            rates = self.model.growth_rates(rho, 2 * np.pi / self.length * modes)
        return float(rates.max())

    def surely_grows(self, rho: float, every: int) -> bool:
        """Whether a multiple of the mode `every` is known to grow by more than muscl's limiter takes away."""
        if not 0 < every <= self.cells // 2:
            return False
        modes = every * ring_modes(self.cells // 2 // every)
        rates, theta = self.growth_rates(rho, modes), 2 * np.pi * modes / self.cells
        limiter = 0.1 * theta**4 if self.scheme == "muscl" else 0
        return rates is not None and bool((rates * self.length / self.cells > limiter + 1e-13).any())

    def is_neutral(self, least: float, most: float) -> bool:
        """Whether D = 0 all over this range of densities, as where F is straight and E = F."""
        densities = np.linspace(least - 1e-6, most + 1e-6, 17).clip(0, 1 - 1e-3)
        return bool((np.abs(self.model.diffusion(densities)) < ZERO).all())


def ring_of(case: Case) -> Ring:
    return Ring(case.equations, case.mesh.length, case.mesh.cells, case.scheme, case.cfl)
