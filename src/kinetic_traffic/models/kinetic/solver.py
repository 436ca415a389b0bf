"""One run in progress: the Python side of the kernels."""

import importlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...closures.equilibria import Closure
from ...closures.transforms import N_from_f, f_from_N, next_above
from ...simulation.bottlenecks import COUNTS
from ...simulation.corridor_state import CorridorState
from ...simulation.memory_layout import Indices, Layout
from ...simulation.problem import End, Problem
from .end_cells import Counts, pack_end
from .marching import CLOCK, COLLAPSE_STEPS, Samples, Work
from .merging import free_states
from .relaxation import LEAST_GAP, prepare_equilibrium
from .system import eigenvalues

# A kernel returns after about this many updates, a fraction of a second, so that Ctrl-C and progress work.
UPDATES_PER_CALL = 10**8
# Samples are taken in blocks of about this many values.
BLOCK = 2**15


def _velocities_in_use(closure: Closure, N: Array) -> Indices:
    """An inner velocity that starts empty and gets no cars from the closure, as for E = F, stays empty."""
    is_used = (closure.weight != 0) | (next_above(N, 1) != N).any(axis=1)
    is_used[[0, -1]] = True
    return np.flatnonzero(is_used)


class Simulation:
    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None] = lambda time: None,
        probes: Sequence[int] = (),
        marker_starts: ArrayLike = (),
    ) -> None:
        """The density in the cells `probes` is integrated over time.

        On a corridor, a car is followed from each of the `marker_starts`.
        """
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
        self._layout = layout = Layout(N.shape[1], problem.periodic, (left is not None, right is not None))
        self._steps_per_call = max(1, UPDATES_PER_CALL // N[used].size)
        self._progress = progress
        rows = len(used) + 1
        self.corridor = (
            CorridorState(corridor, problem.closure, layout, problem.dx, marker_starts) if corridor else None
        )
        self._probes = np.array(probes, np.int64)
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
            Counts(np.zeros((2, 2)), layout.locate(self._probes), np.zeros(len(probes))),
            self.corridor.packed if self.corridor else None,
            pack_end(entry, used),
        )
        self._no_samples = self._empty_samples([])
        self._clock = np.zeros(1, CLOCK)
        self.clock = self._clock[0]
        self._set_state(N)

    def _set_state(self, N: Array) -> None:
        self.clock["speed"] = max(1, -eigenvalues(self._v, N)[0].min())
        N = N[self._used]
        self._work.states[self.clock["current"]][:] = self._layout.pack(
            np.concatenate([N / next_above(N, 1), N[:1]])
        )

    @property
    def lanes(self) -> Array:
        return self.corridor.lanes if self.corridor else np.ones(self._layout.cells)

    @property
    def density(self) -> Array:
        """In each cell, over all its lanes."""
        return self.lanes * (1 - self._layout.unpack(self._work.states[self.clock["current"]][:, -1:])[0])

    @property
    def N(self) -> Array:
        """The present state, N[velocity, cell]."""
        state = self._layout.unpack(self._work.states[self.clock["current"]])
        return np.concatenate([state[-1:], np.cumprod(state[-2:0:-1], axis=0)[::-1]])[self._row_of]

    @property
    def crossed(self) -> Array:
        """The cars that have entered on the left, and left on the right."""
        return self._work.counts.crossed[:, 0].copy()

    @property
    def net_joined(self) -> Array:
        """In each cell, the cars that have come from a ramp, less those that have turned off."""
        return self.corridor.packed.net_joined if self.corridor else np.zeros(self._layout.cells)

    @property
    def density_time(self) -> Array:
        """The integral of the density of all lanes over time, at the probes."""
        per_lane = self.clock["time"] - self._lanes_since - self._work.counts.gap_time
        return self._earlier_density_time + self.lanes[self._probes] * per_lane

    def advance(self, until: float) -> None:
        """Step to that time exactly. Raises FloatingPointError if the time step collapses."""
        self._march(until, self._no_samples)

    def sample(self, times: Array) -> Samples:
        """Step through these times. Ask for no more than about BLOCK values at once."""
        samples = self._empty_samples(times)
        self._march(times[-1], samples)
        rho, q = self._layout.unpack(samples.rho), self._layout.unpack(samples.q)
        finite = np.isfinite(rho + q).all(axis=1)
        if not finite.all():
            raise FloatingPointError(f"the solution is not finite at t = {times[finite.argmin()]:.6g}")
        return Samples(times, rho, q, samples.counts)

    def _empty_samples(self, times: ArrayLike) -> Samples:
        rows = np.size(times)
        field = self._layout.field
        return Samples(np.array(times, float), field(rows), field(rows), np.zeros((rows, len(COUNTS))))

    def _march(self, until: float, samples: Samples) -> None:
        taken = 0
        while self.clock["time"] < until or taken < len(samples.times):
            if self.corridor and until > self.clock["time"] >= self.corridor.next_change:
                self._change_lanes(self.corridor)
            halt = float(min(until, self.corridor.next_change) if self.corridor else until)
            taken = self._scheme.advance(self._work, self._clock, halt, self._steps_per_call, samples, taken)
            if self.clock["crawling"] >= COLLAPSE_STEPS:
                raise FloatingPointError(
                    f"the time step collapsed at t = {self.clock['time']:.6g}: the wave speed q/(1 - rho) "
                    f"reached {self.clock['speed']:.3g}, as happens when cars keep moving in a near jam"
                )
            self._progress(self.clock["time"])

    def _change_lanes(self, corridor: CorridorState) -> None:
        """The cars of a cell spread over its new lanes, and keep their velocities."""
        self._earlier_density_time, self._lanes_since = self.density_time, float(self.clock["time"])
        self._work.counts.gap_time[:] = 0
        N = self.N
        factor = corridor.change(self.clock["time"], 1 - N[0])
        changed = factor != 1
        f, gap = f_from_N(N[:, changed]).clip(0), 1 - factor[changed] * (1 - N[0, changed])
        N[:, changed] = N_from_f(factor[changed] * f, gap)
        self._set_state(N)
        self._work = self._work._replace(road=corridor.packed)
