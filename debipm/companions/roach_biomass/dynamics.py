"""The biomasses through time: one run, and the cycles into which runs settle."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from debipm._support.checks import Array, non_negative, number, numbers
from debipm._support.errors import InputError, UndefinedWarning, warn
from debipm.companions.roach_biomass import model
from debipm.companions.roach_biomass.model import COMPANION, STATES, Parameters, Rates, rates
from debipm.companions.roach_biomass.steady_states import Equilibrium, equilibria

MAX_DAYS = 1e7
MAX_BIOMASS = 1e9
FEW_FISH = 0.001
VANISHED = 1e-12
"""A density in g/m³ at which a lake of ten million m³ holds one animal of 10 µg."""
_STRETCHES = 4000 * 2 ** np.arange(7)
"""A run goes on in stretches of these many steps, until one of them repeats itself."""
_FEWEST_REPEATS = 4
_ALIKE = 2e-3
_AT_REST = 1e-3
_NUDGE = 0.1


def warn_of_vanishing(lake: Rates) -> None:
    """Logistic growth recovers from any crash, however deep. Real zooplankton would not."""
    warn(
        f"At {lake.temperature:g} K the zooplankton crashes below {VANISHED:g} g/m³, less than one "
        "animal in a lake. Trust nothing after that. A lower max_resource calms the swings."
    )


def _report_days(days: ArrayLike) -> Array:
    times = non_negative("days", numbers("days", days))
    if (np.diff(times) <= 0).any():
        raise InputError("days must be in increasing order, with no day twice.")
    if not 0 < times[-1] <= MAX_DAYS:
        raise InputError(f"days must end after 0 and by {MAX_DAYS:,.0f}, not at {times[-1]:g}.")
    return times


def _biomass(name: str, value: float) -> float:
    biomass = number(name, value)
    if not 0 <= biomass <= MAX_BIOMASS:
        raise InputError(f"{name} must be from 0 to {MAX_BIOMASS:g} g/m³, not {biomass:g}.")
    return biomass


def simulate(
    temperature: float,
    days: ArrayLike,
    parameters: Parameters = COMPANION,
    *,
    juveniles: float = FEW_FISH,
    adults: float = FEW_FISH,
    resource: float | None = None,
    adult_resource: float | None = None,
) -> pd.DataFrame:
    """The biomasses (g/m³) on each of `days`, at a constant temperature in kelvin.

    The keywords give day 0. By default a few fish enter a lake whose resources are at their
    maximum. Settling can take 10⁵ days, so use `equilibria` to learn where a run will end.
    """
    lake, times = rates(temperature, parameters), _report_days(days)
    start = (
        lake.max_resource if resource is None else resource,
        juveniles,
        adults,
        lake.max_adult_resource if adult_resource is None else adult_resource,
    )
    logistic = lake.parameters.resource_growth == "logistic"
    # Zooplankton adjusts in minutes and adults in years, so the system is stiff. The error is
    # held relative, because a stage that has all but vanished may still recover.
    run = solve_ivp(
        lambda _, state: model.change(state.tolist(), lake),
        (0, times[-1]),
        [_biomass(name, value) for name, value in zip(STATES, start, strict=True)],
        method="LSODA",
        t_eval=times,
        jac=lambda _, state: model.jacobian(state, lake),
        rtol=1e-9,
        atol=[1e-200, 1e-30, 1e-30, 1e-200] if logistic else 1e-30,
        events=(lambda _, state: state[0] - VANISHED) if logistic else None,
    )
    if not run.success or not np.isfinite(run.y).all():
        raise InputError(f"These parameters and this start could not be simulated: {run.message}")
    if logistic and run.t_events[0].size:
        warn_of_vanishing(lake)
    return pd.DataFrame({"day": times, **dict(zip(STATES, np.maximum(run.y, 0), strict=True))})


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


def _log_change(logs: Array, _: float, lake: Rates) -> Array:
    """`change` for the logarithms of the states, which can fall by hundreds in a crash."""
    state = np.exp(logs.clip(-600, 50))
    return model.change(state.tolist(), lake) / state


def _run(lake: Rates, start: Array, days: Array) -> Array:
    # With strides as long as a swing, a stiff solver would damp one that ought to grow.
    limits = {"rtol": 1e-8, "atol": 1e-8, "hmax": 10 * days[1], "mxstep": 20_000}
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        return odeint(_log_change, start, days, (lake,), **limits)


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
    states = np.exp(_run(lake, start, times)).T
    path = pd.DataFrame({"day": times, **dict(zip(STATES, states, strict=True))})
    maturation, reproduction = (float(flow[:-1].mean()) for flow in model.flows(states, lake))
    return Cycle(lake.temperature, float(days / periods), maturation, reproduction, regular, path)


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
