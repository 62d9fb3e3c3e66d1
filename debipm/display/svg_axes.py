"""The frame of a chart as SVG: its axes, their ticks and its colour bar."""

import textwrap
from functools import lru_cache
from html import escape
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from debipm._support.checks import ZERO_CELSIUS
from debipm.display.chart import INK, Axis, ColourBar, Frame

FONT = 12.5
_LETTER, _LINE = 0.55 * FONT, 15
"""The mean width of a letter, and the height of a line of text, in pixels."""

Ticks = list[tuple[float, str]]


class Box(NamedTuple):
    """Where the marks go, in pixels."""

    left: float
    top: float
    width: float
    height: float


def words(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    """A line of text, centred in height on `y`."""
    place = f'x="{x:.1f}" y="{y:.1f}" dy=".35em" text-anchor="{anchor}"'
    return f"<text {place}{more}>{escape(text)}</text>"


def wrapped(text: str, room: float) -> list[str]:
    """Text in lines that fit into so many pixels."""
    width = max(int(room / _LETTER), 1)
    return [line for part in text.splitlines() for line in textwrap.wrap(part, width)]


def _number(value: float) -> str:
    if 0 < abs(value) < 1e-4:
        mantissa, power = f"{value:.1e}".split("e")
        raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{float(mantissa):g}×10{raised}".removeprefix("1×").replace("-", "−")
    return f"{value + 0.0:,.10g}".replace("-", "−")


def _round_values(axis: Axis, most: int) -> list[float]:
    low, high = sorted(axis.lim)
    if axis.scale != "log":
        values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        return np.round(values, 12).tolist()
    powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    if high / low < 100:
        return np.outer(10**powers, [1, 2, 5]).ravel().tolist()
    every = np.ceil(np.log10(high / low) / most)
    return (10 ** powers[powers % every == 0]).tolist()


def ticks(axis: Axis, most: int = 6) -> Ticks:
    """The place of each tick, as a share of the axis, and its label."""
    values = _round_values(axis, most) if axis.ticks is None else axis.ticks
    labels = axis.ticklabels or [_number(value) for value in values]
    if axis.ticklabels is None and axis.scale != "log" and not any("⁻" in one for one in labels):
        digits = max((len(label.partition(".")[2]) for label in labels), default=0)
        labels = [f"{value:z,.{digits}f}".replace("-", "−") for value in values]
    placed = zip(axis.share(np.array(values)).tolist(), labels, strict=True)
    return [(share, label) for share, label in placed if -1e-6 <= share <= 1 + 1e-6]


def in_celsius(axis: Axis) -> Axis:
    """The Celsius scale of an axis in kelvin."""
    return Axis("Temperature (°C)", tuple(end - ZERO_CELSIUS for end in axis.lim))


def _bar_axis(bar: ColourBar) -> Axis:
    return Axis(bar.label, (bar.levels[0], bar.levels[-1]))


def band_colours(bar: ColourBar) -> list[str]:
    """The colour of each band between two levels."""
    count = len(bar.levels) - 1
    return [to_hex(colour) for colour in mpl.colormaps[bar.cmap]((np.arange(count) + 0.5) / count)]


def _tick_room(axis: Axis) -> float:
    return 11 + 1.1 * _LETTER * max((len(label) for _, label in ticks(axis)), default=0)


def _upright_label(axis: Axis, frame: Frame) -> list[str]:
    return wrapped(axis.label, frame.height - 40)


def _side_room(axis: Axis, frame: Frame) -> float:
    return _tick_room(axis) + _LINE * len(_upright_label(axis, frame)) + 4


@lru_cache(maxsize=256)
def box(frame: Frame) -> Box:
    """What the title, the axes and the colour bar leave for the marks."""
    if not frame.has_axes:
        return Box(0, 0, frame.width, frame.height)
    left, right = _side_room(frame.y, frame), 16.0
    if frame.y.celsius:
        right = _side_room(in_celsius(frame.y), frame)
    if frame.bar:
        right = 18 + _side_room(_bar_axis(frame.bar), frame)
    top = 36 + (24 if frame.x.celsius else 0)
    width = round(frame.width - left - right)
    bottom = 26 + _LINE * max(len(wrapped(frame.x.label, width + 30)), 1)
    return Box(round(left), top, width, frame.height - top - bottom)


def _stroke(path: str) -> str:
    return f'<path d="{path}" fill="none" stroke="{INK}"/>'


def _uncrowded(axis: Axis, width: float, unit: str) -> Ticks:
    for most in range(7, 1, -1):
        found = [(share, label + unit) for share, label in ticks(axis, most)]
        if sum(len(label) + 2 for _, label in found) * _LETTER <= width + 20:
            break
    return found


def _level_axis(axis: Axis, area: Box, y: float, out: int, unit: str = "") -> str:
    """An axis along the bottom (`out` is 1) or the top (−1). A `unit` follows each number."""
    path, text = f"M{area.left} {y}h{area.width}", ""
    for share, label in _uncrowded(axis, area.width, unit):
        x = area.left + share * area.width
        path += f"M{x:.1f} {y}v{4 * out}"
        text += words(x, y + 13 * out, label)
    for row, line in enumerate(wrapped(axis.label, area.width + 30)):
        text += words(area.left + area.width / 2, y + (30 + _LINE * row) * out, line)
    return _stroke(path) + text


def _upright_axis(axis: Axis, frame: Frame, x: float, out: int) -> str:
    """An axis on the left (`out` is −1) or the right (1)."""
    area = box(frame)
    path, text = f"M{x} {area.top}v{area.height}", ""
    for share, label in ticks(axis):
        y = area.top + (1 - share) * area.height
        path += f"M{x} {y:.1f}h{4 * out}"
        text += words(x + 7 * out, y, label, "end" if out < 0 else "start")
    lines = _upright_label(axis, frame)
    for row, line in enumerate(lines[::out]):
        across = x + (_tick_room(axis) + _LINE * (row + 0.5)) * out
        text += words(-area.top - area.height / 2, across, line, more=' transform="rotate(-90)"')
    return _stroke(path) + text


def _colour_bar(bar: ColourBar, frame: Frame) -> str:
    area, axis = box(frame), _bar_axis(bar)
    left, foot = area.left + area.width + 8, area.top + area.height
    starts = foot - axis.share(np.array(bar.levels[:-1])) * area.height
    bands = "".join(
        f'<path d="M{left} {start:.1f}h10V{area.top}h-10z" fill="{colour}"/>'
        for start, colour in zip(starts, band_colours(bar), strict=True)
    )
    return bands + _upright_axis(axis, frame, left + 10, 1)


@lru_cache(maxsize=256)
def axes(frame: Frame) -> str:
    """Everything around the marks but the title."""
    if not frame.has_axes:
        return ""
    area = box(frame)
    drawn = _level_axis(frame.x, area, area.top + area.height, 1)
    drawn += _upright_axis(frame.y, frame, area.left, -1)
    if frame.x.celsius:  # a label up there would read as a second line of the title
        drawn += _level_axis(in_celsius(frame.x)._replace(label=""), area, area.top, -1, " °C")
    if frame.y.celsius:
        drawn += _upright_axis(in_celsius(frame.y), frame, area.left + area.width, 1)
    if frame.bar:
        drawn += _colour_bar(frame.bar, frame)
    return drawn


@lru_cache(maxsize=4096)
def title(text: str, frame: Frame) -> str:
    """The title, on one line or two."""
    lines = wrapped(text, frame.width / 1.1) if frame.has_axes else []
    area, half = box(frame), 0.56 * _LETTER * max(map(len, lines), default=0)
    centre = max(min(area.left + area.width / 2, frame.width - half), frame.width / 2)
    return "".join(
        words(centre, 22 - 14 * row, line, more=' font-weight="bold" style="white-space:pre"')
        for row, line in enumerate(reversed(lines))
    )
