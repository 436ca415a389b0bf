"""The schemes in plain NumPy, written to be read. The tests hold the kernels to them."""

import numpy as np
from scipy.special import exprel

from ...arrays import Array
from ...closures.capacity import greatest_flow
from ...closures.transforms import EMPTY, N_from_f, N_from_w, f_from_N, next_above, w_from_N
from ...simulation.corridor import Corridor
from ...simulation.corridor_twin import CorridorTwin
from ...simulation.problem import Problem
from .merging import ROUNDED_GAP, free_states
from .muscl import DRAINED, ROUNDING, SLACK
from .system import eigenvalues, flux, riemann_solution


def _with_ghosts(problem: Problem, values: np.ndarray, depth: int) -> np.ndarray:
    return np.pad(values, ((0, 0), (depth, depth)), mode="wrap" if problem.periodic else "edge")


def _with_ends(problem: Problem, N: Array, depth: int, t: float) -> Array:
    padded = _with_ghosts(problem, N, depth)
    if problem.corridor and problem.corridor.demand:
        padded[:, :depth] = free_states(problem.closure).N[:, -1:]
    for end, ghosts in zip(problem.ends, (np.s_[:depth], np.s_[-depth:]), strict=True):
        if end:
            w = [np.interp(t + problem.cfl * problem.dx / 2, end.times, row) for row in w_from_N(end.N)]
            padded[:, ghosts] = N_from_w(np.array(w))[:, None]
    return padded


def _road(problem: Problem) -> CorridorTwin:
    corridor, capacity = problem.corridor or Corridor(), greatest_flow(problem.closure)[1]
    return CorridorTwin(corridor, problem.initial.shape[1], problem.dx, problem.periodic, capacity)


def _offer_entry(
    problem: Problem, road: CorridorTwin, padded: Array, depth: int, t: float, dt: float
) -> float:
    """Put the arriving cars into the ghost cells. Returns the most flow that the first cell can take."""
    if not road.corridor.demand:
        return 0
    flows, N = free_states(problem.closure)
    w = [np.interp(road.offers(t, dt)[0] / road.lanes[0], flows, row) for row in w_from_N(N)]
    padded[:, :depth] = N_from_w(np.array(w))[:, None]
    return -_godunov_flux(problem, N[:, -1], padded[:, depth])[0]


def _corrected(road: CorridorTwin, N: Array, flows: Array, supply: float, t: float, dt: float) -> Array:
    """N after a corridor's lanes, ramps and signals have acted.

    Cars that stop change N_0 alone. Others keep the cell's shares, or in an empty cell the top speed.
    """
    stopped, moving = road.corrections(1 - N[0], flows, supply, t, dt)
    N = np.concatenate([N[:1] - stopped, N[1:]])
    rho, gap = 1 - N[0], N[0] - moving
    changed = (moving != 0) & (gap > 0)
    if changed.any():
        shares = np.where(rho > EMPTY, f_from_N(N) / np.maximum(rho, EMPTY), np.eye(len(N))[:, -1:])
        N[:, changed] = N_from_f(shares * (1 - gap).clip(0), gap)[:, changed].clip(gap[changed], 1)
    N[0] = gap
    return N


