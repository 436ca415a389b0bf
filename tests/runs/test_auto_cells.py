"""`cells: auto`."""

import csv
import json

import numpy as np
import pytest
import yaml
from support import NOTHING, WAVES, case, lane_drop, riemann, sine, summary_of

import kinetic_traffic as kt
from kinetic_traffic.cli import main
from kinetic_traffic.maps.looks import looks_of

RING = case(scheme="muscl", cells="auto", stop="decided", t_end=1000, samples=None, keep="summary")
# A peak that 144 and 288 cells both smear out, and that grows into a jam on finer ones.
NEAR_BOUNDARY = RING | {"closure": "cubic_spread", "initial": sine(0.43, 0.185, ripple=1e-3)}


def test_two_coarse_grids_that_agree_are_not_believed():
    bump = {"type": "formula", "rho": "0.4 + 0.2*exp(-((x - 0.5)/0.05)^2)"}
    keys = RING | {"closure": "cubic_spread", "epsilon": 0.003, "initial": bump, "stop": "outcome"}
    assert [kt.solve(keys | {"cells": cells}).outcome for cells in (50, 100)] == ["decays", "decays"]
    run = kt.solve(keys)
    assert (run.outcome, run.resolved) == ("persists", 1)


def test_nor_are_they_if_they_resolve_epsilon():
    keys = NEAR_BOUNDARY | {"stop": "outcome"}
    assert [kt.solve(keys | {"cells": cells}).outcome for cells in (144, 288)] == ["decays", "decays"]
    run = kt.solve(keys)
    assert (run.outcome, run.resolved) == ("persists", 1)
    assert json.loads(run.cells_tried) == [144, 288, 576, 1152]


def test_a_run_records_the_case_that_repeats_it():
    run = kt.solve(RING | {"closure": "blend_E2"})
    keys = json.loads(run.case)
    assert keys["cells"] == run.sizes["x"] == 288
    assert kt.solve(keys).equals(run)


def test_a_run_at_the_cap_says_so(tmp_path, capsys):
    keys = NEAR_BOUNDARY | {"max_cells": 300}
    with pytest.warns(UserWarning, match="on 288 cells, the run is not resolved.*raise `max_cells`"):
        assert kt.solve(keys).resolved == 0
    assert not summary_of(keys).resolved
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(keys))
    assert main(["solve", str(tmp_path / "case.yaml"), "-o", str(tmp_path / "run.nc")]) == 0
    assert "Warning: on 288 cells, it is not resolved" in capsys.readouterr().out


def test_check_warns_of_an_epsilon_that_the_cap_cannot_resolve(tmp_path, capsys):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(RING | {"closure": "cubic", "epsilon": 1e-5}))
    assert main(["check", str(tmp_path / "case.yaml")]) == 0
    assert "need 125,000 cells" in capsys.readouterr().out


def test_a_bump_between_the_first_cells_is_found():
    bump = {"type": "formula", "rho": "0.3 + 0.2*exp(-((x - 0.5)/0.001)^2)"}
    run = kt.solve(case(initial=bump, cells="auto", max_cells=20_000, t_end=0.01))
    assert run.initial_most > 0.48


@pytest.mark.parametrize("scheme", ["godunov", "muscl"])
@pytest.mark.parametrize("model", ["kinetic", "LWR", "ARZ"])
def test_the_delay_at_a_lane_drop(model, scheme):
    run = kt.solve(lane_drop(model=model, scheme=scheme, cells="auto", epsilon="0.01 s"))
    assert run.resolved
    assert run.total_delay == pytest.approx(180, rel=0.02)


def test_two_grids_that_agree_on_the_delay_but_not_on_the_queue_are_not_believed():
    keys = case(
        closure="triangular", N=2, epsilon=0.0113, scheme="muscl", domain=[0, 2], t_end=20, samples=None
    )
    keys |= {
        "initial": {"type": "uniform", "rho": 0},
        "signals": {"a": {"at": 1.36, "cycle": 1.8, "green": 1.5}},
    }
    keys["boundary"] = {"left": {"demand": 0.141}, "right": "free"}
    first, second = (kt.solve(keys | {"cells": cells}).total_delay.item() for cells in (100, 200))
    assert first == pytest.approx(second, rel=0.02)
    with pytest.warns(UserWarning, match="raise `max_cells`"):
        run = kt.solve(keys | {"cells": "auto", "max_cells": 800})
    assert run.total_delay > 1.08 * second


