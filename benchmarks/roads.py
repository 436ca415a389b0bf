"""The figures on fits in the manual: `make benchmark-roads`.

python -m benchmarks.roads [scores | recovery | speed | size]

`scores` and `speed` need the measured files, in the folder that NGSIM_DATA names.
"""

import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.stats import gmean

import kinetic_traffic as kt
from kinetic_traffic.fits.scores import differences

from .synthetic_roads import TRUE, synthetic_road

ROOT, DATA = Path(__file__).parents[1], Path(os.environ.get("NGSIM_DATA", "absent")).absolute()
ROADS: dict[str, dict[str, Any]] = {
    "US-101": {"path": DATA / "us101_field.csv"},
    "I-80": {"path": DATA / "i80_field.csv"},
    "A5": {
        "files": [
            {"path": DATA / f"a5/A5S_2001_06_11.det0{number}.dat", "x": f"{x} km"}
            for number, x in {6: 471.5, 7: 473, 8: 474, 9: 475}.items()
        ],
        "columns": {"flow": "Qav", "speed": "vAvg"},
        "units": {"flow": "veh/h/lane"},
        "lanes": 3,
        "period": ["420 min", "690 min"],
    },
    "M25": {
        "files": [
            {"path": DATA / "m25/data_array_70108_density_longer.csv", "columns": ["x", "t", "density"]},
            {"path": DATA / "m25/data_array_flow_70108_longer.csv", "columns": ["x", "t", "flow"]},
        ],
        "units": {"x": "km", "t": "min", "density": "veh/km", "flow": "veh/min"},
    },
}
MODELS = ["kinetic", "LWR", "ARZ"]

RELEASE = "6650c38"
# Each prints the processor time of a default fit, after one with two cells has compiled the kernels.
TIMING = """
fit({"data": sys.argv[1], "cells": 2, "starts": 1})
start = time.process_time()
fit({"data": sys.argv[1]})
print(time.process_time() - start)
"""
OUR_FIT = "import sys, time\nfrom kinetic_traffic import fit"
RELEASED_FIT = """
import sys, time
from kinetic_traffic.roads import fields, judging, models, periods, search
from kinetic_traffic.studies.fits import Fit

def fit(keys):
    fit = Fit.model_validate(keys)
    train, test = periods.split(fields.read_field(fit.data), fit.train)
    found = {}
    for model in models.MODELS:
        each = search.Search(model, fit, train)
        found[model], _ = each.estimates([each.run(start) for start in range(fit.starts)])
    judging.predictions(fit, found, (train, test), "")
"""


def errors_in_test(fit: xr.Dataset, model: str) -> np.ndarray:
    return fit[["density_error", "speed_error"]].sel(model=model, period="test").to_array().values


def print_row(label: str, model: str, fits: Iterable[xr.Dataset]) -> None:
    print(
        f"| {label} |", " | ".join("{:.1f}, {:.2f}".format(*errors_in_test(fit, model)) for fit in fits), "|"
    )


def scores() -> None:
    """The test errors on the four roads, with sections and otherwise the defaults."""
    fits = {
        name: kt.fit({"data": data, "sections": "fitted"}, progress=False) for name, data in ROADS.items()
    }
    print("| Estimate |", " | ".join(fits), "|\n|---|---|---|---|---|")
    for model in fits["A5"].model.values:
        print_row(model, model, fits.values())
    uniform = [kt.fit({"data": data}, progress=False) for data in ROADS.values()]
    for model in MODELS:
        print_row(f"{model}, without sections", model, uniform)
    for model, rival in (("kinetic", "carried"), ("blend", "smoothing"), ("blend", "calibrated smoothing")):
        ratios = [errors_in_test(fit, model) / errors_in_test(fit, rival) for fit in fits.values()]
        print(f"{model} has {gmean(ratios, axis=None):.3f} of the error of {rival}")
    for name, fit in fits.items():
        print(f"\n{name}", fit.doubts, sep="\n")
        for each in differences(fit):
            print(
                f"{each.model} against {each.rival}, {each.quantity}: {each.difference:+.2f}, {each.verdict}"
            )


def recovery(roads: int = 30) -> None:
    """Random synthetic roads: is the true model the best, and are its parameters within their errors?"""
    random, deviations, excess = np.random.default_rng(2026), [], []
    for seed in range(roads):
        model, mean = MODELS[seed % 3], random.uniform(0.05, 0.6)
        true = {name: round(value * random.uniform(0.75, 1.25), 1) for name, value in TRUE.items()}
        with tempfile.TemporaryDirectory() as folder:
            fit = kt.fit(
                {"data": synthetic_road(Path(folder), model, mean, true, seed=seed + 1)}, progress=False
            )
        means = np.array([fit.measured_density.mean(), fit.measured_speed.mean()])
        losses = {each: (errors_in_test(fit, each) / means).mean() for each in MODELS}
        excess.append(losses[model] / min(losses.values()) - 1)
        found = fit.sel(model=model).dropna("parameter", subset=["value"])
        truth = np.array([true[name] for name in found.parameter.values])
        off = abs(np.log(found.value / truth)) / (found.uncertainty / found.value)
        deviations += off[found.status == "determined"].values.tolist()
        print(f"{model:8} mean {mean:.2f}: {100 * excess[-1]:4.1f} % above the best;", off.values.round(1))
    print(
        f"The true model wins on {excess.count(0)} of {roads} roads, and is at most {max(excess):.1%} worse"
    )
    for width in (1, 2, 3):
        within = sum(each <= width for each in deviations)
        print(f"{within} of {len(deviations)} determined parameters are within {width} standard errors")


def speed() -> None:
    """The default fit of US-101, beside that of the release, each in a process of its own."""

    def seconds(script: str, source: Path) -> float:
        command = [sys.executable, "-c", script + TIMING, str(ROADS["US-101"]["path"])]
        environment = os.environ | {"PYTHONPATH": str(source)}
        return float(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)

    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
        theirs = seconds(RELEASED_FIT, Path(folder, "src"))
    ours = seconds(OUR_FIT, ROOT / "src")
    print(f"US-101: {ours:.1f} s, and {theirs:.1f} s for {RELEASE}; {theirs / ours:.1f} times as fast")


def size() -> None:
    """Synthetic fields with the shape of US-101's, and with ten times its times."""
    for times in (40, 540, 5400):  # the first loads the kernels
        t, x = np.meshgrid(np.arange(times) * 5.0, np.arange(20) * 30.0)
        rho = 250 + 100 * np.sin((x + 5 * t) / 150)
        with tempfile.TemporaryDirectory() as folder:
            table = np.stack([t, x, rho, 80 * (1 - rho / 500)], axis=-1).reshape(-1, 4)
            np.savetxt(path := Path(folder, "field.txt"), table, header="t [s] x [m] k [veh/km] v [km/h]")
            start = time.process_time()
            kt.fit({"data": path}, progress=False)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"20 positions by {times} times: {time.process_time() - start:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # `scores` prints the doubts
    parts: dict[str, Any] = {"scores": scores, "recovery": recovery, "speed": speed, "size": size}
    for name in sys.argv[1:] or parts:
        parts[name]()
