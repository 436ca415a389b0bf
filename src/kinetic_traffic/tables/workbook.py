"""A sheet of an .xlsx workbook as rows of text.

Only the cells that hold something are visited, so neither a sheet's stated extent nor a far-off cell matters.
That takes openpyxl's own parser of sheets: its public readers fill the whole rectangle, as calamine does.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..reading.text import tidied
from . import file_limits
from .cells import UNSTORED, Row, Share, Stored, is_value
from .unpacking import pieces

Cells = dict[int, dict[int, str]]  # by row and column, from 1
_FAR = 50  # what lies beyond this many empty columns is no part of the table
_FIRST_DATE = 1000  # a smaller serial number is a time that ran past midnight, and no day in 1900


@dataclass(frozen=True)
class Sheet:
    cells: Cells
    width: int
    notes: list[str]

    def rows(self) -> Iterator[Row]:
        for line, row in sorted(self.cells.items()):
            last = max((column for column in row if column <= self.width), default=0)
            if last:
                yield Row(line, [row.get(column, "") for column in range(1, last + 1)])


def read_sheet(path: Path, wanted: str | int | None) -> Sheet:
    """Read one sheet of a workbook. `wanted` is its name, or its number from 1 among the visible ones.

    Without it, the first visible sheet that holds rows of numbers is read, so a cover sheet is passed over.
    """
    import openpyxl

    file = io.BytesIO()
    for piece in pieces(path):
        file.write(piece)
        if file.tell() > file_limits.WORKBOOK_BYTES:
            raise file_limits.too_large("the workbook", file_limits.WORKBOOK_BYTES)
    unreadable = ValueError("is an archive, but not a readable .xlsx workbook; save it as .xlsx or CSV")
    try:
        is_uncalculated = _inspect(zipfile.ZipFile(file))
    except (zipfile.BadZipFile, KeyError, RuntimeError):
        raise unreadable from None
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except Exception:  # a damaged archive can raise anything
            raise unreadable from None
        for sheet in _choices(book.worksheets, wanted):
            try:
                cells, merged = _cells(sheet, is_uncalculated)
            except Exception:
                raise unreadable from None
            if _holds_numbers(cells):
                break
    used = sorted({column for row in cells.values() for column in row})
    width = next((left for left, right in pairwise(used) if right - left > _FAR), max(used, default=0))
    if width * len(cells) > 10 * file_limits.MATRIX_VALUES:
        raise ValueError(f"the sheet spans more cells than the limit of {10 * file_limits.MATRIX_VALUES:,}")
    _fill(cells, merged, width)
    others = ", ".join(repr(other.title) for other in book.worksheets if other is not sheet)
    notes = [f"read the sheet {sheet.title!r}; `sheet` chooses among {others}"] if others else []
    return Sheet(cells, width, notes)


def _inspect(archive: zipfile.ZipFile) -> bool:
    """Refuse a workbook that is too large or defines entities. True if its formulas were not calculated."""
    if sum(part.file_size for part in archive.infolist()) > file_limits.WORKBOOK_BYTES:
        raise file_limits.too_large("unpacked, the workbook", file_limits.WORKBOOK_BYTES)
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and b"<!DOCTYPE" in archive.read(name).replace(b"\0", b""):
            raise ValueError("the workbook has a DOCTYPE, which can define entities; save it again")
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))


def _choices(sheets: list[Any], wanted: str | int | None) -> list[Any]:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if wanted is None and visible:
        return visible
    by_name = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    by_number = {str(number): sheet for number, sheet in enumerate(visible, start=1)}
    choices = by_number | by_name if isinstance(wanted, str) else by_name | by_number
    if (key := str(wanted).strip().casefold()) not in choices:
        names = ", ".join(repr(sheet.title) for sheet in sheets)
        raise ValueError(f"has no sheet {wanted!r}; `sheet` can name {names}")
    return [choices[key]]


def _holds_numbers(cells: Cells) -> bool:
    """Whether some row of a sheet has two values."""
    return any(sum(is_value(cell) or cell == UNSTORED for cell in row.values()) > 1 for row in cells.values())


def _cells(sheet: Any, is_uncalculated: bool) -> tuple[Cells, list[Any]]:
    """The text of a sheet's filled cells, and its merged ranges."""
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> tuple[int, str]:
            cell, stored = super().parse_cell(element), element.findtext(VALUE_TAG)
            if element.find(FORMULA_TAG) is not None:
                # Some libraries store 0 for every formula. Excel stores nothing for empty text.
                is_missing = not stored and element.get("t") != "str"
                if is_missing or (is_uncalculated and stored == "0"):
                    return cell["column"], UNSTORED
            if cell["data_type"] == "d" and element.get("t") != "d" and 0 <= float(stored) < _FIRST_DATE:
                return cell["column"], _elapsed(float(stored))
            if cell["style_id"] in in_percent and type(cell["value"]) in (int, float):
                return cell["column"], Share(_text(cell["value"]))
            return cell["column"], _text(cell["value"])

    book, cells = sheet.parent, {}
    in_percent = _percent_styles(book)
    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats)
        for line, row in parser.parse():
            cells[line] = {column: text for column, text in row if text}
    return cells, parser.merged_cells.mergeCell if parser.merged_cells else []


def _percent_styles(book: Any) -> set[int]:
    """The styles that show a hundred times a cell's number. A % in quotes is only a label."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    codes = (re.sub(r'"[^"]*"|[\\_*].', "", formats.get(style.numFmtId, "")) for style in book._cell_styles)
    return {style for style, code in enumerate(codes) if "%" in code}


def _text(value: Any) -> str:
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return "" if value is None else tidied(str(value)).strip()


def _elapsed(days: float) -> str:
    minutes, milliseconds = divmod(round(days * 86_400_000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")


def _fill(cells: Cells, merged: list[Any], width: int) -> None:
    """Copy a merged cell's text to each of its rows, and a merged title's to each of its columns too."""
    last_line = max(cells, default=0)
    for area in merged:
        if text := cells.get(area.min_row, {}).get(area.min_col):
            last = area.min_col if is_value(text) else min(area.max_col, width)
            for line in range(area.min_row, min(area.max_row, last_line) + 1):
                if cells.get(line):
                    cells[line].update(dict.fromkeys(range(area.min_col, last + 1), text))
