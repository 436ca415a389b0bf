"""The keys of a case that a controller may set during a run, and what a new value does to its corridor."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, create_model

from ..reading.declarations import declaration_of, keys_of
from ..reading.road import without_units
from ..reading.text import as_plain, quoted
from ..reading.validation import KeyedError, checked, unknown
from ..simulation.corridor import Corridor, Demand
from .bottleneck_keys import RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from .case import Case
from .demand import DemandEnd, from_steps, with_noise


class Control(NamedTuple):
    """One key that can be set."""

    place: tuple[str, str, str]
    keys: type[BaseModel]  # in which it is declared
    items: str  # the field of `Corridor`
    number: int  # among those items


def controls_of(case: Case) -> dict[str, Control]:
    """The keys of this case that can be set, by their paths."""
    kinds: list[tuple[str, list[str], type[BaseModel], str, tuple[str, ...]]] = [
        ("sections", sorted(case.sections or {}), SectionKeys, "sections", ("speed_limit", "lanes")),
        (
            "restrictions",
            sorted(case.restrictions or {}),
            RestrictionKeys,
            "restrictions",
            ("speed_limit", "lanes_open"),
        ),
        ("ramps", case.on_ramp_names, RampKeys, "on_ramps", ("capacity", "demand")),
        ("ramps", case.off_ramp_names, RampKeys, "off_ramps", ("leaving",)),
        ("signals", sorted(case.signals or {}), SignalKeys, "signals", ("cycle", "green", "offset")),
        ("boundary", ["left"] * case.has_demand, DemandEnd, "", ("demand",)),
    ]
    return {
        f"{kind}.{name}.{key}": Control((kind, name, key), declared, items, number)
        for kind, names, declared, items, keys in kinds
        for number, name in enumerate(names)
        for key in keys
    }


def why_not(path: Any, controls: dict[str, Control]) -> str:
    """The cause for which a path is not among the controls."""
    if not controls:
        return (
            f"{quoted(path)} cannot be set; give the case a section, restriction, ramp or signal to control"
        )
    if "meter" in str(path).split(".")[2:3]:
        return (
            f"{quoted(path)} cannot be set during a run; set the ramp's capacity, which caps its meter's rate"
        )
    known = ", ".join(list(controls)[:12]) + (", ..." if len(controls) > 12 else "")
    hint = unknown("key", path, controls).partition("; did")[2]
    return f"{quoted(path)} cannot be set during a run; " + (f"did{hint}" if hint else f"these can: {known}")


def scaled_value(case: Case, control: Control, written: Any) -> float:
    """One value, checked as the case's own key would be. Raises KeyedError."""
    key, written = control.place[-1], as_plain(written)
    if written is None and key == "speed_limit":
        return 1.0
    if written is None or isinstance(written, dict | list):
        raise KeyedError([key], f"must be one value, not {quoted(written)}")
    if case.road and key == "speed_limit" and isinstance(written, int | float) and written > 1:
        raise KeyedError([key], f"a bare speed is a fraction of the top speed; write {written:g} km/h")
    one_key = _one_key(control.keys, key)
    scaled = without_units({key: written}, declaration_of(one_key), case.road)[0]
    if isinstance(scaled[key], float) and scaled[key] < 0 and key != "offset":
        raise KeyedError([key], f"must not be negative; got {quoted(written)}")
    value = getattr(checked(one_key, scaled), key)
    if key == "lanes_open" and not 0 <= value <= 1:
        raise KeyedError([key], "is a share from 0 to 1: for two lanes of three, write 2/3")
    return value


@cache
def _one_key(keys: type[BaseModel], key: str) -> type[BaseModel]:
    field: dict[str, Any] = {key: (keys_of(keys)[key], ...)}
    return create_model("OneKey", **field)


def with_control(case: Case, road: Corridor, control: Control, value: float, time: float) -> Corridor:
    """The road on which a key has this value from this time on. Raises KeyedError if it cannot."""
    kind, name, key = control.place
    if kind == "boundary":
        assert road.demand
        return road._replace(demand=_demand_from(time, road.demand, value, case, control))
    items = list(getattr(road, control.items))
    item = items[control.number]
    if key == "demand":
        item = item._replace(demand=_demand_from(time, item.demand, value, case, control))
    else:
        item = item._replace(**{key: value})
    if kind == "signals" and item.green > item.cycle:
        raise KeyedError([key], "would make the green longer than the cycle")
    if key.startswith("lanes") and item.cells.start == 0 and not (case.is_ring or case.has_demand):
        raise KeyedError([key], f"{name!r} touches the left end; give boundary.left a demand")
    items[control.number] = item
    changed: dict[str, Any] = {control.items: items}
    return road._replace(**changed)


def _demand_from(time: float, before: Demand, flow: float, case: Case, control: Control) -> Demand:
    """A new demand keeps the noise of the one that it replaces."""
    kind, name, _ = control.place
    keys: Any = case.ends["left"] if kind == "boundary" else (case.ramps or {})[name]
    after = from_steps({"0": flow}, case.road, case.t_end)
    after = with_noise(after, keys.noise, f"{kind}.{name}") if keys.noise else after
    times = np.unique([*before.times[before.times < time], time, *after.times[after.times > time]])
    gained = np.interp(times.clip(time), *after) - np.interp(time, *after)
    return Demand(times, np.interp(times.clip(max=time), *before) + gained)
