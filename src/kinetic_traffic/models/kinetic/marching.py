"""The time loop, which both schemes share.

dt = cfl dx / max(1, q/(1 - rho)), shortened to land on a stored time. That alone does not keep a rough
state in the simplex: a backward wave can speed up when it meets the waves from the cell's other face. A
Godunov step stays inside if nu |flux_0| <= N_0 at each cell's left face, so a step checks that and is
redone with half the dt if it fails. Since |flux_0| <= (1 + q/(1 - rho)) N_0, one halving is enough.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...arrays import Array
from ...simulation.between_steps import later_weight
from ...simulation.bottlenecks import Bottlenecks, begin_step, end_step, next_corner, note_counts
from ...simulation.clock import Clock, Samples
from ...simulation.compilation import inlined
from ...simulation.memory_layout import GHOSTS, Indices
from ...simulation.simd import VECTOR_WIDTH, load, splat, store
from .end_cells import Counts, PackedEnd, count, set_end
from .merging import offer_entry
from .relaxation import Equilibrium

# What a step returns in place of the new state's largest wave speed when dt was too long.
REJECTED = -1.0

# The time step has collapsed when this many steps in a row were this much shorter than in free flow.
COLLAPSE_STEPS = 1000
COLLAPSE_FACTOR = 1e4


class Work(NamedTuple):
    eq: Equilibrium
    ghosts: Indices
    scratch: Any
    states: tuple[Array, Array]
    dx: float
    cfl: float
    epsilon: float
    left: PackedEnd
    right: PackedEnd
    counts: Counts
    road: Bottlenecks | None  # a kernel for a uniform road is compiled without all that depends on this
    entry: PackedEnd  # the states in which a demand arrives, by their flow; empty if there is none


def marcher(step: Callable[..., float]) -> Callable[..., int]:
    """The loop for one scheme's step(eq, road, ghosts, scratch, old, new, dt/dx, dt/epsilon)."""

    @inlined
    def march(
        work: Work,
        road: Bottlenecks | None,
        clock: Clock,
        halt: float,
        max_steps: int,
        samples: Samples,
        taken: int,
    ) -> int:
        """Step towards `halt`, and take the samples on the way. Returns how many are taken by then."""
        now, times = clock[0], samples.times
        before = now.time
        while True:
            old, new = work.states[now.current], work.states[1 - now.current]
            while taken < len(times) and now.time >= times[taken]:
                _observe(work, road, old, samples, taken, later_weight(times[taken], before, now.time))
                taken += 1
            if now.time >= halt or now.crawling >= COLLAPSE_STEPS or max_steps == 0:
                return taken
            max_steps -= 1
            if road is not None:
                until = min(halt, next_corner(road, now.time))
            else:
                until = min(halt, times[taken]) if taken < len(times) else halt
            ahead = now.time + work.cfl * work.dx / 2  # the middle of a step in free flow
            left = set_end(work.left, work.eq.dv, old, 0, 0, ahead)
            right = set_end(work.right, work.eq.dv, old, len(old) - 1, VECTOR_WIDTH - 1, ahead)
            dt = min(work.cfl * work.dx / max(now.speed, left, right), until - now.time)
            if road is not None:
                begin_step(road, now.time, dt)
                offer_entry(road, work.entry, work.eq.dv, old)
            speed = step(work.eq, road, work.ghosts, work.scratch, old, new, dt / work.dx, dt / work.epsilon)
            if speed == REJECTED:
                now.speed = 2 * work.cfl * work.dx / dt
                now.redone += 1
            else:
                before, after = now.time, until if dt == until - now.time else now.time + dt
                if road is not None:
                    for i in range(taken, len(times)):
                        if times[i] >= after:
                            break
                        _observe(work, road, old, samples, i, 1 - later_weight(times[i], before, after))
                    flows = end_step(road, old, now.time, dt, work.dx)
                else:  # inflow[1] has flux_0 = -q at the start of each stretch, and inflow[0] at its end
                    flows = -work.scratch.inflow[1, 0, 0], -work.scratch.inflow[0, 0, VECTOR_WIDTH - 1]
                count(work.counts, flows, old, new, dt)
                now.time, now.speed, now.current = after, speed, 1 - now.current
                now.steps += 1
            now.crawling = now.crawling + 1 if now.speed > COLLAPSE_FACTOR else 0

    return march


@inlined
def _observe(
    work: Work, road: Bottlenecks | None, state: Array, samples: Samples, i: int, weight: float
) -> None:
    """Adds rho = 1 - N_0, q = -flux_0 and a corridor's counts to sample i, with this weight."""
    dv, top = work.eq.dv, len(work.eq.dv) - 1
    for j in range(GHOSTS, state.shape[0] - GHOSTS):
        a = splat(1.0)
        for k in range(top, 0, -1):
            a = a * load(state, j, k) - dv[k]
        store(samples.rho, j, i, load(samples.rho, j, i) + weight * (1.0 - load(state, j, top + 1)))
        store(samples.q, j, i, load(samples.q, j, i) - weight * (a * load(state, j, 0)))
    if road is not None:
        note_counts(road, work.counts.crossed[0, 0], work.counts.crossed[1, 0], samples.counts, i, weight)
