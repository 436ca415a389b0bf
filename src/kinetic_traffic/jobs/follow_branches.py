"""Compute some of an experiment's families of travelling waves."""

from pathlib import Path
from typing import Any

from ..runs.datasets import write_netcdf
from ..waves.families import family_dataset, joined
from ..waves.keys import Family


def run(families: list[list[Any]], netcdf: str) -> None:
    write_netcdf(joined([family_dataset(Family(*each)) for each in families]), Path(netcdf))
