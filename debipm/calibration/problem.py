"""The objective, ½ ln(squared error in mass) + ½ ln(squared error in eggs), and its minimum.

A squared error needs only the records' count, mean and scatter at each age or mass, so they are
pooled first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.calibration.curves import AGES, Life, follow
from debipm.calibration.tables import pooled
from debipm.model.parameters import Parameters
from debipm.records import Records
from debipm.solver.season import Budget

FREE = ("kappa0", "consumption_scale", "consumption_exponent", "kappa_m")
"""The fitted parameters, in the order of the search's coordinates. Constant κ drops the last."""

# ε₁ and ε₂ lie on a narrow ridge, and κₘ reaches to infinity. So the search moves in κ₀;
# ln(assimilation / maintenance) of a typical fish; ε₂; and the fall in ln κ up to the heaviest.
LOWER = np.array([0.01, -5.0, 0.05, 0.0])
UPPER = np.array([1.0, 8.0, 1.5, 10.0])
_ON_BOUND = 1e-5
_MAX_STEPS = 300

# A parameter counts as open if its standard error passes this. Those of ε₁ and κₘ are relative.
_LOOSE = {"kappa0": 0.1, "consumption_scale": 0.7, "consumption_exponent": 0.1, "kappa_m": 0.7}
_POOR = 0.25
_STEP = 1e-5

# The objective weighs each table by one over its squared error. Values typed from an equation, or
# bare means, have next to none, and would count without limit. Real fish scatter by about 20%.
_NO_SCATTER = 0.07
USUAL_SCATTER = 0.2


class Groups(NamedTuple):
    """The count and mean at each distinct age or mass, and the squared error around those means."""

    at: Array
    n: Array
    mean: Array
    within: float

    def squared_error(self, model: Array | float) -> float:
        """That of every record, if the model predicts this for each group."""
        return float(self.n @ (self.mean - model) ** 2 + self.within)

    def scatter(self) -> float:
        """The root mean square error around the best cubic, as a share of that of the values."""
        degree = min(3, len(self.at) - 1)
        curve = Polynomial.fit(self.at, self.mean, degree, w=np.sqrt(self.n), full=True)[0]
        return (self.squared_error(curve(self.at)) / self.squared_error(0.0)) ** 0.5


class Sample:
    """Records made ready for the fit. Weighed eggs are counted in eggs of the mean mass.

    A table that is `smooth` is given the squared error that real fish would have.
    """

    def __init__(self, records: Records) -> None:
        self.value, self.sd, self.n = records.value, records.sd, records.n
        self.egg_mass: float | None = None
        if records.egg_mass is not None:
            self.egg_mass = float(np.average(records.egg_mass, weights=records.n))
            scale = records.egg_mass / self.egg_mass
            self.value, self.sd = self.value * scale, self.sd * scale
        self._at, self._group = np.unique(records.at, return_inverse=True)
        fish = np.arange(len(records)) if records.fish is None else records.fish
        self._fish = np.unique(fish, return_inverse=True)[1]
        self._summary = records.summary
        self.smooth = False
        self.smooth = self.groups().scatter() < _NO_SCATTER

    def _pool(self, value: Array, sd: Array, copies: Array | int) -> Groups:
        n, mean, squares = pooled(self._group, self.n, value, sd, copies)
        within = squares.sum() + (USUAL_SCATTER**2 * (n @ mean**2) if self.smooth else 0)
        return Groups(self._at[n > 0], n[n > 0], mean[n > 0], float(within))

    def groups(self) -> Groups:
        """The records as they are."""
        return self._pool(self.value, self.sd, 1)

    def resample(self, random: np.random.Generator) -> Groups:
        """Whole fish drawn with replacement; for a summary, a new mean and sd for each group."""
        if not self._summary:
            count = self._fish.max() + 1
            copies = np.bincount(random.integers(count, size=count), minlength=count)
            return self._pool(self.value, self.sd, copies[self._fish])
        # A gamma distribution gives each mean its standard error, and never a negative value.
        shape = self.n * (self.value / np.maximum(self.sd, 1e-9 * self.value + 1e-100)) ** 2
        mean = self.value * random.gamma(shape + 1e-9) / (shape + 1e-9)
        freedom = np.maximum(self.n - 1, 1)
        return self._pool(mean, self.sd * np.sqrt(random.chisquare(freedom) / freedom), 1)


