"""The second-order scheme: a MUSCL-Hancock step between three partial relaxations.

docs/model.md derives it, and `twin.muscl` is the same step in plain NumPy.
"""

import math
from typing import NamedTuple

from ...arrays import Array
from ...simulation.bottlenecks import Bottlenecks
from ...simulation.clock import Clock, Samples
from ...simulation.compilation import inlined, kernel
from ...simulation.memory_layout import GHOSTS, TILE, Indices, Layout, aligned_zeros, fill_ghosts
from ...simulation.simd import (
    VECTOR_WIDTH,
    Vector,
    any_slot,
    largest_slot,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from .marching import REJECTED, Work, marcher
from .merging import correct
from .relaxation import WHOLE, Equilibrium, relax

# A cell that leaves the simplex by more than ROUNDING falls back to first order. So does one whose N_1
# shrinks to the fraction DRAINED in one step, as 1/N_1 sets the speed of its waves. If first order too
# leaves the simplex by more than SLACK, the step was too long.
ROUNDING = 1e-13
DRAINED = 0.1
SLACK = 1e-9

_GOOD, _MARKED, _TOO_LONG = 0, 1, 2


class Scratch(NamedTuple):
    """Work arrays for one tile. The first three are ring buffers: cell j is at j & (length - 1)."""

    start: Array  # the state that is transported
    middle: Array  # the state predicted for half time
    half_slope: Array
    inflow: Array
    troubled: Array  # 1 in the cells whose faces take the first-order flux


def allocate(layout: Layout, rows: int) -> Scratch:
    length = 2 ** max(3, int(math.log2(TILE / (rows * VECTOR_WIDTH))))
    start, middle, half_slope = (aligned_zeros(length, rows) for _ in range(3))
    return Scratch(start, middle, half_slope, aligned_zeros(2, rows), layout.field(1))


@inlined
def _kept(h: float) -> tuple[float, float, float]:
    """How much of the distance from equilibrium stays before transport, at half time, and after transport."""
    if h == 0:
        return 1.0, 1.0, 1.0
    after = -math.expm1(-h) / h
    return (math.exp(-h) / after if h < 100 else 0.0), math.tanh(h / 2) / (h / 2), after


@inlined
def _fetch(state: Array, scratch: Scratch, first: int, stop: int) -> None:
    """Put the state's N into `start`."""
    top, ring = state.shape[1] - 2, len(scratch.start) - 1
    for j in range(first, stop):
        N = splat(1.0)
        for k in range(top, 0, -1):
            N *= load(state, j, k)
            store(scratch.start, j & ring, k, N)
        store(scratch.start, j & ring, 0, load(state, j, top + 1))


@inlined
def _half_slope(behind: Vector, ahead: Vector) -> Vector:
    """Half the monotonised central slope: the mean difference over 2, held between 0 and either one."""
    low, high = minimum(maximum(behind, ahead), 0.0), maximum(minimum(behind, ahead), 0.0)
    return minimum(maximum(0.25 * (behind + ahead), low), high)


@inlined
def _predict(dv: Array, scratch: Scratch, first: int, stop: int, nu: float) -> None:
    """Advect each u_k by half a step at its own speed, u_t + lambda_k u_x = 0, and put N into `middle`."""
    start, top, ring = scratch.start, len(dv) - 1, len(scratch.start) - 1
    for j in range(first, stop):
        behind, here, ahead = (j - 1) & ring, j & ring, (j + 1) & ring
        N = predicted = splat(1.0)
        courant = splat(nu)  # nu lambda_k
        for k in range(top, -1, -1):
            u = load(start, here, k)
            half_slope = _half_slope(u - load(start, behind, k), load(start, ahead, k) - u)
            store(scratch.half_slope, here, k, half_slope)
            predicted *= u - courant * half_slope
            store(scratch.middle, here, k, predicted)
            if k > 0:
                N *= u
                courant -= nu * dv[k] / N


@inlined
def _transport(
    dv: Array,
    road: Bottlenecks | None,
    scratch: Scratch,
    new: Array,
    first: int,
    stop: int,
    nu: float,
    wary: bool,
) -> None:
    """One transport step, N_k <- N_k - nu (Godunov's flux_k at the right face - at the left).

    `wary` says that some cells are troubled.
    """
    start, middle, half_slope, inflow, troubled = scratch
    top, ring = len(dv) - 1, len(start) - 1
    for j in range(first, stop):
        here, ahead = j & ring, (j + 1) & ring
        a = N = splat(1.0)
        for k in range(top, -1, -1):
            left = load(middle, here, k) + load(half_slope, here, k)
            right = load(middle, ahead, k) - load(half_slope, ahead, k)
            u = minimum(maximum(where(a > 0.0, left, right), 0.0), 1.0)
            if wary:
                first_order = where(a > 0.0, load(start, here, k), load(start, ahead, k))
                u = where(load(troubled, j, 0) + load(troubled, j + 1, 0) > 0.0, first_order, u)
            flux = a * u
            N = N * load(start, here, k) if k > 0 else load(start, here, top + 1)
            store(new, j, k, N - nu * (flux - load(inflow, 0, k)))
            store(inflow, 0, k, flux)
            a = flux - dv[k]
        if road is not None:
            store(road.flows, j, 0, 0.0 - load(inflow, 0, 0))
        if j < GHOSTS:
            store(inflow, 1, 0, load(inflow, 0, 0))


@inlined
def _inspect(scratch: Scratch, new: Array, first: int, stop: int) -> int:
    """Mark the cells outside 0 <= N_0 <= ... <= N_N <= 1, and round the others into it, N_0 apart."""
    top, ring = new.shape[1] - 2, len(scratch.start) - 1
    status = _GOOD
    for j in range(first, stop):
        gap = load(new, j, 0)
        floor, excess = minimum(gap, 1.0), gap - 1.0
        above = before = splat(1.0)
        for k in range(top, 0, -1):
            N = load(new, j, k)
            excess = maximum(excess, maximum(N - above, gap - N))
            above = maximum(minimum(N, above), floor)
            store(new, j, k, above)
            before *= load(scratch.start, j & ring, k)
        suspect = (gap < 0.0) | (excess > ROUNDING) | (above < DRAINED * before)
        if any_slot(suspect):
            troubled = load(scratch.troubled, j, 0)
            if any_slot(((gap < 0.0) | (excess > SLACK)) & (troubled > 0.0)):
                return _TOO_LONG
            if any_slot(suspect & (troubled < 1.0)):
                store(scratch.troubled, j, 0, where(suspect, splat(1.0), troubled))
                status = _MARKED
    return status


@inlined
def _sweep(
    eq: Equilibrium,
    road: Bottlenecks | None,
    scratch: Scratch,
    old: Array,
    new: Array,
    nu: float,
    h: float,
    wary: bool,
) -> tuple[int, float]:
    """One try at the step, tile by tile, and the new state's largest wave speed.

    Each stage runs a cell ahead of the next, and in the first tile also starts a cell earlier.
    """
    before, at_half_time, after = _kept(h)
    end, ring = len(old) - GHOSTS, len(scratch.start) - 1
    status, fastest = _GOOD, splat(1.0)
    for first in range(GHOSTS, end, ring - 3):
        stop, lead = min(first + ring - 3, end), 1 if first == GHOSTS else -1
        _fetch(old, scratch, first - 2 * lead, stop + 2)
        if any_slot(
            nu * relax(eq, road, scratch.start, ring, first - 2 * lead, stop + 2, before) > 1 + SLACK
        ):
            return _TOO_LONG, 0.0
        _predict(eq.dv, scratch, first - lead, stop + 1, nu)
        relax(eq, road, scratch.middle, ring, first - lead, stop + 1, at_half_time)
        _transport(eq.dv, road, scratch, new, first - max(lead, 0), stop, nu, wary)
        if road is not None:
            correct(road, new, first, stop, nu)
        status = max(status, _inspect(scratch, new, first, stop))
        fastest = maximum(fastest, relax(eq, road, new, WHOLE, first, stop, after))
    return status, largest_slot(fastest)


@inlined
def _step(
    eq: Equilibrium,
    road: Bottlenecks | None,
    ghosts: Indices,
    scratch: Scratch,
    old: Array,
    new: Array,
    nu: float,
    h: float,
) -> float:
    fill_ghosts(old, ghosts, GHOSTS)
    wary = False
    while True:
        status, speed = _sweep(eq, road, scratch, old, new, nu, h, wary)
        if status != _MARKED:
            break
        fill_ghosts(scratch.troubled, ghosts, 1)
        wary = True
    if wary or status == _TOO_LONG:
        for j in range(len(old)):
            store(scratch.troubled, j, 0, splat(0.0))
    return speed if status == _GOOD else REJECTED


_march = marcher(_step)


@kernel
def advance(work: Work, clock: Clock, halt: float, max_steps: int, samples: Samples, taken: int) -> int:
    return _march(work, work.road, clock, halt, max_steps, samples, taken)
