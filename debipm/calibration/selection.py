"""The authors' choice of fish that lived at middling temperatures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError, warn
from debipm.records import Records, Seasons


class Selection(NamedTuple):
    """The records that were kept, the mean temperature (K) of those fish, and a note of it all."""

    growth: Records
    fecundity: Records
    temperature: float
    note: str


def _years(records: Records) -> Array:
    if records.summary or records.year is None:
        raise InputError(
            f"{records.source}: selection by temperature needs records of single fish, with a "
            "column for the year."
        )
    return records.year


def _mean_over(first: Array, last: Array, seasons: Seasons) -> Array:
    """The mean of the seasons from one year to another; NaN unless every one is known."""
    start = np.searchsorted(seasons.years, first)
    end = np.searchsorted(seasons.years, last, side="right")
    total = np.append(0, np.cumsum(seasons.means - seasons.mean))
    whole = end - start == last - first + 1
    mean = seasons.mean + (total[end] - total[start]) / np.maximum(end - start, 1)
    # Rounding makes fish with the same seasons tie exactly, and so fall on one side of a quartile.
    return np.where(whole, mean.round(9), np.nan)


def _check_known(records: Records, temperature: Array, seasons: Seasons) -> None:
    unknown = np.isnan(temperature)
    if unknown.all():
        raise InputError(
            f"{seasons.source} covers {seasons.years[0]} to {seasons.years[-1]}, and so none of "
            f"the fish in {records.source}."
        )
    if unknown.any():
        warn(
            f"{records.source}: skipped {unknown.sum():,} of {len(records):,} rows, whose fish "
            "have no year, or lived in a year with no temperature."
        )


def between_quartiles(growth: Records, fecundity: Records, seasons: Seasons) -> Selection:
    """Fish whose lifetime mean is between the quartiles, and females caught in such seasons."""
    year, caught = _years(growth), _years(fecundity)
    fish = np.arange(len(growth)) if growth.fish is None else growth.fish
    first = pd.Series(year - growth.at + 1).groupby(fish).transform("min").to_numpy()
    last = pd.Series(year).groupby(fish).transform("max").to_numpy()
    lifetime, season = _mean_over(first, last, seasons), _mean_over(caught, caught, seasons)
    _check_known(growth, lifetime, seasons)
    _check_known(fecundity, season, seasons)

    by_fish = pd.Series(lifetime).groupby(fish).first().dropna()
    low, high = by_fish.quantile([0.25, 0.75])
    grown, spawned = ((low <= mean) & (mean <= high) for mean in (lifetime, season))
    bounds = f"between the quartiles, {low:.2f} and {high:.2f} K"
    if not (grown.any() and spawned.any()):
        name = fecundity.source if grown.any() else growth.source
        raise InputError(f"{name}: no fish is from seasons {bounds}. Fit without the selection.")
    note = (
        f"Kept {grown.sum():,} of {len(growth):,} growth records and {spawned.sum():,} of "
        f"{len(fecundity):,} females, from seasons {bounds}."
    )
    typical = float(by_fish[by_fish.between(low, high)].mean())
    return Selection(growth.where(grown), fecundity.where(spawned), typical, note)
