"""λ and R₀ from the renewal equation: the fast path behind every sweep.

All offspring are eggs, so λ is the root of one scalar equation, Euler and Lotka's:

    1 = o_surv / λ · bᵀ (λ − G a)⁻¹ o,    with b = a f.

With the growth columns G taken from a table, the inverse has the table's size, not the mesh's.
Arrays have a row for each κ₀, so that NumPy is called once for all of them. A `Batch` tries
larger and larger tables, until one is good enough.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from debipm._support.checks import Array
from debipm.solver.growth_table import DEGREE, SURVEY_SIZE, CheckedTable, GrowthTables, spread_out
from debipm.solver.kernel import Growth, Lake, Survival
from debipm.solver.matrices import spectral_radius
from debipm.solver.mesh_error import age1_misfit

Measure = Literal["lambda", "r0"]
Replacement = Callable[[float], tuple[float, float, float]]
"""An egg's lifetime eggs discounted at a rate, and their first two derivatives by that rate."""

FEEBLE = 1e-3
"""Within this of the rate at which the fish would die out with no eggs, λ owes little to eggs."""
# More bands skip more zeros, but each costs a few calls, which a small batch does not repay.
_MOST_BANDS, _MEANS_PER_BAND = 8, 1500
TOLERANCE = 5e-6
"""The bound on the relative error that a table may cause. The error itself is mostly 1e-8."""
HEADROOM = 1e-3
"""The share by which an unsettled λ is raised, to serve the eigensolver as a likely ceiling."""
_TABLE_SIZES = (SURVEY_SIZE, 56, 80, 128, 224, 384)
_ROUGH_TOLERANCE = 2e-4
# Enough to spread the cost of calling NumPy, and little enough to need only a few megabytes.
_CLASSES_PER_BATCH = 45_000


def euler_lotka(
    replacement: Replacement, floor: float, guess: float = math.nan, last_step: float = 2e-3
) -> float:
    """The rate at which an egg just replaces itself; NaN unless that is clearly above `floor`.

    Halley's method runs on ln(λ − floor), against which the logarithm of the eggs is nearly
    straight. The error left after the `last_step` is less than its cube.
    """
    least = math.log(FEEBLE)
    gap = guess - floor if guess > floor + FEEBLE else max(1.1 - floor, 0.3)
    position, low, high = math.log(gap), -math.inf, math.inf
    for _ in range(100):
        gap = math.exp(position)
        eggs, first, second = replacement(floor + gap)
        if not (eggs > 0 > first) or (position == least and eggs < 1):
            return math.nan
        slope = gap * first / eggs
        bend = slope + gap**2 * second / eggs - slope**2
        step = -math.log(eggs) / slope
        step /= max(1 + step * bend / (2 * slope), 0.5)
        if abs(step) < last_step:
            return floor + gap * math.exp(step)
        low, high = (position, high) if eggs > 1 else (low, position)
        position = max(position + min(step, 3), least)
        if not low < position < high:
            position = (low + high) / 2
    raise ArithmeticError("The Euler-Lotka equation did not converge.")


