"""One run of the kinetic model in progress: the Python side of its kernels."""

import importlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...closures.equilibria import Closure
from ...closures.transforms import LEAST_GAP, N_from_f, f_from_N, next_above
from ...simulation.clock import Samples
from ...simulation.memory_layout import Indices, shared_layout
from ...simulation.problem import End, Problem
from ...simulation.solver import Solver
from .end_cells import Counts, pack_end
from .marching import COLLAPSE_STEPS, Work
from .merging import free_states
from .relaxation import prepare_equilibrium
from .system import eigenvalues

# A kernel returns after about this many updates, a fraction of a second, so that Ctrl-C and progress work.
UPDATES_PER_CALL = 10**8


def _velocities_in_use(closure: Closure, N: Array) -> Indices:
    """An inner velocity that starts empty and gets no cars from the closure, as for E = F, stays empty."""
    is_used = (closure.weight != 0) | (next_above(N, 1) != N).any(axis=1)
    is_used[[0, -1]] = True
    return np.flatnonzero(is_used)


class KineticSolver(Solver):
    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> None:
        (left, right), corridor = problem.ends, problem.corridor
        entry = free_states(problem.closure) if corridor and corridor.demand else None
        if entry:  # its fastest backward wave is that at capacity
            left = End(np.zeros(1), entry.N[:, -1:])
        N = np.concatenate([np.maximum(problem.initial[:1], LEAST_GAP), problem.initial[1:]])
        used = _velocities_in_use(problem.closure, np.hstack([N, *(end.N for end in problem.ends if end)]))
        # N_k = N_{k+1} at an empty velocity, so each of those repeats the next row in use.
        self._row_of = np.searchsorted(used, np.arange(len(N)))
        self._v, self._used = problem.closure.v, used
        self._scheme = importlib.import_module(f".{problem.scheme}", __package__)
        self._layout = layout = shared_layout(N.shape[1], problem.periodic, (bool(left), bool(right)))
        self._steps_per_call = max(1, UPDATES_PER_CALL // N[used].size)
        super().__init__(problem, progress, probes, marker_starts, layout)
        rows = len(used) + 1
        self._earlier_density_time: Array = np.zeros(len(probes))
        self._lanes_since = 0.0
        self._work = Work(
            prepare_equilibrium(problem.closure, used, problem.rough_closure),
            layout.ghost_sources,
            self._scheme.allocate(layout, rows),
            (layout.field(rows), layout.field(rows)),
            float(problem.dx),
            float(problem.cfl),
            float(problem.epsilon),
            pack_end(left, used),
            pack_end(right, used),
            Counts(np.zeros((2, 2)), layout.locate(self.probes), np.zeros(len(probes))),
            None,  # each march takes the corridor as it is then
            pack_end(entry, used),
        )
        self._set_state(N)

    def _set_state(self, N: Array) -> None:
        self.clock["speed"] = max(1, -eigenvalues(self._v, N)[0].min())
        N = N[self._used]
        self._work.states[self.clock["current"]][:] = self._layout.pack(
            np.concatenate([N / next_above(N, 1), N[:1]])
        )

    @property
    def density(self) -> Array:
        return self.lanes * (1 - self._layout.unpack(self._work.states[self.clock["current"]][:, -1:])[0])

    @property
    def N(self) -> Array:
        """The present state, N[velocity, cell]."""
        state = self._layout.unpack(self._work.states[self.clock["current"]])
        return np.concatenate([state[-1:], np.cumprod(state[-2:0:-1], axis=0)[::-1]])[self._row_of]

    @property
    def crossed(self) -> Array:
        return self._work.counts.crossed[:, 0].copy()

    @property
    def distribution(self) -> tuple[Array, Array]:
        N = self.N
        return f_from_N(N), N[0]

    @property
    def density_time(self) -> Array:
        per_lane = self.time - self._lanes_since - self._work.counts.gap_time
        return self._earlier_density_time + self.lanes[self.probes] * per_lane

    def constants(self) -> list[object]:
        return [*super().constants(), self._scheme, self._layout, self._work.eq]

    def _empty_samples(self, times: Array) -> Samples:
        field = self._layout.field
        return Samples(
            times, field(len(times)), field(len(times)), np.zeros((len(times), self._count_columns))
        )

    def _by_cell(self, sampled: Array) -> Array:
        return self._layout.unpack(sampled)

    def _march(self, halt: float, samples: Samples, taken: int) -> int:
        work = self._work._replace(road=self.corridor.packed) if self.corridor else self._work
        taken = self._scheme.advance(work, self._clock, halt, self._steps_per_call, samples, taken)
        if self.clock["crawling"] >= COLLAPSE_STEPS:
            raise FloatingPointError(
                f"the time step collapsed at t = {self.time:.6g}: the wave speed q/(1 - rho) "
                f"reached {self.clock['speed']:.3g}, as happens when cars keep moving in a near jam"
            )
        return taken

    def change_road(self) -> None:
        """The cars of a cell spread over its new lanes, and keep their velocities."""
        assert self.corridor
        self._earlier_density_time, self._lanes_since = self.density_time, self.time
        self._work.counts.gap_time[:] = 0
        N = self.N
        factor = self.corridor.change(self.time, 1 - N[0])
        changed = factor != 1
        f, gap = f_from_N(N[:, changed]).clip(0), 1 - factor[changed] * (1 - N[0, changed])
        N[:, changed] = N_from_f(factor[changed] * f, gap)
        self._set_state(N)
