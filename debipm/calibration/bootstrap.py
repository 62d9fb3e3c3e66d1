"""Refitting to resampled records, and carrying those draws through to κ₀*(T)."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from debipm._support.checks import Array, Progress
from debipm._support.parallel import run_tasks
from debipm.calibration.groups import Sample
from debipm.calibration.problem import Problem
from debipm.model.parameters import Parameters
from debipm.solver.batch import Batch
from debipm.solver.fitness import evaluate, fitness_at
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.optima import best_allocation
from debipm.solver.search import BOUNDS

_DRAWS_PER_TASK = 20
# A parabola through three points this far apart finds κ₀* to about 1e-4.
_SPAN = 0.006
_MOVES = 4


class Workforce(NamedTuple):
    """Where long work runs, and who hears how far it has come."""

    workers: int
    scheduler: str | None
    progress: Progress | None

    def collect(
        self, function: Callable[[Any], list[Any]], tasks: Iterable[Any], total: int
    ) -> list[Any]:
        """The lists that the tasks return, joined in order."""
        found: list[Any] = []
        for some in run_tasks(function, tasks, self.workers, self.scheduler):
            found += some
            if self.progress:
                self.progress(len(found), total)
        return found


class Refit(NamedTuple):
    """What every draw of a bootstrap shares."""

    growth: Sample
    eggs: Sample
    temperature: float
    base: Parameters
    constant: bool
    start: Array
    seed: int


def _batches(count: int) -> list[slice]:
    return [slice(first, first + _DRAWS_PER_TASK) for first in range(0, count, _DRAWS_PER_TASK)]


def _refit(task: tuple[Refit, range]) -> list[dict[str, float] | None]:
    shared, draws = task
    found: list[dict[str, float] | None] = []
    for draw in draws:
        # Each draw has a stream of its own, so the way that work is divided cannot matter.
        random = np.random.default_rng([shared.seed, draw])
        growth, eggs = shared.growth.resample(random), shared.eggs.resample(random)
        if not eggs.mean.any():
            found.append(None)
            continue
        problem = Problem(growth, eggs, shared.temperature, shared.base, shared.constant)
        solution = problem.solve(shared.start)
        found.append(problem.estimates(solution.point) if solution.converged else None)
    return found


def refit(shared: Refit, count: int, workforce: Workforce) -> list[dict[str, float] | None]:
    """The estimates of each draw; None where its fit failed."""
    tasks = ((shared, range(count)[batch]) for batch in _batches(count))
    return workforce.collect(_refit, tasks, count)


def _top_near(lake: Lake, tables: GrowthTables, kappa0: float) -> tuple[float, float]:
    """κ₀* and its λ. A draw's optimum is close to the fit's own, so a parabola usually finds it."""
    for _ in range(_MOVES):
        if not BOUNDS[0] + _SPAN <= kappa0 <= BOUNDS[1] - _SPAN:
            break
        cells = Batch(lake, kappa0 + _SPAN * np.array([-1, 0, 1]), tables)
        left, middle, right = evaluate(cells, lake).value
        slope, bend = (right - left) / 2, left - 2 * middle + right
        if bend >= 0:
            break
        shift = -slope / bend
        kappa0 += shift * _SPAN
        if abs(shift) <= 1:
            return kappa0, middle + slope * shift / 2
    best = best_allocation(lake, tables).kappa0
    return best, math.nan if math.isnan(best) else fitness_at(lake, best, tables).value


def _tops(task: tuple[list[Parameters], Array]) -> list[list[tuple[float, float]]]:
    sets, ridge = task
    tables = GrowthTables(sets[0])  # they depend on the mesh alone, which no draw changes
    return [[_top_near(Lake(t, one), tables, kappa0) for t, kappa0 in ridge] for one in sets]


def optima(sets: list[Parameters], ridge: Array, workforce: Workforce) -> Array:
    """(κ₀*, λ) by set and temperature. Each row of `ridge` is a temperature and a first guess."""
    tasks = ((sets[batch], ridge) for batch in _batches(len(sets)))
    return np.array(workforce.collect(_tops, tasks, len(sets)))
