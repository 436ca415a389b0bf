"""Tables as agencies, spreadsheets and SUMO export them, against values worked out by hand."""

from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from support import DATA

from kinetic_traffic import InputError, read_field, solve, sweep
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.data_files import doubts
from kinetic_traffic.cases.loading import load_case
from kinetic_traffic.cases.slips import warnings_about_cases
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.reading.yaml_file import read_yaml
from kinetic_traffic.tables.table_keys import Tables
from kinetic_traffic.tables.traffic_table import read_traffic

EXPORTS = DATA / "tables" / "exports"
ROAD = read_yaml(EXPORTS / "later_table.yaml") | {"cells": 20, "lanes": 1}
LOOPS = {f"loop_{x}": f"{x} m" for x in (0, 600, 1200)}
LANES = {100 + 10 * i + j: {"x": f"{600 * i} m", "lane": j + 1} for i in range(3) for j in range(2)}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return {"path": str(tmp_path / name)}

    return save


def export(name, **keys):
    return {"path": str(EXPORTS / name), **keys}


def road(t_end, demand, ramp=None):
    ramps = ramp and {"entry": {"at": "5 km", "length": "500 m", "demand": ramp}}
    return ROAD | {"t_end": t_end, "boundary": {"left": {"demand": demand}}, "ramps": ramps}


def cars(keys):
    """The cars that want to enter during the run, at the left end and on the ramp."""
    case = validated(Case, keys)
    edges = np.linspace(0, case.t_end, 7201)
    middles = (edges[1:] + edges[:-1]) / 2
    flows = (np.interp(middles, times, values["q"]) for times, values, _ in case.table_series.values())
    return [flow.mean() * 90 * 150 * case.t_end / 3600 for flow in flows]


def doubts_of(keys):
    return "\n".join(doubts(validated(Case, keys)))


def loop(intervals, name="a", occupancy=5):
    return "".join(
        f'<interval begin="{begin}" end="{end}" id="{name}" nVehContrib="1" flow="{flow}" '
        f'occupancy="{occupancy}" speed="{20 if flow else -1}"/>\n'
        for begin, end, flow in intervals
    )


def test_a_standing_queue_is_a_gap_and_no_empty_road():
    with pytest.warns(UserWarning, match="occupied loop in 2 rows, from line 12"):
        field = read_field(export("standing_queue.xml", positions=LOOPS))
    assert_allclose(field.density.sel(x=600), np.array([1, 1, 1, np.nan, np.nan, 1, 1, 1]) * 1200 / 72)
    end = road("8 min", 0) | {"boundary": {"right": export("standing_queue.xml", where={"id": "loop_600"})}}
    assert "standing queue" in doubts_of(end)


@pytest.mark.parametrize(
    ("usual", "odd", "expected"), [(8, 100, 900), (0.08, 1, 900), (8, 0.4, 450), (0, 0, 450)]
)
def test_the_occupancy_tells_a_queue_from_an_empty_road(saved, usual, odd, expected):
    text = f"t [h],flow [veh/h],speed [km/h],occupancy\n0,900,90,{usual}\n0.5,0,,{odd}\n1,900,90,{usual}\n"
    assert cars(road("1 h", saved(text))) == pytest.approx([expected])


@pytest.mark.parametrize(
    "times",
    [
        ["0.00", "60.00", "120.00", "150.00"],
        ["07:00:00", "07:01:00", "07:02:00", "07:02:30"],
        ["23:59:00", "24:00:00", "1:00:01:00", "1:00:01:30"],
        ["1:23:59:00.50", "2:00:00:00.50", "2:00:01:00.50", "2:00:01:30.50"],
    ],
)
def test_sumos_values_hold_from_begin_to_end(saved, times):
    intervals = list(zip(times, times[1:], [600, 0, 1800], strict=False))
    table = saved(f"<detector>{loop(intervals, 'a')}{loop(intervals, 'b')}</detector>")
    assert cars(road("150 s", table | {"where": {"id": ["a", "b"]}})) == pytest.approx([2 * (10 + 0 + 15)])
    with pytest.raises(InputError, match="from t = 0 to 150, which does not cover"):
        cars(road("151 s", table | {"where": {"id": "a"}}))


