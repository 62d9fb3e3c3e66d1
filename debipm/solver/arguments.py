"""Checks on the arguments that the public functions share."""

import math
from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array, as_list, numbers
from debipm._support.errors import InputError, unknown_name
from debipm.model.parameters import PIKE, Parameters
from debipm.solver.renewal import Measure
from debipm.solver.search import BOUNDS


def allocations(kappa0: Any, parameters: Parameters) -> Array:
    """One or more values of κ₀; None stands for the parameters' own."""
    values = numbers("kappa0", parameters.kappa0 if kappa0 is None else kappa0)
    for extreme in (values.min(), values.max()):
        parameters.replace(kappa0=extreme)
    return values


def idle(parameters: Parameters) -> dict[str, str]:
    """The parameters that have no effect, given the others, each with the reason."""
    p, model = parameters, f'survival is "{parameters.survival}"'
    regression = p.survival in ("size-temperature", "size")
    follows_temperature = p.survival == "size-temperature" or any(
        (p.egg_survival_temperature, p.mortality_temperature, p.feeding_temperature)
    )
    terms = ("intercept", "length", "length_squared", "temperature", "length_temperature")
    rules = (
        (p.survival != "constant", model, ["constant_survival"]),
        (
            p.survival != "lorenzen",
            model,
            ["natural_mortality", "mortality_length", "mortality_plateau_length"],
        ),
        (not regression, model, [f"survival_{term}" for term in (*terms, "annual_celsius")]),
        (not follows_temperature, model, ["survival_reference_temperature"]),
        (math.isinf(p.kappa_m), "kappa_m is infinite", ["kappa_reference_mass"]),
        (p.age1_cv, "age1_cv is set", ["age1_sd"]),
        (p.growth_cv, "growth_cv is set", ["growth_sd_scale", "growth_sd_exponent"]),
        (p.mesh == "graded", 'mesh is "graded"', ["min_mass"]),
        (
            not p.fishing_mortality,
            "fishing_mortality is 0",
            ["harvest_min_length", "harvest_max_length"],
        ),
    )
    return {name: reason for applies, reason, names in rules if applies for name in names}


def checked_measure(fitness: Measure) -> Measure:
    """The argument `fitness` of a public function."""
    if fitness not in get_args(Measure):
        raise unknown_name("fitness", fitness, get_args(Measure))
    return fitness


def survival_models(survival: str | Iterable[str] | None, parameters: Parameters) -> list[str]:
    """One or more names of survival models; None stands for the parameters' own."""
    if survival is None:
        return [parameters.survival]
    names = as_list(survival)
    if not names:
        raise InputError("survival is empty: name at least one survival model.")
    return [parameters.replace(survival=name).survival for name in names]


def checked_bounds(bounds: ArrayLike) -> tuple[float, float]:
    """The argument `bounds` of a public function."""
    ends = np.array(BOUNDS) if bounds is BOUNDS else allocations(bounds, PIKE)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(
            f"bounds must be a lower and a higher value of kappa0, not {ends.tolist()}."
        )
    return float(ends[0]), float(ends[1])
