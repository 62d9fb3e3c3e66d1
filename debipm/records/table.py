"""A table whose columns are known by their roles, and the reading of it with advice that works."""

import copy
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError, ModelWarning, unknown_name, warn
from debipm._support.files import FilePath
from debipm.records import headings, numerals
from debipm.records.headings import Heading, Kind, headed, plain, resembles, unit_named
from debipm.records.options import (
    RECIPE,
    Advice,
    Change,
    Question,
    ReadOptions,
    Refusal,
    choosing,
    naming,
    some,
)
from debipm.records.sheets import Body, read_body

__all__ = ["Source", "Table", "read_table", "some"]

Source: TypeAlias = FilePath | pd.DataFrame
Key: TypeAlias = str | int
"""A column, by its role or by its position."""
Result = TypeVar("Result")

_SUFFIXES = ("mm", "cm", "m", "g", "kg", "C", "F")
# Roles that only tell a layout, and that nobody needs to name.
_INTERNAL = {"windermere", "id", "value", "mean"}
_MANY = 0.1
"""The share of the rows whose loss is always a warning."""
_MOST_STEPS = 3
"""Advice may add this many options, each of which mends the refusal that the last one met."""


class Remark(NamedTuple):
    """A warning, which waits until the table has been read and the advice has been tried."""

    text: str
    advice: Sequence[Advice]
    category: type[ModelWarning]
    suspect: bool
    """Whether it says that the result may be wrong. No advice may lead to such a result."""


def _named_roles(kind: Kind, options: ReadOptions) -> dict[str, tuple[str, str]]:
    """For each role that the user named, its unit and its heading."""
    named: dict[str, tuple[str, str]] = {}
    for key, title in options.columns.items():
        meaning = kind.meaning(key)
        if meaning is None and kind.meaning(title):
            right = options.written(columns={title: key})
            raise InputError(f"columns takes the role first, then the heading: {right}.")
        if meaning is None:
            roles = [role for role in dict.fromkeys(kind.known.values()) if role not in _INTERNAL]
            raise unknown_name(f"role for a column of the {kind.name} table,", key, roles)
        if meaning.role in named:
            raise InputError(f"columns names the {meaning.role} twice.")
        named[meaning.role] = (meaning.unit, title)
    return named


def _rows(numbers: Array, why: str = "") -> str:
    """How many rows of the file these are, and the first few."""
    found = np.unique(numbers)
    noun = "row" if len(found) == 1 else "rows"
    return f"{len(found):,} {noun}{why} ({noun} {some(found.tolist())})"


