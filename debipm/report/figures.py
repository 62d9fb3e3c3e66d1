"""The figures of a report, drawn for any species and any range of temperature."""

from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from debipm import display
from debipm._support.checks import ZERO_CELSIUS
from debipm._support.errors import collected
from debipm.display import COLOURS, figures
from debipm.report.analysis import REFERENCE_SPR, Analysis
from debipm.report.wording import step_label
from debipm.solver import decomposition

_GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linestyle": "--", "linewidth": 0.8}
_ABOVE: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": 8}
_HOLLOW: dict[str, Any] = {"markerfacecolor": "white", "clip_on": False, "zorder": 3}
_RAREST = 1e-5


def _lines(results: Analysis) -> dict[float, dict[str, Any]]:
    """The line of each warming. Colours go by rank, so that close temperatures still differ."""
    steps = results.inputs.judged
    return {
        step: {
            "color": display.temperature_colour(rank, 0, max(len(steps) - 1, 1)),
            "label": results.inputs.label(step),
        }
        for rank, step in enumerate(steps)
    }


def _band(ax: Axes, rows: pd.DataFrame, x: str, y: str, **look: Any) -> None:
    rows = rows.dropna(subset=f"{y}_low")
    ax.fill_between(rows[x], rows[f"{y}_low"], rows[f"{y}_high"], alpha=0.2, linewidth=0, **look)


def _curves(results: Analysis, table: pd.DataFrame, x: str, y: str, ax: Axes, **axis: Any) -> None:
    """A curve for each water, and the range under the largest change if the table has one."""
    for step, line in _lines(results).items():
        rows = table[table["warming"] == step]
        ax.plot(rows[x], rows[y], **line)
        if step and step == results.inputs.furthest and f"{y}_low" in rows:
            _band(ax, rows, x, y, color=line["color"], label=f"Range at {step_label(step)}")
    ax.set(**axis)


def _show(panels: dict[str, Axes], caption: str, alt: str) -> None:
    """Show panels under their titles; small fish in g, few eggs one by one, and whole years."""
    for title, ax in panels.items():
        ax.set_title(title)
        if ax.get_xlabel() in ("Age (years)", "Year"):
            ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
        if ax.get_xscale() == "log":
            ax.xaxis.set_major_formatter("{x:,g}")
            ax.locator_params(axis="x", numticks=5)
            ax.minorticks_off()
        for axis in (ax.xaxis, ax.yaxis):
            plain = axis.get_label_text().replace("(kg)", "(g)").replace(" (thousands)", "")
            if plain != axis.get_label_text() and axis.get_view_interval()[1] < 1:
                axis.set_major_formatter(lambda value, _: f"{value * 1000:zg}")
                axis.set_label_text(plain)
    display.show(list(panels.values()), caption=caption, alt=alt)


def against_temperature(
    results: Analysis, column: str, label: str, guide: float, caption: str
) -> None:
    """A column of the table `curve` within its range, with a level line at `guide`."""
    curve, (ax,) = results["curve"], display.panels(wide=True, height=2.7)
    _band(ax, curve, "celsius", column, color=COLOURS["grey"], label="Range over the assumptions")
    ax.plot(curve["celsius"], curve[column])
    for step, line in _lines(results).items():
        x, y = results.at("summary", step)[["celsius", column]].iloc[0]
        ax.plot(x, y, "o", color=line["color"])
        ax.annotate(step_label(step), (x, y), (0, 7), **_ABOVE)
    coolest, warmest = curve["celsius"].agg(["min", "max"])
    if (start := max(results.inputs.untested_from - ZERO_CELSIUS, coolest)) < warmest:
        ax.axvspan(start, warmest, color=COLOURS["fecundity"], alpha=0.1, lw=0, label="Untested†")
    ax.axhline(guide, **_GUIDE)
    ax.set(xlabel="Growing-season temperature (°C)", ylabel=label)
    _show({"": ax}, caption, f"{label}, against temperature, with a dot for each warming.")


def fish(results: Analysis) -> None:
    """Growth and fecundity at each temperature."""
    table, (growth, eggs) = results["growth"], display.panels(2, height=3)
    table = table.assign(**table.filter(regex="^(mass|eggs)") / 1000)
    draw = partial(_curves, results, table, "age", xlabel="Age (years)")
    draw("mass", growth, ylabel="Mass (kg)")
    draw("eggs", eggs, ylabel="Eggs, both sexes (thousands)")
    alt = "Mass and eggs against age, with a curve for each temperature."
    _show({"Growth": growth, "Fecundity": eggs}, "The growth and eggs of an average fish.", alt)


