"""λ and R₀ from the renewal equation: the fast path behind every sweep.

All offspring are eggs, so λ is the root of one scalar equation, Euler and Lotka's:

    1 = o_surv / λ · bᵀ (λ − G a)⁻¹ o,    with b = a f.

With the growth columns G taken from a table, the inverse has the table's size, not the mesh's.
The table is refined until the estimated error of the result is small enough.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.linalg import lapack

from debipm import sizes
from debipm.checks import Array
from debipm.growth_table import GrowthTable, sweep_stretch
from debipm.kernel import Growth, Lake, Survival
from debipm.mesh_error import misfit
from debipm.parameters import Parameters

Measure = Literal["lambda", "r0"]

TOLERANCE = 5e-6
"""The bound on the relative error that a table may cause. The error itself is mostly 1e-8."""
FEEBLE = 1e-3
"""Within this of the best yearly survival, λ owes little to eggs and needs an eigensolver."""
_TABLE_SIZES = (56, 96, 192, 384)
_TABLES_KEPT = 12


class Result(NamedTuple):
    """λ or R₀, its three mesh errors, and the level of table that it needed."""

    value: float
    mesh_error: Array
    level: int = 0


def euler_lotka(replacement: Callable[[float], tuple[float, float]], floor: float) -> float | None:
    """The rate at which an egg just replaces itself; None unless that is clearly above `floor`.

    `replacement(rate)` gives an egg's lifetime eggs discounted at that rate, and their derivative.
    Newton's method runs on ln(λ − floor), against which their logarithm is nearly straight.
    """
    least = math.log(FEEBLE)
    position, low, high = math.log(max(1.1 - floor, 0.3)), -math.inf, math.inf
    for _ in range(100):
        gap = math.exp(position)
        eggs, slope = replacement(floor + gap)
        if not (eggs > 0 > slope) or (position == least and eggs < 1):
            return None
        step = -math.log(eggs) * eggs / (gap * slope)
        if abs(step) < 1e-4:  # the error left after this step is about its square
            return floor + gap * math.exp(step)
        low, high = (position, high) if eggs > 1 else (low, position)
        position = max(position + min(step, 3), least)
        if not low < position < high:
            position = (low + high) / 2
    raise ArithmeticError("The Euler-Lotka equation did not converge.")


class _CheckedTable(GrowthTable):
    """A table that knows its own error half-way between its nodes, where that is largest."""

    def __init__(self, parameters: Parameters, low: float, high: float, size: int) -> None:
        super().__init__(parameters, low, high, size, sweep_stretch(parameters))
        places = np.arange(self.intervals) + 0.5
        places[[0, 1, -2, -1]] += 0.25  # these four intervals have a node in the middle
        between = self.means_at(places)
        exact = self.columns(between)
        self.residuals = np.ascontiguousarray((exact - self.basis @ self.weights(between)[1]).T)
        self.overlap = exact.T
        spread = sizes.growth_sd(between, parameters)
        self.misfit = misfit(sizes.mesh(parameters) @ exact, between, spread, parameters)


class Tables:
    """The tables for one mesh, made when first needed and shared by the cells of a sweep."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._made: dict[tuple[float, float, int], _CheckedTable] = {}

    def covering(self, means: Array, level: int) -> _CheckedTable:
        """A table whose ends are rounded outwards, so that most cells ask for the same one."""
        top = 1.25 * self._parameters.max_mass
        low = top / 4 ** max(1, math.ceil(math.log(top / means.min(), 4)))
        high = top * 2 ** max(0, math.ceil(math.log2(means.max() / top)))
        key = low, high, _TABLE_SIZES[level]
        if key not in self._made:
            if len(self._made) == _TABLES_KEPT:
                del self._made[next(iter(self._made))]
            self._made[key] = _CheckedTable(self._parameters, *key)
        return self._made[key]


