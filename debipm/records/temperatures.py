"""Growing-season means from a file of daily, monthly or yearly water temperatures."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS, Array, read_only
from debipm._support.errors import InputError, unknown_name, warn
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import dates, depths, groups, readings
from debipm.records.options import Columns, ReadOptions, Where, option, spelled
from debipm.records.readings import Readings
from debipm.records.request import some
from debipm.records.seasons import Season, Seasons, best_months, by_season, checked_months, whole
from debipm.records.table import Source, Table

__all__ = ["GROWING_SEASON", "Seasons", "checked_months", "read_temperatures"]

GROWING_SEASON = (4, 5, 6, 7, 8, 9)
Yearly = Literal["annual", "seasonal"]


_MUCH_KELVIN = 1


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
    table: Table, found: Readings, yearly: Yearly | None, parameters: Parameters
) -> dict[int, Season]:
    years = pd.Series(found.kelvin, index=found.days.astype("datetime64[Y]").astype(int) + 1970)
    name = table.name
    if years.index.has_duplicates:
        repeated = f"several values for {years.index[years.index.duplicated()][0]}"
        for one in groups.pooled(table):
            raise InputError(f"{name} has {repeated}, and {groups.held(table, one)}")
        raise table.lacks(f"{dates.WANTED}, since it has {repeated}", "date")
    groups.mention_pooled(table)
    p = parameters
    shift = p.survival_reference_temperature - ZERO_CELSIUS - p.survival_annual_celsius
    if yearly is None:
        raise InputError(
            f"{name} has one value a year. These may be annual means or growing-season means, "
            f"{abs(shift):.1f} K apart: say which, with {option('yearly', 'annual')} "
            f"or {option('yearly', 'seasonal')}."
        )
    years = years.reindex(range(years.index.min(), years.index.max() + 1))
    years += shift if yearly == "annual" else 0
    return {year: Season(k, "no value" if np.isnan(k) else "") for year, k in years.items()}


def _compare(
    found: Readings, one: groups.Grouping, months: tuple[int, ...]
) -> tuple[dict[str, str], bool]:
    """Each group's mean over its whole seasons, and whether the groups differ much."""
    rows = pd.DataFrame({"group": one.codes[found.rows], "day": found.days, "K": found.kelvin})
    daily = rows[rows["group"] >= 0].groupby(["group", "day"])["K"].mean().dropna()
    values, means = dict.fromkeys(one.labels, "no readings"), []
    for code, part in daily.groupby("group"):
        days = part.index.get_level_values("day").to_numpy().astype("datetime64[D]")
        step = int(np.median(np.diff(days).astype(int))) if len(days) > 1 else 1
        values[one.labels[code]] = "no whole season"
        if seasons := whole(by_season(days, part.to_numpy(), months, step)):
            means.append(np.mean(list(seasons.values())))
            values[one.labels[code]] = f"{means[-1] - ZERO_CELSIUS:.2f} °C"
    # Groups that lack a whole season can still be compared on the days that they share.
    daily = daily[daily.index.get_level_values("day").month.isin(months)]
    offsets = (daily - daily.groupby("day").transform("mean")).groupby("group").mean()
    return values, any(len(part) and np.ptp(part) > _MUCH_KELVIN for part in (means, offsets))


def _named(months: tuple[int, ...]) -> str:
    names = (dates.MONTH_NAMES[months[end] - 1].title() for end in (0, -1))
    return " to ".join(dict.fromkeys(names))


def _check_groups(table: Table, found: Readings, months: tuple[int, ...]) -> None:
    """Warn of pooled groups; but a column for each depth is never pooled unasked."""
    known = list(groups.pooled(table))
    for one in known or groups.pooled(table, readings.unknown_groups(table, found)):
        one, advice = depths.with_advice(table, one)
        values, much = _compare(found, one, months)
        means = f"Means for {_named(months)}: {groups.listing(values)}"
        if table.wide and one.role == "depth":
            raise InputError(f"{table.name} has a column for each depth. {means}. {advice}")
        if len(one.labels) > 1:
            groups.say_pooled(table, one, f"all its readings are averaged. {means}", advice, much)


