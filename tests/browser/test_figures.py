"""Figures on the site: dragging a point, hearing the result, and the dark theme."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.browser.test_site import visit

pytestmark = pytest.mark.site

WITH_A_CURVE, WITH_A_MAP = "book/01-rates", "book/04-optimum"


def explorer_in(page, chapter):
    visit(page, chapter)
    explorer = page.locator("[data-explorer]:has(.debipm-grip)").first
    explorer.locator(".debipm-grip").evaluate(
        "grip => grip.scrollIntoView({block: 'center', behavior: 'instant'})"
    )
    return explorer


def centre(part):
    box = part.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def stops(explorer):
    return np.array([int(slider.input_value()) for slider in explorer.locator("input").all()])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def swipe(page, start, end):
    screen = page.context.new_cdp_session(page)
    for step, (x, y) in enumerate(np.linspace(start, end, 8)):
        kind = "touchMove" if step else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_point_on_a_map_follows_the_mouse_and_moves_two_sliders(page):
    explorer = explorer_in(page, WITH_A_MAP)
    grip, before = explorer.locator(".debipm-grip"), stops(explorer)
    end = centre(grip) + np.array([60, 50])
    drag(page, centre(grip), end)
    assert np.sign(stops(explorer) - before).tolist() == [1, -1, 0]
    assert centre(grip) == pytest.approx(end, abs=8)
    marker = explorer.locator("[data-panel]").first.locator("[data-layer]").last
    assert centre(marker) == pytest.approx(centre(grip), abs=1)

    held = stops(explorer)
    page.mouse.move(*(end - 15))
    assert stops(explorer).tolist() == held.tolist(), "the point was let go"


def test_a_point_on_a_curve_moves_one_slider_and_stops_at_its_end(page):
    explorer = explorer_in(page, WITH_A_CURVE)
    start, before = centre(explorer.locator(".debipm-grip")), stops(explorer)
    drag(page, start, start + np.array([400, -60]))
    assert stops(explorer)[:-1].tolist() == before[:-1].tolist()
    assert explorer.locator(".debipm-value").last.text_content().startswith("296 K")


def test_a_finger_drags_the_point_and_scrolls_the_page_from_beside_it(page):
    page.set_viewport_size({"width": 375, "height": 800})
    explorer = explorer_in(page, WITH_A_MAP)
    grip, before, top = explorer.locator(".debipm-grip"), stops(explorer), page.evaluate("scrollY")
    swipe(page, centre(grip), centre(grip) + np.array([50, 50]))
    moved = stops(explorer)
    assert np.sign(moved - before).tolist() == [1, -1, 0]
    assert page.evaluate("scrollY") == top

    beside = centre(grip) - np.array([50, 0])
    swipe(page, beside, beside - np.array([0, 120]))
    page.wait_for_function("top => scrollY > top + 50", arg=top)
    assert stops(explorer).tolist() == moved.tolist()


def test_the_result_is_spoken_after_a_move_and_not_before(page):
    explorer = explorer_in(page, WITH_A_MAP)
    status = explorer.get_by_role("status")
    assert status.text_content() == ""
    explorer.locator("input").last.press("End")
    status.get_by_text("λ =").wait_for(state="attached")
    titles = explorer.locator("[data-panel] svg[role=img] > [data-layer]").all()
    drawn = [" ".join(title.locator("text").all_text_contents()[::-1]) for title in titles]
    assert status.text_content() == ". ".join(drawn[:2]), "the third title never changes"


def lightness(part):
    return np.asarray(Image.open(io.BytesIO(part.screenshot())).convert("L")) / 255


def test_figures_follow_the_theme_there_and_back(page):
    moving = explorer_in(page, WITH_A_CURVE).locator("[data-panel]")
    still = page.locator("[data-panel]:has(img)").first
    for theme in ("dark", "light"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        still.locator("img").evaluate("image => image.decode()")
        for panel in (still, moving):
            ink = 1 - lightness(panel) if theme == "light" else lightness(panel)
            assert np.median(ink) < 0.15, "the ground is the page's"
            assert (ink > 0.6).mean() > 0.005, "the lettering and the axes stand out"
