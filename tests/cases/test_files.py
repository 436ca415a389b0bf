"""YAML and CSV as people save them, and our own files."""

import errno
import json
import os

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support import DATA, case, sine

from kinetic_traffic import InputError, plot, solve, sweep
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.loading import load_case
from kinetic_traffic.reading.netcdf import FORMAT_VERSION
from kinetic_traffic.reading.yaml_file import read_yaml
from kinetic_traffic.runs.datasets import load_dataset, write_netcdf
from kinetic_traffic.runs.identity import run_id
from kinetic_traffic.studies.summary import load_with_cases

YAML = """# Straße
closure: {F: "rho*(1-rho)"}
N: 2
epsilon: 0.01
initial: {type: sine, mean: 0.7, amplitude: 0.1, waves: 3}
cells: 100
t_end: 0.2
samples: 5
"""
CSV = "x,rho\n0,0.25\n0.5,0.75\n1,0.25\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]


def from_file(path, **changes):
    return solve(case(initial={"type": "file", "path": str(path)}, **changes))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_yaml_in_any_encoding(tmp_path, encoding, newline):
    (tmp_path / "case.yaml").write_text(YAML.replace("0.01", "1e-2"), encoding=encoding, newline=newline)
    assert run_id(load_case(tmp_path / "case.yaml")) == run_id(Case(**case()))


def test_text_that_depends_on_a_code_page_is_refused(tmp_path):
    (tmp_path / "case.yaml").write_text(YAML.replace("rho", "ρ").replace("ß", "ss"), encoding="cp1253")
    with pytest.raises(InputError, match=r"case\.yaml: line 2: .* save the file as UTF-8"):
        load_case(tmp_path / "case.yaml")


BOMB = "a0: &a0 [1, 1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("N: 2\ncells: 9\nN: 3\n", "line 3: duplicate key 'N', first given on line 1"),
        ("N: 2\ninitial: {type: sine\ncells: 9\n", "broken YAML, line 2"),
        ("N: 2\n\tcells: 9\n", "broken YAML, line 2"),
        ("N: !!python/object/apply:os.getcwd []\n", "tags .* are not supported"),
        ("N: 2\n---\nN: 3\n", "line 2: a second YAML document"),
        ("", "is empty"),
        ("a: &a [*a]\n", "no complete anchor"),
        pytest.param("a: " + "[" * 5000 + "]" * 5000, "nesting is deeper than the limit", id="deep"),
        pytest.param(BOMB, "with aliases expanded", id="aliases"),
        pytest.param("# " + "x" * 2**20, "larger than the limit", id="large"),
    ],
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.yaml: .*{message}"):
        read_yaml(tmp_path / "bad.yaml")


@pytest.mark.parametrize(
    "content",
    [
        *(("Straße\r\n" + CSV).encode(encoding) for encoding in ENCODINGS),
        b"X;Rho\r\n0;0,25\r\n0,5;0,75\r\n1;0,25\r\n",
        b'Counts, Monday\n\n"RHO", note, "x"\n2.5e-1, a, 0\n,,\n\n0.25,,1\n"0,75",,0.5\n',
        "x\tρ\n−0\t0.25\n0.5\t0.75\n1\t0.25".encode(),
    ],
)
def test_csv_as_people_save_it(tmp_path, content):
    (tmp_path / "rho.csv").write_bytes(content)
    run = from_file(tmp_path / "rho.csv")
    assert_allclose(run.rho[0], 0.75 - abs(run.x - 0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,rho\n0,0,25\n1,0,5\n", "line 2: more cells than the header"),
        ("x,rho\n0,0.2\n1,\n", "line 3: rho must be a number"),
        ("x,rho\n0,0.2\n1,nan\n", "line 3: rho must be a number, not NaN"),
        ("x,rho\n0,0.2\n#DIV/0!,0.9\n1,0.2\n", "line 3: x must be a number"),
        ('x,rho\n0,0\n"1,000",0\n', "line 3: .* thousands"),
        ("x,rho\n0,20\n1,30\n", "line 2: rho = 20 is outside the range"),
        ("x,rho\n0,0.2\n0,0.3\n0,0.4\n1,0.2\n", "x = 0 appears three times"),
        ("x,rho\n0,0.2\n0.1,0.3\n", "does not cover the domain"),
        ("0,0.2,7\n1,0.3,7\n", "3 columns and no header line"),
        ("a,b\n0,0.2\n1,0.3\n", "its columns are 'a', 'b'"),
    ],
)
def test_bad_csv(tmp_path, text, message):
    (tmp_path / "rho.csv").write_text(text)
    with pytest.raises(InputError, match=rf"initial\.path: .*{message}"):
        from_file(tmp_path / "rho.csv")


