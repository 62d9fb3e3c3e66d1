"""The findings of a report in full. Each follows from the numbers, whichever way they fall."""

import math
from collections.abc import Iterator

import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.text import plain
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.questions.assumptions import Finding
from debipm.questions.viability import ThermalLimits
from debipm.report import wording
from debipm.report.claims import Claims, ranged
from debipm.report.fishery import fishing_findings
from debipm.report.opening import egg_survival, opening
from debipm.report.results import Results, furthest, now
from debipm.report.wording import STEADY, celsius, fate, figure, listed, step_phrase
from debipm.solver.arguments import idle

STUDIED = (285.0, 293.0)
"""The temperatures (K) that Thunell et al. (2023) studied."""
_LEAST_DEGREES = 0.1


def _verdict(finding: Finding) -> str:
    """What becomes of a finding. That a change is slight is too easily undone to list the ways."""
    if finding.side == 0 and finding.low < -finding.margin and finding.high > finding.margin:
        return "Other assumptions take it either way."
    return finding.verdict


def _course(claims: Claims) -> Iterator[str]:
    summary, today = claims.results._shown("summary"), claims.level("lambda")
    present = now(summary)
    verdict = f" {today.verdict}" if today.side else ""
    yield (
        f"At the present growing-season temperature of {celsius(present['temperature'])} "
        f"({present['temperature']:.2f} K), the model population {fate(today.value)}: "
        f"λ = {ranged(today, '.3f')}. That rests on {egg_survival(claims.results)}.{verdict}"
    )
    for _, row in summary[summary["warming"] != 0].iterrows():
        step, change = row["warming"], claims.change("lambda", row["warming"])
        side = ("worse than", "much the same as", "better than")[int(change.side) + 1]
        barren = " The fish leave no offspring." if row["r0"] == 0 else ""
        yield (
            f"With {step_phrase(step)}, to {celsius(row['temperature'])}, it "
            f"{fate(row['lambda'])}: "
            f"λ = {ranged(claims.level('lambda', step), '.3f')}.{barren} That is {side} now, "
            f"a change of {ranged(change, '+.2f')}. {_verdict(change)}"
        )


def viable_ranges(limits: ThermalLimits) -> str:
    """The temperatures at which the population grows, as the end of a sentence."""

    def end(temperature: float) -> str:
        crossing = temperature in limits.crossings
        return celsius(temperature) + ("" if crossing else " (where the search ends)")

    return listed([f"from {end(low)} to {end(high)}" for low, high in limits.viable])


def limit_sentence(limits: ThermalLimits, temperature: float) -> str:
    """Where λ falls below 1, as seen from the present temperature (K)."""
    low, high = map(celsius, limits.searched)
    if not limits.crossings:
        verb = "grows" if limits.viable else "declines"
        return f"The population {verb} at every temperature searched, from {low} to {high}."
    start = f"The population grows at temperatures {viable_ranges(limits)}."
    if any(abs(crossing - temperature) < 0.01 for crossing in limits.crossings):
        return f"{start} Today's is one of those ends, because the stock is steady today."
    inside = [top for bottom, top in limits.viable if bottom <= temperature <= top]
    if inside and inside[0] not in limits.crossings:
        return f"{start} No warming within that range makes it decline."
    if inside:
        margin = _degrees(inside[0] - temperature)
        return f"{start} λ falls below 1 at {celsius(inside[0])}, after {margin} of warming."
    nearest = min(limits.crossings, key=lambda crossing: abs(crossing - temperature))
    side = "warmer" if temperature > nearest else "colder"
    return f"{start} Today's water is {_degrees(temperature - nearest)} {side} than that."


def _degrees(difference: float) -> str:
    return f"{abs(difference):.1f} °C" if abs(difference) >= _LEAST_DEGREES else "less than 0.1 °C"


