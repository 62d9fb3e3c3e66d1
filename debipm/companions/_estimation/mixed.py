"""Regressions with a random intercept for each year: normal as in nlme, logistic as in lme4.

The columns of every design are orthogonal and of one size, and years are numbered from 0.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit

from debipm._support.checks import Array

Columns = Callable[[Array], Array]
"""From coefficients: the design, which depends on them if a curve is held at its peak."""
Chance = Callable[[Array, Array], tuple[Array, Array]]
"""From coefficients and year effects: each row's probability, and its derivatives by both."""
Design = Callable[[pd.DataFrame], Columns]
Chances = Callable[[Design, pd.DataFrame], tuple[Chance, Array]]
"""From a design and the rows: a model of their chances, and the years that have an effect in it."""

_NARROWEST_YEAR_SD, _WIDEST_YEAR_SD = 1e-3, 5.0
"""On the logit scale, or in residual SDs. A narrower one is reported as zero."""
_NEAREST_CERTAINTY = 1e-12


class NoFit(Exception):
    """The likelihood has no maximum at finite values."""


class MixedFit(NamedTuple):
    """A fitted model. The residual standard deviation is `residual_sd` × exp(`sd_exponent` × x)."""

    coefficients: Array
    covariance: Array
    year_effects: Array
    year_sd: float
    log_likelihood: float
    scores: Array
    """By row and coefficient: the row's pull on the log-likelihood."""
    residual_sd: float = math.nan
    sd_exponent: float = math.nan


def _least(function: Callable[[float], float], low: float, high: float, within: float) -> float:
    return float(minimize_scalar(function, bounds=(low, high), options={"xatol": within}).x)


class _Weighted:
    """The normal likelihood at given weights, with all but the year variance solved for."""

    def __init__(self, columns: Array, year: Array, weights: Array, reml: bool) -> None:
        """`columns` are those of the design, and then the values."""
        self._columns, self._year, self._weighted = columns, year, columns * weights[:, None]
        self._products, self._totals = columns.T @ self._weighted, np.bincount(year, weights)
        self._sums = np.column_stack([np.bincount(year, one) for one in self._weighted.T])
        self._log_weights = np.log(weights).sum()
        self._reml, self._freedom = reml, len(columns) - (columns.shape[1] - 1 if reml else 0)

    def solve(self, ratio: float) -> tuple[Array, Array, float, float]:
        """Coefficients, their information, σ² and the deviance, at this year variance over σ²."""
        pooled = ratio / (1 + ratio * self._totals)
        products = self._products - self._sums.T @ (self._sums * pooled[:, None])
        information = products[:-1, :-1]
        coefficients = np.linalg.solve(information, products[:-1, -1])
        variance = (products[-1, -1] - coefficients @ products[:-1, -1]) / self._freedom
        if not variance > 0:
            raise NoFit
        deviance = self._freedom * (math.log(2 * math.pi * variance) + 1) - self._log_weights
        deviance += np.log1p(ratio * self._totals).sum()
        if self._reml:
            deviance += np.linalg.slogdet(information)[1]
        return coefficients, information, variance, deviance

    def best_ratio(self) -> float:
        return math.exp(_least(lambda log: self.solve(math.exp(log))[-1], -20, 12, 1e-6))

    def fit(self, start: Array) -> MixedFit:
        """As in nlme, the standard errors take the variances as known."""
        if (ratio := self.best_ratio()) < _NARROWEST_YEAR_SD**2:
            ratio = 0.0
        step, information, variance, deviance = self.solve(ratio)
        contrast = np.append(-step, 1)
        effects = ratio * (self._sums @ contrast) / (1 + ratio * self._totals)
        residuals = self._columns @ contrast - effects[self._year]
        return MixedFit(
            start + step,
            variance * np.linalg.inv(information),
            effects,
            math.sqrt(ratio * variance),
            -deviance / 2,
            self._weighted[:, :-1] * residuals[:, None] / variance,
            math.sqrt(variance),
        )