def test_one_interval_is_enough_and_lanes_need_the_same_ones(saved):
    text = loop([(0, 120, 600)]) + loop([(0, 60, 600), (60, 120, 600)], "b")
    table = saved(f"<detector>{text}</detector>")
    assert cars(road("120 s", table | {"where": {"id": "a"}})) == pytest.approx([20])
    with pytest.raises(InputError, match="overlaps another"):
        cars(road("120 s", table | {"where": {"id": ["a", "b"]}}))


def densities(**keys):
    return read_traffic(Tables(**keys), "x", None).values["rho"]


def test_cells_shown_in_per_cent_are_divided_once():
    assert_allclose(densities(**export("percent_cells.xlsx")), [0.3, 0.6, 0.3])


@pytest.mark.parametrize(
    ("title", "keys", "cells"),
    [
        ("rho", {}, [(0.3, "0%"), (1, "0%"), (0.005, "General")]),
        ("rho [%]", {}, [(0.3, "0.0\\ %"), (1, "0%"), (0.5, "General")]),
        ("rho", {"units": {"rho": "%"}}, [(30, '0"%"'), (100, "0\\%"), (0.005, "0.00%")]),
    ],
)
def test_a_cell_means_what_the_spreadsheet_shows(tmp_path, title, keys, cells):
    book = openpyxl.Workbook()
    book.active.append(["x", title])
    for x, (value, shown_as) in enumerate(cells):
        book.active.append([x, value])
        book.active.cell(x + 2, 2).number_format = shown_as
    book.save(tmp_path / "book.xlsx")
    assert_allclose(densities(path=tmp_path / "book.xlsx", **keys), [0.3, 1, 0.005])


@pytest.mark.parametrize("date", ["2025-01-14 ", ""])
@pytest.mark.parametrize("title", ["time [CET]", "time (MEZ)", "time [UTC+1]"])
def test_a_zone_in_the_header_puts_two_tables_on_one_clock(saved, title, date):
    main, ramp = (
        saved((EXPORTS / name).read_text().replace("2025-01-14 ", date).replace("time [CET]", title), name)
        for name in ("zone_cet.csv", "zone_utc.csv")
    )
    assert cars(road("2 h", main, ramp)) == pytest.approx([3000, 900])
    assert not doubts_of(road("2 h", main, ramp))
    lanes = {"files": [main | {"lane": 1}, ramp | {"lane": 2}]}
    assert cars(road("2 h", lanes)) == pytest.approx([3900])


def test_a_table_with_no_zone_takes_the_others_with_a_warning(saved):
    main, ramp = export("zone_cet.csv"), saved((EXPORTS / "zone_cet.csv").read_text().replace(" [CET]", ""))
    for keys in (road("2 h", main, ramp), road("2 h", {"files": [ramp | {"lane": 1}, main | {"lane": 2}]})):
        assert sum(cars(keys)) == pytest.approx(6000)
        assert "have no zone" in doubts_of(keys)


def test_winter_time_above_dates_in_summer_needs_the_zone(saved):
    main = saved((EXPORTS / "zone_cet.csv").read_text().replace("-01-", "-07-"))
    assert "CET is taken as UTC+1" in doubts_of(road("1 h", main))
    for keys in ({"time_zone": "Europe/Berlin"}, {"units": {"t": "UTC+1"}}):
        assert not doubts_of(road("1 h", main | keys))


@pytest.mark.parametrize(
    ("title", "name", "zone", "hour_in_utc"),
    [
        ("time", "CST", "Asia/Shanghai", 4),
        ("time [CST]", "", "Asia/Shanghai", 4),
        ("time", "CST", "America/Chicago", 18),
        ("time", "CST", None, 18),
        ("time", "PST", "Asia/Manila", 4),
        ("time", "UTC", "Asia/Shanghai", 12),
        ("time_cet", "", None, 11),
    ],
)
def test_the_stated_zone_says_what_a_name_means(saved, title, name, zone, hour_in_utc):
    table = saved(f"{title},rho\n2025-01-14 12:00 {name},0.1\n2025-01-14 13:00 {name},0.1\n")
    found = read_traffic(Tables(**table, time_zone=zone, columns={"t": 1}), "t", None)
    assert found.at[0] == datetime(2025, 1, 14, hour_in_utc, tzinfo=UTC).timestamp()


