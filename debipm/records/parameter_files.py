"""Parameters in files: one set as flat TOML, or a table with a set in each row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from debipm._support.errors import InputError, unknown_name
from debipm._support.files import (
    FORMAT_VERSION,
    FilePath,
    atomic_writer,
    read_toml,
    tidy_keys,
    without_version,
)
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records.headings import Kind, vocabulary
from debipm.records.options import ReadOptions
from debipm.records.table import Column, Source, Table, read_table

MAX_SETS = 100_000
_NAMES = Parameters.model_fields
_KNOWN = vocabulary(
    **dict.fromkeys(_NAMES, ""), label="set draw row index name note notes comment remarks"
)


def apply_settings(parameters: Parameters, settings: Mapping[str, Any]) -> Parameters:
    """`parameters` changed by values that someone typed, in any letter case."""
    changes = {
        name: value.strip().lower() if isinstance(value, str) else value
        for name, value in tidy_keys(settings).items()
    }
    return parameters.replace(**changes)


def read_parameters(path: FilePath) -> Parameters:
    """Read a parameter file. Whatever it leaves out is Windermere pike's."""
    table = read_toml(path)
    try:
        settings = without_version(table)
        if not table:
            raise InputError("the file sets no parameters.")
        for name, value in settings.items():
            if isinstance(value, dict):
                raise InputError(f"a parameter file is flat: remove the heading [{name}].")
        return apply_settings(PIKE, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def format_parameters(parameters: Parameters, comment: str = "") -> str:
    """The text of a parameter file, with every parameter at full precision."""
    lines = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    heading = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    return heading + tomli_w.dumps({"format_version": FORMAT_VERSION, **dict(checked(parameters))})


def write_parameters(parameters: Parameters, path: FilePath) -> None:
    """Write a parameter file. An existing file is left as it was if this fails."""
    with atomic_writer(path) as file:
        file.write(format_parameters(parameters))


def _values(column: Column, base: Parameters) -> list[Any]:
    notes: Any = _NAMES[column.role].json_schema_extra
    if column.given_unit and column.given_unit != notes["unit"]:
        raise column.error(f"give it in the model's own unit, {notes['unit']}.")
    if isinstance(getattr(base, column.role), str):
        return list(column.each(str, object))
    values = column.numbers(infinite=True)
    # Skipping the row would renumber the sets after it.
    column.refuse(np.isnan(values), "is no value, and every set needs one.")
    return list(values.tolist())


def _sets(table: Table, base: Parameters) -> list[Parameters]:
    if len(table) > MAX_SETS:
        raise InputError(f"{table.name} has {len(table):,} sets; the limit is {MAX_SETS:,}.")
    for column in table.unused():
        raise InputError(f"{table.name}: {unknown_name('parameter', column.title[:60], _NAMES)}")
    columns = {name: _values(table[name], checked(base)) for name in _NAMES if name in table}
    if not columns:
        raise table.lacks("at least one parameter")
    sets = []
    for number, *values in zip(table.row_numbers, *columns.values(), strict=True):
        try:
            sets.append(base.replace(**dict(zip(columns, values, strict=True))))
        except InputError as error:
            raise InputError(f"{table.name}, row {number}: {error}") from None
    return sets


def read_parameter_sets(source: Source, base: Parameters) -> list[Parameters]:
    """One set for each row. Headings are parameter names; `base` gives every other value.

    A column `set`, `draw`, `name` or `notes` is ignored. The limit is 100,000 sets.
    """
    kind = Kind("parameter", _KNOWN)
    return read_table(source, kind, ReadOptions(), lambda table: _sets(table, base))
