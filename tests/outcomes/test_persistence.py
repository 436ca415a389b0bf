import numpy as np
import pytest
from support import case, sine

from kinetic_traffic import solve
from kinetic_traffic.outcomes.persistence import judge, late_rate
from kinetic_traffic.outcomes.thresholds import OutcomeRule

RULE = OutcomeRule().model_dump()
T = np.linspace(0, 20, 201)


@pytest.mark.parametrize(
    ("I", "outcome"),
    [
        pytest.param(0.1 * np.exp(-0.1 * T), "decays", id="steady decay"),
        pytest.param(0.1 * np.exp(-3 * T) + 1e-14 * (2 + np.sin(T)), "decays", id="down to rounding"),
        pytest.param(0 * T, "decays", id="no disturbance"),
        pytest.param(0.1 * np.exp(-0.02 * T), "undecided", id="slow decay"),
        pytest.param(0.1 * np.exp(-1e-5 * T), "undecided", id="nothing has happened yet"),
        pytest.param(
            0.1 * np.exp(-1e-5 * T) + np.exp(-100 * T), "undecided", id="nor after an initial layer"
        ),
        pytest.param(0.1 * np.exp(-1e-3 * T) + np.exp(-2 * T), "undecided", id="a slow mode is left"),
        pytest.param(0.1 / (1 + T), "undecided", id="a power law may yet level off"),
        pytest.param(0.01 + 0.1 * np.exp(-0.2 * T), "undecided", id="levelling off"),
        pytest.param(0.1 * np.exp(-T) + 1e-9 * np.exp(0.5 * T), "undecided", id="another mode is coming"),
        pytest.param(0.01 * np.exp(0.02 * T), "undecided", id="slow growth"),
        pytest.param(1e-14 * np.exp(0.4 * T), "undecided", id="growth below the floor"),
        pytest.param(1e-5 + 0.1 * np.exp(-2 * T), "persists", id="a small plateau"),
        pytest.param(0.4 - 0.1 * np.exp(-T) + 0.004 * np.sin(7 * T), "persists", id="a restless plateau"),
        pytest.param(1e-4 * np.exp(0.2 * T), "persists", id="steady growth"),
    ],
)
def test_curves_of_known_fate(I, outcome):
    assert judge(T, I, 0.01, **RULE) == outcome


def test_too_few_samples_or_relaxation_times_decide_nothing():
    I = np.exp(-T)
    assert judge(T[::40], I[::40], 0.01, **RULE) == "undecided"
    assert judge(T, I, 2, **RULE) == "undecided"
    assert judge(T, I, np.inf, **RULE) == "undecided"


def test_the_late_rate_leaves_out_rounding_error():
    assert late_rate(T, np.exp(-3 * T) + 1e-15, 1e-10) == pytest.approx(-3, rel=1e-4)


@pytest.mark.parametrize(
    ("mean", "amplitude", "cells", "t_end", "outcome"),
    [
        (0.47, 0.01, 2000, 20, "decays"),
        (0.47, 0.1, 2000, 20, "persists"),  # metastable: D = +0.039
        (0.49, 0.01, 2000, 5, "undecided"),
        (0.49, 0.01, 2000, 20, "decays"),  # though I is still 1.5e-3
        (0.51, 0.01, 500, 20, "undecided"),
        (0.51, 0.01, 500, 60, "decays"),  # by the grid's own diffusion
        (0.51, 0.01, 2000, 20, "persists"),
    ],
)
def test_slow_and_metastable_runs(mean, amplitude, cells, t_end, outcome):
    run = solve(case(closure="cubic", initial=sine(mean, amplitude), cells=cells, t_end=t_end, samples=201))
    assert judge(run.time.values, run.I.values, 0.01, **RULE) == outcome


def test_the_dip_at_the_start_of_test_4_is_never_taken_for_decay():
    run = solve(
        case(closure="blend_E1", initial=sine(distribution="uniform"), cells=2000, t_end=20, samples=401)
    )
    outcomes = [judge(run.time.values[:n], run.I.values[:n], 0.01, **RULE) for n in range(2, 402)]
    assert "decays" not in outcomes
    assert outcomes[-1] == "persists"
