"""One vital rate fitted to records: its terms, the checks beforehand, the fit, and its rivals.

Terms are named as the parameters are: `length_squared_temperature` is x² z.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm._support.parallel import one_thread
from debipm.companions._estimation import mixed

Terms = tuple[str, ...]

FEWEST_YEARS = 8
_ROWS_PER_TERM = 10
_CLOSEST_TO_TREND = 0.95
"""A correlation of temperature with the year that inflates the variance of either tenfold."""
_POWERS = {"": 1, "_squared": 2, "_cubed": 3, "_fourth": 4}
_SUFFIXES = {power: suffix for suffix, power in _POWERS.items()}
_FACTOR = re.compile(r"([a-z0-9]+)(_squared|_cubed|_fourth)?_?")


def powers(term: str) -> dict[str, int]:
    """The variables that a term multiplies, each with its power."""
    factors = [] if term == "intercept" else _FACTOR.findall(term)
    return {variable: _POWERS[suffix] for variable, suffix in factors}


def design(terms: Sequence[str], rows: pd.DataFrame) -> Array:
    """A column for each term."""
    columns = np.ones((len(rows), len(terms)))
    for column, term in zip(columns.T, terms, strict=True):
        for variable, power in powers(term).items():
            column *= rows[variable].to_numpy(float) ** power
    return columns


def held_at_peak(terms: Sequence[str], rows: pd.DataFrame) -> Callable[[Array], Array]:
    """From coefficients: the design of a parabola in length that stays level beyond its peak.

    The curve is flat there, so this design is also its derivative by the coefficients.
    """
    power = np.array([powers(term).get("length", 0) for term in terms])
    others, length = design(terms, rows.assign(length=1.0)), rows["length"].to_numpy(float)

    def columns(coefficients: Array) -> Array:
        slope, bend = (others @ (coefficients * (power == k)) for k in (1, 2))
        peak = np.divide(slope, -2 * bend, out=length.copy(), where=bend < 0)
        held = np.minimum(length, np.maximum(peak, 0))
        return others * np.vander(held, 3, increasing=True)[:, power]

    return columns


def contains(term: str, part: str) -> bool:
    """Whether `part` is a factor of `term`, as length is of length_squared."""
    whole = powers(term)
    return all(whole.get(variable, 0) >= power for variable, power in powers(part).items())


def without(terms: Terms, dropped: str) -> Terms:
    """The terms less one, and less those that contain it."""
    return tuple(term for term in terms if not contains(term, dropped))


def holding(coefficients: Mapping[str, float], held: Mapping[str, float]) -> dict[str, float]:
    """The coefficients of the terms that are left when some variables are held at values."""
    left: dict[str, float] = {}
    for term, value in coefficients.items():
        factors = powers(term)
        name = "_".join(v + _SUFFIXES[power] for v, power in factors.items() if v not in held)
        for variable in factors.keys() & held.keys():
            value *= held[variable] ** factors[variable]
        left[name or "intercept"] = left.get(name or "intercept", 0) + value
    return left


class Model(NamedTuple):
    """What to fit to the column `value`."""

    rate: str
    terms: Terms
    others: Terms = ()
    """Further terms that are tried in the comparison."""
    variance_by_length: bool = False
    chances: mixed.Chances | None = None
    """For outcomes that are yes or no."""
    plateau: bool = False
    """Whether their parabola in length stays level beyond its peak."""

    def with_terms(self, chosen: Terms) -> "Model":
        """The same with other terms. Those that are left out become rivals."""
        return self._replace(terms=chosen, others=tuple(dict.fromkeys(self.terms + self.others)))

    def rivals(self) -> dict[str, "Model"]:
        """The models one step away, by name: each term dropped, and each other one added."""
        near = {f"without {term}": without(self.terms, term) for term in self.terms[1:]}
        absent = [term for term in self.others if term not in self.terms]
        for term in absent:
            near[f"with {term}"] = (*self.terms, *(part for part in absent if contains(term, part)))
        rivals = {name: self._replace(terms=chosen) for name, chosen in near.items()}
        if self.chances and "length_squared" in self.terms:
            name = "without plateau" if self.plateau else "with plateau"
            rivals[name] = self._replace(plateau=not self.plateau)
        return rivals


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """One vital rate as a mixed model with a random intercept for each year."""

    rate: str
    """Its name."""
    records: int
    """The number of rows fitted."""
    year_sd: float
    """The standard deviation of the year effects."""
    residual_sd: float
    """σ, the scatter of single fish; with `sd_exponent`, at a length of 0. NaN for survival."""
    sd_exponent: float
    """ν per cm, if the scatter at length x is σ exp(ν x), as in nlme's `varExp`; otherwise NaN."""
    _values: pd.Series
    _root: Array
    """A matrix that gives the covariance of `_values` when multiplied by its transpose."""
    _effects: pd.Series
    _pulls: pd.DataFrame
    """How far each year's records move the coefficients, in the coordinates of `_root`."""
    _rows: pd.DataFrame
    _comparison: pd.DataFrame

    @property
    def coefficients(self) -> pd.DataFrame:
        """By term: the `estimate`, its standard error `se`, and a two-sided `p`.

        The variables are not centred, so the intercept is that of the year 0. As in nlme, a term
        that is the same for all fish of a year is judged by the number of years.
        """
        errors, names = np.linalg.norm(self._root, axis=1), self._values.index
        yearly = np.array([powers(name).keys() <= {"year", "temperature"} for name in names])
        freedom = np.where(yearly, len(self._effects) - yearly.sum(), self.records - len(names))
        p = 2 * stdtr(freedom, -np.abs(self._values / errors))
        return pd.DataFrame({"estimate": self._values, "se": errors, "p": p}).rename_axis("term")

    @property
    def covariance(self) -> pd.DataFrame:
        """The sampling covariance of the coefficients."""
        return pd.DataFrame(self._root @ self._root.T, self._values.index, self._values.index)

    @property
    def year_effects(self) -> pd.Series:
        """Each year's predicted departure from the regression."""
        return self._effects.copy()

    @property
    def comparison(self) -> pd.DataFrame:
        """The model `as fitted` and those with a term more or less, all by maximum likelihood.

        The columns are the number of `parameters`, `log_likelihood`, `aic`, and `delta_aic` from
        the model as fitted. The best comes first; one that the records cannot support has NaN.
        """
        return self._comparison.copy()

    def __repr__(self) -> str:
        years = self._effects.index
        return (
            f"<Regression of {self.rate}: {self.records:,} records in {len(years)} years, "
            f"{years[0]}-{years[-1]}>"
        )


