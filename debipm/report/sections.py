"""The sections of the template notebook. Each shows its part of the results."""

import math
from collections.abc import Callable, Iterable

import pandas as pd
from IPython.display import display

from debipm.display.figures import PART_LABELS, survival_line
from debipm.report import figures, origins, pages, wording
from debipm.report import opening as brief
from debipm.report.claims import Claims
from debipm.report.fishery import harvest_rule, mortality
from debipm.report.results import Results, furthest, now
from debipm.report.sentences import details
from debipm.report.wording import STEADY, celsius, figure, listed, step_label, step_phrase
from debipm.solver.arguments import idle


def _show(part: str, **values: object) -> None:
    display({"text/html": pages.part(part, **values)}, raw=True)


def _cells(values: Iterable[float], form: str = ".3f") -> list[str]:
    return [figure(value, form) for value in values]


def _by_warming(rows: pd.DataFrame, columns: dict[str, list[str]]) -> dict[str, list[str]]:
    labels = {
        "Change": [step_label(step) for step in rows["warming"]],
        "Water": [celsius(temperature) for temperature in rows["temperature"]],
    }
    return labels | columns


def _optima(rows: pd.DataFrame) -> list[str]:
    cells = zip(_cells(rows["optimal_kappa0"]), rows["boundary"], strict=True)
    return [f"{cell} (bound)" if boundary else cell for cell, boundary in cells]


def _ranges(results: Results, column: str, word: Callable[[float], str]) -> list[str]:
    """For each row shown, the range of a column of the table `assumptions`."""
    levels = (Claims(results).level(column, step) for step in results._shown("summary")["warming"])
    return [" to ".join(dict.fromkeys(map(word, (one.low, one.high)))) for one in levels]


def opening(results: Results) -> None:
    """The title, the findings and any warnings."""
    _show(
        "opening",
        title=results.title,
        pooling=results._pooling,
        brief=brief.opening(results),
        details=details(results),
        warnings=results._warnings,
    )


def warming(results: Results) -> None:
    """λ and κ₀* now and under each warming."""
    rows = results._shown("summary")
    columns = {
        "λ": _cells(rows["lambda"]),
        "Range of λ": _ranges(results, "lambda", lambda one: figure(one, ".2f")),
        "κ₀*": _optima(rows),
        "λ at κ₀*": _cells(rows["optimal_lambda"]),
        "Gain from adapting": _cells(rows["gain"], ".4f"),
    }
    if results._inputs.no_verdict:
        text = "Warming is left out of this page: the model's response to heat is not these fish's."
        _show("section", text=text, columns=_by_warming(rows, columns))
    else:
        _show("section", columns=_by_warming(rows, columns))
        figures.warming(results)


def assumptions(results: Results) -> None:
    """The chief numbers under each assumption."""
    claims, tried = Claims(results), results._inputs.alternatives
    columns = {
        "If": [one.label for one in tried],
        "λ now": _cells(claims.level("lambda").values),
    }
    if step := claims.step:
        at = step_label(step)
        columns |= {
            f"Change in λ at {at}": _cells(claims.change("lambda", step).values, "+.3f"),
            "Change in κ₀*": _cells(claims.change("optimal_kappa0", step).values, "+.3f"),
            "Change in mass": _cells(claims.change("mass", step).values, "+.0%"),
        }
    if "fishing" in results._tables:
        columns["SPR now"] = _cells(claims.level("spr").values, ".0%")
    _show("section", columns=columns, kind="ranges")


def fish(results: Results) -> None:
    """Growth, fecundity and size structure."""
    growth, sizes, age = results._shown("growth"), results._shown("sizes"), results._inputs.age
    rows = growth[growth["age"] == age]
    means = (sizes["mass"] * sizes["size_structure"]).groupby(sizes["warming"]).sum(min_count=1)
    columns = {
        f"Mass at age {age}": [wording.mass(one) for one in rows["mass"]],
        f"Eggs at age {age}": [f"{float(f'{one:.3g}'):,.0f}" for one in rows["eggs"]],
        "Mean mass of all fish": ["–" if math.isnan(one) else wording.mass(one) for one in means],
    }
    _show("section", columns=_by_warming(rows, columns))
    figures.fish(results)
    figures.structure(results)


def sensitivity(results: Results) -> None:
    """The decomposition of dλ/dκ₀."""
    rows = results._shown("sensitivity")
    names = PART_LABELS | {"total": "Total"}
    columns = {label: _cells(rows[name], "+.3f") for name, label in names.items()}
    _show("section", columns=_by_warming(rows, columns))
    if rows["total"].notna().all():
        figures.sensitivity(results)


def _contrast(models: dict[str, pd.DataFrame]) -> str:
    step = furthest(next(iter(models.values())))["warming"]
    if not step:
        return "Only the present optima are compared."
    courses = []
    for label, rows in models.items():
        shift = furthest(rows)["optimal_kappa0"] - now(rows)["optimal_kappa0"]
        course = f"{'rises' if shift > 0 else 'falls'} by {abs(shift):.3f}"
        course = "hardly moves" if abs(shift) < STEADY else course
        courses.append(f"{'is undefined' if math.isnan(shift) else course} under “{label}”")
    return f"With {step_phrase(step)}, κ₀* {listed(courses)}."


