"""Which parameters matter, and through which process warming acts. These results are ours."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, as_list, kelvin, kelvins
from debipm._support.errors import InputError, UndefinedWarning, unknown_name, warn
from debipm._support.parallel import one_thread
from debipm.model import physiology
from debipm.model.parameters import PIKE, Parameters, with_allocation
from debipm.solver.arguments import idle
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit
from debipm.solver.optima import best_peak, warn_of_rivals
from debipm.solver.population import evaluate, first, fitness_at
from debipm.solver.renewal import Batch, Fitness
from debipm.solver.search import BOUNDS

_NOT_BIOLOGY = ("min_mass", "max_mass", "size_classes")
_NAMES = (
    "temperature",
    *(name for name, value in PIKE if not isinstance(value, str) and name not in _NOT_BIOLOGY),
)
# A per cent of a temperature depends on where the scale has its zero.
_TEMPERATURES = (
    "temperature",
    "reference_temperature",
    "deactivation_temperature",
    "survival_reference_temperature",
    "survival_annual_celsius",
)
_RELATIVE_STEP, _KELVIN_STEP = 2e-3, 0.02
# Wide enough to span the ripples that a mesh leaves in λ; narrower near 1, where λ bends sharply.
_KAPPA_STEPS = (2e-3, 1e-2)
# The least step in a parameter that is zero unless the user sets it.
_STEP_FROM_ZERO = 1e-4
# Multiples of the step and their weights: central, then one-sided to either side. All second order.
_STENCILS = ({-1: -0.5, 1: 0.5}, {0: -1.5, 1: 2, 2: -0.5}, {0: 1.5, -1: -2, -2: 0.5})
_COLUMNS = ("value", "lambda_elasticity", "optimum_elasticity", "lambda_slope", "optimum_slope")
_PROCESSES = ("consumption", "maintenance", "survival")
# In how many of the six orders a process finds each of the other two still cool (0) or warm (1).
_ORDERS = np.array([[2, 1], [1, 2]])


def _step(name: str, value: float) -> float:
    if name in _TEMPERATURES:
        return _KELVIN_STEP
    usual = getattr(PIKE, name)
    if isinstance(usual, int):
        return 1
    if usual == 0:
        return max(_RELATIVE_STEP * abs(value), _STEP_FROM_ZERO)
    return _RELATIVE_STEP * abs(value or usual)


def _nudges(name: str, value: float, lake: Lake) -> list[tuple[Lake, float]]:
    """The lakes and weights of the first difference formula that the parameter's limits allow."""
    step, base = _step(name, value), lake.parameters

    def nudged(to: float) -> Lake:
        if name == "temperature":
            return Lake(kelvin(to), base)
        return Lake(lake.temperature, base.replace(**{name: to}))

    for stencil in _STENCILS:
        try:
            return [(nudged(value + n * step), weight / step) for n, weight in stencil.items()]
        except InputError:
            continue
    raise InputError(f"{name} = {value:g} has no room to move either way.")


class _Slopes:
    """Derivatives of λ and κ₀* in one lake.

    At κ₀* the slope ∂λ/∂κ₀ is zero. A parameter that tilts it moves κ₀* by the tilt over the
    curvature of λ, so no second search is needed.
    """

    def __init__(self, lake: Lake) -> None:
        self._lake, tables = lake, GrowthTables(lake.parameters)
        self.peak = best_peak(lake, tables)
        self.best = self.peak.kappa0
        self.kappa0 = [lake.parameters.kappa0, *([] if math.isnan(self.best) else [self.best])]
        self.results = [fitness_at(lake, k, tables) for k in self.kappa0]
        # Staying with one table keeps its error out of the differences.
        self._level = max(result.level for result in self.results)
        self._sides: list[float] = []
        if BOUNDS[0] < self.best < BOUNDS[1]:
            self._step = float(np.clip(min(self.best, 1 - self.best) / 8, *_KAPPA_STEPS))
            middle = min(self.best, 1 - self._step)
            self._sides = [middle - self._step, min(middle + self._step, 1)]
            _, low, high, top = self._rates(lake, [self.kappa0[0], *self._sides, middle])
            self._curvature = (low + high - 2 * top) / self._step**2

    def _rates(self, lake: Lake, kappa0: list[float]) -> Array:
        cells = Batch(lake, kappa0, GrowthTables(lake.parameters))
        guess = [self.results[0].value, *[self.results[-1].value] * (len(kappa0) - 1)]
        return evaluate(cells, lake, first_level=self._level, guess=guess).value

    def of(self, name: str, value: float) -> tuple[float, float]:
        """dλ/dθ and dκ₀*/dθ."""
        if _why_no_elasticity(name, value) in ("infinite", "not in use"):
            return math.nan, math.nan
        unmoved = math.nan if math.isnan(self.best) else 0.0
        if name in idle(self._lake.parameters):
            return 0.0, unmoved
        nudges = _nudges(name, value, self._lake)
        rates = np.array(
            [self._rates(lake, [lake.parameters.kappa0, *self._sides]) for lake, _ in nudges]
        )
        slope, *sides = np.array([weight for _, weight in nudges]) @ (rates - rates[0])
        if not sides or name == "kappa0":
            return slope, unmoved
        tilt = (sides[1] - sides[0]) / (2 * self._step)
        return slope, -tilt / self._curvature if self._curvature < 0 else math.nan


