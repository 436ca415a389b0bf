"""A corridor's answers against queueing theory, and their independence of the samples."""

import json

import numpy as np
import pytest
import yaml
from support import ROOT, lane_drop

import kinetic_traffic as kt
from kinetic_traffic.cases.loading import stored_case
from kinetic_traffic.runs.single_run import closing_line

SIGNAL = {"main": {"at": "9 km", "cycle": "90 s", "green": "80 s"}}


def solved(name, **changes):
    return kt.solve(yaml.safe_load((ROOT / f"tests/data/corridors/{name}.yaml").read_text()) | changes)


def line_of(run):
    return closing_line(stored_case(json.loads(run.case)), run)


@pytest.mark.parametrize("model", ["kinetic", "LWR", "PW"])
def test_no_single_value_depends_on_the_samples(model):
    keys = lane_drop(model=model, signals=SIGNAL, cells=40, t_end="50 min")
    few, many = (kt.solve(keys | {"samples": samples}) for samples in (2, 1500))
    single = [name for name in few.data_vars if not few[name].dims]
    assert {"total_delay", "max_queue", "mean_travel_time", "pattern", "queue_peaked"} < set(single)
    assert few[single].equals(many[single])
    assert many.queue_length.max() <= many.max_queue
    on_road = many.rho.sum("x") * 10 / 40
    np.testing.assert_allclose(on_road, many.cars_in - many.cars_out, atol=1e-8)


def test_the_mean_travel_time_meets_every_phase_of_a_signal():
    """Webster's uniform delay is 17.46 s, and the default samples all fall at the start of a cycle."""
    assert solved("signal_mean").mean_travel_time == pytest.approx(57.46, rel=0.01)


@pytest.mark.parametrize("cells", [200, 800])
def test_travel_times_are_those_of_cars_that_exist(cells):
    """A trip takes 460 s. In the kinetic model the slow cars gather at the back of a platoon."""
    assert solved("emptying_road", cells=cells, model="LWR").travel_time.max() == pytest.approx(460, abs=1)
    times = solved("emptying_road", cells=cells).travel_time
    assert times.sel(time=slice(1160)).max() == pytest.approx(460, abs=1)
    assert times.sel(time=slice(1230, None)).isnull().all()


def test_a_queue_that_reaches_the_start_between_two_samples_spills_back():
    assert solved("few_samples").spills_back


def test_sections_that_change_nothing_hide_no_queue():
    assert solved("idle_sections").pattern == "congested"


@pytest.mark.parametrize(("ramp", "length"), [(350, 8000), (130, 5400)])
def test_a_bottleneck_with_a_little_too_much_demand_shows_its_queue(ramp, length):
    """The road carries 6,750 veh/h. With 30 veh/h too many, the tail moves at 30/8.33 km/h for 1.5 h."""
    ramps = {"entry": {"at": "8 km", "length": "300 m", "demand": f"{ramp} veh/h"}}
    run = solved("mild_queue", ramps=ramps, t_end="95 min")
    assert run.max_queue == pytest.approx(length, rel=0.08)
    assert (run.pattern, run.spills_back) == ("congested", ramp == 350)


def test_traffic_just_below_capacity_is_no_queue():
    run = solved("mild_queue", ramps={"entry": {"at": "8 km", "length": "300 m", "demand": "90 veh/h"}})
    assert (run.max_queue, run.pattern) == (0, "free")
    assert "No queue formed" in line_of(run)


def test_cars_that_waited_outside_are_reported():
    run = solved("queue_outside")
    assert run.max_waiting == pytest.approx(375, abs=1)
    assert "Up to 375 cars waited outside the road." in line_of(run)


def test_the_queue_begins_peaks_and_clears_as_its_shocks_say():
    """Cars reach the drop after 280 s. The tail runs back at 6.43 km/h until lighter traffic meets it."""
    run = kt.solve(lane_drop(model="LWR", cells=400))
    times = [run[f"queue_{event}"].item() for event in ("began", "peaked", "cleared")]
    to_fill_three_cells = 75 / (6.43 / 3.6)  # two of which are left to merging cars
    assert times == pytest.approx([280 + to_fill_three_cells, 1960, 3160], abs=25)
    assert "The queue began at 5 min, reached 3.0 km at 33 min, and was gone by 53 min." in line_of(run)
    assert run.total_distance == pytest.approx(5700 * 10, rel=1e-6)
    assert run.total_time == pytest.approx(5700 * 400 / 3600 + 180, rel=0.003)


@pytest.mark.parametrize(("speed", "length"), [("60 km/h", 3000), ("20 km/h", 0)])
def test_queue_speed_says_what_counts_as_a_queue(speed, length):
    """The queue moves at 22.5 km/h."""
    run = kt.solve(lane_drop(model="LWR", queue_speed=speed))
    assert run.max_queue == pytest.approx(length, abs=100)
    assert run.queue_length.max() == pytest.approx(length, abs=100)


@pytest.mark.parametrize("scheme", ["godunov", "muscl"])
def test_free_flow_that_leaves_the_road_has_no_negative_delay(scheme):
    keys = {"initial": {"type": "uniform", "rho": 0.1}, "boundary": {"left": {"demand": 0}}, "sections": None}
    assert 0 <= kt.solve(lane_drop(**keys, model="LWR", scheme=scheme)).total_delay < 0.1