def _cover(found: Readings, best: tuple[int, ...]) -> str:
    days = found.days[~np.isnan(found.kelvin)]
    span = f" Its readings run from {days.min()} to {days.max()}"
    if not best:
        return f"{span}: too short, or too broken, for even one whole month."
    return f"{span}, and cover {_named(best)}. To use those months: {option('months', list(best))}."


def _report(name: str, seasons: dict[int, Season], advice: str = "") -> None:
    gaps = {year: f"{year} ({gap})" for year, (_, gap, _) in seasons.items() if gap}
    lost = [text for year, text in gaps.items() if np.isnan(seasons[year][0])]
    bridged = [text for text in gaps.values() if text not in lost]
    which = f": {some(lost)}.{advice}" if lost else f".{advice}"
    if len(lost) == len(seasons):
        raise InputError(f"{name} covers no whole growing season{which}")
    if lost:
        warn(f"{name}: left out {len(lost)} of {len(seasons)} seasons for gaps{which}")
    if bridged:
        warn(f"{name}: bridged short gaps in {len(bridged)} of the seasons: {some(bridged)}.")


def _within_years(
    table: Table, found: Readings, months: tuple[int, ...], step: int
) -> dict[int, Season]:
    seasons, best = by_season(found.days, found.kelvin, months, step), months
    if 2 * len(whole(seasons)) <= len(seasons):
        best = best_months(found.days, found.kelvin, months, step)
    _check_groups(table, found, months if whole(seasons) else best or months)
    _report(table.name, seasons, "" if best == months else _cover(found, best))
    return seasons


def read_temperatures(
    source: Source | Table,
    months: Iterable[int | str] = GROWING_SEASON,
    yearly: Yearly | None = None,
    day_first: bool | None = None,
    unit: str | None = None,
    parameters: Parameters = PIKE,
    *,
    columns: Columns = None,
    where: Where = None,
    depth: depths.Depth = None,
) -> Seasons:
    """The mean temperature (K) over `months` of each year, from daily, monthly or yearly values.

    A file with one value a year needs `yearly`; annual means are raised by the difference between
    `survival_reference_temperature` and `survival_annual_celsius` in `parameters`. `day_first`
    settles dates such as 01/04/2020, and `unit` (C, K or F) serves a heading that has none.
    Seasons with gaps are warned of, and left out if a gap is too long to bridge.

    `columns` and `where` are as in `read_growth`. `depth` is one depth in metres, or a range such
    as `(0, 5)`, over which the readings are averaged.
    """
    season = checked_months(months)
    if yearly not in (None, "annual", "seasonal"):
        raise unknown_name("value of yearly", yearly, ("annual", "seasonal"))
    if day_first not in (None, True, False):
        raise InputError(f"day_first must be true or false, not {day_first!r}.")
    table = readings.open_table(source, columns, where)
    found = readings.read(table, unit, day_first, depth)
    if np.isnan(found.kelvin).all():
        raise InputError(f"{table.name} has no temperatures.")
    if (step := _step(table, found.days)) is None:
        seasons, resolution = _by_year(table, found, yearly, checked(parameters)), str(yearly)
        _report(table.name, seasons)
    else:
        resolution = "monthly" if step >= 28 else "daily"
        if yearly is not None:
            warn(f"{table.name} has {resolution} values, so yearly = {yearly!r} is not used.")
        seasons = _within_years(table, found, season, step)
    means = whole(seasons)
    gaps = {year: gap for year, (_, gap, _) in seasons.items() if gap}
    years, values = (read_only(np.array(list(part))) for part in (means, means.values()))
    spread = None if step is None else float(np.sqrt(np.mean([seasons[y].variance for y in means])))
    return Seasons(table.name, years, values, season, resolution, gaps, spread)


def season_means(source: Source, options: ReadOptions, parameters: Parameters = PIKE) -> Seasons:
    """`read_temperatures`, with its options in one object."""
    o = options
    with spelled(prefix=o.prefix):
        given = o.months or GROWING_SEASON, o.yearly, o.day_first, o.temperature_unit, parameters
        return read_temperatures(source, *given, columns=o.columns, where=o.where, depth=o.depth)
