"""The diagram of one day's energy in one fish."""

import numpy as np
from matplotlib.axes import Axes

from debipm.display.style import COLOURS
from debipm.model import physiology
from debipm.model.parameters import Parameters

_FONT = 11.5
_GAP = 0.13
"""The space between the branches of a flow, as a share of the food."""


def _band(ax: Axes, stage: int, start: float, end: float, width: float, colour: str) -> None:
    """A flow that leaves one stage with its lower edge at `start`, and meets the next at `end`."""
    along = np.linspace(0, 1, 40)
    lower = start + (end - start) * along**2 * (3 - 2 * along)
    ax.fill_between(stage + along, lower, lower + width, color=colour, alpha=0.25, linewidth=0)
    ax.fill_between([stage + 0.97, stage + 1], end, end + width, color=colour, linewidth=0)


def plot_energy_flow(ax: Axes, mass: float, temperature: float, parameters: Parameters) -> None:
    """Where the food of a fish of this mass (g) goes, in bands as wide as the flows."""
    food = float(physiology.consumption(mass, temperature, parameters))
    rates = physiology.budget(mass, temperature, parameters)
    growth, reserve = (max(float(rate), 0) / food for rate in rates)
    income = parameters.assimilation
    body = income - reserve
    upkeep = body - growth

    def label(x: float, y: float, words: str, share: float, align: str = "left") -> None:
        ax.text(x, y, f"{words}\n{share * food:.1f} g", ha=align, va="center", fontsize=_FONT)

    ax.fill_between([-0.03, 0], 0, 1, color=COLOURS["consumption"], linewidth=0)
    _band(ax, 0, income, income + _GAP, 1 - income, COLOURS["grey"])
    _band(ax, 0, 0, 0, income, COLOURS["consumption"])
    _band(ax, 1, reserve, reserve + _GAP / 2, body, COLOURS["consumption"])
    _band(ax, 1, 0, -_GAP, reserve, COLOURS["fecundity"])
    _band(ax, 2, -_GAP, -_GAP, reserve, COLOURS["fecundity"])
    _band(ax, 2, reserve + _GAP / 2, reserve + _GAP / 2, growth, COLOURS["growth"])
    top = reserve + _GAP / 2 + growth
    _band(ax, 2, top, top + _GAP, upkeep, COLOURS["maintenance"])

    label(-0.03, 1.18, "Food eaten, C", 1)
    label(1.06, (1 + income) / 2 + _GAP, "Not assimilated, (1 − α)C", 1 - income)
    label(0.94, income / 2, "Income, αC", income, "right")
    label(1.92, reserve + (_GAP + body) / 2, "Body, καC", body, "right")
    ax.text(2, -1.3 * _GAP, "Reserve, (1 − κ)αC", ha="center", va="top", fontsize=_FONT)
    label(3.06, top + _GAP + upkeep / 2, "Maintenance", upkeep)
    label(3.06, top - growth / 2, "Growth", growth)
    label(3.06, reserve / 2 - _GAP, "Eggs", reserve)
    ax.set(xlim=(-0.05, 3.95), ylim=(-0.27, 1.27))
    ax.set_axis_off()
