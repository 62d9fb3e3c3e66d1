"""What a report claims. Each claim follows from the numbers, whichever way they fall."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.text import plain
from debipm.questions.assumptions import Finding, most_telling
from debipm.report.analysis import REFERENCE_SPR, Analysis, Results
from debipm.report.wording import celsius, counted, figure, listed, mass, span

# A smaller difference does not show in the page's digits, or for κ₀* could come from the mesh.
_LEAST = {"optimal_kappa0": 0.002, "relative_catch": 0.01}
_USUAL_LEAST = 0.005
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
    """A `subject`, and the three `ways` in which it can go on: the number is low, level or high."""

    subject: str
    ways: tuple[str, str, str]
    measure: str
    form: str
    finding: Finding

    def way(self, index: int = 0) -> str:
        """What the subject does under one of the assumptions; by default the report's own."""
        side = replace(self.finding, values=[self.finding.values[index]]).side
        return "has no value in the model" if math.isnan(side) else self.ways[int(side) + 1]

    def _exceptions(self) -> dict[str, list[str]]:
        """Each other way that the claim can go, with the assumptions for it, strongest first."""
        found, cases = self.finding, defaultdict(list)
        labels = [one.label for one in found.alternatives]
        for one in found.reversed_by or found.erased_by or found.undefined_under:
            cases[self.way(labels.index(one.label))].append(one.label)
        return cases

    def sentence(self, start: str = "") -> str:
        """The claim, or this `start` in its place, with the assumption that most undoes it."""
        start = start or f"{self.subject} {self.way()}"
        if cases := [f"if {labels[0]}, it {way}" for way, labels in self._exceptions().items()]:
            return f"{start}; but {', and '.join(cases)}."
        # A start may give a number, but it is only the way that holds.
        held = "," if start.endswith(self.way()) else f"; it {self.way()}"
        return f"{start}{held} under every assumption tried." if self.finding.holds else f"{start}."

    def row(self, most: int | None) -> Row:
        """The claim with its numbers, and at `most` so many assumptions for each other way."""
        found, ends, reversal = self.finding, "–", "No other assumption was tried"
        if len(found.values) > 1:
            ends = span(found.low, found.high, self.form)
            reversal = f"It holds under all {len(found.values)} assumptions tried"
        cases = []
        for way, labels in self._exceptions().items():
            more = len(labels) - len(labels[:most])
            rest = f" (and {counted(more, 'more case')})" if more else ""
            cases.append(f"It {way} if {', or if '.join(labels[:most])}{rest}")
        statement = f"{self.subject} {self.way()} ({self.measure})"
        return Row(statement, figure(found.value, self.form), ends, ". ".join(cases) or reversal)


def level(results: Analysis, column: str, step: float = 0) -> Finding:
    """A column of the table `assumptions`. λ is set against 1, and spr against 40%."""
    threshold = {"lambda": 1, "spr": REFERENCE_SPR}.get(column, 0)
    values = results.at("assumptions", step)[column].tolist()
    return Finding(results.inputs.alternatives, values, threshold, _LEAST.get(column, _USUAL_LEAST))


def change(results: Analysis, column: str, step: float) -> Finding:
    """How much such a column differs from today's. For mass that is a share."""
    today = level(results, column)
    before, after = (pd.Series(one.values) for one in (today, level(results, column, step)))
    values = after / before - 1 if column == "mass" else after - before
    return replace(today, values=values.tolist(), threshold=0)


_PRESSED = ("is under pressure to shrink", "is steady", "is under pressure to grow")
_FARES = ("does worse", "does much the same", "does better")
_WEIGHS = ("is lighter", "weighs much the same", "is heavier")
_LEAVES = ("leaves under 40%", "leaves 40%", "leaves over 40%")
_LEANS = ("favours eggs more than today", "acts as it does today", "favours growth more than today")
# For each topic: the first four fields of its `Claim`, then how and in which column it is found.
_TOPICS = {
    "pressure": ("the stock", _PRESSED, "λ", ".2f", level, "lambda"),
    "course": ("the stock", _FARES, "change in λ", "+.2f", change, "lambda"),
    "size": ("a fish of age {age}", _WEIGHS, "change in mass", "+.0%", change, "mass"),
    "eggs": ("fishing", _LEAVES, "SPR, the share of eggs", ".0%", level, "spr"),
    "optimum": ("natural selection", _LEANS, "change in κ₀*", "+.3f", change, "optimal_kappa0"),
    "slope": ("natural selection", _LEANS, "change in dλ/dκ₀", "+.3f", change, "selection"),
}


def _when(results: Analysis, step: float) -> str:
    words = f"With {abs(step):g} °C of {'warming' if step > 0 else 'cooling'}" if step else "Today"
    return words + results.inputs.mark(step)


def claim(results: Analysis, topic: str, step: float = 0) -> Claim:
    """The claim on one of the `_TOPICS`, after this change in temperature."""
    subject, ways, measure, form, find, column = _TOPICS[topic]
    subject = f"{_when(results, step)} {subject.format(age=results.inputs.age)}"
    found = Claim(subject, ways, measure, form, find(results, column, step))
    # At its bound κ₀* cannot move, but the slope there still says which way it is pushed.
    at_bound = any(results.at("summary", one)["boundary"].item() for one in (0, step))
    stuck = topic == "optimum" and at_bound and not found.finding.side
    return claim(results, "slope", step) if stuck else found


