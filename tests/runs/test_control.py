"""Schedules, ramp meters and `kt.Simulation`."""

import copy
import json

import numpy as np
import pytest
from support import lane_drop

import kinetic_traffic as kt

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
models = pytest.mark.parametrize("model", ["kinetic", "LWR", {"name": "PW", "parameters": {"c0": 0.25}}])
ON = {"at": "5 km", "length": "400 m", "demand": "900 veh/h"}
OFF = {"at": "2 km", "length": "400 m", "leaving": 0.25}
GANTRY = {"gantry": {"from": "6 km", "to": "9 km", "speed_limit": "90 km/h"}}


def light_road(**changes):
    keys = {
        "boundary": {"left": {"demand": "2000 veh/h"}},
        "sections": GANTRY,
        "ramps": {"on": ON, "off": OFF},
    }
    return lane_drop(**keys | {"cells": 50, "t_end": "30 min", "samples": 31} | changes)


def metered_road(meter=None, seed=0, spread=0.4):
    """The trial on which the reference delays were found, with other code."""
    V = "0.2*(1-rho)/(rho^8+(0.2*(1-rho))^8)^(1/8)"
    demand = {"0 min": "500 veh/h", "10 min": "1000 veh/h", "60 min": "500 veh/h", "150 min": 0}
    ramp = {"at": "12 km", "length": "300 m", "demand": demand, "capacity": "2000 veh/h"}
    ramp |= {"noise": {"size": 0.3, "every": "30 s", "seed": seed}, "meter": meter}
    return lane_drop(
        road={"top_speed": "110 km/h", "jam_density": "125 veh/km"},
        closure={"V": V, "E": f"F*(1-{spread}*(1-F/rho))"},
        N=2,
        epsilon="5 s",
        domain=["0 km", "14 km"],
        cells=280,
        t_end="3 h",
        boundary={"left": {"demand": {"0 min": "5600 veh/h", "60 min": "4000 veh/h", "150 min": 0}}},
        sections=None,
        ramps={"north": ramp},
        keep="summary",
    )


def alinea(target, **more):
    return {"at": "12.3 km", "target": f"{target} veh/km/lane", **more}


@models
def test_ramps_follow_their_schedules(model):
    capacity = {"0 min": "300 veh/h", "10 min": "1500 veh/h"}
    ramps = {"on": ON | {"capacity": capacity}, "off": OFF | {"leaving": {"0 s": 0.25, "15 min": 0.5}}}
    run = kt.solve(light_road(model=model, ramps=ramps))
    on, off = run.sel(ramp="on"), run.sel(ramp="off")
    np.testing.assert_allclose(on.ramp_flow.sel(time=[300, 900, 1500]), [300, 1500, 900])
    np.testing.assert_allclose(on.ramp_waiting.sel(time=[600, 900, 1500]), [100, 50, 0], atol=1e-9)
    np.testing.assert_allclose(off.ramp_flow.sel(time=[840, 1800]), [500, 1000], rtol=1e-3)
    assert off.ramp_flow[1:].sum() / 60 == pytest.approx(run.cars_left[-1].item())


def test_two_exits_in_one_cell_take_their_shares_in_order():
    exits = {"b": OFF | {"at": "2030 m", "length": "20 m"}, "a": OFF | {"at": "2080 m", "length": "20 m"}}
    flows = kt.solve(light_road(ramps=exits)).ramp_flow[-1]
    np.testing.assert_allclose(flows.sel(ramp=["b", "a"]), [500, 375], rtol=1e-6)


def test_a_scheduled_limit_is_a_limit_that_lasts_for_a_while():
    limit = {"0 min": "90 km/h", "10 min": "50 km/h", "20 min": "90 km/h"}
    scheduled = kt.solve(light_road(sections={"g": GANTRY["gantry"] | {"speed_limit": limit}}))
    during = {"speed_limit": "50 km/h", "during": ["10 min", "20 min"]}
    np.testing.assert_allclose(
        scheduled.rho, kt.solve(light_road(sections={"g": GANTRY["gantry"] | during})).rho
    )


