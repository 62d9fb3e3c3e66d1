"""A table's columns as text or numbers, with errors that say where a fault is."""

import copy
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError, warn
from debipm.records import numerals
from debipm.records.body import body_of
from debipm.records.headers import Heading, unit_named, units_in
from debipm.records.request import Request, some
from debipm.records.sheets import Sheet

Key: TypeAlias = str | int
"""A column, by its role or by its position."""

_SUFFIXES = dict.fromkeys(("mm", "cm", "m", "g", "kg", "C", "F"))


class Cells:
    """The data of a sheet, under headings whose meaning is that of the request's vocabulary."""

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self.request, self.naming, self.choosing = request, request.naming, request.choosing
        body = body_of(sheet, request.score)
        self.name, self._separator = sheet.name, sheet.separator
        self.top, self.header, self._units = body.top, body.header, [*map(unit_named, body.units)]
        self.headings = list(map(self._heading, body.header, body.units))
        self._all_rows = body.cells, body.row_numbers
        self._hold(*self._all_rows)
        self.used: set[str] = set()
        """The roles whose cells have been read."""
        self.skipped: list[str] = []
        self._say_skipped(body.remarks, "with a note, a total or the header again")

    def _heading(self, title: str, unit: str) -> Heading | None:
        heading = self.request.meaning(title)
        if heading and not heading.unit and numerals.tidy(unit) not in numerals.MISSING:
            return heading._replace(unit=unit_named(unit) or unit.strip())
        return heading

    def _hold(self, cells: Array, row_numbers: Array) -> None:
        self._cells, self.row_numbers = cells, row_numbers
        self._distinct: dict[int, tuple[Array, list[str]]] = {}
        self._codes: dict[int, Array] = {}
        self._numbers: dict[int, Array | None] = {}

    def _say_skipped(self, numbers: Sequence[int], why: str) -> None:
        if numbers := sorted(set(numbers)):
            rows = "row" if len(numbers) == 1 else "rows"
            self.skipped.append(f"{len(numbers):,} {rows} {why} ({rows} {some(numbers)})")
            self.warn(f"skipped {self.skipped[-1]}.")

    def keep(self, rows: Array) -> None:
        """Go on with these rows only."""
        self._hold(self._cells[rows], self.row_numbers[rows])

    def with_all_rows(self) -> Self:
        """The table as it was before `where`."""
        whole = copy.copy(self)
        whole._hold(*self._all_rows)
        return whole

    def __len__(self) -> int:
        return len(self.row_numbers)

    def having(self, role: str) -> list[int]:
        """The positions of the columns with this role."""
        return [i for i, heading in enumerate(self.headings) if heading and heading.role == role]

    def index(self, key: Key) -> int:
        """The position of a column; an error if several have its role."""
        if isinstance(key, int):
            return key
        found = self.having(key)
        if len(found) > 1:
            titles = [self.header[index] for index in found]
            advice = f"Choose one, as with {self.naming(**{key: titles[0]})}."
            raise InputError(
                f"{self.name}: the columns {self.titles(found)} "
                f"could each be the {key.replace('_', ' ')}. "
                + (advice if titles.count(titles[0]) == 1 else "Remove or rename all but one.")
            )
        return found[0]

    def title(self, key: Key) -> str:
        """A column's heading as the file has it."""
        return self.header[self.index(key)]

    def unit(self, key: Key, among: Mapping[str, object] | None = None) -> str:
        """The unit that the file gives a column, or one of `among` that its heading hints at."""
        index = self.index(key)
        hints = [self._units[index], *units_in(self.header[index])]
        hint = next((unit for unit in hints if unit in (among or ())), "")
        return getattr(self.headings[index], "unit", "") or hint

    def titles(self, columns: list[int]) -> str:
        """The headings of these columns, for a message."""
        return some([repr(self.header[index]) for index in columns], 12)

    def warn(self, text: str) -> None:
        """A warning that names the table."""
        warn(f"{self.name}: {text}")

    def column_error(self, key: Key, problem: str) -> InputError:
        """An error about a whole column."""
        return InputError(f"{self.name}, column {self.title(key)!r}: {problem}")

    def error(self, key: Key, position: int, problem: str) -> InputError:
        """An error that quotes one cell; `problem` goes on from there."""
        cell = self._cells[position, self.index(key)].strip()[:40]
        place = f"row {self.row_numbers[position]}, column {self.title(key)!r}"
        return InputError(f"{self.name}, {place}: {cell!r} {problem}")

    def refuse(self, key: Key, wrong: Array, problem: str) -> None:
        """Raise for the first row in which `wrong` holds."""
        if wrong.any():
            raise self.error(key, int(wrong.argmax()), problem)

    def skip(self, unusable: Array, why: str) -> Array:
        """Count the unusable rows aloud, and give the mask of the others."""
        if unusable.all():
            raise InputError(f"{self.name} has only rows {why}.")
        self._say_skipped(self.row_numbers[unusable].tolist(), why)
        return ~unusable

    def _column(self, key: Key) -> Array:
        if heading := self.headings[index := self.index(key)]:
            self.used.add(heading.role)
        return self._cells[:, index]

    def cells(self, key: Key) -> list[str]:
        """A column as it was written."""
        return self._column(key).tolist()

    def distinct(self, key: Key) -> tuple[Array, list[str]]:
        """Each row's position among the column's distinct cells, and those cells made tidy."""
        column, index = self._column(key), self.index(key)
        if index not in self._distinct:
            codes, cells = pd.factorize(column)
            self._distinct[index] = codes, [numerals.tidy(cell) for cell in cells]
        return self._distinct[index]

    def codes(self, key: Key) -> Array:
        """A number for each name in a column, such as a tag or a lake; −1 where a row has none."""
        rows, cells = self.distinct(key)
        if (index := self.index(key)) not in self._codes:
            # A spreadsheet may hold the same name as 12 and as 12.0.
            names = [None if c in numerals.MISSING else c.removesuffix(".0") for c in cells]
            self._codes[index] = pd.factorize(np.array(names, dtype=object))[0][rows]
        return self._codes[index]

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        known = [index for index, heading in enumerate(self.headings) if heading]
        return numerals.decimal_mark(map(numerals.tidy, self._cells[:2000, known].flat))

    def _decimal_mark(self, key: Key, codes: Array, cells: list[str]) -> str:
        """From the column itself, then from the other columns, then from the separator."""
        if mark := numerals.decimal_mark(cells):
            return mark
        either_way = np.array([bool(re.fullmatch(r"[+-]?\d+[.,]\d{3}", cell)) for cell in cells])
        if not either_way.any():
            return "."
        written = cells[either_way.argmax()][-4]
        if not self._separator and written == ".":
            return "."
        usual = {",": ".", ";": ","}.get(self._separator)
        mark = self._mark_elsewhere or (usual if written == "," else None)
        if mark is None and (written == "," or self._separator == ";"):
            self.refuse(
                key,
                either_way[codes],
                "could have three decimals or a thousands separator. Save the numbers without "
                "thousands separators, or with another number of decimals.",
            )
        return mark or "."

    def numbers(self, key: Key, infinite: bool = False, suffix: str = "") -> Array:
        """A column of numbers, NaN where one is missing. A cell may end in its unit or `suffix`."""
        if (values := self._quickly(key)) is None:
            codes, cells = self.distinct(key)
            suffix = suffix or self.unit(key, _SUFFIXES).lower()
            cells = [
                cell if cell in numerals.MISSING else cell.removesuffix(suffix).rstrip(" °")
                for cell in cells
            ]
            mark = self._decimal_mark(key, codes, cells)
            parsed = [numerals.parse(cell, mark) for cell in cells]
            self.refuse(
                key,
                np.array([value is None for value in parsed])[codes],
                f"is not a number such as 12{mark}5. For a gap, leave it empty or put NA.",
            )
            values = np.array(parsed, dtype=float)[codes]
        if not infinite:
            self.refuse(key, np.abs(values) > 1e30, "is too large to be a measurement.")
        return values

    def peek(self, key: Key) -> Array:
        """The numbers in a column that may hold anything; NaN for every other cell."""
        if (values := self._quickly(key)) is None:
            codes, cells = self.distinct(key)
            mark = numerals.decimal_mark(cells) or "."
            values = np.array([numerals.parse(c.rstrip("+"), mark) for c in cells], float)[codes]
        return np.where(np.abs(values) < 1e30, values, np.nan)

    def _quickly(self, key: Key) -> Array | None:
        column = self._column(key)
        if (index := self.index(key)) not in self._numbers:
            self._numbers[index] = numerals.quickly(column.tolist())
        return copy.copy(self._numbers[index])

    def whole_numbers(self, key: Key, least: int, most: int, suffix: str = "") -> Array:
        """Like `numbers`, for counts within limits."""
        values = self.numbers(key, suffix=suffix)
        wrong = (values % 1 > 0) | (values < least) | (values > most)
        self.refuse(key, wrong, f"must be a whole number from {least} to {most}.")
        return values
