"""Finds a table's titles and units among its first rows."""

import re
from collections.abc import Callable
from itertools import takewhile, zip_longest
from statistics import median_high
from typing import NamedTuple

from ..reading.units import kind_of
from .cells import UNSTORED, Row, filled, is_comment, is_gap, is_unit, is_value
from .delimited import SPACES
from .sources import Candidate, Source, plainest

IsKnown = Callable[[str], bool]

_NAME_WITH_NUMBER = re.compile(r"\d+[-_ ]?[^\W\d]{3,}[-_ ][^\W\d]")  # such as 5-min flow
_NUMBER_AND_WORD = re.compile(r"\d+[-_ ]?[^\W\d]{2}[^:]*")  # a value or a title, such as 5 Minutes
_WITH_BRACKETS = re.compile(r"(.*?)[\[(](.*)[\])] ?((?:per |/).+)?")


class Header(NamedTuple):
    source: Source
    titles: list[str]  # empty if there is no header
    below: list[str]  # the row of units, if any
    body: list[Row]  # the first rows of data
    start: int  # the first line that may hold data


def find_header(found: list[Candidate], is_known: IsKnown) -> Header:
    ranked = [
        option
        for source, top in found
        for place in range(len(top))
        if (option := _as_header(source, top, place, is_known))
    ]
    if ranked:
        return max(ranked, key=lambda option: option[0])[1]
    source, top = plainest(found)
    rows = [row for row in top if not is_comment(row.cells)]
    if not rows:
        raise ValueError("it is empty")
    first = next((i for i, row in enumerate(rows) if _is_data(row.cells) and len(row.cells) > 1), None)
    if first is None:
        return Header(source, max((row.cells for row in rows), key=len), [], [], rows[-1].line + 1)
    return Header(source, [], [], rows[first:], rows[first].line)


def word_and_unit(title: str, is_known: IsKnown) -> tuple[str, str]:
    """Split a title such as `Speed [km/h]`, `speed in km/h` or `speed_km_h` into its word and unit."""
    title = " ".join(title[:200].split())
    if parts := _WITH_BRACKETS.fullmatch(title):
        word, inner = parts[1], [each.strip() for each in re.split(r"[\])]\s*[\[(]", parts[2])]
        unit = _qualified(next(filter(is_unit, inner), inner[-1]), [*inner, parts[3] or ""])
    else:
        word, _, unit = title.partition(" in ")
    word = word.casefold().rstrip("_, ")
    if unit or is_known(word):
        return word, re.sub(r"^in ", "", unit)
    for joint in re.finditer(r"\s*[_/, ]\s*", word):
        stem, ending = word[: joint.start()], re.sub("_(per_)?", "/", word[joint.end() :])
        if is_known(stem) and (kind_of(ending) or (is_unit(ending) and not re.match(r"\w+/\w+$", ending))):
            return stem, ending
    return word, ""


def _qualified(unit: str, remarks: list[str]) -> str:
    """A unit together with any remark that belongs to it, such as `per lane`."""
    more = [remark for remark in remarks if remark != unit and remark.lower().startswith(("per ", "/"))]
    return " ".join([unit.strip("[]()"), *more]).strip() if more else unit


def _as_header(
    source: Source, top: list[Row], place: int, is_known: IsKnown
) -> tuple[tuple[int, ...], Header] | None:
    """The row at this place as a header, with a rank. None if it cannot be one."""
    line, cells = top[place]
    if all(map(is_value, cells[:4])):
        return None
    commented = is_comment(cells)
    titles = [cells[0].lstrip("#%/ "), *cells[1:]] if commented else cells
    numbered = _numbered_titles(titles, top[place + 1 : place + 4])
    names = {title for title in titles[:2000] if not is_gap(title) and not is_value(title)} | numbered
    is_data = _is_data([title for title in titles if title not in numbered] or titles)
    known = sum(is_known(name.casefold()) or is_known(word_and_unit(name, is_known)[0]) for name in names)
    is_familiar = known >= 2
    if len(names) < 2 or (not is_familiar and is_data):
        return None

    rest = top[place + 1 :]
    between = list(takewhile(lambda row: is_comment(row.cells) or not _is_data(row.cells), rest))
    below = next((row.cells for row in between if _is_row_of_units(row.cells)), [])
    others = [row for _, row in between if row is not below and not is_comment(row) and row != titles]
    if is_familiar and not commented and not below:  # units that we do not know must not go unseen
        below = next((row for row in others if any(row[1:]) and len(set(filled(row)) | {row[0]}) > 1), [])
    for row in others:
        below = [_qualified(unit, [cell]) for unit, cell in zip_longest(below, row, fillvalue="")]
    body = [row for row in rest[len(between) :] if not is_comment(row.cells)]
    header = Header(source, titles, below, body, (between[-1].line if between else line) + 1)
    if not body:
        return ((0, known), header) if is_familiar else None
    if any(len(set(filled(row))) > 1 for row in others) and (commented or not is_familiar):
        return None
    if not is_familiar and not _can_be_unfamiliar_header(header, top[:place], commented, is_known):
        return None
    width = _usual_width(body)
    fits = 2 if _extent(titles) == width else is_familiar and _extent(titles) > width > 1
    if commented and not fits:  # a remark that happens to hold known words
        return None
    rank = (  # the weightiest sign first
        1,
        is_familiar,
        not is_data,
        not commented,
        fits,
        known,
        not _is_row_of_units(titles),
        len(names),
        line * commented,  # of comments the last, and of other rows the first
    )
    return rank, header


def _numbered_titles(titles: list[str], below: list[Row]) -> set[str]:
    """The titles that begin with a number, as `5 Minutes` does, above values of another form."""
    return {
        title
        for _, cells in below[-1:]
        for title, cell in zip(titles[:2000], cells, strict=False)
        if _NUMBER_AND_WORD.fullmatch(title) and is_value(cell) and not _NUMBER_AND_WORD.fullmatch(cell)
    }


def _can_be_unfamiliar_header(header: Header, above: list[Row], commented: bool, is_known: IsKnown) -> bool:
    """Whether a row of unknown titles can be the header: no data stand above it, and it is not prose."""
    width = _usual_width(header.body)
    if width < 2 or any(is_value(cells[0]) and _extent(cells) >= width for _, cells in above):
        return False
    if not commented:
        return True
    may_be_prose = width < 3 or getattr(header.source, "delimiter", "") == SPACES
    has_units = header.below or any(is_unit(word_and_unit(title, is_known)[1]) for title in header.titles)
    return _extent(header.titles) == width and bool(has_units or not may_be_prose)


def _usual_width(body: list[Row]) -> int:
    return median_high(_extent(row.cells) for row in body)


def _extent(cells: list[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)


def _is_data(cells: list[str]) -> bool:
    if _is_row_of_units(cells) and any(is_unit(cell) and not is_gap(cell) for cell in cells):
        return False
    values = (cell for cell in cells if is_value(cell) and not _NAME_WITH_NUMBER.match(cell))
    return any(values) or UNSTORED in cells or all(is_gap(cell) and cell != "-" for cell in cells)


def _is_row_of_units(cells: list[str]) -> bool:
    """Whether a row holds units: half of its cells look like units, or one is such as km/h."""
    cells = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell not in ("", "1")]
    if not cells or any(map(is_value, cells)):
        return False
    units = list(filter(is_unit, cells))
    return 2 * len(units) >= len(cells) or any(re.fullmatch(r"(k?m|ft|veh|1)/\w+", unit) for unit in units)
