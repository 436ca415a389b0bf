"""A table's rows of data, block by block, as columns of text. What is not data is left out, with a note."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from .cells import Row, Share, Stored, filled, is_comment, is_gap, is_value
from .delimited import Delimited, passages
from .header import Header

_BLOCK = 50_000  # rows
_TOTAL = re.compile(
    r"\b((grand |sub-?)?totals?|totale|totaal|sum|summe|somme|gesamt\w*|insgesamt|average|avg|mean"
    r"|mittel(wert)?|moyenne|Σ|median|min|minimum|max|maximum)\b",
    re.IGNORECASE,
)
_DATE, _TIME = re.compile(r"\d+([-./])\d+\1\d+"), re.compile(r"\d+:\d\d.*")


class Block(NamedTuple):
    lines: np.ndarray
    columns: dict[int, Any]  # Arrow's arrays of text


class Body:
    """One pass over a table's data. In the columns `numeric`, a workbook's numbers end in an exponent.

    In the columns `in_percent`, a cell that is shown as 30 % gives 30.
    """

    def __init__(
        self,
        header: Header,
        width: int,
        places: Sequence[int],
        numeric: Sequence[int],
        in_percent: Collection[int],
    ) -> None:
        self.in_percent = in_percent
        self.header, self.width, self.places, self.numeric = header, width, places, numeric
        self.first = self._padded(header.body[0].cells if header.body else [])
        self.events: dict[str, list[int]] = {}  # the first line and the count of each
        self.remark: Row | None = None

    @property
    def notes(self) -> list[str]:
        return [
            f"{event}: line {line}" + (f" and {count - 1} more" if count > 1 else "")
            for event, (line, count) in self.events.items()
        ]

    def blocks(self) -> Iterator[Block]:
        source = self.header.source
        if isinstance(source, Delimited):
            for line, text in passages(source.path):
                block = self._regular(text, line, source) if line >= self.header.start else None
                yield block or self._block(source.rows_in(text, line))
        else:
            rows = source.rows()
            while some := list(islice(rows, _BLOCK)):
                yield self._block(some)

    def _regular(self, text: str, line: int, source: Delimited) -> Block | None:
        """Parse a passage quickly with Arrow, or give None unless each line is a full row of data."""
        names = list(map(str, range(self.width)))
        if self.remark or any(
            map(self._is_total, (row.cells for row in source.rows_in(_last_lines(text), 0)))
        ):
            return None
        text = source.squeezed(text)
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data := text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                pyarrow.csv.ParseOptions(delimiter=source.delimiter[0], ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=names if source.is_lined_up else [names[i] for i in {0, *self.places}],
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if '"' in text and (table.num_rows != text.count("\n") or f'{source.delimiter} "' in text):
            return None
        if source.is_lined_up and any(pc.min(pc.binary_length(each)).as_py() == 0 for each in table.columns):
            return None
        starts = table["0"].chunk(0)
        first_bytes = leading_bytes(starts)
        if (is_odd := (first_bytes < ord("-")) | (first_bytes > ord("9")) | (first_bytes == ord("/"))).any():
            for cell in map(str.strip, starts.filter(pa.array(is_odd)).unique().to_pylist()):
                if not cell or is_comment([cell]) or _TOTAL.search(cell) or cell in self.header.titles[:1]:
                    return None
        columns = {place: table[str(place)].chunk(0) for place in self.places}
        if " " in text:
            columns = {place: pc.ascii_trim_whitespace(cells) for place, cells in columns.items()}
        return Block(np.arange(line, line + table.num_rows), columns)

    def _block(self, rows: Iterable[Row]) -> Block:
        data = [Row(line, self._fitted(line, cells)) for line, cells in rows if self._is_data(line, cells)]
        columns = {}
        for place in self.places:
            cells = [row.cells[place] for row in data]
            if place in self.in_percent:
                cells = [Stored(f"{100 * float(c):.15g}") if isinstance(c, Share) else c for c in cells]
            if place in self.numeric:
                cells = [with_exponent(cell) for cell in cells]
            columns[place] = pa.array(cells, pa.string())
        return Block(np.array([row.line for row in data], dtype=int), columns)

    def _is_data(self, line: int, cells: list[str]) -> bool:
        if line < self.header.start:
            return False
        is_plain = len(cells) == self.width > 1 and (cells[0][:1] + cells[1][:1]).isdigit() and all(cells)
        if not is_plain:
            if is_comment(cells):
                return False
            if filled(cells) in (filled(self.header.titles), filled(self.header.below)):
                return self._dropped("a repeated header", line)
            if self._is_total(cells):
                return self._dropped("a row of totals", line)
            if self._is_remark(cells):
                self.remark = self.remark or Row(line, cells)
                return self._dropped("text below the table", line)
        if self.remark:
            raise ValueError(
                f"line {self.remark.line}: {filled(self.remark.cells)[0][:40]!r} stands among the rows of "
                "data; begin a comment with #, and give each table a file of its own"
            )
        return True

    def _is_total(self, cells: list[str]) -> bool:
        """Whether a row holds totals: a word such as Total replaces a value, or begins a row with blanks."""
        pairs = list(zip(self._padded(cells), self.first, strict=False))
        has_blanks = any(usual and not cell for cell, usual in pairs)
        for place, (cell, usual) in enumerate(pairs):
            if not is_value(cell) and len(cell) < 40 and _TOTAL.search(cell) and not _TOTAL.search(usual):
                is_first = not any(cells[:place])
                if is_value(usual):
                    return is_first or has_blanks or bool(_TIME.fullmatch(usual))
                return is_first and has_blanks and bool(_TOTAL.fullmatch(cell.rstrip(":")))
        return False

    def _is_remark(self, cells: list[str]) -> bool:
        text = filled(cells)
        if len(set(text)) == 1 and re.fullmatch(r"\(?\d+ rows?\b.*|[-=_*]{4,}", text[0]):
            return True
        is_short = len(set(text)) == 1 or (is_value(self.first[0]) and not any(map(is_value, text)))
        return is_short and not is_value(text[0]) and not is_gap(text[0]) and text[0][0] != "="

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        source = self.header.source
        if len(cells) == self.width or not isinstance(source, Delimited):
            return self._padded(cells)
        if any(cells[self.width :]):
            if source.delimiter == "\t" and len(filled(cells)) == self.width:
                return filled(cells)
            if source.is_lined_up and len(joined := _with_dates_joined(cells)) == self.width:
                return joined
            above = "the header" if self.header.titles else "the first row"
            hint = "; with decimal commas, use semicolons" if source.delimiter == "," else ""
            raise ValueError(f"line {line}: more cells than {above} has{hint}")
        if any(map(is_value, self.first[len(cells) : self.width])):
            if source.is_lined_up:
                raise ValueError(
                    f"line {line}: {len(cells)} cells for {self.width} columns, and nothing shows which "
                    "is missing; write NaN in its place"
                )
            self._count("a short row, whose last cells count as gaps", line)
        return self._padded(cells)

    def _padded(self, cells: list[str]) -> list[str]:
        return cells if len(cells) >= self.width else cells + [""] * (self.width - len(cells))

    def _dropped(self, what: str, line: int) -> bool:
        self._count(f"dropped {what}", line)
        return False

    def _count(self, event: str, line: int) -> None:
        self.events.setdefault(event, [line, 0])[1] += 1


def with_exponent(cell: str) -> str:
    return cell + "e0" if isinstance(cell, Stored) and "e" not in cell else cell


def leading_bytes(cells: Any, place: int = 0) -> np.ndarray:
    """The byte at this place in each of Arrow's strings, or 0 for one that is too short."""
    _, offsets, data = cells.buffers()
    if not data:
        return np.zeros(len(cells), np.uint8)
    ends = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return np.frombuffer(data, np.uint8).take(ends[:-1] + place, mode="clip") * (np.diff(ends) > place)


def _last_lines(text: str) -> str:
    return "\n".join(text[-2000:].split("\n")[1:][-5:])


def _with_dates_joined(cells: list[str]) -> list[str]:
    """A row's cells, with each date joined again to the time from which a space parted it."""
    joined = cells[:1]
    for cell in cells[1:]:
        if (_DATE.fullmatch(joined[-1]) and _TIME.fullmatch(cell)) or cell.upper() in ("AM", "PM"):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined
