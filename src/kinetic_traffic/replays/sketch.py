"""A stand-in for a drafted corridor that is solved some hundred times as fast, to guide its calibration.

It is Daganzo's cell transmission model on long cells, with the case's fundamental diagram. It has no waves,
and gets its capacity drop by a rule. No result comes from it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..closures.capacity import greatest_flow
from ..simulation.compilation import kernel
from .compare_scores import INTERVAL, Means

CELL, SHORTEST_CELL = 400, 250  # m
HOURS = INTERVAL / 3600
# The motorway closure loses its `capacity_drop` behind a queue that is this much denser than at capacity,
# and in proportion behind others, up to MOST_DROPS times as much.
USUAL_QUEUE, MOST_DROPS = 0.7, 3
# The lesser of demand and supply is rounded off over this share, so that a bottleneck shows before it acts.
ROUNDING = 0.02


class StationRoad(NamedTuple):
    """A corridor by the road around each station. Its ramps lie at the start of each such piece."""

    lanes: Array
    initial: Array  # the density, as a fraction
    joining: Array  # [interval, station] in veh/h; at the first station it is the inflow
    leaving: Array  # [interval, station], as a share


class _Cells(NamedTuple):
    """What no calibration changes. Flows are in veh/h for a jam density of 1 veh/km."""

    length: Array  # km
    speed_limit: Array
    critical: Array  # the density at capacity, as a fraction
    capacity: Array
    diagram: Array  # the flow at evenly spaced densities
    drop: float
    steps: int  # in each interval


class Sketch:
    def __init__(self, case: Case, x: Array, borders: Array, limits: Array) -> None:
        assert case.road
        closure, top_speed, lengths = case.built_closure(), case.road.top_speed, np.diff(borders)
        self._jam_density = case.road.jam_density
        parts = (lengths / CELL).round().clip(1).astype(int)
        self._station_of = station_of = np.repeat(np.arange(len(parts)), parts)
        self._firsts = parts.cumsum() - parts
        self._at_stations = self._firsts + ((x - borders[:-1]) / lengths * parts).astype(int)
        length = (lengths / parts).clip(SHORTEST_CELL)[station_of] / 1000
        critical, capacity = np.array([greatest_flow(closure, limit) for limit in limits[station_of]]).T
        drop = case.closure.parameters.get("capacity_drop", 0)
        self._cells = _Cells(
            length,
            top_speed * limits[station_of],
            critical.copy(),
            top_speed * capacity,
            top_speed * closure.F(np.linspace(0, 1, 401)),
            0.0 if case.equations.never_forms_waves else float(drop),
            math.ceil(HOURS * top_speed / length.min()),
        )

    def solve(self, road: StationRoad, target: Array, pull: float) -> Means:
        """The traffic at the stations, if their density is drawn to `target` at the rate `pull`, per hour."""
        target = np.ascontiguousarray(target[:, self._station_of])
        joining, leaving, density, flow = np.zeros((4, *target.shape))
        joining[:, self._firsts], leaving[:, self._firsts] = road.joining, road.leaving
        jam = self._jam_density * road.lanes[self._station_of]
        rho, work = jam * road.initial[self._station_of], np.zeros((5, len(jam)))
        _transmit(self._cells, jam, joining, leaving, target, float(pull), rho, work, density, flow)
        density, flow = density[:, self._at_stations], flow[:, self._at_stations]
        return Means(flow, flow / density.clip(1e-9))


@kernel
def _transmit(
    cells: _Cells,
    jam: Array,
    joining: Array,
    leaving: Array,
    target: Array,
    pull: float,
    rho: Array,
    work: Array,
    mean_density: Array,
    mean_flow: Array,
) -> None:
    """Steps rho through all intervals, and adds up its means. On-ramps have priority, as on a corridor."""
    demand, supply, lost, inflow, outflow = work[0], work[1], work[2], work[3], work[4]
    dt, last, waiting = HOURS / cells.steps, len(rho) - 1, 0.0
    for t in range(len(joining)):
        for _ in range(cells.steps):
            for i in range(len(rho)):
                fraction = min(max(rho[i] / jam[i], 0.0), 0.9999)
                place = fraction * (len(cells.diagram) - 1)
                below, above = cells.diagram[np.uint64(place)], cells.diagram[np.uint64(place + 1)]
                flow = min(
                    below + (place - math.floor(place)) * (above - below), cells.speed_limit[i] * fraction
                )
                excess = fraction / cells.critical[i] - 1
                demand[i] = jam[i] * (cells.capacity[i] if excess > 0 else flow)
                supply[i] = jam[i] * (flow if excess > 0 else cells.capacity[i])
                lost[i] = cells.drop * min(max(excess / USUAL_QUEUE, 0.0), MOST_DROPS)
            inflow[0], outflow[last] = min(joining[t, 0] + waiting / dt, supply[0]), demand[last]
            waiting += dt * (joining[t, 0] - inflow[0])
            for i in range(last):
                room = min(supply[i + 1], jam[i + 1] * cells.capacity[i + 1] * (1 - lost[i]))
                joins, staying = min(joining[t, i + 1], room), 1 - leaving[t, i + 1]
                a, b = demand[i], (room - joins) / staying
                outflow[i] = (a + b - math.sqrt((a - b) ** 2 + ROUNDING**2 * abs(a * b))) / 2
                inflow[i + 1] = staying * outflow[i] + joins
            for i in range(len(rho)):
                mean_density[t, i] += rho[i] / cells.steps
                mean_flow[t, i] += (inflow[i] + outflow[i]) / (2 * cells.steps)
                rho[i] += dt * ((inflow[i] - outflow[i]) / cells.length[i] + pull * (target[t, i] - rho[i]))
