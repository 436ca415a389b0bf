"""Reduce an experiment's runs to one labelled dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.case import Case, to_json
from ..cases.loading import stored_case
from ..outcomes.agreement import averaged
from ..outcomes.assessment import MODES, Run, assess
from ..reading.quantities import UNITS
from ..runs.auto_cells import HOLDS
from ..runs.datasets import described, load_dataset
from ..runs.variables import IN_SUMMARIES, SKETCH_SHAPE, Variable, to_physical, to_scaled
from .axes import points, stored_axes
from .experiment import Header

Row = dict[str, Any]


def reduce_run(case: Case, run: Run, rule: Mapping[str, float]) -> Row:
    run = to_scaled(run, case.road)
    row = {name: run[name] for name in ("time", *IN_SUMMARIES) if name in run}
    row |= {
        "rho_final": run.get("lanes", 1) * (1 - run["gap"]),
        "q_final": run["v"] @ run["f"],
        "I_end": run["I"][-1],
    }
    row |= {"mean_density": run["mean_density"][-1], "t_stop": run["time"][-1]}
    cells = row["cells_used"] = len(run["x"])
    if case.is_plain_ring:
        row |= assess(case.on_cells(cells), run, rule)
    if case.has_auto_cells:  # so that a summary's size is known beforehand, and its runs share their x
        row |= {name: averaged(row[name], case.mesh.cells) for name in ("rho_final", "q_final")}
        row["resolved"] = bool(run[HOLDS])
    return to_physical(row, case.road)


def summarise(cases: Sequence[Case], rows: Sequence[Row], header: Header) -> xr.Dataset:
    """Gather runs into one Dataset. Where they differ in x or time it has the union, and NaN between."""
    has = {
        "all": True,
        "rings": any(case.is_plain_ring for case in cases),
        "corridors": any(not case.is_plain_ring for case in cases),
        "roads": any(case.road and not case.is_plain_ring for case in cases),
        "detectors": any(case.detectors for case in cases),
        "auto": any(case.has_auto_cells for case in cases),
        "unbounded": any(not case.equations.stays_in_range for case in cases),
    }
    shared = {"resolved": has["auto"], "wave_speed": has["roads"]}  # with rings
    wanted = {
        name: variable
        for name, variable in IN_SUMMARIES.items()
        if has[variable.summary_of] or shared.get(name)
    }
    own = [_coordinates(case, row) for case, row in zip(cases, rows, strict=True)]
    inner, places = {}, {}
    for dim in dict.fromkeys(dim for variable in wanted.values() for dim in variable.along):
        inner[dim], places[dim] = _union([each[dim] for each in own])

    axes = dict(header["coordinates"])
    shape = [len(labels) for labels in axes.values()]

    def gathered(name: str, variable: Variable) -> np.ndarray:
        sizes = [len(inner[dim]) for dim in variable.along]
        values: np.ndarray = np.full((len(rows), *sizes), variable.missing, variable.dtype)
        for i, row in enumerate(rows):
            if name in row:
                at = [np.array([i]), *(places[dim][i] for dim in variable.along)]
                values[np.ix_(*at)] = row[name]
        return values.reshape((*shape, *sizes))

    variables = {name: ([*axes, *each.along], gathered(name, each)) for name, each in wanted.items()}
    summary = xr.Dataset(variables, axes | inner)
    for name, axis in zip(axes, stored_axes(header["experiment"]), strict=True):
        summary[name].attrs["long_name"] = name
        if summary[name].dtype.kind in "if":
            summary[name].attrs["units"] = UNITS.get(axis.kind, "1") + "/lane" * axis.per_lane
    summary.attrs = {
        "axes": json.dumps(list(axes)),
        "outcome_rule": to_json(header["thresholds"]),
        "experiment": to_json(header["experiment"]),
        "labels": to_json(header["labels"]),
    }
    return described(summary, physical=bool(cases[0].road))


def _coordinates(case: Case, row: Row) -> dict[str, Array]:
    """One run's coordinates, even if it broke down."""
    return {
        "time": row.get("time", case.times[:1] if case.stops_early else case.times),
        "x": case.mesh.x,
        "sketch_time": np.linspace(0, 1, SKETCH_SHAPE[0]),
        "sketch_x": (np.arange(SKETCH_SHAPE[1]) + 0.5) / SKETCH_SHAPE[1],
        "mode": np.array(MODES),
        "detector_time": case.detectors.times(case.t_end) if case.detectors else np.zeros(0),
        "detector": np.array(case.detectors.at if case.detectors else ()),
    }


def _union(coordinates: Sequence[Array]) -> tuple[Array, list[np.ndarray]]:
    """The values of a coordinate in all runs, equal if they are to rounding, and where each run's lie."""
    distinct = {values.tobytes(): values for values in coordinates}
    merged = np.sort(np.concatenate(list(distinct.values())))
    rounding = 1e-14 * np.abs(merged).max()
    merged = merged[np.append(True, np.diff(merged) > rounding)]
    places = {key: np.searchsorted(merged, values, side="right") - 1 for key, values in distinct.items()}
    return merged, [places[values.tobytes()] for values in coordinates]


def load_with_cases(path: str) -> tuple[xr.Dataset, list[Case]]:
    """A summary and the case at each of its points, the last axis running fastest."""
    summary = load_dataset(path)
    keys = json.loads(summary.attrs["experiment"])
    return summary, [stored_case(point) for _, point in points(keys, stored_axes(keys))]
