"""One server and one Chromium for all the browser tests."""

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import VIEWPORT, launch, serving, settle


@pytest.fixture(scope="session")
def server():
    """The dashboard's address."""
    with serving() as process:
        yield process.url


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def context(browser):
    """A browser window. A console error or an outside request in any of its tabs fails the test."""
    faults = []

    def check_request(request):
        if not request.url.startswith(("http://localhost:", "data:", "blob:", "file:")):
            faults.append(f"outside request: {request.url}")

    window = browser.new_context(viewport=VIEWPORT)
    window.on("request", check_request)
    window.on("console", lambda message: message.type == "error" and faults.append(message.text))
    window.on("weberror", lambda error: faults.append(str(error.error)))
    yield window
    window.close()
    assert not faults


@pytest.fixture
def blank_page(context):
    return context.new_page()


@pytest.fixture
def page(blank_page, server):
    """A new tab showing the first sample, with its paths traced."""
    blank_page.goto(server)
    settle(blank_page)
    return blank_page
