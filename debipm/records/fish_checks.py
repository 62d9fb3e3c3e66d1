"""Whether what was read could be fish, and fish of one stock. Every table of fish gets these."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm.records import groups, numerals
from debipm.records.fish_layout import FACTORS, FISH, GRAMS, condition
from debipm.records.headings import multiplier, resembles, units_in
from debipm.records.table import Column, Table

_TRANSFORMED = (
    r"\b(log\d*|ln|sqrt|rel|relative|percent|pct|tenths?|half|0 [15]|1 10)\b"
    r"|\bper (\d+ ?)?(k?g|gram\w*|kilo\w*|lbs?)\b"
)
# What a heading may say in brackets of a plain count of eggs.
_COUNTED = r"^k?$|\b(n|no|count|number|eggs|total|females?|fish|ind\w*|thousands|millions)\b"
_ANY_CONDITION = (0.07, 10)
_CHECK = "Check which columns hold the size and the age, and in what unit."
_MUCH = 1.2
# Fish that differ in these are still one stock.
_NO_GROUPS = (
    r"^(?!.*(matur|\bmat\b|stage|gear|net|mesh|date|month|season|note|comment|remark|method|read))"
)


def is_transformed(caption: str) -> bool:
    """Whether a heading speaks of a logarithm, a share, tenths, or so many for each kilogram."""
    return resembles(caption.replace("/", " per ").replace("%", " pct "), _TRANSFORMED)


def _says_more(column: Column, unit: str) -> bool:
    """Whether a heading holds a factor, a transformation or a unit that has not been used."""
    caption, role = column.caption, column.role
    if role in ("eggs", "eggs_sd"):
        unused = multiplier(caption) == 1 and not resembles(column.unit(), _COUNTED)
    else:
        unused = multiplier(caption) > 1
    rivals = GRAMS if role in ("eggs", "n") else FACTORS.get(role, {})
    hinted = next((one for one in units_in(caption) if one in rivals), unit)
    return unused or hinted != unit or is_transformed(caption)


def _log_length(size: Array | pd.Series, role: str) -> pd.Series:
    """The logarithm of cm; from a mass in g, that of a fish of the usual build."""
    logs = np.log(pd.Series(size).where(size > 0))
    return (logs + np.log(100)) / 3 if role == "mass" else logs


def _two_units(size: pd.Series, rows: pd.DataFrame) -> bool:
    """Whether more fish than slips would explain are four times too long, or too short."""
    if "eggs" in rows:
        size = size - _log_length(rows["eggs"], "mass")
    elif "age" not in rows:
        # With nothing to go by, only a gap among the sizes can show it.
        gap = size.dropna().sort_values().diff().iloc[2:-1].max()
        return bool(gap > np.log(2.5) and size.max() - size.min() > np.log(10))
    usual = size.groupby(rows.get("age", size.notna())).transform("quantile", 0.5, "lower")
    return bool(((size - usual).abs() > np.log(4)).sum() > max(1, 0.02 * size.count()))


def _odd_growth(table: Table, size: pd.Series, age: pd.Series) -> str:
    """Why these log lengths are not those of fish at these ages; empty if they could be."""
    at_age = size.groupby(age).median().dropna()
    steps = np.exp(at_age.diff()[at_age.index.to_series().diff() == 1])
    if ((steps < 1 / 3) | (steps > 7)).any():
        return "jumps from one age to the next, as if it held two units"
    if len(at_age) > 2 and not (np.ptp(at_age) and size.corr(age, method="spearman") > 0.1):
        return "does not rise with age"
    # Fish gain far more in their second year than yearlings differ among themselves.
    guessed, yearlings = table.wide or "age" not in table, size[age == 1]
    if guessed and yearlings.count() > 3 and at_age.get(2, np.inf) - at_age[1] < yearlings.std():
        return "differs more among fish than from age 1 to 2, so these may not be their ages"
    return ""


def _disagrees(column: Column, size: pd.Series, rows: pd.DataFrame, unit: str) -> bool:
    """Whether a column holds sizes that tell of other fish than these log lengths in `unit` do."""
    table, meaning = column.table, FISH.meaning(column.title)
    role = (column.role or (meaning.role if meaning else "")).removeprefix("capture_")
    if role not in FACTORS:
        return False
    # The lengths at capture beside back-calculated ones share their unit, unless they name one.
    unit = column.unit(FACTORS[role]) or (unit if table.back_calculated else "")
    other = _log_length(column.peek * FACTORS[role].get(unit, 1), role)
    ratio = size - other
    # A back-calculated length is any share of that at capture, but alike in fish that are alike.
    alike = [other, rows["age"]] if table.back_calculated and "age" in rows else ratio.notna()
    scatter = (ratio - ratio.groupby(alike).transform("median")).abs().quantile(0.8)
    # Between a length and a mass of one fish, the condition factor has judged the scale.
    scaled = unit in FACTORS[role] and not ("length" in table and "mass" in table)
    far = scaled and abs(ratio.quantile(0.9)) > np.log(2.3)
    return bool(ratio.count() > 4 and (scatter > np.log(1.3) or far))


def _check_size(table: Table, rows: pd.DataFrame, role: str, unit: str) -> None:
    """Warn unless a size is in one unit, rises with age and agrees with any that is not used."""
    size, title = _log_length(rows[role], role), table[role].title
    if "age" in rows:
        size = size.mask(rows["age"] == 0)  # in their first summer, fish grow tenfold
    if _two_units(size, rows):
        least, most = np.nanmin(table[role].peek), np.nanmax(table[role].peek)
        text = f"runs from {least:g} to {most:g}, and seems to hold two units. Convert one of them."
        table.warn(f"{title!r} {text}", suspect=True)
    elif "age" in rows and "eggs" not in rows and (odd := _odd_growth(table, size, rows["age"])):
        table.warn(f"{title!r} {odd}. {_CHECK}", suspect=True)
    for column in table.columns:
        if column.role not in rows and _disagrees(column, size, rows, unit):
            text = f"does not agree with {column.title!r}, which is not used."
            table.warn(f"{title!r} {text} {_CHECK}", suspect=True)


def could_be_fish(table: Table, rows: pd.DataFrame, units: Mapping[str, str]) -> None:
    """Warn of whatever shows that these rows were misread. `units` are those of the two sizes."""
    for role in rows.columns.difference(["fish", "year", "mature"]):
        if role in table and _says_more(table[role], unit := units.get(role, "")):
            table.warn(
                f"the heading {table[role].caption!r} seems to hold a factor, a transformation or "
                f"a unit that is not used. Its numbers are read as the {role.replace('_', ' ')} "
                f"{f'in {unit}' if unit else 'itself'}; if they are not, convert them.",
                suspect=True,
            )
    # Thinner than an eel, or rounder than a ball
    factor = condition(table, *units.values()) if all(units.values()) else np.nan
    if factor < _ANY_CONDITION[0] or factor > _ANY_CONDITION[1]:
        table.warn(
            f"{table['length'].title!r} in {units['length']} and {table['mass'].title!r} in "
            f"{units['mass']} give a condition factor of {factor:.2g}, where most fish have about "
            f"1. Check both units: masses may be in {', '.join(GRAMS)}.",
            suspect=True,
        )
    # Beside back-calculated lengths, a mass is that at capture, and fits no earlier age.
    sizes = [role for role in FACTORS if role in rows]
    for role in sizes[:1] if table.back_calculated else sizes:
        _check_size(table, rows, role, units[role])


def _means_shown(rows: pd.DataFrame, names: list[str], unit: str) -> tuple[float, dict[str, str]]:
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


def compare_groups(table: Table, value: pd.Series, age: pd.Series | None, what: str) -> None:
    """Warn of pooled sexes, species or sites, with their `value` at one age."""
    for one in table.having("sex"):
        sexes = {numerals.sex_named(numerals.tidy(label)) for label in one.labels}
        if sexes == {"male"} and not one.chooses:
            table.warn("all its fish are male, and the model is of females.")
    # An unused column of a few names may hold sexes or sites, in another language.
    few = [one for one in table.unused(_NO_GROUPS) if len(one.distinct[1]) <= groups.MOST_GROUPS]
    for one in groups.pooled(table, [one for one in few if np.isnan(one.peek).all()]):
        rows = pd.DataFrame({"group": one.codes, "at": 0 if age is None else age, "value": value})
        rows = rows[(rows["group"] >= 0) & (rows["value"] > 0)].dropna()
        # A column with another name in most rows tells fish apart, not groups.
        if rows.empty or (not one.role and len(rows) < 3 * len(one.labels)):
            continue
        at, means = _means_shown(rows, one.labels, {"mass": " g", "length": " cm"}.get(what, ""))
        when = "" if age is None else f" at age {at:g}"
        consequence = f"all its fish are pooled. Mean {what}{when}: {groups.listing(means)}"
        apart = np.log(_MUCH) / (3 if what == "length" else 1)
        much = groups.differ(rows.assign(value=np.log(rows["value"])), apart)
        groups.say_pooled(one, consequence, groups.choice(one), much)
