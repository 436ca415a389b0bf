"""The time loop of the LWR and ARZ models, for both schemes. `twin` is the same in plain NumPy.

LWR:  rho_t + (rho min(V, limit))_x = 0.
ARZ:  rho_t + (rho u)_x = 0 and y_t + u y_x = (min(V, limit) - u) / epsilon, with u = V(rho) + y.

Arrays run over the cells with GHOSTS more at either end. Model and scheme are flags, so that one compilation
serves all four pairs.
"""

import math
from typing import NamedTuple

from ...arrays import Array
from ...closures.transforms import EMPTY
from ...simulation.between_steps import later_weight
from ...simulation.bottlenecks import Bottlenecks, begin_step, correction, end_step, next_corner, note_counts
from ...simulation.clock import Clock, Samples
from ...simulation.compilation import inlined, kernel
from ...simulation.memory_layout import GHOSTS, Indices
from .diagram import Diagram, admitted, arz_flux, lwr_flux, middle_density, segment_of, speed_at

# A cell with less room than this does not shorten the time step.
FULL = 1e-13

RHO, Y = 0, 1
TIME, DENSITY, SPEED = 0, 1, 2
LIMIT, BINDING, CAPACITY = 0, 1, 2
Y_LEFT, U_LEFT, MIDDLE, U_RIGHT = 0, 1, 2, 3


class Work(NamedTuple):
    diagram: Diagram
    is_arz: bool
    is_muscl: bool
    periodic: bool
    dx: float
    cfl: float
    epsilon: float
    state: Array  # [(RHO, Y), place]
    rear: Array  # the state at each cell's left face. For godunov these two are `state` itself.
    front: Array
    new: Array
    waves: Array  # of ARZ at each cell's right face: [place, (Y_LEFT, U_LEFT, MIDDLE, U_RIGHT)]
    flows: Array  # through each cell's right face; on a corridor, a view of its `flows`
    gaps: Array  # 1 - rho as a field, for `end_step`
    limits: Array  # [(LIMIT, BINDING, CAPACITY), place]
    steepest: Array  # the limiter's factor: 0 beside a change of lanes or limit, where the state jumps
    lanes: Array  # by cell
    ends: tuple[Array, Array]  # [row, (TIME, DENSITY, SPEED)]: no rows if free, and NaN for V(rho)
    end_rows: Indices  # at the present time
    crossed: Array
    probes: Indices
    density_time: Array
    road: Bottlenecks | None


@inlined
def _end_state(diagram: Diagram, table: Array, row: int, time: float) -> tuple[int, float, float]:
    """Looks up an end's table at this time, and returns the row that holds, rho and y."""
    last = len(table) - 1
    while row < last and table[row + 1, TIME] <= time:
        row += 1
    later, share = min(row + 1, last), 0.0
    if row < last and time > table[row, TIME]:
        share = (time - table[row, TIME]) / (table[later, TIME] - table[row, TIME])
    rho = table[row, DENSITY] + share * (table[later, DENSITY] - table[row, DENSITY])
    u = table[row, SPEED] + share * (table[later, SPEED] - table[row, SPEED])
    return row, rho, 0.0 if math.isnan(u) else u - speed_at(diagram, rho)


@inlined
def _fill_ghosts(work: Work, time: float) -> None:
    state, cells = work.state, len(work.lanes)
    for side in range(2):
        for depth in range(GHOSTS):
            ghost = GHOSTS + cells + depth if side else GHOSTS - 1 - depth
            if len(work.ends[side]):
                row, rho, y = _end_state(work.diagram, work.ends[side], work.end_rows[side], time)
                work.end_rows[side] = row
            else:
                source = ghost + (1 - 2 * side) * (cells if work.periodic else 1)
                rho, y = state[RHO, source], state[Y, source]
            state[RHO, ghost], state[Y, ghost] = rho, y


@inlined
def _speed(work: Work, j: int, rho: float, y: float) -> float:
    u = speed_at(work.diagram, rho)
    return admitted(work.diagram, rho, u + y) if work.is_arz else min(u, work.limits[LIMIT, j])


@inlined
def _relax(work: Work, state: Array, kept: float) -> float:
    """Relaxes the speeds into `work.state`, and returns a bound on the speed of the waves in the cells."""
    diagram, least_y, fastest = work.diagram, 0.0, 0.0
    for j in range(GHOSTS, GHOSTS + len(work.lanes)):
        rho = state[RHO, j]
        equilibrium = speed_at(diagram, rho)
        target = min(work.limits[LIMIT, j] - equilibrium, 0.0)
        y = admitted(diagram, rho, equilibrium + state[Y, j]) - equilibrium
        y = target + kept * (y - target)
        work.state[Y, j] = y
        least_y = min(least_y, y, target)
        if rho * (equilibrium + y) > fastest * (1 - rho + FULL):
            fastest = rho * (equilibrium + y) / (1 - rho + FULL)
    return max(fastest, min(diagram.backward - least_y, diagram.lag))