def _equilibrium(problem: Problem, road: CorridorTwin, rho: Array) -> Array:
    """The equilibrium under a speed limit: its moving part is scaled by min(1, limit / V)."""
    f = problem.closure.equilibrium(rho)
    if (road.limits < 1).any():
        limits = _with_ghosts(problem, road.limits[None], (len(rho) - len(road.limits)) // 2)[0]
        f[1:] *= np.minimum(1, limits * rho.clip(0) / np.maximum(problem.closure.v @ f, 1e-300))
        f[0] = rho - f[1:].sum(axis=0)
    return f


def _godunov_flux(problem: Problem, left: Array, right: Array) -> Array:
    return flux(problem.closure.v, riemann_solution(problem.closure.v, left, right, 0))


def _time_step(problem: Problem, N: Array) -> float:
    return problem.cfl * problem.dx / max(1, -eigenvalues(problem.closure.v, N)[0].min())


def godunov(problem: Problem, t_end: float) -> Array:
    """The distribution f at t_end by the four steps of the paper's section 7.2. It is 0/0 in a full jam."""
    f, t, road = f_from_N(problem.initial), 0.0, _road(problem)
    while t < t_end:
        # Step 1: the conserved variables
        N = N_from_f(f)
        # Step 2: Godunov transport
        padded = _with_ends(problem, N, 1, t)
        dt = min(_time_step(problem, padded), t_end - t)
        while (stepped := _transported(problem, road, padded, t, dt)) is None:
            dt /= 2
        road.accept_step()
        N = stepped
        # Step 3: back to f
        f = f_from_N(N)
        # Step 4: implicit Euler for the relaxation, which leaves rho alone
        h = dt / problem.epsilon
        f = (f + h * _equilibrium(problem, road, 1 - N[0])) / (1 + h)
        t += dt
    return f


def _transported(problem: Problem, road: CorridorTwin, padded: Array, t: float, dt: float) -> Array | None:
    """N after one transport step, or None if that would draw more out of a cell than it holds."""
    supply, N, nu = _offer_entry(problem, road, padded, 1, t, dt), padded[:, 1:-1], dt / problem.dx
    face_flux = _godunov_flux(problem, padded[:, :-1], padded[:, 1:])
    if (N[0] + nu * face_flux[0, :-1] < 0).any():
        return None
    new = N - nu * np.diff(face_flux)
    if problem.corridor:
        new = _corrected(road, new, -face_flux[0], supply, t, dt)
    return None if (new[0] < -ROUNDED_GAP).any() else new


def muscl(problem: Problem, t_end: float) -> Array:
    """The distribution f at t_end by the second-order scheme."""
    N, t, road = problem.initial, 0.0, _road(problem)
    while t < t_end:
        padded = _with_ends(problem, N, 2, t)
        dt = min(_time_step(problem, padded), t_end - t)
        while (stepped := _muscl_step(problem, road, padded, t, dt)) is None:
            dt /= 2
        road.accept_step()
        N, t = stepped, t + dt
    return f_from_N(N)


def _muscl_step(problem: Problem, road: CorridorTwin, padded: Array, t: float, dt: float) -> Array | None:
    """N a step later, without its ghost cells, or None if the step is too long."""
    v, nu, h = problem.closure.v, dt / problem.dx, dt / problem.epsilon
    after, supply = exprel(-h), _offer_entry(problem, road, padded, 2, t, dt)
    # Step 1: the first part of the relaxation
    padded = _relaxed(problem, road, padded, np.exp(-h) / after)
    N = padded[:, 2:-2]
    if -nu * eigenvalues(v, padded)[0].min() > 1 + SLACK:
        return None
    # Step 2: monotonised central slopes of the Riemann invariants
    cells, jumps = padded[:, 1:-1], np.diff(w_from_N(padded))
    behind, ahead = jumps[:, :-1], jumps[:, 1:]
    steepest = np.minimum(2 * np.minimum(abs(behind), abs(ahead)), abs(behind + ahead) / 2)
    slope = np.where(behind * ahead > 0, np.sign(ahead) * steepest, 0)
    # Step 3: the state at half time, and the flux between its values at the faces
    middle = N_from_w(w_from_N(cells) - nu / 2 * eigenvalues(v, cells) * slope)
    middle = w_from_N(_relaxed(problem, road, middle, np.tanh(h / 2) / (h / 2) if h else 1))
    left, right = (N_from_w(np.clip(middle + side * slope / 2, 0, 1 - 1e-15)) for side in (1, -1))
    second_order = _godunov_flux(problem, left[:, :-1], right[:, 1:])
    first_order = _godunov_flux(problem, cells[:, :-1], cells[:, 1:])
    # Step 4: transport, at first order around the cells that would leave the simplex
    troubled = np.zeros((1, N.shape[1]), dtype=bool)
    while True:
        near = _with_ghosts(problem, troubled, 1)
        face_flux = np.where(near[:, :-1] | near[:, 1:], first_order, second_order)
        new: Array = N - nu * np.diff(face_flux)
        if problem.corridor:
            new = _corrected(road, new, -face_flux[0], supply, t, dt)
        excess = (new - np.minimum.accumulate(next_above(new, 1)[::-1])[::-1]).max(axis=0)
        if (troubled & ((new[0] < 0) | (excess > SLACK))).any():
            return None
        suspect = (new[0] < 0) | (excess > ROUNDING) | (new[1] < DRAINED * N[1])
        if not (suspect & ~troubled).any():
            # Step 5: the rest of the relaxation
            return _relaxed(problem, road, new, after)
        troubled |= suspect


def _relaxed(problem: Problem, road: CorridorTwin, N: Array, keep: float) -> Array:
    return N_from_f(keep * f_from_N(N) + (1 - keep) * _equilibrium(problem, road, 1 - N[0]), N[0])
