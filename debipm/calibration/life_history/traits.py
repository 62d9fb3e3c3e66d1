"""A biologist's numbers, in whatever form they came, checked against each other."""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import pandas as pd

from debipm._support.checks import Array, kelvin, number, numbers, whole_number
from debipm._support.errors import InputError
from debipm.calibration.life_history import contradictions, growth, tables
from debipm.calibration.life_history.origins import Values, assumed, derived, yours
from debipm.calibration.life_history.tables import Law
from debipm.records.measurements import read_fish
from debipm.records.options import spelled

PUBLISHED_OPTIMA = {
    "Eurasian perch": 23,
    "yellow perch": 23,
    "walleye": 22,
    "zander": 24,
    "northern pike": 24.6,
    "largemouth bass": 27.5,
    "bluegill": 27,
    "brown trout": 17.5,
    "coregonids": 16.8,
}
"""°C at which adults eat most, as cited by Fish Bioenergetics 4.0 (Deslauriers et al. 2017)."""

FAR_LONGER = 1.25
"""The given lengths say nothing of fish beyond this multiple of the longest."""

_USUAL_EGG = 0.002


@dataclass(frozen=True, eq=False)
class Traits:
    """What the model has to match, and the parameters that follow from it without a fit."""

    temperature: float
    thermal_optimum: float
    lengths: pd.DataFrame
    """By `age`: the `given` length in cm, and its `sd` and `n` if it came from a table."""
    maturity_length: float
    gonad_index: float
    growth_rate: float
    max_age: int
    values: Values
    notes: tuple[str, ...]

    @property
    def ages(self) -> Array:
        """The ages with a length."""
        return self.lengths["age"].to_numpy()

    @property
    def mature_ages(self) -> Array:
        """Those at which it is `maturity_length` or more."""
        return self.ages[self.lengths["given"] >= self.maturity_length]


def _positive(name: str, value: Any) -> float:
    if (amount := number(name, value)) <= 0:
        raise InputError(f"{name} must be above zero, not {amount:g}.")
    return amount


def _one_of(given: SimpleNamespace, what: str, *names: str) -> str:
    found = [name for name in names if getattr(given, name) is not None]
    if not found:
        raise InputError(f"{what} is missing. Give {', '.join(names[:-1])} or {names[-1]}.")
    if len(found) > 1:
        raise InputError(f"{what} is given twice, as {found[0]} and as {found[1]}. Keep one.")
    return found[0]


def _temperatures(given: SimpleNamespace) -> tuple[float, float]:
    if given.temperature is None:
        raise InputError(
            "temperature is missing: the mean of the water that these fish live in, over the "
            "growing season."
        )
    if given.thermal_optimum is None:
        listed = ", ".join(f"{fish} {value:g}" for fish, value in PUBLISHED_OPTIMA.items())
        raise InputError(
            "thermal_optimum is missing: the temperature at which these fish eat most. It has no "
            "default, because every statement about warming depends on it, and records from one "
            "temperature cannot show it. Published values for adults, in °C, as cited by Fish "
            f"Bioenergetics 4.0 (Deslauriers et al. 2017): {listed}. In Python add 273.15; in a "
            'scenario write "23C".'
        )
    return kelvin(given.temperature), kelvin(given.thermal_optimum, "thermal_optimum")


