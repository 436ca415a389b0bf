"""The kinetic model's part in a corridor: how cars that are added or taken away change a state."""

from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...closures.capacity import greatest_flow
from ...closures.equilibria import Closure
from ...closures.transforms import EMPTY
from ...simulation.bottlenecks import Bottlenecks, correction
from ...simulation.compilation import inlined
from ...simulation.memory_layout import GHOSTS
from ...simulation.problem import End
from .end_cells import PackedEnd, set_end

# A gap that is negative by less than this is 0, rounded.
ROUNDED_GAP = 1e-14


@lru_cache(maxsize=16)
def free_states(closure: Closure) -> End:
    """The equilibria from an empty road to capacity, with their flows in place of times."""
    rho = np.linspace(0, greatest_flow(closure)[0], 129)
    flow = closure.F(rho)
    is_rising = np.append(True, flow[1:] > np.maximum.accumulate(flow)[:-1])
    return End(flow[is_rising], closure.equilibrium_N(rho[is_rising]))


@inlined
def offer_entry(road: Bottlenecks, entry: PackedEnd, dv: Array, state: Array) -> None:
    """Set the state of cars that arrive in free flow, up to Godunov's flow from traffic at capacity."""
    last = len(entry.times) - 1
    if last < 0:
        return
    set_end(entry, dv, state, 0, 0, road.queues[0].offer / road.special[0].lanes)
    a = 1.0
    for k in range(len(dv) - 1, 0, -1):
        a = a * (entry.u[last, k] if a > 0 else state[GHOSTS, k, 0]) - dv[k]
    road.totals[0].entry_supply = -a * state[GHOSTS, 0, 0]


@inlined
def correct(road: Bottlenecks, field: Array, start: int, stop: int, nu: float) -> bool:
    """Correct N in the special cells at these places. Returns whether none of them overflows.

    Cars that stop change N_0 alone, as the backward wave does. For the others all f_k grow by one factor.
    """
    top, fits = field.shape[1] - 2, True
    for i in range(road.first_special[start], road.first_special[stop]):
        cell = road.special[np.uint64(i)]
        place, stretch = cell.place, cell.stretch
        stopped, moving = correction(road, i, field[place, 0, stretch], nu)
        before = field[place, 0, stretch] - stopped
        gap = before - moving
        fits &= gap > -ROUNDED_GAP
        field[place, 0, stretch] = max(gap, 0.0) if gap > -ROUNDED_GAP else gap
        if moving != 0 and gap > 0:
            # 1/N_k - 1 is the sum of the f_j from k on, over the gap.
            now, then = (1 - before) * gap, max(1 - gap, 0.0) * max(before, 0.0)
            for k in range(1, top + 1):
                N = field[place, k, stretch]
                scaled = N * now / (N * now + then * (1 - N)) if 1 - before > EMPTY else gap
                field[place, k, stretch] = min(max(scaled, gap), 1.0)
    return fits
