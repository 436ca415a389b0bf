"""Measured fields as people have them."""

import datetime
import hashlib
import json
import os
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import DATA

from kinetic_traffic import InputError, fit
from kinetic_traffic.fits.periods import split
from kinetic_traffic.measured.field import read_field
from kinetic_traffic.measured.keys import Data
from kinetic_traffic.reading.validation import Origin, validated
from kinetic_traffic.tables.traffic_rules import require_typical

T, X = np.arange(40) * 30.0, np.array([0, 150, 400.0])
RHO, U = 60 + np.add.outer(T / 60, X / 20), 70 - np.add.outer(T / 100, X / 50)
MIDNIGHT = datetime.datetime(2024, 2, 1, 23, 50)


def at(t):
    return MIDNIGHT + datetime.timedelta(seconds=t)


def rows(row):
    cells = [(t, x, RHO[i, j], U[i, j]) for i, t in enumerate(T) for j, x in enumerate(X)]
    return [row(*cells[i]) for i in np.random.default_rng(0).permutation(len(cells))]


def field(tmp_path, header, row, **keys):
    (tmp_path / "field.csv").write_text("\n".join([header, *rows(row)]))
    return read_field(validated(Data, {"path": tmp_path / "field.csv"} | keys))


def plain(t, x, k, v):
    return f"{t},{x},{k},{v}"


HEADER = "t [s],x [m],density [veh/km],speed [km/h]"


@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        (HEADER, plain, {}),
        ("t,x,k,v\ns,m,veh/km,km/h", plain, {}),
        ("t_s,x_m,density_veh_per_km,speed_kmh", plain, {}),
        (
            "t,x,k,v,q",
            lambda t, x, k, v: f"{t},{x},{k / 1000},{v / 3.6},{k * v / 3600}",
            {"units": {"t": "s", "x": "m", "k": "veh/m", "speed": "m/s", "q": "veh/s"}},
        ),
        (
            "Time,Position (ft),Flow (veh/h),Speed (mph)",
            lambda t, x, k, v: f"{at(t):%H:%M:%S},{x / 0.3048},{k * v},{v / 1.609344}",
            {},
        ),
        (
            "timestamp;x [km];k [1/km];q [1/h]",
            lambda t, x, k, v: f"{at(t):%d.%m.%Y %H:%M:%S};" + f"{x / 1000};{k};{k * v}".replace(".", ","),
            {},
        ),
        (
            "Date,Time,x [m],k [veh/km],v [kph],note",
            lambda t, x, k, v: f"{at(t):%m/%d/%Y,%I:%M:%S %p},{x},{k},{v},fine",
            {},
        ),
        ("# time x [m] k [veh/km] v [km/h]", lambda t, x, k, v: f"{at(t).isoformat()} {x} {k} {v}", {}),
        (
            "t [s],x [m],density per lane [veh/km],speed [km/h]",
            lambda t, x, k, v: plain(t, x, k / 2, v),
            {"columns": {"density": 3}, "lanes": 2},
        ),
        (HEADER, lambda t, x, k, v: plain(t, 900 - x, k, v), {"direction": "decreasing"}),
    ],
)
def test_one_field_in_many_forms(tmp_path, header, row, keys):
    found = field(tmp_path, header, row, **keys)
    for name, expected in {"time": T, "x": X, "density": RHO, "speed": U}.items():
        assert_allclose(found[name], expected)


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("decimals", [0, 3])
def test_three_decimals_are_decimals_where_thousands_are_impossible(tmp_path, delimiter, mark, decimals):
    def row(t, x, k, v):
        return delimiter.join([f"{t:g}", f"{x:g}", f"{k * 8:.{decimals}f}", f"{v:.3f}"]).replace(".", mark)

    found = field(tmp_path, delimiter.join(["t [s]", "x [m]", "flow [veh/h]", "speed [km/h]"]), row)
    assert_allclose(found.speed, U)
    assert_allclose(found.density * found.speed, (RHO * 8).round(decimals))


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_the_key_decimal_settles_flows_that_can_be_read_in_two_ways(tmp_path, delimiter):
    def row(t, x, k, v):
        return delimiter.join([f"{t % 600:g}", f"{x + t // 600:g}", f"{k / 50:.3f}", "80"])

    header = delimiter.join(["t [s]", "x [m]", "flow [veh/h]", "speed [km/h]"])
    with pytest.raises(ValueError, match="give `decimal: comma` for thousands"):
        field(tmp_path, header, row)
    found = field(tmp_path, header, row, decimal="comma")
    assert_allclose((found.density * found.speed).sel(x=X), RHO[:20] * 20)


