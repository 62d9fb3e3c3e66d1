"""From a table of temperatures, in any layout, to dated readings at the depths that are wanted."""

import re
from typing import NamedTuple

import numpy as np

from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array
from debipm._support.errors import InputError, warn
from debipm.records import dates, depths, groups
from debipm.records.headers import GROUPS, vocabulary
from debipm.records.options import Columns, Where, option
from debipm.records.table import Source, Table
from debipm.records.units import stated_unit

KNOWN = {word: role for word, role in GROUPS.items() if role == "site"} | vocabulary(
    temperature="temp t wtemp wt tw tmean tavg sst lswt degc celsius kelvin",
    value="",
    date="datetime timestamp date_time_utc sample_date year_month",
    time="",
    year="yr season",
    month="mon",
    day="day_month",
    day_of_year="doy day_year yday julian_day",
    depth="sample_depth measurement_depth z",
    variable="parameter parameter_code parameter_name statistic statistic_id characteristic_name",
    **{name: f"{name[:3]} {name[:4]}" for name in dates.MONTH_NAMES},
)
# The factor and the offset that lead to kelvin.
_SCALES = {"C": (1, ZERO_CELSIUS), "K": (1, 0), "F": (5 / 9, ZERO_CELSIUS - 32 * 5 / 9)}
_SENTINELS = (-9, -9.9, -9.99, -99, -99.9, -99.99, -888.88, 99.9, 99.99, 999, 999.9, 9999, 99999)
_WARMEST_BARE_CELSIUS = 40
_WHOLE_DATES = ("date", "time", "day", "month")

# Loggers add channels, serial numbers and time zones to their headings. The likeliest comes first.
_NOT_WATER = r"^(?!.*(\bair|max|min\b|minimum|\b(flag|qc|cd|code|sd|dew|soil|baro\w*|batt\w*)\b))"
_TEMPERATURE = (
    r"^(x|\d+) 00010( 000(03|11|00))?$",  # USGS: parameter 00010, as a mean or as it was read
    _NOT_WATER + r".*\b(water ?|w|h2o ?)temp(erature)?(\b|[cf]$)",
    _NOT_WATER + r".*\btemp(erature)?(\b|[cf]$)",
)
# A heading with the word itself, as it is written, is taken if it is the only one.
_LOGGED = re.compile(r"^(?!.*(\bair|max|min\b|minimum)).*\btemp(erature)?\b", re.I)
_DAILY = r"^((x|\d+) 00010 0000{}|(?!.*air)(?=.*(temp|\bt ?{name}|{name} t\b)).*{name}.*)$"
_EXTREMES = {"highest": _DAILY.format(1, name="max"), "lowest": _DAILY.format(2, name="min")}
LIKELY = {
    "temperature": _NOT_WATER + r".*(temp|\b00010\b|^mean$|^result)",
    "date": r"dat[eu]|time",
}


class Readings(NamedTuple):
    """For each dated reading its row in the table, its day, and its kelvin (NaN if missing)."""

    rows: Array
    days: Array
    kelvin: Array


def open_table(source: Source | Table, columns: Columns, where: Where) -> Table:
    """A table of temperatures, unless it is open already."""
    if isinstance(source, Table):
        return source
    return Table(source, "temperature", KNOWN, columns, where, LIKELY)


def _kelvin(table: Table, role: str, asked: str | None) -> Array:
    values = table.numbers(role)
    values[np.isin(values, _SENTINELS) | (values <= -999)] = np.nan
    unit = stated_unit(table, role, _SCALES, asked)
    if not unit and not np.isnan(values).all():
        unit = "K" if np.nanmedian(values) > 200 else "C"
        table.refuse(
            role,
            (values > _WARMEST_BARE_CELSIUS) & (unit == "C"),
            "is too warm for °C, and the column has no unit. Mend it; or if it is °F, say so with "
            f"{option('unit', 'F')}.",
        )
        table.notes[role] = f"taken to be in {unit}"
    table.notes.setdefault(role, f"in {unit}")
    factor, offset = _SCALES[unit or "K"]
    kelvin = values * factor + offset
    wrong = (kelvin < COLDEST) | (kelvin > WARMEST)
    low, high = ((limit - offset) / factor for limit in (COLDEST, WARMEST))
    kept = table.choosing(table.title(role), f"{np.ceil(low):g}:{np.floor(high):g}")
    advice = "" if table.wide or role in dates.MONTH_NAMES else f", or leave it out with {kept}"
    table.refuse(
        role, wrong, f"is no water temperature in {unit}. If it marks a gap, put NA{advice}."
    )
    return kelvin


def _month_columns(table: Table, unit: str | None) -> Readings:
    """The readings of a table with a row for each year and a column for each month."""
    year = table.whole_numbers("year", dates.FIRST_YEAR, dates.LAST_YEAR)
    rows = np.flatnonzero(table.skip(np.isnan(year), "with no year"))
    names = {number: name for number, name in enumerate(dates.MONTH_NAMES, 1) if name in table}
    days = [dates.month_starts(year[rows], number) for number in names]
    kelvin = [_kelvin(table, name, unit)[rows] for name in names.values()]
    return Readings(np.tile(rows, len(names)), np.concatenate(days), np.concatenate(kelvin))


