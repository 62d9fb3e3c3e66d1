"""The rates of the two stages at one temperature: Table 1 of Lindmark et al. (2018).

Every rate is per gram of fish, so those that the table gives per fish are divided by its mass.
The functions of food take complex numbers too, which is how the Jacobian is found.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array, kelvin
from debipm._support.errors import InputError
from debipm.companions.roach_biomass.parameters import COMPANION, Parameters, checked
from debipm.model.physiology import arrhenius_exponent


@dataclass(frozen=True)
class Stage:
    """One gram of juveniles or adults. `attack` is in m³/(g day), the other rates in 1/day."""

    attack: float
    max_intake: float
    metabolism: float
    mortality: float
    assimilation: float

    def clearance(self, food: ArrayLike) -> Array:
        """The water searched, in m³/(g day). It falls as food (g/m³) fills the gut."""
        return self.attack / (1 + self.attack * np.asarray(food) / self.max_intake)

    def intake(self, food: ArrayLike) -> Array:
        """I: the food eaten (1/day) at a density of food in g/m³."""
        return self.clearance(food) * np.asarray(food)

    def production(self, food: ArrayLike) -> Array:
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

    def renewal(self, resource: Array, most: float) -> Array:
        """The growth in g/(m³ day) of a resource that would reach `most` g/m³ without fish."""
        gain = self.turnover * (most - resource)
        return gain * resource / most if self._logistic(most) else gain

    def grazed_to(self, grazing: Array, most: float) -> Array:
        """Where that resource settles (g/m³) if it loses this share of itself each day."""
        if self._logistic(most):
            return most * np.maximum(1 - grazing / self.turnover, 0)
        return most / (1 + grazing / self.turnover)

    def adult_food(self, resource: ArrayLike, adult_resource: ArrayLike) -> Array:
        """The density of food (g/m³) that an adult meets, over both of its resources."""
        share = self.parameters.adult_resource_share
        return (1 - share) * np.asarray(resource) + share * np.asarray(adult_resource)

    def log_yield(self, growth: Array) -> Array:
        """The logarithm of the grams that mature per gram born, at a juvenile ν in 1/day."""
        # Below this growth the yield underflows to nothing, and the ratio would overflow.
        slowest = self.juvenile.mortality * 1e-6
        growth = np.where(np.real(growth) > slowest, growth, slowest)
        return (self.juvenile.mortality / growth - 1) * math.log(self.parameters.newborn_ratio)

    def maturation(self, growth: ArrayLike) -> Array:
        """γ: the share of juvenile biomass that matures per day, at a juvenile ν in 1/day."""
        growth = np.asarray(growth)
        # The usual (ν − μ) / (1 − z^(1 − μ/ν)) is 0/0 at ν = μ, which is where regulation shifts.
        loss = -self.log_yield(growth)
        small, lost = np.abs(loss) < 1e-4, np.real(loss) > 600
        safe = np.where(small | lost, 1, loss)
        factor = np.where(small, 1 - loss / 2 + loss**2 / 12, safe / np.expm1(safe))
        return np.where(lost, 0, growth * factor / -math.log(self.parameters.newborn_ratio))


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
