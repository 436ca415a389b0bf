"""The paper's scheme (section 7.2): Godunov transport, then an implicit Euler step of the relaxation."""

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


class Scratch(NamedTuple):
    inflow: Array


def allocate(layout: Layout, rows: int) -> Scratch:
    return Scratch(aligned_zeros(2, rows))


@inlined
def _transport(
    dv: Array,
    road: Bottlenecks | None,
    old: Array,
    new: Array,
    inflow: Array,
    start: int,
    stop: int,
    nu: float,
) -> Vector:
    """One Godunov step, N_k <- N_k - nu (flux_k at the right face - at the left), with nu = dt/dx.

    The Godunov state takes u_k from the left where lambda_k > 0, that is a_k > 0, and else from the right.
    `inflow` carries the flux from one face to the next. The result is negative in a slot where the step
    draws more out of a cell than it holds; see `marching`.
    """
    top = len(dv) - 1
    margin = splat(1.0)
    for j in range(start, stop):
        a = N = splat(1.0)
        for k in range(top, 0, -1):
            u = load(old, j, k)
            N *= u
            flux = a * where(a > 0.0, u, load(old, j + 1, k))
            store(new, j, k, N - nu * (flux - load(inflow, 0, k)))
            store(inflow, 0, k, flux)
            a = flux - dv[k]
        flux = a * load(old, j + 1, 0)
        store(new, j, 0, load(old, j, top + 1) - nu * (flux - load(inflow, 0, 0)))
        store(inflow, 0, 0, flux)
        if road is not None:
            store(road.flows, j, 0, 0.0 - flux)
        if j >= GHOSTS:
            margin = minimum(margin, N + nu * load(inflow, 0, top + 1))
        else:
            store(inflow, 1, 0, flux)
        store(inflow, 0, top + 1, a)
    return margin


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
    fill_ghosts(old, ghosts, 1)
    end, tile = old.shape[0] - GHOSTS, max(4, TILE // (old.shape[1] * VECTOR_WIDTH))
    fastest = splat(1.0)
    for start in range(GHOSTS, end, tile):
        stop = min(start + tile, end)
        first = start - 1 if start == GHOSTS else start  # the ghost cell's right face is the first inflow
        if any_slot(_transport(eq.dv, road, old, new, scratch.inflow, first, stop, nu) < 0.0):
            return REJECTED
        if road is not None:  # noqa: SIM102
            if not correct(road, new, start, stop, nu):
                return REJECTED
        fastest = maximum(fastest, relax(eq, road, new, WHOLE, start, stop, 1 / (1 + h)))
    return largest_slot(fastest)


_march = marcher(_step)


@kernel
def advance(work: Work, clock: Clock, halt: float, max_steps: int, samples: Samples, taken: int) -> int:
    return _march(work, work.road, clock, halt, max_steps, samples, taken)
