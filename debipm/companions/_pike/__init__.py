"""What both length-based pike models are built from. Lengths are in cm, and temperatures in °C."""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array, number
from debipm._support.errors import InputError, warn
from debipm._support.validation import ParameterSet, quantity
from debipm.model import sizes
from debipm.model.parameters import PIKE
from debipm.model.survival import survival_at_length

POSSIBLE = (0.0, 30.0)
STUDIED = (8.0, 13.0)
"""The coldest and warmest annual means, in °C, at which either paper uses its regressions."""
SEASON_OFFSET = PIKE.survival_reference_temperature - PIKE.survival_annual_celsius
"""The DEB-IPM's growing-season kelvin, less the annual mean °C for which they stand."""
_RANGE = "Printed: the range over which Vindenes et al. use their regressions"


class PikeParameters(ParameterSet):
    """What the parameters of both models have in common."""

    _PRESET: ClassVar[str]

    coolest: float = quantity(
        STUDIED[0], "", "°C", "Annual mean below which the regressions are extrapolated", _RANGE
    )
    warmest: float = quantity(STUDIED[1], "", "°C", "And above which they are", _RANGE)

    @classmethod
    def _checked(cls, parameters: Any) -> Self:
        """The argument `parameters`, which is easily given as a dict or as another model's."""
        if not isinstance(parameters, cls):
            raise InputError(
                f"parameters must be a {cls.__name__}, not a {type(parameters).__name__}. "
                f"Make one with {cls._PRESET}.replace(name=value)."
            )
        return parameters

    def table(self) -> pd.DataFrame:
        """A DataFrame with the symbol, value, unit, meaning and source of each field."""
        table = super().table()
        for name, _ in self.__repr_args__():
            table.loc[name, "source"] = f"Changed. The default: {table.loc[name, 'source']}"
        return table


def annual_mean(value: Any, parameters: PikeParameters | None = None) -> float:
    """One annual mean temperature in °C. Kelvin is refused, and extrapolation is warned of."""
    celsius = number("annual_celsius", value)
    if COLDEST <= celsius <= WARMEST:
        raise InputError(
            f"annual_celsius = {celsius:g} looks like kelvin, but it must be the annual mean in "
            f"°C: {celsius:g} K is {celsius:g} − {ZERO_CELSIUS} = {celsius - ZERO_CELSIUS:g} °C. "
            "If it is the DEB-IPM's growing-season temperature, the annual mean is "
            f"{celsius:g} − {SEASON_OFFSET:g} = {celsius - SEASON_OFFSET:g} °C."
        )
    if not POSSIBLE[0] <= celsius <= POSSIBLE[1]:
        raise InputError(
            f"annual_celsius = {celsius:g} is no annual mean for a pike lake: "
            f"give {POSSIBLE[0]:g} to {POSSIBLE[1]:g} °C."
        )
    low, high = (parameters.coolest, parameters.warmest) if parameters else STUDIED
    if not low <= celsius <= high:
        who = "Vindenes et al. use them at" if (low, high) == STUDIED else "they hold for"
        warn(
            f"The regressions are extrapolated: {who} annual means of {low:g} to {high:g} °C only."
        )
    return celsius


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
    whole = sizes.lognormal_columns(points, mean.ravel(), np.tile(np.sqrt(variance), len(mean)))
    columns = whole.reshape(size, len(mean), size).transpose(1, 0, 2)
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
