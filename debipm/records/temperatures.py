"""Growing-season means from a file of daily, monthly or yearly water temperatures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from debipm.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array, as_list, read_only
from debipm.errors import InputError, unknown_name, warn
from debipm.parameters import PIKE, Parameters, checked
from debipm.records import dates
from debipm.records.headers import vocabulary
from debipm.records.table import Source, Table, some
from debipm.records.units import stated_unit

GROWING_SEASON = (4, 5, 6, 7, 8, 9)
Yearly = Literal["annual", "seasonal"]

_KNOWN = vocabulary(
    temperature="temp t wtemp wt tw tmean tavg sst lswt degc celsius kelvin",
    value="",
    date="datetime timestamp date_time_utc sample_date year_month",
    time="",
    year="yr season",
    month="mon",
    day="day_month",
    day_of_year="doy day_year yday julian_day",
    place="depth site station lake location logger sensor",
    **{name: f"{name[:3]} {name[:4]}" for name in dates.MONTH_NAMES},
)
# The factor and the offset that lead to kelvin.
_SCALES = {"C": (1, ZERO_CELSIUS), "K": (1, 0), "F": (5 / 9, ZERO_CELSIUS - 32 * 5 / 9)}
_SENTINELS = (
    -9,
    -9.9,
    -9.99,
    -99,
    -99.9,
    -99.99,
    -888.88,
    99.9,
    99.99,
    999,
    999.9,
    9999,
    99999,
    -32768,
)
_WARMEST_BARE_CELSIUS = 40
# Temperature is close to a straight line over a fortnight, but not over a month.
_BRIDGE_DAYS = 7

_Season = tuple[float, str]
"""A mean in kelvin, NaN if the season is left out; and its gap, if it has one."""


@dataclass(frozen=True, eq=False)
class Seasons:
    """Mean temperatures of growing seasons. One that spans New Year bears the year of its end."""

    source: str
    years: Array
    means: Array
    """In kelvin, one for each of `years`."""
    months: tuple[int, ...]
    resolution: str
    """What the file held: `daily`, `monthly`, `annual` or `seasonal` values."""
    gaps: Mapping[int, str]
    """What is missing from each season that has a gap. Those not in `years` were left out."""

    @property
    def mean(self) -> float:
        """The mean of the seasons, in kelvin."""
        return float(self.means.mean())

    def table(self) -> pd.DataFrame:
        """A row for each season: `year`, `temperature` (K; NaN if left out) and `gap`."""
        means = dict(zip(self.years.tolist(), self.means.tolist(), strict=True))
        rows = [
            (y, means.get(y, np.nan), self.gaps.get(y, "")) for y in sorted({*means, *self.gaps})
        ]
        return pd.DataFrame(rows, columns=["year", "temperature", "gap"])

    def __repr__(self) -> str:
        return (
            f"{len(self.years)} growing seasons, {self.years[0]} to {self.years[-1]}, from "
            f"{self.resolution} values in {self.source}: mean {self.mean:.2f} K"
        )


def checked_months(months: Any) -> tuple[int, ...]:
    """The months of a growing season in their order, from numbers or names in any order."""
    given = as_list(months)
    numbers = {dates.month_number(month) or 0 for month in given}
    starts = [month for month in numbers if (month - 2) % 12 + 1 not in numbers]
    if not numbers or 0 in numbers or len(starts) > 1:
        raise InputError(
            "months must list every month of one unbroken season, such as [4, 5, 6, 7, 8, 9] or "
            f"[11, 12, 1, 2]; not [{some(given, 12)}]."
        )
    first = starts[0] if starts else dates.month_number(given[0]) or 1
    return tuple((first + step - 1) % 12 + 1 for step in range(len(numbers)))


def _kelvin(table: Table, role: str, option: str | None) -> Array:
    values = table.numbers(role)
    values[np.isin(values, _SENTINELS) | (values <= -999)] = np.nan
    unit = stated_unit(table, role, _SCALES, option)
    if not unit and not np.isnan(values).all():
        unit = "K" if np.nanmedian(values) > 200 else "C"
        table.refuse(
            role,
            (values > _WARMEST_BARE_CELSIUS) & (unit == "C"),
            "is too warm for °C, and the column has no unit. Mend it, or add (F) to the heading.",
        )
    factor, offset = _SCALES[unit or "K"]
    kelvin = values * factor + offset
    wrong = (kelvin < COLDEST) | (kelvin > WARMEST)
    table.refuse(role, wrong, f"is no water temperature in {unit}. If it marks a gap, put NA.")
    return kelvin


def _month_columns(table: Table, unit: str | None) -> tuple[Array, Array]:
    """The readings of a table with a row for each year and a column for each month."""
    year = table.whole_numbers("year", dates.FIRST_YEAR, dates.LAST_YEAR)
    keep = table.skip(np.isnan(year), "with no year")
    names = {number: name for number, name in enumerate(dates.MONTH_NAMES, 1) if name in table}
    days = [dates.month_starts(year[keep], number) for number in names]
    kelvin = [_kelvin(table, name, unit)[keep] for name in names.values()]
    return np.concatenate(days), np.concatenate(kelvin)


def _readings(table: Table, unit: str | None, day_first: bool | None) -> tuple[Array, Array]:
    """The day and the kelvin of every dated reading; NaN where the value is missing."""
    table.warn_if_mixed("place", "all its readings are averaged")
    # Loggers add channels, serial numbers and time zones to their headings.
    table.guess("temperature", r"^(?!.*(\bair|max|min\b|minimum)).*\btemp(erature)?\b")
    if "year" not in table:
        table.guess("date", r"^date\b")
    role = table.first_of("temperature", "value")
    if role is None and "year" in table and table.first_of(*dates.MONTH_NAMES):
        return _month_columns(table, unit)
    if role is None:
        raise table.lacks("the temperature")
    if "year" in table and "date" not in table:
        days = dates.join_dates(table)
    elif column := table.first_of("date", "time", "day", "month"):
        if column == "month" and all(map(dates.month_number, table.distinct(column)[1])):
            raise table.lacks("the year. For a typical year, give any one")
        days = dates.read_dates(table, column, day_first)
    else:
        raise table.lacks("the date, or the year and month, or the year")
    kelvin = _kelvin(table, role, unit)
    table.skip(np.isnat(days) | np.isnan(kelvin), "with no date or no temperature")
    return days[~np.isnat(days)], kelvin[~np.isnat(days)]


def _from_days(days: Array, readings: pd.Series, step: int) -> _Season:
    """The mean over these days, with straight lines between the readings."""
    known, wanted = readings.index.to_numpy(), days.astype(int)
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    distance = np.minimum(abs(known[after] - wanted), abs(known[(after - 1).clip(0)] - wanted))
    gap = f"{np.count_nonzero(distance)} of {len(days)} days have no reading"
    if distance.max() > max(_BRIDGE_DAYS, step * 3 // 4):
        return np.nan, gap
    return float(np.interp(wanted, known, readings).mean()), gap if distance.max() >= step else ""


def _from_months(days: Array, readings: pd.Series) -> _Season:
    """The mean over these days, each of which has the temperature of its month."""
    months = days.astype("datetime64[M]").astype(int)
    values = readings.reindex(months).to_numpy()
    missing = [dates.MONTH_NAMES[m % 12].title() for m in np.unique(months[np.isnan(values)])]
    return float(values.mean()), f"no value for {', '.join(missing)}" if missing else ""


def _by_season(
    days: Array, kelvin: Array, months: tuple[int, ...], step: int
) -> dict[int, _Season]:
    month = days.astype("datetime64[M]").astype(int)
    monthly = step >= 28
    readings = pd.Series(kelvin).groupby(month if monthly else days.astype(int)).mean().dropna()
    inside = month[np.isin(month % 12 + 1, months)]
    # Counting from the season's last month puts a southern spring in the year of its autumn.
    years = (inside + 12 - months[-1]) // 12 + 1970
    seasons = {}
    for year in range(years.min(), years.max() + 1) if years.size and len(readings) else ():
        ends = dates.month_starts(np.array(year), np.array([1 - len(months), 1]) + months[-1])
        span = np.arange(*ends)
        seasons[year] = (
            _from_months(span, readings) if monthly else _from_days(span, readings, step)
        )
    return seasons


def _by_year(
    name: str, days: Array, kelvin: Array, yearly: Yearly | None, parameters: Parameters
) -> dict[int, _Season]:
    years = pd.Series(kelvin, index=days.astype("datetime64[Y]").astype(int) + 1970)
    if years.index.has_duplicates:
        raise InputError(
            f"{name} has several values for {years.index[years.index.duplicated()][0]}. "
            "Give one for each year, or add a column with the month or the date."
        )
    p = parameters
    shift = p.survival_reference_temperature - ZERO_CELSIUS - p.survival_annual_celsius
    if yearly is None:
        raise InputError(
            f"{name} has one value a year. These may be annual means or growing-season means, "
            f'{abs(shift):.1f} K apart: say which, with yearly = "annual" or "seasonal" (--yearly).'
        )
    years = years.reindex(range(years.index.min(), years.index.max() + 1))
    years += shift if yearly == "annual" else 0
    return {year: (mean, "no value" if np.isnan(mean) else "") for year, mean in years.items()}


def _report(name: str, seasons: dict[int, _Season]) -> None:
    gaps = {year: f"{year} ({gap})" for year, (_, gap) in seasons.items() if gap}
    lost = [text for year, text in gaps.items() if np.isnan(seasons[year][0])]
    bridged = [text for text in gaps.values() if text not in lost]
    if len(lost) == len(seasons):
        raise InputError(f"{name} covers no whole growing season. {some(lost)}".strip())
    if lost:
        warn(f"{name}: left out {len(lost)} of {len(seasons)} seasons for gaps: {some(lost)}.")
    if bridged:
        warn(f"{name}: bridged short gaps in {len(bridged)} of the seasons: {some(bridged)}.")


def read_temperatures(
    source: Source,
    months: Iterable[int | str] = GROWING_SEASON,
    yearly: Yearly | None = None,
    day_first: bool | None = None,
    unit: str | None = None,
    parameters: Parameters = PIKE,
) -> Seasons:
    """The mean temperature (K) over `months` of each year, from daily, monthly or yearly values.

    A file with one value a year needs `yearly`; annual means are raised by the difference between
    `survival_reference_temperature` and `survival_annual_celsius` in `parameters`. `day_first`
    settles dates such as 01/04/2020, and `unit` (C, K or F) serves a heading that has none.
    Seasons with gaps are warned of, and left out if a gap is too long to bridge.
    """
    season = checked_months(months)
    if yearly not in (None, "annual", "seasonal"):
        raise unknown_name("value of yearly", yearly, ("annual", "seasonal"))
    if day_first not in (None, True, False):
        raise InputError(f"day_first must be true or false, not {day_first!r}.")
    table = Table(source, "temperature", _KNOWN)
    days, kelvin = _readings(table, unit, day_first)
    steps = np.diff(np.unique(days)).astype(int)
    dated_within_year = table.first_of("month", "day", "day_of_year", *dates.MONTH_NAMES)
    if not dated_within_year and not (steps < 365).any():
        seasons = _by_year(table.name, days, kelvin, yearly, checked(parameters))
        resolution = str(yearly)
    else:
        step = int(np.median(steps)) if steps.size else 1 if "day" in table else 31
        resolution = "monthly" if step >= 28 else "daily"
        if yearly is not None:
            warn(f"{table.name} has {resolution} values, so yearly = {yearly!r} is not used.")
        seasons = _by_season(days, kelvin, season, step)
    _report(table.name, seasons)
    means = {year: mean for year, (mean, _) in seasons.items() if not np.isnan(mean)}
    gaps = {year: gap for year, (_, gap) in seasons.items() if gap}
    years, values = (read_only(np.array(list(part))) for part in (means, means.values()))
    return Seasons(table.name, years, values, season, resolution, gaps)
