"""The LWR model with a run's own diagram, start and ends."""

import json

import numpy as np
import xarray as xr

from ..cases.loading import stored_case
from ..cases.road import scale_of
from ..errors import InputError
from ..solver.macroscopic import diagram_of, solve_macroscopic
from .recording import as_ends, as_problem


def lwr_beside(run: xr.Dataset) -> xr.DataArray:
    """Its density over the run's time and x."""
    case = stored_case(json.loads(run.case))
    jam, closure = scale_of(case.road, "density"), case.built_closure()
    rho = np.linspace(0, 1, 2001)
    if (np.diff(np.sign(slopes := np.diff(closure.F(rho)))[abs(slopes) > 1e-12]) > 0).any():
        raise InputError("LWR can be laid only over a diagram with a single peak")
    try:
        start = run.rho.values[0] / jam if "rho" in run else 1 - as_problem(case).initial[0]
        left, right = as_ends(case)
    except ValueError as error:
        raise InputError(f"LWR needs the run's data files: {error}") from None
    times = run.time.values
    for end in filter(None, (left, right)):
        # A jump becomes a very short ramp.
        times = np.union1d(times, np.append(end.times, end.times * (1 - 1e-9)).clip(0, times[-1]))
    ends = np.array(
        [np.interp(times, end.times, 1 - end.N[0]) if end else 0 * times for end in (left, right)]
    ).T
    copied = (case.cells, 1) if case.is_ring else (0 if left else 1, 0 if right else case.cells)
    found = solve_macroscopic(
        diagram_of(closure), np.array([start] * 2), np.array([ends] * 2), times, case.mesh.dx, None, copied
    )
    return xr.DataArray(
        jam * found[0, np.searchsorted(times, run.time.values)], {"time": run.time, "x": run.x}
    )
