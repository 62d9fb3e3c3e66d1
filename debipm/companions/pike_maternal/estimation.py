"""The regressions of Vindenes et al. (2016, Table 3) from a lake's own records."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Progress
from debipm._support.parallel import one_thread
from debipm.companions._estimation import regression, result
from debipm.companions._estimation.regression import Model
from debipm.companions._estimation.result import Estimate, Fitting
from debipm.companions._estimation.tables import ByYear, Tables
from debipm.companions._estimation.terms import without
from debipm.companions.pike_maternal.parameters import WINDERMERE, MaternalParameters, checked
from debipm.records.table import Source

_AVERAGED = ("year", "month", "condition")
_SPAWNER = ("intercept", "length", "month", "condition", "year", "year_squared", "length_year")
_WARMTH = ("temperature", "length_temperature")
_POWERS = ("length", "length_squared", "length_cubed", "length_fourth")
MODELS = {
    "growth": Model(
        "growth",
        ("intercept", *_POWERS, "age1", "length_age1", *_WARMTH, "year"),
        ("temperature_squared",),
        variance_by_length=True,
    ),
    "age1": Model("age1", ("intercept", "temperature", "year"), ("temperature_squared",)),
    "eggs": Model("eggs", _SPAWNER, ("length_squared", *_WARMTH), variance_by_length=True),
    "egg_weight": Model("egg_weight", (*_SPAWNER, "length_squared", *_WARMTH)),
}


def _rows(tables: Tables) -> dict[str, pd.DataFrame]:
    rows = {}
    if "growth" in tables:
        steps, first = tables.growth()
        steps = tables.keep(steps, steps["age1"].notna(), "no length at age 1")
        rows = {"growth": steps, "age1": first}
    if "fecundity" in tables:
        spawners = tables.spawners(with_egg_weight=True)
        rows["eggs"] = spawners.assign(value=np.sqrt(spawners["eggs"]))
        if "egg_mass" in spawners:
            weighed = tables.keep(spawners, spawners["egg_mass"].notna(), "no egg weight")
            rows["egg_weight"] = weighed.assign(value=weighed["egg_mass"])
    return rows


def _for_columns(model: Model, rows: pd.DataFrame) -> Model:
    """The model without the month or the condition, if the records lack them."""
    for variable in {"month", "condition"}.difference(rows):
        kept, others = without(model.terms, variable), without(model.others, variable)
        model = model._replace(terms=kept, others=others)
    return model


def estimate(
    growth: Source | None = None,
    fecundity: Source | None = None,
    *,
    temperatures: Source | ByYear,
    parameters: MaternalParameters = WINDERMERE,
    terms: Mapping[str, Sequence[str]] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Estimate:
    """Fit growth with length at age 1, that length itself, eggs and egg weight to a lake's records.

    The arguments are those of `pike_length.estimate`. `fecundity` may also hold the weight of one
    egg, the month of capture and an index of condition. The year, the month and the condition are
    held at their means. Survival and maturity keep their values in `parameters`.
    """
    base, models = checked(parameters), result.with_chosen_terms(MODELS, terms)
    tables = Tables({"growth": growth, "fecundity": fecundity}, temperatures, reading)
    plan = [(_for_columns(models[rate], rows), rows) for rate, rows in _rows(tables).items()]
    fitting = Fitting(plan, progress)
    fitting.notes += tables.notes

    changes = fitting.mesh(base)
    with one_thread():
        for model, rows in plan:
            found = regression.fit(model, rows)
            fitting.add(model, found)
            held = dict.fromkeys(_AVERAGED, 0.0) | dict(rows.filter(_AVERAGED).mean())
            changes |= result.fields(MODELS[model.rate], found._values, held)
            changes |= result.variance_fields(found)
    if "age1" in fitting.regressions:
        longest = np.ceil(fitting.regressions["age1"]._rows["value"].max())
        changes["max_age1_length"] = max(base.max_age1_length, longest)
    if "egg_weight" in fitting.regressions:
        typical = fitting.regressions["egg_weight"]._rows["value"].mean()
        fitting.notes.append(
            f"These eggs weigh {typical:.3g} g on average. The scenarios for their survival are "
            "centred on Windermere's egg and year: set mean_egg_weight and mean_celsius in yours."
        )
    return Estimate(**fitting.finish([*MODELS, "survival", "maturity"], base, changes))
