"""From a table of temperatures, in any layout, to dated readings at the depths that are wanted."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array
from debipm._support.errors import InputError
from debipm.records import dates, groups, numerals
from debipm.records.headings import (
    GROUPS,
    Heading,
    Kind,
    resembles,
    unit_named,
    vocabulary,
    words_of,
)
from debipm.records.options import Advice, Refusal, listed, naming, some
from debipm.records.table import Column, Table

Depth: TypeAlias = float | str | Sequence[float] | None

_KNOWN = {word: role for word, role in GROUPS.items() if role == "site"} | vocabulary(
    temperature="temp t wtemp wtmp wt tw tmean tavg sst lswt degc celsius kelvin",
    value="",
    date="datetime timestamp date_time_utc sample_date year_month",
    time="",
    year="yr yy yyyy season",
    month="mon",
    day="day_month dd",
    day_of_year="doy day_year yday julian_day",
    depth="sample_depth measurement_depth z",
    variable="parameter parameter_code parameter_name statistic statistic_id characteristic_name",
    **{name: f"{name[:3]} {name[:4]}" for name in dates.MONTH_NAMES},
)
# The factor and the offset that lead to kelvin.
_SCALES = {"C": (1, ZERO_CELSIUS), "K": (1, 0), "F": (5 / 9, ZERO_CELSIUS - 32 * 5 / 9)}
_SENTINELS = (*numerals.GAP_CODES, 99.9, 99.99, 999, 999.9, 9999, 99999)
_WARMEST_BARE_CELSIUS = 40
_SCALED = r"[x×*/] ?10{1,3}\b|tenths|hundredths|\b0[.,]0?1 ?(°|deg)? ?[cfk]\b|anomal"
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
_LIKELY = {
    "temperature": _NOT_WATER + r".*(temp|\b00010\b|^mean$|^result)",
    "date": r"dat[eu]|time",
}
TEMPERATURES = Kind("temperature", _KNOWN, _LIKELY)

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_SAME_DEPTH = 0.006
_BY_DEPTH = r"^((wtr|water|w?temp(erature)?|t|depth|at|[xzdcf]|deg|c?m|ft|feet|met(er|re)s?) ?)*$"


class Readings(NamedTuple):
    """For each dated reading its row in the table, its day, and its kelvin (NaN if missing)."""

    rows: Array
    days: Array
    kelvin: Array


def _range(table: Table) -> tuple[float, float]:
    """The least and the greatest depth in metres, from one number, a pair or `"0:5"`."""
    depth = table.options.depth
    ends = re.split(r":|(?<=[\dm])\s*[-–]", depth) if isinstance(depth, str) else listed(depth)
    metres = [numerals.loose(numerals.tidy(str(end)).removesuffix("m").strip()) for end in ends]
    if len(metres) not in (1, 2) or not 0 <= metres[0] <= metres[-1]:
        raise InputError(
            f"depth must be metres below the surface: one value, or a range from the shallower "
            f"to the deeper, such as {table.options.written(depth='0:5')}; not {depth!r}."
        )
    return metres[0], metres[-1]


def _depth_columns(table: Table, wanted: bool) -> str:
    """The pattern of columns such as wtr_0, wtr_0.5, wtr_1, unless one other column will do."""
    if table.named("temperature"):
        return table.series("temperature")
    plain = table.having("temperature") or table.having("value")
    asked = wanted and "depth" not in table
    for pattern, depths in sorted(table.numbered().items(), key=lambda one: -len(one[1])):
        # Unlabelled, Temp1 and Temp2 may be two sensors, and numbers beside a year may be days.
        labelled = resembles(pattern, r"\b(wtr|depth|c?m|ft|feet|met(er|re)s?)\b")
        alone = asked or set(plain) <= set(depths)
        if (labelled or (asked and len(depths) > 1)) and alone and resembles(pattern, _BY_DEPTH):
            return pattern
    return ""


def _metres(depth: Column) -> Array:
    """Each row's metres below the surface, whichever sign the file gives them."""
    unit = depth.stated_unit(_METRES)
    factors: Array | float = _METRES[unit or "m"]
    depth.note = f"in {unit}" if unit else "taken to be in m"
    # Monitoring databases give the unit of each row in the next column.
    beside = dict(pairwise(depth.table.columns)).get(depth)
    if not unit and beside and beside in depth.table.unused(r"\bunits?\b"):
        factors = beside.each(lambda cell: _METRES.get(unit_named(cell), 1))
        depth.note = f"in the unit of {beside.title!r}, or else in m"
    return np.abs(depth.numbers(suffix=unit or "m")) * factors


def _nearest(metres: Array, depth: float) -> Advice:
    """The advice to pick the depth nearest to this one."""
    found = sorted(set(metres[~np.isnan(metres)].round(2).tolist()), key=lambda m: abs(m - depth))
    return Advice(
        "Choose the depth at which the fish live, or a range such as 0:5, as with {}.",
        [{"depth": near if near % 1 else int(near)} for near in found[:3]],
        {"depth": "METRES"},
    )


