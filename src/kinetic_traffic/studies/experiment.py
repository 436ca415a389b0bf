"""An experiment: a grid of checked cases."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import chain
from operator import getitem
from typing import Any

from pydantic import field_validator

from ..cases import limits
from ..cases.case import Case
from ..errors import InputError
from ..maps.keys import Line, Trace, check_trace, lines, with_plain_tolerance
from ..reading.quantities import in_one_unit, spelled
from ..reading.validation import Key, Origin, Strict, located, validated
from ..waves.keys import Family, TravellingWaves, families
from . import costs, grid
from .labels import labels_of


class Options(Strict):
    """The keys that an experiment has beside those of a case."""

    plots: bool = True
    """Draw I(t), the final profiles, a sweep or a map, and explore.html."""
    trace: Trace | None = None
    """Locate each change between decays and persists along one axis."""
    travelling_waves: TravellingWaves | None = None
    """Compute the exact waves of the experiment's models: true, or {counts}."""

    @field_validator("travelling_waves", mode="before", json_schema_input_type=bool | TravellingWaves | None)
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return {} if value is True else None if value is False else value


@dataclass(frozen=True)
class Experiment:
    axes: list[grid.Axis]
    cases: list[Case]  # the last axis runs fastest
    plots: bool
    trace: Trace | None
    families: list[Family]

    @property
    def has_map(self) -> bool:
        return len(self.axes) >= 2

    @property
    def lines(self) -> list[Line]:
        """Those that are traced."""
        return lines(self.trace, self.axes, self.cases) if self.trace else []

    @property
    def labels(self) -> dict[str, Any]:
        return labels_of(self.axes, self.cases)

    @property
    def coordinates(self) -> list[tuple[str, list[Any]]]:
        return [(axis.name, axis.labels) for axis in self.axes]

    @cached_property
    def canonical(self) -> dict[str, Any]:
        """The experiment's keys as `Case.canonical` spells them, with each axis as a list."""
        strides = [grid.size(self.axes[i + 1 :]) for i in range(len(self.axes))]
        lines = [
            [case.canonical for case in self.cases[: stride * len(axis.values) : stride]]
            for axis, stride in zip(self.axes, strides, strict=True)
        ]
        keys = reduce(_shared, chain(*lines), self.cases[0].canonical)
        for axis, line in zip(self.axes, lines, strict=True):
            try:
                values = [reduce(getitem, axis.keys, case) for case in line]
            except KeyError:  # a key that a case leaves out when it is empty
                values = axis.values
            if axis.keys == ("closure", "name") and any(
                case["closure"] != line[0]["closure"] for case in line
            ):
                # These are built-in names, which count only where no diagram is given.
                keys["closure"] = {
                    key: item for key, item in keys["closure"].items() if key not in ("F", "V")
                }
            keys = grid.replaced(keys, axis.keys, values)
        return keys


def _shared(a: dict[str, Any], b: dict[str, Any]) -> dict[str, Any]:
    """Without the defaults that follow an axis, as cfl follows the scheme."""
    nested = {key for key in a if isinstance(a[key], dict) and isinstance(b.get(key), dict)}
    return {
        key: _shared(a[key], b[key]) if key in nested else a[key]
        for key in a
        if key in nested or a[key] == b.get(key)
    }


def find_grid(here: Key, keys: dict[str, Any], source: Origin) -> list[grid.Axis]:
    """The axes alone, so that a grid's size can be refused before its cases are built."""
    found = {
        at: _range(value, source, (*here, *at)) if grid.is_range(value) else value
        for at, value in grid.find_axes(_case_keys(keys))
    }
    with _blaming(source, here):
        return grid.make_axes(found)


def _range(keys: dict[str, Any], source: Origin, here: Key) -> list[Any]:
    kind, plain = "", dict(keys)
    for name, given in keys.items():
        if isinstance(given, list):
            with _blaming(source, (*here, name)):
                ends, kind = in_one_unit(given[:2])
            plain[name] = ends + given[2:]
    values = validated(grid.Range, plain, source, here).values()
    return [spelled(value, kind) for value in values] if kind else values


def expand(here: Key, keys: dict[str, Any], axes: list[grid.Axis], source: Origin) -> Experiment:
    given = {key: keys[key] for key in Options.model_fields if key in keys}
    with _blaming(source, (*here, "trace")):
        given |= {"trace": with_plain_tolerance(given["trace"], axes)} if "trace" in given else {}
    options = validated(Options, given, source, here)
    cases = []
    for index, point in grid.points({"keep": "summary"} | _case_keys(keys), axes):
        try:
            cases.append(validated(Case, point, source, here))
        except InputError as error:
            place = ", ".join(f"{axis.name} = {axis.labels[i]}" for axis, i in zip(axes, index, strict=True))
            raise InputError(f"{error}\n  (at the grid point {place})" if axes else str(error)) from None
    try:
        what = "the summary's size, runs * (cells + samples),"
        limits.require_at_most(limits.STORED_VALUES, costs.summary_values(cases), what)
    except ValueError as error:
        raise InputError(located(source, here, f"{error}; split the experiment")) from None
    if len({case.road is None for case in cases}) > 1:
        raise InputError(
            located(source, (*here, "road"), "must be given for all runs of an experiment, or for none")
        )
    if options.trace:
        with _blaming(source, (*here, "trace")):
            check_trace(options.trace, axes, cases)
    with _blaming(source, (*here, "travelling_waves")):
        waves = families(options.travelling_waves, axes, cases) if options.travelling_waves else []
    return Experiment(axes, cases, options.plots, options.trace, waves)


@contextmanager
def _blaming(source: Origin, here: Key) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(located(source, (*here, *getattr(error, "key", ())), str(error))) from None


def _case_keys(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in Options.model_fields}
