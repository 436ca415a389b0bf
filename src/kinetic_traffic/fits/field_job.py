"""Retrieve and read a fit's data, and write them as field.nc."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..measured.field import read_field
from ..reading.validation import validated
from ..runs.datasets import write_netcdf
from .keys import Fit
from .periods import split


def write_field(name: str, keys: dict[str, Any], users_names: dict[str, str], files: dict[str, str]) -> None:
    """`users_names` has the user's name for each frozen copy of a file."""
    fit = validated(Fit, keys)
    try:
        field = read_field(fit.data)
        split(field, fit.train)
    except ValueError as error:
        raise InputError(f"fits.{name}.data: {_with_users_names(str(error), users_names)}") from None
    for text in ("reading", "doubts"):
        field.attrs[text] = _with_users_names(field.attrs[text], users_names)
    print(f"{field.sizes['x']} positions by {field.sizes['time']} times")
    for what, count in json.loads(field.repairs).items():
        print(f"{what}: {count}")
    write_netcdf(field, Path(files["netcdf"]))


def _with_users_names(text: str, users_names: dict[str, str]) -> str:
    for copy, original in users_names.items():
        text = text.replace(str(Path(copy).resolve()), original).replace(Path(copy).name, original)
    return text
