"""The budget integrated over a growing season: Equations 9, 14 and 15 of Thunell et al. (2023)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array, kelvin, non_negative, whole_number
from debipm._support.errors import InputError
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.solver.trajectory import HEAVIEST, LIGHTEST, Budget, Trajectory

FEMALE_SHARE = 0.5


class Season(NamedTuple):
    """What a season does to each fish."""

    mass: Array
    """Mass at the end, in g: the mean μ_g of Eq. 9."""
    reserve: Array
    """Reserve stored while mature, in g."""
    maturity_day: Array
    """Days that pass before the reserve starts to fill; inf if a growing fish never matures."""


def _growing(
    budget: Budget, ends: Array, mass: Array, days: Array, p: Parameters, wait: Array | None
) -> Season:
    """The season of the fish between the two `ends` of growth, in a row for each κ₀.

    What it says of other fish means nothing.
    """
    low, high = ends[:, :1], ends[:, 1:]
    lightest = np.where(mass > low, mass, np.inf).min(axis=1, keepdims=True)
    curve = Trajectory(budget, low, high, lightest, rising=True)
    clock = curve.clock(np.append(mass, p.maturation_mass))
    start, daily = clock[:, :-1], p.reserve == "daily"
    if wait is None:
        wait = np.maximum(np.where(p.maturation_mass < high, clock[:, -1:], np.inf) - start, 0)
        wait[:, mass >= p.maturation_mass] = 0
        wait = np.ceil(wait) if daily else wait
    end = curve.moment(start + days)
    reserve = curve.stored(curve.moment(start + np.minimum(wait, days)), end, daily)
    return Season(curve.mass(end), np.maximum(reserve, 0) * (wait <= days), wait)


def _shrunk(budget: Budget, mass: Array, days: Array) -> Array:
    """The end mass of starving fish. They have nothing to allocate, so κ₀ does not matter."""
    low, high, first = (np.array([[one]]) for one in (*budget.starving(), mass.max()))
    curve = Trajectory(replace(budget, kappa0=1.0), low, high, first, rising=False)
    return curve.mass(curve.moment(curve.clock(mass) + days))[0]


def integrate(
    budget: Budget,
    mass: Array,
    days: Array,
    parameters: Parameters,
    maturity_day: Array | None = None,
) -> Season:
    """Run each fish for its own number of days. `maturity_day` overrides when each matures.

    If the budget has a column of κ₀, the results have a row for each.
    """
    p, kappa0 = parameters, np.reshape(budget.kappa0, (-1, 1))
    # First, as if no fish grew. The daily sum counts both the first day and the last.
    mature, counted = mass >= p.maturation_mass, days + (p.reserve == "daily")
    reserve = replace(budget, kappa0=kappa0).rates(mass)[1] * (counted * mature)
    end, wait = np.empty_like(reserve), np.empty_like(reserve)
    end[:], wait[:] = mass, np.where(mature, 0, np.inf)

    low, high = budget.starving()
    if (starving := (mass > low) & (mass < high)).any():
        end[:, starving] = _shrunk(budget, mass[starving], days[starving])

    ends = np.array([budget.growing(one) for one in kappa0[:, 0].tolist()])
    growing = (mass > ends[:, :1]) & (mass < ends[:, 1:])
    if (rows := growing.any(axis=1)).any():
        held = None if maturity_day is None else maturity_day[None, :]
        grown = _growing(replace(budget, kappa0=kappa0[rows]), ends[rows], mass, days, p, held)
        for whole, part in zip((end, reserve, wait), grown, strict=True):
            whole[rows] = np.where(growing[rows], part, whole[rows])

    if end.max() > HEAVIEST:
        raise InputError(
            "Growth runs away: a fish would pass 1e15 g. Lower consumption_exponent or "
            "consumption_scale, or give kappa_m a finite value."
        )
    return (
        Season(end, reserve, wait)
        if np.ndim(budget.kappa0)
        else Season(end[0], reserve[0], wait[0])
    )


def elapsed_days(parameters: Parameters) -> int:
    """A season runs from day 1 to day `season_days`, so one day fewer passes."""
    return parameters.season_days - 1


def first_season_days(parameters: Parameters) -> float:
    """The days for which a fish grows from the egg to age 1: half a season in the paper."""
    return parameters.first_season * elapsed_days(parameters)


def female_eggs(reserve: Array, parameters: Parameters) -> Array:
    """f (Eq. 14): the daughters' share of the eggs that a reserve (g) makes."""
    return FEMALE_SHARE * reserve / parameters.egg_mass


def grow(
    mass: ArrayLike,
    temperature: float,
    parameters: Parameters = PIKE,
    days: ArrayLike | None = None,
) -> Season:
    """Grow fish of these masses (g) at a temperature (K) for `days`, by default one season.

    `mass` and `days` broadcast, so one mass and many days trace a growth curve.
    """
    budget = Budget.at(kelvin(temperature), checked(parameters))
    start, span = np.broadcast_arrays(
        non_negative("mass", mass),
        non_negative("days", elapsed_days(parameters) if days is None else days),
    )
    if not LIGHTEST <= start.min() <= start.max() <= HEAVIEST:
        raise InputError(f"mass must lie between {LIGHTEST:g} and {HEAVIEST:g} g.")
    season = integrate(budget, start.ravel(), span.ravel(), parameters)
    return Season(*(values.reshape(start.shape) for values in season))


def fecundity(mass: ArrayLike, temperature: float, parameters: Parameters = PIKE) -> Array:
    """f (Eq. 14): female eggs next spring, from a survivor that starts the season at this mass."""
    return female_eggs(grow(mass, temperature, parameters).reserve, parameters)


def age1_mass(temperature: float, parameters: Parameters = PIKE) -> float:
    """μ_o (Eq. 15): mean mass in g at age 1, after the first season's growth from the egg."""
    days = first_season_days(parameters)
    return float(grow(parameters.egg_mass, temperature, parameters, days).mass)


def mass_at_age(temperature: float, parameters: Parameters = PIKE, oldest: int = 20) -> Array:
    """Mass in g at ages 1 to `oldest`, of a fish that grows by the mean every year."""
    seasons = np.arange(whole_number("oldest", oldest, least=1)) + parameters.first_season
    days = elapsed_days(parameters) * seasons
    return grow(parameters.egg_mass, temperature, parameters, days).mass
