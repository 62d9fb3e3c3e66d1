"""Explorers: live ipywidgets in Jupyter, and frames drawn in advance on the published site."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import product
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes

from debipm.display import output
from debipm.display.style import temperature_label

STATIC_SWITCH = "DEBIPM_STATIC_EXPLORERS"
"""The environment variable by which the book's build asks for frames."""

_DPI = 125
Draw = Callable[..., Axes | Sequence[Axes]]

# Shows the images whose list of frames holds the controls' current positions.
_ON_INPUT = (
    "const c=[...this.querySelectorAll('input,select')],k=c.map(e=>e.value).join('-');"
    "for(const i of this.querySelectorAll('img'))"
    "i.style.display=i.dataset.frames.split(' ').includes(k)?'':'none';"
    "for(const e of c)if(e.dataset.labels){const t=e.dataset.labels.split('|')[e.value];"
    "e.nextElementSibling.textContent=t;e.setAttribute('aria-valuetext',t)}"
)


def _plain_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


@dataclass(frozen=True)
class Control:
    """A slider over numbers, or a menu of names.

    The site draws a frame for each of `values`. A live slider offers `live` as well. The control
    opens at the value nearest to `start`, and `text` words a value for the reader.
    """

    label: str
    values: Sequence[Any]
    start: Any = None
    live: Sequence[float] = ()
    text: Callable[[Any], str] = _plain_text

    @property
    def is_menu(self) -> bool:
        """Whether the values are names."""
        return isinstance(self.values[0], str)

    def options(self, static: bool) -> list[Any]:
        """The values on offer."""
        if self.is_menu:
            return list(self.values)
        offered = [*self.values, *(() if static else self.live)]
        return sorted({float(f"{value:.10g}") for value in offered})

    def first(self, options: list[Any]) -> int:
        """The position at which the control opens."""
        if self.start is None:
            return 0
        if self.is_menu:
            return options.index(self.start)
        return int(np.abs(np.array(options) - self.start).argmin())


def temperature_control(start: float = 287, step: float = 2) -> Control:
    """285 to 293 K: every `step` kelvin on the site, every quarter in Jupyter."""
    values, live = (np.arange(285, 293.01, by).tolist() for by in (step, 0.25))
    return Control("Temperature", values, start, live, temperature_label)


def kappa0_control(start: float = 0.9) -> Control:
    """κ₀ from 0.6 to 1: five values on the site, every hundredth in Jupyter."""
    live = np.linspace(0.6, 1, 41).tolist()
    return Control("Allocation κ₀", [0.6, 0.7, 0.8, 0.9, 1.0], start, live, "{:.2f}".format)


def _static_control(control: Control, options: list[Any]) -> str:
    first = control.first(options)
    labels = [escape(control.text(value)) for value in options]
    if control.is_menu:
        choices = "".join(
            f'<option value="{i}"{" selected" * (i == first)}>{label}</option>'
            for i, label in enumerate(labels)
        )
        field = f'<select autocomplete="off">{choices}</select>'
    else:
        field = (
            f'<input type="range" min="0" max="{len(options) - 1}" value="{first}"'
            f' autocomplete="off" aria-valuetext="{labels[first]}"'
            f' data-labels="{"|".join(labels)}"><output>{labels[first]}</output>'
        )
    return f'<label class="debipm-control"><span>{escape(control.label)}</span>{field}</label>'


def _static(draw: Draw, controls: dict[str, Control], caption: str, alt: str) -> None:
    options = {name: control.options(static=True) for name, control in controls.items()}
    opening = "-".join(str(controls[name].first(values)) for name, values in options.items())
    # A panel that does not depend on every control is stored once for all its frames.
    frames: dict[tuple[int, bytes, int, str], list[str]] = {}
    for positions in product(*(range(len(values)) for values in options.values())):
        chosen = {name: options[name][i] for name, i in zip(options, positions, strict=True)}
        for index, ax in enumerate(output.as_list(draw(**chosen))):
            panel = (
                output.render(ax, _DPI),
                output.shown_width(ax),
                output.panel_alt(alt, index, ax),
            )
            frames.setdefault((index, *panel), []).append("-".join(map(str, positions)))
    images = ""
    for (_, image, width, text), keys in sorted(frames.items(), key=lambda item: item[0][0]):
        tag = output.image_tag(image, width, text, f'data-frames="{" ".join(keys)}"')
        images += tag if opening in keys else tag.replace('style="', 'style="display:none;', 1)
    fields = "".join(_static_control(controls[name], values) for name, values in options.items())
    content = f'{fields}<div style="{output.ROW_STYLE}">{images}</div>'
    output.display_figure(content, caption, "Explorer", f'data-explorer oninput="{_ON_INPUT}"')


def _live_control(control: Control) -> Any:
    options = control.options(static=False)
    common = {
        "options": [(control.text(value), value) for value in options],
        "index": control.first(options),
        "description": control.label,
        "style": {"description_width": "initial"},
        "layout": {"width": "min(100%, 36em)"},
    }
    if control.is_menu:
        return widgets.Dropdown(**common)
    return widgets.SelectionSlider(continuous_update=False, **common)


def live_explorer(draw: Draw, controls: dict[str, Control], caption: str) -> Any:
    """The widget behind `explore`. It uses no Output widget, because those can stall nbclient."""
    fields = {name: _live_control(control) for name, control in controls.items()}
    row = widgets.Box(layout={"flex_flow": "row wrap", "align_items": "flex-start"})
    problem = widgets.HTML()

    def redraw() -> None:
        axes = output.as_list(draw(**{name: field.value for name, field in fields.items()}))
        if len(row.children) != len(axes):
            row.children = [
                widgets.Image(format="webp", width=output.shown_width(ax)) for ax in axes
            ]
        for image, ax in zip(row.children, axes, strict=True):
            image.value = output.render(ax, _DPI)

    def on_change(_: object) -> None:
        # Jupyter hides a callback's error in its log, and the old figure would pass for the new.
        try:
            redraw()
        except Exception as error:
            problem.value = f"<b>This setting could not be drawn:</b> {escape(str(error))}"
            row.layout.visibility = "hidden"
            raise
        problem.value, row.layout.visibility = "", "visible"

    redraw()
    for field in fields.values():
        field.observe(on_change, "value")
    text = widgets.HTML(output.caption_tag(caption, "p"))
    return widgets.VBox([*fields.values(), problem, row, text])


def explore(draw: Draw, *, caption: str, alt: str, **controls: Control) -> None:
    """Show `draw(**values)` under one control for each keyword. `draw` returns its panels."""
    if os.environ.get(STATIC_SWITCH):
        _static(draw, controls, caption, alt)
        return
    bundle = live_explorer(draw, controls, caption)._repr_mimebundle_()
    display({**bundle, "text/plain": f"[Explorer] {caption}"}, raw=True)
