"""What was measured on each fish, in cm and g, before any model is applied."""

from contextlib import suppress

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError, warn
from debipm.model.parameters import Parameters
from debipm.records import ages, units
from debipm.records import fish_layout as layout
from debipm.records.fish_groups import warn_if_pooled
from debipm.records.fish_headings import open_table
from debipm.records.options import Columns, ReadOptions, Where, option, spelled
from debipm.records.table import Source, Table
from debipm.records.values import flags, positive

_HEAVIEST_EGG = 5
_AT_CAPTURE = ["capture_length", "mass", "mature", "gonad_mass", "eggs", "egg_mass"]


def measured(table: Table, role: str, unit: str) -> Array:
    """A column of lengths in cm, or of masses in g."""
    length = role.endswith("length")
    values = positive(table, role) * (units.CENTIMETRES if length else units.GRAMS)[unit]
    least, most = (0.01, 3e3) if length else (1e-6, 1e8)
    table.refuse(role, (values < least) | (values > most), f"{unit} is no {role} for a fish.")
    return values


def spread(table: Table, role: str, factors: dict[str, float], factor: float) -> tuple[Array, ...]:
    """The standard deviation and the count of each row: 0 and 1 unless the rows are groups."""
    column = table.first_of(f"{role}_sd", "sd")
    if column is None and "n" not in table and "se" not in table:
        return np.zeros(len(table)), np.ones(len(table))
    if column is None or "n" not in table:
        found = {key: "" for key in (f"{role}_sd", "sd", "se", "n") if key in table}
        wanted = "the number of fish in each group (n)"
        if column is None:
            wanted = "the standard deviation (sd; not the standard error)"
        error = table.lacks(f"{wanted}, since it looks like a summary", "n" if column else "sd")
        raise InputError(f"{error} To count each row as one fish: {table.naming(**found)}.")
    n, sd = table.whole_numbers("n", 0, 10**9), positive(table, column, zero=True)
    sd = sd * factors.get(units.stated_unit(table, column, factors, None), factor)
    return np.where(n == 1, 0, sd), np.where(n == 0, np.nan, n)


def egg_counts(table: Table) -> tuple[Array, float]:
    """The number of eggs, and the factor for a heading such as `eggs (thousands)`."""
    factor = 1.0
    if table.unit("eggs").lower() not in units.COUNTED:
        factor = units.EGGS.get(units.stated_unit(table, "eggs", units.EGGS, None), 1.0)
    table.notes["eggs"] = "" if factor == 1 else f"times {factor:,.0f}"
    return positive(table, "eggs", zero=True) * factor, factor


def egg_masses(table: Table, parameters: Parameters | None) -> Array | None:
    """The g of one egg, if the table has them. With no unit, they must suit `parameters`."""
    with table.optional("egg_mass"):
        if "egg_mass" not in table or np.isnan(table.numbers("egg_mass")).all():
            return None
        values = positive(table, "egg_mass")
        unit = units.stated_unit(table, "egg_mass", units.GRAMS, None)
        if not unit:
            units.check_bare_egg_mass(table, values, parameters)
        table.notes["egg_mass"] = f"in {unit}" if unit else "taken to be in g"
        grams = values * units.GRAMS[unit or "g"]
        too_heavy = grams > max(_HEAVIEST_EGG, 10 * parameters.egg_mass if parameters else 0)
        table.refuse("egg_mass", too_heavy, "is too heavy for one egg; it may be the clutch.")
        return grams


def _size_units(table: Table, length_unit: str | None, mass_unit: str | None) -> dict[str, str]:
    """The unit of each size. With no species to go by, only the other can settle a bare one."""
    asked = {"length": length_unit, "mass": mass_unit}
    found = {role: units.size_unit(table, role, asked[role]) for role in asked if role in table}
    if "windermere" in table and found.get("length") == "":
        found["length"] = "cm"
    for role in [role for role, unit in found.items() if not unit]:
        other = len(found) == 2 and any(found.values())
        if not (other and (found := units.by_condition(table, *found.values()))):
            raise table.column_error(role, f"it has no unit. {units.asking_unit(table, role)}")
        table.warn(
            f"{table.title(role)!r} has no unit, but the other size shows it to be in "
            f"{found[role]}. Confirm it with {option(f'{role}_unit', found[role])}."
        )
    if len(found) == 2:
        units.doubt_build(table, *found.values())
    return found


def _gonads(table: Table, mass_unit: str | None) -> Array:
    unit = units.stated_unit(table, "gonad_mass", units.GRAMS, None)
    if not unit and mass_unit != "g":
        naming = table.naming(gonad_mass_g=table.title("gonad_mass"))
        raise table.column_error("gonad_mass", f"it has no unit. Give that, as with {naming}.")
    return positive(table, "gonad_mass", zero=True) * units.GRAMS[unit or "g"]


