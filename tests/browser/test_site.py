"""The published site in Chromium, from plain files: no kernel, no server, no network."""

import json
import re
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from playwright.sync_api import expect

import debipm
from debipm import assumptions, season
from tests.book import CHAPTERS, ROOT, SITE
from tests.browser.conftest import missing

pytestmark = pytest.mark.site

PAGES = [
    *re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text()),
    "example-report/report",
    "search",
]
SHOWN = "explorer => explorer.querySelector('.debipm-card').innerHTML"
ROWS = """[...document.querySelectorAll('.debipm-card')].map(card =>
    [...card.querySelectorAll('[data-panel]')].map(one => one.getBoundingClientRect().top))"""
TOO_WIDE = """[...document.querySelectorAll('div.math')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.textContent)"""
ADDRESSES = "[...document.querySelectorAll('a, link, script, img')].map(e => e.href || e.src || '')"


def visit(page, name):
    path = SITE / f"{name}.html"
    if not SITE.exists():
        missing("the book is not built: run make book")
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_function("!document.querySelector('[data-explorer=\"\"]')")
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


def largest_step(labels):
    return np.diff([float(re.match(r"[\d.]+", label)[0]) for label in labels]).max()


def check_explorers(page):
    """Every control changes its figure from the keyboard, and the main two by small steps.

    A screen reader is then told a result.
    """
    for explorer in page.locator("[data-explorer]").all():
        for control in explorer.locator("input, select").all():
            opening, seen = control.input_value(), set()
            for key in ("Home", "ArrowDown", "End"):
                control.press(key)
                seen.add(explorer.evaluate(SHOWN))
            name = control.evaluate("control => control.parentNode.firstChild.textContent")
            assert len(seen) > 1, name
            assert not re.search("undefined|NaN", "".join(seen)), name
            control.evaluate("(control, value) => control.value = value", opening)
            if labels := json.loads(control.get_attribute("data-labels") or "[]"):
                assert not re.search(r"^\d{3}\S* K", labels[0]) or largest_step(labels) < 0.5001
                assert "κ₀" not in name or largest_step(labels) < 0.01001
        expect(explorer.get_by_role("status")).not_to_be_empty()


@pytest.mark.parametrize("name", ["intro", *(path.stem for path in CHAPTERS)])
def test_a_chapter_plays_and_folds(page, name):
    visit(page, f"book/{name}")
    assert page.locator("[data-explorer=ready]").count()
    check_explorers(page)
    for width in (1280, 1000, 700):
        page.set_viewport_size({"width": width, "height": 800})
        assert all(len(set(tops)) in (1, 3) for tops in page.evaluate(ROWS) if len(tops) == 3)
    assert not re.search("Run this notebook|run the notebook to see|Your work on", page.content())
    assert page.locator(".tag_solution:visible, .debipm-answer p:visible").count() == 0
    assert page.locator(".debipm-solution .tag_solution").count() or name == "intro"


def test_an_explorer_follows_the_thumb(page):
    visit(page, "book/04-optimum")
    explorer = page.locator("[data-explorer]").first
    explorer.locator("input").first.hover()
    slider, seen = explorer.locator("input").first.bounding_box(), set()
    page.mouse.move(slider["x"] + 5, slider["y"] + slider["height"] / 2)
    page.mouse.down()
    for share in (0.2, 0.5, 0.8):
        page.mouse.move(slider["x"] + share * slider["width"], slider["y"] + slider["height"] / 2)
        seen.add(explorer.evaluate(SHOWN))
    assert len(seen) == 3


def test_an_explorer_shows_what_the_library_computes(page):
    visit(page, "book/04-optimum")
    explorer = page.locator("[data-explorer]").filter(has_text="Your pike")
    for slider, stop in zip(explorer.locator("input").all(), ("13", "10", "9"), strict=True):
        slider.fill(stop)
    peak = 20.5 + 273.15
    fish = assumptions.with_moved_optimum(peak, 287, debipm.PIKE.replace(kappa0=0.8))
    text = explorer.text_content()
    assert "291.5 K" in text
    assert "20.5 °C" in text
    assert f"{season.mass_at_age(291.5, fish)[9] / 1000:.1f} kg at age 10" in text
    rate = float(re.search(r"λ = (\d\.\d{3})", text)[1])
    assert rate == pytest.approx(debipm.solve(291.5, None, fish).growth_rate, abs=0.001)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_captions_stand_out_from_the_page(page, theme):
    page.emulate_media(color_scheme=theme)
    visit(page, "book/intro")
    assert page.locator("html").get_attribute("data-theme") == theme

    def luminance(selector, part):
        colour = page.locator(selector).first.evaluate(f"one => getComputedStyle(one).{part}")
        levels = np.array(re.findall(r"\d+", colour)[:3], float) / 255
        return levels**2.2 @ (0.2126, 0.7152, 0.0722) + 0.05

    pair = luminance("figcaption", "color"), luminance("body", "backgroundColor")
    assert max(pair) / min(pair) > 7


def test_the_api_links_to_its_source(page):
    visit(page, "book/reference/api")
    page.locator("[id='debipm.solve'] a:has(.viewcode-link)").click()
    assert "def solve(" in page.locator(".viewcode-block#solve").inner_text()


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 800})
    visit(page, "book/intro")
    page.locator(".bd-header-article .primary-toggle").click()
    page.locator(".bd-sidebar-primary").get_by_text("The energy budget").click()
    page.wait_for_url("**/02-budget.html")
