"""What a user can tell a reader, and how a message advises them of it, ready to paste."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from debipm._support.errors import InputError

Columns: TypeAlias = Mapping[str, str | None] | None
"""For each role, such as `length` or `length_mm`, the heading of its column."""
Where: TypeAlias = Mapping[str, Any] | None
"""For each heading or role, the value to keep: one, a list, or a range as `"1981:1997"`."""
Change: TypeAlias = dict[str, Any]
"""Options to add to those that were given, by their names in `ReadOptions`."""
Syntax = Literal["python", "command", "scenario"]

RECIPE = (
    'Reshape it first, as in the recipe "Reshaping with pandas" under Data files in the manual.'
)

_SYNTAX: ContextVar[Syntax] = ContextVar("syntax", default="python")


@dataclass
class ReadOptions:
    """All that a user has said about how to read one table. None is what they left unsaid."""

    columns: Any = None
    where: Any = None
    length_unit: str | None = None
    mass_unit: str | None = None
    temperature_unit: str | None = None
    depth: Any = None
    months: Any = None
    yearly: Any = None
    day_first: bool | None = None
    prefix: str = ""
    """What the user writes before `columns` and `where` for this table, such as `growth_`."""

    def __post_init__(self) -> None:
        self.columns, self.where = _checked_columns(self.columns), _checked_where(self.where)

    @classmethod
    def of(cls, settings: Mapping[str, Any], prefix: str = "") -> Self:
        """One table's options, from the arguments of a function, a command or a scenario."""
        given: Change = {field.name: settings.get(field.name) for field in fields(cls)}
        given |= {name: settings.get(prefix + name) for name in ("columns", "where")}
        return replace(cls(**given), prefix=prefix)

    def written(self, **options: Any) -> str:
        """These options as the user would type them."""
        syntax = _SYNTAX.get()
        write, mark = _WRITERS[syntax]
        names = {name: self.prefix + name for name in ("columns", "where")}
        if syntax == "python" and not self.prefix:
            names["temperature_unit"] = "unit"
        return mark.join(write(names.get(name, name), value) for name, value in options.items())


class Advice(NamedTuple):
    """A sentence that offers an option. It is said only once the option has been tried."""

    sentence: str
    """With `{}` where the option goes."""
    changes: Sequence[Change]
    """The candidates, the likeliest first."""
    blank: Change | None = None
    """What to show if none of them works: the option with a word such as HEADING to fill in."""


class Refusal(InputError):
    """A table that cannot be read as it is, with advice that has yet to be tried."""

    def __init__(self, message: str, *advice: Advice) -> None:
        super().__init__(message)
        self.advice = advice


class Question(InputError):
    """A table that can be read in two ways, between which no trial can choose."""


def naming(**titles: str) -> Change:
    """The change that gives these roles to these headings."""
    return {"columns": titles}


def choosing(key: str, value: Any) -> Change:
    """The change that keeps only these rows."""
    return {"where": {key: value}}


@contextmanager
def advising(advice: Advice) -> Iterator[None]:
    """An error within this block ends with this advice."""
    try:
        yield
    except InputError as error:
        raise Refusal(str(error), *getattr(error, "advice", ()), advice) from None


@contextmanager
def spelled(syntax: Syntax) -> Iterator[None]:
    """Within this block, messages write options as Python, a command or a scenario takes them."""
    token = _SYNTAX.set(syntax)
    try:
        yield
    finally:
        _SYNTAX.reset(token)


def _literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _shell(text: str) -> str:
    if re.fullmatch(r"[\w=.,:/+-]+", text):
        return text
    # Double quotes are the only ones that Windows knows too.
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _flags(name: str, value: Any) -> str:
    if name == "day_first":
        return "--day-first" if value else "--month-first"
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Mapping):
        pairs = [f"{key}={one}" for key, given in value.items() for one in listed(given)]
        return " ".join(f"{flag} {_shell(pair)}" for pair in pairs)
    return f"{flag} {_shell(','.join(map(str, listed(value))))}"


def _argument(name: str, value: Any) -> str:
    return f"{name}={value if isinstance(value, bool) else _literal(value)}"


def _toml(name: str, value: Any) -> str:
    key = name if re.fullmatch(r"[\w-]+", name, re.A) else _literal(name)
    if isinstance(value, Mapping):
        return f"{key} = {{ {', '.join(_toml(*pair) for pair in value.items())} }}"
    return f"{key} = {_literal(value)}"


_WRITERS = {"python": (_argument, ", "), "command": (_flags, " "), "scenario": (_toml, " and ")}


def some(items: Sequence[Any], most: int = 5, mark: str = ", ") -> str:
    """The first few of a list, for a message."""
    return mark.join(map(str, items[:most])) + (f"{mark}…" if len(items) > most else "")


def listed(value: Any) -> list[Any]:
    """One value or several, as a list."""
    several = np.iterable(value) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]


def _pairs(name: str, given: Any, example: str) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise InputError(f"{name} must pair {example}; not {given!r}.")
    return dict(given)


def _checked_columns(columns: Any) -> dict[str, str]:
    """The heading for each role; empty where no column is to have that role."""
    pairs = _pairs("columns", columns, "each role with a heading, such as length with lencap")
    for role, title in pairs.items():
        if title is True or not isinstance(title, str | int | float | None):
            raise InputError(f"columns: {role} needs one heading, not {title!r}.")
    return {role: "" if t is None or t is False else str(t).strip() for role, t in pairs.items()}


def _checked_where(where: Any) -> dict[str, Any]:
    """For each column, one plain value or a list of them."""
    pairs = _pairs("where", where, "each heading with the value to keep, such as sex with F")
    for key, given in pairs.items():
        values = [one.item() if isinstance(one, np.generic) else one for one in listed(given)]
        if not values or any(one is None or isinstance(one, Mapping | list) for one in values):
            raise InputError(f"where: {key} needs a value or a list of values, not {given!r}.")
        pairs[key] = values if len(values) > 1 else values[0]
    return pairs
