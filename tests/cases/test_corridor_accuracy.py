"""Corridors, written as a user writes them, against queueing theory and LWR's exact values."""

import numpy as np
import pytest
from support import ROOT, lane_drop, summary_of

from kinetic_traffic import solve
from kinetic_traffic.reading.yaml_file import read_yaml

SCHEMES = ["godunov", "muscl"]


@pytest.mark.parametrize(("scheme", "N"), [("godunov", 1), ("godunov", 4), ("muscl", 2)])
def test_the_lane_drop(scheme, N):
    """900 veh/h too many for half an hour make a queue of 450 cars, which 1,500 veh/h clear in 18 min.

    It holds 200 veh/km against the 60 that arrive, and its end meets the smaller demand 3 km upstream.
    """
    run = solve(lane_drop(scheme=scheme, N=N, detectors={"at": ["9 km"], "every": "10 min"}))
    assert run.detector_flow[2].item() == pytest.approx(4500, rel=0.01)
    assert run.total_delay.item() == pytest.approx(450 * (30 + 18) / 60 / 2, rel=0.02)
    assert run.max_queue.item() == pytest.approx(3000, rel=0.02)
    assert run.travel_time.max().item() - 400 == pytest.approx(450 / 4500 * 3600, rel=0.02)
    assert run.travel_time.min().item() >= 400 - 1e-9
    assert run.cars_out[-1].item() == pytest.approx(5700, rel=1e-12)
    assert run.throughput.item() == pytest.approx(2850, rel=1e-12)


@pytest.mark.parametrize("samples", [2, 7, 1501])
def test_totals_do_not_depend_on_the_samples(samples):
    run = solve(lane_drop(samples=samples, keep="summary"))
    assert run.max_queue.item() == pytest.approx(3000, rel=0.02)
    assert run.total_delay.item() == pytest.approx(180, rel=0.02)
    assert run.mean_travel_time.item() == pytest.approx(400 + 180 * 3600 / 5700, rel=0.01)


@pytest.mark.parametrize(
    ("at", "green", "demand"),
    [("400 m", 45, 800), ("400 m", 30, 400), ("400 m", 60, 1300), ("600 m", 45, 800), ("0 m", 45, 800)],
)
def test_websters_uniform_delay(at, green, demand):
    """Also with the signal at either end of the road."""
    keys = lane_drop(lanes=None, sections=None, domain=["0 m", "600 m"], samples=2)
    keys["boundary"] = {"left": {"demand": f"{demand} veh/h"}}
    keys["signals"] = {"main": {"at": at, "cycle": "90 s", "green": f"{green} s"}}
    three, five = (solve(keys | {"t_end": f"{90 * cycles} s"}).total_delay.item() for cycles in (3, 5))
    webster = 90 * (1 - green / 90) ** 2 / (2 * (1 - demand / 2250))
    assert (five - three) * 3600 / (demand * 180 / 3600) == pytest.approx(webster, rel=0.05)


def test_a_closure_that_reaches_the_free_end_passes_its_capacity():
    works = {"from": "7 km", "to": "10 km", "lanes": 2, "during": ["10 min", "80 min"]}
    run = solve(lane_drop(sections={"works": works}, detectors={"at": ["10 km"], "every": "10 min"}))
    assert run.detector_flow[3].item() == pytest.approx(4500, rel=0.01)


def section(**keys):
    return {"sections": {"narrow": {"from": 0.6, "to": 1, **keys}}}


# The keys, and the exact flow and density in the queue.
BOTTLENECKS = {
    "drop": ({"lanes": 3, **section(lanes=2)}, 0.5, 3 * (0.5 + (1 / 4 - 1 / 6) ** 0.5)),
    "ramp": ({"ramps": {"on": {"at": 0.6, "length": 0.05, "demand": 0.08}}}, 0.17, 0.5 + 0.08**0.5),
    "limit": (section(speed_limit=0.3), 0.21, 0.7),
    "triangular limit": ({"closure": "triangular", **section(speed_limit=0.4)}, 2 / 15, 1 / 3),
}


