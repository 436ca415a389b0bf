"""An engineer's answers on a corridor or an open road: queues, travel times, delay and throughput."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..outcomes.pattern import pattern_of
from ..simulation.driver import Callback, Results
from ..simulation.solver import COUNTS, Snapshots, Solver
from .speed_sketch import SpeedSketch
from .variables import SKETCH_DIMS

# With more samples than this, the travel times between those of the cars that are followed are interpolated.
MOST_MARKERS = 1001
# With fewer, further cars are followed between the samples, for the mean travel time.
LEAST_MARKERS = 101
# The pattern comes from this last share of the samples, but from no more than so many.
LATE_SHARE, MOST_LATE_SAMPLES = 0.25, 256


def marker_starts(times: Array) -> Array:
    if len(times) > MOST_MARKERS:
        return times[np.linspace(0, len(times) - 1, MOST_MARKERS).round().astype(int)]
    parts = math.ceil((LEAST_MARKERS - 1) / (len(times) - 1))
    return np.interp(np.arange((len(times) - 1) * parts + 1) / parts, np.arange(len(times)), times)


class CorridorLog(Callback):
    def __init__(self, case: Case, solver: Solver) -> None:
        assert solver.corridor
        self._case, self._solver, self._corridor = case, solver, solver.corridor
        self._initial_density = solver.density
        self._late: list[tuple[Array, np.ndarray]] = []
        self._late_samples = range(case.samples - 1, int((1 - LATE_SHARE) * (case.samples - 1)) - 1, -1)
        self._late_samples = self._late_samples[:: 1 + len(self._late_samples) // MOST_LATE_SAMPLES]
        self._late_from = float(case.times[self._late_samples[-1]])
        self._passed_before_late: Array | None = None
        self._sketch = SpeedSketch(case.samples, case.mesh.cells)
        self._samples, self._densest, self._most_queued = 0, 0.0, 0
        self._spills_back = False

    @property
    def next_halt(self) -> float:
        return self._late_from if self._passed_before_late is None else math.inf

    def at_halt(self) -> None:
        self._passed_before_late = self._past_each_cell()

    def note(self, samples: Snapshots) -> dict[str, Array]:
        """Returns the corridor's time series at the samples that have just been taken."""
        rho = samples.rho
        is_queued = rho > samples.queue_densities
        self._sketch.take_block(self._samples, samples.lanes * rho, samples.lanes * samples.q)
        for i in range(len(rho)):
            if self._samples + i in self._late_samples:
                self._late.append((rho[i], is_queued[i]))
        self._spills_back |= not self._case.is_ring and bool(is_queued[:, 0].any())
        series = dict(zip(COUNTS, samples.counts.T, strict=True))
        if self._case.is_ring:
            del series["cars_in"], series["cars_out"]
        self._samples += len(rho)
        self._most_queued = max(self._most_queued, is_queued.sum(axis=1).max())
        self._densest = max(self._densest, rho.max())
        return series | {"queue_length": is_queued.sum(axis=1) * self._case.mesh.dx}

    def _followed(self) -> Array:
        """The travel times of the cars that were followed, and none shorter than at the top speed.

        Behind the last car, muscl empties a cell faster than any car drives.
        """
        return np.maximum(self._corridor.travel_times, self._case.mesh.length)

    def _mean_travel_time(self) -> float:
        """The mean travel time of the cars that enter and arrive.

        On a ring, the mean is over the times at which a lap begins.
        """
        followed = self._followed()
        between = (followed[:-1] + followed[1:]) / 2
        cars = np.diff(self._corridor.packed.markers["start" if self._case.is_ring else "cars_ahead"])
        counts = ~np.isnan(between) & (cars > 0)
        return float(np.average(between[counts], weights=cars[counts])) if counts.any() else np.nan

    def results(self) -> Results:
        times = self._case.times
        return {name: ((), value) for name, value in self._totals().items()} | {
            "travel_time": (("time",), np.interp(times, marker_starts(times), self._followed())),
            "speed_sketch": (SKETCH_DIMS, self._sketch.percent),
            "lanes": (("x",), self._solver.lanes),
        }

    def _totals(self) -> dict[str, Any]:
        assert self._passed_before_late is not None
        solver, dx, duration = self._solver, self._case.mesh.dx, self._case.t_end
        past_each_cell = self._past_each_cell()
        time_spent = self._initial_density.sum() * dx * duration + self._corridor.totals["gained_time"]
        return {
            "total_delay": time_spent - past_each_cell.sum() * dx,
            "max_queue": max(self._most_queued, self._corridor.totals["most_queued"]) * dx,
            "cars_waiting_end": self._corridor.totals["waiting"],
            "spills_back": self._spills_back,
            "mean_travel_time": self._mean_travel_time(),
            "throughput": solver.crossed[1] / duration,
            "pattern": self._pattern(past_each_cell - self._passed_before_late),
            "locked": self._case.equations.locks(self._densest, duration),
        }

    def _past_each_cell(self) -> Array:
        solver = self._solver
        gained = (solver.density - self._initial_density) * self._case.mesh.dx
        return solver.crossed[0] + np.cumsum(solver.net_joined - gained)

    def _pattern(self, passed: Array) -> str:
        rho, is_queued = map(np.array, zip(*self._late, strict=True))
        duration = self._case.t_end * (1 - self._late_samples[-1] / (self._case.samples - 1))
        flow = passed / duration / self._corridor.lanes
        reach = self._case.equations.merging_time / self._case.mesh.dx
        return pattern_of(rho, is_queued, flow, self._corridor.plan, reach)