def normal(design: Array, values: Array, year: Array, x: Array | None, reml: bool) -> MixedFit:
    """A linear mixed model. With `x`, its residual standard deviation is exponential in that."""
    # It is fitted to what least squares leave, in whose sums no digits cancel.
    start = np.linalg.lstsq(design, values)[0]
    left = values - design @ start
    columns = np.column_stack([design, left])
    if left.std() <= 1e-9 * np.abs(values).max():
        raise NoFit
    if x is None:
        return _Weighted(columns, year, np.ones(len(left)), reml).fit(start)

    def weighted(exponent: float) -> _Weighted:
        return _Weighted(columns, year, np.exp(-2 * exponent * (x - x.mean())), reml)

    def deviance(exponent: float) -> float:
        model = weighted(exponent)
        return model.solve(model.best_ratio())[-1]

    reach = 8 / np.ptp(x)  # a factor of 3,000 between the shortest fish and the longest
    exponent = _least(deviance, -reach, reach, 1e-7 * reach)
    found = weighted(exponent).fit(start)
    at_zero = found.residual_sd * math.exp(-exponent * x.mean())
    return found._replace(residual_sd=at_zero, sd_exponent=exponent)


class _Laplace:
    """Laplace's approximation. `point` holds the coefficients, then the year effects in SDs."""

    def __init__(self, chance: Chance, outcomes: Array, terms: int, years: int) -> None:
        self.within = 1e-5
        """The gain in deviance that is too small to go on for."""
        self._chance, self._outcomes, self._terms = chance, outcomes, terms
        self._random = np.arange(terms + years) >= terms
        self.point = np.zeros(terms + years)

    def at(self, point: Array, sd: float) -> tuple[float, Array, Array]:
        """The penalised deviance; and each row's residual and derivatives, in its own SDs."""
        coefficients, deviates = np.split(point, [self._terms])
        chance, slopes = self._chance(coefficients, sd * deviates)
        chance = np.clip(chance, _NEAREST_CERTAINTY, 1 - _NEAREST_CERTAINTY)
        spread = np.sqrt(chance * (1 - chance))
        slopes /= spread[:, None]
        slopes[:, self._terms :] *= sd
        deviance = -2 * np.log(np.where(self._outcomes, chance, 1 - chance)).sum()
        return deviance + deviates @ deviates, (self._outcomes - chance) / spread, slopes

    def information(self, slopes: Array) -> Array:
        return slopes.T @ slopes + np.diag(self._random)

    def deviance(self, sd: float, coefficients: Array | None = None) -> float:
        """Move `point` to the mode by Fisher scoring, holding any `coefficients` that are given."""
        point, free = self.point.copy(), slice(0, None)
        if coefficients is not None:
            point[: self._terms], free = coefficients, slice(self._terms, None)
        deviance, residuals, slopes = self.at(point, sd)
        for _ in range(200):
            information, step = self.information(slopes), np.zeros(len(point))
            pull = residuals @ slopes - point * self._random
            step[free] = np.linalg.lstsq(information[free, free], pull[free])[0]
            if step @ pull < self.within:
                self.point, random = point, slice(self._terms, None)
                return deviance + np.linalg.slogdet(information[random, random])[1]
            step /= max(1, np.abs(step).max())
            while (trial := self.at(point + step, sd))[0] > deviance + 1e-10:
                step /= 2
            point, (deviance, residuals, slopes) = point + step, trial
        raise NoFit

    def covariance(self, sd: float) -> Array:
        information = self.information(self.at(self.point, sd)[2])
        if np.linalg.eigvalsh(information)[0] < 1e-4:
            raise NoFit
        return np.linalg.inv(information)[: self._terms, : self._terms]


def binomial(chance: Chance, outcomes: Array, terms: int, years: int, refine: bool) -> MixedFit:
    """A mixed model of yes-or-no outcomes.

    As in lme4, the coefficients are first found together with the year effects, which is quick.
    With `refine` they then maximise the approximate likelihood itself.
    """
    model = _Laplace(chance, outcomes.astype(bool), terms, years)
    # Searching over the root of the SD spends most tries on the narrow values that are usual.
    sd = _least(lambda root: model.deviance(root**2), 0, _WIDEST_YEAR_SD**0.5, 0.015) ** 2
    deviance = model.deviance(sd)
    start, errors = model.point[:terms], np.linalg.cholesky(model.covariance(sd))
    if refine:
        model.within = 1e-12

        def moved(by: Array) -> float:
            """`by` is in standard errors, which for the SD are about 0.1."""
            return model.deviance(sd + by[0] / 10, start + errors @ by[1:]) / 2

        by = minimize(moved, np.zeros(terms + 1), options={"eps": 3e-4, "gtol": 1e-3}).x
        deviance, sd = 2 * moved(by), sd + by[0] / 10
    if abs(sd) < _NARROWEST_YEAR_SD:
        sd = 0.0
    _, residuals, slopes = model.at(model.point, sd)
    coefficients, deviates = np.split(model.point, [terms])
    scores = slopes[:, :terms] * residuals[:, None]
    return MixedFit(
        coefficients, model.covariance(sd), sd * deviates, abs(sd), -deviance / 2, scores
    )