class Solution(NamedTuple):
    """Where a search ended."""

    point: Array
    objective: float
    converged: bool


class Problem:
    """One fit: two sets of groups, a temperature, and the parameters that stay as they are."""

    def __init__(
        self, growth: Groups, eggs: Groups, temperature: float, base: Parameters, constant: bool
    ) -> None:
        self.data = (growth, eggs)
        self.free = FREE[:3] if constant else FREE
        self.first_mass = float(growth.mean[0]) if growth.at[0] == 1 else None
        self.oldest = max(AGES, int(growth.at[-1]))
        self.heaviest = float(max(growth.mean.max(), eggs.at[-1]))
        self._typical = self.heaviest / 3
        self._base = base.replace(maturation_mass=0, consumption_scale=1)
        self._budget = Budget.at(temperature, self._base)
        self._ages = growth.at.astype(int) - 1
        # Without some error to start from, the logarithm would have no minimum for exact data.
        self._within = [max(g.within, 1e-10 * g.squared_error(0.0)) for g in self.data]

    def _budget_at(self, point: Array) -> Budget:
        kappa0, log_surplus, exponent, fall = (*point.tolist(), 0.0)[:4]
        tilt = self._budget.cost_exponent - exponent
        return replace(
            self._budget,
            gain=math.exp(log_surplus) * self._budget.cost * self._typical**tilt,
            gain_exponent=exponent,
            kappa0=kappa0,
            kappa_mass=self.heaviest / fall if fall > 0 else math.inf,
        )

    def estimates(self, point: Array) -> dict[str, float]:
        """The four parameters at a point of the search."""
        budget = self._budget_at(point)
        return {
            "kappa0": budget.kappa0,
            "kappa_m": budget.kappa_mass / self._base.kappa_reference_mass,
            "consumption_scale": budget.gain / self._budget.gain,
            "consumption_exponent": budget.gain_exponent,
        }

    def predictions(self, point: Array) -> tuple[Array, Array]:
        """The mass of each growth group and the eggs of each fecundity group."""
        try:
            life = follow(self._budget_at(point), self.first_mass, self.oldest, self._base)
        except InputError:  # growth runs away; any very bad fit will turn the search back
            life = Life(np.full(self.oldest, 1e20), np.full(self.oldest, 1e20))
        return life.mass[self._ages], life.eggs_at(self.data[1].at)

    def misfits(self, point: Array) -> list[Array]:
        """For each table, numbers whose squares add up to its squared error."""
        parts = zip(self.data, self.predictions(point), self._within, strict=True)
        return [
            np.append(np.sqrt(groups.n) * (groups.mean - model), math.sqrt(within))
            for groups, model, within in parts
        ]

    def objective(self, point: Array) -> float:
        """What the fit minimises."""
        return sum(math.log(part @ part) / 2 for part in self.misfits(point))

    def _balanced(self, point: Array, scale: float) -> Array:
        """Residuals whose squares add up to 2 exp(objective), so that least squares serves."""
        growth, eggs = self.misfits(point)
        weight = ((eggs @ eggs) / (growth @ growth)) ** 0.25
        return np.concatenate([growth * weight, eggs / weight]) / scale

    def starts(self) -> list[Array]:
        """The authors' starting values, and two sets scaled to the size of these fish."""
        budget, typical = self._budget, self._typical
        published = budget.gain / budget.cost * typical ** (0.5 - budget.cost_exponent)
        fall = self.heaviest / (2 * self._base.kappa_reference_mass)
        points = [[0.8, math.log(published), 0.5, fall]]
        for kappa0, exponent in ((0.8, 0.5), (0.5, 0.3)):
            # Growth would stop at about twice the heaviest mass, which is six times the typical.
            surplus = 6 ** abs(budget.cost_exponent - exponent) / kappa0
            points.append([kappa0, math.log(surplus), exponent, 0.1])
        return [np.clip(point, LOWER, UPPER)[: len(self.free)] for point in points]

    def solve(self, start: Array) -> Solution:
        """The nearest minimum."""
        lower, upper = LOWER[: len(start)], UPPER[: len(start)]
        found = least_squares(
            self._balanced,
            np.clip(start, lower + 1e-3, upper - 1e-3),
            bounds=(lower, upper),
            args=(math.exp(self.objective(start) / 2),),
            ftol=1e-11,
            xtol=1e-9,
            gtol=1e-12,
            max_nfev=_MAX_STEPS,
        )
        # The search only ever approaches a bound.
        point = np.where(found.x < lower + _ON_BOUND, lower, found.x)
        point = np.where(point > upper - _ON_BOUND, upper, point)
        return Solution(point, self.objective(point), found.status > 0)


