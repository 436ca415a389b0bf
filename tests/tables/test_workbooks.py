"""Workbooks as spreadsheet programs and libraries leave them."""

import re
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from kinetic_traffic.tables import file_limits as limits
from kinetic_traffic.tables.table import open_table, read_matrix

ROWS = [["t", "flow"], [0, 900], [60, 1.234]]
COLUMNS = [[0, 60], [900, 1.234]]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.fixture
def columns(tmp_path):
    def read(book, sheet=None, edits=()):
        book.save(tmp_path / "first.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "first.xlsx") as old,
            zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
        ):
            for name in old.namelist():
                text = old.read(name).decode()
                for pattern, replacement in edits:
                    text = re.sub(pattern, replacement, text)
                new.writestr(name, text)
        table = open_table(tmp_path / "b.xlsx", {"t", "flow"}.__contains__, sheet)
        return [list(column) for column in table.read({0: "either", 1: "number"}).columns.values()]

    return read


def test_far_off_cells_and_a_wrong_extent_do_not_matter(columns):
    book = workbook(ROWS)
    book.active["XFD1"] = "a note"
    book.active["XFD1048576"].number_format = "0.00"
    assert (
        columns(book) == columns(book, edits=[('dimension ref="[^"]*"', 'dimension ref="A1:B2"')]) == COLUMNS
    )


def test_the_first_visible_sheet_or_the_named_one(columns):
    book = workbook(ROWS)
    hidden = book.create_sheet("old", 0)
    hidden.sheet_state = "hidden"
    hidden.append(ROWS[0])
    hidden.append([5, 7])
    assert columns(book) == columns(book, 1) == COLUMNS
    assert columns(book, "Old") == [[5], [7]]
    with pytest.raises(ValueError, match="has no sheet 'new'; `sheet` can name 'old', 'Sheet'"):
        columns(book, "new")


def test_a_cover_sheet_is_passed_over(columns):
    book = workbook(ROWS)
    book.create_sheet("About", 0).append(["Counted in", 2024])
    assert columns(book) == COLUMNS


def test_a_formula_counts_by_its_stored_value(columns):
    book = workbook([["t", "flow", "unused"], [0, "=30*30", "=1"], [60, 1.234]])
    empty = r"<v ?/>|<v></v>"
    assert columns(book, edits=[(empty, "<v>900</v>")]) == COLUMNS
    assert columns(book, edits=[(empty, "<v>0</v>"), ('fullCalcOnLoad="1"', "")])[1] == [0, 1.234]
    for edits in ([], [(empty, "<v>0</v>")]):
        with pytest.raises(ValueError, match="line 2: flow is a formula with no stored value"):
            columns(book, edits=edits)


def test_dates_times_and_elapsed_times(columns):
    times = [datetime(2024, 5, 13, 7), time(7, 5), timedelta(hours=25, minutes=10), 1.25]
    book = workbook([["t", "flow"], *([each, 1] for each in times)])
    book.active["A5"].number_format = "hh:mm"
    assert columns(book)[0] == ["2024-05-13 07:00:00", "07:05:00", "25:10:00", "30:00:00"]


def test_merged_cells(columns):
    book = workbook([["Counts"], ["t", "flow"], [None, "veh/h"], [0, 900], [None, 800], ["Total", "=B4+B5"]])
    for area in ("A1:B1", "A2:A3", "A4:A5"):
        book.active.merge_cells(area)
    assert columns(book) == [[0, 0], [900, 800]]


def test_a_stored_number_does_not_settle_one_typed_as_text(columns):
    with pytest.raises(ValueError, match=r"line 4: the point in '1\.200' may mark thousands"):
        columns(workbook([*ROWS, [120, "1.200"]]))


def test_limits_and_entities(columns, monkeypatch):
    with pytest.raises(ValueError, match="DOCTYPE"):
        columns(workbook(ROWS), edits=[("<worksheet", '<!DOCTYPE a [<!ENTITY b "1">]><worksheet')])
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(ValueError, match="larger than the limit"):
        columns(workbook(ROWS))


def test_a_matrix_away_from_the_corner(tmp_path):
    workbook([["Flows"], [], [None, "x", 0, 30], [None, 0.125, 9, 8], [None, 1.125, 7, 9]]).save(
        tmp_path / "m.xlsx"
    )
    matrix = read_matrix(tmp_path / "m.xlsx")
    assert (matrix.values.tolist(), *matrix[1:3]) == ([[9, 8], [7, 9]], ["0.125", "1.125"], ["0", "30"])
