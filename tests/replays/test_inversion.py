"""The searches of a replay, on misfits whose least point is known."""

import numpy as np
import pytest

from kinetic_traffic.replays.inversion import Prior, descend, invert, refine

TRUTH = np.array([3, -2, 0, 5, 1])
MATRIX = np.random.default_rng(0).standard_normal((5, 40))
WEAK_PRIOR = Prior(np.eye(5) / 100)


def test_the_inversion_solves_a_linear_problem_with_noise():
    random = np.random.default_rng(1)

    def misfits(ensemble):
        return (ensemble - TRUTH) @ MATRIX + random.standard_normal((len(ensemble), 40))

    found, _ = invert(misfits, WEAK_PRIOR, np.zeros(5), 14, 15, random)
    assert found == pytest.approx(TRUTH, abs=0.2)


def test_descents_solve_a_problem_that_saturates():
    random, found = np.random.default_rng(1), np.zeros(5)
    for _ in range(15):
        found = descend(lambda ensemble: np.tanh((ensemble - TRUTH) @ MATRIX / 5), WEAK_PRIOR, found, random)
    assert found == pytest.approx(TRUTH, abs=0.01)


def test_refining_needs_only_rough_slopes():
    random = np.random.default_rng(1)

    def linearised(unknowns):
        rough_slopes = MATRIX.T * random.uniform(0.5, 1.5, (40, 5))
        return (unknowns - TRUTH) @ MATRIX + random.standard_normal(40), rough_slopes

    assert refine(linearised, WEAK_PRIOR, TRUTH + 1.0, 30) == pytest.approx(TRUTH, abs=0.2)
