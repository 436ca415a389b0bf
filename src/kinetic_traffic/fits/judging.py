"""Judge the fitted models on both periods, and write the kinetic one down as a case."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml

from ..cases.case import to_json
from ..measured.field import FIELD_VARIABLES
from ..model.speed_states import admissible
from ..pipeline.job import JobResult, Paths
from ..reading.quantities import UNITS, spelled
from ..reading.validation import validated
from ..runs.csv_tables import as_csv, tidy_csv
from ..runs.datasets import described, load_dataset, write_netcdf
from ..runs.models import MODELS
from ..runs.variables import Variable
from ..writing import write_text
from .keys import PHYSICAL, Fit
from .periods import Period, split
from .predicting import Values, cells_of, closure_of, predict, scaled
from .rivals import interpolation
from .search import Estimate, Search

_VARIABLES = FIELD_VARIABLES | {
    "density": Variable("density", long_name="predicted density"),
    "speed": Variable("speed", long_name="predicted speed"),
    "measured_density": Variable("density", long_name="measured density"),
    "measured_speed": Variable("speed", long_name="measured speed"),
    "density_error": Variable("density", long_name="mean absolute error of the density between the ends"),
    "speed_error": Variable("speed", long_name="mean absolute error of the speed between the ends"),
}


def judge_fit(
    name: str, keys: dict[str, Any], field: str, records: list[str], tables: Paths, files: Paths
) -> JobResult:
    """Take each model's best search, and write its parameters, its scores and its prediction."""
    fit, measured = validated(Fit, keys), load_dataset(field)
    train, test = split(measured, fit.train)
    searches = [json.loads(Path(path).read_bytes()) for path in records]
    fitted, rows, warnings = {}, [], []
    for model in MODELS:
        fitted[model], estimates = Search(model, fit, train).estimates([each[model] for each in searches])
        for each in estimates:
            rows.append([model, *each, UNITS.get(PHYSICAL.get(each.parameter, ""), "1")])
            if each.status != "determined":
                warnings.append(f"  warning: {each.parameter} of the {model} model is {each.status}")
        dense = (measured.density > fitted[model]["jam_density"]).sum().item()
        fast = (measured.speed > fitted[model]["top_speed"]).sum().item()
        print(f"{model}: {dense} densities are above the jam density, and {fast} speeds above the top speed")
    found = predictions(fit, fitted, (train, test), measured.credit)
    write_netcdf(found, Path(files["prediction"]))
    write_text(tidy_csv(found[["density_error", "speed_error"]]), Path(tables["scores"]))
    write_text(as_csv(["model", *Estimate._fields, "unit"], rows), Path(tables["parameters"]))
    file_names = {word: Path(path).name for word, path in files.items()}
    for word, text in fitted_case(fit, fitted["kinetic"], test, file_names).items():
        write_text(text, Path(files[word]))
    return JobResult(lines=[f"{name}: errors in the test period", *_score_lines(found), *warnings])


def _score_lines(found: xr.Dataset) -> Iterator[str]:
    for model in found.model.values:
        errors = found.sel(model=model, period="test")
        yield f"  {model:14}{errors.density_error:6.1f} veh/km{errors.speed_error:7.2f} km/h"


def predictions(
    fit: Fit, fitted: Mapping[str, Values], periods: tuple[Period, Period], credit: str
) -> xr.Dataset:
    """The measured field, each model's prediction of it, and their errors."""
    models = {
        model: [predict(model, fit, values, period) for period in periods] for model, values in fitted.items()
    }
    models["interpolation"] = [interpolation(period) for period in periods]
    fields = np.array([np.concatenate(parts, axis=1) for parts in models.values()])
    errors = np.array(
        [
            [period.errors(part) for period, part in zip(periods, parts, strict=True)]
            for parts in models.values()
        ]
    )
    measured = np.concatenate([period.measured for period in periods], axis=1)
    variables: dict[str, Any] = {}
    for i, kind in enumerate(("density", "speed")):
        variables[kind] = ("model", "time", "x"), fields[:, i]
        variables[f"measured_{kind}"] = ("time", "x"), measured[i]
        variables[f"{kind}_error"] = ("model", "period"), errors[..., i]
    coordinates = {
        "model": list(models),
        "period": [period.name for period in periods],
        "time": np.concatenate([period.t for period in periods]),
        "x": periods[0].x,
    }
    described_models = {model: _model_keys(model, fit, values) for model, values in fitted.items()}
    attributes = {"test_starts": periods[1].t[0], "fitted": to_json(described_models), "credit": credit}
    return described(xr.Dataset(variables, coordinates, attributes), physical=True, own=_VARIABLES)


def fitted_case(fit: Fit, values: Values, period: Period, file_names: Paths) -> dict[str, str]:
    """The texts of a case that repeats the kinetic model's prediction of a period, and its tables."""
    t = (period.t - period.t[0]).round(6)
    keys = _model_keys("kinetic", fit, values) | {
        "domain": [spelled(float(x), "length") for x in period.x[[0, -1]]],
        "cells": cells_of(fit, period),
        "t_end": spelled(float(t[-1]), "time"),
        "samples": len(t),
        "initial": {"type": "file", "path": file_names["initial"]},
        "boundary": {"left": {"path": file_names["left"]}, "right": {"path": file_names["right"]}},
    }

    def table(title: str, at: np.ndarray, measured: np.ndarray) -> str:
        rho, u = admissible(*scaled(measured, values))
        rows = np.array([at, rho * values["jam_density"], u * values["top_speed"]]).T
        return as_csv([title, "density [veh/km]", "speed [km/h]"], rows.tolist())

    heading = (
        f"# The fitted kinetic model on the test period, which starts at t = {period.t[0]:g} s of the data.\n"
    )
    return {
        "case": heading + yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True),
        "initial": table("x [m]", period.x, period.start),
        "left": table("t [s]", t, period.ends[..., 0]),
        "right": table("t [s]", t, period.ends[..., 1]),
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