def _find_logged(table: Table) -> None:
    """Give the role to the one heading with the word, unless another is plainly the water's."""
    logged = [index for index in table.unused() if _LOGGED.search(table.title(index)[:200])]
    water = {index for pattern in _TEMPERATURE[:2] for index in table.unused(pattern)}
    is_open = "temperature" not in table and not table.named("temperature")
    if is_open and len(logged) == 1 and water <= set(logged):
        table.assign("temperature", logged[0])


def _date_role(table: Table) -> str | None:
    """`year` if dates are in parts, or else the role of the column that has them whole."""
    if any(table.named(role) and role in table for role in ("year", "time")):
        table.recast("date", "date" if table.named("date") else None)
    elif "year" not in table:
        table.guess("date", r"^date\b")
        timed = [cell for index in table.having("time") for cell in table.cells(index)[:1]]
        if not table.first_of("day", "month") and all(map(dates.is_time_of_day, timed)):
            table.guess("date", r"\bunix\b", r"\bdate ?time\b|\btime ?stamp\b", r"\bdate\b")
        # In any language, a logger's dates are in the one column that looks like them.
        dated = [index for index in table.unused() if dates.is_stamp(table.cells(index)[0])]
        if len(dated) == 1 and not (table.named("date") or table.first_of(*_WHOLE_DATES)):
            table.assign("date", dated[0])
    if "year" in table and "date" not in table and not table.named("time"):
        return "year"
    return table.first_of(*_WHOLE_DATES)


def _days(table: Table, role: str, day_first: bool | None) -> Array:
    if role == "year":
        return dates.join_dates(table)
    if role == "month" and all(map(dates.month_number, table.distinct(role)[1])):
        raise table.lacks("the year. For a typical year, give any one", "year")
    # A date beside a date and time, or local time beside UTC, tell the same story.
    first, *others = (dates.read_dates(table, index, day_first) for index in table.having(role))
    if all(not (abs(other - first) > np.timedelta64(1, "D")).any() for other in others):
        table.assign(role, table.having(role)[0])
    table.index(role)
    for unused in {"date", "time", "year", "month", "day", "day_of_year"} - {role}:
        table.recast(unused, "clock" if unused == "time" else None)
    return first


def _temperature_role(table: Table) -> str | None:
    table.guess("temperature", *_TEMPERATURE)
    if table.named("temperature") or table.wide:
        return table.first_of("temperature", "value")
    if role := table.first_of("temperature", "value"):
        others = table.unused("|".join(f"(?:{one})" for one in (*_TEMPERATURE, "^wtr")))
        table.doubt(others, f"be the temperature as well as {table.title(role)!r}", "temperature")
        return role
    if all(len(table.unused(pattern)) == 1 for pattern in _EXTREMES.values()):
        for extreme, pattern in _EXTREMES.items():
            table.guess(extreme, pattern)
        return "highest"
    # A logger's one channel in degrees may be the air's, in a language that the reader lacks.
    degrees = [i for i in table.unused(_NOT_WATER) if re.search("°[CF]", table.title(i))]
    if len(degrees) == 1:
        table.assign("temperature", degrees[0])
        title = table.title(degrees[0])
        naming = table.naming(temperature=title)
        table.warn(f"took {title!r} for the water's temperature. Confirm it with {naming}.")
    return table.first_of("temperature")


def _midrange(table: Table, unit: str | None) -> Array:
    warn(
        f"{table.name} has no mean temperature, so it is taken to lie halfway between "
        f"{table.title('lowest')!r} and {table.title('highest')!r}. To use one column: "
        f"{table.naming(temperature=table.title('highest'))}."
    )
    return (_kelvin(table, "highest", unit) + _kelvin(table, "lowest", unit)) / 2


def read(table: Table, unit: str | None, day_first: bool | None, depth: depths.Depth) -> Readings:
    """Every dated reading of a table, at these depths."""
    _find_logged(table)
    depths.choose(table, depth)
    role, when = _temperature_role(table), _date_role(table)
    if role is None and "year" in table and table.first_of(*dates.MONTH_NAMES):
        return _month_columns(table, unit)
    role, when = role or "temperature", when or "date"
    table.require(**{role: "the temperature", when: dates.WANTED})
    days = _days(table, when, day_first)
    try:
        kelvin = _midrange(table, unit) if role == "highest" else _kelvin(table, role, unit)
    except InputError as error:
        for one in groups.pooled(table):
            if one.role == "variable":
                raise InputError(f"{error} But {groups.held(table, one)}") from None
        raise
    table.skip(np.isnat(days) | np.isnan(kelvin), "with no date or no temperature")
    rows = np.flatnonzero(~np.isnat(days))
    return Readings(rows, days[rows], kelvin[rows])


def unknown_groups(table: Table, found: Readings) -> list[int]:
    """The unused column, if any, that tells apart the rows that share a date and time."""
    rows, stamps = found.rows, np.unique(found.days, return_inverse=True)[1]
    clocks = table.having("clock") + table.unused(r"\b(time|hour|hr)")
    for index in table.having("date") + clocks:
        codes = table.distinct(index)[0][rows]
        stamps = np.unique(stamps * (codes.max() + 1) + codes, return_inverse=True)[1]
    count, merit = stamps.max() + 1, {}
    for index in table.unused() if len(rows) > 1.4 * count else []:
        codes, cells = table.distinct(index)
        if len(cells) <= groups.MOST_GROUPS and not any(":" in cell for cell in cells):
            pairs = len(np.unique(stamps * len(cells) + codes[rows]))
            if pairs > 1.4 * count:
                merit[index] = (pairs, -len(cells))
    return sorted(merit, key=merit.__getitem__)[-1:]
