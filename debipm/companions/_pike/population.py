"""The demography of a length-based kernel, and the derivatives of its λ by vital rate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from debipm._support.checks import Array, read_only, whole_number
from debipm._support.errors import MeshWarning, warn
from debipm._support.parallel import one_thread
from debipm._support.text import plain
from debipm.companions._pike import Kernel, growth_variance, mesh
from debipm.solver import matrices
from debipm.solver.demography import Demography
from debipm.solver.renewal import FEEBLE, euler_lotka

# A mesh is faulted when a class is this many standard deviations wide,
_WIDEST_CLASS = 1.5
# when it moves the mean length at age 1 by this many cm, which is worth about 0.002 in λ,
_AGE1_SHIFT = 0.05
# or when its top class holds this share of the elasticity of λ, which is worth as much.
_CROWDED_TOP = 0.02
_STEP = 1e-5


class PikePopulation(Demography):
    """Female pike of age 1 and older, counted just before spawning."""

    _NAME: str

    def __init__(self, celsius: float, parameters: Any, kernel: Kernel, mature: Array) -> None:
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
            ceiling = floor + FEEBLE if np.isnan(root) else root * (1 + 1e-6)
            return matrices.dominant(self._U + self._F, ceiling)

    def _grouped(self, vector: Array) -> Array:
        return vector.reshape(self._kernel.survival.shape)

    def _audit_mesh(self, age1_mean: float, count: str = "length_classes") -> None:
        """Warn if the mesh, rather than the fish, is shaping λ. `count` names its size."""
        (_, stable, value), parameters = self._eigensystem, self._parameters
        width, at = self._length[1] - self._length[0], f"At {self._celsius:g} °C"
        sd = min(parameters.age1_sd, growth_variance(self._length, parameters).min() ** 0.5)
        on_mesh = (self._kernel.age1_size @ self._length).sum()
        top = self._grouped(stable * value)[:, -1].sum()
        if width > _WIDEST_CLASS * sd:
            fault = (
                f"Length classes are {width:.2g} cm wide, too coarse for a distribution with a "
                f"standard deviation of {sd:.2g} cm. Raise {count}."
            )
        elif abs(on_mesh - age1_mean) > _AGE1_SHIFT:
            fault = (
                f"{at} the mesh cuts off the lengths at age 1: their mean is {on_mesh:.1f} cm "
                f"instead of {age1_mean:.1f} cm. Widen its limits."
            )
        # Where no young survive, λ is the survival of the longest fish on any mesh.
        elif top > _CROWDED_TOP and self._offspring.any():
            fault = (
                f"{at} fish pile up in the top length class, which holds {top:.0%} of the "
                "elasticity of λ. See whether a larger max_length changes the result."
            )
        else:
            return
        warn(fault, MeshWarning)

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
    value, stable = (
        population._grouped(population.reproductive_value),
        population._grouped(population.stable),
    )
    rates, ends = rates_at(0), (rates_at(_STEP), rates_at(-_STEP))
    columns = {}
    for name in names:
        above, below = (rates._replace(**{name: getattr(end, name)}).kernel() for end in ends)
        slope = (above.worth(value) - below.worth(value)) / (2 * _STEP)
        columns[name] = (slope * stable * weight).sum(axis=0)
    table = pd.DataFrame(columns, pd.Index(population.length, name="length"))
    return Contributions(derivative, population.annual_celsius, table)
