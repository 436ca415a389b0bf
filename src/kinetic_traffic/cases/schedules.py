"""A ramp's `capacity` and `leaving` and a `speed_limit`, which may change over time as a demand does."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Discriminator, Field, Tag

from ..arrays import Array
from ..reading.declarations import Unit
from ..reading.road import Place, Road
from ..reading.validation import Number, TextKeys, at_key
from ..simulation.corridor import Scheduled, Steps
from ..tables.table_keys import Tables
from .demand import PARTS, Flow, form_of, timed_steps
from .ends import Series

# A table is linear between its rows. It is taken in steps of about this share of its largest value.
STEP = 0.01


class ScheduleTable(Tables):
    """A table of t and a column named like its key, linear between its rows."""


Limit = Annotated[Number, Field(gt=0, le=1), Unit("speed")]
Share = Annotated[Number, Field(ge=0, le=1)]
_Table = Annotated[ScheduleTable, Tag("<table>")]
CapacitySpec = Annotated[
    Annotated[Flow, Tag("<value>")]
    | Annotated[dict[str, Flow], Field(min_length=1), TextKeys, Tag("<steps>")]
    | _Table,
    Discriminator(form_of),
]
LimitSpec = Annotated[
    Annotated[Limit, Tag("<value>")]
    | Annotated[dict[str, Limit], Field(min_length=1), TextKeys, Tag("<steps>")]
    | _Table,
    Discriminator(form_of),
]
ShareSpec = Annotated[
    Annotated[Share, Tag("<value>")]
    | Annotated[dict[str, Share], Field(min_length=1), TextKeys, Tag("<steps>")]
    | _Table,
    Discriminator(form_of),
]
Spec = float | dict[str, float] | ScheduleTable


def schedule_of(
    spec: Spec,
    place: Place,
    tables: Mapping[Place, Series],
    road: Road | None,
    t_end: float,
    start: str | None,
) -> Scheduled:
    """The scaled value over time of the key at this place."""
    if isinstance(spec, ScheduleTable):
        times, values, _ = tables[place]
        return _in_steps(times, next(iter(values.values())), t_end)
    with at_key(*place):
        return timed_steps(spec, road, t_end, start) if isinstance(spec, dict) else spec


def _in_steps(times: Array, values: Array, t_end: float) -> Steps:
    rows = np.unique([0, *times[(times > 0) & (times < t_end)], t_end])
    # The change between an interval's quarter points is half of its own, without the jumps at its ends.
    early, late = (np.interp(rows[:-1] + share * np.diff(rows), times, values) for share in (0.25, 0.75))
    parts = np.ceil(2 * np.abs(late - early) / max(STEP * values.max(), 1e-12)).clip(1, 4 * PARTS)
    edges = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), rows)
    middles = np.interp((edges[:-1] + edges[1:]) / 2, times, values)
    is_new = np.append(True, np.diff(middles) != 0)
    return Steps(edges[:-1][is_new], middles[is_new])
