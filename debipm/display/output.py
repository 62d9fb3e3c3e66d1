"""Panels as an HTML figure, which reads the same in JupyterLab, the site and a report."""

import base64
import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.axes import Axes
from PIL import Image

from debipm.display.style import COLOURS, pixels
from debipm.errors import ModelWarning

_SHOWN_DPI = 92
ROW_STYLE = (
    "display:flex;flex-wrap:wrap;justify-content:center;align-items:flex-start;gap:4px;"
    "background:#fff;border-radius:6px;padding:4px"
)


def as_list(axes: Axes | Sequence[Axes]) -> list[Axes]:
    """One panel or several, as a list."""
    return [axes] if isinstance(axes, Axes) else list(axes)


def shown_width(ax: Axes) -> int:
    """The panel's width on a page, in CSS pixels."""
    figure: Any = ax.figure
    return round(figure.get_figwidth() * _SHOWN_DPI)


def render(ax: Axes, dpi: int) -> bytes:
    """A panel as WebP, which weighs a fifth of PNG."""
    buffer = io.BytesIO()
    Image.fromarray(pixels(ax, dpi)).convert("RGB").save(buffer, "webp", quality=85, method=1)
    return buffer.getvalue()


def image_tag(image: bytes, width: int, alt: str, attributes: str = "") -> str:
    """An `img` element that holds its own picture."""
    return (
        f'<img {attributes} alt="{escape(alt)}" width="{width}" style="max-width:100%;height:auto"'
        f' src="data:image/webp;base64,{base64.b64encode(image).decode()}">'
    )


def panel_alt(alt: str, index: int, ax: Axes) -> str:
    """The first panel describes the whole figure; the others name themselves."""
    title = ax.get_title() or f"{ax.get_ylabel()} against {ax.get_xlabel()}"
    return alt if index == 0 else f"Panel {index + 1}: {title}"


def caption_tag(caption: str, element: str = "figcaption") -> str:
    """A caption, as text."""
    style = "font-size:0.9em;line-height:1.45;margin:0.5em 0;text-align:left"
    return f'<{element} style="{style}">{escape(caption)}</{element}>'


def display_figure(content: str, caption: str, label: str, attributes: str = "") -> None:
    """Send a figure to the notebook, with its caption as the text that nbval compares."""
    html = (
        f'<figure class="debipm-figure" style="margin:0.5em 0;display:block" {attributes}>'
        f"{content}{caption_tag(caption)}</figure>"
    )
    display({"text/html": html, "text/plain": f"[{label}] {caption}"}, raw=True)


def show(axes: Axes | Sequence[Axes], *, caption: str, alt: str) -> None:
    """Show panels as one figure. `caption` and `alt` (what a reader would see) are plain text."""
    images = "".join(
        image_tag(render(ax, dpi=170), shown_width(ax), panel_alt(alt, index, ax))
        for index, ax in enumerate(as_list(axes))
    )
    display_figure(f'<div style="{ROW_STYLE}">{images}</div>', caption, "Figure")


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
