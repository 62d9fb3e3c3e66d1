"""Every equilibrium and its stability, at one temperature or over many.

Given the shared resource R, juvenile growth fixes what an adult must eat to replace itself, and
the balances of the two resources fix what it gets. Equilibria are the values of R at which the two
agree, so all of them can be found along one line.
"""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar

from debipm._support.checks import Array, Progress, check_cells, kelvin, kelvins, numbers, read_only
from debipm._support.errors import InputError, warn
from debipm.companions.roach_biomass import model
from debipm.companions.roach_biomass.model import COMPANION, STATES, Parameters, Rates, rates

_SCAN = np.linspace(0, 1, 600)
_COLUMNS = ("temperature", *STATES, "maturation", "reproduction", "limited_by", "stable", "extinct")
_SHIFT_STEP = 0.25


@dataclass(frozen=True)
class Equilibrium:
    """A state that does not change, at a `temperature` in kelvin.

    `resource`, `juveniles`, `adults` and `adult_resource` are in g/m³. `maturation` (γ J) and
    `reproduction` (ν_A A) are in g/(m³ day). `eigenvalues` are the Jacobian's, in 1/day, with the
    largest real part first.
    """

    temperature: float
    resource: float
    juveniles: float
    adults: float
    adult_resource: float
    maturation: float
    reproduction: float
    eigenvalues: Array = field(compare=False)

    @property
    def extinct(self) -> bool:
        """Whether this is the lake without fish."""
        return self.juveniles == 0 and self.adults == 0

    @property
    def stable(self) -> bool:
        """Whether every small disturbance dies away."""
        return bool(self.eigenvalues[0].real < 0)

    @property
    def limited_by(self) -> Literal["reproduction", "maturation", "extinct"]:
        """The smaller of the two flows between the stages, which regulates the population."""
        if self.extinct:
            return "extinct"
        return "reproduction" if self.maturation > self.reproduction else "maturation"

    def __repr__(self) -> str:
        kind = "extinct" if self.extinct else f"{self.limited_by}-limited"
        return (
            f"<Equilibrium at {self.temperature:g} K, {'stable' if self.stable else 'unstable'} "
            f"and {kind}:\n"
            f" R = {self.resource:.4g}, J = {self.juveniles:.4g}, A = {self.adults:.4g} g/m³>"
        )


def _balance(resource: ArrayLike, lake: Rates) -> tuple[Array, Array]:
    """The state that would hold R steady, and an adult's intake there beyond what it needs."""
    resource, adult = np.asarray(resource), lake.adult
    share = lake.parameters.adult_resource_share
    growth = lake.juvenile.production(resource)
    # The cap only prevents overflow: no gut meets a need anywhere near it.
    eggs = adult.mortality * np.exp(np.minimum(-lake.log_yield(growth), 200))
    needed = np.minimum((eggs + adult.metabolism) / adult.assimilation, adult.max_intake)
    clearance = adult.attack * (1 - needed / adult.max_intake)
    adults_each = lake.maturation(growth) / adult.mortality
    eaten_each = lake.juvenile.intake(resource) + adults_each * clearance * (1 - share) * resource
    juveniles = lake.renewal(resource, lake.max_resource) / eaten_each
    adults = adults_each * juveniles
    own = lake.grazed_to(clearance * share * adults, lake.max_adult_resource)
    spare = adult.intake(lake.adult_food(resource, own)) - needed
    return np.array([resource, juveniles, adults, own]), spare


def _spare_intake(resource: float, lake: Rates) -> float:
    """What an adult eats beyond its need (1/day) if R is held here. It is 0 at an equilibrium."""
    return float(_balance(resource, lake)[1])


def _with_turning_points(grid: Array, lake: Rates) -> tuple[Array, Array]:
    """The scan with its turning points added: near a fold, two roots hide between grid points."""
    spare = _balance(grid, lake)[1]
    slope = np.sign(np.diff(spare))
    for turn in np.flatnonzero(slope[:-1] * slope[1:] < 0):
        towards = slope[turn]
        if towards * spare[turn + 1] < 0:
            grid[turn + 1] = minimize_scalar(
                lambda resource, sign=towards: -sign * _spare_intake(resource, lake),
                bounds=(grid[turn], grid[turn + 2]),
                options={"xatol": grid[turn] * 1e-12},
            ).x
            spare[turn + 1] = _spare_intake(grid[turn + 1], lake)
    return grid, spare


