"""Why λ changes with κ₀: Appendix S5 of Thunell et al. (2023). Chapter 5 explains it.

A small change in the kernel changes λ by

    dλ/dκ₀ = v · (dA/dκ₀) · w,

where w is the stable structure and v the reproductive value. κ₀ enters three of the four blocks of
A, so this sum has three terms. They cancel at κ₀*, unless κ₀* is at its bound of 1.
"""

from typing import Any, NamedTuple

import numpy as np

from debipm._support.checks import Array, kelvin
from debipm._support.errors import InputError
from debipm.model import kernel
from debipm.model.fitness import long_run
from debipm.model.parameters import PIKE, Parameters, with_allocation

_STEP = 1e-5


class Terms(NamedTuple):
    """The three terms of dλ/dκ₀, which is their sum."""

    age1_size: float
    """Through the size that fish reach in their first year."""
    fecundity: float
    """Through the eggs of a mother of given starting mass."""
    growth: float
    """Through the growth of fish of age 1 and older."""


def difference_weights(kappa0: float) -> dict[float, float]:
    """Values of κ₀ near this one, with the weights that turn results there into a derivative."""
    step = min(_STEP, kappa0 / 2)
    if kappa0 + step <= 1:
        return {kappa0 - step: -0.5 / step, kappa0 + step: 0.5 / step}
    # κ₀ cannot pass 1, so here both other values lie below it.
    return {kappa0 - 2 * step: 0.5 / step, kappa0 - step: -2 / step, kappa0: 1.5 / step}


def blocks_by_size(U: Any, F: Any, stable: Array, value: Array) -> Array:
    """v A w, with a row for each of the three blocks of A and a column for each size class.

    As in the paper's Figure 5, age-1 size and growth go by the class that fish reach, and
    fecundity by the mother's class.
    """
    eggs, fish = np.zeros_like(stable), np.zeros_like(stable)
    eggs[0], fish[1:] = stable[0], stable[1:]
    age1_size = value * (U @ eggs)
    fecundity = (value @ F) * fish
    growth = value * (U @ fish)
    return np.array([age1_size, fecundity, growth])[:, 1:]


def sensitivity_terms(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> Terms:
    """dλ/dκ₀ at one temperature (K), as its terms `age1_size`, `fecundity` and `growth`.

    dA/dκ₀ comes from running the whole season again at a slightly lower and higher κ₀.
    """
    temperature, p = kelvin(temperature), with_allocation(kappa0, parameters)
    if p.reserve == "daily":
        raise InputError(
            'With reserve = "daily" λ is a staircase in κ₀, and a plain difference can cross a '
            'step. Use reserve = "continuous", or debipm.sensitivity for the slope within a step.'
        )
    _, stable, value = long_run(temperature, p)
    terms = np.zeros(3)
    for nearby, weight in difference_weights(p.kappa0).items():
        year = kernel.build(temperature, p.replace(kappa0=nearby))
        terms += weight * blocks_by_size(year.U, year.F, stable, value).sum(axis=1)
    return Terms(*terms.tolist())
