"""κ₀*: the allocation that maximises fitness."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, check_cells, kelvins
from debipm._support.errors import RivalPeakWarning, UndefinedWarning, warn
from debipm._support.parallel import run_tasks
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.model.survival import coldest_credible
from debipm.solver.arguments import checked_bounds, checked_measure, survival_models
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit, audit_slopes
from debipm.solver.population import evaluate, fitness_at, settle
from debipm.solver.renewal import Batch, Fitness, Measure, batches
from debipm.solver.search import BOUNDS, RIVALRY, Peak, Survey, highest_peak

# A coarse mesh lifts fish that hardly grow into its first class for nothing, which raises a false
# hill at low κ₀. A height with a greater mesh error than this is not trusted.
_ARTEFACT = 0.15
_TEMPERATURES_PER_TASK = 24


class Profile:
    """Fitness against κ₀ in one lake, as the search asks for it."""

    def __init__(self, lake: Lake, tables: GrowthTables, measure: Measure = "lambda") -> None:
        self._lake, self._tables, self._measure = lake, tables, measure
        self._seen: dict[float, float] = {}
        self._exact: dict[float, tuple[Batch, Fitness, int]] = {}
        self._level = 1

    def _solve(self, kappa0: Array, rough: bool) -> Fitness:
        cells, guess = Batch(self._lake, kappa0, self._tables), np.full(len(kappa0), np.nan)
        if self._seen:
            guess = np.interp(kappa0, *np.transpose(sorted(self._seen.items())))
        solve = partial(
            cells.solve, self._lake.survival, self._measure, guess=guess, searching=True
        )
        if rough:
            return settle(solve(first_level=0, rough=True), cells, self._lake, self._measure)
        # Staying with one table keeps the top smooth.
        found = solve(first_level=self._level)
        self._level = found.level.max()
        if found.level.min() < self._level:
            found = solve(first_level=self._level)
        found = settle(found, cells, self._lake, self._measure)
        self._exact |= {one: (cells, found, row) for row, one in enumerate(kappa0.tolist())}
        return found

    def __call__(self, kappa0: Array, rough: bool) -> Survey:
        parts = [self._solve(some, rough) for some in batches(kappa0, self._lake)]
        found = Fitness(*map(np.concatenate, zip(*parts, strict=True)))
        self._seen.update(zip(kappa0.tolist(), found.value.tolist(), strict=True))
        return Survey(found.value, ~(found.mesh_error.sum(axis=1) > _ARTEFACT), found.feeble)

    def _best_stair(self, near: float, bounds: tuple[float, float]) -> float:
        """The daily reserve makes fitness a staircase, whose top is the edge of a step nearby."""
        for reach, count in ((0.012, 61), (4e-4, 21), (4e-5, 21)):
            points = np.clip(near + np.linspace(-reach, reach, count), *bounds)
            near = float(points[self(points, False).height.argmax()])
        return near

    def peak(self, bounds: tuple[float, float] = BOUNDS) -> Peak:
        """κ₀* and its rival; NaN if no κ₀ lets the fish reproduce enough to matter."""
        best, rival = highest_peak(self, bounds)
        if math.isnan(best):
            return Peak()
        if self._lake.parameters.reserve == "daily":
            best = self._best_stair(best, bounds)
        nearest = min(self._exact, key=lambda kappa0: abs(kappa0 - best))
        # The search ends where the last step gains next to nothing, so it need not be taken.
        _, found, row = self._exact[best] = self._exact[nearest]
        # A mesh that is out by more than the peaks differ makes ripples that pass for rivals.
        return Peak(best) if found.mesh_error[row].sum() > RIVALRY else Peak(best, rival)

    def growth_rate(self, kappa0: float) -> tuple[float, Array, float]:
        """λ, its mesh errors and the mass at age 1; from the search itself, if that was sure."""
        if self._measure == "lambda" and kappa0 in self._exact:
            cells, found, row = self._exact[kappa0]
            if found.settled[row] and found.value[row] > self._lake.survival.best:
                return found.value[row], found.mesh_error[row], cells.growth.age1_mass[row]
        cells = Batch(self._lake, kappa0, self._tables)
        found = evaluate(cells, self._lake)
        return found.value[0], found.mesh_error[0], cells.growth.age1_mass[0]


def best_peak(lake: Lake, tables: GrowthTables, bounds: tuple[float, float] = BOUNDS) -> Peak:
    """The κ₀ with the highest λ in one lake, and its rival."""
    return Profile(lake, tables).peak(bounds)


def warn_of_rivals(peaks: Sequence[Peak], temperatures: Sequence[float]) -> None:
    """Warn once about the peaks that have a rival."""
    pairs = zip(peaks, temperatures, strict=True)
    if contested := [(peak, kelvin) for peak, kelvin in pairs if not math.isnan(peak.rival)]:
        (peak, temperature), *others = contested
        extent = (
            f" The same holds in {len(others)} more of the {len(peaks)} cases." if others else ""
        )
        warn(
            f"κ₀* = {peak.kappa0:.3f} at {temperature:g} K has a rival peak at "
            f"κ₀ = {peak.rival:.3f}, whose fitness is within {RIVALRY:.0%} of its own, so a small "
            "change can make κ₀* jump there. Such peaks mostly stand for different ages of first "
            f"spawning.{extent}",
            RivalPeakWarning,
            cause="rival peak",
        )


class _Search(NamedTuple):
    parameters: Parameters
    temperature: Array
    measure: Measure
    bounds: tuple[float, float]


def _search(task: _Search) -> list[tuple[dict[str, Any], Peak, Array, float]]:
    tables, found = GrowthTables(task.parameters), []
    for temperature in task.temperature:
        lake = Lake(temperature, task.parameters)
        profile = Profile(lake, tables, task.measure)
        peak = profile.peak(task.bounds)
        kappa0 = task.parameters.kappa0 if math.isnan(peak.kappa0) else peak.kappa0
        rate, mesh_error, age1_mass = profile.growth_rate(kappa0)
        row = {
            "survival": task.parameters.survival,
            "temperature": temperature,
            "kappa0": peak.kappa0,
            "lambda": rate,
            "boundary": peak.kappa0 in task.bounds,
        }
        if task.measure == "r0":
            row["r0"] = fitness_at(lake, kappa0, tables, "r0").value
        found.append((row, peak, mesh_error, age1_mass))
    return found


def optimum(
    temperature: ArrayLike,
    parameters: Parameters = PIKE,
    *,
    survival: str | Iterable[str] | None = None,
    fitness: Measure = "lambda",
    bounds: tuple[float, float] = BOUNDS,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """κ₀*, the continuous κ₀ that maximises fitness, at each temperature (K).

    The columns are those of `landscape`, at κ₀*, and `boundary`: whether κ₀* lies on one of the
    `bounds` of the search, 0.01 and 1 by default.
    `fitness="r0"` maximises R₀ instead of λ, and adds the column `r0`.

    κ₀* is the highest peak, and a `RivalPeakWarning` says if another is within 1% of it. A peak
    that rests on a mesh error above 15% is passed over if there is another. Where λ is highest
    with next to no eggs, it tells only how slowly the last fish die: κ₀* is then NaN, with a
    warning, and λ is that of the parameters' own κ₀.
    """
    temperatures, models = kelvins(temperature), survival_models(survival, checked(parameters))
    measure, bounds = checked_measure(fitness), checked_bounds(bounds)
    total = len(models) * len(temperatures)
    check_cells(total)
    variants = [parameters.replace(survival=model) for model in models]
    tasks = (
        _Search(variant, some, measure, bounds)
        for variant in variants
        for some in np.array_split(
            temperatures, math.ceil(len(temperatures) / _TEMPERATURES_PER_TASK)
        )
    )
    found = []
    for some in run_tasks(_search, tasks, workers, scheduler):
        found += some
        if progress:
            progress(len(found), total)
    rows, peaks, errors, age1_mass = zip(*found, strict=True)
    best, each = np.array([peak.kappa0 for peak in peaks]), np.tile(temperatures, len(models))
    least_hardy = max(variants, key=coldest_credible)
    audit(errors, each, np.nan_to_num(best, nan=parameters.kappa0), least_hardy)
    if not np.isnan(best).all():
        audit_slopes(errors, age1_mass, each, parameters)
    warn_of_rivals(peaks, each.tolist())
    if (missing := each[np.isnan(best)]).size:
        warn(
            f"κ₀* is undefined in {missing.size} of {total} cases, first at {missing[0]:g} K: "
            "no κ₀ lets the fish reproduce enough to change their fitness.",
            UndefinedWarning,
            cause="κ₀* is undefined",
        )
    return pd.DataFrame(
        {name: np.array([row[name] for row in rows]) for name in rows[0]}, copy=False
    )
