"""A matrix of numbers, with the labels that its first row and column may hold."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import file_limits
from .cells import UNSTORED, Row, filled, is_comment, is_gap, is_value
from .rows import Decimal
from .sources import Source, candidates, plainest


class Matrix(NamedTuple):
    values: np.ndarray  # with NaN for gaps
    row_labels: list[str] | None
    column_labels: list[str] | None
    notes: list[str]


def read_matrix(
    path: Path, sheet: str | int | None = None, decimal: Decimal | None = None, ceiling: float = np.inf
) -> Matrix:
    """Read a matrix and its labels. `ceiling`, the largest true value, can show that 72.908 is not 72908."""
    source, _ = plainest(candidates(path, sheet))
    rows, notes = _rectangle(source)
    delimiter = getattr(source, "delimiter", "")
    top, side = _written_labels(rows)
    values, marks = _numbers(
        [Row(line, cells[side:]) for line, cells in rows[top:]], set(), delimiter, decimal, ceiling
    )
    if not top and not side and _are_labels(values[:, 1:]) and _are_labels(values[1:].T):
        top, side, values = True, True, values[1:, 1:]
    if not top and _are_labels(values):
        top, values = True, values[1:]
    if not side and _are_labels(values.T):
        side, values = True, values[:, 1:]
    has_title = top and side and _is_name(rows[0].cells[0])

    def labels(cells: list[Row], where: str) -> list[str] | None:
        texts = [str(text) for _, (text,) in cells]
        if _is_count(texts) and not has_title:
            notes.append(f"dropped the first {where}, which only counts from {texts[0]}")
            return None
        notes.append(f"took the first {where} for labels")
        if _are_names(texts) or not all(map(is_value, texts)):
            return texts
        numbers, _ = _numbers(cells, marks, delimiter, decimal)
        return [repr(number).removesuffix(".0") for number in numbers[:, 0].tolist()]

    down = [Row(line, cells[:1]) for line, cells in rows[top:]]
    across = [Row(rows[0].line, [cell]) for cell in rows[0].cells[side:]]
    return Matrix(
        values, labels(down, "column") if side else None, labels(across, "row") if top else None, notes
    )


def _written_labels(rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row and the first column hold labels, as far as their text and the corner show."""
    corner, *across = rows[0].cells
    down = [row.cells[0] for row in rows[1:]]
    top, side = _are_names(across), _are_names(down)
    if not corner:
        both = _is_axis(across) and _is_axis(down)
        return top or both, side or both
    if not _is_name(corner) or _is_count(rows[0].cells):
        return top, side
    if top or side:
        return top or _is_axis(across), side or _is_axis(down)
    return True, True


def _rectangle(source: Source) -> tuple[list[Row], list[str]]:
    """The rows between any titles above and remarks below, all of one length."""
    rows, count = [], 0
    for row in source.rows():
        if not is_comment(row.cells):
            rows.append(row)
            count += len(row.cells)
        if count > file_limits.MATRIX_VALUES:
            raise ValueError(f"has more values than the limit of {file_limits.MATRIX_VALUES:,}")
    is_text = hasattr(source, "delimiter")
    numeric = [i for i, row in enumerate(rows) if _holds_values(row.cells)]
    if not numeric:
        raise ValueError("is not a matrix of numbers")
    first, last = numeric[0], numeric[-1]
    width = len(rows[last].cells) if is_text else max(len(rows[i].cells) for i in numeric)
    has_side = _is_axis([row.cells[0] for row in rows[first : last + 1]])
    if first and len(set(filled(rows[first - 1].cells))) >= max(2, width - has_side):
        first -= 1
    notes = list(getattr(source, "notes", []))
    notes += [
        f"dropped text beside the matrix: line {row.line}" for row in (rows[:first] + rows[last + 1 :])[:3]
    ]
    rows = rows[first : last + 1]
    if is_text:
        if len(rows) > 1 and len(rows[0].cells) == width - 1 and _is_axis([row.cells[0] for row in rows[1:]]):
            rows[0].cells.insert(0, "")  # R and pandas leave out the corner
        for line, cells in rows:
            if len(cells) != len(rows[0].cells):
                raise ValueError(
                    f"line {line}: {len(cells)} values, where the first row has {len(rows[0].cells)}"
                )
    rows = [Row(line, (cells + [""] * width)[:width]) for line, cells in rows]
    if not any(row.cells[-1] for row in rows) and is_text:
        rows = [Row(line, cells[:-1]) for line, cells in rows]
    while not is_text and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    if len(rows) < 2 or len(rows[0].cells) < 2:
        raise ValueError("is not a matrix of numbers: it needs two rows and two columns")
    return rows, notes


def _holds_values(cells: list[str]) -> bool:
    rest = cells[1:50]
    is_title = _is_name(cells[0]) and len(set(filled(cells))) <= 2 < len(cells)
    return bool(rest) and not is_title and 2 * sum(map(_is_name, rest)) < len(rest)


def _numbers(
    rows: list[Row], marks: set[str], delimiter: str, decimal: Decimal | None, ceiling: float = np.inf
) -> tuple[np.ndarray, set[str]]:
    """The cells' values, and the decimal marks that they prove. `marks` are those proved by other cells."""
    import pyarrow as pa

    from .body import with_exponent
    from .numerals import Numerals

    if not rows or not rows[0].cells:
        raise ValueError("is not a matrix of numbers")
    cells = pa.array([with_exponent(cell) for row in rows for cell in row.cells], pa.string())
    lines = np.repeat([row.line for row in rows], len(rows[0].cells))
    numerals = Numerals("a value", ceiling=ceiling)
    values = numerals.read(cells, lines)
    if (mark := numerals.settled_mark(marks, delimiter, decimal)) != numerals.mark:
        values = Numerals("a value", mark).read(cells, lines)
    if numerals.unit:
        raise ValueError(
            f"the cells are in {numerals.unit}; write bare numbers, and state that under `units`"
        )
    return values.reshape(len(rows), -1), numerals.marks


def _is_name(cell: str) -> bool:
    return not (is_value(cell) or is_gap(cell) or cell == UNSTORED)


def _are_names(cells: list[str]) -> bool:
    """Whether all cells are labels: names, clock times, dates, or numbers with units."""
    return all(
        _is_name(cell) or re.search(r"\d[-:/]\d|\.\d+\.\d{1,2}\b|\.\d+\.\d{4}|\d ?[a-df-z]", cell)
        for cell in cells
    )


def _is_axis(cells: list[str]) -> bool:
    if _are_names(cells):
        return True
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def _is_count(cells: list[str]) -> bool:
    """Whether the cells only count columns: 0, 1, 2 as pandas writes, or V1, V2, V3 as R does."""
    numbers = [re.sub(r"^(V|X|Var|Column)", "", cell) for cell in cells]
    return any(numbers == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _are_labels(values: np.ndarray) -> bool:
    """Whether a first row of numbers is an axis: it alone rises evenly, and is unlike the other values."""
    if values.shape[0] < 3 or values.shape[1] < 3 or np.isnan(values[1:]).all():
        return False
    first, rest = values[0], values[1:]
    steps = np.diff(values[:2])
    is_even = (steps[:, 0] > 0) & np.isclose(steps, steps[:, :1]).all(axis=1)
    counts = first[0] in (0, 1) and steps[0, 0] == 1
    is_apart = first[0] == 0 or first[-1] < np.nanmin(rest) / 2 or first[0] > 2 * np.nanmax(rest)
    return bool(is_even[0] and (counts or (is_apart and not is_even[1] and len(first) > 3)))
