"""One run in progress, as the driver and its callbacks see it, whatever the model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .clock import CLOCK, COUNTS, Clock, Samples
from .problem import Problem
from .queues import QueueTest

_Road: TypeAlias = tuple[Array, QueueTest | None]  # with its lanes


class Snapshots(NamedTuple):
    """The road at some times, as [time, cell]."""

    times: Array
    rho: Array  # of one lane
    q: Array
    counts: Array  # [time, COUNTS], on a corridor
    lanes: Array
    queue_tests: list[QueueTest | None]  # on a corridor

    def is_at(self, times: Array) -> np.ndarray:
        """Which rows are at one of these times, which must rise."""
        return times.take(times.searchsorted(self.times), mode="clip") == self.times

    def rows(self, is_chosen: np.ndarray) -> "Snapshots":
        tests = list(compress(self.queue_tests, is_chosen.tolist()))
        times, rho, q, counts, lanes = (each[is_chosen] for each in self[:5])
        return Snapshots(times, rho, q, counts, lanes, tests)


class Solver(ABC):
    """Steps a problem forward, and takes planned samples on the way.

    The density in the cells `probes` is integrated over time. On a corridor, a car is followed from each of
    the `marker_starts`.

    On a ring, a step is shortened to land on a sample. On a corridor a sample is interpolated between two
    steps, so that its answers do not depend on the samples.
    """

    def __init__(
        self,
        problem: Problem,
        progress: Callable[[float], None],
        probes: Sequence[int],
        marker_starts: ArrayLike,
        layout: Any,
    ) -> None:
        from .corridor_state import CorridorState  # loads Numba, which planning a study must not

        self.problem, self.cells, self._progress = problem, problem.initial.shape[1], progress
        self.corridor = CorridorState(problem, layout, marker_starts) if problem.corridor else None
        ramps = len(problem.corridor.on_ramps) + len(problem.corridor.off_ramps) if problem.corridor else 0
        self._count_columns = len(COUNTS) + 2 * ramps
        self.probes = np.array(probes, np.int64)
        self._clock = np.zeros(1, CLOCK)
        self._no_samples = self._planned = self._empty_samples(np.zeros(0))
        self._roads: list[_Road] = []  # at each sample taken

    @property
    def clock(self) -> Clock:
        return self._clock[0]

    @property
    def time(self) -> float:
        return float(self._clock["time"][0])

    @property
    def lanes(self) -> Array:
        return self.corridor.lanes if self.corridor else np.ones(self.cells)

    @property
    def net_joined(self) -> Array:
        """In each cell, the cars that have come from a ramp, less those that have turned off."""
        return self.corridor.packed.net_joined if self.corridor else np.zeros(self.cells)

    @property
    def extremes(self) -> dict[str, float]:
        """The highest density and the lowest speed so far, if the model can leave their range."""
        return {}

    def constants(self) -> list[object]:
        """What never changes, so that a copy of the run may share it."""
        road = [self.corridor.plan, self.corridor.queue_test] if self.corridor else []
        return [self.problem, self.problem.closure, self._no_samples, *road]

    def plan_samples(self, times: ArrayLike) -> None:
        """Has the next calls of `advance` take samples at these times, with no halt for them."""
        self._planned, self._roads = self._empty_samples(np.array(times, float)), []

    def advance(self, until: float) -> None:
        """Steps to that time exactly. Raises FloatingPointError if the run breaks down."""
        times = self._planned.times
        while self.time < until or (len(self._roads) < len(times) and times[len(self._roads)] <= self.time):
            taken = self._march(float(until), self._planned, len(self._roads))
            self._roads += [self._road_now()] * (taken - len(self._roads))
            self._progress(self.time)

    def collect(self) -> Snapshots:
        """Hands over the planned samples, once the last is taken."""
        snapshots = self._snapshots(self._planned, self._roads)
        self._planned, self._roads = self._no_samples, []
        return snapshots

    def observe(self) -> Snapshots:
        """The road as it is now, in one row."""
        samples = self._empty_samples(np.array([self.time]))
        self._march(self.time, samples, 0)
        return self._snapshots(samples, [self._road_now()])

    def _road_now(self) -> _Road:
        return self.lanes, self.corridor.queue_test if self.corridor else None

    def _snapshots(self, samples: Samples, roads: list[_Road]) -> Snapshots:
        rho, q = self._by_cell(samples.rho), self._by_cell(samples.q)
        finite = np.isfinite(rho + q).all(axis=1)
        if not finite.all():
            raise FloatingPointError(
                f"the solution is not finite at t = {samples.times[finite.argmin()]:.6g}"
            )
        lanes, tests = [each[0] for each in roads], [each[1] for each in roads]
        is_same = all(each is lanes[0] for each in lanes)
        by_time = np.broadcast_to(lanes[0], rho.shape) if is_same else np.array(lanes)
        return Snapshots(samples.times, rho, q, samples.counts, by_time, tests)

    def _empty_samples(self, times: Array) -> Samples:
        rho, q = np.zeros((2, len(times), self.cells))
        return Samples(times, rho, q, np.zeros((len(times), self._count_columns)))

    def _by_cell(self, sampled: Array) -> Array:
        return sampled

    @abstractmethod
    def _march(self, halt: float, samples: Samples, taken: int) -> int:
        """Steps towards `halt` for a fraction of a second. Returns how many samples are taken by then."""

    @abstractmethod
    def change_road(self) -> None:
        """Takes on the corridor's lanes and limits of this time. A cell's cars spread over its new lanes."""

    @property
    @abstractmethod
    def density(self) -> Array:
        """The density in each cell, over all its lanes."""

    @property
    @abstractmethod
    def distribution(self) -> tuple[Array, Array]:
        """The present f[velocity, cell] of one lane, and 1 - rho at full relative precision."""

    @property
    @abstractmethod
    def crossed(self) -> Array:
        """The cars that have entered on the left, and left on the right."""

    @property
    @abstractmethod
    def density_time(self) -> Array:
        """The integral of the density of all lanes over time, at the probes."""
