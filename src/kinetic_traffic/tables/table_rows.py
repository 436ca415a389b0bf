"""The rows of one file that its keys select, with their columns as written."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..reading.quantities import split_quantity
from ..reading.units import ParsedUnit, asking_for, parse_unit
from .cells import is_gap
from .clock import Clock
from .table import Rows, open_table
from .table_columns import QUANTITIES, Header, is_known_word
from .table_keys import KINDS, MEANINGS, NAMES, LanePosition, TableFile
from .traffic_rules import CEILINGS

_LABELS = ("lane", "station", "direction")
_CEILINGS = CEILINGS | {"x": 1e6}  # m
PERCENT = ("%", "percent", "pct")
_SUMO_DAYS = re.compile(r"^(\d+):(?=\d\d:\d\d:\d\d)")  # as in 1:00:01:00
_ROWS_OF_TOTALS = 3  # at most, if they have no label


class Column(NamedTuple):
    values: Any  # numbers with NaN for gaps, or a pandas.Categorical of text
    unit: str
    title: str

    @property
    def is_text(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    def parsed_unit(self, kind: str) -> ParsedUnit:
        if not self.unit:
            raise _without_units({self.title: kind})
        try:
            return parse_unit(self.unit, kind)
        except ValueError as error:
            raise ValueError(f"the column {self.title!r}: {error}") from None


def _without_units(kinds: dict[str, str]) -> ValueError:
    first, *others = map(repr, kinds)
    nor = f", nor has {' or '.join(others)}" if others else ""
    return ValueError(
        f"the column {first} has no unit{nor}; {asking_for(kinds)}, or add the units to the header"
    )


def _require_units(columns: dict[str, Column]) -> None:
    """Refuse a field's columns that lack a unit. Times alone may do without, as their clock decides."""
    bare = [name for name in KINDS if name in columns and not (columns[name].unit or columns[name].is_text)]
    if set(bare) - {"t"}:
        raise _without_units({columns[name].title: KINDS[name] for name in bare})


@dataclass
class Written:
    columns: dict[str, Column]  # by meaning
    lines: np.ndarray
    notes: list[str]
    found: str = ""  # the table's titles, for messages
    unit_names: set[str] = field(default_factory=set)  # those that `units` can use
    stations: set[str] = field(default_factory=set)  # all names that `where` lets through
    is_sumo: bool = False
    clocks: dict[str, Clock] = field(default_factory=dict)


def read_rows(path: Path, keys: TableFile, axes: str, has_units: bool) -> Written:
    """Read the rows that a file's keys select.

    `axes` is "x", "t" or "xt". A file with no header has these columns, and then the density.
    """
    table = open_table(path, lambda word: is_known_word(word, keys), keys.sheet)
    header = Header.of(table, keys, (*axes, "rho"))
    places = _placed(header.places(keys, axes), keys, axes, header.found)
    where = {_place_in_where(name, header, places): cells for name, cells in (keys.where or {}).items()}
    kinds: dict[int, Any] = dict.fromkeys(where, "text")
    for meaning, place in places.items():
        is_number = meaning in QUANTITIES or meaning[0] == "f" or (meaning == "x" and "x" in axes)
        kinds[place] = "text" if meaning in _LABELS else "number" if is_number else "either"
    ceilings = {
        place: ceiling_of(meaning, header.unit_of(meaning, place, keys, ""))
        for meaning, place in places.items()
        if meaning in _CEILINGS
    }
    in_percent = [i for name, i in places.items() if header.unit_of(name, i, keys, "").casefold() in PERCENT]
    stations: set[str] = set()
    blocks: dict[int, int] = {}  # sizes by first line, since `keep` may see a block twice
    clocks: dict[str, Clock] = {}

    def columns_of(rows: Rows) -> dict[str, Column]:
        columns = {
            meaning: Column(
                rows.columns[i], header.unit_of(meaning, i, keys, rows.units.get(i, "")), header.titles[i]
            )
            for meaning, i in places.items()
        }
        for name in ("t", "end") if header.is_sumo else ():
            if name in columns and columns[name].is_text:
                times = columns[name].values.rename_categories(lambda cell: _SUMO_DAYS.sub(r"\1 days ", cell))
                columns[name] = columns[name]._replace(values=times)
        return columns

    def keep(rows: Rows) -> np.ndarray:
        blocks[rows.lines[0] if len(rows.lines) else 0] = len(rows.lines)
        columns, is_kept = columns_of(rows), np.ones(len(rows.lines), bool)
        for place, cells in where.items():
            is_kept &= _is_among(rows.columns[place], cells)
        if keys.positions:
            stations.update(columns["station"].values[is_kept].dropna().unique())
        if axes == "xt" and keys.stretch and "x" in columns and not columns["x"].unit:
            _require_units(columns)
        if keys.positions or keys.stretch:
            is_kept &= is_in_stretch(columns, keys, has_units, len(is_kept))
        if keys.period:
            clock, times, dates = clock_of(columns, keys, has_units, clocks)
            is_kept &= clock.may_keep(times, dates)
        return is_kept

    selecting = [key for key in ("where", "positions", "stretch", "period") if getattr(keys, key)]
    rows = table.read(kinds, keep if selecting else None, keys.decimal, ceilings, in_percent)
    total, kept = sum(blocks.values()), len(rows.lines)
    if total and not kept:
        hint = f"; its stations are {listed(sorted(stations))}" if stations else ""
        raise ValueError(f"none of its {total:,} rows is kept by `{'` and `'.join(selecting)}`{hint}")
    rows = _without_totals(rows, [places[name] for name in ("x", "t", "date", "station") if name in places])
    columns = columns_of(rows)
    if "direction" in places and places["direction"] not in where:
        _require_one_direction(columns["direction"], rows.lines)
    if axes == "xt":
        _require_units(columns)
    notes = list(rows.notes)
    if total > kept:
        notes.append(f"{total - kept:,} of {total:,} rows left out by {', '.join(selecting)}")
    if isinstance(keys.columns, tuple) and header.is_written:
        notes.append("its header names the columns, so the list under `columns` is not used")
    unit_names = {name for meaning, i in places.items() for name in header.names_of(meaning, i)}
    return Written(columns, rows.lines, notes, header.found, unit_names, stations, header.is_sumo, clocks)


