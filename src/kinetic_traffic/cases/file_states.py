"""The state at t = 0 from a table over x, or from the end of an earlier run."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..closures.speed_states import admissible, state_with_speed
from ..closures.transforms import N_from_f, f_from_N
from ..reading.road import scale_of
from ..tables.traffic_table import Traffic, about
from .initial_files import StoredState, profiles, read_initial_data
from .initial_spec import File
from .mesh import Mesh
from .start import GIVE_A_SPEED, ROUNDING, Start, check_density

WAITING_ROUNDED = 1e-6  # of the cars in a jammed cell


def values_from_file(start: Start, spec: File) -> Array:
    """Reads the initial rho[cell] from a file, or the whole state if the file says how the cars move."""
    data = read_initial_data(spec, start.road, start.lanes.max())
    if isinstance(data, StoredState):
        return _continued(start, data, start.mesh.x)
    with about(data.name):
        values = _from_table(start, data)
        check_density(start, rho := values.pop("rho"))
    return _with_motion(start, rho, values) if values else rho.clip(0, 1)


def _from_table(start: Start, table: Traffic) -> dict[str, Array]:
    """Interpolates a table's columns to the cell centres.

    Cars that a table counts over all lanes spread over those of their cell.
    """
    if not start.has_velocities and any(name[0] == "f" for name in table.values):
        raise ValueError(f"only the kinetic model has the columns f0 to fN; {GIVE_A_SPEED}")
    most = start.lanes.max()
    if table.over_all_lanes and table.values.keys() - {"u"} - table.over_all_lanes and np.ptp(start.lanes):
        raise ValueError("mixes columns over all lanes with those of one lane, on a road whose lanes change")
    columns = profiles(table.per_lane(most), start.closure.v)
    factor = most / start.lanes if table.over_all_lanes else 1
    values = {name: _interpolated(start.mesh, table.at, each) for name, each in columns.items()}
    return {name: each if name == "u" else each * factor for name, each in values.items()}


def _continued(start: Start, run: StoredState, x: Array) -> Array:
    if run.road != (start.road and (start.road.top_speed, start.road.jam_density)):
        raise ValueError("the run has another `road` than this case")
    if start.initial.distribution == "uniform":
        raise ValueError("a run file brings its own distribution; leave out `distribution`")
    if not start.has_velocities:
        q = run.v @ f_from_N(run.N)
        run = replace(run, v=start.closure.v, N=N_from_f(np.array([1 - run.N[0] - q, q]), run.N[0]))
    if len(run.v) != len(start.closure.v) or np.abs(run.v - start.closure.v).max() > 1e-12:
        raise ValueError(f"the run has other velocities (N = {len(run.v) - 1}) than this case")
    if len(run.x) != len(x) or np.abs(run.x - x).max() > 1e-6 * start.mesh.dx * start.mesh.unit:
        raise ValueError(f"the run has another domain or other cells ({len(run.x)}) than this case")
    if (run.lanes != start.lanes).any():
        raise ValueError(
            "the run ends with other lanes than this case begins with; close a lane just after the start, "
            "with `during`"
        )
    if run.waiting > WAITING_ROUNDED * scale_of(start.road, "cars") * start.mesh.dx:
        raise ValueError(
            f"the run ends with {run.waiting:.4g} cars waiting outside the road, which would be lost; "
            "raise its t_end instead"
        )
    return run.N


def _with_motion(start: Start, rho: Array, values: dict[str, Array]) -> Array:
    """The state N from a density and `values`, which holds the speed u or all f_i."""
    if start.initial.distribution == "uniform":
        raise ValueError("the table says how the cars move; leave out `distribution`")
    if "u" in values:
        return state_with_speed(start.closure, *admissible(rho, values["u"]))
    f, is_jam = np.array(list(values.values())), rho >= 1 - ROUNDING
    if f[1:, is_jam].max(initial=0) > ROUNDING:
        raise ValueError("moving cars in a full jam (rho = 1) give an infinite wave speed")
    return np.where(
        is_jam, start.closure.equilibrium_N(np.ones(1)), N_from_f(f, np.where(is_jam, 1, 1 - rho))
    )


def _interpolated(mesh: Mesh, at: Array, values: Array) -> Array:
    left, right = mesh.start, mesh.end
    first, last = at[:2], at[-2:]
    slack = 1e-9 * (right - left)
    if 2 * first[0] - first[1] > left + slack or 2 * last[1] - last[0] < right - slack:
        raise ValueError(
            f"its x, from {first[0]:g} to {last[1]:g}, does not cover the domain {[left, right]}"
        )
    if first[1] < left - slack or last[0] > right + slack:
        raise ValueError(f"its x, from {first[0]:g} to {last[1]:g}, runs beyond the domain {[left, right]}")
    if mesh.periodic and last[1] - first[0] < right - left - slack:
        at, values = (
            np.r_[at[-1] - (right - left), at, at[0] + (right - left)],
            np.r_[values[-1], values, values[0]],
        )
    return np.interp(mesh.x, at, values)
