"""The LWR model with a run's own diagram, road, start and ends."""

import json

import numpy as np
import xarray as xr

from ..cases.initial_state import initial_state
from ..cases.loading import stored_case
from ..errors import InputError
from ..models.macroscopic.solver import LWRSimulation
from ..reading.road import scale_of
from ..simulation.problem import Problem
from .recording import as_ends


def lwr_beside(run: xr.Dataset) -> xr.DataArray:
    """Its density over the run's time and x."""
    case = stored_case(json.loads(run.case))
    jam, closure = scale_of(case.road, "density"), case.built_closure()
    try:
        start = (
            run.rho.values[0] / jam / case.initial_lanes if "rho" in run else 1 - initial_state(case.start)[0]
        )
        ends, corridor = as_ends(case), case.corridor
    except ValueError as error:
        raise InputError(f"LWR needs the run's data files: {error}") from None
    initial = closure.equilibrium_N(start.clip(0, 1))
    simulation = LWRSimulation(
        Problem(closure, initial, np.inf, case.mesh.dx, case.is_ring, case.cfl, case.scheme, ends, corridor)
    )
    densities = []
    for time in run.time.values:
        simulation.advance(time)
        densities.append(jam * simulation.density)
    return xr.DataArray(densities, {"time": run.time, "x": run.x})
