"""Doubts arise on spoiled fields, and on no sound one."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from kinetic_traffic.measured.doubts import doubts_about

T, X = np.arange(240) * 60.0, np.array([0, 500, 1300, 1800, 2500.0])


def field(flow, speed, t=T, x=X):
    variables = {"density": (("time", "x"), flow / speed), "speed": (("time", "x"), speed)}
    return xr.Dataset(variables, {"time": t, "x": x})


def noisy(flow, speed, seed):
    rng = np.random.default_rng(seed)
    return rng.poisson(flow / 60) * 60.0 + 1, speed * rng.normal(1, 0.04, speed.shape)


def jams(seed=0, wave=-4.5):
    """Flow and speed on a road where a jam passes every half hour, at this speed in m/s."""
    depth = np.maximum(0, np.sin(2 * np.pi * (T[:, None] - X / wave) / 1800)) ** 2
    return noisy(5000 - 3000 * depth, 105 - 85 * depth, seed)


@pytest.mark.parametrize("seed", range(10))
def test_jams_must_run_upstream(seed):
    assert doubts_about(field(*jams(seed))) == []
    (doubt,) = doubts_about(field(*jams(seed, wave=4.5)))
    assert "`direction`" in doubt


@pytest.mark.parametrize("seed", range(10))
def test_what_rightly_runs_downstream_raises_no_doubt(seed):
    platoons = np.sin(2 * np.pi * (T[:, None] - X / 8) / 900)
    assert doubts_about(field(*noisy(4000 + 2500 * platoons, 42 - 8 * platoons, seed))) == []
    is_queue = 0.5 * T[:, None] - 2000 < X  # its tail recedes
    assert doubts_about(field(*noisy(np.full(is_queue.shape, 4000), 100 - 75.0 * is_queue, seed))) == []


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("times", [slice(0, 240), slice(100, 170)])
@pytest.mark.parametrize(("stuck_flow", "stuck_speed"), [(2400, 100), (0, np.inf), (None, 90), (3000, None)])
def test_a_stuck_detector_is_named(position, times, stuck_flow, stuck_speed):
    flow, speed = jams()
    for values, stuck in (flow, stuck_flow), (speed, stuck_speed):
        if stuck is not None:
            values[times, position] = stuck
    flow[120:125] = np.nan
    spoiled = field(flow, speed)
    (doubt,) = doubts_about(spoiled.assign(speed=spoiled.speed.where(spoiled.density > 0)))
    assert f"stuck: at x = {X[position]:g} m" in doubt
    assert f"from t = {T[times][0]:g} to {T[times][-1]:g} s" in doubt


def test_a_steady_road_and_a_silent_detector_raise_no_doubt():
    assert doubts_about(field(np.full((240, 5), 3000.0), np.full((240, 5), 100.0))) == []
    flow, speed = jams()
    flow[:, 1] = speed[:, 1] = flow[:200, 3] = np.nan
    assert doubts_about(field(flow, speed)) == []


@pytest.mark.parametrize(
    ("factors", "named"),
    [
        ([1, 1, 2 / 3, 1, 1], "x = 1300 m"),  # one of three lanes is not counted
        ([1, 1, 1, 1, 1 / 3], "x = 2500 m"),
        ([1, 1, 2, 2, 2], "x = 500 m"),
        ([1, 0.8, 1.1, 1.1, 0.85], None),  # ramps
    ],
)
def test_flows_must_balance_beyond_ramps(factors, named):
    flow, speed = jams()
    doubts = doubts_about(field(flow * factors, speed))
    assert ["do not balance" in doubt and named in doubt for doubt in doubts] == ([True] if named else [])


def test_cars_that_queue_between_detectors_are_no_imbalance():
    flow, speed = np.tile([3000, 3000, 600.0], (6, 1)), np.tile([100, 100, 2.0], (6, 1))
    assert doubts_about(field(flow, speed, T[:6], np.array([0, 1000, 2000.0]))) == []


@pytest.mark.skipif("NGSIM_DATA" not in os.environ, reason="needs the NGSIM data")
@pytest.mark.parametrize("road", ["us101", "i80"])
def test_real_roads_and_their_mirror_images(road):
    names = ["x", "time", "density", "speed"]
    table = pd.read_csv(Path(os.environ["NGSIM_DATA"]) / f"{road}_field.csv", header=0, names=names)
    real = table.set_index(["time", "x"]).to_xarray()
    assert doubts_about(real) == []
    (doubt,) = doubts_about(real.assign_coords(x=-real.x).sortby("x"))
    assert "`direction`" in doubt
