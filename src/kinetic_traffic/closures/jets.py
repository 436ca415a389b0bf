"""Forward differentiation to second order, so that a formula's derivatives are exact to rounding."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

# function: (its first and second derivative) as a function of the argument x and the value y
_DERIVATIVES: dict[np.ufunc, Callable[[Any, Any], tuple[Any, Any]]] = {
    np.negative: lambda x, y: (-1.0, 0.0),
    np.positive: lambda x, y: (1.0, 0.0),
    np.reciprocal: lambda x, y: (-(y**2), 2 * y**3),
    np.absolute: lambda x, y: (np.sign(x), 0.0),
    np.sqrt: lambda x, y: (0.5 / y, -0.25 / y**3),
    np.exp: lambda x, y: (y, y),
    np.log: lambda x, y: (1 / x, -1 / x**2),
    np.sin: lambda x, y: (np.cos(x), -y),
    np.cos: lambda x, y: (-np.sin(x), -y),
    np.log10: lambda x, y: (1 / (x * np.log(10)), -1 / (x**2 * np.log(10))),
    np.tan: lambda x, y: (1 + y**2, 2 * y * (1 + y**2)),
    np.sinh: lambda x, y: (np.cosh(x), y),
    np.cosh: lambda x, y: (np.sinh(x), y),
    np.arcsin: lambda x, y: ((1 - x**2) ** -0.5, x * (1 - x**2) ** -1.5),
    np.arccos: lambda x, y: (-((1 - x**2) ** -0.5), -x * (1 - x**2) ** -1.5),
    np.arctan: lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2),
    np.sign: lambda x, y: (0.0, 0.0),
    np.tanh: lambda x, y: (1 - y**2, -2 * y * (1 - y**2)),
}


@dataclass(frozen=True, eq=False)
class Jet(np.lib.mixins.NDArrayOperatorsMixin):
    """A value with its first and second derivative. Passes through NumPy's functions by the chain rule."""

    value: Any
    first: Any = 0.0
    second: Any = 0.0

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any, **options: Any) -> Jet:
        a, b = as_jet(arguments[0]), as_jet(arguments[-1])
        if function in _DERIVATIVES:
            y = function(a.value)
            return a._chain(y, *_DERIVATIVES[function](a.value, y))
        match function:
            case np.add | np.subtract:
                pairs = zip((a.value, a.first, a.second), (b.value, b.first, b.second), strict=True)
                return Jet(*(function(*pair) for pair in pairs))
            case np.multiply:
                return Jet(
                    a.value * b.value,
                    a.first * b.value + a.value * b.first,
                    a.second * b.value + 2 * a.first * b.first + a.value * b.second,
                )
            case np.divide:
                return a * np.reciprocal(cast(Any, b))
            case np.power if isinstance(arguments[1], Jet):
                return as_jet(np.exp(b * np.log(cast(Any, a))))
            case np.power:
                x, p = a.value, b.value
                first = p * x ** (p - 1) if p != 0 else 0.0
                return a._chain(x**p, first, p * (p - 1) * x ** (p - 2) if p not in (0, 1) else 0.0)
            case np.minimum | np.maximum:
                return where(function(a.value, b.value) == a.value, a, b)
        return NotImplemented

    def _chain(self, value: Any, first: Any, second: Any) -> Jet:
        # An argument that is locally constant, such as max(0, x) at x < 0, stays so through sqrt's pole.
        # A function that has levelled off, such as exp(-y), stays level though y overflows.
        def times(outer: Any, inner: Any) -> Any:
            return np.where((inner == 0) | (outer == 0), 0.0, outer * inner)

        return Jet(value, times(first, self.first), times(second, self.first**2) + times(first, self.second))


def as_jet(x: Any) -> Jet:
    return x if isinstance(x, Jet) else Jet(np.asarray(x, dtype=float))


def where(condition: Any, a: Any, b: Any) -> Any:
    """`numpy.where`, also for jets."""
    if not isinstance(a, Jet) and not isinstance(b, Jet):
        return np.where(condition, a, b)
    a, b = as_jet(a), as_jet(b)
    pairs = zip((a.value, a.first, a.second), (b.value, b.first, b.second), strict=True)
    return Jet(*(np.where(condition, *pair) for pair in pairs))
