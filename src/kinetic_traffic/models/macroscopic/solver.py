"""One run of the LWR or the ARZ model in progress.

Of a state in the variables N these models see the density, and ARZ also the mean speed.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...closures.capacity import greatest_flow
from ...closures.equilibria import Closure
from ...closures.transforms import EMPTY, LEAST_GAP, N_from_f, f_from_N
from ...simulation.clock import Samples
from ...simulation.memory_layout import GHOSTS, shared_layout
from ...simulation.problem import End, Problem
from ...simulation.solver import Solver
from . import step
from .diagram import NODES, diagram_of, limited
from .step import RHO, Work, Y

# A kernel returns after about this many updates, a fraction of a second, so that Ctrl-C and progress work.
UPDATES_PER_CALL = 10**7
# A flow this close to F(rho) is in equilibrium.
ROUNDED_FLOW = 1e-14

_CELLS = slice(GHOSTS, -GHOSTS)


def density_and_speed(closure: Closure, N: Array, has_speed: bool) -> tuple[Array, Array]:
    """The density and the speed of kinetic states N.

    The speed is NaN if all of N is in equilibrium, so that it stays so to the last bit.
    """
    rho = (1 - N[0]).clip(0, 1)
    if has_speed:
        q = closure.v @ f_from_N(np.maximum(N, LEAST_GAP))
        if np.abs(q - closure.F(rho)).max() > ROUNDED_FLOW:
            return rho, np.where(rho > EMPTY, q / np.maximum(rho, EMPTY), diagram_of(closure).slopes[0])
    return rho, np.full(len(rho), math.nan)


class LWRSolver(Solver):
    has_speed = False  # of its own, beside the density

    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> None:
        closure, corridor, cells = problem.closure, problem.corridor, problem.initial.shape[1]
        layout = shared_layout(cells, problem.periodic, slots=1)
        super().__init__(problem, progress, probes, marker_starts, layout)
        self._diagram = diagram = diagram_of(closure)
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
            self.probes,
            np.zeros(len(probes)),
            None,  # each march takes the corridor as it is then
        )

    def _end_table(self, end: End | None) -> Array:
        if end is None:
            return np.zeros((0, 3))
        return np.column_stack([end.times, *density_and_speed(self.problem.closure, end.N, self.has_speed)])

    def _road(self) -> tuple[Array, Array, Array]:
        """The `limits`, `steepest` and `lanes` of `Work`. A state given at an end is under no limit."""
        cells = np.arange(-GHOSTS, self.cells + GHOSTS)
        if not self.corridor:
            return limited(self._diagram, np.ones(len(cells))), np.ones(len(cells)), self.lanes
        cells = cells % len(self.lanes) if self.problem.periodic else cells.clip(0, len(self.lanes) - 1)
        limits = self.corridor.limits[cells]
        for ghosts, table in zip((limits[:GHOSTS], limits[-GHOSTS:]), self._ends, strict=True):
            if len(table):
                ghosts[:] = 1
        is_even = np.concatenate([[1.0], (np.diff(limits) == 0) & (np.diff(self.lanes[cells]) == 0), [1.0]])
        return limited(self._diagram, limits), is_even[:-1] * is_even[1:], self.lanes

    @property
    def density(self) -> Array:
        return self._work.lanes * self._work.state[RHO, _CELLS]

    @property
    def distribution(self) -> tuple[Array, Array]:
        """The present density and flow, as cars with the velocities 0 and 1."""
        now = self.observe()
        rho, q = now.rho[0], now.q[0]
        N = N_from_f(np.array([rho - q, q]), np.maximum(1 - rho, LEAST_GAP))
        return f_from_N(N), N[0]

    @property
    def crossed(self) -> Array:
        return self._work.crossed.copy()

    @property
    def density_time(self) -> Array:
        return self._work.density_time.copy()

    def constants(self) -> list[object]:
        return [*super().constants(), self._diagram]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Has a copy's kernel write its flows to the copy's corridor, of whose array they are a view."""
        vars(self).update(state)
        if self.corridor:
            self._work = self._work._replace(flows=self.corridor.packed.flows.reshape(-1))

    def _march(self, halt: float, samples: Samples, taken: int) -> int:
        max_steps = max(1, UPDATES_PER_CALL // self.cells)
        work = self._work._replace(road=self.corridor.packed) if self.corridor else self._work
        return step.advance(work, self._clock, halt, max_steps, samples, taken)

    def change_road(self) -> None:
        """Takes on the present lanes and limits. Cars spread over the new lanes, and keep their y."""
        assert self.corridor
        rho = self._work.state[RHO, _CELLS]
        rho[:] = np.minimum(rho * self.corridor.change(self.time, rho), 1)
        self.clock["speed"] = 0
        limits, steepest, lanes = self._road()
        self._work = self._work._replace(limits=limits, steepest=steepest, lanes=lanes)


class ARZSolver(LWRSolver):
    has_speed = True
