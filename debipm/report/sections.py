"""The sections of the template notebook. Each shows its part of the results."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
from IPython.display import display
from IPython.utils.capture import capture_output

from debipm._support.errors import MeshWarning, ModelWarning, RivalPeakWarning
from debipm.calibration.origins import ASSUMED, IDLE, PAPER
from debipm.display.figures import PART_LABELS, survival_line
from debipm.questions.assumptions import Finding
from debipm.records import PoolingWarning
from debipm.report import claims, figures, pages
from debipm.report.analysis import Analysis
from debipm.report.claims import change, level
from debipm.report.wording import celsius, figure, listed, mass, span, step_label

Columns = dict[str, list[str]]
# These speak of the model's machinery. Their own words stand with the inputs.
_PLAINLY = {
    MeshWarning: "The model's size classes do not suit these fish well, so some numbers are rough.",
    RivalPeakWarning: "Two shares of energy for growth do almost equally well, so κ₀* may jump.",
}


def _show(part: str, **values: object) -> None:
    display({"text/html": pages.part(part, **values)}, raw=True)


@contextmanager
def folded(title: str, text: str = "") -> Iterator[None]:
    """Put the sections within this block in a fold, which opens on a click and for printing."""
    with capture_output(stdout=False, stderr=False) as shown:
        yield
    html = "".join(one.data.get("text/html", "") for one in shown.outputs)
    _show("fold", title=title, text=text, html=html)


def _cells(values: Iterable[float], form: str = ".3f") -> list[str]:
    return [figure(value, form) for value in values]


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _by_warming(results: Analysis, columns: Columns, steps: Any = None, **values: object) -> None:
    """A table with a row for each water that the report judges, or for each of these `steps`."""
    labels = map(results.inputs.label, results.inputs.judged if steps is None else steps)
    waters = [label.replace(" °C", _unbroken(" °C")) for label in labels]
    _show("section", columns={"Water": waters} | columns, **values)


def _ranged(value: float, low: float, high: float, form: str) -> str:
    """A number, and in brackets its range if it has one."""
    ends = f" ({_unbroken(span(low, high, form))})" if high - low > 1e-4 else ""
    return figure(value, form) + ends


def _each(results: Analysis, kind: Callable[..., Finding], column: str, form: str) -> list[str]:
    """A column of the table `assumptions`, or its change, with its range in each water."""
    found = (kind(results, column, step) for step in results.inputs.judged)
    return [_ranged(one.value, one.low, one.high, form) for one in found]


def _optima(rows: pd.DataFrame) -> list[str]:
    cells = zip(_cells(rows["optimal_kappa0"]), rows["boundary"], strict=True)
    return [f"{cell} (bound)" if boundary else cell for cell, boundary in cells]


def _plainly(warning: ModelWarning) -> str:
    return _PLAINLY.get(type(warning)) or str(warning).removesuffix(warning.remedy).strip()


def opening(results: Analysis) -> None:
    """The title, a few sentences and one figure; then the findings, and any warnings."""
    pooling = [_plainly(one) for one in results.cautions if isinstance(one, PoolingWarning)]
    others = [one for one in dict.fromkeys(map(_plainly, results.cautions)) if one not in pooling]
    _show("opening", title=results.title, pooling=pooling, brief=claims.opening(results))
    if results.inputs.not_pike:
        figures.fish(results)
    else:
        caption = "Above the dashed line the pressure is to grow, and below it to shrink."
        figures.against_temperature(results, "lambda", "Pressure on the stock, λ", 1, caption)
    key = f"{claims.PRESSURE} Its level rests on {claims.egg_survival(results)}."
    untested = not results.inputs.not_pike and celsius(results.inputs.untested_from + 1e-4)
    _show("findings", rows=claims.rows(results), key=key, untested=untested, warnings=others)


def fit(results: Analysis) -> None:
    """How well the model matches the scenario's fish, and what it has predicted elsewhere."""
    inputs, notes = results.inputs, []
    text = "The scenario has no measured fish, so nothing here checks the model against yours."
    if life := inputs.life:
        miss = math.ceil(100 * (life.lengths["model"] / life.lengths["given"] - 1).abs().max())
        given, modelled = life.gonad_index
        text = (
            f"The model was fitted to your lengths, and misses by at most {miss}%. A female's eggs "
            f"are {modelled:.0%} of her mass in the model, and {given:.0%} in your data."
        )
        notes = list(life.notes)
    elif fitted := inputs.fit:
        growth, eggs = (int(one.n.sum()) for one in (fitted.growth, fitted.fecundity))
        text = f"The model was fitted to {growth:,} records of growth and {eggs:,} of fecundity."
        notes = [
            f"The records of growth ({fitted.growth.size_note}) and of fecundity "
            f"({fitted.fecundity.size_note}) set {listed(fitted.from_data)}.",
            *fitted.notes,
        ]
    if results.still_pike:
        text += f" Of its parameters, {len(results.still_pike)} are those of Windermere's pike."
    _show("section", heading="Does the model match your fish?", text=text)
    figures.fit(results)
    _show("section", text=f"A match today proves nothing about other water. {claims.TRACK_RECORD}")
    if notes:
        with folded("More on the fit", " ".join(notes)):
            if "bootstrap" in results:
                _sampling(results)


