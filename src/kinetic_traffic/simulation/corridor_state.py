"""A corridor during a run: the Python side of `bottlenecks`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..closures.capacity import free_speed, greatest_flow
from .bottlenecks import EXIT_PART, MARKER, QUEUE, SIGNAL, SPECIAL_CELL, TOTALS, Bottlenecks
from .corridor import FULLEST_MERGE, Demand, OffRamp, value_at
from .memory_layout import Layout
from .problem import Problem
from .queue_watch import new_watch
from .queues import queue_test

# A lane that cannot close yet is tried again after the time that this many cells take at the top speed.
RETRY_AFTER = 8
# Steps land on those jumps of a demand that are at least this large, and lie at least so many cells apart.
LEAST_JUMP, CORNERS_APART = 1e-3, 8
_NO_DEMAND = Demand(np.array([0.0, 1.0]), np.zeros(2))


def _corners(demands: list[Demand], dx: float) -> Array:
    """The times at which a demand jumps, but for those that would shorten many steps."""
    jumps = [t[1:-1][np.abs(np.diff(np.diff(cars) / np.diff(t))) > LEAST_JUMP] for t, cars in demands]
    times = np.unique(np.concatenate([[0], *jumps]))
    return np.append(times[1:][np.diff(times) >= CORNERS_APART * dx], math.inf)


def _exit_parts(ramps: Sequence[OffRamp], staying: Array, special_cells: np.ndarray) -> np.ndarray:
    """Off-ramps that share a cell take their cars in the order of the road."""
    parts, passing = [], np.ones(staying.shape[1])
    turning_off = 1 - staying.prod(axis=0)
    for ramp in sorted(range(len(ramps)), key=lambda i: ramps[i].at):
        leaving = passing * (1 - staying[ramp])
        for row in np.flatnonzero((special_cells >= 0) & (leaving[special_cells] > 0)):
            parts.append((row, ramp, leaving[special_cells[row]] / turning_off[special_cells[row]]))
        passing = passing * staying[ramp]
    return np.array(parts, EXIT_PART)


class CorridorState:
    def __init__(self, problem: Problem, layout: Layout, marker_starts: ArrayLike) -> None:
        corridor, closure = problem.corridor, problem.closure
        assert corridor
        self.plan, self._closure, self._layout, self._dx = corridor, closure, layout, problem.dx
        self._queue_rule = problem.queue_rule
        self._capacity = greatest_flow(closure)[1] if corridor.demand else 0.0
        self._free_speed = free_speed(closure)
        self.lanes, self.limits = corridor.lanes_and_limits(layout.cells, 0)
        self.next_change, self._closed = corridor.next_change(0), corridor.closed(0)

        self.meter_rates = np.full(len(corridor.on_ramps), math.inf)
        markers = np.zeros(np.size(marker_starts), MARKER)
        markers["start"], markers["position"], markers["arrival"] = marker_starts, -1, math.nan
        self._lasting = {
            "flows": layout.field(1),
            "queues": np.zeros(1 + len(corridor.on_ramps), QUEUE),
            "exited": np.zeros(len(corridor.off_ramps)),
            "totals": np.zeros(1, TOTALS),
            "watch": new_watch(),
            "net_joined": np.zeros(layout.cells),
            "markers": markers,
            "locations": layout.locate(np.arange(layout.cells)),
        }
        self._tabulate_demands()
        self.packed = self._pack(0)

    @property
    def totals(self) -> Any:
        return self.packed.totals[0]

    def change(self, time: float, rho: Array) -> Array:
        """Takes on the plan as it is at this time. Returns the factor for each cell's density per lane."""
        wanted, self.limits = self.plan.lanes_and_limits(len(rho), time)
        needed = self.lanes * np.minimum(rho / FULLEST_MERGE, 1)
        before, self.lanes = self.lanes, np.maximum(wanted, needed)
        self.next_change, self._closed = self.plan.next_change(time), self.plan.closed(time)
        if (needed > wanted).any():
            self.next_change = min(self.next_change, time + RETRY_AFTER * self._dx)
        self.packed = self._pack(time)
        return before / self.lanes

    def take_demands(self) -> None:
        """Takes on the plan's demands."""
        self._tabulate_demands()
        self.packed = self.packed._replace(**self._lasting)

    def _tabulate_demands(self) -> None:
        demands = [self.plan.demand or _NO_DEMAND, *(ramp.demand for ramp in self.plan.on_ramps)]
        rows, queues = np.cumsum([0, *(len(demand.times) for demand in demands)]), self._lasting["queues"]
        queues["row"], queues["last_row"] = rows[:-1], rows[1:] - 1
        self._lasting["arrivals"] = np.ascontiguousarray(np.hstack(demands).T, dtype=float)
        self._lasting["corners"] = _corners(demands, self._dx)
        self._lasting["totals"]["next_corner"] = 0

    def take_capacity(self, ramp: int, time: float) -> None:
        """Has an on-ramp let on no more than the plan's capacity and its meter's rate."""
        capacity = min(value_at(self.plan.on_ramps[ramp].capacity, time), self.meter_rates[ramp])
        self._lasting["queues"]["capacity"][1 + ramp] = capacity

    def waiting(self, ramp: int) -> float:
        return float(self._lasting["queues"]["waiting"][1 + ramp])

    def _pack(self, time: float) -> Bottlenecks:
        for ramp in range(len(self.plan.on_ramps)):
            self.take_capacity(ramp, time)
        signals = [(1, 1, 0, 1), *((*each[1:], 1) for each in self.plan.signals)]
        if self._closed:
            signals.append((1, 0, 0, 0))  # always red, for the start of each full closure
        # The share of the entering cars that stays on the road, as [off-ramp, cell]
        staying = np.array(
            [(1 - value_at(each.leaving, time)) ** each.shares for each in self.plan.off_ramps]
        ).reshape(-1, self._layout.cells)
        layout, empty_speeds = self._layout, np.minimum(self.limits, self._free_speed)
        self._lasting["queues"]["capacity"][0] = self.lanes[0] * self._capacity
        cells = self._all_cells()
        cells["empty_speed"], cells["turning_off"] = empty_speeds, 1 - staying.prod(axis=0)
        is_special = (np.minimum(cells["open_behind"], cells["open_ahead"]) < 1) | (
            cells["signal_behind"] + cells["signal_ahead"] + cells["turning_off"] + cells["ramp_share"] > 0
        )
        is_special[[0, -1]] = True
        places, stretches, copied = layout.copies_of(is_special)
        special = cells[copied]
        special["place"], special["stretch"] = places, stretches
        special["cell"] = np.where(layout.locate(copied)[:, 1] == stretches, copied, -1)
        limits = layout.pack(self.limits[None])
        faces = [signal.face for signal in self.plan.signals]
        self.queue_test = queue_test(
            self._queue_rule, self._closure, self.lanes, self.limits, faces, self._dx
        )
        test, (place, stretch) = layout.field(5), self._lasting["locations"].T
        test[:] = math.inf
        test[place, :, stretch] = np.transpose(self.queue_test[:5])
        return Bottlenecks(
            queue_test=test,
            limits=limits if (self.limits < 1).any() else limits[:0],
            special=special,
            signals=np.array(signals, SIGNAL),
            exit_parts=_exit_parts(self.plan.off_ramps, staying, special["cell"]),
            first_special=np.searchsorted(places, np.arange(len(limits))),
            empty_speeds=empty_speeds,
            **self._lasting,
        )

    def _all_cells(self) -> np.ndarray:
        corridor, lanes = self.plan, self.lanes
        cells = np.zeros(len(lanes), SPECIAL_CELL)
        beyond = (lanes[-1], lanes[0]) if self._layout.periodic else (lanes[0], lanes[-1])
        through = np.minimum(np.append(beyond[0], lanes), np.append(lanes, beyond[1]))
        cells["lanes"], cells["open_behind"], cells["open_ahead"] = (
            lanes,
            through[:-1] / lanes,
            through[1:] / lanes,
        )
        signal_at = np.zeros(len(through), int)
        signal_at[[signal.face for signal in corridor.signals]] = 1 + np.arange(len(corridor.signals))
        signal_at[[each.start for each in self._closed]] = 1 + len(corridor.signals)
        if self._layout.periodic:
            signal_at[[0, -1]] = signal_at[[0, -1]].max()
        cells["signal_behind"], cells["signal_ahead"] = signal_at[:-1], signal_at[1:]
        for number, ramp in enumerate(corridor.on_ramps, start=1):
            cells["ramp"][ramp.shares > 0] = number
            cells["ramp_share"] += ramp.shares / lanes
        for each in self._closed:
            cells["ramp_share"][each] = 0
        cells["is_entry"][0] = corridor.demand is not None
        return cells
