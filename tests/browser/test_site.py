"""The published site in Chromium, from plain files: no kernel, no server, no network."""

import re
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest

from tests.book import CHAPTERS, ROOT, SITE
from tests.browser.conftest import missing

pytestmark = pytest.mark.site

PAGES = [
    *re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text()),
    "example-report/report",
    "search",
]
SHOWN = "figure => [...figure.querySelectorAll('img')].filter(i => i.offsetWidth).map(i => i.src)"
TOO_WIDE = """[...document.querySelectorAll('div.math')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.textContent)"""
ADDRESSES = "[...document.querySelectorAll('a, link, script, img')].map(e => e.href || e.src || '')"


def visit(page, name):
    path = SITE / f"{name}.html"
    if not SITE.exists():
        missing("the book is not built: run make book")
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    return path


@pytest.mark.parametrize("name", PAGES)
def test_a_page_stands_alone_and_fits_a_phone(page, name):
    page.set_viewport_size({"width": 375, "height": 800})
    assert visit(page, name).stat().st_size < 3e6
    assert page.outside == []
    # Jupyter Book declares this constant twice on every page, to no harm.
    assert [text for text in page.problems if "THEBE_JS_URL" not in text] == []
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    assert page.locator("img:not([alt]), img[alt='']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(TOO_WIDE) == []
    for address in page.evaluate(ADDRESSES):
        if address.startswith("file:"):
            assert (ROOT / url2pathname(urlparse(address).path)).exists()


@pytest.mark.parametrize("name", [path.stem for path in CHAPTERS])
def test_every_control_changes_its_figure(page, name):
    visit(page, f"book/{name}")
    explorers = page.locator("[data-explorer]").all()
    assert explorers
    for explorer in explorers:
        panels = len(explorer.evaluate(SHOWN))
        for control in explorer.locator("input, select").all():
            seen = []
            for key in ("Home", "End"):
                control.press(key)
                seen.append(explorer.evaluate(SHOWN))
                assert len(seen[-1]) == panels > 0
            assert seen[0] != seen[1]


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 800})
    visit(page, "book/intro")
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator(".bd-sidebar-primary").get_by_text("The energy budget").click()
    page.wait_for_url("**/02-budget.html")
