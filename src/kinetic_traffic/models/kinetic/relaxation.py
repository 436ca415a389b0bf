"""The relaxation step, which both schemes share: the right-hand side of the paper's (3.1).

A state has the rows u_k = 1 - w_k = N_k / N_{k+1} for k = 0..N, and N_0 itself in row N + 1, so that mass is
updated by flux differences alone. In these variables N_k is a running product, and so is nearly
a_k = lambda_k N_{k+1}:

    a_N = 1,    a_{k-1} = a_k u_k - (v_k - v_{k-1}),    flux_k = lambda_k N_k = a_k u_k.

That leaves one division per cell, velocity and step, the one that turns N back into u.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...closures.equilibria import Closure
from ...closures.transforms import LEAST_GAP
from ...simulation.bottlenecks import Bottlenecks
from ...simulation.compilation import inlined
from ...simulation.memory_layout import Indices, aligned_zeros
from ...simulation.simd import VECTOR_WIDTH, Mask, Vector, any_slot, load, maximum, splat, store, where
from .closure_table import rough_table, tabulate

# The mask of a field that is not a ring.
WHOLE = -1

_LOW, _HIGH, _CENTRE = 0, 1, 2
# Up to this many pieces, offering each to all slots at once is faster than a search in each slot.
_FEW_PIECES = 6


class Equilibrium(NamedTuple):
    """A closure's table, and for each slot the piece that it used last."""

    dv: Array
    weight: Array
    shape_of: Indices
    flow_weight: Array  # F is the sum of the shapes with these weights
    edges: Array
    centres: Array
    coefficients: Array
    slot_piece: Array
    slot_coefficients: Array
    shapes: Array


def prepare_equilibrium(closure: Closure, used: Indices, rough: bool) -> Equilibrium:
    """A closure's table as the kernels take it, for the velocities with the indices `used`."""
    table = rough_table(closure) if rough else tabulate(closure)
    _, shapes, terms = table.coefficients.shape
    return Equilibrium(
        np.diff(closure.v[used], prepend=0),
        closure.weight[used],
        np.array(closure.shape_of, dtype=np.int64)[used],
        np.bincount(closure.shape_of, closure.v * closure.weight, shapes).astype(float),
        *table,
        slot_piece=aligned_zeros(1, 3),
        slot_coefficients=aligned_zeros(shapes, terms),
        shapes=aligned_zeros(1, shapes),
    )


@inlined
def _switch_pieces(eq: Equilibrium) -> None:
    for slot in range(VECTOR_WIDTH):
        gap = eq.shapes[0, 0, slot]
        if gap < eq.slot_piece[0, _LOW, slot] or gap >= eq.slot_piece[0, _HIGH, slot]:
            piece, beyond = 0, len(eq.centres)
            while beyond - piece > 1:
                middle = (piece + beyond) // 2
                piece, beyond = (middle, beyond) if gap >= eq.edges[middle] else (piece, middle)
            eq.slot_piece[0, _LOW, slot] = eq.edges[piece]
            eq.slot_piece[0, _HIGH, slot] = eq.edges[piece + 1]
            eq.slot_piece[0, _CENTRE, slot] = eq.centres[piece]
            for r in range(eq.coefficients.shape[1]):
                for d in range(eq.coefficients.shape[2]):
                    eq.slot_coefficients[r, d, slot] = eq.coefficients[piece, r, d]


@inlined
def _offer_pieces(eq: Equilibrium, gap: Vector) -> None:
    stray = (gap < load(eq.slot_piece, 0, _LOW)) | (gap >= load(eq.slot_piece, 0, _HIGH))
    for piece in range(len(eq.centres)):
        inside = stray & (gap >= eq.edges[piece]) & (gap < eq.edges[piece + 1])
        if any_slot(inside):
            _set_slots(eq.slot_piece, 0, _LOW, inside, eq.edges[piece])
            _set_slots(eq.slot_piece, 0, _HIGH, inside, eq.edges[piece + 1])
            _set_slots(eq.slot_piece, 0, _CENTRE, inside, eq.centres[piece])
            for r in range(eq.coefficients.shape[1]):
                for d in range(eq.coefficients.shape[2]):
                    _set_slots(eq.slot_coefficients, r, d, inside, eq.coefficients[piece, r, d])