def test_a_data_file_is_found_beside_its_yaml_and_counts_by_its_numbers(tmp_path):
    (tmp_path / "case.yaml").write_text(
        YAML.replace("sine, mean: 0.7, amplitude: 0.1, waves: 3", "file, path: d.csv")
    )
    names = []
    for text in (CSV, "A title\n" + CSV.replace("0.25", "0.250"), CSV.replace("0.75", "0.7")):
        (tmp_path / "d.csv").write_text(text)
        names.append(run_id(load_case(tmp_path / "case.yaml")))
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize("scheme", ["godunov", "muscl"])
def test_a_continued_run_equals_one_that_never_stopped(tmp_path, scheme):
    keys = {"scheme": scheme, "initial": {"type": "riemann", "left": 1, "right": 0}}
    write_netcdf(solve(case(**keys)), tmp_path / "first.nc")
    second = from_file(tmp_path / "first.nc", scheme=scheme)
    assert_allclose(second.f, solve(case(**keys, t_end=0.4, samples=9)).f, atol=1e-13)
    with pytest.raises(InputError, match="other velocities"):
        from_file(tmp_path / "first.nc", N=3)


def test_files_are_compressed_netcdf4_and_lose_nothing(tmp_path):
    run = solve(case())
    write_netcdf(run, tmp_path / "run.nc")
    assert xr.load_dataset(tmp_path / "run.nc").identical(run)
    with netCDF4.Dataset(tmp_path / "run.nc") as file:
        assert (file.data_model, file["rho"].filters()["zlib"], file["rho"].dtype) == (
            "NETCDF4",
            True,
            np.float64,
        )


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "run.nc").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*run\.nc"):
        write_netcdf(solve(case()), tmp_path / "run.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("run.nc", "old")]


def test_a_later_format_is_refused(tmp_path):
    write_netcdf(solve(case()).assign_attrs(format_version=FORMAT_VERSION + 1), tmp_path / "run.nc")
    with pytest.raises(InputError, match="upgrade kinetic-traffic"):
        from_file(tmp_path / "run.nc")


def test_stored_files_of_format_1_open_whole():
    """These files are never written again: every release must read them."""
    stored = load_dataset(DATA / "format_1" / "run.nc")
    keys = case(cells=24, samples=13, initial=sine())
    xr.testing.assert_allclose(stored, solve(keys)[list(stored.data_vars)], atol=1e-12)
    assert_allclose(from_file(DATA / "format_1" / "run.nc", cells=24).rho[0], stored.rho[-1])
    summary, cases = load_with_cases(DATA / "format_1" / "summary.nc")
    assert [case.N for case in cases] == summary.N.values.tolist() == [2, 3]
    assert_allclose(summary.rho_final.sel(N=2), stored.rho[-1])


def assert_same_road(stored, again):
    """Up to format 3, a corridor's steps were shortened to land on its samples, which moved its numbers."""
    for name in stored.data_vars:
        assert (stored[name].sizes, stored[name].attrs.get("units")) == (
            again[name].sizes,
            again[name].attrs.get("units"),
        )
    for name in {"mean_density", "total_delay", "throughput", "cars_in"} & set(stored):
        xr.testing.assert_allclose(stored[name], again[name], rtol=0.01)


@pytest.mark.parametrize(
    "name", ["format_2/open_road_summary", "format_3/run", "format_3/summary", "format_4/run"]
)
def test_stored_corridors_open_whole(name):
    stored = load_dataset(DATA / f"{name}.nc")
    again = (
        solve(json.loads(stored.case))
        if "case" in stored.attrs
        else sweep(json.loads(stored.experiment), cores=1)
    )
    assert_same_road(stored, again)
    for count in range(stored.run_id.ndim + 1 if "run_id" in stored else 1):
        assert plot(stored.isel(dict.fromkeys(stored.I.dims[:count], 0))).axes


def test_a_stored_summary_of_scenarios_and_replicates_opens_whole():
    summary, cases = load_with_cases(DATA / "format_4" / "summary.nc")
    assert summary.total_delay.sizes == {"scenario": 2, "replicate": 2}
    assert [bool(case.meters) for case in cases] == [False, False, True, True]
    assert solve(cases[-1].canonical).total_delay == pytest.approx(
        summary.total_delay[-1, -1].item(), rel=0.01
    )
    assert plot(summary).axes


def test_stored_files_of_format_2_open_whole():
    for name in ("run", "summary"):
        stored = load_dataset(DATA / "format_2" / f"{name}.nc")
        again = (
            solve(json.loads(stored.case)) if name == "run" else sweep(json.loads(stored.experiment), cores=1)
        )
        numbers = [name for name in stored.data_vars if stored[name].dtype.kind == "f"]
        if name == "run":
            assert_same_road(stored, again)
        else:
            xr.testing.assert_allclose(stored[numbers], again[numbers], atol=1e-9)
        assert plot(stored).axes
    assert stored.regime.values.tolist() == ["uniform", "travelling"]
