"""A panel that only notes what is drawn on it, so that an explorer can afford thousands of frames.

Its methods are a subset of Matplotlib's, with the same names and arguments.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array

TYPEFACE = "'DejaVu Sans',Verdana,sans-serif"
"""Matplotlib measures words in DejaVu Sans. Where that is not installed, Verdana is as wide."""
INK = "#222222"
_FORMAT = re.compile(r"([o.s^vDx]?)(--|-\.|-|:)?")


class Style(NamedTuple):
    """How a mark looks, and what the legend calls it."""

    color: Any = INK
    linestyle: str = "-"
    linewidth: float = 1.5
    marker: str = ""
    markersize: float = 6
    markerfacecolor: Any = None
    alpha: float = 1
    label: str | None = None


class Mark(NamedTuple):
    """One thing drawn. Its coordinates are bytes, so that equal marks are drawn only once."""

    kind: str
    x: bytes
    y: bytes
    style: Style
    detail: tuple[Any, ...] = ()

    @property
    def points(self) -> tuple[Array, Array]:
        """The coordinates, in the units of the axes. A guide runs from −inf to inf."""
        return np.frombuffer(self.x), np.frombuffer(self.y)


class Axis(NamedTuple):
    """What `Chart.set` says about x or y. `celsius` adds that scale on the opposite side."""

    label: str = ""
    lim: tuple[float, ...] = ()
    scale: str = "linear"
    ticks: tuple[float, ...] | None = None
    ticklabels: tuple[str, ...] | None = None
    celsius: bool = False

    def share(self, values: ArrayLike) -> Array:
        """How far along the axis each value lies, from 0 to 1."""
        low, high = self.lim
        if self.scale == "log":
            return np.log(np.maximum(values, 1e-300) / low) / np.log(high / low)
        return (np.asarray(values) - low) / (high - low)


class ColourBar(NamedTuple):
    """The scale of a filled contour map."""

    levels: tuple[float, ...]
    cmap: str
    label: str


class Frame(NamedTuple):
    """All of a chart that stands still while a slider moves. Its size is in CSS pixels."""

    width: int
    height: int
    x: Axis
    y: Axis
    bar: ColourBar | None
    has_axes: bool


def _packed(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype=float).tobytes()


def _outlines(*corners: Any) -> Array:
    """One coordinate of several shapes, each from its corners, with NaN between shapes."""
    return np.column_stack(np.broadcast_arrays(*corners, np.nan)).ravel()


class Chart:
    """A panel of an explorer, from `charts`. `zoom` enlarges it on a page that has room."""

    def __init__(self, width: int, height: int, zoom: float = 1) -> None:
        self.size, self.zoom = (width, height), zoom
        self.marks: list[Mark] = []
        self.title = ""
        self.settings: dict[str, dict[str, Any]] = {"x": {}, "y": {}}
        self.colour_bar: ColourBar | None = None
        self.has_axes = True

    @property
    def frame(self) -> Frame:
        """The chart without its marks and title."""
        x, y = Axis(**self.settings["x"]), Axis(**self.settings["y"])
        if not (x.lim and y.lim):
            raise ValueError("A chart needs xlim and ylim, so that its axes stay fixed.")
        return Frame(*self.size, x, y, self.colour_bar, self.has_axes)

    def _add(
        self, kind: str, x: ArrayLike, y: ArrayLike, style: dict[str, Any], *detail: Any
    ) -> None:
        self.marks.append(Mark(kind, _packed(x), _packed(y), Style(**style), detail))

    def plot(self, x: ArrayLike, y: ArrayLike, form: str = "", **style: Any) -> None:
        """A line, or markers. `form` is a marker, a line style or both, such as `"o--"`."""
        if not (parts := _FORMAT.fullmatch(form)):
            raise ValueError(f"A chart knows no format {form!r}.")
        if np.size(x) != np.size(y):
            raise ValueError(f"x has {np.size(x)} values, and y has {np.size(y)}.")
        if form:
            style = {"marker": parts[1], "linestyle": parts[2] or "", **style}
        self._add("line", x, y, style)

    def axhline(self, y: float = 0, **style: Any) -> None:
        """A horizontal guide."""
        self._add("line", [-np.inf, np.inf], [y, y], style)

    def axvline(self, x: float = 0, **style: Any) -> None:
        """A vertical guide."""
        self._add("line", [x, x], [-np.inf, np.inf], style)

    def fill_between(
        self, x: ArrayLike, y1: ArrayLike, y2: ArrayLike = 0, where: Any = True, **style: Any
    ) -> None:
        """The area between two curves, in each stretch in which `where` holds."""
        along, upper, lower = np.broadcast_arrays(x, y1, y2)
        shown = np.concatenate([[False], np.isfinite(upper + lower) & np.asarray(where), [False]])
        across, up = [np.empty(0)], [np.empty(0)]
        for start, end in np.flatnonzero(shown[1:] != shown[:-1]).reshape(-1, 2):
            across += [along[start:end], along[start:end][::-1], np.array([np.nan])]
            up += [upper[start:end], lower[start:end][::-1], np.array([np.nan])]
        self._add("area", np.concatenate(across), np.concatenate(up), style)

    def _boxes(self, left: Any, right: Any, low: Any, high: Any, style: dict[str, Any]) -> None:
        left, right, low, high = np.broadcast_arrays(left, right, low, high)
        across, up = _outlines(left, right, right, left), _outlines(low, low, high, high)
        self._add("area", across, up, style)

    def bar(self, x: Any, height: Any, width: Any = 0.8, bottom: Any = 0, **style: Any) -> None:
        """Upright bars, centred on `x`."""
        half = np.divide(width, 2)
        self._boxes(np.subtract(x, half), np.add(x, half), bottom, np.add(bottom, height), style)

    def barh(self, y: Any, width: Any, height: Any = 0.8, left: Any = 0, **style: Any) -> None:
        """Level bars, centred on `y`."""
        half = np.divide(height, 2)
        self._boxes(left, np.add(left, width), np.subtract(y, half), np.add(y, half), style)

    def axvspan(self, xmin: float, xmax: float, **style: Any) -> None:
        """An upright band."""
        self._boxes(xmin, xmax, -np.inf, np.inf, style)

    def axhspan(self, ymin: float, ymax: float, **style: Any) -> None:
        """A level band."""
        self._boxes(-np.inf, np.inf, ymin, ymax, style)

    def text(
        self,
        x: float,
        y: float,
        words: str,
        ha: str = "left",
        va: str = "baseline",
        fontsize: float = 9,
        color: Any = INK,
    ) -> None:
        """Words at a point."""
        self._add("text", x, y, {"color": color}, words, ha, va, fontsize)

    def markup(self, svg: str, x: float = 0, y: float = 0) -> None:
        """A drawing as trusted SVG, in pixels right and down from a point. It keeps its colours."""
        self._add("markup", x, y, {}, svg)

    def contour(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, levels: Sequence[float], **style: Any
    ) -> None:
        """The lines on which `z`, with a row for each `y`, takes these levels."""
        self._add("contours", x, y, style, _packed(z), tuple(levels))

    def contourf(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        levels: Sequence[float],
        cmap: str = "viridis",
        label: str = "",
    ) -> None:
        """A map of `z`, with a colour bar. Values beyond the levels take the end colours."""
        self.colour_bar = ColourBar(tuple(levels), cmap, label)
        self._add("map", x, y, {}, _packed(z), tuple(levels))

    def set(self, title: str | None = None, **settings: Any) -> None:
        """The title, and for x or y the label, lim, scale, ticks and ticklabels."""
        if title is not None:
            self.title = title
        for name, value in settings.items():
            if name[0] not in self.settings or name[1:] not in Axis._fields:
                raise TypeError(f"A chart has no setting {name!r}.")
            listed = name[1:] in ("lim", "ticks", "ticklabels")
            self.settings[name[0]][name[1:]] = tuple(value) if listed else value

    def set_axis_off(self) -> None:
        """Give the marks the whole chart. The title is then only spoken, by screen readers."""
        self.has_axes = False

    def set_title(self, title: str) -> None:
        """The line above the chart."""
        self.title = title

    def set_xlim(self, *limits: Any) -> None:
        """The ends of the x axis."""
        self.set(xlim=np.ravel(limits).tolist())

    def set_ylim(self, *limits: Any) -> None:
        """The ends of the y axis."""
        self.set(ylim=np.ravel(limits).tolist())

    def set_xlabel(self, label: str) -> None:
        """The name of the x axis."""
        self.set(xlabel=label)

    def set_ylabel(self, label: str) -> None:
        """The name of the y axis."""
        self.set(ylabel=label)

    def get_title(self) -> str:
        """The line above the chart."""
        return self.title

    def get_xlabel(self) -> str:
        """The name of the x axis."""
        return self.settings["x"].get("label", "")

    def get_ylabel(self) -> str:
        """The name of the y axis."""
        return self.settings["y"].get("label", "")