@pytest.mark.parametrize("N", [1, 2])
@pytest.mark.parametrize("name", BOTTLENECKS)
def test_queues_tend_to_those_of_lwr(name, N):
    changes, flow, density = BOTTLENECKS[name]
    inflow = 0.16 if "triangular" in name else 0.35
    keys = {"closure": "greenshields", "N": N, "cells": 400, "t_end": 60, "samples": 2}
    keys |= {"initial": {"type": "uniform", "rho": inflow}, "boundary": {"left": inflow}}
    keys |= {"detectors": {"at": [0.4], "every": 10}} | changes
    runs = [solve(keys | {"epsilon": epsilon}) for epsilon in (1e-2, 1e-3, 1e-6)]
    errors = [run.detector_flow[-1].item() / flow - 1 for run in runs]
    assert min(errors) > -1e-6, "a free end must not feign a drop in capacity"
    assert errors[0] < 0.02
    assert errors[1] < errors[0] / 2 or errors[0] < 1e-6
    assert errors[2] < 1e-3
    assert runs[2].detector_density[-1].item() == pytest.approx(density, rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("is_ring", [False, True])
def test_every_car_is_counted(scheme, is_ring):
    keys = lane_drop(scheme=scheme, N=3, cells=101, t_end="1 h", initial={"type": "uniform", "rho": 0.1})
    keys["sections"]["works"] |= {"lanes": 1, "speed_limit": "60 km/h", "during": ["10 min", "40 min"]}
    keys["ramps"] = {
        "exit": {"at": "2 km", "length": "200 m", "leaving": 0.15},
        "north": {"at": "5 km", "length": "200 m", "demand": "900 veh/h", "capacity": "700 veh/h"},
    }
    keys["signals"] = {"main": {"at": "9 km", "cycle": "90 s", "green": "45 s"}}
    run = solve(keys | {"boundary": "periodic"} if is_ring else keys)
    hours = run.time.values / 3600
    arrived = 900 * hours + (0 if is_ring else np.interp(hours, [0, 0.5, 1], [0, 2700, 4200]))
    present = run.rho.sum("x") * 10 / 101 + run.cars_waiting
    assert run.cars_waiting[-1] >= 200 - 1e-9
    np.testing.assert_allclose(present + run.cars_left + run.get("cars_out", 0), 450 + arrived, rtol=1e-11)


def example(name):
    return summary_of(read_yaml(ROOT / "config" / "examples" / f"{name}.yaml")["experiments"][name])


def test_the_example_of_road_works():
    """At 60 km/h a lane meets the congested branch, 18 km/h * (150 veh/km - rho), at 2,077 veh/h."""
    cars = example("road_works").cars_out.sel(time=[1800, 2700], method="nearest")
    flow = cars.diff("time").squeeze("time") / np.diff(cars.time) * 3600
    np.testing.assert_allclose(flow, [2 * 60 * 18 * 150 / (60 + 18), 4500], rtol=0.01)


def test_the_example_of_an_on_ramp():
    """The excess over 4,500 veh/h piles up for an hour."""
    summary = example("on_ramp")
    np.testing.assert_allclose(summary.total_delay, (summary.demand - 900).clip(0) / 2, rtol=0.08, atol=0.1)


def test_the_example_of_a_signal():
    green, capacity = np.array([45, 60]), 50 * 140 * 0.35 / 1.35
    summary = example("signal_timing").sel(green=green)
    webster = 90 * (1 - green / 90) ** 2 / (2 * (1 - 700 / capacity))
    cars = 700 / 3600 * 90 * 10  # the last red is not followed by its green
    assert (summary.total_delay * 3600 / cars < 1.05 * webster).all()
    assert (summary.total_delay * 3600 / cars > 0.9 * webster).all()


def test_detectors_see_the_ramps():
    ramps = {
        "on": {"at": "3 km", "length": "200 m", "demand": "600 veh/h"},
        "off": {"at": "5 km", "length": "200 m", "leaving": 0.25},
    }
    detectors = {"at": ["2 km", "4 km", "6 km", "9 km"], "every": "1 h"}
    run = solve(lane_drop(ramps=ramps, detectors=detectors, boundary={"left": {"demand": "3000 veh/h"}}))
    np.testing.assert_allclose(run.detector_flow[-1], [3000, 3600, 2700, 2700])
    np.testing.assert_allclose(run.detector_speed[-1], 90)
