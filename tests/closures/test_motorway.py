"""The motorway closure over the whole range of its parameters."""

import numpy as np
import pytest

import kinetic_traffic as kt

ROAD = {"top_speed": "110 km/h", "jam_density": "115 veh/km"}


def motorway(**parameters):
    return {"name": "motorway", "parameters": parameters}


@pytest.mark.parametrize("capacity", [0.08, 0.13, 0.18, 0.24, 0.3])
@pytest.mark.parametrize("drop", [0.005, 0.03, 0.06])
def test_free_flow_is_stable_and_queues_are_not_but_the_shortest_waves_decay(capacity, drop):
    rho = np.linspace(0.005, 0.985, 197)
    closure = motorway(capacity=capacity, capacity_drop=drop)
    theory = kt.stability(closure, N=2, epsilon=1, rho=rho, k=[0.03, 0.3, 1, 3, 30, 3000])
    critical = capacity / (1 - capacity ** (8 / 9)) ** (1 / 8)
    assert theory.F.max() == pytest.approx(capacity, rel=1e-3)
    assert theory.growth_rate.sel(rho=slice(critical)).max() < 1e-9
    assert theory.D.sel(rho=slice(critical + 0.2, None)).max() < 0
    assert theory.growth_rate.sel(k=3000).max() < 1e-9


def test_without_a_drop_no_density_is_unstable():
    theory = kt.stability(motorway(capacity_drop=0), N=2, epsilon=1, rho=np.linspace(0, 1, 101), k=1)
    assert theory.D.min() > -1e-12


@pytest.mark.parametrize("closure", ["motorway", motorway(capacity="2200 veh/h")])
def test_the_capacity_is_that_of_one_lane(closure):
    theory = kt.stability(closure, N=2, epsilon="6 s", road=ROAD, rho=np.linspace(0.2, 0.22, 101), k=1)
    assert theory.F.max() == pytest.approx(2200, abs=0.01)


@pytest.mark.parametrize(
    ("name", "value"),
    [("capacity", "6600 veh/h"), ("capacity", 2200), ("capacity_drop", 5), ("capacity_drop", -0.01)],
)
def test_a_parameter_outside_its_range_is_refused_by_name(name, value):
    with pytest.raises(kt.InputError, match=f"closure.parameters.{name}: must be from"):
        kt.stability(motorway(**{name: value}), N=2, epsilon="6 s", road=ROAD, rho=0.3, k=1)


def test_a_capacity_must_be_a_flow():
    keys = {"road": ROAD, "N": 2, "epsilon": "6 s", "domain": [0, "1 km"], "t_end": "1 s"}
    with pytest.raises(kt.InputError, match="capacity: must be a flow"):
        kt.solve(keys | {"closure": motorway(capacity="20 km/h"), "initial": {"type": "uniform", "rho": 0}})