def _within(table: Table, metres: Array) -> Array:
    low, high = _range(table)
    inside = (metres > low - _SAME_DEPTH) & (metres < high + _SAME_DEPTH)
    if np.isnan(metres).all():
        raise table["depth"].error("it holds no numbers.")
    if not inside.any():
        wanted = " to ".join(f"{end:g}" for end in dict.fromkeys((low, high)))
        found = [f"{one:g}" for one in np.unique(metres[~np.isnan(metres)].round(2))]
        raise Refusal(
            f"{table.name} has no readings at {wanted} m. Its depths are {some(found, 30)} m.",
            _nearest(metres, low),
        )
    return inside


def _choose_depths(table: Table) -> None:
    """Make a table with a column for each depth long, and keep the readings that are wanted."""
    wanted = table.options.depth is not None
    if pattern := _depth_columns(table, wanted):
        unit = next(filter(_METRES.__contains__, map(unit_named, words_of(pattern))), "m")
        metres = pd.Series(table.numbered()[pattern]) * _METRES[unit]
        if wanted:
            metres = metres[_within(table, metres.to_numpy())]
        table.stack(pattern, metres.to_dict(), "temperature", Heading("depth", "m"))
    elif wanted:
        table.require(depth="the depth, since a depth was asked for")
        table.keep(_within(table, _metres(table["depth"])))
    if wanted:
        table["depth"].chooses = True


def groups_in(column: Column) -> tuple[Array, list[str], Advice]:
    """A grouping's codes and labels, and how to choose. Depths are put in metres, and in order."""
    if column.role == "depth":
        with suppress(InputError):
            metres = _metres(column.table["depth"])
            # A moving sensor leaves too many depths to list.
            digits = 0 if len(column.labels) > groups.MOST_GROUPS else 2
            codes, found = pd.factorize(metres.round(digits), sort=True)
            return codes, [f"{depth:g} m" for depth in found], _nearest(metres, 1)
    return column.codes, column.labels, groups.choice(column)


def _kelvin(column: Column) -> Array:
    values, unit = column.numbers(), column.stated_unit(_SCALES, "temperature")
    # Buoys write 99.0, which only in °F could be a reading.
    gaps = np.isin(values, _SENTINELS) | (values <= -999) | ((values == 99) & (unit != "F"))
    values = np.where(gaps, np.nan, values)
    column.note = f"in {unit}"
    if not unit and not np.isnan(values).all():
        unit = "K" if np.nanmedian(values) > 200 else "C"
        column.refuse(
            (values > _WARMEST_BARE_CELSIUS) & (unit == "C"),
            "is too warm for °C, and the column has no unit.",
            Advice("If it is °F, say so with {}.", [{"temperature_unit": "F"}]),
        )
        column.note = f"taken to be in {unit}"
    factor, offset = _SCALES[unit or "K"]
    low, high = ((limit - offset) / factor for limit in (COLDEST, WARMEST))
    kelvin = values * factor + offset
    column.refuse(
        (kelvin < COLDEST) | (kelvin > WARMEST),
        f"is no water temperature in {unit}. If it marks a gap, put NA.",
        column.leaving_out(f"{np.ceil(low):g}:{np.floor(high):g}"),
    )
    read_as, warmest = f"{column.title!r} is read in {unit}", _WARMEST_BARE_CELSIUS
    if re.search(_SCALED, column.caption, re.I):
        text = "its heading seems to hold a factor or a difference that is not used"
        column.table.warn(f"{read_as}, but {text}.", suspect=True)
    elif (kelvin > ZERO_CELSIUS + warmest).mean() > 0.1:
        text = f"over a tenth of it is above {warmest} °C, as if it held two units"
        column.table.warn(f"{read_as}, but {text}.", suspect=True)
    return kelvin


def _month_columns(table: Table) -> Readings:
    """The readings of a table with a row for each year and a column for each month."""
    year = table["year"].whole_numbers(dates.FIRST_YEAR, dates.LAST_YEAR)
    rows = np.flatnonzero(table.skip(np.isnan(year), "with no year"))
    names = {number: name for number, name in enumerate(dates.MONTH_NAMES, 1) if name in table}
    days = [dates.month_starts(year[rows], number) for number in names]
    kelvin = [_kelvin(table[name])[rows] for name in names.values()]
    return Readings(np.tile(rows, len(names)), np.concatenate(days), np.concatenate(kelvin))


def _find_logged(table: Table) -> None:
    """Give the role to the one heading with the word, unless another is plainly the water's."""
    logged = [column for column in table.unused() if _LOGGED.search(column.title[:200])]
    water = {column for pattern in _TEMPERATURE[:2] for column in table.unused(pattern)}
    if table.is_open("temperature") and len(logged) == 1 and water <= set(logged):
        logged[0].role = "temperature"


