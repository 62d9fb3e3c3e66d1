"""Summers that differ: the long-run growth rate under random temperatures, and its κ₀*.

These results are ours, not the paper's. A year's temperature sets that year's growth, eggs and
survival, exactly as a constant temperature would.

Two shortcuts, whose error is measured, make a long run cheap. A Gaussian quadrature rule stands in
for the distribution of temperature, so that only a few matrices are needed. Each is held in the
coordinates of a growth table, which makes it small.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from debipm._support.checks import (
    COLDEST,
    WARMEST,
    Array,
    kelvins,
    non_negative,
    number,
    whole_number,
)
from debipm._support.errors import InputError, UndefinedWarning, warn
from debipm._support.parallel import one_thread
from debipm.model.parameters import PIKE, Parameters, checked, with_allocation
from debipm.model.survival import warn_if_extrapolated
from debipm.solver.arguments import checked_bounds
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit_mesh
from debipm.solver.optima import Profile, best_peak, warn_of_rivals
from debipm.solver.population import fitness_at
from debipm.solver.search import BOUNDS, Peak, Survey, highest_peak

# Kinds of summer and table columns. One is used once the next agrees with it to _TOLERANCE.
_RESOLUTIONS = ((7, 56), (12, 96), (20, 192), (32, 384))
_TOLERANCE = 2e-5
# The normal distribution is cut off this many standard deviations out.
_REACH = 5
# A summer rarer than this cannot move the mesh error across a limit, and is slow to solve.
_RARE = 1e-3
# Years that are run and not counted, while the population forgets how it started.
_SETTLING_YEARS = 100
_BATCHES = 40
_SQUARINGS = 12


class Climate(NamedTuple):
    """Growing-season temperatures (K) in rising order, and the chance of each."""

    temperature: Array
    chance: Array

    @property
    def mean(self) -> float:
        """Mean temperature, in K."""
        coldest = self.temperature[0]
        return float(coldest + self.chance @ (self.temperature - coldest))

    def condensed(self, count: int) -> "Climate":
        """At most `count` temperatures, within the same range, with 2·count − 1 equal moments."""
        if len(self.temperature) <= count:
            return self
        ends = self.temperature[[0, -1]]
        scaled = np.interp(self.temperature, ends, [-1, 1])
        # Golub and Welsch: the nodes are the eigenvalues of x among the orthonormal polynomials.
        polynomials = np.linalg.qr(np.sqrt(self.chance)[:, None] * chebvander(scaled, count - 1))[0]
        nodes, vectors = np.linalg.eigh(polynomials.T @ (scaled[:, None] * polynomials))
        return Climate(np.interp(nodes, [-1, 1], ends), vectors[0] ** 2)

    def pick(self, draws: Array) -> Array:
        """The index of the summer that each uniform draw stands for."""
        return np.searchsorted(np.cumsum(self.chance)[:-1], draws)


def _small_matrices(lakes: list[Lake], kappa0: float, tables: GrowthTables, size: int) -> Array:
    """One projection matrix for each lake, all in the same coordinates.

    Those are the eggs, then the age-1 fish that hatched in each of the lakes, then the older fish
    as weights on the table's columns. A mesh no larger than the table is kept as it is.
    """
    seasons, mesh, count = [lake.growth(kappa0) for lake in lakes], lakes[0].mesh.mass, len(lakes)
    means = [growth.column_mean for growth in seasons]
    if len(mesh) <= size:
        basis = np.eye(len(mesh))
        weights = [lakes[0].mesh.growth_columns(mean) for mean in means]
    else:
        table = tables.covering(np.concatenate(means), size)
        basis, weights = table.basis, [table.weights(mean) for mean in means]
    by_class = np.column_stack([*(growth.age1_share for growth in seasons), basis])
    matrices = np.zeros((count, by_class.shape[1] + 1, by_class.shape[1] + 1))
    for index, (lake, growth) in enumerate(zip(lakes, seasons, strict=True)):
        survivors = lake.survival.fish[:, None] * by_class
        matrices[index, 0, 1:] = growth.fecundity @ survivors
        matrices[index, 1 + index, 0] = lake.survival.eggs
        matrices[index, 1 + count :, 1:] = weights[index] @ survivors
    return matrices


class Summers:
    """The model at one κ₀. `resolution` counts the kinds of summer and the columns of the table."""

    def __init__(
        self,
        climate: Climate,
        kappa0: float,
        parameters: Parameters,
        tables: GrowthTables,
        resolution: tuple[int, int],
    ) -> None:
        kinds, size = resolution
        self.climate, self.resolution = climate.condensed(kinds), resolution
        self.lakes = [Lake(temperature, parameters) for temperature in self.climate.temperature]
        self._matrices = _small_matrices(self.lakes, kappa0, tables, size)

    @cached_property
    def _eigenvectors(self) -> tuple[Array, Array]:
        """v and w of the mean matrix, with v·w = 1; NaN if the population dies out altogether.

        They need not be exact: an error in them adds noise to the estimate, but no bias.
        """
        power = np.tensordot(self.climate.chance, self._matrices, 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            for _ in range(_SQUARINGS):
                power = power @ power
                power /= np.abs(power).max()
            value, stable = power.sum(axis=0), power.sum(axis=1)
            return value, stable / (value @ stable)

    @cached_property
    def _first_effects(self) -> Array:
        """ln(v A w): what each kind of summer does to a population of the mean structure."""
        value, stable = self._eigenvectors
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.log(self._matrices @ stable @ value)

    @property
    def approximation(self) -> float:
        """The growth rate if the structure never changed. It needs no simulation."""
        return float(self.climate.chance @ self._first_effects)

    def yearly_growth(self, kinds: Array) -> Array:
        """The logarithm of each year's growth in total reproductive value."""
        (value, numbers), matrices = self._eigenvectors, list(self._matrices)
        factors = np.empty(len(kinds))
        with np.errstate(invalid="ignore", divide="ignore"):
            for year, kind in enumerate(kinds.tolist()):
                numbers = matrices[kind] @ numbers
                factors[year] = factor = value @ numbers
                numbers /= factor
            return np.log(factors)

    def estimate(self, draws: Array) -> tuple[float, float]:
        """ln λₛ and its standard error, from one uniform draw a year; NaN if the fish die out.

        Most of a year's growth is its first effect, whose mean is known exactly. Only the rest is
        averaged over the simulated years, in batches, because neighbouring years are correlated.
        """
        kinds = self.climate.pick(draws)
        growth = self.yearly_growth(kinds)
        if not (np.isfinite(growth).all() and np.isfinite(self._first_effects).all()):
            return math.nan, math.nan
        rest = (growth - self._first_effects[kinds])[_SETTLING_YEARS:]
        batches = [batch.mean() for batch in np.array_split(rest, _BATCHES)]
        error = float(np.std(batches, ddof=1)) / math.sqrt(_BATCHES)
        return self.approximation + float(rest.mean()), error


