"""How a file is read, as text: its columns, groups, skipped rows, and the means that result."""

import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.errors import InputError, ModelWarning
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.records import dates, fish, fish_headings, groups, readings
from debipm.records.headers import headed, numbered
from debipm.records.measurements import read_fish
from debipm.records.options import Columns, Where
from debipm.records.request import GROUP_ROLES, listing, some
from debipm.records.table import Source, Table
from debipm.records.temperatures import read_temperatures

_MEANINGS = {
    "id": "fish",
    "value": "temperature",
    "time": "date",
    "capture_length": "length at capture",
    "capture_mass": "ignored: mass at capture",
    "clock": "ignored",
}
_SIZE_CLASSES = 8
_BY_LAW = " (masses from the length-mass law)"


def open_table(source: Source, kind: str, columns: Columns, where: Where) -> Table:
    """A table of any kind, with its header found."""
    if kind == "temperature":
        return readings.open_table(source, columns, where)
    return fish_headings.open_table(source, kind, columns, where)


def applicable(
    source: Source, kind: str, own: dict[str, Any], shared: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Of the `columns` and `where` that are meant for several files, those that suit this one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        table = open_table(source, kind, **own)
    meanings = {key: table.request.meaning(key) for key in shared["columns"]}
    columns = {
        key: title
        for key, title in shared["columns"].items()
        if (meaning := meanings[key])
        and not table.named(meaning.role)
        and (not title or headed(title, [*table.header, *numbered(table.header)]))
    }
    named = {meaning.role for key in columns if (meaning := meanings[key])}
    where = {
        key: value for key, value in shared["where"].items() if table.find(key) or key in named
    }
    return {"columns": columns, "where": where}


def kind_of(source: Source, columns: Columns, where: Where) -> str:
    """Growth, fecundity or temperature, from the headings and the roles that the user named."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        known, likely = fish_headings.FISH | readings.KNOWN, fish_headings.LIKELY | readings.LIKELY
        table = Table(source, "", known | {"wt": "mass"}, columns, where, likely)
    if any(map(table.named, ("mature", "gonad_mass"))):
        return "fish"
    signs = {"age": "growth", "eggs": "fecundity", "temperature": "temperature"}
    sized = "length" in table or "fish" in table
    named = [role for role in signs if table.named(role) and role in table]
    for role in named or signs:
        if named or (
            (role in table or table.unused(likely[role])) and not (sized and role == "temperature")
        ):
            return signs[role]
    if sized or ("mass" in table and "date" not in table):
        return "growth"
    stamped = any(dates.is_stamp(table.cells(index)[0]) for index in table.unused())
    if stamped or table.first_of("date", "time", "month", "year") or table.unused(likely["date"]):
        return "temperature"
    name = table.naming
    raise InputError(
        f"{table.name}: no heading shows what the table holds. "
        f"{listing(table.header)} Say which is which, as with "
        f"{name(length='HEADING', age='HEADING')}, {name(length='HEADING', eggs='HEADING')} or "
        f"{name(date='HEADING', temperature='HEADING')}."
    )


def _use(table: Table, index: int, finished: bool) -> str:
    heading = table.headings[index]
    chosen = "chooses the rows" if index in table.filters else ""
    if heading is None or (finished and heading.role not in {*table.used, *GROUP_ROLES}):
        return chosen or "ignored"
    meaning = _MEANINGS.get(heading.role, heading.role.replace("_", " "))
    note = table.notes.get("date" if meaning == "date" else heading.role, "")
    use = note if meaning in ("length", "mass") else f"{meaning}, {note}"
    use = use if note else meaning
    return f"{use}; {chosen}" if chosen else use


def _layout(table: Table, kind: str, finished: bool) -> Iterator[str]:
    kept, rows = (len(np.unique(one.row_numbers)) for one in (table, table.with_all_rows()))
    count = f"{rows:,} rows" if kept == rows else f"{kept:,} of {rows:,} rows chosen"
    yield f"{table.name}: read as {kind}; header in row {table.top}; {count}"
    yield "\nColumns"
    width = max(len(title[:50]) for title in table.header)
    for index, title in enumerate(table.header):
        if title:
            yield f"  {title[:50]:<{width}}  {_use(table, index, finished)}"
    yield "\nGroups"
    found = [one for one in groups.known_groupings(table) if one.labels]
    for one in found:
        counts = np.bincount(one.codes[one.codes >= 0])
        sizes = [f"{label[:40]} ({n:,})" for label, n in zip(one.labels, counts, strict=True)]
        yield f"  {table.title(one.column)}: {some(sizes, 30)}"
    if not found:
        yield "  none found"
    yield "\nRows skipped"
    yield from (f"  {line}" for line in table.skipped or ["none"])


def _shown(title: str, frame: pd.DataFrame) -> Iterator[str]:
    def number(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 or value % 1 == 0 else f"{value:.4g}"

    yield f"\n{title}"
    yield textwrap.indent(frame.to_string(index=False, float_format=number, na_rep="-"), "  ")


def _means(title: str, values: dict[str, Any], n: Any, by: Any, name: str) -> Iterator[str]:
    """Weighted means of each class, leaving out gaps."""
    frame, weights = pd.DataFrame(values), pd.Series(n)
    totals = frame.mul(weights, axis=0).groupby(by).sum()
    means = totals / frame.notna().mul(weights, axis=0).groupby(by).sum()
    means.insert(0, "n", weights.groupby(by).sum())
    return _shown(title, means.reset_index(names=name))


def _growth(table: Table, parameters: Parameters, **units: Any) -> Iterator[str]:
    records = fish.read_growth(table, parameters, **units)
    values = {"mass (g)": records.value}
    if "length" in table and not records.summary:
        values = {"length (cm)": physiology.length_at_mass(records.value, parameters)} | values
    law = _BY_LAW if "length" in table else ""
    return _means(f"Means by age{law}", values, records.n, records.at, "age")


def _fecundity(table: Table, parameters: Parameters, **units: Any) -> Iterator[str]:
    records = fish.read_fecundity(table, parameters, **units)
    classes = np.argsort(np.argsort(records.at)) * min(_SIZE_CLASSES, len(records)) // len(records)
    values = {"mass (g)": records.at, "eggs": records.value}
    law = _BY_LAW if "length" in table else ""
    return _means(f"Means by size{law}", values, records.n, classes + 1, "class")


def _fish(table: Table, parameters: Parameters, **units: Any) -> Iterator[str]:
    frame = read_fish(table, **units)
    titles = {"length": "length (cm)", "mass": "mass (g)", "gonad_mass": "gonads (g)"}
    roles = [role for role in (*titles, "mature", "eggs") if role in frame]
    values = {titles.get(role, role): frame[role] for role in roles}
    ages = frame.get("age", pd.Series("any", frame.index))
    return _means("Means by age", values, frame.get("n", np.ones(len(frame))), ages, "age")


def _temperature(table: Table, parameters: Parameters, **reading: Any) -> Iterator[str]:
    seasons = read_temperatures(table, parameters=parameters, **reading)
    frame = seasons.table()
    kelvin = frame.pop("temperature")
    for title, values in (("K", kelvin), ("°C", kelvin - ZERO_CELSIUS)):
        frame.insert(1, title, values.map("{:.2f}".format).replace("nan", "-"))
    months = f", months {some(seasons.months, 12)}" if "yearly" not in reading else ""
    yield from _shown(f"Means by season, from {seasons.resolution} values{months}", frame)
    yield f"\nMean of the seasons: {seasons.mean - ZERO_CELSIUS:.2f} °C ({seasons.mean:.2f} K)"


def describe(table: Table, kind: str, parameters: Parameters, **reading: Any) -> Iterator[str]:
    """The lines that show how a table is read. A refusal comes after what is known by then."""
    shown: Any = {"growth": _growth, "fecundity": _fecundity, "fish": _fish}.get(kind, _temperature)
    try:
        means = list(shown(table, parameters, **reading))
    except InputError:
        yield from _layout(table, kind, finished=False)
        raise
    yield from _layout(table, kind, finished=True)
    yield from means
