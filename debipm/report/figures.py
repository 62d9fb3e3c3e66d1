"""The figures of a report, drawn for any species and any range of temperature."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from debipm import display
from debipm._support.checks import ZERO_CELSIUS
from debipm._support.errors import ModelWarning
from debipm.display import COLOURS, figures
from debipm.display.chapters import fishing_figures, fit_figures
from debipm.report.results import Results, furthest
from debipm.report.tables import REFERENCE_SPR
from debipm.report.wording import celsius, step_label
from debipm.solver import decomposition

_TEMPERATURE = "Growing-season temperature (°C)"
_GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linestyle": "--", "linewidth": 0.8}
_RANGE = "Range over the assumptions"
_RAREST = 1e-5


def _lines(results: Results) -> dict[float, dict[str, Any]]:
    """The line of each temperature. Colours go by rank, so that close temperatures still differ."""
    rows = results._shown("summary")
    return {
        temperature: {
            "color": display.temperature_colour(rank, 0, max(len(rows) - 1, 1)),
            "label": f"{step_label(step)} ({celsius(temperature)})",
        }
        for rank, (step, temperature) in enumerate(rows[["warming", "temperature"]].to_numpy())
    }


def _band(
    ax: Axes, x: pd.Series, rows: pd.DataFrame, column: str, scale: float = 1, **look: Any
) -> None:
    low, high = (rows[f"{column}_{end}"] * scale for end in ("low", "high"))
    ax.fill_between(
        x, low, high, **{"color": COLOURS["grey"], "alpha": 0.2, "linewidth": 0, **look}
    )


def _furthest(results: Results) -> float:
    """The temperature of the largest change."""
    return float(furthest(results._shown("summary"))["temperature"])


def _unscale(ax: Axes) -> None:
    """Show small fish in g, and few eggs one by one."""
    for axis in (ax.xaxis, ax.yaxis):
        label = axis.get_label_text()
        plain = label.replace("(kg)", "(g)").replace(" (thousands)", "")
        if plain != label and axis.get_view_interval()[1] < 1:
            axis.set_major_formatter(lambda value, _: f"{value * 1000:zg}")
            axis.set_label_text(plain)


def _show(axes: list[Axes], titles: list[str], caption: str, alt: str) -> None:
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title)
        _unscale(ax)
    display.show(axes, caption=caption, alt=alt)


def warming(results: Results) -> None:
    """λ and κ₀* against temperature."""
    curve, summary = results._tables["curve"], results._tables["summary"]
    rate, share = display.panels(2, height=3.9)
    rate.axhline(1, **_GUIDE)
    _band(rate, curve["celsius"], curve, "lambda", label=_RANGE)
    searched = curve.dropna(subset="optimal_kappa0_low")
    _band(share, searched["celsius"], searched, "optimal_kappa0")
    for ax, column in ((rate, "lambda"), (share, "kappa0")):
        ax.plot(curve["celsius"], curve[column], label="Present κ₀")
        ax.plot(curve["celsius"], curve[f"optimal_{column}"], ":", label="At the optimum κ₀*")
        marked = summary["lambda" if ax is rate else "optimal_kappa0"]
        for x, y, line in zip(summary["celsius"], marked, _lines(results).values(), strict=True):
            ax.plot(x, y, "o", **line)
    rate.set(xlabel=_TEMPERATURE, ylabel="Population growth rate, λ (per year)")
    share.set(xlabel=_TEMPERATURE, ylabel="Allocation to growth, κ₀")
    _show(
        [rate, share],
        ["Population growth", "Allocation"],
        "λ and the allocation to growth against temperature. Above the dashed line the population "
        "grows. The bands are for λ at the present κ₀, and for κ₀*.",
        "Curves of λ and κ₀ against temperature, with a dot for each row of the table above.",
    )


def fish(results: Results) -> None:
    """Growth and fecundity at each temperature."""
    growth, eggs = display.panels(2, height=3.7)
    table = results._tables["growth"]
    for temperature, line in _lines(results).items():
        rows = table[table["temperature"] == temperature]
        for ax, column in ((growth, "mass"), (eggs, "eggs")):
            ax.plot(rows["age"], rows[column] / 1000, **line)
            if temperature == _furthest(results) != results.temperature:
                label = f"{_RANGE} at {celsius(temperature)}"
                _band(ax, rows["age"], rows, column, 1e-3, color=line["color"], label=label)
            ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    growth.set(xlabel="Age (years)", ylabel="Mass (kg)")
    eggs.set(xlabel="Age (years)", ylabel="Eggs, both sexes (thousands)")
    _show(
        [growth, eggs],
        ["Growth", "Fecundity"],
        "The growth and eggs of an average fish, at the present κ₀.",
        "Mass and eggs against age, with a curve for each temperature.",
    )


def structure(results: Results) -> None:
    """The stable size structure and survival at each temperature."""
    table = results._shown("sizes")
    table = table.assign(density=table["size_structure"] / table["width"])
    # A graded mesh reaches far beyond the sizes that any fish has.
    common = table[table["size_structure"] > _RAREST * table["size_structure"].max()]
    shares, survival = display.panels(2, height=3.7)
    for temperature, line in _lines(results).items():
        rows = table[table["temperature"] == temperature]
        shares.plot(rows["mass"], rows["density"].clip(lower=1e-30), **line)
        survival.plot(rows["mass"], rows["survival"], **line)
    shares.set(ylabel="Share of fish per gram of mass")
    survival.set(ylabel="Yearly survival", ylim=(0, 1))
    if len(common):
        shares.set(yscale="log", ylim=(common["density"].min(), common["density"].max() * 2))
    for ax in (shares, survival):
        ax.set(xlabel="Mass (g)", xscale="log")
        ax.xaxis.set_major_formatter("{x:,g}")
        if len(common) > 1:
            ax.set_xlim(common["mass"].min(), common["mass"].max())
    _show(
        [shares, survival],
        ["Size structure", "Survival"],
        "The long-run mix of sizes among fish of age 1 and older, and their chance of living "
        "through a year.",
        "The share of fish, on a logarithmic scale, and yearly survival against mass.",
    )


def sensitivity(results: Results) -> None:
    """dλ/dκ₀ by size, now and under the largest change."""
    temperatures = dict.fromkeys((results.temperature, _furthest(results)))
    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # the table has told them
        slopes = [decomposition.sensitivity(one, None, results.parameters) for one in temperatures]
    axes = display.panels(len(slopes), height=3.6)
    for ax, slope in zip(axes, slopes, strict=True):
        figures.plot_sensitivity(ax, slope, totals=False)
    reach = np.array([ax.get_ylim() for ax in axes])
    for ax in axes:
        ax.set_ylim(reach.min(), reach.max())
    _show(
        axes,
        [_lines(results)[slope.temperature]["label"] for slope in slopes],
        "The sizes at which more growth gains (above zero) or costs (below). The area under each "
        "curve is its total.",
        "Contributions to dλ/dκ₀ through age-1 size, fecundity and growth, against mass.",
    )


def fishing(results: Results) -> None:
    """The spawning potential ratio, λ and yield against fishing mortality."""
    table, axes = results._tables["harvest"], display.panels(3)
    eggs, rate, catch = axes
    eggs.axhline(100 * REFERENCE_SPR, **_GUIDE)
    for temperature, line in _lines(results).items():
        curve = table[table["temperature"] == temperature]
        eggs.plot(curve["fishing_mortality"], 100 * curve["spr"], **line)
        fishing_figures.plot_growth_against_fishing(rate, curve, **line)
        fishing_figures.plot_yield(catch, curve, **line)
        if temperature == _furthest(results):
            look = {"color": line["color"], "label": f"{_RANGE} at {celsius(temperature)}"}
            _band(eggs, curve["fishing_mortality"], curve, "spr", 100, **look)
            _band(rate, curve["fishing_mortality"], curve, "lambda", **look)
    eggs.set(xlabel=rate.get_xlabel(), ylabel="Spawning potential ratio (%)", ylim=(0, 100))
    for ax in axes:
        ax.axvline(results.parameters.fishing_mortality, **_GUIDE)
    _show(
        axes,
        ["Eggs", "Population growth", "Yield"],
        "The effect of fishing harder or less hard. The upright line is the scenario's F, and the "
        "level ones are 40% and λ = 1. Yield is dotted where the stock declines.",
        "The spawning potential ratio, λ and yield per recruit against fishing mortality, with a "
        "curve for each temperature.",
    )


def seasons(results: Results) -> None:
    """The record of growing seasons."""
    table, (ax,) = results._tables["seasons"], display.panels(wide=True, height=2.9)
    ax.plot(table["year"], table["temperature"] - ZERO_CELSIUS, "o-", ms=4, label="Season")
    ax.axhline(results.temperature - ZERO_CELSIUS, label="Mean", **_GUIDE)
    ax.set(xlabel="Year", ylabel="Temperature (°C)")
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    _show(
        [ax],
        ["Growing seasons"],
        "The mean temperature of each growing season in the record.",
        "Growing-season temperature against year.",
    )


def fit(results: Results) -> None:
    """The fitted curves beside the records."""
    assert results._inputs.fit
    growth, eggs = display.panels(2)
    fit_figures.plot_growth_fit(growth, results._inputs.fit, label="Fitted growth")
    fit_figures.plot_fecundity_fit(eggs, results._inputs.fit, label="Fitted eggs")
    _show(
        [growth, eggs],
        ["Growth", "Fecundity"],
        "The fitted model beside the records. If a curve misses its points, distrust the report.",
        "Observed and fitted mass at age, and eggs at mass.",
    )


def lengths(results: Results) -> None:
    """The lengths that a life history gave, beside the model's."""
    table, (ax,) = results._tables["lengths"], display.panels(wide=True, height=3.1)
    ax.plot(table["age"], table["model"], color=COLOURS["growth"], label="Model")
    ax.plot(table["age"], table["given"], "o", ms=4, label="Given")
    ax.set(xlabel="Age (years)", ylabel="Length (cm)", ylim=(0, None))
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    _show(
        [ax],
        ["Length at age"],
        "The model beside the lengths given. If the curve misses its points, distrust the report.",
        "Given and modelled length against age.",
    )
