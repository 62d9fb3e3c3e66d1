"""Which cells a value of `where` stands for."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from debipm._support.checks import Array
from debipm.records import numerals
from debipm.records.options import listed

_SEXES = {
    **dict.fromkeys(("f", "female", "females", "♀"), "female"),
    **dict.fromkeys(("m", "male", "males", "♂"), "male"),
}


def sex_named(cell: str) -> str:
    """`female` or `male` for their usual spellings; any other tidy cell as it is."""
    return _SEXES.get(cell, cell)


def _matching(cells: list[str], value: str, sexes: bool) -> Array:
    if sexes:
        cells, value = [sex_named(cell) for cell in cells], sex_named(value)
    found = np.array([cell == value for cell in cells])
    ends = [end.strip() for end in value.split(":")]
    if not found.any() and len(ends) == 2:
        if any(ends) and all(re.fullmatch(r"(\d{4}-\d\d-\d\d)?", end) for end in ends):
            days = np.array([cell[:10] for cell in cells])
            return (days >= (ends[0] or "0")) & (days <= (ends[1] or "9"))
        numbers = np.array([numerals.loose(cell) for cell in cells])
        return (numbers >= numerals.loose(ends[0] or "-1e300")) & (
            numbers <= numerals.loose(ends[1] or "inf")
        )
    # Lakes 01 and 1 may be two lakes, but a spreadsheet may hold the same one as 1 and as 1.0.
    if found.any():
        return np.array([cell.removesuffix(".0") == value.removesuffix(".0") for cell in cells])
    return np.array([numerals.loose(cell) for cell in cells]) == numerals.loose(value)


def matching(cells: list[str], wanted: Any, sexes: bool) -> Iterator[tuple[Any, Array]]:
    """Each value of a `where`, with the mask of the tidy cells that it keeps."""
    for value in listed(wanted):
        found = _matching(cells, numerals.tidy(str(value)), sexes)
        if not found.any() and "," in str(value):
            yield from matching(cells, str(value).split(","), sexes)
        else:
            yield value, found
