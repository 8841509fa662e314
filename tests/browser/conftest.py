import os

import lab
import pytest


@pytest.fixture(scope="module")
def browser():
    if not lab.CHROMIUM:
        message = "No Chromium on the PATH. Install it to run the browser tests."
        (pytest.fail if os.environ.get("EPI_REQUIRE_BROWSER") else pytest.skip)(message)
    with lab.browser() as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    """A projector's window. Nothing in it may ask for the network."""
    page, outside = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.set_default_timeout(180_000)
    local = ("http://127.0.0.1", "data:", "blob:", "file:")
    page.on("request", lambda request: request.url.startswith(local) or outside.append(request.url))
    yield page
    page.close()
    assert outside == []
