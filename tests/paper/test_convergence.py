import numpy as np
import pytest
import xarray as xr

from kinetic_traffic.paper.convergence import distance, observed_order, onset


def test_distance_averages_the_finer_density():
    assert distance(np.array([0.2, 0.7]), np.array([0.1, 0.3, 0.4, 0.6])) == pytest.approx(0.1)
    assert distance(np.array([0.2, 0.8]), np.array([0.0, 0.6, 0.9])) == pytest.approx(0, abs=1e-15)


def test_observed_order():
    cells = np.array([10, 20, 50])
    order = observed_order(xr.DataArray(3 / cells**2, {"cells": cells}), "cells")
    np.testing.assert_allclose(order, [np.nan, 2, 2])


def test_onset():
    rows = [["decays", "undecided", "persists", "decays", "persists"], ["decays"] * 5, ["persists"] * 5]
    outcome = xr.DataArray(rows, {"a": [1, 2, 3], "mean": [0.1, 0.2, 0.3, 0.4, 0.5]})
    np.testing.assert_allclose(onset(outcome, "mean"), [0.25, np.nan, np.nan])
