"""The coefficients and scenarios of Vindenes et al. (2016), each with where it came from."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self

from pydantic import model_validator

from debipm._support.errors import InputError, unknown_name
from debipm._support.validation import ParameterSet, quantity
from debipm.companions._pike.inputs import PikeParameters, of_model

_PRINTED = "Printed: Vindenes et al. (2016)"
_SCRIPT = "Unrounded: a public copy of the R script that supplements Vindenes et al. (2016)"
_SPAWNERS = f"{_SCRIPT}; at year 1982, month 11.4 and condition 100"

WINDERMERE_CELSIUS = 10.5
"""Windermere's annual mean temperature over the years of this study, in °C."""
_MOST_ENTRIES = 20_000_000


class Scenario(ParameterSet):
    """How survival from egg to age 1 depends on egg weight w (g) and annual mean T (°C).

    Its logit is logit(s̄) + a (w − w̄) + c (T − T̄) + d (w T − w̄ T̄). No data bear on a, c and d.
    """

    # fmt: off
    egg_weight: float = quantity(0.0, "a", "1/g", "Term in egg weight", _PRINTED)
    temperature: float = quantity(
        0.0, "c", "1/°C", "Term in temperature", f"{_SCRIPT}; Table 2 has 0.5 for its 0.6")
    interaction: float = quantity(0.0, "d", "1/(g °C)", "Term in their product", _PRINTED)
    mean_survival: float = quantity(
        0.00028, "s̄", "–", "Survival of a typical egg in a typical year", _PRINTED, ge=0, le=1)
    mean_egg_weight: float = quantity(0.00354, "w̄", "g", "Weight of that egg", _SCRIPT, gt=0)
    mean_celsius: float = quantity(
        WINDERMERE_CELSIUS, "T̄", "°C", "Annual mean of that year", _PRINTED, ge=0, le=30)
    # fmt: on


SCENARIOS: Mapping[str, Scenario] = MappingProxyType(
    {
        "interaction": Scenario(egg_weight=1500, temperature=0.7, interaction=-130),
        "egg-weight": Scenario(egg_weight=800),
        "temperature": Scenario(temperature=0.6),
        "constant": Scenario(),
    }
)
"""The paper's scenarios 1 to 4, by name."""


