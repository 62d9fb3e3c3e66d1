"""Numbers, lists and ranges as people type them: `0.9`, `285,287`, `12C:20C:0.5`."""

import re
from decimal import Decimal

import numpy as np

from debipm._support.checks import ZERO_CELSIUS, Array, check_cells, kelvins
from debipm._support.errors import InputError

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(?:[°º]?\s*([ck]))?", re.I)


def _term(text: str, name: str, with_unit: bool) -> tuple[Decimal, str]:
    match = _NUMBER.fullmatch(text.strip().replace("−", "-").replace("℃", "C"))
    if not match or (match[2] and not with_unit) or abs(float(match[1])) > 1e300:
        example = "287 or 14C" if with_unit else "0.9"
        raise InputError(f"{name}: {text.strip()[:40]!r} is not a number such as {example}.")
    return Decimal(match[1]), (match[2] or "").upper()


def _item(text: str, name: str, with_unit: bool) -> tuple[Decimal, Decimal, int]:
    """The first value, step and count of one number or range."""
    terms = [_term(part, name, with_unit) for part in text.split(":")]
    if len(terms) not in (1, 3):
        raise InputError(f"{name}: write the range {text.strip()[:40]!r} as start:end:step.")
    # A unit on one end of a range serves both, as in 12:20C:1.
    shared = next((unit for _, unit in terms[:2] if unit), "")
    ends = [
        value + Decimal(str(ZERO_CELSIUS)) if (unit or shared) == "C" else value
        for value, unit in terms[:2]
    ]
    if len(terms) == 1:
        return ends[0], Decimal(0), 1
    step = terms[2][0]
    if float(step) <= 0:
        raise InputError(f"{name}: the step of {text.strip()!r} must be above zero.")
    if ends[1] < ends[0]:
        raise InputError(f"{name}: the range {text.strip()!r} is empty: it ends below its start.")
    steps = (ends[1] - ends[0]) / step
    check_cells(float(steps) + 1)
    return ends[0], step, int(steps) + 1


def _parse(text: str, name: str, with_unit: bool) -> Array:
    if not text.strip():
        raise InputError(f"{name} is empty: give at least one value.")
    items = [_item(part, name, with_unit) for part in text.split(",")]
    check_cells(sum(count for _, _, count in items))
    # Decimal arithmetic makes 0.59 + 0.01 the 0.6 that was meant, and reaches the end exactly.
    return np.fromiter(
        (float(first + i * step) for first, step, count in items for i in range(count)), float
    )


def parse_numbers(text: str, name: str) -> Array:
    """A comma-separated list of numbers and start:end:step ranges, ends included."""
    return _parse(text, name, with_unit=False)


def parse_temperatures(text: str, name: str = "temperature") -> Array:
    """Like `parse_numbers`, in kelvin; a value that ends in C is converted from Celsius."""
    values = _parse(text, name, with_unit=True)
    try:
        return kelvins(values, name)
    except InputError as error:
        if "Celsius" in str(error) and "c" not in text.lower():
            raise InputError(f"{error} Or add the unit, as in 14C.") from None
        if "Celsius" in str(error):
            raise InputError(
                f"{error} Give each value of a list its unit, and write decimals with a point."
            ) from None
        raise
