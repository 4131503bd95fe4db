import shutil

import pytest

from tests.support import need
from workbench.figures import style


@pytest.fixture(autouse=True)
def no_windows():
    with style.off_screen():
        yield


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run, since Playwright keeps an event loop going in this thread."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    need(program, "the tests of the report need Chromium: apt-get install chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def opened(browser):
    """Opens a file offline. The test fails on any error, dialog or request that follows."""
    context = browser.new_context(offline=True)
    page, problems, files = context.new_page(), [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url in files or problems.append(request.url))

    def open_file(path):
        files.append(path.resolve().as_uri())
        page.goto(files[-1])
        return page

    yield open_file
    context.close()
    assert [problem for problem in problems if not problem.startswith("data:")] == []
