"""A case's tables over time, those of its ends, demands and schedules, on one clock."""

import re

from ..reading.road import Place
from ..reading.units import asking_for
from ..reading.validation import at_key
from ..tables.table_keys import Tables
from ..tables.traffic_table import Traffic, about, read_traffic
from .case_keys import CaseKeys
from .demand import DemandEnd
from .ends import EndTable, Series, flow_of, fractions_of, start_times, states_of
from .lanes import lanes_at_end
from .latest_case import kept_for_latest_case
from .schedules import ScheduleTable, Spec

# What the reader takes each schedule's column for. A share reads like a speed without a unit.
_READ_AS = {"capacity": "q", "speed_limit": "u", "leaving": "u"}


def schedule_keys(case: CaseKeys) -> dict[Place, Spec]:
    """Each capacity, share that leaves and speed limit that a case gives, by its place."""
    return {
        (kind, name, key): spec
        for kind in ("sections", "restrictions", "ramps")
        for name, item in (getattr(case, kind) or {}).items()
        for key in _READ_AS
        if (spec := vars(item).get(key)) is not None
    }


@kept_for_latest_case
def table_keys(case: CaseKeys) -> dict[Place, Tables]:
    """The keys of the tables among a case's ends, demands and schedules, by their place."""
    specs: dict[Place, object] = {("boundary", side): end for side, end in case.ends.items()}
    if isinstance(left := case.ends.get("left"), DemandEnd):
        specs["boundary", "left", "demand"] = left.demand
    specs |= {("ramps", name, "demand"): ramp.demand for name, ramp in (case.ramps or {}).items()}
    specs |= schedule_keys(case)
    return {place: spec for place, spec in specs.items() if isinstance(spec, Tables)}


def read_tables(case: CaseKeys) -> dict[Place, tuple[Tables, Traffic]]:
    """Reads a case's tables over time, and returns them by the place of their keys."""
    tables: dict[Place, tuple[Tables, Traffic]] = {}
    for place, spec in table_keys(case).items():
        with at_key(*place):
            if isinstance(spec, ScheduleTable):
                tables[place] = spec, _read_schedule(case, spec, str(place[-1]))
            else:
                tables[place] = spec, read_traffic(spec, "t", case.road, case.most_lanes)
    return tables


def _read_schedule(case: CaseKeys, spec: ScheduleTable, key: str) -> Traffic:
    """The column is named like the key, unless `columns` says otherwise, or else like its quantity."""
    columns = spec.columns or {key: key}
    if isinstance(columns, dict):
        columns = {_READ_AS.get(name, name): column for name, column in columns.items()}
    try:
        return read_traffic(spec.model_copy(update={"columns": columns}), "t", case.road)
    except ValueError as error:
        if spec.columns or "which it does not have" not in str(error):
            raise
    try:
        return read_traffic(spec, "t", case.road)
    except ValueError as error:
        cause = re.sub(r"none of the columns .*?; name them", f"no column {key}; name it", str(error))
        raise ValueError(cause) from None


def read_series(case: CaseKeys) -> dict[Place, Series]:
    """The values over the run's time of each end and demand that follows a table.

    An end's states are those of one lane, and a demand's flow is over all lanes.
    """
    tables, series = read_tables(case), {}
    for place, start in start_times(tables, case.clock_start).items():
        spec, table = tables[place]
        with at_key(*place):
            if isinstance(spec, EndTable):
                lanes = lanes_at_end(case, str(place[1])) if table.over_all_lanes else 1
                series[place] = states_of(table.per_lane(lanes), start, case.t_end)
            elif isinstance(spec, ScheduleTable) and place[-1] != "capacity":
                series[place] = fractions_of(table, start, case.t_end, str(place[-1]))
            else:
                series[place] = flow_of(table, start, case.t_end)
                with about(table.name):
                    _require_whole_flow(case, table, is_ramp=place[0] == "ramps")
    return series


def _require_whole_flow(case: CaseKeys, table: Traffic, is_ramp: bool) -> None:
    """Refuses a demand's table unless it gives the flow over all lanes.

    A ramp whose table is per lane has one lane.
    """
    name, kind = ("q", "flow") if "q" in table.values else ("rho", "density")
    if case.road and name not in table.with_units:
        raise ValueError(f"the {kind} needs its unit; {asking_for({kind: kind})}")
    if is_ramp or case.most_lanes == 1 or name in table.over_all_lanes:
        return
    if case.road:
        raise ValueError("describes one lane; give the table its `lanes`")
    if name == "rho":
        raise ValueError("a bare density describes one lane; give the flow over all lanes")
