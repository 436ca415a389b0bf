"""A table's columns of times and dates, as seconds. The work is done once for each distinct pair of cells."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np

from .midnight import over_midnight
from .period import Period, read_period
from .stamps import DAY, HOUR
from .summer_time import doubts_without_zone, in_utc, on_the_wall, zone_named
from .time_formats import as_stamps, time_format
from .written_times import Column, Written, read_written
from .zone_names import ALL_YEAR, offset_of

_OVER_MIDNIGHT = "the times run over midnight"
_STATE_ORDER = "`units` can say otherwise, as in {t: dd/mm/yyyy} or {t: mm/dd/yyyy}"


@dataclass
class Times:
    seconds: np.ndarray
    origin: Literal["number", "day", "epoch"]
    """A number's own zero, the midnight before the first row, or 1970 in UTC."""
    in_period: np.ndarray
    has_unit: bool = True
    """If not, `seconds` holds the numbers as they are written."""
    zone: ZoneInfo | None = None
    offset: float | None = None
    """Of the file's clock from UTC at its first time, if that is known."""
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def spelled(self, seconds: float) -> str:
        if self.origin == "number":
            return f"{seconds:.10g}" + " s" * self.has_unit
        wall = seconds
        if self.origin == "epoch":
            wall = on_the_wall(np.array([wall]), self.zone)[0] if self.zone else wall + (self.offset or 0)
        moment = datetime(1970, 1, 1) + timedelta(seconds=round(wall))
        clock = f"{moment:%H:%M:%S}".removesuffix(":00")
        if self.origin == "epoch":
            return f"{moment:%Y-%m-%d} {clock}"
        return clock if seconds < DAY else f"{clock} on day {seconds // DAY + 1:.0f}"


