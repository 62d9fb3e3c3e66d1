"""Fitness, and the allocation that makes it highest. Chapters 3 and 4 explain them.

Thunell et al. (2023) measure fitness by λ, the dominant eigenvalue of the kernel in Equation 8.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import ArpackError, eigs

from debipm._support.checks import Array, kelvin
from debipm._support.errors import MeshWarning, UndefinedWarning, warn
from debipm.model import kernel, sizes, survival
from debipm.model.parameters import PIKE, Parameters, checked, with_allocation

# The relative error in λ, caused by the size classes, that earns a warning.
_MESH_TOLERANCE = 5e-3
# If eggs hold less than this share of all reproductive value, λ owes next to nothing to them.
_NEGLIGIBLE_EGGS = 1e-3


class LongRun(NamedTuple):
    """What a population settles to, if every year is the same."""

    growth_rate: float
    """λ: the factor by which it grows each year."""
    stable: Array
    """w: the share of the eggs and of each size class. It sums to 1."""
    reproductive_value: Array
    """v: what one egg or one fish adds to the future population, scaled so that Σ v w = 1."""


def _dominant(matrix: Array) -> tuple[float, Array]:
    """The largest eigenvalue of a matrix with no negative entry, and its eigenvector."""
    try:
        values, vectors = eigs(matrix, k=1, which="LR", v0=np.ones(len(matrix)), maxiter=20)
    except ArpackError:
        # With next to no eggs several eigenvalues crowd together. The slow method finds them all.
        values, vectors = np.linalg.eig(matrix)
    largest = values.real.argmax()
    return float(values[largest].real), np.abs(vectors[:, largest])


def _check_mesh(year: kernel.Kernel, found: LongRun, p: Parameters) -> None:
    """Warn if the size classes move fish away from the mass that their budget gives them.

    Each class counts by its elasticity: the share of λ that passes through it.
    """
    survivors = year.U.sum(axis=0)
    with np.errstate(invalid="ignore"):  # a class with no survivors has no mean, and no effect
        on_mesh = sizes.mesh(p) @ year.U[1:] / survivors
        elasticity = (found.reproductive_value @ year.U) * found.stable / found.growth_rate
    error = np.nansum(elasticity * np.abs(on_mesh / year.mean_mass - 1))
    if error > _MESH_TOLERANCE:
        warn(
            f"The size mesh is too short or too coarse: λ may be off by {min(error, 0.2):.1%} or "
            "more. debipm.with_fine_mesh chooses a better one.",
            MeshWarning,
        )


def long_run(temperature: float, p: Parameters) -> LongRun:
    """λ with its right and left eigenvectors. A warning says if they cannot be trusted."""
    year = kernel.build(temperature, p)
    rate, stable = _dominant(year.A)
    _, value = _dominant(year.A.T)
    stable /= stable.sum()
    found = LongRun(rate, stable, value / (value @ stable))
    _check_mesh(year, found, p)
    survival.warn_if_extrapolated(temperature, p)
    return found


def growth_rate(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> float:
    """λ at one growing-season temperature (K). `kappa0` defaults to the parameters' own."""
    return long_run(kelvin(temperature), with_allocation(kappa0, parameters)).growth_rate


def best_allocation(temperature: float, parameters: Parameters = PIKE) -> float:
    """κ₀*: the κ₀ that gives the highest λ at one growing-season temperature (K).

    It tries κ₀ in steps of 0.025, and then closes in on the best, which takes a few seconds. A
    small fish can have several narrow peaks, and `debipm.optimum` looks for those. Where λ is
    highest with next to no eggs, κ₀* is NaN, with an `UndefinedWarning`.
    """
    temperature, p = kelvin(temperature), checked(parameters)

    def fitness(kappa0: float) -> float:
        return _dominant(kernel.build(temperature, p.replace(kappa0=kappa0)).A)[0]

    steps = [count / 40 for count in range(41)]
    step = max(range(1, len(steps)), key=lambda index: fitness(steps[index]))
    neighbours = steps[step - 1], steps[min(step + 1, len(steps) - 1)]
    top = minimize_scalar(lambda kappa0: -fitness(kappa0), bounds=neighbours, method="bounded")
    # That search never tries its own ends, and the best κ₀ can be 1.
    best = max(float(top.x), steps[step], key=fitness)

    _, stable, value = long_run(temperature, p.replace(kappa0=best))
    if stable[0] * value[0] < _NEGLIGIBLE_EGGS:
        reason = "no κ₀ lets the fish reproduce enough to change their fitness"
        warn(f"κ₀* is undefined at {temperature:g} K: {reason}.", UndefinedWarning)
        return math.nan
    return best
