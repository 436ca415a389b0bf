"""Tables as people and programs write them. Each must give the numbers that were written, or be refused."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from kinetic_traffic.tables import file_limits as limits
from kinetic_traffic.tables import unpacking
from kinetic_traffic.tables.table import open_table, read_matrix

is_known = {"t", "time", "x", "position", "flow", "speed"}.__contains__
PLAIN = "t [s],flow [veh/h],speed [km/h]\n0,900,88.5\n60,1200,90\n"
GZIPPED = gzip.compress(PLAIN.encode(), mtime=0)  # with the time in it, workers would name its tests apart
VALUES = [[0, 900, 88.5], [60, 1200, 90]]
UNITS = ["s", "veh/h", "km/h"]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "table"

    return save


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(unpacking, "FIRST_PIECE", 64)
    monkeypatch.setattr(unpacking, "PIECE", 301)


def read(path, kind="number", keep=None):
    table = open_table(path, is_known)
    return table, table.read(dict.fromkeys(range(3), kind), keep)


def numbers(rows):
    return np.column_stack(list(rows.columns.values()))


@pytest.mark.parametrize(
    "content",
    [
        GZIPPED,
        *(pack(PLAIN.encode()) for pack in (bz2.compress, lzma.compress)),
        *(("Straße\n" + PLAIN).encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", ",\n")),
        *(PLAIN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ", "   ")),
        '# columns: time, position, flow, speed\n# a 5" loop,"open\n' + PLAIN,
        "Time,07:00,Position,12\nStation,A5\n\n" + PLAIN,
        "sep=,\n" + PLAIN + "Total,2100,\nMean,1050,89.25\n\nSource: the city\n",
        PLAIN + "(2 rows)\n",
        PLAIN.replace("\n60", "\n# a pause\nt [s],flow [veh/h],speed [km/h]\n60"),
        "t,flow,speed\ns,veh/h,km/h\n0,900,88.5\nt,flow,speed\ns,veh/h,km/h\n60,1200,90",
        "Zeit,Menge,Tempo\n[s],[veh/h],[km/h]\n0,900,88.5\n60,1200,90",
        "Zählung Nord\nOrt;A5\nZeit (s);Menge (veh/h);Tempo (km/h)\n0;900;88,5\n60;1.200;90",
        "#a b c\n#t(s) Q(veh/h) V(km/h)\n0 900 88.5 # wet\n60 1200 90",
        "t_s;flow, veh/h;speed in km/h\n0;900;88,5\n60;1\u202f200;90",
        "t [s]\tflow [veh/h]\tspeed [km/h]\n0\t\t900\t88.5\n60\t1'200\t\t\t90",
        "t [s]\t\tflow [veh/h]\tspeed [km/h]\n0\t900\t88.5\n60\t1200\t90",
        't,flow,speed\n0 s,900 veh/h,88.5km/h\n60 s,"1,200 veh/h",90km/h',
    ],
    ids=lambda content: ascii(content[:40]),
)
def test_forms_of_one_table(saved, content):
    table, rows = read(saved(content))
    assert_array_equal(numbers(rows), VALUES)
    assert [rows.units.get(place, table.units[place]) for place in range(3)] == UNITS


@pytest.mark.parametrize(
    "text",
    [
        "0 900 88.5\n60 1200 90",
        "0 900 88,5\n60 1200 90",
        "# my own data\n0,900,88.5,\n60,1200,90,",
        "# my own data\n0 900 88.5\n60 1200 90",
    ],
)
def test_no_header(saved, text):
    table, rows = read(saved(text))
    assert (table.titles, table.width) == ([], 3)
    assert_array_equal(numbers(rows), VALUES)


@pytest.mark.parametrize("delimiter", [", ", "; ", " | "])
def test_spaces_after_the_delimiter_and_within_a_date(saved, delimiter):
    text = "time,flow [veh/h],speed [km/h]\n2024-05-13 07:00,900,88.5\n2024-05-13 07:01,1200,90\n"
    _, rows = read(saved(text.replace(",", delimiter)), "either")
    assert [list(each) for each in rows.columns.values()] == [
        ["2024-05-13 07:00", "2024-05-13 07:01"],
        [900, 1200],
        [88.5, 90],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t;flow;speed\n0;900;88\n60;1.200;90", "line 3: the point in '1.200' may mark thousands"),
        ("t,flow,speed\n0,900,88\n60,1.200,90", "line 3: the point in '1.200' may mark thousands"),
        ('t,flow,speed\n0,900,88\n60,"1,200",90', "line 3: the comma in '1,200' may mark thousands"),
        ("t;flow;speed\n0;1,5;88\n1;2.5;88\n60;1.200;90", "line 4: the point"),
        ("t,flow,speed\n0,900,88,5\n60,1200,90", "line 2: more cells than the header"),
        ("t flow speed\n0 900 88\n60 90\n120 900 88", "line 3: 2 cells for 3 columns"),
        ("t,flow,speed\n0,900,88 mph\n60,1200,90 km/h", "line 3: speed is in km/h here and in mph above"),
        ("t,flow,speed\n0,900,88\n60,12 00,90", "line 3: flow must be a number, not '12 00'"),
        ("t,flow,speed\n0,900,88\n60,inf,90", "line 3: flow must be finite"),
        ('t,flow,speed,note\n0,900,88,"wet\n60,900,90,\n120,900,90,\n', "line 2: a quote is left open"),
        (PLAIN + "Southbound\n" + PLAIN, "line 4: 'Southbound' stands among the rows"),
        (PLAIN + PLAIN.replace("km/h", "mph"), "line 4: .* stands among the rows"),
        ("t,flow [veh/h],speed\ns,veh/min,mph\n0,9,50", "is in veh/min by the row below"),
        (GZIPPED[:-9], "damaged, cut short"),
        (b"\xd0\xcf\x11\xe0", r"is an \.xls workbook"),
        ("\n\n", "is empty"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><a><c t="&b;"/></a>', "line 1: a DOCTYPE can define entities"),
        ('<?xml version="1.0"?>\n<a>\n<c t="1" x="2"/>\n<c t=', "line 4: the XML is broken or cut short"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read(saved(content))


def test_what_is_dropped_or_repaired_is_noted(saved):
    _, rows = read(saved(PLAIN + "120,800\nTotal,2900,\n"))
    assert_array_equal(numbers(rows), [*VALUES, [120, 800, np.nan]])
    assert rows.notes == [
        "a short row, whose last cells count as gaps: line 4",
        "dropped a row of totals: line 5",
    ]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("t,flow,speed\nms,vehicles,knots", ["ms", "vehicles", "knots"]),
        ("t,flow,speed\n,per lane,\ns,veh/h,km/h", ["s", "veh/h per lane", "km/h"]),
        ("t,flow [veh/h],speed\n,per lane,", ["", "veh/h per lane", ""]),
        ("t,flow [veh/h] per lane,speed (km/h) (mean)", ["", "veh/h per lane", "km/h"]),
    ],
)
def test_no_stated_unit_goes_unseen(saved, header, units):
    assert read(saved(header + "\n0,900,88"))[0].units == units


def test_titles_may_look_like_units(saved):
    assert read(saved("km,minute,count\n0,900,88"))[0].titles == ["km", "minute", "count"]


@pytest.mark.parametrize("first", ["May 13 2024 07:15", "Mon 07:15"])
def test_a_row_of_gaps_is_data(saved, first):
    _, rows = read(saved(f"time,flow,speed\n{first},,\n{first},1,2\n{first},,"), "either")
    assert list(rows.lines) == [2, 3, 4]


def test_text_stays_text(saved):
    _, rows = read(saved("time,x,class\n0700,12A,Total\n0715,14,Total\n"), "either")
    assert [list(column) for column in rows.columns.values()] == [
        ["0700", "0715"],
        ["12A", "14"],
        ["Total"] * 2,
    ]


def test_spaces_do_not_part_a_date_from_its_time(saved):
    _, rows = read(saved("time flow speed\n2024-05-13 07:00 900 88\n"), "either")
    assert [column[0] for column in rows.columns.values()] == ["2024-05-13 07:00", 900, 88]


def test_the_last_row_settles_how_the_first_is_read(saved, small_pieces):
    text = "t;flow;speed\n" + "".join(f"{t};1.200;90\n" for t in range(500))
    for last, flow in (("88,5", 1200), ("88.5", 1.2)):
        _, rows = read(saved(f"{text}500;1.200;{last}"), keep=lambda rows: rows.columns[1] == flow)  # noqa: B023
        assert_array_equal(rows.lines, np.arange(2, 503))
    _, rows = read(saved(text + "end;1.200;88,5"), "either")
    assert list(rows.columns[0][-2:]) == ["499", "end"]


@pytest.mark.parametrize("seed", range(24))
def test_random_tables_across_many_blocks(saved, small_pieces, seed):
    random = np.random.default_rng(seed)
    dialects = [(",", "."), (";", ","), ("\t", ","), (" ", "."), ("   ", "."), (", ", ".")]
    delimiter, mark = dialects[seed % 6]
    values = np.column_stack([np.arange(400), random.integers(0, 3000, 400), random.random(400) * 130])
    values[1:, 1:][random.random((399, 2)) < 0.02] = np.nan
    header = delimiter.join(["t", "flow", "speed", "note"])
    text, lines = header + "\n", []
    for row in values.tolist():
        if random.random() < 0.02:
            text += (
                random.choice(["", header, delimiter.join("#123"), delimiter.join(["Sum", *"123"])]) + "\n"
            )
        lines.append(text.count("\n") + 1)
        note = '"wet\nroad"' if delimiter in ",;\t" and random.random() < 0.02 else "é"
        cells = [repr(value).removesuffix(".0").replace(".", mark) for value in row]
        text += delimiter.join([*cells, note]) + "\n"
    content = text.replace("\n", random.choice(["\n", "\r\n", "\r"])).encode(
        random.choice(["utf-8", "utf-16"])
    )
    _, rows = read(saved(content), keep=lambda rows: rows.columns[0] % 3 > 0)
    kept = values[:, 0] % 3 > 0
    assert_array_equal(numbers(rows), values[kept])
    assert_array_equal(rows.lines, np.array(lines)[kept])


def test_an_archive_holds_one_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("data/counts.csv", PLAIN)
        archive.writestr("__MACOSX/._counts.csv", "")
    assert_array_equal(numbers(read(tmp_path / "a.zip")[1]), VALUES)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("more.csv", PLAIN)
    with pytest.raises(ValueError, match="an archive of 2 files"):
        read(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("limit", "row"), [("FILE_BYTES", "0,1,2\n"), ("KEPT_ROWS", "0,1,2\n"), ("LINE_BYTES", "0")]
)
def test_limits_hold_while_unpacking(saved, monkeypatch, limit, row):
    monkeypatch.setattr(limits, limit, 50_000)
    with pytest.raises(ValueError, match="than the limit"):
        read(saved(gzip.compress((PLAIN + row * 100_000).encode())))


def test_induction_loops_in_the_form_of_sumos_schema(saved):
    text = """<?xml version="1.0" encoding="UTF-8"?>
    <!-- generated <configuration><input value="a"/></configuration> -->
    <detector xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
        <interval begin="0.00" id="a" flow="900.00"><typedInterval type="bus" flow="60.00"/></interval>
        <interval id="b" begin="60.00" flow="0.00"/>
    </detector>"""
    table, rows = read(saved(gzip.compress(text.encode())), "either")
    assert table.titles == ["begin", "id", "flow"]
    assert [list(column) for column in rows.columns.values()] == [[0, 60], ["a", "b"], [900, 0]]
    assert list(rows.lines) == [4, 5]


@pytest.mark.parametrize(
    ("text", "down", "across"),
    [
        ("50 41 60.5\n52 NaN 61\n49 45 58", None, None),
        ("Speeds, Monday\n50,41,60.5\n52,,61\n49,45,58\nSource: the city", None, None),
        ("0,1,2\n50,41,60.5\n52,,61\n49,45,58", None, None),
        (",0,1,2\n0,50,41,60.5\n1,52,,61\n2,49,45,58", None, None),
        ('"V1" "V2" "V3"\n"1" 50 41 60.5\n"2" 52 NA 61\n"3" 49 45 58', None, None),
        ("x \\ t;0;1;2\n0;50;41;60,5\n600;52;;61\n1.200;49;45;58", ["0", "600", "1200"], ["0", "1", "2"]),
        (",0,30,60\n0.5,50,41,60.5\n1,52,,61\n2,49,45,58", ["0.5", "1", "2"], ["0", "30", "60"]),
        (
            "id,07:00,07:05,07:10\na,50,41,60.5\nb,52,,61\nc,49,45,58",
            list("abc"),
            ["07:00", "07:05", "07:10"],
        ),
        (
            "time,a,b,c\n07:00,50,41,60.5\n07:05,52,,61\n07:10,49,45,58",
            ["07:00", "07:05", "07:10"],
            list("abc"),
        ),
    ],
)
def test_matrices(saved, text, down, across):
    matrix = read_matrix(saved(text))
    assert_array_equal(matrix.values, [[50, 41, 60.5], [52, np.nan, 61], [49, 45, 58]])
    assert (matrix.row_labels, matrix.column_labels) == (down, across)


def test_a_matrix_with_a_short_row_is_refused(saved):
    with pytest.raises(ValueError, match="line 2: 2 values, where the first row has 3"):
        read_matrix(saved("5 4 6\n5 6\n4 5 3"))


@pytest.mark.parametrize(("cell", "value"), [("", np.nan), ("-7", -7), ("0", 0), ("9" * 25, 1e25)])
def test_a_late_cell_among_whole_numbers(saved, small_pieces, cell, value):
    text = "t,flow,speed\n" + "1,900,88\n" * 100 + f"1,{cell},88\n" + "1,900,88\n" * 100
    assert_array_equal(numbers(read(saved(text))[1])[99:102, 1], [900, value, 900])


def test_a_hexadecimal_cell_among_whole_numbers_is_refused(saved, small_pieces):
    with pytest.raises(ValueError, match="line 102: flow must be a number"):
        read(saved("t,flow,speed\n" + "1,900,88\n" * 100 + "1,0x10,88\n" + "1,900,88\n" * 100))
