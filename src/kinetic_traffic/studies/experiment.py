"""An experiment: a grid of checked cases."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import chain
from operator import getitem
from typing import Any, TypedDict

from .. import limits
from ..cases.case import Case
from ..errors import InputError
from ..outcomes.thresholds import OutcomeRule
from ..reading.validation import KeyedError, KeyPath, Origin, Strict, blaming, validated
from . import costs
from .axes import Axis, find_axes, points, replaced, size
from .labels import labels_of


class Options(Strict):
    """An experiment has the keys of a case, where lists make axes, and these."""

    plots: bool = True
    """Draw the experiment's own figures, and write `explore.html`."""


class Header(TypedDict):
    """What a summary records of its experiment."""

    coordinates: list[tuple[str, list[Any]]]
    experiment: dict[str, Any]
    labels: dict[str, Any]
    thresholds: dict[str, float]


@dataclass(frozen=True)
class Experiment:
    axes: list[Axis]
    cases: list[Case]  # the last axis runs fastest
    plots: bool
    feature_keys: dict[str, Any]  # those that are switched on, as written; each feature checks its own
    source: Origin
    place: KeyPath  # in the config

    @contextmanager
    def blaming(self, *key: str) -> Iterator[None]:
        with blaming(self.source, (*self.place, *key)):
            yield

    @property
    def coordinates(self) -> list[tuple[str, list[Any]]]:
        return [(axis.name, axis.labels) for axis in self.axes]

    def header(self, thresholds: OutcomeRule) -> Header:
        return {
            "coordinates": self.coordinates,
            "experiment": self.canonical,
            "labels": labels_of(self.axes, self.cases),
            "thresholds": thresholds.model_dump(),
        }

    @cached_property
    def canonical(self) -> dict[str, Any]:
        """The experiment's keys as `Case.canonical` spells them, with each axis as a list."""
        strides = [size(self.axes[i + 1 :]) for i in range(len(self.axes))]
        lines = [
            [case.canonical for case in self.cases[: stride * len(axis.values) : stride]]
            for axis, stride in zip(self.axes, strides, strict=True)
        ]
        keys = reduce(_shared, chain(*lines), self.cases[0].canonical)
        for axis, line in zip(self.axes, lines, strict=True):
            place = tuple(map(str, axis.keys))  # a step's time or an item's name may be a number
            try:
                values = [reduce(getitem, place, case) for case in line]
            except KeyError:  # a key that a case leaves out when it is empty
                values = axis.values
            if axis.keys == ("closure", "name") and any(
                case["closure"] != line[0]["closure"] for case in line
            ):
                # These are built-in names, which count only where no diagram is given.
                keys["closure"] = {
                    key: item for key, item in keys["closure"].items() if key not in ("F", "V")
                }
            keys = replaced(keys, place, values)
        return keys


def _shared(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
    """The keys on which two cases agree. That drops defaults that follow an axis, as cfl does the scheme."""
    nested = {key for key in a if isinstance(a[key], dict) and isinstance(b.get(key), dict)}
    return {
        key: _shared(a[key], b[key]) if key in nested else a[key]
        for key in a
        if key in nested or a[key] == b.get(key)
    }


def find_grid(
    place: KeyPath, keys: dict[str, Any], source: Origin, of_features: Collection[str]
) -> list[Axis]:
    """An experiment's axes, found before its cases are built so that too large a grid can be refused."""
    with blaming(source, place):
        return find_axes(_case_keys(keys, of_features))


def expand(
    place: KeyPath, keys: dict[str, Any], axes: list[Axis], source: Origin, of_features: Collection[str]
) -> Experiment:
    options = validated(
        Options, {key: keys[key] for key in Options.model_fields if key in keys}, source, place
    )
    cases = []
    for index, point in points({"keep": "summary"} | _case_keys(keys, of_features), axes):
        try:
            cases.append(validated(Case, point, source, place))
        except InputError as error:
            labels = ", ".join(f"{axis.name} = {axis.labels[i]}" for axis, i in zip(axes, index, strict=True))
            raise InputError(f"{error}\n  (at the grid point {labels})" if axes else str(error)) from None
    with blaming(source, place):
        _check_together(cases)
    switched_on = {
        key: keys[key] for key in of_features if keys.get(key) is not None and keys[key] is not False
    }
    return Experiment(axes, cases, options.plots, switched_on, source, place)


def _check_together(cases: list[Case]) -> None:
    try:
        what = "the summary's size, runs * (cells + samples),"
        limits.require_at_most(limits.STORED_VALUES, costs.summary_values(cases), what)
    except ValueError as error:
        raise ValueError(f"{error}; split the experiment") from None
    if len({case.road is None for case in cases}) > 1:
        raise KeyedError(["road"], "must be given for all runs of an experiment, or for none")


def _case_keys(keys: dict[str, Any], of_features: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in [*Options.model_fields, *of_features]}
