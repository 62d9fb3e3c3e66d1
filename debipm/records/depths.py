"""The depths of a table of temperatures, in a column of their own or in the headings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.records import groups, numerals
from debipm.records.headers import Heading, numbered, resembles, unit_named, words_of
from debipm.records.options import listed, option
from debipm.records.request import some
from debipm.records.table import Table
from debipm.records.units import stated_unit

Depth: TypeAlias = float | str | Sequence[float] | None

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_SAME_DEPTH = 0.006
_BY_DEPTH = r"^((wtr|water|w?temp(erature)?|t|depth|at|[xzdcf]|deg|c?m|ft|feet|met(er|re)s?) ?)*$"


def _range(depth: Depth) -> tuple[float, float]:
    """The least and the greatest depth in metres, from one number, a pair or `"0:5"`."""
    ends = re.split(r":|(?<=[\dm])\s*[-–]", depth) if isinstance(depth, str) else listed(depth)
    metres = [numerals.loose(numerals.tidy(str(end)).removesuffix("m").strip()) for end in ends]
    if len(metres) not in (1, 2) or not 0 <= metres[0] <= metres[-1]:
        raise InputError(
            f"depth must be metres below the surface: one value, or a range from the shallower "
            f"to the deeper, such as {option('depth', '0:5')}; not {depth!r}."
        )
    return metres[0], metres[-1]


def _depth_columns(table: Table, wanted: bool) -> str:
    """The pattern of columns such as wtr_0, wtr_0.5, wtr_1, unless one other column will do."""
    if table.named("temperature"):
        return table.series("temperature")
    plain = table.having("temperature") or table.having("value")
    asked = wanted and "depth" not in table
    for pattern, depths in sorted(numbered(table.header).items(), key=lambda one: -len(one[1])):
        # Unlabelled, Temp1 and Temp2 may be two sensors, and numbers beside a year may be days.
        labelled = resembles(pattern, r"\b(wtr|depth|c?m|ft|feet|met(er|re)s?)\b")
        alone = asked or set(plain) <= set(depths)
        if (labelled or (asked and len(depths) > 1)) and alone and resembles(pattern, _BY_DEPTH):
            return pattern
    return ""


def _metres(table: Table) -> Array:
    """Each row's metres below the surface, whichever sign the file gives them."""
    unit = stated_unit(table, "depth", _METRES, None)
    factors = np.full(len(table), _METRES[unit or "m"])
    table.notes["depth"] = f"in {unit}" if unit else "taken to be in m"
    # Monitoring databases give the unit of each row in the next column.
    if not unit and (beside := table.index("depth") + 1) in table.unused(r"\bunits?\b"):
        codes, cells = table.distinct(beside)
        factors = np.array([_METRES.get(unit_named(cell), 1.0) for cell in cells])[codes]
        table.notes["depth"] = f"in the unit of {table.title(beside)!r}, or else in m"
    return np.abs(table.numbers("depth", suffix=unit or "m")) * factors


def _nearest(metres: Array, depth: float) -> str:
    """The option that picks the depth nearest to this one."""
    near = round(float(metres[np.nanargmin(abs(metres - depth))]), 2)
    return option("depth", near if near % 1 else int(near))


def _within(table: Table, metres: Array, depth: Depth) -> Array:
    low, high = _range(depth)
    inside = (metres > low - _SAME_DEPTH) & (metres < high + _SAME_DEPTH)
    if np.isnan(metres).all():
        raise table.column_error("depth", "it holds no numbers.")
    if not inside.any():
        wanted = " to ".join(f"{end:g}" for end in dict.fromkeys((low, high)))
        found = [f"{one:g}" for one in np.unique(metres[~np.isnan(metres)].round(2))]
        raise InputError(
            f"{table.name} has no readings at {wanted} m. Its depths are {some(found, 30)} m. "
            f"Choose one, as with {_nearest(metres, low)}, or a range."
        )
    return inside


def choose(table: Table, depth: Depth) -> None:
    """Make a table with a column for each depth long, and keep the readings at these depths."""
    if pattern := _depth_columns(table, depth is not None):
        unit = next(filter(_METRES.__contains__, map(unit_named, words_of(pattern))), "m")
        metres = pd.Series(numbered(table.header)[pattern]) * _METRES[unit]
        if depth is not None:
            metres = metres[_within(table, metres.to_numpy(), depth)]
        table.stack(pattern, metres.to_dict(), "temperature", Heading("depth", "m"))
    elif depth is not None:
        table.require(depth="the depth, since a depth was asked for")
        table.keep(_within(table, _metres(table), depth))
    if depth is not None:
        table.filters.add(table.index("depth"))


def with_advice(table: Table, one: groups.Grouping) -> tuple[groups.Grouping, str]:
    """Any grouping and how to choose in it; depths are put in metres, and in their order."""
    if one.role == "depth":
        with suppress(InputError):
            # A moving sensor leaves too many depths to list.
            metres = _metres(table).round(0 if len(one.labels) > groups.MOST_GROUPS else 2)
            codes, found = pd.factorize(metres, sort=True)
            upper = option("depth", f"{found[0]:g}:{found[len(found) // 2]:g}")
            advice = f"as with {_nearest(_metres(table), 1)}, or a range: {upper}."
            one = one._replace(codes=codes, labels=[f"{depth:g} m" for depth in found])
            return one, f"Choose the depth at which the fish live, {advice}"
    return one, groups.choice(table, one)
