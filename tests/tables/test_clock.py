from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from kinetic_traffic.tables.clock import Clock

H = 3600
SEVEN = datetime(2024, 5, 13, 7, tzinfo=UTC).timestamp()


def column(cells):
    if cells is None:
        return None
    cells = cells.split("|") if isinstance(cells, str) else list(cells)
    return pd.Categorical(cells) if isinstance(cells[0], str) else np.array(cells, float)


def read(times, dates=None, unit="", zone=None, period=None, series=None):
    times, dates = column(times), column(dates)
    count = len(dates if times is None else times)
    series = np.zeros(count, int) if series is None else np.array(series)
    return Clock(unit, zone, period).read(times, dates, np.arange(count) + 2, series)


@pytest.mark.parametrize(
    ("times", "unit", "expected"),
    [
        ("7:00|07:05:30|07:06:00.25", "", [7 * H, 7 * H + 330, 7 * H + 360.25]),
        ("00:00|01:30|75:00", "mm:ss", [0, 90, 4500]),
        ("99:30|100:00|1000:30", "min:sec", [5970, 6000, 60030]),
        ("99:30|100:00", "hh:mm", [99.5 * H, 100 * H]),
        ("59:30|00:00|00:30", "MM:SS", [3570, 3600, 3630]),
        ("01:30.5|01:31.0", "", [90.5, 91]),
        ([5, 705, 2400], "hhmm", [300, 7 * H + 300, 24 * H]),
        ([70530, 70600], "HHMMSS", [7 * H + 330, 7 * H + 360]),
        ([7.05, 7.1], "hh.mm", [7 * H + 300, 7 * H + 600]),
        ("07:00-07:15|07:15 – 07:30|7:30 to 7:45", "", [7 * H, 7.25 * H, 7.5 * H]),
        ("07:00:00-07:14:59|07:15:00-07:29:59", "", [7 * H, 7.25 * H]),
        ("11:45-12:00 pm|12:00-12:15 pm|1:00 PM - 1:15 PM", "", [11.75 * H, 12 * H, 13 * H]),
        ([1380, 1439, 0, 60], "min", [23 * H, 24 * H - 60, 24 * H, 25 * H]),
        ("18:00|06:00", "", [18 * H, 30 * H]),
        ("0-5|5-10", "min", [0, 300]),
        ("11:00 p.m.|12:00 AM|1 am", "", [23 * H, 24 * H, 25 * H]),
        ("7h30|8:00 Uhr", "local time", [7.5 * H, 8 * H]),
        ("23:00|24:00|01:00", "", [23 * H, 24 * H, 25 * H]),
        ("01:00|00:00|23:00", "", [25 * H, 24 * H, 23 * H]),
        ("00:00|23:00|01:00|22:00|00:30|23:30", "", [24 * H, 23 * H, 25 * H, 22 * H, 24.5 * H, 23.5 * H]),
        ("23:00:00|25:00:00|1 day, 2:00:00", "", [23 * H, 25 * H, 26 * H]),
        ("23:00:00|1900-01-01 00:00:00|1900-01-01T01:00:00", "", [23 * H, 24 * H, 25 * H]),
        ("1899-12-30 23:00|1899-12-31 00:00", "", [23 * H, 24 * H]),
        ("1899-12-31 23:00|1900-01-01 00:00", "", [23 * H, 24 * H]),
        ("1899-12-30 23:00|1900-01-01 00:00", "", [23 * H, 24 * H]),
        ([0.291667, 0.295139], "excel", [7 * H, 7 * H + 300]),
    ],
)
def test_times_without_dates(times, unit, expected):
    assert read(times, unit=unit).seconds.tolist() == expected


@pytest.mark.parametrize(
    ("time", "day", "unit"),
    [
        ("2024-05-13T07:00:00.000Z", None, ""),
        ("2024-05-13 09:00:00+02:00", None, ""),
        ("2024-05-13T02:00-05:00", None, ""),
        ("2024-05-13 00:00:00 -0700", None, "ISO 8601"),
        ("2024-05-13 09:00 CEST", None, ""),
        ("13.05.2024 07:00", None, "TT.MM.JJJJ hh:mm"),
        ("05.13.2024 07:00", None, ""),
        ("24-05-13 07:00", None, "yy-mm-dd hh:mm"),
        ("2024-05-13 08:00", None, "UTC+1"),
        ("2024-05-13 09:00", None, "Europe/Berlin"),
        ("2024-05-13 07:00-07:15", None, "interval"),
        ("5/13/24 7:00 AM", None, ""),
        ("07:00 13/05/2024", None, "UTC"),
        ("Mon, 13 May 2024 07:00:00 GMT", None, ""),
        ("May 13, 2024 7:00 am", None, ""),
        ("Mon May 13 07:00:00 2024", None, ""),
        ("13-May-24 07:00", None, ""),
        ("20240513T070000", None, ""),
        ("2024-05-13 07:00 - 2024-05-13 07:15", None, ""),
        ("2024-05-13T07:00:00Z/2024-05-13T07:15:00Z", None, ""),
        ([202405130700], None, ""),
        ([SEVEN], None, "s"),
        ([SEVEN * 1000], None, "unix ms"),
        ([45425.29167], None, ""),
        (None, [45425 + 7 / 24], "d"),
        ("07:00:00", "2024-05-13T00:00:00", ""),
        ("1899-12-30 07:00", "13/05/2024", ""),
        ("07:00", [20240513], ""),
        ([420], "2024-05-13", "min"),
        ([700], [45425], "hhmm"),
        ([7 / 24], [45425], ""),
    ],
)
def test_ways_to_write_one_moment(time, day, unit):
    found = read(time, day, unit)
    assert (found.origin, found.seconds.tolist(), found.doubts) == ("epoch", [SEVEN], [])