def structure(results: Analysis) -> None:
    """The stable size structure and survival at each temperature."""
    table = results["sizes"]
    table = table.assign(density=np.log10(table.eval("size_structure / width").clip(lower=1e-30)))
    # A graded mesh reaches far beyond the sizes that any fish has.
    common = table[table["size_structure"] > _RAREST * table["size_structure"].max()]
    if len(common) < 2:
        return
    shares, survival = display.panels(2, height=3)
    reach, heights = common["mass"].agg(["min", "max"]), common["density"].agg(["min", "max"])
    draw = partial(_curves, results, table, "mass", xlabel="Mass (g)", xscale="log", xlim=reach)
    draw("density", shares, ylabel="Share of fish per gram (log₁₀)", ylim=heights.add([0, 0.3]))
    draw("survival", survival, ylabel="Yearly survival", ylim=(0, 1))
    _show(
        {"Size structure": shares, "Survival": survival},
        "The long-run mix of sizes from age 1 on, and the chance of living through a year.",
        "The share of fish, on a logarithmic scale, and yearly survival against mass.",
    )


def sensitivity(results: Analysis) -> None:
    """dλ/dκ₀ by size, now and under the largest change."""
    steps = dict.fromkeys((0, results.inputs.furthest))
    axes = display.panels(len(steps), height=3.4)
    for ax, water in zip(axes, map(results.inputs.water, steps), strict=True):
        with collected():  # the table has told them
            slope = decomposition.sensitivity(water, None, results.parameters)
        figures.plot_sensitivity(ax, slope, totals=False)
    reach = np.array([ax.get_ylim() for ax in axes])
    for ax in axes:
        ax.set_ylim(reach.min(), reach.max())
    _show(
        dict(zip(map(results.inputs.label, steps), axes, strict=True)),
        "The sizes at which more growth gains (above zero) or costs (below). The area under each "
        "curve is its total.",
        "Contributions to dλ/dκ₀ through age-1 size, fecundity and growth, against mass.",
    )


def rule_map(results: Analysis) -> None:
    """The long-run catch over minimum length and F, with the lines of 40% and the rules."""
    axes = {"index": "fishing_mortality", "columns": "harvest_min_length"}
    grid = results["rule_map"].query("rule != 'today'")
    today, (ax,) = grid[grid["warming"] == 0], display.panels(wide=True, height=3.6)
    catch = today.pivot(**axes, values="relative_catch").fillna(0)
    shades = ax.contourf(catch.columns, catch.index, catch, 8, cmap="Greens", alpha=0.7)
    base = "today's" if today["base"].iloc[0] == "today" else "the map's largest"
    ax.figure.colorbar(shades, ax=ax, label=f"Catch over {base}")
    for step, rows in grid.groupby("warming"):
        spr, line = rows.pivot(**axes, values="spr"), _lines(results)[cast(float, step)]
        if spr.min(axis=None) < REFERENCE_SPR:
            colour, style = line["color"], "dashed" if step else "solid"
            ax.contour(
                spr.columns, spr.index, spr, [REFERENCE_SPR], colors=colour, linestyles=style
            )
            ax.plot([], [], color=colour, linestyle=style, label=f"40%: {line['label']}")
    for rule, marker in zip(results.at("rules", 0).itertuples(), "osD^v+x", strict=False):
        # Without the space, a legend would hide a name that starts with an underscore.
        label = f" {rule.rule}"
        ax.plot(rule.harvest_min_length, rule.fishing_mortality, marker, label=label, **_HOLLOW)
    ax.set(xlabel="Minimum length (cm)", ylabel="Fishing mortality, F (per year)")
    caption = f"Long-run catch today{results.inputs.mark(0)}. "
    caption += "Rules above or left of a line leave under 40% of the eggs."
    if results["rules"]["harvest_max_length"].nunique() > 1:
        caption += " The map keeps today's maximum length, so it misplaces rules that change it."
    _show({"": ax}, caption, "A map of catch over minimum length and F, with the rules marked.")


def seasons(results: Analysis) -> None:
    """The record of growing seasons."""
    table, (ax,) = results["seasons"], display.panels(wide=True, height=2.7)
    ax.plot(table["year"], table["temperature"] - ZERO_CELSIUS, "o-", ms=4, label="Season")
    ax.axhline(results.temperature - ZERO_CELSIUS, label="Mean", **_GUIDE)
    ax.set(xlabel="Year", ylabel="Temperature (°C)")
    caption = "The mean temperature of each growing season in the record."
    _show({"Growing seasons": ax}, caption, "Growing-season temperature against year.")


def fit(results: Analysis) -> None:
    """The model beside the records that were fitted, or the lengths of a life history."""
    caption = "If a curve misses its points, distrust the report."
    if fitted := results.inputs.fit:
        growth, eggs = display.panels(2, height=3)
        figures.plot_growth_fit(growth, fitted, label="Fitted growth")
        figures.plot_fecundity_fit(eggs, fitted, label="Fitted eggs")
        alt = "Observed and fitted mass at age, and eggs at mass."
        _show({"Growth": growth, "Fecundity": eggs}, caption, alt)
    elif "lengths" in results:
        table, (ax,) = results["lengths"], display.panels(wide=True, height=2.7)
        ax.plot(table["age"], table["model"], color=COLOURS["growth"], label="Model")
        ax.plot(table["age"], table["given"], "o", ms=4, label="Your fish")
        ax.set(xlabel="Age (years)", ylabel="Length (cm)", ylim=(0, None))
        _show({"Length at age": ax}, caption, "Given and modelled length against age.")
