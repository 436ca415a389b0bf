"""A corridor's waves as a result: in its run, summary and closing line, and in the choice of cells."""

import json
import re
import warnings

import numpy as np
import pytest
import yaml
from support import lane_drop, summary_of

import kinetic_traffic as kt
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.wave_cells import may_queue
from kinetic_traffic.cli import main
from kinetic_traffic.outcomes.queue_waves import QUEUE_WAVES
from kinetic_traffic.runs.corridor_lines import lines_of_runs
from kinetic_traffic.runs.datasets import as_run

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
V = "0.225*(1-rho)/(rho^8+(0.225*(1-rho))^8)^(1/8)"
DETECTORS = {"at": [f"{x + 0.5} km" for x in range(5, 12)], "every": "1 min"}
COARSE = "too coarse for the waves"


def on_ramp(demand="917 veh/h", **changes):
    """Three lanes of 2,184 veh/h, which get 0.92 of that, and by default 0.14 more from a ramp."""
    ramp = {"at": "12 km", "length": "300 m", "demand": demand, "noise": {"size": 0.3, "every": "30 s"}}
    return {
        "road": {"top_speed": "110 km/h", "jam_density": "115 veh/km"},
        "lanes": 3,
        "closure": {"V": V, "E": f"F*(1-0.4*(1-{V}))"},
        "N": 2,
        "epsilon": "6 s",
        "scheme": "muscl",
        "domain": ["0 km", "14 km"],
        "cells": 210,
        "t_end": "2 h",
        "initial": {"type": "uniform", "rho": 0.1},
        "boundary": {"left": {"demand": "6028 veh/h"}},
        "ramps": {"town": ramp},
        "keep": "summary",
    } | changes


def measures(dataset):
    return np.array([dataset[name].item() for name in QUEUE_WAVES])


@pytest.fixture(scope="module")
def run():
    return kt.solve(on_ramp())


def test_the_waves_are_those_of_an_independent_trial():
    run = kt.solve(on_ramp(cells=420, t_end="4 h", detectors=DETECTORS))
    found = kt.measure_waves(run, period=("1 h", "4 h"))
    assert found.speed_in_queue == pytest.approx(41.7, rel=0.05)
    assert found.wave_size == pytest.approx(11.1, rel=0.1)
    assert found.wave_speed == pytest.approx(-18.9, rel=0.05)
    assert found.wave_period == pytest.approx(12.9 * 60, rel=0.2)
    assert measures(run) == pytest.approx(measures(kt.measure_waves(run)))
    assert "probe_speed" not in run


def test_probes_see_what_detectors_at_their_places_would(run):
    detectors = {"at": [f"{x} m" for x in run.probe.values], "every": "1 min"}
    assert measures(run) == pytest.approx(measures(kt.solve(on_ramp(detectors=detectors))), rel=0.02)
    assert measures(run) == pytest.approx(measures(kt.measure_waves(run)))


@pytest.mark.parametrize(
    "keys", [{"samples": 2}, {"samples": 1001, "keep": "full"}, {"detectors": DETECTORS | {"every": "2 h"}}]
)
def test_the_waves_depend_neither_on_samples_nor_on_slow_detectors(run, keys):
    assert measures(kt.solve(on_ramp(**keys))) == pytest.approx(measures(run), rel=1e-9)


def test_a_summary_has_the_waves_and_nan_without_a_queue(run):
    summary = summary_of(on_ramp(["100 veh/h", "917 veh/h"]))
    free, queued = (summary.isel({json.loads(summary.attrs["axes"])[0]: i}) for i in (0, 1))
    assert np.isnan(measures(free)).all()
    assert measures(queued) == pytest.approx(measures(run))
    assert [summary[name].units for name in QUEUE_WAVES] == ["km/h", "km/h", "km/h", "s"]


def test_the_closing_lines_give_the_waves(run):
    case, (mean, size, speed, period) = Case.model_validate(on_ramp()), measures(run)
    said = f"of {size:.0f} km/h about a mean of {mean:.0f} km/h run at {speed:.0f} km/h"
    for count in (1, 7):
        lines = lines_of_runs([case] * count, [as_run(run)] * count, [""] * count)
        assert f"{said}, with one dip per {period / 60:.0f} min in the queue." in " ".join(lines)


