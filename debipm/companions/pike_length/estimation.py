"""The length-based model from a lake's own records: the method of Vindenes et al. (2014)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from debipm._support.checks import Array, Progress, number
from debipm._support.errors import InputError
from debipm.companions._estimation import Estimate, Fitting, fields, regression, with_chosen_terms
from debipm.companions._estimation.mixed import Recapture, plain_chances
from debipm.companions._estimation.regression import FEWEST_YEARS, Model, Regression, without
from debipm.companions._estimation.tables import ByYear, LakeRecords
from debipm.companions._pike import annual_mean
from debipm.companions.pike_length.model import (
    SET_B,
    YEARLY_RATES,
    LengthParameters,
    LengthPopulation,
    growth_matrices,
    next_length,
    solve,
)
from debipm.records.table import Source

_LINEAR = ("intercept", "length", "temperature", "length_temperature", "year")
_CURVED = ("length_squared", "length_squared_temperature")
_HUMP = "temperature_squared"
MODELS = {
    "growth": Model("growth", (*_LINEAR, *_CURVED), ("length_cubed", _HUMP), True),
    "age1": Model("age1", ("intercept", "temperature", "year"), (_HUMP,)),
    "eggs": Model("eggs", _LINEAR, (*_CURVED, _HUMP), True),
    "survival": Model(
        "survival", (*_LINEAR, _CURVED[0]), (_CURVED[1], _HUMP), chances=plain_chances
    ),
}
"""The regressions of the paper's Table 2."""

_AT_HATCHING = 1.0
"""The length in cm that a one-year-old is taken to have had a year before."""
_SECOND_YEAR_MISS = 0.5
_AS_GOOD = 2
"""A rival whose AIC is higher by less than this has as much support."""
_SEARCH_CLASSES = 120
_LEAST_EIGENVALUE = 1e-6
_NUDGE, _WARMER = 0.01, 0.01
"""The steps of the derivatives in `uncertainty`: in standard errors, and in °C."""


def _fields(rate: str, values: pd.Series, year: float) -> dict[str, Any]:
    """The parameters that a regression's coefficients give, with its trend held at a year."""
    if rate == "survival":
        return fields(MODELS[rate], values, {"year": year})
    named = fields(MODELS[rate], values, {})
    return named | {f"{rate}_trend": named[f"{rate}_year"], f"{rate}_year": year}


def _rate_and_slope(z: float, p: LengthParameters) -> Array:
    cool, warm = (LengthPopulation(z + by, p).growth_rate for by in (-_WARMER, _WARMER))
    return np.array([(warm + cool) / 2, (warm - cool) / (2 * _WARMER)])


@dataclass(frozen=True, eq=False, repr=False)
class LengthEstimate(Estimate):
    """The length-based model of one lake, as `estimate` returns it. `print` gives a summary."""

    parameters: LengthParameters
    """The complete set, for the model's other functions."""
    _held: Mapping[str, float]

    @property
    def year_covariance(self) -> pd.DataFrame:
        """The covariance of the year effects, from which `simulate` draws."""
        return pd.DataFrame(self.parameters.year_covariance, YEARLY_RATES, YEARLY_RATES)

    def _gradient(self, one: Regression, z: float, centre: Array) -> Array:
        """What one standard error in each independent direction does to λ and to dλ/dz."""
        nudged = (one._values + _NUDGE * direction for direction in one._root.T)
        year = self._held[one.rate]
        moved = (self.parameters.replace(**_fields(one.rate, values, year)) for values in nudged)
        return np.array([_rate_and_slope(z, p) - centre for p in moved]) / _NUDGE

    def uncertainty(self, annual_celsius: float | None = None) -> pd.DataFrame:
        """λ and dλ/dz (rows `lambda` and `slope`) at an annual mean, by default the lake's own.

        The columns are the `estimate`, its standard error `se`, a 95% interval from `low` to
        `high`, and the standard error that each estimated rate would cause alone. Borrowed rates,
        egg survival and the form of the regressions are taken as certain.
        """
        p = self.parameters
        z = annual_mean(self.annual_celsius if annual_celsius is None else annual_celsius, p)
        solve(z, p)  # for what it has to say of the mesh
        centre, fits = _rate_and_slope(z, p), self.regressions
        gradients = {rate: self._gradient(one, z, centre) for rate, one in fits.items()}
        alone = pd.DataFrame({rate: np.linalg.norm(g, axis=0) for rate, g in gradients.items()})
        errors = np.empty(2)
        for row in range(2):
            # The rates were measured in the same years, so their errors are correlated: as much
            # as the pulls of single years on the result are.
            pulls = pd.DataFrame({r: fits[r]._pulls @ gradients[r][:, row] for r in fits})
            shares = (pulls / np.sqrt((pulls**2).sum())).fillna(0)
            errors[row] = np.linalg.norm(shares @ alone.loc[row])
        years = min(len(one.year_effects) for one in fits.values())
        reach = stdtrit(years - 3, 0.975) * errors
        table = {"estimate": centre, "se": errors, "low": centre - reach, "high": centre + reach}
        return pd.DataFrame(table).join(alone.add_prefix("se_")).set_axis(["lambda", "slope"])


