"""Egg survival, which nobody measures, from the trend of a stock, which managers know."""

import math

from scipy.special import expit, logit

from debipm._support.checks import kelvin, number
from debipm._support.errors import InputError
from debipm.model.parameters import Parameters, checked
from debipm.questions.mortality import Cohort
from debipm.solver.kernel import Lake
from debipm.solver.sweeps import landscape


def with_growth_rate(rate: float, temperature: float, parameters: Parameters) -> Parameters:
    """The parameters with the egg survival at which λ = `rate` at this temperature (K).

    In a stock that grows at that rate, each yearling's lifetime of eggs, discounted by the rate,
    must bring just one yearling. So one linear solve is enough.
    """
    p, refusal = checked(parameters), f"No egg survival gives lambda = {number('rate', rate):.3g}"
    cohort, alive = Cohort(kelvin(temperature), p), Lake(temperature, p).survival.fish
    laid = alive * cohort.growth.fecundity
    if not laid.any():
        raise InputError(f"{refusal}: these fish leave no eggs.")
    too_low = InputError(
        f"{refusal}: the fish do not die fast enough for the stock to shrink so quickly, even if "
        "no egg survives."
    )
    # The first eggs of a yearling become yearlings themselves two years later.
    eggs = cohort.years(alive / rate) @ laid / rate**2 if rate > 0 else math.nan
    if math.isnan(eggs):
        raise too_low
    if eggs <= 1:
        raise InputError(
            f"{refusal}: the fish lay too few eggs before they die, even if every egg survives."
        )
    shift = p.egg_survival_temperature * (temperature - p.survival_reference_temperature)
    fitted = p.replace(egg_survival=expit(logit(1 / eggs) - shift))
    # Below the rate at which the old fish die out, the solve can give a root that is not λ.
    if abs(landscape(temperature, None, fitted)["lambda"].item() - rate) > 1e-4:
        raise too_low
    return fitted
