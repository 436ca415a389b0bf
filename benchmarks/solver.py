"""The kernels beside their twins, beside PyClaw and beside themselves, on one core: `make benchmark`."""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from kinetic_traffic import solve, stability
from kinetic_traffic.cases.case import Case
from kinetic_traffic.models.kinetic import twin
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.simulation.problem import SCHEMES

from . import pyclaw_traffic

ROUNDS = 7
SINE = {"type": "sine", "mean": 0.7, "amplitude": 0.1, "waves": 3}
Measurement = Callable[[], float]


def case(**changes: Any) -> dict[str, Any]:
    """Test 2 for N = 2 and test 3 otherwise, with E different from F."""
    closure = "greenshields_spread" if changes.get("N", 2) == 2 else "cubic_spread"
    return {"closure": closure, "N": 2, "epsilon": 0.01, "initial": SINE, "cells": 2000, "t_end": 1} | changes


def per_update(updates: float, use_twin: bool = False, after: float = 0, **changes: Any) -> Measurement:
    """Seconds per cell, velocity and step, over about so many updates."""
    problem = Case(**case(**changes)).problem
    span = problem.cfl * problem.dx * round(updates / problem.initial.size)

    def measure() -> float:
        simulation = KineticSolver(problem)
        begin = after + 1e-6 * problem.dx
        simulation.advance(begin)
        steps, start = simulation.clock["steps"], time.process_time()
        simulation.advance(begin + span)
        if use_twin:  # the same steps
            start = time.process_time()
            getattr(twin, problem.scheme)(problem, span)
        return (time.process_time() - start) / (problem.initial.size * (simulation.clock["steps"] - steps))

    return measure


def best(*measurements: Measurement) -> np.ndarray:
    """The least of each over rounds in which they take turns, so that all see the same machine."""
    return np.min([[measure() for measure in measurements] for _ in range(ROUNDS)], axis=0)


def row(work: str, beside: str, ours: Measurement, theirs: Measurement, faster: bool = True) -> None:
    mine, other = best(ours, theirs)
    ratio = f"{other / mine:.3g} times as fast" if faster else f"{mine / other:.2f} times the cost"
    print(f"| {work} | {mine * 1e9:.2f} ns | {beside} | {other * 1e9:.2f} ns | {ratio} |", flush=True)


def decay_case(scheme: str, cells: int) -> dict[str, Any]:
    return case(initial=SINE | {"amplitude": 1e-5}, scheme=scheme, cells=cells, t_end=2, samples=3)


def least_cells_for_decay_rate(scheme: str) -> int:
    """The first of a series of grids, each 5 % finer, that has test 2's decay rate within 1 %."""
    exact = stability("greenshields_spread", N=2, epsilon=0.01, rho=0.7, k=6 * np.pi).growth_rate.item()
    cells = 32
    while True:
        I = solve(decay_case(scheme, cells)).I.values
        if abs(np.log(I[2] / I[1]) / exact - 1) < 0.01:
            return cells
        cells = round(1.05 * cells)


def seconds_to_solve(keys: dict[str, Any]) -> float:
    start = time.process_time()
    solve(keys)
    return time.process_time() - start


def peak_megabytes(keys: dict[str, Any]) -> float:
    tracemalloc.start()
    solve(keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def pin_to_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def main() -> None:
    pin_to_one_core()
    print("| Work | Cost | Beside | Its cost | Ratio |\n|---|---|---|---|---|")
    for scheme in SCHEMES:
        for N in (2, 20):
            ours, twins = per_update(1e8, scheme=scheme, N=N), per_update(2e6, True, scheme=scheme, N=N)
            row(f"{scheme}, N = {N}", "NumPy twin", ours, twins)
    try:
        for N, cells in ((2, 2000), (20, 2000), (2, 20_000)):
            pyclaw = partial(pyclaw_traffic.seconds_per_update, cells, 4 * 10**6 // cells)
            row(f"godunov, N = {N}, {cells} cells", "PyClaw", per_update(1e8, N=N, cells=cells), pyclaw)
    except ImportError:
        print("| godunov | | PyClaw | | not measured: install gfortran, then pip install clawpack |")

    for scheme in SCHEMES:
        usual = partial(per_update, 1e8, scheme=scheme)
        for N in (2, 20):
            row(f"{scheme}, N = {N}, 20000 cells", "2000 cells", usual(N=N, cells=20_000), usual(N=N), False)
            row(f"{scheme}, N = {10 * N}", f"N = {N}", usual(N=10 * N), usual(N=N), False)
        queue = {"type": "riemann", "left": 0.5, "right": 1}
        jam = usual(initial=queue, boundary="free", after=2)
        open_road = usual(boundary={"left": 0.7, "right": 0.7})
        row(f"{scheme}, N = 2, both ends prescribed", "a ring", open_road, usual(), False)
        row(f"{scheme}, N = 2, 288 cells", "2000 cells", usual(cells=288), usual(), False)
        row(f"{scheme}, N = 2, a road that has jammed", "free flow", jam, usual(), False)

    cases = [decay_case(scheme, least_cells_for_decay_rate(scheme)) for scheme in ("muscl", "godunov")]
    second, first = best(*(partial(seconds_to_solve, keys) for keys in cases))
    print(
        f"| Decay rate within 1 %: muscl, {cases[0]['cells']} cells | {second * 1e3:.1f} ms "
        f"| godunov, {cases[1]['cells']} cells | {first * 1e3:.0f} ms | {first / second:.3g} times as fast |"
    )
    for scheme in SCHEMES:
        long, short = (peak_megabytes(case(scheme=scheme, t_end=t_end)) for t_end in (20, 2))
        ratio = f"{long / short:.2f} times the memory"
        print(f"| {scheme}, t_end = 20 | {long:.1f} MB | t_end = 2 | {short:.1f} MB | {ratio} |")


if __name__ == "__main__":
    main()