def plain_chances(design: Design, rows: pd.DataFrame) -> tuple[Chance, Array]:
    """The ordinary logistic model, in which the outcome is survival itself."""
    years, year = np.unique(rows["year"], return_inverse=True)
    of_fish, in_year = design(rows), np.eye(len(years))[year]

    def chance(coefficients: Array, effects: Array) -> tuple[Array, Array]:
        columns = of_fish(coefficients)
        alive = expit(columns @ coefficients + effects[year])
        return alive, np.hstack([columns, in_year]) * (alive * (1 - alive))[:, None]

    return chance, years


class Recapture:
    """The correction for the unknown year of death (Vindenes et al. 2014).

    A marked fish that is never seen again may have lived for years. The paper draws a year of
    death for each, refits, and averages a thousand rounds. We sum over the years of death instead,
    which gives the likelihood of the records themselves, with no Monte Carlo error.

    A fish of length x in the spring of year t survives the summer with chance s_t(x), and is then
    caught with chance p_t. Otherwise it has grown, and faces the next summer. So it is ever seen
    with chance s_t(x) q_t(x), where q_t(x) = p_t + (1 − p_t) Σ g_t(x′ | x) s_{t+1}(x′) q_{t+1}(x′).
    """

    def __init__(self, years: pd.DataFrame, points: Array, growth: Callable[[int], Array]) -> None:
        """`years` has `year`, `temperature` and `recapture`. `growth(year)` is g on `points`."""
        self._years, self._points = years["year"].to_numpy(int), points
        self._caught = years["recapture"].to_numpy()
        self._moves = [np.ascontiguousarray(growth(year).T) for year in self._years]
        self._grid = years.merge(pd.DataFrame({"length": points}), how="cross")

    def _between_points(self, length: Array, year: Array) -> sparse.csr_array:
        """The matrix that interpolates a table by year and mesh point to each fish."""
        size, fish = len(self._points), np.arange(len(length))
        place = np.interp(length, self._points, np.arange(size))
        below = np.minimum(place.astype(int), size - 2)
        cells, above = year * size + below, place - below
        entries = np.append(1 - above, above), (np.tile(fish, 2), np.append(cells, cells + 1))
        return sparse.csr_array(entries, shape=(len(fish), len(self._grid)))

    def _seen_later(self, design: Array, coefficients: Array, effects: Array) -> Array:
        """By year and mesh point: q, and then its derivatives by the coefficients and effects."""
        terms = len(coefficients)
        survival = expit(design @ coefficients + effects[:, None])
        later = np.zeros((*survival.shape, 1 + terms + len(effects)))
        seen = np.zeros_like(later[0])  # s q and its derivatives, a year on
        for t in reversed(range(len(effects))):
            later[t] = (1 - self._caught[t]) * (self._moves[t] @ seen)
            later[t, :, 0] += self._caught[t]
            seen = survival[t][:, None] * later[t]
            by_logit = seen[:, 0] * (1 - survival[t])
            seen[:, 1 : 1 + terms] += by_logit[:, None] * design[t]
            seen[:, 1 + terms + t] += by_logit
        return later.reshape(len(self._grid), -1)

    def chances(self, design: Design, rows: pd.DataFrame) -> tuple[Chance, Array]:
        """The chance that each marked fish is ever seen again, and the years that bear on it."""
        year = np.searchsorted(self._years, rows["year"])
        of_fish, of_grid, in_year = design(rows), design(self._grid), np.eye(len(self._years))[year]
        to_fish = self._between_points(rows["length"].to_numpy(), year)

        def chance(coefficients: Array, effects: Array) -> tuple[Array, Array]:
            own = of_fish(coefficients)
            on_grid = of_grid(coefficients).reshape(len(self._years), len(self._points), -1)
            survival = expit(own @ coefficients + effects[year])
            seen = survival[:, None] * (to_fish @ self._seen_later(on_grid, coefficients, effects))
            first_summer = np.hstack([own, in_year]) * (seen[:, 0] * (1 - survival))[:, None]
            return seen[:, 0], seen[:, 1:] + first_summer

        return chance, self._years
