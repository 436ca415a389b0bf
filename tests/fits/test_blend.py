"""The blend, on roads whose traffic is given by a formula."""

from dataclasses import replace

import numpy as np
import pytest

from kinetic_traffic.fits import rivals
from kinetic_traffic.fits.blend import blend
from kinetic_traffic.fits.periods import Period


def periods(traffic, times=150, step=10.0, positions=7, length=900.0, noise=0.0):
    """`traffic(t, x)` gives the density and the speed. The test period follows the training period."""
    rng, t, x = np.random.default_rng(0), step * np.arange(times), np.linspace(0, length, positions)
    found = []
    for name, first in (("train", 0), ("test", times * step)):
        measured = np.array(np.broadcast_arrays(*traffic(first + t[:, None], x), t[:, None], x)[:2])
        found.append(Period(name, first + t, x, measured * (1 + noise * rng.normal(size=measured.shape))))
    return found


def wiggle(t):
    return (np.sin(t / 19) + np.sin(t / 31 + 1) + np.sin(t / 53 + 2)) / 3


def jam(t, x, wave=-18):
    """Stop and go on the congested side of a triangular diagram, which solves the LWR model."""
    speed = 25 + 18 * wiggle(t - x / (wave / 3.6))
    return 500 * wave / (wave - speed), speed


def without_model(train, test):
    return blend(train, test, rivals.carried(train), rivals.carried(test))[1]


def calibrated(train, test):
    return rivals.smoothing(test) + rivals.offsets(train, rivals.smoothing(train))


def test_sees_only_the_ends_and_the_start_of_the_test_period():
    train, test = periods(jam, noise=0.05)
    hidden = test.measured.copy()
    hidden[:, 1:, 1:-1] = np.nan
    model = rivals.carried(train), rivals.carried(test)
    seen, unseen = blend(train, test, *model), blend(train, replace(test, measured=hidden), *model)
    np.testing.assert_array_equal(seen, unseen)


@pytest.mark.parametrize("wave", [-14, -23])
def test_finds_the_speed_of_the_jam_waves(wave):
    train, test = periods(lambda t, x: jam(t, x, wave), length=600, noise=0.01)
    assert (test.errors(without_model(train, test)) < 0.6 * test.errors(calibrated(train, test))).all()


def test_platoons_travel_with_the_cars():
    train, test = periods(lambda t, x: (200 + 40 * wiggle(2 * (t - x / (25 / 3.6))), 25), step=5, noise=0.01)
    assert test.errors(without_model(train, test))[0] < 0.3 * test.errors(calibrated(train, test))[0]


def test_lanes_seen_in_light_traffic_count_in_heavy_traffic():
    train, test = periods(lambda t, x: ((20 + t / 50) * np.where(x == 450, 1.5, 1), 100), noise=0.01)
    assert test.errors(without_model(train, test))[0] < 0.5 * test.errors(calibrated(train, test))[0]


def test_a_speed_limit_seen_in_free_traffic_does_not_slow_a_jam():
    def traffic(t, x):
        density, speed = jam(t, x)
        return np.where(t < 1500, 30, density), np.where(t < 1500, np.where(x == 450, 80, 110), speed)

    train, test = periods(traffic, noise=0.01)
    assert abs(np.median(test.misfit(without_model(train, test))[1, :, 2])) < 1.5


def inner_waves(t, x):
    """No end sees them."""
    density, speed = jam(t, x)
    factor = 1 + 0.4 * np.sin(np.pi * x / 900) * np.sin(t / 40 + x / 200)
    return density * factor, speed / factor


@pytest.mark.parametrize("noise", [0, 0.03])
def test_is_about_as_good_as_an_exact_model(noise):
    train, test = periods(inner_waves, noise=noise)
    exact = [period.measured for period in periods(inner_waves)]
    errors = test.errors(blend(train, test, *exact)[1])
    assert (errors < 1.1 * test.errors(exact[1]) + 0.01 * test.errors(rivals.smoothing(test))).all()


def test_ignores_a_useless_model():
    train, test = periods(jam, noise=0.03)
    useless = np.random.default_rng(1).uniform(0, 2, (2, *train.measured.shape)) * train.measured.mean()
    assert (test.errors(blend(train, test, *useless)[1]) < 1.1 * test.errors(rivals.smoothing(test))).all()


@pytest.mark.parametrize("step", [5, 300])
@pytest.mark.parametrize(("times", "positions"), [(10, 3), (60, 5)])
@pytest.mark.parametrize("state", [(0, 0), (0, 130), (600, 0), (30, 200)], ids=str)
def test_keeps_a_steady_road_despite_gaps(step, times, positions, state):
    train, test = periods(lambda t, x: np.array(state, float), times, step, positions)
    steady = train.measured.copy()
    train.measured[:, 2:4] = test.measured[:, 0, 1] = np.nan
    train.measured[:, :, 2:-1] = np.nan
    np.testing.assert_allclose(blend(train, test, steady, steady), [steady, steady], atol=1e-6)
