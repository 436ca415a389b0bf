import numpy as np
from numpy.testing import assert_allclose

from kinetic_traffic.models.macroscopic.riemann import riemann_arz, riemann_lwr

SPEED = np.linspace(-1.005, 1.005, 68)


def test_lwr_shock_and_fan():
    def F(rho):
        return rho * (1 - rho)

    assert_allclose(riemann_lwr(F, 0.6, 0.8, SPEED), np.where(SPEED < -0.4, 0.6, 0.8))
    assert_allclose(riemann_lwr(F, 1, 0, SPEED), np.clip((1 - SPEED) / 2, 0, 1), atol=1e-7)


def test_lwr_with_a_flux_that_is_not_concave():
    # From a jam to an empty road: a shock to the point of tangency rho = 1/2, then a fan.
    fan = (2 - np.sqrt(1 + 3 * SPEED.clip(-0.25, 1))) / 3
    rho = riemann_lwr(lambda rho: rho * (1 - rho) ** 2, 1, 0, SPEED)
    assert_allclose(rho, np.where(SPEED < -0.25, 1, fan), atol=1e-7)


def test_arz_for_the_papers_states():
    rho, q = riemann_arz((0.6, 0.4), (0.8, 0.2), np.array([-3.86, -3.84, 0.19, 0.21]))
    assert_allclose(rho, [0.6, 17 / 27, 17 / 27, 0.8])
    assert_allclose(q / rho, [0.4, 0.2, 0.2, 0.2])


def test_an_arz_fan_conserves_cars():
    speed = np.linspace(-6, 2, 400_001)
    rho, _ = riemann_arz((0.6, 0.1), (0.3, 0.9), speed)
    assert_allclose(np.trapezoid(rho, speed), 6 * 0.6 + 2 * 0.3 + 0.06 - 0.27, atol=1e-5)
