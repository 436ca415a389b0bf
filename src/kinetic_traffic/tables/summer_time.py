"""From the clock on the wall to UTC, over the hours that summer time skips and repeats.

Times are seconds since 1970. `wall` holds the distinct ones, and `index` gives each row's place in it.
"""

from zoneinfo import ZoneInfo

import numpy as np

from ..reading.text import quoted
from .midnight import in_recorded_order
from .stamps import DAY, HOUR

# One for each night and hour at which clocks commonly change.
_USUAL_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_GIVE_ZONE = "give `time_zone`, such as {}, or UTC for a clock that never changes"


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            "`time_zone` must be a name such as Europe/Berlin, America/Los_Angeles or UTC, "
            f"not {quoted(name)}"
        ) from None


def on_the_wall(utc: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    import pandas as pd

    whole = np.floor(utc).astype("int64")
    local = pd.DatetimeIndex(whole.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    return utc + (local.as_unit("s").asi8 - whole)


def in_utc(
    wall: np.ndarray, index: np.ndarray, series: np.ndarray, lines: np.ndarray, zone: ZoneInfo
) -> tuple[np.ndarray, list[str]]:
    """Each row's local time in UTC, and doubts.

    The order of the rows tells a repeated hour's passes apart.
    """
    early, late = _both_readings(wall, zone)
    if np.isnan(early).any():
        raise ValueError(
            f"line {lines[np.isnan(early)[index].argmax()]}: clocks in {zone} skip this time; "
            "if the detector's clock has no summer time, give `time_zone: UTC`"
        )
    seconds = early[index]
    if (early == late).all():
        return seconds, []
    order = in_recorded_order(wall[index], series, np.inf)
    repeated = order[(early != late)[index[order]]]
    nights = wall[index[repeated]] // DAY
    doubts = []
    for rows in np.split(
        repeated, 1 + np.flatnonzero((np.diff(series[repeated]) != 0) | (np.diff(nights) != 0))
    ):
        times = wall[index[rows]]
        steps = np.diff(times, prepend=-np.inf)
        if (steps < 0).sum() > 1:
            raise ValueError(
                f"line {lines[rows[0]]}: this hour occurs twice in {zone}, and the rows' order does not "
                "say which is which; put them in the order of measurement, or add offsets such as +02:00"
            )
        is_late = np.cumsum(steps < 0) > 0 if (steps < 0).any() else steps == 0
        if not is_late.any() and wall.max() > times[0] + HOUR / 2 and (early == late)[wall.argmax()]:
            if (early != late)[wall.argmin()]:  # the record starts in this hour
                is_late[:] = True
            else:
                doubts = [f"line {lines[rows[0]]}: this hour occurs twice; the first was taken"]
        seconds[rows[is_late]] = late[index[rows[is_late]]]
    return seconds, doubts


def doubts_without_zone(
    wall: np.ndarray, index: np.ndarray, series: np.ndarray, lines: np.ndarray
) -> list[str]:
    """Look for summer time in a table with no zone: a missing hour is a doubt, a repeated one an error."""
    is_sunday_night = ((wall // DAY + 4) % 7 == 0) & (wall % DAY < 5 * HOUR)
    if not is_sunday_night.any():
        return []
    distinct = np.unique(wall)
    steps = np.diff(distinct)
    gaps = np.flatnonzero((steps > HOUR) & (steps > steps.min(initial=np.inf)) & (steps <= 3 * HOUR))
    for name in _USUAL_ZONES:
        early, late = _both_readings(wall[is_sunday_night], ZoneInfo(name))
        is_twice = np.zeros(len(wall), bool)
        is_twice[is_sunday_night] = early < late
        if is_twice.any() and (row := _repeat_only_within(is_twice, wall, index, series)) is not None:
            raise ValueError(
                f"line {lines[row]}: this time occurs twice, in the hour that repeats when summer time ends; "
                + _GIVE_ZONE.format(name)
            )
        before, after = (_both_readings(distinct[at], ZoneInfo(name))[0] for at in (gaps, gaps + 1))
        if (skipped := gaps[after - before < steps[gaps]]).size:
            line = lines[(wall == distinct[skipped[0] + 1])[index].argmax()]
            return [
                f"an hour is missing before line {line}, just when summer time begins; "
                + _GIVE_ZONE.format(name)
            ]
    return []


def _repeat_only_within(
    is_twice: np.ndarray, wall: np.ndarray, index: np.ndarray, series: np.ndarray
) -> int | None:
    """The first row that repeats a time of this hour, unless the hours around it repeat as well."""
    import pandas as pd

    rows = np.flatnonzero(np.isin(wall // DAY, wall[is_twice] // DAY)[index])
    repeats = pd.DataFrame({"time": wall[index[rows]], "series": series[rows]}).duplicated().to_numpy()
    inside = is_twice[index[rows]]
    is_special = repeats[inside].any() and repeats[~inside].sum() <= 0.1 * (~inside).sum()
    return int(rows[(repeats & inside).argmax()]) if is_special else None


def _both_readings(wall: np.ndarray, zone: ZoneInfo) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later UTC at which a zone's clocks showed each time. NaN if they never did."""
    quarters, which = np.unique(wall // 900 * 900, return_inverse=True)  # clocks change on quarter hours
    candidates = [
        quarters - (on_the_wall(quarters + shift, zone) - quarters - shift) for shift in (-DAY, DAY)
    ]
    first, second = (
        np.where(on_the_wall(utc, zone) == quarters, utc - quarters, np.nan) for utc in candidates
    )
    return wall + np.fmin(first, second)[which], wall + np.fmax(first, second)[which]
