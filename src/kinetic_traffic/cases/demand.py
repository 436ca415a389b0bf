"""A demand: the cars that want to enter, at the start of the road or on a ramp."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from .. import limits
from ..arrays import Array
from ..reading.declarations import Unit
from ..reading.quantities import split_quantity, to_quantity
from ..reading.road import Road
from ..reading.text import to_number
from ..reading.validation import Count, Number, Strict, TextKeys, at_key
from ..simulation.corridor import Demand, Steps
from ..tables.table_keys import Tables
from .clock_keys import elapsed

# A table's flow is linear between its rows. It is taken as constant over this many parts of each interval.
PARTS = 16


class DemandTable(Tables):
    """A table of t and the flow, linear between its rows."""


def form_of(value: Any) -> str:
    """Whether a key that may change over time is written as one value, as steps or as a table."""
    if isinstance(value, Mapping):
        return "<table>" if any(str(key)[:1].isalpha() for key in value) else "<steps>"
    return "<table>" if isinstance(value, Tables) else "<value>"


Flow = Annotated[Number, Field(ge=0), Unit("flow")]
DemandSpec = Annotated[
    Annotated[Flow, Tag("<value>")]
    | Annotated[dict[str, Flow], Field(min_length=1), TextKeys, Tag("<steps>")]
    | Annotated[DemandTable, Tag("<table>")],
    Discriminator(form_of),
]


class DemandNoise(Strict):
    """A random factor on a demand."""

    size: Annotated[Number, Field(ge=0, le=1)]
    """The factor lies between 1 - size and 1 + size."""
    every: Annotated[Number, Field(gt=0), Unit("time")]
    """The interval at which it is drawn afresh."""
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 0
    """The same seed gives the same factors. Demands in different places get different ones."""


class DemandEnd(Strict):
    """Cars arrive at the start of the road. Those that cannot enter wait outside."""

    demand: DemandSpec
    """One flow over all lanes, steps as `{time: flow}` that each hold until the next, or a table."""
    noise: DemandNoise | None = None
    """A random factor on the demand."""


def timed_steps(steps: Mapping[str, float], road: Road | None, t_end: float, start: str | None) -> Steps:
    """The steps that begin before t_end, from `{time: value}` as it is written."""
    values: dict[float, float] = {}
    for written, value in steps.items():
        with at_key(written):
            on_clock = elapsed(written, start, t_end)
            time = _time_of(written, road) if on_clock is None else on_clock
            if time in values:
                raise ValueError("another step begins at the same time")
        values[time] = value
    if min(values) != 0:
        raise ValueError(f"the first step must begin at {start or 'time 0'}")
    starts = sorted(time for time in values if time < t_end)
    return Steps(np.array(starts, float), np.array([values[time] for time in starts]))


def from_steps(
    steps: Mapping[str, float], road: Road | None, t_end: float, start: str | None = None
) -> Demand:
    starts, flows = timed_steps(steps, road, t_end, start)
    return _accumulated(np.append(starts, t_end), flows)


def from_table(times: Array, flows: Array, t_end: float) -> Demand:
    rows = np.unique([0, *times[(times > 0) & (times < t_end)], t_end])
    edges = np.interp(np.arange((len(rows) - 1) * PARTS + 1) / PARTS, np.arange(len(rows)), rows)
    return _accumulated(edges, np.interp((edges[:-1] + edges[1:]) / 2, times, flows))


def with_noise(demand: Demand, noise: DemandNoise, place: str) -> Demand:
    t_end = demand.times[-1]
    limits.require_at_most(limits.SAMPLES, t_end / noise.every, "t_end / every")
    draws = noise.every * np.arange(math.ceil(t_end / noise.every))
    random = np.random.default_rng([noise.seed, *place.encode()])
    factors = random.uniform(1 - noise.size, 1 + noise.size, len(draws))
    edges = np.union1d(demand.times, draws[draws < t_end])
    cars = np.diff(np.interp(edges, *demand)) * factors[np.searchsorted(draws, edges[:-1], "right") - 1]
    return Demand(edges, np.append(0, cars.cumsum()))


def _accumulated(edges: Array, flows: Array) -> Demand:
    return Demand(edges, np.append(0, (flows * np.diff(edges)).cumsum()))


def _time_of(written: str, road: Road | None) -> float:
    if split_quantity(written) and not road:
        raise ValueError("has a unit, which needs `road: {top_speed, jam_density}`")
    is_bare = not road or (not split_quantity(written) and to_number(written) == 0)
    time = to_number(written) if is_bare else to_quantity(written, "time")
    if not 0 <= time < math.inf:
        raise ValueError("a step's time must be 0 or later")
    return time