def standard_errors(problem: Problem, point: Array) -> dict[str, float]:
    """Rough standard errors of κ₀, ln ε₁, ε₂ and ln κₘ, from the slopes of the two curves.

    The objective weighs the tables equally however many records each has, hence the sandwich.
    """
    size = len(point)
    moved = point + np.diag(np.where(point + _STEP > UPPER[:size], -_STEP, _STEP))
    steps = np.diag(moved - point)
    there = [problem.misfits(other) for other in moved]
    curvature, noise = np.eye(size) * 1e-12, np.eye(size) * 1e-12
    for index, here in enumerate(problem.misfits(point)):
        slopes = np.array([parts[index] - here for parts in there]) / steps[:, None]
        information = slopes @ slopes.T / (here @ here)
        curvature += information
        noise += information / max(problem.data[index].n.sum() - size / 2, 1)
    curvature += np.eye(size) * 1e-13 * np.trace(curvature)

    def shown(at: Array) -> Array:
        return np.array([at[0], math.log(problem.estimates(at)["consumption_scale"]), *at[2:]])

    change = np.array([shown(other) - shown(point) for other in moved]) / steps[:, None]
    spread = np.linalg.solve(curvature, change)
    errors = np.sqrt(np.abs(np.diag(spread.T @ noise @ spread)))
    errors[3:] /= np.maximum(point[3:], 1e-12)
    return dict(zip(problem.free, errors.tolist(), strict=True))


def open_parameters(problem: Problem, point: Array) -> Iterator[str]:
    """Warnings of estimates that sit on a bound, or that the data hardly fix."""
    estimates, errors = problem.estimates(point), standard_errors(problem, point)
    loose = []
    for name, value, low, high in zip(problem.free, point, LOWER, UPPER, strict=False):
        if name == "kappa_m" and value == low:
            yield "kappa_m went to its bound, infinity: these data show no fall in κ with mass."
        elif value in (low, high):
            yield (
                f"{name} = {estimates[name]:.4g} sits on a bound of the search, so it is no "
                "estimate. Check the units, the temperature and the parameters that are not fitted."
            )
        elif errors[name] > _LOOSE[name]:
            loose.append(name)
    if loose:
        advice = "Try constant κ, or add" if "kappa_m" in loose else "Add"
        yield (
            f"The data cannot fix {', '.join(loose)}: very different values fit about as well. "
            f"{advice} more fish over a wider range of ages and sizes."
        )


def poor_match(problem: Problem, point: Array) -> Iterator[str]:
    """Warnings of a curve that misses its table by more than chance would."""
    tables = zip(("growth", "fecundity"), problem.data, problem.predictions(point), strict=True)
    for kind, groups, model in tables:
        level = np.average(groups.mean, weights=groups.n)
        # Thirds of the records average out the scatter of single fish, and leave the curve's bias.
        third = np.minimum(3 * (groups.n.cumsum() - groups.n / 2) // groups.n.sum(), 2).astype(int)
        count = np.maximum(np.bincount(third, groups.n), 1)
        bias = np.abs(np.bincount(third, groups.n * (groups.mean - model))) / count
        chance = 2 * np.sqrt(groups.squared_error(model) / groups.n.sum() / count)
        miss = (bias * (bias > chance)).max() / level
        if miss > _POOR:
            advice = "Check" if "kappa_m" in problem.free else "Let κ change with mass, or check"
            yield (
                f"The fit is poor: over part of its range the curve misses the {kind} data by "
                f"{miss:.0%} of their mean. {advice} the units, the temperature and the "
                "parameters that are not fitted."
            )
