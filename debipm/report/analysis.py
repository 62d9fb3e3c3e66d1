"""The numbers of a report: its tables, each computed by the library's own functions.

Columns that end in `_low` and `_high` span the alternative assumptions, except in `bootstrap`.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from debipm import __version__
from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array
from debipm._support.errors import InputError, MeshWarning, ModelWarning, collected, warn
from debipm._support.files import FilePath
from debipm._support.parallel import one_thread
from debipm._support.text import plain
from debipm.calibration import Fit
from debipm.calibration.origins import GIVEN, PAPER
from debipm.model.parameters import PIKE, SURVIVAL_MODELS, Parameters
from debipm.model.physiology import length_at_mass
from debipm.model.survival import coldest_credible
from debipm.questions import assumptions, fishing, variability
from debipm.questions.trend import with_growth_rate
from debipm.questions.viability import ThermalLimits, thermal_limits
from debipm.report.inputs import MESH, Inputs, read_inputs
from debipm.report.scenario import Scenario, read_scenario
from debipm.solver import decomposition, season
from debipm.solver.optima import optimum
from debipm.solver.population import solve
from debipm.solver.sweeps import landscape

REFERENCE_SPR = 0.4
_OTHER_STEEPNESS = (0.5, 0.9)
# The search for λ = 1 covers these °C, and this many degrees beyond the scenario's temperatures.
_SEARCH_CELSIUS, _MARGIN = (4, 30), 4


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Everything that a report says, as `analyse` returns it."""

    title: str
    temperature: float
    """The growing-season temperature now, in K."""
    parameters: Parameters
    """The fish of the report, for any function of the library."""
    limits: ThermalLimits
    """Where λ crosses 1 at the present κ₀."""
    adapted_limits: ThermalLimits
    """The same if κ₀ follows κ₀*. Where `limits` has a warm end, only that end is searched."""
    warnings: tuple[str, ...]
    """Each concern about the data or the model, once."""
    _tables: Mapping[str, pd.DataFrame]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table, by name. Temperatures are in K and masses in g."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def still_pike(self) -> tuple[str, ...]:
        """The names of the parameters whose values are Windermere pike's."""
        table = self._tables["parameters"]
        return tuple(table["name"][table["origin"] == PAPER])

    def __repr__(self) -> str:
        return plain(f"<Results for {self.title!r}: {', '.join(self._tables)}>")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Results):
    """The results as the sections of the page are given them. What this adds is not public."""

    inputs: Inputs
    cautions: tuple[ModelWarning, ...]
    """The warnings themselves, each with its kind and its remedy."""

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def __getitem__(self, name: str) -> pd.DataFrame:
        """A table, without the rows on which the report gives no verdict."""
        table = self._tables[name]
        if "warming" in table and self.inputs.not_pike:
            return table[table["warming"] == 0]
        return table

    def at(self, name: str, step: float) -> pd.DataFrame:
        """The rows of a table for one change in temperature."""
        return self[name][self[name]["warming"] == step]


def _by_warming(inputs: Inputs, row: Callable[[float], Any]) -> pd.DataFrame:
    """One row, or one table, for each temperature, behind the columns that say which."""
    pieces = []
    for step in inputs.warming:
        found = row(water := inputs.water(step))
        piece = found if isinstance(found, pd.DataFrame) else pd.DataFrame([found])
        labels = {"warming": step, "celsius": round(water - ZERO_CELSIUS, 10), "temperature": water}
        pieces.append(piece.assign(**labels)[[*labels, *piece]])
    return pd.concat(pieces, ignore_index=True)


def _with_ranges(tables: Sequence[pd.DataFrame], *names: str) -> pd.DataFrame:
    """The first table, with the range of these columns over all of them."""
    ends: dict[str, Array] = {}
    for name in names:
        values = [one[name].to_numpy(float) for one in tables]
        ends |= {f"{name}_low": np.fmin.reduce(values), f"{name}_high": np.fmax.reduce(values)}
    return tables[0].assign(**ends)


def _fixed_and_optimal(inputs: Inputs, steps: Sequence[float], p: Parameters) -> pd.DataFrame:
    waters = [inputs.water(step) for step in steps]
    table, best = landscape(waters, None, p), optimum(waters, p)
    table.insert(1, "warming", steps)
    table.insert(2, "celsius", (table["temperature"] - ZERO_CELSIUS).round(10))
    return table.assign(
        optimal_kappa0=best["kappa0"], optimal_lambda=best["lambda"], boundary=best["boundary"]
    )