def test_a_sentinel_with_a_point_is_not_taken_for_a_speed(tmp_path):
    with pytest.raises(ValueError, match=r"the point in '99\.999'"):
        field(
            tmp_path,
            HEADER.replace(",", ";"),
            lambda t, x, k, v: f"{t:g};{x:g};{k:.0f};{round(v) if t else '99.999'}",
        )


@pytest.mark.parametrize("time", [str, lambda t: at(t).isoformat()])
@pytest.mark.parametrize("keys", [{}, {"stretch": [0, 400]}])
def test_totals_with_no_label_are_dropped_only_at_the_end(tmp_path, time, keys):
    lines = [HEADER, *rows(lambda t, *rest: plain(time(t), *rest)), ",,9500,7200", "-,-,79,60"]
    path = tmp_path / "field.csv"
    path.write_text("\n".join(lines))
    found = read_field(validated(Data, {"path": path} | keys))
    assert_allclose(found.speed, U)
    assert "a row of totals, with no time or position: line 122 and 1 more" in found.attrs["reading"]
    path.write_text("\n".join([*lines, plain(time(1200), 0, 60, 70)]))
    with pytest.raises(ValueError, match="line 122"):
        read_field(validated(Data, {"path": path} | keys))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["time", "x [m]", "k [veh/km]", "v [km/h]"], *rows(lambda t, *rest: [at(t), *rest])]:
        book.active.append(row)
    book.save(tmp_path / "field.xlsx")
    assert_allclose(read_field(Data(path=tmp_path / "field.xlsx")).speed.sel(time=T), U)


def test_matrices_from_a_server_and_a_wrong_checksum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    np.savetxt("k.txt", RHO.T)
    np.savetxt("v.txt", U.T, delimiter=",")
    checksum = hashlib.sha256((tmp_path / "k.txt").read_bytes()).hexdigest()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        source = {"url": f"http://127.0.0.1:{server.server_port}/k.txt", "sha256": checksum}
        keys = {
            "speed": "v.txt",
            "dx": "0.2 km",
            "dt": "30 s",
            "units": {"density": "veh/km", "speed": "km/h"},
        }
        read_field(validated(Data, keys | {"density": source}))
        with pytest.raises(ValueError, match=r"could not be retrieved.*does not match"):
            read_field(validated(Data, keys | {"density": source | {"sha256": "0" * 64}}))
        server.shutdown()
    found = read_field(validated(Data, keys | {"density": source}))  # needs no server now
    assert_allclose([found.density, found.speed], [RHO, U])
    assert found.x.values.tolist() == [0, 200, 400]


