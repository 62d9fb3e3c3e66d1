"""The four vital rates of Vindenes et al. (2014), and their population in a constant environment.

As in the paper, x is length (cm) and z the annual mean temperature (°C).
"""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from debipm._support.checks import Array, whole_number
from debipm._support.errors import InputError, unknown_name
from debipm.companions import _pike
from debipm.companions._pike import annual_mean
from debipm.companions._pike.population import Contributions, PikePopulation, split
from debipm.companions.pike_length.parameters import SET_B, WINDERMERE_CELSIUS, LengthParameters
from debipm.solver.season import FEMALE_SHARE

Values = Array | float


def next_length(x: Values, z: Values, p: LengthParameters) -> Values:
    """μ_g in cm, as the regression gives it: it may be less than x."""
    level = p.growth_intercept + p.growth_trend * p.growth_year + p.growth_temperature * z
    slope = p.growth_length + p.growth_length_temperature * z
    curvature = p.growth_length_squared + p.growth_length_squared_temperature * z
    return level + slope * x + curvature * x**2


def root_eggs(x: Values, z: Values, p: LengthParameters) -> Values:
    """√M: the square root of a spawner's eggs, of both sexes."""
    level = p.eggs_intercept + p.eggs_trend * p.eggs_year + p.eggs_temperature * z
    return level + (p.eggs_length + p.eggs_length_temperature * z) * x


def age1_length(z: Values, p: LengthParameters) -> Values:
    """μ_g1: the mean length at age 1, in cm."""
    return p.age1_intercept + p.age1_trend * p.age1_year + p.age1_temperature * z


def daughters(points: Array, root: Values, egg_survival: Values, p: LengthParameters) -> Array:
    """b: the daughters that reach age 1, from each class's √M."""
    eggs = np.maximum(root, 0) ** 2 * (points >= p.maturation_length)
    return FEMALE_SHARE * egg_survival * eggs


def growth_matrices(points: Array, x: Array, mean: Values, p: LengthParameters) -> Array:
    """g: for each row of `mean`, where the fish of length x go among `points`."""
    floored = np.atleast_2d(np.maximum(mean, x))
    return _pike.growth_columns(points, floored, _pike.growth_variance(x, p), must_grow=False)


def on_mesh(z: float, p: LengthParameters, longer: float = 0) -> _pike.Kernel:
    """The four functions of Equation 1, for fish that are `longer` cm longer than their class."""
    points = _pike.mesh(p)
    x = points + longer
    return _pike.Kernel(
        _pike.survival_curve(x, z, p)[None],
        growth_matrices(points, x, next_length(x, z, p), p),
        daughters(points, root_eggs(x, z, p), p.egg_survival, p),
        _pike.age1_columns(points, age1_length(z, p), p.age1_sd),
    )


def vital_rates(
    annual_celsius: float = WINDERMERE_CELSIUS, parameters: LengthParameters = SET_B
) -> pd.DataFrame:
    """The vital rates at an annual mean temperature (°C), indexed by length (cm).

    `survival` is yearly, `next_length` is μ_g in cm, `fecundity` counts the daughters that reach
    age 1, and `age1_share` is the share of them at each length.
    """
    p = LengthParameters._checked(parameters)
    z = annual_mean(annual_celsius, p)
    x, rates = _pike.mesh(p), on_mesh(z, p)
    columns = {
        "survival": rates.survival[0],
        "next_length": np.maximum(next_length(x, z, p), x),
        "fecundity": rates.fecundity,
        "age1_share": rates.age1_size[0],
    }
    return pd.DataFrame(columns, pd.Index(x, name="length"))


def length_at_age(
    annual_celsius: float = WINDERMERE_CELSIUS,
    parameters: LengthParameters = SET_B,
    oldest: int = 20,
) -> pd.Series:
    """Length in cm of a fish that grows by the mean every year, indexed by age 1 to `oldest`."""
    p = LengthParameters._checked(parameters)
    z = annual_mean(annual_celsius, p)
    ages = pd.RangeIndex(1, whole_number("oldest", oldest, least=1, most=10_000) + 1, name="age")
    lengths = [float(_pike.positive_age1(age1_length(z, p)))]
    for age in ages[1:]:
        lengths.append(max(lengths[-1], float(next_length(lengths[-1], z, p))))
        if lengths[-1] > 1e4:
            raise InputError(f"Growth runs away: a fish would pass 100 m by age {age}.")
    return pd.Series(lengths, ages, name="length")


class LengthPopulation(PikePopulation):
    """A solved length-based model, as `solve` returns it. It has every result of `Demography`.

    Its classes line up with `length`. Only females are counted, once a year, just before
    spawning, so a "newborn" is a fish of age 1 and there is no class for eggs.
    """

    _NAME = "Length-based"

    def __init__(self, z: float, p: LengthParameters, rates: _pike.Kernel | None = None) -> None:
        super().__init__(z, p, rates or on_mesh(z, p), _pike.mesh(p) >= p.maturation_length)


def solve(
    annual_celsius: float = WINDERMERE_CELSIUS, parameters: LengthParameters = SET_B
) -> LengthPopulation:
    """The population at a constant annual mean temperature (°C).

    A `ModelWarning` says if that lies outside 8-13 °C, and a `MeshWarning` if the mesh distorts λ.
    """
    p = LengthParameters._checked(parameters)
    z = annual_mean(annual_celsius, p)
    population = LengthPopulation(z, p)
    population._audit_mesh(float(age1_length(z, p)))
    return population


def sensitivity(
    annual_celsius: float = WINDERMERE_CELSIUS,
    parameters: LengthParameters = SET_B,
    *,
    to: Literal["temperature", "length"] = "temperature",
) -> Contributions:
    """dλ/dz per °C (Eq. 2) or dλ/dx per cm (Eq. 3), split by vital rate and length.

    The parts are `survival`, `growth`, `fecundity` and, for temperature, `age1_size`. dλ/dx is
    the gain if each fish had the rates of a slightly longer one. It leaves out the jump in
    fecundity at `maturation_length`, where there is no derivative.
    """
    if to not in ("temperature", "length"):
        raise unknown_name("variable", to, ("temperature", "length"))
    population = solve(annual_celsius, parameters)
    z, names = population.annual_celsius, _pike.Kernel._fields
    if to == "length":
        return split("dλ/dx per cm", population, partial(on_mesh, z, parameters), names[:-1])
    return split("dλ/dz per °C", population, lambda by: on_mesh(z + by, parameters), names)
