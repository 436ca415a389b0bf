import json

import jsonschema
import pytest
import yaml
from support import ROOT, case, sine

from kinetic_traffic.features import FEATURES
from kinetic_traffic.pipeline.config_parts import Part
from kinetic_traffic.pipeline.study import load_study
from kinetic_traffic.reading.yaml_file import read_yaml
from kinetic_traffic.schema import config_schema

SCHEMA = json.loads((ROOT / "workflow" / "schemas" / "config.schema.json").read_text())
CONFIGS = [path for path in sorted(ROOT.glob("config/**/*.yaml")) if path.stem != "case"]


def test_the_shipped_schema_is_that_of_the_models():
    assert config_schema() == SCHEMA, "run make schema"


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_shipped_configs_meet_it(path):
    assert list(jsonschema.Draft202012Validator(SCHEMA).iter_errors(read_yaml(path))) == []


@pytest.mark.parametrize(
    "changes",
    [
        {"epsilom": 1},
        {"N": []},
        {"N": 0},
        {"velocities": [0, 0.5, 1]},
        {"N": None},
        {"t_end": "long"},
        {"cells": [100, 1]},
        {"closure": "green"},
        {"initial": sine(wave=1)},
    ],
)
def test_mistakes_do_not(changes):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"experiments": {"mine": case(**changes)}}, SCHEMA)


@pytest.mark.parametrize(
    "changes",
    [
        {"initial": {"type": ["sine", "noise"], "mean": 0.5, "amplitude": 0.1}},
        {"N": None, "velocities": [0, 0.5, 1], "domain": [0, "2*pi"]},
        {"closure": {"name": "drake", "parameters": {"rho_c": [0.2, 0.3]}}, "travelling_waves": True},
        {"boundary": {"left": {"demand": {"0": [0.1, 0.2], "0.1": {"linspace": [0, 0.1, 2]}}}}},
        {"ramps": {"on": {"at": 0.5, "length": 0.1, "demand": {"0": [0.1, 0.2]}}}, "lanes": [2, 3]},
        {"boundary": {"left": 0.2, "right": ["free", 1]}, "detectors": {"at": [0.5], "every": 0.1}},
        {
            "road": {"top_speed": ["60 mph", "70 mph"], "jam_density": "150 veh/km"},
            "domain": [0, "1 km"],
            "t_end": "1 min",
            "epsilon": {"geomspace": ["1 s", "9 s", 3]},
            "initial": sine("50 veh/km"),
        },
    ],
)
def test_what_the_loader_takes_meets_it(changes):
    config = {"experiments": {"mine": case(**changes)}}
    assert load_study([Part("", config)], FEATURES).experiments["mine"].cases
    jsonschema.validate(config, SCHEMA)


def test_the_conda_file_has_the_pins_of_the_requirements():
    pins = [line for line in (ROOT / "envs" / "requirements.txt").read_text().splitlines() if line[0] != "#"]
    assert yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"][-1]["pip"] == pins