class Table:
    """The rows that the user wants, in columns that have roles. Errors say where a fault is."""

    def __init__(self, body: Body, kind: Kind, options: ReadOptions) -> None:
        self.body, self.kind, self.options, self.name = body, kind, options, body.sheet.name
        self.header, self._units = body.header, body.units
        self.headings = list(map(self._heading, body.header, body.units))
        self._named = _named_roles(kind, options)
        self._hold(body.cells, body.row_numbers)
        self.wide = False
        """Whether each row of the file has become several."""
        self.back_calculated = False
        """Whether the sizes are those of earlier ages, and not those at capture."""
        self.filters: set[int] = set()
        """The columns by which the user chose rows."""
        self.used: set[str] = set()
        """The roles whose cells have been read."""
        self.notes: dict[str, str] = {}
        """How the column of each role was read, where there is something to say."""
        self.skipped: list[str] = []
        self.remarks: list[Remark] = []
        for why, numbers in body.asides.items():
            self._say_skipped(np.array(numbers), why)
        self._name_columns()
        for key, wanted in options.where.items():
            if not (body.sheet.workbook and key.lower() == "sheet"):
                self._filter(key, wanted)

    # Which column has which role

    def _heading(self, title: str, unit: str) -> Heading | None:
        heading = self.kind.meaning(title)
        if heading and not heading.unit and numerals.tidy(unit) not in numerals.MISSING:
            return heading._replace(unit=unit_named(unit) or unit.strip())
        return heading

    def _name_columns(self) -> None:
        """What the user says of a role replaces whatever the headings suggest."""
        before = list(self.headings)
        for role, (_, title) in self._named.items():
            # A column that the user took a role from must not be guessed to have another.
            self.recast(role, None if title else "ignored")
        for role, (unit, title) in self._named.items():
            if title and not self.series(role):
                found = headed(title, self.header)
                if len(found) != 1 or self.named(getattr(self.headings[found[0]], "role", "")):
                    raise headings.misnamed(title, self.header, self.name)
                old = before[found[0]]
                own_unit = old.unit if old and old.role == role else ""
                self.headings[found[0]] = Heading(role, unit or own_unit)

    def having(self, *roles: str) -> list[int]:
        """The positions of the columns with these roles."""
        return [i for i, heading in enumerate(self.headings) if heading and heading.role in roles]

    def __contains__(self, role: str) -> bool:
        return bool(self.having(role))

    def first_of(self, *roles: str) -> str | None:
        """The first of these roles that some column has."""
        return next((role for role in roles if role in self), None)

    def named(self, *roles: str) -> bool:
        """Whether the user said which column has one of these roles, or that none has."""
        return any(role in self._named for role in roles)

    def series(self, role: str) -> str:
        """The pattern, such as `L*`, if the user gave this role to a set of numbered columns."""
        title = self._named.get(role, ("", ""))[1]
        patterns = [] if title in self.header else headings.numbered(self.header)
        return next((pattern for pattern in patterns if plain(pattern) == plain(title)), "")

    def unused(self, pattern: str = "") -> list[int]:
        """The columns with no role whose headings, as words in lower case, match `pattern`."""
        free = [i for i, heading in enumerate(self.headings) if self.header[i] and not heading]
        return [index for index in free if resembles(self.header[index], pattern)]

    def guess(self, role: str, *patterns: str) -> None:
        """If the role is still open, give it to the unused columns that match the first pattern."""
        if role not in self and not self.named(role):
            for index in next(filter(None, map(self.unused, patterns)), []):
                self.headings[index] = Heading(role)

    def assign(self, role: str, index: int, unit: str = "") -> None:
        """Give a role to this column alone."""
        unit = unit or getattr(self.headings[index], "unit", "")
        self.recast(role, None)
        self.headings[index] = Heading(role, unit)

    def recast(self, role: str, meaning: str | None) -> None:
        """Give the columns of a role the meaning that their context shows, or none."""
        for index, heading in enumerate(self.headings):
            if heading and heading.role == role:
                self.headings[index] = heading._replace(role=meaning) if meaning else None

    def index(self, key: Key) -> int:
        """The position of a column; an error if several have its role."""
        if isinstance(key, int):
            return key
        if len(found := self.having(key)) == 1:
            return found[0]
        titles, role = [self.header[index] for index in found], key.replace("_", " ")
        problem = f"{self.name}: the columns {self.titles(found)} could each be the {role}."
        if titles.count(titles[0]) > 1:
            raise InputError(f"{problem} Remove or rename all but one.")
        *choices, blank = (naming(**{key: title}) for title in (*titles[:3], "HEADING"))
        raise Refusal(problem, Advice("Choose one, as with {}.", choices, blank))

    def title(self, key: Key) -> str:
        """A column's heading as the file has it."""
        return self.header[self.index(key)]

    def caption(self, key: Key) -> str:
        """All that the file says above a column: its heading, and its cell in a row of units."""
        return f"{self.title(key)} {self._units[self.index(key)]}".strip()

    def titles(self, columns: list[int]) -> str:
        """The headings of these columns, for a message."""
        return some([repr(self.header[index]) for index in columns], 12)

    def unit(self, key: Key, among: Iterable[str] = ()) -> str:
        """The unit that the file gives a column, or one of `among` that its heading hints at."""
        index = self.index(key)
        hints = [unit_named(self._units[index]), *headings.units_in(self.header[index])]
        hint = next((unit for unit in hints if unit in among), "")
        return getattr(self.headings[index], "unit", "") or hint

    def stated_unit(self, role: str, units: Iterable[str], option: str = "") -> str:
        """A column's unit, from its heading or else from the options; empty if neither has one."""
        asked = getattr(self.options, f"{option or role}_unit", None)
        written, given = self.unit(role, units), "" if asked is None else unit_named(str(asked))
        if asked is not None and given not in units:
            raise unknown_name(f"unit of {role}", asked, units)
        if written and written not in units:
            blank = naming(**{f"{role}_UNIT": self.title(role)})
            problem = f"its unit {written!r} is not one of {', '.join(units)}."
            advice = Advice("If it means one of them, say so, as with {}.", [], blank)
            raise self.column_error(role, problem, advice)
        if written and given and written != given:
            raise self.column_error(role, f"the file says {written}, but the option says {given}.")
        return written or given

    # Which rows are kept

    def _hold(self, cells: Array, row_numbers: Array) -> None:
        self._cells, self.row_numbers = cells, row_numbers
        self._distinct: dict[int, tuple[Array, list[str]]] = {}
        self._codes: dict[int, Array] = {}
        self._numbers: dict[int, Array | None] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def keep(self, rows: Array) -> None:
        """Go on with these rows only."""
        self._hold(self._cells[rows], self.row_numbers[rows])

    def with_all_rows(self) -> Self:
        """The table as it was before `where`."""
        whole = copy.copy(self)
        whole._hold(self.body.cells, self.body.row_numbers)
        return whole

    def find(self, key: str) -> list[int]:
        """The columns that a key of `where` stands for: by their heading, or else by their role."""
        if self.named(key) and key in self:
            return self.having(key)
        meaning = self.kind.meaning(key)
        return headed(key, self.header) or (self.having(meaning.role) if meaning else [])

    def _filter(self, key: str, wanted: Any) -> None:
        if not (found := self.find(key)):
            raise headings.misnamed(key, self.header, self.name)
        # A role such as the site may have two columns, a code and a name: either will do.
        for index in found:
            codes, cells = self.distinct(index)
            sexes = index in self.having("sex") or "sex" in plain(self.header[index])
            masks = list(numerals.matching(cells, wanted, sexes))
            if not (absent := [value for value, mask in masks if not mask.any()]):
                self.filters.add(index)
                kept = np.any([mask for _, mask in masks], axis=0)[codes]
                self.skip(~kept & (self.codes(index) < 0), f"with no {key!r}", only_many=True)
                self.keep(kept)
                return
        values = [repr(cell.strip()[:40]) for cell in dict.fromkeys(self.cells(index))]
        among = " among the rows kept so far" if len(self) < len(self.body.cells) else ""
        raise self.column_error(
            index, f"no row has {absent[0]!r}{among}. It holds {some(values, 20)}."
        )

    def stack(self, pattern: str, numbers: Mapping[int, float], role: str, key: Heading) -> None:
        """Make a wide table long: a row for each cell of the columns with these numbers."""
        places = list(numbers)
        unit = self._named.get(role, ("", ""))[0] or unit_named(self._units[places[0]])
        self.recast(role, None)
        self.recast(key.role, None)
        values = self._cells[:, places].reshape(-1, 1)
        labels = np.array([f"{number:g}" for number in numbers.values()] * len(self), dtype=object)
        others = [index for index in range(len(self.header)) if index not in numbers]
        cells = np.hstack([self._cells[:, others].repeat(len(places), 0), values, labels[:, None]])
        self._hold(cells, self.row_numbers.repeat(len(places)))
        self.filters = {others.index(index) for index in self.filters if index in others}
        self.wide = True
        self.header = [self.header[i] for i in others] + [pattern, f"(the number in {pattern})"]
        self.headings = [*(self.headings[index] for index in others), Heading(role, unit), key]
        self._units = [*(self._units[index] for index in others), "", ""]

    def _say_skipped(self, numbers: Array, why: str, only_many: bool = False) -> None:
        if numbers.size:
            self.skipped.append(_rows(numbers, f" {why}"))
            if len(numbers) >= max(3, _MANY * len(self)):
                self.warn(f"skipped {self.skipped[-1]}. That is a large part of the table.")
            elif not only_many:
                self.warn(f"skipped {self.skipped[-1]}.")

    def skip(self, unusable: Array, why: str, only_many: bool = False) -> Array:
        """Count the unusable rows, with a warning, and give the mask of the others."""
        if unusable.all():
            raise InputError(f"{self.name} has only rows {why}.")
        self._say_skipped(self.row_numbers[unusable], why, only_many)
        return ~unusable

    # What the cells hold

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
        written, separator = cells[either_way.argmax()][-4], self.body.sheet.separator
        if not separator and written == ".":
            return "."
        usual = {",": ".", ";": ","}.get(separator)
        mark = self._mark_elsewhere or (usual if written == "," else None)
        if mark is None and (written == "," or separator == ";"):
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
                cell if cell in numerals.GAPS else cell.removesuffix(suffix).rstrip(" °")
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
        return np.where(
            (np.abs(values) < 1e30) & ~np.isin(values, numerals.GAP_CODES), values, np.nan
        )

    def _quickly(self, key: Key) -> Array | None:
        column = self._column(key)
        if (index := self.index(key)) not in self._numbers:
            self._numbers[index] = numerals.quickly(column.tolist())
        return copy.copy(self._numbers[index])

    def amounts(self, key: Key, suffix: str = "") -> Array:
        """Numbers that cannot be negative, among which such as −9 and −999 mark a gap."""
        values = self.numbers(key, suffix=suffix)
        return self.without_codes(key, values, np.isin(values, numerals.GAP_CODES))

    def without_codes(self, key: Key, values: Array, coded: Array) -> Array:
        """These values with NaN for the codes, which are counted aloud."""
        if coded.any():
            codes = some([f"{code:g}" for code in np.unique(values[coded])])
            rows = _rows(self.row_numbers[coded])
            self.warn(f"took {codes} in {self.title(key)!r} for a gap, in {rows}.")
        return np.where(coded, np.nan, values)

    def whole_numbers(self, key: Key, least: int, most: int) -> Array:
        """Like `numbers`, for counts within limits."""
        values = self.amounts(key)
        wrong = (values % 1 > 0) | (values < least) | (values > most)
        self.refuse(key, wrong, f"must be a whole number from {least} to {most}.")
        return values

    def positive(self, role: str, zero: bool = False) -> Array:
        """A column of numbers above zero, which must not be all gaps."""
        values = self.amounts(role)
        least = "zero or more" if zero else "above zero"
        problem = f"must be {least}. If it marks a gap, put NA."
        advice = self.leaving_out(role, "0:" if zero else "1e-06:")
        self.refuse(role, values < 0 if zero else values <= 0, problem, advice)
        if np.isnan(values).all():
            raise self.column_error(role, "it holds no numbers.")
        return values

    def flags(self, role: str) -> Array:
        """0 or 1, from those or from words such as no and yes, or immature and mature."""
        codes, cells = self.distinct(role)
        values = np.array([numerals.FLAGS.get(cell, -1) for cell in cells])[codes]
        self.refuse(role, values < 0, "is not 0 or 1, no or yes, immature or mature.")
        return values

    # What there is to say

    def warn(
        self,
        text: str,
        *advice: Advice,
        category: type[ModelWarning] = ModelWarning,
        suspect: bool = False,
    ) -> None:
        """Keep a warning that names the table, for `read_table` to give."""
        if (
            remark := Remark(f"{self.name}: {text}", advice, category, suspect)
        ) not in self.remarks:
            self.remarks.append(remark)

    def mention_guess(self, role: str, what: str) -> None:
        """Say what a column has been taken for, and how to confirm that."""
        advice = Advice("Confirm it with {}.", [naming(**{role: self.title(role)})])
        self.warn(f"took {self.title(role)!r} for {what}.", advice)

    def mention_ignored(self, columns: list[int], what: str, *keys: str) -> None:
        """Say that these ignored columns, if any, could be something, and how to use the first."""
        if columns:
            choices = [naming(**{key: self.header[columns[0]]}) for key in keys]
            text = f"{self.titles(columns)} could {what}, and is ignored."
            self.warn(text, Advice("To use it: {}.", choices))

    def leaving_out(self, key: Key, kept: str) -> Advice:
        """The advice to keep only the rows in which a column is within a range."""
        return Advice("To leave such rows out: {}.", [choosing(self.title(key), kept)])

    def column_error(self, key: Key, problem: str, *advice: Advice) -> Refusal:
        """An error about a whole column."""
        return Refusal(f"{self.name}, column {self.title(key)!r}: {problem}", *advice)

    def quote(self, key: Key, among: Array) -> str:
        """The place and the text of a column's first cell among these rows."""
        row, cell = self.row_numbers[among][0], self._cells[among, self.index(key)][0]
        return f"{self.name}, row {row}, column {self.title(key)!r}: {cell.strip()[:40]!r}"

    def refuse(self, key: Key, wrong: Array, problem: str, *advice: Advice) -> None:
        """Quote the first cell for which `wrong` holds, if any; `problem` goes on from there."""
        if wrong.any():
            raise Refusal(f"{self.quote(key, wrong)} {problem}", *advice)

    def proposal(self, sentence: str, roles: Sequence[str], columns: list[int]) -> Advice:
        """The advice to give these roles to the likeliest of these columns."""
        guesses = self.kind.propose(roles, [self.header[index] for index in columns])
        if "HEADING" in guesses.values():
            return Advice(sentence, [], naming(**guesses))
        return Advice(sentence, [naming(**guesses)], naming(**dict.fromkeys(roles, "HEADING")))

    def contents(self) -> str:
        """The headings that were found; and their layout, if it is one that is not read."""
        layout = headings.unread_layout(self.body.sheet.rows[: self.body.top])
        return headings.listing(self.header) + (
            f" It looks like {layout}. {RECIPE}" if layout else ""
        )

    def lacks(self, wanted: str, *roles: str) -> Refusal:
        """The error for a table without columns that it needs, with the option that names them."""
        problem = f"{self.name} needs a column for {wanted}. {self.contents()}"
        if not roles:
            return Refusal(f"{problem} If one of them is that column, rename it.")
        advice = self.proposal("Say which is which, as with {}.", roles, self.unused())
        return Refusal(problem, advice)

    def require(self, **wanted: str) -> None:
        """Refuse the table unless it has these roles, each given with what a message calls it."""
        if missing := {role: name for role, name in wanted.items() if role not in self}:
            raise self.lacks(", and one for ".join(missing.values()), *missing)


