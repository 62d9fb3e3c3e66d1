"""The two-trait model of Windermere pike, with maternal effects (Vindenes et al. 2016).

Temperatures are annual means in °C, lengths are in cm and egg weights in g. Chapter 8 of the book
explains it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from pydantic import model_validator
from scipy.special import expit

from debipm._support.checks import Array, Progress, non_negative, number, read_only
from debipm._support.errors import InputError, unknown_name
from debipm._support.validation import ParameterSet, quantity
from debipm.companions import _pike
from debipm.companions._estimation import Estimate, Fitting, fields, regression, with_chosen_terms
from debipm.companions._estimation.regression import Model, without
from debipm.companions._estimation.tables import ByYear, LakeRecords
from debipm.companions._pike import Contributions, PikeParameters, PikePopulation, annual_mean
from debipm.records.table import Source
from debipm.solver.season import FEMALE_SHARE

__all__ = [
    "SCENARIOS",
    "WINDERMERE",
    "Contributions",
    "Estimate",
    "MaternalParameters",
    "MaternalPopulation",
    "Scenario",
    "elasticity",
    "estimate",
    "offspring_survival",
    "solve",
    "vital_rates",
]

_PRINTED = "Printed: Vindenes et al. (2016)"
_SCRIPT = "Unrounded: a public copy of the R script that supplements Vindenes et al. (2016)"
_SPAWNERS = f"{_SCRIPT}; at year 1982, month 11.4 and condition 100"

WINDERMERE_CELSIUS = 10.5
"""Windermere's annual mean temperature over the years of this study, in °C."""
_MOST_ENTRIES = 20_000_000
_HEAVIEST_EGG = 0.1


class Scenario(ParameterSet):
    """How survival from egg to age 1 depends on egg weight w (g) and annual mean T (°C).

    Its logit is logit(s̄) + a (w − w̄) + c (T − T̄) + d (w T − w̄ T̄). No data bear on a, c and d.
    """

    # fmt: off
    egg_weight: float = quantity(0.0, "a", "1/g", "Term in egg weight", _PRINTED)
    temperature: float = quantity(
        0.0, "c", "1/°C", "Term in temperature", f"{_SCRIPT}; Table 2 has 0.5 for its 0.6")
    interaction: float = quantity(0.0, "d", "1/(g °C)", "Term in their product", _PRINTED)
    mean_survival: float = quantity(
        0.00028, "s̄", "–", "Survival of a typical egg in a typical year", _PRINTED, ge=0, le=1)
    mean_egg_weight: float = quantity(0.00354, "w̄", "g", "Weight of that egg", _SCRIPT, gt=0)
    mean_celsius: float = quantity(
        WINDERMERE_CELSIUS, "T̄", "°C", "Annual mean of that year", _PRINTED, ge=0, le=30)
    # fmt: on


SCENARIOS: Mapping[str, Scenario] = MappingProxyType(
    {
        "interaction": Scenario(egg_weight=1500, temperature=0.7, interaction=-130),
        "egg-weight": Scenario(egg_weight=800),
        "temperature": Scenario(temperature=0.6),
        "constant": Scenario(),
    }
)
"""The paper's scenarios 1 to 4, by name."""


