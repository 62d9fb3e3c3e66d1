"""Numbers as a report words them."""

import math
from collections.abc import Sequence

from debipm._support.checks import ZERO_CELSIUS


def figure(value: float, form: str = ".3f") -> str:
    """A number with a true minus sign; or a dash if there is none, or "no limit"."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "no limit"
    sign = "+" if form.startswith("+") else ""
    return format(value, f"{sign}z{form.lstrip('+')}").replace("-", "−")


def span(low: float, high: float, form: str) -> str:
    """A range in a form such as `+.2f` or `.0%`, rounded outwards so that it hides no value."""
    scale = 10 ** int(form[-2]) * (100 if form.endswith("%") else 1)
    # A hundredth of the last digit is the model's own error, and should not widen a range.
    if math.isfinite(low):
        low = math.floor(low * scale + 0.01) / scale
    if math.isfinite(high):
        high = math.ceil(high * scale - 0.01) / scale
    return " to ".join(dict.fromkeys(figure(end, form) for end in (low, high)))


def celsius(temperature: float) -> str:
    """A temperature in kelvin, as °C."""
    # Rounding twice keeps 13.85 and 17.85 from going different ways through floating point.
    return f"{figure(round(temperature - ZERO_CELSIUS, 6) + 1e-9, '.1f')} °C"


def step_label(warming: float) -> str:
    """`Now`, or a change such as `+2 °C`."""
    return f"{figure(warming, '+g')} °C" if warming else "Now"


def mass(grams: float, digits: int = 3) -> str:
    """A mass in g or kg."""
    rounded = float(f"{grams:.{digits}g}") if grams >= 0.001 else 0
    return f"{rounded:g} g" if rounded < 1000 else f"{rounded / 1000:,g} kg"


def counted(count: int, noun: str) -> str:
    """`1 season`, `2 seasons`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
