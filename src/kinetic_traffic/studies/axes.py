"""An experiment's keys as a grid: which of them are axes, and the case at each point."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from .. import limits
from ..cases.case import Case
from ..reading.declarations import Declaration, Unit, declaration_of, declarations_by_name
from ..reading.quantities import in_one_unit, is_per_lane, spelled, split_quantity
from ..reading.text import to_number
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, checked
from ..runs.variables import IN_SUMMARIES

Keys = tuple[str, ...]

# The two axes that are no keys of a case. Scenarios come first in a grid, and replicates last.
SCENARIO, REPLICATE = "scenario", "replicate"

# An axis takes its key's name unless the summary needs that name for something else.
_TAKEN = {name for key, variable in IN_SUMMARIES.items() for name in (key, *variable.along)}
_End = Annotated[Number, Unit("that of the axis")]


class Range(Strict):
    """An axis of n values from a to b, both included."""

    linspace: tuple[_End, _End, Annotated[Count, Field(ge=1, le=limits.RUNS)]] | None = None
    """`[a, b, n]`, evenly spaced."""
    geomspace: tuple[_End, _End, Annotated[Count, Field(ge=1, le=limits.RUNS)]] | None = None
    """`[a, b, n]`, evenly spaced in the logarithm."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.linspace is None) == (self.geomspace is None):
            raise ValueError("give either linspace or geomspace, as [a, b, n]")
        if self.geomspace and min(self.geomspace) <= 0:
            raise KeyedError(["geomspace"], "its ends must be positive")
        return self

    def values(self) -> list[float]:
        """The range's values, rounded to 12 digits so that .sel(mean=0.35) works and finer axes meet them."""
        if self.linspace:
            spaced = np.linspace(*self.linspace)
            spaced[np.abs(spaced) < 1e-14 * np.abs(spaced).max()] = 0
        else:
            assert self.geomspace
            spaced = np.geomspace(*self.geomspace)
        return [float(f"{value:.12g}") for value in spaced]


@dataclass(frozen=True)
class Axis:
    name: str
    keys: Keys
    values: list[Any]
    labels: list[Any]
    kind: str = ""  # of quantity, if the values have units
    per_lane: bool = False

    @property
    def is_of_case(self) -> bool:
        return self.keys not in (("scenarios",), ("replicates",))

    @property
    def is_random(self) -> bool:
        """Whether its values only choose random numbers, so that their order means nothing."""
        return self.keys == ("replicates",) or self.keys[-2:] in (("initial", "seed"), ("noise", "seed"))

    def value(self, label: float) -> float | str:
        """A number on this axis as a case takes it, with its unit if the axis has one."""
        return spelled(float(label), self.kind, self.per_lane) if self.kind else label


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and not value.keys().isdisjoint(Range.model_fields)


def find_axes(keys: dict[str, Any], may_repeat: bool = False) -> list[Axis]:
    """The axes that the lists and ranges among a case's keys make. Raises KeyedError."""
    found = list(_lists_in(keys, declaration_of(Case)))
    names = _names([place for place, _, _ in found])
    axes, has_lanes = [], bool(keys.get("lanes") or keys.get("sections") or keys.get("restrictions"))
    for name, (place, declared, given) in zip(names, found, strict=True):
        with at_key(*place):
            values = _values_of_range(given, has_lanes) if is_range(given) else given
            _check_values(place[-1], declared, values)
            numbers, kind = in_one_unit(values) if declared.unit else (values, "")
            per_lane = has_lanes and _are_per_lane(values, kind)
            labels = _labels(place[-1], numbers)
            repeated = [a for a, b in itertools.pairwise(sorted(labels)) if a == b]
            if repeated and not may_repeat:
                raise ValueError(f"the axis has {repeated[0]!r} twice")
        axes.append(Axis(name, place, values, labels, kind, per_lane))
    limits.require_at_most(limits.RUNS, size(axes), "the number of grid points")
    return axes


def stored_axes(canonical: dict[str, Any]) -> list[Axis]:
    """The axes of an experiment that a summary records. Values that differed only in name may repeat."""
    names = [scenario["name"] for scenario in canonical.get("scenarios", ())]
    return all_axes(
        find_axes(without_options(canonical), may_repeat=True), names, canonical.get("replicates")
    )


def without_options(canonical: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in canonical.items() if key not in ("scenarios", "replicates")}


