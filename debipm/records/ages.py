"""Which fish each row is of, and at what age and in which year it had its size."""

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import warn
from debipm.records import units
from debipm.records.table import Table
from debipm.records.values import labels

OLDEST = 200


def fish_codes(table: Table) -> Array | None:
    """A number for each fish; NaN where a row names none."""
    if table.wide:
        return pd.factorize(table.row_numbers)[0].astype(float)
    role = table.first_of("fish", "id")
    if role is None or (role == "id" and table.named("fish")):
        return None
    return labels(table, role)


def years(table: Table) -> Array | None:
    """The year of each row, if the table has one."""
    with table.optional("year"):
        return table.whole_numbers("year", 0, 9999) if "year" in table else None


def growth_years(table: Table, age: Array, back_calculated: bool) -> Array | None:
    """The year in which each size was reached, which for an annulus is not that of capture."""
    year = years(table)
    if year is None or not (back_calculated and of_capture(table, table.index("year"))):
        return year
    table.notes["year"] = "of capture; the last annulus closes the year before"
    return year - 1 - (pd.Series(age).groupby(fish_codes(table)).transform("max").to_numpy() - age)


def of_capture(table: Table, column: int) -> bool:
    """Whether fish have several rows, and this column is the same in all those of a fish."""
    names = table.having(table.first_of("fish", "id") or "")
    if (len(names) > 1 and not table.wide) or (fish := fish_codes(table)) is None:
        return False
    # Each site may number its fish from 1.
    sites = [table.codes(index) for index in table.having("site")]
    values = pd.Series(table.peek(column)).groupby([fish, *sites], sort=False)
    repeated = values.count() > 1
    return bool(repeated.mean() > 0.25 and (values.min() == values.max())[repeated].mean() > 0.9)


def _stated_ages(table: Table) -> Array:
    if (unit := table.unit("age", dict.fromkeys(("months", "days")))) in ("months", "days"):
        raise table.column_error("age", f"its unit {unit!r} is not one of years.")
    title, problem = table.title("age"), f"must be a whole number from 0 to {OLDEST}."
    with table.advising(f"To leave such rows out: {table.choosing(title, f'0:{OLDEST}')}"):
        age = table.numbers("age", suffix="+")
        table.refuse("age", (age < 0) | (age > OLDEST), problem)
    if unit == "floor":
        table.notes["age"] = "rounded down"
        return np.floor(age)
    units.stated_unit(table, "age", {"years": 1}, None)
    naming = table.naming(age_floor=title)
    table.refuse("age", age % 1 > 0, f"{problem} To count completed years: {naming}.")
    return age


def ages(table: Table) -> Array:
    """Each row's age, from its column or else counted from the fish's first year."""
    if "age" in table:
        return _stated_ages(table)
    # Rows without a size, or that `where` leaves out, still show when a fish's life began.
    whole = table.with_all_rows()
    year = pd.Series(years(whole), whole.row_numbers)
    first = year.groupby(fish_codes(whole)).transform("min")
    age = (year - first + 1)[table.row_numbers].to_numpy()
    table.refuse("year", age > OLDEST, f"makes this fish more than {OLDEST} years old.")
    table.notes["year"] = "gives the ages: a fish's first year is its age 1"
    if not table.named("age"):
        unused = [table.title(index) for index in table.unused()]
        column = table.naming(**table.request.propose(["age"], unused))
        warn(
            f"{table.name} has no age column, so ages are inferred: each fish's first "
            f"{table.title('year')!r} is taken for its age 1. Confirm that with "
            f"{table.naming(age='')}, or name the ages with {column}."
        )
    return age


def can_infer_ages(table: Table) -> bool:
    """Whether the table says which fish and which year each row is of."""
    return "year" in table and fish_codes(table) is not None
