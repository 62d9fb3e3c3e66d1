"""Columns that hold something narrower than any number: sizes, names, and yes or no."""

import numpy as np

from debipm._support.checks import Array
from debipm.records import numerals
from debipm.records.table import Table

_FLAGS = {
    **dict.fromkeys(("0", "0.0", "no", "n", "false", "immature", "imm", "i", "juvenile"), 0.0),
    **dict.fromkeys(("1", "1.0", "yes", "y", "true", "mature", "mat", "m"), 1.0),
    **dict.fromkeys(("ripe", "gravid", "running", "spawning", "spent"), 1.0),
    **dict.fromkeys((*numerals.MISSING, "u", "unk", "unknown"), np.nan),
}


def positive(table: Table, role: str, zero: bool = False) -> Array:
    """A column of numbers above zero, which must not be all gaps."""
    values = table.numbers(role)
    wrong = values < 0 if zero else values <= 0
    if wrong.any():
        kept = table.choosing(table.title(role), f"{0 if zero else 1e-6:g}:")
        advice = "" if "*" in table.title(role) else f", or leave such rows out with {kept}"
        least = "zero or more" if zero else "above zero"
        table.refuse(role, wrong, f"must be {least}. If it marks a gap, put NA{advice}.")
    if np.isnan(values).all():
        raise table.column_error(role, "it holds no numbers.")
    return values


def labels(table: Table, role: str) -> Array:
    """A number for each name, such as a fish's tag; NaN where a row has none."""
    codes = table.codes(role)
    return np.where(codes < 0, np.nan, codes)


def flags(table: Table, role: str) -> Array:
    """0 or 1, from those or from words such as no and yes, or immature and mature."""
    codes, cells = table.distinct(role)
    values = np.array([_FLAGS.get(cell, -1) for cell in cells])[codes]
    table.refuse(role, values < 0, "is not 0 or 1, no or yes, immature or mature.")
    return values
