"""The two curves that both routes compare with data: mass at age, and eggs at mass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from debipm._support.checks import Array, kelvin, number, read_only, whole_number
from debipm._support.errors import InputError
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.solver import season
from debipm.solver.season import HEAVIEST, LIGHTEST, Budget

AGES = 20
"""The curves run to this age, or to that of the oldest fish."""

FIRST_SEASON = (0.01, 10.0)
"""The shortest and the longest first season that a fit may choose, in seasons."""

# A fish that gains less than this share of its mass in a year adds no point to the spline.
_LEAST_GAIN = 1e-5


class Life(NamedTuple):
    """A fish that grows by the mean every year."""

    mass: Array
    """In g, at ages 1, 2, …"""
    eggs: Array
    """Of both sexes, from the whole reserve of the season just ended; none at age 1."""

    def eggs_at(self, mass: ArrayLike) -> Array:
        """Eggs at these masses (g): a cubic spline through the ages, and straight on past them."""
        grams = np.asarray(mass, dtype=float)
        rising = np.append(True, np.diff(self.mass) > _LEAST_GAIN * self.mass[1:])
        if rising.sum() < 2:
            return np.full(grams.shape, self.eggs[-1])
        spline = CubicSpline(self.mass[rising], self.eggs[rising])
        within = np.clip(grams, spline.x[0], spline.x[-1])
        beyond = np.maximum(grams - within, 0) * spline(spline.x[-1], 1)
        return np.maximum(spline(within) + beyond, 0)


def follow(budget: Budget, first_mass: float | None, oldest: int, parameters: Parameters) -> Life:
    """`life` for a ready budget, and parameters in which `maturation_mass` is zero."""
    seasons = np.arange(oldest) + (parameters.first_season if first_mass is None else 0.0)
    start = np.full(oldest, parameters.egg_mass if first_mass is None else first_mass, float)
    mass, stored, _ = season.integrate(
        budget, start, seasons * season.elapsed_days(parameters), parameters
    )
    reserve = np.diff(stored)
    if parameters.reserve == "daily":
        # The day on which one season ends and the next begins counts in both.
        reserve += budget.rates(mass[:-1])[1]
    return Life(mass, np.append(0, reserve) / parameters.egg_mass)


def life(
    temperature: float,
    parameters: Parameters = PIKE,
    first_mass: float | None = None,
    oldest: int = AGES,
) -> Life:
    """The curves that a fit compares with data, at a temperature in kelvin.

    The fish weighs `first_mass` g at age 1; by default, what it reaches from the egg. As in the
    authors' fit, `maturation_mass` is ignored.
    """
    if first_mass is not None and not LIGHTEST < number("first_mass", first_mass) < HEAVIEST:
        raise InputError(f"first_mass must be the mass of a fish in g, not {first_mass}.")
    always_mature = checked(parameters).replace(maturation_mass=0)
    budget = Budget.at(kelvin(temperature), always_mature)
    curves = follow(budget, first_mass, whole_number("oldest", oldest, 2, 1000), always_mature)
    return Life(*map(read_only, curves))


def first_season_to(mass: float, temperature: float, parameters: Parameters) -> float:
    """The `first_season` in which an egg grows to this mass (g), or comes nearest to it."""

    def excess(seasons: float) -> float:
        days = seasons * season.elapsed_days(parameters)
        return float(season.grow(parameters.egg_mass, temperature, parameters, days).mass) - mass

    shortest, longest = FIRST_SEASON
    if excess(shortest) >= 0:
        return shortest
    return longest if excess(longest) <= 0 else float(brentq(excess, shortest, longest, xtol=1e-9))
