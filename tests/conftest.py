import os
import shutil

import pytest

import workbench as fw
from tests.support import need

pytest_plugins = ["tests.store_fixtures"]
os.environ["MPLBACKEND"] = "agg"  # On a laptop each figure would get a window.


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """No test sees the developer's store, or leaves files in the checkout."""
    monkeypatch.chdir(tmp_path)
    for name in ("FOODWEB_STORE", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("FOODWEB_CACHE", str(tmp_path.parent / f"{tmp_path.name}-cache"))
    # An address that is refused before any connection, so that no test reaches a live service.
    for name in ("FOODWEB_CRAN_URL", "FOODWEB_MANGAL_URL"):
        monkeypatch.setenv(name, "offline:")


@pytest.fixture
def soil():
    """The five-node web of the soilfoodwebs vignette."""
    return fw.example("soil")


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run, since Playwright keeps an event loop going in this thread."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    need(program, "the tests of pages need Chromium: apt-get install chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()
