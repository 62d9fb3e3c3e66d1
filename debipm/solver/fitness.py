"""Fitness in the cells of a sweep: by the fast path where it holds, else by the full kernel."""

import math
from collections.abc import Iterable
from typing import Any, get_args

import numpy as np

from debipm._support.checks import as_list
from debipm._support.errors import InputError, unknown_name
from debipm.model.parameters import Parameters
from debipm.solver.batch import HEADROOM, Batch, Fitness
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.population import Population
from debipm.solver.renewal import Measure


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


def checked_measure(fitness: Measure) -> Measure:
    """The argument `fitness` of a public function."""
    if fitness not in get_args(Measure):
        raise unknown_name("fitness", fitness, get_args(Measure))
    return fitness


def survival_models(survival: str | Iterable[str] | None, parameters: Parameters) -> list[str]:
    """One or more names of survival models; None stands for the parameters' own."""
    if survival is None:
        return [parameters.survival]
    names = as_list(survival)
    if not names:
        raise InputError("survival is empty: name at least one survival model.")
    return [parameters.replace(survival=name).survival for name in names]
