"""Equilibrium distributions f^e(rho)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from .formulas import Formula, Join, evaluate, knots
from .jets import Jet
from .transforms import tail_sum
from .velocities import along_velocity

# Closer to the jam than this, f^e/(1 - rho) has lost half its digits and its limit is the better value.
NEAR_JAM = 1e-8
ROUNDED_FLOW = 1e-5


@dataclass(frozen=True, eq=False)
class Closure:
    """The equilibrium distribution of cars over the velocities, as a function of the density.

    f_k^e(rho) = weight[k] * shapes(rho)[shape_of[k]] for k >= 1; the rest of rho stands still.

    The three-moment family needs two shapes whatever N is, which keeps the solver's lookup short.
    """

    v: Array
    shapes: Callable[[Any], list[Any]]
    shape_of: tuple[int, ...]
    weight: Array
    knots: tuple[float, ...]

    def equilibrium(self, rho: Array | float) -> Array:
        """The equilibrium distribution f^e(rho)."""
        rho = np.asarray(rho, dtype=float)
        moving = self._spread(self.shapes(_off_the_ends(rho)))
        return _with_standing(rho, moving)

    def equilibrium_slope(self, rho: Array | float) -> Array:
        """The derivative df^e/drho of the equilibrium distribution."""
        return self.equilibrium_and_slope(rho)[1]

    def equilibrium_and_slope(self, rho: Array | float) -> tuple[Array, Array]:
        rho = _off_the_ends(np.asarray(rho, dtype=float))
        with np.errstate(all="ignore"):
            shapes = self.shapes(Jet(rho, np.ones_like(rho)))
            moving = self._spread([shape.value for shape in shapes])
            slope = self._spread([shape.first for shape in shapes])
        if not np.isfinite(slope).all():  # a limit that the chain rule meets as 0 times infinity
            low, high = np.maximum(rho - 1e-7, 0), np.minimum(rho + 1e-7, 1)
            secant = (self.equilibrium(high) - self.equilibrium(low))[1:] / (high - low)
            slope = np.where(np.isfinite(slope), slope, secant)
        return _with_standing(rho, moving), _with_standing(1, slope)

    def equilibrium_N(self, rho: Array | float) -> Array:
        """The equilibrium in the conservative variables N, or its limit in a jam.

        N_0 = 1 - rho and 1/N_k = 1 + sum_{j >= k} f_j^e / (1 - rho).
        """
        rho = np.asarray(rho, dtype=float)
        gap = 1 - rho
        per_gap = self.equilibrium(rho)[1:] / np.maximum(gap, NEAR_JAM)
        if (gap < NEAR_JAM).any():
            per_gap = np.where(gap < NEAR_JAM, -self.equilibrium_slope(rho)[1:], per_gap)
        return np.concatenate([gap[None], 1 / (1 + tail_sum(per_gap))])

    def F(self, rho: Array | float) -> Array:
        """The fundamental diagram, sum v_i f_i^e."""
        return np.tensordot(self.v, self.equilibrium(rho), 1)

    def E(self, rho: Array | float) -> Array:
        """The second moment, sum v_i^2 f_i^e."""
        return np.tensordot(self.v**2, self.equilibrium(rho), 1)

    def _spread(self, shapes: Sequence[Array]) -> Array:
        picked = np.array(shapes)[list(self.shape_of[1:])]
        return along_velocity(self.weight[1:], picked) * picked


def _with_standing(total: Array | float, moving: Array) -> Array:
    return np.concatenate([(total - moving.sum(axis=0))[None], moving])


def _off_the_ends(rho: Array) -> Array:
    """The density held just inside (0, 1), where a formula such as rho*log(rho) has its limit, not NaN."""
    return np.clip(rho, 1e-100, 1 - 2**-53)


def inner_weights(v: Array, weights: Sequence[float] | None) -> Array:
    """The weights alpha_1 .. alpha_{N-1}, scaled to sum to 1. By default they are proportional to v_i."""
    alpha = v[1:-1] if weights is None else np.array(weights, dtype=float)
    if len(alpha) != len(v) - 2:
        raise ValueError(
            f"N = {len(v) - 1} needs {len(v) - 2} weights, one per inner velocity, not {len(alpha)}"
        )
    if alpha.size and (alpha.min() < 0 or alpha.sum() == 0):
        raise ValueError("weights must not be negative, nor all zero")
    return alpha / alpha.sum()


def three_moment(
    v: Array, F: Formula, E: Formula, weights: Sequence[float] | None, parameters: Mapping[str, float]
) -> Closure:
    """The closure with the moments rho, F and E, from the paper's example for general N in section 3.

    f_i^e = (alpha_i / v_i) (F - E) / (1 - lambda) for 0 < i < N, and f_N^e = F - (F - E) / (1 - lambda).

    Here lambda = sum alpha_i v_i. The formula E may use the name F.
    """
    alpha = inner_weights(v, weights)
    inner = v[1:-1]
    scale = 1 / (1 - alpha @ inner)

    def shapes(rho: Any) -> list[Any]:
        flow = evaluate(F, "rho", rho, parameters)
        if E == "F":
            return [flow]
        inner_flow = scale * (flow - evaluate(E, "rho", rho, {**parameters, "F": F}))
        return [flow - inner_flow, inner_flow]

    spread = E != "F"
    return Closure(
        v,
        shapes,
        shape_of=(0, *[int(spread)] * len(inner), 0),
        weight=np.concatenate([[0], spread * alpha / inner, [1]]),
        knots=tuple(sorted(knots(F) | knots(E))),
    )


def flow_alone(closure: Closure) -> Closure:
    """The closure with the same flow F on only the velocities 0 and 1."""
    weights = np.bincount(closure.shape_of, closure.v * closure.weight)

    def shapes(rho: Any) -> list[Any]:
        return [sum(weight * shape for weight, shape in zip(weights, closure.shapes(rho), strict=False))]

    return Closure(np.array([0.0, 1.0]), shapes, (0, 0), np.array([0.0, 1.0]), closure.knots)


def standing_in_jam(formula: Formula, names: Mapping[str, "float | Formula"]) -> Formula:
    """A formula less the small flow at rho = 1 that the rounding of published constants leaves."""
    if isinstance(formula, Join):
        return replace(formula, high=standing_in_jam(formula.high, names))
    rest = float(evaluate(formula, "rho", np.float64(1), names))
    return f"({formula})-({rest!r})*rho" if 1e-12 < abs(rest) <= ROUNDED_FLOW else formula


def per_velocity(v: Array, formulas: Sequence[Formula], parameters: Mapping[str, float]) -> Closure:
    """The closure with f_i^e = formulas[i]. That they add up to rho is for `realizability` to check."""
    if len(formulas) != len(v):
        raise ValueError(f"N = {len(v) - 1} needs {len(v)} formulas, one per velocity, not {len(formulas)}")
    return Closure(
        v,
        lambda rho: [evaluate(formula, "rho", rho, parameters) for formula in formulas[1:]],
        shape_of=(0, *range(len(v) - 1)),
        weight=np.ones(len(v)),
        knots=tuple(sorted(set().union(*map(knots, formulas)))),
    )
