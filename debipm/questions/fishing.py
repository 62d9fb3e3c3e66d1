"""What a fishery takes, and how hard it can fish. These results are ours, not the paper's.

The rule of the fishery is in the parameters: `fishing_mortality` acts on the fish from
`harvest_min_length` to `harvest_max_length`. Where a limit cuts a size class, part of it is fished.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from debipm._support.checks import Array, Progress, kelvin, number, numbers
from debipm._support.errors import InputError, UndefinedWarning, warn
from debipm._support.parallel import one_thread
from debipm.model.parameters import PIKE, Parameters
from debipm.model.survival import harvested_masses
from debipm.solver.arguments import with_allocation
from debipm.solver.batch import Batch, Fitness
from debipm.solver.fitness import evaluate, first
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Growth, Lake
from debipm.solver.mesh_error import audit
from debipm.solver.population import Population

# A search doubles F until it is enough. The last value spares one legal fish in 1e14.
_DOUBLINGS = 0.25 * 2.0 ** np.arange(8)


class _Fishery:
    """One season's growth, which every level of fishing shares."""

    def __init__(self, temperature: float, kappa0: float | None, parameters: Parameters) -> None:
        self.temperature, self.parameters = kelvin(temperature), with_allocation(kappa0, parameters)
        self.cell = Batch(self.lake(0), self.parameters.kappa0, GrowthTables(self.parameters))
        self.growth_rate, self._eggs = cache(self._growth_rate), cache(self._eggs_per_recruit)

    def lake(self, mortality: float, **changes: float) -> Lake:
        fished = self.parameters.replace(fishing_mortality=mortality, **changes)
        return Lake(self.temperature, fished)

    def _growth_rate(self, mortality: float) -> Fitness:
        return first(evaluate(self.cell, self.lake(mortality)))

    def _eggs_per_recruit(self, mortality: float) -> float:
        return first(evaluate(self.cell, self.lake(mortality, egg_survival=1), "r0")).value

    def spawning_ratio(self, mortality: float) -> float:
        return self._eggs(mortality) / (self._eggs(0) or math.nan)

    def audit(self, levels: Iterable[float]) -> None:
        errors = [self.growth_rate(level).mesh_error for level in levels]
        audit(errors, self.temperature, self.parameters.kappa0, self.parameters)


def _catch(lake: Lake) -> Array:
    """The grams caught in a year from one fish of each class: Baranov's F / Z · (1 − exp(−Z))."""
    mesh, fishing = lake.mesh, lake.parameters.fishing_mortality
    legal_mass = mesh.share_between(*harvested_masses(lake.parameters)) * mesh.mass
    with np.errstate(divide="ignore"):  # where none survives, M is infinite and none is caught
        return legal_mass * fishing * exprel(np.log(lake.natural_survival) - fishing)


def _yield(lake: Lake, growth: Growth) -> float:
    caught = _catch(lake)
    if not caught.any():
        return 0.0
    lifetime = Population(lake, growth)._lifetime
    if lifetime is None:
        return math.nan
    years_in_class = lifetime(np.concatenate([[0], growth.age1_share]), False)[1:]
    return max(float(years_in_class @ caught), 0.0)


def _mortality_at(target: float, result: Callable[[float], float]) -> float:
    """The F at which a result that falls with F reaches `target`; infinite if it never does."""
    enough = next((level for level in _DOUBLINGS if result(level) < target), None)
    if enough is None:
        return math.inf
    return float(brentq(lambda mortality: result(mortality) - target, 0, enough, xtol=1e-8))


def _check_yields(yields: ArrayLike) -> None:
    if np.isnan(yields).any():
        warn("Yield per recruit is undefined: some fish never die.", UndefinedWarning)


def _warn_no_spawning() -> None:
    message = "The spawning potential ratio is undefined: the fish lay no eggs, or never die."
    warn(message, UndefinedWarning)


