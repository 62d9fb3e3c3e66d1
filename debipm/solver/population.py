"""The whole kernel of one lake: what `solve` returns, and what sweeps fall back on."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Array, kelvin, read_only
from debipm._support.parallel import one_thread
from debipm.model import sizes
from debipm.model.parameters import PIKE, Parameters, with_allocation
from debipm.model.physiology import length_at_mass
from debipm.solver import kernel, matrices
from debipm.solver.demography import Demography
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Growth, Lake
from debipm.solver.mesh_error import age1_misfit, audit, misfit
from debipm.solver.renewal import FEEBLE, HEADROOM, TOLERANCE, Batch, Fitness, Measure, euler_lotka


class Population(Demography):
    """A solved DEB-IPM, as `solve` returns it. It has every result of `Demography`.

    Those count eggs as class 0, so `stable[1:]` lines up with `mass`. Only females are counted,
    once a year, just after spawning; an egg is age 0. `age_at_maturity` is the mean age at the
    first census at `maturation_mass` or more, which is the age at first spawning.
    """

    def __init__(self, lake: Lake, growth: Growth, ceiling: float | None = None) -> None:
        self._lake, self._growth, self._ceiling = lake, growth, ceiling
        self._table = kernel.table_for_large_mesh(lake, growth)
        self._adopt(
            kernel.survival_matrix(lake, growth, self._table), kernel.fertility_matrix(lake, growth)
        )

    def _replacement(self, rate: float) -> tuple[float, float, float]:
        solver, numbers, eggs = matrices.resolvent(self._U, rate), self._newborns, []
        for factor in (1, -1, 2):
            numbers = solver(numbers, False)
            eggs.append(factor * (self._F @ numbers)[0])
        return eggs[0], eggs[1], eggs[2]

    def _root(self, guess: float = math.nan) -> float:
        """λ by the renewal equation on the whole kernel; NaN where reproduction is feeble."""
        return euler_lotka(self._replacement, self._lake.survival.best, guess)

    @cached_property
    def _eigensystem(self) -> matrices.Eigensystem:
        A = self._U + self._F
        with one_thread():
            if self._ceiling and (found := matrices.dominant_below(A, self._ceiling)):
                return found
            root, floor = self._root(), self._lake.survival.best
            return matrices.dominant(
                A, floor + FEEBLE if math.isnan(root) else root * (1 + 2 * TOLERANCE)
            )

    @cached_property
    def _newborns(self) -> Array:
        return np.eye(1, self._U.shape[0])[0]

    @cached_property
    def _mature(self) -> Array:
        share = self._lake.mesh.share_between(self._lake.parameters.maturation_mass, np.inf)
        return np.concatenate([[0], share * self.fecundity.any()])

    @property
    def temperature(self) -> float:
        """Growing-season temperature, in K."""
        return self._lake.temperature

    @property
    def kappa0(self) -> float:
        """κ₀, the share for growth and maintenance at zero mass."""
        return float(self._growth.kappa0)

    @property
    def parameters(self) -> Parameters:
        """The parameters, with the κ₀ that was used."""
        return self._lake.parameters.replace(kappa0=self.kappa0)

    @property
    def mass(self) -> Array:
        """The midpoint of each size class, in g."""
        return read_only(self._lake.mesh.mass)

    @property
    def width(self) -> Array:
        """The width of each size class, in g. A class's share over its width is a density."""
        return read_only(self._lake.mesh.width)

    @property
    def next_mass(self) -> Array:
        """μ_g: each class's mean mass in g after a season."""
        return read_only(self._growth.next_mass)

    @property
    def fecundity(self) -> Array:
        """f: female eggs next spring from a survivor of each class."""
        return read_only(self._growth.fecundity)

    @property
    def survival(self) -> Array:
        """a: each class's chance of living through the year."""
        return read_only(self._lake.survival.fish)

    @property
    def age1_mass(self) -> float:
        """μ_o: mean mass at age 1, in g."""
        return float(self._growth.age1_mass)

    @property
    def age1_share(self) -> Array:
        """o: the share of age-1 fish in each class."""
        return read_only(self._growth.age1_share)

    @cached_property
    def size_structure(self) -> Array:
        """The stable share of each class among fish of age 1 and older. It sums to 1."""
        return read_only(self.stable[1:] / self.stable[1:].sum())

    def by_size(self) -> pd.DataFrame:
        """The vital rates and eigenvectors of each size class, with its `length` in cm."""
        columns = ("next_mass", "fecundity", "survival", "age1_share", "size_structure")
        return pd.DataFrame(
            {
                "mass": self.mass,
                "length": length_at_mass(self.mass, self.parameters),
                **{name: getattr(self, name) for name in columns},
                "reproductive_value": self.reproductive_value[1:],
                "width": self.width,
            }
        )

    @cached_property
    def _mesh_error(self) -> Array:
        """The relative error in λ from each of the three faults of a mesh."""
        _, stable, value = self._eigensystem
        p, means = self._lake.parameters, self._growth.next_mass
        mass_after = (np.concatenate([[0], self.mass]) @ self._U)[1:]
        on_mesh = np.divide(mass_after, self.survival, out=means.copy(), where=self.survival > 0)
        elasticity = (value @ self._U) * stable / (self.growth_rate or np.nan)
        older = misfit(on_mesh, means, sizes.growth_sd(means, p), self._lake.mesh) @ elasticity[1:]
        young = age1_misfit(np.array([self.age1_mass]), self.age1_share[None, :], self._lake.mesh)
        return older + young[0] * elasticity[0]

    def __repr__(self) -> str:
        return (
            f"<Population at {self.temperature:g} K with kappa0 = {self.kappa0:.4f}: "
            f"lambda = {self.growth_rate:.4f}>"
        )


