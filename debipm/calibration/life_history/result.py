"""A fish built from its life history, beside the numbers that it was built from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.text import plain
from debipm.calibration.life_history.origins import Origin
from debipm.calibration.life_history.traits import Traits
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.solver import season
from debipm.solver.population import solve


def compare_lengths(fish: Traits, parameters: Parameters) -> pd.DataFrame:
    """The given lengths, with those that the model reaches from the egg.

    `model` is a fish that grows by the mean every year. `cohort` is the mean of the population's
    survivors, among which luck has spread the sizes, and death has taken the small or the large.
    """
    mass = season.mass_at_age(fish.temperature, parameters, fish.ages[-1])
    population = solve(fish.temperature, None, parameters)
    length = physiology.length_at_mass(population.mass, parameters)
    year, share, means = population.U[1:, 1:], population.age1_share, []
    for _ in mass:
        means.append(length @ share)
        share = year @ share
        share = share / (share.sum() or np.nan)
    return fish.lengths.assign(
        model=physiology.length_at_mass(mass[fish.ages - 1], parameters),
        cohort=np.array(means)[fish.ages - 1],
    )[["age", "given", "model", "sd", "n", "cohort"]]


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """What `build_stock` made, and what it rests on. `print` gives a summary."""

    parameters: Parameters
    temperature: float
    """The present growing-season mean, in K."""
    thermal_optimum: float
    """In K."""
    growth_rate: float
    """The present λ, as given."""
    origins: dict[str, Origin]
    """For every parameter."""
    lengths: pd.DataFrame
    """As from `compare_lengths`."""
    gonad_index: tuple[float, float]
    """As given, and in the model."""
    notes: tuple[str, ...]
    """Where the lengths and the eggs came from."""
    doubts: tuple[str, ...]
    """Reasons to distrust the result. Each was also given as a warning."""

    def origin_table(self) -> pd.DataFrame:
        """The `value`, `unit`, `origin` and a `note` for each parameter that has an effect."""
        table = self.parameters.table()[["value", "unit"]]
        table[["origin", "note"]] = [self.origins[name] for name in table.index]
        return table[table["origin"] != "unused"]

    def __repr__(self) -> str:
        miss = (self.lengths["model"] / self.lengths["given"] - 1).abs()
        lines = [
            f"A fish from its life history, at {self.temperature - ZERO_CELSIUS:.1f} °C. "
            f"It eats most at {self.thermal_optimum - ZERO_CELSIUS:.1f} °C.",
            *self.notes,
            f"From the egg, the model misses no length by more than {miss.max():.1%} (at age "
            f"{self.lengths['age'][miss.idxmax()]}), with kappa0 = {self.parameters.kappa0:.3f}.",
            f"An egg survival of {self.parameters.egg_survival:.2g} gives the present trend, "
            f"lambda = {self.growth_rate:g}.",
            *(f"Warning: {doubt}" for doubt in self.doubts),
        ]
        return plain("\n".join(lines))