def _chosen(names: str | Iterable[str] | None) -> list[str]:
    chosen = as_list(_NAMES if names is None else names)
    if not chosen:
        raise InputError("names is empty: name at least one parameter.")
    for name in chosen:
        if name not in _NAMES:
            raise unknown_name("continuous parameter", name, _NAMES)
    return list(dict.fromkeys(chosen))


def _why_no_elasticity(name: str, value: float) -> str:
    if math.isinf(value):
        return "infinite"
    if name in ("age1_cv", "growth_cv") and not value:  # zero switches these off
        return "not in use"
    return "a temperature" if name in _TEMPERATURES else "" if value else "zero"


def elasticities(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    names: str | Iterable[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """How λ (at `kappa0`) and κ₀* respond to each parameter θ, at one temperature (K).

    There is a row for `temperature` and for every number in the parameters but the mesh's, or for
    `names` only. `lambda_elasticity` and `optimum_elasticity` are the per cent change in λ and κ₀*
    when the `value` moves one per cent away from zero. `lambda_slope` and `optimum_slope` are the
    change per unit of θ. A per cent means nothing for a zero or a temperature, so those have
    slopes only, and an infinite value or a relative spread that is not in use has neither; `note`
    says which.

    A value on its limit is moved inwards only. A κ₀* on a bound does not move. The
    continuous reserve stands in for the daily one, which makes λ a staircase.
    """
    p, chosen = with_allocation(kappa0, parameters).replace(reserve="continuous"), _chosen(names)
    lake, rows = Lake(kelvin(temperature), p), {}
    with one_thread():
        slopes = _Slopes(lake)
        rate = slopes.results[0].value or math.nan
        for name in chosen:
            value = lake.temperature if name == "temperature" else getattr(p, name)
            (of_rate, of_best), note = slopes.of(name, value), _why_no_elasticity(name, value)
            scale = math.nan if note else value
            relative = (scale * of_rate / rate, scale * of_best / slopes.best)
            # Adding 0 turns −0 into 0.
            rows[name] = (*(x + 0.0 for x in (value, *relative, of_rate, of_best)), note)
            if progress:
                progress(len(rows), len(chosen))
    audit([one.mesh_error for one in slopes.results], lake.temperature, slopes.kappa0, p)
    warn_of_rivals([slopes.peak], [lake.temperature])
    if math.isnan(slopes.best):
        warn(
            f"κ₀* is undefined at {lake.temperature:g} K, and so are its elasticities: "
            "no κ₀ lets the fish reproduce enough to change their fitness.",
            UndefinedWarning,
        )
    return pd.DataFrame.from_dict(rows, "index", columns=[*_COLUMNS, "note"]).rename_axis("name")


def _mixtures(start: float, end: float, p: Parameters, tables: GrowthTables) -> Iterator[Fitness]:
    """λ for the eight ways to hold each of `_PROCESSES` at the start (0) or the end (1)."""
    lakes = [Lake(temperature, p) for temperature in (start, end)]
    appetite = physiology.consumption(1, [start, end], p.replace(feeding_level=1))
    for eating, upkeep in product((0, 1), repeat=2):
        mixed = Lake(lakes[upkeep].temperature, p, appetite[eating] / appetite[upkeep])
        cell = Batch(mixed, p.kappa0, tables)
        yield from (first(evaluate(cell, dying)) for dying in lakes)


def split_warming(
    temperature: ArrayLike,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    start: float,
) -> pd.DataFrame:
    """The change in λ from `start` to each temperature (K) at fixed κ₀, split by process.

    The columns `consumption`, `maintenance` and `survival` sum to `total`. The processes interact,
    so each part is the mean over the six orders in which they could be warmed one at a time (the
    Shapley value). `survival` is the direct effect of temperature on fish and eggs; the safety
    that comes of growing faster counts under the first two.
    """
    p, ends = with_allocation(kappa0, parameters), kelvins(temperature)
    start, tables = kelvin(start, "start"), GrowthTables(p)
    with one_thread():
        mixtures = [one for end in ends for one in _mixtures(start, end, p, tables)]
    # Of each eight, the first is wholly at the start, and the last wholly at the end.
    waters = np.where(np.arange(8) > 0, ends[:, None], start).ravel()
    audit([one.mesh_error for one in mixtures], waters, p.kappa0, p)
    rates = np.reshape([one.value for one in mixtures], (len(ends), 2, 2, 2))
    table = pd.DataFrame({"temperature": ends})
    for axis, process in enumerate(_PROCESSES, start=1):
        effects = rates.take(1, axis) - rates.take(0, axis)
        table[process] = (effects * _ORDERS).sum(axis=(1, 2)) / _ORDERS.sum()
    return table.assign(total=rates[:, 1, 1, 1] - rates[:, 0, 0, 0])
