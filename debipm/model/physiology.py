"""Daily rates of one fish: Equations 1-7 and 11 of Thunell et al. (2023).

Chapter 1 explains what a fish eats and spends, and chapter 2 how it divides the difference.
Masses are in grams, temperatures in kelvin and rates in grams per day. Every function takes
arrays, and broadcasts mass against temperature.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from debipm._support.checks import Array, kelvin, kelvins, non_negative
from debipm._support.errors import InputError
from debipm.model.parameters import PIKE, Parameters

BOLTZMANN = 8.617333e-5
"""Boltzmann's constant, in eV/K."""


def arrhenius_exponent(energy: float, temperature: ArrayLike, reference: float) -> Array:
    """E (T − T₀) / (k T T₀): the logarithm of a rate at T relative to the rate at T₀."""
    water = np.asarray(temperature)
    return energy * (water - reference) / (BOLTZMANN * water * reference)


def _season_mean(
    response: Callable[[Array], Array], temperature: ArrayLike, p: Parameters
) -> Array:
    """The response to a season whose mean temperature is given. In the paper all days are alike.

    Beyond the paper, `season_spread` lets the water warm and cool as half a sine wave.
    """
    mean = kelvins(np.ravel(temperature)).reshape(np.shape(temperature))
    if not p.season_spread:
        return response(mean)
    wave = np.sin(np.pi * (np.arange(p.season_days) + 0.5) / p.season_days)
    departures = p.season_spread * (wave - wave.mean()) / (wave.std() or 1)
    return response(mean[..., None] + departures).mean(axis=-1)


def maintenance_response(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """r_M (Eq. 3): maintenance relative to its rate at `reference_temperature`."""
    p = parameters

    def response(water: Array) -> Array:
        return np.exp(arrhenius_exponent(p.maintenance_activation, water, p.reference_temperature))

    return _season_mean(response, temperature, p)


def consumption_response(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """r_C (Eq. 4): the hump-shaped effect of temperature on consumption."""
    p = parameters

    def response(water: Array) -> Array:
        rise = arrhenius_exponent(p.consumption_activation, water, p.reference_temperature)
        fall = arrhenius_exponent(p.consumption_deactivation, water, p.deactivation_temperature)
        return p.consumption_factor * np.exp(rise) * expit(-fall)

    return _season_mean(response, temperature, p)


def maintenance_exponent(temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """ρ₂ + c (T − T₀): the mass exponent of maintenance. The term in c goes beyond the paper."""
    p = parameters
    warming = np.asarray(temperature) - p.reference_temperature
    return p.maintenance_exponent + p.maintenance_size_temperature * warming


def maintenance(mass: ArrayLike, temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """M (Eq. 1): the cost of staying alive, in g/day."""
    scale = parameters.maintenance_scale * maintenance_response(temperature, parameters)
    return scale * non_negative("mass", mass) ** maintenance_exponent(temperature, parameters)


def consumption(mass: ArrayLike, temperature: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """C (Eq. 2): food eaten, in g/day."""
    p = parameters
    scale = p.feeding_level * p.consumption_scale * consumption_response(temperature, p)
    # Beyond the paper: the feeding level Y can differ from 1, and change as the water warms.
    warming = np.asarray(temperature) - p.survival_reference_temperature
    supply = np.exp(p.feeding_temperature * warming)
    return supply * scale * non_negative("mass", mass) ** p.consumption_exponent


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


def _peak_offset(p: Parameters) -> float:
    """1/T_D − 1/T_opt, in 1/K, for the temperature T_opt at which r_C peaks."""
    rise, fall = p.consumption_activation, p.consumption_deactivation
    if not 0 < rise < fall:
        raise InputError(
            "Consumption has no peak unless consumption_activation lies between 0 and "
            "consumption_deactivation."
        )
    return BOLTZMANN / fall * math.log(rise / (fall - rise))


def thermal_optimum(parameters: Parameters = PIKE) -> float:
    """T_opt: the temperature in K at which r_C peaks."""
    return 1 / (1 / parameters.deactivation_temperature - _peak_offset(parameters))


def with_thermal_optimum(temperature: float, parameters: Parameters = PIKE) -> Parameters:
    """The parameters with T_D, and nothing else, moved so that r_C peaks at this temperature."""
    inverse = 1 / kelvin(temperature, "thermal_optimum") + _peak_offset(parameters)
    return parameters.replace(deactivation_temperature=1 / inverse)
