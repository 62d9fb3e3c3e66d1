"""A biologist's numbers, in whatever form they came, checked against each other.

Most numbers that cannot belong to one fish come from a slip in the units, so the messages say so.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Array, kelvin, number, numbers, whole_number
from debipm._support.errors import InputError, warn
from debipm.calibration import tables
from debipm.calibration.origins import ASSUMED, DERIVED, GIVEN, Origin, Traced
from debipm.calibration.tables import Law
from debipm.records.fish import read_fish
from debipm.records.options import ReadOptions

FAR_LONGER = 1.25
"""The given lengths say nothing of fish beyond this multiple of the longest."""

_OLDEST = 200
_LEAST_AGES = 3
# Below this share of L∞, a curve is an extrapolation that runs down to nothing at t₀.
_LEAST_SHARE = 0.07
_USUAL_EGG = 0.002
_LAW = "a and b of mass = a × length^b, for g and cm, such as (0.01, 3.08)"

# The least and the greatest value that a fish can have, and what a slip most likely overlooks.
_RANGES = {
    "growth_rate": (0.3, 3, "the yearly factor in numbers: 1 if they are steady, 0.95 if 5% fewer"),
    "natural_mortality": (0, 5, "an instantaneous rate: if 40% die in a year, -ln(0.6) = 0.51"),
    "fecundity_exponent": (
        *tables.EXPONENTS,
        "a power of mass, so divide a power of length by the b of length_mass",
    ),
    "age1_cv": (0.03, 1, "a standard deviation of mass over its mean"),
    "growth_cv": (0.03, 1, "a standard deviation of mass over its mean"),
}
_FORMS = {
    "Growth": ("length_at_age", "von_bertalanffy", "growth"),
    "Reproduction": ("gonad_index", "eggs_per_gram", "fecundity"),
}
_IF_MISSING = {
    "temperature": "the mean of the water that these fish live in, over the growing season",
    "thermal_optimum": "the temperature at which these fish eat most. It has no default, because "
    "every statement about warming depends on it, and records from one temperature cannot show "
    "it. Published values for adults, in °C, as cited by Fish Bioenergetics 4.0 (Deslauriers et "
    "al. 2017): Eurasian perch 23, yellow perch 23, walleye 22, zander 24, northern pike 24.6, "
    "largemouth bass 27.5, bluegill 27, brown trout 17.5, coregonids 16.8. In Python add 273.15; "
    'in a scenario write "23C"',
    "length_mass": f"{_LAW}. A table can give it only if it has the length and the mass of five "
    "or more fish, of well-spread sizes",
    "maturity_length": "the length in cm at which half of the females are mature. A table can "
    "give it only if it has a column for maturity, with five or more fish of each kind",
}


@dataclass(frozen=True, eq=False)
class Traits:
    """What the model has to match."""

    temperature: float
    thermal_optimum: float
    lengths: pd.DataFrame
    """By `age`: the `given` length in cm, and its `sd` and `n` if it came from a table."""
    maturity_length: float
    gonad_index: float
    mother_mass: float
    """The mass in g of a female that has that index."""
    fecundity_exponent: float
    growth_rate: float
    max_age: int
    t0: float
    """That of the von Bertalanffy curve; NaN if none was given."""
    notes: tuple[str, ...]

    @property
    def ages(self) -> Array:
        """The ages with a length."""
        return self.lengths["age"].to_numpy()

    @property
    def first_spawning(self) -> int:
        """The first of those at which the fish are mature, and the model can spawn."""
        return max(self.ages[self.lengths["given"] >= self.maturity_length][0], 2)


def weights(lengths: pd.DataFrame) -> Array:
    """How much each age's miss counts: less for the mean of a few fish.

    Fish of one age differ in length by about 10%, and no smooth curve does better than about 3%,
    so at ten fish the two errors are alike.
    """
    return 1 / np.sqrt(1 + 10 / lengths["n"].fillna(np.inf).to_numpy())


def _positive(name: str, value: Any) -> float:
    if (amount := number(name, value)) <= 0:
        raise InputError(f"{name} must be above zero, not {amount:g}.")
    return amount


def within_range(name: str, value: Any) -> float:
    """One of the numbers that have a range, checked against it."""
    least, most, meaning = _RANGES[name]
    if not least <= (amount := number(name, value)) <= most:
        raise InputError(f"{name} = {amount:g} must be from {least} to {most:g}. It is {meaning}.")
    return amount


def _table(given: SimpleNamespace, name: str, prefix: str) -> pd.DataFrame | None:
    """The table of fish that an argument holds, if it does."""
    source, options = getattr(given, name), ReadOptions.of(vars(given), prefix)
    if source is None and (options.columns or options.where):
        stray = "columns" if options.columns else "where"
        raise InputError(f"{prefix}{stray} says how to read a table: give {name} as well.")
    return None if source is None else read_fish(source, options)


def _listed_lengths(lengths: Any) -> pd.DataFrame:
    """Lengths from age 1 on, or a mapping from age to length."""
    if isinstance(lengths, pd.DataFrame | str):
        raise InputError("length_at_age takes lengths in cm. Give a table of fish as growth.")
    if isinstance(lengths, pd.Series):
        lengths = _series(lengths)
    if isinstance(lengths, Mapping):
        length = numbers("length_at_age", list(lengths.values()))
        age = pd.to_numeric(pd.Series(list(lengths)), errors="coerce").to_numpy(float)
    else:
        length = numbers("length_at_age", lengths)
        age = np.arange(len(length)) + 1
    if not np.isin(age, range(1, _OLDEST + 1)).all() or len(set(age)) < len(age):
        raise InputError(
            f"The ages in length_at_age must be whole years from 1 to {_OLDEST}, each once."
        )
    if length.min() <= 0:
        raise InputError(f"length_at_age holds {length.min():g}, but a length is above zero.")
    return pd.DataFrame({"age": age.astype(int), "given": length}).sort_values("age")


def _series(lengths: pd.Series) -> Any:
    """A series is labelled by ages, unless its labels are only the numbers of a table's rows."""
    rows = lengths.index.tolist()
    if lengths.index.name is None and rows == list(range(len(rows))):
        return lengths.tolist()
    if lengths.index.name is not None or lengths.name is None:
        return lengths.to_dict()
    if rows != list(range(1, len(rows) + 1)):
        warn(
            f"length_at_age is read as ages 1 to {len(rows)}, since its labels may be the numbers "
            "of a table's rows. If they are ages, give its .to_dict(); if not, its .tolist()."
        )
    return lengths.tolist()


