"""The length-based model in a constant environment, and the derivatives of its λ."""

from functools import partial
from typing import Literal

from debipm._support.errors import unknown_name
from debipm.companions._pike import blocks
from debipm.companions._pike.contributions import Contributions, split
from debipm.companions._pike.inputs import annual_mean
from debipm.companions._pike.stock import Stock
from debipm.companions.pike_length import rates
from debipm.companions.pike_length.parameters import (
    SET_B,
    WINDERMERE_CELSIUS,
    LengthParameters,
    checked,
)


class LengthPopulation(Stock):
    """A solved length-based model, as `solve` returns it. It has every result of `Demography`.

    Its classes line up with `length`. Only females are counted, once a year, just before
    spawning, so a "newborn" is a fish of age 1 and there is no class for eggs.
    """

    def __init__(self, z: float, parameters: LengthParameters, on_mesh: rates.Rates) -> None:
        points, self._parameters = blocks.mesh(parameters), parameters
        super().__init__(z, points, on_mesh.kernel(), points >= parameters.maturation_length)

    @property
    def parameters(self) -> LengthParameters:
        """The parameters that were used."""
        return self._parameters

    def __repr__(self) -> str:
        return f"<Length-based pike at {self.annual_celsius:g} °C: lambda = {self.growth_rate:.4f}>"


def solve(
    annual_celsius: float = WINDERMERE_CELSIUS, parameters: LengthParameters = SET_B
) -> LengthPopulation:
    """The population at a constant annual mean temperature (°C).

    A `ModelWarning` says if that lies outside 8-13 °C, and a `MeshWarning` if the mesh distorts λ.
    """
    p = checked(parameters)
    z = annual_mean(annual_celsius, p)
    population = LengthPopulation(z, p, rates.on_mesh(z, p))
    population._audit_mesh(float(rates.age1_length(z, p)), p)
    return population


def sensitivity(
    annual_celsius: float = WINDERMERE_CELSIUS,
    parameters: LengthParameters = SET_B,
    *,
    to: Literal["temperature", "length"] = "temperature",
) -> Contributions:
    """dλ/dz per °C (Eq. 2) or dλ/dx per cm (Eq. 3), split by vital rate and length.

    The parts are `survival`, `growth`, `fecundity` and, for temperature, `age1_size`. dλ/dx is
    the gain if each fish had the rates of a slightly longer one. It leaves out the jump in
    fecundity at `maturation_length`, where there is no derivative.
    """
    if to not in ("temperature", "length"):
        raise unknown_name("variable", to, ("temperature", "length"))
    population = solve(annual_celsius, parameters)
    z, names = population.annual_celsius, rates.Rates._fields
    if to == "length":
        return split("dλ/dx per cm", population, partial(rates.on_mesh, z, parameters), names[:-1])
    return split("dλ/dz per °C", population, lambda by: rates.on_mesh(z + by, parameters), names)
