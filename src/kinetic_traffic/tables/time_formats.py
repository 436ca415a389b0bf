"""What the unit of a column of times says, and what numbers in such a column mean."""

import re
from typing import Literal, NamedTuple

import numpy as np

from ..reading.text import quoted
from ..reading.units import kind_of, parse_unit
from .stamps import DAY, HOUR
from .zone_names import ZONE_NAMES

EXCEL_1970 = 25569  # the serial number of 1 January 1970

_STRFTIME = {"Y": "yyyy", "y": "yy", "m": "mm", "d": "dd", "H": "hh", "I": "hh", "M": "mm", "S": "ss"}
_PATTERN = re.compile(r"(?:[ydmhs]|min|sec|[-/.:, t\[\]f0z]|am|pm)+")
_NO_NEWS = (
    r"\b((since|after|from|of) (midnight|start|(the )?day)|local|time|timestamp|date|datetime|clock"
    r"|iso ?(8601)?|(12|24) ?h|uhr|ortszeit|am/pm|interval|start|begin|end"
    r"|scaled|dimensionless|normalized)\b|^-$"
)


class TimeFormat(NamedTuple):
    size: float | None = None
    """The seconds in one unit of a number."""
    counts_from: Literal["", "1970", "excel"] = ""
    pattern: str = ""
    """Such as mm:ss or dd/mm/yyyy."""
    date_pattern: str = ""
    """Of a column of dates beside the times."""
    offset: float | None = None
    """From UTC, in seconds."""
    zone: str = ""
    zone_name: str = ""
    """Such as cet."""

    @property
    def counts_minutes(self) -> bool:
        return bool(re.fullmatch(r"(m+|min):(s+|sec)([.,][0fs]+)?", self.pattern))

    @property
    def is_month_first(self) -> bool | None:
        found = re.search(r"(?<![a-z/.-])(d+[-/.]m|m+[-/.]d)", self.date_pattern or self.pattern)
        return found[0].startswith("m") if found else None


def time_format(unit: str) -> TimeFormat:
    text = re.sub(r"%(\w)", lambda code: _STRFTIME.get(code[1], ""), unit).casefold().strip()
    text = text.replace("tt.", "dd.").replace("jj", "yy")
    if found := re.search(r"unix(time)?|posix|epoch|since 1970(-01-01)?|excel|serial", text):
        if found[0] in ("excel", "serial"):
            return TimeFormat(DAY, "excel")
        sizes = [word for word in re.findall(r"[^\W\d_]+", text) if kind_of(word) == "time"]
        return TimeFormat(parse_unit(sizes[0], "time").factor if sizes else 1, "1970")
    zone = re.search(r"\b(Europe|America|Asia|Africa|Australia|Pacific|US)/[\w/]+", unit)
    text = text.replace(zone[0].casefold(), "") if zone else text
    offset = None
    if utc := re.search(r"\b(?:utc|gmt|z)\b(?: ?([-+])(\d\d?)(?::?(\d\d))?)?", text):
        offset = (HOUR * int(utc[2] or 0) + 60 * int(utc[3] or 0)) * (-1 if utc[1] == "-" else 1)
        text = text.replace(utc[0], "")
    words = re.sub(_NO_NEWS, "", text).replace(",", " ").split()
    zone_name = next((word for word in words if word in ZONE_NAMES), "")
    stated = TimeFormat(offset=offset, zone=zone[0] if zone else "", zone_name=zone_name)
    text = " ".join(word for word in words if word not in ZONE_NAMES)
    if kind_of(text) == "time":
        return stated._replace(size=parse_unit(text, "time").factor)
    if not text or (_PATTERN.fullmatch(text) and re.search(r"([hm]|min):[ms]|h\.?mm|mmss|yy", text)):
        return stated._replace(pattern=text)
    meaning = f"is a unit of {kind_of(unit)}" if kind_of(unit) else "is not a known unit"
    raise ValueError(
        f"{quoted(unit)} {meaning}; a time needs one such as s, min, hh:mm, mm:ss, hhmm, unix or excel"
    )


def with_evident_origin(stated: TimeFormat, numbers: np.ndarray) -> TimeFormat:
    """The format of times, completed where their size shows Unix times, Excel's dates or 202405130700."""
    low, high = numbers.min(), numbers.max()
    if stated.counts_from or stated.pattern:
        return stated
    if stated.size and low * stated.size > 6e8 and high * stated.size < 4e9 and stated.size <= 1:
        return stated._replace(counts_from="1970")
    # Seconds of the day can have the same size, but thirds of a thousandth do not occur in them.
    has_endless_decimals = (abs(numbers - numbers.round(3)) > 1e-8).any()
    if low > 30000 and high < 60000 and (stated.size == DAY or (not stated.size and has_endless_decimals)):
        is_on_the_clock = (from_excel(numbers) % 5 == 0).all()
        return stated._replace(size=DAY, counts_from="excel") if stated.size or is_on_the_clock else stated
    for pattern in ("yyyymmddhhmm", "yyyymmddhhmmss"):
        scale = 10.0 ** (len(pattern) - 4)
        if not stated.size and low > 1990 * scale and high < 2100 * scale:
            return stated._replace(pattern=pattern)
    return stated


def from_excel(days: np.ndarray) -> np.ndarray:
    """Excel's days as seconds, rounded to whole minutes or seconds if the written digits allow it."""
    seconds = days * DAY
    decimals = next((n for n in range(4, 9) if (abs(days - days.round(n)) < 1e-10).all()), 9)
    for step in (60, 1):
        whole = (seconds / step).round() * step
        if (abs(seconds - whole) <= 0.51 * DAY / 10**decimals + 1e-3).all():
            return whole
    return seconds.round(3)


def as_stamps(numbers: np.ndarray, pattern: str) -> list[str]:
    """The texts that numbers such as 705 stand for, given a pattern such as hhmm."""
    if re.fullmatch(r"h+\.mm", pattern):
        numbers, pattern = (100 * numbers).round(6), "hhmm"
    if not re.fullmatch(r"h?hmm(ss)?|mmss|yyyymmdd(hh(mm(ss)?)?)?", pattern):
        raise ValueError(f"the times are plain numbers, which does not fit their format {quoted(pattern)}")
    has_date = pattern.startswith("y")
    width = len(pattern) + pattern.startswith("hm")
    texts = []
    for number in numbers.tolist():
        digits = f"{number:0{width}.0f}"
        date, time = (digits[:8], digits[8:]) if has_date else ("", "00" * (pattern == "mmss") + digits)
        fits = number % 1 == 0 and number >= 0 and len(digits) == width
        texts.append(f"{date} {':'.join(re.findall('..', time))}" if fits else f"{number:g}?")
    return texts


def spelled_span(seconds: float) -> str:
    return f"{seconds / HOUR:.3g} h" if seconds >= HOUR else f"{seconds / 60:.3g} min"
