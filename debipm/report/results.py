"""The numbers behind one report."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from debipm._support.text import plain
from debipm.model.parameters import Parameters
from debipm.questions.viability import ThermalLimits
from debipm.report.inputs import Inputs
from debipm.report.origins import STILL_PIKE


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Everything that a report says, as `analyse` returns it."""

    _inputs: Inputs
    _tables: Mapping[str, pd.DataFrame]
    limits: ThermalLimits
    """Where λ crosses 1 at the present κ₀."""
    adapted_limits: ThermalLimits
    """The same if κ₀ follows κ₀*. Where `limits` has a warm end, only that end is searched."""
    _pooling: tuple[str, ...]
    _warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each doubt about the data or the model, once."""
        return tuple(map(plain, self._pooling + self._warnings))

    @property
    def parameters(self) -> Parameters:
        """The fish of the report, for any function of the library."""
        return self._inputs.parameters

    @property
    def title(self) -> str:
        """The title of the report."""
        return self._inputs.scenario.title

    @property
    def temperature(self) -> float:
        """The growing-season temperature now, in K."""
        return self._inputs.temperature

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table, by name. Temperatures are in K and masses in g."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def still_pike(self) -> tuple[str, ...]:
        """The names of the parameters whose values are Windermere pike's."""
        table = self._tables["parameters"]
        return tuple(table["name"][table["origin"] == STILL_PIKE])

    def _shown(self, name: str) -> pd.DataFrame:
        """A table without the rows on which the report gives no verdict."""
        table = self._tables[name]
        return table[table["warming"].isin(self._inputs.judged)]

    def __repr__(self) -> str:
        return plain(f"<Results for {self.title!r}: {', '.join(self._tables)}>")


def now(table: pd.DataFrame) -> pd.Series:
    """The row of a table that has no warming."""
    return table[table["warming"] == 0].iloc[0]


def furthest(table: pd.DataFrame) -> pd.Series:
    """The row with the most warming; failing that the most cooling; failing that, now."""
    return table.iloc[-1 if table["warming"].max() > 0 else 0]
