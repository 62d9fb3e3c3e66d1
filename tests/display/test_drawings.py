"""The pike and its diagrams, on charts and on Matplotlib's axes."""

import re

import numpy as np
import pytest

import debipm
from debipm import display, physiology
from debipm.display import svg
from debipm.display.chapters import drawings


def blank_chart():
    (chart,) = display.charts()
    drawings.canvas(chart, 200)
    return chart


def test_a_chart_holds_the_artwork_once_for_all_its_fish():
    one, school = blank_chart(), blank_chart()
    drawings.plot_picture(one, "pike", 0, 100, 300)
    for length in range(100, 400, 50):
        drawings.plot_picture(school, "pike", 0, 100, length)
    alone, together = ("".join(svg.layers(chart)) for chart in (one, school))
    assert together.count("<use") == 6
    assert len(together) < 1.05 * len(alone)


@pytest.mark.parametrize("name", ["pike", "roe", "lake"])
def test_matplotlib_draws_a_picture_as_wide_as_asked(name):
    (ax,) = display.panels()
    drawings.canvas(ax, 400)
    drawings.plot_picture(ax, name, 50, 150, 200)
    across = np.concatenate([patch.get_path().get_extents().intervalx for patch in ax.patches])
    assert (across.min(), across.max()) == pytest.approx((50, 250), abs=2)


@pytest.mark.parametrize(("mass", "temperature"), [(4000, 287), (15_000, 292)])
def test_the_energy_flow_is_the_budget(mass, temperature):
    chart = blank_chart()
    drawings.plot_energy_flow(chart, mass, temperature, debipm.PIKE)
    drawn = "".join(svg.layers(chart))
    words = re.sub("<[^>]*>", "", drawn)
    food = physiology.consumption(mass, temperature)
    growth, reserve = physiology.budget(mass, temperature)
    upkeep = physiology.maintenance(mass, temperature)
    assert f"Growth{growth:.1f} g" in words
    assert f"(1 − κ)αC{reserve:.1f} g" in words
    assert f"Maintenance, M{upkeep:.1f} g" in words

    def width(process):
        bar = re.search(rf'"M(\S+) \d+L(\S+) [^"]*" fill="{display.COLOURS[process]}"/>', drawn)
        return float(bar[2]) - float(bar[1])

    shares = [width(one) / width("consumption") for one in ("growth", "fecundity", "maintenance")]
    assert shares == pytest.approx(np.array([growth, reserve, upkeep]) / food, abs=0.001)


def test_released_notebooks_still_draw_on_matplotlib():
    from debipm.display import life_cycle
    from debipm.display.chapters import energy_flow

    flow, cycle = display.panels(2)
    energy_flow.plot_energy_flow(flow, 4000, 287, debipm.PIKE)
    life_cycle.plot_life_cycle(cycle)
    assert "Food eaten, C\n42.8 g" in [text.get_text() for text in flow.texts]
    assert "Eggs" in [text.get_text() for text in cycle.texts]
