"""What both schemes must do."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import SEEDS, case, problem, random_f, random_velocities, riemann, rough_problem, sine

from kinetic_traffic import SolverError, solve, stability
from kinetic_traffic.closures.transforms import N_from_f, N_from_w, f_from_N
from kinetic_traffic.models.kinetic import twin
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.models.kinetic.system import riemann_solution
from kinetic_traffic.models.macroscopic.riemann import riemann_lwr
from kinetic_traffic.simulation.problem import SCHEMES, End

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)


def assert_equal_to_twin(problem, t_end):
    simulation = KineticSolver(problem)
    simulation.advance(t_end)
    assert_allclose(f_from_N(simulation.N), getattr(twin, problem.scheme)(problem, t_end), rtol=0, atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_kernels_equal_the_twin_on_rough_states(scheme, seed):
    rough = rough_problem(seed, scheme, extreme=False)
    assert_equal_to_twin(rough, 5.3 * rough.dx)


@pytest.mark.parametrize("seed", range(12))
def test_kernels_equal_the_twin_with_prescribed_ends_and_count_every_car(scheme, seed):
    rough = rough_problem(seed, scheme, extreme=False)
    times, rng = np.array([0, 1, 2, 2, 4]) * rough.dx, np.random.default_rng(seed)
    ends = [End(times, rough.initial[:, rng.integers(7, size=5)]) for _ in range(2)]
    rough = replace(
        rough, periodic=False, ends=(ends[0] if seed % 3 else None, ends[1] if seed % 4 else None)
    )
    assert_equal_to_twin(rough, 5.3 * rough.dx)
    simulation = KineticSolver(rough)
    simulation.advance(5000 * rough.dx)
    gained = (rough.initial[0] - simulation.N[0]).sum() * rough.dx
    assert gained == pytest.approx(-np.diff(simulation.crossed).item(), abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_kernels_equal_the_twin_where_steps_are_redone_or_fall_back(scheme, seed):
    rough = replace(rough_problem(seed, scheme, extreme=True, jam=0.99), cfl=0.97)
    assert_equal_to_twin(rough, 2.3 * rough.dx)


@pytest.mark.parametrize(
    "keys",
    [
        {"closure": "cubic_spread", "N": 20, "cells": 333},
        {"closure": "blend_E2", "cells": 2000, "initial": sine(distribution="uniform")},
        {"closure": {"F": "rho*(1-rho)^1.5"}, "N": 1, "initial": sine(0.5, 0.45)},
        {"closure": {"equilibrium": ["rho^3", "rho^2*(1-rho)", "rho*(1-rho)"]}, "boundary": "free"},
        {"cells": 2, "initial": riemann(0.2, 0.7)},
    ],
)
def test_kernels_equal_the_twin_for_each_kind_of_closure(scheme, keys):
    assert_equal_to_twin(problem(scheme=scheme, **keys), 0.05)


@pytest.mark.parametrize("seed", range(100))
def test_rough_states_keep_their_mass_and_stay_in_the_simplex(scheme, seed):
    rough = rough_problem(seed, scheme, extreme=True)
    simulation = KineticSolver(rough)
    for step in range(1, 30):
        simulation.advance(step * rough.dx)
        N = simulation.N
        assert N[0].mean() == pytest.approx(rough.initial[0].mean(), abs=1e-13)
        assert np.diff(N, axis=0, prepend=0, append=1).min() > -1e-13


def test_a_step_that_would_leave_the_simplex_is_redone(scheme):
    # Every state has speeds within [-1, 1], yet at the face between them |flux_0| = 1.5 N_0.
    w = np.tile([[0.3, 0.99], [0, 2 / 3], [0.5, 0]], 4)
    rough = replace(problem(cells=8, epsilon="inf", scheme=scheme, cfl=1), initial=N_from_w(w))
    simulation = KineticSolver(rough)
    simulation.advance(rough.dx)
    assert simulation.clock["redone"] > 0
    assert simulation.N[0].mean() == pytest.approx(rough.initial[0].mean(), abs=1e-15)
    assert f_from_N(simulation.N).min() > -1e-15


@pytest.mark.parametrize("seed", range(5))
def test_convergence_to_the_exact_riemann_solution(scheme, seed):
    rng = np.random.default_rng(seed)
    v = random_velocities(rng)
    left, right = (0.7 * random_f(rng, v) for _ in range(2))
    keys = {"N": None, "velocities": v.tolist(), "initial": riemann(left.tolist(), right.tolist())}
    errors = []
    for cells in (400, 6400):
        run = solve(case(**keys, epsilon="inf", boundary="free", cells=cells, scheme=scheme))
        exact = riemann_solution(
            v, N_from_f(left)[:, None], N_from_f(right)[:, None], (run.x.values - 0.5) / 0.2
        )
        errors.append(np.abs(run.f.values - f_from_N(exact)).sum(axis=0).mean())
    # Contacts converge at order 1/2 or better, so sixteen times the cells gain about a factor of 4.
    assert errors[1] < errors[0] / 3
    assert errors[1] < 5e-3


@pytest.mark.parametrize(("left", "right"), [(1, 0), (0, 1), (0.3, 1), (0.6, 0.8), (0.9, 0.2)])
def test_the_stiff_limit_is_lwr_at_red_and_green_lights_too(scheme, left, right):
    keys = {"initial": riemann(left, right), "boundary": "free", "cells": 2000, "t_end": 0.4}
    run = solve(case(**keys, N=5, epsilon=1e-10, scheme=scheme))
    exact = riemann_lwr(lambda rho: rho * (1 - rho), left, right, (run.x.values - 0.5) / 0.4)
    assert np.abs(run.rho[-1] - exact).mean() < 2e-3
    assert run.f.min() > -1e-14
    assert run.rho.max() <= 1


def test_the_distance_to_lwr_falls_with_epsilon_and_the_time_step_does_not(scheme):
    keys = {"initial": riemann(0.9, 0.2), "boundary": "free", "cells": 2000, "t_end": 0.4, "scheme": scheme}
    runs = [solve(case(**keys, epsilon=epsilon)) for epsilon in (1e-1, 1e-2, 1e-3, 1e-10)]
    exact = np.clip((1 - (runs[0].x - 0.5) / 0.4) / 2, 0.2, 0.9)
    assert (np.diff([np.abs(run.rho[-1] - exact).mean() for run in runs]) < 0).all()
    assert len({run.steps for run in runs}) == 1


@pytest.mark.parametrize("density", [0, 0.4, 1])
def test_uniform_roads_stay_as_they_are(scheme, density):
    run = solve(case(closure="cubic_spread", N=4, initial=sine(density, 0), scheme=scheme))
    assert_allclose(run.rho, density, atol=1e-14)
    assert_allclose(run.q, density * (1 - density) ** 2, atol=1e-14)


@pytest.mark.parametrize(("closure", "N"), [("greenshields", 2), ("cubic_spread", 5), ("blend_E2", 2)])
def test_small_waves_grow_and_decay_at_the_linear_rate(scheme, closure, N):
    cells = {"godunov": 16000, "muscl": 500}[scheme]
    run = solve(case(closure=closure, N=N, initial=sine(amplitude=1e-6), cells=cells, t_end=1, scheme=scheme))
    rate = 2 * np.log(run.I.sel(time=1) / run.I.sel(time=0.5)).item()
    theory = stability(closure, N=N, epsilon=0.01, rho=0.7, k=6 * np.pi).growth_rate.item()
    assert rate == pytest.approx(theory, rel=0.02)


def test_a_collapsed_time_step_is_an_error_that_holds_the_case(scheme):
    keys = {"initial": riemann([0, 0, 1 - 1e-9], 0.5), "epsilon": "inf", "boundary": "free"}
    with pytest.raises(SolverError, match=r'(?s)time step collapsed.*"epsilon": "inf"'):
        solve(case(**keys, scheme=scheme))


def test_a_state_that_is_not_finite_is_an_error(scheme):
    broken = problem(scheme=scheme)
    broken.initial[1, 7] = np.nan
    with pytest.raises(FloatingPointError, match="not finite"):
        KineticSolver(broken).observe()
