"""Both schemes on random corridors."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import problem, rough_problem, sine

from kinetic_traffic.fingerprints import SCHEMES
from kinetic_traffic.model.corridor import Corridor, Demand, OffRamp, OnRamp, Section, Signal
from kinetic_traffic.model.transforms import f_from_N
from kinetic_traffic.solver import twin
from kinetic_traffic.solver.simulation import Simulation

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)


def random_corridor(seed, road, changing):
    rng, cells, dx = np.random.default_rng([seed, 1]), road.initial.shape[1], road.dx

    def some_cells(first, stop):
        start, last = np.sort(rng.integers(first, stop, 2))
        return slice(start, last + 1)

    def shares(first, stop):
        weights, where = np.zeros(cells), some_cells(first, stop)
        weights[where] = rng.uniform(0.1, 1, cells)[where]
        return weights / weights.sum()

    def demand(most):
        times = np.append(0, rng.uniform(0.3, 40 if changing else 3, 9).cumsum()) * dx
        return Demand(times, np.append(0, (rng.uniform(0, most, 9) * np.diff(times)).cumsum()))

    def during():
        return tuple(np.sort(rng.uniform(0, 60, 2)) * dx) if changing else (0, np.inf)

    return Corridor(
        3,
        [
            Section(some_cells(0, cells), lanes=rng.choice([1, 2, 4.5]), during=during()),
            Section(some_cells(0, cells), speed_limit=rng.uniform(0.1, 0.9), during=during()),
        ],
        [OnRamp(shares(0, cells // 2), demand(1), 0.6), OnRamp(shares(cells // 2, cells), demand(0.2), 0.1)],
        [OffRamp(shares(0, cells), rng.choice([0.2, 1]))],
        [
            Signal(face, *(dx * np.array([3.1, 1.4, rng.uniform(-9, 9)])))
            for face in rng.choice(cells, 2, False) + seed % 2
        ],
        None if road.periodic or seed % 3 == 0 else demand(1.5),
    )


@pytest.mark.parametrize("seed", range(30))
def test_kernels_equal_the_twin(scheme, seed):
    rough = replace(rough_problem(seed, scheme, extreme=False), periodic=seed % 4 == 0)
    rough = replace(rough, corridor=random_corridor(seed, rough, changing=False))
    simulation = Simulation(rough)
    simulation.advance(5.3 * rough.dx)
    assert_allclose(f_from_N(simulation.N), getattr(twin, scheme)(rough, 5.3 * rough.dx), rtol=0, atol=1e-11)


@pytest.mark.parametrize("seed", range(100))
def test_every_car_is_counted_and_states_stay_in_the_simplex(scheme, seed):
    rough = replace(rough_problem(seed, scheme, extreme=bool(seed % 2)), periodic=seed % 4 == 0)
    corridor = random_corridor(seed, rough, changing=True)
    simulation = Simulation(replace(rough, corridor=corridor))
    cars, totals = simulation.density.sum() * rough.dx, simulation.corridor.totals
    for time in rough.dx * np.arange(10, 400, 30):
        simulation.advance(time)
        entered, gone = simulation.crossed
        gained = entered - gone + totals["joined"] - totals["left"]
        assert simulation.density.sum() * rough.dx == pytest.approx(cars + gained, abs=1e-11)
        assert np.diff(simulation.N, axis=0, prepend=0, append=1).min() > -1e-12
        arrived = sum(np.interp(time, *ramp.demand) for ramp in corridor.on_ramps)
        arrived += np.interp(time, *corridor.demand) - entered if corridor.demand else 0
        assert totals["waiting"] + totals["joined"] == pytest.approx(arrived, abs=1e-11)


def test_a_corridor_with_nothing_on_it_is_the_uniform_road_to_the_last_bit(scheme):
    plain = problem(
        scheme=scheme, closure="triangular", boundary={"left": 0.1, "right": 0.9}, initial=sine(0.2)
    )
    one, other = Simulation(plain), Simulation(replace(plain, corridor=Corridor()))
    one.advance(1)
    other.advance(1)
    assert np.array_equal(one.N, other.N)
    assert np.array_equal(one.crossed, other.crossed)
