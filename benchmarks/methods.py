"""Tracing and continuation beside plain simulation: `make benchmark-methods`."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kinetic_traffic import solve, travelling_waves
from kinetic_traffic.cases.case import Case
from kinetic_traffic.closures.transforms import N_from_f, f_from_N
from kinetic_traffic.maps.keys import Trace
from kinetic_traffic.maps.tracing import trace_line
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.outcomes.stop_rule import OUTCOME_AT_STOP
from kinetic_traffic.runs.run_files import solve_case
from kinetic_traffic.studies.axes import Axis

E2: dict[str, Any] = {"closure": "blend_E2", "N": 2, "epsilon": 0.01}
MEANS = np.linspace(0.48, 0.72, 25)


def seconds(work: Callable[[], Any]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def ring(mean: float, amplitude: float, **changes: Any) -> dict[str, Any]:
    initial = {"type": "sine", "mean": mean, "amplitude": amplitude, "waves": 3, "ripple": 1e-3}
    return (
        E2 | {"initial": initial, "scheme": "muscl", "cells": 288, "t_end": 1000, "keep": "summary"} | changes
    )


def boundary() -> None:
    """Three lines of test 4's map, with the grid that finds them. The uniform grid has the trace's cells."""
    traced, uniform, as_released = 0.0, 0.0, 0.0
    for amplitude in (0.035, 0.095, 0.185):
        start = time.process_time()
        outcomes = [
            solve_case(Case(**ring(mean, amplitude, stop="decided"))).attrs[OUTCOME_AT_STOP] for mean in MEANS
        ]
        axis, trace = (
            Axis("mean", ("initial", "mean"), MEANS.tolist(), MEANS.tolist()),
            Trace(along="mean", tolerance=1e-3),
        )
        (found,) = trace_line(
            ring(0.5, amplitude),
            axis,
            outcomes,
            trace,
            lambda case, _: solve_case(case).attrs[OUTCOME_AT_STOP],
        )
        traced += time.process_time() - start
        assert found["converged"]
        sample = [ring(mean, amplitude, cells=found["cells"]) for mean in (0.52, 0.68)]
        uniform += 241 * np.mean([seconds(partial(solve, keys)) for keys in sample])
        as_released += 241 * np.mean([seconds(partial(solve, keys | {"t_end": 40})) for keys in sample])
    for grid, cost in (("to t = 1000", uniform), ("to t = 40", as_released)):
        row("A boundary to 0.001", traced, f"Steps of 0.001, {grid}", cost)


def fold_by_simulation() -> None:
    """Lower the mean of a wave in steps of 0.016 until it is lost, and then halve the step down to 0.001."""
    problem = Case(**ring(0.62, 0.1, cells=576)).problem
    state, mean, step = problem.initial, 0.62, 0.016
    while step >= 0.001:
        simulation = KineticSolver(replace(problem, initial=N_from_f(f_from_N(state) * (mean - step) / mean)))
        simulation.advance(60)
        if np.ptp(simulation.N[0]) > 0.1:
            state, mean = simulation.N, mean - step
        else:
            step /= 2


def branches() -> None:
    branch = seconds(lambda: travelling_waves(**E2, wavelength=1 / 3))
    row(
        "Test 4's branch of three waves, with stability",
        branch,
        "Its fold to 0.001 by simulation",
        seconds(fold_by_simulation),
    )
    many, few = (
        seconds(partial(travelling_waves, "cubic_spread", N=N, epsilon=0.01, wavelength=1 / 3))
        for N in (20, 2)
    )
    row("Test 3's branch for N = 2", few, "For N = 20", many)


def row(work: str, ours: float, beside: str, theirs: float) -> None:
    print(f"| {work} | {ours:.1f} s | {beside} | {theirs:.1f} s | {theirs / ours:.3g} |", flush=True)


def main() -> None:
    for scheme in ("godunov", "muscl"):  # loads the kernels
        solve(ring(0.5, 0.1, t_end=0.1, scheme=scheme))
    print("| Work | Cost | Beside | Its cost | Ratio |\n|---|---|---|---|---|")
    boundary()
    branches()


if __name__ == "__main__":
    main()