def _extras(table: Table, mass_unit: str | None) -> dict[str, Array | None]:
    """Columns that a stock can do without. One that nobody asked for may be unreadable."""
    readers = {
        "mature": lambda: flags(table, "mature"),
        "gonad_mass": lambda: _gonads(table, mass_unit),
        "eggs": lambda: egg_counts(table)[0],
        "egg_mass": lambda: egg_masses(table, None),
    }
    found = {}
    for role in filter(table.__contains__, readers):
        try:
            found[role] = readers[role]()
        except InputError as error:
            if table.named(role):
                raise
            warn(f"{error} The column is left out.")
    return found


def _summary(table: Table, stated: dict[str, str], age: Array | None) -> dict[str, Array]:
    """The counts and deviations, if the rows are groups. Means by age can do without the latter."""
    if not table.first_of("sd", "length_sd", "mass_sd", "eggs_sd"):
        if not table.first_of("n", "se"):
            return {}
        if "n" in table and age is not None and len(np.unique(age)) == len(age):
            return {"n": table.whole_numbers("n", 1, 10**9)}
    found: dict[str, Array] = {}
    sizes = units.CENTIMETRES | units.GRAMS
    roles = [role for role in (*stated, "eggs") if f"{role}_sd" in table and role in table]
    for role in roles or ["eggs" if "eggs" in table else next(iter(stated))]:
        if role == "eggs":
            sd, n = spread(table, role, units.EGGS, egg_counts(table)[1])
        else:
            sd, n = spread(table, role, sizes, sizes[stated[role]])
        found |= {f"{role}_sd": sd, "n": n}
    return found


def _once_a_fish(table: Table, frame: pd.DataFrame, unit: str) -> None:
    """Beside back-calculated lengths, what was measured at capture stands on one row of a fish."""
    frame["capture_length"] = np.nan
    if "capture_length" in table:
        with suppress(InputError):
            own = units.stated_unit(table, "capture_length", units.CENTIMETRES, None)
            frame["capture_length"] = measured(table, "capture_length", own or unit)
    if (names := frame.get("fish")) is not None:
        repeats = names.duplicated(keep="last") & names.notna()
        frame.loc[repeats, [role for role in _AT_CAPTURE if role in frame]] = np.nan


def read_fish(
    source: Source | Table,
    options: ReadOptions | None = None,
    *,
    columns: Columns = None,
    where: Where = None,
    length_unit: str | None = None,
    mass_unit: str | None = None,
) -> pd.DataFrame:
    """A row for each record, with whichever of these the table has; NaN marks a gap.

    `age`, `length` (cm), `mass` (g), `mature` (0 or 1), `gonad_mass` (g), `eggs`, `egg_mass` (g),
    `fish`; and for summaries `n` and `length_sd`, `mass_sd` or `eggs_sd`. Beside
    back-calculated lengths there is `capture_length`. `attrs` hold `source` and `back_calculated`.
    """
    if options:
        names = ("columns", "where", "length_unit", "mass_unit")
        with spelled(prefix=options.prefix):
            return read_fish(source, **{name: getattr(options, name) for name in names})
    table = open_table(source, "fish", columns, where)
    back_calculated = layout.arrange_by_age(table)
    if "mass" not in table:
        table.recast("capture_mass", "mass")
    layout.require(table)
    for role in ("mass", "length"):
        if "mass" in table and "length" in table and np.isnan(table.peek(role)).all():
            table.recast(role, None)
    stated = _size_units(table, length_unit, mass_unit)
    found: dict[str, Array | None] = {}
    for role, unit in stated.items():
        found[role], table.notes[role] = measured(table, role, unit), f"{role} in {unit}"
    if "age" in table or (ages.can_infer_ages(table) and "eggs" not in table):
        found["age"] = ages.ages(table)
    found |= {"fish": ages.fish_codes(table)} | _extras(table, stated.get("mass"))
    found |= _summary(table, stated, found.get("age"))
    frame = pd.DataFrame({role: values for role, values in found.items() if values is not None})
    size = next(iter(stated))
    age = frame["age"].to_numpy() if "age" in frame else None
    warn_if_pooled(table, frame[size].to_numpy(), age, size)
    if "mass" not in table:
        layout.doubt_mass(table, frame["length"].to_numpy())
    if back_calculated and size == "length":
        _once_a_fish(table, frame, stated["length"])
    frame.attrs = {"source": table.name, "back_calculated": back_calculated}
    return frame
