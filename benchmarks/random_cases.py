"""Seeded random rings and corridors, for testing the outcomes and the cells."""

from typing import Any

import numpy as np

from kinetic_traffic import stability


def random_case(seed: int) -> dict[str, Any]:
    """Half of the cases lie within 0.08 of a zero of D, where outcomes are hard."""
    rng = np.random.default_rng(seed)
    closure, N = _random_closure(rng)
    densities = np.linspace(0.12, 0.88, 77)
    D = stability(closure, N=N, epsilon=1, rho=densities, k=1).D.values
    zeros = densities[1:][np.diff(D > 0)]
    near_zero = len(zeros) > 0 and rng.random() < 0.5
    mean = rng.choice(zeros) + rng.uniform(-0.08, 0.08) if near_zero else rng.uniform(0.12, 0.88)
    amplitude = min(
        rng.choice([0.005, 0.02, 0.05, 0.1, 0.2]) * rng.uniform(0.7, 1.3), mean - 0.01, 0.99 - mean
    )
    initial: dict[str, Any] = {
        "type": "sine",
        "mean": mean,
        "amplitude": amplitude,
        "waves": rng.integers(1, 6),
    }
    if rng.random() < 0.25:
        bump = f"{mean} + {amplitude}*exp(-((x - 0.5)/{rng.uniform(0.04, 0.15)})^2)"
        initial = {"type": "formula", "rho": bump}
    return {
        "closure": closure,
        "N": N,
        "epsilon": 10 ** rng.uniform(-2.6, -1.1),
        "initial": initial | {"ripple": 1e-3},
        "scheme": "muscl" if rng.random() < 0.8 else "godunov",
        "cells": int(rng.choice([96, 144, 192, 288])),
        "t_end": 1000,
        "keep": "summary",
    }


def _random_closure(rng: np.random.Generator) -> tuple[Any, int]:
    join = {"blend": ["F", "F/2"], "between": [rng.uniform(0.45, 0.6), rng.uniform(0.8, 0.95)]}
    choices = [
        ("greenshields_spread", 2),
        ("blend_E1", 2),
        ("blend_E2", 2),
        ({"F": "rho*(1-rho)", "E": join}, 2),
        ("cubic", 1),
        ("cubic_spread", int(rng.integers(2, 6))),
        ({"F": f"rho*(1-rho)^{rng.uniform(1.2, 3.5)}"}, 1),
        ({"F": f"rho*(1-rho)/(1 + (rho/{rng.uniform(0.3, 0.8)})^4)"}, 1),
    ]
    return choices[rng.integers(len(choices))]


def random_corridor(seed: int) -> dict[str, Any]:
    """One bottleneck on an empty road, with a demand from a little below its capacity to well above it."""
    rng = np.random.default_rng(seed)
    model = str(rng.choice(["kinetic", "LWR", "ARZ"], p=[0.7, 0.15, 0.15]))
    closures = ["greenshields", "triangular", "newell"] + 2 * ["blend_E1", "blend_E2"] * (model == "kinetic")
    closure, at = str(rng.choice(closures)), rng.uniform(1.2, 1.7)
    densities = np.linspace(0.01, 0.99, 99)
    capacity = float(stability(closure, N=2, epsilon=1, rho=densities, k=1).F.max())
    share = rng.uniform(0.6, 0.9)  # of the capacity that the bottleneck leaves to the demand
    cycle = rng.uniform(0.5, 2)
    bottlenecks: list[dict[str, Any]] = [
        {"sections": {"a": {"from": at, "to": at + rng.uniform(0.1, 0.3), "lanes": share}}},
        {"ramps": {"a": {"at": at, "length": rng.uniform(0.05, 0.2), "demand": (1 - share) * capacity}}},
        {"signals": {"a": {"at": at, "cycle": cycle, "green": share * cycle}}},
    ]
    demand = min(share * rng.uniform(0.85, 1.3), 0.98) * capacity
    return bottlenecks[rng.integers(3)] | {
        "model": model,
        "closure": closure,
        "N": 2,
        "epsilon": 10 ** rng.uniform(-2, -1.5),
        "domain": [0, 2],
        "initial": {"type": "uniform", "rho": 0},
        "boundary": {"left": {"demand": demand}, "right": "free"},
        "scheme": "muscl" if rng.random() < 0.8 else "godunov",
        "t_end": 20,
        "keep": "summary",
    }
