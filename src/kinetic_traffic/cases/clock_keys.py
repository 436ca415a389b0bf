"""The key `start`, and the clock times that it allows in a case's other keys."""

import datetime
from collections.abc import Mapping
from typing import Any

from ..reading.clock_times import DAY, clock_seconds, clock_text
from ..reading.quantities import spelled, to_quantity
from ..reading.text import as_plain, quoted
from ..reading.validation import KeyedError, at_key

_QUOTE_IT = "some YAML readers turn 7:30 into the number 450 unless it has quotes"


def start_of(value: Any) -> str:
    """A clock time in its one spelling."""
    seconds = clock_seconds(value.isoformat() if isinstance(value, datetime.time) else value)
    if seconds is None or seconds >= DAY:
        hint = f"; {_QUOTE_IT}" if isinstance(value, int) else ""
        raise ValueError(f"must be one clock time from 00:00 to 23:59, not {quoted(value)}{hint}")
    return clock_text(seconds)


def elapsed(written: Any, start: str | None, t_end: float = DAY, is_end: bool = False) -> float | None:
    """The seconds from `start` to a clock time, or None if `written` is no clock time.

    A time before `start` is on the next day, unless it lies nearer before the run than after it.
    """
    if (seconds := clock_seconds(written)) is None:
        return None
    if (zero := clock_seconds(start)) is None:
        raise ValueError(f"{written} is a clock time, which needs the key `start`, such as 06:00")
    if seconds > zero or (seconds == zero and not is_end):
        return seconds - zero
    if zero - seconds < seconds + DAY - zero - t_end:
        raise ValueError(f"{written} is not after the start, {start}")
    return seconds + DAY - zero


def without_clock_times(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A case's keys with `t_end` and each `during` as times from the start. Steps keep their names."""
    keys = dict(keys)
    for key in ("start", "show"):
        if keys.get(key) is not None and keys.get("road") is None:
            raise KeyedError([key], "needs `road: {top_speed, jam_density}`")
    with at_key("start"):
        start = None if keys.get("start") is None else start_of(keys["start"])

    def converted(value: Any, t_end: float, is_end: bool) -> Any:
        if start and type(value) is int and value:
            raise ValueError(f"needs a clock time or a time with its unit, not {value}; {_QUOTE_IT}")
        seconds = elapsed(value, start, t_end, is_end)
        return value if seconds is None else spelled(seconds, "time")

    if "t_end" not in keys:
        return keys
    with at_key("t_end"):
        keys["t_end"] = converted(keys["t_end"], DAY, is_end=True)
        t_end = to_quantity(keys["t_end"], "time") if start else DAY
    for kind in ("sections", "restrictions"):
        for name, item in keys[kind].items() if isinstance(keys.get(kind), Mapping) else ():
            if isinstance(item, Mapping) and isinstance(times := as_plain(item.get("during")), list):
                with at_key(kind, str(name), "during"):
                    during = [converted(time, t_end, is_end=i > 0) for i, time in enumerate(times)]
                keys[kind] = {**keys[kind], name: {**item, "during": during}}
    return keys
