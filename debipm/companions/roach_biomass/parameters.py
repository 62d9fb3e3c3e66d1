"""The parameters of the roach model, and where each value comes from.

The appendix that lists the values of Lindmark et al. (2018) was not available to us. Most are
therefore those of the same authors' later model of the same roach (Ecology Letters 22:778, 2019).
The units of mass, volume and time are inferred to be g, m³ and days.
"""

from typing import Any, Literal, Self

from pydantic import model_validator

from debipm._support.checks import kelvin
from debipm._support.errors import InputError
from debipm._support.validation import ParameterSet, quantity

_PAPER = "2018 paper"
_LATER = "2019 model"
_ATTACK = "inferred from the two attack rates of the 2019 model"
_DEATHS = "inferred from the adult and predator mortalities of the 2019 model"
_OURS = "debipm; the default changes nothing"


class Parameters(ParameterSet):
    """A frozen, validated set of roach parameters. `table()` lists symbols, units and sources."""

    # fmt: off
    reference_temperature: float = quantity(
        292.15, "T₀", "K", "Temperature at which every temperature factor is 1", _PAPER)
    size_temperature: float = quantity(
        0.0, "c", "1/K", "Change in the mass exponent of metabolism per kelvin above T₀",
        f"{_PAPER}, which tries −0.02, 0 and 0.02", ge=-0.1, le=0.1)
    intake_size_temperature: float = quantity(
        0.0, "c_I", "1/K", "The same for the exponents of attack rate and maximum intake", _PAPER,
        ge=-0.1, le=0.1)

    juvenile_mass: float = quantity(
        3.9, "m_J", "g", "Mass that stands for all juveniles", _LATER, ge=1e-6, le=1e6)
    adult_mass: float = quantity(32.4, "m_A", "g", "Mass of an adult", _LATER, ge=1e-6, le=1e6)
    newborn_ratio: float = quantity(
        0.00025, "z", "–", "Mass at birth over mass at maturity", _LATER, ge=1e-7, le=0.9)

    attack_peak: float = quantity(
        300.0, "Â", "m³/day", "Attack rate of a fish of the best mass", _ATTACK, gt=0, le=1e6)
    attack_best_mass: float = quantity(
        41.0, "m_opt", "g", "Mass at which the attack rate peaks", _ATTACK, gt=0)
    attack_exponent: float = quantity(
        0.75, "α", "–", "Exponent of the hump in attack rate", _ATTACK, ge=0, le=5)
    intake_scale: float = quantity(
        0.25, "ε₁", "g^(1−ε₂)/day", "Maximum intake of a 1 g fish", _LATER, gt=0, le=1e4)
    intake_exponent: float = quantity(
        0.77, "ε₂", "–", "Mass exponent of maximum intake", _LATER, ge=0, le=2)
    assimilation: float = quantity(
        0.3, "σ", "–", "Share of the food that is assimilated", _LATER, gt=0, le=1)
    metabolism_scale: float = quantity(
        0.0123, "ρ₁", "g^(1−ρ₂)/day", "Metabolism of a 1 g fish", _LATER, gt=0, le=1e4)
    metabolism_exponent: float = quantity(
        0.77, "ρ₂", "–", "Mass exponent of metabolism at T₀", _LATER, ge=0, le=2)

    mortality_scale: float = quantity(
        0.0015, "φ₁", "g^(−φ₂)/day", "Background mortality of a 1 g fish", _DEATHS, ge=1e-6, le=10)
    mortality_exponent: float = quantity(
        -0.25, "φ₂", "–", "Mass exponent of background mortality", _DEATHS, ge=-2, le=2)
    juvenile_mortality: float | None = quantity(
        None, "μ_J", "1/day", "Background mortality of juveniles at T₀, in place of φ₁ m^φ₂",
        "unset; PREDATOR_FREE_2019 has the 2019 model's rounded 0.0011", ge=1e-6, le=10)
    adult_mortality: float | None = quantity(
        None, "μ_A", "1/day", "The same for adults", _OURS, ge=1e-6, le=10)
    added_mortality: float = quantity(
        0.0, "h", "1/day", "Mortality added to both stages, whatever the temperature", _OURS,
        ge=0, le=10)
    added_juvenile_mortality: float = quantity(
        0.0, "h_J", "1/day", "Further mortality of juveniles alone", _OURS, ge=0, le=10)
    added_adult_mortality: float = quantity(
        0.0, "h_A", "1/day", "Further mortality of adults alone", _OURS, ge=0, le=10)

    resource_growth: Literal["semichemostat", "logistic"] = quantity(
        "semichemostat", "", "", "Zooplankton grows by δ (R_max − R), or by δ R (1 − R/R_max)",
        f"{_PAPER}, which tries both. For the logistic, δ and R_max are our choice")
    turnover: float = quantity(
        0.1, "δ", "1/day", "Turnover of the zooplankton at T₀; if logistic, its greatest growth",
        _LATER, ge=1e-6, le=100)
    max_resource: float = quantity(
        1.7, "R_max", "g/m³", "Zooplankton in a lake without fish, at T₀",
        "1.7: 2019 model. 0.03: calibrated to the 2018 paper's description of its Figure 4",
        gt=0, le=1e6)
    adult_resource_share: float = quantity(
        0.0, "p", "–", "Share of their feeding that adults spend on a resource of their own",
        f"{_PAPER}, which tries 0, 0.05 and 0.1", ge=0, le=1)
    adult_resource_ratio: float = quantity(
        1.0, "x", "–", "Maximum of that resource, relative to R_max", _PAPER, ge=0, le=1e3)

    intake_activation: float = quantity(
        0.594, "E_I", "eV", "Activation energy of attack rate and maximum intake",
        "0.594: 2019 model. 1.42: calibrated to the 2018 paper's shift at 34.3 °C", ge=-3, le=3)
    metabolism_activation: float = quantity(
        0.594, "E_M", "eV", "Activation energy of metabolism", _LATER, ge=-3, le=3)
    mortality_activation: float = quantity(
        0.45, "E_μ", "eV", "Activation energy of background mortality", _LATER, ge=-3, le=3)
    turnover_activation: float = quantity(
        0.43, "E_δ", "eV", "Activation energy of turnover", _LATER, ge=-3, le=3)
    max_resource_activation: float = quantity(
        0.0, "E_K", "eV", "Activation energy of R_max",
        "0: inferred from Eq. 1 of the 2018 paper. −0.43: 2019 model", ge=-3, le=3)
    # fmt: on

    @model_validator(mode="after")
    def _agree(self) -> Self:
        kelvin(self.reference_temperature, "reference_temperature")
        self._check_order("juvenile_mass", "adult_mass")
        return self


COMPANION = Parameters()
"""The 2018 equations with the values of the authors' 2019 companion model. Nothing is tuned.

It misses three of the 2018 results: the temperature of the shift in regulation, the fall of the
resource for every c, and the cold corner of Figure 4.
"""

CALIBRATED = COMPANION.replace(intake_activation=1.42, max_resource=0.03)
"""`COMPANION` with E_I and R_max tuned to the 2018 results. These are not the paper's values."""

PREDATOR_FREE_2019 = COMPANION.replace(max_resource_activation=-0.43, juvenile_mortality=0.0011)
"""The authors' 2019 model without its predator, whose published equilibria check this code."""


def checked(parameters: Any) -> Parameters:
    """The argument `parameters`, which is easily given as a dict or as the pike's."""
    if not isinstance(parameters, Parameters):
        kind = type(parameters)
        raise InputError(
            f"parameters must be the roach's, not a {kind.__module__}.{kind.__name__}. "
            "Make them with roach_biomass.COMPANION.replace(name=value)."
        )
    return parameters
