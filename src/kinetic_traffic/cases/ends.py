"""The ends of an open road: their keys, and their states over time."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag, field_validator

from ..arrays import Array
from ..closures.equilibria import Closure
from ..closures.speed_states import admissible, state_with_speed
from ..reading.clock_times import DAY, clock_seconds, clock_within
from ..reading.road import Place
from ..reading.text import quoted
from ..reading.validation import Strict
from ..tables.joining import days_between, shift_to
from ..tables.table_keys import Tables
from ..tables.traffic_rules import density_and_speed
from ..tables.traffic_table import Traffic, about
from .demand import DemandEnd
from .initial_spec import Side

# Rows are put between a table's own until neighbours differ by this, so that linear in w is linear in rho.
FINE = 0.004
MOST_ROWS = 10**6
# A gap is bridged if it is no longer than this share of the run, or this many rows.
GAP_SHARE, GAP_ROWS = 0.1, 3


class EndTable(Tables):
    """A table of t and the density, or of t and two of density, speed and flow."""


def _no_other_word(value: Any) -> Any:
    if isinstance(value, str) and value[:1].isalpha() and value != "free":
        raise ValueError(
            f"must be free, a state, or a table as {{path: ...}}, or on the left {{demand: ...}}; "
            f"not {quoted(value)}"
        )
    return value


def _form(value: Any) -> str:
    if isinstance(value, DemandEnd) or (isinstance(value, Mapping) and {"demand", "noise"} & value.keys()):
        return "<demand>"
    if isinstance(value, EndTable) or (isinstance(value, Mapping) and "rho" not in value):
        return "<table>"
    return "<free>" if isinstance(value, str) and value == "free" else "<state>"


EndSpec = Annotated[
    Annotated[Literal["free"], Tag("<free>")]
    | Annotated[Side, Tag("<state>")]
    | Annotated[EndTable, Tag("<table>")]
    | Annotated[DemandEnd, Tag("<demand>")],
    Discriminator(_form),
    BeforeValidator(_no_other_word),
]


class Ends(Strict):
    """The two ends of an open road. Each is free, is held at a state, or follows a table over time."""

    left: EndSpec = "free"
    """The upstream end. It may also have a demand."""
    right: EndSpec = "free"
    """The downstream end. A density of 1 is a red light. With sections, ramps or signals, `free` opens onto
    an empty road."""

    @field_validator("right")
    @classmethod
    def _no_demand(cls, end: EndSpec) -> EndSpec:
        if isinstance(end, DemandEnd):
            raise ValueError("cars drive to the right, so a demand belongs at the left end")
        return end


class Series(NamedTuple):
    times: Array
    values: dict[str, Array]  # scaled: rho, or two of rho, u and q
    repairs: dict[str, int]


def start_times(tables: Mapping[Place, tuple[Tables, Traffic]], clock: str | None) -> dict[Place, float]:
    """Each table's own time at which the run begins.

    Numbers stand as they are, unless `period` cuts them. Otherwise the run begins when all tables with the
    same form of times have begun, or when their clock next shows the case's `start`.
    """
    cut = {
        name: table for name, (spec, table) in tables.items() if table.origin != "number" or spec.has_period
    }
    starts = dict.fromkeys(tables, 0.0)
    for name, table in cut.items():
        origin, alike = table.origin, [other for other in cut.values() if other.origin == table.origin]
        offset = next((other.offset for other in alike if other.offset is not None), None)
        shift = shift_to(offset, table.offset, origin)
        firsts = [other.at[0] + (shift_to(offset, other.offset, origin) - shift) for other in alike]
        starts[name] = max(at + (days_between(at, table.at[0]) if origin == "day" else 0) for at in firsts)
    if (seconds := clock_seconds(clock)) is not None:
        for origin in ("day", "epoch"):
            if names := [name for name, table in cut.items() if table.origin == origin]:
                lead = next((name for name in names if cut[name].offset is not None), names[0])
                wait = _wait_for(seconds, cut[lead], starts[lead])
                starts |= {name: starts[name] + wait for name in names}
    return starts


def _wait_for(clock: int, table: Traffic, begun: float) -> float:
    """The time until a table's clock shows these seconds from midnight. It is negative if it never does."""

    def ahead_of(time: float) -> float:
        return clock - (clock_within(table.spelled(time)) or 0) + round(time) - time

    wait = ahead_of(begun) % DAY
    if begun + wait > table.at[-1]:
        return wait - DAY
    return wait + (ahead_of(begun + wait) + DAY / 2) % DAY - DAY / 2  # the clocks may change meanwhile


