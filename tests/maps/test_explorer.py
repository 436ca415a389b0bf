"""explore.html, by clicking in Chromium."""

import json
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import case, lane_drop, sine, summary_of

from kinetic_traffic import plot, solve, stability
from kinetic_traffic.drawing.unicode_labels import as_text
from kinetic_traffic.maps.explorer import explorer

pytestmark = pytest.mark.browser
NAMES = ["</script><img src=x onerror=alert(1)>", "<b>bold</b> & /*DATA*/"]


@pytest.fixture
def open_page(page, tmp_path):
    def opened(summary):
        (tmp_path / "explore.html").write_text(explorer(summary, NAMES[0]))
        page.goto((tmp_path / "explore.html").as_uri())
        return page

    return opened


@pytest.fixture(scope="module")
def road_works():
    """Two runs, in which the works leave one lane and two."""
    works = {NAMES[1]: {"from": "7 km", "to": "10 km", "lanes": [1, 2], "during": ["0 min", "100 min"]}}
    return summary_of(lane_drop(sections=works))


def point_at(page, across, up):
    box = page.locator("#map .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"])


def click(page, across, up):
    point_at(page, across, up)
    page.locator("#map .hovertext").wait_for()
    page.mouse.down()
    page.mouse.up()


def shows(page, run):
    page.locator("#numbers td", has_text=run.run_id.item()).wait_for()
    np.testing.assert_allclose(page.evaluate("byId('history').data[0].y"), run.I, rtol=1e-6)
    np.testing.assert_allclose(page.evaluate("byId('profile').data[0].y"), run.rho_final, rtol=1e-6)


def test_a_click_shows_the_run_and_the_yaml_that_repeats_it(open_page, tmp_path):
    closures = [{"name": name, "F": f"rho*(1-rho)^{p}"} for p, name in enumerate(NAMES, start=1)]
    summary = summary_of(case(closure=closures, scheme=["godunov", "muscl"], initial=sine([0.7, 0.3, 0.5])))
    page = open_page(summary)
    assert page.inner_text("h1") == NAMES[0]
    assert NAMES[1] in page.locator("#map .ytick").all_text_contents()
    page.get_by_label("scheme").select_option("MUSCL")
    click(page, 0.85, 0.75)
    run = summary.sel(closure=NAMES[1], scheme="muscl", mean=0.7)
    shows(page, run)
    (tmp_path / "case.yaml").write_text(page.inner_text("#yaml"))
    again = solve(tmp_path / "case.yaml")
    np.testing.assert_array_equal(again.rho[-1], run.rho_final)


@pytest.mark.parametrize("epsilon", [0.01, [0.01, 0.02]])
def test_the_map_has_the_line_where_D_vanishes_and_the_labels_of_the_figure(open_page, epsilon):
    means = np.linspace(0.2, 0.8, 7).tolist()
    page = open_page(summary_of(case(closure="cubic", epsilon=epsilon, initial=sine(means))))
    page.locator("#legend", has_text="D = 0").wait_for()
    at = np.interp(page.evaluate("byId('map').data[1].x"), range(7), means)
    D = stability("cubic", N=2, epsilon=0.01, rho=[at.min() - 1e-3, at.max() + 1e-3], k=1).D
    assert D[0] * D[1] < 0
    assert np.ptp(at) < 1e-3
    assert page.text_content("#map .xtitle") == "mean density"


def test_the_page_and_the_figure_of_a_map_have_the_same_labels(open_page):
    summary = summary_of(case(closure=["blend_E1", "blend_E2"], initial=sine([0.4, 0.6, 0.8])))
    page, figure = open_page(summary), plot(summary)
    page.locator("#legend", has_text="D = 0").wait_for()
    ax = figure.axes[0]
    for side, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        assert page.text_content(f"#map .{side}title") == as_text(axis.get_label_text())
        ticks = [as_text(tick.get_text()) for tick in axis.get_ticklabels()]
        assert page.locator(f"#map .{side}tick text").all_text_contents() == ticks
    assert ticks == ["blended E₁", "blended E₂"]
    legend = [as_text(text.get_text()) for text in figure.legends[0].texts]
    on_page = page.locator("#legend span").all_text_contents()
    assert len(on_page) > 1
    assert on_page == legend[: len(on_page)]


