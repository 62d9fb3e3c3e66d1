"""Scenario files: their keys, and the checks that need no other file."""

import unicodedata
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from debipm._support.checks import as_list, kelvin, number, numbers, whole_number
from debipm._support.errors import InputError, unknown_name
from debipm._support.files import FilePath, read_toml, tidy_keys, without_version
from debipm._support.ranges import parse_numbers, parse_temperatures

MAX_WARMINGS, MAX_RULES = 8, 6
_LONGEST_TEXT = {"title": 300, "name": 60}
FILE_KEYS = ("temperature_file", "growth_file", "fecundity_file", "parameter_file")
SETTINGS = (
    *("title", "temperature", "temperature_file", "yearly", "warming"),
    *("growth_file", "fecundity_file", "parameters"),
)
"""The keys that the template notebook declares as its parameters."""
_FISH_FILES = ("growth", "fecundity")
_CHOICES = {
    f"{kind}_{option}": f"{kind}_file"
    for kind in ("temperature", *_FISH_FILES)
    for option in ("columns", "where")
}
# Each of these would do nothing without the key that it serves.
_NEEDS = {
    **dict.fromkeys(("months", "yearly", "day_first", "depth"), "temperature_file"),
    "temperature_unit": "temperature_file",
    **dict.fromkeys(("length_unit", "mass_unit", "constant_kappa", "bootstrap"), "growth_file"),
    **_CHOICES,
    "growth_file": "fecundity_file",
    "fecundity_file": "growth_file",
}
# Beside a [fish] table these keys serve it, under its own names for them.
_FOR_FISH = {
    **{f"{name}_file": name for name in _FISH_FILES},
    "growth_columns": "columns",
    "growth_where": "where",
    **{key: key for key in ("fecundity_columns", "fecundity_where", "length_unit", "mass_unit")},
}
_NO_EGGS = (
    " If you have no egg counts, add a [fish] table, which needs none: a line [fish], and beneath "
    'it thermal_optimum = "23C", length_mass = [0.01, 3.08], maturity_length = 15, '
    "gonad_index = 0.18 and natural_mortality = 0.6, each on a line and with your own values."
)


