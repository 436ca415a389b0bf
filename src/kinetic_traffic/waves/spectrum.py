"""How fast small disturbances of a wave grow, from the linearised equations in the wave's frame."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigs, splu

from ..arrays import Array
from ..closures.transforms import next_above
from .equations import Equations, pointwise
from .wave import Wave

# The elements resolve the wave to about this, and disturbances down to a wavelength of about 5 epsilon.
LAST_TERM = 1e-4
ELEMENTS_PER_EPSILON = 0.12
LEAST_ELEMENTS = 5
# Far-apart fronts hardly feel each other, and their rate of drift is then below the error of these elements.
# A rate under this, in units of 1/epsilon, cannot be told from 0.
NEUTRAL = 1e-5
# Up to this size all eigenvalues are found. Above it, the NEAREST to each target, in units of 1/epsilon.
DENSE = 700
NEAREST = 16
TARGETS = (0.05, 0.1 + 0.2j, 0.2 + 0.6j)


def growth_rates(equations: Equations, wave: Wave, copies: int) -> tuple[float, float]:
    """The largest growth rate on a ring of one wavelength, and on a ring of `copies`.

    On the long ring a mode is periodic up to a factor exp(2 pi i m / copies) per wavelength (Bloch).
    Shifting the wave and adding cars are neutral, and do not count.
    """
    least = max(LEAST_ELEMENTS, ELEMENTS_PER_EPSILON / equations.epsilon)
    coarse = wave.on(wave.elements.adapted(wave.N, LAST_TERM, least))
    elements, N = coarse.elements, coarse.N
    sides = np.sign(equations.speeds(N) @ elements.weights - wave.speed).astype(int)
    transport, relaxation = (
        pointwise(equations.flux_slope(N, wave.speed)),
        pointwise(equations.relaxation(N)[1]),
    )

    def rate(turn: complex, modes: Array, measures: Array) -> float:
        upwind = {side: elements.upwind(side, turn) for side in (-1, 1)}
        derivative = sparse.block_diag([upwind[side] for side in sides], "csr")
        operator = (relaxation - derivative @ transport) * equations.epsilon
        return _rightmost(operator, modes, measures) / equations.epsilon

    shift = wave.elements.at(wave.elements.slope(wave.N), elements.x)
    shift = (shift - (shift @ elements.weights)[:, None]).ravel()
    cars, weights = np.repeat(np.eye(len(N))[0], N.shape[1]), np.tile(elements.weights, len(N))
    modes = np.stack([shift, cars], axis=1)
    measures = (modes * weights[:, None] / (weights @ modes**2)).T
    alone = max(rate(1, modes, measures), _short_waves(equations, wave))
    turns = [-1 if 2 * m == copies else np.exp(2j * np.pi * m / copies) for m in range(1, copies // 2 + 1)]
    return alone, max([alone, *(rate(turn, modes[:, :0], measures[:0]) for turn in turns)])


def _rightmost(operator: Any, modes: Array, measures: Array) -> float:
    """An operator's largest growth rate, less the neutral modes that `modes @ measures` deflates."""
    size = operator.shape[0]
    if size <= DENSE:
        return float(np.linalg.eigvals(operator.toarray() - modes @ measures).real.max())

    def near(target: complex) -> float:
        factors = splu((operator - complex(target) * sparse.eye_array(size)).tocsc())
        inverse = LinearOperator(
            operator.shape, lambda u: factors.solve(u) + modes @ (measures @ u) / target, dtype=complex
        )
        start = np.random.default_rng(0).random(size)
        return (target + 1 / eigs(inverse, NEAREST, v0=start, ncv=4 * NEAREST, tol=1e-7)[0]).real.max()

    return float(max(map(near, TARGETS)))


def _short_waves(equations: Equations, wave: Wave) -> float:
    """The growth rate of infinitely short disturbances: each field's own, averaged on its characteristics."""
    N = wave.N
    # Field k changes N_j in proportion to N_j for j <= k, and is measured by N_k / N_{k+1}.
    response = np.cumsum(equations.relaxation(N)[1] * N, axis=1) / N[:, None]
    own = np.einsum("kkx->kx", response - next_above(response, 0))
    time = wave.elements.weights / np.abs(equations.speeds(N) - wave.speed)
    return float(((own * time).sum(axis=1) / time.sum(axis=1)).max())
