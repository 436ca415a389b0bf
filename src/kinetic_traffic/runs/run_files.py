"""The run files of a study, which all its experiments share."""

from typing import Any

import xarray as xr

from ..cases.case import Case, to_json
from ..cases.initial_spec import Noise
from ..cases.latest_case import kept_for_latest_case
from ..folders import run_file
from ..reading.netcdf import open_netcdf
from ..reading.quantities import spelled
from ..reading.shown import SHOWN_IN
from ..writing import is_sealed
from .auto_cells import DECIDED_BY, run_on_auto_cells
from .datasets import as_run, write_netcdf
from .early_stop import run_until_decided
from .identity import decided_id, run_id
from .recording import Progress, Recording, run_case

# Up to so many cells the set-up weighs, so replicates copy it. A copy's arrays are not aligned for vectors.
SMALL_RUN = 200


def solve_case(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    if case.has_auto_cells:
        return run_on_auto_cells(case, progress)
    return (run_until_decided if case.stops_early else run_case)(case, progress)


def solve_for_summary(case: Case, first_replicate: Case) -> dict[str, Any]:
    """Solves a case, and returns by name at least those of its values that a summary needs."""
    if case.has_auto_cells or case.stops_early:
        return as_run(solve_case(case))
    if case is first_replicate or isinstance(case.initial, Noise) or case.mesh.cells > SMALL_RUN:
        recording = Recording(case, lambda time: None, for_summary=True)
    else:
        recording = _not_begun(first_replicate).with_demands_of(case)
    recording.advance()
    return recording.values()


@kept_for_latest_case
def _not_begun(case: Case) -> Recording:
    return Recording(case, lambda time: None, for_summary=True)


def stored_run(case: Case) -> str | None:
    """The name of a whole file that holds this run, if there is one."""
    if case.stops_early and is_sealed(run_file(decided_id(case))):
        with open_netcdf(run_file(decided_id(case))) as run:
            if run.__dict__.get(DECIDED_BY, run["time"][-1]) <= case.t_end:
                return decided_id(case)
    return run_id(case) if is_sealed(run_file(run_id(case))) else None


def store_run(case: Case, keys: dict[str, Any]) -> str:
    """Solve the case into a file, and return its name.

    The file records `keys`, which name data files relative to the study, so it is the same in any folder.
    """
    run = solve_case(case)
    keys = {
        key: value for key, value in keys.items() if key != "show"
    }  # experiments differ in it, and share runs
    for values in run.variables.values():
        values.attrs.pop(SHOWN_IN, None)
    if run.run_id != run_id(case):  # and under any cap
        t_stop = float(run.attrs.get(DECIDED_BY, run.time.values[-1]))
        keys = keys | {"t_end": spelled(t_stop, "time") if case.road else t_stop}
    if case.has_auto_cells:
        keys = {key: value for key, value in keys.items() if key != "max_cells"} | {"cells": run.sizes["x"]}
    if "repairs" in run.attrs:
        print(run.repairs)
    write_netcdf(run.assign_attrs(case=to_json(keys)), run_file(run.run_id), sealed=True)
    return run.run_id