def _summary(inputs: Inputs) -> pd.DataFrame:
    """λ at the present κ₀ and at κ₀*."""
    p = inputs.parameters
    found = _fixed_and_optimal(inputs, inputs.warming, p).drop(columns="survival")
    found.insert(5, "r0", [solve(t, None, p).net_reproductive_rate for t in found["temperature"]])
    return found.assign(gain=found["optimal_lambda"] - found["lambda"])


def _growth(inputs: Inputs, temperature: float) -> pd.DataFrame:
    """Size at each age, and the eggs of both sexes spawned at that age."""
    lives = []
    for p in (one.parameters for one in inputs.alternatives):
        mass = season.mass_at_age(temperature, p, inputs.oldest)
        eggs = season.fecundity(mass[:-1], temperature, p) / season.FEMALE_SHARE
        columns = {"mass": mass, "length": length_at_mass(mass, p), "eggs": [0, *eggs]}
        lives.append(pd.DataFrame({"age": np.arange(len(mass)) + 1, **columns}))
    return _with_ranges(lives, "mass", "eggs")


def _curve(inputs: Inputs, stress: pd.DataFrame) -> pd.DataFrame:
    """λ and κ₀* over temperatures that reach a little beyond the scenario's."""
    table = _fixed_and_optimal(inputs, inputs.curve, inputs.parameters).drop(columns="survival")
    tried = [stress]
    if steps := sorted(set(inputs.curve) - set(inputs.warming)):
        with collected():  # these only draw a band
            for one in inputs.alternatives:
                rates = landscape([inputs.water(step) for step in steps], None, one.parameters)
                tried.append(rates[["lambda"]].assign(warming=steps))
    for name in ("lambda", "optimal_kappa0"):
        ends = pd.concat(tried).groupby("warming")[name].agg(["min", "max"]).reindex(inputs.curve)
        table[[f"{name}_low", f"{name}_high"]] = ends.to_numpy()
    return table.drop(columns="warming").assign(warming=inputs.curve)  # new columns go last


def _survival(inputs: Inputs) -> pd.DataFrame:
    """λ and κ₀* under other survival models."""
    p, today = inputs.parameters, inputs.temperature
    if p.survival != "lorenzen":
        # Fish that survive better grow larger, and a graded mesh is cheap to lengthen.
        longer = p.replace(max_mass=2 * p.max_mass) if inputs.picks_mesh else p
        models = [
            p if one == p.survival else longer.replace(survival=one) for one in SURVIVAL_MODELS
        ]
    else:  # The paper's three are pike's. Another fish is set against its own adults' survival.
        level = p.replace(survival="constant", constant_survival=math.exp(-p.natural_mortality))
        models, rate = [p], landscape(today, None, p)["lambda"].item()
        with suppress(InputError):  # no egg survival gives that λ, so there is no contrast
            models.append(with_growth_rate(rate, today, level))
    tables = [_fixed_and_optimal(inputs, inputs.warming, one) for one in models]
    return pd.concat(tables, ignore_index=True)


def _searched(inputs: Inputs) -> tuple[float, float]:
    """The temperatures between which λ = 1 is sought, and survival is credible."""
    coolest, warmest = (inputs.water(inputs.warming[end]) - ZERO_CELSIUS for end in (0, -1))
    low = ZERO_CELSIUS + min(_SEARCH_CELSIUS[0], math.floor(coolest))
    high = ZERO_CELSIUS + max(_SEARCH_CELSIUS[1], math.ceil(warmest) + _MARGIN)
    return max(low, COLDEST, coldest_credible(inputs.parameters)), min(high, WARMEST)


def _warm_limit(inputs: Inputs, p: Parameters, rates: pd.DataFrame) -> float:
    """Infinite if it lies beyond the search, and NaN if the stock grows at no temperature."""
    low, high = _searched(inputs)
    # It mostly lies a little above the warmest water in which the stock is known to grow.
    start = max(rates["temperature"][rates["lambda"] > 1], default=inputs.temperature) - 0.5
    found = thermal_limits(np.clip([start, start + 6], low, high), None, p)
    if not found.warm:
        found = thermal_limits((low, high), None, p)
    return found.warm or (math.inf if found.viable else math.nan)