def _search(years: pd.DataFrame, fitting: Fitting) -> Recapture:
    """The search for marked fish, which grow by each year's own temperature, trend and effect."""
    p, growth = fitting.base.replace(**fitting.changes), fitting.regressions.get("growth")
    points = np.linspace(p.min_length, p.max_length, _SEARCH_CLASSES)
    warmth = years.set_index("year")["temperature"]

    def moves(year: int) -> Array:
        mean = next_length(points, warmth[year], p)
        if growth:
            effects = growth.year_effects
            trend = np.clip(year, effects.index[0], effects.index[-1]) - p.growth_year
            mean = mean + p.growth_trend * trend + effects.get(year, 0)
        return growth_matrices(points, points, mean, p)[0]

    return Recapture(years, points, moves)


def _fit_survival(rows: pd.DataFrame, search: pd.DataFrame | None, fitting: Fitting) -> Regression:
    """The fit, with the planned model changed to the one that the records call for."""
    model = fitting.plan["survival"]
    if search is not None:
        model = model._replace(chances=_search(search, fitting).chances)
    found = regression.fit(model, rows)
    if found._values.get("length_squared", 0) > 0:
        fitting.notes.append(
            "The logit of survival bends upwards with length, which the model cannot hold, so it "
            "is fitted as a straight line."
        )
        model = model.with_terms(without(model.terms, "length_squared"))
        found = regression.fit(model, rows)
    fitting.plan["survival"] = model
    return found


def _check_survival(fitting: Fitting, corrected: bool) -> None:
    delta = fitting.regressions["survival"].comparison["delta_aic"].get("with plateau", np.inf)
    if delta < _AS_GOOD:
        fitting.caution(
            "Survival that levels off with length fits at least as well as the paper's parabola "
            f"(AIC {delta:+.1f}). The parabola may then overstate λ: compare plateau=True."
        )
    if not corrected:
        fitting.caution(
            "Survival is biased low: every fish that was not seen again counts as dead in its "
            "first year. Give recapture probabilities to correct it."
        )
    else:
        fitting.notes.append("Survival is corrected for the unknown year of death.")


def _check_second_year(growth: Regression, fitting: Fitting) -> None:
    """λ is most sensitive to the growth of one-year-olds, which the first year's rows can bend."""
    second = growth._rows[growth._rows["age"] == 2]
    fitted = regression.design(growth._values.index, second) @ growth._values.to_numpy()
    miss = second["value"] - fitted - second["year"].map(growth.year_effects)
    if abs(miss.mean()) > max(_SECOND_YEAR_MISS, 3 * miss.sem()):
        fitting.caution(
            f"The growth regression misses the mean length at age 2 by {-miss.mean():+.1f} cm, "
            "perhaps because it also has to fit the first year. Try from_hatching=False."
        )


def _check_spawners(rows: pd.DataFrame, p: LengthParameters, fitting: Fitting) -> None:
    share = (rows["length"] < p.maturation_length).mean()
    if share > 0.02:
        fitting.caution(
            f"{share:.0%} of the females with eggs are shorter than maturation_length = "
            f"{p.maturation_length:g} cm, below which the model's fish lay none. Lower it in "
            "parameters."
        )


def _possible(correlation: Array) -> Array:
    """The correlations with every eigenvalue raised above zero, and 1 on the diagonal again."""
    values, vectors = np.linalg.eigh(correlation)
    raised = vectors * np.maximum(values, _LEAST_EIGENVALUE) @ vectors.T
    return raised / np.sqrt(np.outer(raised.diagonal(), raised.diagonal()))


def _year_covariance(
    regressions: Mapping[str, Regression], base: LengthParameters, notes: list[str]
) -> Array:
    """The matrix of the paper's Table 3. What there is to say of it is added to `notes`.

    As in the paper, each entry uses all the years that its two rates share. A rate with no
    regression keeps its variance in `base`, and is independent of those that have one.
    """
    effects = pd.DataFrame({rate: one.year_effects for rate, one in regressions.items()})
    pairwise = effects.cov(min_periods=FEWEST_YEARS)
    matrix = pd.DataFrame(base.year_covariance, YEARLY_RATES, YEARLY_RATES)
    matrix.loc[effects.columns, :] = matrix.loc[:, effects.columns] = 0.0
    matrix.loc[effects.columns, effects.columns] = pairwise.fillna(0)

    if pairwise.isna().any(axis=None):
        notes.append(
            f"Rates whose records share fewer than {FEWEST_YEARS} years get independent "
            "year effects."
        )
    scale = np.sqrt(np.diag(matrix))
    spreads = np.outer(scale, scale)
    correlation = np.divide(matrix.to_numpy(), spreads, out=np.eye(len(scale)), where=spreads > 0)
    if np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
        correlation = _possible(correlation)
        notes.append(
            "The correlations of the year effects contradict each other, since the rates span "
            "different years. They were moved to a set that is possible."
        )
    faint = [rate for rate in effects if effects[rate].var() < regressions[rate].year_sd ** 2 / 2]
    if faint:
        notes.append(
            f"With so few fish a year, the year effects of {', '.join(faint)} are shrunk to less "
            "than half their estimated variance, so simulations will vary too little."
        )
    return (correlation + correlation.T) / 2 * spreads