def _steady_resources(lake: Rates) -> list[float]:
    lowest = lake.juvenile.food_for(0)
    span = lake.max_resource - lowest
    if span <= 0:
        return []
    # The need changes fastest just above the density at which juveniles begin to grow.
    first = 1e-6 * min(lowest, span)
    grid = np.append(lowest, lowest + first * (span / first) ** _SCAN)
    grid[-1] = lake.max_resource
    grid, spare = _with_turning_points(grid, lake)
    crossings = np.flatnonzero(np.diff(spare > 0))
    return [
        brentq(_spare_intake, grid[i], grid[i + 1], args=(lake,), xtol=1e-300, rtol=1e-15)
        for i in crossings
    ]


def _at_resource(resource: float, lake: Rates) -> Equilibrium:
    """The equilibrium at a root of `_spare_intake`, or at R_max the lake without fish."""
    state = _balance(resource, lake)[0]
    eigenvalues = read_only(np.sort_complex(np.linalg.eigvals(model.jacobian(state, lake)))[::-1])
    _, juveniles, adults, own = state.tolist()
    matured, laid = map(float, model.flows(state, lake))
    return Equilibrium(
        lake.temperature, resource, juveniles, adults, own, matured, laid, eigenvalues
    )


def equilibria(temperature: float, parameters: Parameters = COMPANION) -> tuple[Equilibrium, ...]:
    """Every equilibrium with fish at a temperature in kelvin, stable or not, by rising resource.

    If fish cannot persist, the one result is the lake without them, and is marked `extinct`.
    """
    lake = rates(temperature, parameters)
    resources = _steady_resources(lake) or [lake.max_resource]
    return tuple(_at_resource(resource, lake) for resource in resources)


def equilibrium(temperature: float, parameters: Parameters = COMPANION) -> Equilibrium:
    """The equilibrium at a temperature in kelvin. Where fish cannot persist it is `extinct`.

    A `ModelWarning` says if it is unstable, or is one of several. The result is then the stable
    one with the least resource, and `equilibria` gives them all.
    """
    found = equilibria(temperature, parameters)
    chosen = next((one for one in found if one.stable), found[0])
    if len(found) > 1:
        warn(
            f"There are {len(found)} equilibria at {chosen.temperature:g} K, of which "
            f"{sum(one.stable for one in found)} are stable, so the outcome can depend on the "
            f"start. This is the one with J = {chosen.juveniles:.3g} and A = {chosen.adults:.3g} "
            "g/m³. roach_biomass.equilibria gives them all."
        )
    if not chosen.stable:
        warn(
            f"The equilibrium at {chosen.temperature:g} K is unstable: the population will not "
            "settle there. roach_biomass.cycles and roach_biomass.simulate show what it does."
        )
    return chosen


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
    temperatures, parameters = kelvins(temperature), model.checked(parameters)
    values = [numbers(name, given).tolist() for name, given in vary.items()]
    total = len(temperatures) * math.prod(map(len, values))
    check_cells(total)
    for name, given in zip(vary, values, strict=True):
        for extreme in (min(given), max(given)):
            parameters.replace(**{name: extreme})

    rows: list[list[Any]] = []
    for done, (*setting, degrees) in enumerate(product(*values, temperatures), 1):
        found = equilibria(degrees, parameters.replace(**dict(zip(vary, setting, strict=True))))
        for one in found:
            rows.append([*setting, *(getattr(one, name) for name in _COLUMNS), len(found)])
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
        return _spare_intake(_symmetric_resource(lake), lake)

    grid = np.linspace(coolest, warmest, math.ceil((warmest - coolest) / _SHIFT_STEP) + 1)
    crossings = np.flatnonzero(np.diff([spare(temperature) > 0 for temperature in grid]))
    lakes = [rates(brentq(spare, grid[i], grid[i + 1]), parameters) for i in crossings]
    found = (_at_resource(_symmetric_resource(lake), lake) for lake in lakes)
    # A root at R_max is the edge of extinction, where both flows are zero.
    return tuple(one for one in found if not one.extinct)