@inlined
def _set_slots(field: Array, j: int, k: int, slots: Mask, value: float) -> None:
    store(field, j, k, where(slots, splat(value), load(field, j, k)))


@inlined
def _look_up(eq: Equilibrium, gap: Vector, scale: float) -> None:
    """Leave scale * shape_r / gap in eq.shapes. Neighbours mostly share a piece, so no gather is needed."""
    if any_slot((gap < load(eq.slot_piece, 0, _LOW)) | (gap >= load(eq.slot_piece, 0, _HIGH))):
        if len(eq.centres) <= _FEW_PIECES:
            _offer_pieces(eq, gap)
        else:
            store(eq.shapes, 0, 0, gap)
            _switch_pieces(eq)
    offset = gap - load(eq.slot_piece, 0, _CENTRE)
    factor = splat(scale)
    if len(eq.centres) > 1:
        factor /= where(load(eq.slot_piece, 0, _LOW) > 0.0, gap, splat(1.0))
    for r in range(eq.slot_coefficients.shape[0]):
        value = load(eq.slot_coefficients, r, 0)
        for d in range(1, eq.slot_coefficients.shape[1]):
            value = value * offset + load(eq.slot_coefficients, r, d)
        store(eq.shapes, 0, r, factor * maximum(value, 0.0))


@inlined
def _hold_to_limit(eq: Equilibrium, gap: Vector, limit: Vector, scale: float) -> Vector:
    """Scale the moving part of f^e by min(1, limit / V). The other cars stand.

    That factor's denominator is returned, to share a division that `relax` needs anyway.
    """
    flow = splat(0.0)
    for r in range(len(eq.flow_weight)):
        flow += eq.flow_weight[r] * load(eq.shapes, 0, r)
    flow, allowed = flow * gap, limit * maximum(scale - scale * gap, 0.0)
    numerator = where(flow > allowed, allowed, splat(1.0))
    for r in range(len(eq.flow_weight)):
        store(eq.shapes, 0, r, numerator * load(eq.shapes, 0, r))
    return where(flow > allowed, flow, splat(1.0))


@inlined
def relax(
    eq: Equilibrium, road: Bottlenecks | None, field: Array, mask: int, start: int, stop: int, keep: float
) -> Vector:
    """Relax the cells start..stop: M_k <- keep M_k + (1 - keep) M_k^e(rho) for M_k = 1/N_k, k >= 1.

    The field holds N on entry and a state on return, with each cell at its index & mask. The result is the
    largest -lambda_0 in each slot.
    """
    top = len(eq.dv) - 1
    fastest = splat(0.0)
    for cell in range(start, stop):
        j = cell & mask
        gap = maximum(load(field, j, 0), LEAST_GAP)
        _look_up(eq, gap, 1 - keep)
        unit = splat(1.0)  # `pull` and the divisors are this many times too large
        if road is not None:  # noqa: SIM102 (Numba compiles this away only as a test of its own)
            if len(road.limits):
                unit = _hold_to_limit(eq, gap, load(road.limits, cell, 0), 1 - keep)
        kept, pull = keep * unit, (1 - keep) * unit  # pull is (1 - keep) M_k^e
        N_above, divisor_above, a = splat(1.0), unit, splat(1.0)
        for k in range(top, 0, -1):
            pull += eq.weight[k] * load(eq.shapes, 0, eq.shape_of[k])
            N = load(field, j, k)
            divisor = kept + pull * N  # the relaxed N_k is N / divisor
            u = (N * divisor_above) / (N_above * divisor)
            store(field, j, k, u)
            a = a * u - eq.dv[k]
            N_above, divisor_above = N, divisor
        M_1 = divisor_above / (N_above * unit)
        store(field, j, 0, gap * M_1)
        store(field, j, top + 1, gap)
        fastest = maximum(fastest, (0.0 - a) * M_1)
    return fastest
