"""What the figures show, read back from their axes."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet

from kinetic_traffic.analysis.prediction import CLASSES
from kinetic_traffic.figures.curves import draw_history
from kinetic_traffic.figures.maps import draw_map


@pytest.fixture
def summary():
    """Waves persist above 0.42, and D changes sign at 0.5. The axes are out of order."""
    grid = xr.Dataset(coords={"epsilon": np.geomspace(1e-1, 1e-3, 9), "mean": np.linspace(0.8, 0.2, 13)})
    mean = (0 * grid.epsilon + grid["mean"]).round(6)
    time = xr.DataArray([0.0, 1, 2], dims="time")
    texts = {
        "outcome": xr.where(mean > 0.42, "persists", "decays"),
        "failure": xr.where(mean > 0.79, "x", ""),
    }
    texts["outcome"] = texts["outcome"].where(texts["failure"] == "", "")
    keys = {"closure": {"F": "rho"}, "initial": {"mean": [0.2, 0.8]}, "cells": 50}
    numbers = {"D": 0.5 - mean, "growth_rate": mean - 0.6, "I": mean * np.exp(-time), "run_id": mean}
    return (
        grid.assign(texts | numbers)
        .assign_coords(time=time)
        .assign_attrs(axes=json.dumps(list(grid.dims)), experiment=json.dumps(keys))
    )


def test_a_map_puts_classes_boundaries_and_ticks_in_their_places(summary):
    figure = draw_map(summary, "mine")
    ax = figure.axes[0]
    (mesh,) = (item for item in ax.collections if isinstance(item, QuadMesh))
    expected = ["stable"] * 5 + ["metastable"] * 2 + ["unstable"] * 5 + ["failed"]
    assert [CLASSES[int(code)] for code in mesh.get_array()[0]] == expected
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    lines = [item.get_paths()[0].vertices[:, 0] for item in ax.collections if isinstance(item, ContourSet)]
    assert [line.mean() for line in lines] == pytest.approx([6, ticks["0.6"]])
    assert {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}[
        "0.01"
    ] == pytest.approx(4)
    assert {"run failed", "zero growth of the initial wave"} <= {
        text.get_text() for text in figure.legends[0].texts
    }


def test_curves_match_their_labels_and_the_title_admits_a_selection(summary):
    figure = draw_history(summary, "mine")
    assert figure.get_suptitle() == "mine (36 of 117 runs shown)\n$F$ = rho, cells = 50"
    for line in figure.axes[0].lines:
        assert line.get_ydata()[0] == pytest.approx(float(line.get_label().removeprefix("mean density = ")))
