"""Checks on the numbers that callers pass, and the array type that the library passes around."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from debipm._support.errors import InputError

Array = NDArray[Any]
"""An array of floats, or at times of indices."""
Progress = Callable[[int, int], None]
"""Called with (done, total) as a long computation advances."""

ZERO_CELSIUS = 273.15
COLDEST, WARMEST = 263.15, 333.15
MAX_CELLS = 5_000_000


def as_list(values: Any) -> list[Any]:
    """One value or several, as a list. A text is one value."""
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def numbers(name: str, values: Any) -> Array:
    """One or more finite numbers, as a one-dimensional array."""
    if isinstance(values, range):
        check_cells(len(values))
    try:
        given = np.atleast_1d(np.asarray(values))
        if values is None or given.dtype.kind not in "iufO":
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be a number or a list of numbers, not {reprlib.repr(values)}."
        ) from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers; its shape is {array.shape}.")
    if array.size == 0:
        raise InputError(f"{name} is empty: give at least one value.")
    if not np.isfinite(array).all():
        bad = array[~np.isfinite(array)][0]
        raise InputError(f"{name} must be finite, not {'NaN' if np.isnan(bad) else bad}.")
    return array


def number(name: str, value: Any) -> float:
    """Exactly one finite number."""
    array = numbers(name, value)
    if array.size != 1:
        raise InputError(f"{name} must be one number; {array.size} were given.")
    return float(array[0])


def non_negative(name: str, values: Any) -> Array:
    """Finite numbers that are zero or more, in the shape in which they came."""
    array = numbers(name, np.ravel(values))
    if array.min() < 0:
        raise InputError(f"{name} cannot be negative, but is {array.min():g}.")
    return array.reshape(np.shape(values))


def whole_number(name: str, value: Any, least: int = 0, most: int = MAX_CELLS) -> int:
    """A count between `least` and `most`."""
    count = number(name, value)
    if count != int(count) or not least <= count <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}.")
    return int(count)


def kelvins(values: Any, name: str = "temperature") -> Array:
    """Water temperatures in kelvin. Values that look like Celsius are refused."""
    array = numbers(name, values)
    outside = array[(array < COLDEST) | (array > WARMEST)]
    if outside.size == 0:
        return array
    value = outside[0]
    if COLDEST <= value + ZERO_CELSIUS <= WARMEST:
        raise InputError(
            f"{name} = {value:g} looks like Celsius, but it must be in kelvin: "
            f"{value:g} °C is {value:g} + {ZERO_CELSIUS} = {value + ZERO_CELSIUS:g} K."
        )
    raise InputError(
        f"{name} = {value:g} K is no temperature for a lake: give {COLDEST} to {WARMEST} K."
    )


def kelvin(value: Any, name: str = "temperature") -> float:
    """One water temperature in kelvin."""
    if (
        isinstance(value, float) and COLDEST <= value <= WARMEST
    ):  # the usual case, ten times as fast
        return float(value)
    return float(kelvins(number(name, value), name)[0])


def check_cells(count: float) -> None:
    """Refuse a grid that is too large, before anything is allocated for it."""
    if count > MAX_CELLS:
        raise InputError(
            f"That is {count:,.0f} grid cells; the limit is {MAX_CELLS:,} (5 million). "
            "Use a larger step or a shorter range."
        )


def read_only(array: Array) -> Array:
    """The same array, locked, so that a result cannot be changed by accident."""
    array.flags.writeable = False
    return array