def ceiling_of(meaning: str, unit: str) -> float:
    """The largest value that a quantity can have on a real road, in this unit."""
    try:
        return _CEILINGS[meaning] / parse_unit(unit, KINDS[meaning]).factor
    except ValueError:  # a fraction, or the unit stands in the cells
        return _CEILINGS[meaning]


def _without_totals(rows: Rows, axes: list[int]) -> Rows:
    """The rows, less a last few that are blank in all the columns `axes`, as totals are."""
    is_blank = np.ones(len(rows.lines[-_ROWS_OF_TOTALS - 1 :]), bool)
    for place in axes:
        cells = rows.columns[place][-_ROWS_OF_TOTALS - 1 :]
        is_blank &= (
            np.isnan(cells) if isinstance(cells, np.ndarray) else np.array(list(map(is_gap, cells)), bool)
        )
    if is_blank.all() or not is_blank[-1]:
        return rows
    count = int(is_blank[::-1].argmin())
    note = f"dropped a row of totals, with no time or position: line {rows.lines[-count]}"
    note += f" and {count - 1} more" if count > 1 else ""
    return replace(rows.kept(slice(-count)), notes=[*rows.notes, note])


def _placed(places: dict[str, int], keys: TableFile, axes: str, found: str) -> dict[str, int]:
    """The index of each column in use. Raises ValueError if an axis or all quantities are missing."""
    places = dict(places)
    if keys.positions and "station" not in places:
        if "x" not in places:
            raise ValueError(
                f"`positions` needs a column of names, as in `columns: {{station: id}}`; {found}"
            )
        places["station"] = places["x"]
    if keys.positions or keys.x is not None:
        places.pop("x", None)
    elif "x" not in places and ("x" in axes or keys.stretch):
        key = "place its stations with `positions`" if "station" in places else "name it under `columns`"
        raise ValueError(f"has no column x or position; {key}; {found}")
    if {"t", "date"}.isdisjoint(places) and ("t" in axes or keys.period):
        raise ValueError(f"has no column t or time; name it under `columns`; {found}")
    if places.keys().isdisjoint([*QUANTITIES, "f0"]):
        usual = ", ".join(NAMES[name][0] for name in QUANTITIES)
        raise ValueError(f"has none of the columns {usual}; name them under `columns`; {found}")
    return places