class MaternalParameters(PikeParameters):
    """Coefficients for length x, own length at age 1 y (both cm) and annual mean T (°C).

    `table()` lists them with their units and sources. The paper's own tables are too coarsely
    rounded to use.
    """

    _PRESET = "pike_maternal.WINDERMERE"

    # fmt: off
    survival_intercept: float = quantity(
        -11.81367, "", "–", "Intercept of the logit of survival",
        f"{_SCRIPT}; at year 1972, with 1.15 added to centre y on 23 cm")
    survival_length: float = quantity(0.4890084, "", "1/cm", "Its term in x", _SCRIPT)
    survival_length_squared: float = quantity(
        -0.003738462, "", "1/cm²", "Its term in x²", _SCRIPT, le=0)
    survival_temperature: float = quantity(0.1929347, "", "1/°C", "Its term in T", _SCRIPT)
    survival_length_temperature: float = quantity(
        -0.00684435, "", "1/(cm °C)", "Its term in x T", _SCRIPT)
    survival_age1: float = quantity(
        -0.05, "", "1/cm", "Its term in y", f"{_PRINTED}, who assumed it")

    growth_intercept: float = quantity(
        -20.49828, "", "cm", "Intercept of next year's mean length, μ_G",
        f"{_SCRIPT}; at year 1966")
    growth_length: float = quantity(2.789326, "", "–", "Its term in x", _SCRIPT)
    growth_length_squared: float = quantity(-0.04543838, "", "1/cm", "Its term in x²", _SCRIPT)
    growth_length_cubed: float = quantity(4.586507e-4, "", "1/cm²", "Its term in x³", _SCRIPT)
    growth_length_fourth: float = quantity(-1.585666e-6, "", "1/cm³", "Its term in x⁴", _SCRIPT)
    growth_age1: float = quantity(0.3710666, "", "–", "Its term in y", _SCRIPT)
    growth_temperature: float = quantity(1.318291, "", "cm/°C", "Its term in T", _SCRIPT)
    growth_length_temperature: float = quantity(-0.01417239, "", "1/°C", "Its term in x T", _SCRIPT)
    growth_length_age1: float = quantity(-0.004098675, "", "1/cm", "Its term in x y", _SCRIPT)
    growth_variance: float = quantity(
        11.2373, "τ", "cm²", "Variance of next year's length, at x = 0", _SCRIPT, gt=0, le=1e4)
    growth_variance_exponent: float = quantity(
        -0.0081063, "ν", "1/cm", "Change in its logarithm with x", _SCRIPT, ge=-0.2, le=0.2)

    age1_intercept: float = quantity(
        16.42239, "", "cm", "Intercept of the mean length at age 1", f"{_SCRIPT}; at year 1965")
    age1_temperature: float = quantity(0.652947, "", "cm/°C", "Its term in T", _SCRIPT)
    age1_sd: float = quantity(
        13.19**0.5, "σ₁", "cm", "Standard deviation of length at age 1", _SCRIPT, gt=0, le=100)

    eggs_intercept: float = quantity(-239.129, "", "–", "Intercept of √eggs, √m", _SPAWNERS)
    eggs_length: float = quantity(8.390887, "", "1/cm", "Its term in x", _SPAWNERS)
    egg_weight_intercept: float = quantity(
        -7.258769e-3, "", "g", "Intercept of egg weight, w", _SPAWNERS)
    egg_weight_length: float = quantity(2.326188e-4, "", "g/cm", "Its term in x", _SPAWNERS)
    egg_weight_length_squared: float = quantity(
        -6.152693e-7, "", "g/cm²", "Its term in x²", _SCRIPT)
    egg_weight_temperature: float = quantity(
        5.243521e-4, "", "g/°C", "Its term in the previous year's temperature, T*", _SCRIPT)
    egg_weight_length_temperature: float = quantity(
        -1.116501e-5, "", "g/(cm °C)", "Its term in x T*", _SCRIPT)
    maturity_intercept: float = quantity(
        -20.75, "", "–", "Intercept of the logit of maturity", f"{_SCRIPT}; Table 2 has −20")
    maturity_length: float = quantity(
        0.5, "", "1/cm", "Its term in x", f"{_SCRIPT}; Table 2 has 0.4")

    min_length: float = quantity(10.0, "", "cm", "Shortest length class", _SCRIPT, gt=0)
    max_length: float = quantity(130.0, "", "cm", "Longest length class", _SCRIPT, le=1000)
    max_age1_length: float = quantity(40.0, "", "cm", "y takes the classes below this", _SCRIPT)
    length_classes: int = quantity(100, "n", "–", "Length classes", _SCRIPT, ge=2, le=2000)
    # fmt: on

    @model_validator(mode="after")
    def _agree(self) -> Self:
        self._check_order("min_length", "max_age1_length")
        self._check_order("max_age1_length", "max_length")
        share = (self.max_age1_length - self.min_length) / (self.max_length - self.min_length)
        if share * self.length_classes**3 > _MOST_ENTRIES:
            raise InputError(
                f"length_classes = {self.length_classes} is too many for two traits: with these "
                f"limits the most is {int((_MOST_ENTRIES / share) ** (1 / 3))}."
            )
        return self