def trend_correlation(model: Model, rows: pd.DataFrame) -> float:
    """How closely temperature follows the calendar; 0 unless the model must tell the two apart."""
    if not {"year", "temperature"} <= set(model.terms):
        return 0.0
    yearly = rows.groupby("year")["temperature"].first()
    return float(np.corrcoef(yearly.index, yearly)[0, 1])


def check(model: Model, rows: pd.DataFrame) -> None:
    """Refuse records that cannot tell the model's terms apart."""
    source, rate, years = rows.attrs["source"], model.rate, rows["year"].nunique()
    if years < FEWEST_YEARS:
        raise InputError(
            f"{source} has too few years for {rate}: {years} with a temperature, where at least "
            f"{FEWEST_YEARS} are needed. All fish of a year share one temperature, so only more "
            "years, not more fish, can tell its effect from the trend and from good and bad years."
        )
    if len(rows) < (least := max(_ROWS_PER_TERM * len(model.terms), 2 * years)):
        raise InputError(
            f"{source} has too few records for {rate}: {len(rows)} in {years} years, where at "
            f"least {least} are needed. Give one row for each fish, not yearly means."
        )
    for variable in model.terms[1:]:
        if variable in rows and np.ptp(rows[variable]) < 1e-9:
            raise InputError(
                f"{source}: the {variable} is the same in every record, so its effect on {rate} "
                f"cannot be estimated. {_leave_out(model, variable)}"
            )
    if abs(r := trend_correlation(model, rows)) > _CLOSEST_TO_TREND:
        raise InputError(
            f"{source}: in the years of these records temperature only follows the trend "
            f"(r = {r:.3f} with the year), so its effect on {rate} cannot be told from that "
            "of anything else that changed over time. Add years that break the pattern, or "
            f"credit the whole trend to temperature. {_leave_out(model, 'year')}"
        )


