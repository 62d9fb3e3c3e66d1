"""Other versions of a fish, which fit what was measured today as well as the given one does."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike
from pydantic import Field

from debipm._support.checks import Array, kelvin, kelvins, numbers
from debipm._support.errors import InputError, UndefinedWarning, collected, warn
from debipm._support.validation import ParameterSet
from debipm.model import physiology, survival
from debipm.model.parameters import Parameters, checked
from debipm.questions.mortality import with_constant_adult_mortality
from debipm.questions.trend import with_growth_rate
from debipm.solver.fine_mesh import with_fine_mesh
from debipm.solver.sweeps import landscape

_OPTIMUM = "the temperature at which these fish eat most"
_DEATHS_IN_WARMTH = "natural mortality in warm years against cool ones"
_FOOD = "how well the fish feed and grow in warm years"
_DEATHS = "the stock's natural mortality"
_OLD_AGE = "natural mortality in young adults against old ones"
_TREND = "the stock's present trend in numbers"
_SEASON = "the temperature through the season, at the depth where the fish live"
# Two trends that are closer than this differ by less than any survey could tell.
_SAME_TREND = 0.005
_USUAL_RISE = 0.1


class Sizes(ParameterSet):
    """How far each alternative departs from the given fish. `stress_test` explains the names."""

    optimum_shift: float = Field(2.0, ge=0, le=15)
    mortality_rise: float | None = Field(None, ge=0, le=0.5)
    food_shortfall: float = Field(0.03, ge=0, le=0.5)
    mortality_ratio: float = Field(1.3, ge=1, le=10)
    trend_shift: float = Field(0.05, ge=0, le=0.5)
    other_trend: float = Field(1.0, gt=0, le=5)
    season_spread: float = Field(4.5, ge=0, le=15)


@dataclass(frozen=True)
class Alternative:
    """One assumption changed, and the rest adjusted so that today looks the same."""

    name: str
    label: str
    """A clause that can follow "if"."""
    measurement: str
    """What to measure to learn whether it is true."""
    parameters: Parameters


_Recipe = tuple[str, str, str, Callable[[], Parameters]]
"""An `Alternative` whose parameters are still to be made, which may prove impossible."""


def _centred(today: float, p: Parameters) -> Parameters:
    """The same fish, with its responses to warmth counted from today, so that each pivots there."""
    warming = today - p.survival_reference_temperature
    annual = p.survival_annual_celsius + (warming if p.survival == "size-temperature" else 0)
    return p.replace(
        survival_reference_temperature=today,
        survival_annual_celsius=annual,
        mortality_factor=p.mortality_factor * math.exp(p.mortality_temperature * warming),
        feeding_level=p.feeding_level * math.exp(p.feeding_temperature * warming),
        egg_survival=survival.egg_survival(today, p),
    )


def _with_todays_rates(changed: Parameters, today: float, p: Parameters) -> Parameters:
    """A fish with `changed` responses to heat, scaled to eat and spend `today` (K) as `p` does."""
    eating, upkeep = (
        float(response(today, p) / response(today, changed))
        for response in (physiology.consumption_response, physiology.maintenance_response)
    )
    return changed.replace(
        consumption_scale=p.consumption_scale * eating,
        maintenance_scale=p.maintenance_scale * upkeep,
    )


def with_moved_optimum(optimum: float, today: float, parameters: Parameters) -> Parameters:
    """The parameters with consumption peaking at `optimum` (K), and unchanged `today` (K)."""
    moved = physiology.with_thermal_optimum(optimum, parameters)
    return _with_todays_rates(moved, today, parameters)


def _other_optima(today: float, p: Parameters, sizes: Sizes) -> Iterator[_Recipe]:
    def moved(step: float) -> Parameters:
        return with_moved_optimum(physiology.thermal_optimum(p) + step, today, p)

    if shift := sizes.optimum_shift:
        for side, step in (("cooler", -shift), ("warmer", shift)):
            label = f"appetite peaks {shift:g} °C {side}"
            yield f"{side} optimum", label, _OPTIMUM, partial(moved, step)


def _other_responses(today: float, p: Parameters, sizes: Sizes) -> Iterator[_Recipe]:
    """Mortality, food and seasons that differ from the given ones only once the water warms."""
    model = "size" if p.survival == "size-temperature" else p.survival

    def rising(share: float) -> Parameters:
        return p.replace(survival=model, mortality_temperature=math.log1p(share))

    label = "mortality does not change with warmth"
    yield "mortality ignores warmth", label, _DEATHS_IN_WARMTH, partial(rising, 0)
    if rise := _USUAL_RISE if sizes.mortality_rise is None else sizes.mortality_rise:
        label = f"mortality at every size rises by {100 * rise:g}% a degree"
        yield "mortality rises with warmth", label, _DEATHS_IN_WARMTH, partial(rising, rise)
    label = f"food falls behind appetite by {100 * sizes.food_shortfall:g}% a degree"
    supply = p.feeding_temperature + math.log1p(-sizes.food_shortfall)
    yield "food falls behind", label, _FOOD, partial(p.replace, feeding_temperature=supply)
    if spread := sizes.season_spread:
        label = f"the water warms and cools within each season (standard deviation {spread:.1f} °C)"
        cycling = p.replace(season_spread=spread)
        yield "seasonal cycle", label, _SEASON, partial(_with_todays_rates, cycling, today, p)


def _trend_in_words(rate: float) -> str:
    percent = 100 * abs(rate - 1)
    if percent < 0.05:
        return "the stock is steady today"
    size = f"{percent:.0f}" if percent >= 1 else f"{percent:.1f}"
    return f"the stock {'grows' if rate > 1 else 'shrinks'} by {size}% a year today"


def _other_balances(today: float, p: Parameters, sizes: Sizes) -> Iterator[_Recipe]:
    """The alternatives that need another egg survival, to give the λ that they claim for today."""
    rate = landscape(today, None, p)["lambda"].item()

    def balanced(changed: Parameters, trend: float = rate) -> Parameters:
        if p.egg_survival == 0:
            raise InputError("It would rescale egg_survival, which is 0.")
        return with_growth_rate(trend, today, changed)

    def level_adults() -> Parameters:
        level = with_constant_adult_mortality(today, p)
        return p if level == p else balanced(level)

    if (ratio := sizes.mortality_ratio) > 1:
        for side, factor in (("lower", 1 / ratio), ("higher", ratio)):
            label = f"natural mortality is {abs(factor - 1):.0%} {side}"
            changed = p.replace(mortality_factor=p.mortality_factor * factor)
            yield f"{side} mortality", label, _DEATHS, partial(balanced, changed)
    if p.survival == "lorenzen":
        label = "adults of every size die at the same rate"
        yield "constant adult mortality", label, _OLD_AGE, level_adults
    trends = {}
    if shift := sizes.trend_shift:
        trends = {"lower trend": rate - shift, "higher trend": rate + shift}
    if all(abs(sizes.other_trend - one) >= _SAME_TREND for one in (rate, *trends.values())):
        trends["steady stock" if sizes.other_trend == 1 else "other trend"] = sizes.other_trend
    for name, trend in trends.items():
        yield name, _trend_in_words(trend), _TREND, partial(balanced, p, trend)


def _made(recipes: Iterable[_Recipe], p: Parameters) -> Iterator[Alternative]:
    """The alternatives that fit today, and that differ from `p`."""
    for name, label, measurement, make in recipes:
        try:
            # These are trial solutions. Whatever is wrong with one warns where it is used.
            with collected():
                changed = make()
        except InputError as error:
            warn(f"The assumption '{name}' is left out. {error}", UndefinedWarning)
            continue
        if changed != p:
            yield Alternative(name, label, measurement, changed)


def _on_common_mesh(today: float, waters: Array, p: Parameters, sizes: Sizes) -> Parameters:
    """The fish on one mesh for every alternative, so that its error cancels among them.

    The mesh is fitted to the alternatives that move growth most. Any other warns if it needs more.
    """
    if p.mesh == "even":
        p = with_fine_mesh(today, p)
    ends = [waters.min(), today, waters.max()]
    probes = [p, *(one.parameters for one in _made(_other_optima(today, p, sizes), p))]
    needs = [p, *(with_fine_mesh(ends, one) for one in probes)]
    return p.replace(
        max_mass=max(one.max_mass for one in needs),
        size_classes=max(one.size_classes for one in needs),
    )


def warmed(temperature: float, warming: ArrayLike) -> Array:
    """The arguments `temperature` and `warming`, checked and added."""
    return kelvins(kelvin(temperature) + numbers("warming", warming), "temperature + warming")


def alternatives(
    temperature: float, parameters: Parameters, sizes: Sizes, warming: ArrayLike
) -> list[Alternative]:
    """The given fish, and then each alternative that differs from it and can fit today (K).

    All are on a graded mesh that is fine enough from today to the ends of `warming` (K).
    """
    today, waters = kelvin(temperature), warmed(temperature, warming)
    with collected():
        fine = _on_common_mesh(today, waters, checked(parameters), sizes)
        p, kinds = _centred(today, fine), (_other_optima, _other_responses, _other_balances)
        recipes = [one for kind in kinds for one in kind(today, p, sizes)]
    return [Alternative("baseline", "the assumptions are as given", "", fine), *_made(recipes, p)]
