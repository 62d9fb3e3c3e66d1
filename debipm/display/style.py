"""The one look of every figure: panel size, colours, and how temperature is shown."""

import io
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import QuadMesh
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from debipm._support.checks import ZERO_CELSIUS
from debipm.display.chart import INK, TYPEFACE, Chart

Panel = Axes | Chart
"""What a figure is drawn on: one of `panels`, or in an explorer one of `charts`."""

SHOWN_DPI = 92
LARGE = 7.8
"""The width of a large panel in inches, which fills a page of the site."""

# The hues are Okabe and Ito's, which stay apart under the common kinds of colour blindness.
COLOURS = {
    "ink": INK,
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
    "font.family": "DejaVu Sans",
    "svg.fonttype": "none",  # words stay words, for the browser to set
    "svg.hashsalt": "debipm",  # or no two runs would write the same file
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
}


def side_by_side(count: int) -> int:
    """How many of a figure's panels share a row, where the page has room for them."""
    return 2 if count == 4 else min(count, 3)


def _inches(count: int, wide: bool) -> float:
    if wide:
        return 5.2
    return 2.8 if side_by_side(count) == 3 else 3.9


def panels(
    count: int = 1, *, wide: bool = False, large: bool = False, height: float = 3.4
) -> list[Axes]:
    """Empty Matplotlib axes to draw on, for `show`.

    Each is a figure of its own, so that panels sit side by side on a desk and stack on a phone.
    `wide` suits a panel that stands alone, and `large` fills the page; `height` is in inches.
    """
    width = LARGE if large else _inches(count, wide)
    axes = []
    with mpl.rc_context(_STYLE):
        for _ in range(count):
            figure = Figure(figsize=(width, height), dpi=170, layout="constrained")
            ax = figure.add_subplot()
            ax.set_prop_cycle(color=[COLOURS["ink"]])
            axes.append(ax)
    return axes


def charts(
    count: int = 1,
    *,
    wide: bool = False,
    large: bool = False,
    height: float = 3.4,
    width_ratios: Sequence[float] = (),
) -> list[Chart]:
    """Empty charts to draw on, for `explore`. `width_ratios` shares out their width."""
    # A large chart is a wide one enlarged, so that its lettering can still be read on a phone.
    zoom = 1.35 if large else 1
    ratios = width_ratios or [1] * count
    unit = _inches(count, wide or large) * SHOWN_DPI * count / sum(ratios)
    return [Chart(round(unit * ratio), round(height / zoom * SHOWN_DPI), zoom) for ratio in ratios]


def as_svg(ax: Axes) -> str:
    """The finished panel. Unlike `savefig`, this draws it only once."""
    figure: Any = ax.figure
    has_celsius = any(one.xaxis.get_gid() == "celsius" for one in ax.child_axes)
    place: dict[str, Any] = {"y": 1, "pad": 30} if has_celsius else {"pad": 10}
    ax.set_title(ax.get_title(), fontsize=10, fontweight="bold", **place)
    # As shapes, a map would be heavy, and seams would show between its cells.
    for shapes in (one for part in figure.axes for one in part.collections):
        if isinstance(shapes, QuadMesh) or (isinstance(shapes, ContourSet) and shapes.filled):
            shapes.set_rasterized(True)
    text = io.StringIO()
    with mpl.rc_context(_STYLE):
        FigureCanvasSVG(figure).print_svg(text, metadata={"Date": None})
    return re.sub("'DejaVu Sans'[^;\"]*", f"{TYPEFACE}; white-space: pre", text.getvalue())


@lru_cache(maxsize=1024)
def _cool_to_warm(share: float) -> str:
    return to_hex(_COOL_TO_WARM(share))


def temperature_colour(temperature: float, coolest: float = 285, warmest: float = 293) -> str:
    """The colour of a temperature, from blue to red over the paper's range in kelvin."""
    return _cool_to_warm(float((temperature - coolest) / (warmest - coolest)))


def temperature_label(temperature: float) -> str:
    """A temperature in kelvin with Celsius beside it, such as `287 K (13.9 °C)`."""
    return f"{round(temperature, 2):g} K ({round(temperature - ZERO_CELSIUS, 1):zg} °C)"


def celsius_axis(ax: Panel, axis: Literal["x", "y"] = "x") -> None:
    """Label an axis as temperature in kelvin, with a Celsius scale on the opposite side."""
    if isinstance(ax, Chart):
        ax.settings[axis].update(label="Temperature (K)", celsius=True)
        return
    convert: Any = (lambda k: k - ZERO_CELSIUS, lambda c: c + ZERO_CELSIUS)
    if axis == "x":
        scales = ax.xaxis, ax.secondary_xaxis("top", functions=convert).xaxis
    else:
        scales = ax.yaxis, ax.secondary_yaxis("right", functions=convert).yaxis  # type: ignore[assignment]
    for scale, unit in zip(scales, ("K", "°C"), strict=True):
        scale.set_label_text(f"Temperature ({unit})")
        scale.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if axis == "x":  # a label up there would read as a second line of the title
        scales[1].label.set_visible(False)
        one_an_inch = min(round(ax.figure.bbox.width / ax.figure.dpi), 5)
        scales[1].set_major_locator(MaxNLocator(one_an_inch, steps=[1, 2, 3, 5, 10]))
        scales[1].set(major_formatter="{x:g} °C", gid="celsius")


def legend(ax: Axes, columns: int = 2) -> None:
    """Draw a legend into the picture of one panel. Without it, `show` adds one for all panels."""
    ax.figure.legend(
        *ax.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.8,
    )
