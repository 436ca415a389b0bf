import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import kinetic_traffic as kt
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cli import main
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.reading.yaml_file import parse_yaml
from kinetic_traffic.runs.single_run import closing_line

ROAD = parse_yaml("""
model: LWR
closure: motorway
road: {top_speed: 120 km/h, jam_density: 125 veh/km}
domain: [0 mi, 3 mi]
cells: 240
lanes: 2
initial: {type: uniform, rho: 0.05}
detectors: {at: [0.5 mi, 1.5 mi, 2.5 mi], every: 1 min}
""")
MILES = {"show": {"length": "mi", "speed": "mph"}}


def keys(begin="7:10", end="07:25", t_end="08:00", first="07:00", second="7:30", **more):
    works = {"from": "2 mi", "to": "2.25 mi", "lanes_open": 0.5, "during": [begin, end]}
    left = {"demand": {first: "3300 veh/h", second: "1000 veh/h"}}
    own = {"start": "7:00", "t_end": t_end, "restrictions": {"works": works}}
    return ROAD | own | {"boundary": {"left": left, "right": "free"}} | more


@pytest.fixture(scope="module")
def run():
    return kt.solve(keys(**MILES))


def test_clock_times_are_times_from_the_start(run):
    plain = kt.solve(keys("10 min", "25 min", "1 h", "0", "30 min", start=None))
    night = kt.solve(keys("23:55", "00:10", "00:45", "23:45", "00:15", start="23:45"))
    xr.testing.assert_equal(run, plain)
    xr.testing.assert_equal(night, plain)


def test_show_changes_neither_the_name_nor_the_units_of_a_run(run):
    assert run.run_id == kt.solve(keys()).run_id
    assert (run.max_queue.units, run.detector_speed.units) == ("m", "km/h")


def test_lines_and_figures_are_in_the_users_terms(run):
    line = closing_line(validated(Case, keys(**MILES)), run)
    assert f"began at 07:10, reached {float(run.max_queue) / 1609.344:.2f} mi at 07:2" in line
    figure = kt.plot(run)
    labels = {axis.get_label_text(): axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)}
    assert not [label for label in labels if "km" in label or "(m)" in label]
    for label, at, text in [("speed (mph)", 96.56064, "60"), ("time of day", 1800, "07:30")]:
        ticks = {
            tick.get_text(): loc
            for tick, loc in zip(labels[label].get_ticklabels(), labels[label].get_ticklocs(), strict=True)
        }
        assert ticks[text] == pytest.approx(at)


def test_an_experiment_takes_clock_times_on_its_axes():
    summary = kt.sweep(keys(t_end=["07:30", "08:00"], **MILES), cores=1)
    assert summary.time.max() == 3600
    assert summary.time.clock_start == "07:00"
    assert summary.max_queue.shown_in == "mi"
    kt.plot(summary)
    with pytest.raises(kt.InputError, match="same in all runs"):
        kt.sweep(keys(scenarios={"a": {}, "b": {"show.length": "ft"}}))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"start": 420}, "start.*quotes"),
        ({"t_end": 480}, "t_end.*quotes"),
        ({"start": "25:00"}, "one clock time"),
        ({"start": None}, "needs the key `start`"),
        ({"begin": "06:00", "end": "06:30"}, "06:00 is not after the start"),
        ({"first": "06:30"}, "06:30 is not after the start"),
        ({"first": "07:05"}, "must begin at 07:00"),
        ({"road": None}, "start.*needs `road"),
        ({"show": {"length": "mph"}}, "show.length"),
    ],
)
def test_slips_are_refused(changes, cause):
    with pytest.raises(kt.InputError, match=cause):
        validated(Case, keys(**changes))


@pytest.mark.parametrize(
    ("day", "hours", "more"),
    [
        ("", range(5, 10), {}),
        ("", [23, *range(10)], {}),
        ("2024-07-08 ", range(5, 10), {}),
        ("2024-03-31 ", [0, 1, *range(3, 10)], {"time_zone": "Europe/Berlin"}),  # summer time begins
    ],
)
def test_a_table_with_clock_times_lines_up_with_the_start(tmp_path, day, hours, more):
    rows = [f"{day}{hour:02}:00,{100 * hour}" for hour in hours]
    (tmp_path / "flow.csv").write_text("\n".join(["time,flow [veh/h]", *rows]))
    ends = {"left": {"demand": {"path": str(tmp_path / "flow.csv"), **more}}, "right": "free"}
    assert kt.solve(keys(boundary=ends)).cars_in[-1] == pytest.approx(750)
    with pytest.raises(kt.InputError, match="does not cover"):
        validated(Case, keys(boundary=ends, start="11:00", t_end="12:00", restrictions=None))


@pytest.mark.parametrize("start", [None, "23:45"])
def test_detectors_are_written_as_a_field(tmp_path, run, start):
    case = keys("10 min", "25 min", "1 h", "0", "30 min", start=start, **MILES)
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    files = [str(tmp_path / name) for name in ("case.yaml", "run.csv", "loops.csv")]
    assert main(["solve", files[0], "-o", files[1], "--detectors", files[2]]) == 0
    field = kt.read_field(files[2])
    assert field.time.attrs.get("clock_start") == start
    assert field.time.values.tolist() == list(range(0, 3600, 60))
    assert field.x.values == pytest.approx(run.detector.values)
    np.testing.assert_allclose(field.speed, run.detector_speed, rtol=1e-12)
    np.testing.assert_allclose(field.density, run.detector_density, rtol=1e-12)
    table = pd.read_csv(files[1])
    assert table["speed [km/h]"].values == pytest.approx((run.q / run.rho).values.ravel())


def test_a_field_is_drawn_on_its_own_clock_and_mileposts(tmp_path):
    rows = [f"06:{m:02},{x},60,20" for m in range(10, 50) for x in (62, 61, 60)]
    (tmp_path / "road.csv").write_text("\n".join(["time,milepost [mi],speed [mph],density [veh/km]", *rows]))
    road = kt.plot(kt.read_field({"path": str(tmp_path / "road.csv"), "direction": "decreasing"})).axes[0]
    assert road.xaxis.get_major_formatter()(20) == "06:30"
    ticks = dict(
        zip((float(tick.get_text()) for tick in road.get_yticklabels()), road.get_yticks(), strict=True)
    )
    assert [ticks[62], ticks[60]] == pytest.approx([0, 2 * 1.609344])
