"""What a report claims. Each claim follows from the numbers, whichever way they fall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.text import plain
from debipm.questions.assumptions import Finding, most_telling
from debipm.report.analysis import REFERENCE_SPR, Analysis, Results
from debipm.report.wording import celsius, figure, listed, mass, span

# A smaller difference does not show in the page's digits, or for κ₀* could come from the mesh.
_LEAST = {"lambda": 0.005, "optimal_kappa0": 0.002, "selection": 0.005, "mass": 0.005}
_LEAST_CATCH = 0.01
_STUDIED = (285.0, 293.0)  # K, by Thunell et al. (2023)

PRESSURE = (
    "λ is a pressure on the stock: above 1 to grow, and below 1 to shrink. Crowding would check "
    "it, so it is no forecast of numbers."
)
TRACK_RECORD = (
    "In a blind test on perch in eleven Baltic areas, the model found which way a large warming "
    "changed growth, but could miss the size of the change by a factor of two. Among natural "
    "waters it was not shown to beat “temperature has no effect”. What it says of numbers, "
    "fishing and selection has not been tested against any stock."
)
NO_FISHING_VERDICT = (
    "Many of these fish spawn at age 1, and the model counts no eggs at that age, so this report "
    "gives no verdict on fishing."
)


class Row(NamedTuple):
    """One line of the table of findings."""

    finding: str
    value: str
    range: str
    reversal: str


@dataclass(frozen=True)
class Claim:
    """A `subject`, and the three `ways` in which it can end: the number is low, level or high."""

    subject: str
    ways: tuple[str, str, str]
    finding: Finding
    measure: str
    form: str

    def _way(self, side: float) -> str:
        return "undefined in the model" if math.isnan(side) else self.ways[int(side) + 1]

    def sentence(self) -> str:
        """The claim in plain words, with the assumption that would do most to undo it."""
        found, start = self.finding, f"{self.subject} {self._way(self.finding.side)}"
        if found.side and found.reversed_by:
            label = found.reversed_by[0].label
            return f"{start} in the main case, but {self._way(-found.side)} if {label}."
        if exceptions := found.reversed_by or found.erased_by or found.undefined_under:
            return f"{start}, but not if {exceptions[0].label}."
        return f"{start}, under every assumption tried." if found.holds else f"{start}."

    def row(self, most: int | None) -> Row:
        """The claim with its numbers, and at `most` so many of the assumptions that reverse it."""
        found = self.finding
        reversal = "Nothing that was tried" if found.holds else "No other assumption was tried"
        fates = {
            "If": found.reversed_by,
            "It vanishes if": found.erased_by,
            "It has no value if": found.undefined_under,
        }
        for start, undoing in reversed(fates.items()):
            if labels := [one.label for one in undoing[:most]]:
                more = len(undoing) - len(labels)
                reversal = f"{start} {', or if '.join(labels)}" + (
                    f" (and {more} more)" if more else ""
                )
        statement = f"{self.subject} {self._way(found.side)} ({self.measure})"
        ends = span(found.low, found.high, self.form)
        return Row(statement, figure(found.value, self.form), ends, reversal)


def level(results: Analysis, column: str, step: float = 0) -> Finding:
    """A column of the table `assumptions`. λ is set against 1, and spr against 40%."""
    threshold = {"lambda": 1, "spr": REFERENCE_SPR}.get(column, 0)
    values = results.at("assumptions", step)[column].tolist()
    return Finding(results.inputs.alternatives, values, threshold, _LEAST.get(column, 0))


def change(results: Analysis, column: str, step: float) -> Finding:
    """How much such a column differs from today's. For mass that is a share."""
    before, after = (np.array(level(results, column, one).values) for one in (0, step))
    with np.errstate(invalid="ignore", divide="ignore"):
        values = after / before - 1 if column == "mass" else after - before
    return Finding(results.inputs.alternatives, values.tolist(), 0, _LEAST[column])


def mark(results: Analysis, temperature: float) -> str:
    """The sign that follows each result for water in which the model is untested."""
    return "†" if temperature >= results.inputs.untested_from else ""