def _curve_lengths(curve: Any, max_age: int) -> pd.DataFrame:
    """L∞ (1 − exp(−K (age − t₀))) at each age up to `max_age`."""
    values = numbers("von_bertalanffy", curve)
    if len(values) != 3:
        raise InputError("von_bertalanffy takes three numbers: L-infinity in cm, K a year, and t0.")
    final, rate, start = values
    if not (0 < rate <= 5 and final > 1 and -20 < start < 5):
        raise InputError(
            f"von_bertalanffy has L-infinity = {final:g} cm, K = {rate:g} a year and "
            f"t0 = {start:g} years, which is no fish's growth. Check their order and units."
        )
    age = np.arange(1, max_age + 1)
    share = -np.expm1(-rate * (age - start))
    return pd.DataFrame({"age": age, "given": final * share})[share >= _LEAST_SHARE]


def _check_growth(lengths: pd.DataFrame, source: str) -> None:
    """Refuse lengths that make no growth curve."""
    if len(lengths) < _LEAST_AGES:
        raise InputError(
            f"A growth curve needs lengths at {_LEAST_AGES} or more ages from age 1 on, and "
            f"{source} has {len(lengths)}."
        )
    age, length = lengths["age"], lengths["given"]
    if np.polyfit(np.log(age), np.log(length), 1, w=weights(lengths))[0] < 1e-3:
        raise InputError(
            f"In {source} the fish do not grow: they are {length.iloc[0]:.3g} cm at age "
            f"{age.iloc[0]} and {length.iloc[-1]:.3g} cm at age {age.iloc[-1]}. Give the whole "
            "length at each age, youngest first, and not each year's gain."
        )
    # The mean of a few fish can fall far by chance.
    shrunk = (length < length.cummax() / 2) & ~(lengths["n"] < 10)
    if shrunk.any():
        at = shrunk.idxmax()
        raise InputError(
            f"In {source} the fish are {length[at]:.3g} cm at age {age[at]}, but were "
            f"{length[:at].max():.3g} cm when younger. One of the two must be a slip."
        )