class _Cohort:
    """The fish that hatch from one egg, followed in the coordinates of a table."""

    def __init__(self, basis: Array, weights: Array, growth: Growth, survival: Survival) -> None:
        self._basis, self._alive = basis, survival.fish
        self._recruits = survival.eggs * growth.age1_share
        self._spawn = survival.fish * growth.fecundity
        self._moving = weights * survival.fish
        self._loss = -(self._moving @ basis)
        self._start, self._eggs = self._moving @ self._recruits, self._spawn @ basis
        self._first_eggs = float(self._spawn @ self._recruits)

    def replacement(self, rate: float) -> tuple[float, float]:
        """Lifetime eggs discounted by `rate` a year, and their derivative."""
        shifted = self._loss.copy()
        shifted.flat[:: len(shifted) + 1] += rate
        # LAPACK reads the array as its transpose; SciPy's wrappers would double the cost.
        factors, pivots, _ = lapack.dgetrf(shifted.T, overwrite_a=True)
        self._numbers = lapack.dgetrs(factors, pivots, self._start, trans=1)[0]
        self._values = lapack.dgetrs(factors, pivots, self._eggs)[0]
        self._rate = rate
        self.eggs = (self._first_eggs + float(self._eggs @ self._numbers)) / rate**2
        self.slope = -float(self._values @ self._numbers) / rate**2 - 2 * self.eggs / rate
        return self.eggs, self.slope

    def by_class(self) -> tuple[Array, Array]:
        """The survivors from each class and a member's eggs, discounted at the last rate tried."""
        survivors = self._alive * (self._recruits + self._basis @ self._numbers) / self._rate**2
        return survivors, (self._spawn + self._values @ self._moving) / self._rate


class Cell:
    """One season's growth on one mesh, ready to be solved for any survival."""

    def __init__(self, lake: Lake, kappa0: float, tables: Tables) -> None:
        self.growth, self._lake, self._tables = lake.growth(kappa0), lake, tables
        self._levels: dict[int, tuple[_CheckedTable, Any, Array]] = {}
        self._age1_misfit: Array | None = None

    def _level(self, level: int) -> tuple[_CheckedTable, Any, Array]:
        if level not in self._levels:
            table = self._tables.covering(self.growth.column_mean, level)
            self._levels[level] = table, *table.weights(self.growth.column_mean)
        return self._levels[level]

    def _solve(self, survival: Survival, measure: Measure, level: int) -> tuple[Any, _Cohort]:
        table, _, weights = self._level(level)
        cohort = _Cohort(table.basis, weights, self.growth, survival)
        floor = float(survival.fish.max())
        if measure == "lambda":
            return euler_lotka(cohort.replacement, floor), cohort
        eggs = cohort.replacement(1.0)[0] if floor < 1 - FEEBLE else 0
        return (eggs if eggs > 0 else None), cohort

    def rough(self, survival: Survival, measure: Measure, level: int = 0) -> float | None:
        """The result from one table, unchecked; None where reproduction is feeble."""
        return self._solve(survival, measure, level)[0]

    def checked(self, survival: Survival, measure: Measure, first_level: int = 0) -> Result | None:
        """The result from the first table that is good enough.

        None where reproduction is feeble, or the mesh so coarse that its columns are not smooth.
        """
        for level in range(first_level, len(_TABLE_SIZES)):
            value, cohort = self._solve(survival, measure, level)
            if value is None:
                return None
            # To first order, an error in a column counts by the fish that use that column, times
            # the reproductive value that the error moves.
            table, interval, _ = self._level(level)
            survivors, worth = cohort.by_class()
            flow = np.abs(np.bincount(interval, survivors, table.intervals))
            leverage = cohort.eggs if measure == "r0" else -value * cohort.slope
            if flow @ np.abs(table.residuals @ worth) < TOLERANCE * leverage:
                if self._age1_misfit is None:
                    self._age1_misfit = self._lake.age1_misfit(self.growth)
                older = table.misfit @ (flow * (table.overlap @ worth))
                error = (older + self._age1_misfit * cohort.eggs) / leverage
                return Result(value, error, level)
        return None
