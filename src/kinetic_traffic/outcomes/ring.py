"""A ring road as a scheme sees it: how small waves on uniform traffic grow on its cells."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..closures.equilibria import NEAR_JAM, Closure
from ..models.kinetic.stability import ZERO, diffusion, ring_modes
from ..models.kinetic.system import eigenvectors, system_matrix


@dataclass(frozen=True)
class Ring:
    closure: Closure
    epsilon: float
    length: float
    cells: int
    scheme: str
    cfl: float

    def growth_rates(self, rho: float, modes: Array) -> Array:
        """By von Neumann's analysis of one step, in the eigenvectors of A(f^e), with muscl's limiter off."""
        rho = min(rho, 1 - NEAR_JAM)
        f = self.closure.equilibrium(rho)
        speeds, basis = np.diag(system_matrix(self.closure.v, f)), eigenvectors(f)
        to_equilibrium = np.outer(
            np.linalg.solve(basis, self.closure.equilibrium_slope(rho)), basis.sum(axis=0)
        )
        nu = self.cfl / max(1, -speeds[0])
        dt = nu * self.length / self.cells
        h, one = dt / self.epsilon, np.eye(len(f))

        def relax(keep: float) -> Array:
            return keep * one + (1 - keep) * to_equilibrium

        theta = 2 * np.pi * modes[:, None, None] / self.cells
        courant, forward = nu * speeds[:, None], speeds[:, None] > 0
        before: Array = one
        if self.scheme == "godunov":
            after, face = relax(1 / (1 + h)), one
        else:
            kept = -np.expm1(-h) / h if h else 1
            before, after = relax(np.exp(-h) / kept), relax(kept)
            half_slope = 0.5j * np.sin(theta) * one
            middle = relax(np.tanh(h / 2) / (h / 2) if h else 1) @ (one - courant * half_slope)
            face = middle + np.where(forward, half_slope, -half_slope)
        difference = np.where(forward, 1 - np.exp(-1j * theta), np.exp(1j * theta) - 1)
        step = after @ (one - courant * difference * face) @ before
        return np.log(np.abs(np.linalg.eigvals(step)).max(axis=-1)) / dt

    def fastest(self, rho: float) -> float:
        """The largest growth rate of the modes that the cells hold."""
        return float(self.growth_rates(rho, ring_modes(self.cells // 2)).max())

    def surely_grows(self, rho: float, every: int) -> bool:
        """Whether a multiple of the mode `every` grows by more than muscl's limiter can take away."""
        if not 0 < every <= self.cells // 2:
            return False
        modes = every * ring_modes(self.cells // 2 // every)
        theta = 2 * np.pi * modes / self.cells
        limiter = 0.1 * theta**4 if self.scheme == "muscl" else 0
        return bool((self.growth_rates(rho, modes) * self.length / self.cells > limiter + 1e-13).any())

    def is_neutral(self, least: float, most: float) -> bool:
        """Whether D = 0 all over this range of densities, as where F is straight and E = F."""
        densities = np.linspace(least - 1e-6, most + 1e-6, 17).clip(0, 1 - 1e-3)
        return bool((np.abs(diffusion(self.closure, densities)) < ZERO).all())


def ring_of(case: Case) -> Ring:
    return Ring(case.built_closure(), case.epsilon, case.mesh.length, case.mesh.cells, case.scheme, case.cfl)