def _date_role(table: Table) -> str | None:
    """`year` if dates are in parts, or else the role of the column that has them whole."""
    if any(table.named(role) and role in table for role in ("year", "time")):
        table.recast("date", "date" if table.named("date") else "")
    elif "year" not in table:
        table.guess("date", r"^date\b")
        timed = [column.text[0] for column in table.having("time")]
        if not table.first_of("day", "month") and all(map(dates.is_time_of_day, timed)):
            table.guess("date", r"\bunix\b", r"\bdate ?time\b|\btime ?stamp\b", r"\bdate\b")
        # In any language, a logger's dates are in the one column that looks like them.
        dated = [column for column in table.unused() if dates.is_stamp(column.text[0])]
        if len(dated) == 1 and not (table.named("date") or table.first_of(*_WHOLE_DATES)):
            dated[0].role = "date"
    # Buoys head the month MM, and after it the minute mm.
    for column in table.unused("^mm$")[:1] if "month" not in table and "day" in table else ():
        column.role = "month"
    if "year" in table and "date" not in table and not table.named("time"):
        return "year"
    return table.first_of(*_WHOLE_DATES)


def _days(table: Table, role: str) -> Array:
    if role == "year":
        return dates.join_dates(table)
    if role == "month" and all(map(dates.month_number, table[role].distinct[1])):
        raise table.lacks("the year. For a typical year, give any one", "year")
    # A date beside a date and time, or local time beside UTC, tell the same story.
    first, *others = map(dates.read_dates, table.having(role))
    if any((abs(other - first) > np.timedelta64(1, "D")).any() for other in others):
        raise table.ambiguous(role)
    table.assign(role, table.having(role)[0])
    for unused in {"date", "time", "year", "month", "day", "day_of_year"} - {role}:
        table.recast(unused, "clock" if unused == "time" else "")
    return first


def _temperature_role(table: Table) -> str | None:
    table.guess("temperature", *_TEMPERATURE)
    if table.named("temperature") or table.wide:
        return table.first_of("temperature", "value")
    if role := table.first_of("temperature", "value"):
        others = table.unused("|".join(f"(?:{one})" for one in (*_TEMPERATURE, "^wtr")))
        what = f"be the temperature as well as {table[role].title!r}"
        table.mention_ignored(others, what, "temperature")
        return role
    if all(len(table.unused(pattern)) == 1 for pattern in _EXTREMES.values()):
        for extreme, pattern in _EXTREMES.items():
            table.guess(extreme, pattern)
        return "highest"
    # A logger's one channel in degrees may be the air's, in a language that the reader lacks.
    degrees = [one for one in table.unused(_NOT_WATER) if re.search("°[CF]", one.title)]
    if len(degrees) == 1:
        degrees[0].role = "temperature"
        degrees[0].mention_guess("the water's temperature")
    return table.first_of("temperature")


def _midrange(table: Table) -> Array:
    table.warn(
        "it has no mean temperature, which is taken to lie halfway between "
        f"{table['lowest'].title!r} and {table['highest'].title!r}.",
        Advice("To use one column: {}.", [], naming(temperature="HEADING")),
    )
    return (_kelvin(table["highest"]) + _kelvin(table["lowest"])) / 2


def read(table: Table) -> Readings:
    """Every dated reading of a table, at the depths that are wanted."""
    _find_logged(table)
    _choose_depths(table)
    role, when = _temperature_role(table), _date_role(table)
    if role is None and "year" in table and table.first_of(*dates.MONTH_NAMES):
        return _month_columns(table)
    role, when = role or "temperature", when or "date"
    table.require(**{role: "the temperature", when: dates.WANTED})
    days = _days(table, when)
    try:
        kelvin = _midrange(table) if role == "highest" else _kelvin(table[role])
    except InputError as error:
        for one in groups.pooled(table):
            if one.role == "variable":
                raise groups.blame(one, str(error)) from None
        raise
    table.skip(np.isnat(days) | np.isnan(kelvin), "with no date or no temperature")
    rows = np.flatnonzero(~np.isnat(days))
    return Readings(rows, days[rows], kelvin[rows])


def unknown_groups(table: Table, found: Readings) -> list[Column]:
    """The unused column, if any, that tells apart the rows that share a date and time."""
    rows, stamps = found.rows, np.unique(found.days, return_inverse=True)[1]
    for column in table.having("date", "clock") + table.unused(r"\b(time|hour|hr|hh$|mm$)"):
        codes = column.distinct[0][rows]
        stamps = np.unique(stamps * (codes.max() + 1) + codes, return_inverse=True)[1]
    count, merit = stamps.max() + 1, {}
    for column in table.unused() if len(rows) > 1.4 * count else []:
        codes, cells = column.distinct
        if len(cells) <= groups.MOST_GROUPS and not any(":" in cell for cell in cells):
            pairs = len(np.unique(stamps * len(cells) + codes[rows]))
            if pairs > 1.4 * count:
                merit[column] = (pairs, -len(cells))
    return sorted(merit, key=merit.__getitem__)[-1:]
