"""What a cell's text looks like: a gap, a number, a comment or a unit."""

import re
from typing import NamedTuple

_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv", "#wert!")
_WORDS_FOR_NOTHING = ("nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "\\n", "none")
GAPS = frozenset(["", "-", "--", "---", "–", "—", ".", "?", *_WORDS_FOR_NOTHING, *_SPREADSHEET_ERRORS])
UNSTORED = "=(a formula with no stored value)"

_DAY_OR_MONTH = "mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VALUE = re.compile(rf"(?!1/[^\W\d])[-+−–]?[.,]?\d|(({_DAY_OR_MONTH})[a-z]{{0,6}}[., -]+)+\d", re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(].*[\])]|[-%]|k?m|mi|ft|s|h|(sec|second|min|minute|hour|hr|mile|(kilo)?met(er|re))s?|feet|veh"
    r"|kmh|km?ph|mph|[mf]ps|vp(h|k|km|m)(pl)?|(hh?:)?mm(:ss)?"
    r"|[\w. ]*(/| per )\d* ?(k?m|mi|ft|s|sec|min|h|hr|hour)\b.*",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Stored(str):
    """A number that a workbook holds as a number, so that its point is surely a decimal point."""


class Share(Stored):
    """A number that a workbook shows in per cent, as it shows 0.3 as 30 %."""


def is_gap(cell: str) -> bool:
    return cell.casefold() in GAPS


def is_value(cell: str) -> bool:
    """Whether a cell begins as a number, a date or a clock time does."""
    return bool(_VALUE.match(cell))


def is_unit(cell: str) -> bool:
    """Whether a cell looks like a unit, known or not. That is enough to find a row of units."""
    return len(cell) < 60 and bool(_UNIT.fullmatch(cell))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not is_gap(cells[0])


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