def _when(results: Analysis, step: float) -> str:
    words = f"With {abs(step):g} °C of {'warming' if step > 0 else 'cooling'}" if step else "Today"
    return words + mark(results, results.inputs.water(step))


def egg_survival(results: Analysis) -> str:
    """What the level of λ rests on."""
    if results.inputs.from_life_history:
        return "the stock's present trend, which is an input"
    if "egg_survival" in results.still_pike:
        return "an egg survival borrowed from Windermere"
    return "the egg survival given, which is seldom known"


def _pressure(results: Analysis) -> Claim:
    ways = ("under pressure to shrink", "steady", "under pressure to grow")
    return Claim(f"{_when(results, 0)} the stock is", ways, level(results, "lambda"), "λ", ".2f")


def _course(results: Analysis, step: float) -> Claim:
    subject, ways = f"{_when(results, step)} the stock does", ("worse", "much the same", "better")
    return Claim(subject, ways, change(results, "lambda", step), "change in λ", "+.2f")


def _size(results: Analysis, step: float) -> Claim:
    subject = f"{_when(results, step)} a fish of age {results.inputs.age} is"
    ways = ("lighter", "much the same", "heavier")
    return Claim(subject, ways, change(results, "mass", step), "change in mass", "+.0%")


def selection(results: Analysis, step: float) -> Claim:
    """Which way a change in temperature pushes the share of energy for growth."""
    shift, measure = change(results, "optimal_kappa0", step), "change in κ₀*"
    at_bound = any(results.at("summary", one)["boundary"].item() for one in (0, step))
    if at_bound and not shift.side:
        shift, measure = change(results, "selection", step), "change in dλ/dκ₀ at the bound"
    ways = ("more towards eggs", "as it does today", "more towards growth")
    return Claim(f"{_when(results, step)} natural selection leans", ways, shift, measure, "+.3f")


def _spawning(results: Analysis, step: float) -> Claim:
    subject = f"{_when(results, step)} the share of the eggs that fishing leaves is"
    ways = ("below 40%", "at 40%", "above 40%")
    return Claim(subject, ways, level(results, "spr", step), "SPR", ".0%")


def _warm_limit(results: Analysis) -> Iterator[Claim]:
    """Nothing if there is no limit, or if it is today's water because the stock is steady today."""
    limit, water = results.limits.warm, results.inputs.water(results.inputs.judged[-1])
    if limit is None or results.inputs.not_pike or abs(limit - results.temperature) < 0.05:
        return
    degrees = np.array(level(results, "warm_limit").values) - ZERO_CELSIUS
    found = Finding(results.inputs.alternatives, degrees.tolist(), water - ZERO_CELSIUS)
    ways = (f"below {celsius(water)}", f"at {celsius(water)}", f"above {celsius(water)}")
    subject = f"The warmest water{mark(results, limit)} in which the stock can grow is"
    yield Claim(subject, ways, found, "warm limit in °C", ".1f")


def _catches(results: Analysis) -> pd.DataFrame:
    """The relative catch of each rule, in a row for each assumption, steepness and warming."""
    cases = ["assumption", "steepness", "warming"]
    return results["rule_tests"].pivot(index=cases, columns="rule", values="relative_catch")


def _proposals(results: Analysis) -> Iterator[Claim]:
    """Each proposal against today's rule in today's water, the largest catch first."""
    inputs, catches = results.inputs, _catches(results)
    tried = catches.loc[[(one.name, inputs.scenario.steepness, 0) for one in inputs.alternatives]]
    if tried["today"].iloc[0] > 0:
        for name in tried.iloc[0].drop("today").sort_values(ascending=False).index:
            gain = (tried[name] / tried["today"] - 1).tolist()
            found = Finding(inputs.alternatives, gain, 0, _LEAST_CATCH)
            subject = f"Against today's rule{mark(results, results.temperature)}, “{name}” lands"
            yield Claim(subject, ("less", "as much", "more"), found, "long-run catch", "+.0%")