@inlined
def _half_slope(behind: float, ahead: float, steepest: float) -> float:
    """Half the mean difference, held between 0 and `steepest` times either one."""
    low, high = min(max(behind, ahead), 0.0), max(min(behind, ahead), 0.0)
    return min(max(0.25 * (behind + ahead), steepest * low), steepest * high)


@inlined
def _predict(work: Work, nu: float) -> None:
    """MUSCL-Hancock: the states at each cell's two faces, half a step ahead."""
    diagram, state = work.diagram, work.state
    for j in range(1, state.shape[1] - 1):
        behind, rho, ahead, y = state[RHO, j - 1], state[RHO, j], state[RHO, j + 1], state[Y, j]
        # Across an inflection of F, slopes steeper than minmod's can converge to a wrong shock.
        steepest = work.steepest[j]
        first, last = segment_of(min(behind, ahead)), segment_of(max(behind, ahead))
        for turn in range(1, len(diagram.turns) - 1):
            if first <= diagram.turns[turn] <= last:
                steepest = min(steepest, 0.5)
        d_rho, d_y = _half_slope(rho - behind, ahead - rho, steepest), 0.0
        if work.is_arz:
            d_y = _half_slope(y - state[Y, j - 1], state[Y, j + 1] - y, steepest)
        u_rear, u_front = _speed(work, j, rho - d_rho, y - d_y), _speed(work, j, rho + d_rho, y + d_y)
        rho -= nu / 2 * ((rho + d_rho) * u_front - (rho - d_rho) * u_rear)
        y -= nu / 2 * (u_rear + u_front) * d_y
        work.rear[RHO, j], work.rear[Y, j] = min(max(rho - d_rho, 0.0), 1.0), y - d_y
        work.front[RHO, j], work.front[Y, j] = min(max(rho + d_rho, 0.0), 1.0), y + d_y


@inlined
def _lwr_flows(work: Work) -> None:
    front, rear, limits = work.front, work.rear, work.limits
    for j in range(GHOSTS - 1, GHOSTS + len(work.lanes)):
        flux = lwr_flux(work.diagram, front[RHO, j], rear[RHO, j + 1], limits[LIMIT, j], limits[BINDING, j])
        work.flows[j] = min(flux, limits[CAPACITY, j + 1])


@inlined
def _arz_flows(work: Work) -> None:
    """Finds the ARZ model's flow through each face.

    It takes three short loops, in which the processor can work on several faces at once.
    """
    diagram, front, rear, waves = work.diagram, work.front, work.rear, work.waves
    stop = GHOSTS + len(work.lanes)
    for j in range(GHOSTS - 1, stop):
        left, right = front[RHO, j], rear[RHO, j + 1]
        equilibrium, ahead = speed_at(diagram, left), speed_at(diagram, right) + rear[Y, j + 1]
        waves[j, U_LEFT] = admitted(diagram, left, equilibrium + front[Y, j])
        waves[j, Y_LEFT] = waves[j, U_LEFT] - equilibrium
        waves[j, U_RIGHT] = admitted(diagram, right, ahead) if right > EMPTY else 1.0
    for j in range(GHOSTS - 1, stop):
        waves[j, MIDDLE] = middle_density(diagram, waves[j, Y_LEFT], waves[j, U_RIGHT])
    for j in range(GHOSTS - 1, stop):
        work.flows[j] = arz_flux(
            diagram, waves[j, Y_LEFT], front[RHO, j], waves[j, U_LEFT], waves[j, MIDDLE], waves[j, U_RIGHT]
        )


@inlined
def _find_flows(work: Work, nu: float) -> None:
    """Finds the flow through each face.

    No face passes more cars than the cell behind has, or than the cell ahead has room for.
    """
    if work.is_arz:
        _arz_flows(work)
    else:
        _lwr_flows(work)
    for j in range(GHOSTS - 1, GHOSTS + len(work.lanes)):
        most = 1 / nu * min(work.state[RHO, j], 1 - work.state[RHO, j + 1])
        work.flows[j] = max(min(work.flows[j], most), 0.0)


@inlined
def _carry(work: Work, j: int, arrived: float, gone: float) -> None:
    """The new y of a cell, from the densities that have passed its faces. Cars from a ramp take the old y."""
    behind, y, ahead = work.state[Y, j - 1], work.state[Y, j], work.state[Y, j + 1]
    change = arrived * (work.front[Y, j - 1] - y) - gone * (work.front[Y, j] - y)
    mixed = y + change / max(work.new[RHO, j], EMPTY)
    work.new[Y, j] = min(max(mixed, min(behind, y, ahead)), max(behind, y, ahead))


