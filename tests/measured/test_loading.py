"""What a user sees of measured data: in Python, in pictures, and in the lines of each command."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from support import case

import kinetic_traffic as kt
from kinetic_traffic.cli import main

T, X = np.r_[0:20, 23:30] * 60.0, np.array([0, 200, 800, 1000.0])  # three minutes are missing
SPEED = 70 + 20 * np.sin(np.add.outer(T, X / 5) / 200).round(3)
FLOW = 30 * SPEED + 1000


def write_table(path, flow=FLOW, speed=SPEED):
    rows = np.c_[np.repeat(T, len(X)), np.tile(X, len(T)), flow.ravel(), speed.ravel()]
    header = "t [s],x [m],flow [veh/h],speed [km/h]"
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return path


def write_yaml(path, **keys):
    path.write_text(yaml.safe_dump(keys))
    return path


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "field.csv")


@pytest.mark.filterwarnings("error::UserWarning")
def test_every_way_to_name_a_field(table, tmp_path):
    alone = write_yaml(tmp_path / "alone.yaml", data={"path": table.name})
    config = write_yaml(tmp_path / "fit.yml", fits={"a": {"data": table.name}, "b": {"data": table.name}})
    for given in table, str(table), {"path": table}, {"data": {"path": str(table)}}, alone, config:
        field = kt.read_field(given)
        assert_allclose([field.speed.sel(time=T), field.density.sel(time=T)], [SPEED, FLOW / SPEED])
    field.to_netcdf(tmp_path / "stored.nc")
    for file in table, alone, config, tmp_path / "stored.nc":
        assert main(["plot", str(file)]) == 0
        assert file.with_suffix(".png").read_bytes() == table.with_suffix(".png").read_bytes()


def test_refusals_are_input_errors(table, tmp_path):
    (tmp_path / "short.csv").write_text("t [s],x [m],speed [km/h]\n0,0,80\n60,0,90\n")
    two = write_yaml(tmp_path / "two.yaml", fits={"a": {"data": table.name}, "b": {"data": "short.csv"}})
    refused = [
        (tmp_path / "absent.csv", "absent.csv is not a file"),
        (tmp_path / "short.csv", "short.csv: "),
        (write_yaml(tmp_path / "short.yaml", data="short.csv"), "short.yaml: data: .*short.csv: "),
        ({"path": table, "drection": "decreasing"}, "did you mean 'direction'"),
        (two, "the fits a, b differ"),
        (5, "takes a path"),
    ]
    for given, message in refused:
        with pytest.raises(kt.InputError, match=message):
            kt.read_field(given)


def test_the_picture_shows_gaps_and_true_positions(tmp_path):
    speed = SPEED.copy()
    speed[3, 1] = np.nan
    road, diagram = kt.plot(write_table(tmp_path / "field.csv", speed=speed)).axes
    mesh = road.collections[0]
    minutes, metres = mesh.get_coordinates()[0, :, 0], mesh.get_coordinates()[:, 0, 1]
    assert metres.tolist() == [-100, 100, 500, 900, 1100]
    is_blank = np.ma.getmaskarray(mesh.get_array())
    assert (is_blank * np.diff(minutes)).sum(axis=1).tolist() == [3, 4, 3, 3]
    assert_allclose(mesh.get_array().compressed(), speed.T[np.isfinite(speed.T)])
    assert_allclose(np.sort(diagram.collections[0].get_offsets()[:, 1]), np.sort(FLOW[np.isfinite(speed)]))


@pytest.fixture
def stuck(tmp_path):
    flow, speed = FLOW.copy(), SPEED.copy()
    flow[:, 1], speed[:, 1], speed[5, 2] = 2400, 100, 999
    return write_table(tmp_path / "stuck.csv", flow, speed)


def warnings_in(text):
    return "\n".join(line for line in text.splitlines() if line.lstrip().startswith("warning: "))


def test_doubts_are_python_warnings_at_the_users_line(stuck):
    for function in kt.read_field, kt.plot:
        with pytest.warns(UserWarning, match="stuck: at x = 200 m") as caught:
            function(stuck)
        assert caught[0].filename == __file__


def test_a_detector_is_named_by_its_position_in_the_file(stuck):
    with pytest.warns(UserWarning, match="stuck|downstream") as caught:
        kt.read_field({"path": stuck, "direction": "decreasing"})
    assert "stuck: at x = 200 m" in str(caught[-1].message)


def test_check_says_what_it_read_of_a_field(table, stuck, tmp_path, capsys):
    assert main(["check", str(table)]) == 0
    said = capsys.readouterr().out
    assert "0 gaps, and 1 pause" in said
    assert not warnings_in(said)
    alone = write_yaml(tmp_path / "alone.yaml", data=stuck.name)
    config = write_yaml(tmp_path / "fit.yaml", fits={"mine": {"data": stuck.name}})
    for file in stuck, alone, config:
        assert main(["check", str(file)]) == 0
        said = capsys.readouterr().out
        assert all(part in said for part in ("stuck.csv", "veh/h", "km/h", "4 positions by 27 times"))
        assert "stuck: at x = 200 m" in warnings_in(said)
        assert "impossible" in warnings_in(said)


@pytest.fixture
def open_road(tmp_path):
    """Its left end has a gap, and passes the night in which most of Europe's clocks go forward."""
    times = [f"2024-03-31 {time}" for time in ("01:30", "01:40", "01:50", "03:00", "03:10", "03:20")]
    rows = [f"{time},{density}" for time, density in zip(times, [20, "", 25, 30, 25, 20], strict=True)]
    (tmp_path / "left.csv").write_text("\n".join(["time,density [veh/km]", *rows]))
    (tmp_path / "start.csv").write_text("x [km],density [veh/km]\n0,20\n2,30\n")
    return case(
        road={"top_speed": "100 km/h", "jam_density": "150 veh/km"},
        epsilon="5 s",
        domain=["0 km", "2 km"],
        t_end="20 min",
        cells=10,
        initial={"type": "file", "path": str(tmp_path / "start.csv")},
        boundary={"left": {"path": str(tmp_path / "left.csv")}, "right": "free"},
    )


def test_check_and_solve_speak_of_the_tables_of_a_case(open_road, tmp_path, capsys):
    alone = write_yaml(tmp_path / "case.yaml", **open_road)
    config = write_yaml(tmp_path / "study.yaml", experiments={"mine": open_road | {"N": [1, 2]}})
    for file in alone, config:
        assert main(["check", str(file)]) == 0
        said = capsys.readouterr().out
        assert said.count("start.csv") == 1
        assert warnings_in(said).count("time_zone") == warnings_in(said).count("left end: 1 ") == 1
    assert main(["solve", str(alone), "-o", str(tmp_path / "run.nc")]) == 0
    warnings = capsys.readouterr().out.partition("Warning: ")[2]
    assert "time_zone" in warnings
    assert "left end: 1 " in warnings


@pytest.mark.slow
def test_the_workflow_ends_with_the_warnings(study, stuck, open_road):
    fits = {"fit": {"data": str(stuck), "starts": 1, "cells": 6}}
    study.configure({"fits": fits}, mine=open_road | {"plots": False})
    warnings = warnings_in(study.run())
    assert all(
        part in warnings for part in ("stuck: at x = 200 m", "impossible", "time_zone", "left end: 1 ")
    )
    assert ".data" not in warnings