@pytest.mark.parametrize(
    ("times", "dates", "unit", "hours"),
    [
        ("23:00|24:00|01:00", "2024-05-13|2024-05-13|2024-05-14", "", [0, 1, 2]),
        ("23:00:00|24:00:00|25:00:00", "2024-05-13|2024-05-14|2024-05-14", "", [0, 1, 2]),
        ("23:00:00|24:00:00|25:00:00", "2024-05-13|2024-05-13|2024-05-13", "", [0, 1, 2]),
        ("2024-05-13 07:00-08:00|2024-05-13 08:00-09:00", None, "", [0, 1]),
        ("05.03.2024 07:00|05.04.2024 07:00", None, "mm.dd.yyyy hh:mm", [0, 24]),
        ("07:00|08:00|07:00", [1, 1, 2], "", [0, 1, 24]),
        ([1380, 0, 60], [1, 2, 2], "min", [0, 1, 2]),
        ([0, 60, 120], "2024-05-13|2024-05-14|2024-05-14", "min", [0, 1, 2]),
        ("2024-05-13 07:00-07:30|2024-05-13 07:30-08:00", None, "", [0, 0.5]),
        ("03/05/2024 23:00|04/05/2024 00:00", None, "", [0, 1]),
        ("05/03/2024 23:00|05/04/2024 00:00", None, "", [0, 1]),
        ("03/05/2024 00:00|04/05/2024 00:00", None, "%m/%d/%Y %H:%M", [0, 31 * 24]),
        ("2024-10-27T02:30+02:00|2024-10-27T02:00+01:00", None, "", [0, 0.5]),
    ],
)
def test_hours_from_the_first_row(times, dates, unit, hours):
    seconds = read(times, dates, unit).seconds
    assert ((seconds - seconds[0]) / H).tolist() == hours


def test_numbers_with_no_unit_stay():
    found = read([45000.5, 45001], period=(45001, 45002))
    assert (found.seconds.tolist(), found.has_unit) == ([45000.5, 45001], False)
    assert found.in_period.tolist() == [False, True]


def test_a_day_with_missing_hours_keeps_its_order():
    hours = [hour for hour in range(24) if hour not in (9, 10, 11, 12)]
    found = read([f"{hour}:00" for hour in hours])
    assert ((found.seconds / H).tolist(), found.doubts) == (hours, [])


def arranged(moments, arrangement):
    rows = [(moment, station) for moment in moments for station in range(3)][1:]
    rows = sorted(rows, key=lambda row: row[1]) if "station" in arrangement else rows
    return zip(*(rows[::-1] if "backwards" in arrangement else rows), strict=True)


