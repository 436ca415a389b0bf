"""Our netCDF files: describing, writing, loading and migrating them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..reading.netcdf import FORMAT_VERSION, check_format, open_netcdf
from ..reading.shown import CLOCK_START, SHOWN_IN, Show
from ..version import __version__
from ..writing import atomic, seal
from .variables import MOMENTS, UNIT_OF_KIND, VARIABLES, Variable

if TYPE_CHECKING:
    import xarray as xr


def described(
    dataset: xr.Dataset, physical: bool = False, own: Mapping[str, Variable] | None = None
) -> xr.Dataset:
    """Adds long names, units and the versions in place. `own` declares a feature's own variables."""
    declared = {**VARIABLES, **(own or {})}
    for name, values in dataset.variables.items():
        variable, attributes = declared.get(str(name)) or Variable(long_name=str(name)), values.attrs
        attributes.setdefault("long_name", variable.long_name)
        if values.dtype.kind not in "OUS":
            attributes.setdefault("units", UNIT_OF_KIND[variable.kind] if physical else "1")
    _mark_how_to_show(dataset)
    dataset.attrs.update(format_version=FORMAT_VERSION, package_version=__version__)
    return dataset


def _mark_how_to_show(dataset: xr.Dataset) -> None:
    """Tells the variables of a run or a summary of its `start` and `show`, which figures then follow."""
    keys = json.loads(dataset.attrs.get("case" if "run_id" in dataset.attrs else "experiment", "{}"))
    if not keys.keys() & {"start", "show"}:
        return
    show = Show(**keys.get("show", {}))
    for name, values in dataset.variables.items():
        if name in MOMENTS and "start" in keys:
            values.attrs[CLOCK_START] = keys["start"]
        unit = values.attrs.get("units", "")
        is_axis_of_density = (
            name in dataset.coords and unit == UNIT_OF_KIND["density"]
        )  # theory is laid over it
        if (shown := show.unit_for(unit)) and not is_axis_of_density:
            values.attrs[SHOWN_IN] = shown


def write_netcdf(dataset: xr.Dataset, path: Path, sealed: bool = False) -> None:
    # Compression needs an index of a few kB for each variable, more than it saves on a short series.
    compressed = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding: dict[Any, dict[str, Any]] = {
        name: compressed
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "fu" and (variable.ndim > 1 or variable.size > 2000)
    }
    encoding |= {name: {"_FillValue": None} for name in dataset.coords}
    with atomic(path) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:
            raise OSError(f"{error}; is the disk or the quota full?") from None
        if sealed:
            seal(temporary, path.name)


def load_dataset(path: Path | str) -> xr.Dataset:
    import xarray as xr

    return migrated(xr.load_dataset(path, engine="netcdf4"))


def migrated(dataset: xr.Dataset) -> xr.Dataset:
    """Brings a stored dataset up to the present format.

    A summary of format 1 gets the variables that it lacks, with values that mark no run.
    """
    check_format(dataset.attrs)
    if dataset.attrs["format_version"] == 1 and "outcome" in dataset:
        outcome = dataset.outcome
        regime = outcome.where(outcome == "", "unknown").where(outcome != "decays", "uniform")
        dataset = dataset.assign(
            regime=regime,
            resolved=outcome.copy(data=np.full(outcome.shape, True)),
            by_symmetry=outcome.copy(data=np.full(outcome.shape, False)),
            ring_growth_rate=dataset.dispersion.max("mode"),
        )
    return dataset


def axes_of(summary: xr.Dataset) -> list[str]:
    """The names of a summary's axes, without those that a selection has dropped."""
    return [name for name in json.loads(summary.attrs["axes"]) if name in summary.dims]


def read_run(path: Path) -> dict[str, Any]:
    """Reads a run file's attributes and variables, but for the fields over time and x, which can be large."""
    with open_netcdf(path) as file:
        check_format(file.__dict__)
        fields = {name for name, values in file.variables.items() if {"time", "x"} <= {*values.dimensions}}
        return file.__dict__ | {name: file[name][...] for name in file.variables.keys() - fields}


def as_run(dataset: xr.Dataset) -> dict[str, Any]:
    return dataset.attrs | {str(name): variable.values for name, variable in dataset.variables.items()}
