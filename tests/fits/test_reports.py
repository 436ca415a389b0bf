"""What a fit tells its reader: the closing lines and the figures."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import DATA

from kinetic_traffic import InputError, fit, plot, read_field
from kinetic_traffic.fits.fit_figures import draw_scores
from kinetic_traffic.fits.fit_jobs import judge_fit, search_fit
from kinetic_traffic.fits.judging import NO_ARZ
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.fits.periods import split
from kinetic_traffic.fits.search import Found, Search
from kinetic_traffic.fits.steps import JUDGE
from kinetic_traffic.runs.datasets import write_netcdf

PAST = ["kinetic", "LWR", "ARZ", "interpolation", "carried"]
WHOLE_PERIOD = ["smoothing", "calibrated smoothing", "blend"]


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    """Jam waves at -18 km/h, and searches that ended far from them: on a bound, and for ARZ unsettled."""
    folder = tmp_path_factory.mktemp("fit")
    t, x = np.meshgrid(np.arange(0, 2400, 10), np.arange(0, 501, 100))
    wave = np.sin((t + x / 5) / 40) + np.random.default_rng(0).normal(0, 0.05, t.shape)
    rows = np.reshape([t, x, 200 + 60 * wave, 25 - 12 * wave], (4, -1)).T
    np.savetxt(folder / "field.csv", rows, delimiter=",", header="t [s],x [m],k [veh/km],v [km/h]")
    keys = {"data": str(folder / "field.csv"), "sections": "fitted", "cells": 10}
    write_netcdf(field := read_field(keys["data"]), folder / "field.nc")
    record = {}
    for model in PAST[:3]:
        names = [each.name for each in Search(model, Fit(**keys), split(field, 0.5)[0]).parameters]
        record[model] = Found([2 if name == "w" else 1.5 for name in names], 1, is_settled=model != "ARZ")
    (folder / "record.json").write_text(json.dumps(record))
    tables, files = ({word: str(folder / word) for word in paths} for paths in (JUDGE.tables, JUDGE.files))
    result = judge_fit("mine", keys, str(folder / "field.nc"), [str(folder / "record.json")], tables, files)
    return [line.strip() for line in result.lines], xr.load_dataset(files["prediction"])


def test_the_closing_lines(judged):
    lines, _ = judged
    first, second = lines.index("seeing only the past"), lines.index("seeing the whole period")
    for line, model in zip(
        lines[first + 1 :][:5] + lines[second + 1 :][:3], PAST + WHOLE_PERIOD, strict=True
    ):
        assert line.startswith(model)
        assert line.count("±") == 2
    assert "kinetic against carried: worse in both" in lines[first:second]
    text = "\n".join(lines)
    assert "w of the kinetic model is on its upper bound" in text
    assert "does not carry over" in text
    assert "the search for the ARZ model did not settle" in text


def titles(figure):
    return [ax.get_title("left")[4:].partition(":")[0] for ax in figure.axes]


def test_the_picture_has_every_estimate_in_its_group_with_the_scores_and_sections(judged):
    figure = plot(judged[1])
    figure.draw_without_rendering()
    is_left = {
        title: ax.bbox.x0 < figure.bbox.width / 3
        for title, ax in zip(titles(figure), figure.axes, strict=True)
    }
    assert all(is_left[model] for model in WHOLE_PERIOD)
    assert not any(is_left[model] for model in ["kinetic model", *PAST[1:]])
    assert {"density", "speed", "fitted lanes"} <= is_left.keys()


@pytest.mark.parametrize(("size", "has_scores"), [((3.4, 5), False), ((7, 6), False), ((7, 10), True)])
def test_a_small_picture_keeps_to_the_speeds(judged, size, has_scores):
    figure = plot(judged[1], figsize=size)
    assert tuple(figure.get_size_inches()) == size
    assert ("density" in titles(figure)) == has_scores
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= size[0]


def test_a_part_of_a_fit(judged):
    assert "LWR" not in titles(plot(judged[1].sel(model=["kinetic", "blend"])))
    with pytest.raises(InputError, match="select with lists"):
        plot(judged[1].sel(model="blend"))


@pytest.mark.parametrize("folder", ["format_2", "format_3"])
def test_a_stored_prediction(folder):
    assert {"measured", "kinetic model", *PAST[1:4]} <= {*titles(plot(DATA / folder / "prediction.nc"))}


def test_a_closure_whose_speed_rises_is_fitted_without_arz(tmp_path):
    t, x = np.meshgrid(np.arange(0, 600, 10), np.arange(0, 301, 100))
    wave = np.sin((t + x / 5) / 40)
    rows = np.reshape([t, x, 100 + 20 * wave, 25 - 8 * wave], (4, -1)).T
    np.savetxt(tmp_path / "field.csv", rows, delimiter=",", header="t [s],x [m],k [veh/km],v [km/h]")
    keys = {"data": str(tmp_path / "field.csv"), "closure": {"V": "(1-rho)*(0.5+rho)"}, "cells": 8}
    keys |= {"top_speed": "100 km/h", "jam_density": "150 veh/km", "epsilon": "2 s"}
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        found = fit(keys, progress=False)
    assert NO_ARZ in [str(each.message) for each in caught]
    assert set(found.model.values) == {*PAST, *WHOLE_PERIOD} - {"ARZ"}
    assert found.speed_error.notnull().all()
    assert "ARZ" not in titles(plot(found))

    field, record = str(tmp_path / "field.nc"), str(tmp_path / "record.json")
    write_netcdf(read_field(keys["data"]), Path(field))
    search_fit(keys, field, 0, {"record": record})
    tables, files = ({word: str(tmp_path / word) for word in paths} for paths in (JUDGE.tables, JUDGE.files))
    lines = judge_fit("mine", keys, field, [record], tables, files).lines
    assert [line for line in lines if "ARZ" in line] == [f"  warning: {NO_ARZ}"]
    assert any("kinetic against LWR" in line for line in lines)
    draw_scores(found, "mine")
