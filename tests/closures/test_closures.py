import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import SEEDS, closure, random_velocities

from kinetic_traffic import InputError
from kinetic_traffic.closures.named import NAMED_CLOSURES

RHO = np.linspace(0, 1, 41)
HALVES = [0, 0.5, 1]


@pytest.mark.parametrize("seed", SEEDS)
def test_three_moments_for_any_velocities_and_weights(seed):
    rng = np.random.default_rng(seed)
    v = random_velocities(rng, least=2)
    weights = rng.uniform(0.1, 1, len(v) - 2).tolist()
    f = closure({"F": "rho*(1-rho)^2", "E": "F*(1-rho/20)", "weights": weights}, v).equilibrium(RHO)
    F = RHO * (1 - RHO) ** 2
    assert_allclose([f.sum(axis=0), v @ f, v**2 @ f], [RHO, F, F * (1 - RHO / 20)], atol=1e-14)
    assert_allclose(v[1:-1] * f[1:-1, 20] / (v[1:-1] @ f[1:-1, 20]), weights / np.sum(weights))


def test_default_weights_give_the_papers_formulas_for_test_3():
    N, F = 20, RHO * (1 - RHO) ** 2
    spread = F * RHO / 3
    inner = [6 / (N - 1) * N / (N + 1) * spread] * (N - 1)
    # The paper prints 3 (N - 1)/(N + 1) in f_0, with which the f_i do not add up to rho.
    expected = [RHO - F - 3 * N / (N + 1) * spread, *inner, F - 3 * N / (N + 1) * spread]
    assert_allclose(closure("cubic_spread", np.arange(N + 1) / N).equilibrium(RHO), expected, atol=1e-15)


def test_formulas_per_velocity_and_parameters():
    built = closure({"equilibrium": ["rho^p", "0", "rho-rho^p"], "parameters": {"p": 2}}, HALVES)
    assert_allclose(built.equilibrium(RHO), closure("greenshields", HALVES).equilibrium(RHO), atol=1e-15)


@pytest.mark.parametrize("name", NAMED_CLOSURES)
def test_slopes_and_the_limit_in_a_jam(name):
    built, rho = closure(name, HALVES), RHO[1:-1]
    quotient = (built.equilibrium(rho + 1e-6) - built.equilibrium(rho - 1e-6)) / 2e-6
    assert_allclose(built.equilibrium_slope(rho), quotient, atol=1e-8)
    assert_allclose(built.equilibrium_N(1.0), built.equilibrium_N(1 - 1e-6), atol=1e-5)


def test_a_blend_is_the_quintic_that_matches_two_derivatives_at_each_knot():
    E, inside = closure("blend_E1", HALVES).E, np.linspace(0.5, 0.8, 30)
    quintic = np.polynomial.Polynomial.fit(inside, E(inside), 5)
    assert_allclose(quintic(inside), E(inside), atol=1e-14)
    low, high = np.polynomial.Polynomial([0, 1, -1]), np.polynomial.Polynomial([0.75, -1, 0.25])
    for side, knot, outside in ((low, 0.5, 0.3), (high, 0.8, 0.9)):
        assert E(outside) == pytest.approx(side(outside))
        for order in range(3):
            assert quintic.deriv(order)(knot) == pytest.approx(side.deriv(order)(knot), abs=1e-9)


@pytest.mark.parametrize(
    ("spec", "v", "message"),
    [
        # With v_1 = 1/2, E = F (1 - alpha rho) needs alpha rho <= 1/2.
        ({"F": "rho*(1-rho)", "E": "F*(1-rho)"}, HALVES, r"E >= lambda F .* fails for rho in \[0.5005, 1\]"),
        ({"F": "rho*(1-rho)", "E": "1.1*F"}, HALVES, "E <= F fails"),
        ({"F": "2*rho*(1-rho)"}, HALVES, r"F <= rho fails for rho in \[0, 0.4995\]"),
        ({"F": "1.00001*rho*(1-rho)"}, HALVES, r"F <= rho fails for rho in \[0, \S+e-0[56]\]"),
        ({"F": "rho*(0.5-rho)"}, HALVES, r"F >= 0 fails for rho in \[0.5005, 1\]"),
        ({"F": "rho*(1-rho)", "E": "0.6*F"}, HALVES, r"E >= F - \(rho - F\)"),
        ({"F": "rho*(1-rho)", "E": "0.6*F"}, HALVES, "E is too small for these velocities"),
        ({"name": "triangular", "parameters": {"w": -0.15}}, [0, 1], "wave speed w as a positive number"),
        ({"name": "newell", "parameters": {"w": -0.15}}, [0, 1], "wave speed w as a positive number"),
        ({"F": "a*rho*(1-rho)", "parameters": {"a": -1}}, [0, 1], "give a as a positive number"),
        ({"F": "a*rho*(1-rho)", "parameters": {"a": -3}}, [0, 1], "F >= 0 fails"),
        ({"F": "rho/2"}, HALVES, "F = 0 fails at rho = 1"),
        ({"F": "rho*sqrt(0.5-rho)"}, HALVES, "F is a finite number fails"),
        ("greenshields_spread", [0, 1], "E must equal F"),
        ({"equilibrium": ["rho", "0", "rho*(1-rho)"]}, HALVES, "add up to rho fails"),
        ({"equilibrium": ["rho"]}, HALVES, "needs 3 formulas"),
        ({"F": "rho*(1-rho)", "weights": [1, 1]}, HALVES, "needs 1 weights"),
    ],
)
def test_refusals_name_the_bound_and_the_densities(spec, v, message):
    with pytest.raises(InputError, match=message):
        closure(spec, v)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_accept_exactly_the_closures_without_negative_f(seed):
    rng = np.random.default_rng(seed)
    v, a = random_velocities(rng, least=2), rng.uniform(0, 0.7)
    alpha, rho = v[1:-1] / v[1:-1].sum(), np.linspace(0, 1, 2001)
    F = rho * (1 - rho)
    inner = a * rho * F / (1 - alpha @ v[1:-1])
    least = min((F - inner).min(), (rho - F + inner - inner * (alpha / v[1:-1]).sum()).min())
    spec = {"F": "rho*(1-rho)", "E": "F*(1-a*rho)", "parameters": {"a": a}}
    if least < -1e-12:
        with pytest.raises(InputError, match="not realizable"):
            closure(spec, v)
    else:
        assert closure(spec, v).equilibrium(rho).min() > -1e-12
