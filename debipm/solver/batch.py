"""The cells of a sweep that share a lake: solved on larger tables until one is good enough."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array
from debipm.solver.growth_table import SURVEY_SIZE, GrowthTables
from debipm.solver.kernel import Lake, Survival
from debipm.solver.mesh_error import age1_misfit
from debipm.solver.renewal import FEEBLE, Cohorts, Measure, Transitions

TOLERANCE = 5e-6
"""The bound on the relative error that a table may cause. The error itself is mostly 1e-8."""
HEADROOM = 1e-3
"""The share by which an unsettled λ is raised, to serve the eigensolver as a likely ceiling."""
_TABLE_SIZES = (SURVEY_SIZE, 56, 80, 128, 224, 384)
_ROUGH_TOLERANCE = 2e-4
# Enough to spread the cost of calling NumPy, and little enough to need only a few megabytes.
_CLASSES_PER_BATCH = 45_000


class Fitness(NamedTuple):
    """λ or R₀ in each cell, its three mesh errors, and the level of table that it needed."""

    value: Any
    mesh_error: Array
    level: Any
    settled: Any
    """Whether the value is known to be as good as was asked."""
    feeble: Any
    """Whether the eggs count for next to nothing. The value is then only a ceiling."""


def batches(kappa0: Array, lake: Lake) -> Iterator[Array]:
    """The values of κ₀, in runs of the length that `Batch` solves fastest."""
    count = -(-len(kappa0) * len(lake.mesh.mass) // _CLASSES_PER_BATCH)
    return iter([kappa0] if count == 1 else np.array_split(kappa0, min(count, len(kappa0))))


class Batch:
    """One season's growth at each of several κ₀, ready to be solved for any survival."""

    def __init__(self, lake: Lake, kappa0: ArrayLike, tables: GrowthTables) -> None:
        self.growth, self._tables = lake.growth(np.atleast_1d(kappa0)), tables
        self._age1_misfit = age1_misfit(self.growth.age1_mass, self.growth.age1_share, lake.mesh)
        # A table of over half the mesh's size saves nothing on the whole kernel.
        self._levels = sum(size <= max(len(lake.mesh.mass) / 2, 80) for size in _TABLE_SIZES)
        self._transitions: dict[tuple[int, bytes], Transitions] = {}

    def _cohorts(self, rows: Array, level: int, survival: Survival) -> Cohorts:
        growth = self.growth if len(rows) == len(self.growth.kappa0) else self.growth[rows]
        if (key := (level, rows.tobytes())) not in self._transitions:
            table = self._tables.covering(growth.column_mean, _TABLE_SIZES[level])
            self._transitions[key] = Transitions(table, growth.column_mean)
        return Cohorts(self._transitions[key], growth, survival)

    def solve(
        self,
        survival: Survival,
        measure: Measure = "lambda",
        *,
        first_level: int = 1,
        guess: ArrayLike = np.nan,
        searching: bool = False,
        rough: bool = False,
        rows: Array | None = None,
    ) -> Fitness:
        """Fitness from the first table that is good enough. A `guess` at λ saves time.

        λ is sought above the best survival of any class, where no other eigenvalue can be. When
        `searching`, and no cell gets that high, it is sought lower down too. A `rough` search
        asks for nearly four digits in the best cells, and for fewer in the others. `rows` limits
        the work to some of the cells.
        """
        count = len(self.growth.kappa0)
        found = Fitness(
            np.full(count, guess, float),
            np.zeros((count, 3)),
            np.zeros(count, int),
            np.zeros(count, bool),
            np.zeros(count, bool),
        )
        rows = np.arange(count) if rows is None else rows
        for level in range(first_level, self._levels):
            cohorts = self._cohorts(rows, level, survival)
            floors = np.full(len(rows), survival.best)
            values = _values(cohorts, measure, floors, found.value[rows], rough)
            cleared = found.value[found.settled] > survival.best + FEEBLE
            if searching and np.isnan(values).all() and not cleared.any():
                floors = np.minimum(cohorts.floors(), floors)
                values = _values(cohorts, measure, floors, found.value[rows], rough)
            error, mesh_error = cohorts.errors(measure, self._age1_misfit[rows])
            feeble = np.isnan(values)
            values[feeble] = floors[feeble] + FEEBLE if measure == "lambda" else 0
            found.value[rows], found.level[rows], found.feeble[rows] = values, level, feeble
            found.mesh_error[rows[~feeble]] = mesh_error[~feeble]
            allowed = TOLERANCE * values
            if rough:
                below = 1 - values / max(found.value.max(), 1e-200)
                allowed = (
                    _ROUGH_TOLERANCE + np.minimum(5 * below, 0.5) * below
                ) * found.value.max()
            found.settled[rows] = ~feeble & (error * values < allowed)
            rows = rows[~feeble & ~found.settled[rows]]
            if not rows.size:
                break
        return found


def _values(cohorts: Cohorts, measure: Measure, floors: Array, guess: Array, rough: bool) -> Array:
    if measure == "r0":
        return cohorts.lifetime_eggs(floors)
    return cohorts.growth_rates(floors, guess, 0.05 if rough else 2e-3)
