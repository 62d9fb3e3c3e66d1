"""The figures that several chapters and the report share. Each draws on one panel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes

from debipm._support.checks import Array
from debipm.display.style import COLOURS, Panel, celsius_axis, temperature_colour, temperature_label
from debipm.model.parameters import Parameters
from debipm.model.survival import annual_survival
from debipm.solver import season
from debipm.solver.decomposition import Sensitivity
from debipm.solver.population import Population

if TYPE_CHECKING:  # the calibration is slow to load
    from debipm.calibration import Fit

SURVIVAL_LINES: Mapping[str, dict[str, Any]] = {
    "size-temperature": {"linestyle": "-", "label": "Size and temperature"},
    "size": {"linestyle": "-.", "label": "Size only"},
    "constant": {"linestyle": "--", "label": "Constant"},
}
"""The line that stands for each of the paper's survival models."""

PART_LABELS = {"age1_size": "Age-1 size", "fecundity": "Fecundity", "growth": "Growth"}
_MORTALITY = "Fishing mortality, F (per year)"
_OUTLINE = [patheffects.withStroke(linewidth=4, foreground="white")]


def temperature_line(temperature: float, **changes: Any) -> dict[str, Any]:
    """The colour and label of a curve at this temperature, for `ax.plot`."""
    line = {"color": temperature_colour(temperature), "label": temperature_label(temperature)}
    return line | changes


def survival_line(survival: str) -> dict[str, Any]:
    """The line style and label of any survival model, for `ax.plot`."""
    lines = {**SURVIVAL_LINES, "lorenzen": {"linestyle": ":", "label": "Length (Lorenzen)"}}
    return lines[survival]


def _log_mass_axis(ax: Panel) -> None:
    ax.set(xlabel="Mass (g)", xscale="log")
    if isinstance(ax, Axes):
        ax.xaxis.set_major_formatter("{x:,g}")


def _per_kg(population: Population) -> Array:
    """The share of fish in each class over its width, which means the same on either mesh."""
    return population.size_structure / population.width * 1000


def plot_optimum(ax: Panel, best: pd.DataFrame, **line: Any) -> None:
    """κ₀* against temperature, from a table of `debipm.optimum`."""
    ax.plot(best["temperature"], best["kappa0"], **line)
    if not ax.get_xlabel():
        celsius_axis(ax)
        ax.set_ylabel("Optimal allocation to growth, κ₀*")


def plot_landscape(ax: Axes, table: pd.DataFrame, best: pd.DataFrame) -> None:
    """λ over temperature and κ₀ for one survival model, with κ₀* and the line where λ = 1."""
    grid = table.pivot_table(index="kappa0", columns="temperature", values="lambda")
    bands = ax.contourf(grid.columns, grid.index, grid, levels=14, cmap="viridis")
    ax.figure.colorbar(bands, ax=ax, label="Population growth rate, λ (per year)")
    if table["lambda"].min() < 1 < table["lambda"].max():
        ax.contour(grid.columns, grid.index, grid, [1], colors="white", linestyles="--")
    plot_optimum(ax, best, linewidth=2, path_effects=_OUTLINE)
    ax.set(ylabel="Allocation to growth, κ₀", ylim=(grid.index[0], grid.index[-1]))


def plot_mass_at_age(ax: Panel, temperature: float, parameters: Parameters, **line: Any) -> None:
    """The mass at ages 1 to 20 of a fish that grows by the mean."""
    mass = season.mass_at_age(temperature, parameters)
    ax.plot(np.arange(len(mass)) + 1, mass / 1000, **temperature_line(temperature, **line))
    ax.set(xlabel="Age (years)", ylabel="Mass (kg)", xticks=[1, 5, 10, 15, 20])


def plot_fecundity(ax: Panel, temperature: float, parameters: Parameters, **line: Any) -> None:
    """Eggs of both sexes against the mass at spawning, for the sizes that fish reach by age 20."""
    by_age = season.mass_at_age(temperature, parameters, oldest=19)
    after = season.grow(np.geomspace(by_age[0], by_age[-1], 200), temperature, parameters)
    eggs = after.reserve / parameters.egg_mass
    ax.plot(after.mass / 1000, eggs / 1000, **temperature_line(temperature, **line))
    ax.set(xlabel="Mass at spawning (kg)", ylabel="Eggs, both sexes (thousands)")


def plot_survival(ax: Panel, temperature: float, parameters: Parameters, **line: Any) -> None:
    """Yearly survival against mass."""
    mass = np.geomspace(parameters.max_mass / 2000, parameters.max_mass, 300)
    survival = annual_survival(mass, temperature, parameters)
    ax.plot(mass, survival, **temperature_line(temperature, **line))
    ax.set(ylabel="Yearly survival", ylim=(0, 1))
    _log_mass_axis(ax)


def plot_size_structure(ax: Panel, population: Population, **line: Any) -> None:
    """The stable size structure of fish of age 1 and older, on a logarithmic scale."""
    per_kg = _per_kg(population)
    ax.plot(population.mass / 1000, per_kg, **temperature_line(population.temperature, **line))
    ax.set(xlabel="Mass (kg)", ylabel="Share of fish per kg of mass", yscale="log")
    ax.set_ylim(per_kg.max() * 1e-6, per_kg.max() * 2)
    if isinstance(ax, Axes):
        ax.minorticks_off()


