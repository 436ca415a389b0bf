"""The model in a frame that moves at the speed c:

    (N_k)_t + ((lambda_k - c) N_k)_x = N_k (1 - M_k^e(rho) N_k) / epsilon,

with no right-hand side for k = 0. A wave is a steady state, in which (lambda_0 - c) N_0 is constant.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..closures.equilibria import Closure
from ..closures.transforms import next_above, tail_sum


@dataclass(frozen=True)
class Equations:
    """The travelling-wave equations on the velocities that hold cars. States are N[velocity, node]."""

    closure: Closure
    epsilon: float  # per wavelength

    @cached_property
    def used(self) -> np.ndarray:
        holds_cars = self.closure.equilibrium(np.linspace(0, 1, 1001)).max(axis=1) > 1e-13
        return np.union1d([0], np.flatnonzero(holds_cars))

    @cached_property
    def v(self) -> Array:
        return self.closure.v[self.used]

    def on_all_velocities(self, N: Array) -> Array:
        with_one = np.concatenate([N, np.ones_like(N[:1])])
        return with_one[np.searchsorted(self.used, np.arange(len(self.closure.v)))]

    def uniform(self, rho: Array) -> Array:
        return self.closure.equilibrium_N(rho)[self.used]

    def speeds(self, N: Array) -> Array:
        """The characteristic speeds lambda_k = v_N - sum_{j > k} (v_j - v_{j-1}) / N_j."""
        return self.v[-1] - next_above(tail_sum(self._dv / N), 0)

    def flux_slope(self, N: Array, c: float) -> Array:
        """The flux's Jacobian in the moving frame, d((lambda_k - c) N_k)/dN_j, as [k, j, node]."""
        above = np.triu(np.ones((len(N), len(N))), 1)[:, :, None]
        return above * N[:, None] * self._dv / N**2 + _diagonal(self.speeds(N) - c)

    def relaxation(self, N: Array) -> tuple[Array, Array]:
        """The relaxation term of the paper's (3.1) in the variables N, and its Jacobian as [k, j, node]."""
        gap = N[0]
        f, f_slope = (values[self.used] for values in self.closure.equilibrium_and_slope(1 - gap))
        M, M_slope = 1 + tail_sum(f) / gap, -(tail_sum(f_slope) + tail_sum(f) / gap) / gap
        source, slope = N * (1 - M * N), _diagonal(1 - 2 * M * N)
        slope[:, 0] = -(N**2) * M_slope
        source[0] = slope[0] = 0
        return source / self.epsilon, slope / self.epsilon

    @cached_property
    def _dv(self) -> Array:
        return np.diff(self.v, prepend=0)[:, None]


def _diagonal(values: Array) -> Array:
    return np.eye(len(values))[:, :, None] * values


def pointwise(matrices: Array) -> Any:
    """The sparse matrix that applies matrices[k, j, node] to a flattened state."""
    k, j, node = np.nonzero(matrices)
    rows, _, nodes = matrices.shape
    return sparse.csr_array((matrices[k, j, node], (k * nodes + node, j * nodes + node)), (rows * nodes,) * 2)
