"""One run of the LWR or the ARZ model in progress, with the interface of `Simulation`.

Of a state in the variables N these models see the density, and ARZ also the mean speed.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...closures.capacity import greatest_flow
from ...closures.equilibria import Closure
from ...closures.transforms import N_from_f, f_from_N
from ...simulation.bottlenecks import COUNTS, EMPTY
from ...simulation.corridor_state import CorridorState
from ...simulation.memory_layout import GHOSTS, Layout
from ...simulation.problem import End, Problem
from ..kinetic.marching import CLOCK, Samples
from ..kinetic.relaxation import LEAST_GAP
from . import step
from .diagram import NODES, diagram_of, limited
from .step import RHO, Work, Y

# A kernel returns after about this many updates, a fraction of a second, so that Ctrl-C and progress work.
UPDATES_PER_CALL = 10**7
# A flow this close to F(rho) is in equilibrium.
ROUNDED_FLOW = 1e-14

_CELLS = slice(GHOSTS, -GHOSTS)


def density_and_speed(closure: Closure, N: Array, has_speed: bool) -> tuple[Array, Array]:
    """The speed is NaN if all of N is in equilibrium, so that it stays so to the last bit."""
    rho = (1 - N[0]).clip(0, 1)
    if has_speed:
        q = closure.v @ f_from_N(np.maximum(N, LEAST_GAP))
        if np.abs(q - closure.F(rho)).max() > ROUNDED_FLOW:
            return rho, np.where(rho > EMPTY, q / np.maximum(rho, EMPTY), diagram_of(closure).slopes[0])
    return rho, np.full(len(rho), math.nan)


class LWRSimulation:
    has_speed = False  # of its own, beside the density

    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> None:
        self._problem, self._progress = problem, progress
        closure, corridor, cells = problem.closure, problem.corridor, problem.initial.shape[1]
        self._diagram = diagram = diagram_of(closure)
        self.corridor = None
        if corridor:
            layout = Layout(cells, problem.periodic, slots=1)
            self.corridor = CorridorState(corridor, closure, layout, problem.dx, marker_starts)
        left, right = map(self._end_table, problem.ends)
        if corridor and corridor.demand:  # the road takes at most Godunov's flow from traffic at capacity
            left = np.array([[0, greatest_flow(closure)[0], math.nan]])
        self._ends = left, right

        places, is_muscl = cells + 2 * GHOSTS, problem.scheme == "muscl"
        state, rear, front, new = np.zeros((4, 2, places))
        rho, u = density_and_speed(closure, problem.initial, self.has_speed)
        state[RHO, _CELLS] = rho
        if not np.isnan(u[0]):
            equilibrium = np.interp(rho, NODES, diagram.flows) / np.maximum(rho, EMPTY)
            state[Y, _CELLS] = np.where(rho > EMPTY, u - equilibrium, 0)
        self._work = Work(
            diagram,
            self.has_speed,
            is_muscl,
            problem.periodic,
            float(problem.dx),
            float(problem.cfl),
            float(problem.epsilon),
            state,
            rear if is_muscl else state,
            front if is_muscl else state,
            new,
            np.zeros((places, 4)),
            self.corridor.packed.flows.reshape(-1) if self.corridor else np.zeros(places),
            np.zeros((places, 1, 1)),
            *self._road(),
            self._ends,
            np.zeros(2, np.int64),
            np.zeros(2),
            np.array(probes, np.int64),
            np.zeros(len(probes)),
            self.corridor.packed if self.corridor else None,
        )
        self._clock = np.zeros(1, CLOCK)
        self.clock = self._clock[0]

    def _end_table(self, end: End | None) -> Array:
        if end is None:
            return np.zeros((0, 3))
        return np.column_stack([end.times, *density_and_speed(self._problem.closure, end.N, self.has_speed)])

    def _road(self) -> tuple[Array, Array, Array]:
        """The `limits`, `steepest` and `lanes` of `Work`. A state given at an end is under no limit."""
        cells = np.arange(-GHOSTS, self._problem.initial.shape[1] + GHOSTS)
        if not self.corridor:
            return limited(self._diagram, np.ones(len(cells))), np.ones(len(cells)), self.lanes
        cells = cells % len(self.lanes) if self._problem.periodic else cells.clip(0, len(self.lanes) - 1)
        limits = self.corridor.limits[cells]
        for ghosts, table in zip((limits[:GHOSTS], limits[-GHOSTS:]), self._ends, strict=True):
            if len(table):
                ghosts[:] = 1
        is_even = np.concatenate([[1.0], (np.diff(limits) == 0) & (np.diff(self.lanes[cells]) == 0), [1.0]])
        return limited(self._diagram, limits), is_even[:-1] * is_even[1:], self.lanes

    @property
    def lanes(self) -> Array:
        return self.corridor.lanes if self.corridor else np.ones(self._problem.initial.shape[1])

    @property
    def density(self) -> Array:
        """In each cell, over all its lanes."""
        return self._work.lanes * self._work.state[RHO, _CELLS]

    @property
    def N(self) -> Array:
        """The present density and flow, as a state with the velocities 0 and 1."""
        _, (rho,), (q,), _ = self.sample(np.array([self.clock["time"]]))
        return N_from_f(np.array([rho - q, q]), np.maximum(1 - rho, LEAST_GAP))

    @property
    def crossed(self) -> Array:
        """The cars that have entered on the left, and left on the right."""
        return self._work.crossed.copy()

    @property
    def net_joined(self) -> Array:
        """In each cell, the cars that have come from a ramp, less those that have turned off."""
        return self.corridor.packed.net_joined if self.corridor else np.zeros_like(self._work.lanes)

    @property
    def density_time(self) -> Array:
        """The integral of the density of all lanes over time, at the probes."""
        return self._work.density_time.copy()

    def advance(self, until: float) -> None:
        """Step to that time exactly."""
        self.sample(np.array([until]))

    def sample(self, times: Array) -> Samples:
        """Step through these times."""
        times = np.array(times, float)
        rho, q = np.empty((2, len(times), len(self._work.lanes)))
        samples = Samples(times, rho, q, np.zeros((len(times), len(COUNTS))))
        corridor, max_steps, taken = self.corridor, max(1, UPDATES_PER_CALL // rho.shape[1]), 0
        while True:
            halt = float(corridor.next_change) if corridor else math.inf
            taken = step.advance(self._work, self._clock, halt, max_steps, samples, taken)
            self._progress(self.clock["time"])
            if taken == len(times):
                return samples
            if corridor and self.clock["time"] >= halt:
                self._change_lanes(corridor)

    def _change_lanes(self, corridor: CorridorState) -> None:
        """The cars of a cell spread over its new lanes, and keep their y."""
        rho = self._work.state[RHO, _CELLS]
        rho[:] = np.minimum(rho * corridor.change(self.clock["time"], rho), 1)
        self.clock["speed"] = 0
        limits, steepest, lanes = self._road()
        self._work = self._work._replace(road=corridor.packed, limits=limits, steepest=steepest, lanes=lanes)


class ARZSimulation(LWRSimulation):
    has_speed = True
