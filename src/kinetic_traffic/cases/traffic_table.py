"""Tables of traffic: the usual names of their columns, their units, and q = rho u."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from ..fingerprints import digest
from ..model import Array
from ..reading import clock
from ..reading.old_table import Table, read_table
from ..reading.quantities import UNITS, factor
from ..reading.validation import Strict
from . import limits
from .road import Road

NAMES = {
    "x": ("x", "position", "pos", "location", "distance", "milepost", "postmile", "space"),
    "t": ("t", "time", "timestamp", "datetime", "date_time", "date time", "clock"),
    "rho": ("rho", "ρ", "density", "k", "dens", "concentration"),
    "u": ("speed", "u", "v", "velocity", "mean speed", "mean_speed", "avg speed", "avg_speed"),
    "q": ("q", "flow", "flux", "volume", "flow rate", "flow_rate"),
    "date": ("date", "day"),
    **{f"f{i}": (f"f{i}", f"f_{i}") for i in range(limits.N + 1)},
}
KINDS = {"x": "length", "t": "time", "rho": "density", "u": "speed", "q": "flow"}
# Three columns contradict each other if rho u is this far from q in half of the rows.
CONTRADICTION = 0.1


def _absolute(path: Path, info: ValidationInfo) -> Path:
    return (info.context["folder"] / path.expanduser()).resolve() if info.context else path


DataPath = Annotated[Path, AfterValidator(_absolute)]


class TableKeys(Strict):
    """What a table may leave unsaid."""

    columns: tuple[str, ...] | None = None
    """The names of the columns, in order, for a file with no header."""
    units: dict[str, str] | None = None
    """By column, such as {x: ft, k: veh/mi}."""


class Column(NamedTuple):
    values: Array
    unit: str
    title: str


class Traffic(NamedTuple):
    """A table's known columns, as they are written."""

    columns: dict[str, Column]
    lines: np.ndarray
    found: str

    @property
    def fingerprint(self) -> str:
        """Of the numbers and units, so that saving the same data another way reruns nothing."""
        parts = (
            f"{name} {unit} ".encode() + values.tobytes()
            for name, (values, unit, _) in sorted(self.columns.items())
        )
        return digest(b"".join(parts))

    def physical(self, name: str) -> Array:
        """In the unit of the results."""
        values, unit, title = self.columns[name]
        kind = KINDS.get(name, "density")
        if not unit:
            raise ValueError(
                f"the column {title!r} has no unit; write '{title} [{UNITS[kind]}]', add a row of units, "
                f"or give `units: {{{title}: {UNITS[kind]}}}`"
            )
        try:
            return values * factor(unit, kind)
        except ValueError as error:
            raise ValueError(f"the column {title!r}: {error}") from None

    def in_case(self, name: str, road: Road | None) -> Array:
        """x and t as a case has them, and the others as fractions. With no road, x is taken as it stands."""
        values, unit, title = self.columns[name]
        kind = KINDS.get(name, "density")
        if road and (unit or name in "xt"):
            return self.physical(name) / (1 if name in "xt" else road.scale(kind))
        if (
            unit
            and name not in "xt"
            and unit.casefold() not in ("scaled", "fraction", "dimensionless", "normalized")
        ):
            raise ValueError(
                f"the column {title!r} is in {unit}, which needs `road: {{top_speed, jam_density}}`"
            )
        return values


@contextmanager
def about(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def version_of(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns, status.st_mtime_ns


def read_traffic(path: Path, keys: TableKeys, axes: str, gaps: bool) -> Traffic:
    """`axes` is "x", "t" or "xt". A file with no header has these, and then the density."""
    units = tuple((keys.units or {}).items())
    return _read(path, version_of(path), keys.columns or (*axes, "rho"), units, axes, gaps)


@lru_cache(maxsize=16)
def _read(
    path: Path,
    version: tuple[int, ...],
    plain: tuple[str, ...],
    units: tuple[tuple[str, str], ...],
    axes: str,
    gaps: bool,
) -> Traffic:
    unused = {"x": ("t", "date"), "t": ("x",), "xt": ()}[axes]
    table = read_table(
        path, {name: each for name, each in NAMES.items() if name not in unused}, plain, dict(units)
    )
    if len(table.lines) < 2:
        raise ValueError("needs at least two rows of data")
    columns = {
        name: Column(table.numbers(name, gaps and name != "x"), column.unit, column.title)
        for name, column in table.columns.items()
        if name not in ("t", "date")
    }
    if not {"t", "date"}.isdisjoint(table.columns):
        columns["t"] = _times(table)
    for axis in axes:
        if axis not in columns:
            raise ValueError(f"has no column {' or '.join(NAMES[axis][:2])}; {table.found}")
    return Traffic(columns, np.array(table.lines), table.found)


def _times(table: Table) -> Column:
    title, unit, cells = table.columns.get("t") or table.columns["date"]
    if not clock.is_clock(cells[0]):
        return Column(table.numbers("t" if "t" in table.columns else "date"), unit, title)
    if {"t", "date"} <= table.columns.keys() and len(cells[0]) <= 12:
        days = (day.removesuffix(" 00:00:00") for day in table.columns["date"].cells)
        cells = [f"{day} {time}" for day, time in zip(days, cells, strict=True)]
    return Column(clock.seconds(cells, table.lines), "s", title)


def density_and_speed(values: Mapping[str, Array]) -> tuple[Array, Array]:
    """From two or three of rho, u and q, in units in which q = rho u. NaN where they do not say."""
    rho, u, q = (values.get(name, np.nan) for name in ("rho", "u", "q"))
    with np.errstate(all="ignore"):
        ratio = np.atleast_1d(np.divide(rho * u, q))
        if (usable := ratio[np.isfinite(ratio) & (ratio > 0)]).size and np.median(
            abs(usable - 1)
        ) > CONTRADICTION:
            raise ValueError(
                f"the columns contradict q = rho u: rho u is typically {np.median(usable):.3g} times "
                "the flow; check their units, and whether one is per lane"
            )
        both = np.where(np.isnan(rho), np.divide(q, u), rho), np.where(np.isnan(u), np.divide(q, rho), u)
    density, speed = (np.where(np.isfinite(each), each, np.nan) for each in both)
    return density, speed


def in_order(at: Array, lines: np.ndarray, name: str) -> np.ndarray:
    """The order of the rows. A value given twice is a step, from the first of its rows to the second."""
    order = (
        np.argsort(at, kind="stable")
        if at[0] <= at[-1]
        else len(at) - 1 - np.argsort(at[::-1], kind="stable")
    )
    for i in np.flatnonzero(at[order][2:] == at[order][:-2]):
        rows = ", ".join(map(str, lines[order[i : i + 3]]))
        raise ValueError(
            f"lines {rows}: {name} = {at[order[i]]:g} appears three times; twice would be a step"
        )
    return order
