"""The tables of a report, each computed by the library's own functions.

Columns that end in `_low` and `_high` span the alternative assumptions, except in `bootstrap`.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from debipm import __version__
from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS
from debipm._support.errors import InputError, ModelWarning, UndefinedWarning, warn
from debipm.model.parameters import SURVIVAL_MODELS, Parameters
from debipm.model.physiology import length_at_mass
from debipm.model.survival import coldest_credible
from debipm.questions import assumptions, fishing, variability
from debipm.questions.trend import with_growth_rate
from debipm.questions.viability import ThermalLimits, thermal_limits
from debipm.report import origins
from debipm.report.inputs import MESH, Inputs
from debipm.report.warning_log import mesh_warnings_only
from debipm.solver import decomposition, season
from debipm.solver.optima import optimum
from debipm.solver.population import solve
from debipm.solver.sweeps import landscape

REFERENCE_SPR = 0.4
# The search for λ = 1 covers these °C, and this many degrees beyond the scenario's temperatures.
_SEARCH_CELSIUS, _MARGIN = (4, 30), 4


def _by_warming(inputs: Inputs, row: Callable[[float], Any]) -> pd.DataFrame:
    """One row, or one table, for each temperature, behind the columns that say which."""
    pieces = []
    for step, temperature in zip(inputs.warming, inputs.temperatures, strict=True):
        found = row(temperature)
        piece = found if isinstance(found, pd.DataFrame) else pd.DataFrame([found])
        degrees = round(temperature - ZERO_CELSIUS, 10)
        labels = {"warming": step, "celsius": degrees, "temperature": temperature}
        pieces.append(piece.assign(**labels)[[*labels, *piece]])
    return pd.concat(pieces, ignore_index=True)


def _banded(inputs: Inputs, table: Callable[[Parameters], pd.DataFrame], *names: str) -> Any:
    """The table of the report's fish, with the range of these columns over the alternatives."""
    main = table(inputs.parameters)
    with mesh_warnings_only():
        every = [main, *(table(one.parameters) for one in inputs.alternatives[1:])]
    for name in names:
        values = [one[name].to_numpy(float) for one in every]
        main[f"{name}_low"], main[f"{name}_high"] = np.fmin.reduce(values), np.fmax.reduce(values)
    return main


def _fixed_and_optimal(temperatures: Sequence[float], p: Parameters) -> pd.DataFrame:
    table = landscape(temperatures, None, p)
    table.insert(1, "celsius", (table["temperature"] - ZERO_CELSIUS).round(10))
    with warnings.catch_warnings(action="ignore", category=UndefinedWarning):  # it is a finding
        best = optimum(temperatures, p)
    return table.assign(
        optimal_kappa0=best["kappa0"], optimal_lambda=best["lambda"], boundary=best["boundary"]
    )


def summary(inputs: Inputs) -> pd.DataFrame:
    """λ at the present κ₀ and at κ₀*."""
    p = inputs.parameters
    found = _fixed_and_optimal(inputs.temperatures, p)
    table = _by_warming(inputs, lambda t: {"r0": solve(t, None, p).net_reproductive_rate})
    table.insert(3, "kappa0", p.kappa0)
    table.insert(4, "lambda", found["lambda"])
    table = table.join(found[["optimal_kappa0", "optimal_lambda", "boundary"]])
    return table.assign(gain=table["optimal_lambda"] - table["lambda"])


def growth(inputs: Inputs) -> pd.DataFrame:
    """Size at each age, and the eggs of both sexes spawned at that age."""

    def life(temperature: float, p: Parameters) -> pd.DataFrame:
        mass = season.mass_at_age(temperature, p, inputs.oldest)
        eggs = season.fecundity(mass[:-1], temperature, p) / season.FEMALE_SHARE
        columns = {"mass": mass, "length": length_at_mass(mass, p), "eggs": [0, *eggs]}
        return pd.DataFrame({"age": np.arange(len(mass)) + 1, **columns})

    return _by_warming(inputs, lambda t: _banded(inputs, lambda p: life(t, p), "mass", "eggs"))


def sizes(inputs: Inputs) -> pd.DataFrame:
    """The vital rates and stable share of each size class."""
    return _by_warming(inputs, lambda t: solve(t, None, inputs.parameters).by_size())


def sensitivity(inputs: Inputs) -> pd.DataFrame:
    """dλ/dκ₀ and its three parts."""
    p = inputs.parameters
    return _by_warming(inputs, lambda t: decomposition.sensitivity(t, None, p).totals.to_dict())


def _far_apart(inputs: Inputs) -> list[float]:
    """The few further points of the curve at which the band of κ₀* is worth its many searches."""
    steps = {inputs.curve[0], inputs.curve[-1], *inputs.warming}
    for step in inputs.curve:
        if min(abs(step - one) for one in steps) >= 2:
            steps.add(step)
    return sorted(steps - set(inputs.warming))


