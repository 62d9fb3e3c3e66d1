"""Reasons to distrust a fit: a bound, a parameter that the data leave open, a poor match."""

import math
from collections.abc import Iterator

import numpy as np

from debipm._support.checks import Array
from debipm.calibration.problem import LOWER, UPPER, Problem
from debipm.model.parameters import Parameters
from debipm.solver import season

# A parameter counts as open if its standard error passes this. Those of ε₁ and κₘ are relative.
_LOOSE = {"kappa0": 0.1, "consumption_scale": 0.7, "consumption_exponent": 0.1, "kappa_m": 0.7}
_POOR = 0.25
_STEP = 1e-5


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


def _open_parameters(problem: Problem, point: Array) -> Iterator[str]:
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


def _poor_match(problem: Problem, point: Array) -> Iterator[str]:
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


def _other_species(problem: Problem, fitted: Parameters) -> Iterator[str]:
    if not fitted.max_mass / 10 < problem.heaviest < 1.5 * fitted.max_mass:
        yield (
            f"These fish reach {problem.heaviest:,.0f} g, but max_mass is {fitted.max_mass:,g} g. "
            "Before you compute λ, set it for your species, and also maturation_mass, age1_sd, "
            "growth_sd_scale, survival and the heat response. Or let debipm.life_history, which is "
            "a scenario's [fish] table, set them all."
        )


def _other_start(problem: Problem, temperature: float, fitted: Parameters) -> Iterator[str]:
    if problem.first_mass is not None and far_from(problem.first_mass, temperature, fitted):
        yield (
            f"The fit starts from the observed {problem.first_mass:.3g} g at age 1, but the "
            "population model grows its fish from the egg, to "
            f"{season.age1_mass(temperature, fitted):.3g} g."
        )


def far_from(first_mass: float, temperature: float, fitted: Parameters) -> bool:
    """Whether the population's yearlings are over twice, or under half, the observed mass (g)."""
    return not 1 / 2 < season.age1_mass(temperature, fitted) / first_mass < 2


def doubts(problem: Problem, point: Array, temperature: float, fitted: Parameters) -> list[str]:
    """Everything that the user of this fit should be warned of."""
    return [
        *_poor_match(problem, point),
        *_open_parameters(problem, point),
        *_other_species(problem, fitted),
        *_other_start(problem, temperature, fitted),
    ]
