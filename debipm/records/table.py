"""A table whose columns are known by their roles, and the reading of it with advice that works."""

import copy
import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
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

Source: TypeAlias = FilePath | pd.DataFrame
Result = TypeVar("Result")

_SUFFIXES = ("mm", "cm", "m", "g", "kg", "C", "F")
# Roles that only tell a layout, and that nobody needs to name.
_INTERNAL = {"windermere", "id", "value", "mean"}
_NINES = (999, 9999, 99999, 999999)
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


@dataclass(eq=False)
class Column:
    """One column of a table: what it means, and what its cells hold in the rows that are kept."""

    table: "Table"
    title: str
    unit_cell: str
    """Its cell in a row of units."""
    text: Array
    role: str = ""
    """Empty if the column has none."""
    given_unit: str = ""
    """The unit that came with the role, from the heading or from the user."""
    note: str = ""
    """How it was read, if there is something to say."""
    used: bool = False
    chooses: bool = False
    """Whether the user chose rows by it."""

    # What the heading says

    @property
    def caption(self) -> str:
        """All that the file says above the column."""
        return f"{self.title} {self.unit_cell}".strip()

    def unit(self, among: Iterable[str] = ()) -> str:
        """The unit that came with the role, or one of `among` that the heading hints at."""
        hints = [unit_named(self.unit_cell), *headings.units_in(self.title)]
        return self.given_unit or next((unit for unit in hints if unit in among), "")

    def stated_unit(self, units: Iterable[str], option: str = "") -> str:
        """The unit, from the heading or else from the options; empty if neither has one."""
        asked = getattr(self.table.options, f"{option or self.role}_unit", None)
        written, given = self.unit(units), "" if asked is None else unit_named(str(asked))
        if asked is not None and given not in units:
            raise unknown_name(f"unit of {self.role}", asked, units)
        if written and written not in units:
            blank = naming(**{f"{self.role}_UNIT": self.title})
            advice = Advice("If it means one of them, say so, as with {}.", [], blank)
            raise self.error(f"its unit {written!r} is not one of {', '.join(units)}.", advice)
        if written and given and written != given:
            raise self.error(f"the file says {written}, but the option says {given}.")
        return written or given

    # What the cells hold

    def keep(self, rows: Array) -> None:
        """Go on with these rows only, and forget what was worked out from the others."""
        self.text = self.text[rows]
        for cached in ("distinct", "codes", "_plain", "peek"):
            vars(self).pop(cached, None)

    @cached_property
    def distinct(self) -> tuple[Array, list[str]]:
        """Each row's position among the distinct cells, and those cells made tidy."""
        self.used = True
        rows, cells = pd.factorize(self.text)
        return rows, [numerals.tidy(cell) for cell in cells]

    def each(self, meaning: Callable[[str], Any], dtype: Any = float) -> Array:
        """What `meaning` makes of each row's tidy cell. It sees each distinct cell only once."""
        rows, cells = self.distinct
        return np.array([meaning(cell) for cell in cells], dtype)[rows]

    @cached_property
    def codes(self) -> Array:
        """A number for each name, such as a tag or a lake; −1 where a row has none."""
        rows, cells = self.distinct
        # A spreadsheet may hold the same name as 12 and as 12.0.
        names = [None if cell in numerals.MISSING else cell.removesuffix(".0") for cell in cells]
        if self.role == "sex":
            names = [name and numerals.sex_named(name) for name in names]
        return pd.factorize(np.array(names, dtype=object))[0][rows]

    @property
    def labels(self) -> list[str]:
        """The name that each of the `codes` stands for, in its first spelling."""
        codes, first = np.unique(self.codes, return_index=True)
        return [cell.strip() for cell in self.text[first[codes >= 0]]]

    @cached_property
    def _plain(self) -> Array | None:
        self.used = True
        return numerals.quickly(self.text.tolist())

    @cached_property
    def peek(self) -> Array:
        """The numbers in a column that may hold anything; NaN for every other cell."""
        if (values := self._plain) is None:
            mark = numerals.decimal_mark(self.distinct[1]) or "."
            values = self.each(lambda cell: numerals.parse(cell.rstrip("+"), mark))
        real = (np.abs(values) < 1e30) & ~np.isin(values, numerals.GAP_CODES)
        return np.where(real, values, np.nan)

    def _decimal_mark(self, rows: Array, cells: list[str]) -> str:
        """From the column itself, then from the other columns, then from the separator."""
        either_way = np.array([bool(re.fullmatch(r"[+-]?\d+[.,]\d{3}", cell)) for cell in cells])
        if (mark := numerals.decimal_mark(cells)) or not either_way.any():
            return mark or "."
        written, separator = cells[either_way.argmax()][-4], self.table.body.sheet.separator
        if not separator and written == ".":
            return "."
        usual = {",": ".", ";": ","}.get(separator)
        mark = self.table.decimal_mark or (usual if written == "," else None)
        if mark is None and (written == "," or separator == ";"):
            self.refuse(
                either_way[rows],
                "could have three decimals or a thousands separator. Save the numbers without "
                "thousands separators, or with another number of decimals.",
            )
        return mark or "."

    def numbers(self, infinite: bool = False, suffix: str = "") -> Array:
        """The numbers, NaN where one is missing. A cell may end in its unit or in `suffix`."""
        if (values := self._plain) is None:
            (rows, cells), suffix = self.distinct, suffix or self.unit(_SUFFIXES).lower()
            cells = [
                cell if cell in numerals.GAPS else cell.removesuffix(suffix).rstrip(" °")
                for cell in cells
            ]
            mark = self._decimal_mark(rows, cells)
            parsed = [numerals.parse(cell, mark) for cell in cells]
            self.refuse(
                np.array([value is None for value in parsed])[rows],
                f"is not a number such as 12{mark}5. For a gap, leave it empty or put NA.",
            )
            values = np.array(parsed, dtype=float)[rows]
        if not infinite:
            self.refuse(np.abs(values) > 1e30, "is too large to be a measurement.")
        return values

    def amounts(self, suffix: str = "", codes: Sequence[float] = ()) -> Array:
        """Numbers that cannot be negative. Such as −9, −999 and these `codes` mark a gap."""
        values = self.numbers(suffix=suffix)
        if (coded := np.isin(values, [*numerals.GAP_CODES, *codes])).any():
            found = some([f"{code:g}" for code in np.unique(values[coded])])
            rows = _rows(self.table.row_numbers[coded])
            self.table.warn(f"took {found} in {self.title!r} for a gap, in {rows}.")
        return np.where(coded, np.nan, values)

    def whole_numbers(self, least: int, most: int) -> Array:
        """Like `amounts`, for counts within limits."""
        values = self.amounts()
        wrong = (values % 1 > 0) | (values < least) | (values > most)
        self.refuse(wrong, f"must be a whole number from {least} to {most}.")
        return values

    def positive(self, zero: bool = False) -> Array:
        """Numbers above zero, which must not be all gaps."""
        # A run of nines marks a gap if it is over twice as large as every other value.
        largest = np.nanmax(self.peek, initial=0, where=~np.isin(self.peek, _NINES))
        values = self.amounts(codes=[code for code in _NINES if code > 2 * largest > 0])
        self.refuse(
            values < 0 if zero else values <= 0,
            f"must be {'zero or more' if zero else 'above zero'}. If it marks a gap, put NA.",
            self.leaving_out("0:" if zero else "1e-06:"),
        )
        if np.isnan(values).all():
            raise self.error("it holds no numbers.")
        return values

    def flags(self) -> Array:
        """0 or 1, from those or from words such as no and yes, or immature and mature."""
        values = self.each(lambda cell: numerals.FLAGS.get(cell, -1))
        self.refuse(values < 0, "is not 0 or 1, no or yes, immature or mature.")
        return values

    # What there is to say

    def naming(self, sentence: str, *keys: str) -> Advice:
        """The advice to name this column as the first of these, such as `mass_g`, that works."""
        return Advice(sentence, [naming(**{key: self.title}) for key in keys])

    def leaving_out(self, kept: str) -> Advice:
        """The advice to keep only the rows in which this column is within a range."""
        return Advice("To leave such rows out: {}.", [choosing(self.title, kept)])

    def mention_guess(self, what: str) -> None:
        """Say what the column has been taken for, and how to confirm that."""
        advice = self.naming("Confirm it with {}.", self.role)
        self.table.warn(f"took {self.title!r} for {what}.", advice)

    def error(self, problem: str, *advice: Advice) -> Refusal:
        """An error about the whole column."""
        return Refusal(f"{self.table.name}, column {self.title!r}: {problem}", *advice)

    def quote(self, among: Array) -> str:
        """The place and the text of the first cell among these rows."""
        row, cell = self.table.row_numbers[among][0], self.text[among][0]
        return f"{self.table.name}, row {row}, column {self.title!r}: {cell.strip()[:40]!r}"

    def refuse(self, wrong: Array, problem: str, *advice: Advice) -> None:
        """Quote the first cell for which `wrong` holds, if any; `problem` goes on from there."""
        if wrong.any():
            raise Refusal(f"{self.quote(wrong)} {problem}", *advice)


