"""Vital rates from records: what an estimate holds, and the run of fits that leads to one."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import Any

import pandas as pd

from debipm._support.checks import Progress, as_list
from debipm._support.errors import InputError, unknown_name, warn
from debipm._support.text import plain
from debipm.companions._estimation import regression
from debipm.companions._estimation.regression import Model, Regression

_FEW_YEARS = 15
_CLOSE_TO_TREND = 0.8
_CLEARLY_BETTER = 10
"""A difference in AIC that chance seldom gives, even among a few dozen rivals."""
_MARGIN = 1.0
"""How far beyond the recorded years, in °C, a regression is used without a warning."""


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """Vital rates estimated from records. `print` gives a summary."""

    parameters: Any
    """The complete set, for the model's other functions."""
    regressions: Mapping[str, Regression]
    """The rates that were estimated, by name."""
    borrowed: tuple[str, ...]
    """The rates that were not, and so keep the values that they had: Windermere's by default."""
    notes: tuple[str, ...]
    """What the estimate rests on. Those that call for care were also given as warnings."""
    annual_celsius: float
    """The mean temperature of the years with records, in °C."""
    annual_sd: float
    """Its standard deviation between those years."""

    def _stacked(self, table: str) -> pd.DataFrame:
        parts = {rate: getattr(one, table) for rate, one in self.regressions.items()}
        return pd.concat(parts, names=["rate"])

    @property
    def coefficients(self) -> pd.DataFrame:
        """Every `Regression.coefficients`, indexed by `rate` and `term`."""
        return self._stacked("coefficients")

    @property
    def comparison(self) -> pd.DataFrame:
        """Every `Regression.comparison`, indexed by `rate` and `model`."""
        return self._stacked("comparison")

    @property
    def year_effects(self) -> pd.DataFrame:
        """A column for each estimated rate, indexed by year."""
        effects = {rate: one.year_effects for rate, one in self.regressions.items()}
        return pd.DataFrame(effects).sort_index()

    def _summary(self) -> pd.DataFrame:
        rows = {
            rate: (one.records, len(one.year_effects), one.year_sd, one.residual_sd)
            for rate, one in self.regressions.items()
        }
        columns = ["records", "years", "SD of years", "SD of fish"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def __repr__(self) -> str:
        table = self._summary().to_string(float_format="{:.3g}".format, na_rep="")
        notes = (textwrap.fill(f"- {note}", 80, subsequent_indent="  ") for note in self.notes)
        return plain("\n".join([table, *notes]))

    def _repr_html_(self) -> str:
        table = self._summary().to_html(float_format="{:.3g}".format, na_rep="")
        return f"{table}<ul>{''.join(f'<li>{escape(note)}</li>' for note in self.notes)}</ul>"


def with_chosen_terms(models: Mapping[str, Model], chosen: Any) -> dict[str, Model]:
    """The models, with the terms that the argument `terms` leaves them."""
    if not isinstance(chosen, Mapping | None):
        raise InputError("terms must give a list for each rate, as in {'age1': ['temperature']}.")
    models = dict(models)
    for rate, names in (chosen or {}).items():
        if rate not in models:
            raise unknown_name("rate", rate, models)
        known, wanted = models[rate].terms, as_list(names)
        for name in wanted:
            if name not in known:
                raise InputError(
                    f"The model has no parameter for a term {name!r} in {rate}. "
                    f"Choose from: {', '.join(known[1:])}."
                )
        kept = (term for term in known if term == "intercept" or term in wanted)
        models[rate] = models[rate].with_terms(tuple(kept))
    return models


class Fitting:
    """The regressions of one estimate as they are made, with the `changes` and `notes` so far."""

    def __init__(
        self,
        base: Any,
        plan: Mapping[str, Model],
        rows: Mapping[str, pd.DataFrame],
        notes: list[str],
        progress: Progress | None,
    ) -> None:
        """Every table is checked first, so that no refusal comes after a wait."""
        self.plan = {rate: plan[rate] for rate in rows}
        for rate, model in self.plan.items():
            regression.check(model, rows[rate])
        self.base, self.notes, self._progress, self._done = base, notes, progress, 0
        self.regressions: dict[str, Regression] = {}
        # The mesh must leave the longest fish room to grow.
        longest = pd.concat(some["length"] for some in rows.values()).max()
        self.changes: dict[str, Any] = {"max_length": max(base.max_length, round(1.1 * longest))}

    def caution(self, message: str) -> None:
        """Note something that calls for care, and warn of it."""
        self.notes.append(message)
        warn(message)

    def _advance(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._done, sum(len(one.rivals()) + 2 for one in self.plan.values()))

    def add(self, found: Regression, changes: Mapping[str, Any]) -> None:
        """Keep the fit of a planned model, its comparison, and the parameters that it gives."""
        self._advance()
        rate = found.rate
        self.regressions[rate] = regression.compared(self.plan[rate], found, self._advance)
        self.changes |= changes
        # The models have the scatter of single fish for lengths only.
        if rate == "age1":
            self.changes["age1_sd"] = found.residual_sd
        elif rate == "growth":
            self.changes["growth_variance"] = found.residual_sd**2
            # The exponent of a variance is twice that of its standard deviation.
            self.changes["growth_variance_exponent"] = 2 * found.sd_exponent

    def _weigh_evidence(self) -> None:
        few, trending, rivals = [], [], []
        for rate, one in self.regressions.items():
            if len(one.year_effects) < _FEW_YEARS:
                few.append(f"{rate} ({len(one.year_effects)} years)")
            if abs(r := regression.trend_correlation(self.plan[rate], one._rows)) > _CLOSE_TO_TREND:
                trending.append(f"{rate} (r = {r:.2f})")
            gain = -one.comparison["delta_aic"]
            if gain.max() > _CLEARLY_BETTER:
                rivals.append(f"{rate} {gain.idxmax()}, by {gain.max():.0f}")
        if few:
            self.caution(
                f"Few years stand behind the effects of temperature and years on {', '.join(few)}."
            )
        if trending:
            self.caution(
                f"Temperature largely follows the trend for {', '.join(trending)}, so the two are "
                "hard to tell apart."
            )
        if rivals:
            self.notes.append(
                f"Another model has a much lower AIC: {'; '.join(rivals)}. See comparison."
            )

    def _temperatures(self, borrowed: tuple[str, ...]) -> dict[str, float]:
        """The range of annual means over which every rate has support."""
        base, seen = self.base, [one._rows["temperature"] for one in self.regressions.values()]
        low = round(max(one.min() for one in seen) - _MARGIN, 1)
        high = round(min(one.max() for one in seen) + _MARGIN, 1)
        if borrowed and base.coolest <= (low + high) / 2 <= base.warmest:
            low, high = max(low, base.coolest), min(high, base.warmest)
        elif borrowed:
            self.caution(
                f"This lake is at about {(low + high) / 2:.1f} °C, but the borrowed rates hold for "
                f"{base.coolest:g} to {base.warmest:g} °C only."
            )
        return {"coolest": min(low, high), "warmest": max(low, high)}

    def finish(self, rates: Iterable[str]) -> dict[str, Any]:
        """The fields of the `Estimate`, for a model that has all these `rates`."""
        self._weigh_evidence()
        if borrowed := tuple(rate for rate in rates if rate not in self.regressions):
            own = self.base != type(self.base)()
            whose = "those of the given parameters" if own else "Windermere's"
            self.notes.append(f"Rates without records are {whose}: {', '.join(borrowed)}.")
        rows = pd.concat(one._rows for one in self.regressions.values())
        yearly = rows.groupby("year")["temperature"].first()
        return {
            "parameters": self.base.replace(**self.changes, **self._temperatures(borrowed)),
            "regressions": MappingProxyType(self.regressions),
            "borrowed": borrowed,
            "notes": tuple(self.notes),
            "annual_celsius": float(yearly.mean()),
            "annual_sd": float(yearly.std()),
        }


def fields(model: Model, values: Mapping[str, float], held: Mapping[str, float]) -> dict[str, Any]:
    """The parameters that coefficients give. A term of `model` that was not fitted is zero."""
    left = regression.holding({**dict.fromkeys(model.terms, 0.0), **values}, held)
    return {f"{model.rate}_{term}": value for term, value in left.items()}
