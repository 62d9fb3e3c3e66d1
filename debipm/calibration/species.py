"""Fish of which the model can say less: those with pike's borrowed traits, and early spawners."""

from collections.abc import Iterator

import numpy as np

from debipm.calibration.fitting import WINDERMERE
from debipm.calibration.result import Fit
from debipm.model.parameters import PIKE, Parameters
from debipm.questions.mortality import Adults
from debipm.solver import season

_HEAT_RESPONSE = ("deactivation_temperature", "consumption_activation", "consumption_deactivation")
_AGE = 5


def _beside_pike(p: Parameters, fit: Fit | None) -> Iterator[tuple[str, float, float, float]]:
    """Each trait in words, its value, Windermere's, and the factor that no pike differs by."""
    if fit is None:
        # A pike in cold water, short of food or with another κ₀ is still a pike.
        fed = p.replace(kappa0=PIKE.kappa0, feeding_level=1, feeding_temperature=0)
        mass = season.mass_at_age(WINDERMERE, fed, _AGE)[-1]
    else:
        mass = fit.life.mass[_AGE - 1]
        eggs = fit.fecundity
        pike = season.grow(PIKE.maturation_mass * 8, WINDERMERE)
        yield (
            "they lay {} eggs for each gram",
            np.average(eggs.value / eggs.at, weights=eggs.n),
            float(pike.reserve / pike.mass) / PIKE.egg_mass,
            5,
        )
    yield f"they weigh {{}} g at age {_AGE}", mass, season.mass_at_age(WINDERMERE)[_AGE - 1], 8
    yield "an egg weighs {} g", p.egg_mass, PIKE.egg_mass, 5
    if p.maturation_mass:  # zero only switches the threshold off
        yield "they mature at {} g", p.maturation_mass, PIKE.maturation_mass, 15


def _rough(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def unlike_pike(parameters: Parameters, fit: Fit | None = None) -> list[str]:
    """Clauses that say why these fish are clearly not pike; none if they could be."""
    return [
        f"{words.format(_rough(value))}, against {_rough(pike)} in Windermere's pike"
        for words, value, pike, factor in _beside_pike(parameters, fit)
        if not pike / factor < value < pike * factor
    ]


def borrows_heat_response(parameters: Parameters) -> bool:
    """Whether consumption still follows temperature as in the paper."""
    return all(getattr(parameters, name) == getattr(PIKE, name) for name in _HEAT_RESPONSE)


def spawns_at_age1(temperature: float, parameters: Parameters) -> bool:
    """Whether most yearlings are mature, or those that are make over 5% of the mature biomass.

    The model counts no eggs at age 1.
    """
    adults = Adults(temperature, parameters)
    yearlings = adults.mature * adults.yearlings
    share = yearlings @ adults.mass / (adults.numbers(parameters) @ adults.mass)
    return bool(yearlings.sum() > 0.5 or share > 0.05)