def _place_in_where(name: str, header: Header, places: dict[str, int]) -> int:
    meaning = MEANINGS.get(name.casefold(), "")
    if meaning in places and name.casefold() not in header.words:
        return places[meaning]
    if header.is_sumo and (prefixed := f"interval_{name.casefold()}") in header.words:
        return header.words.index(prefixed)
    return header.place_of(name, "where")


def _is_among(values: Any, cells: Collection[str]) -> np.ndarray:
    """Which values equal one of the cells. Text is compared in any case, and numbers by their value."""
    wanted = {label_of(cell) for cell in cells}
    if isinstance(values, np.ndarray):
        return np.isin(values, [each for each in wanted if isinstance(each, float)])
    return np.array([label_of(text) in wanted for text in values.categories] + ["" in wanted])[values.codes]


def label_of(cell: str) -> str | float:
    """A cell as a label that is the same for all its spellings, such as 7, 07 and 7.0."""
    text = cell.strip().casefold()
    digits = text.removeprefix("-").replace(",", ".").replace(".", "", 1)
    return float(text.replace(",", ".")) if digits.isdecimal() and len(digits) < 16 else text


def _require_one_direction(column: Column, lines: np.ndarray) -> None:
    first_rows = {}
    for code, row in zip(*np.unique(column.values.codes, return_index=True), strict=True):
        if code >= 0:
            first_rows[label_of(column.values[row])] = row
    if len(first_rows) > 1:
        a, b = sorted(first_rows.values())[:2]
        raise ValueError(
            f"line {lines[b]}: the column {column.title!r} has {column.values[b]!r} beside "
            f"{column.values[a]!r}, so these are two carriageways; keep one, as in "
            f"`where: {{{column.title}: {column.values[a]}}}`"
        )


def clock_of(
    columns: dict[str, Column], keys: TableFile, has_units: bool, clocks: dict[str, Clock]
) -> tuple[Clock, Any, Any]:
    """A table's clock, and its columns of times and dates. Without units, numbers stay as they are.

    A clock learns from the rows that it leaves out, so `clocks` keeps it, by its unit.
    """
    times, dates = columns.get("t"), columns.get("date")
    main = times or dates
    assert main
    unit = main.unit if has_units or main.is_text or (times and dates) else ""
    date_unit = dates.unit if times and dates else ""
    clock = clocks.setdefault(unit, Clock(unit, keys.time_zone, keys.period, date_unit))
    return clock, times and times.values, dates and dates.values


def positions_of(columns: dict[str, Column], keys: TableFile, has_units: bool, rows: int) -> Array:
    """Each row's position, in metres if `has_units`. NaN for a station that `positions` does not place."""
    if keys.x is not None:
        return np.full(rows, _position(keys.x, "x", has_units))
    if keys.positions:
        placed = {
            label_of(name): _position(
                place.x if isinstance(place, LanePosition) else place, "positions", has_units
            )
            for name, place in keys.positions.items()
        }
        names = columns["station"].values
        return np.array([placed.get(label_of(name), np.nan) for name in names.categories] + [np.nan])[
            names.codes
        ]
    column = columns["x"]
    if column.is_text:
        raise ValueError(f"the column {column.title!r} holds names; place them with `positions`")
    return (column.values * column.parsed_unit("length").factor).round(6) if has_units else column.values


def is_in_stretch(columns: dict[str, Column], keys: TableFile, has_units: bool, rows: int) -> np.ndarray:
    """Which rows lie in the key `stretch`, whose bare numbers are in the table's own unit."""
    x = positions_of(columns, keys, has_units, rows)
    own = columns["x"].parsed_unit("length").factor if has_units and "x" in columns else None
    ends = [_position(end, "stretch", has_units, own) for end in keys.stretch or ()] or [-np.inf, np.inf]
    # An empty cell in a column of positions stays, so that it is refused with its line.
    return (x >= min(ends)) & (x <= max(ends)) | (np.isnan(x) & ("x" in columns))


def _position(value: float | str, key: str, has_units: bool, bare: float | None = None) -> float:
    if parts := split_quantity(value):
        if not has_units:
            raise ValueError(f"`{key}` has a unit, which needs `road: {{top_speed, jam_density}}`")
        return round(parts[0], 6)
    if has_units and value and bare is None:
        raise ValueError(f"`{key}` needs a unit after {value:g}, such as m, km or mi")
    return round(float(value) * (bare or 1), 6) if has_units else float(value)


def listed(names: Collection[str]) -> str:
    return ", ".join(list(names)[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")
