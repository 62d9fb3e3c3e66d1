"""Panels as an HTML figure, which reads the same in JupyterLab, the site and a report.

Its styles are inline, because only the site loads a style sheet.
"""

import base64
import os
import runpy
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from html import escape
from typing import Any, NamedTuple

from IPython.display import display
from matplotlib.axes import Axes

from debipm._support import STATIC_SWITCH
from debipm._support.errors import ModelWarning, collected
from debipm.display import legends, svg
from debipm.display.chart import TYPEFACE, Chart
from debipm.display.style import COLOURS, LARGE, SHOWN_DPI, Panel, as_svg, side_by_side

ADD_ON = "DEBIPM_FIGURE_ADD_ON"
"""An environment variable that names a script, whose `add(panels or scene)` gives further forms
of each figure. The book's tools add the site's frames and the tests' digests in this way."""

_SQUEEZE = 0.8
"""Panels stack where a row would shrink them below this share of their width."""

_PHONE_INCHES = 4.4
_CARD = "background:#fff;color:#222;border-radius:6px;padding:4px"
_ROW = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:10px 4px;margin:4px 0 8px"
_LEGEND = (
    "display:flex;flex-wrap:wrap;justify-content:center;gap:2px 16px;padding:2px 4px;"
    f"font:12.5px/1.5 {TYPEFACE}"
)


def as_list(axes: Panel | Sequence[Panel]) -> list[Panel]:
    """One panel or several, as a list."""
    return [axes] if isinstance(axes, Panel) else list(axes)


def _shown_width(panel: Panel) -> int:
    """The panel's width on a page, in CSS pixels."""
    if isinstance(panel, Chart):
        return round(panel.size[0] * panel.zoom)
    figure: Any = panel.figure
    return round(figure.get_figwidth() * SHOWN_DPI)


def _address(ax: Axes) -> str:
    # As an image, not as markup, which Jupyter would strip from a notebook that it does not trust.
    return f"data:image/svg+xml;base64,{base64.b64encode(as_svg(ax).encode()).decode()}"


def _image(ax: Axes, alt: str) -> str:
    figure: Any = ax.figure
    width, height = figure.get_size_inches()
    narrow = ""
    if width == LARGE:  # shrunk to a phone, its lettering could not be read
        figure.set_size_inches(_PHONE_INCHES, 0.8 * height)
        narrow = f'<source media="(max-width:540px)" srcset="{_address(ax)}">'
        figure.set_size_inches(width, height)
    style = "display:block;width:100%;height:auto;margin:0"
    image = f'<img alt="{escape(alt)}" style="{style}" src="{_address(ax)}">'
    return f"<picture>{narrow}{image}</picture>" if narrow else image


def panel_alt(alt: str, index: int, panel: Panel) -> str:
    """The first panel describes the whole figure; the others name themselves."""
    axes = f"{panel.get_ylabel()} against {panel.get_xlabel()}"
    # A chart's title changes with the sliders, and its axes do not.
    name = axes if isinstance(panel, Chart) else panel.get_title() or axes
    return alt if index == 0 else f"Panel {index + 1}: {name}"


def _widest(width: int) -> int:
    """A narrow panel may grow a little, to fill more of a phone."""
    return max(width, min(round(1.2 * width), 320))


def card(panels: Sequence[Panel], pictures: Sequence[str], legend: str) -> str:
    """The panels' pictures on a white ground, over their legend."""
    across, rows = side_by_side(len(panels)), ""
    for start in range(0, len(panels), across):
        widths = [_shown_width(panel) for panel in panels[start : start + across]]
        # This basis is either negative or vast, so a row never breaks in only one place.
        basis = f"calc(({_SQUEEZE * sum(widths):.0f}px - 100%)*999)"
        cells = "".join(
            f'<div style="flex:{width} 1 {basis};min-width:0"><div data-panel'
            f' style="max-width:{_widest(width)}px;margin:auto">{picture}</div></div>'
            for width, picture in zip(widths, pictures[start:], strict=False)
        )
        rows += f'<div style="{_ROW}">{cells}</div>'
    key = f'<div class="debipm-legend" style="{_LEGEND}">{legend}</div>' if legend else ""
    return f'<div class="debipm-card" style="{_CARD}">{rows}{key}</div>'


def drawn(panels: Sequence[Panel], alt: str, legend: bool) -> str:
    """The `card` of these panels as they stand."""
    pictures = [
        svg.picture(panel.frame, svg.layers(panel), panel_alt(alt, index, panel))
        if isinstance(panel, Chart)
        else _image(panel, panel_alt(alt, index, panel))
        for index, panel in enumerate(panels)
    ]
    return card(panels, pictures, legends.items(legends.entries(panels)) if legend else "")


class Caption(NamedTuple):
    """The words under a figure. Its `kind` is "Figure" or "Explorer"."""

    kind: str
    number: str
    text: str

    def html(self, element: str = "figcaption") -> str:
        """The caption, after the figure's number if it has one."""
        style = "font-size:0.9em;line-height:1.45;margin:0.5em 0;text-align:left"
        lead = f"<b>Figure {escape(self.number)}.</b> " if self.number else ""
        return f'<{element} style="{style}">{lead}{escape(self.text)}</{element}>'

    def around(self, content: str) -> str:
        """The whole figure."""
        anchor = f' id="figure-{escape(self.number.replace(".", "-"))}"' if self.number else ""
        return (
            f'<figure class="debipm-figure"{anchor} style="margin:0.5em 0;display:block">'
            f"{content}{self.html()}</figure>"
        )

    def placeholder(self) -> str:
        """What stands for the figure in a notebook that has not been run."""
        name = f"{self.kind} {self.number}".strip()
        advice = "" if os.environ.get(STATIC_SWITCH) else ": run the notebook to see it"
        return f"[{name}{advice}] {self.text}"


_load_script = cache(runpy.run_path)


def publish(forms: dict[str, Any], caption: Caption, subject: object) -> None:
    """Send a figure to the notebook, in a form for each media type."""
    added = _load_script(os.environ[ADD_ON])["add"](subject) if ADD_ON in os.environ else {}
    display({**forms, "text/plain": caption.placeholder(), **added}, raw=True)


def show(
    axes: Panel | Sequence[Panel], *, caption: str, alt: str, number: str = "", legend: bool = True
) -> None:
    """Show panels as one figure, with one legend for all that is labelled in them.

    `caption` and `alt` (what a reader would see) are plain text. `number` is such as `"4.1"`.
    """
    panels, words = as_list(axes), Caption("Figure", number, caption)
    publish({"text/html": words.around(drawn(panels, alt, legend))}, words, panels)


def warning_lines(caught: Sequence[ModelWarning]) -> list[str]:
    """Each warning once, in words for the reader."""
    return list(dict.fromkeys(f"Warning: {warning}" for warning in caught))


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Print the model's warnings as ordinary output, where a reader is meant to see them."""
    with collected() as caught:
        yield
    for line in warning_lines(caught):
        print(textwrap.fill(line, 88))


@contextmanager
def warnings_on(ax: Axes) -> Iterator[None]:
    """Write the model's warnings in the corner of a panel, so that each frame carries its own."""
    with collected() as caught:
        yield
    told = "\n".join(textwrap.fill(line, 48) for line in warning_lines(caught))
    note = ax.text(0.99, 0.99, told, transform=ax.transAxes, ha="right", va="top", fontsize=7.5)
    note.set(color=COLOURS["grey"], in_layout=False)
