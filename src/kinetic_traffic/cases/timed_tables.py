"""A case's tables over time, those of its ends and of its demands, on one clock."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..reading.validation import at_key
from .demand import DemandEnd, DemandTable
from .ends import EndTable, Series, flow_of, start_times, states_of
from .road import Place
from .table_keys import Tables
from .traffic_table import Traffic, read_traffic

if TYPE_CHECKING:
    from .case import Case


def read_tables(case: Case) -> dict[Place, tuple[Tables, Traffic]]:
    """By the place of their keys."""
    specs: dict[Place, object] = {("boundary", side): end for side, end in case.ends.items()}
    if isinstance(left := case.ends.get("left"), DemandEnd):
        specs["boundary", "left", "demand"] = left.demand
    specs |= {("ramps", name, "demand"): ramp.demand for name, ramp in (case.ramps or {}).items()}
    tables: dict[Place, tuple[Tables, Traffic]] = {}
    for place, spec in specs.items():
        if isinstance(spec, EndTable | DemandTable):
            with at_key(*place):
                tables[place] = spec, read_traffic(spec.tables, "t", case.road, case.most_lanes)
    return tables


def read_series(case: Case) -> dict[Place, Series]:
    """An end's states are those of one lane, and a demand's flow is over all lanes."""
    tables, series = read_tables(case), {}
    for place, start in start_times(tables).items():
        spec, table = tables[place]
        with at_key(*place):
            if isinstance(spec, EndTable):
                lanes = case.lanes_at_end(str(place[1])) if table.over_all_lanes else 1
                series[place] = states_of(table.per_lane(lanes), start, case.t_end)
            elif case.road and not table.over_all_lanes and case.most_lanes != 1 and place[0] == "boundary":
                raise ValueError(f"{table.name} describes one lane; give the table its `lanes`")
            else:
                series[place] = flow_of(table, start, case.t_end)
    return series