WINDERMERE = MaternalParameters()
"""The values with which the authors' script works."""


def chosen(scenario: Any) -> Scenario:
    """The argument `scenario` of a public function: a name, or a `Scenario` of one's own."""
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, str) and scenario in SCENARIOS:
        return SCENARIOS[scenario]
    raise unknown_name("scenario", scenario, SCENARIOS)


# The seven vital rates


def age1_mesh(p: MaternalParameters) -> Array:
    """The values of y: the first classes of the length mesh."""
    points = _pike.mesh(p)
    return points[points < p.max_age1_length]


def age1_mean(celsius: float, p: MaternalParameters) -> float:
    """μ₁: the mean length at age 1, in cm."""
    return p.age1_intercept + p.age1_temperature * celsius


def _survival(x: Array, y: Array | float, celsius: float, p: MaternalParameters) -> Array:
    return _pike.shift_logit(_pike.survival_curve(x, celsius, p), p.survival_age1 * y)


def _next_length(x: Array, y: Array | float, celsius: float, p: MaternalParameters) -> Array:
    powers = (p.growth_length, p.growth_length_squared, p.growth_length_cubed)
    by_length = polyval(x, (p.growth_intercept, *powers, p.growth_length_fourth))
    by_start = (p.growth_age1 + p.growth_length_age1 * x) * y
    by_warmth = (p.growth_temperature + p.growth_length_temperature * x) * celsius
    return np.maximum(by_length + by_start + by_warmth, x)


def _egg_weight(x: Array, celsius: float, p: MaternalParameters) -> Array:
    by_length = (p.egg_weight_intercept, p.egg_weight_length, p.egg_weight_length_squared)
    per_degree = p.egg_weight_temperature + p.egg_weight_length_temperature * x
    return polyval(x, by_length) + per_degree * celsius


def _offspring_survival(celsius: float, s: Scenario, weight: Array) -> Array:
    shift = (
        s.egg_weight * (weight - s.mean_egg_weight)
        + s.temperature * (celsius - s.mean_celsius)
        + s.interaction * (weight * celsius - s.mean_egg_weight * s.mean_celsius)
    )
    return _pike.shift_logit(s.mean_survival, shift)


class _SevenRates(NamedTuple):
    """The seven rates on the mesh. Those with an axis for y have it first."""

    survival: Array
    growth: Array
    age1_size: Array
    maturity: Array
    fecundity: Array
    egg_weight: Array
    offspring_survival: Callable[[Array], Array]
    """A function of egg weight, so that temperature's two routes to it can be told apart."""

    def kernel(self) -> _pike.LengthKernel:
        """The kernel that they make."""
        eggs = FEMALE_SHARE * self.maturity * self.fecundity
        offspring = eggs * self.offspring_survival(self.egg_weight)
        return _pike.LengthKernel(self.survival, self.growth, offspring, self.age1_size)


def on_mesh(
    celsius: float, scenario: Scenario, p: MaternalParameters, dx: float = 0, dy: float = 0
) -> _SevenRates:
    """The rates, for fish whose x and y exceed their class's by `dx` and `dy` but stay in it."""
    points, starts = _pike.mesh(p), age1_mesh(p)
    x, y = points + dx, starts[:, None] + dy
    mean, variance = _next_length(x, y, celsius, p), _pike.growth_variance(x, p)
    age1 = _pike.age1_columns(starts, age1_mean(celsius, p), p.age1_sd)
    return _SevenRates(
        survival=_survival(x, y, celsius, p),
        growth=_pike.growth_columns(points, mean, variance, must_grow=True),
        age1_size=age1.T * np.eye(len(starts), len(points)),  # at age 1, x = y
        maturity=expit(p.maturity_intercept + p.maturity_length * x),
        # √m and w turn negative in fish too short to spawn. Like the authors, we leave them.
        fecundity=(p.eggs_intercept + p.eggs_length * x) ** 2,
        egg_weight=_egg_weight(x, celsius, p),
        offspring_survival=partial(_offspring_survival, celsius, scenario),
    )


