"""Our files: the names of their variables, and writing and loading them."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..reading.netcdf import FORMAT_VERSION, check_format
from ..writing import atomic, seal
from .variables import KINDS, UNIT_OF_KIND

if TYPE_CHECKING:
    import xarray as xr


LONG_NAMES = {
    "time": "time",
    "x": "position of the cell centre",
    "v": "velocity",
    "k": "wavenumber",
    "mode": "number of waves on the road",
    "rho": "density",
    "q": "flow",
    "f": "final density of cars at each velocity",
    "gap": "final 1 - rho, at full relative precision",
    "distribution": "density of cars at each velocity",
    "cars_in": "cars that have crossed the start of the road",
    "cars_out": "cars that have crossed the end of the road",
    "detector": "position of the detector",
    "detector_time": "end of the detectors' interval",
    "detector_flow": "cars counted per unit time",
    "detector_density": "density, averaged over the interval",
    "detector_speed": "flow over density",
    "rho_final": "final density",
    "q_final": "final flow",
    "I": "integral of |rho - mean density| over the road",
    "I_end": "I at the final time",
    "mean_density": "mean density",
    "mean_flow": "mean flow",
    "amplitude": "half the range of the density",
    "pattern_speed": "cov(q, rho) / var(rho), the speed of a travelling wave",
    "pattern_mode": "number of waves in the strongest Fourier mode of the density",
    "pattern_phase": "phase of the strongest Fourier mode of the density",
    "F": "equilibrium flow",
    "E": "second moment of the equilibrium distribution",
    "D": "Chapman-Enskog diffusion coefficient, over the square of the top speed",
    "subcharacteristic": "whether the sub-characteristic condition holds",
    "growth_rate": "linear growth rate",
    "dispersion": "linear growth rate of each mode",
    "late_rate": "slope of log I late in the run",
    "outcome": "whether the disturbance decays, persists or is undecided",
    "regime": "kind of motion at the end",
    "resolved": "whether the cells can support the verdict",
    "by_symmetry": "whether the run decays only because its symmetry excludes the modes that grow",
    "ring_growth_rate": "largest linear growth rate over all modes of the ring",
    "t_stop": "time at which the run stopped",
    "wave_amplitude": "half the range of the density in persistent waves",
    "wave_count": "number of persistent waves at the final time",
    "wave_speed": "speed of persistent waves",
    "equilibrium_flow": "F at the mean density",
    "wave_flow": "mean flow in persistent waves",
    "capacity_loss": "1 - wave_flow / equilibrium_flow",
    "run_id": "name of the run file",
    "failure": "why the run broke down, if it did",
}


def described(dataset: xr.Dataset, physical: bool = False) -> xr.Dataset:
    """Add long names, units and the versions of the format and the package."""
    for name, variable in dataset.variables.items():
        variable.attrs.setdefault("long_name", LONG_NAMES.get(str(name), name))
        if variable.dtype.kind not in "OUS":
            variable.attrs.setdefault(
                "units", UNIT_OF_KIND[KINDS[str(name)]] if physical and name in KINDS else "1"
            )
    return dataset.assign_attrs(format_version=FORMAT_VERSION, package_version=__version__)


def write_netcdf(dataset: xr.Dataset, path: Path, sealed: bool = False) -> None:
    # Compression needs an index of a few kB for each variable, more than it saves on a short series.
    compressed = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding: dict[Any, dict[str, Any]] = {
        name: compressed
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind == "f" and (variable.ndim > 1 or variable.size > 2000)
    }
    encoding |= {name: {"_FillValue": None} for name in dataset.coords}
    with atomic(path) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:
            raise OSError(f"{error}; is the disk or the quota full?") from None
        if sealed:
            seal(temporary, path.name)


def load_dataset(path: Path | str) -> xr.Dataset:
    import xarray as xr

    dataset = xr.load_dataset(path, engine="netcdf4")
    return migrated(dataset)


def migrated(dataset: xr.Dataset) -> xr.Dataset:
    """A summary of format 1 gets the variables that it lacks, with values that mark no run."""
    check_format(dataset.attrs)
    if dataset.attrs["format_version"] == 1 and "outcome" in dataset:
        outcome = dataset.outcome
        regime = outcome.where(outcome == "", "unknown").where(outcome != "decays", "uniform")
        dataset = dataset.assign(
            regime=regime,
            resolved=outcome.copy(data=np.full(outcome.shape, True)),
            by_symmetry=outcome.copy(data=np.full(outcome.shape, False)),
            ring_growth_rate=dataset.dispersion.max("mode"),
        )
    return dataset


def axes_of(summary: xr.Dataset) -> list[str]:
    """Without those that a selection has dropped."""
    return [name for name in json.loads(summary.attrs["axes"]) if name in summary.dims]