ARRANGEMENTS = ["by time", "by station", "by time, backwards", "by station, backwards"]


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize("last", [26, 80])
def test_clock_times_over_midnight(arrangement, last):
    hours, stations = arranged(range(23, last), arrangement)
    found = read([f"{hour % 24}:00" for hour in hours], series=stations)
    assert (found.seconds / H).tolist() == list(hours)
    assert bool(found.doubts) == (last == 80)
    assert found.spelled(25 * H) == "01:00 on day 2"


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize("step", [900, H])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-10-27"),
        ("Europe/Berlin", "2024-03-31"),
        ("America/Los_Angeles", "2024-11-03"),
        ("America/Los_Angeles", "2024-03-10"),
    ],
)
def test_summer_time(zone, day, step, arrangement):
    start = int(datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).timestamp())
    moments, stations = arranged(range(start - H, start + 6 * H, step), arrangement)
    texts = [f"{datetime.fromtimestamp(moment, ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in moments]
    found = read(texts, zone=zone, series=stations)
    assert (found.seconds.tolist(), found.doubts) == (list(moments), [])
    assert found.spelled(moments[0]) == texts[0]
    if "-03-" in day:
        assert "`time_zone`" in read(texts, series=stations).doubts[0]
    else:
        with pytest.raises(ValueError, match="`time_zone`"):
            read(texts, series=stations)


@pytest.mark.parametrize(
    ("times", "keys", "message"),
    [
        ("07:00|soon", {}, "line 3: cannot read the time: 'soon'"),
        ("07:00|07:61", {}, "line 3: cannot read"),
        ([1, np.nan], {}, "line 3: the time or date is missing"),
        ([700, 775], {"unit": "hhmm"}, "line 3: cannot read"),
        ("00:00|45:00", {}, "mm:ss"),
        ("00:00|01:00", {"unit": "min"}, "mm:ss"),
        ([1, 2], {"unit": "mm:ss"}, "plain numbers"),
        ("07:00|08:00", {"unit": "km"}, "unit of length"),
        ("11:30|12:00|12:30|01:00|01:30", {}, "line 5.*am and pm"),
        ("01:30|02:00|02:30|02:00|02:30", {}, "line 5.*`time_zone`"),
        ("24-05-13 07:00|24-05-14 07:00", {}, "start with the year"),
        ("2024-02-30 07:00", {}, "line 2: this date does not exist"),
        ("13/05/2024 07:00|05/14/2024 07:00", {}, "line 3: .*change places"),
        ("2024-05-13 07:00Z|2024-05-13 08:00", {}, "line 3: this time has no offset"),
        ("2024-03-31 02:30", {"zone": "Europe/Berlin"}, "skip this time"),
        ("07:00", {"zone": "Berlin"}, "`time_zone` must be"),
        ("07:00", {"period": ("9 min", "1 min")}, "must end after"),
        ("07:00", {"period": ("2024-05-13", "2024-05-14")}, "no dates"),
        ("2024-05-13 07:00|2024-05-14 07:00", {"period": ("06:00", "08:00")}, "several days"),
    ],
)
def test_refusals(times, keys, message):
    with pytest.raises(ValueError, match=message):
        read(times, **keys)


HOURS = [datetime(2024, 5, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(240)]


@pytest.mark.parametrize(
    ("write", "keys", "period", "first", "last"),
    [
        ("%d/%m/%Y %H:%M", {}, ("2024-05-03 07:00", "2024-05-03 09:00"), 55, 57),
        ("%m/%d/%Y %H:%M", {}, ("05/03/2024 07:00", "09:00"), 55, 57),
        ("%Y-%m-%d %H:%M", {}, (date(2024, 5, 2), date(2024, 5, 3)), 24, 71),
        ("%Y-%m-%dT%H:%MZ", {}, ("2024-05-03 07:00", "2024-05-03 09:00"), 55, 57),
        ("%Y-%m-%dT%H:%MZ", {"time_zone": "Europe/Berlin"}, ("2024-05-03 07:00", "2024-05-03 09:00"), 53, 55),
        ("%H:%M", {}, ("31 h", "33 h"), 31, 33),
        (datetime.timestamp, {"unit": "s"}, ("2024-05-03 07:00", "2024-05-03 09:00"), 55, 57),
        (datetime.timestamp, {"unit": "s"}, (HOURS[55].timestamp(), HOURS[57].timestamp()), 55, 57),
        (HOURS.index, {"unit": "h"}, ("420 min", "690 min"), 7, 11),
        (HOURS.index, {"unit": "h"}, ("07:00", "11:30"), 7, 11),
        (HOURS.index, {"unit": "h"}, (7, 11), 7, 11),
    ],
)
def test_periods_block_by_block(write, keys, period, first, last):
    times = column([write(hour) if callable(write) else hour.strftime(write) for hour in HOURS])
    clock = Clock(**{"unit": "", "period": period} | keys)
    kept = np.flatnonzero(np.concatenate([clock.may_keep(times[i : i + 7], None) for i in range(0, 240, 7)]))
    found = clock.read(times[kept], None, kept, np.zeros(len(kept), int))
    assert kept[found.in_period].tolist() == list(range(first, last + 1))


def test_the_format_of_a_column_of_dates_counts():
    clock = Clock("hh:mm", date_unit="mm/dd/yyyy")
    found = clock.read(column(["07:00"]), column(["05/03/2024"]), np.array([2]), np.array([0]))
    assert found.seconds.tolist() == [SEVEN - 10 * 24 * H]


@pytest.mark.parametrize(
    ("times", "unit", "period"),
    [
        ("22:00|23:00|00:00|01:00|02:00", "", ("23:00", "01:00")),
        ([2200, 2300, 0, 100, 200], "hhmm", (2300, 100)),
        ([22, 23, 0, 1, 2], "h", ("23:00", "01:00")),
    ],
)
def test_a_period_over_midnight(times, unit, period):
    found = read(times, unit=unit, period=period)
    assert found.in_period.tolist() == [False, True, True, True, False]
