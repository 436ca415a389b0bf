"""From a summary, or any selection of it, back to the keys of its runs."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
import xarray as xr

from ..cases.replicates import replicate_keys
from ..errors import InputError
from ..runs.datasets import axes_of
from .axes import REPLICATE, SCENARIO, Axis, replaced, stored_axes, without_options
from .scenarios import StoredScenario, restored


class Grid:
    def __init__(self, summary: xr.Dataset) -> None:
        experiment = json.loads(summary.attrs["experiment"])
        self.keys = without_options(experiment)
        self.has_replicates = "replicates" in experiment
        self.scenarios: dict[str, StoredScenario] = {
            each["name"]: each for each in experiment.get("scenarios", ())
        }
        self.labels = json.loads(summary.attrs.get("labels", "{}"))
        self.axes = dict(zip(json.loads(summary.attrs["axes"]), stored_axes(experiment), strict=True))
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

    def scenario_label(self, name: str) -> str:
        """A scenario's name, with the axes whose values do not apply to it."""
        fixed = self.scenarios[name]["fixes"]
        return f"{name} (ignores {', '.join(fixed)})" if fixed else name

    def in_scenario(self, name: str | None) -> tuple[dict[str, Any], dict[str, Axis]]:
        """The keys of one scenario, or else the experiment's own, and the axes among them."""
        axes = {label: axis for label, axis in self.axes.items() if axis.is_of_case}
        if name is None:
            return self.keys, axes
        keys = restored(self.scenarios[name], self.keys)
        return keys, {
            label: replace(axis, values=values if isinstance(values, list) else axis.values)
            for label, axis in axes.items()
            if label not in self.scenarios[name]["fixes"]
            for values in [reduce(getitem, axis.keys, keys)]
        }

    def keys_at(
        self, labels: Mapping[str, Any], between: Mapping[str, float] | None = None
    ) -> dict[str, Any]:
        """The experiment's keys, with some axes set to one of their labels, or to a number `between` them."""
        keys, axes = self.in_scenario(labels.get(SCENARIO) if self.scenarios else None)
        for name, axis in axes.items():
            if between and name in between:
                keys = replaced(keys, axis.keys, axis.value(between[name]))
            elif name in labels:
                keys = replaced(keys, axis.keys, axis.values[self.index(name, labels[name])])
        if self.has_replicates and labels.keys() == self.axes.keys():
            keys = replicate_keys(keys, labels[REPLICATE])
        return keys

    def keys_of(self, part: xr.Dataset, between: Mapping[str, float] | None = None) -> dict[str, Any]:
        """The experiment's keys, with each axis set to its one value in `part` or its number in `between`.

        A key at the top in which the scenarios of `part` differ is an empty list.
        """
        labels = {name: part[name].item() for name in self.axes if part[name].size == 1}
        if not self.scenarios or SCENARIO in labels:
            return self.keys_at(labels, between)
        first, *others = (self.keys_at(labels | {SCENARIO: name}, between) for name in part[SCENARIO].values)
        return {
            key: first.get(key) if all(keys.get(key) == first.get(key) for keys in others) else []
            for key in set(first).union(*others)
        }


def is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "if" and bool(np.isfinite(values).all())


def random_axes(summary: xr.Dataset) -> list[str]:
    """The names of a summary's replicates and axes of seeds."""
    names = axes_of(summary)
    return [name for name, axis in Grid(summary).axes.items() if axis.is_random and name in names]


def is_continuous(summary: xr.Dataset, axis: str) -> bool:
    """Whether a line may join the runs along an axis. None joins names or seeds."""
    return is_numeric(summary[axis].values) and axis not in random_axes(summary)


def ranked_axes(summary: xr.Dataset, first: str | None = None) -> list[str]:
    """A summary's axes by importance: the mean density, `first`, numbers before names, long before short.

    Seeds come last.
    """
    random = random_axes(summary)

    def rank(name: str) -> tuple[int, ...]:
        values = summary[name].values
        is_last = len(values) == 1, name in random
        return *is_last, name != "mean", name != first, not is_numeric(values), -len(values)

    return sorted(axes_of(summary), key=rank)


def in_order(summary: xr.Dataset) -> xr.Dataset:
    numeric = [name for name in axes_of(summary) if summary[name].dtype.kind in "if"]
    unsorted = [name for name in numeric if not summary.indexes[name].is_monotonic_increasing]
    return summary.sortby(unsorted) if unsorted else summary
