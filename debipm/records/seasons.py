"""The means of growing seasons, from daily or monthly temperatures that may have gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import Array, as_list
from debipm._support.errors import InputError
from debipm.records import dates
from debipm.records.request import some

# Temperature is close to a straight line over a fortnight, but not over a month.
_BRIDGE_DAYS = 7


class Season(NamedTuple):
    """One season's mean in kelvin, NaN if it is left out; its gap; and the variance of its days."""

    mean: float
    gap: str
    variance: float = np.nan


@dataclass(frozen=True, eq=False)
class Seasons:
    """Mean temperatures of growing seasons. One that spans New Year bears the year of its end."""

    source: str
    years: Array
    means: Array
    """In kelvin, one for each of `years`."""
    months: tuple[int, ...]
    resolution: str
    """What the file held: `daily`, `monthly`, `annual` or `seasonal` values."""
    gaps: Mapping[int, str]
    """What is missing from each season that has a gap. Those not in `years` were left out."""
    season_spread: float | None = None
    """The standard deviation (K) of the days within an average season; None for yearly values."""

    @property
    def mean(self) -> float:
        """The mean of the seasons, in kelvin."""
        return float(self.means.mean())

    def table(self) -> pd.DataFrame:
        """A row for each season: `year`, `temperature` (K; NaN if left out) and `gap`."""
        means = dict(zip(self.years.tolist(), self.means.tolist(), strict=True))
        rows = [
            (y, means.get(y, np.nan), self.gaps.get(y, "")) for y in sorted({*means, *self.gaps})
        ]
        return pd.DataFrame(rows, columns=["year", "temperature", "gap"])

    def __repr__(self) -> str:
        return (
            f"{len(self.years)} growing seasons, {self.years[0]} to {self.years[-1]}, from "
            f"{self.resolution} values in {self.source}: mean {self.mean:.2f} K"
        )


def checked_months(months: Any) -> tuple[int, ...]:
    """The months of a growing season in their order, from numbers or names in any order."""
    given = as_list(months)
    numbers = {dates.month_number(month) or 0 for month in given}
    starts = [month for month in numbers if (month - 2) % 12 + 1 not in numbers]
    if not numbers or 0 in numbers or len(starts) > 1:
        raise InputError(
            "months must list every month of one unbroken season, such as [4, 5, 6, 7, 8, 9] or "
            f"[11, 12, 1, 2]; not [{some(given, 12)}]."
        )
    first = starts[0] if starts else dates.month_number(given[0]) or 1
    return tuple((first + step - 1) % 12 + 1 for step in range(len(numbers)))


def _from_days(days: Array, means: pd.Series, step: int) -> Season:
    """The mean over these days, with straight lines between the readings."""
    known, wanted = means.index.to_numpy(), days.astype(int)
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    distance = np.minimum(abs(known[after] - wanted), abs(known[(after - 1).clip(0)] - wanted))
    gap = f"{np.count_nonzero(distance)} of {len(days)} days have no reading"
    if distance.max() > max(_BRIDGE_DAYS, step * 3 // 4):
        return Season(np.nan, gap)
    values = np.interp(wanted, known, means)
    return Season(values.mean(), gap if distance.max() >= step else "", values.var())


def _from_months(days: Array, means: pd.Series) -> Season:
    """The mean over these days, each of which has the temperature of its month."""
    months = days.astype("datetime64[M]").astype(int)
    values = means.reindex(months).to_numpy()
    missing = [dates.MONTH_NAMES[m % 12].title() for m in np.unique(months[np.isnan(values)])]
    gap = f"no value for {', '.join(missing)}" if missing else ""
    return Season(values.mean(), gap, values.var())


def by_season(days: Array, kelvin: Array, months: tuple[int, ...], step: int) -> dict[int, Season]:
    """Each year's season, from readings that are usually `step` days apart."""
    month = days.astype("datetime64[M]").astype(int)
    monthly = step >= 28
    means = pd.Series(kelvin).groupby(month if monthly else days.astype(int)).mean().dropna()
    inside = month[np.isin(month % 12 + 1, months)]
    # Counting from the season's last month puts a southern spring in the year of its autumn.
    years = (inside + 12 - months[-1]) // 12 + 1970
    seasons = {}
    for year in range(years.min(), years.max() + 1) if years.size and len(means) else ():
        ends = dates.month_starts(np.array(year), np.array([1 - len(months), 1]) + months[-1])
        span = np.arange(*ends)
        seasons[year] = _from_months(span, means) if monthly else _from_days(span, means, step)
    return seasons


def whole(seasons: dict[int, Season]) -> dict[int, float]:
    """The means of the seasons that are not left out."""
    return {year: mean for year, (mean, *_) in seasons.items() if not np.isnan(mean)}


def best_months(days: Array, kelvin: Array, months: tuple[int, ...], step: int) -> tuple[int, ...]:
    """The run of months that the readings cover best: within `months` if any; empty if none."""
    having = {month: whole(by_season(days, kelvin, (month,), step)) for month in range(1, 13)}

    def covered(run: tuple[int, ...]) -> int:
        years = ({year + (month > run[-1]) for year in having[month]} for month in run)
        return len(run) * len(set.intersection(*years))

    for order in (months, (*range(1, 13), *range(1, 12))):
        runs = [order[a:b] for a, b in combinations(range(len(order) + 1), 2) if b - a <= 12]
        best = max(runs, key=lambda run: (covered(run), len(run)))
        if covered(best):
            return best
    return ()
