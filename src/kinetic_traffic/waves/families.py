"""The travelling waves of an experiment, in one list of points."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..cases.road import Road
from ..runs.datasets import described
from ..runs.variables import KINDS, UNIT_OF_KIND
from .branch_dataset import SCALARS, waves_dataset
from .keys import Family, WaveRequest

SAMPLES = 512


def family_dataset(family: Family) -> xr.Dataset:
    """A family with no wave has one point without numbers, which carries the note."""
    asked = WaveRequest(**family.request)
    waves = waves_dataset(asked.built_closure(), asked.epsilon, asked.wavelength, asked.copies, SAMPLES)
    note, waves = waves.note, waves.drop_vars(["f", "v"]).rename(x="phase").drop_attrs(deep=False)
    waves["phase"] = "phase", (np.arange(SAMPLES) + 0.5) / SAMPLES, {"long_name": "x / wavelength"}
    if not waves.sizes["point"]:
        empty = {int: -1, bool: False, object: "", float: np.nan}
        waves = waves.pad(point=(0, 1)).assign(
            {
                name: ("point", np.array([empty[kind]], kind), waves[name].attrs)
                for name, (kind, _) in SCALARS.items()
            }
        )
    own = {
        "count": (asked.copies, "number of waves on the ring"),
        "wavelength": (asked.wavelength, "wavelength"),
        "is_initial": (family.is_own, "whether the initial data have this wavelength"),
    }
    taken = {*waves.variables, *own, "note", "point"}
    columns = {name: f"{name}_axis" if name in taken | KINDS.keys() else name for name in family.labels}
    first = {columns[name]: (label, name) for name, label in family.labels.items()} | own

    def repeated(value: object, long_name: str) -> xr.Variable:
        values = np.full(waves.sizes["point"], value, object if isinstance(value, str) else None)
        return xr.Variable("point", values, {"long_name": long_name})

    variables = {name: repeated(*each) for name, each in first.items()} | dict(waves.data_vars)
    variables["note"] = repeated(note, "how the branches end, or why there is none")
    dataset = described(xr.Dataset(variables, attrs={"axes": json.dumps(columns)}))
    return _in_units(dataset, Road.model_validate(family.road)) if family.road else dataset


def _in_units(waves: xr.Dataset, road: Road) -> xr.Dataset:
    for name, kind in (KINDS | {"I": "density"}).items():  # here I is per unit length
        if name in waves:
            waves[name] = (
                waves[name].copy(data=waves[name] * road.scale(kind)).assign_attrs(units=UNIT_OF_KIND[kind])
            )
    return waves


def joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    return xr.concat(parts, "point", join="exact")
