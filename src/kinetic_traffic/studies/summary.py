"""Reduce an experiment's runs to one labelled dataset."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..cases.case import Case, to_json
from ..cases.loading import stored_case
from ..model import Array
from ..outcomes.assessment import MODES, Run, assess
from ..outcomes.wave_measures import WAVE_MEASURES
from ..reading.netcdf import check_format, open_netcdf
from ..reading.quantities import UNITS
from ..runs.datasets import described, load_dataset
from ..runs.variables import to_physical, to_scaled
from .grid import points, stored_axes

# Each variable's value where a run has none.
_ALWAYS = dict.fromkeys(["I", "rho_final", "q_final", "I_end", "mean_density"], np.nan)
_PERIODIC = dict.fromkeys(
    ["D", "growth_rate", "late_rate", "equilibrium_flow", *WAVE_MEASURES, "dispersion"], np.nan
)
_TEXTS = {"run_id": "", "failure": ""}
_VERDICTS = {
    "outcome": "",
    "regime": "",
    "resolved": True,
    "by_symmetry": False,
    "ring_growth_rate": np.nan,
    "t_stop": np.nan,
}
_CURVES = {"I": "time", "rho_final": "x", "q_final": "x", "dispersion": "mode"}

_READINGS = ("detector_flow", "detector_density", "detector_speed")

Row = dict[str, Any]


def read_run(path: Path) -> Run:
    """Without the fields, which can be large."""
    with open_netcdf(path) as file:
        check_format(file.__dict__)
        fields = {name for name, values in file.variables.items() if {"time", "x"} <= {*values.dimensions}}
        return file.__dict__ | {name: file[name][...] for name in file.variables.keys() - fields}


def as_run(dataset: xr.Dataset) -> Run:
    return dataset.attrs | {str(name): variable.values for name, variable in dataset.variables.items()}


def reduce_run(case: Case, run: Run, rule: Mapping[str, float]) -> Row:
    run = to_scaled(run, case.road)
    row = {name: run[name] for name in ("run_id", "time", "I", *_READINGS) if name in run}
    row |= {"rho_final": 1 - run["gap"], "q_final": run["v"] @ run["f"], "I_end": run["I"][-1]}
    row |= {"mean_density": run["mean_density"][-1], "t_stop": run["time"][-1]}
    return to_physical(row | (assess(case, run, rule) if case.boundary == "periodic" else {}), case.road)


def summarise(
    cases: Sequence[Case],
    rows: Sequence[Row],
    coordinates: Sequence[tuple[str, list[Any]]],
    experiment: Mapping[str, Any],
    labels: Mapping[str, Any],
    rule: Mapping[str, float],
) -> xr.Dataset:
    """Where runs differ in x or time, the summary has the union, and NaN between."""
    periodic = any(case.boundary == "periodic" for case in cases)
    time, at_times = _union(
        [
            row.get("time", case.times[: 1 if case.stops_early else None])
            for case, row in zip(cases, rows, strict=True)
        ]
    )
    x, at_cells = _union([case.mesh.x for case in cases])
    inner = {"time": time, "x": x} | ({"mode": np.array(MODES)} if periodic else {})
    places: dict[str, Any] = {"time": at_times, "x": at_cells, "mode": [slice(None)] * len(rows)}
    dims, shape = [name for name, _ in coordinates], [len(labels) for _, labels in coordinates]

    variables: dict[str, Any] = {}
    for name, missing in (_ALWAYS | _PERIODIC | _TEXTS | _VERDICTS if periodic else _ALWAYS | _TEXTS).items():
        if dim := _CURVES.get(name):
            values = np.full((len(rows), len(inner[dim])), np.nan)
            for i, row in enumerate(rows):
                values[i, places[dim][i]] = row.get(name, np.nan)
            variables[name] = [*dims, dim], values.reshape(*shape, -1)
        else:
            kind = object if isinstance(missing, str) else type(missing)
            variables[name] = dims, np.array([row.get(name, missing) for row in rows], kind).reshape(shape)
    if any(case.detectors for case in cases):
        variables |= _readings(cases, rows, dims, shape)
    summary = xr.Dataset(variables, dict(coordinates) | inner)
    for name, axis in zip(dims, stored_axes(dict(experiment)), strict=True):
        summary[name].attrs["long_name"] = name
        if summary[name].dtype.kind in "if":
            summary[name].attrs["units"] = UNITS.get(axis.kind, "1")
    config = {"axes": json.dumps(dims), "outcome_rule": to_json(rule), "experiment": to_json(experiment)}
    config["labels"] = to_json(labels)
    return described(summary.assign_attrs(config), physical=bool(cases[0].road))


def _readings(
    cases: Sequence[Case], rows: Sequence[Row], dims: list[str], shape: list[int]
) -> dict[str, Any]:
    nothing = np.zeros(0)
    time, at_times = _union(
        [case.detectors.times(case.t_end) if case.detectors else nothing for case in cases]
    )
    x, at_places = _union([np.array(case.detectors.at) if case.detectors else nothing for case in cases])
    variables: dict[str, Any] = {"detector_time": ("detector_time", time), "detector": ("detector", x)}
    for name in _READINGS:
        values = np.full((len(rows), len(time), len(x)), np.nan)
        for i, row in enumerate(rows):
            values[i][np.ix_(at_times[i], at_places[i])] = row.get(name, np.nan)
        variables[name] = [*dims, "detector_time", "detector"], values.reshape(*shape, len(time), len(x))
    return variables


def _union(coordinates: Sequence[Array]) -> tuple[Array, list[np.ndarray]]:
    """The values of a coordinate in all runs, equal if they are to rounding, and where each run's lie."""
    distinct = {values.tobytes(): values for values in coordinates}
    merged = np.sort(np.concatenate(list(distinct.values())))
    rounding = 1e-14 * np.abs(merged).max()
    merged = merged[np.diff(merged, prepend=-np.inf) > rounding]
    places = {key: np.searchsorted(merged, values, side="right") - 1 for key, values in distinct.items()}
    return merged, [places[values.tobytes()] for values in coordinates]


def load_with_cases(path: str) -> tuple[xr.Dataset, list[Case]]:
    """A summary and the case at each of its points, the last axis running fastest."""
    summary = load_dataset(path)
    keys = json.loads(summary.attrs["experiment"])
    return summary, [stored_case(point) for _, point in points(keys, stored_axes(keys))]
