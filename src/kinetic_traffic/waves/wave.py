"""One wave on its elements, what is measured on it, and Newton's method."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array
from ..errors import SolverError
from .elements import Elements
from .equations import Equations, pointwise

MOST_ITERATIONS = 8
# Newton's method squares the error, so after a correction this small the wave is exact on its elements.
LAST_CORRECTION = 1e-7
# After one this small, the last Jacobian still serves.
SAME_JACOBIAN = 1e-5


class NoWave(SolverError):
    """No wave could be computed. The message says why."""


@dataclass(frozen=True, eq=False)
class Wave:
    """A travelling wave on its elements, or a direction along a branch of them."""

    elements: Elements
    N: Array
    speed: float
    flux: float  # (lambda_0 - c) N_0

    @property
    def mean(self) -> float:
        return float(1 - self.N[0] @ self.elements.weights)

    @property
    def deviation(self) -> Array:
        return self.N - (self.N @ self.elements.weights)[:, None]

    @cached_property
    def measures(self) -> dict[str, float]:
        fine = self.elements.split(12)
        rho = 1 - self.elements.at(self.N[:1], fine.x)[0]
        return {
            "mean_density": self.mean,
            "speed": self.speed,
            "amplitude": np.ptp(rho) / 2,
            "I": np.abs(rho - self.mean) @ fine.weights,
            "flow": -self.flux - self.speed * (1 - self.mean),
        }

    def state(self, equations: Equations, x: Array) -> Array:
        """The wave's N[velocity, x] on all velocities, rounded into the set of possible states."""
        N = equations.on_all_velocities(self.elements.at(self.N, x))
        return np.maximum.accumulate(np.minimum(N, 1))

    def on(self, elements: Elements) -> Self:
        return replace(self, elements=elements, N=self.elements.at(self.N, elements.x))

    def plus(self, length: float, direction: "Wave") -> "Wave":
        return self.with_vector(self.vector + length * direction.vector)

    @property
    def vector(self) -> Array:
        return np.append(self.N, [self.speed, self.flux])

    def with_vector(self, vector: Array) -> "Wave":
        return Wave(self.elements, vector[:-2].reshape(self.N.shape), *vector[-2:])

    @property
    def metric(self) -> Array:
        """The weights that make distance along a branch the root mean square of the change in N."""
        return np.append(np.tile(self.elements.weights / len(self.N), len(self.N)), [0, 0])

    @property
    def norm(self) -> float:
        return float(np.sqrt(self.metric @ self.vector**2))


def corrected(equations: Equations, guess: Wave, direction: Wave) -> tuple[Wave, Wave, int]:
    """Newton's method in the plane through `guess` normal to `direction`: wave, tangent and iterations."""
    elements, wave = guess.elements, guess
    sides = np.sign(equations.speeds(guess.N)[1:] @ elements.weights - guess.speed)
    upwind = {side: elements.upwind(int(side)) for side in set(sides)}
    # The equation for k = 0 is used in its integrated form.
    derivative = sparse.block_diag([sparse.eye_array(len(elements.x)), *map(upwind.get, sides)], "csr")
    shift = Wave(elements, elements.slope(guess.N), 0, 0)
    # Small, so that pivoting takes these dense rows last.
    borders = 1e-3 * np.stack([guess.metric * each.vector / each.norm for each in (shift, direction)])
    first_row = np.repeat(np.eye(len(guess.N))[0], len(elements.x))
    before = np.inf
    for iteration in range(1, MOST_ITERATIONS + 1):
        N = wave.N
        source, source_slope = equations.relaxation(N)
        flux = (equations.speeds(N) - wave.speed) * N
        residual = derivative @ flux.ravel() - source.ravel() - wave.flux * first_row
        if before > SAME_JACOBIAN:
            by_state = derivative @ pointwise(equations.flux_slope(N, wave.speed)) - pointwise(source_slope)
            by_constants = sparse.csr_array(-np.stack([derivative @ N.ravel(), first_row], axis=1))
            jacobian = sparse.vstack([sparse.hstack([by_state, by_constants]), sparse.csr_array(borders)])
            try:
                factors = splu(jacobian.tocsc(), diag_pivot_thresh=0.01)
            except RuntimeError:  # singular
                break
        correction = factors.solve(np.append(residual, borders @ (wave.vector - guess.vector)))
        wave, size = wave.with_vector(wave.vector - correction), np.abs(correction).max()
        if not (size < before and wave.N.min() > 0):
            break
        if size < LAST_CORRECTION:
            tangent = wave.with_vector(factors.solve(np.append(np.zeros(N.size + 1), 1)))
            return wave, tangent.with_vector(tangent.vector / tangent.norm), iteration
        before = size
    raise NoWave("Newton's method does not converge")