def _reordered(main: pd.Series, other: pd.Series) -> bool:
    """Whether a rule that `main` ranks lower lands clearly more in `other`; or none lands any."""
    lower = main.to_numpy()[:, None] < main.to_numpy()
    more = other.to_numpy()[:, None] > (1 + _LEAST_CATCH) * other.to_numpy()
    return bool((lower & more).any() or other.isna().all() != main.isna().all())


def _upsets(results: Analysis) -> dict[str, str]:
    """For each kind of change that was tried, the first case that reorders the rules, if any."""
    inputs, catches = results.inputs, _catches(results)
    h, labels = inputs.scenario.steepness, {one.name: one.label for one in inputs.alternatives}
    found: dict[str, str] = {}
    for name, steepness, step in catches.index.drop(("baseline", h, 0)):
        # Each case differs in one thing from the main case that it is set against.
        main = catches.loc["baseline", h, step]
        if name != "baseline":
            kind, case = "the other assumptions", f"if {labels[name]}"
        elif steepness != h:
            kind, case = "steepness", f"at a steepness of {steepness:g}"
        else:
            kind, case = "warming", _when(results, step).replace("With", "with")
            main = catches.loc["baseline", h, 0]
        upset = _reordered(main, catches.loc[name, steepness, step])
        found[kind] = found.get(kind) or (case if upset else "")
    return dict(sorted(found.items(), key=lambda pair: len(pair[0])))  # warming comes first


def ranking(results: Analysis) -> tuple[str, str]:
    """The best rule, and whether the order survives; then the order, and what upsets it."""
    rules = results.at("rules", 0).sort_values("relative_catch", ascending=False, kind="stable")
    best, upsets = rules.iloc[0], _upsets(results)
    if math.isnan(best["relative_catch"]):
        return ("None of the rules would land a catch in the long run.",) * 2
    names = ["today's rule" if name == "today" else f"“{name}”" for name in rules["rule"]]
    survived = listed([kind for kind, case in upsets.items() if not case])
    fates = [f"survives {survived}"] if survived else []
    kinds, cases = [kind for kind in upsets if upsets[kind]], [*filter(None, upsets.values())]
    brief = ", but ".join([*fates, f"changes with {listed(kinds)}"] if kinds else fates)
    full = ", but ".join([*fates, f"changes {'; and '.join(cases)}"] if kinds else fates)
    eggs = span(best["spr_low"], best["spr_high"], ".0%")
    return (
        f"Of the rules, {names[0]} lands the most in the long run, and leaves {eggs} of the eggs; "
        f"the ranking {brief}.",
        f"By catch in today's water the order is {', '.join(names)}. That ranking {full}.",
    )


def _summers(results: Analysis) -> Row:
    today = results.at("summers", 0).iloc[0]
    gap = today["stochastic_lambda"] - today["lambda"]
    effect = "raise λ" if gap > 0 else "lower λ"
    if abs(gap) < max(_LEAST["lambda"], 2 * today["standard_error"]):
        effect = "make no difference"
    statement = f"{_when(results, 0)} variable summers {effect} (change in λ)"
    return Row(statement, figure(gap, "+.2f"), "–", "No other assumption was tried")


def _judges_fishing(results: Analysis) -> bool:
    return "rules" in results and results.parameters.fishing_mortality > 0


def rows(results: Analysis, every: bool = False) -> list[Row]:
    """The findings on the largest change in temperature and the best proposal, or `every` one."""
    inputs, today = results.inputs, _pressure(results)
    steps = [one for one in inputs.judged if one and (every or one == inputs.furthest)]
    # A life history is given today's λ, so that is no finding.
    given = inputs.life or (inputs.from_life_history and not today.finding.side)
    claims = [] if given else [today]
    claims += [kind(results, step) for kind in (_course, _size) for step in steps]
    claims += _warm_limit(results)
    if _judges_fishing(results):
        claims += [_spawning(results, step) for step in (0, *steps)]
        claims += list(_proposals(results))[: None if every else 1]
    claims += [selection(results, step) for step in steps]
    found = [one.row(None if every else 2) for one in claims]
    return [*found, _summers(results)] if "summers" in results and not inputs.not_pike else found


