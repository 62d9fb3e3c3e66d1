"""The pieces from which both length-based kernels are built. Lengths are in cm."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.model import sizes
from debipm.model.survival import survival_at_length


class Kernel(NamedTuple):
    """A kernel on groups of fish that never mix, and whose young do not take after their mothers.

    The first axis is the group: one for each length at age 1, or a single one if that is ignored.
    """

    survival: Array
    """By group and length."""
    growth: Array
    """By group, length reached and starting length. Each column sums to 1."""
    fecundity: Array
    """Daughters that reach age 1, by the mother's length."""
    age1_size: Array
    """The share of those daughters in each group and length."""

    def kernel(self) -> "Kernel":
        """Itself: a model whose vital rates are these four needs no other record of them."""
        return self

    def worth(self, value: Array) -> Array:
        """The reproductive value that a fish of each group and length hands on to next year."""
        grown = np.einsum("gi,gij->gj", value, self.growth)
        return self.survival * grown + self.fecundity * (value * self.age1_size).sum()


def mesh(parameters: Any) -> Array:
    """The lengths at which the rates are evaluated. As in the papers, both ends are included."""
    return np.linspace(parameters.min_length, parameters.max_length, parameters.length_classes)


def survival_curve(length: Array, annual_celsius: float, parameters: Any) -> Array:
    """The DEB-IPM's survival curve, for a record that names its coefficients alike."""
    return survival_at_length(length, annual_celsius, parameters)


def shift_logit(chance: Array | float, shift: Array | float) -> Array:
    """A probability, moved on the logit scale."""
    return expit(logit(chance) + shift)


def growth_variance(length: Array, parameters: Any) -> Array:
    """The variance of next year's length, in cm²."""
    return parameters.growth_variance * np.exp(parameters.growth_variance_exponent * length)


def growth_columns(points: Array, mean: Array, variance: Array, must_grow: bool) -> Array:
    """For each row of `mean`, a matrix of lognormal columns cut off so that no fish shrinks.

    With `must_grow` no fish stays in its class either, except in the top one.
    """
    size, start = len(points), np.arange(len(points))
    first = np.minimum(start + must_grow, size - 1)
    columns = np.empty((len(mean), size, size))
    # A few matrices at a time, so that the working arrays stay in the processor's cache.
    step = max(1, 50_000 // size**2)
    for row in range(0, len(mean), step):
        some = mean[row : row + step]
        whole = sizes.lognormal_columns(points, some.ravel(), np.tile(np.sqrt(variance), len(some)))
        columns[row : row + step] = whole.reshape(size, len(some), size).transpose(1, 0, 2)
    columns *= start[:, None] >= first
    # A column so narrow that nothing is left of it takes the shortest step that is allowed.
    columns[:, first, start] += ~columns.any(axis=1)
    columns /= columns.sum(axis=1, keepdims=True)
    return columns


def positive_age1(mean: Array | float) -> Array:
    """Mean lengths at age 1, which a straight line in temperature can take below zero."""
    if np.min(mean) <= 0:
        raise InputError(
            f"The mean length at age 1 comes to {np.min(mean):g} cm, but it must be positive. "
            "Check the age1_ parameters and the temperature."
        )
    return np.asarray(mean)


def age1_columns(points: Array, mean: Array | float, sd: float) -> Array:
    """For each mean length at age 1, a row with the share of fish at each of `points`."""
    return sizes.lognormal_columns(points, positive_age1(mean).ravel(), sd).T
