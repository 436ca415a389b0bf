"""The one reader of tables: their titles and units, and the columns that the caller wants."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..reading.units import kind_of, parse_unit
from .header import Header, IsKnown, find_header, word_and_unit
from .matrix import Matrix, read_matrix
from .rows import Decimal, Kind, Rows
from .sources import candidates

__all__ = ["Kind", "Matrix", "Rows", "Table", "open_table", "read_matrix"]


@dataclass(frozen=True)
class Table:
    titles: list[str]  # as written; empty if there is no header
    words: list[str]  # the titles casefolded, without their units
    units: list[str]  # of each column, from its title or a row of units; "" if it has none
    width: int
    header: Header

    def read(
        self,
        kinds: Mapping[int, Kind],
        keep: Callable[[Rows], Any] | None = None,
        decimal: Decimal | None = None,
        ceilings: Mapping[int, float] | None = None,
        in_percent: Collection[int] = (),
    ) -> Rows:
        """Read the columns in `kinds`. `keep` gives a mask for each block of rows, and may see one twice.

        `ceilings` are the largest true values of some columns. They can show that 72.908 is not 72908.
        `in_percent` are the columns whose unit is %.
        """
        from .columns import ColumnReader  # loads pandas and pyarrow

        return ColumnReader(
            self.header, self.width, dict(kinds), keep, decimal, ceilings or {}, in_percent
        ).read()


def open_table(path: Path, is_known: IsKnown, sheet: str | int | None = None) -> Table:
    """Find a table's titles and units. `is_known` says whether the caller knows a casefolded title."""
    header = find_header(candidates(path, sheet), is_known)
    width = len(header.titles) or _width_without_header(header)
    parts = [word_and_unit(title, is_known) for title in header.titles]
    units = [unit for _, unit in parts] or [""] * width
    for place, cell in enumerate(header.below[:width]):
        unit = (cell if cell == "%" else cell.lstrip("#% ")).strip("[]() ")
        if unit.lower().startswith("per ") and units[place]:
            units[place] += f" {unit}"
        elif not units[place] and cell != header.titles[place]:
            units[place] = unit
        elif (
            (kind := kind_of(unit))
            and kind == kind_of(units[place])
            and parse_unit(unit, kind) != parse_unit(units[place], kind)
        ):
            raise ValueError(
                f"the column {header.titles[place]!r} is in {unit} by the row below; state one unit"
            )
    units = ["" if unit in ("-", "1") else unit for unit in units]
    return Table(header.titles, [word for word, _ in parts], units, width, header)


def _width_without_header(header: Header) -> int:
    """The number of columns in the first row, less those at its end that are empty throughout."""
    rows = [row.cells for row in header.body]
    width = len(rows[0])
    while not any(row[width - 1] for row in rows if len(row) >= width):
        width -= 1
    return width
