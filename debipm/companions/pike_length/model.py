"""The model of Vindenes et al. (2014) in a constant environment, and its coefficients' sources.

As in the paper, x is length (cm) and z the annual mean temperature (°C).
"""

from functools import partial
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from debipm._support.checks import Array, whole_number
from debipm._support.errors import InputError, unknown_name
from debipm._support.validation import quantity
from debipm.companions import _pike
from debipm.companions._pike import (
    Contributions,
    PikeParameters,
    PikePopulation,
    annual_mean,
    split,
)
from debipm.model.parameters import PIKE
from debipm.solver.season import FEMALE_SHARE

Values = Array | float

_PRINTED = "Printed: Vindenes et al. (2014)"
_UNROUNDED = "Unrounded: Vindenes et al. (2014), as quoted in the code of Thunell et al. (2022)"
_REFITTED = "Refitted to the growth records of Winfield et al. (2013), by REML with year effects"
_YEAR = "Calibrated in SET_B: chosen for its agreement. SET_A has the mean year of the records"
_INFERRED = "Inferred: the paper does not give it"

WINDERMERE_CELSIUS = 10.34
"""The mean of Windermere's annual temperature in 1944-1985, in °C."""

YEARLY_RATES = ["growth", "eggs", "survival", "age1"]
"""The rows and columns of `year_covariance`."""
_TABLE_3 = (
    (0.397, 3.947, -0.002, 0.465),
    (3.947, 77.053, 0.061, 3.223),
    (-0.002, 0.061, 0.009, 0.015),
    (0.465, 3.223, 0.015, 0.910),
)


def _root(covariance: Array) -> Array:
    """The Cholesky factor, with a trace added so that a variance may be zero."""
    return np.linalg.cholesky(covariance + np.diag(1e-12 * np.diag(covariance) + 1e-100))


class LengthParameters(PikeParameters):
    """Coefficients of the length-based model, for length x (cm) and annual mean z (°C).

    `table()` lists them with their units, and says of each whether it is printed, unrounded,
    refitted, calibrated or inferred.
    """

    _PRESET = "pike_length.SET_B"

    # fmt: off
    survival_intercept: float = quantity(
        PIKE.survival_intercept, "", "–", "Intercept of the logit of survival", _UNROUNDED)
    survival_length: float = quantity(
        PIKE.survival_length, "", "1/cm", "Its term in x", _UNROUNDED)
    survival_length_squared: float = quantity(
        PIKE.survival_length_squared, "", "1/cm²", "Its term in x²", _UNROUNDED, le=0)
    survival_temperature: float = quantity(
        PIKE.survival_temperature, "", "1/°C", "Its term in z", _UNROUNDED)
    survival_length_temperature: float = quantity(
        PIKE.survival_length_temperature, "", "1/(cm °C)", "Its term in x z", _UNROUNDED)

    growth_intercept: float = quantity(
        -64.24448, "", "cm", "Intercept of next year's mean length, μ_g", _REFITTED)
    growth_length: float = quantity(0.680969, "", "–", "Its term in x", _REFITTED)
    growth_length_squared: float = quantity(0.00207219, "", "1/cm", "Its term in x²", _REFITTED)
    growth_temperature: float = quantity(0.696189, "", "cm/°C", "Its term in z", _REFITTED)
    growth_length_temperature: float = quantity(
        0.0158730, "", "1/°C", "Its term in x z, printed with a minus sign", _REFITTED)
    growth_length_squared_temperature: float = quantity(
        -0.000275745, "", "1/(cm °C)", "Its term in x² z", _REFITTED)
    growth_trend: float = quantity(0.04042765, "", "cm/year", "Its term in the year", _REFITTED)
    growth_year: float = quantity(1969.5, "", "year", "The year at which growth is held", _YEAR)
    growth_variance: float = quantity(
        13.82, "τ_g", "cm²", "Variance of next year's length, at x = 0", _PRINTED, gt=0, le=1e4)
    growth_variance_exponent: float = quantity(
        -0.0077, "ν_g", "1/cm", "Change in its logarithm with x", _PRINTED, ge=-0.2, le=0.2)

    eggs_intercept: float = quantity(1184.138, "", "–", "Intercept of √eggs, √M", _PRINTED)
    eggs_length: float = quantity(5.659, "", "1/cm", "Its term in x", _PRINTED)
    eggs_temperature: float = quantity(-15.064, "", "1/°C", "Its term in z", _PRINTED)
    eggs_length_temperature: float = quantity(0.247, "", "1/(cm °C)", "Its term in x z", _PRINTED)
    eggs_trend: float = quantity(-0.637, "", "1/year", "Its term in the year", _PRINTED)
    eggs_year: float = quantity(
        1985.0, "", "year", "The year at which eggs are held", "Inferred: the middle of 1968-2002")
    maturation_length: float = quantity(
        38.0, "x_min", "cm", "Shortest fish that spawns", _PRINTED, ge=0)
    egg_survival: float = quantity(
        0.00019, "S_egg", "–", "Survival from egg to age 1",
        f"{_PRINTED}, who calibrated it to the population's growth", ge=0, le=1)

    age1_intercept: float = quantity(
        -63.09541, "", "cm", "Intercept of the mean length at age 1, μ_g1", _REFITTED)
    age1_temperature: float = quantity(0.669425, "", "cm/°C", "Its term in z", _REFITTED)
    age1_trend: float = quantity(0.04038003, "", "cm/year", "Its term in the year", _REFITTED)
    age1_year: float = quantity(1969.5, "", "year", "The year at which it is held", _YEAR)
    age1_sd: float = quantity(
        3.72, "σ_g1", "cm", "Standard deviation of length at age 1", _PRINTED, gt=0, le=100)

    egg_survival_variance: float = quantity(
        0.01, "σ²_egg", "–", "Variance between years of the logit of egg survival",
        f"{_PRINTED}, who calibrated it to the population's fluctuations", ge=0, le=100)
    year_covariance: tuple[tuple[float, ...], ...] = quantity(
        _TABLE_3, "Σ_y", "–",
        "Covariance of year effects on growth, √eggs, the logit of survival and length at age 1",
        f"{_PRINTED}, Table 3")
    year_effect_scale: float = quantity(
        1.0, "", "–", "Multiplies those year effects; 0 leaves them out",
        f"{_PRINTED}, at the default", ge=0, le=10)

    min_length: float = quantity(1.0, "", "cm", "Shortest length class", _INFERRED, gt=0)
    max_length: float = quantity(115.0, "", "cm", "Longest length class", _INFERRED, le=1000)
    length_classes: int = quantity(
        300, "n", "–", "Length classes in a constant environment", _PRINTED, ge=2, le=2000)
    simulated_classes: int = quantity(
        50, "", "–", "Length classes in a fluctuating one", _PRINTED, ge=2, le=1000)
    # fmt: on

    @model_validator(mode="after")
    def _agree(self) -> Self:
        self._check_order("min_length", "max_length")
        size = len(YEARLY_RATES)
        if [len(row) for row in self.year_covariance] != [size] * size:
            raise InputError(f"year_covariance must have {size} rows of {size} numbers.")
        matrix = np.array(self.year_covariance)
        try:
            root = _root(matrix)
        except np.linalg.LinAlgError:
            root = None
        if root is None or not np.allclose(matrix, matrix.T):
            raise InputError("year_covariance must be symmetric, with no negative eigenvalue.")
        return self

    def _year_effects(self, deviates: Array) -> Array:
        """A year's effects on `YEARLY_RATES`, for each row of standard normal deviates."""
        return self.year_effect_scale * deviates @ _root(np.array(self.year_covariance)).T


