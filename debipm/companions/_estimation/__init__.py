"""Vital rates from records: what an estimate holds, and the run of fits that leads to one."""

import textwrap
from collections.abc import Mapping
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
from debipm.companions._pike import PikeParameters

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
    """The regressions of one estimate as they are made, with what there is to say of them."""

    def __init__(self, plan: list[tuple[Model, pd.DataFrame]], progress: Progress | None) -> None:
        """Every table is checked first, so that no refusal comes after a wait."""
        for model, rows in plan:
            regression.check(model, rows)
        self.regressions: dict[str, Regression] = {}
        self.notes: list[str] = []
        self._progress, self._done = progress, 0
        self._total = sum(len(model.rivals()) + 2 for model, _ in plan)
        self._longest = pd.concat(rows["length"] for _, rows in plan).max()

    def mesh(self, base: Any) -> dict[str, Any]:
        """The change that leaves the longest fish room to grow, if `base` does not."""
        return {"max_length": max(base.max_length, round(1.1 * self._longest))}

    def instead(self, model: Model, chosen: regression.Terms) -> Model:
        """A planned model with other terms, and so with another number of rivals."""
        other = model.with_terms(chosen)
        self._total += len(other.rivals()) - len(model.rivals())
        return other

    def caution(self, message: str) -> None:
        """Note something that calls for care, and warn of it."""
        self.notes.append(message)
        warn(message)

    def _advance(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._done, self._total)

    def add(self, model: Model, found: Regression) -> None:
        """Keep a fitted model, with its comparison."""
        self._advance()
        self.regressions[model.rate] = regression.compared(model, found, self._advance)

    def _by_rate(self, message: str, found: Mapping[str, str]) -> None:
        if found:
            self.caution(message.format(", ".join(f"{rate} ({n})" for rate, n in found.items())))

    def _weigh_evidence(self) -> None:
        few, trending, rivals = {}, {}, {}
        for rate, one in self.regressions.items():
            if len(one.year_effects) < _FEW_YEARS:
                few[rate] = f"{len(one.year_effects)} years"
            if {"year", "temperature"} <= set(one.covariance):
                r = regression.trend_correlation(one._rows)
                if abs(r) > _CLOSE_TO_TREND:
                    trending[rate] = f"r = {r:.2f}"
            gain = -one.comparison["delta_aic"]
            if gain.max() > _CLEARLY_BETTER:
                rivals[rate] = f"{gain.idxmax()}, by {gain.max():.0f}"
        self._by_rate("Few years stand behind the effects of temperature and years on {}.", few)
        self._by_rate(
            "Temperature largely follows the trend for {}, so the two are hard to tell apart.",
            trending,
        )
        if rivals:
            better = "; ".join(f"{rate} {rival}" for rate, rival in rivals.items())
            self.notes.append(f"Another model has a much lower AIC: {better}. See comparison.")

    def _temperatures(self, borrowed: list[str], base: PikeParameters) -> dict[str, float]:
        """The range of annual means over which every rate has support."""
        seen = [one._rows["temperature"] for one in self.regressions.values()]
        low = round(max(one.min() for one in seen) - _MARGIN, 1)
        high = round(min(one.max() for one in seen) + _MARGIN, 1)
        if borrowed:
            middle = (low + high) / 2
            if base.coolest <= middle <= base.warmest:
                low, high = max(low, base.coolest), min(high, base.warmest)
            else:
                self.caution(
                    f"This lake is at about {middle:.1f} °C, but the borrowed rates hold for "
                    f"{base.coolest:g} to {base.warmest:g} °C only."
                )
        return {"coolest": min(low, high), "warmest": max(low, high)}

    def finish(self, rates: list[str], base: PikeParameters, changes: dict[str, Any]) -> dict:
        """The fields of an `Estimate` that gives `base` these changes. `rates` are all it has."""
        self._weigh_evidence()
        borrowed = [rate for rate in rates if rate not in self.regressions]
        if borrowed:
            whose = "Windermere's" if base == type(base)() else "those of the given parameters"
            self.notes.append(f"Rates without records are {whose}: {', '.join(borrowed)}.")
        rows = pd.concat(one._rows for one in self.regressions.values())
        yearly = rows.groupby("year")["temperature"].first()
        limits = self._temperatures(borrowed, base)
        return {
            "parameters": base.replace(**changes, **limits),
            "regressions": MappingProxyType(self.regressions),
            "borrowed": tuple(borrowed),
            "notes": tuple(self.notes),
            "annual_celsius": float(yearly.mean()),
            "annual_sd": float(yearly.std()),
        }


def fields(model: Model, values: Mapping[str, float], held: Mapping[str, float]) -> dict[str, Any]:
    """The parameters that coefficients give. A term of `model` that was not fitted is zero."""
    left = regression.holding({**dict.fromkeys(model.terms, 0.0), **values}, held)
    return {f"{model.rate}_{term}": value for term, value in left.items()}


def variance_fields(found: Regression) -> dict[str, float]:
    """The parameters for the scatter of single fish, which the models have for lengths only."""
    if found.rate == "growth":
        # The exponent of a variance is twice that of its standard deviation.
        exponent = 2 * found.sd_exponent
        return {"growth_variance": found.residual_sd**2, "growth_variance_exponent": exponent}
    return {"age1_sd": found.residual_sd} if found.rate == "age1" else {}
