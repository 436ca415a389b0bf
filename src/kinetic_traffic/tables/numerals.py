"""Columns of text as numbers, with decimal points or commas, parted thousands, and units in the cells.

1.200 and 1,200 can each be read in two ways. The user settles that, or the column's other numbers, or their
size, or the file's other numbers.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..reading.text import quoted
from ..reading.units import kind_of
from .body import leading_bytes
from .cells import UNSTORED, is_gap
from .rows import Decimal

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_TWO_WAYS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_WITH_UNIT = re.compile(r"(.*?[\d.])\s*(%|(?![eE][-+]?\d)(?: 1/|/)?[^\W\d_][^,;:]*)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(\2\d{{3}})*|[1-9]\d?(,\d\d)+,\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TYPED = str.maketrans("−–’`", "--''")


class NotANumber(ValueError):
    pass


@dataclass
class Numerals:
    """Reads one column, and gathers what its cells show about how it was written."""

    name: str
    mark: str = "."  # the decimal mark that is taken for cells that can be read in two ways
    may_be_text: bool = False  # then 0700 and 12A are no numbers
    ceiling: float = np.inf  # no true value is larger, so a speed of 72.908 is not 72908
    marks: set[str] = field(default_factory=set)  # the decimal marks that other cells prove
    doubtful: dict[str, tuple[int, str]] = field(default_factory=dict)  # the first such cell, by its mark
    has_bare_hundreds: bool = False
    votes_for_decimals: int = 0  # different cells that would exceed the ceiling as thousands, less all others
    unit: str = ""

    def read(self, cells: Any, lines: np.ndarray) -> np.ndarray:
        values = self._plain(cells)
        if values is not None:
            return values
        encoded = cells.dictionary_encode()
        codes = encoded.indices.to_numpy()
        first_lines = lines[np.unique(codes, return_index=True)[1]].tolist()
        distinct = zip(encoded.dictionary.to_pylist(), first_lines, strict=True)
        return np.array([self._number(cell.strip(), line) for cell, line in distinct], dtype=float)[codes]

    def settled_mark(self, marks_of_file: set[str], delimiter: str, decimal: Decimal | None) -> str:
        """The decimal mark of the cells that can be read in two ways."""
        if not self.doubtful:
            return self.mark
        line, cell = self.doubtful.get(",") or self.doubtful["."]
        if decimal and self.marks == {_OTHER[MARKS[decimal]]}:
            raise ValueError(
                f"line {line}: `decimal: {decimal}` would settle {cell!r}, but the other numbers of "
                f"{self.name} have the other decimal mark"
            )
        if mark := MARKS[decimal] if decimal else self._evident_mark(marks_of_file, delimiter):
            return mark
        own, other = ("comma", "point") if "," in cell else ("point", "comma")
        raise ValueError(
            f"line {line}: the {own} in {cell!r} may mark thousands or decimals, and the file does not "
            f"show which; give `decimal: {other}` for thousands, or `decimal: {own}` for decimals"
        )

    def _evident_mark(self, marks_of_file: set[str], delimiter: str) -> str | None:
        if self.marks:
            return min(self.marks) if len(self.marks) == 1 else None
        if self.votes_for_decimals > 0 and len(self.doubtful) == 1:
            return min(self.doubtful)
        has_commas = "," in self.doubtful
        if len(marks_of_file) == 1:
            # Where semicolons part the cells, a decimal comma may well stand beside a column with points.
            return None if marks_of_file == {"."} and has_commas and delimiter == ";" else min(marks_of_file)
        # Spreadsheets that write 1.200 for twelve hundred part their cells by semicolons or tabs.
        may_be_thousands = marks_of_file or has_commas or self.has_bare_hundreds or delimiter in (";", "\t")
        return None if may_be_thousands else "."

    def _plain(self, cells: Any) -> np.ndarray | None:
        """Convert cells quickly, or give None unless they are bare numbers with a certain decimal mark."""
        text = cells.buffers()[2].to_pybytes() if len(cells) else b""
        used = {mark for mark in _OTHER if mark.encode() in text}
        if used and not self.marks:
            self.marks = marks_proved_by(cells[:200].to_pylist())
        if used and not used == self.marks == {self.mark}:
            return None
        if self.may_be_text and _has_leading_zeros(cells):
            return None
        if "," in used:
            cells = pc.replace_substring(cells, ",", ".")
        if pc.min(pc.binary_length(cells)).as_py() == 0:
            cells = pc.if_else(pc.equal(cells, ""), pa.scalar(None, pa.string()), cells)
        try:
            values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False) + 0.0  # -0.0 becomes 0.0
        except pa.ArrowInvalid:
            return None
        if not used and not self.has_bare_hundreds:
            self.has_bare_hundreds = bool(((values >= 100) & (values < 1000)).any())
        self.votes_for_decimals -= len(values)
        return None if np.isinf(values).any() else values

    def _number(self, cell: str, line: int) -> float:
        if is_gap(cell):
            return np.nan
        require_stored(cell, line, self.name)
        parts = _WITH_UNIT.fullmatch(cell.translate(_TYPED)) if len(cell) < 400 else None
        readings = _readings(parts[1]) if parts else {}
        if not parts or not readings or (self.may_be_text and re.match(r"0\d", cell)):
            cause = "finite" if "inf" in cell.lower() or "∞" in cell else f"a number, not {quoted(cell)}"
            raise NotANumber(f"line {line}: {self.name} must be {cause}")
        if parts[2]:
            self._take_unit(parts[2].strip(), cell, line)
        has_two_ways = re.fullmatch(_TWO_WAYS, parts[1])
        self.votes_for_decimals += 1 if has_two_ways and max(readings.values()) > self.ceiling else -1
        if has_two_ways:
            self.doubtful.setdefault(parts[1][-4], (line, cell))
        elif len(readings) == 1 and not cell.endswith("e0"):
            self.marks.update(readings)
        self.has_bare_hundreds |= len(parts[1]) == 3 and parts[1].isdigit()
        value = readings.get(self.mark, next(iter(readings.values())))
        if np.isinf(value):
            raise ValueError(f"line {line}: {self.name} must be finite")
        return value

    def _take_unit(self, unit: str, cell: str, line: int) -> None:
        if unit.casefold() == self.unit.casefold():
            return
        if unit != "%" and not kind_of(unit) and (self.may_be_text or "/" not in unit) and unit != "veh":
            raise NotANumber(f"line {line}: {self.name} must be a number, not {quoted(cell)}")
        if self.unit:
            raise ValueError(
                f"line {line}: {self.name} is in {unit} here and in {self.unit} above; use one unit"
            )
        self.unit = unit


def require_stored(cell: str, line: int, name: str) -> None:
    if cell == UNSTORED:
        raise ValueError(
            f"line {line}: {name} is a formula with no stored value; "
            "open the workbook in a spreadsheet program, let it calculate, and save it"
        )


def marks_proved_by(cells: Iterable[str]) -> set[str]:
    readings = (_readings(cell) for cell in cells if len(cell) < 400 and not cell.endswith("e0"))
    return {mark for each in readings if len(each) == 1 for mark in each}


def _readings(number: str) -> dict[str, float]:
    """A written number's value under each decimal mark that it can have."""
    return {
        mark: float(re.sub(f"[{_OTHER[mark]} ']", "", number).replace(",", ".")) + 0.0
        for mark, form in _FORMS.items()
        if form.fullmatch(number) and (mark == "." or number.count(",") < 2)
    }


def _has_leading_zeros(cells: Any) -> bool:
    if not (is_zero := leading_bytes(cells) == ord("0")).any():
        return False
    second = leading_bytes(cells, 1)[is_zero]
    return bool(((second >= ord("0")) & (second <= ord("9"))).any())
