"""The figures of the roach chapter. Each draws on a panel from `panels`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, LogNorm
from matplotlib.ticker import LogLocator

from debipm._support.checks import ZERO_CELSIUS
from debipm.companions import roach_biomass as roach
from debipm.display.style import COLOURS, celsius_axis, temperature_colour

# Juveniles put their surplus into growth and adults into eggs, so they take those colours.
STAGES: dict[str, dict[str, Any]] = {
    "juveniles": {"color": COLOURS["growth"], "label": "Juveniles"},
    "adults": {"color": COLOURS["fecundity"], "label": "Adults"},
}
"""The line that stands for each stage."""

GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linewidth": 0.8, "linestyle": "--"}
"""A reference line."""

_BIOMASS = "Biomass (g/m³)"
_DOMINANCE = LinearSegmentedColormap.from_list(
    "dominance", [COLOURS["fecundity"], "white", COLOURS["growth"]]
)


def c_label(c: float) -> str:
    """A value of c with its sign, such as `c = −0.02`."""
    return f"c = {c:+g}".replace("-", "−") if c else "c = 0"


def c_line(c: float) -> dict[str, Any]:
    """The dashes of a curve with this c."""
    return {"linestyle": "-" if c == 0 else "--" if c < 0 else ":", "label": c_label(c)}


def plain_log(ax: Axes) -> None:
    """A logarithmic y axis of a decade or two, marked at 1, 2 and 5 in ordinary numerals."""
    ax.set_yscale("log")
    ax.minorticks_off()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")


def plot_temperature_factors(ax: Axes, temperatures: Any, parameters: roach.Parameters) -> None:
    """Each rate relative to its value at T₀, apart from any effect of size."""
    plain = parameters.replace(size_temperature=0, intake_size_temperature=0)
    lakes = [roach.rates(kelvin, plain) for kelvin in (plain.reference_temperature, *temperatures)]
    for label, colour, dashes, rates in (
        ("Feeding", "consumption", "-", [lake.adult.attack for lake in lakes]),
        ("Metabolism", "maintenance", "--", [lake.adult.metabolism for lake in lakes]),
        ("Mortality", "survival", "-.", [lake.adult.mortality for lake in lakes]),
        ("Resource turnover", "ink", ":", [lake.turnover for lake in lakes]),
    ):
        factor = np.divide(rates[1:], rates[0])
        ax.plot(temperatures, factor, dashes, color=COLOURS[colour], label=label)
    ax.set_ylabel("Rate relative to that at T₀")
    plain_log(ax)
    celsius_axis(ax)


def plot_metabolism(ax: Axes, temperature: float, parameters: roach.Parameters) -> None:
    """Metabolism per fish against mass: on these axes, the straight line through both stages."""
    lake = roach.rates(temperature, parameters)
    mass = np.array([parameters.juvenile_mass, parameters.adult_mass])
    per_fish = mass * [lake.juvenile.metabolism, lake.adult.metabolism]
    line = c_line(parameters.size_temperature)
    line["label"] = f"{temperature - ZERO_CELSIUS:g} °C, {line['label']}"
    ax.loglog(mass, per_fish, color=temperature_colour(temperature), **line)
    ax.set(xlabel="Mass (g)", ylabel="Metabolism per fish (g/day)")
    ax.set_xticks(mass, [f"{mass[0]:g}\njuvenile", f"{mass[1]:g}\nadult"])
    plain_log(ax)


def plot_run(ax: Axes, run: pd.DataFrame, **line: Any) -> None:
    """Both stages in a table of `simulate`, on a logarithmic axis of time."""
    for stage, style in STAGES.items():
        ax.plot(run["day"], run[stage], **{**style, **line})
    ax.set(xlabel="Time (days)", ylabel=_BIOMASS, xscale="log")
    ax.minorticks_off()


def plot_branches(ax: Axes, table: pd.DataFrame, column: str, **line: Any) -> None:
    """A column of `continuation` against temperature.

    Several equilibria at one temperature are drawn as dots, open if unstable, because a line
    would have to guess which of them belong together.
    """
    if (table["equilibria"] == 1).all() and table["stable"].all():
        ax.plot(table["temperature"], table[column], **line)
    else:
        dots = {**line, "linestyle": "", "marker": "o", "markersize": 3}
        stable, unstable = table[table["stable"]], table[~table["stable"]]
        ax.plot(stable["temperature"], stable[column], **dots)
        dots |= {"label": None, "markerfacecolor": "white", "markeredgewidth": 0.6}
        ax.plot(unstable["temperature"], unstable[column], **dots)
    if not ax.get_xlabel():
        celsius_axis(ax)


def plot_biomass(ax: Axes, table: pd.DataFrame, total: bool = True) -> None:
    """Both stages, and their sum, in a table of `continuation`."""
    for stage, style in STAGES.items():
        plot_branches(ax, table, stage, **style)
    if total:
        table = table.assign(total=table["juveniles"] + table["adults"])
        plot_branches(ax, table, "total", color=COLOURS["ink"], linestyle="-.", label="Total")
    ax.set(ylabel=_BIOMASS, ylim=(0, None))


def plot_flows(ax: Axes, table: pd.DataFrame) -> None:
    """Maturation and reproduction in a table of `continuation`."""
    for flow, style in zip(("maturation", "reproduction"), STAGES.values(), strict=True):
        plot_branches(ax, table, flow, **(style | {"label": flow.capitalize(), "linestyle": "--"}))
    ax.set_ylabel("Flow (g/m³ per day)")
    ax.set_yscale("log", nonpositive="mask")
    ax.minorticks_off()


def plot_dominance(ax: Axes, table: pd.DataFrame) -> None:
    """J/A over temperature and c. Cells with several equilibria are grey, with none black."""
    single = table[(table["equilibria"] == 1) & ~table["extinct"]]
    cells = ["size_temperature", "temperature"]
    ratio = single.assign(ratio=single["juveniles"] / single["adults"]).set_index(cells)["ratio"]
    extinct = table.groupby(cells)["extinct"].all().unstack()
    grid = ratio.unstack().reindex_like(extinct)
    mesh = grid.columns, grid.index
    ax.pcolormesh(*mesh, extinct.astype(float), cmap=ListedColormap(["#999", "k"]), vmin=0, vmax=1)
    shades = ax.pcolormesh(*mesh, grid, norm=LogNorm(1 / 30, 30), cmap=_DOMINANCE)
    style: dict[str, Any] = {"extend": "both", "format": "{x:g}", "location": "bottom"}
    ax.figure.colorbar(shades, label="Juveniles / adults", **style).minorticks_off()
    ax.set_ylabel("c (per K)")
    ax.locator_params(axis="y", nbins=5)
    celsius_axis(ax)
    ax.child_axes[0].locator_params(axis="x", nbins=3)  # three maps share a row


def plot_cycle(ax: Axes, cycle: roach.Cycle) -> None:
    """The zooplankton and both stages through one period."""
    path = cycle.path
    ax.plot(path["day"], path["resource"], color=COLOURS["consumption"], label="Zooplankton")
    for stage, style in STAGES.items():
        ax.plot(path["day"], path[stage], **style)
    ax.set(xlabel="Time (days)", ylabel=_BIOMASS, xlim=(0, cycle.period), ylim=(0, None))


def plot_balance(ax: Axes, table: pd.DataFrame, cycles: list[roach.Cycle]) -> None:
    """Maturation over reproduction, at the equilibria of `continuation` and on cycles."""
    ax.axhline(1, **GUIDE)
    at_rest = table["maturation"] / table["reproduction"]
    ax.plot(table["temperature"], at_rest, ":", label="At the equilibrium")
    means = [cycle.maturation / cycle.reproduction for cycle in cycles]
    ax.plot([cycle.temperature for cycle in cycles], means, "o", label="Mean over the cycle")
    ax.set(ylabel="Maturation / reproduction", yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    celsius_axis(ax)


def plot_interactions(ax: Axes, fit: roach.MetabolicScaling) -> None:
    """Each species' c, with its standard error, against the span of its temperatures."""
    table = fit.interactions.dropna()
    ax.axhline(0, **GUIDE)
    for rows, face, label in (
        (table[table["p"] < 0.05], COLOURS["ink"], "p < 0.05"),
        (table[table["p"] >= 0.05], "white", "Not significant"),
    ):
        style: dict[str, Any] = {"color": COLOURS["ink"], "mfc": face, "linewidth": 0.8}
        ax.errorbar(rows["span"], rows["c"], rows["se"], fmt="o", label=label, **style)
    ax.set(xlabel="Span of temperatures (K)", ylabel="Estimate of c (per K)")


def plot_exponents(ax: Axes, fit: roach.MetabolicScaling) -> None:
    """The mass exponents of all species and temperatures, with a line at three quarters."""
    ax.hist(fit.exponents["b"], bins=15, color=COLOURS["maintenance"], edgecolor="white")
    ax.axvline(0.75, **{**GUIDE, "color": COLOURS["ink"]})
    ax.set(xlabel="Mass exponent of metabolism", ylabel="Number of estimates")
    ax.locator_params(axis="y", integer=True)
