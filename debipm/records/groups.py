"""Rows that fall into sexes, species, sites or depths, and what pooling them does."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import ModelWarning, warn
from debipm.records import numerals
from debipm.records.request import GROUP_ROLES, some
from debipm.records.table import Table
from debipm.records.where import sex_named

MOST_GROUPS = 60
"""A column with an unknown heading and more values than this is no grouping."""


class PoolingWarning(ModelWarning):
    """Groups of rows were pooled although they differ much. The message says how to choose."""


class Grouping(NamedTuple):
    """A column that divides the rows."""

    column: int
    role: str
    codes: Array
    """Each row's position among `labels`; −1 where its cell is empty."""
    labels: list[str]


def grouping(table: Table, column: int, role: str = "") -> Grouping:
    """The groups of one column, each under its first spelling."""
    codes = table.codes(column)
    if role == "sex":
        rows, cells = table.distinct(column)
        names = [None if cell in numerals.MISSING else sex_named(cell) for cell in cells]
        codes = pd.factorize(np.array(names, dtype=object))[0][rows]
    spellings = table.cells(column)
    found, first = np.unique(codes, return_index=True)
    return Grouping(column, role, codes, [spellings[row].strip() for row in first[found >= 0]])


def known_groupings(table: Table) -> list[Grouping]:
    """Those of the columns for the sex, species, site and the like, whether or not they vary."""
    return [grouping(table, index, role) for role in GROUP_ROLES for index in table.having(role)]


def pooled(table: Table, others: Iterable[int] = ()) -> Iterator[Grouping]:
    """The groupings that the user has not settled; a lake's code and its name count as one."""
    seen = [grouping(table, index).codes for index in table.filters]
    for one in (*known_groupings(table), *(grouping(table, index) for index in others)):
        repeated = any(np.array_equal(one.codes, codes) for codes in seen)
        if len(one.labels) > 1 and not repeated:
            seen.append(one.codes)
            yield one


def choice(table: Table, groups: Grouping) -> str:
    """A sentence with the option that picks one group: females, temperatures, or the largest."""
    title = table.title(groups.column)
    for label in groups.labels:
        option = table.choosing(title, label)
        if sex_named(numerals.tidy(label)) == "female":
            return f"The model is of females: keep them with {option}."
        if groups.role == "variable" and re.search(r"temp|^0*10$", label, re.I):
            return f"Choose, as with {option}."
    largest = groups.labels[np.bincount(groups.codes[groups.codes >= 0]).argmax()]
    option = table.choosing(title, largest)
    if groups.role == "sex":
        return f"The model is of females: keep the rows with their code, as with {option}."
    return f"Choose, as with {option}."


def _in_order(label: str) -> tuple[float, str]:
    number = re.match(r"\d+(\.\d+)?", label)
    return float(number[0]) if number else np.inf, label.lower()


def listing(values: Mapping[str, str]) -> str:
    """Each group with its value."""
    return some([f"{x[:40]}: {values[x]}" for x in sorted(values, key=_in_order)], 30, "; ")


def say_pooled(table: Table, groups: Grouping, consequence: str, advice: str, much: bool) -> None:
    """Warn of pooled groups. A column of unknown meaning is mentioned only if it matters much."""
    if much or groups.role:
        warn(
            f"{table.name}: {table.title(groups.column)!r} varies, and {consequence}. {advice}",
            PoolingWarning if much else ModelWarning,
        )


def mention_pooled(table: Table) -> None:
    """Name the groups of a table that has no one value by which to compare them."""
    for one in pooled(table):
        consequence = f"all its rows are pooled ({some(one.labels, 12)})"
        say_pooled(table, one, consequence, choice(table, one), much=False)


def held(table: Table, groups: Grouping) -> str:
    """What a column holds and how to choose, for a refusal that its groups may have caused."""
    return (
        f"{table.title(groups.column)!r} holds {some(groups.labels, 20)}. {choice(table, groups)}"
    )
