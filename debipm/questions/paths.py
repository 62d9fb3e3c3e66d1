"""A population followed through a given series of summers, such as a warming path."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, kelvins, non_negative
from debipm._support.errors import InputError
from debipm._support.parallel import one_thread
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.solver import kernel
from debipm.solver.arguments import allocations
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit
from debipm.solver.population import Population, evaluate, first
from debipm.solver.renewal import Batch

_KERNELS_KEPT = 16


def _starting_numbers(initial: ArrayLike | None, first_year: Population) -> Array:
    classes = len(first_year.mass)
    if initial is not None:
        start = non_negative("initial", initial)
        if start.shape != (classes + 1,):
            raise InputError(
                f"initial needs the eggs and then the fish in each of the {classes} size classes; "
                f"its shape is {start.shape}."
            )
        return start
    stable = first_year._eigensystem.right
    if not stable[1:].sum() > 0:
        raise InputError("The first year has no stable structure to start from: give initial.")
    return stable / stable[1:].sum()


def project_path(
    temperature: ArrayLike,
    kappa0: ArrayLike | None = None,
    parameters: Parameters = PIKE,
    *,
    initial: ArrayLike | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Follow a population through these growing seasons (K), in order, with the full kernel.

    `kappa0` is one value, or one for each year. `initial` holds the eggs and then the fish of each
    size class; by default it is the first year's stable structure, scaled to one fish.

    Row `year` = t gives the `eggs`, the `fish` of age 1 and older and their `biomass` (g) after
    t years, beside the `temperature`, `kappa0` and `lambda` of the year just ended (NaN in row 0).
    That λ is what the population would settle to if all years were the same.
    """
    path, shares = kelvins(temperature), allocations(kappa0, checked(parameters))
    if len(shares) not in (1, len(path)):
        raise InputError(
            f"kappa0 must be one value, or one for each of the {len(path)} years; "
            f"{len(shares)} were given."
        )
    shares, tables = np.broadcast_to(shares, path.shape), GrowthTables(parameters)

    @lru_cache(_KERNELS_KEPT)
    def year(temperature: float, kappa0: float) -> tuple[Any, ...]:
        lake = Lake(temperature, parameters)
        cell = Batch(lake, kappa0, tables)
        growth = cell.growth[0]
        U = kernel.survival_matrix(lake, growth, kernel.table_for_large_mesh(lake, growth))
        return U, lake.survival.fish * growth.fecundity, first(evaluate(cell, lake))

    with one_thread(), np.errstate(over="ignore", invalid="ignore"):
        start = Lake(path[0], parameters)
        numbers = _starting_numbers(initial, Population(start, start.growth(shares[0])))
        census = np.array([np.ones_like(start.mesh.mass), start.mesh.mass])
        counts, results = [(numbers[0], *census @ numbers[1:])], []
        for U, eggs, result in map(year, path, shares):
            numbers = np.concatenate([[eggs @ numbers[1:]], (U @ numbers)[1:]])
            counts.append((numbers[0], *census @ numbers[1:]))
            results.append(result)
            if not np.isfinite(counts[-1]).all():
                raise InputError(f"The population outgrows floating point in year {len(results)}.")
            if progress:
                progress(len(results), len(path))
    audit([result.mesh_error for result in results], path, shares, parameters)
    ended = {"temperature": path, "kappa0": shares, "lambda": [one.value for one in results]}
    table = pd.DataFrame({name: np.r_[np.nan, values] for name, values in ended.items()})
    table[["eggs", "fish", "biomass"]] = counts
    return table.rename_axis("year").reset_index()
