import numpy as np
import pytest
from support import REFERENCE, case, riemann, sine

from kinetic_traffic import solve


def density(cells, **keys):
    return solve(case(scheme="muscl", cells=cells, t_end=0.3, samples=2, **keys)).rho[-1].values


@pytest.mark.parametrize("epsilon", [1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
@pytest.mark.parametrize(
    ("closure", "N", "mean"), [("greenshields_spread", 2, 0.5), ("cubic_spread", 5, 0.3)]
)
def test_the_order_is_two_for_every_epsilon(closure, N, mean, epsilon):
    keys = {"closure": closure, "N": N, "initial": sine(mean, waves=1), "epsilon": epsilon}
    runs = [density(100 * 2**level, **keys) for level in range(6)]
    changes = [np.abs(runs[i] - runs[i + 1].reshape(-1, 2).mean(axis=1)).mean() for i in range(5)]
    assert (-np.diff(np.log2(changes)) >= 1.8).all()


def test_the_stiff_limit_is_the_smooth_lwr_solution_to_second_order():
    errors = []
    for cells in (200, 400, 800):
        x, exact = (np.arange(cells) + 0.5) / cells, 0.6
        for _ in range(60):  # follow the characteristics back
            exact = 0.6 + 0.1 * np.sin(2 * np.pi * (x - (1 - 2 * exact) * 0.3))
        errors.append(np.abs(density(cells, epsilon=1e-10, initial=sine(0.6, waves=1)) - exact).mean())
    assert (-np.diff(np.log2(errors)) >= 1.8).all()


@pytest.mark.parametrize(
    ("name", "closure"),
    [("test 2, E = F", "greenshields"), ("test 2, E = F(1 - rho/2)", "greenshields_spread")],
)
def test_the_decay_rate_on_250_cells(name, closure):
    I = solve(case(closure=closure, initial=sine(amplitude=1e-4), scheme="muscl", cells=250, t_end=4)).I
    rate = np.log(I.sel(time=4) / I.sel(time=1)).item() / 3
    assert rate == pytest.approx(REFERENCE["periodic"][name]["growth_rate_at_k_6pi"], rel=0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"closure": "cubic", "N": 20, "initial": sine(distribution="uniform"), "t_end": 20},
        {"closure": "cubic_spread", "N": 20, "initial": sine(distribution="uniform"), "t_end": 20},
        {"closure": "greenshields_spread", "initial": riemann(1, 0), "t_end": 2},
        {"closure": "cubic", "initial": riemann(0, 1), "epsilon": 1e-6, "t_end": 2},
        {"closure": {"F": "min(rho, 3*(1-rho))"}, "initial": riemann(1, 0), "epsilon": 1e-3, "t_end": 2},
    ],
)
def test_mass_and_simplex_through_jams_and_empty_roads(keys):
    run = solve(case(**keys, scheme="muscl", cells=500, samples=201))
    assert np.ptp(run.mean_density.values) < 1e-12
    assert run.rho.max() == pytest.approx(1, abs=1e-9)
    assert run.rho.max() <= 1
    assert min(run.rho.min(), run.q.min(), (run.rho - run.q).min(), run.f.min()) > -1e-13
