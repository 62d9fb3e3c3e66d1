"""The length-based model in a fluctuating environment."""

import math
from dataclasses import dataclass

import numpy as np

from debipm._support.checks import Array, Progress, non_negative, number, read_only, whole_number
from debipm._support.errors import InputError
from debipm._support.parallel import one_thread
from debipm.companions._pike import blocks
from debipm.companions._pike.inputs import annual_mean
from debipm.companions.pike_length import rates
from debipm.companions.pike_length.parameters import (
    SET_B,
    WINDERMERE_CELSIUS,
    WINDERMERE_SD,
    LengthParameters,
    checked,
)
from debipm.companions.pike_length.population import LengthPopulation
from debipm.solver import matrices

_BATCHES = 50
_ENTRIES_AT_ONCE = 250_000
_WIDEST_SD = 5.0


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """One simulated run of years. V is the population's total reproductive value."""

    annual_celsius: Array
    """The temperature of each year, in °C."""
    log_growth: Array
    """Δ ln V in each year."""
    mean_environment_growth_rate: float
    """λ in a constant environment at the mean temperature, on the simulation's mesh."""
    mean_kernel_growth_rate: float
    """λ of the average of the yearly kernels. By Jensen's inequality the two differ."""

    @property
    def stochastic_growth_rate(self) -> float:
        """r_s: the mean of Δ ln V, per year. It compares with ln λ, not with λ."""
        return float(self.log_growth.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of r_s, from 50 batches of years in case neighbours are alike."""
        means = [batch.mean() for batch in np.array_split(self.log_growth, _BATCHES)]
        return float(np.std(means, ddof=1) / math.sqrt(_BATCHES))

    @property
    def environmental_variance(self) -> float:
        """σ_e²: the variance of Δ ln V."""
        return float(self.log_growth.var(ddof=1))

    @property
    def small_noise_growth_rate(self) -> float:
        """The approximation r_s ≈ ln λ − σ_e² / (2 λ²), with the λ of the mean kernel."""
        rate = self.mean_kernel_growth_rate
        return math.log(rate) - self.environmental_variance / (2 * rate**2)

    def __repr__(self) -> str:
        return (
            f"<{len(self.log_growth):,} simulated years: r_s = {self.stochastic_growth_rate:z.4f} "
            f"± {self.standard_error:.4f}, variance = {self.environmental_variance:.4f}>"
        )


def _yearly_kernels(z: Array, noise: Array, p: LengthParameters) -> Array:
    """One projection matrix for each temperature and row of standard normal deviates."""
    x, column = blocks.mesh(p), z[:, None]
    growth, eggs, survival, age1 = p._year_effects(noise[:, :4]).T[:, :, None]
    hatched = blocks.shift_logit(p.egg_survival, math.sqrt(p.egg_survival_variance) * noise[:, [4]])
    alive = blocks.shift_logit(np.array([blocks.survival_curve(x, one, p) for one in z]), survival)
    offspring = rates.daughters(x, rates.root_eggs(x, column, p) + eggs, hatched, p)
    newborns = blocks.age1_columns(x, rates.age1_length(column, p) + age1, p.age1_sd)
    moves = rates.growth_matrices(x, x, rates.next_length(x, column, p) + growth, p)
    return moves * alive[:, None, :] + newborns[:, :, None] * offspring[:, None, :]


def _mean_environment(z: float, p: LengthParameters) -> LengthPopulation:
    population = LengthPopulation(z, p, rates.on_mesh(z, p))
    population._audit_mesh(float(rates.age1_length(z, p)), p, "simulated_classes")
    if np.isnan(population._eigensystem.left).any():
        raise InputError(
            "There is nothing to simulate: with these parameters the population has no stable "
            f"structure or reproductive value (λ = {population.growth_rate:.3g})."
        )
    return population


def simulate(
    annual_celsius: float = WINDERMERE_CELSIUS,
    parameters: LengthParameters = SET_B,
    *,
    sd: float = WINDERMERE_SD,
    years: int = 5000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Simulation:
    """Project the population through random years, starting from its stable structure.

    Each year draws a temperature with this mean and standard deviation (°C), the correlated year
    effects of `year_covariance`, and an egg survival. Runs with one `seed` meet the same luck, so
    the difference between two is much more precise than either. `progress(done, total)` is called
    as the years pass.
    """
    p = checked(parameters)
    mean = annual_mean(annual_celsius, p)
    if (sd := float(non_negative("sd", number("sd", sd)))) > _WIDEST_SD:
        raise InputError(f"sd = {sd:g} °C is too wide for annual means: give 0 to {_WIDEST_SD:g}.")
    years = whole_number("years", years, least=2 * _BATCHES, most=1_000_000)
    random = np.random.default_rng(whole_number("seed", seed, most=2**53))
    noise = random.standard_normal((years, 6))  # four year effects, egg survival, temperature
    z, p = mean + sd * noise[:, 5], p.replace(length_classes=p.simulated_classes)

    constant = _mean_environment(mean, p)
    numbers, value = constant.stable, constant.reproductive_value
    factors, summed = np.empty(years), np.zeros((p.length_classes,) * 2)
    step = max(1, _ENTRIES_AT_ONCE // summed.size)
    with one_thread():
        for first in range(0, years, step):
            kernels = _yearly_kernels(z[first : first + step], noise[first : first + step], p)
            summed += kernels.sum(axis=0)
            for year, matrix in enumerate(kernels, first):
                # V is put back to 1 each year, so that neither growth nor decline can overflow.
                numbers = matrix @ numbers
                factors[year] = value @ numbers
                numbers /= factors[year]
            if progress:
                progress(first + len(kernels), years)
        averaged = matrices.spectral_radius(summed / years)
    return Simulation(read_only(z), read_only(np.log(factors)), constant.growth_rate, averaged)
