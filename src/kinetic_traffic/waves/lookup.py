"""The points of waves.nc that belong to a run or to one branch."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr


def wave_axes(waves: xr.Dataset) -> dict[str, str]:
    """The axes that change the waves, and the column of each."""
    return json.loads(waves.attrs["axes"])


def waves_of(waves: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """`run` is a part of a summary with one value on each of those axes."""
    chosen = waves.branch.values >= 0
    for axis, column in wave_axes(waves).items():
        chosen &= waves[column].values == run[axis].item()
    return waves.isel(point=chosen)


def each_branch(waves: xr.Dataset) -> Iterator[xr.Dataset]:
    for count, branch in sorted(set(zip(waves["count"].values, waves.branch.values, strict=True))):
        yield waves.isel(point=(waves["count"].values == count) & (waves.branch.values == branch))


def stretches(
    branch: xr.Dataset, is_stable: np.ndarray, rate: np.ndarray
) -> Iterator[tuple[bool, np.ndarray]]:
    """Whether each stretch of a branch is stable, and the places along `point` that it covers.

    Stability changes at a fold or an onset, or else where the growth rate is interpolated to be 0.
    """
    special, start = branch.kind.values != "", 0.0
    for i in range(len(rate) - 1):
        if special[i] or special[i + 1] or is_stable[i] == is_stable[i + 1]:
            ends = [(bool(is_stable[i] or is_stable[i + 1]), i + 1.0)]
        else:
            share = np.clip(rate[i] / (rate[i] - rate[i + 1]), 0, 1)
            ends = [(bool(is_stable[i]), i + share), (bool(is_stable[i + 1]), i + 1.0)]
        for stable, end in ends:
            yield stable, np.array([start, end])
            start = end
