"""What a user sees of measured data: in Python, in pictures, and in the lines of each command."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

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
