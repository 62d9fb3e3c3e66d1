"""Any table of named numbers, for models that need other columns than growth and fecundity."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from debipm._support.checks import Array
from debipm.records import groups, units
from debipm.records.fish_headings import LIKELY, SPELLINGS
from debipm.records.headers import GROUPS, vocabulary
from debipm.records.options import Columns, Where
from debipm.records.table import Source, Table
from debipm.records.values import flags, labels, positive

_USUAL = SPELLINGS | {"temperature": "temp"}


class Column(NamedTuple):
    """What one column may be called, and what it must hold."""

    spellings: str = ""
    """Other headings, with spaces between them."""
    units: Mapping[str, float] | None = None
    """The factor for each unit that the column may have."""
    unit: str = ""
    """The unit to assume if neither the heading nor `columns` gives one."""
    whole: tuple[int, int] | None = None
    positive: bool = False
    flag: bool = False
    """Whether it holds 0 and 1, or no and yes."""
    label: bool = False
    """Whether it holds names, which become codes."""
    required: bool = True


def _values(table: Table, role: str, column: Column) -> Array:
    if column.flag:
        return flags(table, role)
    if column.label:
        return labels(table, role)
    if column.whole:
        return table.whole_numbers(role, *column.whole, suffix="+")
    return positive(table, role) if column.positive else table.numbers(role)


def read_columns(
    source: Source,
    kind: str,
    wanted: Mapping[str, Column],
    *,
    columns: Columns = None,
    where: Where = None,
) -> pd.DataFrame:
    """The wanted columns as floats, by row number. Rows that lack a required value are skipped.

    Its `attrs` hold the `source`, and the units that were `assumed`.
    """
    spellings = {role: f"{_USUAL.get(role, '')} {one.spellings}" for role, one in wanted.items()}
    table = Table(source, kind, GROUPS | vocabulary(**spellings), columns, where, LIKELY)
    if "fish" in wanted:
        table.guess("fish", "^id$")
    required = [role for role, column in wanted.items() if column.required]
    table.require(**{role: f"the {role.replace('_', ' ')}" for role in required})
    frame, assumed = pd.DataFrame(index=table.row_numbers), {}
    for role, column in wanted.items():
        if role in table:
            frame[role] = _values(table, role, column)
            if column.units:
                if not (unit := units.stated_unit(table, role, column.units, None)):
                    unit = assumed[role] = column.unit
                frame[role] *= column.units.get(unit, 1.0)
    groups.mention_pooled(table)
    frame = frame[table.skip(frame[required].isna().any(axis=1).to_numpy(), "with a missing value")]
    frame.attrs = {"source": table.name, "assumed": assumed}
    return frame
