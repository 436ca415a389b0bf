"""A closure as piecewise polynomials, the form in which it reaches the kernels without being compiled."""

from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ...arrays import Array
from ...closures.equilibria import Closure

MAX_DEGREE = 11
MAX_PIECES = 600
ROUGH_PIECES = 32
NARROWEST = 2.0**-40
# Errors in f^e. The later ones serve formulas whose own rounding errors exceed the first.
TOLERANCES = (2e-14, 1e-12, 1e-10)

_PROBES = np.linspace(0, 1, 4097)[1:]


class Table(NamedTuple):
    """A closure's shapes as piecewise polynomials in gap = 1 - rho.

    shape_r(rho) = sum_d coefficients[p, r, d] (gap - centre_p)^(degree - d).

    Piece p covers edges[p] <= gap < edges[p + 1]. Piece 0 holds shape_r / gap, which keeps a jam regular.
    """

    edges: Array
    centres: Array
    coefficients: Array


@lru_cache(maxsize=64)
def tabulate(closure: Closure) -> Table:
    """Tabulate a closure, halving pieces until each meets the tolerance. A polynomial is one piece."""
    for tolerance in TOLERANCES:
        pending = list(pairwise(sorted({0.0, 1.0, *(1 - knot for knot in closure.knots)})))
        pieces: list[tuple[float, float, Array]] = []
        while pending and len(pieces) <= MAX_PIECES:
            low, high = pending.pop()
            fitted, error = _fit(closure, low, high, tolerance)
            if error <= tolerance or high - low <= NARROWEST:
                pieces.append((low, high, fitted))
            else:
                pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
        if not pending:
            return _assemble(sorted(pieces, key=lambda piece: piece[0]))
    raise FloatingPointError(
        f"the closure is too rough: {MAX_PIECES} polynomial pieces do not fit it to {tolerance:g}"
    )


@lru_cache(maxsize=64)
def rough_table(closure: Closure) -> Table:
    """A quick table of a closure: cubics through four points of each piece, among them its ends.

    Pieces narrow towards an empty road.
    """
    edges = 1 - np.linspace(1, 0, ROUGH_PIECES + 1) ** 1.5
    centres, radii = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    nodes = np.array([-1, -0.5, 0.5, 1])
    gap = np.maximum(centres[:, None] + radii[:, None] * nodes, 1e-7)
    shapes = np.array(closure.shapes(np.maximum(1 - gap, 1e-100))).transpose(1, 0, 2)
    shapes[0] /= gap[0]
    coefficients = shapes @ np.linalg.inv(np.vander(nodes)).T / np.vander(radii, 4)[:, None]
    return Table(np.array([-np.inf, *edges[1:-1], np.inf]), centres, np.ascontiguousarray(coefficients))


def _fit(closure: Closure, low: float, high: float, tolerance: float) -> tuple[Array, float]:
    """The Chebyshev interpolant of the lowest degree that will do, in rising powers of gap - centre."""
    centre, radius = (low + high) / 2, (high - low) / 2
    probes = np.concatenate([np.linspace(low, high, 50)[1:], _PROBES[(low < _PROBES) & (high > _PROBES)]])

    def shapes(gap: Array) -> Array:
        return np.array(closure.shapes(np.maximum(1 - gap, 1e-100)))

    exact, at_jam = shapes(probes), int(low == 0)
    for degree in range(MAX_DEGREE + 1):
        nodes, to_chebyshev, to_powers = _interpolation(degree)
        gap = 1 - (1 - (centre + radius * nodes))  # the gap of the nearest density that a double holds
        powers = to_powers @ (to_chebyshev @ (shapes(gap) / gap**at_jam).T)
        error = np.abs(polynomial.polyval((probes - centre) / radius, powers) * probes**at_jam - exact).max()
        if error <= tolerance:
            break
    return powers.T / radius ** np.arange(degree + 1), error


@cache
def _interpolation(degree: int) -> tuple[Array, Array, Array]:
    nodes = chebyshev.chebpts1(degree + 1)
    to_powers = np.zeros((degree + 1, degree + 1))
    for d in range(degree + 1):
        to_powers[: d + 1, d] = chebyshev.cheb2poly(np.eye(d + 1)[d])
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree)), to_powers


def _assemble(pieces: list[tuple[float, float, Array]]) -> Table:
    terms = max(fitted.shape[1] for _, _, fitted in pieces)
    padded = [np.pad(fitted[:, ::-1], ((0, 0), (terms - fitted.shape[1], 0))) for _, _, fitted in pieces]
    return Table(
        edges=np.array([-np.inf, *(low for low, _, _ in pieces[1:]), np.inf]),
        centres=np.array([(low + high) / 2 for low, high, _ in pieces]),
        coefficients=np.ascontiguousarray(padded),
    )