class Clock:
    """Reads the times of one file. `period` has the two ends as the user wrote them."""

    def __init__(
        self, unit: str, time_zone: str | None = None, period: tuple | None = None, date_unit: str = ""
    ) -> None:
        stated, of_dates = time_format(unit), time_format(date_unit)
        zone = time_zone or stated.zone or of_dates.zone
        self.zone = zone_named(zone) if zone else None
        offset = of_dates.offset if stated.offset is None else stated.offset
        name = "" if zone or offset is not None else stated.zone_name or of_dates.zone_name
        self.format = stated._replace(
            date_pattern=of_dates.pattern,
            zone=zone,
            zone_name=name,
            offset=offset_of(name) if name else offset,
        )
        self.ends: Any = period
        if period and re.fullmatch(r"h+\.?mm(ss)?|yyyymmdd\w*", self.format.pattern):
            self.ends = [
                as_stamps(np.array([float(end)]), self.format.pattern)[0]
                if re.fullmatch(r"\d+\.?\d*", str(end))
                else end
                for end in period
            ]
        self._period(None)
        # Rows outside the period still tell whether the day or the month comes first.
        self._days_seen: list[np.ndarray] = []

    def may_keep(self, times: Column | None, dates: Column | None) -> np.ndarray:
        """Which rows of a block may lie in the period. In doubt a row is kept."""
        column: Column = dates if times is None else times
        everything = np.ones(len(column), bool)
        if not self.ends or not everything.size:
            return everything
        try:
            written = read_written(times, dates, np.zeros(len(everything), int), self.format)
        except ValueError:  # `read` will name the line
            return everything
        if written.days is not None:
            self._days_seen.append(_distinct_days(written.days))
        return (self._may_hold(written, False) | self._may_hold(written, True))[written.index]

    def read(
        self, times: Column | None, dates: Column | None, lines: np.ndarray, series: np.ndarray
    ) -> Times:
        if not len(lines):
            return Times(np.zeros(0), "number", np.zeros(0, bool))
        written = read_written(times, dates, lines, self.format)
        if written.days is not None:
            found = self._dated(written, lines, series)
        elif written.is_clock:
            found = self._undated(written, lines, series)
        else:
            found = self._numbered(written, lines, series)
        return replace(found, notes=written.notes + found.notes, doubts=written.doubts + found.doubts)

    def _period(self, is_month_first: bool | None, size: float | None = None) -> Period | None:
        """The user's period. Its plain numbers become seconds if the `size` of the file's unit is known."""
        if not self.ends:
            return None
        period = read_period(self.ends, self.format.counts_minutes, is_month_first)
        if period.kind == "number" and size:
            return Period("seconds", period.start * size, period.end * size)
        return period

    def _may_hold(self, written: Written, is_month_first: bool) -> np.ndarray:
        period = self._period(is_month_first, written.size)
        assert period
        everything = np.ones(len(written.seconds), bool)
        if written.days is None:
            is_plain = (
                not written.is_clock and not written.has_dates_beside and period.kind in ("number", "seconds")
            )
            holds = period.holds(written.seconds) | period.holds(written.seconds + DAY)
            return holds if is_plain else everything
        wall = DAY * written.days[int(is_month_first)] + written.seconds
        if written.counts_from is not None and period.kind == "seconds" and period.start > 365 * DAY:
            return period.holds(written.counted, 2 * HOUR)
        if period.kind not in ("date", "utc", "clock") or (written.seconds > DAY).any():
            return everything
        # Two hours more show how a change of summer time falls. Another zone can be a day away.
        has_offset = self.format.offset is not None or not np.isnan(written.offset).all()
        is_shifted = period.kind == "utc" or (self.zone and has_offset)
        margin = 26 * HOUR if is_shifted else 2 * HOUR
        within = period.holds_daily if period.kind == "clock" else period.holds
        return within(wall, margin) | np.isnan(written.days).all(axis=0)

    def _numbered(self, written: Written, lines: np.ndarray, series: np.ndarray) -> Times:
        seconds = written.seconds[written.index]
        found = Times(seconds, "number", np.ones(len(seconds), bool), bool(written.size))
        # Minutes of the day start again at midnight.
        if written.size and 0 <= written.seconds.min() <= HOUR and 23 * HOUR <= written.seconds.max() <= DAY:
            unwound, doubts = over_midnight(seconds, series, lines)
            if not doubts and np.ptp(unwound) < np.ptp(seconds) and (abs(np.diff(seconds)) > 22 * HOUR).any():
                found.seconds, found.notes = unwound, [_OVER_MIDNIGHT]
        if not (period := self._period(None, written.size)):
            return found
        if period.kind in ("date", "utc"):
            raise ValueError("`period` has dates, but the times of this file are plain numbers")
        if period.kind != "number" and not written.size:
            raise ValueError("`period` has a unit, but the times have none; give it in `units`, as in {t: s}")
        return replace(found, in_period=period.holds(found.seconds))

    def _undated(self, written: Written, lines: np.ndarray, series: np.ndarray) -> Times:
        cycle = HOUR if self.format.counts_minutes else DAY
        seconds = (written.seconds - np.nan_to_num(written.offset - written.offset[0]))[written.index]
        doubts: list[str] = []
        if not written.has_numbered_days:
            seconds, doubts = over_midnight(seconds, series, lines, cycle)
        period = self._period(None, written.size)
        if not period:
            inside = np.ones(len(seconds), bool)
        elif period.kind not in ("clock", "seconds"):
            raise ValueError(
                "the file has clock times with no dates, so `period` needs two such as [07:00, 09:30]"
            )
        elif period.kind == "clock" and period.start < DAY:
            inside = period.holds_on_one_day(seconds)
        else:
            inside = period.holds(seconds)
        passes = cycle == DAY and seconds.min() < DAY < seconds.max()
        notes = [_OVER_MIDNIGHT] if passes else []
        offset = self.format.offset if np.isnan(written.offset[0]) else float(written.offset[0])
        return Times(
            seconds, "day" if cycle == DAY else "number", inside, offset=offset, doubts=doubts, notes=notes
        )

    def _dated(self, written: Written, lines: np.ndarray, series: np.ndarray) -> Times:
        assert written.days is not None
        orders, doubts, notes = self._orders(written)
        written.refuse(
            np.isnan(written.days[orders[0]]), "this date does not exist, or day and month change places"
        )
        wall, index = DAY * written.days[orders[0]] + written.seconds, written.index
        if self.format.zone_name and np.isnan(written.offset).all():
            doubts_without_zone(wall, index, series, lines)  # refuses an hour that repeats
            doubts += _doubts_in_summer(self.format.zone_name, wall)
        if self.format.offset is not None:
            written.offset = np.nan_to_num(written.offset, nan=self.format.offset)
        has_offset = ~np.isnan(written.offset)
        if has_offset.any():
            written.refuse(~has_offset, "this time has no offset from UTC, while others have")
            utc = wall - written.offset
            seconds, wall = utc[index], on_the_wall(utc, self.zone) if self.zone else wall
        elif self.zone:
            seconds, more = in_utc(wall, index, series, lines, self.zone)
            doubts += more
        else:
            seconds = wall[index]
            for order in orders:
                doubts += doubts_without_zone(
                    DAY * written.days[order] + written.seconds, index, series, lines
                )
        period = self._period(bool(orders[0]), written.size)
        if not period:
            inside = np.ones(len(seconds), bool)
        elif period.kind == "utc":
            if not (self.zone or has_offset.any()):
                raise ValueError("`period` has an offset from UTC, but the file has none; give `time_zone`")
            inside = period.holds(seconds)
        else:
            inside = _holds_dated(period, wall, written)[index]
        first = seconds.argmin()
        offset = float(round(wall[index[first]] - seconds[first])) if self.zone or has_offset.any() else None
        return Times(seconds, "epoch", inside, zone=self.zone, offset=offset, doubts=doubts, notes=notes)

    def _orders(self, written: Written) -> tuple[list[int], list[str], list[str]]:
        """The orders that fit the dates best (0 is day first, 1 month first), with doubts and notes."""
        assert written.days is not None
        days = np.hstack([_distinct_days(written.days), *self._days_seen])
        if self.format.is_month_first is not None or np.array_equal(days[0], days[1], equal_nan=True):
            return [int(bool(self.format.is_month_first))], [], []
        wrong = np.isnan(days).sum(axis=1)
        if wrong.any() or written.has_dots:
            return [int(wrong.argmin())], [], []
        spans = np.ptp(days, axis=1)
        orders = np.flatnonzero(spans == spans.min()).tolist()
        if len(orders) == 2 and str(self.zone).startswith(("America/", "US/")):
            orders.reverse()
        if self.ends:
            orders.sort(key=lambda order: not self._may_hold(written, bool(order)).any())
        taken = f"the dates were read with the {('day', 'month')[orders[0]]} first; {_STATE_ORDER}"
        has_missing_days = spans.min() >= len(np.unique(days[orders[0]]))
        return (orders, [taken], []) if has_missing_days else (orders, [], [taken])


