"""The figures on fits in the manual: `make benchmark-roads`.

python -m benchmarks.roads [scores | another_road | recovery | speed | size]

`scores`, `another_road` and `speed` need the measured files, in the folder that NGSIM_DATA names.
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
        "columns": {"flow": "Qav", "speed": "vHarm"},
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
I5 = {
    "path": DATA / "i5/train_detector_states_3days.csv.gz",
    "units": {"x": "mi", "speed": "km/h", "flow": "veh/h", "density": "veh/km"},
}
MODELS = ["kinetic", "LWR", "ARZ"]
COMPARED = [("kinetic", "carried"), ("blend", "smoothing"), ("blend", "calibrated smoothing")]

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


def print_ratios(fits: list[xr.Dataset]) -> None:
    for model, rival in COMPARED:
        ratios = np.array([errors_in_test(fit, model) / errors_in_test(fit, rival) for fit in fits])
        wins = f"{(ratios < 1).sum()} of {ratios.size}"
        print(f"{model} has {gmean(ratios, axis=None):.3f} of the error of {rival}, and less in {wins}")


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
    print_ratios(list(fits.values()))
    for name, fit in fits.items():
        print(f"\n{name}", fit.doubts, sep="\n")
        for each in differences(fit):
            print(
                f"{each.model} against {each.rival}, {each.quantity}: {each.difference:+.2f}, {each.verdict}"
            )


def another_road() -> None:
    """One afternoon on the I-5: each group of four stations that is slow at a tenth of the times."""
    afternoon = I5 | {"period": ["2026-04-08 13:00", "2026-04-08 20:00"]}
    field, fits = kt.read_field(afternoon), []
    for first in range(0, field.sizes["x"] - 3, 4):
        part = field.isel(x=slice(first, first + 4))
        if (part.speed < 50).mean() >= 0.1 and part.speed.notnull().all():
            stretch = [f"{part.x.values[0] - 1} m", f"{part.x.values[-1] + 1} m"]
            fits.append(
                kt.fit({"data": afternoon | {"stretch": stretch}, "sections": "fitted"}, progress=False)
            )
    print(f"{len(fits)} stretches of the I-5")
    print_ratios(fits)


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
    parts: dict[str, Any] = {part.__name__: part for part in (scores, another_road, recovery, speed, size)}
    for name in sys.argv[1:] or parts:
        parts[name]()
