"""Cases, random states, reference values and study folders that several test modules use."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import forked
import numpy as np
import xarray as xr
import yaml

from kinetic_traffic import sweep
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.model_keys import ModelKeys
from kinetic_traffic.cli import main
from kinetic_traffic.closures.transforms import N_from_w
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.simulation.corridor import Corridor, Demand, OffRamp, OnRamp, Section, Signal

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())
WAVES = json.loads((DATA / "waves.json").read_text())
REFERENCE_CLOSURES = {
    "test 2, E = F": "greenshields",
    "test 2, E = F(1 - rho/2)": "greenshields_spread",
    "test 3, E = F": "cubic",
    "test 3, E = F(1 - rho/3)": "cubic_spread",
    "test 4, E1 joined on [0.5, 0.8]": "blend_E1",
    "test 4, E2 joined on [0.5, 0.9]": "blend_E2",
}
NOTHING = "Nothing to be done"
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


def lane_drop(**changes):
    """Three lanes become two, whose capacity is 4,500 veh/h. A change to None removes the key."""
    keys = {"road": {"top_speed": "90 km/h", "jam_density": "150 veh/km"}, "lanes": 3}
    keys |= {"closure": "triangular", "N": 1, "epsilon": "1 s", "initial": {"type": "uniform", "rho": 0}}
    keys |= {"domain": ["0 km", "10 km"], "cells": 200, "t_end": "2 h"}
    keys["boundary"] = {"left": {"demand": {"0 min": "5400 veh/h", "30 min": "3000 veh/h", "90 min": 0}}}
    keys["sections"] = {"works": {"from": "7 km", "to": "10 km", "lanes": 2}}
    return {key: value for key, value in (keys | changes).items() if value is not None}


def motorway_road(ramp=0.14, lanes=3, capacity=2200, drop=0.04, seed=0, **changes):
    """An on-ramp with this share of the capacity joins an inflow of 0.92 of it."""
    noise = {"size": 0.3, "every": "30 s", "seed": seed}
    keys = {"road": {"top_speed": "110 km/h", "jam_density": "115 veh/km"}, "lanes": lanes, "N": 2}
    keys["closure"] = {
        "name": "motorway",
        "parameters": {"capacity": f"{capacity} veh/h", "capacity_drop": drop},
    }
    keys |= {"epsilon": "6 s", "scheme": "muscl", "domain": ["0 km", "14 km"], "cells": 420, "t_end": "4 h"}
    keys["boundary"] = {"left": {"demand": f"{0.92 * lanes * capacity} veh/h"}}
    keys["ramps"] = {
        "on": {"at": "12 km", "length": "300 m", "demand": f"{ramp * lanes * capacity} veh/h", "noise": noise}
    }
    keys["detectors"] = {"at": [f"{x + 0.5} km" for x in (5, 6, 7, 8, 9, 10, 11, 13)], "every": "60 s"}
    return lane_drop(**keys | {"sections": None, "keep": "summary", "samples": 2} | changes)


def waves_and_drop(keys, lanes=None):
    """The waves of a `motorway_road` from hour 1 on, with the period in minutes and the drop in per cent."""
    from kinetic_traffic import measure_waves, solve

    run = solve(keys)
    waves = measure_waves(run, stretch=("5 km", "12 km"), period=("1 h", "4 h"))
    capacity = (lanes or keys["lanes"]) * float(keys["closure"]["parameters"]["capacity"].split()[0])
    flow = run.detector_flow.sel(detector=13500, detector_time=slice(3601, None)).mean().item()
    found = {
        name: waves[name].item() for name in ("wave_speed", "wave_period", "wave_size", "speed_in_queue")
    }
    return found | {"wave_period": found["wave_period"] / 60, "drop": 100 * (1 - flow / capacity)}


def problem(**changes):
    return validated(Case, case(**changes)).problem


def summary_of(keys):
    return sweep(keys, cores=1)


def closure(spec, v):
    return validated(ModelKeys, {"closure": spec, "velocities": list(v), "epsilon": 1}).built_closure()


def random_velocities(rng, least=1):
    steps = rng.uniform(0.2, 1, rng.integers(least, 13))
    return np.concatenate([[0], np.cumsum(steps)[:-1] / steps.sum(), [1]])


def random_f(rng, v):
    """A state strictly inside the simplex."""
    return rng.dirichlet(np.ones(len(v))) * rng.uniform(0.05, 0.95)


def rough_problem(seed, scheme, extreme, jam=1.0):
    """Every cell random. `extreme` puts many of them on the faces of the simplex, full jams included."""
    rng = np.random.default_rng(seed)
    v, cells = random_velocities(rng).tolist(), int(rng.integers(7, 90))
    w = rng.uniform(0, 1.2 / len(v), (len(v), cells))
    w[0] = rng.uniform(0, 0.9, cells)
    if extreme:
        w = np.where(rng.random(w.shape) < 0.4, 0, w)
        w[0] = np.where(rng.random(cells) < 0.3, jam, w[0])
        w[rng.integers(1, len(v), cells), np.arange(cells)] = rng.choice([0, 0.5, 0.9], cells)
    closure = {"F": rng.choice(["rho*(1-rho)", "rho*(1-rho)^2"]), "E": "F*(1-rho/20)" if len(v) > 2 else "F"}
    epsilon = rng.choice([np.inf, 1, 1e-2, 1e-10])
    base = problem(closure=closure, N=None, velocities=v, cells=cells, epsilon=epsilon, scheme=scheme)
    return replace(base, initial=N_from_w(w), periodic=extreme or bool(seed % 2))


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


def jacobian(function, at):
    """By complex steps, so exact to rounding."""
    return np.array([function(at + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(at))]).T


class Study:
    """A folder from `kinetic-traffic init`, in which to run the real workflow."""

    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        assert main(["init", str(folder)]) == 0

    def configure(self, top=None, **experiments):
        content = {"experiments": experiments} | (top or {})
        (self.folder / "mine.yaml").write_text(yaml.safe_dump(content, sort_keys=False))

    def command(self):
        return [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", "mine.yaml"]

    def run(self, *arguments, config=("--configfile", "mine.yaml"), fails=False, env=os.environ):
        snakemake, env = forked.snakemake(self.folder, env)
        return run([*snakemake, *arguments, "--cores", "2", *config], fails, cwd=self.folder, env=env)

    def summary(self, name="mine"):
        return xr.load_dataset(self.results / name / "summary.nc")

    def contents(self):
        """All that the workflow stands for: tables and figures as bytes, netCDF files as their contents."""
        found = {}
        for path in self.results.glob("*/*"):
            if path.parent.name not in ("runs", "logs"):
                name = str(path.relative_to(self.results))
                found[name] = _as_text(path) if path.suffix == ".nc" else path.read_bytes()
        for path in self.results.glob("*/summary.nc"):
            for name in xr.load_dataset(path).run_id.values.flat:
                found[name] = _as_text(self.results / "runs" / f"{name}.nc")
        return found

    def run_files(self):
        """When each run file was written."""
        return {path.stem: path.stat().st_mtime_ns for path in self.results.glob("runs/*.nc")}


def _as_text(path):
    """Without the study's folder, which a summary records in the paths of data files."""
    return repr(xr.load_dataset(path).to_dict()).replace(str(path.parents[2]), "")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def follow(page, folder, python=sys.executable, prefix=(), env=os.environ):
    """Do what a page of the manual says, from top to bottom, with that Python's environment active."""
    active = {**env, "PATH": f"{Path(python).parent}{os.pathsep}{env['PATH']}"}
    printed = None
    for kind, text in blocks(page):
        if kind in ("yaml", "csv", "snakemake"):
            with (folder / text.splitlines()[0].removeprefix("# ")).open("a") as file:
                file.write(text)
        elif kind in ("sh", "python"):
            shell = ["sh", "-ec"] if kind == "sh" else [python, "-c"]
            printed = run([*prefix, *shell, text], cwd=folder, env=active)
        elif kind == "text":
            assert printed == text


def run(command, fails=False, **options):
    """The output of a command that must succeed, or must fail."""
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=1800, **options
    )
    assert (done.returncode != 0) == fails, done.stdout
    return done.stdout
