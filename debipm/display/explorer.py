"""Explorers: live ipywidgets in Jupyter, and frames computed in advance on the published site."""

import os
import warnings
from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from debipm._support.errors import ModelWarning
from debipm.display import digest, frames, output
from debipm.display.chart import Chart
from debipm.display.controls import Control
from debipm.display.output import STATIC_SWITCH
from debipm.display.scene import Draw, Scene

_DPI = 125


def _field(control: Control, options: list[Any]) -> Any:
    # Labels of one length, or a slider's track would stretch and shrink under the thumb.
    longest = 0 if control.is_menu else max(len(control.text(value)) for value in options)
    common = {
        "options": [(control.text(one).ljust(longest, "\N{FIGURE SPACE}"), one) for one in options],
        "index": control.first(options),
        "description": control.label,
        "style": {"description_width": "13em"},
        "layout": {"width": "min(98%, 44em)"},
    }
    return widgets.Dropdown(**common) if control.is_menu else widgets.SelectionSlider(**common)


def _redrawn(scene: Scene, values: dict[str, Any]) -> str:
    # Jupyter hides a callback's warnings in its log, so they go under the figure.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        picture = output.drawn(scene.panels(values), scene.alt, scene.legend, _DPI)
    told = dict.fromkeys(str(warning.message) for warning in caught)
    return picture + "".join(f"<p><b>Warning:</b> {escape(message)}</p>" for message in told)


def _live(scene: Scene, caption: str) -> dict[str, Any]:
    """The widget and its digest. It uses no Output widget, because those can stall nbclient."""
    panels = scene.panels(scene.opening)
    charted = isinstance(panels[0], Chart)
    fields = {name: _field(one, one.options(charted)) for name, one in scene.controls.items()}
    picture = widgets.HTML(layout={"width": "min(98%, 820px)"})

    def redraw(_: object) -> None:
        # Without a word of the error, the old figure would pass for the new.
        try:
            picture.value = _redrawn(scene, {name: one.value for name, one in fields.items()})
        except Exception as error:
            picture.value = f"<b>This setting could not be drawn:</b> {escape(str(error))}"
            raise

    if charted:
        picture.value = output.drawn(panels, scene.alt, scene.legend)
        # The far end too, or the digest would say nothing of what the controls do.
        panels += scene.panels({name: one.values[-1] for name, one in scene.controls.items()})
    else:
        redraw(None)
    for field in fields.values():
        field.observe(redraw, "value")
    box = widgets.VBox([*fields.values(), picture, widgets.HTML(caption)])
    return {
        "application/vnd.jupyter.widget-view+json": {
            "version_major": 2,
            "version_minor": 0,
            "model_id": box.model_id,
        },
        digest.MEDIA_TYPE: digest.digest(panels if charted else []),
    }


def explore(
    draw: Draw | Sequence[Draw],
    *,
    caption: str,
    alt: str,
    number: str = "",
    legend: bool = True,
    **controls: Control,
) -> None:
    """Show `draw(**values)` under one control for each keyword. The rest is as for `show`.

    `draw` returns its `charts`, and the site's build calls it for every combination of values.
    Several functions may share a figure, each taking only the controls that it depends on.
    In Jupyter, `draw` may return Matplotlib's `panels` instead.
    """
    scene = Scene([draw] if callable(draw) else draw, controls, alt, legend)
    if os.environ.get(STATIC_SWITCH):
        bundle = {"text/html": output.figure_tag(frames.playback(scene), caption, number)}
    else:
        bundle = _live(scene, output.caption_tag(caption, number, "p"))
    display({**bundle, "text/plain": output.plain_caption("Explorer", caption, number)}, raw=True)
