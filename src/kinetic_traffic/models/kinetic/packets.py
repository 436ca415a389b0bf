"""Where a small local disturbance of a uniform road grows: between the rays x/t = back and x/t = front.

With J the relaxation's Jacobian at epsilon = 1, and S(m) the largest real part of an eigenvalue of
J - (m + ik) A over all real k,

    front = min of S(m)/(-m) over m < 0,        back = max of -S(m)/m over m > 0.

Neither depends on epsilon. J + Id has rank one, so the eigenvalues s at z = m + ik solve

    sum_j c_j / (s + 1 + z lambda_j) = 1,

where lambda_j are the speeds of A's waves, and c_j their shares of a change of density at equilibrium.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...closures.equilibria import NEAR_JAM, Closure
from ..model import ZERO
from .stability import diffusion
from .system import eigenvalues, eigenvectors

_WAVENUMBERS = np.append(0, np.geomspace(0.02, 200, 13))
_NO_GROWTH = 1e-7  # the rounding error of the shares next to a jam is a tenth of this
_DENSITIES_AT_ONCE = 32  # so that the arrays fit the processor's cache


def packet_edges(closure: Closure, rho: Array) -> tuple[Array, Array]:
    """The speeds of a growing disturbance's back and front at each density, or NaN where none grows."""
    edges = np.full((2, len(rho)), np.nan)
    inside = np.flatnonzero((rho > NEAR_JAM) & (rho < 1 - NEAR_JAM))
    for start in range(0, len(inside), _DENSITIES_AT_ONCE):
        part = inside[start : start + _DENSITIES_AT_ONCE]
        speeds, shares = _waves(closure, rho[part])
        grows = diffusion(closure, rho[part]) < -ZERO
        could_grow = ~grows & (shares < -ZERO).any(axis=1)  # positive shares damp every wave
        if could_grow.any():
            rates = _largest_growth(speeds[could_grow], shares[could_grow], np.zeros(could_grow.sum()))
            grows[could_grow] = rates > _NO_GROWTH
        if grows.any():
            edges[:, part[grows]] = _edges(speeds[grows], shares[grows])
    return edges[0], edges[1]


def instability(back: Array, front: Array) -> np.ndarray:
    """`absolute` if the packet covers the place where it began, `convective` if it is swept away."""
    return np.select([np.isnan(back), (back < 0) & (front > 0)], ["none", "absolute"], "convective")


def _waves(closure: Closure, rho: Array) -> tuple[Array, Array]:
    """The speeds lambda[density, j] and shares c[density, j] of the waves that have a share anywhere."""
    f, slope = closure.equilibrium_and_slope(rho)
    vectors = np.array([eigenvectors(each) for each in f.T])
    shares = vectors.sum(axis=1) * np.linalg.solve(vectors, slope.T[:, :, None])[:, :, 0]
    speeds = eigenvalues(closure.v, closure.equilibrium_N(rho)).T
    matters = np.abs(shares).max(axis=0) > ZERO
    matters[[0, -1]] = True
    return speeds[:, matters], shares[:, matters]


def _edges(speeds: Array, shares: Array) -> Array:
    """The speeds of a packet's two edges, from the one minimum of S(m)/|m|, where S is convex.

    Mirroring the road turns the back into the front.
    """
    count = len(speeds)
    speeds, shares = np.concatenate([-speeds, speeds]), np.concatenate([shares, shares])

    def ray(log_m: Array) -> Array:
        return _largest_growth(speeds, shares, -np.exp(log_m)) / np.exp(log_m)

    fronts = _golden_minimum(ray, np.full(2 * count, -8.0), np.full(2 * count, 12.0), steps=20)
    return np.sort([-fronts[:count], fronts[count:]], axis=0)


def _golden_minimum(function: Callable[[Array], Array], low: Array, high: Array, steps: int) -> Array:
    """The least values of many functions at once. SciPy's needs a minimum strictly inside the bracket."""
    golden = (3 - np.sqrt(5)) / 2
    best = low + golden * (high - low)
    least = function(best)
    for _ in range(steps):
        trial = low + high - best
        value = function(trial)
        worse = np.where(value < least, best, trial)
        best, least = np.where(value < least, trial, best), np.minimum(value, least)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    return least


def _largest_growth(speeds: Array, shares: Array, m: Array) -> Array:
    """The largest growth rate S(m), with one m for each row."""
    rows, m = np.arange(len(m)), m[:, None]
    short_waves = shares - 1 - m * speeds  # the real parts as k goes to infinity
    k = np.broadcast_to(_WAVENUMBERS, (len(m), len(_WAVENUMBERS)))
    largest = short_waves.max(axis=1)
    for _ in range(4):
        rates = _growth(speeds, shares, m + 1j * k)
        best = rates.argmax(axis=1)
        largest = np.maximum(largest, rates[rows, best])
        beside = k[rows, np.maximum(best - 1, 0)], k[rows, np.minimum(best + 1, k.shape[1] - 1)]
        k = np.linspace(*beside, 6, axis=1)
    return largest


def _growth(speeds: Array, shares: Array, z: Array) -> Array:
    """The largest real part of an eigenvalue at z[row, k].

    Newton's method starts from the long waves, s = -z F', and from the short waves that grow fastest. That
    takes a time proportional to N, where all eigenvalues would take N^3.
    """
    rows = np.arange(len(z))[:, None]
    fastest = (shares - z[:, :1].real * speeds).argmax(axis=1)[:, None]
    chosen = np.concatenate([fastest, shares.argmax(axis=1)[:, None]], axis=1)
    start_speeds = np.column_stack([(shares * speeds).sum(axis=1), speeds[rows, chosen]])
    start_rates = np.column_stack([np.ones(len(z)), shares[rows, chosen]])
    # The small imaginary part lets a start at k = 0 leave the real axis.
    roots = start_rates[:, None] - z[:, :, None] * start_speeds[:, None] + 1e-3j
    shape = roots.shape
    roots = roots.ravel()
    row, column, _ = np.unravel_index(np.arange(roots.size), shape)
    moving = np.arange(roots.size)
    with np.errstate(all="ignore"):
        for _ in range(12):
            own = row[moving]
            inverse = np.reciprocal(roots[moving, None] + z[own, column[moving], None] * speeds[own])
            terms = shares[own] * inverse
            total = terms.sum(axis=1)
            step = total * (total - 1) / np.einsum("ij,ij->i", terms, inverse)  # for 1/total - 1 = 0
            roots[moving] += step
            moving = moving[~((np.abs(step) < 1e-5) & (np.abs(total - 1) < 1e-2))]
            if not moving.size:
                break
    roots[moving] = -np.inf
    return roots.real.reshape(shape).max(axis=2) - 1
