"""The sections of the template notebook. Each shows its part of the results."""

import math
from typing import Any

import pandas as pd
from IPython.display import display

from debipm import __version__
from debipm.display.figures import PART_LABELS, SURVIVAL_LINES
from debipm.report import figures, wording
from debipm.report.inputs import STILL_PIKE
from debipm.report.markup import Html, bullets, element, table
from debipm.report.results import Results, furthest, now
from debipm.report.sentences import AGE, findings, harvest_rule
from debipm.report.wording import STEADY, celsius, figure, listed, step_label, step_phrase

# Jupyter would otherwise typeset whatever lies between two dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def _show(*pieces: str) -> None:
    display({"text/html": str(element("div", *pieces, kind=_NO_MATHS))}, raw=True)


def _cells(values: pd.Series, form: str = ".3f") -> list[str]:
    return [figure(value, form) for value in values]


def _by_warming(rows: pd.DataFrame, columns: dict[str, list[str]]) -> str:
    labels = {
        "Change": [step_label(step) for step in rows["warming"]],
        "Water": [celsius(temperature) for temperature in rows["temperature"]],
    }
    return table(labels | columns)


def _optima(rows: pd.DataFrame) -> list[str]:
    cells = zip(_cells(rows["optimal_kappa0"]), rows["boundary"], strict=True)
    return [cell + " (bound)" * bool(boundary) for cell, boundary in cells]


def opening(results: Results) -> None:
    """The title, the findings and any warnings."""
    pieces = [
        element("h1", results.title),
        element("p", "How temperature changes a fish population: a model study", kind="subtitle"),
        element("h2", "Findings"),
        bullets(findings(results), kind="findings"),
    ]
    if results.warnings:
        notes = element("h3", "Warnings"), bullets(results.warnings)
        pieces.append(element("div", *notes, kind="warnings"))
    _show(*pieces)


def warming(results: Results) -> None:
    """λ and κ₀* now and under each warming."""
    rows = results._tables["summary"]
    columns = {
        "λ": _cells(rows["lambda"]),
        "κ₀*": _optima(rows),
        "λ at κ₀*": _cells(rows["optimal_lambda"]),
        "Gain from adapting": _cells(rows["gain"], ".4f"),
    }
    _show(_by_warming(rows, columns))
    figures.warming(results)


def fish(results: Results) -> None:
    """Growth, fecundity and size structure."""
    growth, sizes = results._tables["growth"], results._tables["sizes"]
    rows = growth[growth["age"] == AGE]
    means = (sizes["mass"] * sizes["size_structure"]).groupby(sizes["warming"]).sum(min_count=1)
    columns = {
        f"Mass at age {AGE}": [wording.mass(one) for one in rows["mass"]],
        f"Eggs at age {AGE}": [f"{float(f'{one:.3g}'):,.0f}" for one in rows["eggs"]],
        "Mean mass of all fish": ["–" if math.isnan(one) else wording.mass(one) for one in means],
    }
    _show(_by_warming(rows, columns))
    figures.fish(results)
    figures.structure(results)


def sensitivity(results: Results) -> None:
    """The decomposition of dλ/dκ₀."""
    rows = results._tables["sensitivity"]
    names = PART_LABELS | {"total": "Total"}
    columns = {label: _cells(rows[name], "+.3f") for name, label in names.items()}
    _show(_by_warming(rows, columns))
    if rows["total"].notna().all():
        figures.sensitivity(results)


def _contrast(models: dict[str, pd.DataFrame]) -> str:
    step = furthest(next(iter(models.values())))["warming"]
    if not step:
        return "The scenario has no warming, so only the present optima are compared."
    courses = []
    for label, rows in models.items():
        shift = furthest(rows)["optimal_kappa0"] - now(rows)["optimal_kappa0"]
        course = f"{'rises' if shift > 0 else 'falls'} by {abs(shift):.3f}"
        course = "hardly moves" if abs(shift) < STEADY else course
        courses.append(f"{'is undefined' if math.isnan(shift) else course} under “{label}”")
    return f"With {step_phrase(step)}, κ₀* {listed(courses)}."


