"""What a user sees of a corridor: closing lines, pictures and the figures of an experiment."""

import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import case, lane_drop, riemann, summary_of

from kinetic_traffic import InputError, plot, solve
from kinetic_traffic.cases.loading import stored_case
from kinetic_traffic.drawing.style import styled
from kinetic_traffic.maps.looks import looks_of
from kinetic_traffic.runs.csv_tables import summary_csv
from kinetic_traffic.runs.road_layout import LINES, labels_of, road_layout
from kinetic_traffic.runs.run_figure import animate, car_numbers
from kinetic_traffic.runs.single_run import closing_line
from kinetic_traffic.studies.corridor_figures import draw_queues, draw_speeds

DEMANDS = {"left": {"demand": ["3000 veh/h", "6500 veh/h"]}}


def case_of(run):
    return stored_case(json.loads(run.case))


def labels(figure):
    return {ax.get_ylabel().replace("\n", " ") for ax in figure.axes}


@pytest.fixture(scope="module")
def run():
    return solve(lane_drop())


@pytest.fixture(scope="module")
def summary():
    return summary_of(lane_drop(model=["kinetic", "LWR"], boundary=DEMANDS, cells=50))


def test_the_mean_travel_time_is_that_of_the_queueing_diagram(run):
    """450 cars queue up in 30 minutes and leave in 18, so 5,700 cars share a delay of 180 hours."""
    assert run.mean_travel_time == pytest.approx(400 + 180 * 3600 / 5700, rel=0.01)
    line = closing_line(case_of(run), run)
    assert "throughput 2,850 veh/h" in line
    assert f"total delay {run.total_delay.item():.0f} veh h" in line
    assert "free flow" in line
    assert "start of the road" not in line
    assert "wait" not in line


def test_the_closing_line_says_what_lies_beyond_the_road():
    run = solve(lane_drop(boundary={"left": {"demand": "6500 veh/h"}}, cells=50))
    assert run.cars_waiting_end == run.cars_waiting[-1] > 1000
    line = closing_line(case_of(run), run)
    assert "A queue reaches the start of the road" in line
    assert f"{run.cars_waiting_end.item():,.0f} still do at the end" in line
    assert "the delay lacks" not in line


def test_the_closing_line_warns_of_cars_that_are_never_counted():
    run = solve(lane_drop(boundary={"left": "70 veh/km"}, cells=50))
    assert "the delay lacks the cars that a queue holds back" in closing_line(case_of(run), run)


def test_a_uniform_open_road_still_tells_of_its_disturbance():
    run = solve(case(initial=riemann(0.2, 0.4), boundary="free"))
    line = closing_line(case_of(run), run)
    assert line.startswith("I goes from 0.1 to")
    assert "no car has driven the whole road" in line
    assert {"disturbance $I$", "queue length"} < labels(plot(run))


@pytest.mark.parametrize("keys", [{}, {"keep": "summary"}, {"keep": "summary", "cells": 70, "samples": 9}])
def test_the_picture_shows_the_speed_of_the_queue(keys):
    """In the queue, 4,500 veh/h pass at 200 veh/km."""
    figure = plot(solve(lane_drop(**keys)), lwr=True)
    assert {"speed (km/h)", "queue length (km)", "travel time (min)"} < labels(figure)
    road, field = figure.axes[:2]
    assert [text.get_text() for text in road.texts] == ["works: 2 lanes"]
    speed = field.images[0].get_array()
    at_half_an_hour = speed[:, speed.shape[1] // 4]
    assert_allclose(at_half_an_hour[[len(speed) // 10, len(speed) * 6 // 10]], [90, 22.5], atol=1)
    assert speed.mask[:, -1].all()


def test_trajectories_and_animations_count_all_lanes(run):
    count = car_numbers(run, case_of(run))
    assert_allclose(count[:, -1] * case_of(run).road.scale("cars"), run.cars_out, atol=2)
    with styled():
        assert "animation" in animate(run.isel(time=[0, 50])).to_jshtml()
    with pytest.raises(InputError, match="ramps"):
        plot(solve(case(ramps={"a": {"at": 0.5, "length": 0.1, "leaving": 0.1}})), trajectories=True)


def test_the_layout_has_lanes_that_close_for_a_while_and_the_reds():
    sections = {"a": {"from": 0.2, "to": 0.4, "lanes": 1, "during": [0.05, 9]}}
    signals = {"b": {"at": 0.8, "cycle": 0.125, "green": 0.0625, "offset": 0.03125}}
    road = road_layout(stored_case(case(lanes=2, sections=sections, signals=signals)))
    assert (road.lanes, road.least_lanes) == ([2, 2, 2], [2, 1, 2])
    assert [item.times for item in road.items] == [[(0.05, 0.2)], [(0, 0.03125), (0.09375, 0.15625)]]


@pytest.mark.parametrize("count", [3, 12, 40])
def test_names_of_items_do_not_cover_each_other(count):
    signals = {f"s{i}": {"at": 0.99 - 0.02 * i, "cycle": 1, "green": 0.5} for i in range(count)}
    heights = [label.height for label in labels_of(road_layout(stored_case(case(signals=signals))))]
    assert np.diff([-0.5 / LINES, *heights, 1 + 0.5 / LINES]).min() > 0.99 / LINES


def test_a_model_axis_makes_curves_and_other_axes_a_map(summary):
    figure = plot(summary)
    assert figure.axes[0].get_ylabel() == "total delay (veh h)"
    curves = [line.get_ydata() for line in figure.axes[0].lines if len(line.get_ydata())]
    assert_allclose(curves, summary.total_delay.transpose("model", "demand"))

    grid = summary_of(lane_drop(lanes=[3, 4, 5], boundary=DEMANDS, cells=20))
    figure = plot(grid)
    assert {"inflow demand (veh/h)", "longest queue (km)", "throughput (veh/h)"} < labels(figure)
    assert_allclose(figure.axes[1].images[0].get_array(), grid.total_delay.transpose("demand", "lanes"))
    assert "speed (km/h)" in labels(plot(grid.isel(lanes=0, demand=0)))


def test_the_table_and_the_curves_of_an_experiment(summary):
    row = list(csv.DictReader(io.StringIO(summary_csv(summary))))[-1]
    assert (row["pattern"], row["spills_back"]) == ("congested", "True")
    assert float(row["cars_waiting_end"]) > 1000
    assert "waiting outside (veh)" in labels(draw_queues(summary))


def test_rings_and_corridors_share_a_grid():
    summary = summary_of(case(lanes=[1, 2], initial={"type": "uniform", "rho": [0.7, 0.8]}, samples=21))
    assert [look.startswith("corridor") for look in looks_of(summary.isel(rho=0))] == [False, True]
    assert "wave amplitude" in labels(plot(summary.isel(rho=0)))
    assert "total delay" in labels(plot(summary.sel(lanes=2)))
    assert "congested" in [text.get_text() for text in plot(summary).legends[0].texts]
    assert sum(bool(ax.images) for ax in draw_speeds(summary).axes) == 2