def _check_sizes(lengths: pd.DataFrame, law: Law) -> None:
    """Refuse a build, or a size at age, that no fish has."""
    a, b = law
    middle = lengths["given"].median()
    # Fulton's condition factor runs from about 0.15 in eels to 4 in the deepest-bodied fish.
    if not 0.06 < 100 * a * middle ** (b - 3) < 8:
        advice = f"If yours is for mm, use a = {a * 10**b:.3g}; if for kg, a = {a * 1e3:.3g}."
        raise InputError(
            f"By the length-mass law, a fish of {middle:.3g} cm weighs {a * middle**b:.3g} g, "
            f"which no fish does. length_mass must be for g and cm. {advice if a < 0.002 else ''}"
        )
    kilograms = a * lengths["given"] ** b / 1000
    giants = lengths[kilograms > lengths["age"].map(lambda age: 100 if age <= 6 else 1000)]
    if len(giants):
        age, length = giants[["age", "given"]].iloc[0]
        raise InputError(
            f"At age {age:g} these fish would be {length:.0f} cm long and weigh "
            f"{a * length**b / 1000:,.0f} kg. Lengths must be in cm: are these in mm?"
        )


def _check_maturity(maturity: float, lengths: pd.DataFrame, curve: Any) -> None:
    """Refuse a length at maturity that these fish never reach, or pass as fry."""
    longest, oldest = lengths["given"].max(), lengths["age"].max()
    if maturity < 0.12 * longest:
        raise InputError(
            f"These fish mature at {maturity:g} cm but grow to {longest:.3g} cm, over eight times "
            "that. Both must be in cm: are the lengths at age in mm?"
        )
    if maturity <= longest:
        return
    problem = f"by age {oldest} they are only {longest:.3g} cm"
    advice = "Give lengths up to ages at which females spawn, or check maturity_length."
    if curve is not None and maturity >= (final := numbers("von_bertalanffy", curve)[0]):
        problem = f"they never pass L-infinity, {final:g} cm"
        advice = "Check that both are for females of the same stock, and the same kind of length."
    if maturity > 2.5 * longest:
        advice = "maturity_length must be in cm: is it in mm?"
    raise InputError(
        f"These fish would never spawn: they reach maturity at {maturity:.3g} cm, but {problem}. "
        + advice
    )


def _check_egg(egg: float, lengths: pd.DataFrame, law: Law) -> None:
    """Refuse an egg that is too heavy for the youngest fish, or for any."""
    age, length = lengths[["age", "given"]].iloc[0]
    mass = law[0] * length ** law[1]
    if egg > min(mass / 3, 1.0) or egg < 1e-6:
        raise InputError(
            f"An egg of {egg:g} g does not suit a fish that weighs {mass:.3g} g at age {age:g}. "
            "egg_mass is that of one egg, in g: 2 mg is 0.002. Lengths are in cm."
        )


