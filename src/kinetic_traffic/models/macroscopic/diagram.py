"""The fundamental diagram as a table, and Godunov's flux of the LWR and ARZ models for any shape of it.

In ARZ a car's speed is u = V(rho) + y, and the car keeps its surplus y. So across the first wave of a Riemann
problem the flow follows the curve F(rho) + y rho of the cars upstream, up to the density at which they have
the speed of the cars downstream. LWR is the case y = 0.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...closures.equilibria import Closure
from ...closures.speed_states import FASTEST_WAVE
from ...closures.transforms import EMPTY
from ...simulation.compilation import inlined
from ...simulation.memory_layout import Indices

# F is linear in each segment. Their number has many divisors, so that the usual corners fall on nodes.
SEGMENTS = 4800
NODES = np.arange(SEGMENTS + 1) / SEGMENTS
# Slopes that differ by less than this are equal, rounded.
_SAME_SLOPE = 1e-10


class Diagram(NamedTuple):
    flows: Array  # F at the nodes
    slopes: Array  # F' in the segments
    speeds: Array  # the largest V = F/rho from each node on, which is V itself unless that rises
    slower_from: Indices  # for each of NODES as a speed, the first node at which `speeds` is below it
    turns: Indices  # the first and last segments, and those at which F turns between concave and convex
    forward: float  # the speed of the fastest wave downstream in equilibrium, or the top speed
    backward: float  # the same upstream
    lag: float  # the largest -rho V', by which ARZ's first wave is slower than the cars
    wall: float  # no flow exceeds wall * (1 - rho)


@lru_cache(maxsize=16)
def diagram_of(closure: Closure) -> Diagram:
    flows = closure.F(NODES).clip(0, NODES)
    flows[-1] = 0
    slopes = np.diff(flows) * SEGMENTS
    speeds = np.append(slopes[0], flows[1:] / NODES[1:])
    bends = np.diff(slopes)
    bent = np.flatnonzero(np.abs(bends) > _SAME_SLOPE)
    turns = bent[1:][np.diff(bends[bent] > 0)]
    falling = np.maximum.accumulate(speeds[::-1])[::-1].copy()
    return Diagram(
        flows,
        slopes,
        falling,
        np.bincount((falling * SEGMENTS).astype(int), minlength=SEGMENTS + 1)[::-1].cumsum()[::-1].copy(),
        np.concatenate([[0], turns, [SEGMENTS - 1]]),
        forward=max(1.0, float(slopes.max())),
        backward=float(-slopes.min()),
        lag=float((speeds[:-1] - slopes).max()),
        wall=max(FASTEST_WAVE, float(-slopes.min())),
    )


def limited(diagram: Diagram, limits: Array) -> Array:
    """Three rows: the speed limits, the density up to which each binds, and the capacity under it."""
    if limits.min() == 1:
        return np.array([limits, 0 * limits, limits * diagram.flows.max()])
    binding = np.interp(limits, diagram.speeds[::-1], NODES[::-1])
    most_beyond = np.maximum.accumulate(diagram.flows[::-1])[::-1]
    return np.array([limits, binding, np.interp(binding, NODES, most_beyond)])


@inlined
def segment_of(rho: float) -> int:
    return min(int(rho * SEGMENTS), SEGMENTS - 1)


@inlined
def flow_at(diagram: Diagram, rho: float) -> float:
    i = np.uint64(segment_of(rho))
    low = diagram.flows[i]
    return low + (rho * SEGMENTS - i) * (diagram.flows[i + np.uint64(1)] - low)


@inlined
def speed_at(diagram: Diagram, rho: float) -> float:
    return flow_at(diagram, rho) / rho if rho > EMPTY else diagram.slopes[0]


@inlined
def admitted(diagram: Diagram, rho: float, u: float) -> float:
    """Limits a speed, so that no car backs up, passes the top speed, or drives on into a full jam."""
    if rho * u > diagram.wall * (1 - rho):
        u = diagram.wall * (1 - rho) / rho
    return min(max(u, 0.0), 1.0)


@inlined
def _density_at(diagram: Diagram, speed: float) -> float:
    """The density at which the equilibrium speed V has a given value."""
    speeds = diagram.speeds
    if speed >= speeds[0]:
        return 0.0
    if speed <= 0:
        return 1.0
    band = segment_of(speed)
    low, high = max(diagram.slower_from[band + 1] - 1, 0), min(diagram.slower_from[band], SEGMENTS)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if speeds[middle] >= speed else (low, middle)
    # Where F is linear, V is linear in 1/rho.
    fall = speeds[low] - speeds[high]
    return low * high * fall / (SEGMENTS * (high * fall - (speeds[low] - speed))) if low else 0.0


@inlined
def _godunov(diagram: Diagram, y: float, left: float, right: float, q_left: float, q_right: float) -> float:
    """The least of F + y rho between two densities if they rise from left to right, and else the largest."""
    sign = 1.0 if left < right else -1.0
    least = min(sign * q_left, sign * q_right)
    first, last = segment_of(min(left, right)), segment_of(max(left, right))
    for piece in range(len(diagram.turns) - 1):
        low, high = max(first, diagram.turns[piece]), min(last, diagram.turns[piece + 1])
        if low < high and sign * (diagram.slopes[low] + y) < 0 <= sign * (diagram.slopes[high] + y):
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if sign * (diagram.slopes[middle] + y) < 0 else (low, middle)
            least = min(least, sign * (diagram.flows[high] + y * high / SEGMENTS))
    return sign * least


@inlined
def lwr_flux(diagram: Diagram, left: float, right: float, limit: float, binding: float) -> float:
    """Godunov's flux of the LWR model, for the diagram min(F, limit * rho)."""
    if left > binding:
        right = max(right, binding)
    flux = _godunov(diagram, 0.0, left, right, flow_at(diagram, left), flow_at(diagram, right))
    return min(flux, limit * left)


@inlined
def middle_density(diagram: Diagram, y: float, u: float) -> float:
    """The density at which cars with the surplus speed y drive at the speed u."""
    rho = _density_at(diagram, u - y)
    return diagram.wall / (diagram.wall + u) if rho * u > diagram.wall * (1 - rho) else rho


@inlined
def arz_flux(diagram: Diagram, y: float, left: float, u_left: float, middle: float, u: float) -> float:
    flux = _godunov(diagram, y, left, middle, left * u_left, middle * u)
    return min(flux, max(left, middle) * u)  # exactly 0 behind cars at rest
