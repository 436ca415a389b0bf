"""Periodic piecewise polynomials on [0, 1), held by their values at each element's Gauss nodes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from ..arrays import Array

DEGREE = 5
_NODES, _WEIGHTS = legendre.leggauss(DEGREE + 1)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_SLOPE = legendre.legvander(_NODES, DEGREE - 1) @ legendre.legder(_TO_LEGENDRE)
_AT_START, _AT_END = legendre.legvander([-1, 1], DEGREE) @ _TO_LEGENDRE


@dataclass(frozen=True, eq=False)
class Elements:
    edges: Array

    @classmethod
    def even(cls, count: int) -> Self:
        return cls(np.linspace(0, 1, count + 1))

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def x(self) -> Array:
        return (self.edges[:-1, None] + self.widths[:, None] * (_NODES + 1) / 2).ravel()

    @cached_property
    def weights(self) -> Array:
        return np.outer(self.widths / 2, _WEIGHTS).ravel()

    def split(self, parts: int) -> "Elements":
        count = len(self.widths)
        return Elements(np.interp(np.linspace(0, count, parts * count + 1), np.arange(count + 1), self.edges))

    def at(self, values: Array, x: Array) -> Array:
        """Evaluate the polynomials given by values[row, node] at any x in [0, 1)."""
        element = np.searchsorted(self.edges[1:-1], x, side="right")
        basis = legendre.legvander(2 * (x - self.edges[element]) / self.widths[element] - 1, DEGREE)
        return (self._legendre(values)[:, element] * basis).sum(axis=-1)

    def slope(self, values: Array) -> Array:
        by_element = values.reshape(len(values), -1, DEGREE + 1) @ _SLOPE.T
        return (by_element * 2 / self.widths[:, None]).reshape(values.shape)

    def adapted(self, values: Array, tolerance: float, least: Array | float) -> "Elements":
        """Elements whose last Legendre term is about the tolerance, at `least` so many per unit length."""
        last = np.abs(self._legendre(values)[..., -1]).max(axis=0)
        density = np.maximum((last / tolerance) ** (1 / DEGREE) / self.widths, least)
        # That term can vanish by chance, and a front may move, so no element is far wider than the next.
        density = np.maximum(density, 0.6 * np.maximum(np.roll(density, 1), np.roll(density, -1)))
        needed = np.concatenate([[0], np.cumsum(density * self.widths)])
        return Elements(np.interp(np.linspace(0, needed[-1], int(needed[-1] + 1.9)), needed, self.edges))

    def upwind(self, side: int, turn: complex = 1) -> Any:
        """The discontinuous Galerkin matrix of d/dx for a flux that moves right (side 1) or left (-1).

        The flux is multiplied by `turn` from one period to the next.
        """
        inflow, outflow = (_AT_START, _AT_END)[::side]
        lift = side * inflow / _WEIGHTS
        count, scale = len(self.widths), 2 / self.widths[:, None, None]
        own, neighbour = scale * (_SLOPE + np.outer(lift, inflow)), -scale * np.outer(lift, outflow)
        factors = np.ones(count, np.result_type(float, turn))
        factors[0 if side > 0 else -1] = 1 / turn if side > 0 else turn
        columns = np.stack([np.arange(count), (np.arange(count) - side) % count], axis=1)
        blocks = np.stack([own, factors[:, None, None] * neighbour], axis=1).reshape(
            -1, DEGREE + 1, DEGREE + 1
        )
        return sparse.bsr_array((blocks, columns.ravel(), 2 * np.arange(count + 1)))

    def _legendre(self, values: Array) -> Array:
        return values.reshape(len(values), -1, DEGREE + 1) @ _TO_LEGENDRE.T
