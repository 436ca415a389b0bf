"""The paper's claims on the hyperbolic part, on random states and velocity grids."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import REFERENCE, SEEDS, case, jacobian, random_f, random_velocities, riemann

from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.initial_state import riemann_states
from kinetic_traffic.closures.transforms import N_from_f, N_from_w, f_from_N, f_from_w, w_from_f, w_from_N
from kinetic_traffic.models.kinetic.system import (
    eigenvalues,
    eigenvectors,
    flux,
    riemann_solution,
    system_matrix,
)


@pytest.fixture(params=SEEDS)
def sample(request):
    rng = np.random.default_rng(request.param)
    v = random_velocities(rng)
    return v, random_f(rng, v), random_f(rng, v)


def test_transforms_are_inverse_to_each_other_and_commute(sample):
    _, f, _ = sample
    w, N = w_from_f(f), N_from_f(f)
    assert_allclose(f_from_w(w), f, atol=1e-14)
    assert_allclose(f_from_N(N), f, atol=1e-14)
    assert_allclose(N_from_w(w), N, atol=1e-14)
    assert_allclose(w_from_N(N), w, atol=1e-14)
    assert ((w >= 0) & (w <= 1)).all()
    assert N[0] == pytest.approx(1 - f.sum())


def test_eigenpairs(sample):
    v, f, _ = sample
    speeds, vectors = eigenvalues(v, N_from_f(f)), eigenvectors(f)
    assert_allclose(system_matrix(v, f) @ vectors, vectors * speeds, atol=1e-12)
    assert (np.diff(speeds) > 0).all()
    assert_allclose(speeds[[0, -1]], [-v @ f / (1 - f.sum()), 1])


def test_every_field_is_linearly_degenerate(sample):
    v, f, _ = sample
    gradients = jacobian(lambda f: eigenvalues(v, N_from_f(f)), f)
    assert_allclose(np.diag(gradients @ eigenvectors(f)), 0, atol=1e-11)


def test_w_k_changes_across_wave_k_alone(sample):
    _, f, _ = sample
    change = jacobian(w_from_f, f) @ eigenvectors(f)
    assert_allclose(change - np.diag(np.diag(change)), 0, atol=1e-12)
    assert (np.diag(change) > 0).all()


def test_the_conservative_form_is_the_same_system(sample):
    v, f, _ = sample
    flux_gradient = jacobian(lambda f: flux(v, N_from_f(f)), f)
    assert_allclose(flux_gradient, jacobian(N_from_f, f) @ system_matrix(v, f), atol=1e-11)


def test_the_columns_of_A_give_the_continuity_equation(sample):
    v, f, _ = sample
    assert_allclose(system_matrix(v, f).sum(axis=0), v, atol=1e-13)


def test_the_riemann_solution_meets_rankine_hugoniot(sample):
    v, left, right = sample[0], N_from_f(sample[1]), N_from_f(sample[2])
    speeds = eigenvalues(v, left)
    between = np.concatenate([[speeds[0] - 1], (speeds[1:] + speeds[:-1]) / 2, [2]])
    states = riemann_solution(v, left[:, None], right[:, None], between)
    assert_allclose(states[:, [0, -1]].T, [left, right])
    assert_allclose(np.diff(flux(v, states)), speeds * np.diff(states), atol=1e-13)
    assert f_from_N(states).min() > -1e-14


@pytest.mark.parametrize(
    ("name", "left", "right"),
    [
        ("IC 1", [0.4, 0], [0.4, 0.2]),
        ("IC 2", [0.4, 0], [0.4, 0.1]),
        ("IC 3", [0.2, 0], [0.2, 0]),
        ("IC 4", [0.4, 0], [0.4, 0]),
    ],
)
def test_reference_riemann_states(name, left, right):
    initial = riemann({"rho": 0.6, "speeds": left}, {"rho": 0.8, "speeds": right})
    checked = Case(**case(N=10, initial=initial, allow_unphysical=True))
    left, right, _ = riemann_states(checked.start)
    v, expected = np.array(checked.v), REFERENCE["riemann"][name]
    around_waves = np.add.outer(expected["wave_speeds"], [-1e-6, 1e-6]).ravel()
    states = riemann_solution(v, left[:, None], right[:, None], around_waves)
    assert_allclose(1 - states[0], np.array(expected["rho"])[[0, 1, 1, 2]], atol=5e-7)
    assert_allclose(-flux(v, states)[0], np.array(expected["q"])[[0, 1, 1, 2]], atol=5e-7)
