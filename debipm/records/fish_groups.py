"""How much the sexes, species or sites of a fish table differ."""

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import warn
from debipm.records import groups, numerals
from debipm.records.table import Table
from debipm.records.where import sex_named

_MUCH = 1.2
_UNITS = {"mass": " g", "length": " cm"}
# Fish that differ in these are still one stock.
_NO_GROUPS = (
    r"^(?!.*(matur|\bmat\b|stage|gear|net|mesh|date|month|season|note|comment|remark|method|read))"
)


def _other_columns(table: Table) -> list[int]:
    """Unused columns of a few names, which may be sexes or sites in another language."""
    few = [i for i in table.unused(_NO_GROUPS) if len(table.distinct(i)[1]) <= groups.MOST_GROUPS]
    return [index for index in few if np.isnan(table.peek(index)).all()]


def _differ_much(rows: pd.DataFrame, ratio: float) -> bool:
    """Whether two groups are this ratio apart, like for like, and by more than chance."""
    residual = np.log(rows["value"]) - np.log(rows["value"]).groupby(rows["at"]).transform("mean")
    by_group = residual.groupby(rows["group"])
    mean, count = by_group.mean().to_numpy(), by_group.count().to_numpy()
    freedom = len(rows) - len(mean)
    spread = np.sqrt(((residual - by_group.transform("mean")) ** 2).sum() / max(freedom, 1))
    margin = 2 * spread / np.sqrt(count)
    clear = (mean - margin)[:, None] > (mean + margin)
    return bool((clear & (mean[:, None] - mean > np.log(ratio))).any())


def _values(rows: pd.DataFrame, names: list[str], unit: str) -> tuple[float, dict[str, str]]:
    """The age at which the groups compare best, and each one's mean there."""
    cells = rows.groupby(["at", "group"])["value"].agg(["mean", "count"])
    counts = cells["count"].groupby("at")
    merit = pd.DataFrame({"groups": counts.size(), "fewest": counts.min().clip(upper=5)})
    # Young fish differ least and old ones are few, so the nearest to five is taken.
    merit["near"] = -abs(merit.index - 5)
    at = merit.sort_values(["groups", "fewest", "near"]).index[-1]
    means = cells["mean"][at]
    shown = {code: f"{mean:,.{0 if mean >= 100 else 1}f}{unit}" for code, mean in means.items()}
    return at, {name: shown.get(code, "none") for code, name in enumerate(names)}


def warn_if_pooled(table: Table, value: Array, age: Array | None, what: str) -> None:
    """Compare `value` among the groups, age by age, and show how to choose one."""
    for one in groups.known_groupings(table):
        sexes = {sex_named(numerals.tidy(label)) for label in one.labels}
        if one.role == "sex" and sexes == {"male"} and one.column not in table.filters:
            warn(f"{table.name}: all its fish are male, and the model is of females.")
    for one in groups.pooled(table, _other_columns(table)):
        rows = pd.DataFrame({"group": one.codes, "at": 0 if age is None else age, "value": value})
        rows = rows[(rows["group"] >= 0) & (rows["value"] > 0)].dropna()
        # A column with another name in most rows tells fish apart, not groups.
        if rows.empty or (not one.role and len(rows) < 3 * len(one.labels)):
            continue
        at, values = _values(rows, one.labels, _UNITS.get(what, ""))
        when = "" if age is None else f" at age {at:g}"
        consequence = f"all its fish are pooled. Mean {what}{when}: {groups.listing(values)}"
        much = _differ_much(rows, _MUCH ** (1 / 3 if what == "length" else 1))
        groups.say_pooled(table, one, consequence, groups.choice(table, one), much)
