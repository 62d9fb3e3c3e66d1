"""A lake's tables, read and joined to the annual mean temperature of each row's year."""

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS, number
from debipm._support.errors import InputError, unknown_name, warn
from debipm.companions._pike import POSSIBLE
from debipm.records import options, read_temperatures
from debipm.records.columns import Column, read_columns
from debipm.records.headers import unit_named
from debipm.records.table import Source, some
from debipm.records.units import CENTIMETRES, GRAMS

ByYear: TypeAlias = Mapping[int, float] | pd.Series

_YEAR = Column(whole=(0, 9999))
_KINDS = ("growth", "fecundity", "survival", "temperature", "recapture")
_OPTIONS = ("length_unit", "depth", *(f"{k}_{o}" for k in _KINDS for o in ("columns", "where")))
_PIKE_LENGTHS = 20, 160
"""Where the longest fish of a table lie, in cm. The same fish in mm or m would lie outside."""
_HEAVIEST_EGG = 0.1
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


class Tables:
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

    def _choices(self, kind: str) -> dict[str, Any]:
        return {name: self._reading.get(f"{kind}_{name}") for name in ("columns", "where")}

    def _annual_means(self, given: Any) -> tuple[pd.Series, str]:
        source, choices = _as_table(given, "temperature"), self._choices("temperature")
        choices |= {"months": range(1, 13), "depth": self._reading.get("depth")}
        with options.spelled(prefix="temperature_"):
            # One value a year is the mean of these twelve months. A first look tells if it is so.
            with warnings.catch_warnings(action="ignore"):
                resolution = read_temperatures(source, yearly="seasonal", **choices).resolution
            if resolution == "seasonal":
                choices["yearly"] = resolution
            found = read_temperatures(source, **choices)
        means = pd.Series(found.means - ZERO_CELSIUS, found.years.astype(float)).round(10)
        if len(odd := means[~means.between(*POSSIBLE)]):
            raise InputError(
                f"{found.source}: {odd.iloc[0]:g} °C in {odd.index[0]:g} is no annual mean for a "
                "pike lake."
            )
        return means, found.source

    def _read(self, kind: str, **others: Column) -> pd.DataFrame:
        """A table of fish, with the year and the length in cm."""
        given = self._reading.get("length_unit")
        unit = "cm" if given is None else unit_named(str(given))
        if unit not in CENTIMETRES:
            raise unknown_name("length_unit", given, CENTIMETRES)
        wanted = {"year": _YEAR, "length": Column(units=CENTIMETRES, unit=unit, positive=True)}
        with options.spelled(prefix=f"{kind}_"):
            rows = read_columns(self._sources[kind], kind, wanted | others, **self._choices(kind))
        source, longest = rows.attrs["source"], rows["length"].quantile(0.99)
        if given is None and "length" in rows.attrs["assumed"]:
            if not _PIKE_LENGTHS[0] <= longest <= _PIKE_LENGTHS[1]:
                raise InputError(
                    f"{source}: the lengths have no unit, and the largest (about {longest:g}) do "
                    'not look like cm. Give the unit, as in length_unit="mm".'
                )
            self.notes.append(f"{source}: the lengths have no unit, and were read as cm.")
        slips = rows.index[rows["length"] > min(2 * longest, 2 * _PIKE_LENGTHS[1])]
        if len(slips):
            raise InputError(
                f"{source}, row {slips[0]}: a length of {rows['length'][slips[0]]:g} cm is too "
                "long to believe. Correct it or its unit, or put NA."
            )
        return rows

    def keep(self, rows: pd.DataFrame, usable: pd.Series, why: str) -> pd.DataFrame:
        """The usable rows. The others, of which it is true that they have `why`, are counted."""
        usable = usable.loc[rows.index]
        source, lost = rows.attrs["source"], rows.index[~usable].tolist()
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
        """If there are no ages, a fish's first year is its age 1."""
        if "age" in rows:
            return self.keep(rows, rows["age"] >= 1, "age 0 or no age")
        rows = rows.assign(age=rows["year"] - rows.groupby("fish")["year"].transform("min") + 1)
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
        age = Column(whole=(0, 200), required=False)
        rows = self._read("growth", fish=Column(label=True), age=age)
        repeated = rows.duplicated(["fish", "year"], keep=False)
        if len(twice := rows.index[repeated]) > _SLIPS * len(rows):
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
        """Females and their `eggs`; and if asked for, any `egg_mass`, `month` and `condition`."""
        wanted = {"eggs": Column(units={"thousands": 1e3, "millions": 1e6})}
        if with_egg_weight:
            wanted |= {
                "egg_mass": Column(units=GRAMS, unit="g", positive=True, required=False),
                "month": Column(whole=(1, 18), required=False),
                "condition": Column("somatic_index condition_index", required=False),
            }
        rows = self._read("fecundity", **wanted).dropna(axis=1, how="all")
        if len(negative := rows.index[rows["eggs"] < 0]):
            raise InputError(
                f"{rows.attrs['source']}, row {negative[0]}: the number of eggs is negative. If "
                "it marks a gap, put NA."
            )
        if "egg_mass" in rows and rows["egg_mass"].max() > _HEAVIEST_EGG:
            raise InputError(
                f"{rows.attrs['source']}: {rows['egg_mass'].max():g} g is too heavy for one egg. "
                "If the weights are in mg, say so in the heading."
            )
        for name in rows.columns.intersection(["month", "condition"]):
            rows = self.keep(rows, rows[name].notna(), f"no {name}")
        if "month" in rows and (rows["month"] > 6).any():
            # Eggs ripen through one winter, in which January follows December.
            rows = rows.assign(month=rows["month"] + 12 * (rows["month"] <= 6))
        return self._with_temperature(self.keep(rows, rows["eggs"] > 0, "no eggs"))

    def marked(self) -> pd.DataFrame:
        """Fish at their first capture, with a `value` of 1 if they were ever caught again."""
        seen = Column("survived alive recaptured seen_again", flag=True)
        rows = self._with_temperature(self._read("survival", survival=seen))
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
        wanted = {"year": _YEAR, "recapture": Column("recapture_probability probability p")}
        with options.spelled(prefix="recapture_"):
            source = _as_table(given, "recapture")
            rows = read_columns(source, "recapture", wanted, **self._choices("recapture"))
        if (twice := rows["year"].duplicated()).any():
            raise InputError(
                f"recapture has more than one value for {_years(rows['year'][twice])}."
            )
        return rows.set_index("year")["recapture"]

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
