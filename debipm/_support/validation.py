"""The frozen, validated record on which every set of parameters is built."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from debipm._support.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd


def quantity(default: Any, symbol: str, unit: str, meaning: str, source: str, **limits: Any) -> Any:
    """A field that carries its symbol, unit and source, and pydantic's limits (`gt`, `le`, …)."""
    notes: dict[str, Any] = {"symbol": symbol, "unit": unit, "source": source}
    return Field(default, description=meaning, json_schema_extra=notes, **limits)


def _plain(name: str, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        raise InputError(f"{name} = {value} is not possible: it is not a yes-or-no setting.")
    if isinstance(value, float) and np.isnan(value):
        raise InputError(f"{name} = NaN is not possible: it should be a number.")
    return value


def _explain(problem: Mapping[str, Any], record: type[BaseModel]) -> str:
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    name, value = problem["loc"][0], problem["input"]
    if problem["type"] == "extra_forbidden":
        return str(unknown_name("parameter", name, record.model_fields))
    if problem["type"] == "literal_error":
        choices = record.model_fields[name].annotation.__args__  # type: ignore[union-attr]
        return str(unknown_name(name, value, choices))
    return f"{name} = {value!r} is not possible: {problem['msg'].replace('Input', 'it', 1)}."


class ParameterSet(BaseModel):
    """Named values that are checked when they are made and never change afterwards."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**{name: _plain(name, value) for name, value in values.items()})
        except ValidationError as error:
            problems = (_explain(problem, type(self)) for problem in error.errors())
            raise InputError(" ".join(problems)) from None

    def _check_order(self, low: str, high: str) -> None:
        """Refuse a record in which the field `low` is not below the field `high`."""
        lower, upper = getattr(self, low), getattr(self, high)
        if lower >= upper:
            raise InputError(f"{low} = {lower:g} must be below {high} = {upper:g}.")

    def replace(self, /, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**self.__dict__, **changes})

    __replace__ = replace

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As `replace`. Pydantic's own would skip the checks."""
        return self.replace(**(update or {}))

    def copy(self, *, update: Any = None, **_: Any) -> Self:
        """As `replace`."""
        return self.model_copy(update=update)

    @classmethod
    def model_construct(cls, _fields_set: set[str] | None = None, **values: Any) -> Self:  # type: ignore[override]
        """As the class itself. Pydantic's own would skip the checks."""
        return cls(**values)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        fields = type(self).model_fields
        return [(name, value) for name, value in self if value != fields[name].default]

    def __str__(self) -> str:
        return repr(self)

    def table(self) -> "pd.DataFrame":
        """A DataFrame with the symbol, value, unit, meaning and source of each field."""
        from debipm._support.symbol_table import SymbolTable  # the model itself needs no pandas

        rows = {
            name: {"value": getattr(self, name), "meaning": field.description, **notes}
            for name, field in type(self).model_fields.items()
            if isinstance(notes := field.json_schema_extra, dict)
        }
        columns = ["symbol", "value", "unit", "meaning", "source"]
        return SymbolTable.from_dict(rows, orient="index")[columns].rename_axis("name")

    def _repr_html_(self) -> str:
        return str(self.table().to_html())
