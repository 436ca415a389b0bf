"""Reads the wanted columns of a table, with memory for the kept rows only."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from . import file_limits
from .body import Block, Body, with_exponent
from .cells import UNSTORED
from .header import Header
from .numerals import NotANumber, Numerals, marks_proved_by, require_stored
from .rows import Decimal, Kind, Rows


@dataclass
class ColumnReader:
    """Reads a table's columns, and starts again if a late row changes how early ones are read."""

    header: Header
    width: int
    kinds: dict[int, Kind]
    keep: Callable[[Rows], Any] | None
    decimal: Decimal | None
    ceilings: Mapping[int, float]
    in_percent: Collection[int]
    marks: dict[int, str] = field(default_factory=dict)

    def read(self) -> Rows:
        top = [[with_exponent(cell) for cell in row.cells] for row in self.header.body]
        marks_at_top = marks_proved_by(cell for row in top for cell in row[:200])
        if getattr(self.header.source, "delimiter", "") == ",":
            marks_at_top.discard(",")  # "1,2" in a column that is not read may be a list
        self.marks = dict.fromkeys(self.kinds, "," if marks_at_top == {","} else ".")
        while True:
            if rows := self._attempt(marks_at_top):
                return rows

    def _attempt(self, marks_at_top: set[str]) -> Rows | None:
        numerals = {
            place: Numerals(
                self._name(place), self.marks[place], kind == "either", self.ceilings.get(place, np.inf)
            )
            for place, kind in self.kinds.items()
            if kind != "text"
        }
        body = Body(self.header, self.width, list(self.kinds), list(numerals), self.in_percent)
        parts, count = [], 0
        for block in body.blocks():
            if not len(block.lines):
                continue
            if not (rows := self._converted(block, numerals)):
                return None
            parts.append(self._kept(rows))
            count += len(parts[-1].lines)
            if count > file_limits.KEPT_ROWS:
                raise ValueError(
                    f"has more rows than the limit of {file_limits.KEPT_ROWS:,}; "
                    "keep fewer with `stretch`, `period` or `where`"
                )
        marks_of_file = set().union(*(each.marks for each in numerals.values())) or marks_at_top
        delimiter = getattr(self.header.source, "delimiter", "")
        settled = {
            place: each.settled_mark(marks_of_file, delimiter, self.decimal)
            for place, each in numerals.items()
        }
        if any(self.marks[place] != mark for place, mark in settled.items()):
            self.marks |= settled
            return None
        columns = {
            place: _joined([part.columns.pop(place) for part in parts], place in numerals)
            for place in self.kinds
        }
        notes = [*getattr(self.header.source, "notes", []), *body.notes]
        for each in numerals.values():
            notes += [
                f"{each.name}: in {cell!r} and its like, {mark!r} parts thousands"
                for mark, (_, cell) in each.doubtful.items()
                if mark != each.mark
            ]
        lines = np.concatenate([np.zeros(0, int), *(part.lines for part in parts)])
        return Rows(lines, columns, _units(numerals), notes)

    def _converted(self, block: Block, numerals: Mapping[int, Numerals]) -> Rows | None:
        """A block's cells as numbers and categories, or None if a column turns out to be text."""
        columns = {}
        for place, cells in block.columns.items():
            if place not in numerals:
                columns[place] = _categories(cells, block.lines, self._name(place))
                continue
            try:
                columns[place] = numerals[place].read(cells, block.lines)
            except NotANumber:
                if self.kinds[place] == "number":
                    raise
                self.kinds[place] = "text"
                return None
        return Rows(block.lines, columns, _units(numerals), [])

    def _kept(self, rows: Rows) -> Rows:
        if not self.keep or (mask := np.asarray(self.keep(rows), dtype=bool)).all():
            return rows
        return rows.kept(mask)

    def _name(self, place: int) -> str:
        titles = self.header.titles
        return titles[place][:40] if place < len(titles) and titles[place] else f"column {place + 1}"


def _units(numerals: Mapping[int, Numerals]) -> dict[int, str]:
    return {place: each.unit for place, each in numerals.items() if each.unit}


def _categories(cells: Any, lines: np.ndarray, name: str) -> Any:
    encoded = cells.dictionary_encode()
    trimmed = pc.utf8_trim_whitespace(encoded.dictionary).dictionary_encode()
    names, codes = trimmed.dictionary.to_pylist(), trimmed.indices.to_numpy()[encoded.indices.to_numpy()]
    if UNSTORED in names:
        require_stored(UNSTORED, lines[codes == names.index(UNSTORED)][0], name)
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object), validate=False)


def _joined(parts: list[Any], is_numeric: bool) -> Any:
    if is_numeric:
        return np.concatenate([np.zeros(0), *parts])
    return pd.api.types.union_categoricals(parts) if parts else pd.Categorical([])
