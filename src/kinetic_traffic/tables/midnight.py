"""Which day a clock time belongs to, where no date says so."""

import numpy as np

from .stamps import DAY, HOUR
from .time_formats import spelled_span

_NEEDS_DATES = "add a column of dates"


def in_recorded_order(seconds: np.ndarray, series: np.ndarray, cycle: float) -> np.ndarray:
    """The order of rows that puts each series forwards in time, even if the file runs backwards."""
    small = series.astype(np.int16) if abs(series).max() < 2**15 else series  # NumPy sorts these faster
    order = np.argsort(small, kind="stable")
    steps = np.diff(seconds[order])[np.diff(small[order]) == 0]
    direction = np.sign(steps) * np.where((steps <= -cycle / 2) | (steps > cycle / 2), -1, 1)
    return order[::-1] if (steps < 0).any() and direction.sum() < 0 else order


def over_midnight(
    seconds: np.ndarray, series: np.ndarray, lines: np.ndarray, cycle: float = DAY
) -> tuple[np.ndarray, list[str]]:
    """Clock times as seconds from the first midnight, and doubts. A fall by half a cycle is a new day."""
    order = in_recorded_order(seconds, series, cycle)
    times = seconds[order]
    is_first = np.r_[True, np.diff(series[order]) != 0]
    steps = np.where(is_first, 0, np.diff(times, prepend=times[0]))
    is_new_day = (steps <= -cycle / 2) & (steps >= -cycle)
    is_new_day &= (steps <= cycle / 2).all()  # or the rows jump to and fro
    doubts = []
    if (falls := np.flatnonzero((steps < 0) & ~is_new_day)).size:
        if falls.size <= 0.25 * len(times):
            i = falls[0]
            doubts.append(_about_a_fall(times[i - 1], times[i], lines[order[i]], cycle))
        return _after_longest_pause(seconds, cycle), doubts
    firsts = np.flatnonzero(is_first)
    sizes = np.diff(firsts, append=len(times))
    days = np.cumsum(is_new_day)
    times = times + cycle * (days - np.repeat(days[firsts], sizes))
    if is_new_day.any():
        times += cycle * np.repeat(_days_apart(times[firsts], times[firsts + sizes - 1], cycle), sizes)
        times -= cycle * (times.min() // cycle)
        if np.ptp(times) > cycle:
            doubts.append(
                f"the clock starts again in line {lines[order[is_new_day.argmax()]]}, so the record was "
                f"taken to last {spelled_span(np.ptp(times))}; if those rows are another lane or "
                "direction, give `where`"
            )
    elif cycle == DAY and steps.max() > DAY / 2 and len(times) > 2:
        doubts.append(
            f"the times pause for {spelled_span(steps.max())} before line {lines[order[steps.argmax()]]}; "
            f"if the record runs over midnight, put its rows in that order or {_NEEDS_DATES}"
        )
    result = np.empty_like(times)
    result[order] = times
    return result, doubts


def _days_apart(starts: np.ndarray, ends: np.ndarray, cycle: float) -> np.ndarray:
    """The days by which to shift each series so that it lies best beside the longest."""
    longest = (ends - starts).argmax()
    shifts = np.array([0, 1, -1])
    moved = cycle * shifts[:, None]
    outside = np.maximum(starts[longest] - starts - moved, 0) + np.maximum(ends + moved - ends[longest], 0)
    return shifts[outside.argmin(axis=0)]


def _about_a_fall(before: float, after: float, line: int, cycle: float) -> str:
    fall = f"line {line}: the time falls back by {spelled_span(before - after)}"
    if cycle == DAY and before // HOUR == 12 and after // HOUR == 1:
        raise ValueError(f"{fall}, as on a clock of 12 hours; write am and pm, or 13:00")
    if cycle == DAY and before - after < HOUR and after in (HOUR, 2 * HOUR):
        raise ValueError(f"{fall}, as when summer time ends; {_NEEDS_DATES}, and give `time_zone`")
    return f"{fall}, and the rows were sorted as one day's; if another day starts there, {_NEEDS_DATES}"


def _after_longest_pause(seconds: np.ndarray, cycle: float) -> np.ndarray:
    """Unordered clock times, made to start after their longest pause unless that may be an outage."""
    distinct = np.unique(seconds)
    pauses = np.diff(distinct, prepend=distinct[-1] - cycle)
    if pauses.max() <= cycle / 8 or distinct[-1] > cycle:
        return seconds
    return seconds + cycle * (seconds < distinct[pauses.argmax()])
