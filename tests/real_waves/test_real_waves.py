"""The set of figures `real_waves`: its comparison, its stored roads, and what it needs of a config."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT

import kinetic_traffic as kt
from kinetic_traffic.cli import main
from kinetic_traffic.outcomes.queue_waves import QueueWaves
from kinetic_traffic.reading.yaml_file import read_yaml
from kinetic_traffic.real_waves.comparison import at_speed, waves_of
from kinetic_traffic.real_waves.roads import CREDITS, STORED


def example():
    return read_yaml(ROOT / "config" / "examples" / "real_waves.yaml")


def test_the_example_has_the_default_road_and_the_stored_roads():
    keys, default = example(), read_yaml(ROOT / "config" / "config.yaml")["experiments"]
    for name, thorough in keys["experiments"].items():
        for each in (thorough, default[name]):
            ramp = each["ramps"]["ramp"] | {"demand": None}
            each |= {"ramps": ramp, "cells": None, "t_end": None}
        assert thorough == default[name]
    assert keys["measured"].keys() == STORED.keys()
    assert {road["data"]["credit"] for road in keys["measured"].values()} == set(CREDITS)


def test_a_model_is_judged_between_its_runs_and_never_beyond():
    runs = [QueueWaves(30, 6, -20, math.nan), QueueWaves(40, 10, -18, 900), QueueWaves(50, 20, -16, 500)]
    assert at_speed(runs, 42) == pytest.approx([42, 12, -17.6, 820])
    assert at_speed(runs, 35) == pytest.approx([35, 8, -19, math.nan], nan_ok=True)
    assert np.isnan([at_speed(runs, 29), at_speed(runs, 51)]).all()


@pytest.mark.skipif("NGSIM_DATA" not in os.environ, reason="needs the measured data")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("road", STORED)
def test_the_stored_waves_are_those_of_the_data(road):
    data = example()["measured"][road]["data"]
    for file in data["files"]:
        del file["sha256"]
        (file["path"],) = Path(os.environ["NGSIM_DATA"]).glob(f"*/{Path(file.pop('url')).name}*")
    assert waves_of(kt.read_field(data).speed)[:4] == pytest.approx(STORED[road][:4], rel=0.005)


def test_the_first_steps_make_waves_like_the_measured_ones():
    keys = read_yaml(ROOT / "config" / "examples" / "motorway.yaml")["experiments"]["motorway_queue"]
    run = kt.solve(keys | {"keep": "summary"})
    assert -21 < run.wave_speed < -15
    assert 8 < run.wave_period / 60 < 18
    assert 10 < run.wave_size < 20


@pytest.mark.slow
def test_known_waves_stand_beside_the_models(study):
    """Sine waves of 20 km/h about 45 km/h, 10 min apart, that run at -18 km/h."""
    t, x = np.meshgrid(np.arange(180.0), np.arange(0, 7, 0.5))
    speed = 45 + 20 * np.sin(2 * np.pi * (t + 60 * x / 18) / 10)
    table = {"t [min]": t.ravel(), "x [km]": x.ravel(), "speed [km/h]": speed.ravel(), "flow [veh/h]": 5000}
    pd.DataFrame(table).to_csv(study.folder / "sine.csv", index=False)
    experiments = example()["experiments"]
    for keys in experiments.values():
        keys |= {"t_end": "2 h", "cells": 84}
    experiments["motorway_models"] |= {"model": ["LWR"]}
    experiments["motorway_PW"]["ramps"]["ramp"]["demand"] = ["450 veh/h"]
    road = {"data": "sine.csv", "shown_from": ["0.5 km", "10 min"]}
    study.configure({"figures": ["real_waves"], "measured": {"sine": road}}, **experiments)
    study.run()
    rows = pd.read_csv(study.results / "tables" / "real_waves.csv", index_col="model")
    assert rows.loc["measured"].tolist()[1:] == pytest.approx([45, 20 / 2**0.5, -18, 600], rel=0.05)
    assert rows.wave_size["LWR"] < 3
    assert (study.results / "figures" / "real_waves_speed.png").exists()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("experiments", "motorway_models", "model"), "LWR", "the axes demand, model"),
        (("experiments", "motorway_PW", "detectors"), None, "motorway_PW to have three `detectors`"),
        (("measured", "A5", "shown_from"), ["472 km", "1 min"], "only one road can have `shown_from`"),
    ],
)
def test_what_the_figures_cannot_show_is_refused(path, value, cause, tmp_path, capsys):
    keys = example()
    keys[path[0]][path[1]][path[2]] = value
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(keys))
    assert main(["check", str(tmp_path / "config.yaml")]) == 2
    assert cause in capsys.readouterr().err
