"""Growth and fecundity records as a fit takes them: masses, of single fish or of groups."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from debipm._support.checks import Array, read_only
from debipm._support.errors import InputError
from debipm.model import physiology, sizes
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import fish
from debipm.records.fish_layout import CENTIMETRES, FECUNDITY, GRAMS, GROWTH, SPREADS, arrange
from debipm.records.groups import compare_fish
from debipm.records.options import Columns, ReadOptions, Where, some
from debipm.records.table import Source, Table, read_table

# With no unit given, the largest fish must weigh between these multiples of `max_mass`. The window
# is too narrow to hold the same fish in two units: kg is 1,000 times g, and inches about 25 times.
_PLAUSIBLE = (1 / 20, 2)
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


def _law_misses(table: Table, parameters: Parameters) -> bool:
    """Whether masses with no unit are plainly grams, and far from what the lengths would give."""
    unit = fish.stated_if_any(table, "length")
    if not (unit and fish.by_condition(table, unit, "g")):
        return False
    length, mass = table["length"].peek * CENTIMETRES[unit], table["mass"].peek
    both = (length > 0) & (mass > 0)
    miss = np.log(mass[both] / physiology.mass_at_length(length[both], parameters))
    weighed = both.sum() > _MOST * (length > 0).sum() and not (mass <= 0).any()
    return bool(weighed and np.median(np.abs(miss)) > np.log(_LAW_MISSES))


def _size_role(table: Table, parameters: Parameters) -> str:
    """Mass needs no length-mass law, so it comes first; but not if its unit would be a guess."""
    if "mass" in table and "length" in table and np.isnan(table["mass"].peek).all():
        table.recast("mass", "")
    if "mass" not in table or table.named("mass"):
        return table.first_of("mass") or "length"
    title, stated = table["mass"].title, table["mass"].unit(GRAMS) or table.options.mass_unit
    if "length" not in table or (stated and not table.named("length")):
        _mention_mass(table)
        return "mass"
    if not table.named("length") and _law_misses(table, parameters):
        table["mass"].given_unit = "g"
        table.warn(
            f"{title!r} has no unit, but the lengths show it to be the mass in g. It is used, "
            "since the length-mass law does not fit these fish.",
            table["mass"].naming("Confirm it with {}.", "mass_g"),
        )
        return "mass"
    return "length"


def _mention_mass(table: Table) -> None:
    """Say so if the masses that are used are a guess, or leave out many fish."""
    if not (table.kind.meaning(table["mass"].title) or table.wide):
        table["mass"].mention_guess("the mass")
    elif len(table.having("length")) == 1:
        weighed, sized = (np.count_nonzero(table[key].peek > 0) for key in ("mass", "length"))
        if weighed < _MOST * sized:
            advice = table["length"].naming("To use lengths: {}.", "length")
            table.warn(f"of {sized:,} fish only {weighed:,} are weighed.", advice)


def _mass_from_length(length: Array, sd: Array, parameters: Parameters) -> tuple[Array, Array]:
    """Mean and deviation of mass, if lengths in a group are lognormal; exact for single fish."""
    centre, variance = sizes.log_moments(np.nan_to_num(length, nan=1), np.nan_to_num(sd))
    variance = np.minimum(variance * parameters.length_mass_exponent**2, 50) * (sd > 0)
    mean = physiology.mass_at_length(np.exp(centre), parameters) * np.exp(variance / 2)
    return np.where(np.isnan(length), np.nan, mean), mean * np.sqrt(np.expm1(variance)) + 0 * sd


def _weighed(table: Table, p: Parameters, need: str, *roles: str) -> tuple[pd.DataFrame, str]:
    """These roles and the `mass`, be it weighed or from the length; and a note of which."""
    arrange(table, need)
    role, masses = _size_role(table, p), np.array(_PLAUSIBLE) * p.max_mass
    usual = {
        "mass": tuple(masses),
        "length": tuple(physiology.length_at_mass(masses, p)),
        "egg_mass": (p.egg_mass / 10, p.egg_mass * 10),
    }
    rows = fish.measure(table, [role, "fish", "year", need, *roles], usual)
    table.recast("mass" if role == "length" else "length", "")
    if role == "length":
        sd = np.zeros(len(rows)) + np.asarray(rows.get("length_sd", 0))
        rows["mass"], rows["mass_sd"] = _mass_from_length(rows["length"].to_numpy(), sd, p)
    # One slip of the keyboard would outweigh thousands of fish in a sum of squares.
    giant = rows["mass"] > 10 * max(p.max_mass, rows["mass"].quantile(0.9, interpolation="lower"))
    problem = "is over ten times as heavy as max_mass, and as most of the fish."
    table[role].refuse(giant.to_numpy(), problem)
    return rows, table[role].note


def _records(table: Table, rows: pd.DataFrame, at: str, value: str, note: str) -> Records:
    """The rows that have every value the fit needs."""
    summary = "n" in rows
    if summary and not table.having(*SPREADS):
        table.warn(
            "its rows are groups with no standard deviation (sd). The means are weighted by their "
            "counts, but any interval from a fit will be too narrow."
        )
    rows = rows.assign(at=rows[at], value=rows[value], sd=rows.get(f"{value}_sd", 0.0))
    rows["n"] = rows.get("n", 1.0)
    needed = rows.filter(["at", "value", "sd", "n", "egg_mass"])
    keep = table.skip(needed.isna().any(axis=1).to_numpy(), "with a missing value")
    if at == "age":
        newborn = (rows["age"] == 0).to_numpy()
        keep &= table.skip(newborn, "of age 0, since the model's fish start at age 1")
    if not keep.any():
        raise InputError(f"{table.name} has no complete row.")
    arrays = {name: rows[name].to_numpy()[keep] for name in rows.filter([*needed, "year"])}
    if "fish" in rows and not summary:
        # A row that names no fish is a fish of its own.
        arrays["fish"] = rows["fish"].fillna(-1 - rows.index.to_series()).to_numpy()[keep]
        repeats = pd.DataFrame(arrays).filter(["fish", "at", "year"]).duplicated()
        if at == "age" and (twice := table.row_numbers[keep][repeats]).size:
            table.warn(
                f"{twice.size:,} rows repeat a fish at the same age "
                f"(rows {some(twice)}). They are all used; check that no two fish share a name."
            )
    return Records(table.kind.name, table.name, summary=summary, size_note=note, **arrays)


def records_of(table: Table, parameters: Parameters) -> Records:
    """The eggs at mass in a table of fecundity; the masses at age in one of growth."""
    if table.kind is FECUNDITY:
        rows, note = _weighed(table, checked(parameters), "eggs", "egg_mass")
        compare_fish(table, rows["eggs"] / rows["mass"], None, "eggs per gram")
        return _records(table, rows, "mass", "eggs", note)
    rows, note = _weighed(table, checked(parameters), "age")
    fish.mention_inferred_ages(table)
    compare_fish(table, rows["mass"], rows["age"], "mass")
    note += "" if "age" in table else ", ages inferred from years"
    return _records(table, rows, "age", "mass", note)


def read_records(kind: str, source: Source, options: ReadOptions, p: Parameters) -> Records:
    """`read_growth` or `read_fecundity`, as `kind` says, with its options in one object."""
    headings = {"growth": GROWTH, "fecundity": FECUNDITY}[kind]
    return read_table(source, headings, options, lambda table: records_of(table, p))


def read_growth(
    source: Source,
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
    return read_records("growth", source, ReadOptions.of(locals()), parameters)


def read_fecundity(
    source: Source,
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
    return read_records("fecundity", source, ReadOptions.of(locals()), parameters)
