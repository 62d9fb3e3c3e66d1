"""The cycles into which the populations settle where they do not come to rest."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy.integrate import ODEintWarning, odeint

from debipm._support.checks import Array
from debipm._support.errors import UndefinedWarning, warn
from debipm.companions.roach_biomass.dynamics import FEW_FISH, STATES, VANISHED, warn_of_vanishing
from debipm.companions.roach_biomass.parameters import COMPANION, Parameters
from debipm.companions.roach_biomass.steady_states import Equilibrium, equilibria
from debipm.companions.roach_biomass.vital_rates import Rates, rates

_STRETCHES = 4000 * 2 ** np.arange(7)
"""A run goes on in stretches of these many steps, until one of them repeats itself."""
_FEWEST_REPEATS = 4
_ALIKE = 2e-3
_AT_REST = 1e-3
_NUDGE = 0.1


@dataclass(frozen=True, eq=False)
class Cycle:
    """A lasting oscillation at a `temperature` in kelvin, which repeats after `period` days.

    `maturation` and `reproduction` are the mean flows, in g/(m³ day). If it is not `regular`, no
    repeat was found: `period` is then the mean time between crashes, and the rest covers several.
    """

    temperature: float
    period: float
    maturation: float
    reproduction: float
    regular: bool
    _path: pd.DataFrame = field(repr=False)

    @property
    def path(self) -> pd.DataFrame:
        """The biomasses (g/m³) through one period, in the columns of `simulate`."""
        return self._path.copy()

    @property
    def biomass(self) -> pd.DataFrame:
        """The `min`, `mean` and `max` of each biomass, in g/m³."""
        return self._path[list(STATES)].iloc[:-1].agg(["min", "mean", "max"]).T

    @property
    def limited_by(self) -> Literal["reproduction", "maturation"]:
        """The smaller of the two mean flows between the stages."""
        return "reproduction" if self.maturation > self.reproduction else "maturation"

    def __repr__(self) -> str:
        low, _, high = self.biomass.loc["resource"]
        return (
            f"<{'Cycle' if self.regular else 'Irregular cycle'} of {self.period:.0f} days at "
            f"{self.temperature:g} K, {self.limited_by}-limited on average:\n"
            f" R from {low:.2g} to {high:.2g} g/m³>"
        )


def log_change(lake: Rates) -> Callable[[Array, float], tuple[float, ...]]:
    """`dynamics.change` for the logarithms of the states, which can fall by hundreds in a crash.

    It is written out in plain floats, because a search calls it tens of thousands of times.
    """
    young, old, p = lake.juvenile, lake.adult, lake.parameters
    share, log_ratio = p.adult_resource_share, math.log(p.newborn_ratio)
    logistic = p.resource_growth == "logistic"

    def renewal(resource: float, most: float) -> float:
        return lake.turnover * (1 - resource / most if logistic and most else most / resource - 1)

    def change(logs: Array, _: float) -> tuple[float, ...]:
        shared, juveniles, adults, own = np.exp(logs.clip(-600, 50)).tolist()
        food = (1 - share) * shared + share * own
        by_young = young.attack / (1 + young.attack * shared / young.max_intake)
        by_old = old.attack / (1 + old.attack * food / old.max_intake)
        growth = young.assimilation * by_young * shared - young.metabolism
        surplus = old.assimilation * by_old * food - old.metabolism
        maturation = 0.0
        if growth > 0 and (loss := (1 - young.mortality / growth) * log_ratio) < 600:
            maturation = growth / -log_ratio * (loss / math.expm1(loss) if loss else 1)
        adults_each = math.exp(max(-300, min(logs[2] - logs[1], 300)))
        eaten = by_young * juveniles + by_old * (1 - share) * adults
        return (
            renewal(shared, lake.max_resource) - eaten,
            max(surplus, 0) * adults_each + growth - maturation - young.mortality,
            maturation / adults_each + min(surplus, 0) - old.mortality,
            renewal(own, lake.max_adult_resource) - by_old * share * adults,
        )

    return change


def _run(lake: Rates, start: Array, days: Array) -> Array:
    # With strides as long as a swing, a stiff solver would damp one that ought to grow.
    limits = {"rtol": 1e-8, "atol": 1e-8, "hmax": 10 * days[1], "mxstep": 20_000}
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        return odeint(log_change(lake), start, days, **limits)


def _crashes(logs: Array) -> tuple[Array, Array]:
    """The steps, with fractions, at which ln R falls through its midrange; and the states there."""
    above = logs[:, 0] - (logs[:, 0].min() + logs[:, 0].max()) / 2
    before = np.flatnonzero((above[:-1] > 0) & (above[1:] <= 0))
    part = above[before] / (above[before] - above[before + 1])
    return before + part, logs[before] + part[:, None] * (logs[before + 1] - logs[before])


def _crashes_in_a_period(logs: Array, steps: Array, states: Array) -> int | None:
    """The fewest crashes after which the stretch repeats itself, from its start to its end."""
    if len(steps) <= _FEWEST_REPEATS:
        return None
    fish = np.exp(states[1:, 1:3] - states[:, 1:3].max())
    # The depth tells a lasting cycle from a swing that is slowly dying away.
    depth = np.minimum.reduceat(logs[:, 0], steps.astype(int))[:-1] - states[0, 0]
    marks = np.column_stack([fish, depth / depth.min(), np.diff(steps) / np.diff(steps).max()])
    for count in range(1, len(marks) // _FEWEST_REPEATS + 1):
        if all(np.ptp(marks[first::count], axis=0).max() < _ALIKE for first in range(count)):
            return count
    return None


def _describe(lake: Rates, start: Array, days: float, periods: int, regular: bool) -> Cycle:
    times = np.linspace(0, days, 1000 * min(periods, 20) + 1)
    resource, juveniles, adults, own = states = np.exp(_run(lake, start, times)).T
    maturing = lake.maturation(lake.juvenile.production(resource)) * juveniles
    laid = np.maximum(lake.adult.production(lake.adult_food(resource, own)), 0) * adults
    path = pd.DataFrame({"day": times, **dict(zip(STATES, states, strict=True))})
    flows = float(maturing[:-1].mean()), float(laid[:-1].mean())
    return Cycle(lake.temperature, float(days / periods), *flows, regular, path)


def _follow(lake: Rates, state: Array, step: float) -> Cycle | None:
    """The cycle that a start leads to; None if it comes to rest, or the fish die out."""
    for count in _STRETCHES:
        logs = _run(lake, state, step * np.arange(count + 1))
        state = logs[-1]
        if np.ptp(logs[:, 0]) < _AT_REST:
            return None
        steps, states = _crashes(logs)
        if crashes := _crashes_in_a_period(logs, steps, states):
            return _describe(lake, states[-1], step * (steps[-1] - steps[-1 - crashes]), 1, True)
    early, late = (np.ptp(half) for half in np.array_split(logs[:, 0], 2))
    if len(steps) < 3 or late < 0.9 * early:
        return None
    return _describe(lake, states[0], step * (steps[-1] - steps[0]), len(steps) - 1, False)


def _starts(lake: Rates, resting: tuple[Equilibrium, ...]) -> Iterator[Array]:
    colonists = lake.max_resource, FEW_FISH, FEW_FISH, lake.max_adult_resource
    unstable = (one for one in resting if not one.stable and not one.extinct)
    for state in (*([getattr(one, name) for name in STATES] for one in unstable), colonists):
        # Beside an equilibrium the adults all but starve, so the push is towards more food.
        yield np.log(np.maximum(state, 1e-200)) + np.array([_NUDGE, 0, 0, 0])


def _same(one: Cycle, other: Cycle) -> bool:
    within = 0.02 if one.regular and other.regular else 0.2
    ours, theirs = ([cycle.period, cycle.maturation, cycle.reproduction] for cycle in (one, other))
    return bool(np.allclose(ours, theirs, rtol=within, atol=0))


def cycles(temperature: float, parameters: Parameters = COMPANION) -> tuple[Cycle, ...]:
    """The lasting cycles at a temperature in kelvin, by rising period. There may be none.

    They are sought by simulation, from beside each unstable equilibrium and from a few fish in a
    full lake, so one that neither start leads to is missed. A `ModelWarning` says if a cycle is
    irregular, or takes the zooplankton lower than any real population could fall.
    """
    lake, resting = rates(temperature, parameters), equilibria(temperature, parameters)
    swing = max(np.abs(one.eigenvalues.imag).max() for one in resting)
    step = 0.1 / max(lake.turnover, 3 * swing)  # 200 steps or more to a swing
    found: list[Cycle] = []
    lost = False
    for start in _starts(lake, resting):
        try:
            cycle = _follow(lake, start, step)
        except ODEintWarning:
            cycle, lost = None, True
        if cycle and not any(_same(cycle, other) for other in found):
            found.append(cycle)
    if lost or not (found or any(one.stable for one in resting)):
        warn(
            f"At {lake.temperature:g} K a run swung too widely or too slowly to be followed to "
            "its end, so a cycle may be missing. A lower max_resource calms the swings.",
            UndefinedWarning,
        )
    if not all(cycle.regular for cycle in found):
        warn(f"At {lake.temperature:g} K the swings did not settle into a regular cycle.")
    if any(cycle.path["resource"].min() < VANISHED for cycle in found):
        warn_of_vanishing(lake)
    return tuple(sorted(found, key=lambda cycle: cycle.period))
