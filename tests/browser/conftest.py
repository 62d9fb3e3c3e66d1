import os
import shutil

import pytest


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("DEBIPM_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if not program:
        missing("no Chromium on the PATH, and DEBIPM_CHROMIUM names none")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A page that reaches only local files and loopback, and lists what else it asked for."""
    page = browser.new_page()
    page.outside, page.problems = [], []

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    local = ("file:", "data:", "blob:", "http://127.0.0.1:")
    page.route(lambda url: not url.startswith(local), refuse)
    page.on("pageerror", lambda error: page.problems.append(error.message))
    yield page
    page.close()
