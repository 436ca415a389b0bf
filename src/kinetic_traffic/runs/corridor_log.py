"""An engineer's answers on a corridor or an open road: queues, travel times, delay and throughput."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.wave_cells import cells_for_waves
from ..outcomes.pattern import pattern_of
from ..simulation.clock import COUNTS
from ..simulation.driver import Callback, Results
from ..simulation.solver import Snapshots, Solver
from .speed_sketch import SpeedSketch
from .travel_times import FollowedCars
from .variables import SKETCH_DIMS

# The pattern comes from this last share of the run. The road is looked at once in each of 64 equal parts of
# it, at places that step by the golden ratio, so that no signal's cycle can hide from them.
LATE_SHARE = 0.25
_LATE_PLACES = (np.arange(64) + np.arange(64) * (1 + math.sqrt(5)) / 2 % 1) / 64


class CorridorLog(Callback):
    """Its single values come from the kernel's counts and from `late_times`, and never from the samples."""

    def __init__(self, case: Case, solver: Solver, followed: FollowedCars) -> None:
        assert solver.corridor
        self._case, self._solver, self._corridor, self._followed = case, solver, solver.corridor, followed
        self._initial_density = solver.density
        self.late_times = np.append(case.t_end * (1 - LATE_SHARE + LATE_SHARE * _LATE_PLACES), case.t_end)
        self._late: list[tuple[Array, Array, np.ndarray, np.ndarray]] = []
        self._late_changes: set[int] = set()
        self._sketch = SpeedSketch(case.samples, case.mesh.cells)
        self._queued_cells: list[np.ndarray] = []
        self._ramp_counts: list[Array] = []

    def note_late(self, block: Snapshots) -> None:
        """Takes the road at some of the `late_times`."""
        self._late.append((block.rho, block.q, *_queued_and_merging(block)))
        self._late_changes |= {face for test in block.queue_tests if test for face in test.changes}

    def note(self, block: Snapshots, rho: Array, q: Array) -> dict[str, Array]:
        """Takes some of the case's samples, with rho and q over all lanes. Returns their counts of cars."""
        first = sum(map(len, self._queued_cells))
        self._sketch.take_block(first, rho, q)
        self._queued_cells.append(_queued_and_merging(block)[0].sum(axis=1))
        self._ramp_counts.append(block.counts[:, len(COUNTS) :])
        series = dict(zip(COUNTS, block.counts.T, strict=False))
        if self._case.is_ring:
            del series["cars_in"], series["cars_out"]
        return series

    def results(self) -> Results:
        answers, markers = self._answers(), self._corridor.packed.markers
        # A sample between two looks of the kernel's can catch one more cell.
        queue = np.minimum(np.concatenate(self._queued_cells) * self._case.mesh.dx, answers["max_queue"])
        return (
            {name: ((), value) for name, value in answers.items()}
            | self._ramps()
            | {
                "queue_length": (("time",), queue),
                "travel_time": (("time",), self._followed.series(markers)),
                "mean_travel_time": ((), self._followed.mean(markers)),
                "speed_sketch": (SKETCH_DIMS, self._sketch.percent),
                "lanes": (("x",), self._solver.lanes),
            }
        )

    def _ramps(self) -> Results:
        names = [*self._case.on_ramp_names, *self._case.off_ramp_names]
        if not names:
            return {}
        counts = np.concatenate(self._ramp_counts)
        flows = (np.diff(counts[:, ::2], axis=0) / np.diff(self._case.times)[:, None]).clip(0)
        return {
            "ramp": (("ramp",), np.array(names, object)),
            "ramp_flow": (("time", "ramp"), np.vstack([flows[:1], flows])),
            "ramp_waiting": (("time", "ramp"), counts[:, 1::2]),
        }

    def _answers(self) -> dict[str, Any]:
        case, dx, past_each_cell = self._case, self._case.mesh.dx, self._past_each_cell()
        totals, watch = self._corridor.totals, self._corridor.packed.watch[0]
        time_spent = self._initial_density.sum() * dx * case.t_end + totals["gained_time"]
        distance = past_each_cell.sum() * dx
        rho, q, is_queued, is_merging = map(np.concatenate, zip(*self._late, strict=True))
        at_end = is_queued[-1].sum()
        is_locked = case.equations.locks(watch["densest"], case.t_end)
        can_have_waves = watch["began"] >= 0 and not is_locked
        needed = cells_for_waves(case, watch["densest"]) if can_have_waves else 0
        return ({"cells_for_waves": needed} if case.road else {}) | {
            "total_time": time_spent,
            "total_distance": distance,
            # In free flow the two differ only by parts of a cell, either way.
            "total_delay": max(time_spent - distance, 0.0),
            "max_queue": max(watch["most_cells"], at_end) * dx,
            "queue_began": watch["began"],
            "queue_peaked": case.t_end
            if at_end > watch["most_cells"] and watch["began"] >= 0
            else watch["peaked"],
            "queue_cleared": watch["cleared"],
            "max_waiting": totals["most_waiting"],
            "cars_waiting_end": totals["waiting"],
            "spills_back": bool(watch["spills_back"]) and not case.is_ring,
            "throughput": self._solver.crossed[1] / case.t_end,
            "pattern": pattern_of(
                rho, is_queued, is_merging, q.mean(axis=0), self._late_changes, self._corridor.plan
            ),
            "locked": is_locked,
        }

    def _past_each_cell(self) -> Array:
        gained = (self._solver.density - self._initial_density) * self._case.mesh.dx
        return self._solver.crossed[0] + np.cumsum(self._solver.net_joined - gained)


def _queued_and_merging(block: Snapshots) -> tuple[np.ndarray, np.ndarray]:
    """Where traffic is in a queue, and where it may be merging, as [time, cell]."""
    is_queued, is_merging = np.zeros((2, *block.rho.shape), bool)
    rows = slice(0, 0)
    for _, group in groupby(block.queue_tests, id):
        test, *others = group
        rows = slice(rows.stop, rows.stop + 1 + len(others))
        assert test
        is_queued[rows], is_merging[rows] = test.finds(block.rho[rows], block.q[rows]), test.is_merging
    return is_queued, is_merging
