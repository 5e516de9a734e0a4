"""The real dashboard in a real browser."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import PATIENCE, Server

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
LOOPBACK = {"127.0.0.1", "localhost", "::1"}


def leaves_this_machine(url):
    parts = urlsplit(url)
    return parts.scheme in {"http", "https", "ws", "wss"} and parts.hostname not in LOOPBACK


@pytest.fixture(scope="session")
def chromium_path():
    executable = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if executable is None:
        if os.environ.get("CI"):
            pytest.fail("CI must run the browser tests, but there is no Chromium on PATH")
        pytest.skip("needs Chromium on PATH")
    return executable


@pytest.fixture(scope="module")
def browser(chromium_path):
    """Closed after each module, because Playwright's event loop occupies the main thread."""
    expect.set_options(timeout=PATIENCE * 1000 / 3)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=chromium_path)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(chromium_path, tmp_path_factory):
    """The URL of a running dashboard, with no final slash. Not started without a browser."""
    with Server(tmp_path_factory.mktemp("server-home")) as running:
        yield running.url


@pytest.fixture
def page(browser):
    """A fresh tab that fails the test on an outside request or a JavaScript error."""
    problems = []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE * 1000)
    context.route(leaves_this_machine, refuse)
    context.on("weberror", lambda event: problems.append(f"JavaScript error: {event.error}"))
    yield context.new_page()
    context.close()
    assert not problems, "\n".join(problems)
