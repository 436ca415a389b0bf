"""Measured fields as people have them."""

import datetime
import hashlib
import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from kinetic_traffic.fits.periods import split
from kinetic_traffic.measured.field import read_field
from kinetic_traffic.measured.keys import Data
from kinetic_traffic.reading.validation import validated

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
        (HEADER, lambda t, x, k, v: plain(t, 900 - x, k, v), {"direction": "decreasing"}),
    ],
)
def test_one_field_in_many_forms(tmp_path, header, row, keys):
    found = field(tmp_path, header, row, **keys)
    for name, expected in {"time": T, "x": X, "density": RHO, "speed": U}.items():
        assert_allclose(found[name], expected)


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
        ("t,x,k,v", plain, "'t' has no unit"),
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
            r"line \d+: u must be a number",
        ),
    ],
)
def test_bad_fields(tmp_path, header, row, message):
    with pytest.raises(ValueError, match=message):
        split(field(tmp_path, header, row), 0.5)
