"""LWR and ARZ against exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kinetic_traffic.model.macroscopic_riemann import riemann_arz, riemann_lwr
from kinetic_traffic.solver.macroscopic import diagram, solve_macroscopic

RHO = np.linspace(0, 0.9, 3001)


def riemann_error(V, left, right, tau, exact, cells):
    x = (np.arange(cells) + 0.5) / cells - 0.5
    start, ends = (
        np.where(x < 0, np.c_[list(left)], np.c_[list(right)]),
        np.array([[left, right]] * 2).transpose(2, 0, 1),
    )
    found = solve_macroscopic(diagram(RHO, V), start, ends, np.array([0, 0.1]), 1 / cells, tau)
    return abs(found[:, -1] - exact(x / 0.1)).mean()


@pytest.mark.parametrize(("left", "right"), [(0.1, 0.8), (0.85, 0.1), (0.5, 0.9)])
def test_lwr_converges_to_its_riemann_solution(left, right):
    def exact(speed):
        rho = riemann_lwr(lambda rho: rho * (1 - rho) ** 2, left, right, speed)
        return rho, rho * (1 - rho) ** 2

    coarse, fine = (riemann_error((1 - RHO) ** 2, (left, 0), (right, 0), None, exact, n) for n in (200, 3200))
    assert fine < min(5e-4, coarse / 4)


@pytest.mark.parametrize(("left", "right"), [((0.3, 0.6), (0.6, 0.2)), ((0.6, 0.1), (0.2, 0.7))])
def test_arz_converges_to_its_riemann_solution(left, right):
    def exact(speed):
        return riemann_arz(left, right, speed)

    coarse, fine = (riemann_error(-RHO / (1 - RHO), left, right, 1e99, exact, n) for n in (400, 6400))
    assert fine < min(2e-3, coarse / 3)


def test_arz_relaxes_exponentially():
    start, ends = np.full((2, 4000), [[0.4], [0.2]]), np.full((2, 2, 2), [[[0.4]], [[0.2]]])
    rho, q = solve_macroscopic(diagram(RHO, 1 - RHO), start, ends, np.array([0, 0.2]), 1 / 4000, 0.1)[
        :, -1, 2000
    ]
    assert_allclose([rho, q / rho], [0.4, 0.6 - 0.4 * np.exp(-2)], atol=2e-4)