def _tables(given: SimpleNamespace) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The table of fish and the table of females, or None for each."""
    units = {"length_unit": given.length_unit, "mass_unit": given.mass_unit}
    found = []
    for name, prefix in (("growth", ""), ("fecundity", "fecundity_")):
        source = getattr(given, name)
        options = {key: getattr(given, prefix + key) for key in ("columns", "where")}
        if source is None and (stray := [key for key, value in options.items() if value]):
            raise InputError(f"{prefix}{stray[0]} says how to read a table: give {name} as well.")
        with spelled(prefix=prefix):
            found.append(None if source is None else read_fish(source, **options, **units))
    for name, unit in units.items():
        if unit is not None and given.growth is None and given.fecundity is None:
            raise InputError(f"{name} serves tables only. Give every other size in cm or g.")
    return found[0], found[1]


def _law(given: Any, sources: list[pd.DataFrame]) -> tuple[Law, str]:
    """The length-mass law, and a note of where it came from."""
    if given is not None:
        law = numbers("length_mass", given)
        if len(law) != 2 or not 2 <= law[1] <= 4:
            raise InputError(
                "length_mass takes a and b of mass = a × length^b, for g and cm, such as "
                "(0.01, 3.08). The second lies between 2 and 4."
            )
        if law[0] <= 0:
            raise InputError(
                f"length_mass has a = {law[0]:g}. If that is the intercept of a line through "
                f"logarithms, give 10 to that power (or e, for natural logarithms)."
            )
        return (law[0], law[1]), "from length_mass"
    for table in sources:
        if (found := tables.length_mass(table)) and 2 <= found[0][1] <= 4:
            return found[0], f"fitted to {found[1]:,} rows of {table.attrs['source']}"
    raise InputError(
        "length_mass is missing: a and b of mass = a × length^b, for g and cm, such as "
        "(0.01, 3.08). A table can give it only if it has the length and the mass of five or more "
        "fish, of well-spread sizes."
    )


def _maturity(given: Any, sources: list[pd.DataFrame], law: Law) -> tuple[float, str]:
    if given is not None:
        return _positive("maturity_length", given), "from maturity_length"
    for table in sources:
        if found := tables.maturity_length(table, law):
            note = f"half are mature at {found[0]:.3g} cm, among {found[1]:,} fish"
            return found[0], f"{note} of {table.attrs['source']}"
    raise InputError(
        "maturity_length is missing: the length in cm at which half of the females are mature. A "
        "table can give it only if it has a column for maturity, with five or more fish of each "
        "kind."
    )


def _reproduction(
    given: SimpleNamespace, females: pd.DataFrame | None, law: Law
) -> tuple[float, Values, str]:
    """The gonad index, the mass of an egg, and a note of how they were found."""
    form = _one_of(given, "Reproduction", "gonad_index", "eggs_per_gram", "fecundity")
    egg, values = None, {}
    if given.egg_mass is not None:
        egg = _positive("egg_mass", given.egg_mass)
        values["egg_mass"] = yours(egg)
    elif females is not None and (egg := tables.egg_mass(females)):
        values["egg_mass"] = derived(egg, "the mean of the eggs that were weighed")
    else:
        values["egg_mass"] = assumed(_USUAL_EGG, "an egg weighs 2 mg; its survival makes up for it")

    advice = "egg_mass must be in g, and the eggs those of one year."
    if females is not None:
        index, count = tables.gonad_index(females, law, egg)
        source = f"In {count:,} females of {females.attrs['source']}"
    elif form == "eggs_per_gram":
        if egg is None:
            raise InputError("eggs_per_gram needs egg_mass too: the mass of one ripe egg, in g.")
        index = _positive(form, given.eggs_per_gram) * egg
        source = f"With {number(form, given.eggs_per_gram):g} eggs of {egg:g} g for each gram"
        advice = "Count eggs per gram of female, not per kg, and give egg_mass in g."
    else:
        index = _positive(form, given.gonad_index)
        source = f"With gonad_index = {index:g}"
        advice = "It is a share, so 18% is 0.18, and that of ripe females."
    note = f"{source}, a year's eggs weigh {100 * index:,.3g}% of their mother"
    if not 0.003 <= index <= 0.8:
        raise InputError(f"{note}. In most fish it is 3% to 30%. {advice}")
    return index, values, f"{note}."


def mortality_from_age(max_age: float) -> float:
    """M a year, by the relation that Then et al. (2015) prefer, as the R package FSA gives it."""
    return 4.899 * max_age**-0.916


def _mortality(given: Any, max_age: int | None) -> Values:
    if given is not None:
        if (rate := _positive("natural_mortality", given)) > 5:
            raise InputError(
                f"natural_mortality = {rate:g} leaves fewer than 1 adult in 100 alive after a "
                "year. It is an instantaneous rate: if 40% die in a year, it is -ln(0.6) = 0.51."
            )
        return {"natural_mortality": yours(rate)}
    if max_age is None:
        raise InputError(
            "Mortality is missing. Give natural_mortality, the instantaneous yearly rate of "
            "adults, or max_age, the age that the oldest fish reach where they are not fished."
        )
    note = f"4.899 × max_age^-0.916 (Then et al. 2015), if unfished fish reach {max_age} years"
    return {"natural_mortality": derived(mortality_from_age(max_age), note)}


def _trend(given: Any) -> float:
    if not 0.3 <= (rate := number("growth_rate", given)) <= 3:
        raise InputError(
            f"growth_rate = {rate:g} is no trend for a stock. It is next year's numbers over this "
            "year's: 1 if they are steady, and 0.95 if they fall by 5% a year."
        )
    return rate


def _lengths(
    given: SimpleNamespace, fish: pd.DataFrame | None, law: Law, max_age: int | None
) -> tuple[pd.DataFrame, str]:
    """The length at each age, and a note of where it came from."""
    if fish is not None:
        lengths, source = tables.length_at_age(fish, law), fish.attrs["source"]
    elif given.von_bertalanffy is not None:
        lengths, source = growth.from_curve(given.von_bertalanffy, max_age), "von_bertalanffy"
    else:
        lengths, source = growth.from_list(given.length_at_age), "length_at_age"
    growth.check(lengths, source)
    contradictions.check_sizes(lengths, law)
    youngest, oldest = lengths["age"].iloc[[0, -1]]
    if max_age is not None and max_age < oldest:
        raise InputError(f"max_age is {max_age}, but {source} has fish of age {oldest}.")
    count = f", {lengths['n'].sum():,.0f} in all" if lengths["n"].any() else ""
    return lengths, f"Lengths at ages {youngest} to {oldest} are from {source}{count}."


def read(given: SimpleNamespace) -> Traits:
    """The arguments of `life_history`, checked."""
    temperature, optimum = _temperatures(given)
    _one_of(given, "Growth", "length_at_age", "von_bertalanffy", "growth")
    max_age = given.max_age
    if max_age is not None:
        max_age = whole_number("max_age", max_age, 1, growth.OLDEST)
    fish, females = _tables(given)
    sources = [table for table in (fish, females) if table is not None]
    law, law_note = _law(given.length_mass, sources)
    lengths, growth_note = _lengths(given, fish, law, max_age)
    maturity, maturity_note = _maturity(given.maturity_length, sources, law)
    contradictions.check_maturity(maturity, lengths, given.von_bertalanffy)
    index, values, eggs_note = _reproduction(given, females, law)
    contradictions.check_egg(values["egg_mass"][0], lengths, law)
    adult = lengths["given"][lengths["given"] >= maturity].mean()
    values |= {
        "length_mass_intercept": derived(math.log(law[0]), law_note),
        "length_mass_exponent": derived(law[1], law_note),
        "maturation_mass": derived(law[0] * maturity ** law[1], maturity_note),
        "survival_reference_temperature": derived(temperature, "the present temperature"),
        "mortality_length": derived(adult, "the mean of the lengths at mature ages"),
        # Giants that almost never die would otherwise set λ in any shrinking stock.
        "mortality_plateau_length": derived(
            FAR_LONGER * lengths["given"].max(), "a quarter beyond the longest length given"
        ),
        **_mortality(given.natural_mortality, max_age),
    }
    oldest, notes = max_age or int(lengths["age"].max()), (growth_note, eggs_note)
    rate = _trend(given.growth_rate)
    return Traits(temperature, optimum, lengths, maturity, index, rate, oldest, values, notes)
