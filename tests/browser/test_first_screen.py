"""The book opens with the pike: in view at once, in plain words, and true to the model."""

import re

import pytest

import debipm
from debipm import physiology, season
from tests.browser.test_site import visit

pytestmark = pytest.mark.site

PIKE_WIDTHS = """[...document.querySelectorAll('use[href="#debipm-pike"]')]
    .map(fish => fish.getBoundingClientRect().width)"""


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (375, 667)], ids=["laptop", "phone"])
def test_the_fish_and_both_controls_are_on_the_first_screen(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    visit(page, "book/intro")
    parts = page.locator("[data-explorer] :is(input, [data-panel])").all()
    assert len(parts) == 3
    for part in parts:
        place = part.bounding_box()
        assert place["y"] + place["height"] <= height
    assert max(page.evaluate(PIKE_WIDTHS)) > 240


def test_no_symbol_or_kelvin_comes_before_it_is_explained(page):
    visit(page, "book/intro")
    opening, _ = page.locator("article.bd-article").inner_text().split("The book writes the share")
    assert "Share for growth" in opening
    assert not re.search(r"[κλ]|\d K\b", opening)


def test_the_arrow_keys_show_what_the_model_computes(page):
    visit(page, "book/intro")
    water, share = page.locator("[data-explorer] input").all()
    for _ in range(9):
        water.press("ArrowRight")
        share.press("ArrowLeft")
    kelvin, fish = 18.5 + 273.15, debipm.PIKE.replace(kappa0=0.8)
    masses, best = season.mass_at_age(kelvin, fish), debipm.optimum(kelvin).iloc[0]
    eggs = 2 * season.fecundity(masses[8], kelvin, fish)
    shortfall = 1 - debipm.solve(kelvin, 0.8).growth_rate / best["lambda"]

    text = page.locator("[data-explorer] [data-panel]").text_content()
    assert f"Age 10: {masses[9] / 1000:.1f} kg, {round(float(eggs), -3):,.0f} eggs" in text
    assert f"Best share: {best['kappa0']:.0%}" in text
    shown = float(re.search(r"Fitness (\S+)% lower", text)[1])
    assert shown == pytest.approx(100 * shortfall, abs=0.05)
    widths, lengths = page.evaluate(PIKE_WIDTHS), physiology.length_at_mass(masses[[9, 2, 0]])
    assert widths / lengths == pytest.approx(widths[0] / lengths[0], rel=0.01)
