"""The DEB-IPM beside the length-based model, to see why they disagree about warming.

Temperatures here are the DEB-IPM's: growing-season kelvin. As in its survival model, 287 K stands
for an annual mean of 10.34 °C, and the two rise degree for degree.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, as_list, kelvin, kelvins
from debipm._support.errors import InputError, unknown_name
from debipm.companions._pike import age1_columns, annual_mean, mesh
from debipm.companions.pike_length import SET_B, LengthParameters, LengthPopulation, model
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.model.physiology import length_at_mass, mass_at_length
from debipm.solver import kernel, season
from debipm.solver.population import solve

__all__ = ["annual_celsius", "hybrid", "slopes"]

_STEP = 1e-3
# The field of the DEB-IPM's `Growth` that carries each vital rate into its kernel.
_BUDGET_RATES = {"growth": "column_mean", "fecundity": "fecundity", "age1_size": "age1_share"}


def annual_celsius(temperature: float, parameters: Parameters = PIKE) -> float:
    """The annual mean in °C for which a growing-season temperature (K) stands."""
    p = checked(parameters)
    return p.survival_annual_celsius + (kelvin(temperature) - p.survival_reference_temperature)


def _budget_slopes(temperature: float, parameters: Parameters) -> dict[str, float]:
    population = solve(temperature, parameters=parameters)
    lake, growth = population._lake, population._growth

    def worth(lake: kernel.Lake, growth: kernel.Growth) -> float:
        U = kernel.survival_matrix(lake, growth, population._table)
        moved = U @ population.stable + kernel.fertility_matrix(lake, growth) @ population.stable
        return float(population.reproductive_value @ moved)

    parts = dict.fromkeys(("survival", *_BUDGET_RATES), 0.0)
    for step in (_STEP, -_STEP):
        other = kernel.Lake(temperature + step, parameters)
        # With a daily reserve λ is a staircase, so each fish keeps its day of maturity.
        held = growth.maturity_day if parameters.reserve == "daily" else None
        moved = other.growth(population.kappa0, held)
        parts["survival"] += worth(other, growth) / (2 * step)
        for name, field in _BUDGET_RATES.items():
            mixed = replace(growth, **{field: getattr(moved, field)})
            parts[name] += worth(lake, mixed) / (2 * step)
    return {**parts, "total": sum(parts.values())}


def slopes(
    temperature: ArrayLike,
    parameters: Parameters = PIKE,
    length_parameters: LengthParameters = SET_B,
) -> pd.DataFrame:
    """dλ/dT per degree in both models, split by vital rate.

    Rows are indexed by `model` ("length-based" or "DEB-IPM") and `temperature` (K). The columns
    `survival`, `growth`, `fecundity` and `age1_size` sum to `total`. The DEB-IPM gives eggs by the
    mass at which the season starts, so its `fecundity` includes that season's growth.
    """
    rows, values = {}, kelvins(temperature).tolist()
    for value in values:
        z = annual_celsius(value, parameters)
        rows["length-based", value] = model.sensitivity(z, length_parameters).totals.to_dict()
    rows |= {("DEB-IPM", value): _budget_slopes(value, parameters) for value in values}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["model", "temperature"])


def _budget_rates(x: Array, temperature: float, p: Parameters) -> tuple[Array, Array, float]:
    """By the energy budget: next length and eggs of a fish x cm long, and the length at age 1."""
    mass = mass_at_length(x, p)
    after = season.grow(mass, temperature, p)
    reached, adult = length_at_mass(after.mass, p), mass >= p.maturation_mass
    if not adult.any():
        raise InputError("No fish of the length-based model is as heavy as maturation_mass.")
    # The regression counts eggs by the length at spawning, which is the length reached. A fish too
    # short to have been mature all season responds like the shortest that was.
    eggs = np.interp(x, reached[adult], after.reserve[adult])
    return reached, eggs, float(length_at_mass(season.age1_mass(temperature, p), p))


def hybrid(
    temperature: float,
    borrow: str | Iterable[str] = tuple(_BUDGET_RATES),
    parameters: Parameters = PIKE,
    length_parameters: LengthParameters = SET_B,
) -> LengthPopulation:
    """The length-based model at T (K), with some of its responses to warming from the DEB-IPM.

    `borrow` names any of "growth", "fecundity" and "age1_size". Such a rate keeps its value at
    287 K, and from there changes as the energy budget says: lengths by the same centimetres, and
    eggs by the same factor. Survival cannot be borrowed, because the models already share it.
    """
    names = as_list(borrow)
    for name in names:
        if name not in tuple(_BUDGET_RATES):
            raise unknown_name("rate to borrow", name, _BUDGET_RATES)
    p = LengthParameters._checked(length_parameters)
    z = annual_mean(annual_celsius(temperature, parameters), p)
    x, z0 = mesh(p), parameters.survival_annual_celsius
    (grown0, eggs0, young0), (grown, eggs, young) = (
        _budget_rates(x, at, parameters)
        for at in (parameters.survival_reference_temperature, kelvin(temperature))
    )
    mixed, age1 = model.on_mesh(z, p), model.age1_length(z, p)
    if "growth" in names:
        mean = model.next_length(x, z0, p) + grown - grown0
        mixed = mixed._replace(growth=model.growth_matrices(x, x, mean, p))
    if "fecundity" in names:
        usual = model.daughters(x, model.root_eggs(x, z0, p), p.egg_survival, p)
        factor = np.divide(eggs, eggs0, out=np.ones_like(eggs), where=eggs0 > 0)
        mixed = mixed._replace(fecundity=usual * factor)
    if "age1_size" in names:
        age1 = model.age1_length(z0, p) + young - young0
        mixed = mixed._replace(age1_size=age1_columns(x, age1, p.age1_sd))
    return LengthPopulation(z, p, mixed)._audited(age1)