def test_gaps_are_counted_never_judged_and_bridged_within_one_period(tmp_path):
    marks = {(570, 0): "-1", (60, 150): "", (90, 150): "NaN", (120, 150): "199", (150, 150): "9999"}
    found = field(tmp_path, HEADER, lambda t, x, k, v: plain(t, x, k, marks.get((t, x), v)), missing=[199])
    assert list(json.loads(found.repairs).values()) == [0, 0, 4, 1]
    train, _ = split(found, 0.5)
    assert train.ends[1, -1, 0] == U[18, 0]
    assert_allclose(train.errors(np.array([RHO, U])[:, :20]), 0)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("t,x,k,v", plain, "'x' has no unit"),
        (HEADER.replace("veh/km", "veh/m"), plain, "density is typically .* check its unit"),
        (HEADER.replace("km/h", "km"), plain, "'km' is a unit of length"),
        (HEADER + ",q [veh/h]", lambda t, x, k, v: plain(t, x, k, f"{v},{k * v / 5}"), "typically 5 times"),
        (HEADER.replace("speed", "occupancy"), plain, "needs two of .* 'occupancy"),
        (HEADER, lambda t, x, k, v: plain(t, min(x, 150), k, v), "same x and t"),
        (
            HEADER,
            lambda t, x, k, v: plain(t, x, k, -1 if x == 400 and t > 900 else v),
            "downstream end does not cover",
        ),
        (
            HEADER,
            lambda t, x, k, v: plain(t, x, k, "fast" if t == 60 else v),
            r"line \d+: speed .* must be a number",
        ),
    ],
)
def test_bad_fields(tmp_path, header, row, message):
    with pytest.raises(ValueError, match=message):
        split(field(tmp_path, header, row), 0.5)


@pytest.mark.parametrize("keys", [{}, {"stretch": [0, 400]}])
def test_all_missing_units_are_named_at_once_and_none_is_guessed(tmp_path, keys):
    with pytest.raises(ValueError, match=r"units: \{milepost: \.\.\., k: \.\.\., v: \.\.\.\}.* or mi;"):
        field(tmp_path, "t [s],milepost,k,v", plain, **keys)


@pytest.mark.parametrize("shrunk", [10, 100])
def test_a_short_road_is_read_and_raises_a_doubt(tmp_path, shrunk):
    assert "km or mi" in field(tmp_path, HEADER, lambda t, x, k, v: plain(t, 95 + x / shrunk, k, v)).doubts
    assert "km or mi" not in field(tmp_path, HEADER, plain).doubts


def test_a_fit_warns_of_its_data_before_it_searches(tmp_path, monkeypatch):
    field(tmp_path, HEADER, lambda t, x, k, v: plain(t, x / 100, k, v))
    monkeypatch.setattr("kinetic_traffic.fits.fitting.search_all", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="km or mi") as caught, pytest.raises(ZeroDivisionError):
        fit({"data": tmp_path / "field.csv"}, progress=False)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("every", [1, 300_000])
def test_a_wrong_unit_is_noticed_in_a_large_field_however_empty(every):
    density = np.zeros(600_000)
    density[::every] = 0.03
    with pytest.raises(ValueError, match=r"typically 0\.03 veh/km"):
        require_typical("rho", density)
    require_typical("rho", 1000 * density)


FIELDS = DATA / "tables" / "fields"
PLAIN = pd.read_csv(FIELDS / "plain.csv").set_axis(["t", "x", "q", "u"], axis=1)
TITLES = {"t": "t [s]", "x": "x [m]", "q": "flow [veh/h]", "u": "speed [km/h]"}
LOOPS = {f"loop_{x}": f"{x} m" for x in (0, 600, 1200, 1800)}
IN_MATRICES = {"flow": "veh/h", "speed": "km/h"}


def read(folder=FIELDS, **keys):
    data = validated(Data, keys, Origin(folder=folder))
    assert validated(Data, data.model_dump(mode="json", exclude_none=True)) == data
    return read_field(data)


def saved(tmp_path, rows, name="field.csv"):
    rows.rename(columns=TITLES).to_csv(tmp_path / name, index=False)
    return tmp_path / name


