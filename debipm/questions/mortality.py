"""How long a cohort lasts, and how fast its adults die: the M of a fisheries assessment."""

import math

import numpy as np
from scipy.optimize import fixed_point

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.model.parameters import Parameters
from debipm.model.physiology import length_at_mass
from debipm.solver import kernel, matrices, season
from debipm.solver.kernel import Lake


class Cohort:
    """Fish that have reached age 1: one season's growth, ready for any survival."""

    def __init__(self, temperature: float, parameters: Parameters) -> None:
        deathless = parameters.replace(
            survival="constant", constant_survival=1, fishing_mortality=0
        )
        lake = Lake(temperature, deathless)
        self.mesh, self.growth = lake.mesh, lake.growth(parameters.kappa0)
        table = kernel.table_for_large_mesh(lake, self.growth)
        self._season = kernel.survival_matrix(lake, self.growth, table)

    def years(self, survival: Array) -> Array:
        """The years that one yearling starts in each size class. NaN if some fish never die."""
        year = matrices.scale_columns(self._season, np.append(0, survival))  # class 0 is eggs
        try:
            years = matrices.resolvent(year, 1.0)(np.append(0, self.growth.age1_share), False)[1:]
        except RuntimeError:  # SuperLU's word for a singular matrix
            return survival * math.nan
        # Where the sum over the years has no end, the solve gives huge or negative numbers.
        finite = years.min() > -1e-4 and years.sum() < 1e12
        return years.clip(0) if finite else survival * math.nan


def half_clutches(temperature: float, parameters: Parameters) -> tuple[Array, Array]:
    """Masses at spawning (g), and the `maturation_mass` that leaves each with half a clutch.

    Half a clutch stands for half of the females being mature. The reserve must then have begun to
    fill a little less than half a season before, since it fills faster as the fish grows.
    """
    p, year = parameters.replace(maturation_mass=0), season.elapsed_days(parameters)
    days = year * np.geomspace(0.01, 200, 1000)
    mass, stored, _ = season.grow(p.egg_mass, temperature, p, days)
    a_year_before = np.interp(days - year, days, stored)
    return mass, np.interp((a_year_before + stored) / 2, stored, mass)


def maturity_mass(temperature: float, parameters: Parameters) -> float:
    """The mass in g at which half of the females spawn."""
    mass, start = half_clutches(temperature, parameters)
    threshold = parameters.maturation_mass
    return threshold * float(np.interp(threshold, start, mass / start))


class Adults:
    """The mature fish of an unfished stock. Parameters that follow may differ only in survival."""

    def __init__(self, temperature: float, parameters: Parameters) -> None:
        self.temperature, self._cohort = temperature, Cohort(temperature, parameters)
        mesh = self._cohort.mesh
        self.mass, self.yearlings = mesh.mass, self._cohort.growth.age1_share
        self.mature = mesh.share_between(maturity_mass(temperature, parameters), np.inf)

    def numbers(self, parameters: Parameters) -> Array:
        """How many there are in each size class, for each yearling that enters the stock a year."""
        survival = Lake(self.temperature, parameters).natural_survival
        adults = self.mature * self._cohort.years(survival)
        if not adults.sum() > 0:
            raise InputError("None of these fish lives to maturity, even without fishing.")
        return adults

    def mortality(self, parameters: Parameters) -> float:
        """Their yearly death rate, on average over their numbers."""
        survival = Lake(self.temperature, parameters).natural_survival.clip(1e-300)
        return float(np.average(-np.log(survival), weights=self.numbers(parameters)))


def with_adult_mortality(rate: float, temperature: float, parameters: Parameters) -> Parameters:
    """The parameters with the L_ref of Lorenzen's law at which the adults die at this rate."""
    adults = Adults(temperature, parameters)

    def better(length: Array) -> float:
        trial = parameters.replace(mortality_length=float(length))
        return trial.mortality_length * rate / adults.mortality(trial)

    found = fixed_point(better, parameters.mortality_length, xtol=1e-6, method="iteration")
    return parameters.replace(mortality_length=float(found))


def with_constant_adult_mortality(temperature: float, parameters: Parameters) -> Parameters:
    """The parameters with one death rate for all adults: the one that they now have on average."""
    length = float(length_at_mass(maturity_mass(temperature, parameters), parameters))
    if parameters.mortality_plateau_length < 1.001 * length:
        return parameters
    rate = Adults(temperature, parameters).mortality(parameters)
    level = parameters.replace(mortality_plateau_length=length)
    return with_adult_mortality(rate, temperature, level)
