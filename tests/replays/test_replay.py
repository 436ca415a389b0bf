"""Replays of a small road whose traffic is Newell's solution for a point queue, which no solver made."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import kinetic_traffic as kt
from kinetic_traffic.replays.draft import Draft
from kinetic_traffic.replays.replaying import _poor_scores
from kinetic_traffic.replays.sketch import ROUNDING, StationRoad
from kinetic_traffic.replays.stations import trusted_stations

STATIONS = np.arange(0, 4201, 600)
FREE, WAVE, JAM, NECK, CAPACITY = 100, 20, 360, 3.3, 4000  # km/h, km/h, veh/km, km, veh/h
HOURS, INFLOWS = [-1, 0.25, 0.75, 2], [3000, 4400, 3000]
# 400 veh/h too many for half an hour, which then go at 1,000 veh/h.
DELAY = 200 * (0.5 + 0.2) / 2
OWN = {
    "model": "LWR",
    "road": {"top_speed": "100 km/h", "jam_density": "120 veh/km"},
    "closure": "triangular",
    "lanes": 3,
    "domain": ["0 m", "4500 m"],
    "cells": 45,
    "t_end": "75 min",
    "initial": {"type": "uniform", "rho": "30 veh/km"},
    "boundary": {"left": {"demand": {"0 min": "3000 veh/h", "15 min": "4400 veh/h", "45 min": "3000 veh/h"}}},
    "sections": {"neck": {"from": "3300 m", "to": "4500 m", "lanes": 3}},
}
VARY = {"sections.neck.lanes": [1.5, 3]}


def passed(t, x):
    """The cars that have passed x km by t hours."""

    def arrived(t, x):
        return np.interp(t - x / FREE, HOURS, np.append(0, np.cumsum(np.diff(HOURS) * INFLOWS)))

    def through_neck(t):
        onset = HOURS[1] + NECK / FREE
        return np.minimum(arrived(t, NECK), arrived(onset, NECK) + CAPACITY * (t - onset).clip(0))

    held = through_neck(t - (NECK - x) / WAVE) + JAM * (NECK - x)
    return np.where(x < NECK, np.minimum(arrived(t, x), held), through_neck(t - (x - NECK) / FREE))


def data(folder, stations=STATIONS, minutes=75, change=lambda table: table):
    t, x = np.meshgrid(np.arange(minutes) / 60, np.array(stations) / 1000)
    flow = (passed(t + 1 / 60, x) - passed(t, x)) * 60
    density = (passed(t + 1 / 120, x - 0.01) - passed(t + 1 / 120, x + 0.01)) / 0.02
    error = 1 + 0.01 * np.random.default_rng(0).standard_normal((2, *t.shape))
    columns = {"t [s]": (3600 * t).round(), "x [m]": (1000 * x).round()}
    columns |= {"flow [veh/h]": flow * error[0], "density [veh/km]": density * error[1]}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    folder.mkdir(exist_ok=True)
    change(table).to_csv(folder / "field.csv", index=False)
    return str(folder / "field.csv")


def replay(cores=1, **keys):
    return kt.replay(keys, cores=cores, progress=False)


def test_a_draft_finds_the_delay_and_is_an_ordinary_case(tmp_path):
    found = replay(data=data(tmp_path), keys={"model": "LWR", "lanes": 3})
    assert found.speed.dims == ("replicate", "time", "x")
    assert found.total_delay.mean() == pytest.approx(DELAY, rel=0.1)
    assert found.geh_share.min() > 0.85
    assert "calibrated day" in found.case
    assert not re.search(r"\d\n *(min|veh/h)", found.case)
    again = kt.compare(kt.solve(yaml.safe_load(found.case)), kt.read_field(data(tmp_path)))
    assert again.speed_rmse == pytest.approx(found.speed_rmse.values[0])
    what_if = yaml.safe_load(found.what_if)["experiments"]["what_if"] | {"replicates": 1}
    delay = kt.sweep(what_if, cores=1).total_delay.squeeze().to_series()
    assert delay.less_inflow < delay.as_it_was <= 1.01 * delay.lane_closed


def test_an_own_case_gets_its_true_lanes(tmp_path):
    (tmp_path / "road.yaml").write_text(yaml.safe_dump(OWN))
    found = replay(data=data(tmp_path), case=str(tmp_path / "road.yaml"), vary=VARY, rounds=4)
    assert yaml.safe_load(found.case)["sections"]["neck"]["lanes"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_delay_does_not_depend_on_the_seed(tmp_path, seed):
    found = replay(data=data(tmp_path), keys={"model": "LWR", "lanes": 3}, seed=seed)
    assert found.total_delay.mean() == pytest.approx(DELAY, rel=0.1)


def test_the_sketch_of_the_true_road_has_its_flows_and_its_queue(tmp_path):
    counts = trusted_stations(kt.read_field(data(tmp_path)), [], is_drafted=True).counts
    given = {key: OWN[key] for key in ("model", "road", "closure", "lanes")}
    joining = np.zeros_like(counts.flow)
    joining[:, 0] = [3000, 4400, 4400, 3000, 3000]
    lanes = np.where(STATIONS < 1000 * NECK, 3.0, 2 / (1 - ROUNDING / 2))  # which a road at capacity loses
    road = StationRoad(lanes, 30 / (120 * lanes), joining, np.zeros_like(joining))
    sketched = Draft(counts, given, 3).sketch.solve(road, target=joining, pull=0)
    edges, middles = np.arange(6)[:, None] / 4, STATIONS / 1000 + 0.15  # of the stations' cells
    assert sketched.flow == pytest.approx(4 * np.diff(passed(edges, middles), axis=0), rel=0.02)
    assert sketched.speed[2, 5] == pytest.approx(CAPACITY / (JAM - CAPACITY / WAVE), rel=0.02)


@pytest.mark.parametrize(("share", "words"), [(0.9, ""), (0.8, "incident"), (0.4, "do not rely")])
def test_poor_scores_are_doubted(share, words):
    doubts = _poor_scores(xr.Dataset({"speed_rmse": 10, "geh_share": share, "trip_share": 1}))
    assert len(doubts) == bool(words)
    assert words in "".join(doubts)


def test_doubtful_stations_are_left_out_and_named(tmp_path):
    def spoil(table):
        table.loc[table["x [m]"] == 600, ["flow [veh/h]", "density [veh/km]"]] *= 0.5
        table.loc[table["x [m]"] == 1800, ["flow [veh/h]", "density [veh/km]"]] = 3500, 35
        return table

    with pytest.warns(UserWarning, match="stuck|balance"):
        field = kt.read_field(data(tmp_path, change=spoil))
    stations = trusted_stations(field, ["4200 m"], is_drafted=True)
    assert stations.left_out == [
        "600 m (it counts far fewer cars than both of its neighbours)",
        "1800 m (it seems stuck)",
        "4200 m (as asked)",
    ]
    assert stations.counts.x.tolist() == [0, 1200, 2400, 3000, 3600]
    assert stations.field.speed.sel(x=600).isnull().all()


def test_a_queue_at_the_first_station_is_doubted(tmp_path):
    field = kt.read_field(data(tmp_path, STATIONS[4:]))
    assert "extend `stretch` upstream" in trusted_stations(field, [], is_drafted=True).doubts[0]


@pytest.mark.parametrize(
    ("field", "keys", "words"),
    [
        ({"stations": [0, 200, 400, 600]}, {}, "no queue.*`period`"),
        ({"stations": [0, 3000, 4200]}, {}, "too few stations.*longer stretch"),
        ({"stations": STATIONS[:6]}, {}, "comes in from beyond.*downstream"),
        ({"minutes": 40}, {}, "45 minutes"),
        ({}, {"leave_out": ["900 m"]}, "no station stands at 900 m"),
        ({}, {"keys": {"modle": "LWR"}}, "keys.*modle"),
        ({}, {"keys": {"epsilon": "-1 s"}}, "keys.epsilon"),
        ({}, {"keys": {"t_end": "1 h"}}, "comes from the data"),
        ({}, {"vary": VARY}, "needs `case`"),
        ({}, {"case": OWN}, "vary: is missing"),
        ({}, {"case": OWN, "vary": {"sections.nek.lanes": [2, 3]}}, "vary.*nek"),
        ({}, {"case": OWN, "vary": {"sections.neck.lanes": [3, 2]}}, "least < most"),
        ({}, {"case": OWN, "vary": {"sections.neck.lanes": [0, 2]}}, "vary.*lanes"),
        ({}, {"case": OWN | {"domain": ["1 km", "5 km"]}, "vary": VARY}, "must hold the stations"),
        (
            {},
            {"case": OWN | {"boundary": {"left": {"demand": {"path": "a.csv"}}}}, "vary": VARY},
            "names a file",
        ),
    ],
)
def test_what_cannot_be_replayed_is_refused(tmp_path, field, keys, words):
    with pytest.raises(kt.InputError, match=words):
        replay(data=data(tmp_path, **field), **keys)


@pytest.mark.slow
def test_the_workflow_on_two_cores_writes_the_case_that_one_core_finds(study):
    keys = {"data": data(study.folder), "keys": {"lanes": 3}, "rounds": 2, "leave_out": ["0.6 km"]}
    (study.folder / "mine.yaml").write_text(
        yaml.safe_dump({"replays": {"day": keys | {"data": "field.csv"}}})
    )
    said = study.run()
    assert "does not predict another day" in said
    results = study.folder / "results"
    assert (results / "day" / "case.yaml").read_text() == replay(**keys).case
    table, stored = (
        pd.read_csv(results / "day" / "comparison.csv"),
        xr.load_dataset(results / "day" / "replay.nc"),
    )
    assert table.speed_rmse.values == pytest.approx(stored.speed_rmse.values)
    assert "as_it_was" in (results / "day" / "what_if.yaml").read_text()
    assert (results / "figures" / "replay_day.png").is_file()
