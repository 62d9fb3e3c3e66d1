"""Egg survival, which nobody measures, from the trend of a stock, which managers know."""

import numpy as np
from scipy.special import expit, logit

from debipm._support.errors import InputError
from debipm.model.parameters import Parameters
from debipm.solver.population import solve
from debipm.solver.sweeps import landscape


def with_growth_rate(rate: float, temperature: float, parameters: Parameters) -> Parameters:
    """The parameters with the egg survival at which λ = `rate` at this temperature (K).

    In a stock that grows at that rate, each yearling's lifetime of eggs, discounted by the rate,
    must bring just one yearling. So one linear solve is enough.
    """
    p, stock = parameters, solve(temperature, None, parameters)
    if not (stock.survival * stock.fecundity).any():
        raise InputError(f"No egg survival gives lambda = {rate:.3g}: these fish leave no eggs.")
    too_low = InputError(
        f"No egg survival gives lambda = {rate:.3g}: the fish do not die fast enough for the stock "
        "to shrink so quickly, even if no egg survives."
    )
    if rate <= 0:
        raise too_low
    per_yearling = np.linalg.solve(
        rate * np.eye(len(stock.mass)) - stock.U[1:, 1:], stock.age1_share
    )
    eggs = float(per_yearling @ (stock.survival * stock.fecundity))
    if eggs < 0 or per_yearling.sum() < 0:
        raise too_low
    if eggs <= rate:
        raise InputError(
            f"No egg survival gives lambda = {rate:.3g}: the fish lay too few eggs before they "
            "die, even if every egg survives."
        )
    shift = p.egg_survival_temperature * (temperature - p.survival_reference_temperature)
    fitted = p.replace(egg_survival=expit(logit(rate / eggs) - shift))
    # Below the rate at which the old fish die out, the solve can give a root that is not λ.
    if abs(landscape(temperature, None, fitted)["lambda"].item() - rate) > 1e-4:
        raise too_low
    return fitted
