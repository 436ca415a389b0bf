"""How well replays do: on synthetic corridors, whose truth is known, and on measured days.

python -m benchmarks.replays synthetic [FIRST COUNT]
python -m benchmarks.replays measured FOLDER [ROUNDS]    # with i24/2024-07-08.csv.gz and so on, and i5/
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import kinetic_traffic as kt
from kinetic_traffic.reading.quantities import to_quantity

DAYS = ("2024-07-08", "2024-07-09", "2024-07-12")
SCORES = ("speed_rmse", "geh_share", "trip_share", "wave_size")


def random_corridor(seed: int) -> dict[str, Any]:
    """9 km on which a peak of an hour queues behind an on-ramp (even seeds) or a lane that ends (odd)."""
    random = np.random.default_rng(seed)
    lanes, capacity = int(random.integers(3, 5)), round(random.uniform(1900, 2250))
    narrowest = (lanes - seed % 2) * capacity
    joining, leaving = round(random.uniform(0.1, 0.16) * narrowest), round(random.uniform(0.04, 0.1), 3)
    peak = (random.uniform(1.03, 1.06) * narrowest - joining) / (1 - leaving)
    shape = [0.7, 0.85, 0.97, 1, 1, 1, 0.95, 0.85, 0.75, 0.65, 0.6]
    inflow = {f"{10 * i} min": f"{share * peak:.0f} veh/h" for i, share in enumerate(shape)}
    neck, noise = round(random.uniform(7000, 7600)), {"size": 0.3, "every": "30 s", "seed": 100 + seed}
    top_speed, jam_density = round(random.uniform(100, 125)), round(random.uniform(105, 130))
    stations = np.arange(300, 8900, 600) + random.uniform(-150, 150, 15)
    return {
        "road": {"top_speed": f"{top_speed} km/h", "jam_density": f"{jam_density} veh/km"},
        "lanes": lanes,
        "closure": {
            "name": "motorway",
            "parameters": {"capacity": f"{capacity} veh/h", "capacity_drop": random.uniform(0.03, 0.055)},
        },
        "N": 2,
        "epsilon": f"{random.uniform(5, 9):.1f} s",
        "scheme": "muscl",
        "cells": 270,
        "domain": ["0 m", "9000 m"],
        "t_end": "150 min",
        "initial": {"type": "uniform", "rho": f"{0.7 * peak / top_speed / lanes:.1f} veh/km/lane"},
        "boundary": {"left": {"demand": inflow, "noise": noise | {"size": 0.1}}},
        "sections": {"neck": {"from": f"{neck} m", "to": "9000 m", "lanes": lanes - seed % 2}},
        "ramps": {
            "exit": {"at": f"{random.uniform(1000, 2500):.0f} m", "length": "200 m", "leaving": leaving},
            "entry": {
                "at": f"{random.uniform(3000, 4000) if seed % 2 else neck:.0f} m",
                "length": "250 m",
                "demand": f"{joining} veh/h",
                "noise": noise,
            },
        },
        "detectors": {"at": [f"{x:.0f} m" for x in stations], "every": "60 s"},
    }


def write_readings(run: xr.Dataset, path: Path, seed: int) -> None:
    """Writes a run's detectors as a table, with errors of 5 % in each minute's flow and speed."""
    errors = 1 + 0.05 * np.random.default_rng(seed).standard_normal((2, *run.detector_flow.shape))
    t, x = np.meshgrid(run.detector_time - run.detector_time[0], run.detector, indexing="ij")
    columns = {"t [s]": t, "x [m]": x}
    columns["flow [veh/h]"], columns["speed [km/h]"] = errors * [run.detector_flow, run.detector_speed]
    pd.DataFrame({name: values.ravel() for name, values in columns.items()}).to_csv(path, index=False)


def cost_of_closing(case: dict[str, Any], seed: int) -> float:
    """The further delay if one lane is closed for 20 minutes: before the on-ramp, or after the lane's end."""
    random = np.random.default_rng([seed, 1])
    at = round(random.uniform(7900, 8300) if seed % 2 else random.uniform(4500, 6000))
    start = round(random.uniform(25, 50))
    closed = {
        "from": f"{at} m",
        "to": f"{at + 400} m",
        "lanes_open": 1 - 1 / (case["lanes"] - seed % 2),
        "during": [f"{start} min", f"{start + 20} min"],
    }
    return further_delay(case, {"restrictions": {"works": closed}})


def gain_of_meter(case: dict[str, Any], truth: dict[str, Any]) -> float:
    """The delay that a meter saves on the on-ramp that is nearest to the true one."""
    at = to_quantity(truth["ramps"]["entry"]["at"], "length")
    on_ramps = {
        name: to_quantity(ramp["at"], "length") for name, ramp in case["ramps"].items() if "demand" in ramp
    }
    name = min(on_ramps, key=lambda name: abs(on_ramps[name] - at))
    flow = truth["lanes"] * to_quantity(truth["closure"]["parameters"]["capacity"], "flow")
    target = 1.1 * flow / to_quantity(truth["road"]["top_speed"], "speed")
    meter = {"at": f"{on_ramps[name] + 300} m", "target": f"{target:.1f} veh/km"}
    return -further_delay(case, {f"ramps.{name}.meter": meter})


