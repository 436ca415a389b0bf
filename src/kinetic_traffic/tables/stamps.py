"""Written dates and clock times, taken apart into numbers.

Texts that differ only in their digits have one shape, such as 00.00.0000 00:00. A pattern is matched once
per shape, and NumPy reads the digits of all its texts at once.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .zone_names import ZONE_NAMES, offset_of

HOUR = 3600
DAY = 86400

_LONGEST = 80  # characters
_AT_ONCE = 100_000  # texts
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez".split()  # noqa: SIM905

_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +)?"
_DATES = [
    re.compile(rf"(?<![0:.]){_WEEKDAY}{pattern}(?![0:])")
    for pattern in (
        r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
        r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?(?P<year>0000|00)",
        rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*(?P<year>0000|00)",
        rf"{_NAME}[-/ ]+(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)",
        rf"{_NAME} +(?P<day>00?) (?P<time>[0:]+(?: [a-z]+)?) (?P<year>0000)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    )
]
_TIME = re.compile(
    r"[ t,_@-]*(?:at )?(?:(?P<days>0+) days?,? )?"
    r"(?P<hour>^0{3,5}(?=:)|0{1,4}?)(?:[:h.]?(?P<minute>00)(?:[:.]?(?P<seconds>00))?(?:[.,](?P<fraction>0+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    rf" ?(?P<zone>{'|'.join(ZONE_NAMES)})?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
    r"(?: ?(?:[-–—/~]|to|bis) ?[^:]*?(?P<end_hour>00?)[:.]00[-+0:.z]*"
    r" ?(?:(?P<end_half>[ap])\.?m\.?|uhr|h)?)? *"
)


class Stamps(NamedTuple):
    """The parts of written dates and times: one value per text, and NaN where it has no such part."""

    is_readable: np.ndarray
    dates: np.ndarray
    """Three columns: year, month and day. Where the text does not say which is which, day comes first."""
    is_open: np.ndarray
    """Whether month and day might be the other way round, as in 03/05/2024."""
    has_dots: np.ndarray
    has_short_year: np.ndarray
    seconds: np.ndarray
    """From midnight. An interval stands for its start."""
    offset: np.ndarray
    """From UTC, in seconds."""
    has_two_parts: np.ndarray
    """Whether the time could be hh:mm as well as mm:ss."""


def read_stamps(texts: Sequence[str], counts_minutes: bool = False, zone: str = "") -> Stamps:
    """Take written dates and times apart. With `counts_minutes`, 01:30 is a minute and a half.

    A `zone` such as Asia/Shanghai says what a name such as CST means.
    """
    part = _parts(texts)
    hour, minute, fraction = part["hour"], np.nan_to_num(part["minute"]), np.nan_to_num(part["fraction"])
    has_two_parts = np.isnan(part["seconds"]) & ~np.isnan(part["minute"]) & np.isnan(part["half"])
    is_minutes = has_two_parts & (counts_minutes | ~np.isnan(part["fraction"]))
    is_next_hour = (
        (minute == 60) & ~np.isnan(part["year"]) & ~(part["seconds"] > 0)
    )  # as 24:00 is the next day
    is_wrong = ((minute > 59) & ~is_next_hour) | (part["seconds"] > 60) | ((hour > 12) & (part["half"] == 0))
    hour = np.where(np.isnan(part["half"]), hour, hour % 12 + part["half"])
    # In 11:45-12:00 pm, only the end says which half of the day it is.
    end = part["end_hour"] % 12 + part["end_half"]
    hour = np.where(np.isnan(part["half"]) & ~np.isnan(end), (end - (end - hour) % 12) % 24, hour)
    seconds = np.where(
        is_minutes, 60 * hour + minute, HOUR * hour + 60 * minute + np.nan_to_num(part["seconds"])
    )
    seconds += fraction + DAY * np.nan_to_num(part["days"])
    offset = part["sign"] * (HOUR * part["zone_hour"] + 60 * np.nan_to_num(part["zone_minute"]))
    may_be_end = (offset <= 0) & (part["sign"] < 0) & np.isnan(part["seconds"])
    if np.isnan(part["year"]).all() or _are_ends(-offset[may_be_end], seconds[may_be_end]):
        offset[may_be_end] = np.nan
    is_named = np.isnan(offset) & ~np.isnan(part["zone"])
    for name in np.unique(part["zone"][is_named]):
        offset[is_named & (part["zone"] == name)] = offset_of(list(ZONE_NAMES)[int(name)], zone)
    year = np.where(part["year"] < 100, 1969 + (part["year"] - 69) % 100, part["year"])
    return Stamps(
        is_readable=(part["matches"] == 1) & ~is_wrong,
        dates=np.column_stack([year, part["month"], part["day"]]),
        is_open=~np.isnan(part["has_dots"]),
        has_dots=part["has_dots"] == 1,
        has_short_year=part["year"] < 100,
        seconds=seconds,
        offset=offset,
        has_two_parts=has_two_parts & ~is_minutes,
    )


def day_numbers(dates: np.ndarray) -> np.ndarray:
    """Days since 1970 for rows of year, month and day. NaN for a date that does not exist."""
    year, month, day = np.nan_to_num(dates).astype(int).T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, following = (each.astype("datetime64[D]").astype(int) for each in (months, months + 1))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first) & (abs(year - 2000) < 200)
    return np.where(exists, first + day - 1, np.nan)


def _are_ends(tails: np.ndarray, starts: np.ndarray) -> bool:
    """Whether the times after a dash end intervals, as in 07:00-07:15, and are not offsets from UTC."""
    distinct, lengths = np.unique(tails), (tails - starts) % DAY
    are_short = ((lengths > 0) & (lengths <= HOUR)).all()
    return bool(are_short or len(distinct) > 2 or (np.diff(distinct) != HOUR).any())


def _parts(texts: Sequence[str]) -> dict[str, np.ndarray]:
    absent = np.broadcast_to(np.nan, len(texts))
    parts: dict[str, np.ndarray] = {}
    for start in range(0, len(texts), _AT_ONCE):
        block = np.asarray(texts[start : start + _AT_ONCE], dtype=f"U{_LONGEST}")
        width = max(1, np.strings.str_len(block).max())
        letters = block.astype(f"U{width}").view(np.uint32).reshape(len(block), width)
        zeroed = np.where((letters >= ord("0")) & (letters <= ord("9")), np.uint32(ord("0")), letters)
        shapes, which = np.unique(zeroed.view(f"U{width}").ravel(), return_inverse=True)
        groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        for shape, rows in zip(shapes.tolist(), groups, strict=True):
            for name, place in _layout(shape.lower()).items():
                value: Any = place
                if isinstance(place, slice):
                    size = place.stop - place.start
                    value = (letters[rows, place] - ord("0")) @ 10.0 ** np.arange(size)[::-1]
                    value = value / 10.0**size if name == "fraction" else value
                if name not in parts:
                    parts[name] = absent.copy()
                parts[name][start + rows] = value
    return defaultdict(lambda: absent, parts)


def _layout(shape: str) -> dict[str, slice | float]:
    """Where each part of a date or time stands in texts of one shape, or its value. Empty for no time."""
    layout: dict[str, slice | float] = {"matches": 1}
    dates = (found for pattern in _DATES if (found := pattern.search(shape)))
    if date := min(dates, key=lambda found: found.start(), default=None):
        layout |= _digits(date)
        written = date.groupdict()
        if name := written.get("name"):
            layout["month"] = next(i for i, names in enumerate(_MONTHS, 1) if name in names)
        if mark := written.get("mark"):
            layout |= {"day": layout["first"], "month": layout["second"], "has_dots": mark == "."}
        start, end = date.span("time") if "time" in written else (0, 0)
        rest = (" " * start + shape[start:end]).ljust(date.end())[date.start() :]
        shape = shape[: date.start()] + rest + shape[date.end() :]
        if not shape.strip():
            return layout
    time = _TIME.fullmatch(shape)
    if not time or not (date or time["half"] or re.search("0[:h]0", shape)):
        return {}
    layout |= _digits(time)
    layout |= {name: 12 * (time[name] == "p") for name in ("half", "end_half") if time[name]}
    if time["zone"]:
        layout["zone"] = list(ZONE_NAMES).index(time["zone"])
    if time["sign"]:
        layout["sign"] = -1 if time["sign"] == "-" else 1
    return layout


def _digits(found: re.Match[str]) -> dict[str, slice]:
    return {
        name: slice(*found.span(name)) for name, text in found.groupdict().items() if text and text.isdigit()
    }