def _adapted_limits(inputs: Inputs, fixed: ThermalLimits) -> ThermalLimits:
    """The same if κ₀ follows κ₀*."""
    low, high = fixed.searched
    if fixed.warm is not None:
        # Adapting can only raise λ, so its warm limit lies above this one.
        low, high = max(fixed.warm - 0.1, low), min(fixed.warm + _MARGIN, high)
    elif fixed.viable and fixed.cold is None:
        return fixed
    return thermal_limits((low, high), None, inputs.parameters, adapt=True)


def _reference_points(stock: fishing.Fishery) -> dict[str, float]:
    return {
        "critical_fishing_mortality": stock.critical_mortality(),
        "spr": stock.spawning_ratio(stock.parameters),
        "f40": stock.mortality_at_spr(REFERENCE_SPR),
    }


def _stress(inputs: Inputs, summary: pd.DataFrame) -> pd.DataFrame:
    """The table of `stress_test`, with the other numbers on which the report has a finding."""
    table = assumptions.table(inputs.alternatives, inputs.temperature, inputs.judged)
    rows, bounds = [], summary["optimal_kappa0"][summary["boundary"]].tolist()
    for one in inputs.alternatives:
        p, rates = one.parameters, table[table["assumption"] == one.name]
        warm = math.nan if inputs.not_pike else _warm_limit(inputs, p, rates)
        for water in map(inputs.water, inputs.judged):
            row = {"mass": season.mass_at_age(water, p, inputs.age)[-1], "warm_limit": warm}
            if inputs.fished:
                row |= _reference_points(fishing.Fishery(water, None, p))
            # At the present κ₀, far below the bound, the slope can steepen while κ₀* falls.
            if bounds:
                row["selection"] = decomposition.sensitivity(water, bounds[0], p).total
            rows.append(row)
    return table.join(pd.DataFrame(rows))


def _fishery(inputs: Inputs, temperature: float) -> dict[str, float]:
    """The eggs that the fishery leaves, λ with and without it, its yield, and two levels of F."""
    p = inputs.parameters
    stock = fishing.Fishery(temperature, None, p)
    stock.audit([p.fishing_mortality])
    return {
        "fishing_mortality": p.fishing_mortality,
        "lambda": stock.growth_rate(p.fishing_mortality).value,
        "yield_per_recruit": stock.recruit(p).grams_caught,
        "unfished_lambda": stock.growth_rate(0).value,
        **_reference_points(stock),
    }


def _harvest(inputs: Inputs, temperature: float) -> pd.DataFrame:
    """λ, yield and the spawning potential ratio against F; with ranges for the largest change."""
    levels = np.linspace(0, max(0.6, 2 * inputs.parameters.fishing_mortality), 13)
    banded = temperature == inputs.water(inputs.furthest)
    fish = [one.parameters for one in inputs.alternatives[: None if banded else 1]]
    found = [fishing.harvest_curve(temperature, None, p, fishing_mortality=levels) for p in fish]
    return _with_ranges(found, "lambda", "spr") if banded else found[0]


def _compare(inputs: Inputs, p: Parameters, **changes: Any) -> pd.DataFrame:
    scenario = inputs.scenario
    usual = {"rules": scenario.rules, "warming": inputs.judged, "steepness": scenario.steepness}
    return fishing.compare_rules(inputs.temperature, None, p, **{**usual, **changes})


def _rule_tests(inputs: Inputs) -> pd.DataFrame:
    """Each rule at other values of steepness, and under every other assumption."""
    steepness = list(dict.fromkeys([inputs.scenario.steepness, *_OTHER_STEEPNESS]))
    tried = {"baseline": _compare(inputs, inputs.parameters, steepness=steepness)}
    tried |= {one.name: _compare(inputs, one.parameters) for one in inputs.alternatives[1:]}
    return pd.concat(tried, names=["assumption"]).reset_index("assumption").reset_index(drop=True)


def _rules(inputs: Inputs, tests: pd.DataFrame) -> pd.DataFrame:
    """Today's rule and each proposal, with their ranges."""
    main, tried = _compare(inputs, inputs.parameters), []
    base = pd.MultiIndex.from_frame(main[["warming", "base"]])
    for _, rows in tests[tests["steepness"] == inputs.scenario.steepness].groupby("assumption"):
        # Another assumption may have had to choose another base.
        catch = rows.set_index(["warming", "rule"])["relative_catch"]
        tried.append(rows.assign(relative_catch=catch.div(catch[base].to_numpy()).to_numpy()))
    return _with_ranges([main, *tried], "spr", "relative_catch", "mean_length")


