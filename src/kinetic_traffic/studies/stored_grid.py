"""From a summary, or any selection of it, back to the keys of its runs."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..runs.datasets import axes_of
from .axes import replaced, stored_axes


class Grid:
    def __init__(self, summary: xr.Dataset) -> None:
        self.keys = json.loads(summary.attrs["experiment"])
        self.labels = json.loads(summary.attrs.get("labels", "{}"))
        self.axes = dict(zip(json.loads(summary.attrs["axes"]), stored_axes(self.keys), strict=True))
        self._coordinates = self.labels.get("axes", {})
        for name, axis in self.axes.items():
            if name not in summary.coords:
                raise InputError(f"the summary has lost its coordinate {name!r}; select without drop=True")
            if name not in self._coordinates:  # format 1
                has_numbers = summary[name].dtype.kind in "if"
                if not has_numbers and summary[name].size != len(axis.values):
                    raise InputError(f"a summary of format 1 must be whole along {name!r}")
                self._coordinates[name] = (
                    axis.labels if has_numbers else summary[name].values.ravel().tolist()
                )

    def index(self, axis: str, label: Any) -> int:
        return self._coordinates[axis].index(label)

    def keys_of(self, part: xr.Dataset, between: Mapping[str, float] | None = None) -> dict[str, Any]:
        """The experiment's keys, with each axis set to its one value in `part` or its number in `between`."""
        keys = self.keys
        for name, axis in self.axes.items():
            if between and name in between:
                keys = replaced(keys, axis.keys, axis.value(between[name]))
            elif part[name].size == 1:
                keys = replaced(keys, axis.keys, axis.values[self.index(name, part[name].item())])
        return keys


def is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "if" and bool(np.isfinite(values).all())


def ranked_axes(summary: xr.Dataset, first: str | None = None) -> list[str]:
    """A summary's axes by importance: the mean density, `first`, numbers before names, long before short."""

    def rank(name: str) -> tuple[bool, bool, bool, bool, int]:
        values = summary[name].values
        return len(values) == 1, name != "mean", name != first, not is_numeric(values), -len(values)

    return sorted(axes_of(summary), key=rank)


def in_order(summary: xr.Dataset) -> xr.Dataset:
    numeric = [name for name in axes_of(summary) if summary[name].dtype.kind in "if"]
    return summary.sortby(numeric) if numeric else summary
