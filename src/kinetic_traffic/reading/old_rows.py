"""A file as rows of text: CSV in its dialects, columns parted by spaces, or a spreadsheet's first sheet."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from .text import read_text

TABLE_BYTES = 64 * 2**20
Rows = Iterator[tuple[int, list[str]]]  # each with its line

# A word, with the unit in brackets that may follow it.
_WORD = re.compile(r"[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?")


def readings(path: Path) -> Iterator[Rows]:
    """The file's rows that are not empty, under each way of parting them."""
    if not path.is_file():
        raise ValueError("is not a file" if path.exists() else "cannot be read: No such file or directory")
    if zipfile.is_zipfile(path):
        yield _filled(_sheet(path))
        return
    text = read_text(path, TABLE_BYTES)
    for delimiter in ";\t,":
        if delimiter in text:
            yield _filled(_delimited(text, delimiter))
    yield _filled(enumerate(map(_words, text.split("\n")), start=1))


def _filled(rows: Rows) -> Rows:
    for line, cells in rows:
        if "".join(cells).strip():
            yield line, [cell.strip() for cell in cells]


def _delimited(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None


def _words(line: str) -> list[str]:
    line = re.sub(r"^\s*([#%])\s*", r"\1", line)
    if line.lstrip("#% ").startswith(("[", "(")) or not ("[" in line or "(" in line):
        return line.split()
    return _WORD.findall(line)


def _sheet(path: Path) -> Rows:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > 4 * TABLE_BYTES:
            raise ValueError(f"unpacked, the file is larger than the limit of {4 * TABLE_BYTES // 2**20} MB")
    with path.open("rb") as file:
        try:
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0]
            rows = list(sheet.iter_rows(values_only=True))
        except Exception:  # a damaged archive can raise anything
            raise ValueError("is an archive, but not a readable .xlsx workbook") from None
    for line, values in enumerate(rows, start=1):
        yield line, ["" if value is None else str(value) for value in values]