def assert_is(found, rows):
    """`rows` has t, x, q and u."""
    q, u = (rows.pivot(index="t", columns="x", values=name) for name in "qu")
    assert_allclose(found.time, q.index - q.index[0])
    assert_allclose(found.x, q.columns)
    assert_allclose([found.density, found.speed], [q / u, u], rtol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        *(
            {"path": name}
            for name in [
                "plain.csv",
                "plain.csv.gz",
                "comment.csv",
                "double_tabs.txt",
                "midnight.csv",
                "by_lane.csv",
                "date_with_zero_time.csv",
                "thousands.csv",
                "speed_zero.csv",
            ]
        ),
        {"path": "vphpl.csv", "lanes": 3},
        {"path": "mixed_lanes.csv", "lanes": 3},
        {
            "path": "own_names.csv",
            "columns": {"t": "unixtime", "x": "postmile", "flow": "count", "speed": 4},
            "units": {"t": "s", "x": "km", "flow": "veh/5min", "avg": "km/h"},
        },
        {"path": "own_names.csv", "columns": ["t [s]", "x [km]", "q [veh/5min]", "v [km/h]"]},
        {"path": "loops.xml", "positions": LOOPS},
        {
            "flow": "labelled_flow.csv",
            "speed": "labelled_speed.csv",
            "units": IN_MATRICES | {"x": "m", "t": "s"},
        },
        {
            "flow": "numbered_flow.csv",
            "speed": "numbered_speed.csv",
            "units": IN_MATRICES,
            "dx": "600 m",
            "dt": "300 s",
        },
        {"path": "clocks_go_forward.csv", "time_zone": "Europe/Berlin"},
        {"path": "both_ways.csv", "where": {"direction": "N"}},
        {"path": "southbound.csv", "direction": "decreasing"},
    ],
    ids=lambda keys: keys.get("path") or keys["flow"],
)
def test_an_export_gives_the_plain_field_and_no_doubt(keys):
    found = read(**keys)
    assert_is(found, PLAIN)
    assert not found.doubts


@pytest.mark.parametrize(
    ("name", "doubt"), [("clocks_go_forward", "time_zone"), ("southbound", "direction"), ("stuck", "600 m")]
)
def test_doubts(name, doubt):
    assert doubt in read(path=f"{name}.csv").doubts


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": "mixed_lanes.csv"}, "density is per lane.*`lanes`"),
        ({"path": "both_ways.csv"}, "line 3: the column 'direction'.*where: {direction: N}"),
        ({"path": "both_ways.csv", "where": {"direction": "W"}}, "none of its 192 rows is kept by `where`"),
        ({"path": "plain.csv", "where": {"way": "N"}}, "`where` names the column 'way'"),
        ({"path": "plain.csv", "columns": {"flow": 9}}, "`columns` names the column 9"),
        ({"path": "plain.csv", "columns": {"count": "flow"}}, "unknown meaning 'count'"),
        ({"path": "plain.csv", "units": {"density": "veh/km"}}, "not one of the columns in use"),
        ({"path": "plain.csv", "units": {"speed": "%"}}, "is in %"),
        ({"path": "own_names.csv"}, "`columns`"),
        ({"path": "loops.xml"}, "`positions`"),
        ({"path": "loops.xml", "positions": LOOPS | {"loop_9": "9 km"}}, "'loop_9', which no row has"),
        ({"path": "loops.xml", "positions": LOOPS | {"loop_600": 600}}, "needs a unit"),
        ({"files": ["plain.csv", "stuck.csv"]}, "stuck.csv, line 3: another speed"),
        ({"files": ["plain.csv", "midnight.csv"]}, "cannot be joined"),
        ({"flow": "numbered_flow.csv", "speed": "numbered_speed.csv", "units": IN_MATRICES}, "`dx`"),
    ],
)
def test_what_cannot_be_told_is_refused(keys, message):
    with pytest.raises((ValueError, InputError), match=message):
        read(**keys)


def test_a_table_that_is_all_per_lane_describes_one_lane():
    assert_is(read(path="vphpl.csv"), PLAIN.assign(q=PLAIN.q / 3))
    assert "`lanes` changes nothing" in read(path="plain.csv", lanes=3).doubts


@pytest.mark.parametrize(
    "keys",
    [
        {"path": "plain.csv", "period": ["10 min", "3000 s"]},
        {"path": "midnight.csv", "period": ["22:15", "22:55"]},
        {"path": "loops.xml", "positions": LOOPS, "period": [600, 3000]},
        {
            "flow": "labelled_flow.csv",
            "speed": "labelled_speed.csv",
            "units": IN_MATRICES | {"x": "m", "t": "s"},
            "period": [600, 3000],
        },
    ],
)
def test_a_stretch_and_a_period_include_their_ends(keys):
    assert_is(read(**keys, stretch=["0.6 km", "1.8 km"]), PLAIN.query("x >= 600 and 600 <= t <= 3000"))