def _check_complete(given: SimpleNamespace, females: pd.DataFrame | None, egg: Origin) -> None:
    """Ask for all that is missing in one message."""
    faults = [
        f"{name} is missing: {meaning}."
        for name, meaning in _IF_MISSING.items()
        if getattr(given, name) is None
    ]
    for what, names in _FORMS.items():
        found = [name for name in names if getattr(given, name) is not None]
        if not found:
            faults.append(f"{what} is missing. Give {', '.join(names[:-1])} or {names[-1]}.")
        elif found[1:]:
            faults.append(f"{what} is given twice, as {found[0]} and as {found[1]}. Keep one.")
    counted = given.eggs_per_gram is not None or (females is not None and "eggs" in females)
    if counted and egg.kind == ASSUMED:
        faults.append("A count of eggs needs egg_mass too: the mass of one ripe egg, in g.")
    if given.max_age is None and given.von_bertalanffy is not None:
        faults.append("von_bertalanffy needs max_age, the age of the oldest fish, in years.")
    elif given.max_age is None and given.natural_mortality is None:
        faults.append(
            "Mortality is missing. Give natural_mortality, the instantaneous yearly rate of "
            "adults, or max_age, the age that the oldest fish reach where they are not fished."
        )
    if faults:
        raise InputError("\n".join(faults))


def _law(given: Any) -> Law:
    law = numbers("length_mass", given)
    if len(law) != 2 or not 2 <= law[1] <= 4:
        raise InputError(f"length_mass takes {_LAW}. The second lies between 2 and 4.")
    if law[0] <= 0:
        raise InputError(
            f"length_mass has a = {law[0]:g}. If that is the intercept of a line through "
            "logarithms, give 10 to that power (or e, for natural logarithms)."
        )
    return law[0], law[1]


def _fill_from(table: pd.DataFrame, given: SimpleNamespace) -> dict[str, str]:
    """Put into `given` what it lacks and the table can tell. Each name filled gets a note."""
    notes, source = {}, table.attrs["source"]
    if given.length_mass is None and (law := tables.length_mass(table)):
        given.length_mass, notes["length_mass"] = law[0], f"fitted to {law[1]:,} rows of {source}"
    if given.maturity_length is None and (half := tables.maturity_length(table, given.length_mass)):
        given.maturity_length = half[0]
        notes["maturity_length"] = f"The length at maturity is from {half[1]:,} fish of {source}."
    return notes


def _lengths(given: SimpleNamespace, fish: pd.DataFrame | None) -> tuple[pd.DataFrame, str]:
    """The length at each age, and a note of where it came from."""
    if fish is not None:
        lengths, source = tables.length_at_age(fish, given.length_mass), fish.attrs["source"]
    elif given.von_bertalanffy is not None:
        lengths, source = _curve_lengths(given.von_bertalanffy, given.max_age), "von_bertalanffy"
    else:
        lengths, source = _listed_lengths(given.length_at_age), "length_at_age"
    lengths = lengths.reindex(columns=["age", "given", "sd", "n"]).reset_index(drop=True)
    _check_growth(lengths, source)
    _check_sizes(lengths, given.length_mass)
    youngest, oldest = lengths["age"].iloc[[0, -1]]
    if given.max_age is not None and given.max_age < oldest:
        raise InputError(f"max_age is {given.max_age}, but {source} has fish of age {oldest}.")
    count = f", {lengths['n'].sum():,.0f} in all" if lengths["n"].any() else ""
    return lengths, f"Lengths at ages {youngest} to {oldest} are from {source}{count}."


def _egg(given: Any, females: pd.DataFrame | None) -> tuple[float, Origin]:
    """The mass of an egg in g: as given, as weighed, or else as is usual."""
    if given is not None:
        return _positive("egg_mass", given), Origin(GIVEN)
    if females is not None and "egg_mass" in females and females["egg_mass"].any():
        return females["egg_mass"].mean(), Origin(DERIVED, "the mean of the eggs that were weighed")
    return _USUAL_EGG, Origin(ASSUMED, "an egg weighs 2 mg; its survival makes up for it")