def test_a_fit_refuses_auto():
    with pytest.raises(kt.InputError, match="cells: must be a number, not 'auto'"):
        kt.fit({"data": "field.csv", "cells": "auto"})


def test_the_profile_of_a_fan():
    keys = case(model="LWR", initial=riemann(0.9, 0.3), boundary="free", cells="auto", t_end=0.4)
    run = kt.solve(keys)
    exact = np.clip(0.5 - (run.x - 0.5) / 0.8, 0.3, 0.9)
    assert run.resolved
    assert np.abs(run.rho[-1] - exact).mean() < 0.01 * 0.6


def test_short_sections_get_cells_of_their_own():
    run = kt.solve(lane_drop(sections={"a": {"from": "7010 m", "to": "7040 m", "lanes": 2}}, cells="auto"))
    assert run.total_delay == pytest.approx(180, rel=0.03)


def test_an_open_road_at_the_cap_is_shown_as_too_coarse():
    keys = case(model="LWR", initial=sine(0.4, 0.2, waves=6), boundary="free", cells="auto", t_end=0.4)
    summary = summary_of(keys | {"max_cells": [200, 4000]})
    assert summary.resolved.values.tolist() == [False, True]
    assert looks_of(summary)[0] == "unresolved"


def test_runs_on_different_cells_share_a_summary():
    summary = summary_of(
        NEAR_BOUNDARY | {"initial": sine([0.3, 0.43], 0.185, ripple=1e-3), "stop": "outcome"}
    )
    assert summary.cells_used.values.tolist() == [288, 1152]
    assert summary.rho_final.mean("x", skipna=False).values == pytest.approx([0.3, 0.43])
    mixed = summary_of(RING | {"cells": ["auto", 50]})
    assert mixed.cells_used.sel(cells="50") == 50


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cells": "automatic"}, "cells: must be a whole number or auto"),
        ({"cells": 100, "max_cells": 400}, "max_cells: is the cap of `cells: auto`"),
        ({"max_cells": 100}, "cells: auto compares at least 96 cells with 192"),
        ({"initial": {"type": "noise", "mean": 0.5, "amplitude": 0.1}}, "give initial.length"),
        ({"initial": {"type": "formula", "rho": "0.5 + exp(-((x - 0.5)/0.001)^2)"}}, "outside the range"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(kt.InputError, match=message):
        kt.solve(RING | changes)


def test_a_run_is_continued_on_its_own_cells_and_a_table_on_any(tmp_path):
    first = kt.solve(case(cells="auto"))
    first.to_netcdf(tmp_path / "run.nc")
    keys = case(cells="auto", initial={"type": "file", "path": str(tmp_path / "run.nc")})
    with pytest.raises(kt.InputError, match=f"write `cells: {first.sizes['x']}`"):
        kt.solve(keys)
    assert kt.solve(keys | {"cells": first.sizes["x"]}).I[0] == pytest.approx(first.I[-1].item())
    (tmp_path / "start.csv").write_text("x,rho\n0,0.2\n0.5,0.4\n1,0.2\n")
    run = kt.solve(keys | {"initial": {"type": "file", "path": str(tmp_path / "start.csv")}})
    assert run.resolved
    assert run.mean_density[-1] == pytest.approx(0.3)


@pytest.mark.slow
def test_in_the_workflow_with_a_trace(study):
    keys = RING | {"closure": "blend_E2", "initial": sine([0.5, 0.54, 0.58, 0.7], 0.1)}
    keys |= {"max_cells": 3000, "trace": {"along": "mean", "tolerance": 2e-3}}
    study.configure(mine=keys)
    assert "on 288" in study.run()
    runs = list(csv.DictReader((study.results / "mine" / "summary.csv").read_text().splitlines()))
    assert [(run["outcome"], run["resolved"]) for run in runs[::3]] == [
        ("decays", "True"),
        ("persists", "True"),
    ]
    assert runs[0]["cells_used"] == "288"
    (row,) = csv.DictReader((study.results / "mine" / "boundaries.csv").read_text().splitlines())
    assert abs(float(row["mean"]) - WAVES["boundaries"][0]["mean"]) <= float(row["error"]) <= 2e-3
    assert NOTHING in study.run()

    before = study.run_files()
    study.configure(mine=keys | {"t_end": 2000, "plots": False})
    study.run()
    assert study.run_files() == before
