"""Explorers: figures that follow their sliders and menus."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from debipm._support.errors import collected
from debipm.display import output
from debipm.display.chart import Chart
from debipm.display.controls import Control
from debipm.display.style import Panel

Draw = Callable[..., Panel | Sequence[Panel]]
ONLY_SPOKEN = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"


@dataclass(frozen=True)
class Scene:
    """The one definition of an explorer, which serves both Jupyter and the site."""

    draws: Sequence[Draw]
    controls: Mapping[str, Control]
    caption: output.Caption
    alt: str
    legend: bool

    def __post_init__(self) -> None:
        used = {name for draw in self.draws for name in self.names(draw)}
        if idle := [name for name in self.controls if name not in used]:
            raise TypeError(f"No drawing function takes the control {', '.join(idle)}.")

    @property
    def opening(self) -> dict[str, Any]:
        """The value at which each control opens."""
        return {name: control.opening for name, control in self.controls.items()}

    def names(self, draw: Draw) -> list[str]:
        """The controls that a function takes."""
        arguments = inspect.signature(draw).parameters
        takes_all = any(one.kind is one.VAR_KEYWORD for one in arguments.values())
        return [name for name in self.controls if takes_all or name in arguments]

    def part(self, draw: Draw, values: Mapping[str, Any]) -> list[Panel]:
        """The panels of one function, at these values of the controls."""
        return output.as_list(draw(**{name: values[name] for name in self.names(draw)}))

    def panels(self, values: Mapping[str, Any]) -> list[Panel]:
        """All the panels, at these values of the controls."""
        return [panel for draw in self.draws for panel in self.part(draw, values)]


def _frame(scene: Scene, values: Mapping[str, Any]) -> tuple[list[Panel], str]:
    """The panels, and their HTML. Warnings go under it, since Jupyter would hide them in a log."""
    with collected() as caught:
        panels = scene.panels(values)
    notes = "".join(f"<p>{escape(line)}</p>" for line in output.warning_lines(caught))
    return panels, output.drawn(panels, scene.alt, scene.legend) + notes


def _still(scene: Scene) -> str:
    """The opening frame and its settings, for a page that has no kernel behind it."""
    settings = "; ".join(f"{one.label}: {one.text(one.opening)}" for one in scene.controls.values())
    return scene.caption.around(f"<p>{escape(settings)}</p>{_frame(scene, scene.opening)[1]}")


def _live(scene: Scene) -> dict[str, Any]:
    """The view of a widget. It uses no Output widget, because those can stall nbclient."""
    import ipywidgets  # slow to load, and a report needs none

    charted = isinstance(scene.panels(scene.opening)[0], Chart)
    fields = {}
    for name, control in scene.controls.items():
        kind = ipywidgets.Dropdown if control.is_menu else ipywidgets.SelectionSlider
        fields[name] = kind(**_field(control, control.options(charted)))
    _, opening = _frame(scene, {name: one.value for name, one in fields.items()})
    picture = ipywidgets.HTML(opening, layout={"width": "min(98%, 820px)"})

    def redraw(_: object) -> None:
        # Without a word of the error, the old figure would pass for the new.
        try:
            panels, html = _frame(scene, {name: one.value for name, one in fields.items()})
        except Exception as error:
            picture.value = f"<b>This setting could not be drawn:</b> {escape(str(error))}"
            raise
        # Only an alert is spoken when it arrives together with its words.
        result = escape(". ".join(filter(None, (panel.get_title() for panel in panels))))
        picture.value = f'{html}<div role="alert" style="{ONLY_SPOKEN}">{result}</div>'

    for field in fields.values():
        field.observe(redraw, "value")
    box = ipywidgets.VBox([*fields.values(), picture, ipywidgets.HTML(scene.caption.html("p"))])
    return {"version_major": 2, "version_minor": 0, "model_id": box.model_id}


def _field(control: Control, options: list[Any]) -> dict[str, Any]:
    # Labels of one length, or a slider's track would stretch and shrink under the thumb.
    longest = 0 if control.is_menu else max(len(control.text(value)) for value in options)
    return {
        "options": [(control.text(one).ljust(longest, "\N{FIGURE SPACE}"), one) for one in options],
        "index": control.first(options),
        "description": control.label,
        "style": {"description_width": "13em"},
        "layout": {"width": "min(98%, 44em)"},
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

    `draw` returns its `charts`, whose titles tell a screen reader the result. The site's build
    calls it for every combination of values. Several functions may share a figure, each taking
    only the controls that it depends on. In Jupyter, `draw` may return `panels` instead.
    """
    words = output.Caption("Explorer", number, caption)
    scene = Scene([draw] if callable(draw) else draw, controls, words, alt, legend)
    if os.environ.get(output.STATIC_SWITCH):
        output.publish({"text/html": _still(scene)}, words, scene)
    else:
        output.publish({"application/vnd.jupyter.widget-view+json": _live(scene)}, words, scene)