def test_a_remark_with_known_words_is_no_header(tmp_path):
    remarks = "# Velocity weighted by flow\n#t(s) km(m) Qav(/h) vAvg(km/h) n\n"
    rows = PLAIN.assign(n=3).to_csv(sep=" ", header=False, index=False)
    (tmp_path / "a.dat").write_text(remarks + rows)
    assert_is(read(path=tmp_path / "a.dat", columns={"x": 2, "flow": 3, "speed": 4}), PLAIN)


def test_the_reading_says_what_became_what():
    reading = read(path="both_ways.csv", where={"direction": "n"}).reading
    assert "flow from 'flow [veh/h]' in veh/h" in reading
    assert "4 positions from 0 m to 1800 m, 600 m apart; 24 times from 0 s to 6900 s, 300 s apart" in reading
    assert "96 of 192 rows left out by where" in reading


def test_files_per_detector_quantity_and_period_are_joined(tmp_path):
    files = [
        {"path": saved(tmp_path, PLAIN.query("x == 0")[["t", "q", "u"]], "a"), "x": "0 m"},
        {"path": saved(tmp_path, PLAIN.query("x > 0")[["t", "x", "u"]], "b")},
        {"path": saved(tmp_path, PLAIN.query("x > 0 and t <= 900")[["t", "x", "q"]], "c")},
        {
            "path": saved(
                tmp_path, PLAIN.query("x > 0 and t >= 900").eval("q = q / 120")[["t", "x", "q"]], "d"
            ),
            "units": {"q": "veh/min/lane"},
            "lanes": 2,
        },
    ]
    assert_is(read(files=files, units={"flow": "veh/h"}), PLAIN)


def test_lanes_add_up_and_a_missing_lane_makes_a_gap(tmp_path):
    slow = PLAIN.assign(lane="right", q=600.0, u=60.0)
    slow.loc[5, ["q", "u"]] = 0, -1
    found = read(path=saved(tmp_path, pd.concat([PLAIN.assign(lane="left"), slow.drop(9)])))
    q, rho = PLAIN.q + slow.q, PLAIN.q / PLAIN.u + slow.q / 60
    q[9] = np.nan
    assert_is(found, PLAIN.assign(q=q, u=q / rho))
    assert "totals that lack a lane, taken for gaps: 1" in found.reading
    with pytest.raises(ValueError, match="'total' beside single lanes"):
        read(path=saved(tmp_path, pd.concat([slow, PLAIN.assign(lane="Total")])))


def test_lanes_side_by_side_add_up(tmp_path):
    path = saved(tmp_path, PLAIN[["t", "x"]].assign(q1=PLAIN.q / 4, v1=PLAIN.u / 2, q2=PLAIN.q, v2=PLAIN.u))
    files = [{"path": path, "lane": i, "columns": {"flow": f"q{i}", "speed": f"v{i}"}} for i in (1, 2)]
    found = read(files=files, units={"flow": "veh/h/lane", "speed": "km/h"})
    assert_is(found, PLAIN.assign(q=1.25 * PLAIN.q, u=PLAIN.u * 1.25 / 1.5))