def states_of(table: Traffic, start: float, t_end: float) -> Series:
    times, values = _times_from(table, start), dict(table.values)
    with about(table.name):
        if len(values) < 2 and "rho" not in values:
            raise ValueError(f"needs the density, or two of density, speed and flow; {table.found}")
        rho, u = _moments(values)
        for name, each, limit in (("density", rho, "jam density"), ("speed", u, "top speed")):
            if np.mean(each > 1.5) > 0.1:
                raise ValueError(f"the {name} is often far above the {limit}; is its unit missing or wrong?")
        is_known = ~np.isnan(rho) & (~np.isnan(u) | (rho == 0))
        _require_cover(times, table.durations, is_known, t_end)
    # An empty road has no speed of its own. The cars before and after it keep theirs.
    has_speed = is_known & ((u > 0) | (rho > 0))
    if len(values) > 1:
        beside = np.interp(times, times[has_speed], u[has_speed]) if has_speed.any() else 1
        u = np.where(has_speed, u, beside)
        complete = {"rho": rho, "u": u, "q": np.where(rho == 0, 0, values.get("q", np.nan))}
        values = {name: complete[name] for name in (values if len(values) == 2 else ("rho", "u"))}
    held_rho, held_u = admissible(rho[is_known], u[is_known])
    repairs = {
        "rows with gaps bridged": int((~is_known).sum()),
        "densities lowered": int((held_rho < rho[is_known]).sum()),
        "speeds lowered": int(((held_u < u[is_known]) & has_speed[is_known]).sum()),
    }
    return Series(*_known_rows(times, table.durations, values, is_known), repairs)


def flow_of(table: Traffic, start: float, t_end: float) -> Series:
    """A table's flow over the time of a run, with gaps bridged. The table needs to hold nothing else."""
    times, q = _times_from(table, start), table.values.get("q")
    with about(table.name):
        if q is None:
            if len(table.values) < 2:
                raise ValueError(f"needs the flow, or the density and the speed; {table.found}")
            q = np.where(table.values["rho"] == 0, 0, table.values["rho"] * table.values["u"])
        is_known = ~np.isnan(q)
        _require_cover(times, table.durations, is_known, t_end)
    repairs = {"rows with gaps bridged": int((~is_known).sum())}
    return Series(*_known_rows(times, table.durations, {"q": q}, is_known), repairs)


def fractions_of(table: Traffic, start: float, t_end: float, key: str) -> Series:
    """A table's speed limits or shares over the time of a run, with gaps bridged."""
    times, values = _times_from(table, start), table.values.get("u")
    with about(table.name):
        if values is None:
            raise ValueError(f"needs a column named {key}; {table.found}")
        is_known = ~np.isnan(values)
        if (is_wrong := (values > 1 + 1e-9) | ((values == 0) & (key == "speed_limit"))).any():
            bounds = "from 0 to 1" if key == "leaving" else "above 0 and at most the top speed, with its unit"
            raise ValueError(f"line {table.lines[is_wrong.argmax()]}: {key} must be {bounds}")
        _require_cover(times, table.durations, is_known, t_end)
    repairs = {"rows with gaps bridged": int((~is_known).sum())}
    return Series(*_known_rows(times, table.durations, {key: values.clip(max=1)}, is_known), repairs)


def _known_rows(
    times: Array, durations: Array, values: Mapping[str, Array], is_known: np.ndarray
) -> tuple[Array, dict[str, Array]]:
    """The rows that have values. One that holds for an interval appears again at its end."""
    rows = np.repeat(np.arange(len(times)), is_known * (1 + (durations > 0)))
    ends = np.minimum(times + durations, np.append(times[1:], np.inf))
    is_end = np.append(False, np.diff(rows) == 0)
    return np.where(is_end, ends[rows], times[rows]), {name: each[rows] for name, each in values.items()}


def _times_from(table: Traffic, start: float) -> Array:
    return (table.at - start).round(6) if start else table.at


def states_over_time(closure: Closure, times: Array, values: Mapping[str, Array]) -> tuple[Array, Array]:
    """Turns the rows of an end's table into finer times, and the states N[velocity, time] at them."""
    change = np.abs(np.diff([np.minimum(each, 1) for each in values.values()])).max(axis=0) * (
        np.diff(times) > 0
    )
    parts = np.ceil(change / max(FINE, change.sum() * len(closure.v) / MOST_ROWS)).clip(1)
    edges = np.append(0, parts.cumsum())

    def finer(rows: Array) -> Array:
        return np.interp(np.arange(edges[-1] + 1), edges, rows)

    rho, u = _moments({name: finer(each) for name, each in values.items()})
    if len(values) == 1:
        return finer(times), closure.equilibrium_N(rho.clip(0, 1))
    return finer(times), state_with_speed(
        closure, *admissible(np.nan_to_num(rho, nan=1), np.nan_to_num(u, nan=1))
    )


def _moments(values: Mapping[str, Array]) -> tuple[Array, Array]:
    return (values["rho"], 0 * values["rho"]) if len(values) == 1 else density_and_speed(values)


def _require_cover(times: Array, durations: Array, is_known: np.ndarray, t_end: float) -> None:
    known, until, rounding = times[is_known], (times + durations)[is_known], 1e-9 * t_end
    if not len(known) or known[0] > rounding or until[-1] < t_end - rounding:
        span = f"from t = {known[0]:g} to {until[-1]:g}" if len(known) else "in no row"
        hint = "; with `period`, times count from its first row" if times[0] > rounding else ""
        raise ValueError(f"has values {span}, which does not cover the run from 0 to {t_end:g}{hint}")
    if is_known.all():
        return
    skipped = np.diff(np.flatnonzero(is_known)) - 1
    is_long = (
        (skipped > GAP_ROWS)
        & (known[1:] - until[:-1] > GAP_SHARE * t_end)
        & (until[:-1] < t_end)
        & (known[1:] > 0)
    )
    if is_long.any():
        i = is_long.argmax()
        raise ValueError(f"has no values from t = {until[i]:g} to {known[i + 1]:g}, a gap too long to bridge")
