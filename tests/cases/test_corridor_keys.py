"""What the keys of a corridor mean, and what is refused."""

import numpy as np
import pytest
from support import case, lane_drop, summary_of

from kinetic_traffic import InputError, solve

WORKS = lane_drop()["sections"]["works"]
RAMP = {"at": "3 km", "length": "200 m", "demand": "600 veh/h"}
SIGNAL = {"at": "5 km", "cycle": "90 s", "green": "45 s"}
STEPS = "0,{0}\n30,{0}\n30,{1}\n90,{1}\n90,0\n120,0\n"


@pytest.fixture
def table(tmp_path):
    def written(text, **keys):
        (tmp_path / "table.csv").write_text(text)
        return {"path": str(tmp_path / "table.csv"), **keys}

    return written


def start(initial, **changes):
    """The first and the last cell at t = 0, of three lanes and of two."""
    return solve(lane_drop(initial=initial, t_end="1 s", samples=2, **changes)).isel(time=0, x=[0, -1])


@pytest.mark.parametrize(
    ("initial", "density"),
    [
        ({"type": "uniform", "rho": "40 veh/km"}, [40, 40]),
        ({"type": "uniform", "rho": 0.1}, [45, 30]),
        ({"type": "uniform", "rho": "15 veh/km/lane"}, [45, 30]),
        ({"type": "sine", "mean": "40 veh/km", "amplitude": 0}, [40, 40]),
        ({"type": "riemann", "left": "400 veh/km", "right": {"rho": "30 veh/km"}}, [400, 30]),
        ({"type": "riemann", "left": 0.1, "right": ["10 veh/km", "30 veh/km"]}, [45, 40]),
    ],
)
def test_a_density_counts_the_lanes_at_its_place(initial, density):
    np.testing.assert_allclose(start(initial).rho, density)


@pytest.mark.parametrize(
    ("header", "row", "density", "flow"),
    [
        ("rho [veh/km],q [veh/h]", "40,2000", [40, 40], [2000, 2000]),
        ("u [km/h],q [veh/h]", "50,2000", [40, 40], [2000, 2000]),
        ("rho [veh/km/lane],u [km/h]", "20,50", [60, 40], [3000, 2000]),
        ("rho,u [km/h]", "0.1,50", [45, 30], [2250, 1500]),
    ],
)
def test_so_does_an_initial_table(table, header, row, density, flow):
    state = start({"type": "file", **table(f"x [km],{header}\n0,{row}\n10,{row}\n")})
    np.testing.assert_allclose([state.rho, state.q], [density, flow])


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [("rho,q [veh/h]", "0.1,2000", "mixes columns"), ("rho [veh/km],u [km/h]", "400,5", "reaches 1.33")],
)
def test_an_initial_table_that_does_not_fit_the_lanes(table, header, row, cause):
    with pytest.raises(InputError, match=cause):
        start({"type": "file", **table(f"x [km],{header}\n0,{row}\n10,{row}\n")})


def test_ends_count_their_own_lanes(table):
    for end in ("40 veh/km", table("t [s],q [veh/h],u [km/h]\n0,3600,90\n600,3600,90\n")):
        run = solve(lane_drop(boundary={"left": end, "right": end}, t_end="10 min", samples=2))
        np.testing.assert_allclose(run.rho[-1, [0, -1]], 40, rtol=1e-6)


def test_a_demand_table_equals_its_steps(table):
    steps = solve(lane_drop())
    for header, flows, keys in (("veh/h", (5400, 3000), {}), ("veh/5min/lane", (150, 250 / 3), {"lanes": 3})):
        demand = table(f"t [min],flow [{header}]\n" + STEPS.format(*flows), **keys)
        run = solve(lane_drop(boundary={"left": {"demand": demand}}))
        np.testing.assert_allclose(run.cars_out, steps.cars_out, atol=1e-6)


@pytest.mark.parametrize(("title", "cause"), [("flow", "needs its unit"), ("flow [veh/h/lane]", "one lane")])
def test_a_demand_table_must_give_the_whole_flow(table, title, cause):
    with pytest.raises(InputError, match=f"boundary.left.demand: .*{cause}"):
        solve(lane_drop(boundary={"left": {"demand": table(f"t [min],{title}\n" + STEPS.format(0.2, 0.1))}}))


@pytest.mark.slow
def test_a_study_follows_its_demand_table(study):
    keys = lane_drop(cells=50, samples=3, plots=False, boundary={"left": {"demand": "3000 veh/h"}})
    study.configure(mine=keys | {"ramps": {"a $b/c": RAMP | {"demand": {"path": "ramp.csv"}}}})
    for flow in (300, 500):
        (study.folder / "ramp.csv").write_text(f"t [h],flow [veh/h]\n0,{flow}\n2,{flow}\n")
        study.run("results/mine/summary.nc")
        assert study.summary().cars_joined[-1].item() == pytest.approx(2 * flow)


