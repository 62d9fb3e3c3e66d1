"""A run of random summers, made cheap by two shortcuts whose error is measured.

A Gaussian quadrature rule stands in for the distribution of temperature, so that only a few
matrices are needed. Each is held in the coordinates of a growth table, which makes it small.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from debipm._support.checks import Array
from debipm.model.parameters import Parameters
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake

SETTLING_YEARS = 100
"""Years that are run and not counted, while the population forgets how it started."""
_BATCHES = 40
_SQUARINGS = 12


class Climate(NamedTuple):
    """Growing-season temperatures (K) in rising order, and the chance of each."""

    temperature: Array
    chance: Array

    @property
    def mean(self) -> float:
        """Mean temperature, in K."""
        coldest = self.temperature[0]
        return float(coldest + self.chance @ (self.temperature - coldest))

    def condensed(self, count: int) -> "Climate":
        """At most `count` temperatures, within the same range, with 2·count − 1 equal moments."""
        if len(self.temperature) <= count:
            return self
        ends = self.temperature[[0, -1]]
        scaled = np.interp(self.temperature, ends, [-1, 1])
        # Golub and Welsch: the nodes are the eigenvalues of x among the orthonormal polynomials.
        polynomials = np.linalg.qr(np.sqrt(self.chance)[:, None] * chebvander(scaled, count - 1))[0]
        nodes, vectors = np.linalg.eigh(polynomials.T @ (scaled[:, None] * polynomials))
        return Climate(np.interp(nodes, [-1, 1], ends), vectors[0] ** 2)

    def pick(self, draws: Array) -> Array:
        """The index of the summer that each uniform draw stands for."""
        return np.searchsorted(np.cumsum(self.chance)[:-1], draws)


def _small_matrices(lakes: list[Lake], kappa0: float, tables: GrowthTables, size: int) -> Array:
    """One projection matrix for each lake, all in the same coordinates.

    Those are the eggs, then the age-1 fish that hatched in each of the lakes, then the older fish
    as weights on the table's columns. A mesh no larger than the table is kept as it is.
    """
    seasons, mesh, count = [lake.growth(kappa0) for lake in lakes], lakes[0].mesh.mass, len(lakes)
    means = [growth.column_mean for growth in seasons]
    if len(mesh) <= size:
        basis = np.eye(len(mesh))
        weights = [lakes[0].mesh.growth_columns(mean) for mean in means]
    else:
        table = tables.covering(np.concatenate(means), size)
        basis, weights = table.basis, [table.weights(mean) for mean in means]
    by_class = np.column_stack([*(growth.age1_share for growth in seasons), basis])
    matrices = np.zeros((count, by_class.shape[1] + 1, by_class.shape[1] + 1))
    for index, (lake, growth) in enumerate(zip(lakes, seasons, strict=True)):
        survivors = lake.survival.fish[:, None] * by_class
        matrices[index, 0, 1:] = growth.fecundity @ survivors
        matrices[index, 1 + index, 0] = lake.survival.eggs
        matrices[index, 1 + count :, 1:] = weights[index] @ survivors
    return matrices


class Summers:
    """The model at one κ₀. `resolution` counts the kinds of summer and the columns of the table."""

    def __init__(
        self,
        climate: Climate,
        kappa0: float,
        parameters: Parameters,
        tables: GrowthTables,
        resolution: tuple[int, int],
    ) -> None:
        kinds, size = resolution
        self.climate, self.resolution = climate.condensed(kinds), resolution
        self.lakes = [Lake(temperature, parameters) for temperature in self.climate.temperature]
        self._matrices = _small_matrices(self.lakes, kappa0, tables, size)

    @cached_property
    def _eigenvectors(self) -> tuple[Array, Array]:
        """v and w of the mean matrix, with v·w = 1; NaN if the population dies out altogether.

        They need not be exact: an error in them adds noise to the estimate, but no bias.
        """
        power = np.tensordot(self.climate.chance, self._matrices, 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            for _ in range(_SQUARINGS):
                power = power @ power
                power /= np.abs(power).max()
            value, stable = power.sum(axis=0), power.sum(axis=1)
            return value, stable / (value @ stable)

    @cached_property
    def _first_effects(self) -> Array:
        """ln(v A w): what each kind of summer does to a population of the mean structure."""
        value, stable = self._eigenvectors
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(self._matrices @ stable @ value)

    @property
    def approximation(self) -> float:
        """The growth rate if the structure never changed. It needs no simulation."""
        return float(self.climate.chance @ self._first_effects)

    def yearly_growth(self, kinds: Array) -> Array:
        """The logarithm of each year's growth in total reproductive value."""
        (value, numbers), matrices = self._eigenvectors, list(self._matrices)
        factors = np.empty(len(kinds))
        with np.errstate(invalid="ignore", divide="ignore"):
            for year, kind in enumerate(kinds.tolist()):
                numbers = matrices[kind] @ numbers
                factors[year] = factor = value @ numbers
                numbers /= factor
            return np.log(factors)

    def estimate(self, draws: Array) -> tuple[float, float]:
        """ln λₛ and its standard error, from one uniform draw a year; NaN if the fish die out.

        Most of a year's growth is its first effect, whose mean is known exactly. Only the rest is
        averaged over the simulated years, in batches, because neighbouring years are correlated.
        """
        kinds = self.climate.pick(draws)
        growth = self.yearly_growth(kinds)
        if not (np.isfinite(growth).all() and np.isfinite(self._first_effects).all()):
            return math.nan, math.nan
        rest = (growth - self._first_effects[kinds])[SETTLING_YEARS:]
        batches = [batch.mean() for batch in np.array_split(rest, _BATCHES)]
        error = float(np.std(batches, ddof=1)) / math.sqrt(_BATCHES)
        return self.approximation + float(rest.mean()), error
