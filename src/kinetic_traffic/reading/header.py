"""Finds a table's titles and units among its first rows."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .cells import Row, filled, is_comment, is_gap, is_unit, is_value
from .delimited import SPACES, Delimited
from .quantities import kind_of
from .sources import Candidate, Source, plainest

IsKnown = Callable[[str], bool]

_TITLE = re.compile(r"(.*?)\s*(?:[\[(](.*)[\])]|\s+in\s+(.+))?")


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
    """Of `Speed [km/h]`, `speed in km/h`, `speed_km_h`, `speed, km/h` or `x/km`."""
    title = " ".join(title[:200].split())
    parts = _TITLE.fullmatch(title)
    assert parts
    word, unit = parts[1].casefold().rstrip("_, "), (parts[2] or parts[3] or "").strip()
    if unit or is_known(word):
        return word, re.sub(r"^in ", "", unit)
    for joint in re.finditer(r"\s*[_/, ]\s*", word):
        stem, ending = word[: joint.start()], re.sub("_(per_)?", "/", word[joint.end() :])
        if is_known(stem) and (kind_of(ending) or (is_unit(ending) and not re.match(r"\w+/\w+$", ending))):
            return stem, ending
    return word, ""


def _as_header(
    source: Source, top: list[Row], place: int, is_known: IsKnown
) -> tuple[tuple[int, ...], Header] | None:
    """The row at this place as a header, with a rank. None if it cannot be one."""
    line, cells = top[place]
    if is_value(cells[0]) and sum(map(is_value, cells[:4])) == len(cells[:4]):
        return None
    commented = is_comment(cells)
    titles = [cells[0].lstrip("#%/ "), *cells[1:]] if commented and cells[0] != "#" else cells
    names = {title for title in titles if not is_gap(title) and not is_value(title)}
    known = _count_known(titles, is_known)
    if len(names) < 2 or (known < 2 and (_is_data(titles) or _is_row_of_units(titles))):
        return None

    rest = top[place + 1 :]
    first = next((i for i, row in enumerate(rest) if _is_data(row.cells) and not is_comment(row.cells)), None)
    if first is None:
        return ((0, known), Header(source, titles, [], [], top[-1].line + 1)) if known >= 2 else None
    between = [row.cells for row in rest[:first]]
    below = next(filter(_is_row_of_units, between), [])
    rivals = [row for row in between if row is not below and not is_comment(row) and len(filled(row)) > 1]
    if rivals and (commented or known < 2):
        return None
    body = [row for row in rest[first:] if not is_comment(row.cells)]
    width = _extent(body[len(body) // 2].cells)
    fits = _extent(titles) == width
    if known < 2:
        follows_data = any(
            _is_data(row.cells) and _extent(row.cells) >= width > 2
            for row in top[:place]
            if not is_comment(row.cells) and is_value(row.cells[0])
        )
        is_prose = (isinstance(source, Delimited) and source.delimiter == SPACES) or width < 3
        has_units = any(word_and_unit(title, is_known)[1] for title in titles)
        if follows_data or width < 2 or (commented and not (fits and (has_units or not is_prose))):
            return None
    rank = (1, known >= 2, not _is_data(titles), not commented, fits, known, len(names), line * commented)
    start = max([line, *(row.line for row in rest[:first])]) + 1
    if not fits and known > 2:  # a long header over short rows is still better than a short one
        rank = (*rank[:4], width > 1 and len(titles) > width, *rank[5:])
    return rank, Header(source, titles, below, body, start)


def _count_known(titles: list[str], is_known: IsKnown) -> int:
    words = {title for title in titles[:2000] if title and not is_value(title)}
    return sum(is_known(title.casefold()) or is_known(word_and_unit(title, is_known)[0]) for title in words)


def _extent(cells: list[str]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def _is_data(cells: list[str]) -> bool:
    if _is_row_of_units(cells):
        return False
    return any(
        is_value(cell) and not re.match(r"\d+[-_ ]?[^\W\d]{3,}[-_ ]\w", cell) for cell in cells
    ) or all(map(is_gap, cells))


def _is_row_of_units(cells: list[str]) -> bool:
    cells = [cell for cell in (cells[0].lstrip("#% "), *cells[1:]) if cell not in ("", "1")]
    if any(map(is_value, cells)):
        return False
    return 2 * sum(map(is_unit, cells)) >= len(cells) > 0 or any(
        "/" in cell and is_unit(cell) and " " not in cell and "_" not in cell for cell in cells
    )