def test_two_stations_at_one_position_are_averaged_with_a_doubt(tmp_path):
    rows = PLAIN.assign(station=PLAIN.x // 600)
    second = rows.query("x == 600 and t > 0").assign(station=9, q=lambda rows: 2 * rows.q)
    found = read(path=saved(tmp_path, pd.concat([rows, second])))
    assert_is(found, PLAIN.assign(q=PLAIN.q * np.where(PLAIN.eval("x == 600 and t > 0"), 1.5, 1)))
    assert "stations at x = 600 are averaged" in found.doubts
    with pytest.raises(ValueError, match="if each is a lane"):
        read(path=saved(tmp_path, pd.concat([rows, rows.assign(station=rows.station + 10)])))


def test_sumo_loops_as_csv_add_up_at_one_position(tmp_path):
    one = {"begin": PLAIN.t, "end": PLAIN.t + 300, "id": "a" + PLAIN.x.astype(str), "nVehContrib": 9}
    busy = pd.DataFrame(one | {"flow": PLAIN.q / 2, "speed": PLAIN.u / 3, "harmonicMeanSpeed": PLAIN.u / 3.6})
    empty = busy.assign(id="c" + busy.id, flow=0, speed=-1, harmonicMeanSpeed=-1)
    loops = pd.concat([busy, busy.assign(id="b" + busy.id), empty])
    loops.add_prefix("interval_").to_csv(tmp_path / "loops.csv", sep=";", index=False)
    positions = {name: f"{name.lstrip('abc')} m" for name in loops.id}
    assert_is(read(path=tmp_path / "loops.csv", positions=positions), PLAIN)


def test_a_speed_of_zero_beside_a_flow_is_a_gap_and_no_flow_is_an_empty_road(tmp_path):
    rows = PLAIN.astype(float)
    rows.loc[1, "u"], rows.loc[2, ["q", "u"]] = 0, (0, np.nan)
    found = read(path=saved(tmp_path, rows)).isel(time=0, x=[1, 2])
    assert_allclose([found.density, found.speed], [[np.nan, 0], [np.nan, np.nan]])


MEASURED = Path(os.environ.get("NGSIM_DATA", "absent"))
needs_data = pytest.mark.skipif(not (MEASURED / "a5").is_dir(), reason="NGSIM_DATA does not name a folder")


@needs_data
@pytest.mark.parametrize("columns", [{"flow": "Qav", "speed": "vAvg"}, {"t": 1, "flow": 2, "speed": 3}])
def test_the_a5(columns):
    places = {
        f"a5/A5S_2001_06_11.det0{i}.dat": x for i, x in zip((6, 7, 8, 9), (471.5, 473, 474, 475), strict=True)
    }
    found = read(
        MEASURED,
        files=[{"path": path, "x": f"{x} km"} for path, x in places.items()],
        columns=columns,
        units={"flow": "veh/h/lane"},
        lanes=3,
        period=["420 min", "690 min"],
    )
    rows = pd.concat(
        pd.DataFrame(np.loadtxt(MEASURED / path)[:, :3] * [60, 3, 1], columns=["t", "q", "u"]).assign(
            x=1000 * x
        )
        for path, x in places.items()
    )
    assert_is(found, rows.query("420 * 60 <= t <= 690 * 60"))


@needs_data
def test_the_m25():
    paths = {
        "density": "m25/data_array_70108_density_longer.csv",
        "flow": "m25/data_array_flow_70108_longer.csv",
    }
    found = read(
        MEASURED,
        files=[{"path": path, "columns": ["x", "t", name]} for name, path in paths.items()],
        units={"x": "km", "t": "min", "density": "veh/km", "flow": "veh/min"},
    )
    (x, t, rho), (_, _, q) = (np.loadtxt(MEASURED / path).T for path in paths.values())
    assert_is(found, pd.DataFrame({"x": 1000 * x, "t": 60 * t, "q": 60 * q, "u": 60 * q / rho}))


@needs_data
def test_a_stretch_of_the_i5():
    path = MEASURED / "i5" / "train_detector_states_3days.csv.gz"
    found = read(
        path=path,
        units={"x": "mi", "speed": "km/h", "flow": "veh/h", "density": "veh/km"},
        stretch=["72 mi", "77 mi"],
        period=["2026-04-02 05:00", "2026-04-02 11:00"],
    )
    rows = pd.read_csv(path).query(
        "milepost <= 77 and '2026-04-02T05' <= timestamp <= '2026-04-02T11:00:00Z'"
    )
    t = (pd.to_datetime(rows.timestamp) - pd.Timestamp("2026-04-02", tz="UTC")).dt.total_seconds()
    assert_is(found, rows.assign(t=t, x=rows.milepost * 1609.344, q=rows.flow, u=rows.speed))
