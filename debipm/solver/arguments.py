"""Checks on the arguments that the public functions share."""

import math
from typing import Any

from debipm._support.checks import Array, numbers
from debipm.model.parameters import Parameters, with_allocation  # noqa: F401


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
