"""The one reader of tables: it finds the header, the columns that the caller knows, and their units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .old_rows import Rows, readings
from .quantities import kind_of
from .text import to_number

Names = Mapping[str, Sequence[str]]  # for each column that the caller knows, its names, the preferred first

_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
GAPS = frozenset(["", "nan", "na", "n/a", "null", "none", "-", "--", "?", *_SPREADSHEET_ERRORS])
_HEADER_WITHIN = 200  # rows
_TITLE = re.compile(r"(.*?)\s*(?:[\[(](.*)[\])]|\s+in\s+(.+))?", re.DOTALL)


class Column(NamedTuple):
    title: str
    unit: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    lines: list[int]
    titles: list[str]  # of all columns

    @property
    def found(self) -> str:
        return "its columns are " + ", ".join(repr(title[:30]) for title in self.titles[:12])

    def numbers(self, name: str, gaps: bool = False) -> np.ndarray:
        """With `gaps`, NaN stands for a cell that is empty or says so."""
        return _numbers(self.columns[name].cells, self.lines, name, gaps)


def read_table(path: Path, names: Names, plain: Sequence[str], units: Mapping[str, str]) -> Table:
    """`plain` names the columns of a file with no header. `units` are by a column's title or name."""
    first_rows = []
    for rows in readings(path):
        top = list(islice(rows, _HEADER_WITHIN))
        for i, (line, titles) in enumerate(top):
            titles = [titles[0].lstrip("#% "), *titles[1:]]
            if len(known := _known(titles, names, line)) >= 2:
                return _table(titles, known, chain(top[i + 1 :], rows), names, units)
        first_rows.append(top)
    for rows, top in zip(readings(path), first_rows, strict=True):
        data = [cells for _, cells in top if not _is_comment(cells)]
        if data and len(data[0]) == len(plain) and all(map(_is_number, data[0])):
            return _table(list(plain), _known(plain, names, 0), rows, names, units)
    widest = max((top[0][1] for top in first_rows if top), key=len, default=[])
    wanted = ", ".join(options[0] for options in list(names.values())[:5])
    if widest and all(map(_is_number, widest)):
        raise ValueError(
            f"has {len(widest)} columns and no header line; name them, from {wanted}, under `columns`"
        )
    found = Table({}, [], widest).found if widest else "it is empty"
    raise ValueError(f"no header line names two of the columns {wanted}; {found}")


def read_matrix(path: Path) -> np.ndarray:
    """Numbers alone, with NaN for gaps."""
    for rows in readings(path):
        data = [(line, cells) for line, cells in rows if not _is_comment(cells)]
        if (
            data
            and len(data[0][1]) > 1
            and all(_is_number(cell) or cell.casefold() in GAPS for cell in data[0][1])
        ):
            for line, cells in data:
                if len(cells) != len(data[0][1]):
                    raise ValueError(
                        f"line {line}: {len(cells)} values, where the first row has {len(data[0][1])}"
                    )
            return np.array([_numbers(cells, [line] * len(cells), "a value", True) for line, cells in data])
    raise ValueError("is not a plain matrix of numbers")


def _known(titles: Sequence[str], names: Names, line: int) -> dict[str, tuple[int, str]]:
    """Each known column's place, and the unit in its title."""
    ranks = {option: (name, rank) for name, options in names.items() for rank, option in enumerate(options)}
    found: dict[str, list[tuple[int, int, str]]] = {}
    for place, title in enumerate(titles):
        word, unit = _word_and_unit(title, ranks)
        if word in ranks:
            found.setdefault(ranks[word][0], []).append((ranks[word][1], place, unit))
    best = {name: sorted(candidates) for name, candidates in found.items()}
    for name, candidates in best.items():
        if len(best) >= 2 and len(candidates) > 1 and candidates[0][0] == candidates[1][0]:
            raise ValueError(f"line {line}: the header names {name} twice")
    return {name: candidates[0][1:] for name, candidates in best.items()}


def _word_and_unit(title: str, known: Mapping[str, object]) -> tuple[str, str]:
    parts = _TITLE.fullmatch(title.strip()[:200])
    assert parts
    word, unit = parts[1].casefold(), (parts[2] or parts[3] or "").strip()
    if word not in known and not unit and (ending := re.fullmatch(r"(.+?)\s*[_/]\s*(.+)", word)):
        suffix = re.sub("_(per_)?", "/", ending[2])  # speed_km_h, x/km
        if ending[1] in known and kind_of(suffix):
            return ending[1], suffix
    return word, unit


def _table(
    titles: list[str], known: dict[str, tuple[int, str]], rows: Rows, names: Names, units: Mapping[str, str]
) -> Table:
    data = [(line, cells) for line, cells in rows]
    below = [""] * len(titles)
    if data and _is_row_of_units(data[0][1], [place for place, _ in known.values()]):
        below = [cell.strip("#%[]() ") for cell in data.pop(0)[1]] + below
    data = [(line, cells) for line, cells in data if not _is_comment(cells)]
    for line, cells in data:
        if "".join(cells[len(titles) :]):
            raise ValueError(
                f"line {line}: more cells than the header has; with decimal commas, use semicolons"
            )
    given, columns = {key.casefold(): unit for key, unit in units.items()}, {}
    for name, (place, in_title) in known.items():
        keys = [key for key in (titles[place].casefold(), *names[name]) if key in given]
        unit = given[keys[0]] if keys else in_title or below[place]
        given = {key: value for key, value in given.items() if key not in keys}
        cells = [row[place] if place < len(row) else "" for _, row in data]
        columns[name] = Column(titles[place], "" if unit in ("-", "1") else unit, cells)
    table = Table(columns, [line for line, _ in data], titles)
    if given:
        key = next(iter(given))
        raise ValueError(f"`units` names {key!r}, which is not one of the columns in use; {table.found}")
    return table


def _is_row_of_units(cells: list[str], places: list[int]) -> bool:
    ours = [cells[place].strip("#%[]() ") for place in places if place < len(cells)]
    has_digits = any(re.search(r"\d", re.sub(r"^1(/|$)|\^-1", "", cell)) for cell in ours)
    is_comment = _is_comment(cells) and not any(kind_of(cell) for cell in ours)
    return not (has_digits or is_comment) and any(re.search(r"[^\W\d]|^-$", cell) for cell in ours)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%")) and cells[0].casefold() not in GAPS


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", cell))


def _numbers(cells: Sequence[str], lines: Sequence[int], name: str, gaps: bool) -> np.ndarray:
    with_comma = [i for i, cell in enumerate(cells) if "," in cell]
    if with_comma and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cells[i]) for i in with_comma):
        line, cell = lines[with_comma[0]], cells[with_comma[0]]
        raise ValueError(
            f"line {line}: the comma in {cell!r} may mark thousands; use a decimal point, or none"
        )
    values = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        if not (gaps and cell.casefold() in GAPS):
            try:
                values[i] = to_number(cell if "." in cell else cell.replace(",", "."))
                if np.isinf(values[i]):
                    raise ValueError("must be finite")
            except ValueError as error:
                raise ValueError(f"line {lines[i]}: {name} {error}") from None
    return values
