"""A few numbers for each mark of a figure. Notebooks store them, and the tests compare them.

Places are shares of the axes, so one tolerance suits every scale. A hash would not do, since it
changes with the last digits in which two machines differ.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.patches import Polygon, Rectangle

from debipm._support.checks import Array
from debipm.display import svg_axes
from debipm.display.chart import Chart
from debipm.display.explorer import Scene
from debipm.display.style import Panel

MEDIA_TYPE = "text/x-debipm-digest"
TOLERANCE = 2e-4
_MOST_MARKS = 24


def _row(name: str, kind: str, numbers: Iterable[float]) -> str:
    form = "z.5f" if kind == "at" else "z.7g"
    return f"{' '.join(name.split())} | {kind} {' '.join(format(one, form) for one in numbers)}"


def _place(name: str, shares: Array) -> str:
    """The centre of a mark, its slant and its depth."""
    x, y = shares[~np.isnan(shares).any(axis=1)].clip(-1, 2).T
    return _row(
        name, "at", (x.mean(), y.mean(), (x * y).mean(), y.std()) if len(x) else ()
    )


def _heights(values: Any) -> str:
    z = np.ma.masked_invalid(values).compressed()
    slant = np.average(z, weights=np.arange(z.size) + 1)
    return _row("surface", "range", (z.min(), z.max(), z.mean(), slant))


def _places(marks: list[tuple[str, Array]]) -> Iterator[str]:
    if len(marks) > _MOST_MARKS:
        rest = marks[_MOST_MARKS:]
        marks = [
            *marks[:_MOST_MARKS],
            (f"{len(rest)} more", np.vstack([xy for _, xy in rest])),
        ]
    return (_place(name, shares) for name, shares in marks)


def _name(kind: str, colour: Any, label: Any) -> str:
    named = label if label and not label.startswith("_") else ""
    return f"{kind} {to_hex(colour) if colour is not None else ''} {named}"


def _chart(chart: Chart) -> Iterator[str]:
    frame = chart.frame
    for axis in (frame.x, frame.y):
        for scale in (axis, svg_axes.in_celsius(axis)) if axis.celsius else (axis,):
            name = (
                f"{scale.scale} axis {scale.label} {' '.join(scale.ticklabels or ())}"
            )
            yield _row(name, "range", scale.lim)
    marks = []
    for mark in chart.marks:
        x, y = mark.points
        if mark.kind in ("map", "contours"):
            yield _heights(np.frombuffer(mark.detail[0]))
            yield _row("levels", "range", mark.detail[1])
            x, y = x[[0, -1]], y[[0, -1]]
        label = mark.detail[0] if mark.kind == "text" else mark.style.label
        if mark.kind == "markup":
            label = re.sub("<[^>]*>", " ", mark.detail[0])
        shares = np.column_stack([frame.x.share(x), frame.y.share(y)])
        marks.append((_name(mark.kind, mark.style.color, label), shares))
    yield from _places(marks)


def _artists(ax: Axes) -> Iterator[tuple[str, Any, Any]]:
    """The name, the points and their transform, for all that stands for data."""
    for line in ax.lines:
        name = _name("line", line.get_color(), line.get_label())
        yield name, line.get_xydata(), line.get_transform()
    for group in ax.collections:
        name = _name("shapes", None, group.get_label())
        if isinstance(group, PathCollection):
            yield (
                name,
                np.ma.filled(group.get_offsets(), np.nan),
                group.get_offset_transform(),
            )
        elif not isinstance(group, QuadMesh) and (paths := group.get_paths()):
            yield (
                name,
                np.vstack([path.vertices for path in paths]),
                group.get_transform(),
            )
    for patch in ax.patches:
        if isinstance(patch, Rectangle | Polygon):
            name = _name("area", patch.get_facecolor(), patch.get_label())
            yield name, patch.get_path().vertices, patch.get_transform()


def _axes(ax: Axes) -> Iterator[str]:
    # Besides the panel itself there are colour bars, twins and Celsius scales.
    scales: list[Any] = [
        child for child in ax.get_children() if hasattr(child, "xaxis")
    ]
    for part in [*ax.figure.axes, *scales]:
        for axis in (part.xaxis, part.yaxis):
            ticks = (tick.get_text() for tick in axis.get_ticklabels())
            worded = " ".join(
                tick for tick in ticks if re.search("^[^$]*[A-Za-z]{2}", tick)
            )
            if label := f"{axis.get_label_text()} {worded}".strip():
                yield _row(
                    f"{axis.get_scale()} axis {label}",
                    "range",
                    axis.get_view_interval(),
                )
        for mapped in [*part.images, *part.collections]:
            if mapped.get_array() is not None and part is ax:
                yield _heights(mapped.get_array())
        yield from (f"text {' '.join(text.get_text().split())}" for text in part.texts)
        if part is ax or part in ax.get_shared_x_axes().get_siblings(ax):
            to_shares = part.transAxes.inverted()
            yield from _places(
                [
                    (name, to_shares.transform(transform.transform(points)))
                    for name, points, transform in _artists(part)
                ]
            )


def digest(panels: Iterable[Panel]) -> str:
    """A line for each axis and mark of these panels. Matplotlib's must have been drawn."""
    lines = []
    for panel in panels:
        lines.append(f"panel {' '.join(panel.get_title().split())}".strip())
        with np.errstate(all="ignore"):
            lines += _chart(panel) if isinstance(panel, Chart) else _axes(panel)
    return "\n".join(lines)


def add(subject: Scene | list[Panel]) -> dict[str, str]:
    """Called in the kernel for each figure, if `display.output.ADD_ON` names this file."""
    if not isinstance(subject, Scene):
        return {MEDIA_TYPE: digest(subject)}
    # The far end too, or the digest would say nothing of what the controls do.
    far_end = {name: control.values[-1] for name, control in subject.controls.items()}
    panels = subject.panels(subject.opening) + subject.panels(far_end)
    return {MEDIA_TYPE: digest(one for one in panels if isinstance(one, Chart))}


def _agree(stored: str, fresh: str) -> bool:
    before, after = (
        re.fullmatch(r"(.* \| (at|range)) (.*)", line) for line in (stored, fresh)
    )
    if not (before and after):
        return stored == fresh
    old, new = (np.array(found[3].split(), dtype=float) for found in (before, after))
    if before[1] != after[1] or old.shape != new.shape:
        return False
    scale = 1 if before[2] == "at" else np.ptp(old) + 0.01 * np.abs(old).max()
    return bool(np.all(np.abs(new - old) <= TOLERANCE * scale))


def differences(stored: str, fresh: str) -> list[str]:
    """The lines in which two digests differ by more than two machines would."""
    pairs = zip_longest(stored.splitlines(), fresh.splitlines(), fillvalue="(nothing)")
    return [
        f"stored: {old}\n   now: {new}" for old, new in pairs if not _agree(old, new)
    ]
