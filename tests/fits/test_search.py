"""The search, its standard errors and the scores, on data whose truth is known."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinetic_traffic as kt
from benchmarks.roads import ROADS
from benchmarks.synthetic_roads import TRUE, synthetic_road
from kinetic_traffic.fits import rivals, search
from kinetic_traffic.fits.estimates import UNSETTLED, Estimate, cautions, estimates
from kinetic_traffic.fits.judging import prediction
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.fits.period_case import PeriodCase
from kinetic_traffic.fits.periods import BLOCKS, split
from kinetic_traffic.fits.scores import mean_and_interval
from kinetic_traffic.fits.search import Search, search_all

needs_data = pytest.mark.skipif(
    not Path(os.environ.get("NGSIM_DATA", "absent")).is_dir(), reason="NGSIM_DATA does not name a folder"
)


def periods(data):
    return split(kt.read_field(data), 0.5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* the .* model (is|did not settle)")
@pytest.mark.parametrize(("model", "mean"), [("LWR", 0.08), ("ARZ", 0.25), ("kinetic", 0.25)])
def test_each_model_wins_on_its_own_data_and_recovers_its_parameters(tmp_path, model, mean):
    fit = kt.fit({"data": synthetic_road(tmp_path, model, mean)}, progress=False)
    test = fit.sel(period="test", model=["kinetic", "LWR", "ARZ"])
    assert test.density_error.idxmin() == test.speed_error.idxmin() == model
    found = fit.sel(model=model).dropna("parameter", subset=["value"])
    assert (abs(found.value - [TRUE[name] for name in found.parameter.values]) < 2 * found.uncertainty).all()


def estimated(path, model):
    ours = Search(model, Fit(data=path), periods(path)[0])
    return {row.parameter: row for row in estimates(ours, [ours.run(0)])[1]}


def test_noisy_free_flow_gives_the_top_speed_and_leaves_the_jam_density_open(tmp_path):
    found = estimated(synthetic_road(tmp_path, "LWR", 0.08), "LWR")
    assert found["top_speed"].value == pytest.approx(TRUE["top_speed"], rel=0.03)
    assert found["top_speed"].status == "determined"
    assert "not determined" in found["jam_density"].status


def test_congestion_gives_the_jam_density_and_leaves_the_top_speed_open(tmp_path):
    found = estimated(synthetic_road(tmp_path, "LWR", 0.55), "LWR")
    assert found["jam_density"].value == pytest.approx(TRUE["jam_density"], rel=0.03)
    assert found["jam_density"].status == "determined"
    assert "not determined" in found["top_speed"].status


def test_the_usual_wave_speed_gives_way_to_data(tmp_path):
    found = estimated(synthetic_road(tmp_path, "LWR", 0.55, TRUE | {"w": 35}, noise=0.01), "LWR")
    assert found["w"].value == pytest.approx(35, rel=0.05)


def test_a_search_that_is_cut_short_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 1)
    rows = list(estimated(synthetic_road(tmp_path, "kinetic", 0.25), "kinetic").values())
    assert not any(row.status == "determined" for row in rows)
    assert "did not settle" in cautions("kinetic", rows)[0]


def test_a_search_that_did_not_settle_still_names_its_parameters_on_bounds():
    rows = [
        Estimate("epsilon", 120, 1, 1, 120, f"on its upper bound, {UNSETTLED}"),
        Estimate("w", 18, 1, 5, 40, UNSETTLED),
    ]
    assert cautions("kinetic", rows)[1:] == ["epsilon of the kinetic model is on its upper bound"]


def test_intervals_hold_the_mean_of_correlated_errors_19_times_in_20():
    random, blocks = np.random.default_rng(0), np.arange(200) * BLOCKS // 200
    held = 0
    for _ in range(1000):
        values = np.repeat(random.standard_normal(40), 5)[:, None] + random.standard_normal((200, 4))
        _, low, high = mean_and_interval(values, blocks)
        held += low < 0 < high
    assert 930 < held < 970


# From a separate implementation: the test errors of carried, smoothing and calibrated smoothing.
INDEPENDENT = {
    "US-101": [(44.6, 5.44), (32.1, 3.41), (31.4, 3.23)],
    "I-80": [(62.2, 4.69), (57.4, 3.52), (40.7, 3.10)],
    "A5": [(18.4, 12.68), (15.8, 10.61), (17.8, 11.32)],
    "M25": [(60.2, 11.88), (47.2, 9.87), (41.6, 8.25)],
}


@needs_data
@pytest.mark.parametrize("road", ROADS)
def test_the_rivals_agree_with_independent_values(road):
    as_it_read_them = {"columns": {"flow": "Qav", "speed": "vAvg"}} if road == "A5" else {}
    train, test = periods(ROADS[road] | as_it_read_them)
    calibrated = rivals.smoothing(test) + rivals.offsets(train, rivals.smoothing(train))
    errors = [test.errors(each) for each in (rivals.carried(test), rivals.smoothing(test), calibrated)]
    assert_allclose(errors, INDEPENDENT[road], rtol=0.03)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_one_start_finds_arz_on_us101(seed):
    fit, (train, test) = Fit(data=ROADS["US-101"]["path"], seed=seed), periods(ROADS["US-101"])
    found = dict(search_all(fit, train, 0))["ARZ"]
    values = Search("ARZ", fit, train).loss.values(np.array(found.point))
    assert found.is_settled
    assert (
        test.errors(prediction(PeriodCase("ARZ", fit, test), values)) < 1.03 * np.array([34.1, 4.40])
    ).all()
