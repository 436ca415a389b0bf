"""The points of waves.nc that belong to a run or to one branch."""

import json
from collections.abc import Iterator
from itertools import groupby

import numpy as np
import xarray as xr

from ..arrays import Array


def wave_axes(waves: xr.Dataset) -> dict[str, str]:
    """The axes that change the waves, and the column of each."""
    return json.loads(waves.attrs["axes"])


def waves_of(waves: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """The waves that belong to `run`, a part of a summary with one value on each axis that changes them."""
    chosen = waves.branch.values >= 0
    for axis, column in wave_axes(waves).items():
        chosen &= waves[column].values == run[axis].item()
    return waves.isel(point=chosen)


def each_branch(waves: xr.Dataset) -> Iterator[xr.Dataset]:
    for count, branch in sorted(set(zip(waves["count"].values, waves.branch.values, strict=True))):
        yield waves.isel(point=(waves["count"].values == count) & (waves.branch.values == branch))


def stretches(branch: xr.Dataset, on_ring: bool = False) -> Iterator[tuple[bool, xr.Dataset]]:
    """A branch, cut where its stability changes: whether each piece is stable, and the piece.

    Stability is that of one wave by itself, or else of all waves on the ring.
    """
    is_stable = branch["stable_on_ring" if on_ring else "stable"].values
    rate = branch["ring_growth_rate" if on_ring else "growth_rate"].values
    numbers = branch[["mean_density", "amplitude"]].assign_coords(point=np.arange(len(rate)))
    steps = _steps(is_stable, rate, is_special=branch.kind.values != "")
    for stable, group in groupby(steps, key=lambda step: step[0]):
        yield stable, numbers.interp(point=np.unique([(start, end) for _, start, end in group]))


def _steps(is_stable: Array, rate: Array, is_special: Array) -> Iterator[tuple[bool, float, float]]:
    """Whether each step along `point` is stable, its start and its end.

    Stability changes at a fold or an onset, or else where the growth rate is interpolated to be 0.
    """
    for i in range(len(rate) - 1):
        if is_special[i] or is_special[i + 1] or is_stable[i] == is_stable[i + 1]:
            yield bool(is_stable[i] or is_stable[i + 1]), i, i + 1
        else:
            change = i + np.clip(rate[i] / (rate[i] - rate[i + 1]), 0, 1)
            yield bool(is_stable[i]), i, change
            yield bool(is_stable[i + 1]), change, i + 1
