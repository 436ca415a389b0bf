"""Cases, random states and reference values that several test modules use."""

import json
from pathlib import Path

import numpy as np

from kinetic_traffic.experiments.case import Case, Model
from kinetic_traffic.experiments.fields import validated
from kinetic_traffic.experiments.run import as_problem

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())
REFERENCE_CLOSURES = {
    "test 2, E = F": "greenshields",
    "test 2, E = F(1 - rho/2)": "greenshields_spread",
    "test 3, E = F": "cubic",
    "test 3, E = F(1 - rho/3)": "cubic_spread",
    "test 4, E1 joined on [0.5, 0.8]": "blend_E1",
    "test 4, E2 joined on [0.5, 0.9]": "blend_E2",
}
SEEDS = range(25)


def sine(mean=0.7, amplitude=0.1, waves=3, **more):
    return {"type": "sine", "mean": mean, "amplitude": amplitude, "waves": waves, **more}


def riemann(left, right, **more):
    return {"type": "riemann", "left": left, "right": right, **more}


def case(**changes):
    """A small valid case. A change to None removes the key."""
    keys = {"closure": "greenshields", "N": 2, "epsilon": 0.01, "initial": sine(), "cells": 100}
    keys |= {"t_end": 0.2, "samples": 5} | changes
    return {key: value for key, value in keys.items() if value is not None}


def problem(**changes):
    return as_problem(validated(Case, case(**changes)))


def closure(spec, v):
    return validated(Model, {"closure": spec, "velocities": list(v), "epsilon": 1}).built_closure()


def random_velocities(rng, least=1):
    steps = rng.uniform(0.2, 1, rng.integers(least, 13))
    return np.concatenate([[0], np.cumsum(steps)[:-1] / steps.sum(), [1]])


def random_f(rng, v):
    """A state strictly inside the simplex."""
    return rng.dirichlet(np.ones(len(v))) * rng.uniform(0.05, 0.95)


def jacobian(function, at):
    """By complex steps, so exact to rounding."""
    return np.array([function(at + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(at))]).T