def _sampling(results: Analysis) -> None:
    rows = results["bootstrap"]
    names = {"λ": "lambda", "Change in λ": "change", "κ₀*": "optimal_kappa0"}
    columns = {
        heading: list(map(partial(span, form=".3f"), rows[f"{name}_low"], rows[f"{name}_high"]))
        for heading, name in names.items()
    }
    text = f"Over {rows['draws'].iloc[0]} bootstrap refits, the 95% intervals are:"
    _by_warming(results, columns, rows["warming"], text=text)


def fish(results: Analysis) -> None:
    """The pressure on the stock, and the growth and eggs of its fish, in each water."""
    age, text = results.inputs.age, claims.extrapolation(results)
    if results.inputs.not_pike:
        text = (
            "Warming is left out of this page: the model's response to heat is not these fish's. "
            "For a verdict, the scenario needs the temperature at which they eat most."
        )
    rows = results["growth"].query(f"age == {age}")
    columns = {
        "Pressure, λ": _each(results, level, "lambda", ".2f"),
        f"Mass at age {age}": [_unbroken(mass(one)) for one in rows["mass"]],
        "Change in mass": _each(results, change, "mass", "+.0%"),
    }
    _by_warming(results, columns, text=text)
    if not results.inputs.not_pike:
        figures.fish(results)


def summers(results: Analysis) -> None:
    """The effect of variable summers, if the scenario has a series of them."""
    if "summers" not in results or results.inputs.not_pike:
        return
    rows = results["summers"]
    columns = {
        "λ, every summer alike": _cells(rows["lambda"]),
        "λ, variable summers": _cells(rows["stochastic_lambda"]),
        "Standard error": _cells(rows["standard_error"], ".4f"),
    }
    text = (
        "The results above give every year the mean temperature. Here each year's summer is drawn "
        "at random from the record, shifted by the warming. The order of the years is ignored, so "
        "a trend counts as variation. The standard error is that of the simulation alone."
    )
    with folded("Variable summers", text):
        _by_warming(results, columns)
        figures.seasons(results)


def _harvest(rule: Mapping[Any, float]) -> str:
    """Which fish a rule takes, and how hard."""
    shortest, longest = rule["harvest_min_length"], rule["harvest_max_length"]
    if not rule["fishing_mortality"]:
        return "no fishing"
    sizes = f"from {shortest:g} cm" if shortest else "all sizes"
    sizes = f"{shortest:g} to {longest:g} cm" if longest < math.inf else sizes
    return f"F = {rule['fishing_mortality']:g}, {sizes}"


def _rules(results: Analysis, step: float) -> None:
    """The rules in one water. Today's table also says what each of them is."""
    rows = results.at("rules", step)

    def ranged(name: str, form: str) -> list[str]:
        ends = rows[f"{name}_low"], rows[f"{name}_high"]
        return list(map(partial(_ranged, form=form), rows[name], *ends))

    names = [f"{one['rule']}: {_harvest(one)}" for one in rows.to_dict("records")]
    columns = {
        results.inputs.label(step): list(rows["rule"]) if step else names,
        "SPR": ranged("spr", ".0%"),
        f"Catch ({rows['base'].iloc[0]} = 1)": ranged("relative_catch", ".2f"),
        "Mean length caught (cm)": _cells(rows["mean_length"], ".0f"),
    }
    _show("section", columns=columns, kind="ranges")


def fishing(results: Analysis) -> None:
    """The fishery and the proposed rules, if the scenario has either."""
    if "rules" not in results:
        if results.inputs.fished:
            _show("section", heading="Fishing", text=claims.NO_FISHING_VERDICT)
        return
    rows, scenario = results["fishing"], results.inputs.scenario
    _show("fishing", rule=_harvest(dict(results.parameters)), steepness=scenario.steepness)
    eggs = {
        "SPR": _each(results, level, "spr", ".0%"),
        "F that leaves 40%": _each(results, level, "f40", ".2f"),
    }
    if scenario.rules:
        _rules(results, 0)
        _show("section", text=claims.ranking(results)[1])
    else:
        _by_warming(results, eggs)
    figures.rule_map(results)
    critical = zip(_cells(rows["critical_fishing_mortality"], ".2f"), rows["lambda"], strict=True)
    columns = {
        "λ unfished": _cells(rows["unfished_lambda"]),
        "F at which λ = 1": ["today's" if abs(rate - 1) < 1e-3 else one for one, rate in critical],
        "Yield per recruit (g)": _cells(rows["yield_per_recruit"], ",.1f"),
    }
    text = (
        "Yield per recruit is the lifetime catch from one fish that reaches age 1. The F at which "
        "λ = 1 is where a sparse stock stops replacing itself; a dash means that it shrinks even "
        f"unfished. That F is no target, and rests on {claims.egg_survival(results)}."
    )
    with folded("The fishery in each water"):
        if scenario.rules:
            for step in filter(None, results.inputs.judged):
                _rules(results, step)
            _by_warming(results, eggs, caption="Today's rule")
        _by_warming(results, columns, text=text)


