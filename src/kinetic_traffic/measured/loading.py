"""A field outside a study, from what a user names: a table, a YAML file, or the keys of `data`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import InputError
from ..reading.validation import KeyPath, Origin, blaming, validated
from ..reading.yaml_file import YAML_SUFFIXES, read_yaml
from .field import read_field
from .keys import Data


def load_field(given: Path | Mapping[str, Any]) -> xr.Dataset:
    """Read a field from a table, a YAML file or the keys of `data`. Raises InputError."""
    origin = Origin()
    key: KeyPath = ()
    keys: Any = given
    if isinstance(given, Path) and given.suffix.lower() in YAML_SUFFIXES:
        origin, keys = Origin.file(given), read_yaml(given)
        key, keys = _data_in(keys, given)
    elif isinstance(given, Mapping) and given.keys() == {"data"}:
        keys = given["data"]
    data = validated(Data, keys, origin, key)
    with blaming(origin, key):
        return read_field(data)


def warnings_about(field: xr.Dataset) -> list[str]:
    """A field's doubts, and what was taken for a gap. An older field.nc has no doubts."""
    repairs = [
        f"{what}: {count:,}" for what, count in json.loads(field.attrs.get("repairs", "{}")).items() if count
    ]
    return field.attrs.get("doubts", "").splitlines() + repairs


def _data_in(keys: dict[str, Any], path: Path) -> tuple[KeyPath, Any]:
    """The `data` at the top of a file, or that of its fits or replays."""
    if "data" in keys:
        return ["data"], keys["data"]
    kind = "replays" if "replays" in keys and "fits" not in keys else "fits"
    fits = keys[kind] if isinstance(keys.get(kind), dict) else {}
    found = {name: fit["data"] for name, fit in fits.items() if isinstance(fit, dict) and "data" in fit}
    if not found:
        raise InputError(f"{path}: holds neither `data` nor a fit; a case must be solved first")
    name, data = next(iter(found.items()))
    if any(other != data for other in found.values()):
        raise InputError(
            f"{path}: the {kind} {', '.join(found)} differ in their data; put the `data` of one into a file "
            "of its own, or plot its field.nc"
        )
    return [kind, name, "data"], data
