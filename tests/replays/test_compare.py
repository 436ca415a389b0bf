import numpy as np
import pytest
import xarray as xr

import kinetic_traffic as kt

X = [500.0, 1500.0, 3500.0]
CASE = {
    "model": "LWR",
    "closure": "motorway",
    "road": {"top_speed": "120 km/h", "jam_density": "125 veh/km"},
    "domain": ["0 m", "4 km"],
    "cells": 160,
    "lanes": 2,
    "sections": {"works": {"from": "3 km", "to": "3.3 km", "lanes": 1}},
    "boundary": {"left": {"demand": "3300 veh/h"}, "right": "free"},
    "initial": {"type": "uniform", "rho": 0.05},
    "t_end": "1 h",
    "detectors": {"at": [f"{x} m" for x in X], "every": "1 min"},
}


def field(speed, flow=3000.0, minutes=60, x=X):
    speed, flow = (np.broadcast_to(each, (minutes, len(x))).astype(float) for each in (speed, flow))
    variables = {"density": (("time", "x"), flow / speed), "speed": (("time", "x"), speed)}
    return xr.Dataset(variables, {"time": 60.0 * np.arange(minutes), "x": x})


@pytest.fixture(scope="module")
def run():
    return kt.solve(CASE)


@pytest.fixture(scope="module")
def own_field(run):
    return field((run.detector_flow / run.detector_density).values, run.detector_flow.values)


def test_scores_are_those_worked_out_by_hand():
    speed, flow = np.full((60, 3), 100.0), np.full((60, 3), 3000.0)
    speed[:15, 1] = 50  # the trip takes 162 s, not 108
    speed[15:30, 0] = 80  # 112.5 s
    flow[:30, 2], flow[30:, 2] = 3290, 3270  # GEH 5.17 and 4.82
    found = kt.compare(field(speed, flow), field(100))
    assert found.speed_rmse == pytest.approx(np.sqrt((50**2 + 20**2) / 12))
    assert (found.geh_share, found.trip_share) == (10 / 12, 3 / 4)
    assert found.trip_time.values == pytest.approx([162, 112.5, 108, 108])
    assert found.geh[0, 2] == pytest.approx(np.sqrt(2 * 290**2 / 6290))


def test_an_intervals_speed_is_the_mean_flow_over_the_mean_density():
    speed = np.tile([[30.0], [60.0], [60.0]], (20, 3))
    assert kt.compare(field(speed), field(45)).speed_rmse == pytest.approx(0, abs=1e-9)


def test_gaps_are_left_out_of_both():
    speed = np.full((60, 3), 100.0)
    speed[5:35, 1] = 20
    found = kt.compare(field(speed), field(np.where(speed < 50, np.nan, 100)))
    assert found.speed_rmse == pytest.approx(0, abs=1e-9)
    assert found.geh_share == found.trip_share == 1
    assert found.measured_trip_time.values == pytest.approx(108)


def test_replicates_are_scored_one_by_one():
    runs = xr.concat([field(90), field(70)], "replicate")
    found = kt.compare(runs, field(100))
    assert found.speed_rmse.values == pytest.approx([10, 30])
    assert found.trip_share.values.tolist() == [1, 0]


def test_a_run_agrees_with_its_own_detectors(run, own_field):
    found = kt.compare(run, own_field)
    assert found.source == "detectors"
    assert found.speed_rmse < 1e-6
    assert found.speed_in_queue == pytest.approx(float(kt.measure_waves(own_field).speed_in_queue))
    assert found.speed_in_queue == pytest.approx(float(found.measured_speed_in_queue))


def test_stored_fields_stand_in_for_detectors(run, own_field):
    for other, source in (run.drop_dims("detector"), "stored"), (run.isel(detector=[0]), "detectors and"):
        found = kt.compare(other, own_field)
        assert found.source.startswith(source)
        assert found.speed_rmse < 0.5
        assert found.geh_share == found.trip_share == 1


def test_a_partial_overlap_is_named(run):
    with pytest.warns(UserWarning, match="only 4 of 6 intervals"):
        kt.compare(run, field(100, minutes=90))
    with pytest.warns(UserWarning, match="only 3 of 4 positions"):
        kt.compare(run, field(100, x=[*X, 5000]))


def test_refusals_name_their_cause(run):
    scaled = run.assign_coords(time=run.time.assign_attrs(units="1"))
    for first, second, cause in [
        (run, field(100, x=[5000, 6000, 7000]), "do not overlap.*0 to 4000 m"),
        (run, field(100, minutes=14), "do not overlap for 15 minutes"),
        (run, field(np.nan), "only gaps"),
        (scaled, field(100), "needs a `road`"),
        (field(100), run, "the run comes first"),
        (run.drop_vars("rho"), field(100, x=[0, 10, 20]), "keep: full"),
        (run, "field.csv", "two Datasets"),
    ]:
        with pytest.raises(kt.InputError, match=cause):
            kt.compare(first, second)


def test_waves_are_not_made_up_from_coarse_readings():
    waves = 40 + 20 * np.sin(np.arange(60) * 6 * np.pi / 31)[:, None]
    with pytest.warns(UserWarning, match="every 5 min, which hides its waves"):
        found = kt.compare(field(waves).isel(time=slice(None, None, 5)), field(waves))
    assert np.isnan(found.wave_size)
    assert found.measured_wave_size == pytest.approx(20 / np.sqrt(2), rel=0.1)


def at_clock(dataset, start):
    return dataset.assign_coords(time=dataset.time.assign_attrs(clock_start=start))


@pytest.mark.parametrize(("early", "late"), [("06:00", "06:30"), ("23:45", "00:15")])
def test_clock_times_line_the_two_up(early, late):
    speed = np.linspace(100, 20, 90)[:, None]
    found = kt.compare(at_clock(field(speed, minutes=90), early), at_clock(field(speed[30:]), late))
    assert found.speed_rmse < 1e-9
    with pytest.raises(kt.InputError, match=f"from 12:00 to 13:00, and the field from {late}"):
        kt.compare(at_clock(field(100), "12:00"), at_clock(field(100), late))


@pytest.mark.parametrize("replicates", [0, 2])
def test_the_sheet_has_one_scale_and_the_queues_tail(replicates, tmp_path):
    run = xr.concat([field([80, 40, 40])] * 2, "replicate") if replicates else field([80, 40, 40])
    kt.compare(run, at_clock(field([100, 100, 20]), "07:00")).to_netcdf(tmp_path / "found.nc")
    figure = kt.plot(tmp_path / "found.nc")
    panels = {ax.get_title("left")[1:2]: ax for ax in figure.axes}
    assert panels["a"].collections[0].get_clim() == panels["b"].collections[0].get_clim() == (0, 100)
    assert [line.get_ydata()[0] for line in panels["c"].lines] == pytest.approx([2500, 1000])
    assert panels["d"].xaxis.get_major_formatter()(1800) == "07:30"