def egg_survival(results: Analysis) -> str:
    """What the level of λ rests on."""
    if results.inputs.from_life_history:
        return "the stock's present trend, which is an input"
    if "egg_survival" in results.still_pike:
        return "an egg survival borrowed from Windermere"
    return "the egg survival given, which is seldom known"


def _warm_limit(results: Analysis) -> Iterator[Claim]:
    """Nothing if there is no limit, or if it is today's water because the stock is steady today."""
    inputs, limit = results.inputs, results.limits.warm
    if limit and not inputs.not_pike and abs(limit - inputs.temperature) >= 0.05:
        water = inputs.water(inputs.judged[-1])
        degrees = results.at("assumptions", 0)["warm_limit"] - ZERO_CELSIUS
        found = Finding(inputs.alternatives, degrees.tolist(), water - ZERO_CELSIUS)
        below, at, above = (f"is {way} {celsius(water)}" for way in ("below", "at", "above"))
        mark = inputs.mark(limit - inputs.temperature)
        subject = f"The warmest water{mark} in which the stock can grow"
        yield Claim(subject, (below, at, above), "warm limit in °C", ".1f", found)


def _summers(results: Analysis) -> Iterator[Claim]:
    if "summers" in results and not results.inputs.not_pike:
        today = results.at("summers", 0).iloc[0]
        gap = today["stochastic_lambda"] - today["lambda"]
        noise = max(_USUAL_LEAST, 2 * today["standard_error"])
        found = Finding(results.inputs.alternatives[:1], [gap], 0, noise)
        subject = f"{_when(results, 0)} the variation between summers"
        ways = ("harms the stock", "makes no difference", "helps the stock")
        yield Claim(subject, ways, "change in λ", "+.2f", found)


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
            found = Finding(inputs.alternatives, gain, 0, _LEAST["relative_catch"])
            subject = f"Against today's rule{inputs.mark(0)}, “{name}”"
            ways = ("lands less", "lands as much", "lands more")
            yield Claim(subject, ways, "long-run catch", "+.0%", found)


def _reordered(main: pd.Series, other: pd.Series) -> bool:
    """Whether a rule that `main` ranks lower lands clearly more in `other`; or none lands any."""
    lower = main.to_numpy()[:, None] < main.to_numpy()
    more = other.to_numpy()[:, None] > (1 + _LEAST["relative_catch"]) * other.to_numpy()
    return bool((lower & more).any() or other.isna().all() != main.isna().all())


def _upsets(results: Analysis) -> dict[str, str]:
    """For each kind of change that was tried, the first case that reorders the rules, if any."""
    inputs, catches = results.inputs, _catches(results)
    h, labels = inputs.scenario.steepness, {one.name: one.label for one in inputs.alternatives}
    found = {"warming": ""} if inputs.furthest else {}
    # The baseline comes first, and today's water before any other.
    cases = catches.index.drop(("baseline", h, 0))
    for name, steepness, step in sorted(cases, key=lambda one: (one[0] != "baseline", abs(one[2]))):
        # Each case differs in one thing from the case that it is set against.
        main = catches.loc["baseline", h, step]
        water = _when(results, step).replace("With", " with") if step else ""
        if name != "baseline":
            kind, case = "the other assumptions", f"{water} if {labels[name]}"
        elif steepness != h:
            kind, case = "steepness", f"{water} at a steepness of {steepness:g}"
        else:
            kind, case, main = "warming", water, catches.loc["baseline", h, 0]
        upset = _reordered(main, catches.loc[name, steepness, step])
        found[kind] = found.get(kind) or (case.strip() if upset else "")
    return found


def ranking(results: Analysis) -> tuple[str, ...]:
    """A sentence for the opening, one on what upsets the order of the rules, and that order."""
    rules = results.at("rules", 0).sort_values("relative_catch", ascending=False, kind="stable")
    best, mark = rules[rules["rule"] != "today"].iloc[0], results.inputs.mark(0)
    if math.isnan(best["relative_catch"]):
        return ("None of the rules would land a catch in the long run.",) * 2
    lead = f"The proposal that lands most, “{best['rule']}”,"
    if best["base"] == "today":
        lead += (
            f" would give {best['relative_catch']:.0%} of the long-run catch of today's rule, and"
        )
    lead += f" would leave {span(best['spr_low'], best['spr_high'], '.0%')} of the eggs{mark}"
    upsets = _upsets(results)
    changed = {kind: case for kind, case in upsets.items() if case}
    survived = listed([kind for kind in upsets if kind not in changed])

    def fate(changes: str) -> str:
        parts = [survived and f"survives {survived}", changed and f"changes {changes}"]
        return ", but ".join(part for part in parts if part)

    names = ["today's rule" if name == "today" else f"“{name}”" for name in rules["rule"]]
    return (
        f"{lead}; the rules' ranking {fate(f'with {listed(list(changed))}')}.",
        f"The ranking of the rules by catch {fate(', and '.join(changed.values()))}.",
        f"From the largest catch to the smallest, the order today{mark} is {', '.join(names)}.",
    )


