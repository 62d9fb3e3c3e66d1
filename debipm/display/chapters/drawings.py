"""The pike, and the diagrams that are drawn with it.

The artwork is the SVG files in `pictures/`. Places are in pixels, right and down from the top left
corner of a `canvas`, which may be a chart or Matplotlib's axes.
"""

import re
from functools import cache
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
    # The artwork is a mark of its own, so a page holds it once for all its fish and frames.
    artwork = _artwork(name)
    if not any(artwork in mark.detail for mark in ax.marks):
        ax.markup(artwork)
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


def _write(ax: Panel, x: float, y: float, words: str, process: str = "ink") -> None:
    ax.text(x, y, words, ha="center", va="center", fontsize=10.5, color=COLOURS[process])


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
    food = float(physiology.consumption(mass, temperature, parameters))
    pixels_per_gram = 230 / food
    rates = physiology.budget(mass, temperature, parameters)
    growth, reserve = (max(float(rate), 0) * pixels_per_gram for rate in rates)
    income = parameters.assimilation * food * pixels_per_gram
    lost, body = 230 - income, income - reserve
    upkeep = body - growth

    def label(x: float, y: float, words: str, width: float) -> None:
        _write(ax, x, y, f"{words}\n{width / pixels_per_gram:.1f} g")

    canvas(ax, 430)
    fork = 130 + lost
    _band(ax, (130, 62), (130, 165), 230, "consumption")
    _band(ax, (130, 165), (20, 255), lost, "grey")
    _band(ax, (fork, 165), (fork - 10, 235), income, "consumption")
    _band(ax, (fork - 10, 235), (fork - 35, 305), body, "consumption")
    _band(ax, (fork - 10 + body, 235), (435 - reserve / 2, 362), reserve, "fecundity")
    _band(ax, (fork - 35, 305), (150 - upkeep / 2, 362), upkeep, "maintenance")
    _band(ax, (fork - 35 + upkeep, 305), (300 - growth / 2, 362), growth, "growth")

    plot_picture(ax, "pike", 25, 58, 460)
    plot_picture(ax, "pike", 245, 379, 110)
    plot_picture(ax, "roe", 402, 379, 66)
    label(245, 140, "Food eaten, C", 230)
    label(20 + max(lost / 2, 55), 284, "Not assimilated\n(1 − α)C", lost)
    label(fork - 10 + income / 2, 211, "Income, αC", income)
    label(fork - 35 + body / 2, 282, "Body, καC", body)
    _write(ax, 450, 275, "Reserve\n(1 − κ)αC")
    label(150, 411, "Maintenance, M", upkeep)
    label(300, 411, "Growth", growth)
    label(435, 411, "Eggs", reserve)


def _arrow(ax: Panel, start: Point, bend: Point, end: Point, process: str) -> None:
    """A curved arrow, which bends towards a point and has its head at `end`."""
    colour = COLOURS[process]
    shaft = "M{} {}Q{} {} {} {}".format(*start, *bend, *end)
    _shape(ax, shaft, f'fill="none" stroke="{colour}" stroke-width="2.5"')
    heading = complex(*end) - complex(*bend)
    corners = complex(*end) + np.array([8, -3 + 5j, -3 - 5j]) * heading / abs(heading)
    head = "L".join(f"{corner.real:.1f} {corner.imag:.1f}" for corner in corners)
    _shape(ax, f"M{head}Z", f'fill="{colour}"')


def plot_life_cycle(ax: Panel) -> None:
    """A pike's life from egg to spawner, in which each arrow takes one year."""
    canvas(ax, 340)
    plot_picture(ax, "eggs", 12, 150, 66)
    plot_picture(ax, "pike", 200, 48, 86)
    plot_picture(ax, "pike", 335, 148, 148)
    plot_picture(ax, "pike", 110, 272, 290)
    _write(ax, 45, 198, "Eggs, n₀")
    _write(ax, 243, 22, "Age 1")
    _write(ax, 392, 179, "Age 2")
    _write(ax, 243, 322, "Older fish")
    _write(ax, 305, 210, "Fish of every\nmass, n(m)", "grey")

    _arrow(ax, (58, 102), (85, 52), (182, 48), "age1_size")
    _write(ax, 78, 32, "Reach age 1\noₛᵤᵣᵥ o(m′)", "age1_size")
    _arrow(ax, (298, 48), (388, 52), (404, 120), "growth")
    _write(ax, 425, 32, "Survive, grow\na(m) g(m′; m)", "growth")
    _arrow(ax, (446, 176), (458, 236), (416, 262), "growth")
    _arrow(ax, (410, 282), (475, 335), (385, 314), "growth")
    _arrow(ax, (325, 148), (210, 150), (92, 150), "fecundity")
    _arrow(ax, (100, 274), (52, 268), (46, 220), "fecundity")
    _write(ax, 205, 127, "Survive, spawn\na(m) f(m)", "fecundity")