def test_a_name_that_the_stated_zone_lacks_is_refused(saved):
    table = saved("time,flow [veh/h]\n2025-01-14 12:00 EST,900\n2025-01-14 13:00 EST,900\n")
    with pytest.raises(InputError, match="EST, which `time_zone: Australia/Sydney` does not have"):
        cars(road("1 h", table | {"time_zone": "Australia/Sydney"}))


@pytest.mark.parametrize("columns", [{"t": 1, "flow": 3}, {"t": "5 Minutes", "flow": "Flow (Veh/5 Minutes)"}])
def test_a_title_may_begin_with_a_number(columns):
    table = export("header_starts_with_number.csv", columns=columns, units={"flow": "veh/5min"})
    assert cars(road("1 h", table)) == pytest.approx([1200])


@pytest.mark.parametrize("delimiter", ",;|\t")
def test_the_space_in_a_date_parts_no_columns(saved, delimiter):
    field = read_field(
        saved((EXPORTS / "dates_without_header.csv").read_text().replace(",", delimiter))
        | {
            "columns": {"t": 1, "station": 2, "flow": 7, "speed": 9},
            "units": {"flow": "veh/5min", "speed": "mph"},
            "positions": {400100 + i: f"{i} km" for i in range(3)},
        }
    )
    assert_allclose(field.density * field.speed, np.tile(3600 + 60 * np.arange(6), (3, 1)).T)
    assert_allclose(field.speed[0], 1.609344 * np.array([62.5, 61.5, 60.5]))


def test_rows_that_agree_count_once(saved):
    keys = road("3 h", export("repeated_rows.csv"))
    assert cars(keys) == pytest.approx([4500])
    assert "count once" in doubts_of(keys)
    step = "time,flow [veh/h]\n06:00,100\n07:00,100\n07:00,100\n07:00,300\n07:00,300\n08:00,300\n"
    assert cars(road("2 h", saved(step))) == pytest.approx([400])


def test_three_rows_that_differ_are_refused_with_their_time(saved):
    text = (EXPORTS / "repeated_rows.csv").read_text().replace("Mist,1500", "Mist,1400")
    with pytest.raises(InputError, match="lines 3, 4, 5: t = 2025-03-04 07:00 appears three times"):
        cars(road("3 h", saved(text)))


def test_ids_of_lanes_are_added_up():
    field = read_field(export("one_id_per_lane.csv", positions=LANES))
    assert_allclose(field.x, [0, 600, 1200])
    assert_allclose(field.density * field.speed, np.tile(2400 + 120 * np.arange(6), (3, 1)).T)
    first = export("one_id_per_lane.csv", positions=LANES, stretch=["0 m", "1 m"])
    assert cars(road("5 min", first)) == pytest.approx([2460 / 12])


@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ({name: place["x"] for name, place in LANES.items()}, "positions: {100: {x: 0 m, lane: 1}}"),
        (LANES | {101: "0 m"}, "101: needs its `lane`"),
        (LANES | {101: {"x": "0 m"}}, "101.lane: is missing"),
    ],
)
def test_ids_at_one_place_need_their_lanes(positions, cause):
    with pytest.raises(InputError) as error:
        read_field(export("one_id_per_lane.csv", positions=positions))
    assert cause in str(error.value)


def test_whatever_solves_a_case_says_that_a_later_table_sets_time_0():
    said = "left end: time 0 is 07:00, .* first 3600 s"
    (of_commands,) = warnings_about_cases([load_case(EXPORTS / "later_table.yaml")])
    keys = road("10 s", export("later_table_main.csv"), export("later_table_ramp.csv")) | {"model": "LWR"}
    for function in (solve, lambda keys: sweep(keys | {"lanes": [2, 3]}, cores=1)):
        with pytest.warns(UserWarning, match=said) as caught:
            function(keys)
        assert of_commands in [str(warning.message) for warning in caught]