def all_axes(of_case: Sequence[Axis], scenarios: list[str], replicates: int | None) -> list[Axis]:
    """The axes among a case's keys, between those of any scenarios and replicates."""
    numbers = list(range(replicates or 0))
    first = Axis(SCENARIO, ("scenarios",), scenarios, scenarios)
    last = Axis(REPLICATE, ("replicates",), numbers, numbers)
    for axis in of_case:
        if axis.name in [each.name for each in (first, last) if each.values]:
            raise KeyedError(axis.keys, f"the summary needs the name {axis.name}; give this key another")
    return [axis for axis in (first, *of_case, last) if axis.values]


def size(axes: Sequence[Axis]) -> int:
    return math.prod(len(axis.values) for axis in axes)


def points(base: dict[str, Any], axes: Sequence[Axis]) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
    """Each point's indices and keys, with the last axis running fastest."""
    for index in itertools.product(*(range(len(axis.values)) for axis in axes)):
        point = base
        for axis, i in zip(axes, index, strict=True):
            point = replaced(point, axis.keys, axis.values[i])
        yield index, point


def replaced(mapping: dict[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    return mapping | {keys[0]: replaced(mapping[keys[0]], keys[1:], value) if keys[1:] else value}


def _lists_in(
    mapping: dict[str, Any], declared: Declaration, above: Keys = ()
) -> Iterator[tuple[Keys, Declaration, Any]]:
    """The lists and ranges that are axes, each with its place and its key's declaration."""
    for key in sorted(mapping, key=_rank):
        place, below, value = (*above, key), declared.below(key, mapping), mapping[key]
        if is_range(value) or (isinstance(value, list) and below.is_axis(value)):
            yield place, below, value
        elif isinstance(value, dict):
            yield from _lists_in(value, below, place)


def _rank(key: str) -> tuple[float, str]:
    """A key's rank among dimensions and in labels, which must not depend on the order in the file."""
    declared = declarations_by_name(Case).get(key)
    return declared.order.number if declared and declared.order else math.inf, str(key)


def _names(places: list[Keys]) -> list[str]:
    """The axes' names: each one's key, with as many of the keys above it as tell it from the others."""

    def name(place: Keys) -> str:
        depth = 2 if place[-1] in _TAKEN or not str(place[-1])[:1].isalpha() else 1
        while depth < len(place) and sum(other[-depth:] == place[-depth:] for other in places) > 1:
            depth += 1
        return "_".join(map(str, place[-depth:])).replace("/", "_")

    return [name(place) for place in places]


def _are_per_lane(values: list[Any], kind: str) -> bool:
    found = {is_per_lane(value, kind) for value in values if kind and split_quantity(value)}
    if len(found) > 1:
        raise ValueError("mixes values per lane with values over all lanes")
    return True in found


def _values_of_range(keys: dict[str, Any], has_lanes: bool) -> list[Any]:
    kind, per_lane, plain = "", False, dict(keys)
    for name, given in keys.items():
        if isinstance(given, list):
            with at_key(name):
                ends, kind = in_one_unit(given[:2])
                per_lane = has_lanes and _are_per_lane(given[:2], kind)
            plain[name] = ends + given[2:]
    values = checked(Range, plain).values()
    return [spelled(value, kind, per_lane) for value in values] if kind else values


def _check_values(key: str, declared: Declaration, values: list[Any]) -> None:
    if not values:
        raise ValueError("the axis is empty")
    for i, value in enumerate(values):
        if isinstance(value, dict) and (inner := next(_lists_in(value, declared), None)):
            raise KeyedError(
                (i, *inner[0]),
                f"an axis cannot stand inside one value of the axis {key}; "
                "write the values out, or make two experiments",
            )


def _labels(key: str, values: list[Any]) -> list[Any]:
    try:
        numbers = [to_number(value) for value in values]
    except ValueError:
        texts = [_text(value) for value in values]
        return [
            f"{text}, {_text(value['parameters'])}"
            if texts.count(text) > 1
            and isinstance(value, dict)
            and value.get("name")
            and value.get("parameters")
            else text
            for text, value in zip(texts, values, strict=True)
        ]
    declared = declarations_by_name(Case).get(key)
    is_whole = declared and declared.is_count and all(n.is_integer() for n in numbers)
    return [int(n) for n in numbers] if is_whole else numbers


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(_text(item) for item in value) + "]"
    if not isinstance(value, dict):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    if value.get("name") is not None:
        return str(value["name"])
    parts = []
    for key in sorted(value, key=_rank):
        text = _text(value[key])
        parts.append(f"{key}=({text})" if isinstance(value[key], dict) else f"{key}={text}")
    return ", ".join(parts)
