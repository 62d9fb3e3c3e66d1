"""Rows that fall into sexes, species, sites or depths, and what pooling them does."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from debipm._support.errors import ModelWarning
from debipm.records.headings import GROUP_ROLES
from debipm.records.numerals import sex_named
from debipm.records.options import Advice, Refusal, choosing, some
from debipm.records.table import Column, Table

MOST_GROUPS = 60
"""A column with an unknown heading and more values than this is no grouping."""
_MUCH_HEAVIER = 1.2
# Fish that differ in these are still one stock.
_NO_GROUPS = (
    r"^(?!.*(matur|\bmat\b|stage|gear|net|mesh|date|month|season|note|comment|remark|method|read))"
)


class PoolingWarning(ModelWarning):
    """Groups of rows were pooled although they differ much. The message says how to choose."""


def known_groupings(table: Table) -> list[Column]:
    """The columns for the sex, species, site and the like, whether or not they vary."""
    return [column for role in GROUP_ROLES for column in table.having(role)]


def pooled(table: Table, others: Iterable[Column] = ()) -> Iterator[Column]:
    """The groupings that the user has not settled; a lake's code and its name count as one."""
    seen = [column.codes for column in table.columns if column.chooses]
    for column in (*known_groupings(table), *others):
        repeated = any(np.array_equal(column.codes, codes) for codes in seen)
        if column.codes.max() > 0 and not repeated:
            seen.append(column.codes)
            yield column


def choice(column: Column) -> Advice:
    """The advice to pick one group: females, temperatures, or the largest that can be read."""
    sizes, sentence = np.bincount(column.codes[column.codes >= 0]), "Choose, as with {}."
    labels = np.array(column.labels, object)[np.argsort(-sizes, kind="stable")].tolist()
    if females := [label for label in labels if sex_named(label) == "female"]:
        labels, sentence = females, "The model is of females: keep them with {}."
    elif column.role == "sex":
        sentence = "The model is of females: keep the rows with their code, as with {}."
    elif column.role == "variable":
        labels.sort(key=lambda label: not re.search(r"temp|^0*10$", label, re.I))
    blank = None if females else choosing(column.title, "VALUE")
    return Advice(sentence, [choosing(column.title, label) for label in labels[:4]], blank)


def _in_order(label: str) -> tuple[float, str]:
    number = re.match(r"\d+(\.\d+)?", label)
    return float(number[0]) if number else np.inf, label.lower()


def listing(labels: list[str], shown: Mapping[int, str]) -> str:
    """Each group with what is shown for its code."""
    pairs = sorted(enumerate(labels), key=lambda pair: _in_order(pair[1]))
    return some([f"{label[:40]}: {shown.get(code, 'none')}" for code, label in pairs], 30, "; ")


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


def say_pooled(column: Column, consequence: str, advice: Advice, much: bool) -> None:
    """Warn of pooled groups. A column of unknown meaning is mentioned only if it matters much."""
    if much or column.role:
        text = f"{column.title!r} varies, and {consequence}."
        column.table.warn(text, advice, category=PoolingWarning if much else ModelWarning)


def mention_pooled(table: Table) -> None:
    """Name the groups of a table that has no one value by which to compare them."""
    for column in pooled(table):
        consequence = f"all its rows are pooled ({some(column.labels, 12)})"
        say_pooled(column, consequence, choice(column), much=False)


def blame(column: Column, problem: str) -> Refusal:
    """The refusal for a problem that the groups of this column may have caused."""
    held = f"{column.title!r} holds {some(column.labels, 20)}"
    return Refusal(f"{problem} Its column {held}.", choice(column))


def _best_age(counts: pd.Series) -> float:
    """From the count at each age and group, the age that has most groups, and enough of each."""
    by_age = counts.groupby("at")
    merit = pd.DataFrame({"groups": by_age.size(), "fewest": by_age.min().clip(upper=5)})
    # Young fish differ least and old ones are few, so the nearest to five is taken.
    return merit.assign(near=-abs(merit.index - 5)).sort_values([*merit, "near"]).index[-1]


def compare_fish(table: Table, value: pd.Series, age: pd.Series | None, what: str) -> None:
    """Warn of pooled sexes, species or sites, with their `value` at one age."""
    for column in table.having("sex"):
        if list(map(sex_named, column.labels)) == ["male"] and not column.chooses:
            table.warn("all its fish are male, and the model is of females.")
    unit = {"mass": " g", "length": " cm"}.get(what, "")
    apart = np.log(_MUCH_HEAVIER) / (3 if what == "length" else 1)
    # An unused column of a few names may hold sexes or sites, in another language.
    few = [one for one in table.unused(_NO_GROUPS) if len(one.distinct[1]) <= MOST_GROUPS]
    for column in pooled(table, [one for one in few if np.isnan(one.peek).all()]):
        labels, codes = column.labels, column.codes
        rows = pd.DataFrame({"group": codes, "at": 0 if age is None else age, "value": value})
        rows = rows[(codes >= 0) & (value > 0)].dropna()
        # A column with another name in most rows tells fish apart, not groups.
        if len(rows) >= (1 if column.role else 3 * len(labels)):
            cells = rows.groupby(["at", "group"])["value"]
            means = cells.mean()[at := _best_age(cells.count())]
            shown = {code: f"{x:,.{0 if x >= 100 else 1}f}{unit}" for code, x in means.items()}
            when = "" if age is None else f" at age {at:g}"
            text = f"all its fish are pooled. Mean {what}{when}: {listing(labels, shown)}"
            much = differ(rows.assign(value=np.log(rows["value"])), apart)
            say_pooled(column, text, choice(column), much)
