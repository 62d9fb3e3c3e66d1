"""The means of growing seasons, from daily, monthly or yearly temperatures that may have gaps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS, Array, as_list, read_only
from debipm._support.errors import InputError, unknown_name
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import dates, groups, readings
from debipm.records.options import Advice, Columns, Question, ReadOptions, Refusal, Where, some
from debipm.records.readings import TEMPERATURES, Readings
from debipm.records.table import Source, Table, read_table

GROWING_SEASON = (4, 5, 6, 7, 8, 9)
Yearly = Literal["annual", "seasonal"]

# Temperature is close to a straight line over a fortnight, but not over a month.
_BRIDGE_DAYS = 7
_MUCH_KELVIN = 1


class SeasonMean(NamedTuple):
    """One season's mean in kelvin, NaN if it is left out; its gap; and the variance of its days."""

    mean: float
    gap: str
    variance: float = np.nan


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
    season_spread: float | None = None
    """The standard deviation (K) of the days within an average season; None for yearly values."""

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


def _from_days(days: Array, means: pd.Series, step: int) -> SeasonMean:
    """The mean over these days, with straight lines between the readings."""
    known, wanted = means.index.to_numpy(), days.astype(int)
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    distance = np.minimum(abs(known[after] - wanted), abs(known[(after - 1).clip(0)] - wanted))
    gap = f"{np.count_nonzero(distance)} of {len(days)} days have no reading"
    if distance.max() > max(_BRIDGE_DAYS, step * 3 // 4):
        return SeasonMean(np.nan, gap)
    values = np.interp(wanted, known, means)
    return SeasonMean(values.mean(), gap if distance.max() >= step else "", values.var())


def _from_months(days: Array, means: pd.Series) -> SeasonMean:
    """The mean over these days, each of which has the temperature of its month."""
    months = days.astype("datetime64[M]").astype(int)
    values = means.reindex(months).to_numpy()
    missing = [dates.MONTH_NAMES[m % 12].title() for m in np.unique(months[np.isnan(values)])]
    gap = f"no value for {', '.join(missing)}" if missing else ""
    return SeasonMean(values.mean(), gap, values.var())


def _by_season(
    days: Array, kelvin: Array, months: tuple[int, ...], step: int
) -> dict[int, SeasonMean]:
    """Each year's season, from readings that are usually `step` days apart."""
    month = days.astype("datetime64[M]").astype(int)
    monthly = step >= 28
    means = pd.Series(kelvin).groupby(month if monthly else days.astype(int)).mean().dropna()
    inside = month[np.isin(month % 12 + 1, months)]
    # Counting from the season's last month puts a southern spring in the year of its autumn.
    years = (inside + 12 - months[-1]) // 12 + 1970
    seasons = {}
    for year in range(years.min(), years.max() + 1) if years.size and len(means) else ():
        ends = dates.month_starts(np.array(year), np.array([1 - len(months), 1]) + months[-1])
        span = np.arange(*ends)
        seasons[year] = _from_months(span, means) if monthly else _from_days(span, means, step)
    return seasons


def _whole(seasons: dict[int, SeasonMean]) -> dict[int, float]:
    """The means of the seasons that are not left out."""
    return {year: mean for year, (mean, *_) in seasons.items() if not np.isnan(mean)}


def _best_months(days: Array, kelvin: Array, months: tuple[int, ...], step: int) -> tuple[int, ...]:
    """The run of months that the readings cover best: within `months` if any; empty if none."""
    having = {month: _whole(_by_season(days, kelvin, (month,), step)) for month in range(1, 13)}

    def covered(run: tuple[int, ...]) -> int:
        years = ({year + (month > run[-1]) for year in having[month]} for month in run)
        return len(run) * len(set.intersection(*years))

    for order in (months, (*range(1, 13), *range(1, 12))):
        runs = [order[a:b] for a, b in combinations(range(len(order) + 1), 2) if b - a <= 12]
        best = max(runs, key=lambda run: (covered(run), len(run)))
        if covered(best):
            return best
    return ()


def _step(table: Table, days: Array) -> int | None:
    """The usual number of days between readings; None if there is one value a year."""
    steps = np.diff(np.unique(days)).astype(int)
    # A logger that writes a file a day gives many readings and no step.
    one_day = not steps.size and len(days) > 1 and "year" not in table
    if one_day or (not steps.size and "day" in table):
        return 1
    in_parts = table.first_of("month", "day", "day_of_year", *dates.MONTH_NAMES)
    if not in_parts and not (steps < 365).any():
        return None
    return int(np.median(steps)) if steps.size else 31


def _by_year(
    table: Table, found: Readings, yearly: str | None, p: Parameters
) -> dict[int, SeasonMean]:
    years = pd.Series(found.kelvin, index=found.days.astype("datetime64[Y]").astype(int) + 1970)
    if years.index.has_duplicates:
        repeated = f"several values for {years.index[years.index.duplicated()][0]}"
        for one in groups.pooled(table):
            raise groups.blame(one, f"{table.name} has {repeated}.")
        raise table.lacks(f"{dates.WANTED}, since it has {repeated}", "date")
    groups.mention_pooled(table)
    shift = p.survival_reference_temperature - ZERO_CELSIUS - p.survival_annual_celsius
    if yearly is None:
        ways = " or ".join(table.options.written(yearly=way) for way in ("annual", "seasonal"))
        raise Question(
            f"{table.name} has one value a year. These may be annual means or growing-season "
            f"means, {abs(shift):.1f} K apart: say which, with {ways}."
        )
    years = years.reindex(range(years.index.min(), years.index.max() + 1))
    years += shift if yearly == "annual" else 0
    return {year: SeasonMean(k, "no value" if np.isnan(k) else "") for year, k in years.items()}


def _named(months: tuple[int, ...]) -> str:
    names = (dates.MONTH_NAMES[months[end] - 1].title() for end in (0, -1))
    return " to ".join(dict.fromkeys(names))


def _mean_shown(daily: pd.DataFrame, months: tuple[int, ...]) -> str:
    """One group's mean over its whole seasons."""
    days = daily["day"].to_numpy().astype("datetime64[D]")
    step = int(np.median(np.diff(days).astype(int))) if len(days) > 1 else 1
    means = list(_whole(_by_season(days, daily["value"].to_numpy(), months, step)).values())
    return f"{np.mean(means) - ZERO_CELSIUS:.2f} °C" if means else "no whole season"


def _check_groups(table: Table, found: Readings, months: tuple[int, ...]) -> None:
    """Warn of pooled groups; but a column for each depth is never pooled unasked."""
    known = list(groups.pooled(table))
    for one in known or groups.pooled(table, readings.unknown_groups(table, found)):
        codes, labels, advice = readings.groups_in(one)
        rows = pd.DataFrame({"group": codes[found.rows], "day": found.days})
        rows = rows.assign(value=found.kelvin)[rows["group"] >= 0].dropna()
        daily = rows.groupby(["group", "day"], as_index=False).mean()
        shown = {at: _mean_shown(part, months) for at, part in daily.groupby("group")}
        means = f"Means for {_named(months)}: {groups.listing(labels, shown)}"
        if table.wide and one.role == "depth":
            raise Refusal(f"{table.name} has a column for each depth. {means}.", advice)
        if len(labels) > 1:
            day = daily["day"].dt
            in_season = daily.assign(at=100 * day.month + day.day)[day.month.isin(months)]
            much = groups.differ(in_season, _MUCH_KELVIN)
            groups.say_pooled(one, f"all its readings are averaged. {means}", advice, much)


def _say_gaps(
    table: Table, seasons: dict[int, SeasonMean], cover: str = "", *advice: Advice
) -> None:
    gaps = {year: f"{year} ({season.gap})" for year, season in seasons.items() if season.gap}
    lost = [text for year, text in gaps.items() if np.isnan(seasons[year].mean)]
    bridged = [text for text in gaps.values() if text not in lost]
    which = f": {some(lost)}.{cover}" if lost else f".{cover}"
    if len(lost) == len(seasons):
        raise Refusal(f"{table.name} covers no whole growing season{which}", *advice)
    if lost:
        table.warn(f"left out {len(lost)} of {len(seasons)} seasons for gaps{which}", *advice)
    if bridged:
        table.warn(f"bridged short gaps in {len(bridged)} of the seasons: {some(bridged)}.")


def _within_years(
    table: Table, found: Readings, months: tuple[int, ...], step: int
) -> dict[int, SeasonMean]:
    seasons, best = _by_season(found.days, found.kelvin, months, step), months
    if 2 * len(_whole(seasons)) <= len(seasons):
        best = _best_months(found.days, found.kelvin, months, step)
    _check_groups(table, found, months if _whole(seasons) else best or months)
    days = found.days[~np.isnan(found.kelvin)]
    span = f" Its readings run from {days.min()} to {days.max()}"
    if best == months:
        _say_gaps(table, seasons)
    elif best:
        advice = Advice("To use those months: {}.", [{"months": list(best)}])
        _say_gaps(table, seasons, f"{span}, and cover {_named(best)}.", advice)
    else:
        _say_gaps(table, seasons, f"{span}: too short, or too broken, for even one whole month.")
    return seasons


def seasons_of(table: Table, parameters: Parameters, usual: Yearly | None = None) -> Seasons:
    """A table's growing seasons. `usual` says what one value a year is, if the options do not."""
    options, yearly = table.options, table.options.yearly
    months = checked_months(GROWING_SEASON if options.months is None else options.months)
    if yearly not in (None, "annual", "seasonal"):
        raise unknown_name("value of yearly", yearly, ("annual", "seasonal"))
    if options.day_first not in (None, True, False):
        raise InputError(f"day_first must be true or false, not {options.day_first!r}.")
    found = readings.read(table)
    if np.isnan(found.kelvin).all():
        raise InputError(f"{table.name} has no temperatures.")
    if (step := _step(table, found.days)) is None:
        resolution = yearly or usual
        seasons = _by_year(table, found, resolution, checked(parameters))
        _say_gaps(table, seasons)
    else:
        resolution = "monthly" if step >= 28 else "daily"
        if yearly is not None:
            table.warn(f"it has {resolution} values, so yearly = {yearly!r} is not used.")
        seasons = _within_years(table, found, months, step)
    means = _whole(seasons)
    gaps = {year: season.gap for year, season in seasons.items() if season.gap}
    years, values = (read_only(np.array(list(part))) for part in (means, means.values()))
    spread = None if step is None else float(np.sqrt(np.mean([seasons[y].variance for y in means])))
    return Seasons(table.name, years, values, months, str(resolution), gaps, spread)


def season_means(source: Source, options: ReadOptions, parameters: Parameters = PIKE) -> Seasons:
    """`read_temperatures`, with its options in one object."""
    return read_table(source, TEMPERATURES, options, lambda table: seasons_of(table, parameters))


def read_temperatures(
    source: Source,
    months: Iterable[int | str] = GROWING_SEASON,
    yearly: Yearly | None = None,
    day_first: bool | None = None,
    unit: str | None = None,
    parameters: Parameters = PIKE,
    *,
    columns: Columns = None,
    where: Where = None,
    depth: readings.Depth = None,
) -> Seasons:
    """The mean temperature (K) over `months` of each year, from daily, monthly or yearly values.

    A file with one value a year needs `yearly`; annual means are raised by the difference between
    `survival_reference_temperature` and `survival_annual_celsius` in `parameters`. `day_first`
    settles dates such as 01/04/2020, and `unit` (C, K or F) serves a heading that has none.
    Seasons with gaps are warned of, and left out if a gap is too long to bridge.

    `columns` and `where` are as in `read_growth`. `depth` is one depth in metres, or a range such
    as `(0, 5)`, over which the readings are averaged.
    """
    options = ReadOptions.of(locals() | {"temperature_unit": unit, "months": as_list(months)})
    return season_means(source, options, parameters)
