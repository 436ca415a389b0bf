"""The transforms between the densities f, the diagonal w and the conservative N (the paper's section 5).

f: the density of cars at each velocity, in the simplex f_i >= 0, rho = sum f_i <= 1.
w: the Riemann invariants, in the unit cube.
N: the conserved variables, 0 <= N_0 <= ... <= N_N <= 1, with N_0 = 1 - rho.

A standing jam (f_0 = 1) is a single point in f but a whole face in w and N, so the transforms that start
from f are 0/0 there. The solver therefore keeps its state in the other two.
"""

import numpy as np

from ..arrays import Array

# In a jam N_0 falls without end. Holding it here keeps it clear of subnormal numbers, which are slow, and
# keeps the w_k recoverable from f. The mass that this moves is a hundred digits below rounding.
LEAST_GAP = 1e-120
# Below this density a cell's speed is that of an empty road.
EMPTY = 1e-9


def tail_sum(a: Array) -> Array:
    """The sums from each index to the last: sum_{j >= k} a_j."""
    return np.cumsum(a[::-1], axis=0)[::-1]


def next_above(a: Array, fill: float) -> Array:
    """The values shifted by one velocity: a_{k+1}, with a_{N+1} = fill."""
    return np.concatenate([a[1:], np.full_like(a[:1], fill)])


def w_from_f(f: Array) -> Array:
    """w_k = f_k / (1 - sum_{j < k} f_j)."""
    return f / (1 - (np.cumsum(f, axis=0) - f))


def f_from_w(w: Array) -> Array:
    """f_k = w_k prod_{j < k} (1 - w_j)."""
    return np.concatenate([w[:1], w[1:] * np.cumprod(1 - w[:-1], axis=0)])


def N_from_w(w: Array) -> Array:
    """N_k = prod_{j >= k} (1 - w_j)."""
    return np.cumprod(1 - w[::-1], axis=0)[::-1]


def w_from_N(N: Array) -> Array:
    """w_k = 1 - N_k / N_{k+1}, with N_{N+1} = 1."""
    return 1 - N / next_above(N, 1)


def N_from_f(f: Array, gap: Array | None = None) -> Array:
    """N_0 = gap and N_k = gap / (gap + sum_{j >= k} f_j), where gap = 1 - rho.

    Near a jam 1 - sum f loses its digits, so pass `gap` where it is known.
    """
    free = 1 - f.sum(axis=0) if gap is None else gap
    return np.concatenate([np.asarray(free)[None], free / (free + tail_sum(f[1:]))])


def f_from_N(N: Array) -> Array:
    """f_k = N_0 (1/N_k - 1/N_{k+1}), with N_{N+1} = 1."""
    M = 1 / N[1:]
    return np.concatenate([1 - N[:1] * M[:1], N[0] * (M - next_above(M, 1))])
