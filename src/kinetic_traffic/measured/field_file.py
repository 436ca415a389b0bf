"""A study's measured field, read from the plan's copies of its files and stored as netCDF."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from ..errors import InputError
from ..runs.datasets import write_netcdf
from .field import read_field
from .keys import Data
from .loading import warnings_about


def store_field(
    data: Data,
    key: str,
    users_names: dict[str, str],
    path: str,
    check: Callable[[xr.Dataset], object] = lambda field: None,
) -> tuple[xr.Dataset, list[str]]:
    """Reads and stores the data at a config's `key`, and returns the field and its lines of warning.

    `users_names` has the user's name for each copy of a file. `check` may raise ValueError.
    """

    def with_users_names(text: str) -> str:
        for copy, original in users_names.items():
            text = text.replace(str(Path(copy).resolve()), original).replace(Path(copy).name, original)
        return text

    try:
        field = read_field(data)
        check(field)
    except ValueError as error:
        raise InputError(f"{key}: {with_users_names(str(error))}") from None
    field = field.assign_attrs(reading=with_users_names(field.reading), doubts=with_users_names(field.doubts))
    write_netcdf(field, Path(path))
    warnings = [f"  warning: {warning}" for warning in warnings_about(field)]
    print(field.reading, *warnings, sep="\n")
    return field, warnings
