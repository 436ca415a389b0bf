"""Early outcomes, regimes and resolution."""

import numpy as np
import pytest
from support import WAVES, case, riemann, sine

from benchmarks.random_cases import random_case
from kinetic_traffic import InputError, solve, stability
from kinetic_traffic.cases.case import Case
from kinetic_traffic.outcomes.assessment import assess
from kinetic_traffic.outcomes.regimes import regime_of_waves
from kinetic_traffic.outcomes.ring import ring_of
from kinetic_traffic.outcomes.thresholds import OutcomeRule
from kinetic_traffic.runs.datasets import as_run


def ring(**changes):
    return case(
        **{"scheme": "muscl", "cells": 192, "samples": 201, "keep": "summary", "t_end": 1000} | changes
    )


def assessed(keys):
    return assess(Case(**keys), as_run(solve(keys)), OutcomeRule().model_dump())


@pytest.mark.parametrize("initial", [sine(0.5, 0), riemann(0.5, 0.5), {"type": "formula", "rho": "0.5"}])
def test_the_ripple_has_its_height_the_longest_wave_and_is_a_function_of_x(initial):
    coarse, fine = (
        solve(case(initial=initial | {"ripple": 1e-3}, cells=n)).rho[0].values - 0.5 for n in (200, 600)
    )
    np.testing.assert_allclose(coarse, fine[1::3], atol=1e-15)
    assert (fine.mean(), abs(fine).max()) == pytest.approx((0, 1e-3), abs=1e-6)
    assert (abs(np.fft.rfft(fine)[1:13]) / 300 > 1e-5).all()


def test_a_ripple_must_fit_the_simplex_and_only_a_ring_stops_early():
    with pytest.raises(InputError, match=r"ripple 0\.01 gives densities"):
        solve(case(initial=sine(0.9, 0.1, ripple=0.01)))
    with pytest.raises(InputError, match="stop: only a ring"):
        solve(case(boundary="free", stop="decided"))


@pytest.mark.parametrize(("scheme", "error"), [("godunov", 1e-3), ("muscl", 5e-3)])
def test_the_schemes_spectrum_is_what_a_small_wave_does(scheme, error):
    # Short, or the limiter's harmonics, which grow far faster, would take over.
    keys = ring(
        closure="blend_E2",
        scheme=scheme,
        initial=sine(0.7, 1e-7, 2),
        t_end=0.4,
        samples=3,
        cells=200,
        keep="full",
    )
    height = abs(np.fft.rfft(solve(keys).rho.values)[:, 2])
    rate = ring_of(Case(**keys)).growth_rates(0.7, np.array([2]))[0]
    assert rate == pytest.approx(np.log(height[2] / height[1]) / 0.2, abs=error)


@pytest.mark.parametrize(
    ("closure", "epsilon"), [("blend_E1", 0.01), ("blend_E2", 1e-3), ("greenshields", 0.1)]
)
def test_the_rings_growth_rate_is_the_largest_of_all_modes(closure, epsilon):
    modes = np.concatenate([np.arange(1, 3000), np.geomspace(3000, 3e4, 50).round()])
    every = stability(closure, N=2, epsilon=epsilon, rho=0.7, k=2 * np.pi * modes).growth_rate
    found = assessed(case(closure=closure, epsilon=epsilon))["ring_growth_rate"]
    assert found == pytest.approx(every.max().item(), rel=1e-2)
    assert found >= every.max().item() - 1e-9


@pytest.mark.parametrize("seed", range(20_000, 20_006))
def test_an_early_outcome_is_that_of_a_long_run(seed):
    keys = random_case(seed) | {"cells": 96}
    early = solve(keys | {"stop": "decided"})
    assert early.time[-1] < 1000
    assert early.outcome == solve(keys).outcome != "undecided"


def test_the_cap_changes_no_decided_run_and_leaves_the_others_undecided():
    keys = ring(closure="blend_E2", initial=sine(ripple=1e-3), stop="decided")
    run = solve(keys)
    assert run.equals(solve(keys | {"t_end": run.time.values[-1] + 0.3}))
    short = solve(keys | {"t_end": 3.3})
    assert (short.outcome, short.regime, short.time.values[-1]) == ("undecided", "unknown", 3.3)


def test_a_decided_run_has_measured_the_exact_wave():
    exact = WAVES["travelling_waves"][0]["at_mean_0.7"]
    found = assessed(ring(closure="blend_E1", cells=384, stop="decided"))
    assert (found["regime"], found["resolved"]) == ("travelling", True)
    assert (found["wave_speed"], found["wave_flow"]) == pytest.approx(
        (exact["speed"], exact["flow"]), rel=5e-3
    )


@pytest.mark.parametrize("stop", ["t_end", "decided"])
@pytest.mark.parametrize(
    ("closure", "outcome"),
    [
        ("greenshields", ("decays", "uniform")),
        ("cubic", ("persists", "gridlock")),
        ("blend_E2", ("persists", "travelling")),
        ({"F": "min(rho, 0.2*(1-rho))"}, ("persists", "neutral")),
    ],
)
def test_regimes(closure, outcome, stop):
    run = solve(ring(closure=closure, stop=stop, t_end=60))
    assert (run.outcome, run.regime) == outcome


def test_beats_are_irregular_and_a_trend_is_not_yet_anything():
    t = np.linspace(0, 100, 200)
    assert regime_of_waves(0.05 + 0.01 * np.sin(t)) == "irregular"
    assert regime_of_waves(1e-3 * np.exp(t / 50)) == "unknown"


def test_decay_by_symmetry_is_named_and_a_ripple_ends_it():
    keys = ring(closure="blend_E1", epsilon=0.068, initial=sine(0.6625, 0.05), t_end=40)
    found = assessed(keys)
    assert (found["outcome"], found["by_symmetry"], found["resolved"]) == ("decays", True, True)
    rippled = keys | {"initial": sine(0.6625, 0.05, ripple=1e-3)}
    assert assessed(rippled | {"t_end": 10})["outcome"] != "decays"
    assert assessed(rippled | {"t_end": 1000, "stop": "decided"})["outcome"] == "persists"


def test_coarse_cells_are_marked_only_where_they_can_mislead():
    bump = {"type": "formula", "rho": "0.4 + 0.2*exp(-((x - 0.5)/0.05)^2)"}
    keys = ring(closure="cubic_spread", epsilon=0.003, initial=bump, t_end=20)
    wrong, right = assessed(keys | {"cells": 100}), assessed(keys | {"cells": 1000})
    assert [(each["outcome"], each["resolved"]) for each in (wrong, right)] == [
        ("decays", False),
        ("persists", True),
    ]
    assert assessed(ring(epsilon=1e-6, t_end=1))["resolved"]
    slow_jam = {"F": "rho*(1-rho)/(1 + (rho/0.3)^4)"}
    assert not assessed(ring(closure=slow_jam, initial=sine(0.8), t_end=30))["resolved"]
