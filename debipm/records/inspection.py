"""How a file is read, as text: its columns, groups, skipped rows, and the means that result."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.errors import InputError, collected
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.records import dates, groups
from debipm.records.fish import fish_of
from debipm.records.fish_layout import FECUNDITY, FISH, GROWTH
from debipm.records.fit_records import records_of
from debipm.records.headings import GROUP_ROLES, Kind, headed
from debipm.records.options import ReadOptions, naming, some
from debipm.records.readings import TEMPERATURES
from debipm.records.table import Column, Source, Table, read_table
from debipm.records.temperatures import seasons_of

_KINDS = {"growth": GROWTH, "fecundity": FECUNDITY, "fish": FISH, "temperature": TEMPERATURES}
_ANY = Kind(
    "", {**FISH.known, **TEMPERATURES.known, "wt": "mass"}, {**FISH.likely, **TEMPERATURES.likely}
)
_MEANINGS = {
    "id": "fish",
    "value": "temperature",
    "time": "date",
    "capture_length": "length at capture",
    "capture_mass": "ignored: mass at capture",
    "tally": "the number of fish in each row",
    "clock": "ignored",
}
_THERMAL = re.compile(r"°|^wtr|^t.?m(ax|in)|00010|temp", re.I)
_SIZE_CLASSES = 8

Sections = dict[str, list[str]]
"""The lines under each title."""


def _usable(table: Table, shared: ReadOptions) -> tuple[dict[str, str], dict[str, Any]]:
    """Those of the shared `columns` and `where` that a table can use."""
    roles = {key: meaning.role for key in shared.columns if (meaning := table.kind.meaning(key))}
    titles = [*table.header, *table.numbered()]
    columns = {
        key: title
        for key, title in shared.columns.items()
        if key in roles and not table.named(roles[key]) and (not title or headed(title, titles))
    }
    named = [roles[key] for key in columns]
    return columns, {key: x for key, x in shared.where.items() if table.find(key) or key in named}


def with_shared(
    files: dict[str, Source], settings: dict[str, Any], shared: ReadOptions
) -> dict[str, ReadOptions]:
    """Each kind of file's own options, with those of the shared ones that it can use."""
    own = {kind: ReadOptions.of(settings, f"{kind}_") for kind in files}
    idle = {(name, key) for name in ("columns", "where") for key in getattr(shared, name)}
    for kind, mine in own.items() if idle else ():
        with collected():
            columns, where = read_table(
                files[kind], _KINDS[kind], mine, lambda t: _usable(t, shared)
            )
        mine.columns, mine.where = columns | mine.columns, where | mine.where
        idle -= {("columns", key) for key in columns} | {("where", key) for key in where}
    for name, key in sorted(idle):
        option = shared.written(**{name: {key: getattr(shared, name)[key]}})
        raise InputError(f"{option} suits none of the files. See `debipm inspect FILE`.")
    return own


def _kind_shown(table: Table) -> str:
    """Growth, fecundity or temperature, from the headings and the roles that the user named."""
    if table.named("mature", "gonad_mass"):
        return "fish"
    signs = {"age": "growth", "eggs": "fecundity", "temperature": "temperature"}
    named = [role for role in signs if table.named(role) and role in table]
    seen = [role for role in signs if role in table or table.unused(_ANY.likely[role])]
    if table.having("length", "fish") and seen[:1] != ["eggs"]:
        seen = ["age"]
    if named or seen:
        return signs[(named or seen)[0]]
    if table.having("value", "depth", *dates.MONTH_NAMES) or any(
        map(_THERMAL.search, table.header)
    ):
        return "temperature"
    if table.unused(r"\b[mc]m$") or ("mass" in table and "date" not in table):
        return "growth"
    # Fish have dates too, so a date is a sign only beside one other column.
    stamped = any(dates.is_stamp(column.text[0]) for column in table.unused())
    if (stamped or table.having("date", "time")) and len(table.header) < 3:
        return "temperature"
    pairs = [("length", "age"), ("length", "eggs"), ("date", "temperature")]
    ways = [table.options.written(**naming(**dict.fromkeys(pair, "HEADING"))) for pair in pairs]
    raise InputError(
        f"{table.name}: no heading shows what the table holds. {table.contents()} "
        f"Say which is which, as with {', or '.join(ways)}."
    )


def kind_of(source: Source, options: ReadOptions) -> str:
    """What a table seems to hold."""
    with collected():
        return read_table(source, _ANY, options, _kind_shown)


def _use(column: Column, finished: bool) -> str:
    chosen = "chooses the rows" if column.chooses else ""
    read = column.used or column.note or column.role in GROUP_ROLES
    if not column.role or (finished and not read):
        return chosen or "ignored"
    use = _MEANINGS.get(column.role, column.role.replace("_", " "))
    if column.note:
        use = column.note if use in ("length", "mass") else f"{use}, {column.note}"
    return f"{use}; {chosen}" if chosen else use


