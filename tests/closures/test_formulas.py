import numpy as np
import pytest
from numpy.testing import assert_allclose

from kinetic_traffic.closures.formulas import canonical, check_names, evaluate, parse
from kinetic_traffic.closures.jets import Jet

X = np.array([0.15, 0.4, 0.85])


@pytest.mark.parametrize("text", ["rho * (1 - rho)**2", "ρ·(1−ρ)²", "rho*(1.0-rho)^2e0", "ρ × (1 – ρ) ^ 2"])
def test_spellings_of_one_formula(text):
    assert canonical(text) == "rho*(1-rho)^2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2^-1*x", lambda x: -(x**2) + x / 2),
        ("2^x^2 / (1+x)", lambda x: 2 ** (x**2) / (1 + x)),
        ("sqrt(x)*exp(-x) + x*log(x)", lambda x: np.sqrt(x) * np.exp(-x) + x * np.log(x)),
        ("sin(pi*x) + cos(x)*tanh(x)", lambda x: np.sin(np.pi * x) + np.cos(x) * np.tanh(x)),
        (
            "min(x, 1-x) + max(x^2, 0.3) + abs(x-0.5)",
            lambda x: np.fmin(x, 1 - x) + np.fmax(x**2, 0.3) + abs(x - 0.5),
        ),
        ("min(x, 0.5, 1-x) + max(0, x, 0.3)", lambda x: np.fmin(np.fmin(x, 0.5), 1 - x) + np.fmax(x, 0.3)),
        ("ln(x) + e^x + log10(x)", lambda x: np.log(x) + np.exp(x) + np.log10(x)),
        ("cosh(x) + sinh(2*x) + tan(x)", lambda x: np.cosh(x) + np.sinh(2 * x) + np.tan(x)),
        ("atan(x) + 2*arcsin(x) + acos(x)", lambda x: np.arctan(x) + 2 * np.arcsin(x) + np.arccos(x)),
        ("x*sign(x - 0.5) + x^2*(x < 0.5)", lambda x: x * np.sign(x - 0.5) + x**2 * (x < 0.5)),
        ("(0.2 < x ≤ 0.5) - (x >= 0.8)", lambda x: 1.0 * ((x > 0.2) & (x <= 0.5)) - (x >= 0.8)),
        ("10.0 + 100.05*x", lambda x: 10 + 100.05 * x),
    ],
)
def test_values_and_two_derivatives(text, expected):
    jet, h = evaluate(canonical(text), "x", Jet(X, np.ones(3)), {}), 1e-4
    assert_allclose(jet.value, expected(X))
    assert_allclose(jet.first, (expected(X + h) - expected(X - h)) / (2 * h), atol=1e-6)
    assert_allclose(jet.second, (expected(X + h) - 2 * expected(X) + expected(X - h)) / h**2, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "unknown function"),
        ("rho.real", "not plain arithmetic"),
        ("[rho][0]", "not plain arithmetic"),
        ("(lambda: 1)()", "not plain arithmetic"),
        ("0,5*rho", "decimal point"),
        ("rho(1-rho)", r"a product needs \*"),
        ("2rho", "cannot read"),
        ("rho # *(1-rho)", "cannot read"),
        ("min(rho)", "takes 2"),
        ("rho+" * 600 + "1", "2000 characters"),
        ("-" * 150 + "rho", "100 operations deep"),
    ],
)
def test_anything_but_arithmetic_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ValueError, match=r"unknown name 'roh'.*did you mean 'rho'"):
        check_names("roh*(1-rho)", ["rho"])


def test_a_tower_of_powers_overflows_at_once():
    assert np.isinf(evaluate("9^9^9^9", "x", X, {})).all()
