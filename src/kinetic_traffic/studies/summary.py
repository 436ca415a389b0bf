"""Reduce an experiment's runs to one labelled dataset."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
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
from .axes import stored_axes
from .experiment import Header
from .stored_grid import Grid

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


class Gathering:
    """An experiment's runs on their way into one Dataset.

    Curves go to their place as each run arrives, so that memory holds them once. Where runs differ in x or
    time, the Dataset has the union, and NaN between.
    """

    def __init__(self, cases: Sequence[Case], header: Header) -> None:
        repeats = header["experiment"].get("replicates", 1)
        self._cases, self._header, self._wanted = cases, header, _variables_of(cases[::repeats])
        own = [_coordinates(case) for case in cases[::repeats]]
        self._inner: dict[str, Array] = {}
        self._places: dict[str, list[np.ndarray]] = {}
        for dim in dict.fromkeys(dim for variable in self._wanted.values() for dim in variable.along):
            self._inner[dim], places = _union([each[dim] for each in own])
            self._places[dim] = [each for each in places for _ in range(repeats)]
        # A run that stops early picks its own times.
        self._late = {"time"} if any(case.stops_early for case in cases) else set()
        self._curves = {
            name: self._blank(variable)
            for name, variable in self._wanted.items()
            if variable.along and self._late.isdisjoint(variable.along)
        }
        self.rows: list[Row] = []  # without the curves

    def add(self, row: Row) -> None:
        for name in self._curves.keys() & row.keys():
            self._put(self._curves[name], name, len(self.rows), row[name])
        dropped = {"time", *self._curves} - self._late
        self.rows.append({name: value for name, value in row.items() if name not in dropped})

    def summary(self) -> xr.Dataset:
        if self._late:
            pairs = zip(self._cases, self.rows, strict=True)
            times = [row["time"] if "time" in row else _coordinates(case)["time"] for case, row in pairs]
            self._inner["time"], self._places["time"] = _union(times)
        header, axes = self._header, dict(self._header["coordinates"])
        shape = [len(labels) for labels in axes.values()]
        variables = {}
        for name, variable in self._wanted.items():
            values = self._curves[name] if name in self._curves else self._gathered(name)
            variables[name] = [*axes, *variable.along], values.reshape((*shape, *values.shape[1:]))
        summary = xr.Dataset(variables, axes | self._inner)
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
        return described(summary, physical=bool(self._cases[0].road))

    def _blank(self, variable: Variable) -> np.ndarray:
        sizes = [len(self._inner[dim]) for dim in variable.along]
        return np.full((len(self._cases), *sizes), variable.missing, variable.dtype)

    def _gathered(self, name: str) -> np.ndarray:
        values = self._blank(self._wanted[name])
        for i, row in enumerate(self.rows):
            if name in row:
                self._put(values, name, i, row[name])
        return values

    def _put(self, values: np.ndarray, name: str, i: int, own: Any) -> None:
        along = self._wanted[name].along
        if np.shape(own) == values.shape[1:] and "detector" not in along:  # detectors come in any order
            values[i : i + 1] = own
        else:
            values[i][np.ix_(*(self._places[dim][i] for dim in along))] = own


def _variables_of(cases: Sequence[Case]) -> dict[str, Variable]:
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
    return {
        name: variable
        for name, variable in IN_SUMMARIES.items()
        if has[variable.summary_of] or shared.get(name)
    }


def _coordinates(case: Case) -> dict[str, Array]:
    """One run's coordinates, even if it broke down."""
    return {
        "time": case.times[:1] if case.stops_early else case.times,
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
    grid = Grid(summary)
    places = product(*(summary[name].values.tolist() for name in grid.axes))
    return summary, [stored_case(grid.keys_at(dict(zip(grid.axes, at, strict=True)))) for at in places]
