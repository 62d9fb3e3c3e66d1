"""The pike, and the diagrams that are drawn with it.

The artwork is the SVG files in `pictures/`. Places are in pixels, right and down from the top left
corner of a `canvas`, which may be a chart or Matplotlib's axes.
"""

import re
from functools import cache
from html import escape
from importlib.resources import files
from typing import Literal
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from debipm.display.chart import Chart
from debipm.display.style import COLOURS, Panel
from debipm.model import physiology
from debipm.model.parameters import Parameters

Picture = Literal["pike", "roe", "eggs", "lake"]
Point = tuple[float, float]

_CANVAS_WIDTH = 500
_PICTURE_WIDTH = 2000
"""The width of every picture in its own units."""

_PATH_CODES = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3, "C": Path.CURVE4}

_LETTERING = "font-size:clamp(11.5px,21px - 1.5vw,15px)"
"""A phone shrinks the canvas, so there the words take up more of it."""

_FOOD_WIDTH = 270


def canvas(ax: Panel, height: int) -> None:
    """Make a panel a blank sheet, 500 pixels wide."""
    if isinstance(ax, Chart):
        ax.size = (_CANVAS_WIDTH, height)
    else:
        ax.set_aspect("equal")
    ax.set(xlim=(0, _CANVAS_WIDTH), ylim=(height, 0))
    ax.set_axis_off()


@cache
def _paths(name: Picture) -> list[str]:
    """The SVG elements of a picture, from back to front."""
    picture = files(__package__) / "pictures" / f"{name}.svg"
    return re.findall("<path [^>]*>", picture.read_text("utf-8"))


def _add_patch(ax: Axes, element: str, origin: Point, scale: float = 1) -> None:
    """An SVG path on Matplotlib's axes, which cannot read SVG themselves."""
    look = ElementTree.fromstring(element).attrib
    points, codes = [], []
    for command, numbers in re.findall("([MLQC])([^A-Z]+)", look["d"]):
        points.append(np.array(re.findall(r"-?[\d.]+", numbers), float).reshape(-1, 2))
        codes += [_PATH_CODES[command]] * len(points[-1])
    points_per_pixel = 72 * ax.bbox.width / ax.figure.dpi / _CANVAS_WIDTH
    patch = PathPatch(
        Path(np.vstack(points) * scale + origin, codes),
        facecolor=look["fill"],
        edgecolor=look.get("stroke", "none"),
        linewidth=float(look.get("stroke-width", 0)) * scale * points_per_pixel,
        alpha=float(look.get("opacity", 1)),
        capstyle="round",
        snap=False,
    )
    ax.add_patch(patch)


def _shape(ax: Panel, path: str, look: str) -> None:
    """An SVG path, with these attributes, in the pixels of the canvas."""
    element = f'<path d="{path}" {look}/>'
    if isinstance(ax, Chart):
        ax.markup(element)
    else:
        _add_patch(ax, element, (0, 0))


def plot_picture(ax: Panel, name: Picture, x: float, y: float, width: float) -> None:
    """A picture whose left end, such as the pike's snout, is at (x, y)."""
    scale = width / _PICTURE_WIDTH
    if not isinstance(ax, Chart):
        for element in _paths(name):
            _add_patch(ax, element, (x, y), scale)
        return
    # The artwork is a mark of its own, ahead of all that move, so that a page holds it only once.
    artwork = _artwork(name)
    if not any(artwork in mark.detail for mark in ax.marks):
        ax.markup(artwork)
        ax.marks.insert(0, ax.marks.pop())
    ax.markup(f'<use href="#debipm-{name}" transform="scale({scale:.4f})"/>', x, y)


@cache
def _artwork(name: Picture) -> str:
    look = 'stroke-linecap="round" stroke-linejoin="round"'
    return f'<defs><g id="debipm-{name}" {look}>{"".join(_paths(name))}</g></defs>'


def plot_outline(chart: Chart, name: Picture, x: float, y: float, width: float) -> None:
    """The dashed outline of the pike or its roe, where `plot_picture` would put it."""
    scale, edge = width / _PICTURE_WIDTH, ElementTree.fromstring(_paths(name)[0]).attrib["d"]
    line = f'<path d="{edge}" fill="none" transform="scale({scale:.4f})"'
    # Dark dashes on a pale line show against the fish, a light page and a dark one.
    pale = f'{line} stroke="#fff" stroke-width="{1.1 / scale:.0f}" opacity="0.8"/>'
    dashes = f'stroke="#222" stroke-width="{0.9 / scale:.0f}" stroke-dasharray="{2.5 / scale:.0f}"'
    chart.markup(f"{pale}{line} {dashes}/>", x, y)


def write(ax: Panel, x: float, y: float, words: str, anchor: str = "middle") -> None:
    """Lines of text, of which the first is level with `y`. `anchor` is as in SVG."""
    if not isinstance(ax, Chart):
        align = {"start": "left", "middle": "center", "end": "right"}[anchor]
        ax.text(x, y - 7, words, ha=align, va="top", fontsize=9.5)
        return
    look = f'text-anchor="{anchor}" fill="currentColor" style="{_LETTERING}"'
    lines = (
        f'<text dy="{0.35 + 1.2 * row:.2f}em">{escape(line)}</text>'
        for row, line in enumerate(words.splitlines())
    )
    ax.markup(f"<g {look}>{''.join(lines)}</g>", x, y)


