"""What the cells of a table's times and dates say, before days and zones are settled."""

import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ..reading.text import quoted
from .stamps import DAY, HOUR, day_numbers, read_stamps
from .time_formats import EXCEL_1970, TimeFormat, as_stamps, from_excel, with_evident_origin

Column: TypeAlias = Any  # an array of floats with NaN for gaps, or a pandas.Categorical of texts

_NUMBER_OR_INTERVAL = re.compile(r"\s*(\d+(?:\.\d+)?)(?:\s*[-–]\s*\d+(?:\.\d+)?)?\s*")
_EXCEL_DAY_ZERO = -EXCEL_1970  # 30 December 1899
_BEFORE_ANY_RECORD = -23000  # days since 1970; spreadsheets put times with no date in 1899, 1900 or 1904


@dataclass
class Written:
    """A table's distinct times, or pairs of date and time. `index` gives each row's place among them."""

    index: np.ndarray
    lines: np.ndarray
    cells: np.ndarray
    seconds: np.ndarray
    offset: np.ndarray
    days: np.ndarray | None = None
    """Since 1970, in two rows: with the day first, and with the month first."""
    is_clock: bool = False
    size: float | None = None
    """The seconds in one unit of the file's numbers."""
    counts_from: float | None = None
    """The zero of Unix times or serial numbers, in seconds since 1970."""
    has_dates_beside: bool = False
    has_numbered_days: bool = False
    has_dots: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def counted(self) -> np.ndarray:
        """The seconds since the origin of a column of Unix times or serial numbers."""
        assert self.days is not None
        return DAY * self.days[0] + self.seconds - self.counts_from

    def refuse(self, is_wrong: np.ndarray, cause: str) -> None:
        if is_wrong.any():
            row = is_wrong[self.index].argmax()
            raise ValueError(f"line {self.lines[row]}: {cause}: {quoted(self.cells.item(self.index[row]))}")


def read_written(
    times: Column | None, dates: Column | None, lines: np.ndarray, stated: TimeFormat
) -> Written:
    if times is None or dates is None:
        column = _distinct(dates if times is None else times, lines)
        if times is None and _are_compact_dates(column.cells) and not stated.size:
            stated = stated._replace(pattern="yyyymmdd")
        return _of_times(column, stated)
    time = _distinct(times, lines)
    is_fraction = time.cells.dtype == float and 0 < time.cells.max() <= 1 and (time.cells % 1).any()
    time = _of_times(
        time, stated._replace(size=DAY) if is_fraction and not (stated.size or stated.pattern) else stated
    )
    if time.days is not None:
        return time
    time.has_dates_beside = True
    if not (time.is_clock or time.size):
        return time
    try:
        date = _of_dates(_distinct(dates, lines), stated)
    except ValueError:
        if time.is_clock or (np.diff(time.seconds[time.index]) < 0).any():
            raise
        return time  # rising numbers need no dates
    return _joined(time, date) if date else time


def _distinct(column: Column, lines: np.ndarray) -> Written:
    import pandas as pd

    index, distinct = pd.factorize(column)
    cells = np.asarray(distinct)
    if (index < 0).any():
        raise ValueError(f"line {lines[index.argmin()]}: the time or date is missing")
    if cells.dtype == object and (cells == "").any():
        raise ValueError(f"line {lines[(cells == '')[index].argmax()]}: the time or date is missing")
    if cells.dtype == object and all(map(_NUMBER_OR_INTERVAL.fullmatch, cells)):
        cells = np.array([re.split("[-–]", cell)[0] for cell in cells])
    cells = cells if cells.dtype == object else cells.astype(float)
    written = Written(index, lines, cells, np.zeros(len(cells)), np.full(len(cells), np.nan))
    if cells.dtype == float:
        written.refuse(np.isinf(cells), "cannot read the time")
    return written


def _are_compact_dates(cells: np.ndarray) -> bool:
    return bool(cells.dtype == float and cells.min() > 1900_00_00 and cells.max() < 2100_00_00)


def _of_times(column: Written, stated: TimeFormat) -> Written:
    if column.cells.dtype == object:
        return _of_texts(column, column.cells, stated)
    numbers = column.cells
    stated = with_evident_origin(stated, numbers)
    if stated.pattern:
        return _of_texts(column, as_stamps(numbers, stated.pattern), stated)
    column.size = stated.size
    column.seconds = from_excel(numbers) if stated.size == DAY else numbers * (stated.size or 1)
    if stated.counts_from == "excel" and numbers.max() < 366:
        column.is_clock = True
    elif stated.counts_from:
        is_unix = stated.counts_from == "1970"
        column.counts_from = 0 if is_unix else DAY * _EXCEL_DAY_ZERO
        days, column.seconds = np.divmod(column.seconds + column.counts_from, DAY)
        column.refuse(abs(days) > 60000, "this is no date; check the unit of the times")
        column.days = np.array([days, days])
        column.offset[:] = 0 if is_unix else np.nan
        column.notes.append("the times are " + ("Unix times" if is_unix else "Excel's serial numbers"))
    return column