def test_a_run_is_continued_unless_cars_wait(tmp_path):
    earlier = {"type": "file", "path": str(tmp_path / "earlier.nc")}
    first = solve(lane_drop(t_end="20 min"))
    first.to_netcdf(earlier["path"])
    np.testing.assert_allclose(solve(lane_drop(initial=earlier, t_end="1 s")).rho[0], first.rho[-1])
    solve(lane_drop(t_end="20 min", boundary={"left": {"demand": "9000 veh/h"}})).to_netcdf(earlier["path"])
    with pytest.raises(InputError, match="750 cars waiting"):
        solve(lane_drop(initial=earlier))


def test_noise_with_a_length_is_the_same_on_any_cells():
    noise = {"type": "noise", "mean": "30 veh/km", "amplitude": "3 veh/km", "length": "500 m"}
    coarse, fine = (solve(lane_drop(initial=noise, cells=n, t_end="1 s")).rho[0].values for n in (20, 200))
    np.testing.assert_allclose(fine, coarse.repeat(10))
    assert np.abs(coarse - 30).max() == pytest.approx(3)


def test_steps_and_items_are_axes():
    keys = lane_drop(cells=50, samples=2)
    keys["boundary"]["left"]["demand"]["0 min"] = [0, "1 veh/s"]
    keys["ramps"] = {"a/b $c": {"at": "2 km", "length": "200 m", "leaving": [0, 0.25]}}
    keys["sections"] = {7: WORKS | {"during": [[0, "1 h"], ["10 min", "20 min"]]}}
    summary = summary_of(keys).isel(time=-1)
    cars = (3000 + summary["demand_0 min"] / 2) * (1 - summary.leaving)
    assert summary.cars_out.size == 8
    assert abs(summary.cars_out - cars).max() < 1e-6


def test_a_step_at_a_bare_time_is_an_axis():
    left = {"demand": {0: [0.1, 0.2], 0.5: 0.05}}
    summary = summary_of(case(initial={"type": "uniform", "rho": 0}, boundary={"left": left}, t_end=1))
    np.testing.assert_allclose(summary.cars_in.isel(time=-1), [0.075, 0.125])


def test_a_range_per_lane_stays_per_lane():
    initial = {"type": "uniform", "rho": {"linspace": ["10 veh/km/lane", "20 veh/km/lane", 2]}}
    summary = summary_of(lane_drop(initial=initial, sections=None, boundary="periodic", t_end="1 s"))
    assert (summary.rho.values.tolist(), summary.rho.units) == ([10, 20], "veh/km/lane")
    np.testing.assert_allclose(summary.mean_density, [30, 60])
    with pytest.raises(InputError, match="mixes values per lane"):
        summary_of(lane_drop(initial=initial | {"rho": ["10 veh/km/lane", "20 veh/km"]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sections": {"a": WORKS, "b": WORKS | {"from": "9 km"}}}, "sections.b: overlaps the section 'a'"),
        ({"sections": {"a": WORKS | {"to": "7.01 km"}}, "cells": 2}, "sections.a: is shorter than a cell"),
        ({"sections": {"a": WORKS | {"to": "11 km"}}}, "sections.a: .* not inside the domain"),
        ({"sections": {"a": WORKS | {"speed_limit": 60}}}, "sections.a.speed_limit: "),
        ({"ramps": {"a": RAMP, "b": RAMP | {"at": "3.1 km"}}}, "ramps.b: overlaps the ramp 'a'"),
        ({"ramps": {"a": RAMP | {"leaving": 0.1}}}, "ramps.a: needs either"),
        ({"ramps": {"a": RAMP | {"demand": 600}}}, "ramps.a.demand: needs a flow with its unit"),
        ({"ramps": {"a": RAMP | {"demand": "600 veh/h/lane"}}}, "ramps.a.demand: .* is per lane"),
        ({"ramps": {"a": RAMP | {"demand": {"5 min": "600 veh/h"}}}}, "ramps.a.demand: the first step"),
        ({"ramps": {"a": RAMP | {"at": "100 m"}}, "boundary": "free"}, "ramps.a: touches a free end"),
        ({"signals": {"a": SIGNAL | {"at": 0}}, "boundary": "free"}, "signals.a: touches a free end"),
        ({"signals": {"a": SIGNAL, "b": SIGNAL}}, "signals.b.at: is within a cell of the signal 'a'"),
        ({"signals": {"a": SIGNAL | {"green": "2 min"}}}, "signals.a.green: is longer than the cycle"),
        ({"initial": {"type": "uniform", "rho": "400 veh/km"}}, "initial: the density reaches 1.33"),
        ({"initial": {"type": "riemann", "left": 0, "right": [0.1, "9 veh/km"]}}, "initial.right: mixes"),
        (
            {"sections": {"a": WORKS | {"during": [0, "1 h"]}}, "boundary": {"right": "9 veh/km"}},
            "boundary.right: counts all lanes, but the section 'a'",
        ),
    ],
)
def test_refusals_name_the_item(changes, message):
    with pytest.raises(InputError, match=message):
        solve(lane_drop(**changes))
