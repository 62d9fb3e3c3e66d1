"""The model written plainly from the paper: daily steps, a dense kernel, a general eigensolver.

It shares no code with `debipm.model` or `debipm.solver`, so it serves as the oracle for both.
"""

import numpy as np
from scipy.sparse.linalg import eigs


def boltzmann(energy, temperature, reference):
    return np.exp(energy * (temperature - reference) / (8.617333e-5 * temperature * reference))


def daily_temperatures(mean, p):
    """Half a sine wave, taken at each noon, with the season's mean and standard deviation."""
    wave = np.sin(np.linspace(0, np.pi, 2 * p.season_days + 1)[1::2])
    return mean + p.season_spread * (wave - np.mean(wave)) / np.std(wave)


def budget(temperature, p):
    """A function from mass to the daily growth and reserve gain."""
    days = daily_temperatures(temperature, p)
    eating = p.consumption_factor * boltzmann(
        p.consumption_activation, days, p.reference_temperature
    )
    eating /= 1 + boltzmann(p.consumption_deactivation, days, p.deactivation_temperature)
    gain = p.assimilation * p.feeding_level * p.consumption_scale * eating.mean()
    gain *= np.exp(p.feeding_temperature * (temperature - p.survival_reference_temperature))
    cost = p.maintenance_scale * np.mean(
        boltzmann(p.maintenance_activation, days, p.reference_temperature)
    )
    power = p.maintenance_exponent + p.maintenance_size_temperature * (
        temperature - p.reference_temperature
    )

    def rates(mass):
        mass = np.maximum(mass, 1e-12)
        food, upkeep = gain * mass**p.consumption_exponent, cost * mass**power
        share = p.kappa0 * np.exp(-mass / (p.kappa_m * p.kappa_reference_mass)) * food
        growth = np.where(share > upkeep, share - upkeep, np.minimum(food - upkeep, 0))
        return growth, np.maximum(food - np.maximum(share, upkeep), 0)

    return rates


def runge_kutta(rates, mass, step):
    """The mass after one step, and the reserve's rate at the start and its mean over the step."""
    g1, r1 = rates(mass)
    g2, r2 = rates(mass + step * g1 / 2)
    g3, r3 = rates(mass + step * g2 / 2)
    g4, r4 = rates(mass + step * g3)
    after = np.maximum(mass + step * (g1 + 2 * g2 + 2 * g3 + g4) / 6, 1e-12)
    return after, r1, (r1 + 2 * r2 + 2 * r3 + r4) / 6


def season(mass, temperature, p, steps_per_day=1):
    """Mass and reserve at the end of the season, and the mean mass at age 1."""
    rates, days = budget(temperature, p), p.season_days - 1
    # The egg rides along with a shorter step. It doubles within hours, so it gets a finer start.
    step = np.r_[p.first_season, np.ones(len(mass))] / steps_per_day
    mass, reserve = np.r_[p.egg_mass, mass], 0
    for count in range(days * steps_per_day):
        after, rate, mean_rate = runge_kutta(rates, mass, step)
        if count == 0:
            after[0] = p.egg_mass
            for small in np.diff(np.linspace(0, 1, 11) ** 2) * step[0]:
                after[0] = runge_kutta(rates, after[0], small)[0]
        mature = mass >= p.maturation_mass
        if p.reserve == "daily":
            reserve += rate * mature * (count % steps_per_day == 0)
        else:
            crossed = (after - p.maturation_mass) / np.maximum(after - mass, 1e-300)
            reserve += step * mean_rate * np.where(mature, 1, np.clip(crossed, 0, 1))
        mass = after
    if p.reserve == "daily":
        reserve += rates(mass)[1] * (mass >= p.maturation_mass)
    return mass[1:], reserve[1:], mass[0]


def model_survival(length, temperature, p):
    if p.survival == "constant":
        return np.full_like(length, p.constant_survival)
    if p.survival == "lorenzen":
        return np.exp(
            -p.natural_mortality
            * p.mortality_length
            / np.minimum(length, p.mortality_plateau_length)
        )
    z = 10.34 + (temperature - 287) * (p.survival == "size-temperature")
    length = np.minimum(length, (0.50977 - 0.00679 * z) / (2 * 0.00393))
    logit = -13.53316 + 0.50977 * length - 0.00393 * length**2 + z * (0.19312 - 0.00679 * length)
    return 1 / (1 + np.exp(-logit))


def survival(mass, temperature, p):
    """Without fishing."""
    length = (mass / np.exp(p.length_mass_intercept)) ** (1 / p.length_mass_exponent)
    warming = temperature - p.survival_reference_temperature
    hazard = p.mortality_factor * np.exp(p.mortality_temperature * warming)
    return model_survival(length, temperature, p) ** hazard


def classes(p):
    """The lower edge, midpoint and upper edge of each size class."""
    steps = np.arange(p.size_classes) + np.array([[0], [0.5], [1]])
    if p.mesh == "even":
        return p.min_mass + (p.max_mass - p.min_mass) / (p.size_classes - 1) * steps
    if p.growth_cv == 0:
        return p.max_mass * (steps / p.size_classes) ** 3
    middle = np.clip(p.maturation_mass, p.egg_mass / 10, p.max_mass / 2)
    bottom, top = np.arcsinh(np.log(np.array([p.egg_mass / 10, p.max_mass]) / middle) / 1.5)
    step = top / np.ceil(p.size_classes * top / (top - bottom))
    return middle * np.exp(1.5 * np.sinh(top - step * (p.size_classes - steps)))


def legal_share(p):
    """The part of each size class that lies within the harvest limits."""
    lower, _, upper = classes(p)
    limits = np.array([p.harvest_min_length, p.harvest_max_length])
    least, most = np.exp(p.length_mass_intercept) * limits**p.length_mass_exponent
    return np.maximum(np.minimum(upper, most) - np.maximum(lower, least), 0) / (upper - lower)


def class_survival(temperature, p):
    natural = survival(classes(p)[1], temperature, p)
    return natural * (1 - legal_share(p) + legal_share(p) * np.exp(-p.fishing_mortality))


def lognormal(mass, width, mean, sd):
    variance = np.log1p((sd / mean) ** 2)
    logs = np.log(mass)[:, None]
    log_density = -logs - (logs - np.log(mean) + variance / 2) ** 2 / (2 * variance)
    density = np.exp(log_density - log_density.max(axis=0))
    if width is not None:
        density *= width[:, None]
    return density / density.sum(axis=0)


def kernel(temperature, p, steps_per_day=1):
    lower, mass, upper = classes(p)
    width = None if p.mesh == "even" else upper - lower
    mean, reserve, age1 = season(mass, temperature, p, steps_per_day)
    alive = class_survival(temperature, p)
    sd = (
        p.growth_cv * mean
        if p.growth_cv
        else p.growth_sd_scale * np.exp(p.growth_sd_exponent * mean)
    )
    matrix = np.zeros((p.size_classes + 1,) * 2)
    matrix[0, 1:] = alive * 0.5 * reserve / p.egg_mass
    matrix[1:, :1] = p.egg_survival * lognormal(mass, width, age1, p.age1_cv * age1 or p.age1_sd)
    matrix[1:, 1:] = alive * lognormal(mass, width, mean, sd)
    return matrix


def growth_rate(temperature, p):
    """λ by ARPACK."""
    matrix = kernel(temperature, p)
    return eigs(matrix, k=1, v0=np.ones(len(matrix)), return_eigenvectors=False)[0].real