def _of_texts(column: Written, texts: Any, stated: TimeFormat) -> Written:
    if re.fullmatch(r"h+\.mm(\.ss)?", stated.pattern):
        texts = [text.replace(".", ":") for text in texts]
    stamps = read_stamps(texts, stated.counts_minutes, stated.zone)
    column.refuse(~stamps.is_readable, "cannot read the time")
    column.is_clock, column.seconds = True, np.nan_to_num(stamps.seconds)
    column.offset = stamps.offset
    column.has_dots = bool(stamps.has_dots.any())
    days = day_numbers(stamps.dates)
    swapped = np.where(stamps.is_open, day_numbers(stamps.dates[:, [0, 2, 1]]), days)
    if (stamps.has_short_year & stamps.is_open).all():
        year, month, day = stamps.dates.T
        year_first = day_numbers(np.column_stack([2000 + day, month, year % 100]))
        if re.match(r"yy[-/.]", stated.pattern):
            days = swapped = year_first
        elif stated.is_month_first is None and np.ptp(year_first) < np.fmin(np.ptp(days), np.ptp(swapped)):
            raise ValueError("the dates seem to start with the year; say so in `units`, as in {t: yy-mm-dd}")
    has_date = ~np.isnan(stamps.dates[:, 0])
    if has_date.any() and (days[has_date] < _BEFORE_ANY_RECORD).all():
        column.seconds += DAY * _elapsed_days(days)
    elif has_date.any():
        column.refuse(~has_date, "this time has no date, while others have")
        column.days = np.array([days, swapped])
    elif stamps.has_two_parts.all() and not stated.pattern:
        is_unclear = stated.size in (1, 60) or column.seconds.max() >= 25 * HOUR
        advice = "say which in `units`, as in {t: 'hh:mm'} or {t: 'mm:ss'}"
        if is_unclear and column.seconds.min() < HOUR:
            raise ValueError(f"line {column.lines[0]}: the times could be hours or minutes; {advice}")
        if is_unclear and stated.size:
            column.doubts.append(
                f"the times were read as hours and minutes, in spite of their unit; {advice}"
            )
    return column


def _elapsed_days(days: np.ndarray) -> np.ndarray:
    """The days elapsed in a column of times that a spreadsheet filled down past midnight.

    Programs disagree on the date that such times get, so the first counts as day 1.
    """
    is_first_day = np.isnan(days) | (days == _EXCEL_DAY_ZERO)
    if is_first_day.all():
        return np.zeros(len(days))
    return np.where(is_first_day, 0, days - days[~is_first_day].min() + is_first_day.any())


def _of_dates(column: Written, stated: TimeFormat) -> Written | None:
    """Read a column of dates, or give None for labels such as weekdays. Counts of days go into `seconds`."""
    cells = column.cells
    if cells.dtype == object:
        if not any(re.search(r"\d", cell) for cell in cells):
            return None
        pattern = stated.date_pattern or stated.pattern
        column = _of_texts(column, cells, TimeFormat(pattern=pattern if "yy" in pattern else ""))
        column.refuse(np.full(len(cells), column.days is None), "cannot read the date")
    elif _are_compact_dates(cells):
        column = _of_texts(column, as_stamps(cells, "yyyymmdd"), TimeFormat())
    elif cells.min() > 20000 and cells.max() < 80000:
        column.days = np.floor([cells, cells]) - EXCEL_1970
    else:
        column.refuse((cells % 1 != 0) | (np.ptp(cells) > 366), "cannot read the date")
        column.seconds = DAY * (cells - cells.min())
    return column


def _joined(time: Written, date: Written) -> Written:
    import pandas as pd

    index, pairs = pd.factorize(time.index * len(date.cells) + date.index)
    of_time, of_date = np.divmod(pairs, len(date.cells))
    seconds = time.seconds[of_time]
    in_order = date.seconds if date.days is None else np.where(np.isnan(date.days[0]), *date.days[::-1])
    if not time.is_clock and _runs_on(seconds, in_order[of_date]):
        time.notes.append("the times run on from one date to the next, so the dates were not used")
        return time
    time.index, time.cells, time.offset = index, date.cells[of_date], time.offset[of_time]
    if date.days is None:
        time.seconds, time.has_numbered_days = seconds + date.seconds[of_date], len(date.cells) > 1
        return time
    time.days, time.has_dots = date.days[:, of_date], date.has_dots
    # Times that were filled down past midnight must not add the day that the dates have added already.
    is_counted_twice = (seconds >= DAY).any() and (np.ptp(time.days - seconds // DAY, axis=1) == 0).any()
    time.seconds = seconds % DAY if is_counted_twice else seconds
    return time


def _runs_on(seconds: np.ndarray, dates: np.ndarray) -> bool:
    """Whether numbers beside dates count from the start of the record, and not from each midnight."""
    import pandas as pd

    days = pd.Series(seconds).groupby(dates).agg(["min", "max"]).to_numpy()
    pauses = days[1:, 0] - days[:-1, 1]
    step = np.median(np.diff(np.unique(seconds))) if np.ptp(seconds) else 0
    is_seamless = len(days) > 1 and ((pauses > 0) & (pauses <= 2 * step)).all()
    return bool(is_seamless or seconds.max() > 1.25 * DAY)
