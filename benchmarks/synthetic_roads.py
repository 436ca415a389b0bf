"""Detector data that a model has made, so that a fit's true parameters are known."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from kinetic_traffic import solve

TRUE = {"top_speed": 100, "jam_density": 150, "w": 20, "epsilon": 20}  # km/h, veh/km, km/h and s


def synthetic_road(
    folder: Path,
    model: str,
    mean: float,
    true: Mapping[str, float] = TRUE,
    noise: float = 0.05,
    seed: int = 0,
) -> Path:
    """Six detectors on 1 km, for 20 minutes, on cells four times as fine as a fit's.

    At both ends the density swings by up to 40 % around `mean`, which is a fraction of the jam density,
    and the speed by up to 15 % around its equilibrium. `noise` is each measurement's relative error.
    """
    random, t = np.random.default_rng(seed), np.arange(0, 1201, 5.0)

    def swing() -> np.ndarray:
        periods, phases = random.uniform(90, 500, (2, 1)), random.uniform(0, 1, (2, 1))
        return np.sin(2 * np.pi * (t / periods + phases)).mean(axis=0)

    for end in ("left", "right"):
        rho = mean * (1 + 0.4 * swing())
        equilibrium = true["top_speed"] * (1 - np.exp(-true["w"] / true["top_speed"] * (1 / rho - 1)))
        speed = np.minimum(equilibrium * (1 + 0.15 * swing()), true["top_speed"])
        table = {"t [s]": t, "k [veh/km]": rho * true["jam_density"], "v [km/h]": speed}
        pd.DataFrame(table).iloc[:, : 2 if model == "LWR" else 3].to_csv(folder / f"{end}.csv", index=False)
    run = solve(
        {
            "model": model,
            "road": {
                "top_speed": f"{true['top_speed']} km/h",
                "jam_density": f"{true['jam_density']} veh/km",
            },
            "closure": {"F": "rho*(1-exp(-w*(1/rho-1)))", "parameters": {"w": f"{true['w']} km/h"}},
            "N": 1,
            "epsilon": f"{true['epsilon']} s",
            "domain": ["0 m", "1100 m"],
            "initial": {"type": "uniform", "rho": mean},
            "boundary": {end: {"path": folder / f"{end}.csv"} for end in ("left", "right")},
            "cells": 220,
            "t_end": "1200 s",
            "samples": len(t),
        }
    ).interp(x=np.linspace(50, 1050, 6))
    errors = 1 + noise * random.standard_normal((2, *run.rho.shape))
    field = xr.Dataset({"k [veh/km]": run.rho * errors[0], "v [km/h]": run.q / run.rho * errors[1]})
    field.rename(time="t [s]", x="x [m]").to_dataframe().to_csv(folder / "field.csv")
    return folder / "field.csv"