def _band(ax: Panel, start: Point, end: Point, width: float, process: str) -> None:
    """A flow down the page, whose left edge runs from `start` to `end`."""
    (left, top), (right, foot) = start, end
    half = (top + foot) / 2
    down = f"M{left:.1f} {top}C{left:.1f} {half} {right:.1f} {half} {right:.1f} {foot}"
    left, right = left + width, right + width
    up = f"L{right:.1f} {foot}C{right:.1f} {half} {left:.1f} {half} {left:.1f} {top}Z"
    _shape(ax, down + up, f'fill="{COLOURS[process]}" opacity="0.4"')
    bar = f"M{end[0]:.1f} {foot}L{right:.1f} {foot} {right:.1f} {foot - 3} {end[0]:.1f} {foot - 3}Z"
    _shape(ax, bar, f'fill="{COLOURS[process]}"')


def plot_energy_flow(ax: Panel, mass: float, temperature: float, parameters: Parameters) -> None:
    """Where the food of a fish of this mass (g) goes, in bands as wide as the flows."""
    pixels_per_gram = _FOOD_WIDTH / float(physiology.consumption(mass, temperature, parameters))
    rates = physiology.budget(mass, temperature, parameters)
    growth, reserve = (max(float(rate), 0) * pixels_per_gram for rate in rates)
    income = parameters.assimilation * _FOOD_WIDTH
    lost, body = _FOOD_WIDTH - income, income - reserve
    upkeep = body - growth

    def label(x: float, y: float, words: str, width: float) -> None:
        write(ax, x, y, f"{words}\n{width / pixels_per_gram:.1f} g")

    canvas(ax, 410)
    _band(ax, (115, 0), (115, 88), _FOOD_WIDTH, "consumption")
    _band(ax, (115 + income, 88), (165 + income, 228), lost, "grey")
    _band(ax, (115, 88), (115, 198), income, "consumption")
    _band(ax, (115, 198), (70 - reserve / 2, 322), reserve, "fecundity")
    _band(ax, (115 + reserve, 198), (130 + reserve, 262), body, "consumption")
    _band(ax, (130 + reserve, 262), (195 - growth / 2, 322), growth, "growth")
    _band(ax, (130 + reserve + growth, 262), (295 - upkeep / 2, 352), upkeep, "maintenance")

    plot_picture(ax, "pike", 12, 88, 480)
    plot_picture(ax, "roe", 55, 341, 30)
    plot_picture(ax, "pike", 140, 340, 110)
    label(115 + _FOOD_WIDTH / 2, 15, "Food eaten, C", _FOOD_WIDTH)
    label(160 + income + lost / 2, 180, "Not assimilated\n(1 − α)C", lost)
    label(115 + income / 2, 166, "Income, αC", income)
    label(127 + reserve + body / 2, 230, "Body, καC", body)
    label(70, 366, "Reserve for eggs\n(1 − κ)αC", reserve)
    label(195, 366, "Growth", growth)
    label(305, 366, "Maintenance, M", upkeep)


def _arrow(ax: Panel, process: str, *points: Point) -> None:
    """An arrow along the Bézier curve of four points, with its head at the last."""
    colour = COLOURS[process]
    shaft = "M{} {}C{} {} {} {} {} {}".format(*np.ravel(points))
    _shape(ax, shaft, f'fill="none" stroke="{colour}" stroke-width="2.5"')
    # As complex numbers, one product turns the head to face along the shaft.
    before, end = complex(*points[2]), complex(*points[3])
    corners = end + np.array([8, -3 + 5j, -3 - 5j]) * (end - before) / abs(end - before)
    head = "L".join(f"{corner.real:.1f} {corner.imag:.1f}" for corner in corners)
    _shape(ax, f"M{head}Z", f'fill="{colour}"')


def plot_life_cycle(ax: Panel) -> None:
    """A pike's life from egg to spawner, in which each arrow takes one year."""
    canvas(ax, 325)
    plot_picture(ax, "eggs", 12, 142, 70)
    plot_picture(ax, "pike", 200, 46, 86)
    plot_picture(ax, "pike", 315, 142, 175)
    plot_picture(ax, "pike", 112, 258, 300)
    write(ax, 47, 191, "Eggs")
    write(ax, 243, 22, "Age 1")
    write(ax, 372, 175, "Young adult")
    write(ax, 250, 309, "Old adult")

    _arrow(ax, "age1_size", (54, 92), (66, 58), (110, 46), (182, 46))
    write(ax, 82, 16, "Reach age 1\noₛᵤᵣᵥ o(m′)")
    _arrow(ax, "growth", (298, 46), (360, 46), (396, 66), (402, 112))
    _arrow(ax, "growth", (446, 172), (452, 200), (444, 218), (426, 232))
    _arrow(ax, "growth", (422, 252), (490, 222), (490, 308), (429, 279))
    write(ax, 425, 16, "Survive, grow\na(m) g(m′; m)")
    _arrow(ax, "fecundity", (304, 143), (240, 143), (160, 143), (96, 143))
    _arrow(ax, "fecundity", (102, 260), (66, 260), (48, 244), (47, 212))
    write(ax, 195, 162, "Survive, spawn\na(m) f(m)")