@dataclass
class _Adviser(Generic[Result]):
    """Tries advice, by reading the table again with the options that the advice would give."""

    source: Source
    kind: Kind
    options: ReadOptions
    reader: Callable[[Table], Result]
    body: Body | None = None

    def _added(self, change: Change, more: Change) -> Change:
        """Both changes. `columns` and `where` keep what was said of other roles and columns."""
        before = vars(self.options) | change
        both = change | more
        if "where" in more:
            both["where"] = before["where"] | more["where"]
        if "columns" in more:
            pairs = before["columns"] | more["columns"]
            keys = {
                getattr(self.kind.meaning(key.removesuffix("_UNIT")), "role", key): key
                for key in pairs
            }
            both["columns"] = {key: pairs[key] for key in keys.values()}
        return both

    def _working(self, so_far: Change, candidates: Iterable[Change], steps: int) -> Change | None:
        """The first candidate that reads soundly, with whatever else it turns out to need."""
        for candidate in candidates if steps else ():
            change = self._added(so_far, candidate)
            options = replace(self.options, **change)
            try:
                body = self.body or read_body(self.source, self.kind, options)
                self.reader(table := Table(body, self.kind, options))
            except Question:
                return change
            except InputError as error:
                more = [one for advice in getattr(error, "advice", ()) for one in advice.changes]
                if found := self._working(change, more, steps - 1):
                    return found
            else:
                if not any(remark.suspect for remark in table.remarks):
                    return change
        return None

    def remedy(self, advice: Sequence[Advice]) -> str:
        """The sentences of the advice that works."""
        sentences = []
        for sentence, candidates, blank in advice:
            change = self._working({}, candidates, _MOST_STEPS) or self._added({}, blank or {})
            if change:
                sentences.append(sentence.replace("{}", self.options.written(**change)))
        return " ".join(sentences)


def read_table(
    source: Source, kind: Kind, options: ReadOptions, reader: Callable[[Table], Result]
) -> Result:
    """What `reader` makes of a table. Its warnings and its refusal offer only options that work."""
    adviser, table = _Adviser(source, kind, options, reader), None
    try:
        adviser.body = read_body(source, kind, options)
        return reader(table := Table(adviser.body, kind, options))
    except InputError as error:
        remedy = adviser.remedy(getattr(error, "advice", ()))
        raise InputError(f"{error} {remedy}".strip()) from None
    finally:
        for remark in table.remarks if table else ():
            warn(remark.text, remark.category, remedy=adviser.remedy(remark.advice))