@pytest.mark.parametrize("keys", [{}, {"stop": "decided", "cells": "auto"}])
def test_the_offered_command_draws_the_whole_picture_of_the_run(open_page, tmp_path, monkeypatch, keys):
    page = open_page(summary_of(case(initial=sine([0.3, 0.5]), **keys)))
    monkeypatch.chdir(tmp_path)
    Path("run.yaml").write_text(page.inner_text("#yaml"))
    assert "summary" not in page.inner_text("#yaml")
    program, *arguments = page.inner_text("h2 code").split()
    subprocess.run([Path(sys.executable).with_name(program), *arguments], check=True)
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")
    assert plot(solve("run.yaml")).axes[0].collections  # the density over time


def test_a_click_on_a_corridor_shows_its_road_and_speed(open_page, road_works, tmp_path):
    summary = road_works
    page = open_page(summary)
    page.get_by_label("colour").select_option("total delay (veh h)")
    click(page, 0.75, 0.5)
    run = summary.isel({summary.pattern.dims[0]: 1})
    shows(page, run)
    page.locator("#speed .annotation", has_text="2 lanes").wait_for()
    assert NAMES[1] in page.text_content("#speed .annotation")
    np.testing.assert_allclose(page.evaluate("byId('map').data[0].z[0]"), summary.total_delay)
    np.testing.assert_allclose(page.evaluate("byId('queue').data[0].y"), run.queue_length, rtol=1e-6)
    speed = np.array(page.evaluate("byId('speed').data[0].z"), float)  # over [x, time]
    assert speed[48, 50] == pytest.approx(22.5, abs=1)  # 4,500 veh/h at 200 veh/km
    assert speed[8, 50] == 90
    assert np.isnan(speed[:, -1]).all()
    (tmp_path / "case.yaml").write_text(page.inner_text("#yaml"))
    assert solve(tmp_path / "case.yaml").total_delay == run.total_delay


def test_back_returns_to_the_chosen_run(open_page, road_works):
    page = open_page(road_works)
    page.locator("select").first.select_option(index=1)
    page.get_by_label("colour").select_option("total delay (veh h)")
    keys = page.inner_text("#yaml")
    assert '"lanes": 2' in keys
    page.goto("about:blank")
    page.go_back()
    shows(page, road_works.isel({road_works.pattern.dims[0]: 1}))
    assert page.inner_text("#yaml") == keys
    assert [menu.input_value() for menu in page.locator("select").all()] == ["2", "total delay (veh h)"]
    np.testing.assert_allclose(page.evaluate("byId('map').data[0].z[0]"), road_works.total_delay)


def test_a_tile_shows_its_value_on_hover(open_page, road_works):
    page = open_page(road_works)
    point_at(page, 0.25, 0.5)
    assert page.text_content("#map .hovertext").endswith(page.inner_text("#answers span >> nth=0"))
    page.get_by_label("colour").select_option("total delay (veh h)")
    page.locator("#map .colorbar").wait_for(state="attached")  # the map is drawn anew
    point_at(page, 0.75, 0.5)
    page.locator("#map .hovertext", has_text="lanes: 2").filter(has_text="delay").wait_for()
    place, value = page.locator("#map .hovertext .line").all_text_contents()[:2]
    assert place == f"{page.inner_text('#chosen').rpartition(': ')[0]}: 2"
    assert float(value.split()[-1]) == pytest.approx(road_works.total_delay.values[1], rel=1e-3)


def overlap(a, b):
    return all(min(a[z], b[z]) - max(a[s], b[s]) > 1 for s, z in (("left", "right"), ("top", "bottom")))


