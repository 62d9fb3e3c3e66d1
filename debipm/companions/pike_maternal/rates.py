"""The seven vital rates of Vindenes et al. (2016), for lengths x and y (cm) and annual mean T."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.special import expit

from debipm._support.checks import Array, non_negative, number
from debipm._support.errors import InputError
from debipm.companions._pike import blocks
from debipm.companions._pike.inputs import annual_mean
from debipm.companions.pike_maternal.parameters import (
    WINDERMERE,
    WINDERMERE_CELSIUS,
    MaternalParameters,
    Scenario,
    checked,
    chosen,
)
from debipm.solver.season import FEMALE_SHARE

_HEAVIEST_EGG = 0.1


def age1_mesh(p: MaternalParameters) -> Array:
    """The values of y: the first classes of the length mesh."""
    points = blocks.mesh(p)
    return points[points < p.max_age1_length]


def age1_mean(celsius: float, p: MaternalParameters) -> float:
    """μ₁: the mean length at age 1, in cm."""
    return p.age1_intercept + p.age1_temperature * celsius


def _survival(x: Array, y: Array | float, celsius: float, p: MaternalParameters) -> Array:
    return blocks.shift_logit(blocks.survival_curve(x, celsius, p), p.survival_age1 * y)


def _next_length(x: Array, y: Array | float, celsius: float, p: MaternalParameters) -> Array:
    powers = (p.growth_length, p.growth_length_squared, p.growth_length_cubed)
    by_length = polyval(x, (p.growth_intercept, *powers, p.growth_length_fourth))
    by_start = (p.growth_age1 + p.growth_length_age1 * x) * y
    by_warmth = (p.growth_temperature + p.growth_length_temperature * x) * celsius
    return np.maximum(by_length + by_start + by_warmth, x)


def _egg_weight(x: Array, celsius: float, p: MaternalParameters) -> Array:
    by_length = (p.egg_weight_intercept, p.egg_weight_length, p.egg_weight_length_squared)
    per_degree = p.egg_weight_temperature + p.egg_weight_length_temperature * x
    return polyval(x, by_length) + per_degree * celsius


def _offspring_survival(celsius: float, s: Scenario, weight: Array) -> Array:
    shift = (
        s.egg_weight * (weight - s.mean_egg_weight)
        + s.temperature * (celsius - s.mean_celsius)
        + s.interaction * (weight * celsius - s.mean_egg_weight * s.mean_celsius)
    )
    return blocks.shift_logit(s.mean_survival, shift)


class Rates(NamedTuple):
    """The seven rates on the mesh. Those with an axis for y have it first."""

    survival: Array
    growth: Array
    age1_size: Array
    maturity: Array
    fecundity: Array
    egg_weight: Array
    offspring_survival: Callable[[Array], Array]
    """A function of egg weight, so that temperature's two routes to it can be told apart."""

    def kernel(self) -> blocks.Kernel:
        """The kernel that they make."""
        eggs = FEMALE_SHARE * self.maturity * self.fecundity
        offspring = eggs * self.offspring_survival(self.egg_weight)
        return blocks.Kernel(self.survival, self.growth, offspring, self.age1_size)


def on_mesh(
    celsius: float, scenario: Scenario, p: MaternalParameters, dx: float = 0, dy: float = 0
) -> Rates:
    """The rates, for fish whose x and y exceed their class's by `dx` and `dy` but stay in it."""
    points, starts = blocks.mesh(p), age1_mesh(p)
    x, y = points + dx, starts[:, None] + dy
    mean, variance = _next_length(x, y, celsius, p), blocks.growth_variance(x, p)
    age1 = blocks.age1_columns(starts, age1_mean(celsius, p), p.age1_sd)
    return Rates(
        survival=_survival(x, y, celsius, p),
        growth=blocks.growth_columns(points, mean, variance, must_grow=True),
        age1_size=age1.T * np.eye(len(starts), len(points)),  # at age 1, x = y
        maturity=expit(p.maturity_intercept + p.maturity_length * x),
        # √m and w turn negative in fish too short to spawn. Like the authors, we leave them.
        fecundity=(p.eggs_intercept + p.eggs_length * x) ** 2,
        egg_weight=_egg_weight(x, celsius, p),
        offspring_survival=partial(_offspring_survival, celsius, scenario),
    )


def offspring_survival(
    egg_weight: ArrayLike,
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
) -> Array:
    """s_O: the chance that an egg of this weight (g) becomes a fish of age 1."""
    weight = non_negative("egg_weight", egg_weight)
    if weight.max() > _HEAVIEST_EGG:
        raise InputError(
            f"egg_weight = {weight.max():g} looks like milligrams, but it must be in grams: "
            f"{weight.max():g} mg is {weight.max() / 1000:g} g."
        )
    return _offspring_survival(annual_mean(annual_celsius), chosen(scenario), weight)


def vital_rates(
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
    parameters: MaternalParameters = WINDERMERE,
    *,
    age1_length: float = 23,
) -> pd.DataFrame:
    """The vital rates of a female that was `age1_length` cm at age 1, indexed by length (cm).

    `survival` is yearly, `next_length` is μ_G in cm and `maturity` is a probability. A spawner
    lays `eggs` of `egg_weight` g, which live to age 1 with chance `offspring_survival`; these
    three are NaN at lengths at which the regressions give no eggs. `daughters` counts the females
    that reach age 1, and `age1_share` is the share of them at each length.
    """
    p = checked(parameters)
    celsius = annual_mean(annual_celsius, p)
    x, y = blocks.mesh(p), number("age1_length", age1_length)
    if not p.min_length <= y <= p.max_age1_length:
        raise InputError(
            f"age1_length must be from {p.min_length:g} to {p.max_age1_length:g} cm, not {y:g}."
        )
    rates = on_mesh(celsius, chosen(scenario), p)
    lays = (p.eggs_intercept + p.eggs_length * x > 0) & (rates.egg_weight > 0)
    clutch = {
        "eggs": rates.fecundity,
        "egg_weight": rates.egg_weight,
        "offspring_survival": rates.offspring_survival(rates.egg_weight),
    }
    columns = {
        "survival": _survival(x, y, celsius, p),
        "next_length": _next_length(x, y, celsius, p),
        "maturity": rates.maturity,
        **{name: np.where(lays, values, np.nan) for name, values in clutch.items()},
        "daughters": rates.kernel().offspring,
        "age1_share": rates.age1_size.sum(axis=0),
    }
    return pd.DataFrame(columns, pd.Index(x, name="length"))
