"""Charts as SVG. The site and Jupyter both show what this module writes."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.colors import to_hex

from debipm._support.checks import Array
from debipm.display import svg_axes
from debipm.display.chart import INK, TYPEFACE, Chart, Frame, Mark, Style

GRAIN = 4
"""Coordinates are whole numbers of these parts of a pixel, which compress well."""

_POINT = 1.28 * GRAIN
_FAR = 20  # how many panels away a point may lie, such as the infinite end of a guide
_DASHES = {"-": (), "--": (3.7, 1.6), ":": (1, 1.65), "-.": (6.4, 1.6, 1, 1.6)}
_CORNERS: dict[str, list[tuple[float, float]]] = {
    "s": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "^": [(0, -1), (1, 1), (-1, 1)],
    "v": [(0, 1), (1, -1), (-1, -1)],
    "D": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "+": [(0, 0), (0, 1), (0, -1), (0, 0), (1, 0), (-1, 0)],
    "|": [(0, -1), (0, 1)],
    "x": [(0, 0), (1, 1), (-1, -1), (0, 0), (1, -1), (-1, 1)],
}


def _paint(part: str, colour: Any, alpha: float) -> str:
    if colour == "none":
        return f'{part}="none"'
    faint = f' {part}-opacity="{alpha:g}"' if alpha < 1 else ""
    return f'{part}="{to_hex(colour)}"{faint}'


@lru_cache(maxsize=1024)
def _pen(style: Style) -> str:
    width = style.linewidth * _POINT
    pen = f'fill="none" {_paint("stroke", style.color, style.alpha)} stroke-width="{width:.1f}"'
    if dashes := " ".join(f"{dash * width:.0f}" for dash in _DASHES[style.linestyle]):
        return f'{pen} stroke-dasharray="{dashes}"'
    return pen


@lru_cache(maxsize=1024)
def _marker(style: Style) -> tuple[str, str]:
    """The outline of a marker as a path from its centre, and its paint."""
    radius = round(style.markersize * _POINT / (4 if style.marker == "." else 2))
    if style.marker not in _CORNERS:
        arc = f"a{radius} {radius} 0 1 0"
        outline = f"m{-radius} 0{arc} {2 * radius} 0{arc} {-2 * radius} 0"
    else:
        steps = np.diff(np.rint(np.multiply(_CORNERS[style.marker], radius)), axis=0, prepend=0)
        outline = "m" + " ".join(f"{step:.0f}" for step in steps.ravel()) + "z"
    face = _paint("fill", style.markerfacecolor or style.color, style.alpha)
    edge = _paint("stroke", style.color, style.alpha)
    return outline, f'{face} {edge} stroke-width="{_POINT:.0f}"'


def _runs(x: Array, y: Array, frame: Frame) -> list[Array]:
    """Each unbroken run of points, as rows of whole coordinates."""
    area = svg_axes.box(frame)
    shares = np.column_stack([frame.x.share(x), 1 - frame.y.share(y)]).clip(-_FAR, _FAR)
    points = np.rint(shares * (area.width * GRAIN, area.height * GRAIN))
    gaps = np.flatnonzero(np.isnan(points[:, 0] + points[:, 1])).tolist()
    ends = zip([-1, *gaps], [*gaps, len(points)], strict=True)
    return [points[gap + 1 : end].astype(int) for gap, end in ends if end > gap + 1]


def _path(runs: Sequence[Array]) -> str:
    path = ""
    for run in runs:
        path += "M{} {}".format(*run[0].tolist())
        if len(run) > 1:
            path += "l" + " ".join(map(str, (run[1:] - run[:-1]).ravel().tolist()))
    return path


def _line(runs: Sequence[Array], style: Style) -> str:
    return f'<path {_pen(style)} d="{_path(runs)}"/>' if style.linestyle else ""


def _markers(runs: Sequence[Array], style: Style) -> str:
    if not style.marker:
        return ""
    outline, paint = _marker(style)
    path = "".join(f"M{x} {y}{outline}" for run in runs for x, y in run.tolist())
    return f'<path {paint} d="{path}"/>'


def _area(runs: Sequence[Array], style: Style) -> str:
    return f'<path {_paint("fill", style.color, style.alpha)} d="{_path(runs)}"/>'


def _text(mark: Mark, frame: Frame) -> str:
    text, across, up, size = mark.detail
    anchor = {"left": "start", "center": "middle", "right": "end"}[across]
    lines, height = text.splitlines(), 1.2 * size * _POINT
    above = {"top": -0.5, "center": (len(lines) - 1) / 2}.get(up, len(lines) - 0.5)
    look = f' font-size="{size * _POINT:.0f}" {_paint("fill", mark.style.color, 1)}'
    return "".join(
        svg_axes.words(x, y + (row - above) * height, line, anchor, look)
        for ((x, y),) in _runs(*mark.points, frame)
        for row, line in enumerate(lines)
    )


def _markup(mark: Mark, frame: Frame) -> str:
    # The site's dark theme leaves alone the colours between these two comments.
    ((x, y),) = _runs(*mark.points, frame)[0]
    placed = f'<g transform="translate({x} {y}) scale({GRAIN})">{mark.detail[0]}</g>'
    return f"<!--drawing-->{placed}<!--/drawing-->"


def _contours(mark: Mark, frame: Frame) -> str:
    (x, y), (heights, levels) = mark.points, mark.detail
    z = np.ma.masked_invalid(np.frombuffer(heights).reshape(len(y), len(x)))
    surface: Any = contour_generator(x, y, z, line_type="Separate", fill_type="OuterOffset")

    def placed(lines: list[Array]) -> list[Array]:
        return [run for line in lines for run in _runs(line[:, 0], line[:, 1], frame)]

    if mark.kind == "contours":
        lines = [line for level in levels for line in surface.lines(level)]
        return _line(placed(lines), mark.style)
    assert frame.bar
    drawn = ""
    # Each band covers all higher ground too, so that no seam shows between two.
    floors = (-np.inf, *levels[1:-1])
    for floor, colour in zip(floors, svg_axes.band_colours(frame.bar), strict=True):
        shapes = zip(*surface.filled(floor, np.inf), strict=True)
        rings = [ring for points, starts in shapes for ring in np.split(points, starts[1:-1])]
        drawn += _area(placed(rings), Style(colour))
    return drawn


def _clipped(shapes: str) -> str:
    # An inner picture hides what overflows it, and unlike a clip path it needs no unique name.
    return f"<svg>{shapes}</svg>" if shapes else ""


@lru_cache(maxsize=8192)
def _mark(mark: Mark, frame: Frame) -> str:
    if mark.kind == "text":
        return _text(mark, frame)
    if mark.kind == "markup":
        return _markup(mark, frame)
    if mark.kind in ("contours", "map"):
        return _clipped(_contours(mark, frame))
    runs = _runs(*mark.points, frame)
    if mark.kind == "area":
        return _clipped(_area(runs, mark.style))
    drawn = _clipped(_line(runs, mark.style))
    if mark.style.marker:  # one that sits on an axis is drawn whole
        corner = np.multiply(svg_axes.box(frame)[2:], GRAIN)
        inside = [run[((run >= 0) & (run <= corner)).all(axis=1)] for run in runs]
        drawn += _markers(inside, mark.style)
    return drawn


def layers(chart: Chart) -> list[str]:
    """The parts of a chart that can change one by one: its title, and then each mark."""
    frame = chart.frame
    return [svg_axes.title(chart.title, frame), *(_mark(mark, frame) for mark in chart.marks)]


def _plot_area(frame: Frame) -> str:
    """The attributes of the inner picture that holds the marks."""
    area = svg_axes.box(frame)
    return (
        f'x="{area.left}" y="{area.top}" width="{area.width}" height="{area.height}"'
        f' viewBox="0 0 {area.width * GRAIN} {area.height * GRAIN}"'
        ' style="overflow:visible" stroke-linejoin="round"'
    )


def picture(frame: Frame, parts: Sequence[str], alt: str) -> str:
    """A chart from its frame and its `layers`, each in a group that the site's script can find."""
    title, *marks = (f'<g data-layer="">{part}</g>' for part in parts)
    return (
        f'<svg role="img" aria-label="{escape(alt)}" viewBox="0 0 {frame.width} {frame.height}"'
        f' font-size="{svg_axes.FONT}" font-family="{TYPEFACE}" fill="{INK}"'
        f' style="display:block;width:100%">{title}<svg {_plot_area(frame)}>'
        f"{''.join(marks)}</svg>{svg_axes.axes(frame)}</svg>"
    )


@lru_cache(maxsize=1024)
def swatch(kind: str, style: Style) -> str:
    """A sample of a mark, for a legend."""
    width, height = 26 * GRAIN, 14 * GRAIN
    if kind == "area":
        drawn = _area([np.array([(0, 8), (width, 8), (width, height), (0, height)])], style)
    else:
        ends = np.array([(0, height // 2), (width, height // 2)])
        drawn = _line([ends], style) + _markers([ends[1:] - (width // 2, 0)], style)
    # A white line is meant for a dark map, and would vanish from the legend's white ground.
    ground = ";background:#4a6b8a" if to_hex(style.color) == "#ffffff" else ""
    return (
        f'<svg aria-hidden="true" width="26" height="14" viewBox="0 0 {width} {height}"'
        f' style="flex:none{ground}">{drawn}</svg>'
    )