def boxes(page, selector):
    return page.locator(selector).evaluate_all("all => all.map(each => each.getBoundingClientRect())")


def test_nothing_is_cut_off_or_overprinted_at_any_width(open_page, road_works):
    page = open_page(road_works)
    texts = "#speed text:not(:empty)"
    has_settled = """[...document.querySelectorAll('.js-plotly-plot')].every(
        plot => plot.querySelector('svg').clientWidth === plot.clientWidth)"""
    for width in (320, 447, 700, 899, 900, 1000, 1170, 1600):
        page.set_viewport_size({"width": width, "height": 700})
        page.wait_for_function(has_settled)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        (picture,), (speed,) = boxes(page, "#speed"), boxes(page, "#speed .hm image")
        labels, road = boxes(page, texts), boxes(page, "#speed .layer-above .shapelayer path")[0]
        assert len(labels) > 10
        assert speed["width"] > 100
        assert all(picture["left"] <= box["left"] and box["right"] <= picture["right"] for box in labels)
        assert not any(overlap(*pair) for pair in combinations([*labels, road, speed], 2)), width
        assert NAMES[1] in page.text_content("#corridor")


@pytest.mark.parametrize(("width", "height"), [(375, 667), (800, 600), (1366, 650)])
def test_the_result_of_a_click_is_in_view(open_page, page, road_works, width, height):
    page.set_viewport_size({"width": width, "height": height})
    open_page(road_works)
    click(page, 0.75, 0.5)
    page.locator("#answers", has_text=f"{road_works.total_delay.values[1]:.4g}").wait_for()
    for box in boxes(page, "#chosen, #answers, #speed"):
        assert -1 <= box["top"] < box["bottom"] <= height + 1


def test_rings_and_open_roads_in_one_grid(open_page):
    summary = summary_of(case(boundary=["periodic", "free"]))
    page = open_page(summary)
    shows(page, summary.isel(boundary=0))
    assert page.is_hidden("#speed")
    click(page, 0.75, 0.5)
    shows(page, summary.isel(boundary=1))
    page.locator("#speed .hm image").wait_for()


def test_one_run_on_an_open_road(open_page):
    summary = summary_of(case(boundary="free"))
    shows(open_page(summary), summary)


def test_ten_thousand_runs(open_page):
    axes = {"epsilon": np.linspace(0.01, 1, 100), "initial": sine(np.linspace(0.2, 0.8, 100))}
    line = summary_of(case(**axes | {"epsilon": [0.01]}))
    summary = xr.concat([line] * 100, "epsilon").assign_coords(epsilon=axes["epsilon"])
    summary["run_id"] = summary.run_id.copy(data=[[f"run {i} {j}." for j in range(100)] for i in range(100)])
    keys = json.loads(summary.experiment) | {"epsilon": axes["epsilon"].tolist()}
    summary.attrs |= {"experiment": json.dumps(keys), "labels": "{}"}
    page = open_page(summary)
    click(page, 0.605, 0.255)
    shows(page, summary.isel(mean=60, epsilon=25))


def test_the_offered_keys_have_the_scenario_and_the_seeds_of_the_run(open_page, tmp_path):
    noise = {"type": "noise", "mean": [0.2, 0.3], "amplitude": 0.1, "seed": 5}
    scenarios = {"today": {}, NAMES[1]: {"initial.mean": 0.5, "N": 3}}
    summary = summary_of(case(initial=noise, scenarios=scenarios, replicates=3))
    page = open_page(summary)
    page.get_by_label("replicate").select_option(index=2)
    for scenario in range(2):
        page.get_by_label("scenario").select_option(index=scenario)
        page.get_by_label("mean density").select_option(index=1)
        run = summary.isel(scenario=scenario, mean=1, replicate=2)
        shows(page, run)
        (tmp_path / "case.yaml").write_text(page.inner_text("#yaml"))
        assert solve(tmp_path / "case.yaml").I[-1] == run.I_end
