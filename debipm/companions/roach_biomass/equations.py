"""The rates of the two stages and how they change the biomasses: Lindmark et al. (2018).

The rates are those of its Table 1, but per gram of fish; `change` is its Equations 1-3. Each
function takes arrays, plain floats (the search for cycles makes tens of thousands of calls) and
complex numbers (which give the Jacobian).
"""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from debipm._support.checks import Array, kelvin
from debipm._support.errors import InputError
from debipm.companions.roach_biomass.parameters import COMPANION, Parameters, checked
from debipm.model.physiology import arrhenius_exponent

STATES = ("resource", "juveniles", "adults", "adult_resource")
Values: TypeAlias = Any
"""One number, real or complex, or an array of them."""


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
