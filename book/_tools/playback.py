"""An explorer for the site: every frame as data, which `book/_static/explorer.js` plays back.

A frame is cut into layers (a panel's axes, its title, each mark, the legend). Each layer is stored
once for each look that it has, with a table over only those controls that change it.
A point or guide that stands at a slider's value also gets a grip, by which the reader can drag it.
"""

import base64
import gzip
import json
from collections import defaultdict
from collections.abc import Callable
from html import escape
from itertools import product
from typing import Any

import numpy as np

from debipm.display import legends, output, svg, svg_axes
from debipm.display.chart import Chart, Frame, Mark
from debipm.display.controls import Control
from debipm.display.explorer import ONLY_SPOKEN, Draw, Scene
from debipm.display.style import Panel

FEWEST_STOPS = 15


class _Layer:
    """The looks of one layer, and which of them each frame has."""

    def __init__(self, shape: list[int]) -> None:
        self.looks: dict[Any, int] = {"": 0}
        self.table = np.zeros(shape, dtype=int)

    def note(self, place: tuple[int, ...], look: Any) -> None:
        self.table[place] = self.looks.setdefault(look, len(self.looks))

    def packed(
        self, controls: list[int], written: Callable[[Any], Any] = str
    ) -> dict[str, list[Any]]:
        """The looks, the controls that choose among them, and the choice, with the last fastest."""
        moves = [
            np.diff(self.table, axis=axis).any() for axis in range(self.table.ndim)
        ]
        table = self.table[tuple(slice(None) if moved else 0 for moved in moves)]
        return {
            "by": [
                control for control, moved in zip(controls, moves, strict=True) if moved
            ],
            # As steps, since a table that counts upwards then compresses to nothing.
            "steps": np.diff(np.ravel(table), prepend=0).tolist(),
            "looks": [look and written(look) for look in self.looks],
        }


def _charts(panels: list[Panel]) -> list[Chart]:
    charts = [panel for panel in panels if isinstance(panel, Chart)]
    if len(charts) < len(panels):
        raise TypeError(
            "On the site an explorer draws on display.charts, not on display.panels."
        )
    return charts


def _spot(mark: Mark) -> tuple[float | None, float | None] | None:
    """Where a lone marker or a guide stands. A guide has no place along its own length."""
    if mark.kind != "line" or len(mark.x) > 2 * np.dtype(float).itemsize:
        return None
    x, y = mark.points
    if (len(x) == 1 and mark.style.marker) or np.isinf([x, y]).any():
        return tuple(float(one[0]) if np.isfinite(one[0]) else None for one in (x, y))
    return None


def _slider_of(coordinate: np.ndarray, controls: list[Control]) -> int | None:
    """The slider whose value this coordinate shows in every frame, in any unit."""
    for index, control in enumerate(controls):
        if control.is_menu:
            continue
        rows = np.moveaxis(coordinate, index, -1).reshape(-1, len(control.values))
        start, span = rows[0, 0], rows[0, -1] - rows[0, 0]
        along = np.subtract(control.values, control.values[0]) / np.ptp(control.values)
        if span and np.allclose((rows - start) / span, along, atol=1e-6):
            return index
    return None


def _on_picture(frame: Frame, x: float | None, y: float | None) -> tuple[float, float]:
    """A spot in per cent of the picture, from its top left, and within the axes."""
    across = 0.5 if x is None else float(frame.x.share(x).clip(0, 1))
    up = 0.5 if y is None else float(frame.y.share(y).clip(0, 1))
    area = svg_axes.box(frame)
    left, top = area.left + across * area.width, area.top + (1 - up) * area.height
    return round(100 * left / frame.width, 2), round(100 * top / frame.height, 2)


class _Recording:
    """One panel through all the frames of its function."""

    def __init__(self, controls: list[Control], numbers: list[int]) -> None:
        """`numbers` are the places of these controls among all of the explorer's."""
        self.controls, self.numbers = controls, numbers
        shape = [len(control.values) for control in controls]
        self.axes, self.result = _Layer(shape), _Layer(shape)
        self.layers: dict[int, _Layer] = defaultdict(lambda: _Layer(shape))
        self.spots: dict[int, _Layer] = defaultdict(lambda: _Layer(shape))

    def note(self, place: tuple[int, ...], chart: Chart) -> None:
        frame = chart.frame
        self.axes.note(place, frame)
        self.result.note(place, chart.title)
        for depth, look in enumerate(svg.layers(chart)):
            self.layers[depth].note(place, look)
        for depth, mark in enumerate(chart.marks):
            if spot := _spot(mark):
                self.spots[depth].note(place, (frame, *spot))

    def _grip(self, spots: _Layer) -> dict[str, Any] | None:
        """The slider for x and that for y, and the grip's place, if either has a slider."""
        _, *looks = spots.looks
        points = np.array([(None, None), *(look[1:] for look in looks)], dtype=float)
        found = [_slider_of(one[spots.table], self.controls) for one in points.T]
        if found == [None, None]:
            return None
        return {
            "sliders": [None if one is None else self.numbers[one] for one in found],
            "place": spots.packed(self.numbers, lambda look: _on_picture(*look)),
        }

    def packed(self, alt: str) -> dict[str, Any]:
        blank = [""] * len(self.layers)
        return {
            "axes": self.axes.packed(
                self.numbers, lambda frame: svg.picture(frame, blank, alt)
            ),
            "layers": [layer.packed(self.numbers) for layer in self.layers.values()],
            "result": self.result.packed(self.numbers),
            "grips": list(filter(None, map(self._grip, self.spots.values()))),
        }


