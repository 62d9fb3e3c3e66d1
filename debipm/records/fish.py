"""Growth and fecundity records, of single fish or summarised by group."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from debipm import physiology, sizes
from debipm.checks import Array, read_only
from debipm.errors import InputError, warn
from debipm.parameters import PIKE, Parameters, checked
from debipm.records import numerals, units
from debipm.records.headers import vocabulary
from debipm.records.table import Source, Table, some

OLDEST = 200
_SD = ("sd", "std", "stdev", "stddev", "deviation")
_MASS, _LENGTH = "mass weight wt", "length len tl fl"
_EGGS = "eggs egg_number egg_count egg_no n_eggs no_eggs num_eggs number_eggs fecundity clutch_size"
_EGGS += " absolute_fecundity"


def _sd_of(names: str) -> str:
    return " ".join(f"{name}{sd} {sd}{name}" for name in names.split() for sd in _SD)


_SHARED = vocabulary(
    mass=_MASS,
    length=_LENGTH,
    sd=" ".join(_SD),
    mean="average",
    stock="species lake population",
    se="sem error stderr",
    n="count number sample_size n_fish no_fish number_fish n_obs",
    year="yr",
    fish="ind individual fish_id ind_id individual_id fish_no fish_number tag tag_id specimen",
    id="",
    windermere="row_id somatic_index",
)
_GROWTH = _SHARED | vocabulary(age="age_class", mass_sd=_sd_of(_MASS), length_sd=_sd_of(_LENGTH))
_FECUNDITY = _SHARED | vocabulary(
    eggs=_EGGS, eggs_sd=_sd_of(f"egg {_EGGS}"), egg_mass="egg_weight egg_wt"
)


@dataclass(frozen=True, eq=False)
class Records:
    """Mass (g) at age (years), or eggs of both sexes at mass (g). A row is a fish or a group."""

    kind: str
    """`growth` or `fecundity`."""
    source: str
    at: Array
    """The age in growth records, the mother's mass in fecundity records."""
    value: Array
    """The mass or the number of eggs; for a group, its mean."""
    sd: Array
    n: Array
    summary: bool
    """Whether the rows are groups. Otherwise `n` is 1 and `sd` is 0."""
    fish: Array | None = None
    """A code that the rows of one fish share."""
    year: Array | None = None
    egg_mass: Array | None = None
    """The mass of one of each female's eggs, in g."""
    size_note: str = ""
    """Which column gave the sizes, and in what unit."""

    def __post_init__(self) -> None:
        for array in self._arrays().values():
            read_only(array)

    def _arrays(self) -> dict[str, Array]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def __len__(self) -> int:
        return len(self.at)

    def __repr__(self) -> str:
        count = f"{len(self):,} records"
        if self.summary:
            count = f"{len(self):,} groups of {self.n.sum():,.0f} records in all"
        elif self.fish is not None:
            count += f" of {len(np.unique(self.fish)):,} fish"
        return f"{self.kind.capitalize()}: {count}, from {self.source}; {self.size_note}"

    def where(self, keep: Array) -> Self:
        """The rows in which `keep` holds."""
        return replace(self, **{name: array[keep] for name, array in self._arrays().items()})  # type: ignore[arg-type]


def _positive(table: Table, role: str, zero: bool = False) -> Array:
    values = table.numbers(role)
    table.refuse(
        role,
        values < 0 if zero else values <= 0,
        f"must be {'zero or more' if zero else 'above zero'}. If it marks a gap, put NA.",
    )
    if np.isnan(values).all():
        raise table.column_error(role, "it holds no numbers.")
    return values


def _size_column(table: Table, mass_unit: str | None) -> str:
    """Mass needs no length-mass law, so it comes first; but not if its unit would be a guess."""
    role = table.first_of("mass", "length")
    if role is None:
        raise table.lacks("the length or the mass")
    if role == "mass" and "length" in table:
        if np.isnan(table.numbers("mass")).all():
            return "length"
        if not (table.unit("mass") or mass_unit):
            warn(f"{table.name}: {table.title('mass')!r} has no unit, so the lengths are used.")
            return "length"
    return role