def curve(inputs: Inputs) -> pd.DataFrame:
    """λ and κ₀* over temperatures that reach a little beyond the scenario's."""
    temperatures = [round(inputs.temperature + step, 10) for step in inputs.curve]
    table = _fixed_and_optimal(temperatures, inputs.parameters).drop(columns="survival")
    tried = [inputs.stress_test]
    if not inputs.no_verdict:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # only the band's
            rates = [landscape(temperatures, None, one.parameters) for one in inputs.alternatives]
            tried += [one[["lambda"]].assign(warming=inputs.curve) for one in rates]
            if steps := _far_apart(inputs):
                tried.append(assumptions.table(inputs.alternatives, inputs.temperature, steps))
    for name in ("lambda", "optimal_kappa0"):
        ends = pd.concat(tried).groupby("warming")[name].agg(["min", "max"]).reindex(inputs.curve)
        table[[f"{name}_low", f"{name}_high"]] = ends.to_numpy()
    return table


def _survival_models(inputs: Inputs) -> list[Parameters]:
    p = inputs.parameters
    if p.survival != "lorenzen":
        return [inputs.meshed(p.replace(survival=model)) for model in SURVIVAL_MODELS]
    # The paper's three are pike's. Another fish is set against its own adults' survival.
    level = p.replace(survival="constant", constant_survival=math.exp(-p.natural_mortality))
    rate = landscape(inputs.temperature, None, p)["lambda"].item()
    try:
        return [p, with_growth_rate(rate, inputs.temperature, inputs.meshed(level))]
    except InputError as error:
        warn(f"Constant survival is left out. {error}")
        return [p]


def survival(inputs: Inputs) -> pd.DataFrame:
    """λ and κ₀* under other survival models."""
    with mesh_warnings_only():
        models = _survival_models(inputs)
        pieces = [_fixed_and_optimal(inputs.temperatures, p) for p in models]
    table = pd.concat(pieces, ignore_index=True)
    table.insert(1, "warming", inputs.warming * len(models))
    return table


def _searched(inputs: Inputs) -> tuple[float, float]:
    coolest, warmest = (inputs.temperatures[end] - ZERO_CELSIUS for end in (0, -1))
    low = ZERO_CELSIUS + min(_SEARCH_CELSIUS[0], math.floor(coolest))
    high = ZERO_CELSIUS + max(_SEARCH_CELSIUS[1], math.ceil(warmest) + _MARGIN)
    return max(low, COLDEST, coldest_credible(inputs.given)), min(high, WARMEST)


def limits(inputs: Inputs, p: Parameters) -> ThermalLimits:
    """Where λ crosses 1, among the temperatures at which survival is credible."""
    return thermal_limits(_searched(inputs), None, p)


def adapted_limits(inputs: Inputs, fixed: ThermalLimits) -> ThermalLimits:
    """The same if κ₀ follows κ₀*."""
    low, high = fixed.searched
    if fixed.warm is not None:
        # Adapting can only raise λ, so its warm limit lies above this one.
        low, high = max(fixed.warm - 0.1, low), min(fixed.warm + _MARGIN, high)
    elif fixed.viable and fixed.cold is None:
        return fixed
    with mesh_warnings_only():
        return thermal_limits((low, high), None, inputs.parameters, adapt=True)


def _reference_points(temperature: float, p: Parameters) -> dict[str, float]:
    return {
        "critical_fishing_mortality": fishing.critical_fishing_mortality(temperature, None, p),
        "spr": fishing.harvest_curve(temperature, None, p)["spr"].item(),
        "f40": fishing.mortality_at_spr(temperature, None, p, REFERENCE_SPR),
    }


def fishery(inputs: Inputs) -> pd.DataFrame:
    """The eggs that the fishery leaves, λ with and without it, its yield, and two levels of F."""
    p = inputs.parameters

    def row(t: float) -> dict[str, float]:
        both = fishing.harvest_curve(t, None, p, fishing_mortality=[0, p.fishing_mortality])
        fished = both.drop(columns="spr").loc[1]
        return {**fished, "unfished_lambda": both.loc[0, "lambda"], **_reference_points(t, p)}

    with mesh_warnings_only():
        table = _by_warming(inputs, row)
    if table["spr"].min() > 1 - 1e-6:
        warn("No fish lies between harvest_min_length and harvest_max_length, which are in cm.")
    return table


def harvest(inputs: Inputs) -> pd.DataFrame:
    """λ, yield and the spawning potential ratio against F."""
    levels = np.linspace(0, max(0.6, 2 * inputs.parameters.fishing_mortality), 13)
    banded = inputs.temperatures[inputs.warming.index(inputs.furthest)]

    def against_fishing(t: float) -> pd.DataFrame:
        def one(p: Parameters) -> pd.DataFrame:
            return fishing.harvest_curve(t, None, p, fishing_mortality=levels)

        return _banded(inputs, one, "lambda", "spr") if t == banded else one(inputs.parameters)

    return _by_warming(inputs, against_fishing)


