"""Numbers as a report words them."""

import math
from collections.abc import Sequence

from debipm.checks import ZERO_CELSIUS

STEADY = 5e-4
"""A change in λ or κ₀ below this does not show in three decimals."""


def figure(value: float, form: str = ".3f") -> str:
    """A number with a true minus sign, or a dash if there is none."""
    if math.isnan(value):
        return "–"
    sign = "+" * form.startswith("+")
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
        return f"holds about steady (λ = {growth_rate:.3f})"
    verb = "grows" if change > 0 else "declines"
    return f"{verb} by {percent(change)} a year (λ = {growth_rate:.3f})"


def mass(grams: float) -> str:
    """A mass in g or kg, to three digits."""
    if grams < 0.001:
        return "0 g"
    return f"{grams:.3g} g" if grams < 999.5 else f"{float(f'{grams / 1000:.3g}'):,g} kg"


def counted(count: int, noun: str) -> str:
    """`1 season`, `2 seasons`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
