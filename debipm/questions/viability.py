"""The temperatures between which a population can grow."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar

from debipm._support.checks import Array, kelvins
from debipm._support.errors import InputError
from debipm._support.parallel import one_thread
from debipm.model.parameters import PIKE, Parameters, with_allocation
from debipm.model.survival import coldest_credible, warn_if_extrapolated
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit_mesh
from debipm.solver.optima import best_peak, warn_of_rivals
from debipm.solver.population import evaluate, fitness_at
from debipm.solver.renewal import Batch
from debipm.solver.search import Peak

_SCAN_KELVIN = 1.0
_PRECISION = 1e-4


@dataclass(frozen=True)
class ThermalLimits:
    """Where λ crosses 1 within a range of temperatures. `str()` says it in a sentence."""

    searched: tuple[float, float]
    """The coldest and warmest temperature looked at, in K. Nothing is known beyond them."""
    crossings: tuple[float, ...]
    """The temperatures at which λ = 1, in rising order; none if it never crosses."""
    viable: tuple[tuple[float, float], ...]
    """The ranges in which λ > 1, cut off at the ends of the search; none if it never is."""
    extrapolated: tuple[tuple[float, float], ...] = ()
    """Ranges in which λ > 1 in water so cold that survival is extrapolated. They are not `viable`,
    and `searched` starts above that cold end if the range reaches there."""

    @property
    def cold(self) -> float | None:
        """The temperature below which the population declines; None if the search found none."""
        return self.viable[0][0] if self.viable and self.viable[0][0] in self.crossings else None

    @property
    def warm(self) -> float | None:
        """The temperature above which the population declines; None if the search found none."""
        return self.viable[-1][1] if self.viable and self.viable[-1][1] in self.crossings else None

    def __str__(self) -> str:
        false = " and ".join(f"from {low:.2f} to {high:.2f} K" for low, high in self.extrapolated)
        aside = f"It seems to grow {false}, but only because survival is extrapolated there."
        if self.extrapolated and self.extrapolated[0][0] >= self.searched[0]:
            return aside  # the whole search lay in the cold end
        return f"{self._credible()} {aside}" if false else self._credible()

    def _credible(self) -> str:
        if not self.crossings:
            fate = "grows" if self.viable else "declines"
            low, high = self.searched
            return f"The population {fate} at every temperature from {low:g} to {high:g} K."

        def end(temperature: float) -> str:
            if temperature in self.crossings:
                return f"{temperature:.2f} K"
            return f"{temperature:g} K (where the search ends)"

        ranges = " and ".join(f"from {end(low)} to {end(high)}" for low, high in self.viable)
        return f"The population grows {ranges}."


def _trial_rate(lake: Lake, kappa0: float, tables: GrowthTables) -> float:
    """λ, or a number just as surely below 1 where λ itself would need the slow eigensolver."""
    cell = Batch(lake, kappa0, tables)
    found = cell.solve(lake.survival)
    if found.settled[0] or (found.feeble[0] and found.value[0] < 0.99):
        return found.value[0]
    return evaluate(cell, lake).value[0]


def _with_turns(excess: Callable[[float], float], scan: Array) -> list[float]:
    """The scan, with the top of each hump below λ = 1 and the bottom of each dip above it.

    Those are where two crossings could hide between neighbouring points.
    """
    values, points = np.array([excess(temperature) for temperature in scan]), scan.tolist()
    for index, value in enumerate(values):
        near, sign = slice(max(index - 1, 0), index + 2), math.copysign(1, value)
        if (sign * values[near]).min() == abs(value) and np.ptp(values[near]) > abs(value) / 4:
            turn = minimize_scalar(
                lambda temperature, sign: sign * excess(temperature),
                bounds=scan[near][[0, -1]],
                args=(sign,),
                options={"xatol": 0.01},
            )
            points.append(float(turn.x))
    return sorted(points)


def _limits(
    excess: Callable[[float], float], low: float, high: float
) -> tuple[ThermalLimits, float]:
    """Where `excess` is above zero, and the temperature at which it comes nearest to zero."""
    scan = np.linspace(low, high, max(3, math.ceil((high - low) / _SCAN_KELVIN) + 1))
    points = _with_turns(excess, scan)
    crossings = [
        float(brentq(excess, cool, warm, xtol=_PRECISION))
        for cool, warm in pairwise(points)
        if (excess(cool) > 0) != (excess(warm) > 0)
    ]
    viable = tuple(pairwise([low, *crossings, high]))[0 if excess(low) > 0 else 1 :: 2]
    nearest = min(points, key=lambda point: abs(excess(point)))
    return ThermalLimits((low, high), tuple(crossings), viable), nearest


def thermal_limits(
    temperature: ArrayLike = (279, 300),
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    adapt: bool = False,
) -> ThermalLimits:
    """The temperatures at which λ crosses 1, between the lowest and highest `temperature` (K).

    κ₀ stays fixed, or with `adapt=True` follows κ₀* at every temperature. With pike's survival,
    growth below 279 K is listed apart as `extrapolated`, with an `ExtrapolationWarning`.
    """
    given, p = kelvins(temperature), with_allocation(kappa0, parameters)
    low, high = float(given.min()), float(given.max())
    if low == high:
        raise InputError("temperature must give a range to search, such as (279, 300).")
    if adapt and kappa0 is not None:
        raise InputError("With adapt=True κ₀ follows κ₀*, so leave out kappa0.")
    tables = GrowthTables(p)

    @cache
    def peak(temperature: float) -> Peak:
        return best_peak(Lake(temperature, p), tables) if adapt else Peak()

    def allocation(temperature: float) -> float:
        return p.kappa0 if math.isnan(best := peak(temperature).kappa0) else best

    @cache
    def excess(temperature: float) -> float:
        return _trial_rate(Lake(temperature, p), allocation(temperature), tables) - 1

    edge = coldest_credible(p)
    with one_thread():
        limits, nearest = _limits(excess, edge if low < edge < high else low, high)
        if high <= edge:
            limits = ThermalLimits((low, high), (), (), limits.viable)
        elif low < edge:
            limits = replace(limits, extrapolated=_limits(excess, low, edge)[0].viable)
        # The answer rests on the crossings, or else on the nearest approach to one.
        decisive = limits.crossings or (nearest,)
        shares = [allocation(one) for one in decisive]
        errors = [fitness_at(Lake(one, p), allocation(one), tables).mesh_error for one in decisive]
    audit_mesh(errors, decisive, shares, p)
    warn_if_extrapolated(low, p)
    warn_of_rivals([peak(one) for one in decisive], decisive)
    return limits
