"""One run of a model whose step is written in NumPy. The road's ends and bottlenecks are applied here."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..closures.transforms import EMPTY, LEAST_GAP, f_from_N
from .bottlenecks import Bottlenecks, begin_step, correction, end_step, note_counts
from .clock import Samples
from .compilation import kernel
from .memory_layout import GHOSTS, shared_layout
from .problem import Problem, Step
from .solver import Solver

# The loop returns after so many steps, a fraction of a second, so that progress can be shown.
STEPS_PER_CALL = 1000
# A run has broken down if a wave is this many times as fast as the top speed,
FASTEST = 1e4
# or if a density is this far below 0.
ROUNDING = 1e-12
# A cell with a lower density has too few cars for its speed to count as the lowest.
FEW_CARS = 1e-6


class NumpySolver(Solver):
    def __init__(
        self,
        step: Callable[[Array, Array, Step], tuple[Array, Array]],
        fastest_wave: Callable[[Array, Array], float],
        problem: Problem,
        progress: Callable[[float], None],
        probes: Sequence[int],
        marker_starts: ArrayLike,
    ) -> None:
        layout = shared_layout(problem.initial.shape[1], problem.periodic, slots=1)
        super().__init__(problem, progress, probes, marker_starts, layout)
        self._step, self._fastest_wave = step, fastest_wave
        self._state = self._density_and_flow(problem.initial)
        self._ends = [end and (end.times, self._density_and_flow(end.N)) for end in problem.ends]
        places = np.arange(-GHOSTS, self.cells + GHOSTS)
        self._cell_of = places % self.cells if problem.periodic else places.clip(0, self.cells - 1)
        self._free_densities = np.linspace(0, greatest_flow(problem.closure)[0], 1025)
        self._free_flows = np.maximum.accumulate(problem.closure.F(self._free_densities))
        self._crossed, self._density_time = np.zeros(2), np.zeros(len(probes))
        self._extremes = {"highest_density": 0.0, "lowest_speed": 1.0}
        self._note_extremes()

    def _density_and_flow(self, N: Array) -> Array:
        return np.array([1 - N[0], self.problem.closure.v @ f_from_N(np.maximum(N, LEAST_GAP))])

    @property
    def density(self) -> Array:
        return self.lanes * self._state[0]

    @property
    def distribution(self) -> tuple[Array, Array]:
        """The present density and flow, as cars with the velocities 0 and 1. Nothing is clipped."""
        rho, q = self._state
        return np.array([rho - q, q]), 1 - rho

    @property
    def crossed(self) -> Array:
        return self._crossed.copy()

    @property
    def density_time(self) -> Array:
        return self._density_time.copy()

    @property
    def extremes(self) -> dict[str, float]:
        return dict(self._extremes)

    def change_road(self) -> None:
        assert self.corridor
        self._state = self._state * self.corridor.change(self.time, self._state[0])

    def _march(self, halt: float, samples: Samples, taken: int) -> int:
        times = samples.times
        for _ in range(STEPS_PER_CALL):
            time = self.time
            is_near = taken < len(times) and times[taken] <= time + self.problem.dx  # no step is longer
            earlier = self._observed() if is_near else ()
            if time < halt and (taken == len(times) or time < times[taken]):
                landings = self.corridor.packed.corners if self.corridor else times
                self._step_towards(landings[landings > time].min(initial=halt))
            while taken < len(times) and times[taken] <= self.time:
                weight = (times[taken] - time) / (self.time - time) if times[taken] < self.time else 1
                for series, old, new in zip(samples[1:], earlier, self._observed(), strict=True):
                    series[taken] = (1 - weight) * old + weight * new
                taken += 1
            if self.time >= halt:
                break
        return taken

    def _observed(self) -> tuple[Array, Array, Array]:
        """The present rho, q and counts."""
        counts = np.zeros((1, self._count_columns))
        if self.corridor:
            _count(self.corridor.packed, self._crossed, counts)
        return self._state[0], self._state[1], counts[0]

    def _step_towards(self, until: float) -> None:
        time, dx, old = self.time, self.problem.dx, self._state[0]
        padded = self._padded(time)
        speed = self._fastest_wave(*padded)
        if not (speed < FASTEST and old.min() > -ROUNDING):
            cause = "a density is negative" if speed < FASTEST else f"a wave has the speed {speed:.3g}"
            raise FloatingPointError(f"the model broke down at t = {time:.6g}: {cause}")
        dt = min(self.problem.cfl * dx / max(speed, 1), until - time)
        limits = np.ones(len(self._cell_of))
        if self.corridor:
            limits = self.corridor.limits[self._cell_of]
            _begin(self.corridor.packed, time, dt)
            if self.corridor.plan.demand:  # cars arrive in free flow
                offer = self.corridor.packed.queues["offer"][0] / self.lanes[0]
                padded[:, :GHOSTS] = [[np.interp(offer, self._free_flows, self._free_densities)], [offer]]

        flows, q = self._step(padded[0], padded[1], Step(dt, dx, self.problem.scheme, limits))
        rho, through_ends = old - dt / dx * np.diff(flows), flows[[0, -1]]
        if self.corridor:
            road = self.corridor.packed
            road.flows[GHOSTS - 1 : -GHOSTS, 0, 0] = flows
            through_ends = np.array(_finish(road, (1 - padded[0]).reshape(-1, 1, 1), rho, q, time, dt, dx))
        self._state = np.array([rho, q])
        self._crossed += dt * through_ends
        self._density_time += dt / 2 * (self.lanes * (old + rho))[self.probes]
        self.clock["time"] = until if dt == until - time else time + dt
        self.clock["steps"] += 1
        self._note_extremes()

    def _padded(self, time: float) -> Array:
        """The state, with the cells beyond both ends."""
        padded = np.take(self._state, self._cell_of, axis=1)
        for ghosts, end in zip((slice(GHOSTS), slice(-GHOSTS, None)), self._ends, strict=True):
            if end:
                padded[:, ghosts] = [[np.interp(time, end[0], row)] for row in end[1]]
        return padded

    def _note_extremes(self) -> None:
        (rho, q), found = self._state, self._extremes
        has_cars = rho > FEW_CARS
        found["highest_density"] = max(found["highest_density"], rho.max())
        found["lowest_speed"] = (q[has_cars] / rho[has_cars]).min(initial=found["lowest_speed"])


@kernel
def _begin(road: Bottlenecks, time: float, dt: float) -> None:
    begin_step(road, time, dt)


@kernel
def _count(road: Bottlenecks, crossed: Array, counts: Array) -> None:
    note_counts(road, crossed[0], crossed[1], counts, 0, 1.0)


@kernel
def _finish(
    road: Bottlenecks, old_gaps: Array, rho: Array, q: Array, time: float, dt: float, dx: float
) -> tuple[float, float]:
    """Corrects a uniform step for the bottlenecks, and returns the flows through the road's ends.

    Cars that are added to a cell or taken from it have its speed. Those before a red signal stand.
    """
    road.totals[0].entry_supply = max(road.flows[GHOSTS - 1, 0, 0], 0.0)
    for i in range(len(road.special)):
        cell = road.special[i]
        speed = q[cell.cell] / rho[cell.cell] if rho[cell.cell] > EMPTY else cell.empty_speed
        stopped, moving = correction(road, i, 1 - rho[cell.cell], dt / dx)
        rho[cell.cell] += stopped + moving
        q[cell.cell] = rho[cell.cell] * speed * road.signals[cell.signal_ahead].open
    return end_step(road, old_gaps, time, dt, dx)
