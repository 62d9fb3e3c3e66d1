"""What a reader looks for in a header, and what its user has said about it."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from debipm._support.errors import InputError, unknown_name
from debipm.records import options
from debipm.records.body import MAX_COLUMNS
from debipm.records.headers import GROUPS, Heading, Vocabulary, headed, plain, resembles, understand
from debipm.records.options import Columns, Where
from debipm.records.workbooks import Rows

GROUP_ROLES = (*dict.fromkeys(GROUPS.values()), "depth", "variable")
# Roles that only tell a layout, and that nobody needs to name.
_INTERNAL = {"windermere", "id", "value", "mean"}


def some(items: Sequence[Any], most: int = 5, mark: str = ", ") -> str:
    """The first few of a list, for a message."""
    return mark.join(map(str, items[:most])) + (f"{mark}…" if len(items) > most else "")


def listing(header: list[str]) -> str:
    """A sentence with the headings that were found."""
    return f"Its headings are {some([repr(cell[:100]) for cell in header if cell], 40)}."


class Request:
    """One kind of table's vocabulary, with the user's `columns` and `where`."""

    def __init__(
        self,
        kind: str,
        known: Vocabulary,
        columns: Columns,
        where: Where,
        likely: Mapping[str, str] | None,
    ) -> None:
        self.kind, self._known, self.likely = kind, known, likely or {}
        self.columns, self.where = options.checked_columns(columns), options.checked_where(where)
        self.named: dict[str, tuple[str, str]] = {}
        """For each role that the user named, its unit and its heading."""
        for key, title in self.columns.items():
            meaning = self.meaning(key)
            if meaning is None:
                raise self._unknown_role(key, title)
            if meaning.role in self.named:
                raise InputError(f"columns names the {meaning.role} twice.")
            self.named[meaning.role] = (meaning.unit, title)
        self._titles = {plain(title) for _, title in self.named.values() if title}

    def _unknown_role(self, key: str, title: str) -> InputError:
        if self.meaning(title):
            right = options.written(self.kind, "columns", {title: key})
            return InputError(f"columns takes the role first, then the heading: {right}.")
        roles = [role for role in dict.fromkeys(self._known.values()) if role not in _INTERNAL]
        return unknown_name(f"role for a column of the {self.kind} table,", key, roles)

    def meaning(self, text: str) -> Heading | None:
        """The role and unit that a heading or a key stands for."""
        return understand(text, self._known)

    def _score(self, row: list[str]) -> tuple[int, ...]:
        """How like the header a row is: its cells that are named, known, likely, words, filled."""
        cells = [cell for cell in row[:MAX_COLUMNS] if cell.strip()]
        texts = [cell[:200] for cell in cells if any(map(str.isalpha, cell[:200]))]
        roles = {heading.role for heading in map(self.meaning, texts) if heading}
        # A title such as "Lake, Alder, Species, pike" must not outweigh the header.
        known = len(roles.difference(GROUP_ROLES)) + bool(roles.intersection(GROUP_ROLES))
        likely = 0
        # A row of data may name its variable, but it is mostly numbers.
        if 4 * sum(cell.strip()[0].isdigit() for cell in cells) <= len(cells):
            likely = sum(any(resembles(t, one) for t in texts) for one in self.likely.values())
        return len(self._titles & set(map(plain, texts))), known, likely, len(texts), len(cells)

    def score(self, rows: Rows) -> tuple[int, ...]:
        """The score of the row that is most like the header."""
        return max(map(self._score, rows), default=self._score([]))

    def choose_sheet(self, name: str, titles: list[str], best: list[str]) -> str:
        """The sheet that `where` names, or else the only one that suits best."""
        for key, wanted in self.where.items():
            if key.lower() == "sheet":
                if found := headed(str(wanted), titles):
                    return titles[found[0]]
                raise InputError(f"{name} has no sheet {wanted!r}, only {', '.join(titles)}.")
        if len(best) > 1:
            raise InputError(
                f"{name} has such a table on several sheets ({', '.join(best)}). "
                f"Choose one, as with {self.choosing('sheet', best[0])}."
            )
        return best[0]

    def misnamed(self, title: str, header: list[str], name: str) -> InputError:
        """The error for a heading of the user's that does not pick out one column."""
        if count := len(headed(title, header)):
            if count == 1:
                return InputError(f"{name}: columns gives {title!r} two roles.")
            return InputError(f"{name} has {count} columns {title!r}. Rename all but one.")
        titles = {cell.lower(): cell for cell in header}
        nearest = difflib.get_close_matches(title.lower(), titles, n=1)
        advice = f" Did you mean {titles[nearest[0]]!r}?" if nearest else ""
        return InputError(f"{name} has no column {title!r}. {listing(header)}{advice}")

    def propose(self, roles: Iterable[str], titles: list[str]) -> dict[str, str]:
        """For each role the likeliest of these headings, or a placeholder."""
        found: dict[str, str] = {}
        for role in roles:
            pattern = self.likely.get(role, role.replace("_", " "))
            fitting = (t for t in titles if resembles(t, pattern) and t not in found.values())
            found[role] = next(fitting, "HEADING")
        return found

    def naming(self, **titles: str) -> str:
        """The `columns` option that was given, with these added, ready to paste."""
        new = {meaning.role for key in titles if (meaning := self.meaning(key))}
        given = zip(self.named, self.columns.items(), strict=True)
        kept = dict(pair for role, pair in given if role not in new)
        return options.written(self.kind, "columns", kept | titles)

    def choosing(self, key: str, value: Any) -> str:
        """The `where` option that was given, with this added, ready to paste."""
        return options.written(self.kind, "where", self.where | {key: value})
