"""Judge the fitted models on both periods, and write the kinetic one down as a case."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
import yaml

from ..cases.case import to_json
from ..model.speed_states import admissible
from ..reading.quantities import UNITS, spelled
from ..runs.csv_tables import as_csv
from ..runs.datasets import described
from .keys import Fit
from .periods import Period
from .predicting import Values, cells_of, closure_of, predict, scaled


def predictions(
    fit: Fit, fitted: Mapping[str, Values], periods: tuple[Period, Period], credit: str
) -> xr.Dataset:
    """The measured field, each model's prediction of it, and their errors."""
    models = {
        model: [predict(model, fit, values, period) for period in periods] for model, values in fitted.items()
    }
    models["interpolation"] = [period.interpolation() for period in periods]
    fields = np.array([np.concatenate(parts, axis=1) for parts in models.values()])
    errors = np.array(
        [
            [period.errors(part) for period, part in zip(periods, parts, strict=True)]
            for parts in models.values()
        ]
    )
    measured, variables = np.concatenate([period.measured for period in periods], axis=1), {}
    for i, kind in enumerate(("density", "speed")):
        for name, dims, values, long_name in [
            (kind, ("model", "time", "x"), fields[:, i], f"predicted {kind}"),
            (f"measured_{kind}", ("time", "x"), measured[i], f"measured {kind}"),
            (
                f"{kind}_error",
                ("model", "period"),
                errors[..., i],
                f"mean absolute error of the {kind} between the ends",
            ),
        ]:
            variables[name] = dims, values, {"units": UNITS[kind], "long_name": long_name}
    coordinates = {
        "model": list(models),
        "period": [period.name for period in periods],
        "time": np.concatenate([period.t for period in periods]),
        "x": ("x", periods[0].x, {"long_name": "position"}),
    }
    described_models = {model: _model_keys(model, fit, values) for model, values in fitted.items()}
    attributes = {"test_starts": periods[1].t[0], "fitted": to_json(described_models), "credit": credit}
    return described(xr.Dataset(variables, coordinates, attributes), physical=True)


def fitted_case(fit: Fit, values: Values, period: Period) -> dict[str, str]:
    """By file name: a case that repeats the kinetic model's prediction of a period, and its tables."""
    t = (period.t - period.t[0]).round(6)
    keys = _model_keys("kinetic", fit, values) | {
        "domain": [spelled(float(x), "length") for x in period.x[[0, -1]]],
        "cells": cells_of(fit, period),
        "t_end": spelled(float(t[-1]), "time"),
        "samples": len(t),
        "initial": {"type": "file", "path": "initial.csv"},
        "boundary": {"left": {"path": "left.csv"}, "right": {"path": "right.csv"}},
    }

    def table(title: str, at: np.ndarray, measured: np.ndarray) -> str:
        rho, u = admissible(*scaled(measured, values))
        rows = np.array([at, rho * values["jam_density"], u * values["top_speed"]]).T
        return as_csv([title, "density [veh/km]", "speed [km/h]"], rows.tolist())

    heading = (
        f"# The fitted kinetic model on the test period, which starts at t = {period.t[0]:g} s of the data.\n"
    )
    return {
        "fitted.yaml": heading
        + yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True),
        "initial.csv": table("x [m]", period.x, period.start),
        "left.csv": table("t [s]", t, period.ends[..., 0]),
        "right.csv": table("t [s]", t, period.ends[..., 1]),
    }


def _model_keys(model: str, fit: Fit, values: Values) -> dict[str, Any]:
    closure, v = closure_of(model, fit, values)
    return {
        "road": {
            "top_speed": spelled(values["top_speed"], "speed"),
            "jam_density": spelled(values["jam_density"], "density"),
        },
        "closure": closure.model_dump(mode="json", exclude_none=True),
        **({"velocities": list(v)} if fit.velocities else {"N": len(v) - 1}),
        "epsilon": spelled(values["epsilon"], "time"),
    }
