"""Lanes, ramps, signals and demand in the kernels. Knows only densities and flows, so any model can use it.

A step is first taken as on a uniform road of one lane, and leaves the flow through each face in `flows`.
Then the few special cells are corrected, in scalar code: those beside a change of lanes or a signal, those
on a ramp, and the first and the last. Here a vector's lane is called a stretch, as lanes are the road's.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..closures.transforms import EMPTY
from .clock import COUNTS
from .compilation import inlined
from .corridor import FULLEST_MERGE
from .memory_layout import GHOSTS, Indices
from .queue_watch import QUEUE_STEPS, watch_queue
from .queues import FEW_CARS

SPECIAL_CELL = np.dtype(
    [
        ("place", "u8"),  # unsigned indices need no test for negative ones
        ("stretch", "u8"),
        ("cell", "i8"),  # -1 in a second copy, where stretches overlap
        ("lanes", "f8"),
        ("open_behind", "f8"),  # the share of its lanes that the cell upstream has too
        ("open_ahead", "f8"),
        ("signal_behind", "u8"),  # signal 0 is always green
        ("signal_ahead", "u8"),
        ("turning_off", "f8"),  # the share of the entering cars
        ("ramp", "u8"),  # the queue from which cars join
        ("ramp_share", "f8"),
        ("is_entry", "?"),  # whether queue 0 feeds it
        ("empty_speed", "f8"),
        # Flows of one lane in the present step
        ("entering", "f8"),
        ("leaving", "f8"),
        ("joining", "f8"),
    ],
    align=True,
)
# Cars outside the road. Queue 0 is at the left end, and the others are on ramps.
QUEUE = np.dtype(
    [
        ("row", "i8"),  # of `arrivals`, at the present time
        ("last_row", "i8"),
        ("capacity", "f8"),
        ("arrived", "f8"),
        ("waiting", "f8"),
        ("arriving", "f8"),  # cars in the present step
        ("offer", "f8"),  # the flow that would enter
    ]
)
# The part of one off-ramp in one special cell: its share of the cars that turn off there.
EXIT_PART = np.dtype([("special", "u8"), ("ramp", "u8"), ("share", "f8")])
SIGNAL = np.dtype([("cycle", "f8"), ("green", "f8"), ("offset", "f8"), ("open", "f8")])
TOTALS = np.dtype(
    [
        ("waiting", "f8"),
        ("joined", "f8"),
        ("left", "f8"),
        ("gained", "f8"),  # cars on the road or waiting, less those at the start
        ("gained_time", "f8"),  # its integral over time
        ("entry_supply", "f8"),  # the most flow that one lane of the first cell can take; the model sets it
        ("entered", "f8"),  # at the left end
        ("first_marker", "i8"),
        ("next_corner", "i8"),
        ("steps", "i8"),
        ("most_waiting", "f8"),
    ]
)
# A car that is followed along the road, for its travel time. Its position counts cells.
# It starts with the next step, and then notes how many cars have entered before it.
MARKER = np.dtype([("start", "f8"), ("position", "f8"), ("arrival", "f8"), ("cars_ahead", "f8")])


class Bottlenecks(NamedTuple):
    flows: Array  # a field: the flow of one lane through each cell's right face
    limits: Array  # a field of speed limits, or empty
    queue_test: Array  # a `QueueTest` as a field, which finds nothing in ghosts and second copies
    watch: Any
    special: Any  # by place
    first_special: Indices  # at each place or beyond it
    queues: Any
    arrivals: Array  # [row, (time, cars)]
    corners: Array  # times at which a demand jumps, and then inf
    exit_parts: Any
    exited: Array  # the cars that have left, by off-ramp
    signals: Any
    totals: Any
    net_joined: Array  # by cell, the cars that have joined less those that have turned off
    markers: Any
    locations: Indices  # [cell, (place, stretch)]
    empty_speeds: Array  # by cell


@inlined
def next_corner(road: Bottlenecks, time: float) -> float:
    """The next time on which a step must land, so that the counts between two steps are linear."""
    totals = road.totals[0]
    while road.corners[totals.next_corner] <= time:
        totals.next_corner += 1
    return road.corners[totals.next_corner]


@inlined
def begin_step(road: Bottlenecks, time: float, dt: float) -> None:
    """Find how long each signal is green, and what each queue offers. A step may begin again."""
    for i in range(1, len(road.signals)):
        signal = road.signals[i]
        start = time - signal.offset
        start -= signal.cycle * math.floor(start / signal.cycle)
        cycles = math.floor((start + dt) / signal.cycle)
        green = cycles * signal.green + min(start + dt - cycles * signal.cycle, signal.green)
        signal.open = min(max((green - min(start, signal.green)) / dt, 0.0), 1.0)
    for i in range(len(road.queues)):
        queue, table = road.queues[i], road.arrivals
        while queue.row + 1 < queue.last_row and table[queue.row + 1, 0] <= time:
            queue.row += 1
        row = queue.row
        while row + 1 < queue.last_row and table[row + 1, 0] < time + dt:
            row += 1
        share = min((time + dt - table[row, 0]) / (table[row + 1, 0] - table[row, 0]), 1.0)
        queue.arriving = table[row, 1] + share * (table[row + 1, 1] - table[row, 1]) - queue.arrived
        queue.offer = min(max(queue.waiting + queue.arriving, 0.0) / dt, queue.capacity)


@inlined
def correction(road: Bottlenecks, i: int, gap: float, nu: float) -> tuple[float, float]:
    """What to add to a special cell's density, which the uniform step has made 1 - gap.

    The first part are cars that have to stop. The second are cars that move like the others in the cell:
    it is negative for those that never came or have turned off, and positive for those from a ramp.
    """
    cell = road.special[np.uint64(i)]
    behind = road.flows[cell.place - np.uint64(1), 0, cell.stretch]
    ahead = road.flows[cell.place, 0, cell.stretch]
    is_open = cell.open_behind * road.signals[cell.signal_behind].open
    if cell.is_entry:
        cell.entering = min(road.queues[0].offer / cell.lanes, is_open * road.totals[0].entry_supply)
    else:
        cell.entering = is_open * behind
    cell.leaving = cell.open_ahead * road.signals[cell.signal_ahead].open * ahead
    surplus = nu * ((1 - cell.turning_off) * cell.entering - behind)
    stopped, moving = nu * (ahead - cell.leaving) + max(surplus, 0.0), min(surplus, 0.0)
    if cell.ramp_share > 0:
        room = max(gap - stopped - moving - (1 - FULLEST_MERGE), 0.0)
        cell.joining = road.queues[cell.ramp].offer * cell.ramp_share
        if nu * cell.joining > room:
            cell.joining = room / nu
        moving += nu * cell.joining
    return stopped, moving


@inlined
def end_step(road: Bottlenecks, old: Array, time: float, dt: float, dx: float) -> tuple[float, float]:
    """Count the cars of a step that has been accepted. Returns the flows through the road's two ends."""
    totals, last_cell = road.totals[0], len(road.net_joined) - 1
    if totals.steps % QUEUE_STEPS == 0:
        watch_queue(road.watch[0], road.queue_test, old, road.flows, time)
    inflow = outflow = all_joined = all_left = waiting = 0.0
    for i in range(len(road.special)):
        cell = road.special[i]
        if cell.cell < 0:
            continue
        joined, left = dt * cell.lanes * cell.joining, dt * cell.lanes * cell.turning_off * cell.entering
        if cell.ramp:
            road.queues[cell.ramp].waiting -= joined
        road.net_joined[np.uint64(cell.cell)] += joined - left
        all_joined += joined
        all_left += left
        if cell.cell == 0:
            inflow = cell.lanes * cell.entering
            road.queues[0].waiting -= dt * inflow * cell.is_entry
        if cell.cell == last_cell:
            outflow = cell.lanes * cell.leaving
        if cell.signal_ahead or cell.open_ahead < 1:
            road.flows[cell.place, 0, cell.stretch] = cell.leaving
            road.empty_speeds[cell.cell] = cell.empty_speed * road.signals[cell.signal_ahead].open
    for i in range(len(road.exit_parts)):
        part = road.exit_parts[i]
        cell = road.special[part.special]
        road.exited[part.ramp] += part.share * dt * cell.lanes * cell.turning_off * cell.entering
    for i in range(len(road.queues)):
        queue = road.queues[i]
        queue.arrived += queue.arriving
        queue.waiting += queue.arriving
        if queue.waiting < 1e-13 * queue.arriving:  # rounding
            queue.waiting = 0.0
        waiting += queue.waiting
    totals.joined += all_joined
    totals.left += all_left
    gained = all_joined - all_left + dt * (inflow - outflow) + waiting - totals.waiting
    totals.gained_time += dt * (totals.gained + gained / 2)
    totals.gained += gained
    totals.waiting, totals.most_waiting = waiting, max(totals.most_waiting, waiting)
    _move_markers(road, old, time, dt, dt / dx, inflow)
    totals.entered += dt * inflow
    totals.steps += 1
    return inflow, outflow


