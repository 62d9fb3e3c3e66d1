"""A derivative of λ, split by vital rate and by length."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from debipm._support.checks import Array
from debipm._support.text import plain
from debipm.companions._pike.stock import Stock

STEP = 1e-5


@dataclass(frozen=True, repr=False, eq=False)
class Contributions:
    """What each vital rate, at each length, adds to one derivative of λ. They sum to `total`."""

    derivative: str
    """The derivative and its unit, in words."""
    annual_celsius: float
    """The annual mean temperature at which it is taken, in °C."""
    _table: pd.DataFrame

    @property
    def by_length(self) -> pd.DataFrame:
        """A column for each vital rate, indexed by the length (cm) with which the year starts.

        Anything that acts on the young goes by the length of their mother.
        """
        return self._table.copy()

    @property
    def totals(self) -> pd.Series:
        """Each vital rate's contribution and their `total`, by name."""
        parts = self._table.sum(skipna=False)
        return pd.Series({**parts, "total": parts.sum(skipna=False)}, name=plain(self.derivative))

    @property
    def total(self) -> float:
        """The whole derivative."""
        return float(self.totals["total"])

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} {value:+z.4f}" for name, value in self.totals.items())
        return plain(f"<{self.derivative} at {self.annual_celsius:g} °C: {parts}>")

    def _repr_html_(self) -> str:
        table = self.totals.to_frame(self.derivative).to_html(float_format="{:+z.4f}".format)
        return f"<p>At {self.annual_celsius:g} °C</p>{table}"


def split(
    derivative: str,
    stock: Stock,
    rates_at: Callable[[float], Any],
    names: Iterable[str],
    weight: Array | float = 1.0,
) -> Contributions:
    """Σ v (dK/dθ) u by length, with θ acting through one of the named rates at a time.

    `rates_at(step)` gives the rates with θ moved by `step`, as a named tuple with a `kernel()`.
    `weight` multiplies the term of each starting state.
    """
    value, stable = stock._grouped(stock.reproductive_value), stock._grouped(stock.stable)
    rates, ends = rates_at(0), (rates_at(STEP), rates_at(-STEP))
    columns = {}
    for name in names:
        above, below = (rates._replace(**{name: getattr(end, name)}).kernel() for end in ends)
        slope = (above.worth(value) - below.worth(value)) / (2 * STEP)
        columns[name] = (slope * stable * weight).sum(axis=0)
    table = pd.DataFrame(columns, pd.Index(stock.length, name="length"))
    return Contributions(derivative, stock.annual_celsius, table)
