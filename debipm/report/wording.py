"""Numbers as a report words them."""

import math
from collections.abc import Sequence

from debipm._support.checks import ZERO_CELSIUS

STEADY = 5e-4
"""A change in λ or κ₀ below this does not show in three decimals."""


def figure(value: float, form: str = ".3f") -> str:
    """A number with a true minus sign, or a dash if there is none."""
    if math.isnan(value):
        return "–"
    sign = "+" if form.startswith("+") else ""
    return format(value, f"{sign}z{form.lstrip('+')}").replace("-", "−")


def celsius(temperature: float) -> str:
    """A temperature in kelvin, as °C."""
    # Rounding twice keeps 13.85 and 17.85 from going different ways through floating point.
    return f"{figure(round(temperature - ZERO_CELSIUS, 6) + 1e-9, '.1f')} °C"


def step_label(warming: float) -> str:
    """`Now`, or a change such as `+2 °C`."""
    return f"{figure(warming, '+g')} °C" if warming else "Now"


def step_phrase(warming: float) -> str:
    """A change such as `2 °C of warming`."""
    return f"{abs(warming):g} °C of {'warming' if warming > 0 else 'cooling'}"


def percent(share: float) -> str:
    """The size of a share, with a decimal if it is small."""
    return f"{abs(share):.1%}" if abs(share) < 0.0995 else f"{abs(share):.0%}"


def fate(growth_rate: float) -> str:
    """What a population with this λ does."""
    change = growth_rate - 1
    if abs(change) < STEADY:
        return "holds about steady"
    return f"{'grows' if change > 0 else 'declines'} by {percent(change)} a year"


def rough(value: float, width: float) -> str:
    """A number with one or two digits: two only if a range of this `width` supports the second."""
    digits = 2 if value and width < 3 * 10 ** math.floor(math.log10(abs(value))) else 1
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def rough_span(low: float, high: float, *, unit: str = "") -> str:
    """`20 to 50%`, or `about 35%` if both ends round alike."""
    first, last = (rough(end, high - low) for end in (low, high))
    return f"about {first}{unit}" if first == last else f"{first} to {last}{unit}"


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
