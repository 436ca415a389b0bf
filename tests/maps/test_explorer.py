"""explore.html, by clicking in Chromium."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from support import case, sine, summary_of

from kinetic_traffic import solve
from kinetic_traffic.maps.explorer import explorer

pytestmark = pytest.mark.browser
NAMES = ["</script><img src=x onerror=alert(1)>", "<b>bold</b> & /*DATA*/"]


@pytest.fixture
def open_page(tmp_path):
    from playwright.sync_api import sync_playwright

    mishaps = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))

        def opened(summary):
            (tmp_path / "explore.html").write_text(explorer(summary, NAMES[0]))
            page = browser.new_page(offline=True, viewport={"width": 1300, "height": 900})
            for event in ("pageerror", "dialog", "requestfailed"):
                page.on(event, lambda mishap: mishaps.append(mishap))
            page.goto((tmp_path / "explore.html").as_uri())
            return page

        yield opened
        browser.close()
    assert mishaps == []


def click(page, across, up):
    box = page.locator("#map .nsewdrag").bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"], delay=60)


def shows(page, run):
    page.locator("#numbers td", has_text=run.run_id.item()).wait_for(timeout=10_000)
    np.testing.assert_allclose(page.evaluate("byId('history').data[0].y"), run.I, rtol=1e-6)
    np.testing.assert_allclose(page.evaluate("byId('profile').data[0].y"), run.rho_final, rtol=1e-6)


def test_a_click_shows_the_run_and_the_yaml_that_repeats_it(open_page, tmp_path):
    closures = [{"name": name, "F": f"rho*(1-rho)^{p}"} for p, name in enumerate(NAMES, start=1)]
    summary = summary_of(case(closure=closures, scheme=["godunov", "muscl"], initial=sine([0.7, 0.3, 0.5])))
    page = open_page(summary)
    assert page.inner_text("h1") == NAMES[0]
    assert NAMES[1] in page.locator("#map .ytick").all_text_contents()
    page.get_by_label("scheme").select_option("muscl")
    click(page, 0.85, 0.75)
    run = summary.sel(closure=NAMES[1], scheme="muscl", mean=0.7)
    shows(page, run)
    (tmp_path / "case.yaml").write_text(page.inner_text("#yaml"))
    assert solve(tmp_path / "case.yaml").run_id == run.run_id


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
