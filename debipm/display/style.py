"""The one look of every figure: panel size, colours, and how temperature is shown."""

from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from debipm.checks import ZERO_CELSIUS

# The hues are Okabe and Ito's, which stay apart under the common kinds of colour blindness.
COLOURS = {
    "ink": "#222222",
    "grey": "#767676",
    "growth": "#0072B2",
    "fecundity": "#D55E00",
    "age1_size": "#009E73",
    "survival": "#AA4499",
    "consumption": "#117733",
    "maintenance": "#996600",
}
"""The colour of each process, wherever it appears. `ink` is for totals, `grey` for guides."""

_COOL_TO_WARM = LinearSegmentedColormap.from_list(
    "cool_to_warm", ["#173F8F", "#3B9AD1", "#7A7A7A", "#E08A00", "#A50F15"]
)

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
}


def panels(count: int = 1, *, wide: bool = False, height: float = 3.4) -> list[Axes]:
    """Empty axes to draw on, for `show` or `explore`.

    Each is a figure of its own, so that panels sit side by side on a desk and stack on a phone.
    `wide` suits a panel that stands alone; `height` is in inches.
    """
    axes = []
    with mpl.rc_context(_STYLE):
        for _ in range(count):
            figure = Figure(figsize=(5.2 if wide else 3.9, height), layout="constrained")
            ax = figure.add_subplot()
            ax.set_prop_cycle(color=[COLOURS["ink"]])
            axes.append(ax)
    return axes


def pixels(ax: Axes, dpi: int) -> Any:
    """The finished panel as an RGBA array. Unlike `savefig`, this lays it out only once."""
    figure: Any = ax.figure
    figure.set_dpi(dpi)
    ax.title.set(fontsize=10, fontweight="bold")
    canvas = FigureCanvasAgg(figure)
    with mpl.rc_context(_STYLE):
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def temperature_colour(temperature: float, coolest: float = 285, warmest: float = 293) -> str:
    """The colour of a temperature, from blue to red over the paper's range in kelvin."""
    return to_hex(_COOL_TO_WARM(float((temperature - coolest) / (warmest - coolest))))


def temperature_label(temperature: float) -> str:
    """A temperature in kelvin with Celsius beside it, such as `287 K (13.85 °C)`."""
    return f"{round(temperature, 2):g} K ({round(temperature - ZERO_CELSIUS, 2):g} °C)"


def celsius_axis(ax: Axes, axis: Literal["x", "y"] = "x") -> None:
    """Label an axis as temperature in kelvin, with a Celsius scale on the opposite side."""
    convert: Any = (lambda k: k - ZERO_CELSIUS, lambda c: c + ZERO_CELSIUS)
    if axis == "x":
        scales = ax.xaxis, ax.secondary_xaxis("top", functions=convert).xaxis
    else:
        scales = ax.yaxis, ax.secondary_yaxis("right", functions=convert).yaxis  # type: ignore[assignment]
    for scale, unit in zip(scales, ("K", "°C"), strict=True):
        scale.set_label_text(f"Temperature ({unit})")
        scale.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def legend(ax: Axes, columns: int = 2) -> None:
    """Put the legend below the panel, where it covers no data."""
    ax.figure.legend(
        *ax.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.8,
    )
