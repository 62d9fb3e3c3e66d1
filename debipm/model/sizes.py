"""Size classes, and how far fish differ: Equation 10 of Thunell et al. (2023).

Fish that start a year at one mass do not end it at one mass. Their masses are lognormal, about the
mean that `season` gives. The kernel's integral over mass becomes a sum over a mesh of size
classes. Chapter 3 explains both.
"""

import math

import numpy as np

from debipm._support.checks import Array
from debipm.model.parameters import Parameters

TAIL = 9.0
"""This many standard deviations out, a density is 3e-18 of its peak, and counts as zero."""


def _graded_mass_at(steps: Array, p: Parameters) -> Array:
    """Beyond the paper: classes that widen with mass, so that far fewer are needed."""
    if not p.growth_cv:
        return p.max_mass * (steps / p.size_classes) ** 3
    # Spreads that are a share of the mass call for classes that are too. They are finest at
    # maturity, where fecundity leaps, and one edge lies exactly there.
    lightest = p.egg_mass / 10
    middle = min(max(p.maturation_mass, lightest), p.max_mass / 2)
    below, above = np.arcsinh(np.log([middle / lightest, p.max_mass / middle]) / 1.5)
    mature = math.ceil(p.size_classes * above / (below + above))
    return middle * np.exp(1.5 * np.sinh((steps - p.size_classes + mature) * above / mature))


def _mass_at(steps: Array, p: Parameters) -> Array:
    """The mass that lies this many classes above the bottom of the mesh."""
    if p.mesh == "graded":
        return _graded_mass_at(steps, p)
    return p.min_mass + steps * (p.max_mass - p.min_mass) / (p.size_classes - 1)


def mesh(parameters: Parameters) -> Array:
    """The midpoint of each size class, in g."""
    return _mass_at(np.arange(parameters.size_classes) + 0.5, parameters)


def edges(parameters: Parameters) -> Array:
    """The masses in g between which the classes lie. There is one more than there are classes."""
    return _mass_at(np.arange(parameters.size_classes + 1.0), parameters)


def class_width(parameters: Parameters) -> Array | float:
    """The width of the size classes in g: one number on the even mesh, one each on the graded."""
    widths = np.diff(edges(parameters))
    return float(widths[0]) if parameters.mesh == "even" else widths


def growth_sd(mean: Array, parameters: Parameters) -> Array:
    """σ_g (Eq. 10): the standard deviation in g of next year's mass, given its mean."""
    if parameters.growth_cv:  # beyond the paper
        return parameters.growth_cv * mean
    exponent = np.clip(parameters.growth_sd_exponent * mean, -200, 200)
    return parameters.growth_sd_scale * np.exp(exponent)


def age1_sd(mean: Array, parameters: Parameters) -> Array:
    """σ_o: the standard deviation in g of mass at age 1, given its mean."""
    if parameters.age1_cv:  # beyond the paper
        return parameters.age1_cv * mean
    return np.full(np.shape(mean), parameters.age1_sd)


def log_moments(mean: Array, sd: Array | float) -> tuple[Array, Array]:
    """Mean and variance of ln X, for a lognormal X with this arithmetic mean and deviation."""
    variance = np.maximum(np.log1p((sd / mean) ** 2), 1e-24)
    return np.log(mean) - variance / 2, variance


def lognormal_columns(
    points: Array, mean: Array, sd: Array | float, widths: Array | float = 1.0
) -> Array:
    """One column for each mean: the lognormal density at `points` times `widths`, summing to 1."""
    centre, variance = log_moments(mean, sd)
    # The density's factor 1/x only shifts the centre of a Gaussian in ln x, to the mode.
    # The work is done in place, since on the largest mesh each copy takes over 100 MB.
    rows = np.log(points) - np.reshape(centre - variance, (-1, 1))
    rows *= rows
    rows -= rows.min(axis=1, keepdims=True)  # so that the nearest class never rounds to zero
    rows *= np.reshape(-0.5 / variance, (-1, 1))
    near = rows > -(TAIL**2) / 2
    np.exp(np.maximum(rows, -(TAIL**2), out=rows), out=rows)
    rows *= near
    rows *= widths
    rows /= rows.sum(axis=1, keepdims=True)
    return rows.T


class Mesh:
    """The `mass`, `edges` and `width` of the size classes, in g."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.mass, self.edges = mesh(parameters), edges(parameters)
        self.width = np.diff(self.edges)

    def share_between(self, low: float, high: float) -> Array:
        """The part of each class that lies between two masses."""
        return np.diff(self.edges.clip(low, high)) / self.width

    def growth_columns(self, means: Array) -> Array:
        """g: next year's size distribution, a column for each of its means."""
        spread = growth_sd(means, self.parameters)
        return lognormal_columns(self.mass, means, spread, self.width)

    def age1_columns(self, means: Array) -> Array:
        """o: the size distribution at age 1, a column for each of its means."""
        spread = age1_sd(means, self.parameters)
        return lognormal_columns(self.mass, means, spread, self.width)
