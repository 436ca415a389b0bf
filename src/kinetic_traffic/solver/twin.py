"""The schemes in plain NumPy, written to be read. The tests hold the kernels to them."""

import numpy as np
from scipy.special import exprel

from ..model import Array
from ..model.system import eigenvalues, flux, riemann_solution
from ..model.transforms import N_from_f, N_from_w, f_from_N, next_above, w_from_N
from .muscl import DRAINED, ROUNDING, SLACK
from .simulation import Problem


def _with_ghosts(problem: Problem, values: np.ndarray, depth: int) -> np.ndarray:
    return np.pad(values, ((0, 0), (depth, depth)), mode="wrap" if problem.periodic else "edge")


def _with_ends(problem: Problem, N: Array, depth: int, t: float) -> Array:
    padded = _with_ghosts(problem, N, depth)
    for end, ghosts in zip(problem.ends, (np.s_[:depth], np.s_[-depth:]), strict=True):
        if end:
            w = [np.interp(t + problem.cfl * problem.dx / 2, end.times, row) for row in w_from_N(end.N)]
            padded[:, ghosts] = N_from_w(np.array(w))[:, None]
    return padded


def _godunov_flux(problem: Problem, left: Array, right: Array) -> Array:
    return flux(problem.closure.v, riemann_solution(problem.closure.v, left, right, 0))


def _time_step(problem: Problem, N: Array) -> float:
    return problem.cfl * problem.dx / max(1, -eigenvalues(problem.closure.v, N)[0].min())


def godunov(problem: Problem, t_end: float) -> Array:
    """f at t_end by the paper's four steps. Like them, it is 0/0 in a full jam."""
    f, t = f_from_N(problem.initial), 0.0
    while t < t_end:
        # Step 1: the conserved variables
        N = N_from_f(f)
        # Step 2: Godunov transport
        padded = _with_ends(problem, N, 1, t)
        face_flux = _godunov_flux(problem, padded[:, :-1], padded[:, 1:])
        dt = min(_time_step(problem, padded), t_end - t)
        while (N[0] + dt / problem.dx * face_flux[0, :-1] < 0).any():
            dt /= 2
        N = N - dt / problem.dx * np.diff(face_flux)
        # Step 3: back to f
        f = f_from_N(N)
        # Step 4: implicit Euler for the relaxation, which leaves rho alone
        h = dt / problem.epsilon
        f = (f + h * problem.closure.equilibrium(1 - N[0])) / (1 + h)
        t += dt
    return f


def muscl(problem: Problem, t_end: float) -> Array:
    """f at t_end by the second-order scheme."""
    N, t = problem.initial, 0.0
    while t < t_end:
        padded = _with_ends(problem, N, 2, t)
        dt = min(_time_step(problem, padded), t_end - t)
        while (stepped := _muscl_step(problem, padded, dt)) is None:
            dt /= 2
        N, t = stepped, t + dt
    return f_from_N(N)


def _muscl_step(problem: Problem, padded: Array, dt: float) -> Array | None:
    """N a step later, without its ghost cells, or None if the step is too long."""
    v, nu, h = problem.closure.v, dt / problem.dx, dt / problem.epsilon
    after = exprel(-h)
    # Step 1: the first part of the relaxation
    padded = _relaxed(problem, padded, np.exp(-h) / after)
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
    middle = w_from_N(_relaxed(problem, middle, np.tanh(h / 2) / (h / 2) if h else 1))
    left, right = (N_from_w(np.clip(middle + side * slope / 2, 0, 1 - 1e-15)) for side in (1, -1))
    second_order = _godunov_flux(problem, left[:, :-1], right[:, 1:])
    first_order = _godunov_flux(problem, cells[:, :-1], cells[:, 1:])
    # Step 4: transport, at first order around the cells that would leave the simplex
    troubled = np.zeros((1, N.shape[1]), dtype=bool)
    while True:
        near = _with_ghosts(problem, troubled, 1)
        new = N - nu * np.diff(np.where(near[:, :-1] | near[:, 1:], first_order, second_order))
        excess = (new - np.minimum.accumulate(next_above(new, 1)[::-1])[::-1]).max(axis=0)
        if (troubled & ((new[0] < 0) | (excess > SLACK))).any():
            return None
        suspect = (new[0] < 0) | (excess > ROUNDING) | (new[1] < DRAINED * N[1])
        if not (suspect & ~troubled).any():
            # Step 5: the rest of the relaxation
            return _relaxed(problem, new, after)
        troubled |= suspect


def _relaxed(problem: Problem, N: Array, keep: float) -> Array:
    return N_from_f(keep * f_from_N(N) + (1 - keep) * problem.closure.equilibrium(1 - N[0]), N[0])