def _judges_fishing(results: Analysis) -> bool:
    return "rules" in results and results.parameters.fishing_mortality > 0


def rows(results: Analysis, every: bool = False) -> list[Row]:
    """The findings on the largest change in temperature and the best proposal, or `every` one."""
    inputs, today = results.inputs, claim(results, "pressure")
    steps = [one for one in inputs.judged if one and (every or one == inputs.furthest)]
    # A life history is given today's λ, so that is no finding.
    given = inputs.life or (inputs.from_life_history and not today.finding.side)
    claims = [] if given else [today]
    claims += [claim(results, topic, step) for topic in ("course", "size") for step in steps]
    claims += _warm_limit(results)
    if _judges_fishing(results):
        claims += [claim(results, "eggs", step) for step in (0, *steps)]
        claims += list(_proposals(results))[: None if every else 1]
    claims += [claim(results, "optimum", step) for step in steps]
    return [one.row(None if every else 1) for one in (*claims, *_summers(results))]


def measurement(results: Analysis) -> str:
    """A sentence on what to measure, to settle the findings that a manager most wants settled."""
    step = results.inputs.furthest
    chief = [(topic, step) for topic in ("course", "size", "optimum") if step]
    chief += [("eggs", one) for one in {0, step} if _judges_fishing(results)]
    best = most_telling(claim(results, *one).finding for one in chief or [("pressure", 0)])
    return f"The most useful thing to measure next is {best}." if best else ""


def untested(results: Analysis) -> str:
    """The meaning of the mark, if any water of the scenario bears it."""
    inputs = results.inputs
    if not inputs.mark(inputs.judged[-1]):
        return ""
    return (
        "Results marked † are untested, because real fish may go deeper to avoid water of "
        f"{celsius(inputs.untested_from + 1e-4)} or more: is "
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


def _on_warming(results: Analysis) -> Iterator[str]:
    """A sentence on the stock, and one on its fish."""
    inputs, step = results.inputs, results.inputs.furthest
    weight, water = mass(level(results, "mass").value, 2), celsius(results.temperature)
    later = celsius(inputs.water(step))
    if inputs.not_pike:
        yield (
            f"These fish are clearly not pike ({inputs.not_pike[0]}), but the model still has its "
            "default response to heat, so this report gives no verdict on warming."
        )
    if results.at("summary", 0)["r0"].item() == 0:
        yield f"At today's {water} these fish leave no offspring in the model."
    elif step:
        course = claim(results, "course", step)
        yield course.sentence(
            f"{_when(results, step)}, from {water} to {later}, the stock {course.way()}"
        )
    elif not inputs.life:
        way, doubt = claim(results, "pressure").way(), egg_survival(results)
        yield f"At today's {water}{inputs.mark(0)} the stock {way}, but that rests on {doubt}."
    start = f"A fish of age {inputs.age} weighs about {weight} today"
    if step:
        size = claim(results, "size", step)
        way = size.way().replace("is ", f"is {abs(size.finding.value):.0%} ")
        yield size.sentence(f"{start}, and at {later}{inputs.mark(step)} it {way}")
    else:
        yield f"{start}."


def _on_fishing(results: Analysis) -> Iterator[str]:
    """A sentence on today's fishery and one on the proposals; with neither, one on selection."""
    inputs = results.inputs
    if _judges_fishing(results):
        eggs, today = claim(results, "eggs"), results.at("rules", 0).iloc[0]
        share = f"{_when(results, 0)} fishing leaves about {figure(eggs.finding.value, '.0%')}"
        lost = today["spr"] >= 0 and not today["sustained"]  # the ratio may have no value
        verdict = "too few to sustain the stock" if lost else "where managers often aim for 40%"
        yield eggs.sentence(f"{share} of the eggs, {verdict}")
    elif inputs.fished and "rules" not in results:
        yield NO_FISHING_VERDICT
    elif inputs.furthest and not inputs.fished:
        yield claim(results, "optimum", inputs.furthest).sentence()
    if inputs.scenario.rules and "rules" in results:
        yield ranking(results)[0]


def opening(results: Analysis) -> list[str]:
    """At most five plain sentences, for someone who reads no further."""
    told = [*_on_warming(results), *_on_fishing(results), untested(results), measurement(results)]
    return list(filter(None, told))[:5]


def findings(results: Results) -> list[str]:
    """What a report found: up to five plain sentences, then each finding with its range.

    Symbols are spelled out, so that any console can print them.
    """
    found = cast(Analysis, results)
    told = [
        *opening(found),
        *(f"{a}: {b}; range {c}. {d}." for a, b, c, d in rows(found, every=True)),
        *(ranking(found)[1:] if found.inputs.scenario.rules and "rules" in found else []),
        untested(found),
        measurement(found),
        f"{PRESSURE} Its level rests on {egg_survival(found)}.",
        extrapolation(found),
        TRACK_RECORD,
    ]
    return [plain(one) for one in dict.fromkeys(told) if one]
