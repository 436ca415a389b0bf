"""An experiment: a grid of checked cases."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from operator import getitem
from typing import Annotated, Any, TypedDict

from pydantic import BeforeValidator, Field

from .. import limits
from ..cases.case import Case
from ..cases.replicates import is_random, replicate
from ..errors import InputError
from ..outcomes.thresholds import OutcomeRule
from ..reading.validation import Count, KeyedError, KeyPath, Origin, Strict, TextKeys, blaming, validated
from . import costs, scenarios
from .axes import Axis, all_axes, find_axes, points, replaced, size
from .labels import labels_of

Changes = Annotated[dict[str, Any], TextKeys, BeforeValidator(lambda keys: {} if keys is None else keys)]


class Options(Strict):
    """An experiment has the keys of a case, where lists make axes, and these."""

    plots: bool = True
    """Draw the experiment's own figures, and write `explore.html`."""
    scenarios: Annotated[dict[str, Changes], Field(min_length=1), TextKeys] | None = None
    """Designs to compare with the first of them, by name. Each holds new values at dotted paths, such as
    `ramps.north.capacity`."""
    replicates: Annotated[Count, Field(ge=1, le=limits.RUNS)] | None = None
    """Solve each case this many times with other noise, for means and their intervals."""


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
    canonical: dict[str, Any]  # its keys as `Case.canonical` spells them, with each axis as a list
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

    @property
    def replicates(self) -> int:
        """How many consecutive cases differ only in their seeds."""
        return self.canonical.get("replicates", 1)

    def header(self, thresholds: OutcomeRule) -> Header:
        return {
            "coordinates": self.coordinates,
            "experiment": self.canonical,
            "labels": labels_of(self.axes, self.cases),
            "thresholds": thresholds.model_dump(),
        }


def _canonical(axes: Sequence[Axis], cases: Sequence[Case], fixed: Collection[str] = ()) -> dict[str, Any]:
    """The keys of a grid as `Case.canonical` spells them, with a list for each axis that is not `fixed`."""
    strides = [size(axes[i + 1 :]) for i in range(len(axes))]
    lines = [
        [case.canonical for case in cases[: stride * len(axis.values) : stride]]
        for axis, stride in zip(axes, strides, strict=True)
    ]
    keys = reduce(_shared, chain(*lines), cases[0].canonical)
    for axis, line in zip(axes, lines, strict=True):
        if axis.name in fixed:
            continue
        place = tuple(map(str, axis.keys))  # a step's time or an item's name may be a number
        try:
            values = [reduce(getitem, place, case) for case in line]
        except KeyError:  # a key that a case leaves out when it is empty
            values = axis.values
        if axis.keys == ("closure", "name") and any(case["closure"] != line[0]["closure"] for case in line):
            # These are built-in names, which count only where no diagram is given.
            keys["closure"] = {key: item for key, item in keys["closure"].items() if key not in ("F", "V")}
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
    options = _options(place, keys, source)
    with blaming(source, place):
        of_case = find_axes(_case_keys(keys, of_features))
        scenarios.check_scenarios(options.scenarios or {}, of_case)
        axes = all_axes(of_case, list(options.scenarios or ()), options.replicates)
        limits.require_at_most(limits.RUNS, size(axes), "the number of runs")
    return axes


def expand(
    place: KeyPath, keys: dict[str, Any], axes: list[Axis], source: Origin, of_features: Collection[str]
) -> Experiment:
    options, of_case = _options(place, keys, source), [axis for axis in axes if axis.is_of_case]
    grid = list(points({"keep": "summary"} | _case_keys(keys, of_features), of_case))

    def case_at(index: tuple[int, ...], point: dict[str, Any], scenario: str = "") -> Case:
        try:
            if not (scenario and options.scenarios):
                return validated(Case, point, source, place)
            with blaming(source, place):
                point = scenarios.in_scenario(point, scenario, options.scenarios[scenario])
            return validated(Case, point, source, (*place, "scenarios", scenario))
        except InputError as error:
            labels = ", ".join(f"{a.name} = {a.labels[i]}" for a, i in zip(of_case, index, strict=True))
            raise InputError(f"{error}\n  (at the grid point {labels})" if labels else str(error)) from None

    plain = [case_at(*each) for each in grid]
    base = _canonical(of_case, plain)
    canonical, cases = dict(base), [] if options.scenarios else plain
    for name, changes in (options.scenarios or {}).items():
        own = [case_at(*each, name) for each in grid] if changes else plain
        fixed = [axis.name for axis in of_case if scenarios.fixes(changes, axis)]
        stored = scenarios.stored(name, _canonical(of_case, own, fixed), base, fixed)
        canonical.setdefault("scenarios", []).append(stored)
        cases += own
    with blaming(source, place):
        if options.replicates:
            canonical["replicates"] = options.replicates
            cases = _replicated(cases, options.replicates)
        _check_together(cases)
    switched_on = {
        key: keys[key] for key in of_features if keys.get(key) is not None and keys[key] is not False
    }
    return Experiment(axes, cases, canonical, options.plots, switched_on, source, place)


def _options(place: KeyPath, keys: dict[str, Any], source: Origin) -> Options:
    return validated(Options, {key: keys[key] for key in Options.model_fields if key in keys}, source, place)


def _replicated(cases: Sequence[Case], count: int) -> list[Case]:
    if not any(map(is_random, cases)):
        raise KeyedError(
            ["replicates"],
            "nothing is random, so all would be the same run; give a demand `noise: {size, every}`, "
            "or use `initial: {type: noise}`, with a size or an amplitude above 0",
        )
    return [replicate(case, number) for case in cases for number in range(count)]


def _check_together(cases: list[Case]) -> None:
    try:
        what = "the summary's size, runs * (cells + samples),"
        limits.require_at_most(limits.STORED_VALUES, costs.summary_values(cases), what)
    except ValueError as error:
        raise ValueError(f"{error}; split the experiment") from None
    if len({case.road is None for case in cases}) > 1:
        raise KeyedError(["road"], "must be given for all runs of an experiment, or for none")
    for key, values in (
        ("start", {case.clock_start for case in cases}),
        ("show", {case.show for case in cases}),
    ):
        if len(values) > 1:
            raise KeyedError([key], "must be the same in all runs of an experiment")


def _case_keys(keys: dict[str, Any], of_features: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in [*Options.model_fields, *of_features]}
