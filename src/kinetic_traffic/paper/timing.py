"""Measure how long runs take. Run files hold no times, so that the same case is the same file."""

import time
from pathlib import Path

import numpy as np
import xarray as xr

from ..cases.case import Case
from ..runs.datasets import described, write_netcdf
from ..studies.summary import load_with_cases
from .convergence import on_grid

TIMED_EPSILON = 0.01


def time_runs(summaries: dict[str, str], files: dict[str, str]) -> None:
    """Time the runs of these summaries. On an axis of epsilon, only the value nearest the paper's."""
    times = []
    for kind, path in summaries.items():
        summary, cases = load_with_cases(path)
        index = on_grid(summary, range(len(cases)))
        if "epsilon" in index.dims:
            index = index.sortby("epsilon").sel(epsilon=TIMED_EPSILON, method="nearest")
        seconds = np.reshape([_seconds(cases[i]) for i in index.values.flat], index.shape)
        times.append(
            xr.DataArray(seconds, index.coords, name=kind, attrs={"long_name": "seconds of stepping"})
        )
    write_netcdf(
        described(xr.merge(times, join="outer", combine_attrs="drop_conflicts")), Path(files["netcdf"])
    )


def _seconds(case: Case) -> float:
    """The processor time that solving a case takes: the best of up to five tries within 0.2 s."""
    tries: list[float] = []
    while len(tries) < 5 and sum(tries) < 0.2:
        solver = case.equations.solver(case.problem)
        solver.advance(1e-6 * case.mesh.dx)  # loads the kernel
        start = time.process_time()
        solver.advance(case.t_end)
        tries.append(time.process_time() - start)
    return min(tries)