@inlined
def _transport(work: Work, road: Bottlenecks | None, time: float, dt: float) -> None:
    """Moves the cars for one time step, from `state` into `new`, and counts those that cross either end."""
    state, new, flows, nu, stop = work.state, work.new, work.flows, dt / work.dx, GHOSTS + len(work.lanes)
    for j in range(GHOSTS, stop):
        new[RHO, j] = state[RHO, j] - nu * (flows[j] - flows[j - 1])
        if work.is_arz:
            _carry(work, j, nu * flows[j - 1], nu * flows[j])
    inflow, outflow = flows[GHOSTS - 1], flows[stop - 1]
    if road is not None:
        begin_step(road, time, dt)
        road.totals[0].entry_supply = inflow
        for i in range(len(road.special)):
            cell = road.special[i]
            stopped, moving = correction(road, i, 1 - new[RHO, cell.place], nu)
            new[RHO, cell.place] += stopped + moving
            if work.is_arz:
                _carry(work, cell.place, nu * (1 - cell.turning_off) * cell.entering, nu * cell.leaving)
        for j in range(GHOSTS, stop):
            work.gaps[j, 0, 0] = 1 - state[RHO, j]
        inflow, outflow = end_step(road, work.gaps, time, dt, work.dx)
    work.crossed[0] += dt * inflow
    work.crossed[1] += dt * outflow


@inlined
def _step(work: Work, road: Bottlenecks | None, time: float, dt: float) -> float:
    """Takes one time step, and returns a bound on the speed of the new state's waves."""
    state, new = work.state, work.new
    kept = math.exp(-dt / work.epsilon / (2 if work.is_muscl else 1)) if work.is_arz else 1.0
    if work.is_arz and work.is_muscl:
        _relax(work, state, kept)
    _fill_ghosts(work, time + dt / 2)
    if work.is_muscl:
        _predict(work, dt / work.dx)
    _find_flows(work, dt / work.dx)
    _transport(work, road, time, dt)
    for i in range(len(work.probes)):
        j = work.probes[i] + GHOSTS
        work.density_time[i] += dt / 2 * work.lanes[j - GHOSTS] * (state[RHO, j] + new[RHO, j])
    for j in range(GHOSTS, GHOSTS + len(work.lanes)):
        state[RHO, j] = new[RHO, j] = min(max(new[RHO, j], 0.0), 1.0)  # rounding
    return _relax(work, new, kept) if work.is_arz else work.diagram.backward


@inlined
def _observe(work: Work, road: Bottlenecks | None, samples: Samples, i: int, weight: float) -> None:
    """Adds the present state to sample i, with this weight."""
    for cell in range(len(work.lanes)):
        rho, y = work.state[RHO, cell + GHOSTS], work.state[Y, cell + GHOSTS]
        samples.rho[i, cell] += weight * rho
        samples.q[i, cell] += weight * (rho * _speed(work, cell + GHOSTS, rho, y))
    if road is not None:
        note_counts(road, work.crossed[0], work.crossed[1], samples.counts, i, weight)


@inlined
def _next_landing(road: Bottlenecks | None, time: float, next_sample: float) -> float:
    if road is not None:
        return next_corner(road, time)
    return next_sample


@kernel
def advance(work: Work, clock: Clock, halt: float, max_steps: int, samples: Samples, taken: int) -> int:
    """Steps towards `halt`, and takes the samples on the way. Returns how many are taken by then.

    A speed of 0 on the clock says that the state has been set from outside.
    """
    now, diagram = clock[0], work.diagram
    if now.speed == 0:
        now.speed = _relax(work, work.state, 1.0) if work.is_arz else diagram.backward
    times, before = samples.times, now.time
    while True:
        while taken < len(times) and now.time >= times[taken]:
            _observe(work, work.road, samples, taken, later_weight(times[taken], before, now.time))
            taken += 1
        if now.time >= halt or max_steps == 0:
            return taken
        until = min(halt, _next_landing(work.road, now.time, times[taken] if taken < len(times) else halt))
        dt = min(work.cfl * work.dx / max(now.speed, diagram.forward), until - now.time)
        before, after = now.time, until if dt == until - now.time else now.time + dt
        for i in range(taken, len(times)):
            if times[i] >= after:
                break
            _observe(work, work.road, samples, i, 1 - later_weight(times[i], before, after))
        now.speed, now.time = _step(work, work.road, before, dt), after
        now.steps += 1
        max_steps -= 1
