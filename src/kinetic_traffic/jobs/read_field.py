"""Retrieve and read a fit's data, and write them as field.nc."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..fits.keys import Fit
from ..fits.periods import split
from ..measured.field import read_field
from ..reading.validation import validated
from ..runs.datasets import write_netcdf


def run(keys: dict[str, Any], names: dict[str, str], netcdf: str) -> None:
    """`names` has the user's name for each frozen copy of a file."""
    fit = validated(Fit, keys)
    try:
        field = read_field(fit.data)
        split(field, fit.train)
    except ValueError as error:
        cause = str(error)
        for copy, name in names.items():
            cause = cause.replace(str(Path(copy).resolve()), name)
        raise InputError(f"fits.{Path(netcdf).parent.name}.data: {cause}") from None
    print(f"{field.sizes['x']} positions by {field.sizes['time']} times")
    for what, count in json.loads(field.repairs).items():
        print(f"{what}: {count}")
    write_netcdf(field, Path(netcdf))
