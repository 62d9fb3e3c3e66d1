"""Every parameter of the model: Table 1 of Thunell et al. (2023), for Windermere pike.

Chapters 1 to 3 introduce them. Each line gives a default, the paper's symbol, the unit, the
meaning, the source and the values that are allowed. Those whose source is `_OURS` go beyond the
paper. At their defaults they leave the paper's model as it is.
"""

import math
from typing import Any, Literal, Self

from pydantic import model_validator

from debipm._support.checks import kelvin, number
from debipm._support.errors import InputError
from debipm._support.validation import ParameterSet, quantity

SurvivalModel = Literal["size-temperature", "size", "constant", "lorenzen"]
SURVIVAL_MODELS: tuple[SurvivalModel, ...] = ("size-temperature", "size", "constant")
"""The three that the paper contrasts."""
MAX_SIZE_CLASSES = 20_000

_TABLE = "Thunell et al. (2023), Table 1"
_CODE = "Thunell et al. (2022), unrounded"
_LENGTH = "Thunell et al. (2023), Eq. 11"
_SURVIVAL = "Vindenes et al. (2014), unrounded in Thunell et al. (2022)"
_OURS = "debipm; the default changes nothing"


class Parameters(ParameterSet):
    """A frozen, validated set of parameters. `table()` lists symbols, units and sources."""

    # fmt: off
    consumption_scale: float = quantity(
        0.9422873884699082, "ε₁", "g^(1−ε₂)/day", "Scale of consumption", _CODE, gt=0, le=1e4)
    consumption_exponent: float = quantity(
        0.4727965553890308, "ε₂", "–", "Mass exponent of consumption", _CODE, gt=0, le=2)
    maintenance_scale: float = quantity(
        0.02, "ρ₁", "g^(1−ρ₂)/day", "Maintenance of a 1 g fish at T₀", _TABLE, gt=0, le=1e4)
    maintenance_exponent: float = quantity(
        0.76, "ρ₂", "–", "Mass exponent of maintenance", _TABLE, gt=0, le=2)
    reference_temperature: float = quantity(
        292.0, "T₀", "K", "Reference temperature of both rates", _TABLE)
    deactivation_temperature: float = quantity(
        292.75, "T_D", "K", "Temperature at which heat halves consumption", _TABLE)
    consumption_activation: float = quantity(
        0.73, "E_AC", "eV", "Activation energy of consumption", _TABLE, ge=0, le=10)
    consumption_deactivation: float = quantity(
        1.89, "E_DC", "eV", "Deactivation energy of consumption", _TABLE, ge=0, le=20)
    maintenance_activation: float = quantity(
        0.62, "E_AM", "eV", "Activation energy of maintenance", _TABLE, ge=0, le=10)
    consumption_factor: float = quantity(
        1.824953, "C_T0", "–", "Scale of the temperature effect on consumption", _CODE,
        gt=0, le=1e4)
    season_spread: float = quantity(
        0.0, "s", "K", "Standard deviation of temperature within the season", _OURS, ge=0, le=15)
    feeding_level: float = quantity(
        1.0, "Y", "–", "Food eaten, relative to the fitted consumption", _OURS, ge=0, le=100)
    feeding_temperature: float = quantity(
        0.0, "b_Y", "1/K", "Change in ln Y per kelvin above T_s", _OURS, ge=-1, le=1)
    maintenance_size_temperature: float = quantity(
        0.0, "c", "1/K", "Change in ρ₂ per kelvin above T₀",
        "After Lindmark et al. (2018); the default changes nothing", ge=-0.1, le=0.1)

    assimilation: float = quantity(
        0.4, "α", "–", "Share of the food that is assimilated", _TABLE, gt=0, le=1)
    kappa0: float = quantity(
        0.891821075152807, "κ₀", "–", "Share for growth and maintenance at zero mass", _CODE,
        gt=0, le=1)
    kappa_m: float = quantity(
        2.8225457447932563, "κₘ", "–", "How slowly κ falls with mass; inf keeps it constant",
        _CODE, gt=0, allow_inf_nan=True)
    kappa_reference_mass: float = quantity(
        20010.00951, "m_ref", "g", "The mass that κₘ multiplies in Eq. 5", _CODE, gt=0)
    season_days: int = quantity(
        183, "s_l", "days", "Days in the growing season; one fewer elapse", _TABLE, ge=2, le=366)
    first_season: float = quantity(
        0.5, "", "seasons", "Time for which a fish grows from the egg to age 1",
        "Thunell et al. (2023), Eq. 15", gt=0, le=10)
    maturation_mass: float = quantity(
        417.0, "m_mat", "g", "Mass from which the reserve fills", _TABLE, ge=0)
    reserve: Literal["continuous", "daily"] = quantity(
        "continuous", "", "", "Integrate the reserve, or sum it by day as the authors' code does",
        "Thunell et al. (2023), Eq. 14, limited to mature fish")

    egg_mass: float = quantity(0.00351388, "e_m", "g", "Mass of one egg", _CODE, ge=1e-9, le=1e6)
    egg_survival: float = quantity(
        1.9e-4, "o_surv", "–", "Survival from egg to age 1", _TABLE, ge=0, le=1)
    egg_survival_temperature: float = quantity(
        0.0, "b_egg", "1/K", "Change in the logit of egg survival per kelvin above T_s", _OURS,
        ge=-10, le=10)
    age1_sd: float = quantity(
        48.12555, "σ_o", "g", "Standard deviation of mass at age 1", _CODE, gt=0, le=1e9)
    growth_sd_scale: float = quantity(
        300.0, "τ_g", "g", "Standard deviation of next year's mass, at zero mass", _TABLE,
        gt=0, le=1e9)
    growth_sd_exponent: float = quantity(
        -1e-4, "ν_g", "1/g", "Change in ln σ_g per gram of mean mass", _TABLE)
    age1_cv: float = quantity(
        0.0, "", "–", "Standard deviation of mass at age 1 over its mean; 0 leaves it to σ_o",
        _OURS, ge=0, le=10)
    growth_cv: float = quantity(
        0.0, "", "–", "The same for next year's mass; 0 leaves it to τ_g and ν_g", _OURS,
        ge=0, le=10)

    length_mass_intercept: float = quantity(
        -6.49286, "", "ln g", "Logarithm of the mass of a 1 cm fish", _LENGTH, ge=-20, le=10)
    length_mass_exponent: float = quantity(
        3.4434, "", "–", "Exponent of length in the length-mass law", _LENGTH, ge=1, le=6)

    survival: SurvivalModel = quantity(
        "size-temperature", "", "", "What survival depends on", "Thunell et al. (2023), Figure 4")
    constant_survival: float = quantity(
        0.68, "a", "1/year", "Yearly survival in the constant model", _TABLE, ge=0, le=1)
    survival_intercept: float = quantity(
        -13.53316, "", "–", "Intercept of the logit of survival", _SURVIVAL)
    survival_length: float = quantity(
        0.50977, "", "1/cm", "Length term in the logit of survival", _SURVIVAL)
    survival_length_squared: float = quantity(
        -0.00393, "", "1/cm²", "Length² term in the logit of survival", _SURVIVAL, le=0)
    survival_temperature: float = quantity(
        0.19312, "", "1/°C", "Annual temperature term in the logit of survival", _SURVIVAL)
    survival_length_temperature: float = quantity(
        -0.00679, "", "1/(cm °C)", "Length × temperature term in the logit of survival",
        _SURVIVAL)
    survival_reference_temperature: float = quantity(
        287.0, "T_s", "K", "Growing-season temperature that stands for the annual mean z",
        _CODE)
    survival_annual_celsius: float = quantity(
        10.34, "z", "°C", "Annual mean temperature at T_s", _SURVIVAL, ge=-10, le=60)
    natural_mortality: float = quantity(
        0.3, "M", "1/year", "Natural mortality at L_ref in the Lorenzen model", _OURS, ge=0, le=100)
    mortality_length: float = quantity(
        60.0, "L_ref", "cm", "Length at which Lorenzen mortality is M", _OURS, gt=0, le=1e4)
    mortality_plateau_length: float = quantity(
        math.inf, "", "cm", "Length beyond which Lorenzen mortality falls no further", _OURS,
        gt=0, allow_inf_nan=True)
    mortality_factor: float = quantity(
        1.0, "", "–", "Multiplies natural mortality, in any survival model", _OURS, gt=0, le=1e4)
    mortality_temperature: float = quantity(
        0.0, "b_M", "1/K", "Change in the logarithm of that factor per kelvin above T_s", _OURS,
        ge=-1, le=1)

    fishing_mortality: float = quantity(
        0.0, "F", "1/year", "Instantaneous fishing mortality", _OURS, ge=0)
    harvest_min_length: float = quantity(
        0.0, "", "cm", "Shortest fish that is taken", _OURS, ge=0)
    harvest_max_length: float = quantity(
        math.inf, "", "cm", "Longest fish that is taken", _OURS, gt=0, allow_inf_nan=True)

    mesh: Literal["even", "graded"] = quantity(
        "even", "", "", "Size classes of equal width, or ones that widen with mass", _OURS)
    min_mass: float = quantity(1.0, "", "g", "Lower edge of the even mesh", _CODE, ge=0)
    max_mass: float = quantity(
        20000.0, "", "g", "Mass at the top of the size mesh", _CODE, ge=1e-6, le=1e9)
    size_classes: int = quantity(
        1000, "n", "–", "Number of size classes", _TABLE, ge=2, le=MAX_SIZE_CLASSES)
    # fmt: on

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for name in ("reference", "deactivation", "survival_reference"):
            kelvin(getattr(self, f"{name}_temperature"), f"{name}_temperature")
        if self.mesh == "even":
            self._check_order("min_mass", "max_mass")
        self._check_order("egg_mass", "max_mass")
        self._check_order("harvest_min_length", "harvest_max_length")
        return self


PIKE = Parameters()
"""Northern pike in Windermere, as behind the results archived by Thunell et al. (2022)."""


def checked(parameters: Any) -> Parameters:
    """The argument `parameters` of a public function, which is easily given as a dict."""
    if not isinstance(parameters, Parameters):
        raise InputError(
            f"parameters must be a Parameters, not a {type(parameters).__name__}. "
            "Make one with debipm.PIKE.replace(name=value) or debipm.read_parameters(path)."
        )
    return parameters


def with_allocation(kappa0: float | None, parameters: Parameters) -> Parameters:
    """The arguments `kappa0` and `parameters` of a public function, checked and joined."""
    if kappa0 is None:
        return checked(parameters)
    return checked(parameters).replace(kappa0=number("kappa0", kappa0))