def _sizes(
    table: Table, role: str, parameters: Parameters, option: str | None
) -> tuple[Array, float, str]:
    """The sizes in cm or g, the factor that made them so, and a note of what was done."""
    factors = units.CENTIMETRES if role == "length" else units.GRAMS
    values, unit = _positive(table, role), units.stated_unit(table, role, factors, option)
    note = f"{role} in {unit}"
    if not unit:
        unit = units.check_bare_size(table, role, values, parameters)
        note = f"{role} taken to be in {unit}"
    values = values * factors[unit]
    least, most = (0.01, 3e3) if role == "length" else (1e-6, 1e8)
    table.refuse(role, (values < least) | (values > most), f"{unit} is no {role} for a fish.")
    mass = (
        physiology.mass_at_length(np.nan_to_num(values), parameters) if role == "length" else values
    )
    # One slip of the keyboard would outweigh thousands of fish in a sum of squares.
    giant = mass > 10 * max(parameters.max_mass, np.nanquantile(mass, 0.9, method="lower"))
    table.refuse(role, giant, "is over ten times as heavy as max_mass, and as most of the fish.")
    return values, factors[unit], note


def _mass_from_length(length: Array, sd: Array, parameters: Parameters) -> tuple[Array, Array]:
    """Mean and deviation of mass, if lengths in a group are lognormal; exact for single fish."""
    centre, variance = sizes.log_moments(np.nan_to_num(length, nan=1), np.nan_to_num(sd))
    variance = np.minimum(variance * parameters.length_mass_exponent**2, 50) * (sd > 0)
    mean = physiology.mass_at_length(np.exp(centre), parameters) * np.exp(variance / 2)
    return np.where(np.isnan(length), np.nan, mean), mean * np.sqrt(np.expm1(variance)) + 0 * sd


def _spread(table: Table, role: str, factors: dict[str, float], factor: float) -> tuple[Array, ...]:
    """The standard deviation and the count of each row: 0 and 1 unless the rows are groups."""
    column = table.first_of(f"{role}_sd", "sd")
    if column is None and "n" not in table and "se" not in table:
        return np.zeros(len(table)), np.ones(len(table))
    if column is None:
        raise table.lacks(
            "the standard deviation (sd; not the standard error), since it looks like a summary. "
            "If each row is one fish, rename the column of counts or errors"
        )
    if "n" not in table:
        raise table.lacks("the number of fish in each group (n), since it has an sd")
    n, sd = table.whole_numbers("n", 0, 10**9), _positive(table, column, zero=True)
    sd = sd * factors.get(units.stated_unit(table, column, factors, None), factor)
    return np.where(n == 1, 0, sd), np.where(n == 0, np.nan, n)


def _fish_codes(table: Table) -> Array | None:
    """A number for each fish; NaN where a row names none."""
    role = table.first_of("fish", "id")
    if role is None:
        return None
    codes, names = table.distinct(role)
    # A spreadsheet may hold the same tag as 12 and as 12.0.
    tags = [None if name in numerals.MISSING else name.removesuffix(".0") for name in names]
    merged = pd.factorize(np.array(tags, dtype=object))[0]
    return np.where(merged < 0, np.nan, merged)[codes]


def _years(table: Table) -> Array | None:
    return table.whole_numbers("year", 0, 9999) if "year" in table else None


def _ages(table: Table, fish: Array | None, year: Array | None) -> Array:
    if "age" in table:
        units.stated_unit(table, "age", {"years": 1}, None)
        return table.whole_numbers("age", 0, OLDEST, suffix="+")
    if fish is None or year is None:
        raise table.lacks("the age, or one each for the fish and the year")
    # Rows without a size still count here: they show when the fish's life began.
    age = year - pd.Series(year).groupby(fish).transform("min").to_numpy() + 1
    table.refuse("year", age > OLDEST, f"makes this fish more than {OLDEST} years old.")
    return age


def _complete(table: Table, records: Records) -> Records:
    """The rows that have every value the fit needs."""
    table.warn_if_mixed("stock", "all its fish are pooled")
    needed = [records.at, records.value, records.sd, records.n]
    if records.egg_mass is not None:
        needed.append(records.egg_mass)
    missing = np.isnan(np.sum(needed, axis=0))
    keep = table.skip(missing, "with a missing value")
    if records.kind == "growth":
        keep &= table.skip(records.at == 0, "of age 0, since the model's fish start at age 1")
    if not keep.any():
        raise InputError(f"{table.name} has no complete row.")
    if records.fish is not None:
        pairs = pd.DataFrame({"fish": records.fish, "at": records.at, "year": records.year})[keep]
        twice = table.row_numbers[keep][pairs.duplicated().to_numpy()]
        if records.kind == "growth" and twice.size:
            warn(
                f"{table.name}: {twice.size:,} rows repeat a fish at the same age "
                f"(rows {some(twice)}). They are all used; check that no two fish share a name."
            )
    return records.where(keep)