def _rule_map(inputs: Inputs, rules: pd.DataFrame) -> pd.DataFrame:
    """Minimum lengths and levels of F all around the rules, today and under the largest change."""
    p, marked = inputs.parameters, rules["harvest_min_length"]
    grown = length_at_mass(season.mass_at_age(inputs.temperature, p, inputs.oldest), p)
    longest = min(max(grown[-1], 1.1 * marked.max()), 0.95 * p.harvest_max_length)
    lengths = np.linspace(min(grown[0], longest / 2, 0.9 * marked.min()), longest, 12)
    # The catch changes fastest where fishing is light.
    levels = max(0.8, 2 * rules["fishing_mortality"].max()) * np.linspace(0, 1, 10) ** 1.5
    grid = {
        f"{cm:.1f} cm, F = {level:.3f}": {"harvest_min_length": cm, "fishing_mortality": level}
        for cm, level in product(lengths.tolist(), levels.tolist())
    }
    return _compare(inputs, p, rules=grid, warming=sorted({0, inputs.furthest}))


def _bootstrap(inputs: Inputs, fit: Fit) -> pd.DataFrame:
    """95% intervals over the fit's resamples, now and under the largest change in temperature."""
    mesh = {name: getattr(inputs.parameters, name) for name in MESH}
    fit = replace(fit, parameters=fit.parameters.replace(**mesh))
    table = _by_warming(inputs, lambda _: {"draws": len(fit.draws)})
    table = table[table["warming"].isin([0, inputs.furthest])].reset_index(drop=True)
    waters = table["temperature"]
    rates = np.array([landscape(waters, None, p)["lambda"] for p in fit.parameter_sets()])
    changes = rates - rates[:, table["warming"] == 0]
    for name, draws in {"lambda": rates, "change": changes}.items():
        # With few draws, rounding outwards keeps an interval from being too narrow.
        table[f"{name}_low"] = np.quantile(draws, 0.025, axis=0, method="lower")
        table[f"{name}_high"] = np.quantile(draws, 0.975, axis=0, method="higher")
    best = fit.optimum_band(waters)
    return table.join(best[["kappa0_low", "kappa0_high"]].add_prefix("optimal_"))


def _summers(inputs: Inputs, temperature: float, means: Array) -> dict[str, float]:
    """Long-run growth when summers are drawn from the record, shifted to this mean."""
    shifted = means - inputs.temperature + temperature
    found = variability.stochastic_growth(shifted, None, inputs.parameters)
    return {
        "spread": found.spread,
        "lambda": found.constant_growth_rate,
        "stochastic_lambda": found.growth_rate,
        "standard_error": found.growth_rate * found.standard_error,
    }


def _parameters(inputs: Inputs) -> pd.DataFrame:
    """Every parameter, with where its value came from."""
    fish, p = inputs.fish, inputs.parameters
    chosen = {
        name: getattr(p, name)
        for name in MESH
        if fish.origin(name).kind != GIVEN or getattr(fish.parameters, name) != getattr(p, name)
    }
    if inputs.picks_mesh:
        fish = fish.set("report", "a mesh that is fine enough for these fish", **chosen)
    rows = p.table().drop(columns="source").reset_index()
    kinds, notes = zip(*map(fish.origin, rows["name"]), strict=True)
    return rows.assign(origin=kinds, windermere_pike=[one for _, one in PIKE], note=notes)


def _as_typed(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_as_typed(one)}" for key, one in value.items())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_typed, value))}]"
    if isinstance(value, bool | float):
        return str(value).lower() if isinstance(value, bool) else f"{value:.12g}"
    return value.name if isinstance(value, Path) else str(value)


