"""The opening of a report: at most five plain sentences, for someone who reads no further."""

import math
from collections.abc import Iterator

from debipm.questions.assumptions import Finding, most_telling
from debipm.report import origins, wording
from debipm.report.claims import Claims
from debipm.report.results import Results, now
from debipm.report.wording import celsius, rough_span, step_phrase

_ALWAYS = "under every assumption tried"


def _no_verdict(reasons: list[str]) -> Iterator[str]:
    yield (
        f"These fish are clearly not pike ({reasons[0]}), but the model still has its default "
        "response to heat, so this report gives no verdict on warming."
    )
    yield (
        "For a verdict, add the temperature at which they eat most to the scenario, such as "
        'thermal_optimum = "23C", and best of all describe them in a [fish] table.'
    )


def _trend(rate: float, doubt: float) -> str:
    change = abs(rate - 1)
    if change < 0.005:
        return "holds steady"
    verb = "grows" if rate > 1 else "shrinks"
    return f"{verb} by about {wording.rough(100 * change, doubt)}% a year"


def _today(claims: Claims) -> str:
    inputs, today = claims.results._inputs, claims.level("lambda")
    rate = today.value
    start = f"At today's {celsius(inputs.temperature)}"
    if now(claims.results._tables["summary"])["r0"] == 0:
        return f"{start} these fish leave no offspring in the model, so the stock dies out."
    if inputs.stock:
        given = "growth_rate" in (inputs.scenario.fish or {})
        source = "the trend that you gave" if given else "an assumption"
        return f"{start} the stock {_trend(rate, 1)}: that is {source}, and no result of the model."
    trend = _trend(rate, 100 * (today.high - today.low))
    return f"{start} the model's stock {trend}, but that rests on {egg_survival(claims.results)}."


def egg_survival(results: Results) -> str:
    """What the level of λ rests on."""
    if results._inputs.stock:
        return "the stock's present trend"
    if origins.origin("egg_survival", results._inputs)[0] == origins.STILL_PIKE:
        return "an egg survival borrowed from Windermere"
    return "the egg survival given, which is seldom known"


def _doubt(finding: Finding, ways: tuple[str, str, str], main: str = "") -> str:
    """Which way a number goes, of (down, neither, up), and the first thing that would undo that."""
    way = ways[int(finding.side) + 1]
    if finding.holds:
        return f"{way} {_ALWAYS}"
    if len(finding.values) == 1:
        return way
    way += main
    if finding.side and finding.reversed_by:
        return f"{way}, but {ways[1 - int(finding.side)]} if {finding.reversed_by[0].label}"
    exceptions = finding.reversed_by or finding.erased_by or finding.undefined_under
    return f"{way}, but not if {exceptions[0].label}"


def _warming(claims: Claims) -> str:
    change, after = claims.change("lambda", claims.step), claims.level("lambda", claims.step)
    course = _doubt(change, ("worse", "much the same", "better"), " in the main case")
    low, high = (100 * (end - 1) for end in (after.low, after.high))
    if low < 0 < high:
        down, up = (wording.rough(max(abs(end), 1), high - low) for end in (low, high))
        outcome = f"could fall by up to {down}% a year, or rise by up to {up}%"
    else:
        span = rough_span(*sorted(map(abs, (low, high))), unit="%")
        outcome = f"would {'rise' if high > 0 else 'fall'} by {span} a year"
    if change.reversed_by:
        start = f"The effect of {step_phrase(claims.step)} is unsettled:"
        return f"{start} the stock does {course}; its numbers {outcome}."
    return f"With {step_phrase(claims.step)} the stock does {course}; its numbers {outcome}."


def _size(claims: Claims) -> Iterator[str]:
    change, fish = claims.change("mass", claims.step), f"A fish of age {claims.results._inputs.age}"
    today, after = claims.level("mass").value, claims.level("mass", claims.step)
    if not claims.step:
        yield f"{fish} weighs about {wording.mass(today, 2)}."
    elif not math.isnan(change.value):
        scale, unit = (1000, " kg") if after.high >= 1000 else (1, " g")
        yield (
            f"{fish} weighs about {wording.mass(today, 2)} today, and "
            f"{rough_span(after.low / scale, after.high / scale, unit=unit)} in that water: "
            f"{_doubt(change, ('lighter', 'much the same', 'heavier'))}."
        )


def _share(finding: Finding) -> str:
    return rough_span(100 * finding.low, 100 * finding.high, unit="%")


def _fishing(claims: Claims) -> Iterator[str]:
    today, after = claims.level("spr"), claims.level("spr", claims.step)
    if math.isnan(today.value):
        return
    side = _doubt(today, ("below it", "at it", "above it"))
    text = f"Fishing leaves the females {_share(today)} of the eggs that they would lay unfished"
    if claims.step and not math.isnan(after.value):
        text += f" ({_share(after)} with {step_phrase(claims.step)})"
    yield f"{text}; the usual reference is 40%, and today's share is {side}."


def _allocation(claims: Claims) -> Iterator[str]:
    shift = claims.change("optimal_kappa0", claims.step)
    if claims.step and not math.isnan(shift.value):
        ways = ("more of their energy into eggs", "the same share into eggs", "more into growth")
        if shift.side > 0:
            ways = ("more into eggs", "", "more of their energy into growth")
        yield f"In that water, natural selection favours fish that put {_doubt(shift, ways)}."


def opening(results: Results) -> list[str]:
    """The sentences. Ranges span the assumptions tried, with no more digits than they support."""
    claims, reasons = Claims(results), results._inputs.no_verdict
    found = [*_no_verdict(reasons)] if reasons else []
    found.append(_today(claims))
    if claims.step:
        found.append(_warming(claims))
    found += _size(claims)
    found += _fishing(claims) if "fishing" in results._tables else _allocation(claims)
    if not reasons and (measurement := most_telling(claims.chief())):
        found.append(f"The one measurement that would settle most is {measurement}.")
    return found
