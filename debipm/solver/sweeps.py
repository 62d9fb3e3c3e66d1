"""λ over a grid: the fitness landscape, and sweeps over any other parameters."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, as_list, check_cells, kelvins, numbers
from debipm._support.errors import InputError
from debipm._support.parallel import run_tasks
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.model.survival import coldest_credible, warn_if_extrapolated
from debipm.solver.arguments import allocations, survival_models
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import MeshAudit
from debipm.solver.population import evaluate
from debipm.solver.renewal import Batch, batches

# Enough work to repay building the tables, and little enough for a lively progress bar.
_SEASONS_PER_BLOCK = 1000


class _Block(NamedTuple):
    """Cells that share their parameters. `labels` are the columns that tell blocks apart."""

    labels: dict[str, Any]
    parameters: Parameters
    models: list[str]
    temperature: Array
    kappa0: Array


def _solve_block(block: _Block) -> tuple[pd.DataFrame, Array, str]:
    tables, values, errors = GrowthTables(block.parameters), [], []
    variants = [block.parameters.replace(survival=model) for model in block.models]
    changes = np.flatnonzero(np.diff(block.temperature)) + 1
    for run in np.split(np.arange(len(block.kappa0)), changes):
        lakes = [Lake(block.temperature[run[0]], variant) for variant in variants]
        for kappa0 in batches(block.kappa0[run], lakes[0]):
            cells = Batch(lakes[0], kappa0, tables)  # the survival models share one season
            found = [evaluate(cells, lake) for lake in lakes]
            values.append(np.stack([one.value for one in found], axis=1))
            errors.append(np.stack([one.mesh_error for one in found], axis=1))
    columns = {
        **block.labels,
        "survival": block.models * len(block.kappa0),
        "temperature": np.repeat(block.temperature, len(variants)),
        "kappa0": np.repeat(block.kappa0, len(variants)),
        "lambda": np.concatenate(values).ravel(),
    }
    return pd.DataFrame(columns), np.concatenate(errors).reshape(-1, 3), block.parameters.mesh


def _axis(name: str, values: Any) -> list[Any]:
    if isinstance(values, range):
        check_cells(len(values))
    axis = as_list(values)
    if not axis:
        raise InputError(f"{name} is empty: give at least one value.")
    return axis


class Grid:
    """Every combination of parameter sets, varied parameters, temperatures, κ₀ and survival."""

    def __init__(
        self,
        temperature: ArrayLike,
        kappa0: ArrayLike | None,
        parameters: Parameters | Sequence[Parameters],
        survival: str | Iterable[str] | None,
        vary: Mapping[str, Any],
    ) -> None:
        self._numbered = isinstance(parameters, Sequence) and not isinstance(parameters, str)
        given = _axis("parameters", parameters) if self._numbered else [parameters]
        self._sets = [checked(one) for one in given]
        self._temperature = kelvins(temperature)
        self._kappa0 = None if kappa0 is None else allocations(kappa0, self._sets[0])
        self._models = None if survival is None else survival_models(survival, self._sets[0])
        self._vary = {name: _axis(name, values) for name, values in vary.items()}
        if own := {"kappa0", "survival", "temperature"} & set(vary):
            raise InputError(f"{own.pop()} has an option of its own: give its values there.")
        optional = [axis for axis in (self._kappa0, self._models) if axis is not None]
        axes = [self._sets, self._temperature, *optional, *self._vary.values()]
        self.cells = math.prod(len(axis) for axis in axes)
        check_cells(self.cells)
        # Going through them all also refuses an impossible combination before any work.
        self._least_hardy = max(
            (
                variant.replace(survival=model)
                for _, variant in self._variants()
                for model in self._models or [variant.survival]
            ),
            key=coldest_credible,
        )

    def _variants(self) -> Iterator[tuple[dict[str, Any], Parameters]]:
        for index, base in enumerate(self._sets):
            for values in product(*self._vary.values()):
                variant = base.replace(**dict(zip(self._vary, values, strict=True)))
                labels = {name: getattr(variant, name) for name in self._vary}
                yield ({"set": index} if self._numbered else {}) | labels, variant

    def _blocks(self) -> Iterator[_Block]:
        for labels, variant in self._variants():
            kappa0 = numbers("kappa0", variant.kappa0) if self._kappa0 is None else self._kappa0
            seasons = len(self._temperature) * len(kappa0)
            for first in range(0, seasons, _SEASONS_PER_BLOCK):
                cells = np.arange(first, min(first + _SEASONS_PER_BLOCK, seasons))
                row, column = np.divmod(cells, len(kappa0))
                models = self._models or [variant.survival]
                yield _Block(labels, variant, models, self._temperature[row], kappa0[column])

    def run(
        self, workers: int = 1, scheduler: str | None = None, progress: Progress | None = None
    ) -> Iterator[pd.DataFrame]:
        """The result in pieces, in order. Blocks are cut alike for any number of workers."""
        audit, done = MeshAudit(), 0
        for table, errors, mesh in run_tasks(_solve_block, self._blocks(), workers, scheduler):
            audit.add(errors, table["temperature"], table["kappa0"], mesh)
            done += len(table)
            if progress:
                progress(done, self.cells)
            yield table
        audit.warn()
        warn_if_extrapolated(self._temperature, self._least_hardy)


def sweep(
    temperature: ArrayLike,
    kappa0: ArrayLike | None = None,
    parameters: Parameters | Sequence[Parameters] = PIKE,
    *,
    survival: str | Iterable[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **vary: Any,
) -> pd.DataFrame:
    """λ for every combination of temperature (K), κ₀ and the values of any other parameters.

    Name those as keywords: `sweep(287, feeding_level=[0.8, 1])`. Each gets a column, before those
    of `landscape`. A list of `parameters`, such as bootstrap sets, adds the column `set`, which
    counts from 0. The other arguments are those of `landscape`.
    """
    pieces = Grid(temperature, kappa0, parameters, survival, vary).run(workers, scheduler, progress)
    return pd.concat(list(pieces), ignore_index=True)


def landscape(
    temperature: ArrayLike,
    kappa0: ArrayLike | None = None,
    parameters: Parameters = PIKE,
    *,
    survival: str | Iterable[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """λ for every combination of survival model, temperature (K) and κ₀.

    The columns are `survival`, `temperature`, `kappa0` and `lambda`, and rows come in that order.
    `kappa0` and `survival` default to the parameters' own. `workers` processes, or the Dask
    cluster at the address `scheduler`, share the work and give the same result.
    `progress(done, total)` is called as it advances.
    """
    models = survival_models(survival, checked(parameters))
    pieces = Grid(temperature, kappa0, parameters, models, {}).run(workers, scheduler, progress)
    table = pd.concat(list(pieces), ignore_index=True)
    by_model = np.arange(len(table)).reshape(-1, len(models)).T.ravel()
    return table.take(by_model).reset_index(drop=True)