def _settings(inputs: Inputs) -> pd.DataFrame:
    """The scenario's settings but for its parameters, and the version of debipm."""
    scenario = inputs.scenario
    values: dict[str, Any] = {"scenario": scenario.source, **vars(scenario), **scenario.reading}
    values |= {
        "temperature": inputs.temperature,
        "source": None,
        "reading": None,
        "parameters": None,
    }
    for name in filter(values.get, ("temperature", "thermal_optimum")):
        values[name] = f"{values[name] - ZERO_CELSIUS:z.2f} °C ({values[name]:.2f} K)"
    for table in ("fish", "assumptions", "rules"):
        values |= {f"{table}.{key}": one for key, one in (values.pop(table) or {}).items()}
    used = {"constant_kappa": inputs.fit, "bootstrap": inputs.fit, "steepness": inputs.fished}
    values |= {key: None for key, use in used.items() if not use} | {"debipm_version": __version__}
    rows = [(key, _as_typed(value)) for key, value in values.items() if value is not None]
    return pd.DataFrame(rows, columns=["setting", "value"])


@contextmanager
def _mesh_warnings_only() -> Iterator[None]:
    """For results whose other warnings repeat the summary's, or show on the page as findings."""
    with collected() as caught:
        yield
    for one in caught:
        if isinstance(one, MeshWarning):
            warn(f"In a table other than the summary: {one}", MeshWarning, one.cause)


def _tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """Each table that these inputs call for, by its name."""
    p, found, each = inputs.parameters, {"summary": _summary(inputs)}, partial(_by_warming, inputs)
    if inputs.fished and not inputs.spawns_at_age1:
        with _mesh_warnings_only():
            found["rule_tests"] = _rule_tests(inputs)
        found["rules"] = _rules(inputs, found["rule_tests"])
    if inputs.seasons:
        found["seasons"] = inputs.seasons.table()
        if len(means := inputs.seasons.means) > 1:
            found["summers"] = each(lambda t: _summers(inputs, t, means))
    with _mesh_warnings_only():
        found["assumptions"] = _stress(inputs, found["summary"])
        found |= {
            "growth": each(partial(_growth, inputs)),
            "sizes": each(lambda t: solve(t, None, p).by_size()),
            "sensitivity": each(lambda t: decomposition.sensitivity(t, None, p).totals.to_dict()),
            "curve": _curve(inputs, found["assumptions"]),
            "survival": _survival(inputs),
        }
        if inputs.fished:
            found["fishing"] = each(partial(_fishery, inputs))
            found["harvest"] = each(partial(_harvest, inputs))
        if "rules" in found:
            found["rule_map"] = _rule_map(inputs, found["rules"])
        if fit := inputs.fit:
            found["fit_growth"] = fit.observed_growth()
            found["fit_fecundity"] = fit.observed_fecundity()
            if len(fit.draws):
                found["bootstrap"] = _bootstrap(inputs, fit)
    if inputs.life:
        found["lengths"] = inputs.life.lengths
    for table in found.values():
        if "warming" in table:
            table["untested"] = inputs.temperature + table["warming"] >= inputs.untested_from
    return found | {"parameters": _parameters(inputs), "inputs": _settings(inputs)}


def _once_each(caught: Sequence[ModelWarning], files: Sequence[Path]) -> tuple[ModelWarning, ...]:
    """The first warning of each cause. A report gets passed on, so they name no folders."""
    first: dict[tuple[type, str], ModelWarning] = {}
    for one in caught:
        text, remedy = str(one), one.remedy
        for path in sorted(files, key=lambda path: -len(str(path))):
            text, remedy = (part.replace(str(path), path.name) for part in (text, remedy))
        one.args, one.remedy = (text,), remedy
        first.setdefault((type(one), one.cause), one)
    return tuple(first.values())


def compute(scenario: Scenario) -> Analysis:
    """The results of a scenario, with their warnings kept in them and not yet given."""
    with scenario.blamed(), one_thread(), collected() as caught:
        inputs = read_inputs(scenario)
        tables, fixed = _tables(inputs), thermal_limits(_searched(inputs), None, inputs.parameters)
        with _mesh_warnings_only():
            adapted = _adapted_limits(inputs, fixed)
    cautions = _once_each(caught, scenario.files)
    told = tuple(plain(str(one)) for one in cautions)
    title, today, p = scenario.title, inputs.temperature, inputs.parameters
    return Analysis(title, today, p, fixed, adapted, told, tables, inputs, cautions)


def analyse(scenario: FilePath | None = None, /, **settings: Any) -> Results:
    """Check a scenario file and compute all that its report would say, without writing anything.

    `settings` are keys of a scenario, such as `temperature="15C"` or `warming=[1, 3]`, and take the
    place of the file's own. With neither, the lake is Windermere.
    """
    results = compute(read_scenario(scenario, settings))
    for message in results.warnings:
        warn(message)
    return results