def _record(
    scene: Scene, draw: Draw, told: legends.Entries
) -> tuple[list[_Recording], Any]:
    """Each of a function's panels, and its legend but for what is `told` already."""
    names = scene.names(draw)
    controls = [scene.controls[name] for name in names]
    numbers = [list(scene.controls).index(name) for name in names]
    stops = [control.values for control in controls]
    shape = [len(values) for values in stops]
    panels = [_Recording(controls, numbers) for _ in scene.part(draw, scene.opening)]
    legend = _Layer(shape)
    for place, values in zip(np.ndindex(*shape), product(*stops), strict=True):
        charts = _charts(output.as_list(draw(**dict(zip(names, values, strict=True)))))
        for panel, chart in zip(panels, charts, strict=True):
            panel.note(place, chart)
        if scene.legend:
            found = legends.entries(charts)
            legend.note(
                place,
                legends.items({key: found[key] for key in found if key not in told}),
            )
    return panels, legend.packed(numbers)


def _require_fixed(axes: dict[str, list[Any]], scene: Scene) -> None:
    for index in axes["by"]:
        control = list(scene.controls.values())[index]
        if not control.is_menu:
            raise ValueError(
                f"A chart's axes must stay fixed, but {control.label} moves them."
            )


def _field(control: Control) -> str:
    first = control.values.index(control.opening)
    labels = [control.text(value) for value in control.values]
    name = f"<span>{escape(control.label)}</span>"
    if control.is_menu:
        choices = "".join(
            f"<option{' selected' if index == first else ''}>{escape(label)}</option>"
            for index, label in enumerate(labels)
        )
        return f'<label>{name}<select autocomplete="off">{choices}</select></label>'
    if len(labels) < FEWEST_STOPS:
        raise ValueError(
            f"The slider {control.label} has {len(labels)} stops. Give it at least {FEWEST_STOPS}, "
            "or make it a menu of names."
        )
    now = escape(labels[first])
    return (
        f'<label>{name}<span class="debipm-value" aria-hidden="true"'
        f' data-longest="{escape(max(labels, key=len))}">{now}</span>'
        f'<input type="range" min="0" max="{len(labels) - 1}" value="{first}" autocomplete="off"'
        f' aria-valuetext="{now}" data-labels="{escape(json.dumps(labels))}"></label>'
    )


def playback(scene: Scene) -> str:
    """The controls, the opening frame, and the data of all the others, as HTML."""
    fields = "".join(map(_field, scene.controls.values()))
    data: dict[str, list[Any]] = {"panels": [], "legend": []}
    shown: list[Chart] = []
    pictures: list[str] = []
    keys = ""
    for draw in scene.draws:
        told = legends.entries(shown)
        charts = _charts(scene.part(draw, scene.opening))
        panels, legend = _record(scene, draw, told)
        for chart, panel in zip(charts, panels, strict=True):
            alt = output.panel_alt(scene.alt, len(pictures), chart)
            pictures.append(svg.picture(chart.frame, svg.layers(chart), alt))
            data["panels"].append(panel.packed(alt))
            _require_fixed(data["panels"][-1]["axes"], scene)
        shown += charts
        if len(legend["looks"]) > 1:
            data["legend"].append(legend)
            keys = legends.items(legends.entries(shown)) or " "
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
    packed = base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
    return (
        f'<div data-explorer><div class="debipm-controls">{fields}</div>'
        f"{output.card(shown, pictures, keys)}"
        f'<div role="status" style="{ONLY_SPOKEN}"></div>'
        f'<script type="application/gzip">{packed}</script></div>'
    )


def add(subject: Scene | list[Panel]) -> dict[str, str]:
    """Called in the kernel for each figure, if `display.output.ADD_ON` names this file."""
    if isinstance(subject, Scene):
        return {"text/html": subject.caption.around(playback(subject))}
    return {}
