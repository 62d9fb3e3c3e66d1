"""dλ/dκ₀, split by demographic function and by size (Appendix S5 of Thunell et al. 2023)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Array, read_only
from debipm.model.parameters import PIKE, Parameters
from debipm.model.sensitivity import Terms, blocks_by_size, difference_weights
from debipm.solver import kernel
from debipm.solver.mesh_error import audit_slopes
from debipm.solver.population import Population, solve

_PARTS = Terms._fields


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """The three contributions to dλ/dκ₀, as totals and by size. They sum to `total`."""

    temperature: float
    """Growing-season temperature, in K."""
    kappa0: float
    """The κ₀ at which the derivative is taken."""
    age1_size: float
    """Through the size that fish reach in their first year."""
    fecundity: float
    """Through the eggs of a mother of given starting mass."""
    growth: float
    """Through the growth of fish of age 1 and older."""
    width: Array
    """The width in g of each size class of `by_size`."""
    _columns: dict[str, Array]

    @property
    def total(self) -> float:
        """dλ/dκ₀. It is zero at an interior κ₀*."""
        return self.age1_size + self.fecundity + self.growth

    @property
    def totals(self) -> pd.Series:
        """The three contributions and their `total`, by name."""
        return pd.Series({name: getattr(self, name) for name in (*_PARTS, "total")}, name="slope")

    @property
    def by_size(self) -> pd.DataFrame:
        """Each size class's share of each contribution, beside its `mass` in g.

        As in the paper's Figure 5, `age1_size` and `growth` go by the mass reached and `fecundity`
        by the mother's starting mass. `growth_by_start` is `growth` by the starting mass.
        """
        return pd.DataFrame(self._columns)

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} {value:+z.3f}" for name, value in self.totals.items())
        return f"<dlambda/dkappa0 at {self.temperature:g} K, kappa0 = {self.kappa0:.4f}: {parts}>"

    def _repr_html_(self) -> str:
        table = self.totals.to_frame("dλ/dκ₀").to_html(float_format="{:+z.4f}".format)
        return f"<p>At {self.temperature:g} K and κ₀ = {self.kappa0:.4f}</p>{table}"


def _contributions(population: Population, kappa0: float, maturity_day: Any) -> Array:
    """The terms of v A(κ₀) w by size, with v and w held at the population's."""
    lake, v, w = population._lake, population.reproductive_value, population.stable
    growth = lake.growth(kappa0, maturity_day)
    U = kernel.survival_matrix(lake, growth, population._table)
    F = kernel.fertility_matrix(lake, growth)
    growth_by_start = ((v @ U) * w)[1:]
    return np.vstack([blocks_by_size(U, F, w, v), growth_by_start])


def sensitivity(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> Sensitivity:
    """dλ/dκ₀ at one temperature (K), split into age-1 size, fecundity and growth.

    It is Σ v (dA/dκ₀) w, with dA/dκ₀ a central difference of the whole season, so it includes
    the change in mass along the way. With `reserve="daily"` λ is a staircase in κ₀, and this is
    the slope within a step: each fish keeps its day of maturity.
    """
    population = solve(temperature, kappa0, parameters)
    audit_slopes(population._mesh_error, population.age1_mass, population.temperature, parameters)
    held = population._growth.maturity_day if parameters.reserve == "daily" else None
    parts = sum(
        weight * _contributions(population, shifted, held)
        for shifted, weight in difference_weights(population.kappa0).items()
    )
    rows = read_only(np.asarray(parts))
    columns = dict(zip((*_PARTS, "growth_by_start"), rows, strict=True))
    totals = {name: float(columns[name].sum()) for name in _PARTS}
    return Sensitivity(
        population.temperature,
        population.kappa0,
        **totals,
        width=population.width,
        _columns={"mass": population.mass, **columns},
    )
