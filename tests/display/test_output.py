"""Still figures: their number, their one legend, and the digest by which nbval sees their data."""

import re

import numpy as np
import pytest

import debipm
from book._tools import digest
from debipm import display
from debipm.display import chart, figures, style, svg

EITHER = pytest.mark.parametrize("make", [display.panels, display.charts])
X = np.linspace(284, 294, 50)


@EITHER
def test_a_figure_has_a_number_and_one_legend_without_repeats(shown, make):
    axes = make(2)
    for ax, own in zip(axes, ("Left", "<Right>"), strict=True):
        ax.plot([0, 1], [0, 1], color="red", label="Shared")
        ax.fill_between([0, 1], 0, 1, color="blue", label=own)
        ax.set(xlim=(0, 1), ylim=(0, 1))
    display.show(axes, number="4.2", caption="a < b", alt="Lines")
    html = shown[0]["text/html"]
    assert "<b>Figure 4.2.</b> a &lt; b" in html
    _, legend = html.split("debipm-legend")
    assert [legend.count(word) for word in ("Shared", "Left", "&lt;Right&gt;")] == [1, 1, 1]
    assert legend.index("#ff0000") < legend.index("Shared") < legend.index("#0000ff")


def test_a_panel_with_its_own_legend_gets_no_second(shown):
    (ax,) = display.panels()
    ax.plot([0, 1], label="Line")
    display.legend(ax)
    display.show(ax, caption="", alt="")
    assert "debipm-legend" not in shown[0]["text/html"]


def test_panels_and_charts_share_a_typeface_and_keep_titles_clear_of_the_celsius_scale():
    (still,), (moving,) = display.panels(), display.charts()
    for ax in (still, moving):
        ax.set(xlim=(284, 294), ylim=(1, 1e4), yscale="log", title="Title")
        display.celsius_axis(ax)
    for picture in (style.as_svg(still), svg.picture(moving.frame, svg.layers(moving), "")):
        assert set(re.findall("'DejaVu[^;\"]*", picture)) == {chart.TYPEFACE}
        title, tick = (
            float(re.search(f' y="([\\d.]+)"[^>]*>{words}<', picture)[1])
            for words in ("Title", r"\d+ °C")
        )
        assert tick - title > 18


def test_a_label_gives_celsius_to_a_tenth_at_most():
    assert display.temperature_label(287) == "287 K (13.9 °C)"
    assert display.temperature_label(292.15) == "292.15 K (19 °C)"


def summary(make, curve=1.0, band=1.0, bar=1.0, hill=1.0, order=1, label="Mass", noise=0.0):
    (ax,) = make()
    jitter = 1 + noise * np.random.default_rng(1).standard_normal(len(X))
    ax.contourf(X, [0, 9], hill * np.outer([1, 2], X - 284) * jitter, np.arange(-0.5, 30, 5))
    ax.plot(X, curve * ((X - 284) * jitter)[::order])
    ax.fill_between(X, 1, band * 5 * jitter)
    ax.bar([286], [bar * 8])
    ax.set(xlim=(284, 294), ylim=(0, 10), ylabel=label)
    display.celsius_axis(ax)
    if make is display.panels:
        style.as_svg(ax)
    return digest.digest([ax])


@EITHER
def test_a_digest_sees_small_changes_but_not_last_digits(make):
    stored = summary(make)
    assert not digest.differences(stored, summary(make, noise=1e-6))
    changes = {"curve": 1.01, "band": 1.01, "bar": 1.01, "hill": 1.01, "order": -1, "label": "Age"}
    for name, value in changes.items():
        assert digest.differences(stored, summary(make, **{name: value})), name


@EITHER
def test_a_digest_sees_the_celsius_scale(make):
    assert "Temperature (°C) | range 10.85 20.85" in summary(make)


@pytest.mark.parametrize("mesh", [{}, {"mesh": "graded", "size_classes": 300}])
def test_areas_under_densities_are_their_totals_on_either_mesh(mesh):
    pike = debipm.PIKE.replace(**mesh)
    structure, parts = display.charts(2)
    figures.plot_size_structure(structure, debipm.solve(287, 0.8, pike))
    kilograms, density = structure.marks[0].points
    assert np.trapezoid(density, kilograms) == pytest.approx(1, rel=0.01)

    result = debipm.sensitivity(287, 0.8, pike)
    figures.plot_sensitivity(parts, result)
    curves = [mark.points for mark in parts.marks if mark.style.label]
    areas = [np.trapezoid(height, np.log10(grams)) for grams, height in curves]
    assert areas == pytest.approx([result.age1_size, result.fecundity, result.growth], rel=0.03)


def test_every_survival_model_has_its_own_line():
    models = debipm.Parameters.model_json_schema()["properties"]["survival"]["enum"]
    assert len({figures.survival_line(name)["linestyle"] for name in models}) == len(models) > 3
