"""The manual's site works from a folder, with no network."""

import re
import sys

import pytest
from support import ROOT, run

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    run([sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", "docs/tools", ".", folder], cwd=ROOT)
    return folder


def test_every_page_loads_and_is_in_the_side_bar(site, page):
    for source in ROOT.glob("docs/*.md"):
        page.goto((site / "docs" / f"{source.stem}.html").as_uri())
        assert page.locator(".sidebar-tree .current-page").count() == 1


def test_a_fraction_is_typeset(site, page):
    page.goto((site / "docs" / "model.html").as_uri())
    above, below = (part.bounding_box() for part in page.locator("mfrac").first.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert "$" not in page.locator("article").inner_text()


@pytest.mark.parametrize(
    ("word", "row"),
    [
        ("during", "The times at which it begins and ends"),  # a word that the search drops from text
        ("leaving", "The share of the passing cars that turn off"),
        ("total_delay", "veh h"),
    ],
)
def test_the_first_result_of_a_search_leads_to_the_row(site, page, word, row):
    from playwright.sync_api import expect

    page.goto((site / "index.html").as_uri())
    page.locator(".sidebar-search").fill(word)
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    expect(page.locator("tr:target")).to_contain_text(row, timeout=30_000)
    expect(page.locator("tr:target td").first).to_have_text(word)
    expect(page.locator("tr:target")).to_be_in_viewport(timeout=30_000)


def test_every_key_is_found_first_and_has_its_anchor(site, page):
    keys = ["type", *re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "keys.md").read_text(), re.MULTILINE)]
    assert len(keys) > 100
    page.goto((site / "search.html").as_uri())
    page.wait_for_function("Search.hasIndex()")
    best = "keys => keys.map(key => Search._performSearch(...Search._parseQuery(key)).at(-1))"
    results = page.evaluate(best, keys)
    assert [(file, name.lower()) for file, name, *_ in results] == [("docs/keys", k.lower()) for k in keys]
    page.goto((site / "docs" / "keys.html").as_uri())
    rows = page.locator("article tbody tr").evaluate_all("rows => rows.map(row => row.id)")
    assert len(set(rows) - {""}) == len(keys) - 1
    anchors = page.locator("article [id]").evaluate_all("all => all.map(each => '#' + each.id)")
    assert {anchor for _, _, anchor, *_ in results} <= set(anchors)
