"""The two-trait model at a constant temperature, and the elasticities of its λ."""

import math
from typing import Any, Literal

import pandas as pd

from debipm._support.checks import Array, read_only
from debipm._support.errors import unknown_name
from debipm.companions._pike import blocks
from debipm.companions._pike.contributions import Contributions, split
from debipm.companions._pike.inputs import annual_mean
from debipm.companions._pike.stock import Stock
from debipm.companions.pike_maternal import rates
from debipm.companions.pike_maternal.parameters import (
    WINDERMERE,
    WINDERMERE_CELSIUS,
    MaternalParameters,
    Scenario,
    checked,
    chosen,
)

# The rates through which each variable acts: the arrows of the paper's Figure 3.
_ROUTES = {
    "temperature": ("survival", "growth", "age1_size", "egg_weight", "offspring_survival"),
    "length": ("survival", "growth", "maturity", "fecundity", "egg_weight"),
    "age1_length": ("survival", "growth"),
}


class MaternalPopulation(Stock):
    """A solved two-trait model, as `solve` returns it. It has every result of `Demography`.

    Its classes run through every `length` for the first `age1_length`, then for the second, and
    so on; `by_traits` unfolds them. Only females are counted, once a year, just before spawning,
    so a "newborn" is a fish of age 1.
    """

    def __init__(self, celsius: float, scenario: Scenario, parameters: MaternalParameters) -> None:
        self._scenario, self._parameters = scenario, parameters
        on_mesh = rates.on_mesh(celsius, scenario, parameters)
        super().__init__(celsius, blocks.mesh(parameters), on_mesh.kernel(), on_mesh.maturity)

    @property
    def scenario(self) -> Scenario:
        """The scenario for offspring survival."""
        return self._scenario

    @property
    def parameters(self) -> MaternalParameters:
        """The parameters that were used."""
        return self._parameters

    @property
    def age1_length(self) -> Array:
        """The values of y, a female's own length at age 1, in cm."""
        return read_only(rates.age1_mesh(self._parameters))

    def by_traits(self) -> pd.DataFrame:
        """`stable` and `reproductive_value`, indexed by `age1_length` and `length` (cm)."""
        traits = [self.age1_length, self.length]
        return pd.DataFrame(
            {"stable": self.stable, "reproductive_value": self.reproductive_value},
            pd.MultiIndex.from_product(traits, names=["age1_length", "length"]),
        )

    def __repr__(self) -> str:
        return f"<Two-trait pike at {self.annual_celsius:g} °C: lambda = {self.growth_rate:.4f}>"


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
    p = checked(parameters)
    celsius = annual_mean(annual_celsius, p)
    population = MaternalPopulation(celsius, chosen(scenario), p)
    population._audit_mesh(rates.age1_mean(celsius, p), p)
    return population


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

    def rates_at(step: float) -> rates.Rates:
        warmer, dx, dy = (step * (to == variable) for variable in _ROUTES)
        return rates.on_mesh(celsius + warmer, population.scenario, parameters, dx, dy)

    theta: dict[str, Any] = {
        "temperature": celsius,
        "length": population.length,
        "age1_length": population.age1_length[:, None],
    }
    weight = theta[to] / (population.growth_rate or math.nan)
    name = f"Elasticity of λ to {to.replace('age1_', 'age-1 ')}"
    return split(name, population, rates_at, _ROUTES[to], weight)