def plot_structure_surface(ax: Axes, populations: list[Population]) -> None:
    """The stable size structure over temperature, from populations on one mesh."""
    first = populations[0]
    per_kg = np.array([_per_kg(one) for one in populations]).T
    # Contours of the logarithm stay smooth where abundance drops by orders of magnitude.
    powers = np.log10(np.maximum(per_kg, 1e-30))
    top = np.ceil(powers.max())
    temperature, levels = [one.temperature for one in populations], np.arange(top - 8, top + 1)
    bands = ax.contourf(temperature, first.mass / 1000, powers, levels, cmap="BuPu")
    ax.figure.colorbar(bands, ax=ax, label="Share of fish per kg of mass", format="$10^{%d}$")
    celsius_axis(ax)
    ax.set_ylabel("Mass (kg)")


def plot_sensitivity(ax: Panel, result: Sensitivity, totals: bool = True) -> None:
    """The contributions to dλ/dκ₀ on a logarithmic mass axis, so that areas are the totals.

    The labels give those `totals`, unless they are to serve several panels.
    """
    table = result.by_size
    mass = table["mass"].to_numpy()
    # Dividing by each class's width on that axis keeps the area under a curve equal to its sum.
    decades = result.width / (mass * np.log(10))
    ax.axhline(0, color=COLOURS["grey"], linewidth=0.6)
    for part, name in PART_LABELS.items():
        label = f"{name} {getattr(result, part):+z.2f}".replace(" -", " −") if totals else name
        ax.plot(mass, table[part] / decades, color=COLOURS[part], label=label)
        ax.fill_between(mass, table[part] / decades, color=COLOURS[part], alpha=0.15, linewidth=0)
    _log_mass_axis(ax)
    # A graded mesh reaches far below the lightest fish that matters.
    size = np.abs(table[list(PART_LABELS)].to_numpy()).sum(axis=1)
    lightest = mass[np.argmax(size.cumsum() > 1e-6 * size.sum())]
    ax.set(ylabel="dλ/dκ₀ per tenfold range of mass", xlim=(max(mass[0], lightest / 3), mass[-1]))


def plot_growth_against_fishing(ax: Axes, curve: pd.DataFrame, **line: Any) -> None:
    """λ against F, from a table of `fishing.harvest_curve`, with a guide at λ = 1."""
    if not ax.get_xlabel():
        ax.axhline(1, color=COLOURS["grey"], linestyle="--", linewidth=0.8)
    ax.plot(curve["fishing_mortality"], curve["lambda"], **line)
    ax.set(xlabel=_MORTALITY, ylabel="Population growth rate, λ (per year)")


def plot_yield(ax: Axes, curve: pd.DataFrame, **line: Any) -> None:
    """Yield per recruit against F, which must rise down the table. It is dotted where λ < 1."""
    mortality, catch = curve["fishing_mortality"], curve["yield_per_recruit"]
    excess = curve["lambda"] - 1
    lasting = int((excess >= 0).sum())
    solid = [mortality.iloc[:lasting].tolist(), catch.iloc[:lasting].tolist()]
    if 0 < lasting < len(curve):  # carry the solid line on to where λ = 1
        share = excess.iloc[lasting - 1] / (excess.iloc[lasting - 1] - excess.iloc[lasting])
        for points, column in zip(solid, (mortality, catch), strict=True):
            points.append(points[-1] + share * (column.iloc[lasting] - points[-1]))
    (drawn,) = ax.plot(*solid, **line)
    ax.plot(mortality, catch, color=drawn.get_color(), linestyle=":", linewidth=1.2)
    ax.set(xlabel=_MORTALITY, ylabel="Yield per age-1 recruit (g)")


def _observed(ax: Axes, x: pd.Series, mean: pd.Series, sd: pd.Series) -> None:
    grey = COLOURS["grey"]
    style: dict[str, Any] = {"markersize": 3.5, "ecolor": grey, "elinewidth": 0.8, "zorder": 3}
    ax.errorbar(x, mean, sd, fmt="o", color=COLOURS["ink"], label="Data, mean ± sd", **style)


def _curve(ax: Axes, x: pd.Series, curve: pd.DataFrame, column: str, line: dict[str, Any]) -> None:
    ax.plot(x, curve[column] / 1000, **{"label": "Fitted", **line})
    if "low" in curve:
        low, high = curve["low"] / 1000, curve["high"] / 1000
        ax.fill_between(x, low, high, color=line["color"], alpha=0.25, linewidth=0)


def plot_growth_fit(ax: Axes, fit: Fit, data: bool = True, **line: Any) -> None:
    """Mass at age: the data, the fitted curve, and its 95% band if there was a bootstrap."""
    seen, curve = fit.observed_growth(), fit.growth_curve()
    curve = curve[curve["age"] <= seen["age"].max() + 1]
    if data:
        _observed(ax, seen["age"], seen["mass"] / 1000, seen["sd"] / 1000)
    _curve(ax, curve["age"], curve, "mass", {"color": COLOURS["growth"], **line})
    ax.set(xlabel="Age (years)", ylabel="Mass (kg)")
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])


def plot_fecundity_fit(ax: Axes, fit: Fit, data: bool = True, **line: Any) -> None:
    """The same for eggs at mass."""
    seen, curve = fit.observed_fecundity(), fit.fecundity_curve()
    if data:
        _observed(ax, seen["mass"] / 1000, seen["eggs"] / 1000, seen["sd"] / 1000)
    _curve(ax, curve["mass"] / 1000, curve, "eggs", {"color": COLOURS["fecundity"], **line})
    ax.set(xlabel="Mass at spawning (kg)", ylabel="Eggs, both sexes (thousands)")


def plot_optimum_band(ax: Axes, band: pd.DataFrame, **line: Any) -> None:
    """κ₀* against temperature with its interval, from `Fit.optimum_band`."""
    line = {"color": COLOURS["ink"], **line}
    plot_optimum(ax, band, **line)
    limits = band["kappa0_low"], band["kappa0_high"]
    ax.fill_between(band["temperature"], *limits, color=line["color"], alpha=0.25, linewidth=0)
