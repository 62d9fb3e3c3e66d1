"""Where each value came from: the user, their numbers, or a named general assumption."""

import math
from typing import Any, Literal, NamedTuple

from debipm._support.errors import InputError
from debipm.model.parameters import PIKE, Parameters
from debipm.solver.arguments import idle


class Origin(NamedTuple):
    """The kind of source of one value, and a few words on it."""

    kind: Literal["yours", "derived", "assumed", "unused"]
    note: str


Values = dict[str, tuple[Any, Origin]]
"""Parameters by name, each with its origin."""


def yours(value: Any) -> tuple[Any, Origin]:
    """A value as the user gave it."""
    return value, Origin("yours", "as given")


def derived(value: Any, note: str) -> tuple[Any, Origin]:
    """A value that follows from the user's."""
    return value, Origin("derived", note)


def assumed(value: Any, note: str) -> tuple[Any, Origin]:
    """A value that the user's say nothing about."""
    return value, Origin("assumed", note)


def _as_in_the_paper(names: str, note: str) -> Values:
    return {name: assumed(getattr(PIKE, name), note) for name in names.split()}


ASSUMED: Values = {
    **_as_in_the_paper(
        "maintenance_scale maintenance_exponent maintenance_activation reference_temperature",
        "maintenance is as in Thunell et al. (2023), for every fish",
    ),
    **_as_in_the_paper(
        "consumption_activation consumption_deactivation",
        "the shape of the heat response is that of many fish together, as in Thunell et al. (2023)",
    ),
    **_as_in_the_paper(
        "assimilation consumption_factor feeding_level",
        "any value would do, since the fitted consumption makes up for it",
    ),
    **_as_in_the_paper("season_days", "fish grow for half of the year"),
    **_as_in_the_paper("season_spread", "every day of the season has the mean temperature"),
    **_as_in_the_paper("reserve", "the reserve fills smoothly"),
    **_as_in_the_paper("feeding_temperature", "food keeps pace with appetite"),
    **_as_in_the_paper("maintenance_size_temperature", "warmth costs all sizes alike"),
    **_as_in_the_paper("egg_survival_temperature", "egg survival ignores temperature"),
    **_as_in_the_paper("mortality_temperature", "natural mortality ignores temperature"),
    **_as_in_the_paper("mortality_factor", "natural mortality is not rescaled"),
    **_as_in_the_paper("fishing_mortality", "the stock is not fished"),
    **_as_in_the_paper("harvest_min_length", "fishing takes all fish from age 1"),
    **_as_in_the_paper("harvest_max_length", "no fish is too long to be taken"),
    **_as_in_the_paper("kappa_reference_mass", "only its product with kappa_m counts"),
    "kappa_m": assumed(math.inf, "the share for growth is the same at every size"),
    "survival": assumed("lorenzen", "natural mortality is inversely proportional to length"),
    "age1_cv": assumed(0.35, "yearlings differ in mass by 35%"),
    "growth_cv": assumed(0.12, "a year's luck changes mass by 12%"),
    "mesh": assumed("graded", "size classes widen with mass"),
}

_SET_BY = {
    **dict.fromkeys(
        ("consumption_scale", "consumption_exponent", "kappa0", "first_season"),
        "the lengths and the eggs",
    ),
    "deactivation_temperature": "thermal_optimum",
    "survival_reference_temperature": "temperature",
    "length_mass_intercept": "length_mass",
    "length_mass_exponent": "length_mass",
    "maturation_mass": "maturity_length",
    "egg_survival": "growth_rate",
    "survival": "natural_mortality",
    "mortality_length": "the lengths of mature fish",
    "mesh": "the sizes of the fish",
}


def parameters(values: Values) -> Parameters:
    """The values alone."""
    return Parameters(**{name: value for name, (value, _) in values.items()})


def held(others: dict[str, Any]) -> Values:
    """Parameters of the model that the user gives by name. Each must be free, and must count."""
    for name in others:
        if name in _SET_BY:
            raise InputError(
                f"{name} cannot be given with a life history: it follows from {_SET_BY[name]}."
            )
    values = {name: yours(value) for name, value in others.items()}
    # Size limits without fishing are kept, for the fishing that the user may go on to try.
    unused = idle(parameters(ASSUMED | values).replace(fishing_mortality=1))
    for name in others:
        if name in unused:
            raise InputError(f"{name} would have no effect, since {unused[name]}. Leave it out.")
        if name.endswith("_cv") and not 0.03 <= float(others[name]) <= 1:
            raise InputError(
                f"{name} = {others[name]} must be from 0.03 to 1: it is a standard deviation of "
                f"mass over its mean, and {ASSUMED[name][0]} by default."
            )
    return values


def of_each(values: Values) -> dict[str, Origin]:
    """The origin of every parameter. One that counts and has none is a fault of ours."""
    unused = idle(parameters(values))
    return {
        name: Origin("unused", unused[name]) if name in unused else values[name][1]
        for name in Parameters.model_fields
    }
