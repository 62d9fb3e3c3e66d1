"""What a fit found, how sure it is, and what follows from that for κ₀*."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, check_cells, kelvins, number
from debipm._support.errors import InputError, UndefinedWarning, warn
from debipm._support.parallel import run_tasks
from debipm._support.text import plain
from debipm.calibration.curves import AGES, Life, life
from debipm.calibration.problem import Sample
from debipm.calibration.tables import by_class
from debipm.model.parameters import Parameters
from debipm.records import Records
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.optima import best_peak, optimum
from debipm.solver.population import evaluate, fitness_at
from debipm.solver.renewal import Batch
from debipm.solver.search import BOUNDS

ESTIMATED = ("kappa0", "kappa_m", "consumption_scale", "consumption_exponent")
_MASS_CLASSES = 20
_DRAWS_PER_TASK = 20
# A parabola through three points this far apart finds κ₀* to about 1e-4.
_SPAN = 0.006
_MOVES = 4


def for_each_draw(
    function: Callable[[Any], list[Any]],
    draws: Sequence[Any],
    workers: int,
    scheduler: str | None,
    progress: Progress | None,
) -> list[Any]:
    """The lists that `function` returns for one batch of the draws after another, joined."""
    batches = (draws[at : at + _DRAWS_PER_TASK] for at in range(0, len(draws), _DRAWS_PER_TASK))
    found: list[Any] = []
    for some in run_tasks(function, batches, workers, scheduler):
        found += some
        if progress:
            progress(len(found), len(draws))
    return found


def _top_near(lake: Lake, tables: GrowthTables, kappa0: float) -> tuple[float, float]:
    """κ₀* and its λ. A draw's optimum is close to the fit's own, so a parabola usually finds it."""
    for _ in range(_MOVES):
        if not BOUNDS[0] + _SPAN <= kappa0 <= BOUNDS[1] - _SPAN:
            break
        cells = Batch(lake, kappa0 + _SPAN * np.array([-1, 0, 1]), tables)
        left, middle, right = evaluate(cells, lake).value
        slope, bend = (right - left) / 2, left - 2 * middle + right
        if bend >= 0:
            break
        shift = -slope / bend
        kappa0 += shift * _SPAN
        if abs(shift) <= 1:
            return kappa0, middle + slope * shift / 2
    best = best_peak(lake, tables).kappa0
    return best, math.nan if math.isnan(best) else fitness_at(lake, best, tables).value


def _tops(ridge: Array, sets: list[Parameters]) -> list[list[tuple[float, float]]]:
    """(κ₀*, λ) by set and temperature. Each row of `ridge` is a temperature and a first guess."""
    tables = GrowthTables(sets[0])  # they depend on the mesh alone, which no draw changes
    return [[_top_near(Lake(t, one), tables, kappa0) for t, kappa0 in ridge] for one in sets]


def _limits(draws: ArrayLike, level: float) -> dict[str, Array]:
    """The `low` and `high` percentile along the first axis; neither, if there are no draws.

    Each is one of the draws, since κₘ can be infinite.
    """
    if not np.size(draws):
        return {}
    if not 0 < number("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95; not {level}.")
    tail = (1 - level) / 2
    return {
        "low": np.quantile(np.asarray(draws), tail, axis=0, method="lower"),
        "high": np.quantile(np.asarray(draws), 1 - tail, axis=0, method="higher"),
    }


def _observed(records: Records, classes: Array, name: str) -> pd.DataFrame:
    sample = Sample(records)
    table = by_class(classes, sample.n, sample.value, sample.sd)
    return table.rename(columns={"mean": name}).astype({"n": int})


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The energy budget fitted to records of growth and fecundity. `print` gives a summary."""

    parameters: Parameters
    """A complete set: the estimates, and whatever else was given to the fit."""
    from_data: tuple[str, ...]
    """The names of the parameters that came from the data."""
    temperature: float
    """In kelvin."""
    objective: float
    """½ ln(squared error in mass, g²) + ½ ln(squared error in eggs), at its minimum."""
    growth: Records
    fecundity: Records
    first_mass: float | None
    """The observed mean mass at age 1 in g, from which the curve starts; None if there is none."""
    notes: tuple[str, ...]
    """How the records were selected and resampled."""
    doubts: tuple[str, ...]
    """Reasons to distrust the fit. Each was also given as a warning."""
    _draws: pd.DataFrame

    @property
    def draws(self) -> pd.DataFrame:
        """The fitted parameters in each bootstrap draw; no rows if there was no bootstrap."""
        return self._draws.copy()

    def parameter_sets(self) -> list[Parameters]:
        """A complete set of parameters for each bootstrap draw."""
        return [self.parameters.replace(**draw) for draw in self._draws.to_dict("records")]

    def estimates(self, level: float = 0.95) -> pd.DataFrame:
        """The `estimate` of each fitted parameter; after a bootstrap, `low` and `high` too."""
        names = pd.Index([name for name in ESTIMATED if name in self.from_data], name="name")
        table = pd.DataFrame({"estimate": [getattr(self.parameters, one) for one in names]}, names)
        return table.assign(**_limits(self._draws[names], level))

    def _life(self, parameters: Parameters) -> Life:
        oldest = max(AGES, int(self.growth.at.max()))
        return life(self.temperature, parameters, self.first_mass, oldest)

    @cached_property
    def life(self) -> Life:
        """The fitted curves: `mass` at each age from 1, and `eggs_at(mass)`."""
        return self._life(self.parameters)

    @cached_property
    def _drawn_lives(self) -> list[Life]:
        return [self._life(parameters) for parameters in self.parameter_sets()]

    def growth_curve(self, level: float = 0.95) -> pd.DataFrame:
        """Fitted `mass` (g) by `age`; after a bootstrap, with `low` and `high`."""
        mass, band = self.life.mass, _limits([one.mass for one in self._drawn_lives], level)
        return pd.DataFrame({"age": np.arange(len(mass)) + 1, "mass": mass, **band})

    def fecundity_curve(self, level: float = 0.95) -> pd.DataFrame:
        """Fitted `eggs` of both sexes by `mass` (g); after a bootstrap, with `low` and `high`."""
        mass = np.linspace(self.life.mass[0], 1.1 * self.fecundity.at.max(), 100)
        band = _limits([one.eggs_at(mass) for one in self._drawn_lives], level)
        return pd.DataFrame({"mass": mass, "eggs": self.life.eggs_at(mass), **band})

    def observed_growth(self) -> pd.DataFrame:
        """For each `age`: the mean `mass` (g), its `sd`, `n`, and the `fitted` mass."""
        table = _observed(self.growth, self.growth.at.astype(int), "mass").reset_index(names="age")
        return table.assign(fitted=self.life.mass[table["age"] - 1])

    def observed_fecundity(self) -> pd.DataFrame:
        """For each group, or 20 mass classes: `mass` (g), `eggs`, `sd`, `n` and `fitted` eggs."""
        mass = self.fecundity.at
        edges = np.linspace(mass.min(), mass.max(), _MASS_CLASSES + 1)[1:-1]
        classes = mass if self.fecundity.summary else np.searchsorted(edges, mass)
        table = _observed(self.fecundity, classes, "eggs")
        table.insert(0, "mass", by_class(classes, self.fecundity.n, mass, 0 * mass)["mean"])
        return table.assign(fitted=self.life.eggs_at(table["mass"])).reset_index(drop=True)

    def optimum_band(
        self,
        temperature: ArrayLike,
        level: float = 0.95,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """κ₀* and its λ at each temperature (K), with the range that the bootstrap draws give.

        The columns are `temperature`, `kappa0`, `kappa0_low`, `kappa0_high`, `lambda`,
        `lambda_low` and `lambda_high`. The reserve is always the continuous one: the steps of the
        daily sum would move κ₀* about as much as the draws do.
        """
        if not len(self._draws):
            raise InputError("A band around κ₀* needs bootstrap draws: fit with bootstrap=200.")
        check_cells(len(self._draws) * len(kelvins(temperature)))
        _limits(self._draws, level)  # a bad level is refused before the long work
        best = optimum(temperature, self.parameters.replace(reserve="continuous"))
        search = partial(_tops, best[["temperature", "kappa0"]].to_numpy())
        sets = [one.replace(reserve="continuous") for one in self.parameter_sets()]
        tops = np.array(for_each_draw(search, sets, workers, scheduler, progress))
        if np.isnan(tops).any():
            warn(
                "Some draws have no κ₀* at some temperatures: the band is NaN there.",
                UndefinedWarning,
            )
        low, high = _limits(tops, level).values()
        table = best[["temperature"]].copy()
        for index, name in enumerate(("kappa0", "lambda")):
            table[name] = best[name]
            table[f"{name}_low"], table[f"{name}_high"] = low[:, index], high[:, index]
        return table

    def __repr__(self) -> str:
        lines = [
            f"Energy budget fitted at {round(self.temperature, 2):g} K; "
            f"objective {self.objective:.4f}",
            str(self.growth),
            str(self.fecundity),
            *self.notes,
        ]
        for name, (estimate, *limits) in self.estimates().iterrows():
            interval = "   95% interval {:#.4g} to {:#.4g}".format(*limits) if limits else ""
            lines.append(f"  {name:<21}{estimate:>#9.4g}{interval}")
        if "egg_mass" in self.from_data:
            lines.append(f"  {'egg_mass':<21}{self.parameters.egg_mass:>#9.4g}   the observed mean")
        if "first_season" in self.from_data:
            lines.append(f"  {'first_season':<21}{self.parameters.first_season:>#9.4g}")
        lines.append("No other parameter comes from these data.")
        return plain("\n".join([*lines, *(f"Warning: {one}" for one in self.doubts)]))

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{escape(repr(self))}</pre>'
