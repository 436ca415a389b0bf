"""A road with lanes, speed limits, ramps and signals, on its cells and in scaled variables.

The paper has none of these. States are per lane, and flows and counts of cars are over all lanes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array

# Cars that merge, from a ramp or from a lane that closes, fill a cell to this density at most.
FULLEST_MERGE = 0.9
ALWAYS = (0, math.inf)


class Demand(NamedTuple):
    """The cars that have arrived by each time, from 0 at t = 0, and linear in between."""

    times: Array
    arrived: Array


class Steps(NamedTuple):
    """Values that each hold from their time until the next. The first time is 0."""

    times: Array
    values: Array


Scheduled: TypeAlias = float | Steps


def value_at(value: Scheduled, time: float) -> float:
    if isinstance(value, Steps):
        return float(value.values[np.searchsorted(value.times, time, "right") - 1])
    return value


class Section(NamedTuple):
    cells: slice
    lanes: float | None = None
    speed_limit: Scheduled | None = None
    during: tuple[float, float] = ALWAYS


class Restriction(NamedTuple):
    """Closed lanes or a speed limit on some cells, laid over the road and its sections."""

    cells: slice
    lanes_open: float = 1  # as a share. At 0 no car enters, and those inside drive on in all lanes.
    speed_limit: Scheduled = 1
    during: tuple[float, float] = ALWAYS


class OnRamp(NamedTuple):
    shares: Array  # of its length in each cell. No two on-ramps share a cell.
    demand: Demand
    capacity: Scheduled  # the most flow that it lets on


class OffRamp(NamedTuple):
    shares: Array
    leaving: Scheduled
    at: float = 0  # its place, which orders those that share a cell


class Signal(NamedTuple):
    face: int  # from 0, the start of the road, to the number of cells. No two share one.
    cycle: float
    green: float
    offset: float


class Corridor(NamedTuple):
    """A case's items of each kind are in the order of their names, one for each."""

    lanes: float = 1
    sections: Sequence[Section] = ()
    on_ramps: Sequence[OnRamp] = ()
    off_ramps: Sequence[OffRamp] = ()
    signals: Sequence[Signal] = ()
    demand: Demand | None = None  # at the left end
    restrictions: Sequence[Restriction] = ()

    def lanes_and_limits(self, cells: int, time: float) -> tuple[Array, Array]:
        """The lanes and the speed limit in each cell, from this time until the next change."""
        lanes, limits = np.full(cells, float(self.lanes)), np.ones(cells)
        for section in self.sections:
            if section.during[0] <= time < section.during[1]:
                if section.lanes is not None:
                    lanes[section.cells] = section.lanes
                if section.speed_limit is not None:
                    limits[section.cells] = value_at(section.speed_limit, time)
        for each in self.restrictions:
            if each.during[0] <= time < each.during[1]:
                lanes[each.cells] *= each.lanes_open or 1
                limits[each.cells] = np.minimum(limits[each.cells], value_at(each.speed_limit, time))
        return lanes, limits

    def closed(self, time: float) -> list[slice]:
        """The cells of each full closure, from this time until the next change."""
        now = (each for each in self.restrictions if each.during[0] <= time < each.during[1])
        return [each.cells for each in now if each.lanes_open == 0]

    def next_change(self, time: float) -> float:
        stretches: list[Section | Restriction] = [*self.sections, *self.restrictions]
        values = [each.speed_limit for each in stretches] + [each.capacity for each in self.on_ramps]
        values += [each.leaving for each in self.off_ramps]
        times = [at for each in stretches for at in each.during if at > time]
        for steps in (each for each in values if isinstance(each, Steps)):
            times += steps.times[np.searchsorted(steps.times, time, "right") :][:1].tolist()
        return min(times, default=math.inf)