class MaternalParameters(PikeParameters):
    """Coefficients for length x, own length at age 1 y (both cm) and annual mean T (°C).

    `table()` lists them with their units and sources. The paper's own tables are too coarsely
    rounded to use.
    """

    # fmt: off
    survival_intercept: float = quantity(
        -11.81367, "", "–", "Intercept of the logit of survival",
        f"{_SCRIPT}; at year 1972, with 1.15 added to centre y on 23 cm")
    survival_length: float = quantity(0.4890084, "", "1/cm", "Its term in x", _SCRIPT)
    survival_length_squared: float = quantity(
        -0.003738462, "", "1/cm²", "Its term in x²", _SCRIPT, le=0)
    survival_temperature: float = quantity(0.1929347, "", "1/°C", "Its term in T", _SCRIPT)
    survival_length_temperature: float = quantity(
        -0.00684435, "", "1/(cm °C)", "Its term in x T", _SCRIPT)
    survival_age1: float = quantity(
        -0.05, "", "1/cm", "Its term in y", f"{_PRINTED}, who assumed it")

    growth_intercept: float = quantity(
        -20.49828, "", "cm", "Intercept of next year's mean length, μ_G",
        f"{_SCRIPT}; at year 1966")
    growth_length: float = quantity(2.789326, "", "–", "Its term in x", _SCRIPT)
    growth_length_squared: float = quantity(-0.04543838, "", "1/cm", "Its term in x²", _SCRIPT)
    growth_length_cubed: float = quantity(4.586507e-4, "", "1/cm²", "Its term in x³", _SCRIPT)
    growth_length_fourth: float = quantity(-1.585666e-6, "", "1/cm³", "Its term in x⁴", _SCRIPT)
    growth_age1: float = quantity(0.3710666, "", "–", "Its term in y", _SCRIPT)
    growth_temperature: float = quantity(1.318291, "", "cm/°C", "Its term in T", _SCRIPT)
    growth_length_temperature: float = quantity(-0.01417239, "", "1/°C", "Its term in x T", _SCRIPT)
    growth_length_age1: float = quantity(-0.004098675, "", "1/cm", "Its term in x y", _SCRIPT)
    growth_variance: float = quantity(
        11.2373, "τ", "cm²", "Variance of next year's length, at x = 0", _SCRIPT, gt=0, le=1e4)
    growth_variance_exponent: float = quantity(
        -0.0081063, "ν", "1/cm", "Change in its logarithm with x", _SCRIPT, ge=-0.2, le=0.2)

    age1_intercept: float = quantity(
        16.42239, "", "cm", "Intercept of the mean length at age 1", f"{_SCRIPT}; at year 1965")
    age1_temperature: float = quantity(0.652947, "", "cm/°C", "Its term in T", _SCRIPT)
    age1_sd: float = quantity(
        13.19**0.5, "σ₁", "cm", "Standard deviation of length at age 1", _SCRIPT, gt=0, le=100)

    eggs_intercept: float = quantity(-239.129, "", "–", "Intercept of √eggs, √m", _SPAWNERS)
    eggs_length: float = quantity(8.390887, "", "1/cm", "Its term in x", _SPAWNERS)
    egg_weight_intercept: float = quantity(
        -7.258769e-3, "", "g", "Intercept of egg weight, w", _SPAWNERS)
    egg_weight_length: float = quantity(2.326188e-4, "", "g/cm", "Its term in x", _SPAWNERS)
    egg_weight_length_squared: float = quantity(
        -6.152693e-7, "", "g/cm²", "Its term in x²", _SCRIPT)
    egg_weight_temperature: float = quantity(
        5.243521e-4, "", "g/°C", "Its term in the previous year's temperature, T*", _SCRIPT)
    egg_weight_length_temperature: float = quantity(
        -1.116501e-5, "", "g/(cm °C)", "Its term in x T*", _SCRIPT)
    maturity_intercept: float = quantity(
        -20.75, "", "–", "Intercept of the logit of maturity", f"{_SCRIPT}; Table 2 has −20")
    maturity_length: float = quantity(
        0.5, "", "1/cm", "Its term in x", f"{_SCRIPT}; Table 2 has 0.4")

    min_length: float = quantity(10.0, "", "cm", "Shortest length class", _SCRIPT, gt=0)
    max_length: float = quantity(130.0, "", "cm", "Longest length class", _SCRIPT, le=1000)
    max_age1_length: float = quantity(40.0, "", "cm", "y takes the classes below this", _SCRIPT)
    length_classes: int = quantity(100, "n", "–", "Length classes", _SCRIPT, ge=2, le=2000)
    # fmt: on

    @model_validator(mode="after")
    def _agree(self) -> Self:
        self._check_order("min_length", "max_age1_length")
        self._check_order("max_age1_length", "max_length")
        share = (self.max_age1_length - self.min_length) / (self.max_length - self.min_length)
        if share * self.length_classes**3 > _MOST_ENTRIES:
            raise InputError(
                f"length_classes = {self.length_classes} is too many for two traits: with these "
                f"limits the most is {int((_MOST_ENTRIES / share) ** (1 / 3))}."
            )
        return self


WINDERMERE = MaternalParameters()
"""The values with which the authors' script works."""


def checked(parameters: Any) -> MaternalParameters:
    """The argument `parameters` of a public function."""
    return of_model(parameters, MaternalParameters, "pike_maternal.WINDERMERE")


def chosen(scenario: Any) -> Scenario:
    """The argument `scenario` of a public function: a name, or a `Scenario` of one's own."""
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, str) and scenario in SCENARIOS:
        return SCENARIOS[scenario]
    raise unknown_name("scenario", scenario, SCENARIOS)
