"""What a user can tell a reader, and how a message writes that for them to paste."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from debipm._support.errors import InputError

Columns: TypeAlias = Mapping[str, str | None] | None
"""For each role, such as `length` or `length_mm`, the heading of its column."""
Where: TypeAlias = Mapping[str, Any] | None
"""For each heading or role, the value to keep: one, a list, or a range as `"1981:1997"`."""
Syntax = Literal["python", "command", "scenario"]

_SYNTAX: ContextVar[tuple[Syntax, str | None]] = ContextVar("syntax", default=("python", None))


@contextmanager
def spelled(syntax: Syntax | None = None, prefix: str | None = None) -> Iterator[None]:
    """Within this block, messages write options as Python, a command or a scenario takes them.

    `prefix` stands before `columns` and `where`. Outside Python it is by default the kind of table,
    as in `growth_where`. What is not given stays as an outer block has it.
    """
    outer = _SYNTAX.get()
    token = _SYNTAX.set((syntax or outer[0], outer[1] if prefix is None else prefix))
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


def _toml(value: Any) -> str:
    if not isinstance(value, Mapping):
        return _literal(value)
    keys = [key if re.fullmatch(r"[\w-]+", key, re.A) else _literal(key) for key in value]
    pairs = (f"{key} = {_literal(one)}" for key, one in zip(keys, value.values(), strict=True))
    return "{ " + ", ".join(pairs) + " }"


def written(kind: str, name: str, value: Any) -> str:
    """An option of the reader of this kind of table, as the caller would type it."""
    syntax, prefix = _SYNTAX.get()
    if name in ("columns", "where"):
        usual = "" if syntax == "python" else f"{kind}_"
        name = (usual if prefix is None else prefix) + name
    if syntax == "python":
        return f"{name}={value if isinstance(value, bool) else _literal(value)}"
    if name == "unit":
        name = "temperature_unit"
    return _flags(name, value) if syntax == "command" else f"{name} = {_toml(value)}"


def option(name: str, value: Any) -> str:
    """The same for an option that is named alike for every kind of table."""
    return written("", name, value)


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


def checked_columns(columns: Any) -> dict[str, str]:
    """The heading for each role; empty where no column is to have that role."""
    pairs = _pairs("columns", columns, "each role with a heading, such as length with lencap")
    for role, title in pairs.items():
        if title is True or not isinstance(title, str | int | float | None):
            raise InputError(f"columns: {role} needs one heading, not {title!r}.")
    return {role: "" if t is None or t is False else str(t).strip() for role, t in pairs.items()}


def checked_where(where: Any) -> dict[str, Any]:
    """For each column, one plain value or a list of them."""
    pairs = _pairs("where", where, "each heading with the value to keep, such as sex with F")
    for key, given in pairs.items():
        values = [one.item() if isinstance(one, np.generic) else one for one in listed(given)]
        if not values or any(one is None or isinstance(one, Mapping | list) for one in values):
            raise InputError(f"where: {key} needs a value or a list of values, not {given!r}.")
        pairs[key] = values if len(values) > 1 else values[0]
    return pairs


@dataclass(frozen=True)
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

    @classmethod
    def of(cls, settings: Mapping[str, Any], prefix: str = "") -> Self:
        """One table's options, from the arguments of a function, a command or a scenario."""
        given = {field.name: settings.get(field.name) for field in fields(cls)}
        own = {name: settings.get(prefix + name) for name in ("columns", "where")}
        return cls(**given | own | {"prefix": prefix})

    def written(self, **options: Any) -> str:
        """These options as the user would type them."""
        with spelled(prefix=self.prefix):
            return " ".join(written("", name, value) for name, value in options.items())
