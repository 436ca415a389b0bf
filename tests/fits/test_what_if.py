"""From a fit to the delay of a closed lane or a speed limit, against calculations by hand."""

import json

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from support import lane_drop

from kinetic_traffic import InputError, plot, solve, sweep
from kinetic_traffic import fit as fit_road
from kinetic_traffic.fits.case_files import as_yaml, case_texts
from kinetic_traffic.fits.judging import prediction
from kinetic_traffic.fits.keys import CASE_FILES, Fit
from kinetic_traffic.fits.period_case import PeriodCase
from kinetic_traffic.fits.periods import Period
from kinetic_traffic.fits.what_if import capacity_cautions, queue_cautions, what_if_comments, what_if_keys

# With `triangular`, this road carries 6,750 veh/h where it has its mean lanes.
ROAD = {"top_speed": 90.0, "jam_density": 450.0, "epsilon": 0.1}
SECTIONS = {"lanes_1": 1.1, "lanes_2": 1.0, "lanes_3": 0.9} | {f"speed_limit_{i}": 1.0 for i in (1, 2, 3)}
T, X = np.arange(0.0, 3601, 60), np.array([0.0, 2000, 4000])


def period(flow):
    """An hour in which the downstream detector stands in a queue, which must not count as delay."""
    density = np.array([flow / 90, flow / 90, 300]) + 0 * T[:, None]
    return Period("test", 500 + T, X, np.array([density, flow / density]))


def what_if(flow, values=ROAD | SECTIONS):
    fit = Fit(data=__file__, closure="triangular", cells=200, sections="fitted")
    return json.loads(json.dumps(what_if_keys(fit, values, period(flow))))


def queueing_delay(demand, closed, capacity, hours):
    """Of a queue that grows for so many hours at the flow `closed`, and then leaves at the capacity."""
    longest = (demand - closed) * hours
    return longest * (hours + longest / (capacity - demand)) / 2


@pytest.mark.parametrize(
    ("start", "end", "narrowest"), [(1500, 2000, 1.0), (2500, 3500, 0.9)], ids=["in one section", "in two"]
)
def test_a_closed_lane_has_the_delay_of_a_queue(start, end, narrowest):
    case = what_if(5400)
    works = {"from": f"{start} m", "to": f"{end} m", "lanes_open": "2/3", "during": ["10 min", "25 min"]}
    before, after = solve(case), solve(case | {"restrictions": {"works": works}})
    assert before.total_delay < 0.5
    expected = queueing_delay(5400, 6750 * narrowest * 2 / 3, 6750 * 0.9, 0.25)
    assert after.total_delay - before.total_delay == pytest.approx(expected, rel=0.05)
    assert after.cars_waiting.max() > 10
    assert after.cars_out[-1] == pytest.approx(5400)


@pytest.mark.slow
def test_from_measured_jam_waves_to_the_delay_of_a_closed_lane(tmp_path):
    """The exact waves of LWR with a triangular diagram, whose capacity of 6,750 veh/h is never measured.

    They solve the kinetic model for any epsilon, so that is fixed near LWR's limit.
    """
    t, x = np.meshgrid(np.arange(0, 3601, 20), np.arange(0, 2001, 500))
    density = 150 + 40 * np.sin(2 * np.pi * (t + x / 5) / 600)
    rows = np.reshape([t, x, density, 18 * (450 - density)], (4, -1)).T
    np.savetxt(tmp_path / "field.csv", rows, delimiter=",", header="t [s],x [m],k [veh/km],q [veh/h]")
    keys = {"data": tmp_path / "field.csv", "closure": "triangular", "epsilon": "0.1 s", "cells": 200}
    case = json.loads(fit_road(keys, progress=False).what_if)
    works = {"from": "1 km", "to": "1.5 km", "lanes_open": "2/3", "during": ["5 min", "20 min"]}
    delay = solve(case | {"restrictions": {"works": works}}).total_delay - solve(case).total_delay

    queue = waited = 0.0
    for second in range(3600):  # the test period starts at 1,820 s, and cars reach the works after 40 s
        arriving = (5400 - 720 * np.sin(2 * np.pi * (second + 1780) / 600)) * (40 <= second < 1820)
        queue = max(queue + (arriving - (4500 if 300 <= second < 1200 else 6750)) / 3600, 0)
        waited += queue / 3600
    assert delay == pytest.approx(waited, rel=0.1)


def test_a_speed_limit_costs_each_car_its_longer_trip_and_never_lifts_a_fitted_one():
    case = what_if(1800, ROAD | SECTIONS | {"speed_limit_3": 0.5})
    limit = {"from": "2 km", "to": "4 km", "speed_limit": ["90 km/h", "60 km/h"]}
    none, limited = sweep(case | {"restrictions": {"limit": limit}}, cores=1).total_delay.values
    assert none == pytest.approx(1800 * (1 / 45 - 1 / 90), rel=0.03)
    assert limited - none == pytest.approx(1800 * (1 / 60 - 1 / 90), rel=0.03)


def test_a_road_that_cannot_carry_its_own_counts_says_so():
    """The narrowest section carries 6,075 veh/h. An hour of 6,750 leaves 675 cars, which take 400 s."""
    fit = Fit(data=__file__, closure="triangular", sections="fitted")
    assert capacity_cautions(fit, ROAD | SECTIONS, period(6100)) == []
    (caution,) = capacity_cautions(fit, ROAD | SECTIONS, period(6750))
    assert "only 6,075 veh/h" in caution
    assert "up to 7 min" in caution


