"""Equilibria followed over temperature and other parameters, and where regulation shifts."""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from debipm._support.checks import Progress, check_cells, kelvin, kelvins, numbers
from debipm._support.errors import InputError
from debipm.companions.roach_biomass.dynamics import STATES
from debipm.companions.roach_biomass.parameters import COMPANION, Parameters, checked
from debipm.companions.roach_biomass.steady_states import (
    Equilibrium,
    at_resource,
    equilibria,
    spare_intake,
)
from debipm.companions.roach_biomass.vital_rates import Rates, rates

_COLUMNS = ("temperature", *STATES, "maturation", "reproduction", "limited_by", "stable", "extinct")
_SHIFT_STEP = 0.25


def continuation(
    temperature: ArrayLike,
    parameters: Parameters = COMPANION,
    *,
    progress: Progress | None = None,
    **vary: ArrayLike,
) -> pd.DataFrame:
    """Every equilibrium, for each temperature (K) and each value of any other parameters.

    Name those as keywords: `continuation(300, added_mortality=[0, 0.001])`. Each gets a column,
    before the attributes of `Equilibrium`. There is a row for each equilibrium, and the column
    `equilibria` counts those that share its settings. Every setting is searched afresh, so a
    branch is found even if it joins no other.
    """
    temperatures, parameters = kelvins(temperature), checked(parameters)
    values = [numbers(name, given).tolist() for name, given in vary.items()]
    total = len(temperatures) * math.prod(map(len, values))
    check_cells(total)
    for name, given in zip(vary, values, strict=True):
        for extreme in (min(given), max(given)):
            parameters.replace(**{name: extreme})

    rows: list[list[Any]] = []
    done = 0
    for setting in product(*values):
        roach = parameters.replace(**dict(zip(vary, setting, strict=True)))
        for degrees in temperatures:
            found = equilibria(degrees, roach)
            rows += [
                [*setting, *(getattr(one, name) for name in _COLUMNS), len(found)] for one in found
            ]
            done += 1
            if progress:
                progress(done, total)
    return pd.DataFrame(rows, columns=[*vary, *_COLUMNS, "equilibria"])


def _symmetric_resource(lake: Rates) -> float:
    """Maturation can equal reproduction only where juvenile growth just offsets mortality."""
    return min(lake.juvenile.food_for(lake.juvenile.mortality), lake.max_resource)


def regulation_shifts(
    parameters: Parameters = COMPANION, coolest: float = 285.15, warmest: float = 309.15
) -> tuple[Equilibrium, ...]:
    """The equilibria at which maturation equals reproduction, between two temperatures in kelvin.

    Read `.temperature` from each; there may be none. The default range is 12 to 36 °C. Where
    there are several equilibria, the shift can lie on the unstable one: see `.stable`.
    """
    coolest, warmest = kelvin(coolest, "coolest"), kelvin(warmest, "warmest")
    if coolest >= warmest:
        raise InputError(f"coolest = {coolest:g} K must be below warmest = {warmest:g} K.")

    def spare(temperature: float) -> float:
        lake = rates(temperature, parameters)
        return spare_intake(_symmetric_resource(lake), lake)

    grid = np.linspace(coolest, warmest, math.ceil((warmest - coolest) / _SHIFT_STEP) + 1)
    crossings = np.flatnonzero(np.diff([spare(temperature) > 0 for temperature in grid]))
    lakes = [rates(brentq(spare, grid[i], grid[i + 1]), parameters) for i in crossings]
    found = (at_resource(_symmetric_resource(lake), lake) for lake in lakes)
    # A root at R_max is the edge of extinction, where both flows are zero.
    return tuple(one for one in found if not one.extinct)
