"""Both schemes on random corridors."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import problem, random_corridor, rough_problem, sine

from kinetic_traffic.closures.transforms import f_from_N
from kinetic_traffic.models.kinetic import twin
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.simulation.corridor import Corridor
from kinetic_traffic.simulation.driver import Driver
from kinetic_traffic.simulation.problem import SCHEMES

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)


@pytest.mark.parametrize("seed", range(30))
def test_kernels_equal_the_twin(scheme, seed):
    rough = replace(rough_problem(seed, scheme, extreme=False), periodic=seed % 4 == 0)
    rough = replace(rough, corridor=random_corridor(seed, rough, changing=False))
    simulation = KineticSolver(rough)
    simulation.advance(5.3 * rough.dx)
    assert_allclose(f_from_N(simulation.N), getattr(twin, scheme)(rough, 5.3 * rough.dx), rtol=0, atol=1e-11)


@pytest.mark.parametrize("seed", range(100))
def test_every_car_is_counted_and_states_stay_in_the_simplex(scheme, seed):
    rough = replace(rough_problem(seed, scheme, extreme=bool(seed % 2)), periodic=seed % 4 == 0)
    corridor = random_corridor(seed, rough, changing=True)
    simulation = KineticSolver(replace(rough, corridor=corridor))
    cars, totals = simulation.density.sum() * rough.dx, simulation.corridor.totals
    for time in rough.dx * np.arange(10, 400, 30):
        Driver(simulation, [], np.inf).advance(time)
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
    one, other = KineticSolver(plain), KineticSolver(replace(plain, corridor=Corridor()))
    one.advance(1)
    other.advance(1)
    assert np.array_equal(one.N, other.N)
    assert np.array_equal(one.crossed, other.crossed)
