"""The travelling waves of an experiment, in one list of points."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..cases.case import to_json
from ..pipeline.job import Paths
from ..reading.road import Road
from ..runs.csv_tables import as_csv
from ..runs.datasets import described, load_dataset, write_netcdf
from ..runs.variables import VARIABLES, Variable
from ..writing import write_text
from .branch_dataset import SCALARS, waves_dataset
from .keys import Family, WaveRequest

SAMPLES = 512
_VARIABLES = SCALARS | {
    "phase": Variable(long_name="x / wavelength"),
    "count": Variable(long_name="number of waves on the ring"),
    "wavelength": Variable("length", long_name="wavelength"),
    "is_initial": Variable(long_name="whether the initial data have this wavelength"),
    "note": Variable(long_name="how the branches end, or why there is none"),
    "rho": VARIABLES["rho"],
    "q": VARIABLES["q"],
}


def family_dataset(family: Family) -> xr.Dataset:
    """One family's waves as a Dataset. With no wave it has one empty point, which carries the note."""
    asked = WaveRequest(**family.request)
    waves = waves_dataset(asked.built_closure(), asked.epsilon, asked.wavelength, asked.copies, SAMPLES)
    note = waves.note
    waves = waves.drop_vars(["f", "v", "x"]).rename(x="phase").drop_attrs()
    if not waves.sizes["point"]:
        missing: dict[str, Any] = {
            name: ("point", np.array([each.missing], each.dtype)) for name, each in SCALARS.items()
        }
        waves = waves.pad(point=(0, 1)).assign(missing)

    def repeated(value: object) -> xr.Variable:
        values = np.full(waves.sizes["point"], value, object if isinstance(value, str) else None)
        return xr.Variable("point", values)

    columns = {name: f"{name}_axis" if name in [*_VARIABLES, "point"] else name for name in family.labels}
    variables = {
        **{columns[name]: repeated(label) for name, label in family.labels.items()},
        "count": repeated(asked.copies),
        "wavelength": repeated(asked.wavelength),
        "is_initial": repeated(family.is_own),
        **{str(name): values.variable for name, values in waves.data_vars.items()},
        "note": repeated(note),
    }
    if family.road:
        road = Road.model_validate(family.road)
        variables |= {
            name: variables[name] * road.scale(each.kind) for name, each in _VARIABLES.items() if each.kind
        }
    dataset = xr.Dataset(
        variables, {"phase": (np.arange(SAMPLES) + 0.5) / SAMPLES}, {"axes": json.dumps(columns)}
    )
    labels = {column: Variable(long_name=name) for name, column in columns.items()}
    return described(dataset, bool(family.road), _VARIABLES | labels)


def follow_branches(families: list[list[Any]], files: Paths) -> None:
    parts = [family_dataset(Family(*each)) for each in families]
    write_netcdf(xr.concat(parts, "point", join="exact"), Path(files["record"]))


def collect_waves(parts: list[str], experiment: dict[str, Any], files: Paths) -> None:
    waves = xr.concat([load_dataset(path) for path in parts], "point", join="exact")
    write_netcdf(waves.assign_attrs(experiment=to_json(experiment)), Path(files["netcdf"]))
    columns = {
        str(name): values.values.tolist() for name, values in waves.data_vars.items() if values.ndim == 1
    }
    write_text(as_csv(list(columns), zip(*columns.values(), strict=True)), Path(files["csv"]))