def harvest_curve(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    fishing_mortality: ArrayLike | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """λ, yield and spawning potential at one temperature (K), for each F (per year).

    The columns are `fishing_mortality`, `lambda`, `yield_per_recruit` (in g: see the function of
    that name) and `spr`. That spawning potential ratio is a recruit's lifetime eggs when fished
    over those when not. It needs no egg survival. F defaults to the parameters' own.
    """
    stock, rows = _Fishery(temperature, kappa0, parameters), []
    given = parameters.fishing_mortality if fishing_mortality is None else fishing_mortality
    levels = numbers("fishing_mortality", given)
    stock.lake(levels.min())  # a negative F is refused before any work
    with one_thread():
        for level in levels.tolist():
            caught = _yield(stock.lake(level), stock.cell.growth[0])
            rows.append(
                (level, stock.growth_rate(level).value, caught, stock.spawning_ratio(level))
            )
            if progress:
                progress(len(rows), len(levels))
    stock.audit(levels)
    table = pd.DataFrame(rows, columns=["fishing_mortality", "lambda", "yield_per_recruit", "spr"])
    _check_yields(table["yield_per_recruit"])
    if table["spr"].isna().any():
        _warn_no_spawning()
    return table


def yield_per_recruit(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> float:
    """The grams that the fishery takes, over its whole life, from one fish that reaches age 1.

    Fishing and natural deaths compete through the year (Baranov's catch equation): a class with
    natural survival exp(−M) loses F / (F + M) · (1 − exp(−F − M)) of its fish to the fishery. As in
    the kernel, deaths come before growth, so the mass with which a fish starts the year decides
    both whether it is legal and what it weighs in the catch. Growth in the year of capture and
    eggs are not counted, a released fish is unharmed, and nothing is discounted.

    It says nothing of how many recruits there will be: read it together with λ.
    """
    stock = _Fishery(temperature, kappa0, parameters)
    with one_thread():
        caught = _yield(stock.lake(parameters.fishing_mortality), stock.cell.growth[0])
        stock.audit([parameters.fishing_mortality])
    _check_yields(caught)
    return caught


def _explain_no_limit(stock: _Fishery, rate: float) -> None:
    lake = stock.lake(1)
    reason = (
        f"λ is still {rate:.3f} when every fish of legal length is taken"
        if lake.mesh.share_between(*harvested_masses(lake.parameters)).any()
        else "no size class lies between harvest_min_length and harvest_max_length"
    )
    warn(
        f"No fishing mortality brings λ down to 1 at {stock.temperature:g} K: {reason}.",
        cause="no critical F",
    )


def critical_fishing_mortality(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> float:
    """The F (per year) at which λ = 1, at one temperature (K) and the parameters' harvest lengths.

    The parameters' own F plays no part. If the stock declines even unfished the result is NaN,
    with an `UndefinedWarning`. If the protected fish alone keep it growing the result is infinite,
    with a `ModelWarning`. Crowding is not modelled, so this is where a sparse stock can no longer
    replace itself, and no target for a fishery.
    """
    stock = _Fishery(temperature, kappa0, parameters)
    with one_thread():
        unfished = stock.growth_rate(0).value
        if unfished < 1:
            stock.audit([0])
            warn(
                f"The stock declines even unfished at {stock.temperature:g} K "
                f"(λ = {unfished:.3f}), so no fishing mortality gives λ = 1.",
                UndefinedWarning,
                cause="no critical F",
            )
            return math.nan
        critical = _mortality_at(1, lambda mortality: stock.growth_rate(mortality).value)
        stock.audit([min(critical, _DOUBLINGS[-1])])
    if math.isinf(critical):
        _explain_no_limit(stock, stock.growth_rate(_DOUBLINGS[-1]).value)
    return critical


def mortality_at_spr(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    spr: float = 0.4,
) -> float:
    """The F (per year) that leaves this share of a recruit's lifetime eggs, at one temperature (K).

    It rests on growth, natural mortality and the harvest lengths, but not on egg survival. It is
    infinite if the protected fish alone lay that share, and NaN, with a warning, if none
    lays any.
    """
    if not 0 < number("spr", spr) < 1:
        raise InputError(f"spr must be a share between 0 and 1, such as 0.4; not {spr}.")
    stock = _Fishery(temperature, kappa0, parameters)
    with one_thread():
        stock.audit([0])
        if math.isnan(stock.spawning_ratio(0)):
            _warn_no_spawning()
            return math.nan
        return _mortality_at(spr, stock.spawning_ratio)
