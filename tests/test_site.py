"""The manual's site works from a folder, with no network."""

import shutil
import sys

import pytest
from support import ROOT, run

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    run([sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", "docs/tools", ".", folder], cwd=ROOT)
    return folder


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    mishaps = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        for event in ("pageerror", "requestfailed"):
            page.on(event, lambda mishap: mishaps.append(mishap))
        yield page
        browser.close()
    assert mishaps == []


def test_every_page_loads_and_is_in_the_side_bar(site, page):
    for source in ROOT.glob("docs/*.md"):
        page.goto((site / "docs" / f"{source.stem}.html").as_uri())
        assert page.locator(".sidebar-tree .current-page").count() == 1


def test_a_fraction_is_typeset(site, page):
    page.goto((site / "docs" / "model.html").as_uri())
    above, below = (part.bounding_box() for part in page.locator("mfrac").first.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert "$" not in page.locator("article").inner_text()


def test_search_finds_a_key(site, page):
    page.goto((site / "index.html").as_uri())
    page.locator(".sidebar-search").fill("speed_limit")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="Keys").first.click()
    page.wait_for_url("**/keys.html*")