@pytest.mark.parametrize(
    ("path", "title", "values"),
    [
        ("ramps.on.capacity", "capacity [veh/h]", (300, 1500)),
        ("ramps.on.capacity", "flow [veh/h]", (300, 1500)),
        ("ramps.off.leaving", "leaving", (0.1, 0.6)),
        ("sections.gantry.speed_limit", "speed_limit [km/h]", (80, 40)),
    ],
)
def test_a_table_and_a_controller_give_what_steps_give(tmp_path, path, title, values):
    (first, second), (kind, name, key) = values, path.split(".")
    (table := tmp_path / "plan.csv").write_text(
        f"t [min],{title}\n0,{first}\n10,{first}\n10,{second}\n30,{second}\n"
    )
    unit = title.partition("[")[2].rstrip("]")
    first, second = (f"{value} {unit}".strip() for value in values)

    def road(value):
        keys = light_road()
        return keys | {kind: keys[kind] | {name: keys[kind][name] | {key: value}}}

    steps = kt.solve(road({"0 min": first, "10 min": second}))
    np.testing.assert_allclose(kt.solve(road({"path": str(table)})).rho, steps.rho, atol=1e-9)
    simulation = kt.Simulation(road(first))
    simulation.advance("10 min")
    simulation.set(path, second)
    run = simulation.finish()
    np.testing.assert_allclose(run.rho, steps.rho, atol=1e-6)
    assert json.loads(run.controls) == [{"time": 600, "path": path, "value": second}]
    assert run.run_id != kt.solve(road(first)).run_id


@pytest.mark.parametrize(
    ("meter", "delays"),
    [
        (None, (220, 235)),
        (alinea(21), (167, 178)),
        (alinea(22), (121, 136)),
        (alinea(23), (126, 136)),
        (alinea(24), (141, 159)),
        (alinea(22, storage=100), (146, 167)),
    ],
)
def test_a_meter_saves_the_delay_that_it_saved_in_the_trial(meter, delays):
    runs = [kt.solve(metered_road(meter, seed)) for seed in range(5)]
    assert np.mean([run.total_delay for run in runs]) == pytest.approx(np.mean(delays), rel=0.15)
    if meter and "storage" in meter:  # it opens within a minute, in which at most 22 more cars arrive
        assert 100 < max(run.max_waiting for run in runs) < 122


def test_without_a_capacity_drop_a_meter_gains_nothing():
    plain, metered = (kt.solve(metered_road(meter, spread=0)).total_delay for meter in (None, alinea(22)))
    assert metered > 0.98 * plain


@models
def test_a_copy_is_an_independent_twin(model):
    keys = light_road(model=model, ramps={"on": ON | {"meter": {"at": "5.5 km", "target": "9 veh/km/lane"}}})
    first, untouched = kt.Simulation(keys), kt.Simulation(keys)
    for each in (first, untouched):
        each.advance(500)
    same, other = first.copy(), first.copy()
    other.set("sections.gantry.lanes", 1)
    other.advance(400)
    assert (first.time, other.time) == (500, 900)
    assert other.speed.min() < 40 < first.speed.min()
    expected = untouched.finish()
    assert first.finish().identical(expected)
    assert same.finish().identical(expected)


def test_it_shows_the_road_in_the_units_of_a_run():
    simulation = kt.Simulation(light_road(ramps={"on": ON | {"capacity": "300 veh/h"}}))
    np.testing.assert_allclose(simulation.speed, 90)
    simulation.advance(600)
    assert simulation.waiting == {"on": pytest.approx(100)}
    shown = simulation.density, simulation.flow
    np.testing.assert_allclose(simulation.speed * shown[0], shown[1])
    run = simulation.finish().sel(time=600)
    np.testing.assert_allclose(shown, [run.rho, run.q])