def _gonad_index(
    given: SimpleNamespace, clutches: tables.Clutches | None, egg: float
) -> tuple[float, str]:
    """A year's eggs over body mass, and a note of how that was found."""
    if clutches:
        index, source = clutches.gonad_index, f"In {clutches.females:,} females of the table"
        advice = "egg_mass must be in g, and the eggs those of one year."
    elif given.eggs_per_gram is not None:
        count = _positive("eggs_per_gram", given.eggs_per_gram)
        index, source = count * egg, f"With {count:g} eggs of {egg:g} g for each gram"
        advice = "Count eggs per gram of female, not per kg, and give egg_mass in g."
    else:
        index = _positive("gonad_index", given.gonad_index)
        source = f"With gonad_index = {index:g}"
        advice = "It is a share, so 18% is 0.18, and that of ripe females."
    note = f"{source}, a year's eggs weigh {100 * index:,.3g}% of their mother."
    if clutches and clutches.exponent:
        note += f" They grow as mass to the power {clutches.exponent:.2f}."
    if not 0.003 <= index <= 0.8:
        raise InputError(f"{note} In most fish it is 3% to 30%. {advice}")
    return index, note


def mortality_from_age(max_age: float) -> float:
    """M a year, by the relation that Then et al. (2015) prefer, as the R package FSA gives it."""
    return 4.899 * max_age**-0.916


def _with_mortality(given: SimpleNamespace, traced: Traced) -> Traced:
    if given.natural_mortality is None:
        note = f"4.899 × max_age^-0.916 (Then et al. 2015), if unfished fish reach {given.max_age}"
        return traced.set(DERIVED, note, natural_mortality=mortality_from_age(given.max_age))
    rate = _positive("natural_mortality", given.natural_mortality)
    return traced.set(GIVEN, natural_mortality=within_range("natural_mortality", rate))


def read(given: SimpleNamespace, traced: Traced) -> tuple[Traits, Traced]:
    """The arguments of `life_history`, checked; and the parameters that they set without a fit."""
    fish, females = _table(given, "growth", ""), _table(given, "fecundity", "fecundity_")
    if (given.length_unit or given.mass_unit) and fish is None and females is None:
        raise InputError("length_unit and mass_unit serve tables only. Give the rest in cm or g.")
    if given.length_mass is not None:
        given.length_mass = _law(given.length_mass)
    filled: dict[str, str] = {}
    for table in (fish, females):
        filled |= {} if table is None else _fill_from(table, given)
    egg, egg_origin = _egg(given.egg_mass, females)
    _check_complete(given, females, egg_origin)

    temperature = kelvin(given.temperature)
    optimum = kelvin(given.thermal_optimum, "thermal_optimum")
    if given.max_age is not None:
        given.max_age = whole_number("max_age", given.max_age, 1, _OLDEST)
    lengths, growth_note = _lengths(given, fish)
    maturity = _positive("maturity_length", given.maturity_length)
    _check_maturity(maturity, lengths, given.von_bertalanffy)
    a, b = _law(given.length_mass)
    clutches = None if females is None else tables.clutches(females, (a, b), egg)
    index, eggs_note = _gonad_index(given, clutches, egg)
    _check_egg(egg, lengths, (a, b))
    if (power := given.fecundity_exponent) is None:
        power = clutches.exponent if clutches and clutches.exponent else 1
    adult = np.exp(np.log(lengths["given"][lengths["given"] >= maturity]).mean())

    law_note = filled.pop("length_mass", "from length_mass")
    traced = (
        _with_mortality(given, traced)
        .set(*egg_origin, egg_mass=egg)
        .set(DERIVED, law_note, length_mass_intercept=math.log(a), length_mass_exponent=b)
        .set(DERIVED, "the present temperature", survival_reference_temperature=temperature)
    )
    return Traits(
        temperature,
        optimum,
        lengths,
        maturity,
        index,
        clutches.mother_mass if clutches else a * adult**b,
        within_range("fecundity_exponent", power),
        within_range("growth_rate", given.growth_rate),
        given.max_age or int(lengths["age"].max()),
        math.nan if given.von_bertalanffy is None else numbers("t0", given.von_bertalanffy)[2],
        (growth_note, *filled.values(), eggs_note),
    ), traced
