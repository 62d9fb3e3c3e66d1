"""A growing season: Equations 9, 14 and 15 of Thunell et al. (2023). Chapter 2 explains them.

The daily rates of `physiology` add up to the mass that a fish reaches and the eggs that it lays.
"""

import numpy as np
from scipy.integrate import solve_ivp

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.model.parameters import Parameters
from debipm.model.physiology import budget

FEMALE_SHARE = 0.5
"""Half the eggs are daughters, and the model counts only females."""
LIGHTEST = 1e-12
"""Grams. A fish that starves down to this mass stays there."""
HEAVIEST = 1e15
"""Grams. Growth that passes this mass has run away."""


def elapsed_days(parameters: Parameters) -> int:
    """A season runs from day 1 to day `season_days`, so one day fewer passes."""
    return parameters.season_days - 1


def first_season_days(parameters: Parameters) -> float:
    """The days for which a fish grows from the egg to age 1: half a season in the paper."""
    return parameters.first_season * elapsed_days(parameters)


def refuse_runaway(mass: Array) -> None:
    """Growth has no limit if income rises faster with mass than costs do."""
    if mass.max() > HEAVIEST:
        raise InputError(
            "Growth runs away: a fish would pass 1e15 g. Lower consumption_exponent or "
            "consumption_scale, or give kappa_m a finite value."
        )


def follow(start: Array, days: Array, temperature: float, p: Parameters) -> tuple[Array, Array]:
    """The mass of each fish (rows) on these days (columns), and what it has set aside, in g.

    A fish sets aside whatever its budget leaves after growth and maintenance.
    """

    def daily_change(_day: float, state: Array) -> Array:
        mass = np.maximum(state[: len(start)], LIGHTEST)
        refuse_runaway(mass)
        return np.concatenate(budget(mass, temperature, p))

    opening = np.concatenate([start, np.zeros_like(start)])
    path = solve_ivp(daily_change, (0, days[-1]), opening, "DOP853", days, rtol=1e-10, atol=1e-10)
    mass, set_aside = np.split(path.y, 2)
    return np.maximum(mass, LIGHTEST), set_aside


def _mature_part_of_each_day(mass: Array, p: Parameters) -> Array:
    """1 for a day on which a fish is mature, 0 before, and a fraction on the day between."""
    morning, evening = mass[:, :-1], mass[:, 1:]
    gain = np.maximum(evening - morning, LIGHTEST)
    beyond_maturity = np.clip(evening - p.maturation_mass, 0, gain)
    return np.where(morning >= p.maturation_mass, 1, beyond_maturity / gain)


def next_mass_and_reserve(start: Array, temperature: float, p: Parameters) -> tuple[Array, Array]:
    """μ_g (Eq. 9) and the reserve R, in g, for fish that start the season at these masses.

    Only a mature fish keeps what it sets aside as a reserve. A fish can mature in mid-season.
    """
    mass, set_aside = follow(start, np.arange(elapsed_days(p) + 1), temperature, p)
    if p.reserve == "daily":
        # The authors' code adds up the rate on each day on which the fish is mature.
        stored = budget(mass, temperature, p)[1] * (mass >= p.maturation_mass)
    else:
        stored = np.diff(set_aside) * _mature_part_of_each_day(mass, p)
    return mass[:, -1], stored.sum(axis=1)


def female_eggs(reserve: Array, parameters: Parameters) -> Array:
    """f (Eq. 14): the daughters' share of the eggs that a reserve (g) makes."""
    return FEMALE_SHARE * reserve / parameters.egg_mass


def age1_mass(temperature: float, p: Parameters) -> float:
    """μ_o (Eq. 15): mean mass in g at age 1, after the first season's growth from the egg."""
    mass, _ = follow(np.array([p.egg_mass]), np.array([first_season_days(p)]), temperature, p)
    return mass.item()