def survival(results: Results) -> None:
    """κ₀* and λ under other survival models."""
    rows, summary = results._shown("survival"), results._shown("summary")
    models = {
        survival_line(name)["label"]: one for name, one in rows.groupby("survival", sort=False)
    }
    own = survival_line(results.parameters.survival)["label"]
    text = f"The rest of this report uses “{own}”. {_contrast(models)}"
    if results.parameters.survival == "lorenzen":
        text += " Under “Constant” all survive as adults do; egg survival keeps today's λ."
    elif {"survival_intercept", "survival_length"} <= set(results.still_pike):
        text += " The curve of survival against length is pike's, and may not suit other fish."
    if rows["optimal_kappa0"].isna().any():
        text += " A dash means that no κ₀ gives enough young to matter."
    optima = {label: _optima(one) for label, one in models.items()}
    rates = {label: _cells(one["lambda"]) for label, one in models.items()}
    _show("section", text=text, caption="The optimum κ₀*", columns=_by_warming(summary, optima))
    _show("section", caption="λ at the present κ₀", columns=_by_warming(summary, rates))


def fishing(results: Results) -> None:
    """The fishery, if the scenario has one."""
    if "fishing" not in results._tables:
        return
    p, rows = results.parameters, results._shown("fishing")
    text = (
        f"The fishery takes {harvest_rule(p)}, with a mortality F of {p.fishing_mortality:g} a "
        f"year: alone, that would remove {wording.percent(math.expm1(-p.fishing_mortality))} of "
        "them each year. The spawning potential ratio (SPR) is a female's lifetime eggs with "
        "fishing, over her eggs without it. It does not depend on egg survival. Managers often "
        "take 40% as a reference, which promises nothing for any one stock."
    )
    columns = {
        "SPR": _cells(rows["spr"], ".0%"),
        "Range of SPR": _ranges(results, "spr", lambda one: figure(one, ".0%")),
        "F that leaves 40%": [mortality(one) for one in rows["f40"]],
        "Range of that F": _ranges(results, "f40", mortality),
    }
    _show("section", heading="Fishing", text=text, columns=_by_warming(rows, columns))
    critical = rows["critical_fishing_mortality"]
    text = (
        "Yield per recruit is the lifetime catch from one fish that reaches age 1. The F at which "
        "λ = 1 is where a sparse stock stops replacing itself, and is no target for a fishery. "
        f"Like λ, it rests on {brief.egg_survival(results)}."
    )
    if critical.isna().any():
        text += " A dash marks a stock that declines even unfished."
    columns = {
        "λ unfished": _cells(rows["unfished_lambda"]),
        "λ fished": _cells(rows["lambda"]),
        "F at which λ = 1": [mortality(one) for one in critical],
        "Yield per recruit (g)": _cells(rows["yield_per_recruit"], ",.1f"),
    }
    _show("section", text=text, columns=_by_warming(rows, columns))
    figures.fishing(results)


def summers(results: Results) -> None:
    """The effect of variable summers, if the scenario has a series of them."""
    if "summers" not in results._tables or results._inputs.no_verdict:
        return
    rows = results._tables["summers"]
    columns = {
        "λ, every summer alike": _cells(rows["lambda"], ".4f"),
        "λ, variable summers": _cells(rows["stochastic_lambda"], ".4f"),
        "Standard error": [
            "< 0.0001" if one < 1e-4 else figure(one, ".4f") for one in rows["standard_error"]
        ],
    }
    text = (
        "The results above give every year the mean temperature. Here each year's summer is drawn "
        "at random from the record, shifted by the warming. The order of the years is ignored, so "
        "a trend counts as variation. The standard error is that of the simulation alone."
    )
    _show("section", heading="Variable summers", text=text, columns=_by_warming(rows, columns))
    figures.seasons(results)


def fit(results: Results) -> None:
    """How well the model matches the fish, if the scenario describes them."""
    if stock := results._inputs.stock:
        text = (
            f"The model's gonad index is {wording.percent(stock.gonad_index[1])}. A match at "
            f"{celsius(stock.temperature)} says nothing about how the fish respond to other water."
        )
        _show("section", heading="The fit to your fish", text=" ".join([*stock.notes, text]))
        figures.lengths(results)
    if (fitted := results._inputs.fit) is None:
        return
    counts = [f"{int(one.n.sum()):,}" for one in (fitted.growth, fitted.fecundity)]
    text = (
        f"{counts[0]} records of growth ({fitted.growth.size_note}) and {counts[1]} of fecundity "
        f"({fitted.fecundity.size_note}) set {listed(fitted.from_data)}. The fish are taken to "
        f"have lived at {celsius(fitted.temperature)}. A fit at one temperature says nothing about "
        "how they respond to another."
    )
    _show("section", heading="The fit to your fish", text=" ".join([text, *fitted.notes]))
    figures.fit(results)


def inputs(results: Results) -> None:
    """Every setting, and every parameter that has an effect, with where it came from."""
    table = results._tables["parameters"]
    table = table[~table["name"].isin(list(idle(results.parameters)))]
    pike, general = (table["origin"] == one for one in (origins.STILL_PIKE, origins.GENERAL))
    _show(
        "inputs",
        source=results._inputs.temperature_source,
        settings=results._tables["inputs"].rename(columns=str.title).to_dict("list"),
        own=table[~pike & ~general].to_dict("records"),
        general=table[general].to_dict("records"),
        pike=table[pike].to_dict("records"),
        other_fish=results._inputs.from_life_history,
    )


def limits(results: Results) -> None:
    """What the model leaves out."""
    _show("limits", other_fish=results._inputs.from_life_history)
