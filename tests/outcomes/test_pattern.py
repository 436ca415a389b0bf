"""Corridors whose pattern is known from how they are built. benchmarks/patterns.py draws many more."""

import pytest

from kinetic_traffic import solve

ROAD = {"closure": "greenshields", "N": 2, "epsilon": 0.01, "scheme": "muscl", "domain": [0, 2], "cells": 300}
ROAD |= {"initial": {"type": "uniform", "rho": 0.05}, "t_end": 40, "keep": "summary"}
WORKS = {"from": 1.6, "to": 1.8, "lanes": 2}
DROP = {"lanes": 3, "sections": {"works": WORKS}}
NOISE = {"size": 0.4, "every": 0.5}
EXITS = {f"exit {i}": {"at": 0.2 * i, "length": 0.02, "leaving": 0.001} for i in range(1, 8)}


def fed(demand, noise=None, right="free", **keys):
    return ROAD | {"boundary": {"left": {"demand": demand, "noise": noise}, "right": right}} | keys


def ramp(demand, **keys):
    return {"ramp": {"at": 1.7, "length": 0.1, "demand": demand, **keys}}


def signal(cycle, green, offset=0):
    return {"light": {"at": 1.7, "cycle": cycle, "green": green, "offset": offset}}


CASES = {
    "light noisy demand": ("free", fed(0.12, NOISE, ramps=ramp(0.05))),
    "cars that merge below capacity": ("free", fed(0.32, closure="triangular", N=1, **DROP)),
    "the same on fine cells": ("free", fed(0.32, closure="triangular", N=1, cells=1200, t_end=8, **DROP)),
    "a demand just above capacity": ("congested", fed(0.337, closure="triangular", N=1, **DROP)),
    "a growing queue": ("congested", fed(0.53, **DROP)),
    "a dissolving queue": ("congested", fed({0: 0.56, 29: 0.2}, **DROP)),
    "a late front": ("congested", fed({0: 0.25, 32: 0.72}, **DROP)),
    "a wandering tail": ("congested", fed({0: 0.72, 4: 0.51}, NOISE, **DROP)),
    "works lifted late": ("congested", fed(0.6, lanes=3, sections={"works": WORKS | {"during": [20, 34]}})),
    "two queues": (
        "congested",
        fed(0.6, lanes=3, sections={"a": WORKS | {"from": 0.5, "to": 0.7}, "b": WORKS | {"lanes": 1.95}}),
    ),
    "a noisy ramp": (
        "congested",
        fed(0.15, closure="triangular", ramps=ramp(0.06, noise=NOISE | {"size": 0.1})),
    ),
    "a signal that clears": ("congested", fed(0.06, signals=signal(2, 1.2))),
    "a signal that is red at all samples": (
        "stop_and_go",
        fed(0.24, signals=signal(0.6, 0.2, 0.02), samples=101, t_end=60),
    ),
    "absolute instability": ("stop_and_go", fed(0.24, closure="blend_E2", ramps=ramp(0.05))),
    "waves among many ramps": ("stop_and_go", fed(0.24, closure="blend_E2", ramps=ramp(0.05) | EXITS)),
    "wide jams, one at a time": (
        "stop_and_go",
        fed(0.14, closure="drake", ramps=ramp(0.04, at=0.5), t_end=240),
    ),
    "a closed road": ("gridlock", fed(0.1, right=1)),
    "few samples": ("congested", fed(0.53, samples=5, **DROP)),
}


@pytest.mark.filterwarnings("ignore:a run is at densities")
@pytest.mark.parametrize("name", CASES)
def test_known_patterns(name):
    known, keys = CASES[name]
    assert solve(keys).pattern.item() == known