@dataclass(frozen=True, repr=False)
class StochasticGrowth:
    """Long-run growth when each summer's temperature is drawn afresh."""

    temperature: float
    """Mean growing-season temperature, in K."""
    spread: float
    """Its standard deviation between years, in K."""
    kappa0: float
    """κ₀, or κ₀* if this came from `stochastic_optimum`."""
    log_growth_rate: float
    """ln λₛ, per year: the long-run mean of ln(N(t + 1) / N(t))."""
    standard_error: float
    """The error of ln λₛ from simulating a finite run. It leaves out doubt about the inputs."""
    constant_growth_rate: float
    """λ at the same κ₀, if every summer had the mean temperature."""
    boundary: bool = False
    """Whether κ₀* lies on a bound of the search."""

    @property
    def growth_rate(self) -> float:
        """λₛ: the factor by which the population typically grows in a year."""
        return math.exp(self.log_growth_rate)

    def __repr__(self) -> str:
        return (
            f"<{self.temperature:g} ± {self.spread:.3g} K with kappa0 = {self.kappa0:.4f}: "
            f"ln lambda_s = {self.log_growth_rate:z.5f} (standard error {self.standard_error:.5f})>"
        )


def _climate(temperature: ArrayLike, spread: float | None) -> tuple[Climate, float]:
    """The distribution that the arguments describe, and its standard deviation."""
    series = kelvins(temperature)
    if (len(series) == 1) == (spread is None):
        raise InputError(
            "Give either one mean temperature and its spread (a standard deviation in kelvin), "
            "or a series of two or more temperatures and no spread."
        )
    if spread is None:
        values, counts = np.unique(series, return_counts=True)
        return Climate(values, counts / len(series)), float(series.std())
    spread = float(non_negative("spread", number("spread", spread)))
    if _REACH * spread > min(series[0] - COLDEST, WARMEST - series[0]):
        raise InputError(
            f"spread = {spread:g} K is too wide: {_REACH} standard deviations either side of "
            f"{series[0]:g} K must lie within {COLDEST} to {WARMEST} K."
        )
    scores = np.linspace(-_REACH, _REACH, 401) if spread > 1e-9 else np.zeros(1)
    density = np.exp(-(scores**2) / 2)
    return Climate(series[0] + spread * scores, density / density.sum()), spread


