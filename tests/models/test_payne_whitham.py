"""Payne-Whitham against its exact growth rates, an exact Riemann solution and queueing theory."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import case, sine

import kinetic_traffic as kt

pytestmark = pytest.mark.filterwarnings("ignore:the model leaves the range")
both_schemes = pytest.mark.parametrize("scheme", ["godunov", "muscl"])
C0 = 0.3
PW = {"name": "PW", "parameters": {"c0": C0}}
ROAD = {"top_speed": "108 km/h", "jam_density": "120 veh/km"}


def ring(**changes):
    """Greenshields has rho V' = -rho, so uniform traffic is unstable above the density c0."""
    return case(
        **{"model": PW, "closure": "greenshields", "N": None, "epsilon": 0.05, "samples": 101} | changes
    )


def exact_rate(rho, epsilon, k):
    return np.roots([1, 1 / epsilon, C0**2 * k**2 - 1j * k * rho / epsilon]).real.max()


def test_its_theory_is_that_of_its_equations():
    rho, k = np.array([0.1, 0.3, 0.7]), [0.5, 6, 80]
    theory = kt.stability("greenshields", model=PW, rho=rho, epsilon=0.05, k=k)
    np.testing.assert_allclose(theory.D, C0**2 - rho**2, atol=1e-12)
    expected = [[exact_rate(each, 0.05, wave) for wave in k] for each in rho]
    np.testing.assert_allclose(theory.growth_rate, expected, atol=1e-10)


@pytest.mark.parametrize("mean", [0.15, 0.5])
def test_a_small_wave_grows_at_the_exact_rate(mean):
    run = kt.solve(ring(initial=sine(mean, 1e-4, waves=1), scheme="muscl", cells=200, t_end=2, samples=3))
    first_mode = np.abs(np.fft.rfft(run.rho)[:, 1])  # shorter waves grow faster, from the limiter's errors
    assert np.log(first_mode[2] / first_mode[1]) == pytest.approx(exact_rate(mean, 0.05, 2 * np.pi), rel=0.01)


@both_schemes
def test_it_converges_to_a_rarefaction_and_a_shock(scheme, tmp_path):
    (left, v_left), (right, v_right), t = (0.6, 0.7), (0.2, 0.8), 0.3

    def behind(rho):
        return v_left - C0 * np.log(rho / left)

    def ahead(rho):
        return v_right + C0 * (rho - right) / np.sqrt(rho * right)

    middle = brentq(lambda rho: behind(rho) - ahead(rho), right, left)
    shock = v_right + C0 * np.sqrt(middle / right)
    rows = [(0, left, v_left), (0.4999, left, v_left), (0.5001, right, v_right), (1, right, v_right)]
    np.savetxt(table := tmp_path / "jump.csv", rows, "%g", ",", header="x,rho,u", comments="")
    keys = {"initial": {"type": "file", "path": str(table)}, "boundary": "free", "epsilon": "inf"}

    def error(cells):
        run = kt.solve(ring(**keys, scheme=scheme, cells=cells, t_end=t))
        speed = (run.x.values - 0.5) / t
        fan = (left * np.exp((v_left - C0 - speed) / C0)).clip(middle, left)
        return np.abs(run.rho[-1] - np.where(speed < shock, fan, right)).mean()

    assert error(800) < min(0.003, error(200) / 2)


@pytest.mark.parametrize("stop", ["t_end", "outcome"])
def test_its_outcomes_come_from_its_runs_beside_other_models(stop):
    keys = ring(model=["LWR", PW], initial=sine([0.15, 0.4], 0.02, waves=1), scheme="muscl", cells=48)
    summary = kt.sweep(keys | {"t_end": 30, "stop": stop}, cores=1)
    assert summary.outcome.values.tolist() == [["decays", "decays"], ["decays", "persists"]]
    np.testing.assert_allclose(summary.D.sel(model="PW"), [C0**2 - 0.15**2, C0**2 - 0.4**2])
    assert summary.resolved.all()


def test_a_wave_that_only_the_cells_damp_is_not_resolved():
    summary = kt.sweep(ring(initial=sine(0.33, 0.01, waves=2), cells=16, t_end=30), cores=1)
    assert (summary.outcome, summary.resolved) == ("decays", False)


def test_it_says_when_it_leaves_the_range_of_real_traffic():
    states = {"left": 0.3, "right": 1}
    keys = ring(initial={"type": "riemann", "at": 0.5, **states}, boundary="free", epsilon=1, t_end=0.3)
    with pytest.warns(UserWarning, match="times the jam density"):
        run = kt.solve(keys)
    assert run.highest_density >= run.rho.max() > 1.2
    assert run.gap.min() < 0


@both_schemes
def test_a_corridor_keeps_its_cars_and_a_red_signal_holds_them(scheme):
    run = kt.solve(
        {
            "model": {"name": "PW", "parameters": {"c0": "60 km/h"}},
            "closure": "greenshields",
            "epsilon": "4 s",
            "road": ROAD,
            "lanes": 2,
            "domain": ["0 m", "3 km"],
            "initial": {"type": "uniform", "rho": 0},
            "boundary": {"left": {"demand": {"0 s": "900 veh/h", "4 min": 0}}},
            "sections": {"neck": {"from": "800 m", "to": "1200 m", "lanes": 1, "speed_limit": "80 km/h"}},
            "ramps": {"on": {"at": "1500 m", "length": "200 m", "demand": {"0 s": "300 veh/h", "4 min": 0}}},
            "signals": {"gate": {"at": "2500 m", "cycle": "12 min", "green": "7 min", "offset": "5 min"}},
            "scheme": scheme,
            "cells": 90,
            "t_end": "10 min",
        }
    )
    on_road = run.rho.sum("x") * 3 / 90
    np.testing.assert_allclose(on_road, run.cars_in + run.cars_joined - run.cars_out, atol=1e-9)
    assert abs(run.cars_out.sel(time=300)) < 1e-9
    assert run.cars_out[-1] == pytest.approx(60 + 20, abs=0.01)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"c0": 0}, "c0 must be above 0"),
        ({"c": 0.3}, "did you mean 'c0'"),
        ({"c0": "40 veh/km"}, "model.parameters.c0: must be a speed"),
    ],
)
def test_bad_parameters_are_refused_by_name(parameters, cause):
    model = {"name": "PW", "parameters": parameters}
    with pytest.raises(kt.InputError, match=cause):
        kt.stability("greenshields", model=model, road=ROAD, rho=0.3, epsilon="5 s", k=1)
