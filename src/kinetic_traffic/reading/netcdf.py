"""Opening our own netCDF files, and the versions of their format."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

FORMAT_VERSION = 4

# HDF5's locks fail on some network file systems, and files that appear whole by renaming need none.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def check_format(attributes: Mapping[str, Any]) -> None:
    version = attributes.get("format_version")
    if version is None:
        raise ValueError("was not written by kinetic-traffic: it has no format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"has format version {version}, which this release cannot read; upgrade kinetic-traffic"
        )


def open_netcdf(path: Path) -> Any:
    """Open a file with netCDF4 alone, which is several times as fast as xarray."""
    import netCDF4

    file = netCDF4.Dataset(path)
    file.set_auto_mask(False)
    return file
