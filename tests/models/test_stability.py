import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import REFERENCE, REFERENCE_CLOSURES, SEEDS, closure, random_velocities

from kinetic_traffic import InputError, stability
from kinetic_traffic.models.kinetic.stability import diffusion, diffusion_three_moment

RHO = np.linspace(0.05, 0.95, 19)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_forms_of_D_agree(seed):
    rng = np.random.default_rng(seed)
    v = random_velocities(rng, least=2)
    spec = {"F": "rho*(1-rho)^2", "E": "F*(1-rho/20)", "weights": rng.uniform(0.1, 1, len(v) - 2).tolist()}
    F = np.polynomial.Polynomial([0, 1, -2, 1])
    E = F * [1, -1 / 20]
    closed = diffusion_three_moment(RHO, F(RHO), F.deriv()(RHO), E(RHO), E.deriv()(RHO))
    assert_allclose(diffusion(closure(spec, v), RHO), closed, atol=1e-13)


def test_D_of_test_2_is_the_papers_polynomial():
    D = stability("greenshields_spread", N=2, epsilon=1, rho=RHO, k=1).D
    assert_allclose(D, RHO * (1 - RHO) * (2 - (2 + RHO) / 2), atol=1e-14)


@pytest.mark.parametrize("name", REFERENCE_CLOSURES)
def test_reference_values(name):
    expected = REFERENCE["periodic"][name]
    theory = stability(REFERENCE_CLOSURES[name], N=expected["N"], epsilon=0.01, rho=0.7, k=6 * np.pi)
    assert float(f"{theory.D.item():.6g}") == expected["D_at_0.7"]
    assert float(f"{theory.growth_rate.item():.6g}") == expected["growth_rate_at_k_6pi"]


@pytest.mark.parametrize("name", ["greenshields", "cubic_spread"])
def test_long_waves_grow_at_minus_epsilon_D_k_squared(name):
    theory = stability(name, N=5, epsilon=0.01, rho=RHO, k=0.1)
    assert_allclose(theory.growth_rate[:, 0], -0.01 * theory.D * 0.1**2, rtol=1e-3, atol=1e-10)


def test_short_waves_can_be_damped_where_D_is_negative():
    spec = {"F": "rho*(1-rho)", "E": {"blend": ["F", "(rho-1)*(rho-3)/4"], "between": [0.5, 0.69]}}
    theory = stability(spec, N=2, epsilon=0.01, rho=0.7, k=[1, 100])
    assert theory.D.item() == pytest.approx(-0.18, abs=0.005)
    assert theory.growth_rate[0, 0] > 0 > theory.growth_rate[0, 1]


@pytest.mark.parametrize("p", [1.5, 2, 3])
def test_with_E_equal_F_both_conditions_change_at_one_over_p(p):
    theory = stability({"F": f"rho*(1-rho)^{p}"}, N=2, epsilon=1, rho=[1 / p - 1e-6, 1 / p + 1e-6], k=1)
    assert (theory.D > 0).values.tolist() == theory.subcharacteristic.values.tolist() == [True, False]


def test_densities_outside_the_simplex_are_refused():
    with pytest.raises(InputError, match="rho: must be"):
        stability("cubic", N=2, epsilon=1, rho=1.2, k=1)


def test_short_modes_can_grow_where_D_is_positive():
    closure = {"V": "1-rho^1.5", "E": "F*(1 - 0.4*rho*exp(-((rho-0.55)/0.15)^2))"}
    theory = stability(closure, N=2, epsilon=0.01, rho=[0.7], k=2 * np.pi * np.array([2, 200]))
    long, short = theory.growth_rate.values[0]
    assert theory.D.item() > 1
    assert long < 0 < short