class _Experiment:
    """One climate and one run of random draws, on which any κ₀ can be tried."""

    def __init__(
        self, temperature: ArrayLike, spread: float | None, p: Parameters, years: int, seed: int
    ) -> None:
        self.climate, self._spread = _climate(temperature, spread)
        self._parameters, self._tables = checked(p), GrowthTables(p)
        years = whole_number("years", years, least=400)
        generator = np.random.default_rng(whole_number("seed", seed, most=2**53))
        self.draws = generator.random(_SETTLING_YEARS + years)

    def summers(self, kappa0: float, resolution: tuple[int, int]) -> Summers:
        return Summers(self.climate, kappa0, self._parameters, self._tables, resolution)

    def resolved(self, kappa0: float) -> tuple[Summers, float]:
        """The first resolution that is fine enough, or else the last, and its estimated error."""
        summers = self.summers(kappa0, _RESOLUTIONS[0])
        for resolution in _RESOLUTIONS[1:]:
            finer = self.summers(kappa0, resolution)
            error = abs(finer.approximation - summers.approximation)
            if error < _TOLERANCE:
                break
            summers = finer
        return summers, error

    def peak(self, bounds: tuple[float, float]) -> Peak:
        """The search for κ₀*. Constant summers tell it which heights to trust."""
        kinds = self.climate.condensed(3).temperature
        lakes = [Lake(temperature, self._parameters) for temperature in kinds]
        if len(lakes) == 1:
            return best_peak(lakes[0], self._tables, bounds=bounds)
        profiles, resolution = [Profile(lake, self._tables) for lake in lakes], None

        def survey(kappa0: Array, rough: bool) -> Survey:
            nonlocal resolution
            if not rough:
                # Staying with one resolution keeps each year's summer the same for every κ₀.
                resolution = resolution or self.resolved(kappa0[0])[0].resolution
            trials = (self.summers(one, resolution or _RESOLUTIONS[0]) for one in kappa0)
            constant = [profile(kappa0, True) for profile in profiles]
            return Survey(
                np.nan_to_num(np.exp([one.estimate(self.draws)[0] for one in trials])),
                constant[len(constant) // 2].trusted,
                np.all([one.feeble for one in constant], axis=0),
            )

        return highest_peak(survey, bounds)

    def _audit(self, summers: Summers, kappa0: float) -> None:
        """Each summer's mesh error counts by its chance."""
        error = np.zeros(3)
        for lake, chance in zip(summers.lakes, summers.climate.chance, strict=True):
            if chance > _RARE:
                result = fitness_at(lake, kappa0, self._tables)
                error += chance * np.nan_to_num(result.mesh_error)
        audit_mesh([error], self.climate.mean, kappa0, self._parameters)
        likely = np.cumsum(self.climate.chance) > _RARE
        warn_if_extrapolated(self.climate.temperature[likely], self._parameters)

    def result(self, kappa0: float) -> StochasticGrowth:
        """The result at one κ₀, with whatever warnings it deserves."""
        lake = Lake(self.climate.mean, self._parameters)
        constant = fitness_at(lake, kappa0, self._tables).value
        summers, doubt = self.resolved(kappa0)
        if len(self.climate.temperature) == 1 and constant > 0:
            rate, error, doubt = math.log(constant), 0.0, 0.0
        else:
            rate, error = summers.estimate(self.draws)
        self._audit(summers, kappa0)
        if math.isnan(rate):
            warn("ln λₛ is undefined: the population dies out altogether.", UndefinedWarning)
        elif not doubt < max(_TOLERANCE, error):
            warn(
                f"ln λₛ may be off by {doubt:.1g}, which is more than its standard error: the "
                "model changes too abruptly with temperature or mass to be tabulated."
            )
        return StochasticGrowth(self.climate.mean, self._spread, kappa0, rate, error, constant)


def stochastic_growth(
    temperature: ArrayLike,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    spread: float | None = None,
    years: int = 4000,
    seed: int = 0,
) -> StochasticGrowth:
    """ln λₛ and its standard error, from `years` simulated years whose summers are independent.

    Give a mean `temperature` (K) with its `spread`, the standard deviation of a normal
    distribution. Or give a series of growing-season temperatures (K), from which years are drawn
    with replacement: their order is ignored, so a trend counts as spread. `paths.project_path`
    keeps the order. The same `seed` gives the same result, and zero spread gives ln λ.
    """
    experiment = _Experiment(temperature, spread, parameters, years, seed)
    with one_thread():
        return experiment.result(with_allocation(kappa0, parameters).kappa0)


def stochastic_optimum(
    temperature: ArrayLike,
    parameters: Parameters = PIKE,
    *,
    spread: float | None = None,
    years: int = 4000,
    seed: int = 0,
    bounds: tuple[float, float] = BOUNDS,
) -> StochasticGrowth:
    """`stochastic_growth` at the κ₀ within `bounds` that maximises it, found to about 1e-4.

    Every κ₀ meets the same simulated summers, so that luck cancels from the comparison. Where no
    κ₀ lets the fish reproduce, κ₀* is NaN, with a warning, and the rest is for their own κ₀.
    """
    experiment = _Experiment(temperature, spread, parameters, years, seed)
    bounds = checked_bounds(bounds)
    with one_thread():
        peak = experiment.peak(bounds)
        best = peak.kappa0
        result = experiment.result(parameters.kappa0 if math.isnan(best) else best)
    warn_of_rivals([peak], [result.temperature])
    if math.isnan(best):
        warn(
            "κ₀* is undefined: no κ₀ lets the fish reproduce enough to change their fitness.",
            UndefinedWarning,
        )
    return replace(result, kappa0=best, boundary=best in bounds)
