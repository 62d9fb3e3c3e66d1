"""Simulated records of single fish, on which an estimate can be tried against the truth."""

import numpy as np
import pandas as pd
from scipy.special import expit

from debipm._support.checks import Array, number, whole_number
from debipm._support.errors import InputError
from debipm.companions._pike import blocks
from debipm.companions.pike_length import rates
from debipm.companions.pike_length.parameters import (
    SET_B,
    WINDERMERE_CELSIUS,
    WINDERMERE_SD,
    LengthParameters,
    checked,
)

_FIRST_YEAR = 1981
_AGES = 3, 8
_MARKED = 25.0, 80.0
_LONGEST_SPAWNER = 100.0
# Windermere's scatter of √eggs is not published. This is 8% of the mean at 50 cm and at 90 cm.
_EGGS_SD, _EGGS_SD_EXPONENT = 4.5, 0.024


class _Lake:
    """A run of years, numbered from 0, each with its temperature and its year effects."""

    def __init__(self, p: LengthParameters, years: int, seed: int) -> None:
        self._p, self._years, self._random = p, years, np.random.default_rng(seed)
        self.warmth = self._random.normal(WINDERMERE_CELSIUS, WINDERMERE_SD, years)
        effects = p._year_effects(self._random.standard_normal((years, 4)))
        self._growth, self._eggs, self._survival, self._age1 = effects.T

    def _grown(self, x: Array, year: Array) -> Array:
        mean = rates.next_length(x, self.warmth[year], self._p) + self._growth[year]
        return np.maximum(self._random.normal(mean, blocks.growth_variance(x, self._p) ** 0.5), x)

    def _lives(self, x: Array, year: Array) -> Array:
        # The regression itself, which falls again in the longest fish, as Windermere's records do.
        p, z = self._p, self.warmth[year]
        slope = p.survival_length + p.survival_length_temperature * z
        level = p.survival_intercept + p.survival_temperature * z + self._survival[year]
        chance = expit(level + slope * x + p.survival_length_squared * x**2)
        return self._random.random(len(x)) < chance

    def growth(self, year: Array) -> pd.DataFrame:
        fish, oldest = np.arange(len(year)), self._random.integers(*_AGES, len(year), endpoint=True)
        mean = rates.age1_length(self.warmth[year], self._p) + self._age1[year]
        x, rows = np.maximum(self._random.normal(mean, self._p.age1_sd), 2), []
        for age in range(1, _AGES[1] + 1):
            rows.append(pd.DataFrame({"fish": fish + 1, "age": age, "year": year, "length": x}))
            older = (oldest[fish] > age) & (year + 1 < self._years)
            fish, year = fish[older], year[older] + 1
            x = self._grown(x[older], year)
        return pd.concat(rows).sort_values(["fish", "age"], ignore_index=True)

    def fecundity(self, year: Array) -> pd.DataFrame:
        x = self._random.uniform(self._p.maturation_length, _LONGEST_SPAWNER, len(year))
        mean = rates.root_eggs(x, self.warmth[year], self._p) + self._eggs[year]
        root = self._random.normal(mean, _EGGS_SD * np.exp(_EGGS_SD_EXPONENT * x))
        return pd.DataFrame({"year": year, "length": x, "eggs": np.maximum(root, 1) ** 2})

    def survival(self, year: Array, recapture: float) -> pd.DataFrame:
        x = self._random.uniform(*_MARKED, len(year))
        table = pd.DataFrame({"year": year, "length": x, "survival": 0})
        fish = np.arange(len(year))
        while len(fish):
            alive, netted = self._lives(x, year), self._random.random(len(x)) < recapture
            table.loc[fish[alive & netted], "survival"] = 1
            free = alive & ~netted & (year + 1 < self._years)
            fish, x, year = fish[free], self._grown(x[free], year[free]), year[free] + 1
        return table


def simulated_records(
    parameters: LengthParameters = SET_B,
    *,
    years: int = 40,
    fish: int = 100,
    recapture: float = 0.4,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Simulated tables from a lake with Windermere's climate, for `estimate(**tables)`.

    Each year brings `fish` new fish to each of the three tables, and catches each marked fish that
    is alive with the chance `recapture`. Years have the random effects of `parameters`, and no
    trend. Use it to see what a study of a given size can tell.
    """
    years = whole_number("years", years, least=1, most=1000)
    year = np.repeat(np.arange(years), whole_number("fish", fish, least=1, most=10**6 // years))
    if not 0 <= (recapture := number("recapture", recapture)) <= 1:
        raise InputError(f"recapture = {recapture:g} must be a probability, from 0 to 1.")
    lake = _Lake(checked(parameters), years, whole_number("seed", seed, most=2**53))
    tables = {
        "growth": lake.growth(year),
        "fecundity": lake.fecundity(year),
        "survival": lake.survival(year, recapture),
        "temperatures": pd.DataFrame({"year": range(years), "temperature": lake.warmth}),
    }
    units = {"length": "length (cm)", "temperature": "temperature (C)"}
    return {
        name: table.assign(year=table["year"] + _FIRST_YEAR).rename(columns=units)
        for name, table in tables.items()
    }
