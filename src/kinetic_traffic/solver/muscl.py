"""The second-order scheme: a MUSCL-Hancock step between three partial relaxations.

docs/model.md derives it, and `twin.muscl` is the same step in plain NumPy.
"""

import math
from typing import NamedTuple

from ..model import Array
from .compilation import inlined, kernel
from .layout import GHOSTS, Indices, Layout, aligned_zeros, fill_ghosts
from .marching import REJECTED, Clock, Work, marcher
from .relaxation import Equilibrium, relax
from .simd import Vector, any_lane, largest_lane, load, maximum, minimum, splat, store, where

# A cell that leaves the simplex by more than ROUNDING falls back to first order. So does one whose N_1
# shrinks to the fraction DRAINED in one step, as 1/N_1 sets the speed of its waves. If first order too
# leaves the simplex by more than SLACK, the step was too long.
ROUNDING = 1e-13
DRAINED = 0.1
SLACK = 1e-9


class Scratch(NamedTuple):
    start: Array  # the state that is transported
    middle: Array  # the state predicted for half time
    half_slope: Array
    troubled: Array  # 1 in the cells whose faces take the first-order flux
    inflow: Array


def allocate(layout: Layout, rows: int) -> Scratch:
    start, middle, half_slope = (layout.field(rows) for _ in range(3))
    return Scratch(start, middle, half_slope, layout.field(1), aligned_zeros(1, rows))


@inlined
def _kept(h: float) -> tuple[float, float, float]:
    """How much of the distance from equilibrium stays before transport, at half time, and after transport."""
    if h == 0:
        return 1.0, 1.0, 1.0
    after = -math.expm1(-h) / h
    return (math.exp(-h) / after if h < 100 else 0.0), math.tanh(h / 2) / (h / 2), after


@inlined
def _to_conserved(state: Array, field: Array) -> None:
    top = state.shape[1] - 2
    for j in range(GHOSTS, state.shape[0] - GHOSTS):
        N = splat(1.0)
        for k in range(top, 0, -1):
            N *= load(state, j, k)
            store(field, j, k, N)
        store(field, j, 0, load(state, j, top + 1))


@inlined
def _half_slope(behind: Vector, ahead: Vector) -> Vector:
    """Half the monotonised central slope: the mean difference over 2, held between 0 and either one."""
    low, high = minimum(maximum(behind, ahead), 0.0), maximum(minimum(behind, ahead), 0.0)
    return minimum(maximum(0.25 * (behind + ahead), low), high)


@inlined
def _predict(dv: Array, scratch: Scratch, nu: float) -> None:
    """Advect each u_k by half a step at its own speed, u_t + lambda_k u_x = 0, and leave N in `middle`."""
    start, top = scratch.start, len(dv) - 1
    for j in range(GHOSTS - 1, start.shape[0] - GHOSTS + 1):
        N = predicted = splat(1.0)
        courant = splat(nu)  # nu lambda_k
        for k in range(top, -1, -1):
            u = load(start, j, k)
            half_slope = _half_slope(u - load(start, j - 1, k), load(start, j + 1, k) - u)
            store(scratch.half_slope, j, k, half_slope)
            predicted *= u - courant * half_slope
            store(scratch.middle, j, k, predicted)
            if k > 0:
                N *= u
                courant -= nu * dv[k] / N


@inlined
def _transport(dv: Array, scratch: Scratch, new: Array, nu: float, falling_back: bool) -> None:
    """N_k <- N_k - nu (flux_k at the right face - flux_k at the left), with Godunov's flux."""
    start, middle, half_slope, troubled, inflow = scratch
    top = len(dv) - 1
    for j in range(GHOSTS - 1, start.shape[0] - GHOSTS):
        a = N = splat(1.0)
        for k in range(top, -1, -1):
            left = load(middle, j, k) + load(half_slope, j, k)
            right = load(middle, j + 1, k) - load(half_slope, j + 1, k)
            u = minimum(maximum(where(a > 0.0, left, right), 0.0), 1.0)
            if falling_back:
                first_order = where(a > 0.0, load(start, j, k), load(start, j + 1, k))
                u = where(load(troubled, j, 0) + load(troubled, j + 1, 0) > 0.0, first_order, u)
            flux = a * u
            N = N * load(start, j, k) if k > 0 else load(start, j, top + 1)
            store(new, j, k, N - nu * (flux - load(inflow, 0, k)))
            store(inflow, 0, k, flux)
            a = flux - dv[k]


@inlined
def _inspect(scratch: Scratch, new: Array) -> tuple[bool, bool]:
    """Mark the cells outside 0 <= N_0 <= ... <= N_N <= 1, and round the others into it.

    N_0, the mass, is never touched. Returns whether a cell was newly marked, and whether a marked one failed.
    """
    top = new.shape[1] - 2
    marked = failed = splat(0.0) > 0.0
    for j in range(GHOSTS, new.shape[0] - GHOSTS):
        gap = load(new, j, 0)
        floor, excess = minimum(gap, 1.0), gap - 1.0
        above = before = splat(1.0)
        for k in range(top, 0, -1):
            N = load(new, j, k)
            excess = maximum(excess, maximum(N - above, gap - N))
            above = maximum(minimum(N, above), floor)
            store(new, j, k, above)
            before *= load(scratch.start, j, k)
        troubled = load(scratch.troubled, j, 0)
        suspect = (gap < 0.0) | (excess > ROUNDING) | (above < DRAINED * before)
        marked |= suspect & (troubled < 1.0)
        failed |= ((gap < 0.0) | (excess > SLACK)) & (troubled > 0.0)
        store(scratch.troubled, j, 0, where(suspect, splat(1.0), troubled))
    return any_lane(marked), any_lane(failed)


@inlined
def _step(
    eq: Equilibrium, ghosts: Indices, scratch: Scratch, old: Array, new: Array, nu: float, h: float
) -> float:
    end = old.shape[0] - GHOSTS
    before, at_half_time, after = _kept(h)
    _to_conserved(old, scratch.start)
    if nu * largest_lane(relax(eq, scratch.start, GHOSTS, end, before)) > 1 + SLACK:
        return REJECTED
    fill_ghosts(scratch.start, ghosts, GHOSTS)
    _predict(eq.dv, scratch, nu)
    relax(eq, scratch.middle, GHOSTS - 1, end + 1, at_half_time)
    _transport(eq.dv, scratch, new, nu, False)
    marked, failed = _inspect(scratch, new)
    if marked:
        while marked and not failed:
            fill_ghosts(scratch.troubled, ghosts, 1)
            _transport(eq.dv, scratch, new, nu, True)
            marked, failed = _inspect(scratch, new)
        for j in range(end + GHOSTS):
            store(scratch.troubled, j, 0, splat(0.0))
    return REJECTED if failed else largest_lane(maximum(relax(eq, new, GHOSTS, end, after), 1.0))


_march = marcher(_step)


@kernel
def advance(work: Work, clock: Clock, until: float, max_steps: int) -> None:
    _march(work, clock, until, max_steps)
