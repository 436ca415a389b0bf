"""An engineer's answers on a corridor or an open road: queues, travel times, delay and throughput."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.corridor_layout import build_corridor
from ..models.kinetic.marching import Samples
from ..outcomes.locking import locks
from ..outcomes.pattern import pattern_of
from ..simulation.bottlenecks import COUNTS
from ..simulation.corridor_state import CorridorState
from .models import AnySimulation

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


class CorridorLog:
    def __init__(self, case: Case, simulation: AnySimulation, corridor: CorridorState) -> None:
        self._case, self._simulation, self._corridor = case, simulation, corridor
        self._initial_density = simulation.density
        self._late: list[tuple[Array, np.ndarray]] = []
        self._late_samples = range(case.samples - 1, int((1 - LATE_SHARE) * (case.samples - 1)) - 1, -1)
        self._late_samples = self._late_samples[:: 1 + len(self._late_samples) // MOST_LATE_SAMPLES]
        self._passed_before_late: Array = np.zeros(case.mesh.cells)
        self._samples, self._densest = 0, 0.0
        self._spills_back = False

    def samples_before_halt(self, times: Array) -> int:
        """How many of these can be noted together: until the lanes change, or the late part begins."""
        count = max(1, int(np.searchsorted(times, self._corridor.next_change, "right")))
        until_late = self._late_samples[-1] + 1 - self._samples
        return min(count, until_late) if until_late > 0 else count

    def note(self, samples: Samples) -> dict[str, Array]:
        """The series of the samples that have just been taken."""
        rho = samples.rho
        is_queued = rho > self._corridor.queue_densities
        for i in range(len(rho)):
            if self._samples + i in self._late_samples:
                self._late.append((rho[i], is_queued[i]))
        self._spills_back |= not self._case.is_ring and bool(is_queued[:, 0].any())
        series = dict(zip(COUNTS, samples.counts.T, strict=True))
        if self._case.is_ring:
            del series["cars_in"], series["cars_out"]
        self._samples += len(rho)
        if self._samples == self._late_samples[-1] + 1:
            self._passed_before_late = self._past_each_cell()
        self._densest = max(self._densest, rho.max())
        return series | {"queue_length": is_queued.sum(axis=1) * self._case.mesh.dx}

    def travel_times(self, times: Array) -> Array:
        return np.interp(times, marker_starts(times), self._followed())

    def _followed(self) -> Array:
        """Behind the last car, muscl empties a cell faster than any car drives."""
        return np.maximum(self._corridor.travel_times, self._case.mesh.length)

    def _mean_travel_time(self) -> float:
        """Over the cars that enter and arrive. On a ring, over the times at which a lap begins."""
        followed = self._followed()
        between = (followed[:-1] + followed[1:]) / 2
        cars = np.diff(self._corridor.packed.markers["start" if self._case.is_ring else "cars_ahead"])
        counts = ~np.isnan(between) & (cars > 0)
        return float(np.average(between[counts], weights=cars[counts])) if counts.any() else np.nan

    def totals(self, queue_length: Array) -> dict[str, Any]:
        """At the end of the run."""
        simulation, dx, duration = self._simulation, self._case.mesh.dx, self._case.t_end
        past_each_cell = self._past_each_cell()
        time_spent = self._initial_density.sum() * dx * duration + self._corridor.totals["gained_time"]
        return {
            "total_delay": time_spent - past_each_cell.sum() * dx,
            "max_queue": max(queue_length.max(), self._corridor.totals["most_queued"] * dx),
            "cars_waiting_end": self._corridor.totals["waiting"],
            "spills_back": self._spills_back,
            "mean_travel_time": self._mean_travel_time(),
            "throughput": simulation.crossed[1] / duration,
            "pattern": self._pattern(past_each_cell - self._passed_before_late),
            "locked": locks(self._case, self._densest),
        }

    def _past_each_cell(self) -> Array:
        simulation = self._simulation
        gained = (simulation.density - self._initial_density) * self._case.mesh.dx
        return simulation.crossed[0] + np.cumsum(simulation.net_joined - gained)

    def _pattern(self, passed: Array) -> str:
        rho, is_queued = map(np.array, zip(*self._late, strict=True))
        duration = self._case.t_end * (1 - self._late_samples[-1] / (self._case.samples - 1))
        flow = passed / duration / self._corridor.lanes
        reach = self._case.epsilon / self._case.mesh.dx if self._case.is_kinetic else 0
        return pattern_of(rho, is_queued, flow, build_corridor(self._case), reach)
