"""What both length-based pike models share: a kernel, its population, and the derivatives of λ.

Lengths are in cm, and temperatures in °C.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, logit

from debipm._support.checks import (
    COLDEST,
    WARMEST,
    ZERO_CELSIUS,
    Array,
    number,
    read_only,
    whole_number,
)
from debipm._support.errors import InputError, MeshWarning, warn
from debipm._support.parallel import one_thread
from debipm._support.text import plain
from debipm._support.validation import ParameterSet, quantity
from debipm.model import sizes
from debipm.model.parameters import PIKE
from debipm.model.survival import survival_at_length
from debipm.solver import matrices
from debipm.solver.demography import Demography
from debipm.solver.renewal import FEEBLE, euler_lotka

POSSIBLE = (0.0, 30.0)
STUDIED = (8.0, 13.0)
"""The coldest and warmest annual means, in °C, at which either paper uses its regressions."""
SEASON_OFFSET = PIKE.survival_reference_temperature - PIKE.survival_annual_celsius
"""The DEB-IPM's growing-season kelvin, less the annual mean °C for which they stand."""
_RANGE = "Printed: the range over which Vindenes et al. use their regressions"

# A mesh is faulted when a class is this many standard deviations wide,
_WIDEST_CLASS = 1.5
# when it moves the mean length at age 1 by this many cm, which is worth about 0.002 in λ,
_AGE1_SHIFT = 0.05
# or when its top class holds this share of the elasticity of λ, which is worth as much.
_CROWDED_TOP = 0.02
_STEP = 1e-5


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


class LengthKernel(NamedTuple):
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

    def kernel(self) -> "LengthKernel":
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


class PikePopulation(Demography):
    """Female pike of age 1 and older, counted just before spawning."""

    _NAME: str

    def __init__(
        self, celsius: float, parameters: Any, kernel: LengthKernel, mature: Array
    ) -> None:
        self._celsius, self._parameters, self._kernel = celsius, parameters, kernel
        self._length, self._newborns = read_only(mesh(parameters)), kernel.age1_size.ravel()
        groups = len(kernel.survival)
        self._offspring = np.tile(kernel.fecundity, groups)
        self._breeding = np.tile(mature, groups).astype(float)
        blocks = zip(kernel.growth, kernel.survival, strict=True)
        self._adopt(
            sparse.block_diag([sparse.coo_array(moves * alive) for moves, alive in blocks], "csc"),
            sparse.csr_array(self._newborns[:, None]) @ sparse.csr_array(self._offspring[None, :]),
        )

    def _replacement(self, rate: float) -> tuple[float, float, float]:
        """A newborn's daughters, discounted at this rate, and their first two derivatives."""
        solver = matrices.resolvent(self._U, rate)
        visits, daughters = solver(self._newborns, False), solver(self._offspring, True)
        bend = 2 * daughters @ solver(visits, False)
        return float(self._offspring @ visits), -float(daughters @ visits), float(bend)

    @cached_property
    def _eigensystem(self) -> matrices.Eigensystem:
        # U is triangular and F has rank one, so λ is the root of one equation above U's diagonal.
        floor = self._U.diagonal().max()
        with one_thread():
            root = euler_lotka(self._replacement, floor)
            if np.isnan(root):
                return matrices.dominant(self._U + self._F, floor + FEEBLE)
            # One more Newton step takes the error from 1e-9 to rounding, as derivatives need.
            daughters, slope, _ = self._replacement(root)
            root -= (daughters - 1) / slope
            # Unlike an iteration, this leaves exactly nobody in a class that cannot be reached.
            solver = matrices.resolvent(self._U, root)
            right, left = solver(self._newborns, False), solver(self._offspring, True)
        right = right / right.sum()
        return matrices.Eigensystem(float(root), right, left / (left @ right))

    def _grouped(self, vector: Array) -> Array:
        return vector.reshape(self._kernel.survival.shape)

    def _audited(self, age1_mean: Array | float, count: str = "length_classes") -> Self:
        """Itself, with a warning if the mesh, not the fish, shapes λ. `count` names its size."""
        (_, stable, value), parameters = self._eigensystem, self._parameters
        width, at = self._length[1] - self._length[0], f"At {self._celsius:g} °C"
        sd = min(parameters.age1_sd, growth_variance(self._length, parameters).min() ** 0.5)
        on_mesh = (self._kernel.age1_size @ self._length).sum()
        top = self._grouped(stable * value)[:, -1].sum()
        if width > _WIDEST_CLASS * sd:
            warn(
                f"Length classes are {width:.2g} cm wide, too coarse for a distribution with a "
                f"standard deviation of {sd:.2g} cm. Raise {count}.",
                MeshWarning,
            )
        elif abs(on_mesh - age1_mean) > _AGE1_SHIFT:
            warn(
                f"{at} the mesh cuts off the lengths at age 1: their mean is {on_mesh:.1f} cm "
                f"instead of {age1_mean:.1f} cm. Widen its limits.",
                MeshWarning,
            )
        # Where no young survive, λ is the survival of the longest fish on any mesh.
        elif top > _CROWDED_TOP and self._offspring.any():
            warn(
                f"{at} fish pile up in the top length class, which holds {top:.0%} of the "
                "elasticity of λ. See whether a larger max_length changes the result.",
                MeshWarning,
            )
        return self

    @property
    def annual_celsius(self) -> float:
        """Annual mean surface temperature, in °C."""
        return self._celsius

    @property
    def parameters(self) -> Any:
        """The parameters that were used."""
        return self._parameters

    @property
    def length(self) -> Array:
        """The length of each class, in cm."""
        return self._length

    @property
    def mean_length(self) -> float:
        """The mean length in the stable population, in cm."""
        return float((self._grouped(self.stable) @ self._length).sum())

    def by_length(self) -> pd.DataFrame:
        """`stable` share, mean `reproductive_value` and `elasticity` of λ, indexed by length (cm).

        The first and last each sum to 1. A length that no fish reaches has the plain mean value.
        """
        stable, value = self._grouped(self.stable), self._grouped(self.reproductive_value)
        share, elasticity = stable.sum(axis=0), (stable * value).sum(axis=0)
        mean_value = np.divide(elasticity, share, out=value.mean(axis=0), where=share > 0)
        return pd.DataFrame(
            {"stable": share, "reproductive_value": mean_value, "elasticity": elasticity},
            pd.Index(self._length, name="length"),
        )

    @cached_property
    def age_at_maturity(self) -> float:
        """Mean age in years at first spawning, among those who live to it."""
        return super().age_at_maturity + 1

    def life_table(self, oldest: int = 20) -> pd.DataFrame:
        """Survivorship from age 1, and daughters that reach age 1, at ages 1 to `oldest`."""
        table = super().life_table(whole_number("oldest", oldest, least=1, most=100_000) - 1)
        return table.set_axis(table.index + 1)

    def __repr__(self) -> str:
        return f"<{self._NAME} pike at {self._celsius:g} °C: lambda = {self.growth_rate:.4f}>"