class Transitions:
    """One season's growth in the coordinates of a table: the weights W, with G ≈ basis @ W.

    Neighbouring classes use the same few weights, so W is kept as a few dense bands.
    """

    def __init__(self, table: CheckedTable, means: Array) -> None:
        self.table = table
        self.interval, weights = table.locate(means)
        self._shape = (len(means), table.basis.shape[1])
        self._bands: list[tuple[slice, slice, Array]] = []
        bands = min(math.ceil(means.size / _MEANS_PER_BAND), _MOST_BANDS)
        group = self.interval[len(means) // 2] * bands // table.intervals
        cuts = [0, *(np.flatnonzero(group[1:] != group[:-1]) + 1).tolist(), len(group)]
        for classes in starmap(slice, pairwise(cuts)):
            interval = self.interval[:, classes]
            low, high = int(interval.min()), int(interval.max()) + DEGREE + 1
            band = spread_out(interval - low, weights[:, :, classes], high - low)
            self._bands.append((slice(low, high), classes, band))

    def gather(self, fish: Array) -> Array:
        """W @ fish: where the fish of each class end the season."""
        total = np.zeros(self._shape)
        for rows, classes, band in self._bands:
            total[:, rows] += (band @ fish[:, classes, None])[:, :, 0]
        return total

    def scatter(self, values: Array) -> Array:
        """values @ W: what each class gets, given the value of where it ends the season."""
        parts = [(values[:, None, rows] @ band)[:, 0] for rows, _, band in self._bands]
        return np.concatenate(parts, axis=1)

    @cached_property
    def _bins(self) -> Array:
        rows = np.arange(len(self.interval))[:, None]
        return (self.interval + self.table.intervals * rows).ravel()

    def by_interval(self, fish: Array) -> Array:
        """The fish of all classes whose mean falls in each interval of the table."""
        totals = np.bincount(self._bins, fish.ravel(), len(fish) * self.table.intervals)
        return totals.reshape(len(fish), -1)

    def _add_product(self, total: Array, factors: Array) -> Array:
        """Add W diag(factors) basis, passing over the bands in which all factors are zero."""
        for rows, classes, band in self._bands:
            if factors[classes].any():
                product = band.reshape(-1, band.shape[2]) @ (
                    factors[classes, None] * self.table.basis[classes]
                )
                total[:, rows] += product.reshape(*band.shape[:2], -1)
        return total

    @cached_property
    def _growth_alone(self) -> Array:
        blank = np.zeros((*self._shape, self._shape[1]))
        return self._add_product(blank, np.ones(self.interval.shape[1]))

    def step(self, alive: Array) -> Array:
        """W a basis: a year of survival and growth. Survival models differ only below a plateau."""
        if len(self._bands) < 4:  # too few to save on
            return self._add_product(np.zeros((*self._shape, self._shape[1])), alive)
        return self._add_product(alive[-1] * self._growth_alone, alive - alive[-1])


class Cohorts:
    """The fish that hatch from one egg at each κ₀, followed in the coordinates of a table."""

    def __init__(self, transitions: Transitions, growth: Growth, survival: Survival) -> None:
        self._transitions, self._alive = transitions, survival.fish
        self._fecundity = growth.fecundity
        self._recruits = growth.age1_share * (survival.eggs * survival.fish)
        self._loss = transitions.step(-survival.fish)
        self._start = transitions.gather(self._recruits)
        self._eggs = (survival.fish * growth.fecundity) @ transitions.table.basis
        self._first_eggs = np.vecdot(growth.fecundity, self._recruits).tolist()
        # What the last rate tried gave for each κ₀.
        self._numbers, self._values = np.zeros_like(self._start), np.zeros_like(self._start)
        self._last = np.ones((len(self._start), 3))

    def replacement(self, row: int, rate: float) -> tuple[float, float, float]:
        """The `Replacement` of one κ₀."""
        shifted, eggs = self._loss[row].copy(), self._eggs[row]
        shifted.ravel()[:: len(shifted) + 1] += rate
        # LAPACK reads the array as its transpose; SciPy's wrappers would double the cost.
        factors, pivots, values, _ = lapack.dgesv(shifted.T, eggs, overwrite_a=True)
        numbers = lapack.dgetrs(factors, pivots, self._start[row], trans=1)[0]
        delayed = lapack.dgetrs(factors, pivots, numbers, trans=1)[0]
        total = (self._first_eggs[row] + float(eggs.dot(numbers))) / rate**2
        first = -float(values.dot(numbers)) / rate**2 - 2 * total / rate
        second = (2 * float(values.dot(delayed)) - 2 * total) / rate**2 - 4 * first / rate
        self._numbers[row], self._values[row] = numbers, values
        self._last[row] = rate, total, first
        return total, first, second

    def floors(self) -> Array:
        """The rate at which the fish of each κ₀ would dwindle with no eggs, by the table."""
        return np.array([spectral_radius(-loss) for loss in self._loss])

    def growth_rates(self, floors: Array, guesses: Array, last_step: float) -> Array:
        """λ at each κ₀; NaN where it is not clearly above its floor."""
        rates: list[float] = []
        for row, (floor, guess) in enumerate(zip(floors.tolist(), guesses.tolist(), strict=True)):
            if math.isnan(guess) and rates:
                # The last three results, along κ₀, point closely at the next.
                ahead = rates[-3] + 3 * (rates[-1] - rates[-2]) if row > 2 else math.nan
                guess = rates[-1] if math.isnan(ahead) else ahead
            rates.append(euler_lotka(partial(self.replacement, row), floor, guess, last_step))
        return np.array(rates)

    def lifetime_eggs(self, floors: Array) -> Array:
        """R₀ at each κ₀; NaN where there are no eggs, or fish that never die."""
        mortal = np.flatnonzero(floors < 1 - 1e-9)
        eggs = np.zeros(len(floors))
        eggs[mortal] = [self.replacement(row, 1.0)[0] for row in mortal.tolist()]
        return np.where(eggs > 0, eggs, np.nan)

    def errors(self, measure: Measure, age1_misfit: Array) -> tuple[Array, Array]:
        """The relative error that the table causes in the last results, and the mesh's three.

        To first order, an error in a column counts by the fish that use that column, times the
        reproductive value that the error moves.
        """
        table = self._transitions.table
        (rate, eggs, slope), (residuals, mesh_errors, classes) = self._last.T, table.probes
        survivors = self._recruits + self._alive * (self._numbers @ table.basis.T)
        worth = self._alive * (self._fecundity + self._transitions.scatter(self._values))
        flow = np.abs(self._transitions.by_interval(survivors)) / rate[:, None] ** 3
        leverage = np.maximum(eggs if measure == "r0" else -rate * slope, 1e-200)
        of_mesh = (flow * worth[:, classes]) @ mesh_errors.T + age1_misfit * eggs[:, None]
        return np.vecdot(flow, np.abs(worth @ residuals)) / leverage, of_mesh / leverage[:, None]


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
