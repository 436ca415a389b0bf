"""Text as rows of cells: CSV in its dialects, or columns lined up with spaces or tabs."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..reading.text import encoding_of, tidied
from . import file_limits
from .cells import Row
from .unpacking import pieces

SPACES, TABS = " ", "\t+"  # any run of them parts two cells
DELIMITERS = (";", "\t", ",", "|", SPACES)

# Quoted text, or a word with the unit in brackets that may follow it.
_WORD = re.compile(r'"[^"]*"|[\[(][^\])]*[\])]|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?')


@dataclass(frozen=True)
class Delimited:
    path: Path
    delimiter: str

    @property
    def is_lined_up(self) -> bool:
        """Whether runs of spaces or tabs part the columns, so that an empty cell leaves no trace."""
        return self.delimiter in (SPACES, TABS)

    def rows(self) -> Iterator[Row]:
        for line, text in passages(self.path):
            yield from self.rows_in(text, line)

    def rows_in(self, text: str, first_line: int) -> Iterator[Row]:
        """The rows of a passage of text, without the empty ones."""
        if text.isspace():
            return
        for line, cells in self._split(text, first_line):
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(line, cells)

    def squeezed(self, text: str) -> str:
        """Lined-up columns with one character between them, and none at the ends of a line."""
        if not self.is_lined_up:
            return text
        gap = self.delimiter[0]
        text = text.replace("\t", gap)
        while gap * 2 in text:
            text = text.replace(gap * 2, gap)
        return text.replace(f"{gap}\n", "\n").replace(f"\n{gap}", "\n").removeprefix(gap)

    def _split(self, text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        if self.is_lined_up:
            split = _words if self.delimiter == SPACES else _between_tabs
            yield from enumerate(map(split, text.split("\n")), start=first_line)
            return
        if '"' in text:  # a quote in a comment opens no cell
            text = re.sub(r"(?m)^[#%].*", lambda comment: comment[0].replace('"', ""), text)
        reader = csv.reader(io.StringIO(text), delimiter=self.delimiter, skipinitialspace=True)
        line = first_line
        try:
            for cells in reader:
                if first_line + reader.line_num > line + 1:
                    self._require_closed_quotes(cells, line)
                yield line, cells
                line = first_line + reader.line_num
        except csv.Error as error:
            raise ValueError(f"line {line}: {error}; is a quote left open?") from None

    def _require_closed_quotes(self, cells: list[str], line: int) -> None:
        """Refuse a quote that is left open, which would take the rows below it into one cell."""
        inner_lines = (inner for cell in cells for inner in cell.split("\n")[1:])
        if any(
            inner[:1].isdigit() and inner.count(self.delimiter) >= max(1, len(cells) - 2)
            for inner in inner_lines
        ):
            raise ValueError(f"line {line}: a quote is left open")


def passages(path: Path) -> Iterator[tuple[int, str]]:
    """The text in runs of whole lines, each with the number of its first line."""
    decoder, line, rest = None, 1, ""
    for piece in pieces(path):
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(piece))(errors="replace")
        text = rest + decoder.decode(piece)
        held = "\r" if text.endswith("\r") else ""  # it may be half of a line end
        text = tidied(text.removesuffix(held))
        end = _end_of_rows(text)
        text, rest = text[:end], text[end:] + held
        if len(rest) > file_limits.LINE_BYTES:
            raise file_limits.too_large(f"line {line}", file_limits.LINE_BYTES)
        if text:
            yield line, text
            line += text.count("\n")
    if rest:
        yield line, tidied(rest).removesuffix("\n") + "\n"


def _end_of_rows(text: str) -> int:
    """The place in a text after its last line end that is not within a quoted cell."""
    end = text.rfind("\n") + 1
    if '"' in text and text.count('"', 0, end) % 2:
        quote = text.rfind('"', 0, end)
        if end - quote < 1000:
            return text.rfind("\n", 0, quote) + 1
    return end


def _between_tabs(line: str) -> list[str]:
    return [cell.strip('" ') for cell in line.split("\t") if cell.strip()]


def _words(line: str) -> list[str]:
    if not re.search(r'[#%"\[(]', line):
        return line.split()
    line = re.sub(r"^\s*([#%])\s*", r"\1", line)
    line = re.sub(r"(?<=\d)\s+#\s.*", "", line) if not line.startswith("#") else line  # a comment at its end
    if line.lstrip("#% ").startswith(("[", "(")):
        return line.split()
    return [word.strip('"') for word in _WORD.findall(line)]
