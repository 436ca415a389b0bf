"""Fits to synthetic data and, where NGSIM_DATA names their folder, to measured traffic."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support import NOTHING, ROOT

from kinetic_traffic import InputError, solve, sweep
from kinetic_traffic.fingerprints import file_digest
from kinetic_traffic.fits.estimates import estimates
from kinetic_traffic.fits.judging import prediction
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.fits.period_case import PeriodCase
from kinetic_traffic.fits.periods import split
from kinetic_traffic.fits.rivals import interpolation
from kinetic_traffic.fits.search import Search
from kinetic_traffic.measured.field import read_field
from kinetic_traffic.measured.keys import Data
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.reading.yaml_file import read_yaml

NGSIM = Path(os.environ.get("NGSIM_DATA", "absent"))
needs_ngsim = pytest.mark.skipif(not NGSIM.is_dir(), reason="NGSIM_DATA does not name a folder")
WHOLE_PERIOD = {"smoothing", "calibrated smoothing", "blend"}
TRUE = {"epsilon": 8, "top_speed": 100, "jam_density": 150}


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    """A stretch of a ring with waves, solved on twice the cells of the fit, with 2 % noise."""
    run = solve(
        {
            "road": {"top_speed": "100 km/h", "jam_density": "150 veh/km"},
            "closure": "greenshields",
            "N": 1,
            "epsilon": "8 s",
            "domain": ["0 m", "6 km"],
            "initial": {"type": "formula", "rho": "0.65 + 0.2*sin(2*pi*x/6000) + 0.1*sin(2*pi*x/1500)"},
            "cells": 1200,
            "t_end": "400 s",
            "samples": 101,
        }
    ).interp(x=np.linspace(2000, 3000, 6))
    noise = 1 + 0.02 * np.random.default_rng(1).standard_normal((2, *run.rho.shape))
    table = xr.Dataset({"k [veh/km]": run.rho * noise[0], "v [km/h]": run.q / run.rho * noise[1]})
    path = tmp_path_factory.mktemp("data") / "field.csv"
    table.rename(time="t [s]", x="x [m]").to_dataframe().to_csv(path)
    return {"data": str(path), "closure": "greenshields", "cells": 100, "starts": 1}


@pytest.mark.slow
def test_the_workflow_recovers_known_parameters_and_writes_a_case_that_repeats_its_prediction(
    synthetic, study
):
    study.configure({"fits": {"my fit": synthetic}})
    study.run()
    folder = study.results / "my fit"
    found = pd.read_csv(folder / "parameters.csv").set_index(["model", "parameter"]).loc["kinetic"]
    for name, tolerance in {"epsilon": 0.2, "top_speed": 0.02, "jam_density": 0.02}.items():
        assert found.value[name] == pytest.approx(TRUE[name], rel=tolerance)
        assert abs(found.value[name] - TRUE[name]) < 4 * found.uncertainty[name]
        assert found.status[name] == "determined"
    scores = pd.read_csv(folder / "scores.csv")
    assert list(scores)[:5] == ["model", "period", "density_error", "speed_error", "sees"]
    assert set(scores.model) == {"kinetic", "LWR", "ARZ", "interpolation", "carried", *WHOLE_PERIOD}
    assert set(scores.model[scores.sees == "whole period"]) == WHOLE_PERIOD

    stored = xr.load_dataset(folder / "prediction.nc").isel(x=slice(1, -1))
    expected = stored.density.sel(model="kinetic", time=slice(stored.test_starts, None))
    assert_allclose(solve(folder / "fitted.yaml").rho.interp(x=expected.x), expected, rtol=1e-9)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert sweep(read_yaml(folder / "fitted.yaml") | {"epsilon": ["1 s", "9 s"]}).I_end.notnull().all()
    assert len(list(study.results.glob("figures/fit_*_my fit.png"))) == 4
    assert solve(folder / "what_if.yaml").cars_waiting_end == 0
    assert NOTHING in study.run()


def test_a_fit_never_sees_the_test_period_and_says_what_the_data_leave_open(synthetic):
    closure = {"F": "rho*(1-rho)*(1 - a*max(0.1 - rho, 0))"}
    keys = {"closure": closure, "vary": {"a": [0, 1], "epsilon": ["0.1 s", "2 s"]}, "cells": 20}
    fit = validated(Fit, synthetic | keys | {"top_speed": "100 km/h", "jam_density": "150 veh/km"})
    field = read_field(fit.data)
    search = Search("kinetic", fit, split(field, 0.5)[0])
    found = search.run(0)
    status = {each.parameter: each.status for each in estimates(search, [found])[1]}
    assert "not determined" in status["a"]
    assert "on its upper bound" in status["epsilon"]
    assert Search("kinetic", fit, split(field.where(field.time <= 200, 2 * field), 0.5)[0]).run(0) == found


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": {"epsilon": [1, 9]}}, "vary.epsilon: needs a time"),
        ({"vary": {"topspeed": [1, 9]}}, "did you mean 'top_speed'"),
        ({"vary": {"epsilon": ["9 s", "1 s"]}}, "least < most"),
        ({"closure": {"F": "rho*(1-rho)^p"}}, "closure.F: unknown name 'p'"),
        ({"data": "absent.csv"}, "data: .*absent.csv is not a file"),
        ({"train": 1}, "train: must be less than 1"),
    ],
)
def test_bad_keys(synthetic, changes, message):
    with pytest.raises(InputError, match=message):
        validated(Fit, synthetic | changes)


@needs_ngsim
def test_us101_is_predicted_as_well_as_by_the_independent_trial():
    fit = Fit(data=NGSIM / "us101_field.csv")
    train, test = split(read_field(fit.data), 0.5)
    assert_allclose(test.errors(interpolation(test)), [51.5, 7.06], rtol=2e-3)
    search = Search("kinetic", fit, train)
    errors = test.errors(prediction(PeriodCase("kinetic", fit, test), estimates(search, [search.run(0)])[0]))
    assert (errors < 1.03 * np.array([33.2, 4.67])).all()


@needs_ngsim
def test_the_shipped_example_and_the_other_files_load():
    keys = read_yaml(ROOT / "config" / "examples" / "us101.yaml")["fits"]["us101"]["data"]
    for name in ("density", "speed"):
        path = NGSIM / keys[name]["url"].rpartition("/")[2]
        assert file_digest(path) == keys[name]["sha256"]
        keys[name] = path
    ours, theirs = read_field(Data(**keys)), read_field(Data(path=NGSIM / "us101_field.csv"))
    assert_allclose([ours.density, ours.speed], [theirs.density, theirs.speed], atol=0.01)
    assert read_field(Data(path=NGSIM / "i80_field.csv")).sizes == {"time": 155, "x": 15}
    units = {"t": "s", "x": "m", "k": "veh/m", "v": "m/s", "q": "veh/s"}
    assert read_field(Data(path=NGSIM / "ngsim_grid_all.csv", units=units)).sizes == {"time": 200, "x": 5}