@dataclass(frozen=True, repr=False, eq=False)
class Contributions:
    """What each vital rate, at each length, adds to one derivative of λ. They sum to `total`."""

    derivative: str
    """The derivative and its unit, in words."""
    annual_celsius: float
    """The annual mean temperature at which it is taken, in °C."""
    _table: pd.DataFrame

    @property
    def by_length(self) -> pd.DataFrame:
        """A column for each vital rate, indexed by the length (cm) with which the year starts.

        Anything that acts on the young goes by the length of their mother.
        """
        return self._table.copy()

    @property
    def totals(self) -> pd.Series:
        """Each vital rate's contribution and their `total`, by name."""
        parts = self._table.sum(skipna=False)
        return pd.Series({**parts, "total": parts.sum(skipna=False)}, name=plain(self.derivative))

    @property
    def total(self) -> float:
        """The whole derivative."""
        return float(self.totals["total"])

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} {value:+z.4f}" for name, value in self.totals.items())
        return plain(f"<{self.derivative} at {self.annual_celsius:g} °C: {parts}>")

    def _repr_html_(self) -> str:
        table = self.totals.to_frame(self.derivative).to_html(float_format="{:+z.4f}".format)
        return f"<p>At {self.annual_celsius:g} °C</p>{table}"


def split(
    derivative: str,
    population: PikePopulation,
    rates_at: Callable[[float], Any],
    names: Iterable[str],
    weight: Array | float = 1.0,
) -> Contributions:
    """Σ v (dK/dθ) u by length, with θ acting through one of the named rates at a time.

    `rates_at(step)` gives the rates with θ moved by `step`, as a named tuple with a `kernel()`.
    `weight` multiplies the term of each starting state.
    """
    value, stable = map(population._grouped, (population.reproductive_value, population.stable))
    rates, ends = rates_at(0), (rates_at(_STEP), rates_at(-_STEP))
    columns = {}
    for name in names:
        above, below = (rates._replace(**{name: getattr(end, name)}).kernel() for end in ends)
        slope = (above.worth(value) - below.worth(value)) / (2 * _STEP)
        columns[name] = (slope * stable * weight).sum(axis=0)
    table = pd.DataFrame(columns, pd.Index(population.length, name="length"))
    return Contributions(derivative, population.annual_celsius, table)
