"""A table with one set of parameters in each row, such as the bootstrap draws of a fit."""

from typing import Any

import numpy as np

from debipm._support.errors import InputError, unknown_name
from debipm.model.parameters import Parameters, checked
from debipm.records.headers import Heading, vocabulary
from debipm.records.numerals import tidy
from debipm.records.table import Source, Table

MAX_SETS = 100_000
_NAMES = Parameters.model_fields
_KNOWN = vocabulary(
    **dict.fromkeys(_NAMES, ""), label="set draw row index name note notes comment remarks"
)


def _column(table: Table, heading: Heading, base: Parameters) -> list[Any]:
    name = heading.role
    notes: Any = _NAMES[name].json_schema_extra
    if heading.unit and heading.unit != notes["unit"]:
        raise table.column_error(name, f"give it in the model's own unit, {notes['unit']}.")
    if isinstance(getattr(base, name), str):
        return [tidy(cell) for cell in table.cells(name)]
    values = table.numbers(name, infinite=True)
    # Skipping the row would renumber the sets after it.
    table.refuse(name, np.isnan(values), "is no value, and every set needs one.")
    return list(values.tolist())


def read_parameter_sets(source: Source, base: Parameters) -> list[Parameters]:
    """One set for each row. Headings are parameter names; `base` gives every other value."""
    table = Table(source, "parameter", _KNOWN)
    if len(table) > MAX_SETS:
        raise InputError(f"{table.name} has {len(table):,} sets; the limit is {MAX_SETS:,}.")
    for title, heading in zip(table.header, table.headings, strict=False):
        if title and heading is None:
            raise InputError(f"{table.name}: {unknown_name('parameter', title[:60], _NAMES)}")
    columns = {
        heading.role: _column(table, heading, checked(base))
        for heading in table.headings
        if heading and heading.role != "label"
    }
    if not columns:
        raise table.lacks("at least one parameter")
    sets = []
    for number, *values in zip(table.row_numbers, *columns.values(), strict=True):
        try:
            sets.append(base.replace(**dict(zip(columns, values, strict=True))))
        except InputError as error:
            raise InputError(f"{table.name}, row {number}: {error}") from None
    return sets