def _leave_out(model: Model, term: str) -> str:
    kept = list(without(model.terms, term)[1:])
    return f"To leave out the {term}, give terms={ {model.rate: kept}!r}."


def _columns(model: Model, back: Array, rows: pd.DataFrame) -> mixed.Columns:
    if model.plateau:
        levelled = held_at_peak(model.terms, rows)
        return lambda coefficients: levelled(back @ coefficients) @ back
    fixed = design(model.terms, rows) @ back
    return lambda _: fixed


def _maximise(model: Model, rows: pd.DataFrame, final: bool) -> tuple[mixed.MixedFit, Array, Array]:
    """The fit in orthogonal coordinates, the matrix that undoes them, and its years."""
    raw = design(model.terms, rows)
    sizes = np.linalg.norm(raw, axis=0)
    triangle = np.linalg.qr(raw / sizes, mode="r")
    if np.abs(np.diag(triangle)).min() < 1e-9:
        raise mixed.NoFit
    back = np.linalg.inv(triangle) / sizes[:, None] * math.sqrt(len(rows))
    values, (years, year) = rows["value"].to_numpy(), np.unique(rows["year"], return_inverse=True)
    with one_thread():
        if model.chances:
            chance, years = model.chances(partial(_columns, model, back), rows)
            return mixed.binomial(chance, values, len(back), len(years), refine=final), back, years
        length = rows["length"].to_numpy() if model.variance_by_length else None
        return mixed.normal(raw @ back, values, year, length, reml=final), back, years


def compared(model: Model, fitted: Regression, advance: Callable[[], None]) -> Regression:
    """A fit with its comparison by AIC. `advance` is called after each fit."""
    variances = 1 if model.chances else 3 if model.variance_by_length else 2
    found = {}
    for name, rival in {"as fitted": model, **model.rivals()}.items():
        try:
            likelihood = _maximise(rival, fitted._rows, final=False)[0].log_likelihood
        except mixed.NoFit:
            likelihood = math.nan
        found[name] = {"parameters": len(rival.terms) + variances, "log_likelihood": likelihood}
        advance()
    table = pd.DataFrame.from_dict(found, orient="index").rename_axis("model")
    table["aic"] = 2 * (table["parameters"] - table["log_likelihood"])
    table["delta_aic"] = table["aic"] - table["aic"].iloc[0]
    return replace(fitted, _comparison=table.sort_values("aic"))


def fit(model: Model, rows: pd.DataFrame) -> Regression:
    """The model by REML, or by Laplace's approximation if it is binomial. It has no rivals yet."""
    try:
        found, back, years = _maximise(model, rows, final=True)
    except mixed.NoFit:
        raise InputError(_why_no_fit(model, rows)) from None
    root, year = np.linalg.cholesky(found.covariance), rows["year"].to_numpy(int)
    effects = pd.Series(found.year_effects, pd.Index(years, int, name="year"), name=model.rate)
    return Regression(
        model.rate,
        len(rows),
        found.year_sd,
        found.residual_sd,
        found.sd_exponent,
        pd.Series(back @ found.coefficients, model.terms),
        back @ root,
        effects.loc[np.unique(year)],
        pd.DataFrame(found.scores @ root).groupby(year).sum(),
        rows,
        pd.DataFrame(),
    )


def _why_no_fit(model: Model, rows: pd.DataFrame) -> str:
    cause = "they have no scatter, or too few different lengths or temperatures for its terms"
    if model.chances:
        cause = "all fish of some lengths or years met the same fate, or too few lengths differ"
    if model.chances not in (None, mixed.plain_chances):
        cause = "more fish were caught again than recapture allows even if none died; or " + cause
    return (
        f"{rows.attrs['source']}: the regression of {model.rate} has no best fit to these records. "
        f"Either {cause}. Check the table, or choose fewer terms with terms=."
    )