@inlined
def note_counts(
    road: Bottlenecks, cars_in: float, cars_out: float, counts: Array, sample: int, weight: float
) -> None:
    """Adds the present counts to a sample with this weight."""
    totals = road.totals[0]
    for i, cars in enumerate((cars_in, cars_out, totals.waiting, totals.joined, totals.left)):
        counts[sample, i] += weight * cars
    column = len(COUNTS)
    for i in range(1, len(road.queues)):
        counts[sample, column] += weight * (road.queues[i].arrived - road.queues[i].waiting)
        counts[sample, column + 1] += weight * road.queues[i].waiting
        column += 2
    for i in range(len(road.exited)):
        counts[sample, column + 2 * i] += weight * road.exited[i]


@inlined
def _move_markers(road: Bottlenecks, old: Array, time: float, dt: float, nu: float, inflow: float) -> None:
    """Moves the followed cars on by one time step.

    Each drives at the flow out of its cell over the cell's density, so that it stays as long as the cars do.
    """
    totals, cells, gap_row = road.totals[0], len(road.locations), old.shape[1] - 1
    for i in range(totals.first_marker, len(road.markers)):
        marker = road.markers[i]
        if marker.start > time:
            break
        if marker.position >= cells:
            totals.first_marker += i == totals.first_marker
            continue
        if marker.position < 0:
            marker.start, marker.position, marker.cars_ahead = time, 0.0, totals.entered
            if inflow < EMPTY and 1 - old[GHOSTS, gap_row, 0] < FEW_CARS:  # there is no car to follow
                marker.position = cells
                continue
        cell = np.uint64(marker.position)
        place, stretch = np.uint64(road.locations[cell, 0]), np.uint64(road.locations[cell, 1])
        flow = road.flows[place, 0, stretch] + EMPTY * road.empty_speeds[cell]
        advance = nu * flow / (1 - old[place, gap_row, stretch] + EMPTY)
        if advance > 0:  # and not NaN
            marker.position += min(advance, 1.0)
            if marker.position >= cells:
                marker.arrival = time + dt * (1 - (marker.position - cells) / min(advance, 1.0))
