"""The one table reader: which column has which role, and which rows the user wants."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from debipm._support.errors import InputError
from debipm._support.files import FilePath
from debipm.records.cells import Cells
from debipm.records.headers import Heading, Vocabulary, headed, numbered, plain, resembles
from debipm.records.options import Columns, Where
from debipm.records.request import Request, listing, some
from debipm.records.sheets import read_sheet
from debipm.records.where import matching

__all__ = ["Source", "Table", "some"]

Source: TypeAlias = FilePath | pd.DataFrame


class Table(Cells):
    """The rows under the header of a file or DataFrame, with columns named by their role.

    `likely` has a pattern for each role, by which a refusal proposes a column.
    """

    def __init__(
        self,
        source: Source,
        kind: str,
        known: Vocabulary,
        columns: Columns = None,
        where: Where = None,
        likely: Mapping[str, str] | None = None,
    ) -> None:
        request = Request(kind, known, columns, where, likely)
        sheet = read_sheet(source, kind, request.score, request.choose_sheet)
        super().__init__(sheet, request)
        self.wide = False
        """Whether each row of the file has become several."""
        self.filters: set[int] = set()
        """The columns by which the user chose rows."""
        self.notes: dict[str, str] = {}
        """How the column of each role was read, where there is something to say."""
        self._name_columns()
        for key, wanted in request.where.items():
            if not (sheet.workbook and key.lower() == "sheet"):
                self._filter(key, wanted)

    def _name_columns(self) -> None:
        """What the user says of a role replaces whatever the headings suggest."""
        before = list(self.headings)
        for role, (_, title) in self.request.named.items():
            # A column that the user took a role from must not be guessed to have another.
            self.recast(role, None if title else "ignored")
        for role, (unit, title) in self.request.named.items():
            if not title or self.series(role):
                continue
            found = headed(title, self.header)
            if len(found) != 1 or self.named(getattr(self.headings[found[0]], "role", "")):
                raise self.request.misnamed(title, self.header, self.name)
            old = before[found[0]]
            self.headings[found[0]] = Heading(
                role, unit or (old.unit if old and old.role == role else "")
            )

    def find(self, key: str) -> list[int]:
        """The columns that a key of `where` stands for: by their heading, or else by their role."""
        if self.named(key) and key in self:
            return self.having(key)
        meaning = self.request.meaning(key)
        return headed(key, self.header) or (self.having(meaning.role) if meaning else [])

    def _filter(self, key: str, wanted: Any) -> None:
        if not (found := self.find(key)):
            raise self.request.misnamed(key, self.header, self.name)
        # A role such as the site may have two columns, a code and a name: either will do.
        for index in found:
            codes, cells = self.distinct(index)
            sexes = index in self.having("sex") or "sex" in plain(self.header[index])
            masks = list(matching(cells, wanted, sexes))
            absent = [value for value, mask in masks if not mask.any()]
            if not absent:
                self.filters.add(index)
                self.keep(np.any([mask for _, mask in masks], axis=0)[codes])
                return
        values = [repr(cell.strip()[:40]) for cell in dict.fromkeys(self.cells(index))]
        among = " among the rows kept so far" if len(self) < len(self._all_rows[1]) else ""
        raise self.column_error(
            index, f"no row has {absent[0]!r}{among}. It holds {some(values, 20)}."
        )

    def series(self, role: str) -> str:
        """The pattern, such as `L*`, if the user gave this role to a set of numbered columns."""
        title = self.request.named.get(role, ("", ""))[1]
        patterns = [] if title in self.header else numbered(self.header)
        return next((pattern for pattern in patterns if plain(pattern) == plain(title)), "")

    def stack(self, pattern: str, numbers: Mapping[int, float], role: str, key: Heading) -> None:
        """Make a wide table long: a row for each cell of the columns with these numbers."""
        places = list(numbers)
        unit = self.request.named.get(role, ("", ""))[0] or self._units[places[0]]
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

    def __contains__(self, role: str) -> bool:
        return bool(self.having(role))

    def first_of(self, *roles: str) -> str | None:
        """The first of these roles that some column has."""
        return next((role for role in roles if role in self), None)

    def named(self, role: str) -> bool:
        """Whether the user said which column has this role, or that none has."""
        return role in self.request.named

    def unused(self, pattern: str = "") -> list[int]:
        """The columns with no role whose headings, as words in lower case, match `pattern`."""
        free = [i for i, heading in enumerate(self.headings) if self.header[i] and not heading]
        return [index for index in free if resembles(self.header[index], pattern)]

    def guess(self, role: str, *patterns: str) -> None:
        """If the role is still open, give it to the unused columns that match the first pattern."""
        if role not in self and not self.named(role):
            for index in next(filter(None, map(self.unused, patterns)), []):
                self.headings[index] = Heading(role)

    def assign(self, role: str, index: int) -> None:
        """Give a role to this column alone."""
        unit = getattr(self.headings[index], "unit", "")
        self.recast(role, None)
        self.headings[index] = Heading(role, unit)

    def recast(self, role: str, meaning: str | None) -> None:
        """Give the columns of a role the meaning that their context shows, or none."""
        for index in self.having(role):
            self.headings[index] = Heading(meaning, self.headings[index][1]) if meaning else None  # type: ignore[index]

    def lacks(self, wanted: str, *roles: str) -> InputError:
        """The error for a table without columns that it needs, with the option that names them."""
        advice = "If one of them is that column, rename it."
        if roles:
            guesses = self.request.propose(roles, [self.header[index] for index in self.unused()])
            advice = f"Say which is which, as with {self.naming(**guesses)}."
        return InputError(
            f"{self.name} needs a column for {wanted}. {listing(self.header)} {advice}"
        )

    def require(self, **wanted: str) -> None:
        """Refuse the table unless it has these roles, each given with what a message calls it."""
        if missing := {role: name for role, name in wanted.items() if role not in self}:
            raise self.lacks(", and one for ".join(missing.values()), *missing)

    def doubt(self, columns: list[int], what: str, key: str) -> None:
        """Say that these ignored columns, if any, could be something, and how to use the first."""
        if columns:
            naming = self.naming(**{key: self.header[columns[0]]})
            self.warn(f"{self.titles(columns)} could {what}, and is ignored. To use it: {naming}.")

    @contextmanager
    def advising(self, advice: str) -> Iterator[None]:
        """An error within this block ends with this advice."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{error} {advice}.") from None

    def optional(self, role: str) -> AbstractContextManager[None]:
        """An error within this block also says how to do without the column."""
        return self.advising(f"To do without that column: {self.naming(**{role: ''})}")