def adapted_limit_sentence(fixed: ThermalLimits, adapted: ThermalLimits) -> str:
    """What following κ₀* does to the temperatures at which the population can grow."""
    start = "If κ₀ followed its optimum,"
    if fixed.warm is not None and adapted.warm is not None:
        gain = adapted.warm - fixed.warm
        reached = f", to {celsius(adapted.warm)}" if gain >= _LEAST_DEGREES else ""
        return f"{start} the warm limit would rise by {_degrees(gain)}{reached}."
    if fixed.warm is not None:
        return f"{start} the warm limit would lie above {celsius(adapted.searched[1])}."
    if not adapted.viable:
        return "No value of κ₀ lets it grow at any of those temperatures."
    return f"{start} it could grow {viable_ranges(adapted)}."


def _limits(claims: Claims) -> str:
    results, warm = claims.results, claims.level("warm_limit")
    text = limit_sentence(results.limits, results.temperature)
    if results.parameters.fishing_mortality:
        text = f"With the present fishing, t{text[1:]}"
    if results.limits.crossings or not results.limits.viable:
        text += " " + adapted_limit_sentence(results.limits, results.adapted_limits)
    if len(warm.values) == 1:
        return text
    if math.isnan(warm.low):
        return f"{text} It grows under no other assumption either."
    beyond = f"above {celsius(results.limits.searched[1])}"
    low, high = (beyond if math.isinf(end) else celsius(end) for end in (warm.low, warm.high))
    span = f"lies {low}" if low == beyond else f"runs from {low} to {high}"
    text += f" Over the assumptions, the warm limit {span}."
    if never := [one.label for one in warm.undefined_under if one.measurement]:
        text += f" It would grow at no temperature if {', or if '.join(never)}."
    return text


def _allocation(claims: Claims) -> Iterator[str]:
    summary, step = claims.results._shown("summary"), claims.step
    present, last = now(summary), furthest(summary)

    def optimum(row: pd.Series) -> str:
        edge = ", the end of its range" if row["boundary"] else ""
        return ranged(claims.level("optimal_kappa0", row["warming"]), ".3f") + edge

    text = "The best share of energy for a young fish to put into growth, κ₀*, is "
    if math.isnan(present["optimal_kappa0"]):
        text += "undefined now: no share gives enough young to matter."
    else:
        text += f"now {optimum(present)}; these fish use {present['kappa0']:.3f}."
    if step and math.isnan(last["optimal_kappa0"]):
        text += f" With {step_phrase(step)} it is undefined."
    elif step and math.isnan((shift := claims.change("optimal_kappa0", step)).value):
        text += f" With {step_phrase(step)} it is {optimum(last)}."
    elif step:
        course = ("falls, in favour of eggs", "hardly moves", "rises, in favour of growth")
        text += (
            f" With {step_phrase(step)} it {course[int(shift.side) + 1]}: a change of "
            f"{ranged(shift, '+.3f')}. {_verdict(shift)}"
        )
    yield text
    if summary["gain"].notna().any():
        yield _gain(claims, summary)


def _when(rows: pd.DataFrame) -> str:
    return f"at {listed([celsius(one) for one in rows['temperature']])}"


def _gain(claims: Claims, summary: pd.DataFrame) -> str:
    most = summary.loc[summary["gain"].idxmax()]
    text = (
        f"Adapting κ₀ to its optimum would add {ranged(claims.gain(most['warming']), '.3f')} to λ"
    )
    text += f" at {celsius(most['temperature'])}, where it adds most." if len(summary) > 1 else "."
    declining = summary[summary["lambda"] <= 1 - STEADY]
    saved = declining["optimal_lambda"] >= 1
    if saved.any():
        text += f" That would end the decline {_when(declining[saved])}."
    if not saved.all():
        text += f" It would not stop the decline {_when(declining[~saved])}."
    if abs(now(summary)["optimal_kappa0"] - now(summary)["kappa0"]) > 0.05:
        text += " So wide a gap from κ₀* may be the model's fault, and not the fish's."
    return text


def _size(claims: Claims) -> str:
    age, step = claims.results._inputs.age, claims.step
    text = f"A fish of age {age} weighs {wording.mass(claims.level('mass').value)} now"
    if "fit_growth" in claims.results._tables:
        seen = claims.results._tables["fit_growth"].set_index("age")["mass"]
        text += f", against {wording.mass(seen[age])} in the records" if age in seen else ""
    if not step:
        return f"{text}."
    change = claims.change("mass", step)
    way = ("lighter", "much the same", "heavier")[int(change.side) + 1]
    after = ranged(claims.level("mass", step), wording.mass)
    return f"{text}. With {step_phrase(step)} it is {way}: {after}. {_verdict(change)}"


