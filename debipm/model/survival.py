"""Who lives through the year: Equations 12 and 13 of Thunell et al. (2023).

Chapter 3 introduces the survival curve. Chapter 6 contrasts it with survival that ignores
temperature, and with survival that ignores size too. Fishing, at the end, goes beyond the paper.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from debipm._support.checks import ZERO_CELSIUS, Array, kelvin
from debipm._support.errors import ExtrapolationWarning, warn
from debipm.model.parameters import PIKE, Parameters
from debipm.model.physiology import length_at_mass, mass_at_length
from debipm.model.sizes import Mesh

# Far below Windermere's temperatures the regression has adults hardly die, so λ rises again as the
# water cools. That false rise begins at this annual mean, which goes with a season of 279 K.
_COLDEST_ANNUAL_CELSIUS = 2.34


def survival_at_length(length: Array, annual_celsius: float, parameters: Parameters) -> Array:
    """The regression of Vindenes et al. (2014) on length in cm (Eq. 12).

    Its parabola would fall again for the longest fish, so it is held at its peak (Eq. 13).
    """
    p = parameters
    slope = p.survival_length + p.survival_length_temperature * annual_celsius
    if p.survival_length_squared < 0:
        length = np.minimum(length, max(0.0, -slope / (2 * p.survival_length_squared)))
    level = p.survival_intercept + p.survival_temperature * annual_celsius
    return expit(level + slope * length + p.survival_length_squared * length**2)


def _by_model(length: Array, warming: float, p: Parameters) -> Array:
    """Survival under each of the paper's three assumptions, and one for other species."""
    if p.survival == "size-temperature":
        return survival_at_length(length, p.survival_annual_celsius + warming, p)
    if p.survival == "size":
        return survival_at_length(length, p.survival_annual_celsius, p)
    if p.survival == "constant":
        return np.full_like(length, p.constant_survival)
    # Beyond the paper: the death rate is inversely proportional to length.
    held = length.clip(1e-12, p.mortality_plateau_length)
    return np.exp(-p.natural_mortality * p.mortality_length / held)


def unfished(mass: ArrayLike, temperature: float, parameters: Parameters) -> Array:
    """`natural_survival` without its warning, for the trial points of a search."""
    p = parameters
    warming = kelvin(temperature) - p.survival_reference_temperature
    # Beyond the paper: a factor on the death rate at every size, which is a power of survival.
    factor = p.mortality_factor * np.exp(p.mortality_temperature * warming)
    return _by_model(length_at_mass(mass, p), warming, p) ** factor


def natural_survival(mass: ArrayLike, temperature: float, parameters: Parameters = PIKE) -> Array:
    """The chance that an unfished fish of this mass (g) lives through a year at T (K)."""
    warn_if_extrapolated(kelvin(temperature), parameters)
    return unfished(mass, temperature, parameters)


def egg_survival(temperature: float, parameters: Parameters = PIKE) -> float:
    """o_surv: the chance that an egg becomes a fish of age 1. In the paper it ignores T (K)."""
    p = parameters
    shift = p.egg_survival_temperature * (kelvin(temperature) - p.survival_reference_temperature)
    return float(expit(logit(p.egg_survival) + shift)) if shift else p.egg_survival


def coldest_credible(parameters: Parameters) -> float:
    """The temperature (K) below which pike's survival regression gives a false rise in λ.

    Minus infinity if survival does not follow that regression's terms for temperature.
    """
    p = parameters
    if (
        p.survival != PIKE.survival
        or p.survival_length_temperature != PIKE.survival_length_temperature
    ):
        return -math.inf
    offset = p.survival_reference_temperature - p.survival_annual_celsius
    return round(_COLDEST_ANNUAL_CELSIUS + offset, 9)


def warn_if_extrapolated(temperature: ArrayLike, parameters: Parameters) -> None:
    """Warn if any of these temperatures (K) is below `coldest_credible`."""
    coldest, edge = float(np.min(temperature)), coldest_credible(parameters)
    if coldest < edge:
        adults = unfished(parameters.max_mass, coldest, parameters)
        warn(
            f"Below {edge:g} K ({edge - ZERO_CELSIUS:.1f} °C) survival is extrapolated far beyond "
            f"Windermere's records: adults get {adults:.3f} a year at {coldest:g} K. A rise in λ "
            "towards the cold comes from that alone, and does not mean that fish could live there.",
            ExtrapolationWarning,
            cause="extrapolated survival",
        )


def harvested_masses(parameters: Parameters) -> tuple[float, float]:
    """The masses in g at the two harvest limits. Without an upper one, a mass beyond any mesh."""
    lengths = np.minimum([parameters.harvest_min_length, parameters.harvest_max_length], 1e12)
    low, high = mass_at_length(lengths, parameters)
    return low, high


def fishing_mortality(mass: ArrayLike, parameters: Parameters = PIKE) -> Array:
    """F per year for a fish of this mass (g): zero outside the harvested lengths."""
    p = parameters
    length = length_at_mass(mass, p)
    return p.fishing_mortality * (
        (length >= p.harvest_min_length) & (length <= p.harvest_max_length)
    )


def annual_survival(mass: ArrayLike, temperature: float, parameters: Parameters = PIKE) -> Array:
    """a(m, T): natural survival times exp(−F), both at the mass with which the year starts."""
    natural = natural_survival(mass, temperature, parameters)
    if parameters.fishing_mortality == 0:
        return natural
    return natural * np.exp(-fishing_mortality(mass, parameters))


def after_fishing(natural: Array, mesh: Mesh) -> Array:
    """a for each size class, from its natural survival. A harvest limit can cut through a class."""
    p = mesh.parameters
    if not p.fishing_mortality:
        return natural
    legal = mesh.share_between(*harvested_masses(p))
    return natural * (1 - legal + legal * math.exp(-p.fishing_mortality))