def _doubts_in_summer(name: str, wall: np.ndarray) -> list[str]:
    """A warning if a header names winter time above dates in summer."""
    offset = offset_of(name)
    if name not in ALL_YEAR or (abs(on_the_wall(wall - offset, ZoneInfo(ALL_YEAR[name])) - wall) < 1).all():
        return []
    utc = f"UTC{offset / HOUR:+g}"
    return [
        f"{name.upper()} is taken as {utc}, though some dates lie in summer time; give `time_zone`, such as "
        f"{ALL_YEAR[name]}, or `units: {{t: {utc}}}` for a clock that never changes"
    ]


def _distinct_days(days: np.ndarray) -> np.ndarray:
    """The distinct dates, each read with the day first and with the month first."""
    known = np.nan_to_num(days)
    return days[:, np.unique(known[0] * 1e6 + known[1], return_index=True)[1]]


def _holds_dated(period: Period, wall: np.ndarray, written: Written) -> np.ndarray:
    if period.kind == "date":
        return period.holds(wall)
    if period.kind == "number":
        raise ValueError("the file has dates, so `period` needs two times such as 07:00 or 2024-05-13 07:00")
    if written.counts_from is not None and period.start > 365 * DAY:
        return period.holds(written.counted, 1e-3)
    if period.start < DAY:
        return period.holds_on_one_day(wall)
    return period.holds(wall - wall.min() // DAY * DAY)