def survival(results: Results) -> None:
    """κ₀* and λ under the three survival models."""
    rows = results._tables["survival"]
    models = {
        line["label"]: rows[rows["survival"] == name] for name, line in SURVIVAL_LINES.items()
    }
    own = SURVIVAL_LINES[results._inputs.parameters.survival]["label"]
    summary = results._tables["summary"]
    text = f"The rest of this report uses “{own}”. {_contrast(models)}"
    if {"survival_intercept", "survival_length"} <= set(results.still_pike):
        text += " The curve of survival against length is pike's, and may not suit other fish."
    if rows["optimal_kappa0"].isna().any():
        text += " A dash means that no κ₀ gives enough young to matter."
    _show(
        element("p", text),
        element("h3", "The optimum κ₀*"),
        _by_warming(summary, {label: _optima(one) for label, one in models.items()}),
        element("h3", "λ at the present κ₀"),
        _by_warming(summary, {label: _cells(one["lambda"]) for label, one in models.items()}),
    )


def fishing(results: Results) -> None:
    """The fishery, if the scenario has one."""
    if (rows := results._tables.get("fishing")) is None:
        return
    p = results._inputs.parameters
    limits = rows["critical_fishing_mortality"]
    columns = {
        "λ unfished": _cells(rows["unfished_lambda"]),
        "λ fished": _cells(rows["lambda"]),
        "F at which λ = 1": ["no limit" if math.isinf(one) else figure(one) for one in limits],
        "Yield per recruit (g)": _cells(rows["yield_per_recruit"], ",.1f"),
    }
    text = (
        f"The fishery takes {harvest_rule(p)}, with a mortality F of {p.fishing_mortality:g} a "
        f"year: alone, that would remove {wording.percent(math.expm1(-p.fishing_mortality))} of "
        "them each year. It is added to the deaths in the survival model. Yield per recruit is "
        "the lifetime catch from one fish that reaches age 1. The F at which λ = 1 is where a "
        "sparse stock stops replacing itself, and is no target for a fishery."
    )
    text += " A dash marks a stock that declines even unfished." * bool(limits.isna().any())
    _show(element("h2", "Fishing"), element("p", text), _by_warming(rows, columns))
    figures.fishing(results)


def summers(results: Results) -> None:
    """The effect of variable summers, if the scenario has a series of them."""
    if (rows := results._tables.get("summers")) is None:
        return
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
    _show(element("h2", "Variable summers"), element("p", text), _by_warming(rows, columns))
    figures.seasons(results)


def fit(results: Results) -> None:
    """The fit, if the scenario has records of fish."""
    if (fitted := results._inputs.fit) is None:
        return
    counts = [f"{int(one.n.sum()):,}" for one in (fitted.growth, fitted.fecundity)]
    text = (
        f"{counts[0]} records of growth ({fitted.growth.size_note}) and {counts[1]} of fecundity "
        f"({fitted.fecundity.size_note}) set {listed(fitted.from_data)}. The fish are taken to "
        f"have lived at {celsius(fitted.temperature)}. A fit at one temperature says nothing about "
        "how they respond to another."
    )
    _show(element("h2", "The fit to your fish"), element("p", " ".join([text, *fitted.notes])))
    figures.fit(results)


def _value(value: Any) -> str:
    return value if isinstance(value, str) else figure(value, ".6g")


def _parameter_table(rows: pd.DataFrame, **more: list[str]) -> str:
    units = [f" ({unit})" * (unit not in ("", "–")) for unit in rows["unit"]]
    names = zip(rows["name"], rows["meaning"] + units, strict=True)
    columns: dict[str, list[str]] = {
        "Parameter": [
            Html(element("code", name) + " " + element("span", note)) for name, note in names
        ],
        "Value": [_value(one) for one in rows["value"]],
    }
    return table({**columns, **more}, kind="words")


def inputs(results: Results) -> None:
    """Every setting and parameter, and which are still pike's."""
    settings, parameters = results._tables["inputs"], results._tables["parameters"]
    kept = parameters["origin"] == STILL_PIKE
    own, pike = parameters[~kept], parameters[kept]
    text = f"Made by debipm {__version__}. The temperature is {results._inputs.temperature_source}."
    pieces: list[str] = [
        element("p", text),
        table({"Setting": list(settings["setting"]), "Value": list(settings["value"])}, "words"),
    ]
    if len(own):
        more = {"Pike": [_value(one) for one in own["windermere_pike"]], "From": [*own["origin"]]}
        pieces += [element("h3", "Parameters of this scenario"), _parameter_table(own, **more)]
    pieces.append(element("h3", "Parameters that are still Windermere pike's"))
    _show(*pieces, _parameter_table(pike) if len(pike) else element("p", "None."))