def _warm_limit(found: ThermalLimits) -> float:
    """Infinite if it lies beyond the search, and NaN if the stock grows at no temperature."""
    return found.warm or (math.inf if found.viable else math.nan)


def stress(inputs: Inputs) -> pd.DataFrame:
    """The table of `stress_test`, with the other numbers on which the report has a finding."""
    rows = []
    with mesh_warnings_only():
        for p in (one.parameters for one in inputs.alternatives):
            warm = math.nan if inputs.no_verdict else _warm_limit(limits(inputs, p))
            for t in np.add(inputs.temperature, inputs.judged).round(10):
                row = {"mass": season.mass_at_age(t, p, inputs.age)[-1], "warm_limit": warm}
                rows.append(row | (_reference_points(t, p) if p.fishing_mortality else {}))
    return inputs.stress_test.join(pd.DataFrame(rows))


def bootstrap(inputs: Inputs) -> pd.DataFrame:
    """95% intervals over the fit's resamples, now and under the largest change in temperature."""
    assert inputs.fit
    mesh = {name: getattr(inputs.parameters, name) for name in MESH}
    fit = replace(inputs.fit, parameters=inputs.fit.parameters.replace(**mesh))
    table = _by_warming(inputs, lambda _: {"draws": len(fit.draws)})
    table = table[table["warming"].isin([0, inputs.furthest])].reset_index(drop=True)
    with mesh_warnings_only():
        best = fit.optimum_band(table["temperature"])
        rates = np.array(
            [landscape(table["temperature"], None, p)["lambda"] for p in fit.parameter_sets()]
        )
    changes = rates - rates[:, table["warming"] == 0]
    for name, draws in {"lambda": rates, "change": changes}.items():
        # With few draws, rounding outwards keeps an interval from being too narrow.
        table[f"{name}_low"] = np.quantile(draws, 0.025, axis=0, method="lower")
        table[f"{name}_high"] = np.quantile(draws, 0.975, axis=0, method="higher")
    return table.join(best[["kappa0_low", "kappa0_high"]].add_prefix("optimal_"))


def summers(inputs: Inputs) -> pd.DataFrame:
    """Long-run growth when summers are drawn from the record, shifted by each warming."""
    assert inputs.seasons is not None
    departures = inputs.seasons["temperature"].dropna() - inputs.temperature

    def row(temperature: float) -> dict[str, float]:
        result = variability.stochastic_growth(departures + temperature, None, inputs.parameters)
        return {
            "spread": result.spread,
            "lambda": result.constant_growth_rate,
            "stochastic_lambda": result.growth_rate,
            "standard_error": result.growth_rate * result.standard_error,
        }

    return _by_warming(inputs, row)


def _as_typed(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_as_typed(one)}" for key, one in value.items())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_typed, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return value.name if isinstance(value, Path) else str(value)


def settings(inputs: Inputs) -> pd.DataFrame:
    """The scenario's settings but for its parameters, and the version of debipm."""
    values = {one.name: getattr(inputs.scenario, one.name) for one in fields(inputs.scenario)}
    values = {"scenario": values.pop("source"), **values, "temperature": inputs.temperature}
    for name in ("temperature", "thermal_optimum"):
        if kelvin := values[name]:
            values[name] = f"{kelvin - ZERO_CELSIUS:z.2f} °C ({kelvin:.2f} K)"
    for table in ("fish", "assumptions"):
        values |= {f"{table}.{key}": one for key, one in (values.pop(table) or {}).items()}
    unused = ["parameters"] if inputs.fit else ["parameters", "constant_kappa", "bootstrap"]
    values |= dict.fromkeys(unused) | {"debipm_version": __version__}
    rows = [(key, _as_typed(value)) for key, value in values.items() if value is not None]
    return pd.DataFrame(rows, columns=["setting", "value"])


def planned(inputs: Inputs) -> dict[str, Callable[[Inputs], pd.DataFrame]]:
    """What computes each table that these inputs call for, by the table's name."""
    plan: dict[str, Callable[[Inputs], pd.DataFrame]] = {"summary": summary, "assumptions": stress}
    plan |= {one.__name__: one for one in (growth, sizes, sensitivity, curve, survival)}
    if inputs.given.fishing_mortality > 0:
        plan |= {"fishing": fishery, "harvest": harvest}
    if (seasons := inputs.seasons) is not None:
        plan["seasons"] = lambda _: seasons
        if seasons["temperature"].count() > 1:
            plan["summers"] = summers
    if fit := inputs.fit:
        plan["fit_growth"] = lambda _: fit.observed_growth()
        plan["fit_fecundity"] = lambda _: fit.observed_fecundity()
        if len(fit.draws):
            plan["bootstrap"] = bootstrap
    if stock := inputs.stock:
        plan["lengths"] = lambda _: stock.lengths
    return plan | {"parameters": origins.table, "inputs": settings}
