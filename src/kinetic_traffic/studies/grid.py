"""An experiment's keys as a grid: which of them are axes, and the case at each point."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..cases import limits
from ..cases.road import KINDS
from ..reading.quantities import in_one_unit, spelled
from ..reading.text import to_number
from ..reading.validation import Count, KeyedError, Number, Strict, at_key

Keys = tuple[str, ...]

# A plain list is the value of these keys, and only a list of lists is an axis.
LISTS_BY_NATURE = {"velocities", "domain", "weights", "equilibrium", "blend", "between", "speeds", "columns"}
SIDES = {"left", "right"}
_COUNTS = {"N", "cells", "samples", "waves", "seed"}
# The order of dimensions and of the parts of a label. It must not depend on the order in the file.
_ORDER = ("type", "closure", "F", "E", "parameters", "N", "velocities", "epsilon", "initial", "mean", "left")
# An axis takes its key's name unless the summary needs that name for something else.
TAKEN = frozenset(
    """time x mode rho_final q_final I I_end mean_density mean_flow pattern_speed pattern_mode pattern_phase D
    subcharacteristic growth_rate dispersion late_rate outcome wave_amplitude wave_count wave_speed
    equilibrium_flow wave_flow capacity_loss run_id failure regime resolved by_symmetry ring_growth_rate
    t_stop detector detector_time detector_flow detector_density detector_speed""".split()  # noqa: SIM905
)


class Range(Strict):
    """An axis of n values from a to b, both included."""

    linspace: tuple[Number, Number, Annotated[Count, Field(ge=1, le=limits.RUNS)]] | None = None
    """[a, b, n], evenly spaced."""
    geomspace: tuple[Number, Number, Annotated[Count, Field(ge=1, le=limits.RUNS)]] | None = None
    """[a, b, n], evenly spaced in the logarithm."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.linspace is None) == (self.geomspace is None):
            raise ValueError("give either linspace or geomspace, as [a, b, n]")
        if self.geomspace and min(self.geomspace) <= 0:
            raise KeyedError(["geomspace"], "its ends must be positive")
        return self

    def values(self) -> list[float]:
        """Rounded to 12 digits, so that .sel(mean=0.35) works and a finer axis meets the old points."""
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

    def value(self, label: float) -> float | str:
        """What a case is given for a number between the labels."""
        return spelled(float(label), self.kind) if self.kind else label


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and not value.keys().isdisjoint(Range.model_fields)


def is_axis(keys: Keys, value: Any) -> bool:
    if not isinstance(value, list):
        return is_range(value)
    if not value:
        return keys[-1] != "weights"
    if "parameters" in keys:
        return True
    if keys[-1] in SIDES:
        return any(isinstance(item, list | dict) or item == "free" for item in value)
    if keys[-2:] == ("detectors", "at"):
        return all(isinstance(item, list) for item in value)
    return keys[-1] not in LISTS_BY_NATURE or all(isinstance(item, list) for item in value)


def find_axes(mapping: dict[str, Any], above: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key in sorted(mapping, key=_rank):
        keys, value = (*above, key), mapping[key]
        if is_axis(keys, value):
            yield keys, value
        elif isinstance(value, dict):
            yield from find_axes(value, keys)


def make_axes(found: dict[Keys, list[Any]], may_repeat: bool = False) -> list[Axis]:
    last_keys = [keys[-1] for keys in found]
    axes = []
    for keys, values in found.items():
        if not values:
            raise KeyedError(keys, "the axis is empty")
        for i, value in enumerate(values):
            for inner, _ in find_axes(value, (*keys, str(i))) if isinstance(value, dict) else ():
                raise KeyedError(
                    (*keys, i, *inner[len(keys) + 1 :]),
                    f"an axis cannot stand inside one value of the axis {keys[-1]}; "
                    "write the values out, or make two experiments",
                )
        with at_key(*keys):
            numbers, kind = in_one_unit(values) if keys in KINDS or keys[0] == "road" else (values, "")
        labels = _labels(keys[-1], numbers)
        if len(set(labels)) < len(labels) and not may_repeat:
            twice = next(a for a, b in itertools.pairwise(sorted(labels)) if a == b)
            raise KeyedError(keys, f"the axis has {twice!r} twice")
        clashes = last_keys.count(keys[-1]) > 1 or keys[-1] in TAKEN
        axes.append(Axis("_".join(keys[-2:]) if clashes else keys[-1], keys, values, labels, kind))
    limits.require_at_most(limits.RUNS, size(axes), "the number of grid points")
    return axes


def stored_axes(canonical: dict[str, Any]) -> list[Axis]:
    """Of an experiment that a summary records. Values that differed only in their names are now equal."""
    return make_axes(dict(find_axes(canonical)), may_repeat=True)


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


def _rank(key: str) -> tuple[int, str]:
    return _ORDER.index(key) if key in _ORDER else len(_ORDER), key


def _labels(key: str, values: list[Any]) -> list[Any]:
    try:
        numbers = [to_number(value) for value in values]
    except ValueError:
        return [_text(value) for value in values]
    return [int(n) for n in numbers] if key in _COUNTS and all(n.is_integer() for n in numbers) else numbers


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(_text, value)) + "]"
    if isinstance(value, dict):
        if value.get("name") is not None:
            return str(value["name"])
        parts = {key: _text(value[key]) for key in sorted(value, key=_rank)}
        return ", ".join(f"{k}=({v})" if isinstance(value[k], dict) else f"{k}={v}" for k, v in parts.items())
    return f"{value:.12g}" if isinstance(value, float) else str(value)
