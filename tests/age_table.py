"""The spawning potential ratio from a plain age table. It shares no code with the model.

Lengths follow a von Bertalanffy curve, and each fish keeps its rank in a lognormal spread of 10%.
A fish spawns at each age at which it has reached the length of maturity, in proportion to a power
of its mass. It then dies over the year at the rate that its length at the start gives.
"""

import numpy as np
from scipy.stats import norm

AGES = np.arange(1, 301)  # as good as a plus group
RANKS = np.exp(0.1 * norm.ppf((np.arange(400) + 0.5) / 400))


def lengths(von_bertalanffy, fading=False):
    """In cm: a row for each age from 1, and a column for each rank.

    If `fading`, the ranks hold at age 1 only, and all fish then grow towards the same L∞.
    """
    final, rate, start = von_bertalanffy
    length = np.outer(final * (1 - np.exp(-rate * (AGES - start))), RANKS)
    return final - np.outer(np.exp(-rate * (AGES - 1)), final - length[0]) if fading else length


def survivors(deaths):
    """The share of yearlings that reaches each age, from the death rate at each."""
    return np.exp(deaths - deaths.cumsum(axis=0))


def natural_deaths(length, maturity, mortality, constant):
    """Rates that fall as 1 / length, scaled so that the mature fish die at `mortality` on average.

    If `constant`, they fall no further once a fish is mature.
    """
    shape, scale = 1 / (np.minimum(length, maturity) if constant else length), mortality * maturity
    for _ in range(50):
        adults = survivors(scale * shape) * (length >= maturity)
        scale = mortality / np.average(shape, weights=adults)
    return scale * shape


def spawning_ratio(fish, fishing, constant=False, fading=False):
    """For the arguments of `life_history`, with this F from the length of maturity."""
    length, maturity = lengths(fish["von_bertalanffy"], fading), fish["maturity_length"]
    mature = length >= maturity
    eggs = mature * length ** (fish["length_mass"][1] * fish.get("fecundity_exponent", 1))
    deaths = natural_deaths(length, maturity, fish["natural_mortality"], constant)
    return (eggs * survivors(deaths + fishing * mature)).sum() / (eggs * survivors(deaths)).sum()
