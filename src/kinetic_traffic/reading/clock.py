"""Clock times and dates in a table, as seconds from the first."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?", re.IGNORECASE)
_DAY = 86400


def is_clock(cell: str) -> bool:
    return bool(re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", cell))


def seconds(cells: Sequence[str], lines: Sequence[int]) -> np.ndarray:
    distinct, first, index = np.unique(cells, return_index=True, return_inverse=True)
    texts = distinct.tolist()
    values = _of_day(texts) if _CLOCK.fullmatch(cells[0]) else _of_dates(texts)
    if np.isnan(values).any():
        i = np.isnan(values).argmax()
        raise ValueError(f"line {lines[first[i]]}: cannot read the time {texts[i]!r}")
    return (values - values.min()).round(6)[index]


def _of_day(texts: list[str]) -> np.ndarray:
    """The record starts after its longest pause, so it may run over midnight."""
    values = np.full(len(texts), np.nan)
    for i, clock in enumerate(map(_CLOCK.fullmatch, texts)):
        if clock and int(clock[1]) <= 24:
            hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
            values[i] = 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
    if np.isnan(values).any():
        return values
    ordered = np.sort(values)
    pauses = np.diff(ordered, prepend=ordered[-1] - _DAY)
    return values + _DAY * (values < ordered[pauses.argmax()])


def _of_dates(texts: list[str]) -> np.ndarray:
    """Where both day-first and month-first fit, the one that gives the shorter record holds."""
    import pandas as pd

    options = (
        [{"format": "ISO8601"}]
        if re.match(r"\d{4}-", texts[0])
        else [{"dayfirst": False}, {"dayfirst": True}]
    )
    readings = []
    for option in options:
        with warnings.catch_warnings(action="ignore"):
            stamps = pd.to_datetime(pd.Series(texts), errors="coerce", utc=True, **option)
        readings.append((stamps - stamps.min()).dt.total_seconds().to_numpy(dtype=float, na_value=np.nan))
    return min(readings, key=lambda values: (np.isnan(values).sum(), np.nan_to_num(values).max()))