def test_demands_signals_and_closures_can_be_set():
    works, signal = (
        {"from": "3 km", "to": "4 km", "lanes_open": 1},
        {"at": "10 km", "cycle": "60 s", "green": "60 s"},
    )
    simulation = kt.Simulation(light_road(ramps={"on": ON}, restrictions={"w": works}, signals={"s": signal}))
    simulation.advance(600)
    for path, value in {
        "boundary.left.demand": "1000 veh/h",
        "ramps.on.demand": 0,
        "signals.s.green": 0,
    }.items():
        simulation.set(path, value)
    simulation.set("restrictions.w.lanes_open", 0)
    run = simulation.finish()
    assert (run.cars_in[-1], run.cars_joined[-1]) == pytest.approx((2000 / 6 + 1000 / 3, 150))
    assert run.cars_out[-1] == pytest.approx(run.cars_out.sel(time=600).item())
    assert run.rho[-1].sel(x=2900) == pytest.approx(450, rel=1e-3)


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("epsilon", "2 s", "'epsilon' cannot be set during a run"),
        ("ramps.on.at", "6 km", "'ramps.on.at' cannot be set"),
        ("ramps.on.capacty", "600 veh/h", "did you mean 'ramps.on.capacity'"),
        ("ramps.on.capacity", 600, "ramps.on.capacity: .*unit"),
        ("ramps.on.capacity", "-5 veh/h", "ramps.on.capacity: must not be negative; got '-5 veh/h'"),
        ("ramps.on.meter.target", "20 veh/km/lane", "set the ramp's capacity"),
        ("sections.gantry.speed_limit", 70, "write 70 km/h"),
        ("ramps.off.leaving", float("nan"), "ramps.off.leaving: "),
        ("sections.gantry.speed_limit", "200 km/h", "above the road's top_speed"),
        ("sections.gantry.speed_limit", {"0 s": "50 km/h"}, "must be one value"),
    ],
)
def test_a_refused_set_leaves_the_simulation_as_it_was(path, value, cause):
    simulation = kt.Simulation(light_road())
    with pytest.raises(kt.InputError, match=cause):
        simulation.set(path, value)
    assert simulation.finish().identical(kt.solve(light_road()))


@pytest.mark.parametrize("twin_of", [copy.copy, copy.deepcopy])
def test_pythons_own_copies_are_independent_too(twin_of):
    simulation = kt.Simulation(light_road())
    twin = twin_of(simulation)
    twin.set("ramps.on.capacity", "300 veh/h")
    twin.advance("5 min")
    assert simulation.finish().identical(kt.solve(light_road()))


def test_a_schedules_table_names_the_column_that_it_lacks(tmp_path):
    (table := tmp_path / "plan.csv").write_text("t [min],limit [km/h]\n0,80\n30,40\n")
    with pytest.raises(kt.InputError, match="has no column speed_limit; name it under `columns`"):
        kt.solve(light_road(sections={"g": GANTRY["gantry"] | {"speed_limit": {"path": str(table)}}}))


@pytest.mark.parametrize(
    "keys", [{"at": "11 km"}, {"gain": "7 veh/h"}, {"every": "1 h"}, {"least": "3000 veh/h"}]
)
def test_a_meter_that_cannot_work_is_refused_by_its_key(keys):
    meter = {"at": "5.5 km", "target": "9 veh/km/lane"} | keys
    with pytest.raises(kt.InputError, match=f"ramps.on.meter.{next(iter(keys))}: "):
        kt.solve(light_road(ramps={"on": ON | {"meter": meter}}))


def test_a_loop_cannot_run_on_beyond_the_end():
    simulation = kt.Simulation(light_road())
    simulation.advance("2 h")
    assert simulation.time == 1800
    with pytest.raises(kt.InputError, match="has reached t_end"):
        simulation.advance(60)


@pytest.mark.parametrize(("limit", "outcome"), [("110 km/h", "persists"), ("40 km/h", "decays")])
def test_a_ring_keeps_its_outcome_under_control(limit, outcome):
    """Under a limit below its equilibrium speed, every car drives alike, and no density is unstable."""
    keys = lane_drop(road={"top_speed": "110 km/h", "jam_density": "115 veh/km"}, closure="motorway", N=2)
    keys |= {"lanes": 1, "epsilon": "6 s", "domain": [0, "2 km"], "boundary": "periodic", "cells": 100}
    keys |= {"initial": {"type": "sine", "mean": 0.28, "amplitude": 0.05, "waves": 1}, "t_end": "2 h"}
    keys["sections"] = {"all": {"from": "0 m", "to": "2 km", "speed_limit": "110 km/h"}}
    simulation = kt.Simulation(keys)
    simulation.advance("20 min")
    simulation.set("sections.all.speed_limit", limit)
    assert simulation.finish().outcome == outcome