def _rows(tables: LakeRecords, from_hatching: bool) -> dict[str, pd.DataFrame]:
    """The records of each rate that has some."""
    rows = {}
    if "growth" in tables:
        steps, rows["age1"] = tables.growth()
        if from_hatching:
            both = pd.concat([steps, rows["age1"].assign(length=_AT_HATCHING)])
            both.attrs, steps = steps.attrs, both
        rows["growth"] = steps
    if "fecundity" in tables:
        rows["eggs"] = tables.spawners()
    if "survival" in tables:
        rows["survival"] = tables.marked()
    return {rate: rows[rate] for rate in MODELS if rate in rows}


def estimate(
    growth: Source | None = None,
    fecundity: Source | None = None,
    survival: Source | None = None,
    *,
    temperatures: Source | ByYear,
    recapture: Source | ByYear | float | None = None,
    parameters: LengthParameters = SET_B,
    terms: Mapping[str, Sequence[str]] | None = None,
    year: float | None = None,
    from_hatching: bool = True,
    plateau: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> LengthEstimate:
    """Fit the model's regressions to a lake's records, each a file or a DataFrame.

    `growth` has a row for each fish and year, `fecundity` one for each spawner, and `survival` one
    for each marked fish, with 1 if it was ever caught again. `temperatures` gives annual means.
    `recapture`, the yearly chance of catching a marked fish that is alive, corrects survival for
    the unknown year of death. Whatever is not estimated keeps its value in `parameters`.

    `terms` keeps only some terms of a rate. Trends are held at `year`, by default the mean year of
    each rate's records. With `from_hatching`, as in the paper, the first year counts as a year of
    growth from 1 cm. The paper fits survival as a parabola and levels it off afterwards; `plateau`
    fits the levelled curve itself. `progress(done, total)` is called after each fit. `reading`
    takes `length_unit`, `depth`, and for each table the likes of `growth_columns` and
    `growth_where`. The manual's page on estimation has the layouts and the method.
    """
    base, models = LengthParameters._checked(parameters), with_chosen_terms(MODELS, terms)
    models["survival"] = models["survival"]._replace(plateau=plateau)
    if recapture is not None and survival is None:
        raise InputError("recapture corrects the survival table, but none was given.")
    sources = {"growth": growth, "fecundity": fecundity, "survival": survival}
    tables = LakeRecords(sources, temperatures, reading)
    rows = _rows(tables, from_hatching)
    search = None if recapture is None else tables.search(recapture, rows["survival"])
    held = {rate: _held_year(year, rate, some) for rate, some in rows.items()}
    fitting = Fitting(base, models, rows, tables.notes, progress)
    for rate, some in rows.items():
        if rate == "survival":
            found = _fit_survival(some, search, fitting)
        else:
            found = regression.fit(models[rate], some)
        fitting.add(found, _fields(rate, found._values, held[rate]))
    if "survival" in rows:
        _check_survival(fitting, corrected=search is not None)
    if "growth" in rows and from_hatching:
        _check_second_year(fitting.regressions["growth"], fitting)
    if "eggs" in rows:
        _check_spawners(rows["eggs"], base, fitting)
    fitting.changes["year_covariance"] = _year_covariance(fitting.regressions, base, fitting.notes)
    fitting.notes.append(
        f"No record bears on egg_survival ({base.egg_survival:g}) or on maturation_length "
        f"({base.maturation_length:g} cm). The level of λ rests on them, and so in part does its "
        "slope."
    )
    return LengthEstimate(**fitting.finish(MODELS), _held=held)


def _held_year(year: float | None, rate: str, rows: pd.DataFrame) -> float:
    if year is None:
        return float(rows["year"].mean())
    year, first, last = number("year", year), rows["year"].min(), rows["year"].max()
    if not first <= year <= last:
        raise InputError(
            f"year = {year:g} lies outside the records of {rate} ({first:g}-{last:g}), and a "
            "trend should not be carried beyond them."
        )
    return year
