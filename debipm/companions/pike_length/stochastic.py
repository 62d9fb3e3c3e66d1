"""Random years in the length-based model, for a population and for the records of single fish."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from debipm._support.checks import Array, Progress, non_negative, number, read_only, whole_number
from debipm._support.errors import InputError
from debipm._support.parallel import one_thread
from debipm.companions import _pike
from debipm.companions._pike import annual_mean
from debipm.companions.pike_length import model
from debipm.companions.pike_length.model import SET_B, WINDERMERE_CELSIUS, LengthParameters
from debipm.solver import matrices

WINDERMERE_SD = 0.54
"""The standard deviation of Windermere's annual mean temperature in 1944-1985, in °C."""
_BATCHES = 50
_ENTRIES_AT_ONCE = 250_000
_WIDEST_SD = 5.0

_FIRST_YEAR = 1981
_AGES = 3, 8
_MARKED = 25.0, 80.0
_LONGEST_SPAWNER = 100.0
# Windermere's scatter of √eggs is not published. This is 8% of the mean at 50 cm and at 90 cm.
_EGGS_SD, _EGGS_SD_EXPONENT = 4.5, 0.024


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
    x, column = _pike.mesh(p), z[:, None]
    growth, eggs, survival, age1 = p._year_effects(noise[:, :4]).T[:, :, None]
    hatched = _pike.shift_logit(p.egg_survival, math.sqrt(p.egg_survival_variance) * noise[:, [4]])
    alive = _pike.shift_logit(np.array([_pike.survival_curve(x, one, p) for one in z]), survival)
    offspring = model.daughters(x, model.root_eggs(x, column, p) + eggs, hatched, p)
    newborns = _pike.age1_columns(x, model.age1_length(column, p) + age1, p.age1_sd)
    moves = model.growth_matrices(x, x, model.next_length(x, column, p) + growth, p)
    return moves * alive[:, None, :] + newborns[:, :, None] * offspring[:, None, :]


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
    p = LengthParameters._checked(parameters)
    mean = annual_mean(annual_celsius, p)
    if (sd := float(non_negative("sd", number("sd", sd)))) > _WIDEST_SD:
        raise InputError(f"sd = {sd:g} °C is too wide for annual means: give 0 to {_WIDEST_SD:g}.")
    years = whole_number("years", years, least=2 * _BATCHES, most=1_000_000)
    random = np.random.default_rng(whole_number("seed", seed, most=2**53))
    noise = random.standard_normal((years, 6))  # four year effects, egg survival, temperature
    z, p = mean + sd * noise[:, 5], p.replace(length_classes=p.simulated_classes)

    constant = model.LengthPopulation(mean, p)
    constant._audited(model.age1_length(mean, p), "simulated_classes")
    if np.isnan(constant._eigensystem.left).any():
        raise InputError(
            "There is nothing to simulate: with these parameters the population has no stable "
            f"structure or reproductive value (λ = {constant.growth_rate:.3g})."
        )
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


class _SimulatedYears:
    """A run of years, numbered from 0, each with its temperature and its year effects."""

    def __init__(self, p: LengthParameters, years: int, seed: int) -> None:
        self._p, self._years, self._random = p, years, np.random.default_rng(seed)
        self.warmth = self._random.normal(WINDERMERE_CELSIUS, WINDERMERE_SD, years)
        effects = p._year_effects(self._random.standard_normal((years, 4)))
        self._growth, self._eggs, self._survival, self._age1 = effects.T

    def _grown(self, x: Array, year: Array) -> Array:
        mean = model.next_length(x, self.warmth[year], self._p) + self._growth[year]
        return np.maximum(self._random.normal(mean, _pike.growth_variance(x, self._p) ** 0.5), x)

    def _lives(self, x: Array, year: Array) -> Array:
        # The regression itself, which falls again in the longest fish, as Windermere's records do.
        p, z = self._p, self.warmth[year]
        slope = p.survival_length + p.survival_length_temperature * z
        level = p.survival_intercept + p.survival_temperature * z + self._survival[year]
        chance = expit(level + slope * x + p.survival_length_squared * x**2)
        return self._random.random(len(x)) < chance

    def growth(self, year: Array) -> pd.DataFrame:
        fish, oldest = np.arange(len(year)), self._random.integers(*_AGES, len(year), endpoint=True)
        mean = model.age1_length(self.warmth[year], self._p) + self._age1[year]
        x, rows = np.maximum(self._random.normal(mean, self._p.age1_sd), 2), []
        for age in range(1, _AGES[1] + 1):
            rows.append(pd.DataFrame({"fish": fish + 1, "age": age, "year": year, "length": x}))
            older = (oldest[fish] > age) & (year + 1 < self._years)
            fish, year = fish[older], year[older] + 1
            x = self._grown(x[older], year)
        return pd.concat(rows).sort_values(["fish", "age"], ignore_index=True)

    def fecundity(self, year: Array) -> pd.DataFrame:
        x = self._random.uniform(self._p.maturation_length, _LONGEST_SPAWNER, len(year))
        mean = model.root_eggs(x, self.warmth[year], self._p) + self._eggs[year]
        root = self._random.normal(mean, _EGGS_SD * np.exp(_EGGS_SD_EXPONENT * x))
        return pd.DataFrame({"year": year, "length": x, "eggs": np.maximum(root, 1) ** 2})

    def survival(self, year: Array, recapture: float) -> pd.DataFrame:
        x = self._random.uniform(*_MARKED, len(year))
        table = pd.DataFrame({"year": year, "length": x, "survival": 0})
        fish = np.arange(len(year))
        while len(fish):
            alive, netted = self._lives(x, year), self._random.random(len(x)) < recapture
            table.loc[fish[alive & netted], "survival"] = 1
            free = alive & ~netted & (year + 1 < self._years)
            fish, x, year = fish[free], self._grown(x[free], year[free]), year[free] + 1
        return table


def simulated_records(
    parameters: LengthParameters = SET_B,
    *,
    years: int = 40,
    fish: int = 100,
    recapture: float = 0.4,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """Simulated tables from a lake with Windermere's climate, for `estimate(**tables)`.

    Each year brings `fish` new fish to each of the three tables, and catches each marked fish that
    is alive with the chance `recapture`. Years have the random effects of `parameters`, and no
    trend. Use it to see what a study of a given size can tell.
    """
    years = whole_number("years", years, least=1, most=1000)
    year = np.repeat(np.arange(years), whole_number("fish", fish, least=1, most=10**6 // years))
    if not 0 <= (recapture := number("recapture", recapture)) <= 1:
        raise InputError(f"recapture = {recapture:g} must be a probability, from 0 to 1.")
    run = _SimulatedYears(
        LengthParameters._checked(parameters), years, whole_number("seed", seed, most=2**53)
    )
    tables = {
        "growth": run.growth(year),
        "fecundity": run.fecundity(year),
        "survival": run.survival(year, recapture),
        "temperatures": pd.DataFrame({"year": range(years), "temperature": run.warmth}),
    }
    units = {"length": "length (cm)", "temperature": "temperature (C)"}
    return {
        name: table.assign(year=table["year"] + _FIRST_YEAR).rename(columns=units)
        for name, table in tables.items()
    }