def _each_named(fish: Array | None) -> Array | None:
    """Fish codes in which a row that names no fish is a fish of its own."""
    return None if fish is None else np.where(np.isnan(fish), -1 - np.arange(len(fish)), fish)


def _interpret_mean(table: Table) -> None:
    """A column that is only called the mean is a mass or a length, as its unit says."""
    if table.first_of("mass", "length", "mean") == "mean":
        unit = table.unit("mean")
        if unit not in units.GRAMS | units.CENTIMETRES:
            raise table.column_error(
                "mean", "it could be a length or a mass. Add the unit, as in 'mean (g)'."
            )
        table.recast("mean", "mass" if unit in units.GRAMS else "length")


def read_growth(
    source: Source,
    parameters: Parameters = PIKE,
    *,
    length_unit: str | None = None,
    mass_unit: str | None = None,
) -> Records:
    """Size at age: length or mass, with age or with fish and year; `sd` and `n` make a summary.

    Without ages, a fish's first year is its age 1. Lengths become masses (g) by the length-mass law
    of `parameters`. The units serve columns whose headings have none.
    """
    table = Table(source, "growth", _GROWTH)
    _interpret_mean(table)
    role = _size_column(table, mass_unit)
    fish, year = _fish_codes(table), _years(table)
    age = _ages(table, fish, year)
    option = length_unit if role == "length" else mass_unit
    size, factor, note = _sizes(table, role, checked(parameters), option)
    sd, n = _spread(table, role, units.CENTIMETRES if role == "length" else units.GRAMS, factor)
    if role == "length":
        size, sd = _mass_from_length(size, sd, parameters)
    summary = "n" in table
    fish = None if summary else _each_named(fish)
    records = Records("growth", table.name, age, size, sd, n, summary, fish, year, size_note=note)
    return _complete(table, records)


def _egg_masses(table: Table, parameters: Parameters) -> Array | None:
    if "egg_mass" not in table or np.isnan(table.numbers("egg_mass")).all():
        return None
    values = _positive(table, "egg_mass")
    unit = units.stated_unit(table, "egg_mass", units.GRAMS, None)
    if not unit:
        units.check_bare_egg_mass(table, values, parameters)
    grams = values * units.GRAMS[unit or "g"]
    too_heavy = grams > max(5, 10 * parameters.egg_mass)
    table.refuse("egg_mass", too_heavy, "is too heavy for one egg. If it is the clutch, rename it.")
    return grams


def read_fecundity(
    source: Source,
    parameters: Parameters = PIKE,
    *,
    length_unit: str | None = None,
    mass_unit: str | None = None,
) -> Records:
    """Eggs of both sexes by the mother's length or mass; `sd` and `n` make a summary.

    The weight of one egg, the year and the fish are read if they are there. The arguments are those
    of `read_growth`.
    """
    table = Table(source, "fecundity", _FECUNDITY)
    if "eggs" not in table and table.first_of("mass", "length"):
        table.recast("mean", "eggs")
    if "eggs" not in table:
        raise table.lacks("the number of eggs")
    role = _size_column(table, mass_unit)
    option = length_unit if role == "length" else mass_unit
    size, _, note = _sizes(table, role, checked(parameters), option)
    if role == "length":
        size, _ = _mass_from_length(size, np.zeros(len(size)), parameters)
    factor = 1.0
    if table.unit("eggs").lower() not in units.COUNTED:
        factor = units.EGGS.get(units.stated_unit(table, "eggs", units.EGGS, None), 1.0)
    eggs = _positive(table, "eggs", zero=True) * factor
    sd, n = _spread(table, "eggs", units.EGGS, factor)
    summary = "n" in table
    fish = None if summary else _each_named(_fish_codes(table))
    year, egg_mass = _years(table), _egg_masses(table, parameters)
    records = Records(
        "fecundity", table.name, size, eggs, sd, n, summary, fish, year, egg_mass, note
    )
    return _complete(table, records)
