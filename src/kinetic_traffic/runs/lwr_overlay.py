"""The LWR model with a run's own diagram, road, start and ends."""

import json

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.initial_state import initial_state
from ..cases.loading import stored_case
from ..errors import InputError
from ..models.macroscopic.model import LWR
from ..reading.road import scale_of
from ..simulation.driver import Driver, Sampler


def lwr_beside(run: xr.Dataset) -> xr.DataArray:
    """The density of the LWR model over the run's time and x."""
    if run.attrs.get("controls", "[]") != "[]":
        raise InputError("LWR cannot be laid over a controlled run, since its controller would act otherwise")
    case = stored_case(json.loads(run.case))
    jam, closure = scale_of(case.road, "density"), case.built_closure()
    try:
        start = (
            run.rho.values[0] / jam / case.initial_lanes if "rho" in run else 1 - initial_state(case.start)[0]
        )
        problem = case.problem_from(closure.equilibrium_N(start.clip(0, 1)))
    except ValueError as error:
        raise InputError(f"LWR needs the run's data files: {error}") from None
    solver, times, densities = LWR(closure, np.inf).solver(problem), run.time.values, list[Array]()
    sampler = Sampler(solver, times, lambda block: densities.extend(jam * (block.lanes * block.rho)))
    Driver(solver, [sampler], times[-1]).advance()
    return xr.DataArray(densities, {"time": run.time, "x": run.x})
