"""Retrieve and read a fit's data, and write them as field.nc."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from ..measured.field import read_field
from ..measured.loading import warnings_about
from ..pipeline.job import JobResult
from ..reading.validation import validated
from ..runs.datasets import write_netcdf
from .keys import Fit
from .periods import split


def write_field(
    name: str, keys: dict[str, Any], users_names: dict[str, str], files: dict[str, str]
) -> JobResult:
    """Reads a fit's data into field.nc. `users_names` has the user's name for each frozen copy of a file."""

    def with_users_names(text: str) -> str:
        for copy, original in users_names.items():
            text = text.replace(str(Path(copy).resolve()), original).replace(Path(copy).name, original)
        return text

    fit = validated(Fit, keys)
    try:
        field = read_field(fit.data)
        split(field, fit.train)
    except ValueError as error:
        raise InputError(f"fits.{name}.data: {with_users_names(str(error))}") from None
    field = field.assign_attrs(reading=with_users_names(field.reading), doubts=with_users_names(field.doubts))
    write_netcdf(field, Path(files["netcdf"]))
    warnings = [f"  warning: {warning}" for warning in warnings_about(field)]
    print(field.reading, *warnings, sep="\n")
    return JobResult(lines=[f"{name}: the measured data", *warnings] if warnings else [])
