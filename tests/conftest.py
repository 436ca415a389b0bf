import shutil

import pytest
from support import Study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "my study")


@pytest.fixture(scope="session")
def tab():
    """The one tab of the one browser that all tests share. It has no network."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        tab = browser.new_page(offline=True)
        tab.set_default_timeout(120_000)  # only a failure waits so long
        yield tab
        browser.close()


@pytest.fixture
def page(tab):
    """An empty page, in which no script may fail, ask for the network or open a dialog."""
    mishaps, events = [], ("pageerror", "dialog", "requestfailed")

    def note(mishap):
        mishaps.append(mishap)

    tab.set_viewport_size({"width": 1300, "height": 900})
    for event in events:
        tab.on(event, note)
    yield tab
    for event in events:
        tab.remove_listener(event, note)
    tab.goto("about:blank")
    assert mishaps == []