def further_delay(case: dict[str, Any], change: dict[str, Any]) -> float:
    runs = kt.sweep(case | {"scenarios": {"before": {}, "after": change}, "replicates": 4}, cores=1)
    return runs.total_delay.mean("replicate").diff("scenario").item()


def synthetic(first: int = 200, count: int = 20) -> None:
    errors = []
    for seed in range(first, first + count):
        truth = random_corridor(seed)
        day = kt.solve(truth)
        with tempfile.TemporaryDirectory() as folder:
            write_readings(day, path := Path(folder, "readings.csv"), seed)
            found = kt.replay({"data": str(path), "keys": {"lanes": truth["lanes"]}}, cores=1, progress=False)
        real = float(day.total_delay), cost_of_closing(truth, seed)
        replayed = float(found.total_delay.mean()), cost_of_closing(yaml.safe_load(found.case), seed)
        errors.append(np.divide(replayed, real) - 1)
        print(
            f"{seed}: delay {real[0]:.0f} veh h {errors[-1][0]:+.0%}, closed lane {real[1]:.0f} veh h "
            f"{errors[-1][1]:+.0%}; {scores(found)}",
            flush=True,
        )
        if seed % 2 == 0:
            gains = [gain_of_meter(case, truth) for case in (truth, yaml.safe_load(found.case))]
            print("  a meter saves {:.0f} veh h, and {:.0f} in the replay".format(*gains))
    holds = np.abs(errors) <= [0.1, 0.25]
    print(
        f"of {count}: delay within 10 %, closed lane within 25 %: {holds.sum(0)}; both {holds.all(1).sum()}"
    )


def i24(folder: Path, day: str) -> dict[str, Any]:
    files = [
        {
            "path": str(folder / "i24" / f"{day}.csv.gz"),
            "lane": lane,
            "columns": {"t": "time_unix_fix", "x": "milemarker"}
            | {"flow": f"lane{lane}_volume", "speed": f"lane{lane}_speed"},
        }
        for lane in (1, 2, 3, 4)
    ]
    units = {"t": "s", "x": "mi", "flow": "veh/30s", "speed": "mph"}
    data = {"files": files, "units": units, "direction": "decreasing", "use": [0, 44]}
    data["time_zone"] = "America/Chicago"
    return {"data": data, "leave_out": ["63.08 mi"]}


def i5(folder: Path) -> dict[str, Any]:
    data = {
        "path": str(folder / "i5" / "train_detector_states_3days.csv.gz"),
        "columns": {"t": "timestamp", "x": "milepost", "flow": "flow", "speed": "speed"},
        "units": {"x": "mi", "flow": "veh/h", "speed": "km/h"},
        "stretch": [74.7, 81.5],
        "period": ["2026-04-03 12:00", "2026-04-03 19:00"],
    }
    return {"data": data}


def scores(found: xr.Dataset) -> str:
    means = ", ".join(f"{name} {found[name].mean():.2f}" for name in SCORES)
    return f"{means} (measured {found.measured_wave_size:.1f})"


def timed_replay(name: str, keys: dict[str, Any]) -> xr.Dataset:
    start = time.process_time()
    found = kt.replay(keys, cores=1, progress=False)
    print(f"{name}: {scores(found)}; {time.process_time() - start:.0f} s\n{found.doubts}", flush=True)
    return found


def other_days(replays: list[xr.Dataset]) -> None:
    """Judges each day by the other days' replays as they are, and by the mean of their measurements."""
    fields = [
        xr.Dataset({"density": each.measured_density, "speed": each.measured_speed}).dropna("x", how="all")
        for each in replays
    ]
    for i, field in enumerate(fields):
        others = [j for j in range(len(fields)) if j != i]
        both = xr.concat([fields[j] for j in others], "day", join="outer")
        density, flow = both.density.mean("day"), (both.density * both.speed).mean("day")
        mean = xr.Dataset(
            {"density": density, "speed": (flow / density).drop_attrs()}, {"time": both.time.values}
        )
        errors = [kt.compare(replays[j][["density", "speed"]], field).speed_rmse.mean() for j in others]
        print(
            f"{DAYS[i]}: speed_rmse of the other days' replays {np.round(errors, 1)}, "
            f"and of their mean {kt.compare(mean, field).speed_rmse:.1f}"
        )


def measured(folder: Path, more: dict[str, Any]) -> None:
    other_days([timed_replay(day, i24(folder, day) | more) for day in DAYS])
    for day in DAYS:
        timed_replay(f"{day}, LWR", i24(folder, day) | more | {"keys": {"model": "LWR"}})
    timed_replay("I-5", i5(folder) | more)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1] == "synthetic":
        synthetic(*map(int, sys.argv[2:]))
    else:
        measured(Path(sys.argv[2]), {"rounds": int(sys.argv[3])} if sys.argv[3:] else {})
