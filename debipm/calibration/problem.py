"""The objective, ½ ln(squared error in mass) + ½ ln(squared error in eggs), and its minimum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.calibration.curves import AGES, Life, follow
from debipm.calibration.groups import Groups
from debipm.model.parameters import Parameters
from debipm.solver.season import Budget

FREE = ("kappa0", "consumption_scale", "consumption_exponent", "kappa_m")
"""The fitted parameters, in the order of the search's coordinates. Constant κ drops the last."""

# ε₁ and ε₂ lie on a narrow ridge, and κₘ reaches to infinity. So the search moves in κ₀;
# ln(assimilation / maintenance) of a typical fish; ε₂; and the fall in ln κ up to the heaviest.
LOWER = np.array([0.01, -5.0, 0.05, 0.0])
UPPER = np.array([1.0, 8.0, 1.5, 10.0])
_ON_BOUND = 1e-5
_MAX_STEPS = 300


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