def _summers(table: pd.DataFrame) -> str:
    row = now(table)
    start = f"Summers vary, with a standard deviation of {row['spread']:.2f} °C."
    change = row["stochastic_lambda"] - row["lambda"]
    if math.isnan(change):
        return f"{start} Under such summers the population dies out altogether."
    if abs(change) < max(STEADY, 2 * row["standard_error"]):
        return f"{start} That makes no clear difference to long-run growth at present."
    text = (
        f"{start} That {'raises' if change > 0 else 'lowers'} the long-run λ from "
        f"{row['lambda']:.4f} to {row['stochastic_lambda']:.4f}"
    )
    if (row["lambda"] > 1) != (row["stochastic_lambda"] > 1):
        text += ", and turns " + ("decline into growth" if change > 0 else "growth into decline")
    return f"{text}. The other assumptions were not tried on this."


def _sampling(claims: Claims, table: pd.DataFrame) -> str:
    def interval(row: pd.Series, name: str, form: str = ".3f") -> str:
        return " to ".join(figure(row[f"{name}_{end}"], form) for end in ("low", "high"))

    present = now(table)
    text = (
        f"Chance in the sample of fish adds its own doubt. Over {present['draws']:.0f} bootstrap "
        f"refits, the 95% interval is {interval(present, 'lambda')} for λ now, and "
        f"{interval(present, 'optimal_kappa0')} for κ₀*."
    )
    if claims.step:
        change = interval(furthest(table), "change", "+.3f")
        text += f" For the change in λ with {step_phrase(claims.step)} it is {change}."
    return text


def _extrapolation(results: Results) -> Iterator[str]:
    inputs = results._inputs
    if inputs.from_life_history:
        peak = celsius(physiology.thermal_optimum(inputs.given))
        yield (
            "The fish were described at one temperature. All that is said of another rests on a "
            f"general response to heat, placed so that their appetite peaks at {peak}."
        )
        return
    named = [(one, celsius(one)) for one in results._shown("summary")["temperature"]]
    if not inputs.no_verdict:
        named += [(one, f"the limit at {celsius(one)}") for one in results.limits.crossings]
    if outside := [name for one, name in named if not STUDIED[0] <= one <= STUDIED[1]]:
        low, high = (end - ZERO_CELSIUS for end in STUDIED)
        yield (
            f"The model was built for {low:.2f} to {high:.2f} °C, so {listed(outside)} "
            f"{'are' if outside[1:] else 'is'} extrapolation."
        )


def _borrowed(results: Results) -> str:
    unused = idle(results.parameters)
    kept = [name for name in results.still_pike if name not in unused]
    total = len(Parameters.model_fields) - len(unused)
    text = "The model has no crowding, so λ is a tendency and no forecast of numbers."
    if not kept:
        return text
    share = f"Of the {total} parameters that act here, {len(kept)}"
    return f"{share} still have the paper's values for Windermere pike. {text}"


def details(results: Results) -> list[str]:
    """Each finding with its range, and what would reverse it."""
    claims, tables = Claims(results), results._tables
    found = [*_course(claims)]
    if not results._inputs.no_verdict:
        found.append(_limits(claims))
    found += [*_allocation(claims), _size(claims)]
    if "fishing" in tables:
        found += fishing_findings(claims)
    if "summers" in tables and not results._inputs.no_verdict:
        found.append(_summers(tables["summers"]))
    if "bootstrap" in tables:
        found.append(_sampling(claims, tables["bootstrap"]))
    return [*found, *_extrapolation(results), _borrowed(results)]


def findings(results: Results) -> list[str]:
    """What a report found: up to five plain sentences, then each finding with its range.

    Symbols are spelled out, so that any console can print them.
    """
    return [plain(one) for one in (*opening(results), *details(results))]
