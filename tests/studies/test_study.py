import csv
import io

import pytest
import yaml
from support import ROOT, case, riemann, sine

from kinetic_traffic import InputError
from kinetic_traffic.features import FEATURES
from kinetic_traffic.maps.steps import maps_of_outcomes
from kinetic_traffic.pipeline.config_parts import Part
from kinetic_traffic.pipeline.steps import SUMMARISE, make_plan
from kinetic_traffic.pipeline.study import load_study
from kinetic_traffic.runs.csv_tables import as_csv
from kinetic_traffic.runs.identity import run_id


@pytest.fixture
def load(tmp_path):
    def load(top=None, **changes):
        content = {"experiments": {"mine": case(**changes)}} | (top or {})
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump(content))
        study = load_study([Part.read(tmp_path / "mine.yaml")], FEATURES)
        make_plan(study)  # which checks the features' keys
        return study

    return load


@pytest.mark.parametrize(
    ("changes", "coordinates"),
    [
        ({}, {}),
        (
            {"initial": {"type": ["sine", "noise"], "mean": 0.5, "amplitude": 0.1}},
            {"type": ["sine", "noise"]},
        ),
        ({"N": [2, 20], "epsilon": ["1e-2", "inf"]}, {"N": [2, 20], "epsilon": [0.01, float("inf")]}),
        ({"epsilon": {"geomspace": [1e-3, 1e-1, 3]}}, {"epsilon": [0.001, 0.01, 0.1]}),
        ({"initial": sine({"linspace": [0.3, 0.4, 3]}, waves=[1])}, {"mean": [0.3, 0.35, 0.4], "waves": [1]}),
        ({"closure": ["cubic", {"F": "rho*(1-rho)"}]}, {"closure": ["cubic", "F=rho*(1-rho)"]}),
        ({"closure": {"F": "rho*(1-rho)^p", "parameters": {"p": [1, 2]}}}, {"p": [1, 2]}),
        ({"N": None, "velocities": [0, 0.3, 1]}, {}),
        ({"N": None, "velocities": [[0, 1], [0, 0.3, 1]]}, {"velocities": ["[0, 1]", "[0, 0.3, 1]"]}),
        (
            {"cells": [50, 100], "scheme": ["godunov", "muscl"]},
            {"cells": [50, 100], "scheme": ["godunov", "muscl"]},
        ),
        ({"initial": riemann([0.1, 0.2, 0.3], {"rho": [0.1, 0.2]})}, {"rho": [0.1, 0.2]}),
        ({"initial": riemann({"rho": [0.5]}, {"rho": [0.1]})}, {"left_rho": [0.5], "right_rho": [0.1]}),
    ],
)
def test_axes_and_their_labels(load, changes, coordinates):
    experiment = load(**changes).experiments["mine"]
    assert dict(experiment.coordinates) == coordinates
    assert len({run_id(case) for case in experiment.cases}) == len(experiment.cases)
    # The config that a summary and the report record gives the same runs again.
    again = load({"experiments": {"mine": experiment.canonical}}).experiments["mine"]
    assert [run_id(case) for case in again.cases] == [run_id(case) for case in experiment.cases]


def test_the_last_axis_runs_fastest(load):
    cases = load(N=[2, 3], initial=sine([0.4, 0.5])).experiments["mine"].cases
    assert [(case.N, case.initial.mean) for case in cases] == [(2, 0.4), (2, 0.5), (3, 0.4), (3, 0.5)]


def test_batches_hold_each_run_once_and_cost_about_the_same(load):
    study = load({"batch_seconds": 1}, cells=[50, 500], initial=sine({"linspace": [0.2, 0.8, 200]}), t_end=20)
    batches = make_plan(study).step(SUMMARISE, "mine").after
    assert [case for batch in batches for case in batch.runs] == study.experiments["mine"].cases
    assert all(0.8 < batch.seconds < 1.2 for batch in batches)


@pytest.mark.parametrize(
    ("top", "changes", "message"),
    [
        ({}, {"N": []}, "experiments.mine.N: the axis is empty"),
        ({}, {"N": [2, 2.0]}, "experiments.mine.N: the axis has 2 twice"),
        ({}, {"epsilon": [0.1, float("nan")]}, "experiments.mine.epsilon: must be a number, not NaN"),
        ({}, {"epsilon": {"geomspace": [0, 1, 3]}}, "epsilon.geomspace: its ends must be positive"),
        (
            {},
            {"initial": sine([0.5, 0.95])},
            r"(?s)initial: .*outside the range.*at the grid point mean = 0.95",
        ),
        ({}, {"initial": [sine([0.5, 0.6]), sine()]}, "an axis cannot stand inside"),
        (
            {},
            {key: {"linspace": [1, 2, 9999]} for key in ("epsilon", "t_end")},
            "grid points .* above the limit",
        ),
        ({}, {"epsilon": [1, 2], "trace": {"along": "epsilom"}}, "trace.along: .*did you mean 'epsilon'"),
        ({}, {"N": [1, 2], "trace": {"along": "N"}}, "trace.along: the axis N needs"),
        ({}, {"epsilon": [1, "inf"], "trace": {"along": "epsilon"}}, "trace.along: the axis epsilon needs"),
        ({}, {"epsilon": [1, 2], "trace": {"along": "epsilon", "tolerance": 0}}, "trace.tolerance: must be"),
        ({}, {"epsilon": [1, 2], "trace": {"along": "epsilon", "tolerance": 5}}, "trace.tolerance: must be"),
        ({}, {"epsilon": [1, 2], "trace": {"along": "epsilon"}, "boundary": "free"}, "trace: only a ring"),
        ({"experiment": {}}, {}, "did you mean 'experiments'"),
        ({"figures": ["paper"]}, {}, "figures: 'paper' needs the experiment test1"),
        (
            {"figures": ["paper"], "experiments": {"test1": case()}},
            {},
            "needs test1 to have the axes initial",
        ),
        ({"experiments": {"../up": case()}}, {}, "a name becomes a folder"),
        ({"experiments": {"Runs": case()}}, {}, "already uses this name"),
    ],
)
def test_refusals_name_the_file_the_key_and_the_cause(load, top, changes, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(top, **changes)
    assert "mine.yaml: " in str(refusal.value)


def test_the_default_maps_have_1500_runs():
    study = load_study([Part.read(ROOT / "config" / "config.yaml")], FEATURES)
    assert (
        len({run_id(case) for name in maps_of_outcomes(study) for case in study.experiments[name].cases})
        >= 1500
    )


def test_csv_cells_stay_text():
    rows = list(csv.reader(io.StringIO(as_csv(["a", "b", "c"], [["=1+1", 'x,"y"\nz', -0.5]]))))
    assert rows[1] == ["'=1+1", 'x,"y"\nz', "-0.5"]
