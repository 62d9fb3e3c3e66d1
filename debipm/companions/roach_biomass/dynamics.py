"""How the biomasses change: Equations 1-3 of Lindmark et al. (2018), and their solution in time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from debipm._support.checks import Array, non_negative, number, numbers
from debipm._support.errors import InputError, warn
from debipm.companions.roach_biomass.parameters import COMPANION, Parameters
from debipm.companions.roach_biomass.vital_rates import Rates, rates

STATES = ("resource", "juveniles", "adults", "adult_resource")
MAX_DAYS = 1e7
MAX_BIOMASS = 1e9
FEW_FISH = 0.001
VANISHED = 1e-12
"""A density in g/m³ at which a lake of ten million m³ holds one animal of 10 µg."""


def change(state: Array, lake: Rates) -> Array:
    """The daily change in each of `STATES`, which lie along the first axis."""
    resource, juveniles, adults, adult_resource = state
    food = lake.adult_food(resource, adult_resource)
    growth, surplus = lake.juvenile.production(resource), lake.adult.production(food)
    fecundity = np.where(np.real(surplus) > 0, surplus, 0)
    maturing = lake.maturation(growth) * juveniles
    # The paper does not say how an adult's meal is split. Each resource loses what is eaten of it.
    share, searched = lake.parameters.adult_resource_share, lake.adult.clearance(food) * adults
    eaten = lake.juvenile.intake(resource) * juveniles + searched * (1 - share) * resource
    return np.array(
        [
            lake.renewal(resource, lake.max_resource) - eaten,
            fecundity * adults + (growth - lake.juvenile.mortality) * juveniles - maturing,
            maturing + (surplus - fecundity - lake.adult.mortality) * adults,
            lake.renewal(adult_resource, lake.max_adult_resource)
            - searched * share * adult_resource,
        ]
    )


def jacobian(state: Array, lake: Rates) -> Array:
    """The derivatives of `change`, by a complex step.

    At equilibrium adults can be within one part in 10⁴ of starving, where the equations have a
    kink. A real step might cross it.
    """
    step = 1e-100
    return change(state[:, None] + 1j * step * np.eye(len(state)), lake).imag / step


def warn_of_vanishing(lake: Rates) -> None:
    """Logistic growth recovers from any crash, however deep. Real zooplankton would not."""
    warn(
        f"At {lake.temperature:g} K the zooplankton crashes below {VANISHED:g} g/m³, less than one "
        "animal in a lake. Trust nothing after that. A lower max_resource calms the swings."
    )


def _report_days(days: ArrayLike) -> Array:
    times = non_negative("days", numbers("days", days))
    if (np.diff(times) <= 0).any():
        raise InputError("days must be in increasing order, with no day twice.")
    if not 0 < times[-1] <= MAX_DAYS:
        raise InputError(f"days must end after 0 and by {MAX_DAYS:,.0f}, not at {times[-1]:g}.")
    return times


def _biomass(name: str, value: float) -> float:
    biomass = number(name, value)
    if not 0 <= biomass <= MAX_BIOMASS:
        raise InputError(f"{name} must be from 0 to {MAX_BIOMASS:g} g/m³, not {biomass:g}.")
    return biomass


def simulate(
    temperature: float,
    days: ArrayLike,
    parameters: Parameters = COMPANION,
    *,
    juveniles: float = FEW_FISH,
    adults: float = FEW_FISH,
    resource: float | None = None,
    adult_resource: float | None = None,
) -> pd.DataFrame:
    """The biomasses (g/m³) on each of `days`, at a constant temperature in kelvin.

    The keywords give day 0. By default a few fish enter a lake whose resources are at their
    maximum. Settling can take 10⁵ days, so use `equilibria` to learn where a run will end.
    """
    lake, times = rates(temperature, parameters), _report_days(days)
    start = (
        lake.max_resource if resource is None else resource,
        juveniles,
        adults,
        lake.max_adult_resource if adult_resource is None else adult_resource,
    )
    logistic = lake.parameters.resource_growth == "logistic"
    # Zooplankton adjusts in minutes and adults in years, so the system is stiff. The error is
    # held relative, because a stage that has all but vanished may still recover.
    run = solve_ivp(
        lambda _, state: change(state, lake),
        (0, times[-1]),
        [_biomass(name, value) for name, value in zip(STATES, start, strict=True)],
        method="LSODA",
        t_eval=times,
        jac=lambda _, state: jacobian(state, lake),
        rtol=1e-9,
        atol=[1e-200, 1e-30, 1e-30, 1e-200] if logistic else 1e-30,
        events=(lambda _, state: state[0] - VANISHED) if logistic else None,
    )
    if not run.success or not np.isfinite(run.y).all():
        raise InputError(f"These parameters and this start could not be simulated: {run.message}")
    if logistic and run.t_events[0].size:
        warn_of_vanishing(lake)
    return pd.DataFrame({"day": times, **dict(zip(STATES, np.maximum(run.y, 0), strict=True))})
