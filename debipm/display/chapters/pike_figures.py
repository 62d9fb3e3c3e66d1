"""The figures that the chapters on the two length-based models share."""

from typing import Any

import pandas as pd

from debipm.companions._pike import STUDIED, Contributions
from debipm.display.controls import Control
from debipm.display.style import COLOURS, Panel, temperature_colour

RATE_LINES: dict[str, dict[str, Any]] = {
    "survival": {"label": "Survival", "color": COLOURS["survival"]},
    "growth": {"label": "Growth", "color": COLOURS["growth"]},
    "fecundity": {"label": "Fecundity", "color": COLOURS["fecundity"]},
    "age1_size": {"label": "Age-1 length", "color": COLOURS["age1_size"]},
    "maturity": {"label": "Maturity", "color": COLOURS["grey"], "linestyle": ":"},
    "egg_weight": {"label": "Egg weight", "color": "#E69F00", "linewidth": 3},
    "offspring_survival": {"label": "Egg survival", "color": COLOURS["ink"], "linestyle": "--"},
    "total": {"label": "Total", "color": COLOURS["ink"]},
}
"""The line that stands for each vital rate."""


def in_words(table: Any) -> Any:
    """A Series or DataFrame whose rows or columns are vital rates, with those named in words."""
    words = {name: line["label"] for name, line in RATE_LINES.items()}
    renamed = table.rename(index=words)
    return renamed.rename(columns=words) if isinstance(table, pd.DataFrame) else renamed


def annual_line(annual_celsius: float) -> dict[str, Any]:
    """The colour and label of a curve at this annual mean (°C), for `ax.plot`."""
    return {
        "color": temperature_colour(annual_celsius, *STUDIED),
        "label": f"{annual_celsius:g} °C",
    }


def annual_control(values: list[float], start: float) -> Control:
    """A slider over annual means (°C). Over Matplotlib's panels it offers their tenths too."""
    tenths = [tenth / 10 for tenth in range(round(10 * min(values)), round(10 * max(values)))]
    return Control("Annual mean", values, start, tenths, "{:g} °C".format)


def per_cm(shares: pd.Series) -> pd.Series:
    """Amounts in each length class as densities, so that the area under them is their sum."""
    return shares / (shares.index[1] - shares.index[0])


def plot_contributions(
    ax: Panel, result: Contributions, digits: int | None, total: bool = False
) -> None:
    """Each vital rate's contribution against length; with `digits`, its sum is in the legend."""
    table = result.by_length
    if total:
        table["total"] = table.sum(axis=1)
    ax.axhline(0, color=COLOURS["grey"], linewidth=0.6)
    for name in table.columns[table.any()]:
        line = {"linewidth": 2.2 if name == "total" else 1.5, **RATE_LINES[name]}
        if digits is not None:
            line["label"] += f" {result.totals[name]:+z.{digits}f}".replace("-", "−")
        ax.plot(table.index, per_cm(table[name]), **line)
    ax.set(xlabel="Length (cm)", ylabel="Contribution per cm of length")
    ax.set_xlim(10, table.index[-1])
