"""PyClaw's first-order Fortran solver for the LWR model, if clawpack is installed."""

import contextlib
import tempfile
import time

import numpy as np


def seconds_per_update(cells: int, steps: int) -> float:
    """Per cell and step, of its one equation. Raises ImportError without clawpack."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # importing it writes a log file
        from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver1D(riemann.traffic_1D)
    solver.order, solver.kernel_language, solver.max_steps = 1, "Fortran", 10 * steps
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
    # A fixed step spares it the copy of the state that it otherwise keeps for a rejected one.
    solver.dt_variable, solver.dt = False, 0.9 / cells
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, cells, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data.update(efix=True, umax=1.0)
    state.q[0] = 0.7 + 0.1 * np.sin(6 * np.pi * state.grid.x.centers)
    solution = pyclaw.Solution(state, domain)
    solver.evolve_to_time(solution)
    start = time.perf_counter()
    for _ in range(steps):
        solver.evolve_to_time(solution)
    return (time.perf_counter() - start) / (cells * steps)
