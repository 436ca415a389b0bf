"""What kind of file a table is in, and the ways in which it may be parted into cells."""

import re
from itertools import islice
from pathlib import Path

from ..reading.text import encoding_of, tidied
from . import file_limits
from .cells import Row, filled, is_comment, is_gap, is_value
from .delimited import DELIMITERS, SPACES, TABS, Delimited
from .unpacking import ZIP, pieces
from .workbook import Sheet, read_sheet
from .xml_table import XmlTable

Source = Delimited | Sheet | XmlTable
Candidate = tuple[Source, list[Row]]  # with its first rows

# The comma in `07:00:00,5 900` is a decimal mark, and those in `07:00,900,88` are not.
_DELIMITER = re.compile(
    r"[,;|] |[,;|]\d{1,4}([-/.])\d\d?\1\d{1,4} \d\d?:|(:\d\d(\.\d+)?Z?|:\d\d [AP]M)([;|]|,(?!\d+( |$)))"
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"7z\xbc\xaf": "a 7z archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}


def candidates(path: Path, sheet: str | int | None) -> list[Candidate]:
    """The ways to part a file into cells. Text has one for each possible delimiter, the likeliest first."""
    start = next(pieces(path), b"")
    if start.startswith(ZIP):
        return [_with_top(read_sheet(path, sheet))]
    if other := "a tar archive" if start[257:262] == b"ustar" else _OTHER_FORMATS.get(start[:4]):
        raise ValueError(f"is {other}; save the table as CSV or .xlsx")
    if sheet is not None:
        raise ValueError("is no workbook, so `sheet` does not apply")
    text = tidied(start.decode(encoding_of(start), errors="replace"))
    if re.match(r"\s*<(\?xml|!|[\w:-]+(\s+[\w:-]+=|>\s*<))", text):
        return [_with_top(XmlTable(path))]
    found: list[Candidate] = []
    failure = None
    for delimiter in DELIMITERS:
        try:
            source, top = _with_top(Delimited(path, delimiter))
        except ValueError as error:
            failure = failure or error
            continue
        if delimiter == "\t" and _has_runs_of_tabs(top):
            source, top = _with_top(Delimited(path, TABS))
        if delimiter == SPACES and found and _has_other_delimiter(top):
            continue
        if any(len(row.cells) > 1 for row in top) or (delimiter == SPACES and not failure):
            found.append((source, top))
    if failure and all(isinstance(source, Delimited) and source.is_lined_up for source, _ in found):
        raise failure
    return found


def plainest(found: list[Candidate]) -> Candidate:
    """The way of parting a file into cells that makes its rows look most like values."""

    def share_of_values(candidate: Candidate) -> float:
        rows = [row.cells for row in candidate[1] if not is_comment(row.cells)][-20:]
        cells = [cell for row in rows for cell in row[:50]]
        values = sum(is_gap(cell) or (is_value(cell) and not _is_joined(cell)) for cell in cells)
        spaces = sum(
            len(re.findall(r"(?<=\d) \d\d?:\d\d| [AP]M$", cell)) for cell in cells if not _is_joined(cell)
        )
        # Parted at its space, a date with its time would count as two values.
        return (values + spaces) / (len(cells) + spaces) if len(cells) > len(rows) else 0

    return max(found, key=share_of_values)


def _is_joined(cell: str) -> bool:
    return bool(re.search(r"[;\t|]|^[-+\d.,]+( +[-+\d.,]+)+$|,$", cell))


def _with_top(source: Source) -> Candidate:
    top, count = [], 0
    for row in islice(source.rows(), 50 * file_limits.HEADER_WITHIN):
        top.append(row)
        count += not is_comment(row.cells)
        if count > file_limits.HEADER_WITHIN + 20:
            break
    return source, top


def _has_other_delimiter(top: list[Row]) -> bool:
    """Whether most rows, parted at spaces, have a delimiter before a space or beside a date or time."""
    rows = [" ".join(row.cells[:50]) for row in top if not is_comment(row.cells)]
    return 2 * sum(bool(_DELIMITER.search(row)) for row in rows) > len(rows)


def _has_runs_of_tabs(top: list[Row]) -> bool:
    """Whether tabs line the columns up: all rows have as many cells, but in different places."""
    rows = [row.cells for row in top if len(filled(row.cells)) > 1 and not is_comment(row.cells)]
    places = {tuple(place for place, cell in enumerate(row) if cell) for row in rows}
    return len(places) > 1 and len(set(map(len, places))) == 1 and not any(map(is_value, rows[0]))