SET_B = LengthParameters()
"""The default. The paper holds its trends at "the average year" without naming it; this takes
1969.5, the middle of 1944-1995. It is a calibration: of several readings, it agreed best."""

SET_A = SET_B.replace(growth_year=1967, age1_year=1965)
"""The same with nothing tuned: each trend is held at the mean year of its records."""

AS_PRINTED = SET_A.replace(
    survival_intercept=74.892 - 0.045 * 1971.5,  # the middle of 1953-1990
    survival_length=0.510,
    survival_length_squared=-0.004,
    survival_temperature=0.193,
    survival_length_temperature=-0.007,
    growth_intercept=-64.144,
    growth_length=0.685,
    growth_length_squared=0.002,
    growth_temperature=0.685,
    growth_length_temperature=-0.016,
    growth_length_squared_temperature=-0.0003,
    growth_trend=0.041,
    age1_intercept=-63.373,
    age1_temperature=0.662,
    age1_trend=0.041,
)
"""Table 2 to the letter. It serves only to show that the printed values, with their rounding and
one wrong sign, do not give the paper's results."""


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


def on_mesh(z: float, p: LengthParameters, longer: float = 0) -> _pike.LengthKernel:
    """The four functions of Equation 1, for fish that are `longer` cm longer than their class."""
    points = _pike.mesh(p)
    x = points + longer
    return _pike.LengthKernel(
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

    def __init__(
        self, z: float, p: LengthParameters, rates: _pike.LengthKernel | None = None
    ) -> None:
        super().__init__(z, p, rates or on_mesh(z, p), _pike.mesh(p) >= p.maturation_length)


def solve(
    annual_celsius: float = WINDERMERE_CELSIUS, parameters: LengthParameters = SET_B
) -> LengthPopulation:
    """The population at a constant annual mean temperature (°C).

    A `ModelWarning` says if that lies outside 8-13 °C, and a `MeshWarning` if the mesh distorts λ.
    """
    p = LengthParameters._checked(parameters)
    z = annual_mean(annual_celsius, p)
    return LengthPopulation(z, p)._audited(age1_length(z, p))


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
    z, names = population.annual_celsius, _pike.LengthKernel._fields
    if to == "length":
        return split("dλ/dx per cm", population, partial(on_mesh, z, parameters), names[:-1])
    return split("dλ/dz per °C", population, lambda by: on_mesh(z + by, parameters), names)