def solve(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> Population:
    """The population at one growing-season temperature (K).

    `kappa0` defaults to the parameters' own. A `MeshWarning` says if the size mesh distorts λ.
    """
    parameters = with_allocation(kappa0, parameters)
    lake = Lake(kelvin(temperature), parameters)
    with one_thread():
        cell = Batch(lake, parameters.kappa0, GrowthTables(parameters))
        found = cell.solve(lake.survival, searching=True)
    ceiling = found.value[0] * (1 + (2 * TOLERANCE if found.settled[0] else HEADROOM))
    population = Population(lake, cell.growth[0], ceiling)
    audit(population._mesh_error, lake.temperature, parameters.kappa0, parameters)
    return population


def settle(found: Fitness, cells: Batch, lake: Lake, measure: Measure) -> Fitness:
    """The same results, mended by the whole kernel where no table was good enough."""
    for row in (~found.settled & ~found.feeble).nonzero()[0]:
        whole = Population(lake, cells.growth[row])
        exact = (
            whole._root(found.value[row]) if measure == "lambda" else whole.net_reproductive_rate
        )
        if not math.isnan(exact):
            found.value[row], found.settled[row] = exact, True
    return found


def evaluate(cells: Batch, lake: Lake, measure: Measure = "lambda", **hints: Any) -> Fitness:
    """λ or R₀ for the cells' growth and the lake's survival. `hints` go to `Batch.solve`."""
    found = settle(cells.solve(lake.survival, measure, **hints), cells, lake, measure)
    if found.settled.all():
        return found
    rows = np.flatnonzero(~found.settled)
    # Below the best survival a table cannot rule out a higher eigenvalue, but it gives a start.
    starts = cells.solve(lake.survival, searching=True, rough=True, rows=rows).value
    for row in rows:
        whole = Population(lake, cells.growth[row], starts[row] * (1 + HEADROOM))
        found.value[row] = whole.growth_rate if measure == "lambda" else whole.net_reproductive_rate
        found.mesh_error[row] = whole._mesh_error
    return found


def first(found: Fitness) -> Fitness:
    """The first cell's results alone."""
    return Fitness(float(found.value[0]), *(values[0] for values in found[1:]))


def fitness_at(
    lake: Lake, kappa0: float, tables: GrowthTables, measure: Measure = "lambda"
) -> Fitness:
    """`evaluate` for one κ₀."""
    return first(evaluate(Batch(lake, kappa0, tables), lake, measure))