def offspring_survival(
    egg_weight: ArrayLike,
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
) -> Array:
    """s_O: the chance that an egg of this weight (g) becomes a fish of age 1."""
    weight = non_negative("egg_weight", egg_weight)
    if weight.max() > _HEAVIEST_EGG:
        raise InputError(
            f"egg_weight = {weight.max():g} looks like milligrams, but it must be in grams: "
            f"{weight.max():g} mg is {weight.max() / 1000:g} g."
        )
    return _offspring_survival(annual_mean(annual_celsius), chosen(scenario), weight)


def vital_rates(
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
    parameters: MaternalParameters = WINDERMERE,
    *,
    age1_length: float = 23,
) -> pd.DataFrame:
    """The vital rates of a female that was `age1_length` cm at age 1, indexed by length (cm).

    `survival` is yearly, `next_length` is μ_G in cm and `maturity` is a probability. A spawner
    lays `eggs` of `egg_weight` g, which live to age 1 with chance `offspring_survival`; these
    three are NaN at lengths at which the regressions give no eggs. `daughters` counts the females
    that reach age 1, and `age1_share` is the share of them at each length.
    """
    p = MaternalParameters._checked(parameters)
    celsius = annual_mean(annual_celsius, p)
    x, y = _pike.mesh(p), number("age1_length", age1_length)
    if not p.min_length <= y <= p.max_age1_length:
        raise InputError(
            f"age1_length must be from {p.min_length:g} to {p.max_age1_length:g} cm, not {y:g}."
        )
    rates = on_mesh(celsius, chosen(scenario), p)
    lays = (p.eggs_intercept + p.eggs_length * x > 0) & (rates.egg_weight > 0)
    clutch = {
        "eggs": rates.fecundity,
        "egg_weight": rates.egg_weight,
        "offspring_survival": rates.offspring_survival(rates.egg_weight),
    }
    columns = {
        "survival": _survival(x, y, celsius, p),
        "next_length": _next_length(x, y, celsius, p),
        "maturity": rates.maturity,
        **{name: np.where(lays, values, np.nan) for name, values in clutch.items()},
        "daughters": rates.kernel().fecundity,
        "age1_share": rates.age1_size.sum(axis=0),
    }
    return pd.DataFrame(columns, pd.Index(x, name="length"))


# The population at a constant temperature

# The rates through which each variable acts: the arrows of the paper's Figure 3.
_ROUTES = {
    "temperature": ("survival", "growth", "age1_size", "egg_weight", "offspring_survival"),
    "length": ("survival", "growth", "maturity", "fecundity", "egg_weight"),
    "age1_length": ("survival", "growth"),
}


class MaternalPopulation(PikePopulation):
    """A solved two-trait model, as `solve` returns it. It has every result of `Demography`.

    Its classes run through every `length` for the first `age1_length`, then for the second, and
    so on; `by_traits` unfolds them. Only females are counted, once a year, just before spawning,
    so a "newborn" is a fish of age 1.
    """

    _NAME = "Two-trait"

    def __init__(self, celsius: float, scenario: Scenario, parameters: MaternalParameters) -> None:
        self._scenario, rates = scenario, on_mesh(celsius, scenario, parameters)
        super().__init__(celsius, parameters, rates.kernel(), rates.maturity)

    @property
    def scenario(self) -> Scenario:
        """The scenario for offspring survival."""
        return self._scenario

    @property
    def age1_length(self) -> Array:
        """The values of y, a female's own length at age 1, in cm."""
        return read_only(age1_mesh(self._parameters))

    def by_traits(self) -> pd.DataFrame:
        """`stable` and `reproductive_value`, indexed by `age1_length` and `length` (cm)."""
        traits = [self.age1_length, self.length]
        return pd.DataFrame(
            {"stable": self.stable, "reproductive_value": self.reproductive_value},
            pd.MultiIndex.from_product(traits, names=["age1_length", "length"]),
        )


