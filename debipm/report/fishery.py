"""The findings on a fishery: first the eggs that it leaves, then the F at which λ = 1."""

import math
from collections.abc import Iterator

from debipm.model.parameters import Parameters
from debipm.report.claims import Claims, ranged
from debipm.report.opening import egg_survival
from debipm.report.results import now
from debipm.report.wording import figure, percent, step_phrase


def harvest_rule(p: Parameters) -> str:
    """Which fish the fishery takes."""
    if math.isfinite(p.harvest_max_length):
        return f"fish of {p.harvest_min_length:g} to {p.harvest_max_length:g} cm"
    return f"fish of {p.harvest_min_length:g} cm or more" if p.harvest_min_length else "all sizes"


def mortality(value: float) -> str:
    """A level of F, which may be infinite."""
    return "no limit" if math.isinf(value) else figure(value, ".2f" if value > 0.095 else ".3f")


def _spawning(claims: Claims, step: float) -> str:
    spr, reference = claims.level("spr", step), claims.level("f40", step)
    if math.isnan(spr.value):
        return "the fish lay no eggs, so there is no spawning potential ratio."
    side = ("below", "at", "above")[int(spr.side) + 1]
    if math.isinf(reference.value):
        level = "No F on those sizes brings it down to 40%"
        if math.isfinite(reference.low):
            level += f", though F = {mortality(reference.low)} does under one assumption"
    else:
        level = f"The F that leaves 40% is {ranged(reference, mortality)}"
    meaning = "" if step else " (a female's lifetime eggs, fished over unfished)"
    ratio = f"the spawning potential ratio{meaning} is {ranged(spr, percent)}, which is {side} 40%"
    return f"{ratio}. {spr.verdict} {level}."


def _critical(claims: Claims, step: float) -> str:
    critical = claims.level("critical_fishing_mortality", step)
    if math.isnan(critical.value):
        return "the model's stock declines even unfished"
    if math.isinf(critical.value):
        text = "no F on those sizes brings λ down to 1"
        if math.isfinite(critical.low):
            text += f", though F = {mortality(critical.low)} does under one assumption"
    else:
        text = f"λ falls to 1 at F = {ranged(critical, mortality)}"
    if worst := critical.undefined_under:
        text += f", and the stock declines even unfished if {worst[0].label}"
    return text


def fishing_findings(claims: Claims) -> Iterator[str]:
    """Now and under the largest change in temperature."""
    results, step = claims.results, claims.step
    p, present = results.parameters, now(results._tables["fishing"])
    yield (
        f"Fishing (F = {p.fishing_mortality:g} a year on {harvest_rule(p)}) is included in the "
        f"results above. Today {_spawning(claims, 0)}"
    )
    if step:
        text = f"With {step_phrase(step)}, {_spawning(claims, step)}"
        if claims.change("spr", step).side > 0:
            text += " A higher ratio need not be good news: it also rises as natural deaths do."
        yield text
    later = f" With {step_phrase(step)}, {_critical(claims, step)}." if step else ""
    yield (
        f"Unfished, λ would be {present['unfished_lambda']:.3f}. Today {_critical(claims, 0)}."
        f"{later} This critical F rests on {egg_survival(results)}. It is no target, and staying "
        "below it is no assurance."
    )