@dataclass(frozen=True)
class Scenario:
    """The checked settings of one report. The fields after `reading` are keys of the file."""

    source: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keys that say how to read the data files, for `ReadOptions`."""
    title: str = "Pike in Windermere"
    temperature: float | None = None
    temperature_file: Path | None = None
    warming: tuple[float, ...] = (1, 2, 4)
    growth_file: Path | None = None
    fecundity_file: Path | None = None
    constant_kappa: bool = False
    bootstrap: int = 60
    thermal_optimum: float | None = None
    parameter_file: Path | None = None
    fish: Mapping[str, Any] | None = None
    assumptions: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    steepness: float = 0.75
    rules: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @property
    def files(self) -> list[Path]:
        """Every file that the report reads."""
        named = [getattr(self, key) for key in ("source", *FILE_KEYS)]
        return list(filter(None, [*named, *map((self.fish or {}).get, _FISH_FILES)]))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the scenario's name before any refusal, since there may be several scenarios."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.source}: {error}" if self.source else str(error)) from None


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f'{key} must be some text in "quotes", not {value!r}.')
    return value.strip()


def _word(key: str, value: Any) -> str:
    return _text(key, value).lower()


def _title(key: str, value: Any) -> str:
    # Papermill turns the title 2024 into a number.
    text = _text(key, str(value) if type(value) in (int, float) else value)
    if len(text) > _LONGEST_TEXT[key]:
        raise InputError(f"{key} has {len(text):,} characters; the limit is {_LONGEST_TEXT[key]}.")
    visible = (" " if unicodedata.category(one) in ("Cc", "Cs") else one for one in text)
    return " ".join("".join(visible).split()) or "Untitled"


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, without quotes; not {value!r}.")
    return value


def _path(key: str, value: Any) -> Path:
    text = _text(key, str(value) if isinstance(value, Path) else value)
    if "\0" in text:
        raise InputError(f"{key} = {text!r} is not a file name.")
    # A scenario written on Windows should open anywhere.
    path = Path(text.replace("\\", "/"))
    return path.expanduser() if text.startswith("~/") else path


def _temperature(key: str, value: Any) -> float:
    if type(value) not in (str, int, float) and not isinstance(value, np.number):
        raise InputError(f'{key} must be one value, such as "14.5C" or 287.65; not {value!r}.')
    if "," in str(value):
        raise InputError(f'{key} must be one value with a decimal point, such as "14.5C".')
    return kelvin(parse_temperatures(str(value), key), key)


def _warming(key: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, str):
        value = parse_numbers(value, key)
    if any(isinstance(one, bool | str) for one in as_list(value)):
        raise InputError(f"{key} must list plain degrees, such as [1, 2.5]; not {value!r}.")
    steps = sorted(set(numbers(key, value).tolist()) - {0}) if as_list(value) else []
    if len(steps) > MAX_WARMINGS:
        raise InputError(f"{key} lists {len(steps)} values; a report has room for {MAX_WARMINGS}.")
    return tuple(steps)


def _table(key: str, value: Any, own: Container[str] = ()) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"{key} must be a table: a line [{key}], with name = value beneath it. "
            "For a file of parameters, use parameter_file."
        )
    table = tidy_keys({str(name): one for name, one in value.items()})
    if stray := [name for name in table if name in _READERS and name not in own]:
        raise InputError(f"{stray[0]} does not belong to [{key}]: move it above the first table.")
    return table


def _fish(key: str, value: Any) -> dict[str, Any]:
    table = _table(key, value, {"temperature", "thermal_optimum", *_FOR_FISH})
    return _renamed_for_fish(
        {name: _FISH_READERS.get(name, _as_given)(name, one) for name, one in table.items()}
    )


def _renamed_for_fish(*tables: Mapping[str, Any]) -> dict[str, Any]:
    joined: dict[str, Any] = {}
    for key, value in (pair for table in tables for pair in table.items()):
        if joined.setdefault(name := _FOR_FISH.get(key, key), value) != value:
            raise InputError(f"{name} is given twice, once under [fish]. Keep one.")
    return joined


def _steepness(key: str, value: Any) -> float:
    if not 0.2 < number(key, value) <= 1:
        raise InputError(f"steepness must be above 0.2 and at most 1, such as 0.75; not {value}.")
    return float(value)


def _rules(key: str, value: Any) -> dict[str, dict[str, Any]]:
    """What each proposal changes, by its name. `compare_rules` checks the changes."""
    if not isinstance(value, list | tuple) or not all(isinstance(one, Mapping) for one in value):
        raise InputError("Each rule needs its own line [[rules]], with two pairs of brackets.")
    if len(value) > MAX_RULES:
        raise InputError(f"There are {len(value)} rules; a report has room for {MAX_RULES}.")
    rules: dict[str, dict[str, Any]] = {}
    for changes in (_table(key, one) for one in value):
        if "name" not in changes:
            raise InputError('Each rule needs a name, such as name = "46 cm minimum".')
        if (name := _title("name", changes.pop("name"))) in rules:
            raise InputError(f"Two rules are named {name!r}.")
        rules[name] = changes
    return rules


def _as_given(key: str, value: Any) -> Any:
    return value


_READERS: dict[str, Callable[[str, Any], Any]] = {
    "title": _title,
    **dict.fromkeys(("temperature", "thermal_optimum"), _temperature),
    "warming": _warming,
    "bootstrap": lambda key, value: whole_number(key, value, most=10_000),
    **dict.fromkeys(("parameters", "assumptions"), _table),
    "fish": _fish,
    "steepness": _steepness,
    "rules": _rules,
    # The readers check these.
    **dict.fromkeys(("months", "depth", *_CHOICES), _as_given),
    **dict.fromkeys(FILE_KEYS, _path),
    **dict.fromkeys(("yearly", "temperature_unit", "length_unit", "mass_unit"), _word),
    **dict.fromkeys(("day_first", "constant_kappa"), _switch),
}
_FISH_READERS = _READERS | dict.fromkeys(_FISH_FILES, _path)


def _read(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    for key in settings.keys() - _READERS.keys():
        from debipm.calibration.life_history import INPUTS  # slow to import
        from debipm.model.parameters import Parameters

        if key in Parameters.model_fields:
            home = "fish" if "fish" in settings else "parameters"
            raise InputError(f"{key} is a parameter: put it beneath a line [{home}].")
        if key in INPUTS:
            raise InputError(f"{key} describes the fish: put it beneath a line [fish].")
        raise unknown_name("key", key, _READERS)
    values = {key: _READERS[key](key, value) for key, value in settings.items()}
    fish = values.get("fish", {})
    for key in fish.keys() & {"temperature", "thermal_optimum"}:
        if values.setdefault(key, fish[key]) != fish.pop(key):
            raise InputError(f"{key} is given twice, once under [fish]. Keep one.")
    if {"temperature", "temperature_file"} <= set(values):
        raise InputError("Give temperature or temperature_file, not both.")
    for table in (values, fish):
        table |= {key: folder / one for key, one in table.items() if isinstance(one, Path)}
    return values


def _joined(source: Path | None, saved: dict[str, Any], changes: dict[str, Any]) -> Scenario:
    """A file's settings with a caller's on top. One source of temperature displaces the other."""
    if "temperature" in changes:
        saved = {k: v for k, v in saved.items() if "temperature_file" not in (k, _NEEDS.get(k))}
    if "temperature_file" in changes:
        saved = {key: value for key, value in saved.items() if key != "temperature"}
    values = saved | changes
    for table in values.keys() & {"parameters", "fish", "assumptions"}:
        values[table] = saved.get(table, {}) | changes.get(table, {})
    if "fish" in values:
        for key in values.keys() & {"parameter_file", "constant_kappa", "bootstrap"}:
            raise InputError(
                f"{key} has no use beside a [fish] table, which builds the whole fish."
            )
        beside = {key: values.pop(key) for key in _FOR_FISH if key in values}
        replaced = changes.get("parameters", {}).keys() - changes.get("fish", {}).keys()
        own = {name: one for name, one in values["fish"].items() if name not in replaced}
        values["fish"] = _renamed_for_fish(own, beside, values.pop("parameters", {}))
    for key, needed in _NEEDS.items():
        if values.get(key, False) is not False and needed not in values:
            advice = _NO_EGGS if key == "growth_file" else ""
            raise InputError(f"{key} needs {needed} as well.{advice}")
    reading = {key: values.pop(key) for key in list(values) if key not in Scenario.__annotations__}
    return Scenario(source, reading, **values)


def read_scenario(path: FilePath | None, changes: Mapping[str, Any]) -> Scenario:
    """A scenario file, if there is one, with `changes` in place of its own settings."""
    given = _read(changes, Path())
    if path is None:
        own_lake = set(given) - {"warming", "assumptions"}
        return _joined(None, {"title": "Your lake"} if own_lake else {}, given)
    source, table = Path(path), read_toml(path)
    with Scenario(source).blamed():
        if not table:
            raise InputError("the file has no settings. For Windermere, name no scenario.")
        saved = _read({"title": source.stem} | without_version(table), source.parent)
        return _joined(source, saved, given)


def scenario_of(path: Any, settings: Mapping[str, Any]) -> Scenario:
    """A scenario file with those of a notebook's `settings` that are not left empty."""
    given = {key: one for key, one in settings.items() if not isinstance(one, str | dict) or one}
    return read_scenario(str(path) if path else None, given)
