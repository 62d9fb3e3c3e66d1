"""The roach model of Lindmark et al. (2018): its parameters, its rates and its equations.

The appendix that lists the values of Lindmark et al. (2018) was not available to us. Most are
therefore those of the same authors' later model of the same roach (Ecology Letters 22:778, 2019).
The units of mass, volume and time are inferred to be g, m³ and days.

The rates are those of the paper's Table 1, but per gram of fish; `change` is its Equations 1-3.
Each takes arrays, plain floats (the search for cycles makes tens of thousands of calls) and
complex numbers (which give the Jacobian).
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import model_validator

from debipm._support.checks import Array, kelvin
from debipm._support.errors import InputError
from debipm._support.validation import ParameterSet, quantity
from debipm.model.physiology import arrhenius_exponent

STATES = ("resource", "juveniles", "adults", "adult_resource")
Values: TypeAlias = Any
"""One number, real or complex, or an array of them."""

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


def _where(condition: Values, yes: Values, no: Values) -> Values:
    """As `np.where`, which on single numbers would take longer than all the equations."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def _values(given: Values) -> Values:
    return given if isinstance(given, float) else np.asarray(given)


@dataclass(frozen=True)
class Stage:
    """One gram of juveniles or adults. `attack` is in m³/(g day), the other rates in 1/day."""

    attack: float
    max_intake: float
    metabolism: float
    mortality: float
    assimilation: float

    def clearance(self, food: Values) -> Values:
        """The water searched, in m³/(g day). It falls as food (g/m³) fills the gut."""
        return self.attack / (1 + self.attack * _values(food) / self.max_intake)

    def intake(self, food: Values) -> Values:
        """I: the food eaten (1/day) at a density of food in g/m³."""
        return self.clearance(food) * food

    def production(self, food: Values) -> Values:
        """ν: assimilated food less metabolism (1/day). It is negative in a starving fish."""
        return self.assimilation * self.intake(food) - self.metabolism

    def food_for(self, production: float) -> float:
        """The density of food (g/m³) that gives this ν (1/day); inf if no density does."""
        intake = (production + self.metabolism) / self.assimilation
        if intake >= self.max_intake:
            return math.inf
        return intake / (self.attack * (1 - intake / self.max_intake))


@dataclass(frozen=True)
class Rates:
    """Both stages, and the resource's `turnover` (1/day) and `max_resource` (g/m³)."""

    temperature: float
    juvenile: Stage
    adult: Stage
    turnover: float
    max_resource: float
    parameters: Parameters

    @property
    def max_adult_resource(self) -> float:
        """The adults' own resource (g/m³) in a lake without fish."""
        return self.parameters.adult_resource_ratio * self.max_resource

    def _logistic(self, most: float) -> bool:
        # A resource with no room at all dies away, and the logistic law would divide by zero.
        return self.parameters.resource_growth == "logistic" and most > 0

    def renewal(self, resource: Values, most: float) -> Values:
        """The growth in g/(m³ day) of a resource that would reach `most` g/m³ without fish."""
        gain = self.turnover * (most - resource)
        return gain * resource / most if self._logistic(most) else gain

    def grazed_to(self, grazing: Values, most: float) -> Values:
        """Where that resource settles (g/m³) if it loses this share of itself each day."""
        if self._logistic(most):
            return most * np.maximum(1 - grazing / self.turnover, 0)
        return most / (1 + grazing / self.turnover)

    def adult_food(self, resource: Values, adult_resource: Values) -> Values:
        """The density of food (g/m³) that an adult meets, over both of its resources."""
        share = self.parameters.adult_resource_share
        return (1 - share) * _values(resource) + share * _values(adult_resource)

    def log_yield(self, growth: Values) -> Values:
        """The logarithm of the grams that mature per gram born, at a juvenile ν in 1/day."""
        # Below this growth the yield underflows to nothing, and the ratio would overflow.
        slowest = self.juvenile.mortality * 1e-6
        growth = _where(growth.real > slowest, growth, slowest)
        return (self.juvenile.mortality / growth - 1) * math.log(self.parameters.newborn_ratio)

    def maturation(self, growth: Values) -> Values:
        """γ: the share of juvenile biomass that matures per day, at a juvenile ν in 1/day."""
        growth = _values(growth)
        # The usual (ν − μ) / (1 − z^(1 − μ/ν)) is 0/0 at ν = μ, which is where regulation shifts.
        loss = -self.log_yield(growth)
        small, lost = abs(loss) < 1e-4, loss.real > 600
        safe = _where(small | lost, 1, loss)
        factor = _where(small, 1 - loss / 2 + loss**2 / 12, safe / np.expm1(safe))
        return _where(lost, 0, growth * factor / -math.log(self.parameters.newborn_ratio))


