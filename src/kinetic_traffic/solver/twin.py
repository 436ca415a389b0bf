"""The schemes in plain NumPy, written to be read. The tests hold the kernels to them."""

import numpy as np

from ..model import Array
from ..model.system import eigenvalues, flux, riemann_solution
from ..model.variables import N_from_f, f_from_N
from .simulation import Problem


def _with_ghosts(problem: Problem, values: Array, depth: int) -> Array:
    return np.pad(values, ((0, 0), (depth, depth)), mode="wrap" if problem.periodic else "edge")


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
        padded = _with_ghosts(problem, N, 1)
        face_flux = _godunov_flux(problem, padded[:, :-1], padded[:, 1:])
        dt = min(_time_step(problem, N), t_end - t)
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
