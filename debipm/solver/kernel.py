"""The kernel of `model.kernel`, with a season for many κ₀ at once, and sparse when large."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from debipm._support.checks import Array
from debipm.model import kernel, sizes, survival
from debipm.model.parameters import Parameters
from debipm.model.sizes import Mesh
from debipm.solver import season
from debipm.solver.growth_table import GrowthTable, resolving_stretch
from debipm.solver.matrices import Matrix, Product
from debipm.solver.season import Budget

# Up to this many entries the exact sparse kernel is quicker than a table of columns.
_SPARSE_ENTRIES = 2_000_000
# Up to this many classes a dense kernel is quicker still.
_DENSE_CLASSES = 400


@dataclass(frozen=True)
class Growth:
    """The three demographic functions that follow from the energy budget, by size class.

    For several values of κ₀ each field has a row for each, and indexing picks rows.
    """

    kappa0: Any
    next_mass: Array
    fecundity: Array
    age1_mass: Any
    age1_share: Array
    maturity_day: Array
    column_mean: Array
    """`next_mass`, held within reach of the mesh: further out, its column no longer changes."""

    def __getitem__(self, rows: Any) -> "Growth":
        return Growth(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Survival:
    """The fourth demographic function."""

    fish: Array
    eggs: float

    @cached_property
    def best(self) -> float:
        """The highest survival of any class. Without eggs, λ can be no higher."""
        return float(self.fish.max())


class Lake:
    """One set of parameters at one temperature: everything that does not depend on κ₀.

    `appetite` multiplies consumption.
    """

    def __init__(self, temperature: float, parameters: Parameters, appetite: float = 1) -> None:
        self.temperature, self.parameters, self._appetite = temperature, parameters, appetite
        self.mesh = Mesh(parameters)

    @cached_property
    def natural_survival(self) -> Array:
        """Yearly survival of each size class, if it were not fished."""
        return survival.unfished(self.mesh.mass, self.temperature, self.parameters)

    @cached_property
    def survival(self) -> Survival:
        """Yearly survival of each size class, and of eggs."""
        fish = survival.after_fishing(self.natural_survival, self.mesh)
        return Survival(fish, survival.egg_survival(self.temperature, self.parameters))

    @cached_property
    def _season(self) -> tuple[Budget, Array, Array]:
        """The budget, and each fish's mass and days. The egg rides along as fish 0."""
        p, budget = self.parameters, Budget.at(self.temperature, self.parameters)
        start = np.append(p.egg_mass, self.mesh.mass)
        days = np.full_like(start, season.elapsed_days(p))
        days[0] = season.first_season_days(p)
        return replace(budget, gain=budget.gain * self._appetite), start, days

    def growth(self, kappa0: float | Array, maturity_day: Array | None = None) -> Growth:
        """One season for the egg and every size class, at one κ₀ or at each of several."""
        p, shares = self.parameters, np.atleast_1d(np.asarray(kappa0, float))
        budget, start, days = self._season
        budget = replace(budget, kappa0=shares[:, None])
        mass, reserve, wait = season.integrate(budget, start, days, p, maturity_day)
        age1, eggs = self.mesh.age1_columns(mass[:, 0]).T, season.female_eggs(reserve[:, 1:], p)
        held = np.minimum(mass[:, 1:], 4 * self.mesh.mass[-1])
        growth = Growth(shares, mass[:, 1:], eggs, mass[:, 0], age1, wait, held)
        return growth if np.ndim(kappa0) else growth[0]


class Bands:
    """The columns of `Mesh.growth_columns`, each limited to the rows in which it is not zero."""

    def __init__(self, mesh: Mesh, means: Array) -> None:
        points, self._width = mesh.mass, mesh.width
        centre, self._variance = sizes.log_moments(means, sizes.growth_sd(means, mesh.parameters))
        self._logs, self._mode = np.log(points), centre - self._variance
        nearest = np.rint(np.interp(self._mode, self._logs, np.arange(len(points)))).astype(int)
        self._offset = (self._logs[nearest] - self._mode) ** 2
        reach = np.sqrt(self._offset + sizes.TAIL**2 * self._variance)
        self._first = np.minimum(np.searchsorted(self._logs, self._mode - reach), nearest)
        last = np.maximum(np.searchsorted(self._logs, self._mode + reach), nearest + 1)
        self._lengths = last - self._first

    @property
    def entries(self) -> int:
        """How many numbers the matrix would hold."""
        return int(self._lengths.sum())

    def matrix(self) -> sparse.csc_array:
        """The columns, as a sparse matrix."""
        starts = np.concatenate([[0], np.cumsum(self._lengths)])

        def spread(values: Array) -> Array:
            return np.repeat(values, self._lengths)

        rows = np.arange(starts[-1]) + spread(self._first - starts[:-1])
        distance = (self._logs[rows] - spread(self._mode)) ** 2 - spread(self._offset)
        density = np.exp(np.maximum(distance, 0) / spread(-2 * self._variance)) * self._width[rows]
        density /= spread(np.add.reduceat(density, starts[:-1]))
        return sparse.csc_array((density, rows, starts), (len(self._logs), len(self._mode)))


def table_for_large_mesh(lake: Lake, growth: Growth) -> GrowthTable | None:
    """A table that stands in for the growth columns if they are too many to store.

    On 20,000 graded classes pike's columns hold 130 million numbers, too many to factorise in 4 GB.
    """
    means, p = growth.column_mean, lake.parameters
    entries = Bands(lake.mesh, means).entries if len(means) ** 2 > _SPARSE_ENTRIES else 0
    if entries <= _SPARSE_ENTRIES:
        return None
    low, high = 0.99 * means.min(), 1.01 * means.max()
    stretch, size = resolving_stretch(low, high, p)
    return (
        GrowthTable(lake.mesh, low, high, size, stretch)
        if size * len(means) < 4 * entries
        else None
    )


def survival_matrix(lake: Lake, growth: Growth, table: GrowthTable | None) -> Matrix:
    """U: eggs that reach age 1, and older fish that survive and grow."""
    means, alive = growth.column_mean, lake.survival
    recruits = alive.eggs * growth.age1_share[:, None]
    if table is not None:
        tall = np.zeros((len(means) + 1, table.basis.shape[1] + 1))
        tall[1:, :1], tall[1:, 1:] = recruits, table.basis
        wide = sparse.csc_array(table.weights(means) * alive.fish)
        return Product(tall, sparse.block_diag([[[1.0]], wide]))
    if len(means) <= _DENSE_CLASSES:
        columns = lake.mesh.growth_columns(means)
        return kernel.survival_matrix(alive.eggs, growth.age1_share, alive.fish, columns)
    columns = Bands(lake.mesh, means).matrix()
    columns.data *= np.repeat(alive.fish, np.diff(columns.indptr))
    fish = sparse.hstack([sparse.csc_array(recruits), columns], format="csc")
    return sparse.csc_array((fish.data, fish.indices + 1, fish.indptr), (fish.shape[1],) * 2)


def fertility_matrix(lake: Lake, growth: Growth) -> Matrix:
    """F: the female eggs of those who survive to spawn."""
    eggs = kernel.eggs_laid(lake.survival.fish, growth.fecundity)
    matrix = sparse.csr_array(eggs[None, :])
    matrix.resize(len(eggs), len(eggs))
    return matrix
