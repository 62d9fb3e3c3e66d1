"""Growth and fecundity records, of single fish or summarised by group."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from debipm._support.checks import Array, read_only
from debipm._support.errors import InputError
from debipm.model import physiology, sizes
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import ages, units
from debipm.records import fish_layout as layout
from debipm.records.fish_groups import warn_if_pooled
from debipm.records.fish_headings import open_table
from debipm.records.measurements import egg_counts, egg_masses, measured, read_fish, spread
from debipm.records.options import Columns, Where
from debipm.records.request import some
from debipm.records.table import Source, Table
from debipm.records.values import positive

__all__ = ["Records", "read_fecundity", "read_fish", "read_growth"]

_LAW_MISSES = 1.1
_MOST = 0.8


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


def _law_misses(table: Table, parameters: Parameters, unit: str) -> bool:
    """Whether masses with no unit are plainly grams, and far from what the lengths would give."""
    if not units.by_condition(table, unit, "g"):
        return False
    length, mass = table.peek("length") * units.CENTIMETRES[unit], table.peek("mass")
    both = (length > 0) & (mass > 0)
    miss = np.log(mass[both] / physiology.mass_at_length(length[both], parameters))
    weighed = both.sum() > _MOST * (length > 0).sum() and not (mass <= 0).any()
    return bool(weighed and np.median(np.abs(miss)) > np.log(_LAW_MISSES))


def _size_role(table: Table, mass_unit: str | None) -> str:
    """Mass needs no length-mass law, so it comes first; but not if its unit would be a guess."""
    if "mass" in table and "length" in table and np.isnan(table.numbers("mass")).all():
        table.recast("mass", None)
    if "mass" not in table or "length" not in table or table.named("mass"):
        return table.first_of("mass") or "length"
    stated = table.unit("mass", units.GRAMS) or mass_unit
    return "mass" if stated and not table.named("length") else "length"


def _remark_on_mass(table: Table, role: str, unit: str | None, shown: bool) -> None:
    """Say what became of a column of weights, unless it is beyond doubt."""
    title, stated = table.title("mass"), table.unit("mass", units.GRAMS) or unit
    naming = table.naming(**{"mass" if stated else "mass_g": title})
    if role == "length":
        why = "is ignored" if stated else "has no unit"
        table.warn(
            f"{title!r} {why}, so the lengths are used, with the length-mass law. "
            f"To use it as the mass: {naming}."
        )
    elif shown:
        table.warn(
            f"{title!r} has no unit, but the lengths show it to be the mass in g. It is used, "
            f"since the length-mass law does not fit these fish. Confirm it with {naming}."
        )
    elif not (table.named("mass") or table.request.meaning(title) or table.wide):
        table.warn(f"took {title!r} for the mass. Confirm it with {naming}.")
    elif len(table.having("length")) == 1 and not table.named("mass"):
        weighed, sized = (np.count_nonzero(table.peek(key) > 0) for key in ("mass", "length"))
        if weighed < _MOST * sized:
            naming = table.naming(length=table.title("length"))
            table.warn(f"of {sized:,} fish only {weighed:,} are weighed. To use lengths: {naming}.")


def _sizes(
    table: Table, parameters: Parameters, length_unit: str | None, mass_unit: str | None
) -> tuple[str, str, Array]:
    """The role and the unit of the column of sizes, and its values in cm or g."""
    role = _size_role(table, mass_unit)
    asked, of_length = length_unit if role == "length" else mass_unit, ""
    if "length" in table and "mass" in table:
        with suppress(InputError):
            of_length = units.size_unit(table, "length", length_unit)
    bare = role == "length" and bool(of_length) and not table.named("length")
    if shown := bare and _law_misses(table, parameters, of_length):
        role, asked = "mass", "g"
    stated = units.size_unit(table, role, asked)
    unit = stated or units.check_bare_size(table, role, positive(table, role), parameters)
    table.notes[role] = f"{role} in {unit}" if stated else f"{role} taken to be in {unit}"
    values = mass = measured(table, role, unit)
    if role == "length":
        mass = physiology.mass_at_length(np.nan_to_num(values), parameters)
    elif of_length:
        units.doubt_build(table, of_length, unit)
    if "mass" in table:
        _remark_on_mass(table, role, mass_unit, shown)
    else:
        layout.doubt_mass(table, values)
    # One slip of the keyboard would outweigh thousands of fish in a sum of squares.
    giant = mass > 10 * max(parameters.max_mass, np.nanquantile(mass, 0.9, method="lower"))
    table.refuse(role, giant, "is over ten times as heavy as max_mass, and as most of the fish.")
    table.recast("mass" if role == "length" else "length", None)
    return role, unit, values


def _mass_from_length(length: Array, sd: Array, parameters: Parameters) -> tuple[Array, Array]:
    """Mean and deviation of mass, if lengths in a group are lognormal; exact for single fish."""
    centre, variance = sizes.log_moments(np.nan_to_num(length, nan=1), np.nan_to_num(sd))
    variance = np.minimum(variance * parameters.length_mass_exponent**2, 50) * (sd > 0)
    mean = physiology.mass_at_length(np.exp(centre), parameters) * np.exp(variance / 2)
    return np.where(np.isnan(length), np.nan, mean), mean * np.sqrt(np.expm1(variance)) + 0 * sd


def _complete(table: Table, records: Records) -> Records:
    """The rows that have every value the fit needs."""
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
            table.warn(
                f"{twice.size:,} rows repeat a fish at the same age "
                f"(rows {some(twice)}). They are all used; check that no two fish share a name."
            )
    return records.where(keep)


def _each_named(fish: Array | None) -> Array | None:
    """Fish codes in which a row that names no fish is a fish of its own."""
    return None if fish is None else np.where(np.isnan(fish), -1 - np.arange(len(fish)), fish)


def read_growth(
    source: Source | Table,
    parameters: Parameters = PIKE,
    *,
    length_unit: str | None = None,
    mass_unit: str | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Records:
    """Size at age: length or mass, with age or with fish and year; `sd` and `n` make a summary.

    Without ages, a fish's first year is its age 1. Lengths become masses (g) by the length-mass law
    of `parameters`. The units serve columns whose headings have none. `columns` says which heading
    has which role, as in `{"length": "lencap"}`, and `where` which rows to keep: `{"sex": "F"}`.
    """
    table, parameters = open_table(source, "growth", columns, where), checked(parameters)
    back_calculated = layout.arrange_by_age(table)
    layout.require(table, *([] if ages.can_infer_ages(table) else ["age"]))
    fish, age = ages.fish_codes(table), ages.ages(table)
    year = ages.growth_years(table, age, back_calculated)
    role, unit, size = _sizes(table, parameters, length_unit, mass_unit)
    sd, n = spread(table, role, units.FACTORS[role], units.FACTORS[role][unit])
    if role == "length":
        size, sd = _mass_from_length(size, sd, parameters)
    warn_if_pooled(table, size, age, "mass")
    if back_calculated:
        table.notes[role] = f"back-calculated {table.notes[role]}"
    note = table.notes[role] + ("" if "age" in table else ", ages inferred from years")
    summary = "n" in table
    fish = None if summary else _each_named(fish)
    records = Records("growth", table.name, age, size, sd, n, summary, fish, year, size_note=note)
    return _complete(table, records)


def read_fecundity(
    source: Source | Table,
    parameters: Parameters = PIKE,
    *,
    length_unit: str | None = None,
    mass_unit: str | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Records:
    """Eggs of both sexes by the mother's length or mass; `sd` and `n` make a summary.

    The weight of one egg, the year and the fish are read if they are there. The arguments are those
    of `read_growth`.
    """
    table, parameters = open_table(source, "fecundity", columns, where), checked(parameters)
    layout.find_mass(table)
    if "eggs" not in table and table.first_of("mass", "length"):
        table.recast("mean", "eggs")
    layout.require(table, "eggs")
    role, _, size = _sizes(table, parameters, length_unit, mass_unit)
    if role == "length":
        size, _ = _mass_from_length(size, np.zeros(len(size)), parameters)
    eggs, factor = egg_counts(table)
    sd, n = spread(table, "eggs", units.EGGS, factor)
    summary = "n" in table
    fish = None if summary else _each_named(ages.fish_codes(table))
    year, egg_mass, note = ages.years(table), egg_masses(table, parameters), table.notes[role]
    warn_if_pooled(table, eggs / size, None, "eggs per gram")
    records = Records(
        "fecundity", table.name, size, eggs, sd, n, summary, fish, year, egg_mass, note
    )
    return _complete(table, records)
