"""A case's tables over time, those of its ends and of its demands, on one clock."""

from ..reading.road import Place
from ..reading.units import asking_for
from ..reading.validation import at_key
from ..tables.table_keys import Tables
from ..tables.traffic_table import Traffic, about, read_traffic
from .case_keys import CaseKeys
from .demand import DemandEnd, DemandTable
from .ends import EndTable, Series, flow_of, start_times, states_of
from .lanes import lanes_at_end


def read_tables(case: CaseKeys) -> dict[Place, tuple[Tables, Traffic]]:
    """Reads the tables of a case's ends and demands, and returns them by the place of their keys."""
    specs: dict[Place, object] = {("boundary", side): end for side, end in case.ends.items()}
    if isinstance(left := case.ends.get("left"), DemandEnd):
        specs["boundary", "left", "demand"] = left.demand
    specs |= {("ramps", name, "demand"): ramp.demand for name, ramp in (case.ramps or {}).items()}
    tables: dict[Place, tuple[Tables, Traffic]] = {}
    for place, spec in specs.items():
        if isinstance(spec, EndTable | DemandTable):
            with at_key(*place):
                tables[place] = spec, read_traffic(spec, "t", case.road, case.most_lanes)
    return tables


def read_series(case: CaseKeys) -> dict[Place, Series]:
    """The values over the run's time of each end and demand that follows a table.

    An end's states are those of one lane, and a demand's flow is over all lanes.
    """
    tables, series = read_tables(case), {}
    for place, start in start_times(tables).items():
        spec, table = tables[place]
        with at_key(*place):
            if isinstance(spec, EndTable):
                lanes = lanes_at_end(case, str(place[1])) if table.over_all_lanes else 1
                series[place] = states_of(table.per_lane(lanes), start, case.t_end)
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