def test_a_road_that_does_not_repeat_the_measured_queue_says_so():
    """Behind a third of the lanes, 2,250 veh/h creep at 325 veh/km. The queue's tail moves at 2.6 km/h."""
    fit = Fit(data=__file__, closure="triangular", cells=200, sections="fitted")
    open_road = ROAD | SECTIONS | {"lanes_1": 1.0, "lanes_3": 1.0}
    narrowing = open_road | {"lanes_3": 1 / 3}

    def measured(is_queued):
        density, flow = np.where(is_queued, 325, 3000 / 90), np.where(is_queued, 2250, 3000)
        return Period("test", T, X, np.array([density, flow / density]))

    free, at_the_narrowing = measured(T[:, None] + X < 0), measured((T[:, None] > 1500) & (X == 2000))
    assert queue_cautions(fit, open_road, free) == []
    assert queue_cautions(fit, narrowing, at_the_narrowing) == []
    (caution,) = queue_cautions(fit, open_road, measured((T[:, None] > 1800) & (X > 0)))
    assert "measured up to 3 km for 30 min, solved none" in caution
    (caution,) = queue_cautions(fit, narrowing, free)
    assert "measured none, solved up to 2 km" in caution


def test_the_line_that_the_file_suggests_closes_a_lane():
    text = as_yaml(what_if(5400), what_if_comments(period(5400)), [])
    run = solve(yaml.safe_load(text.replace("# restrictions:", "restrictions:")))
    assert run.total_delay > 10
    assert any("67 % open" in " ".join(each.get_text().split()) for ax in plot(run).axes for each in ax.texts)


def test_a_restriction_is_the_section_that_it_leaves():
    start = {"initial": {"type": "uniform", "rho": "45 veh/km"}}
    works = {"from": "7 km", "to": "10 km", "lanes_open": "2/3"}
    restricted = solve(lane_drop(sections=None, restrictions={"works": works}, **start))
    assert_allclose(restricted.rho, solve(lane_drop(**start)).rho, atol=1e-8)


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [
        ({"a": {"lanes_open": 2}}, "a.lanes_open: is a share .* write 2/3"),
        ({"a": {}}, "needs lanes_open or a speed_limit"),
        ({"a": {"lanes_open": 0.5}, "b": {"speed_limit": 0.5}}, "b: overlaps the restriction 'a'"),
    ],
)
def test_bad_restrictions(restrictions, message):
    placed = {name: {"from": "1 km", "to": "2 km"} | keys for name, keys in restrictions.items()}
    with pytest.raises(InputError, match=message):
        solve(lane_drop(restrictions=placed))


@pytest.mark.parametrize("model", ["kinetic", "LWR", "ARZ"])
@pytest.mark.parametrize("sections", [None, "fitted"])
def test_solving_the_written_case_gives_the_prediction(tmp_path, model, sections):
    """The upstream detector sees an empty road for a while, and some speeds are above the top speed."""
    values = ROAD | SECTIONS | {"w": 18.0, "epsilon": 5.0, "speed_limit_2": 0.6}
    measured = period(3000).measured * (1 + 0.2 * np.sin(T[:, None] / 300 + X / 1000))
    measured[:, 20:24, 0] = 0
    case = PeriodCase(model, Fit(data=__file__, sections=sections), Period("test", 500 + T, X, measured))
    texts = case_texts(case, values, [])
    for word, text in texts.items():
        (tmp_path / CASE_FILES[word]).write_text(text)
    keys = yaml.safe_load(texts["case"])
    assert keys["closure"]["parameters"] == {"w": "18 km/h"}
    if sections:
        assert [each.get("speed_limit") for each in keys["sections"].values()] == [None, "54 km/h", None]
    run, (density, speed) = solve(tmp_path / "fitted.yaml").interp(x=2000), prediction(case, values)[..., 1]
    assert_allclose(run.rho, density, rtol=1e-8, atol=1e-8)
    has_cars = density > 1e-3
    assert_allclose((run.q / run.rho)[has_cars], speed[has_cars], rtol=1e-8)


def test_a_section_that_holds_none_of_the_coarser_cells_is_left_out():
    x = np.array([0.0, 200, 280, 360, 4800])
    near = Period("test", T, x, np.full((2, len(T), len(x)), 50.0))
    fit = Fit(data=__file__, sections="fitted", cells=48)
    values = ROAD | {"w": 18.0} | {f"{key}_{i}": 1.0 for key in ("lanes", "speed_limit") for i in range(1, 6)}
    fine, coarse = (PeriodCase("LWR", fit, near, cells) for cells in (48, 24))
    assert len(coarse.at(values).sections) < len(fine.at(values).sections) == 5
    assert_allclose(prediction(coarse, values)[0], 50)


@pytest.mark.parametrize("top_speed", ["90 km/h", "140 km/h"])
def test_jams_keep_their_speed_when_the_top_speed_changes(top_speed):
    case = what_if_keys(Fit(data=__file__, cells=400), ROAD | {"w": 18.0}, period(3000))
    case["road"]["top_speed"] = top_speed
    bump = {"type": "formula", "rho": "0.95 + 0.01*exp(-((x - 3000)/200)^2)"}
    run = solve(case | {"initial": bump, "boundary": "periodic", "t_end": "6 min"})
    assert run.rho[-1].idxmax("x") == pytest.approx(3000 - 1800, abs=20)
