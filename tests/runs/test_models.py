"""The key `model`: LWR and ARZ on whole cases, beside exact values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import case, riemann, sine, summary_of

from kinetic_traffic import plot, solve
from kinetic_traffic.cases.case import Case
from kinetic_traffic.errors import InputError
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.runs.lwr_overlay import lwr_beside
from kinetic_traffic.simulation.problem import SCHEMES

both_models = pytest.mark.parametrize("model", ["LWR", "ARZ"])
both_schemes = pytest.mark.parametrize("scheme", SCHEMES)
EMPTY_ROAD = {"type": "uniform", "rho": 0}
LANE_DROP = {
    "road": {"top_speed": "90 km/h", "jam_density": "150 veh/km"},
    "lanes": 3,
    "closure": "triangular",
    "epsilon": "1 s",
    "domain": ["0 km", "10 km"],
    "cells": 200,
    "t_end": "2 h",
    "initial": EMPTY_ROAD,
    "boundary": {"left": {"demand": {"0 min": "5400 veh/h", "30 min": "3000 veh/h", "90 min": "0 veh/h"}}},
    "sections": {"works": {"from": "7 km", "to": "10 km", "lanes": 2}},
    "detectors": {"at": ["8 km"], "every": "10 min"},
}


def steady(model, scheme, **keys):
    road = {"initial": EMPTY_ROAD, "boundary": {"left": 0.35}, "t_end": 30, "epsilon": 1e-4}
    return solve(case(model=model, scheme=scheme, **road | keys)).isel(time=-1)


@both_models
@both_schemes
def test_a_lane_drop_with_units(model, scheme):
    run = solve(LANE_DROP | {"model": model, "scheme": scheme})
    assert_allclose([run.detector_flow.max(), run.cars_out[-1]], [4500, 5700], rtol=1e-6)
    assert_allclose([run.total_delay, run.max_queue], [180, 3000], rtol=0.02)
    assert run.travel_time.max() - 400 == pytest.approx(360, rel=0.03)
    assert_allclose(lwr_beside(run), run.rho, atol=10)


@both_models
@both_schemes
def test_the_queues_at_a_lane_drop_and_at_a_ramp(model, scheme):
    drop = steady(model, scheme, lanes=3, sections={"a": {"from": 0.6, "to": 1, "lanes": 2}})
    assert_allclose([drop.q[20] / 3, drop.rho[20] / 3], [1 / 6, 0.5 + 12**-0.5], atol=1e-4)
    ramp = steady(model, scheme, ramps={"a": {"at": 0.6, "length": 0.1, "demand": 0.08}})
    assert ramp.q[20] == pytest.approx(0.17, abs=1e-4)


@both_models
@both_schemes
@pytest.mark.parametrize(
    ("closure", "limit", "capacity"), [("greenshields", 0.3, 0.21), ("triangular", 0.4, 2 / 15)]
)
def test_the_capacity_under_a_speed_limit(model, scheme, closure, limit, capacity):
    run = steady(
        model, scheme, closure=closure, sections={"a": {"from": 0.4, "to": 0.7, "speed_limit": limit}}
    )
    assert_allclose(run.q[[20, 55, 90]], capacity, atol=1e-4)


@both_models
def test_a_signal_has_websters_delay_and_a_closure_keeps_all_cars(model):
    road = case(model=model, closure="triangular", initial=EMPTY_ROAD, cells=400, samples=41)
    signal = {"at": 0.8, "cycle": 1, "green": 0.5}
    run = solve(
        road | {"boundary": {"left": {"demand": {0: 0.05, 20: 0}}}, "signals": {"a": signal}, "t_end": 24}
    )
    # One car has come in all. Each waits red^2 / (2 cycle (1 - demand / capacity)) on average.
    assert run.total_delay == pytest.approx(0.25 / (2 * (1 - 0.05 * 6)), rel=0.02)
    closed = {"from": 0.5, "to": 0.7, "lanes": 1, "during": [1.53, 2.71]}
    run = solve(road | {"boundary": {"left": 0.15}, "lanes": 2, "sections": {"a": closed}, "t_end": 4})
    assert run.max_queue == pytest.approx(run.queue_length.max().item(), rel=0.1)
    assert_allclose(run.rho.mean("x"), run.cars_in - run.cars_out, atol=1e-13)


def test_arz_stops_at_an_end_at_rest(tmp_path):
    u = (np.exp(-2) - np.exp(-8)) / (1 - np.exp(-8)) + 0.15
    (tmp_path / "start.csv").write_text(f"x,rho,u\n0,0.5,{u}\n1,0.5,{u}\n")
    (tmp_path / "end.csv").write_text("t,rho,u\n0,0.5,0\n2,0.7,0\n")
    initial, right = {"type": "file", "path": tmp_path / "start.csv"}, {"path": tmp_path / "end.csv"}
    keys = case(
        model="ARZ", closure="drake", epsilon="inf", initial=initial, boundary={"right": right}, t_end=2
    )
    run = solve(keys)
    assert run.cars_out[-1] == 0
    # The queue is a full jam, and its end moves at -q / (1 - rho) = -u.
    assert abs(run.rho[-1] - np.where(run.x > 1 - 2 * u, 1, 0.5)).mean() < 0.02
    assert run.mean_density[-1] == pytest.approx(0.5 + u)


def test_one_grid_compares_the_three_each_with_its_own_theory():
    keys = case(
        model=["kinetic", "LWR", "ARZ"], closure="blend_E2", epsilon=[0.01, 0.02], t_end=1, samples=31
    )
    summary = summary_of(keys)
    kinetic, others = summary.sel(model="kinetic"), summary.sel(model=["LWR", "ARZ"])
    assert_allclose(kinetic.I_end, summary_of(keys | {"model": "kinetic"}).I_end, rtol=0)
    assert (kinetic.D < 0).all()
    assert not kinetic.resolved.any()
    assert not others[["D", "growth_rate", "ring_growth_rate", "dispersion"]].to_array().any()
    assert (others.resolved & (others.outcome == "decays")).all()
    assert (
        np.ptp(others.rho_final.values.reshape(4, -1), axis=0).max() < 1e-12
    )  # from equilibrium, ARZ is LWR
    assert plot(summary).axes


@both_models
@pytest.mark.parametrize(
    ("mean", "outcome", "regime"), [(0.6, "persists", "neutral"), (1 / 6, "decays", "uniform")]
)
def test_a_disturbance_lasts_only_where_the_diagram_is_straight(model, mean, outcome, regime):
    run = solve(
        case(model=model, closure="triangular", initial=sine(mean, waves=1), stop="decided", t_end=99)
    )
    assert (run.outcome, run.regime) == (outcome, regime)
    assert run.time[-1] < 1


def test_unused_keys_may_be_left_out_and_the_default_is_not_stored():
    plain = solve(case(model="LWR", N=None, epsilon=None))
    same_diagram = {"equilibrium": ["rho^3", "2*rho^2*(1-rho)", "rho*(1-rho)^2"]}
    for keys in ({"epsilon": 0}, {"N": 1, "closure": "blend_E2"}, {"N": None, "closure": same_diagram}):
        assert_allclose(solve(case(model="LWR", **keys)).rho, plain.rho, atol=1e-12)
    assert "model" not in validated(Case, case(model="kinetic")).canonical
    with pytest.raises(InputError, match="epsilon"):
        solve(case(model="ARZ", epsilon=None))
    with pytest.raises(InputError, match="model: LWR"):
        solve(case(epsilon=0))


@both_models
def test_a_run_continues_from_any_model(model, tmp_path):
    def continued(name, **keys):
        return solve(case(initial={"type": "file", "path": tmp_path / name}, model=model, **keys))

    kinetic = solve(case(closure="blend_E2"))
    kinetic.to_netcdf(tmp_path / "kinetic.nc")
    whole = continued("kinetic.nc", epsilon=1, t_end=0.4, samples=3)
    assert_allclose(whole.rho[0], kinetic.rho[-1], atol=1e-14)
    assert np.allclose(whole.q[0], kinetic.q[-1], rtol=0, atol=1e-14) == (model == "ARZ")
    continued("kinetic.nc", epsilon=1, samples=2).to_netcdf(tmp_path / "half.nc")
    rest = continued("half.nc", epsilon=1, samples=2)
    assert_allclose([rest.rho[-1], rest.v @ rest.f], [whole.rho[-1], whole.q[-1]], atol=1e-12)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"initial": {"type": "wave", "mean": 0.7}}, "initial.type: only the kinetic"),
        ({"initial": sine(distribution="uniform")}, "initial.distribution: only the kinetic"),
        ({"initial": riemann([0.2, 0.1], 0.3)}, "initial.left: only the kinetic"),
        ({"boundary": {"right": {"rho": 0.4, "speeds": [0, 1]}}}, "boundary.right: only the kinetic"),
        ({"keep": "distribution"}, "keep: only the kinetic"),
        ({"allow_unphysical": True}, "allow_unphysical: only the kinetic"),
        ({"closure": {"F": "rho^2*(1-rho)"}}, "closure: ARZ needs a speed"),
        ({"initial": {"type": "file", "path": "f.csv"}}, "only the kinetic model has the columns"),
    ],
)
def test_what_only_the_kinetic_model_has_is_refused(keys, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text("x,f0,f1\n0,0.1,0.1\n1,0.1,0.1\n")
    with pytest.raises(InputError, match=cause):
        solve(case(model="ARZ", **keys))