def titles(columns: list[Column]) -> str:
    """The headings of these columns, for a message."""
    return some([repr(column.title) for column in columns], 12)


class Table:
    """The rows that the user wants, in columns that have roles: `table["age"]`."""

    def __init__(self, body: Body, kind: Kind, options: ReadOptions) -> None:
        self.body, self.kind, self.options, self.name = body, kind, options, body.sheet.name
        self.columns = list(map(self._column, body.header, body.units, body.cells.T))
        self.row_numbers = body.row_numbers
        self.wide = False
        """Whether each row of the file has become several."""
        self.back_calculated = False
        """Whether the sizes are those of earlier ages, and not those at capture."""
        self.skipped: list[str] = []
        self.remarks: list[Remark] = []
        for why, numbers in body.asides.items():
            self._say_skipped(np.array(numbers), why)
        self._named = _named_roles(kind, options)
        self._name_columns()
        for key, wanted in options.where.items():
            if not (body.sheet.workbook and key.lower() == "sheet"):
                self._filter(key, wanted)

    # Which column has which role

    def _column(self, title: str, unit_cell: str, text: Array) -> Column:
        role, unit = self.kind.meaning(title) or ("", "")
        if role and not unit and numerals.tidy(unit_cell) not in numerals.MISSING:
            unit = unit_named(unit_cell) or unit_cell.strip()
        return Column(self, title, unit_cell, text, role, unit)

    def _name_columns(self) -> None:
        """What the user says of a role replaces whatever the headings suggest."""
        own_units = {(column, column.role): column.given_unit for column in self.columns}
        for role, (_, title) in self._named.items():
            # A column that the user took a role from must not be guessed to have another.
            self.recast(role, "" if title else "ignored")
        for role, (unit, title) in self._named.items():
            if title and not self.series(role):
                if len(found := self.headed(title)) != 1:
                    raise self._misnamed(title)
                if self.named((column := found[0]).role):
                    raise InputError(f"{self.name}: columns gives {title!r} two roles.")
                column.role, column.given_unit = role, unit or own_units.get((column, role), "")

    @property
    def header(self) -> list[str]:
        """The headings, as the file has them."""
        return [column.title for column in self.columns]

    def headed(self, title: str) -> list[Column]:
        """The columns with this heading."""
        return [self.columns[index] for index in headed(title, self.header)]

    def numbered(self) -> dict[str, dict[Column, float]]:
        """Under each pattern such as `L*`, the columns that differ only by their number."""
        return {
            pattern: {self.columns[index]: number for index, number in numbers.items()}
            for pattern, numbers in headings.numbered(self.header).items()
        }

    def having(self, *roles: str) -> list[Column]:
        """The columns with these roles."""
        return [column for column in self.columns if column.role in roles]

    def __contains__(self, role: str) -> bool:
        return bool(self.having(role))

    def __getitem__(self, role: str) -> Column:
        if len(found := self.having(role)) > 1:
            raise self.ambiguous(role)
        return found[0]

    def ambiguous(self, role: str) -> Refusal:
        """The error for a role that several columns have."""
        found, what = self.having(role), role.replace("_", " ")
        names = [column.title for column in found]
        problem = f"{self.name}: the columns {titles(found)} could each be the {what}."
        if names.count(names[0]) > 1:
            return Refusal(f"{problem} Remove or rename all but one.")
        *choices, blank = (naming(**{role: title}) for title in (*names[:3], "HEADING"))
        return Refusal(problem, Advice("Choose one, as with {}.", choices, blank))

    def first_of(self, *roles: str) -> str | None:
        """The first of these roles that some column has."""
        return next((role for role in roles if role in self), None)

    def named(self, *roles: str) -> bool:
        """Whether the user said which column has one of these roles, or that none has."""
        return any(role in self._named for role in roles)

    def is_open(self, role: str) -> bool:
        """Whether a role may be guessed, since neither a heading nor the user has settled it."""
        return role not in self and not self.named(role)

    def series(self, role: str) -> str:
        """The pattern, such as `L*`, if the user gave this role to a set of numbered columns."""
        title = self._named.get(role, ("", ""))[1]
        patterns = () if title in self.header else self.numbered()
        return next((pattern for pattern in patterns if plain(pattern) == plain(title)), "")

    def unused(self, pattern: str = "") -> list[Column]:
        """The columns with no role whose headings, as words in lower case, match `pattern`."""
        return [one for one in self.having("") if one.title and resembles(one.title, pattern)]

    def guess(self, role: str, *patterns: str) -> None:
        """If the role is open, give it to the unused columns of the first pattern that has any."""
        if self.is_open(role):
            for column in next(filter(None, map(self.unused, patterns)), []):
                column.role = role

    def assign(self, role: str, column: Column) -> None:
        """Give a role to this column alone."""
        unit = column.given_unit
        self.recast(role, "")
        column.role, column.given_unit = role, unit

    def recast(self, role: str, meaning: str) -> None:
        """Give the columns of a role the meaning that their context shows; empty for none."""
        for column in self.having(role):
            column.role, column.given_unit = meaning, column.given_unit if meaning else ""

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the first rows of the columns with roles show, if they show one."""
        rows = zip(*(column.text[:2000] for column in self.columns if column.role), strict=True)
        return numerals.decimal_mark(map(numerals.tidy, chain(*rows)))

    # Which rows are kept

    def __len__(self) -> int:
        return len(self.row_numbers)

    def keep(self, rows: Array) -> None:
        """Go on with these rows only."""
        self.row_numbers = self.row_numbers[rows]
        for column in self.columns:
            column.keep(rows)

    def with_all_rows(self) -> Self:
        """A table that is not `wide`, as it was before `where`."""
        whole = copy.copy(self)
        whole.row_numbers = self.body.row_numbers
        pairs = zip(self.columns, self.body.cells.T, strict=True)
        whole.columns = [replace(column, table=whole, text=text) for column, text in pairs]
        return whole

    def find(self, key: str) -> list[Column]:
        """The columns that a key of `where` stands for: by their heading, or else by their role."""
        if self.named(key) and key in self:
            return self.having(key)
        meaning = self.kind.meaning(key)
        return self.headed(key) or (self.having(meaning.role) if meaning else [])

    def _filter(self, key: str, wanted: Any) -> None:
        if not (found := self.find(key)):
            raise self._misnamed(key)
        # A role such as the site may have two columns, a code and a name: either will do.
        for column in found:
            rows, cells = column.distinct
            sexes = column.role == "sex" or "sex" in plain(column.title)
            masks = list(numerals.matching(cells, wanted, sexes))
            if not (absent := [value for value, mask in masks if not mask.any()]):
                column.chooses = True
                kept = np.any([mask for _, mask in masks], axis=0)[rows]
                self.skip(~kept & (column.codes < 0), f"with no {key!r}", only_many=True)
                self.keep(kept)
                return
        values = [repr(cell.strip()[:40]) for cell in dict.fromkeys(column.text)]
        among = " among the rows kept so far" if len(self) < len(self.body.cells) else ""
        raise column.error(f"no row has {absent[0]!r}{among}. It holds {some(values, 20)}.")

    def stack(self, pattern: str, numbers: Mapping[Column, float], role: str, key: Heading) -> None:
        """Make a wide table long: a row for each cell of these numbered columns."""
        unit = self._named.get(role, ("", ""))[0] or unit_named(next(iter(numbers)).unit_cell)
        values = np.column_stack([column.text for column in numbers]).ravel()
        labels = np.array([f"{number:g}" for number in numbers.values()] * len(self), dtype=object)
        self.recast(role, "")
        self.recast(key.role, "")
        self.columns = [column for column in self.columns if column not in numbers]
        self.keep(np.arange(len(self)).repeat(len(numbers)))
        self.columns += [
            Column(self, pattern, "", values, role, unit),
            Column(self, f"(the number in {pattern})", "", labels, key.role, key.unit),
        ]
        self.wide = True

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

    # What there is to say

    def warn(
        self,
        text: str,
        *advice: Advice,
        category: type[ModelWarning] = ModelWarning,
        suspect: bool = False,
    ) -> None:
        """Keep a warning that names the table, for `read_table` to give."""
        remark = Remark(f"{self.name}: {text}", advice, category, suspect)
        if remark not in self.remarks:
            self.remarks.append(remark)

    def mention_ignored(self, columns: list[Column], what: str, *keys: str) -> None:
        """Say that these ignored columns, if any, could be something, and how to use the first."""
        if columns:
            advice = columns[0].naming("To use it: {}.", *keys)
            self.warn(f"{titles(columns)} could {what}, and is ignored.", advice)

    def proposal(self, sentence: str, roles: Sequence[str], columns: list[Column]) -> Advice:
        """The advice to give these roles to the likeliest of these columns."""
        guesses: dict[str, str] = {}
        for role in roles:
            pattern = self.kind.likely.get(role, role.replace("_", " "))
            free = (column.title for column in columns if column.title not in guesses.values())
            guesses[role] = next((title for title in free if resembles(title, pattern)), "HEADING")
        if "HEADING" in guesses.values():
            return Advice(sentence, [], naming(**guesses))
        return Advice(sentence, [naming(**guesses)], naming(**dict.fromkeys(roles, "HEADING")))

    def contents(self) -> str:
        """The headings that were found; and their layout, if it is one that is not read."""
        layout = headings.unread_layout(self.body.sheet.rows[: self.body.top])
        remark = f" It looks like {layout}. {RECIPE}" if layout else ""
        found = some([repr(title[:100]) for title in self.header if title], 40)
        return f"Its headings are {found}.{remark}"

    def _misnamed(self, title: str) -> InputError:
        """The error for a heading of the user's that does not pick out one column."""
        if count := len(self.headed(title)):
            return InputError(f"{self.name} has {count} columns {title!r}. Rename all but one.")
        found = {one.lower(): one for one in self.header}
        nearest = difflib.get_close_matches(title.lower(), found, n=1)
        hint = f" Did you mean {found[nearest[0]]!r}?" if nearest else ""
        return InputError(f"{self.name} has no column {title!r}. {self.contents()}{hint}")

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
