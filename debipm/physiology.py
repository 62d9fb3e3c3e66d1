"""Daily rates of one fish: Equations 1-7 and 11 of Thunell et al. (2023).

Masses are in grams, temperatures in kelvin and rates in grams per day. Every function takes
arrays, and broadcasts mass against temperature.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from debipm.checks import Array, kelvins, non_negative
from debipm.parameters import PIKE, Parameters

BOLTZMANN = 8.617333e-5
"""Boltzmann's constant, in eV/K."""


def arrhenius_exponent(energy: float, temperature: ArrayLike, reference: float) -> Array:
    """E (T − T₀) / (k T T₀): the logarithm of a rate at T relative to the rate at T₀."""
    kelvin = kelvins(np.ravel(temperature)).reshape(np.shape(temperature))
    return energy * (kelvin - reference) / (BOLTZMANN * kelvin * reference)


def maintenance_response(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """r_M (Eq. 3): maintenance relative to its rate at `reference_temperature`."""
    p = parameters
    return np.exp(
        arrhenius_exponent(p.maintenance_activation, temperature, p.reference_temperature)
    )


def consumption_response(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """r_C (Eq. 4): the hump-shaped effect of temperature on consumption."""
    p = parameters
    rise = arrhenius_exponent(p.consumption_activation, temperature, p.reference_temperature)
    fall = arrhenius_exponent(p.consumption_deactivation, temperature, p.deactivation_temperature)
    return p.consumption_factor * np.exp(rise) * expit(-fall)


def maintenance_exponent(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """ρ₂ + c (T − T₀): the mass exponent of maintenance. The paper has c = 0."""
    p = parameters
    warming = np.asarray(temperature) - p.reference_temperature
    return p.maintenance_exponent + p.maintenance_size_temperature * warming


def maintenance(mass: ArrayLike, temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """M (Eq. 1): the cost of staying alive, in g/day."""
    scale = parameters.maintenance_scale * maintenance_response(temperature, parameters)
    return scale * non_negative("mass", mass) ** maintenance_exponent(temperature, parameters)


def consumption(mass: ArrayLike, temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """C (Eq. 2), times `feeding_level`: food eaten, in g/day."""
    p = parameters
    scale = p.feeding_level * p.consumption_scale * consumption_response(temperature, p)
    return scale * non_negative("mass", mass) ** p.consumption_exponent


def allocation(mass: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """κ (Eq. 5): the share of assimilated food for growth and maintenance."""
    p = parameters
    return p.kappa0 * np.exp(-non_negative("mass", mass) / (p.kappa_m * p.kappa_reference_mass))


def divide_budget(assimilated: Array, kappa: Array, upkeep: Array) -> tuple[Array, Array]:
    """Growth and reserve gain (Eqs. 6 and 7) from αC, κ and M, in all three regimes."""
    share = kappa * assimilated
    growth = np.maximum(share - upkeep, 0) + np.minimum(assimilated - upkeep, 0)
    return growth, np.maximum(assimilated - np.maximum(share, upkeep), 0)


def budget(
    mass: ArrayLike, temperature: ArrayLike, parameters: Parameters = PIKE
) -> tuple[Array, Array]:
    """dm/dt and dR/dt (Eqs. 6 and 7), in g/day.

    Growth is καC − M while that is positive, zero while αC still covers M, and αC − M (negative)
    beyond. Only a mature fish stores the second rate as eggs; a juvenile spends it on development.
    """
    return divide_budget(
        parameters.assimilation * consumption(mass, temperature, parameters),
        allocation(mass, parameters),
        maintenance(mass, temperature, parameters),
    )


def length_at_mass(mass: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """Length in cm (Eq. 11)."""
    p = parameters
    relative = non_negative("mass", mass) / np.exp(p.length_mass_intercept)
    return relative ** (1 / p.length_mass_exponent)


def mass_at_length(length: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """Mass in g of a fish whose length is in cm."""
    p = parameters
    return (
        np.exp(p.length_mass_intercept) * non_negative("length", length) ** p.length_mass_exponent
    )
