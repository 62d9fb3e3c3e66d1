"""Rows that fall into sexes, species, sites or depths, and what pooling them does."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import ModelWarning
from debipm.records import numerals
from debipm.records.headings import GROUP_ROLES
from debipm.records.numerals import sex_named
from debipm.records.options import Advice, choosing, some
from debipm.records.table import Table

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


def choice(table: Table, groups: Grouping) -> Advice:
    """The advice to pick one group: females, temperatures, or the largest that can be read."""
    title, sentence = table.title(groups.column), "Choose, as with {}."
    sizes = np.bincount(groups.codes[groups.codes >= 0], minlength=len(groups.labels))
    labels = [groups.labels[code] for code in np.argsort(-sizes, kind="stable")]
    if females := [label for label in labels if sex_named(numerals.tidy(label)) == "female"]:
        labels, sentence = females, "The model is of females: keep them with {}."
    elif groups.role == "sex":
        sentence = "The model is of females: keep the rows with their code, as with {}."
    elif groups.role == "variable":
        labels.sort(key=lambda label: not re.search(r"temp|^0*10$", label, re.I))
    blank = None if females else choosing(title, "VALUE")
    return Advice(sentence, [choosing(title, label) for label in labels[:4]], blank)


def _in_order(label: str) -> tuple[float, str]:
    number = re.match(r"\d+(\.\d+)?", label)
    return float(number[0]) if number else np.inf, label.lower()


def listing(values: Mapping[str, str]) -> str:
    """Each group with its value."""
    return some([f"{x[:40]}: {values[x]}" for x in sorted(values, key=_in_order)], 30, "; ")


def differ(rows: pd.DataFrame, much: float) -> bool:
    """Whether the `value` of two `group`s is this far apart, and by more than chance.

    Like is compared with like: rows with the same `at`, which is an age or a day of the year.
    """
    residual = rows["value"] - rows.groupby("at")["value"].transform("mean")
    by_group = residual.groupby(rows["group"])
    mean, count = by_group.mean().to_numpy(), by_group.count().to_numpy()
    freedom = max(len(rows) - len(mean), 1)
    spread = np.sqrt(((residual - by_group.transform("mean")) ** 2).sum() / freedom)
    margin = 2 * spread / np.sqrt(count)
    clear = (mean - margin)[:, None] > (mean + margin)
    return bool((clear & (mean[:, None] - mean > much)).any())


def say_pooled(table: Table, one: Grouping, consequence: str, advice: Advice, much: bool) -> None:
    """Warn of pooled groups. A column of unknown meaning is mentioned only if it matters much."""
    if much or one.role:
        text = f"{table.title(one.column)!r} varies, and {consequence}."
        table.warn(text, advice, category=PoolingWarning if much else ModelWarning)


def mention_pooled(table: Table) -> None:
    """Name the groups of a table that has no one value by which to compare them."""
    for one in pooled(table):
        consequence = f"all its rows are pooled ({some(one.labels, 12)})"
        say_pooled(table, one, consequence, choice(table, one), much=False)


def held(table: Table, groups: Grouping) -> str:
    """What a column holds, for a refusal that its groups may have caused."""
    return f"{table.title(groups.column)!r} holds {some(groups.labels, 20)}."