def _counts(column: Column) -> str:
    counts = zip(column.labels, np.bincount(column.codes[column.codes >= 0]), strict=True)
    return f"{column.title}: {some([f'{label[:40]} ({n:,})' for label, n in counts], 30)}"


def _layout(table: Table, finished: bool) -> Sections:
    columns = [column for column in table.columns if column.title]
    width = max(len(column.title[:50]) for column in columns)
    found = [_counts(column) for column in groups.known_groupings(table) if column.labels]
    return {
        "Columns": [f"{one.title[:50]:<{width}}  {_use(one, finished)}" for one in columns],
        "Groups": found or ["none found"],
        "Rows skipped": table.skipped or ["none"],
    }


def _lines(frame: pd.DataFrame) -> list[str]:
    def number(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 or value % 1 == 0 else f"{value:.4g}"

    return frame.to_string(index=False, float_format=number, na_rep="-").splitlines()


def _means(values: Any, n: Any, by: Any, name: str) -> list[str]:
    """Weighted means of each class, leaving out gaps."""
    frame, weights = pd.DataFrame(values), pd.Series(n)
    totals = frame.mul(weights, axis=0).groupby(by).sum()
    means = totals / frame.notna().mul(weights, axis=0).groupby(by).sum()
    means.insert(0, "n", weights.groupby(by).sum())
    return _lines(means.reset_index(names=name))


def _for_a_fit(table: Table, parameters: Parameters) -> Sections:
    records = records_of(table, parameters)
    law = " (masses from the length-mass law)" if "length" in table else ""
    if table.kind is FECUNDITY:
        ranks, classes = np.argsort(np.argsort(records.at)), min(_SIZE_CLASSES, len(records))
        values = {"mass (g)": records.at, "eggs": records.value}
        by = ranks * classes // len(records) + 1
        return {f"Means by size{law}": _means(values, records.n, by, "class")}
    values = {"mass (g)": records.value}
    if law and not records.summary:
        values = {"length (cm)": physiology.length_at_mass(records.value, parameters)} | values
    return {f"Means by age{law}": _means(values, records.n, records.at, "age")}


def _fish(table: Table, parameters: Parameters) -> Sections:
    frame = fish_of(table)
    titles = {"length": "length (cm)", "mass": "mass (g)", "gonad_mass": "gonads (g)"}
    values = frame.filter([*titles, "mature", "eggs"]).rename(columns=titles)
    ages = frame.get("age", pd.Series("any", frame.index))
    return {"Means by age": _means(values, frame.get("n", np.ones(len(frame))), ages, "age")}


def _temperature(table: Table, parameters: Parameters) -> Sections:
    seasons = seasons_of(table, parameters)
    frame = seasons.table()
    kelvin = frame.pop("temperature")
    for title, values in (("K", kelvin), ("°C", kelvin - ZERO_CELSIUS)):
        frame.insert(1, title, values.map("{:.2f}".format).replace("nan", "-"))
    months = f", months {some(seasons.months, 12)}" if table.options.yearly is None else ""
    return {
        f"Means by season, from {seasons.resolution} values{months}": _lines(frame),
        f"Mean of the seasons: {seasons.mean - ZERO_CELSIUS:.2f} °C ({seasons.mean:.2f} K)": [],
    }


def describe(source: Source, kind: str, options: ReadOptions, p: Parameters) -> Iterator[str]:
    """The lines that show how a table is read. A refusal comes after what is known by then."""
    shown = {"fish": _fish, "temperature": _temperature}.get(kind, _for_a_fit)
    tables: list[Table] = []  # the first is the reading itself; any others are trials of advice

    def reader(table: Table) -> Sections:
        tables.append(table)
        return shown(table, p)

    means, refusal = {}, None
    with collected() as warned:
        try:
            means = read_table(source, _KINDS[kind], options, reader)
        except InputError as error:
            refusal = error
    if tables and (table := tables[0]).options is options:
        kept, rows = len(np.unique(table.row_numbers)), len(table.body.row_numbers)
        count = f"{rows:,} rows" if kept == rows else f"{kept:,} of {rows:,} rows chosen"
        yield f"{table.name}: read as {kind}; header in row {table.body.top}; {count}"
        sections = _layout(table, finished=refusal is None) | means
        # A few skipped rows need no more than their own heading.
        listed = tuple(f"{rows}." for rows in table.skipped)
        if texts := [text for text in map(str, warned) if not text.endswith(listed)]:
            sections["Warnings"] = [text.removeprefix(f"{table.name}: ") for text in texts]
        for title, lines in sections.items():
            yield from (f"\n{title}", *(f"  {line}" for line in lines))
    if refusal:
        raise refusal
