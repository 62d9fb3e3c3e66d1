"""Dates and months in their usual spellings. Day and month are never told apart by a guess."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm.records import numerals
from debipm.records.options import Question
from debipm.records.table import Column, Table

# Spelled out, because the calendar module's names follow the machine's language.
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
FIRST_YEAR, LAST_YEAR = 1700, 2500
WANTED = "the date (or for the year, with any month and day, or day_of_year)"

_MONTHS = {
    spelling: number
    for number, name in enumerate(MONTH_NAMES, 1)
    for spelling in (name, name[:3], name[:4], str(number), f"{number:02}", f"{number}.0")
}
# How months begin in the Germanic and Romance languages, where that is not as in English.
_BEGINNINGS = (
    "ene gen|fev fév|mär mrz mrt maa|avr abr|maj mai mei mag|juin giu|juil lug|aoû aou ago|set|"
    "okt ott out||dez des déc dic"
)
_OPENINGS = {
    opening: number
    for number, (name, others) in enumerate(
        zip(MONTH_NAMES, _BEGINNINGS.split("|"), strict=True), 1
    )
    for opening in (name[:3], *others.split())
}
_TIME = re.compile(
    r"(?:(?:[\s,]\s*|(?<=\d)t)\d{1,2}:\d\d|(?<=\d\d) \d{1,2}(?:\.\d\d\.|h)\d\d\b).*", re.S
)
_STAMP = re.compile(r"\s*(\d{1,4}([-/.])\d\d?\2\d{1,4})(\s|$)")
_NOT_DATE = re.compile(
    r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)
_PART = re.compile(r"[0-9]+|[^\W\d_]+")
_SPREADSHEET_ZERO = date(1899, 12, 30)
_BothOrders = tuple[date | None, date | None]


def month_number(text: object) -> int | None:
    """1 to 12, from a number or a name; None for anything else."""
    name = numerals.tidy(str(text)).rstrip(".")
    # Finnish marraskuu is November, and "apr-sep" is no one month.
    if name in _MONTHS or not name.isalpha() or name.endswith("kuu"):
        return _MONTHS.get(name)
    return _OPENINGS.get(name[:4]) or _OPENINGS.get(name[:3])


def is_time_of_day(text: str) -> bool:
    """Whether a cell is a time with no date, such as 14:30."""
    return bool(re.match(r"\s*\d{1,2}:\d\d", text))


def is_stamp(text: str) -> bool:
    """Whether a cell opens with a date in figures, such as 30.4.20."""
    return bool(_STAMP.match(text))


def _without_time(text: str) -> str:
    """After a date in figures, the time of day may be written in any way."""
    return stamp[1] if (stamp := _STAMP.match(text)) else _TIME.sub("", text[:80])


def _date(year: str, month: str, day: str) -> date | None:
    if not (year.isascii() and year.isdigit() and len(year) in (2, 4) and len(day) <= 2):
        return None
    # Two digits stand for 1969 to 2068, as POSIX has it.
    full = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        found = date(full, month_number(month) or 0, int(day))
    except ValueError:
        return None
    return found if FIRST_YEAR <= full <= LAST_YEAR else None


def _both_orders(text: str) -> _BothOrders:
    """The date if days come before months, and the date if they come after."""
    parts, found = _PART.findall(_NOT_DATE.sub(" ", text[:60])), None
    if re.fullmatch(r"[1-6][0-9]{4}(?:[.,][0-9]+)?", text):
        found = _SPREADSHEET_ZERO + timedelta(int(parts[0]))
    elif re.fullmatch(r"[0-9]{4}(?:[0-9]{2}){0,5}", text):
        found = _date(text[:4], text[4:6] or "1", text[6:8] or "1")
    elif len(parts) == 2 and not re.fullmatch(r"\d{4}[.,]\d+", text):
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        found = _date(year, month, "1") if len(year) == 4 or month.isalpha() else None
    elif len(parts) == 3:
        first, second, third = parts
        if first.isalpha():
            found = _date(third, first, second)
        elif len(first) == 4:
            found = _date(first, second, third)
        elif second.isalpha():
            found = _date(third, second, first)
        else:
            return _date(third, second, first), _date(third, first, second)
    return found, found


def _unix_days(column: Column) -> Array | None:
    """Days in UTC, if the column counts seconds from 1970 as a miniDOT does."""
    if not re.fullmatch(r"\s*(\d{9,10}|\d{13})(\.\d*)?\s*", column.text[0]):
        return None
    seconds = column.numbers()
    seconds = seconds / 1000 if np.nanmedian(seconds) >= 1e12 else seconds
    # From 2030 on, a count of seconds could also be a year, month, day and hour.
    if np.nanmin(seconds) > 1.9e9 and not re.search("sec|unix|epoch", column.title, re.I):
        return None
    column.refuse((seconds < 1e8) | (seconds >= 1e10), "is not a time in seconds from 1970.")
    column.note = "seconds from 1970"
    return (seconds // 86400).astype("datetime64[D]")


def _year_first(text: str) -> date | None:
    parts = _PART.findall(text)
    return _date(*parts) if len(parts) == 3 else None


def _travel(days: Array) -> float:
    """The mean step in days, forwards or back, from each date to the next in the file."""
    steps = np.diff(days[~np.isnat(days)]).astype(int)
    return float(np.abs(steps).mean()) if steps.size else np.inf


def _runs_year_first(first: Array, others: Array, readings: int) -> bool:
    """18/05/24, 18/05/25, … step by a day if the year comes first, and by a year if it is last."""
    # One date a year on the same day of the month would look the same, for a month at most.
    logged = readings > 2 * len(first) or len(np.unique(first.astype("datetime64[M]"))) > 1
    return logged and 5 * _travel(first) < min(map(_travel, others.T))


def read_dates(column: Column) -> Array:
    """A column of dates as days, NaT where one is missing. Times of day are dropped."""
    if (days := _unix_days(column)) is not None:
        return days
    (rows, texts), options = pd.factorize(column.each(_without_time, object)), column.table.options
    given = np.array([text not in numerals.MISSING for text in texts])[rows]
    both = np.array([_both_orders(text) for text in texts], dtype="datetime64[D]")
    first = np.array([_year_first(text) for text in texts], dtype="datetime64[D]")
    day_first, not_first = options.day_first, np.isnat(first)[rows] & given
    possible = day_first is None and not not_first.any()
    if column.unit() == "ymd" or (possible and _runs_year_first(first, both, len(rows))):
        column.refuse(not_first, "is not a date as year/month/day.")
        column.note = "year/month/day"
        return first[rows]
    both = both[rows]
    unread, either_way = np.isnat(both) & given[:, None], given & (both[:, 0] != both[:, 1])
    column.refuse(unread.all(axis=1), "is not a date such as 2020-04-30.")
    if day_first is None:
        if either_way.any() and not unread.any():
            ways = " or ".join(options.written(day_first=way) for way in (True, False))
            raise Question(
                f"{column.quote(either_way)} could be day/month or month/day, and no other date "
                f"settles it. Say which, with {ways}."
            )
        day_first = unread[:, 0].sum() <= unread[:, 1].sum()
    order, days = ("day/month", both[:, 0]) if day_first else ("month/day", both[:, 1])
    column.refuse(np.isnat(days) & given, f"is not a date in this file's order, {order}.")
    column.note = f"{order}/year" if either_way.any() else ""
    if not any(re.search(r"\d{4}", text) for text in texts):
        column.refuse(
            days > np.datetime64(date.today()),
            "has no century, and would lie in the future. Write it in full.",
            column.naming("If the year comes first, say so with {}.", "date_ymd"),
        )
    return days


def _months(column: Column) -> Array:
    months = column.each(lambda cell: None if cell in numerals.MISSING else month_number(cell) or 0)
    column.refuse(months == 0, "is not a month such as 4, Apr or April.")
    return months


def month_starts(year: Array, month: Array | int) -> Array:
    """The first day of each month; NaT where the year or the month is NaN."""
    return ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]")


def join_dates(table: Table) -> Array:
    """Days from a column of years, with the month and the day as far as the table has them."""
    year = table["year"].whole_numbers(FIRST_YEAR, LAST_YEAR)
    monthly = "month" in table
    start = month_starts(year, _months(table["month"]) if monthly else 1)
    role = table.first_of("day") if monthly else table.first_of("day_of_year", "day")
    if role is None:
        return start
    days = start + (table[role].whole_numbers(1, 366) - 1).astype("timedelta64[D]")
    period = "datetime64[M]" if monthly else "datetime64[Y]"
    table[role].refuse(days.astype(period) > start.astype(period), "is past the last day.")
    return days
