"""Panels as an HTML figure, which reads the same in JupyterLab, the site and a report.

Its styles are inline, because only the site loads a style sheet.
"""

import base64
import io
import os
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.axes import Axes
from PIL import Image

from debipm._support.errors import ModelWarning
from debipm.display import digest, legends, svg
from debipm.display.chart import Chart
from debipm.display.style import COLOURS, LARGE, SHOWN_DPI, Panel, pixels, side_by_side

STATIC_SWITCH = "DEBIPM_STATIC_EXPLORERS"
"""The environment variable by which the book's build makes itself known."""

_SQUEEZE = 0.8
"""Panels stack where a row would shrink them below this share of their width."""

_PHONE_INCHES = 4.4
_CARD = "background:#fff;color:#222;border-radius:6px;padding:4px"
_ROW = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:10px 4px;margin:4px 0 8px"
_LEGEND = (
    "display:flex;flex-wrap:wrap;justify-content:center;gap:2px 16px;padding:2px 4px;"
    "font:13px/1.5 Helvetica,Arial,sans-serif"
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


def _webp(ax: Axes, dpi: int) -> str:
    """A panel as the address of a WebP picture, which weighs a fifth of PNG."""
    buffer = io.BytesIO()
    Image.fromarray(pixels(ax, dpi)).convert("RGB").save(buffer, "webp", quality=85, method=1)
    return f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _image(ax: Axes, alt: str, dpi: int) -> str:
    figure: Any = ax.figure
    width, height = figure.get_size_inches()
    narrow = ""
    if width == LARGE:  # shrunk to a phone, its lettering could not be read
        figure.set_size_inches(_PHONE_INCHES, 0.8 * height)
        narrow = f'<source media="(max-width:540px)" srcset="{_webp(ax, dpi)}">'
        figure.set_size_inches(width, height)
    style = "display:block;width:100%;height:auto;margin:0"
    image = f'<img alt="{escape(alt)}" style="{style}" src="{_webp(ax, dpi)}">'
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


def drawn(panels: Sequence[Panel], alt: str, legend: bool, dpi: int = 170) -> str:
    """The `card` of these panels as they stand."""
    pictures = [
        svg.picture(panel.frame, svg.layers(panel), panel_alt(alt, index, panel))
        if isinstance(panel, Chart)
        else _image(panel, panel_alt(alt, index, panel), dpi)
        for index, panel in enumerate(panels)
    ]
    return card(panels, pictures, legends.items(legends.entries(panels)) if legend else "")


def caption_tag(caption: str, number: str, element: str = "figcaption") -> str:
    """A caption, as text, after the figure's number if it has one."""
    style = "font-size:0.9em;line-height:1.45;margin:0.5em 0;text-align:left"
    lead = f"<b>Figure {escape(number)}.</b> " if number else ""
    return f'<{element} style="{style}">{lead}{escape(caption)}</{element}>'


def figure_tag(content: str, caption: str, number: str) -> str:
    """A whole figure."""
    anchor = f' id="figure-{escape(number.replace(".", "-"))}"' if number else ""
    return (
        f'<figure class="debipm-figure"{anchor} style="margin:0.5em 0;display:block">'
        f"{content}{caption_tag(caption, number)}</figure>"
    )


def plain_caption(kind: str, caption: str, number: str) -> str:
    """What stands for a figure in a notebook that has not been run."""
    name = f"{kind} {number}".strip()
    advice = "" if os.environ.get(STATIC_SWITCH) else ": run the notebook to see it"
    return f"[{name}{advice}] {caption}"


def show(
    axes: Panel | Sequence[Panel], *, caption: str, alt: str, number: str = "", legend: bool = True
) -> None:
    """Show panels as one figure, with one legend for all that is labelled in them.

    `caption` and `alt` (what a reader would see) are plain text. `number` is such as `"4.1"`.
    """
    panels = as_list(axes)
    bundle = {
        "text/html": figure_tag(drawn(panels, alt, legend), caption, number),
        "text/plain": plain_caption("Figure", caption, number),
    }
    if not os.environ.get(STATIC_SWITCH):  # Sphinx warns of a media type that it does not know
        bundle[digest.MEDIA_TYPE] = digest.digest(panels)
    display(bundle, raw=True)


@contextmanager
def _caught_warnings(tell: Callable[[str], None]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"Warning: {message}")


def printed_warnings() -> AbstractContextManager[None]:
    """Print the model's warnings as ordinary output, where a reader is meant to see them."""
    return _caught_warnings(lambda message: print(textwrap.fill(message, 88)))


def warnings_on(ax: Axes) -> AbstractContextManager[None]:
    """Write the model's warnings in the corner of a panel, so that each frame carries its own."""
    told: list[str] = []
    note = ax.text(0.99, 0.99, "", transform=ax.transAxes, ha="right", va="top", fontsize=7.5)
    note.set(color=COLOURS["grey"], in_layout=False)

    def tell(message: str) -> None:
        told.append(textwrap.fill(message, 48))
        note.set_text("\n".join(told))

    return _caught_warnings(tell)
