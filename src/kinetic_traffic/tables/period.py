"""The `period` key: two numbers, two times of the day, or two dates."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np

from ..reading.quantities import split_quantity, to_quantity
from ..reading.text import quoted, to_number
from .stamps import DAY, day_numbers, read_stamps

_ROUNDING = 1e-6


class Period(NamedTuple):
    kind: Literal["number", "seconds", "clock", "date", "utc"]
    """A number is in the unit of the file. Dates are seconds since 1970, on the wall's clock or in UTC."""
    start: float
    end: float

    def holds(self, times: np.ndarray, margin: float = _ROUNDING) -> np.ndarray:
        return (times >= self.start - margin) & (times <= self.end + margin)

    def holds_daily(self, times: np.ndarray, margin: float = _ROUNDING) -> np.ndarray:
        return (times - self.start + margin) % DAY <= self.end - self.start + 2 * margin

    def holds_on_one_day(self, times: np.ndarray) -> np.ndarray:
        inside = self.holds_daily(times)
        days = (times[inside] - self.start + _ROUNDING) // DAY
        if self.end - self.start >= DAY or not days.size:
            return self.holds(times - times.min() // DAY * DAY)
        if days.min() < days.max():
            raise ValueError(
                "`period` fits several days of this record; give its ends with their dates, or, if the "
                "file has none, in hours from the first midnight, such as [31 h, 33 h]"
            )
        return inside


def read_period(ends: tuple[Any, Any], counts_minutes: bool, is_month_first: bool | None) -> Period:
    texts = [str(end) for end in ends]
    stamps = read_stamps(texts, counts_minutes)
    has_date = ~np.isnan(stamps.dates[:, 0])
    if not any(
        re.search(r"\d:\d|\d[-/.]\d+[-/.]\d|\d ?[ap]m|[a-z]{3}.* \d{4}", text.lower()) for text in texts
    ):
        period = _of_numbers(ends)
    elif not stamps.is_readable.all() or (has_date[1] and not has_date[0]):
        raise ValueError(f"`period` needs two times such as 07:00 or 2024-05-13 07:00, not {quoted(texts)}")
    elif not has_date.any():
        start, end = stamps.seconds
        period = Period("seconds" if counts_minutes else "clock", start, end + DAY * (end < start))
    else:
        as_written, swapped = day_numbers(stamps.dates), day_numbers(stamps.dates[:, [0, 2, 1]])
        is_swapped = is_month_first or (np.isnan(as_written) & has_date).any()
        days = np.where(stamps.is_open & ~stamps.has_dots & is_swapped, swapped, as_written)
        days = np.where(has_date, days, days[0])
        if np.isnan(days).any():
            raise ValueError(f"`period` has a date that does not exist: {quoted(texts)}")
        whole_days = [0, DAY - 1e-3]
        times = DAY * days + np.where(np.isnan(stamps.seconds), whole_days, stamps.seconds)
        if np.isnan(stamps.offset).all():
            period = Period("date", *times)
        else:
            period = Period(
                "utc", *(times - np.where(np.isnan(stamps.offset), stamps.offset[::-1], stamps.offset))
            )
    if period.start > period.end:
        raise ValueError(f"`period` must end after it starts, and is {quoted(texts)}")
    return period


def _of_numbers(ends: tuple[Any, Any]) -> Period:
    try:
        if any(map(split_quantity, ends)):
            return Period("seconds", *(0 if end in (0, "0") else to_quantity(end, "time") for end in ends))
        return Period("number", *map(to_number, ends))
    except ValueError as error:
        raise ValueError(f"`period`: {error}") from None