def test_waves_on_cells_that_theory_cannot_judge_are_said_to_be_unchecked(run):
    for keys, is_unchecked in [
        ({}, False),
        ({"model": "PW"}, True),
        ({"model": "PW", "cells": "auto"}, False),
    ]:
        lines = lines_of_runs([Case.model_validate(on_ramp(**keys))], [as_run(run)], [""])
        assert ("unknown whether the cells suffice" in " ".join(lines)) == is_unchecked


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (on_ramp("100 veh/h", scheme="godunov"), "no queue formed"),
        (on_ramp(t_end="20 min"), "a run of 31 min"),
        (lane_drop(keep="summary", cells=50), "stable at all densities"),
        (on_ramp(model="LWR", scheme="godunov"), "stable at all densities"),
    ],
)
def test_a_run_without_waves_says_why_and_does_not_warn(keys, reason):
    run = kt.solve(keys)
    assert np.isnan(measures(run)).all()
    assert reason in run.waves_reason
    assert reason in kt.measure_waves(run).reason


def test_a_run_without_units_is_refused():
    keys = {"closure": "greenshields", "N": 1, "epsilon": 0.1, "t_end": 0.1, "boundary": "free", "cells": 10}
    with pytest.raises(kt.InputError, match="needs a `road`"):
        kt.measure_waves(kt.solve(keys | {"initial": {"type": "uniform", "rho": 0.1}}))


def test_coarse_cells_warn_and_the_cells_named_suffice():
    def size(**keys):
        run = kt.solve(on_ramp(t_end="4 h", detectors=DETECTORS, **keys))
        return kt.measure_waves(run, period=("1 h", "4 h")).wave_size.item()

    converged = size(cells=420)
    with pytest.warns(UserWarning, match=f"{COARSE}.*use `scheme: muscl`, or `cells: ") as caught:
        assert size(scheme="godunov", cells=420) < converged / 2
    cells = int(re.findall(r"cells: (\d+)", str(caught[0].message))[0])
    assert size(scheme="godunov", cells=cells) == pytest.approx(converged, rel=0.1)
    with pytest.warns(UserWarning, match=f"in 1 of 2 runs, the cells are {COARSE}"):
        summary_of(on_ramp(scheme=["godunov", "muscl"]))


@pytest.mark.parametrize("command", ["check", "solve"])
@pytest.mark.parametrize(
    ("keys", "warns"),
    [(on_ramp(scheme="godunov"), True), (on_ramp(), False), (on_ramp("100 veh/h", scheme="godunov"), False)],
)
def test_the_commands_warn(command, keys, warns, tmp_path, capsys):
    (tmp_path / "road.yaml").write_text(yaml.safe_dump(keys))
    main([command, str(tmp_path / "road.yaml"), *["-o", str(tmp_path / "run.nc")] * (command == "solve")])
    assert (COARSE in capsys.readouterr().out) == warns


@pytest.mark.parametrize("demand", ["3000 veh/h", "4400 veh/h", "5400 veh/h"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"ramps": {"exit": {"at": "2 km", "length": "200 m", "leaving": 0.3}}},
        {"ramps": {"town": {"at": "2 km", "length": "200 m", "demand": "900 veh/h"}}},
        {
            "restrictions": {
                "a": {"from": "4 km", "to": "5 km", "lanes_open": 0.5, "during": ["9 min", "1 h"]}
            }
        },
    ],
)
def test_a_queue_is_foreseen_where_lwr_has_one(keys, demand):
    keys = lane_drop(boundary={"left": {"demand": demand}}, model="LWR", t_end="30 min", cells=400, **keys)
    assert may_queue(Case.model_validate(keys)) == np.isfinite(kt.solve(keys).queue_began)


def test_auto_refines_until_the_waves_hold(run):
    assert measures(kt.solve(on_ramp(cells="auto"))) == pytest.approx(measures(run), rel=0.1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        capped = kt.solve(on_ramp(cells="auto", scheme="godunov", max_cells=800))
    assert not capped.resolved
    assert any(COARSE in str(each.message) and "max_cells: " in str(each.message) for each in caught)