def rates(temperature: float, parameters: Parameters = COMPANION) -> Rates:
    """The rates at a temperature in kelvin: `.juvenile`, `.adult`, `.turnover`, `.max_resource`."""
    temperature, p = kelvin(temperature), checked(parameters)
    warming = temperature - p.reference_temperature
    per_energy = float(arrhenius_exponent(1, temperature, p.reference_temperature))
    feeding = math.exp(p.intake_activation * per_energy)
    tilt = p.intake_size_temperature * warming

    def stage(mass: float, background: float | None, added: float) -> Stage:
        relative = mass / p.attack_best_mass
        log_hump = (p.attack_exponent + tilt) * (math.log(relative) + 1 - relative)
        if abs(log_hump) > 200:
            raise InputError(
                f"A fish of {mass:g} g is too far from attack_best_mass = "
                f"{p.attack_best_mass:g} g to have an attack rate. Change them together."
            )
        metabolism = p.metabolism_scale * mass ** (
            p.metabolism_exponent + p.size_temperature * warming
        )
        if background is None:
            background = p.mortality_scale * mass**p.mortality_exponent
        return Stage(
            attack=feeding * p.attack_peak * math.exp(log_hump) / mass,
            max_intake=feeding * p.intake_scale * mass ** (p.intake_exponent + tilt) / mass,
            metabolism=math.exp(p.metabolism_activation * per_energy) * metabolism / mass,
            mortality=math.exp(p.mortality_activation * per_energy) * background + added,
            assimilation=p.assimilation,
        )

    return Rates(
        temperature,
        stage(
            p.juvenile_mass, p.juvenile_mortality, p.added_mortality + p.added_juvenile_mortality
        ),
        stage(p.adult_mass, p.adult_mortality, p.added_mortality + p.added_adult_mortality),
        turnover=math.exp(p.turnover_activation * per_energy) * p.turnover,
        max_resource=math.exp(p.max_resource_activation * per_energy) * p.max_resource,
        parameters=p,
    )


def flows(state: Values, lake: Rates) -> tuple[Values, Values]:
    """Maturation γ J and reproduction ν_A⁺ A, in g/(m³ day), at these `STATES`."""
    resource, juveniles, adults, adult_resource = state
    growth = lake.juvenile.production(resource)
    surplus = lake.adult.production(lake.adult_food(resource, adult_resource))
    return lake.maturation(growth) * juveniles, _where(surplus.real > 0, surplus, 0) * adults


def change(state: Values, lake: Rates) -> Array:
    """The daily change in each of `STATES`, which lie along the first axis."""
    resource, juveniles, adults, adult_resource = state
    young, old, food = lake.juvenile, lake.adult, lake.adult_food(resource, adult_resource)
    matured, laid = flows(state, lake)
    # The paper does not say how an adult's meal is split. Each resource loses what is eaten of it.
    share, searched = lake.parameters.adult_resource_share, old.clearance(food) * adults
    eaten = young.intake(resource) * juveniles + searched * (1 - share) * resource
    eaten_by_adults = searched * share * adult_resource
    return np.array(
        [
            lake.renewal(resource, lake.max_resource) - eaten,
            laid + (young.production(resource) - young.mortality) * juveniles - matured,
            matured + (old.production(food) - old.mortality) * adults - laid,
            lake.renewal(adult_resource, lake.max_adult_resource) - eaten_by_adults,
        ]
    )


def jacobian(state: Array, lake: Rates) -> Array:
    """The derivatives of `change`, by a complex step.

    At equilibrium adults can be within one part in 10⁴ of starving, where the equations have a
    kink. A real step might cross it.
    """
    step = 1e-100
    return change(state[:, None] + 1j * step * np.eye(len(state)), lake).imag / step
