"""Retrieve and read a fit's data, and write them as field.nc."""

from typing import Any

from ..measured.field_file import store_field
from ..pipeline.job import JobResult
from ..reading.validation import validated
from .keys import Fit
from .periods import split


def write_field(
    name: str, keys: dict[str, Any], users_names: dict[str, str], files: dict[str, str]
) -> JobResult:
    """Reads a fit's data into field.nc. `users_names` has the user's name for each frozen copy of a file."""
    fit = validated(Fit, keys)
    _, warnings = store_field(
        fit.data, f"fits.{name}.data", users_names, files["netcdf"], lambda field: split(field, fit.train)
    )
    return JobResult(lines=[f"{name}: the measured data", *warnings] if warnings else [])
