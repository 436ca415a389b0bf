"""The waves of a measured field or of a run, as a Dataset."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..outcomes.queue_waves import (
    LEAST_POSITIONS,
    NO_QUEUE_FORMED,
    QUEUE_WAVES,
    QueueWaves,
    Readings,
    measure_queue_waves,
)
from ..reading.quantities import UNITS, to_quantity
from ..reading.text import as_plain, quoted
from ..runs.datasets import described
from ..runs.variables import WAVES_REASON


def wave_dataset(dataset: xr.Dataset, stretch: Any, period: Any) -> xr.Dataset:
    """Measures the waves within a stretch and a period. Raises InputError."""
    found = _measured(dataset, stretch, period)
    variables = {name: getattr(found, name) for name in QUEUE_WAVES}
    return described(xr.Dataset(variables, attrs={"reason": found.reason}), physical=True)


def _measured(dataset: xr.Dataset, stretch: Any, period: Any) -> QueueWaves:
    if not {"speed", "probe_speed", "detector_speed", "rho"} & {*dataset} and WAVES_REASON in dataset.attrs:
        return QueueWaves(reason=dataset.attrs[WAVES_REASON])
    times, x, speed = _readings(dataset)
    rows, columns = _within(times, period, "period", "time"), _within(x, stretch, "stretch", "length")
    if "max_queue" in dataset and not dataset.max_queue.any():  # however slow the road is
        return QueueWaves(reason=NO_QUEUE_FORMED)
    return measure_queue_waves(Readings(times[rows], x[columns], speed[rows][:, columns]))


def _readings(dataset: xr.Dataset) -> Readings:
    speed, dims = _speed(dataset)
    if others := [str(dim) for dim in speed.dims if dim not in dims and speed.sizes[dim] > 1]:
        raise InputError(f"this holds several roads; choose one with .sel({others[0]}=...)")
    if not all(dim in speed.dims and dim in speed.coords and speed[dim].dtype.kind in "fiu" for dim in dims):
        raise InputError(f"waves need speeds over `{dims[0]}` in s and `{dims[1]}` in m")
    for each, kind in ((speed, "speed"), (speed[dims[0]], "time"), (speed[dims[1]], "length")):
        if (unit := each.attrs.get("units", UNITS[kind])) == "1":
            raise InputError("waves are measured in km/h and minutes, so the case needs a `road`")
        if unit != UNITS[kind]:
            raise InputError(f"`{each.name}` must be in {UNITS[kind]}, not in {quoted(unit)}")
    speed = speed.squeeze([dim for dim in speed.dims if dim not in dims]).transpose(*dims).sortby(dims[0])
    return Readings(*(np.asarray(each, float) for each in (speed[dims[0]], speed[dims[1]], speed)))


def _speed(dataset: xr.Dataset) -> tuple[xr.DataArray, tuple[str, str]]:
    """The best speeds that a dataset has, and the names of their times and positions."""
    if "speed" in dataset:
        return dataset.speed, ("time", "x")
    if "probe_speed" in dataset:  # a run has them only if its detectors cannot measure waves
        return dataset.probe_speed, ("probe_time", "probe")
    has_samples = "rho" in dataset and "q" in dataset
    if "detector_speed" in dataset and (dataset.detector.size >= LEAST_POSITIONS or not has_samples):
        return dataset.detector_speed, ("detector_time", "detector")
    if has_samples:
        return dataset.q / dataset.rho.where(dataset.rho > 1e-6), ("time", "x")
    raise InputError("this holds no speeds over time: give a measured field, or a run with three `detectors`")


def _within(values: np.ndarray, ends: Any, name: str, kind: str) -> np.ndarray:
    if ends is None:
        return np.full(len(values), True)
    ends, unit = as_plain(ends), UNITS[kind]
    if not (isinstance(ends, list) and len(ends) == 2):
        raise InputError(
            f"{name}: needs its two ends, as numbers in {unit} or with units, not {quoted(ends)}"
        )
    try:
        first, last = (end if type(end) in (int, float) else to_quantity(end, kind) for end in ends)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if not first < last:
        raise InputError(f"{name}: must end after it starts, and is {quoted(ends)}")
    inside = (values >= first - 1e-6) & (values <= last + 1e-6)
    if not inside.any():
        least, most = values.min(initial=math.inf), values.max(initial=-math.inf)
        raise InputError(
            f"{name}: {quoted(ends)} holds no reading; they lie from {least:g} to {most:g} {unit}"
        )
    return inside
