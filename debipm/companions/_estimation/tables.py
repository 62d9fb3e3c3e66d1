"""A lake's tables, read and joined to the annual mean temperature of each row's year."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS, number
from debipm._support.errors import InputError, unknown_name, warn
from debipm.companions._pike import POSSIBLE
from debipm.model.parameters import PIKE
from debipm.records import groups
from debipm.records.fish import measure
from debipm.records.fish_layout import arrange, kind_of_fish
from debipm.records.headings import GROUPS, Kind, vocabulary
from debipm.records.options import ReadOptions, some
from debipm.records.readings import TEMPERATURES
from debipm.records.table import Source, Table, read_table
from debipm.records.temperatures import Seasons, seasons_of

ByYear: TypeAlias = Mapping[int, float] | pd.Series

_GROWTH = kind_of_fish("growth", "age n")
_EGGS = kind_of_fish("fecundity", "eggs n")
_WEIGHED_EGGS = kind_of_fish("fecundity", "eggs n egg_mass", month="", condition="condition_index")
_MARKED = kind_of_fish("survival", "n", survival="survived alive recaptured seen_again")
_RECAPTURE = Kind(
    "recapture", GROUPS | vocabulary(year="yr", recapture="recapture_probability probability p")
)
_KINDS = ("growth", "fecundity", "survival", "temperature", "recapture")
_OPTIONS = (
    *("length_unit", "temperature_unit", "depth", "day_first"),
    *(f"{kind}_{option}" for kind in _KINDS for option in ("columns", "where")),
)
_PIKE = {"length": (20, 160), "egg_mass": (0, 0.1)}
"""Where the longest fish of a table lie, in cm, and an egg in g. In mm or mg they lie outside."""
_SLIPS = 0.01
"""The share of rows that may repeat a fish and year by mistake. More mean another layout."""
_WIDEST_AGE1 = 0.3
"""The coefficient of variation beyond which first lengths cannot all be those of one age."""


def _as_table(given: Any, heading: str) -> Source:
    if isinstance(given, Mapping | pd.Series):
        values = pd.Series(given)
        return pd.DataFrame({"year": values.index, heading: values.to_numpy()})
    return given


def _years(years: Any) -> str:
    return some(np.unique(years).astype(int).tolist())


def _whole_years(table: Table) -> Seasons:
    if len(table.options.months) < 12:
        raise InputError("An annual mean needs every month.")
    return seasons_of(table, PIKE, usual="seasonal")


def _pike(table: Table, needs: tuple[str, ...]) -> pd.DataFrame:
    """The rows that have a length and all of `needs`, each with its `row` in the file."""
    if "fish" not in table and not table.named("fish"):
        table.recast("id", "fish")
    arrange(table, *needs)
    ages = ["age"] if table.kind is _GROWTH else []
    rows = measure(table, ["length", "egg_mass", *needs, *ages], _PIKE)
    limit = 2 * min(rows["length"].quantile(0.99), _PIKE["length"][1])
    table["length"].refuse((rows["length"] > limit).to_numpy(), "is too long to believe.")
    if "egg_mass" in rows:
        heavy = (rows["egg_mass"] > _PIKE["egg_mass"][1]).to_numpy()
        table["egg_mass"].refuse(heavy, "is too heavy for one egg of a pike.")
    if "survival" in table:
        rows["survival"] = table["survival"].flags()
    if table.kind is _WEIGHED_EGGS:
        table.recast("windermere", "")
        table.guess("condition", "^somatic ?index$")
        if "condition" in table:
            rows["condition"] = table["condition"].numbers()
        if "month" in table:
            rows["month"] = table["month"].whole_numbers(1, 18)
    if "n" in rows:
        table.warn(f"{table['n'].title!r} is not used: the regressions take each row for one fish.")
    groups.mention_pooled(table)
    gaps = rows[["length", *needs]].isna().any(axis=1).to_numpy()
    rows = rows.assign(row=table.row_numbers)[table.skip(gaps, "with a missing value")]
    rows.attrs |= {"notes": [one.text for one in table.remarks], "inferred": "age" not in table}
    return rows


def _chances(table: Table) -> pd.Series:
    table.require(year="the year", recapture="the chance of recapture")
    groups.mention_pooled(table)
    years, chances = table["year"].whole_numbers(0, 9999), table["recapture"].numbers()
    return pd.Series(chances, years)[table.skip(np.isnan(years + chances), "with a missing value")]


class LakeRecords:
    """The rows of each regression: its `value`, the `year`, the `temperature` and the rest."""

    def __init__(
        self, sources: Mapping[str, Source | None], temperatures: Any, reading: Mapping[str, Any]
    ) -> None:
        for name in reading:
            if name not in _OPTIONS:
                raise unknown_name("argument", name, (*_OPTIONS, *sources, "temperatures"))
        self._sources = {kind: source for kind, source in sources.items() if source is not None}
        if not self._sources:
            raise InputError(f"There is nothing to estimate: give {' or '.join(sources)}.")
        self._reading = reading
        self.notes: list[str] = []
        self._warmth, self._warmth_source = self._annual_means(temperatures)

    def __contains__(self, kind: str) -> bool:
        return kind in self._sources

    def _options(self, kind: Kind) -> ReadOptions:
        return ReadOptions.of(self._reading, f"{kind.name}_")

    def _annual_means(self, given: Any) -> tuple[pd.Series, str]:
        options = replace(self._options(TEMPERATURES), months=range(1, 13))
        found = read_table(_as_table(given, "temperature"), TEMPERATURES, options, _whole_years)
        means = pd.Series(found.means - ZERO_CELSIUS, found.years.astype(float)).round(10)
        if len(odd := means[~means.between(*POSSIBLE)]):
            raise InputError(
                f"{found.source}: {odd.iloc[0]:g} °C in {odd.index[0]:g} is no annual mean for a "
                "pike lake."
            )
        return means, found.source

    def _read(self, kind: Kind, *needs: str) -> pd.DataFrame:
        source, options = self._sources[kind.name], self._options(kind)
        rows = read_table(source, kind, options, lambda table: _pike(table, ("year", *needs)))
        self.notes += rows.attrs["notes"]
        return rows

    def keep(self, rows: pd.DataFrame, usable: pd.Series, why: str) -> pd.DataFrame:
        """The usable rows. The others, of which it is true that they have `why`, are counted."""
        usable = usable.loc[rows.index]
        source, lost = rows.attrs["source"], rows["row"][~usable].tolist()
        if not usable.any():
            raise InputError(f"{source} has only rows with {why}.")
        if lost:
            noun = "row" if len(lost) == 1 else "rows"
            message = f"{source}: skipped {len(lost):,} {noun} with {why} ({noun} {some(lost)})."
            self.notes.append(message)
            warn(message)
        return rows[usable]

    def _with_temperature(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(temperature=rows["year"].map(self._warmth))
        known = rows["temperature"].notna()
        why = f"a year that {self._warmth_source} lacks: {_years(rows['year'][~known])}"
        return self.keep(rows, known, why)

    def _with_ages(self, rows: pd.DataFrame) -> pd.DataFrame:
        if not rows.attrs["inferred"]:
            return self.keep(rows, rows["age"] >= 1, "age 0 or no age")
        source, first = rows.attrs["source"], rows["length"][rows["age"] == 1]
        if first.std() > _WIDEST_AGE1 * first.mean() or first.mean() > rows["length"].max() / 2:
            raise InputError(
                f"{source} has no ages, and its fish are first seen at {first.min():g} to "
                f"{first.max():g} cm, which cannot all be age 1. Add the ages, or name their "
                'column, as in growth_columns={"age": "annulus"}.'
            )
        self.notes.append(f"{source} has no ages, so each fish's first year is its age 1.")
        return rows

    def growth(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The years of growth, from `length` to `value`, of fish that were `age1` long at age 1.

        And the lengths at age 1.
        """
        rows = self._read(_GROWTH, "fish")
        repeated = rows.duplicated(["fish", "year"], keep=False)
        if len(twice := rows["row"][repeated]) > _SLIPS * len(rows):
            raise InputError(
                f"{rows.attrs['source']}: {len(twice):,} rows repeat a fish in the same year (rows "
                f"{some(twice.tolist())}). The year must be that in which the length was reached, "
                "not that of capture, and no two fish may share a name."
            )
        rows = self.keep(self._with_ages(rows), ~repeated, "a fish twice in one year")
        rows = rows.sort_values(["fish", "year"])
        lives = rows.groupby("fish")
        rows = rows.assign(
            value=rows["length"],
            length=lives["length"].shift().where(lives["year"].diff() == 1),
            age1=rows["length"].where(rows["age"] == 1).groupby(rows["fish"]).transform("first"),
        )
        rows = self._with_temperature(rows.sort_index())
        first, later = rows[rows["age"] == 1], rows[rows["age"] > 1]
        return self.keep(later, later["length"].notna(), "no length a year before"), first

    def spawners(self, with_egg_weight: bool = False) -> pd.DataFrame:
        """Females with √eggs as `value`; if asked for, any `egg_mass`, `month` and `condition`."""
        rows = self._read(_WEIGHED_EGGS if with_egg_weight else _EGGS, "eggs")
        rows = rows.dropna(axis=1, how="all")
        for name in rows.columns.intersection(["month", "condition"]):
            rows = self.keep(rows, rows[name].notna(), f"no {name}")
        if "month" in rows and (rows["month"] > 6).any():
            # Eggs ripen through one winter, in which January follows December.
            rows = rows.assign(month=rows["month"] + 12 * (rows["month"] <= 6))
        rows = self.keep(rows, rows["eggs"] > 0, "no eggs")
        return self._with_temperature(rows.assign(value=np.sqrt(rows["eggs"])))

    def marked(self) -> pd.DataFrame:
        """Fish at their first capture, with a `value` of 1 if they were ever caught again."""
        rows = self._with_temperature(self._read(_MARKED, "survival"))
        if rows["survival"].nunique() < 2:
            raise InputError(
                f"{rows.attrs['source']}: {'every' if rows['survival'].any() else 'no'} fish was "
                "caught again. Survival needs a row for each marked fish, with 1 if it was and 0 "
                "if it was not."
            )
        return rows.rename(columns={"survival": "value"})

    def _recapture(self, given: Any, first: float) -> pd.Series:
        if isinstance(given, int | float | np.number):
            return pd.Series(
                number("recapture", given), np.arange(first, self._warmth.index[-1] + 1)
            )
        if isinstance(given, list | tuple | np.ndarray):
            raise InputError("recapture needs its years, as in {1990: 0.4, 1991: 0.3}.")
        source = _as_table(given, "recapture")
        chances = read_table(source, _RECAPTURE, self._options(_RECAPTURE), _chances)
        if (twice := chances.index.duplicated()).any():
            raise InputError(
                f"recapture has more than one value for {_years(chances.index[twice])}."
            )
        return chances

    def search(self, recapture: Any, marked: pd.DataFrame) -> pd.DataFrame:
        """The `temperature` and the chance of `recapture` in each `year` from the first marking."""
        chances = self._recapture(recapture, first := marked["year"].min())
        if len(odd := chances[~chances.between(0, 1)]):
            raise InputError(f"recapture must be a probability from 0 to 1, not {odd.iloc[0]:g}.")
        last = chances[chances > 0].index.max()
        if not last >= marked["year"].max():
            raise InputError(
                f"Fish were marked until {marked['year'].max():g}, but recapture gives them no "
                "chance of being caught in that year or later."
            )
        years = pd.DataFrame({"year": np.arange(first, last + 1)})
        for name, values in (("recapture", chances), ("temperature", self._warmth)):
            years[name] = years["year"].map(values)
            if (gaps := years[name].isna()).any():
                raise InputError(
                    f"The correction follows the marked fish from {first:g} to {last:g}, but there "
                    f"is no {name} for {_years(years['year'][gaps])}. A year without netting has "
                    "a recapture of 0, and the search ends with the last year that has more."
                )
        self.notes.append(f"Marked fish could be caught again from {first:g} to {last:g}.")
        return years