def allocation(results: Analysis) -> None:
    """The share of energy for growth that selection favours, and what adapting would gain."""
    rows, step = results["summary"], results.inputs.furthest
    text = [f"In the model these fish have κ₀ = {results.parameters.kappa0:.2f}."]
    if abs(results.at("summary", 0).eval("optimal_kappa0 - kappa0").item()) > 0.05:
        text.append("That is far from κ₀*, which may be a fault of the model.")
    if step:
        text.append(claims.claim(results, "optimum", step).sentence())
    fixed, adapted = results.limits.warm, results.adapted_limits.warm
    if step and fixed and adapted and adapted - fixed >= 0.05:
        gain = f"{adapted - fixed:.1f} °C{results.inputs.mark(adapted - results.temperature)}"
        text.append(f"Fish that evolved to κ₀* could persist in water {gain} warmer.")
    columns = {"κ₀*": _optima(rows), "Gain in λ from adapting": _cells(rows["gain"])}
    if rows["boundary"].any():
        text.append("At its bound κ₀* cannot move, so the slope dλ/dκ₀ there gives the direction.")
        columns["dλ/dκ₀ at the bound"] = _each(results, level, "selection", "+.3f")
    _by_warming(results, columns, text=" ".join(text))


def warming(results: Analysis) -> None:
    """λ and κ₀* in each water, with the curve of κ₀*."""
    columns = {
        "λ": _each(results, level, "lambda", ".3f"),
        "κ₀*": _each(results, level, "optimal_kappa0", ".3f"),
        "λ at κ₀*": _cells(results["summary"]["optimal_lambda"]),
    }
    _by_warming(results, columns)
    if not results.inputs.not_pike:
        label, used = "Best share for growth, κ₀*", results.parameters.kappa0
        caption = "The share that selection favours. The fish use the share at the dashed line."
        figures.against_temperature(results, "optimal_kappa0", label, used, caption)


def assumptions(results: Analysis) -> None:
    """The chief numbers under each assumption."""
    columns = {
        "If": [one.label for one in results.inputs.alternatives],
        "λ now": _cells(level(results, "lambda").values),
    }
    if step := results.inputs.furthest:
        at = step_label(step) + results.inputs.mark(step)
        shift = claims.claim(results, "optimum", step)
        columns |= {
            f"Change in λ at {at}": _cells(change(results, "lambda", step).values, "+.3f"),
            "C" + shift.measure[1:]: _cells(shift.finding.values, "+.3f"),
            "Change in mass": _cells(change(results, "mass", step).values, "+.0%"),
        }
    if "rules" in results:
        columns["SPR now"] = _cells(level(results, "spr").values, ".0%")
    _show("section", text=claims.measurement(results), columns=columns, kind="ranges")


def sensitivity(results: Analysis) -> None:
    """The decomposition of dλ/dκ₀."""
    rows, names = results["sensitivity"], PART_LABELS | {"total": "Total"}
    _by_warming(results, {label: _cells(rows[name], "+.3f") for name, label in names.items()})
    if rows["total"].notna().all():
        figures.sensitivity(results)


def survival(results: Analysis) -> None:
    """κ₀* and λ under other survival models, and the sizes that the report's own model leaves."""
    by_model = results["survival"].groupby("survival", sort=False)
    models = {survival_line(str(name))["label"]: rows for name, rows in by_model}
    text = f"The rest of this report uses “{survival_line(results.parameters.survival)['label']}”."
    if results.parameters.survival == "lorenzen":
        text += (
            " Under “Constant” fish of every size survive as well as adults, and egg survival is "
            "reset so that today's λ stays as it is."
        )
    elif {"survival_intercept", "survival_length"} <= set(results.still_pike):
        text += " The curve of survival against length is pike's, and may not suit other fish."
    if results["survival"]["optimal_kappa0"].isna().any():
        text += " A dash means that no κ₀ gives enough young to matter."
    optima = {label: _optima(rows) for label, rows in models.items()}
    rates = {label: _cells(rows["lambda"]) for label, rows in models.items()}
    _by_warming(results, optima, text=text, caption="The optimum κ₀*")
    _by_warming(results, rates, caption="λ at the present κ₀")
    figures.structure(results)


def inputs(results: Analysis) -> None:
    """Every setting, every parameter that has an effect, and how to answer each warning."""
    table = results["parameters"][results["parameters"]["origin"] != IDLE]
    _show(
        "inputs",
        source=results.inputs.temperature_source,
        warnings=[str(one) for one in results.cautions if _plainly(one) != str(one)],
        settings=results["inputs"].rename(columns=str.title).to_dict("list"),
        own=table[~table["origin"].isin([PAPER, ASSUMED])].to_dict("records"),
        general=table[table["origin"] == ASSUMED].to_dict("records"),
        pike=table[table["origin"] == PAPER].to_dict("records"),
        other_fish=results.inputs.from_life_history,
        not_pike=results.inputs.not_pike,
    )


def limits(results: Analysis) -> None:
    """What the model leaves out."""
    _show("limits", other_fish=results.inputs.from_life_history)
