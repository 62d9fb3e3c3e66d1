"""Charts as SVG: marks land where the ticks say that they do."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from debipm import display
from debipm.display import svg, svg_axes


def drawn(chart):
    return ElementTree.fromstring(svg.picture(chart.frame, svg.layers(chart), "alt"))


def runs(picture, path):
    """The corners of each part of a path among the marks, in the picture's pixels."""
    area = picture.find("svg")
    origin = np.array([area.get("x"), area.get("y")], float)
    scale = float(area.get("width")) / float(area.get("viewBox").split()[2])
    steps = (re.findall(r"-?\d+", run.split("m")[0]) for run in path.get("d").split("M")[1:])
    return [origin + scale * np.array(one, float).reshape(-1, 2).cumsum(axis=0) for one in steps]


def marks(picture):
    return [runs(picture, path) for path in picture.find("svg").iter("path")]


def tick(picture, label, coordinate):
    (text,) = (one for one in picture.findall("text") if one.text == label)
    return pytest.approx(float(text.get(coordinate)), abs=0.2)


def chart(**settings):
    (ax,) = display.charts(wide=True)
    ax.set(**{"xlim": (0, 10), "ylim": (100, 200), **settings})
    return ax


def test_a_point_lies_at_its_ticks_on_linear_and_logarithmic_axes():
    ax = chart(xlim=(3, 5000), xscale="log")
    ax.plot([10, 1000], [120, 180])
    picture = drawn(ax)
    ((first, last),) = marks(picture)[0]
    assert list(first) == [tick(picture, "10", "x"), tick(picture, "120", "y")]
    assert list(last) == [tick(picture, "1,000", "x"), tick(picture, "180", "y")]
    assert last[1] < first[1], "larger values are higher on the page"


@pytest.mark.parametrize(("axis", "label"), [("x", "16 °C"), ("y", "16")])
def test_the_celsius_scale_agrees_with_the_kelvin_one(axis, label):
    ax = chart(xlim=(284, 294), ylim=(284, 294))
    display.celsius_axis(ax, axis)
    ax.plot(289.15, 289.15, "o")
    picture = drawn(ax)
    assert marks(picture)[0][0][0]["xy".index(axis)] == tick(picture, label, axis)


def test_gaps_break_lines_and_areas():
    ax, x = chart(), np.arange(7)
    ax.plot(x, [110, 120, np.nan, 130, 140, 150, np.nan])
    ax.fill_between(x, 150, 120, where=x != 4)
    line, area = marks(drawn(ax))
    assert [len(run) for run in line] == [2, 3]
    assert [len(run) for run in area] == [8, 4]


def test_bars_stand_on_their_bottoms():
    ax = chart()
    ax.bar([3, 7], [40, 20], width=2, bottom=[120, 160], color="red")
    picture = drawn(ax)
    corners = marks(picture)[0][0]
    assert list(corners.min(axis=0)) == [tick(picture, "2", "x"), tick(picture, "160", "y")]
    assert list(corners.max(axis=0)) == [tick(picture, "4", "x"), tick(picture, "120", "y")]


def test_a_marker_beyond_the_axes_is_left_out_and_one_on_them_is_not():
    ax = chart()
    ax.plot([0, 5, 11], [100, 250, 150], "o")
    assert len(marks(drawn(ax))[0]) == 1


def test_a_map_changes_colour_where_its_contours_run():
    ax, x, y = chart(), np.array([0, 5, 10]), np.array([100, 200])
    z = np.array([x, x]) * 100
    ax.contourf(x, y, z, [0, 400, 1000])
    ax.contour(x, y, z, [400])
    picture = drawn(ax)
    _, (high,), (contour,) = marks(picture)
    assert high[:, 0].min() == contour[0, 0] == tick(picture, "4", "x")
    fills = [path.get("fill") for path in picture.find("svg").iter("path")]
    assert fills[:2] == svg_axes.band_colours(ax.colour_bar)


def test_words_stay_text():
    ax = chart(title="a < b & <i>", xlabel="<script>")
    ax.text(1, 150, "</svg>")
    assert {"a < b & <i>", "<script>", "</svg>"} <= set(drawn(ax).itertext())


@pytest.mark.parametrize(
    "mistake",
    [
        lambda ax: ax.plot([1, 2], [1]),
        lambda ax: ax.plot(1, 1, "ro"),
        lambda ax: ax.plot(1, 1, zorder=3),
        lambda ax: ax.set(aspect=1),
        lambda ax: display.charts()[0].frame,
    ],
)
def test_what_a_chart_cannot_draw_is_refused(mistake):
    with pytest.raises((TypeError, ValueError)):
        mistake(chart())


def test_a_drawing_without_axes_has_the_whole_chart():
    ax = chart(title="Only spoken")
    ax.set_axis_off()
    ax.markup('<circle r="5"/>', 5, 200)
    picture = drawn(ax)
    width, height = ax.size
    assert [picture.find("svg").get(side) for side in ("width", "height")] == [
        str(width),
        str(height),
    ]
    assert not list(picture.itertext())
    placed = picture.find(".//circle/..").get("transform")
    assert placed == f"translate({width * svg.GRAIN // 2} 0) scale({svg.GRAIN})"