def solve(
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
    parameters: MaternalParameters = WINDERMERE,
) -> MaternalPopulation:
    """The population at a constant annual mean temperature (°C), so that T* = T.

    `scenario` is "interaction", "egg-weight", "temperature", "constant" or a `Scenario`.
    A `ModelWarning` says if the temperature lies outside 8-13 °C, and a `MeshWarning` if the mesh
    distorts λ.
    """
    p = MaternalParameters._checked(parameters)
    celsius = annual_mean(annual_celsius, p)
    return MaternalPopulation(celsius, chosen(scenario), p)._audited(age1_mean(celsius, p))


def elasticity(
    annual_celsius: float = WINDERMERE_CELSIUS,
    scenario: str | Scenario = "interaction",
    parameters: MaternalParameters = WINDERMERE,
    *,
    to: Literal["temperature", "length", "age1_length"] = "temperature",
) -> Contributions:
    """d ln λ / d ln θ, split by the vital rates through which θ acts and by length (Figure 5).

    For a length, it is the gain if each fish had the rates of one that is longer by a fixed
    proportion. For temperature the proportion is of degrees Celsius, and the part
    `offspring_survival` is the direct effect alone; what acts through the egg is `egg_weight`.
    """
    if to not in tuple(_ROUTES):
        raise unknown_name("variable", to, _ROUTES)
    population = solve(annual_celsius, scenario, parameters)
    celsius = population.annual_celsius

    def rates_at(step: float) -> _SevenRates:
        warmer, dx, dy = (step * (to == variable) for variable in _ROUTES)
        return on_mesh(celsius + warmer, population.scenario, parameters, dx, dy)

    theta: dict[str, Any] = {
        "temperature": celsius,
        "length": population.length,
        "age1_length": population.age1_length[:, None],
    }
    weight = theta[to] / (population.growth_rate or math.nan)
    name = f"Elasticity of λ to {to.replace('age1_', 'age-1 ')}"
    return _pike.split(name, population, rates_at, _ROUTES[to], weight)


# The regressions of the paper's Table 3, from a lake's own records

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


def _rows(tables: LakeRecords) -> dict[str, pd.DataFrame]:
    rows = {}
    if "growth" in tables:
        steps, first = tables.growth()
        steps = tables.keep(steps, steps["age1"].notna(), "no length at age 1")
        rows = {"growth": steps, "age1": first}
    if "fecundity" in tables:
        rows["eggs"] = spawners = tables.spawners(with_egg_weight=True)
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
    held at their means. Survival and maturity keep their values in `parameters`. The paper's
    appendix was not available, so the scatter is our choice: exponential in length for growth and
    √eggs, and otherwise constant.
    """
    base, models = MaternalParameters._checked(parameters), with_chosen_terms(MODELS, terms)
    tables = LakeRecords({"growth": growth, "fecundity": fecundity}, temperatures, reading)
    rows = _rows(tables)
    plan = {rate: _for_columns(models[rate], some) for rate, some in rows.items()}
    fitting = Fitting(base, plan, rows, tables.notes, progress)
    for rate, some in rows.items():
        found = regression.fit(plan[rate], some)
        held = dict.fromkeys(_AVERAGED, 0.0) | dict(some.filter(_AVERAGED).mean())
        fitting.add(found, fields(MODELS[rate], found._values, held))
    if "age1" in rows:
        longest = np.ceil(rows["age1"]["value"].max())
        fitting.changes["max_age1_length"] = max(base.max_age1_length, longest)
    if "egg_weight" in rows:
        fitting.notes.append(
            f"These eggs weigh {rows['egg_weight']['value'].mean():.3g} g on average. The "
            "scenarios for their survival are centred on Windermere's egg and year: set "
            "mean_egg_weight and mean_celsius in yours."
        )
    return Estimate(**fitting.finish([*MODELS, "survival", "maturity"]))