def measurement(results: Analysis) -> str:
    """A sentence on what to measure, to settle the findings that a manager most wants settled."""
    step = results.inputs.furthest
    chief = [kind(results, step) for kind in (_course, _size, selection)] if step else []
    chief += [_spawning(results, one) for one in {0, step} if _judges_fishing(results)]
    best = most_telling(one.finding for one in chief or [_pressure(results)])
    return f"The one measurement that would settle most is {best}." if best else ""


def untested(results: Analysis) -> str:
    """The meaning of `mark`, if any water of the scenario bears it."""
    inputs = results.inputs
    if not mark(results, inputs.water(inputs.judged[-1])):
        return ""
    return (
        f"Results marked † are untested, because from {celsius(inputs.untested_from + 1e-4)} the "
        "water is near or above the optimum, and real fish may go deeper: is "
        f"{celsius(results.temperature)} the temperature at the depth where yours live?"
    )


def extrapolation(results: Analysis) -> str:
    """What the results for other water rest on."""
    if results.inputs.from_life_history:
        return "The response to heat is a general one, placed at the optimum that you gave."
    low, high = _STUDIED
    beyond = not results["summary"]["temperature"].between(low, high).all()
    built = f"The model was built for {celsius(low)} to {celsius(high)}."
    return f"{built} Results outside that range are extrapolated." if beyond else built


def _brief(results: Analysis) -> Iterator[str]:
    inputs, step = results.inputs, results.inputs.furthest
    weight, water = mass(level(results, "mass").value, 2), celsius(results.temperature)
    if inputs.not_pike:
        yield (
            f"These fish are clearly not pike ({inputs.not_pike[0]}), but the model still has its "
            "default response to heat, so this report gives no verdict on warming."
        )
    if results.at("summary", 0)["r0"].item() == 0:
        yield f"At today's {water} these fish leave no offspring in the model."
    elif step:
        start = f"{_when(results, step)}, from {water} to {celsius(inputs.water(step))},"
        yield replace(_course(results, step), subject=f"{start} the stock does").sentence()
    elif not inputs.life:
        way = _pressure(results).ways[int(level(results, "lambda").side) + 1]
        yield f"At today's {water} the stock is {way}, but that rests on {egg_survival(results)}."
    if step:
        size, later = _size(results, step), celsius(inputs.water(step))
        amount = f" {abs(size.finding.value):.0%}" if abs(size.finding.side) == 1 else ""
        fish = f"At {later} a fish of age {inputs.age}, which weighs about {weight} today, is"
        yield replace(size, subject=fish + amount).sentence()
    else:
        yield f"A fish of age {inputs.age} weighs about {weight}."
    if _judges_fishing(results):
        today = _spawning(results, 0)
        start = f"Fishing leaves about {figure(today.finding.value, '.0%')} of the eggs, which is"
        ways = ("below the 40% reference", "the 40% reference", "above the 40% reference")
        yield replace(today, subject=start, ways=ways).sentence()
    elif inputs.fished and "rules" not in results:
        yield NO_FISHING_VERDICT
    elif step and not inputs.fished:
        subject = "In that water natural selection leans"
        yield replace(selection(results, step), subject=subject).sentence()
    if inputs.scenario.rules and "rules" in results:
        yield ranking(results)[0]
    yield from (untested(results), measurement(results))


def opening(results: Analysis) -> list[str]:
    """At most five plain sentences, for someone who reads no further."""
    return list(filter(None, _brief(results)))[:5]


def findings(results: Results) -> list[str]:
    """What a report found: up to five plain sentences, then each finding with its range.

    Symbols are spelled out, so that any console can print them.
    """
    found = cast(Analysis, results)
    told = [
        *opening(found),
        *(
            f"{a}: {b}; range {c}. What would reverse it: {d[0].lower()}{d[1:]}."
            for a, b, c, d in rows(found, every=True)
        ),
        *(ranking(found)[1:] if found.inputs.scenario.rules and "rules" in found else []),
        untested(found),
        measurement(found),
        f"{PRESSURE} Its level rests on {egg_survival(found)}.",
        extrapolation(found),
        TRACK_RECORD,
    ]
    return [plain(one) for one in dict.fromkeys(told) if one]
