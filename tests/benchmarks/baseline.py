"""The fixed yardstick of every ratio: one λ of the paper's pike, with no options at all.

It takes daily Runge-Kutta steps, fills a dense kernel and calls ARPACK. Never edit it: a slower
yardstick would flatter the solver. `tests/oracle.py` follows the library's options instead.
"""

import numpy as np
from scipy.sparse.linalg import eigs

TEMPERATURE, KAPPA0 = 287, 0.891821075152807
EGG_MASS, MATURATION_MASS = 0.00351388, 417
MASS = 1 + (20000 - 1) / 999 * (np.arange(1000) + 0.5)


def boltzmann(energy, reference):
    return np.exp(energy * (TEMPERATURE - reference) / (8.617333e-5 * TEMPERATURE * reference))


GAIN = 0.4 * 0.9422873884699082 * 1.824953 * boltzmann(0.73, 292) / (1 + boltzmann(1.89, 292.75))
COST = 0.02 * boltzmann(0.62, 292)


def rates(mass):
    food, upkeep = GAIN * mass**0.4727965553890308, COST * mass**0.76
    share = KAPPA0 * np.exp(mass / (-2.8225457447932563 * MASS[-1])) * food
    growth = np.where(share > upkeep, share - upkeep, np.minimum(food - upkeep, 0))
    return growth, np.maximum(food - np.maximum(share, upkeep), 0)


def runge_kutta(mass, step):
    """The mass after one step, and the reserve's rate at its start."""
    g1, stored = rates(mass)
    g2 = rates(mass + step * g1 / 2)[0]
    g3 = rates(mass + step * g2 / 2)[0]
    g4 = rates(mass + step * g3)[0]
    return mass + step * (g1 + 2 * g2 + 2 * g3 + g4) / 6, stored


def season():
    """Mass and reserve after a season. The egg rides along as fish 0, with half the step."""
    mass, step, reserve = np.r_[EGG_MASS, MASS], np.r_[0.5, np.ones(len(MASS))], 0
    for _ in range(182):
        after, stored = runge_kutta(mass, step)
        reserve += stored * (mass >= MATURATION_MASS)
        mass = after
    return mass, reserve + rates(mass)[1] * (mass >= MATURATION_MASS)


def survival():
    length = (MASS / np.exp(-6.49286)) ** (1 / 3.4434)
    slope = 0.50977 - 0.00679 * 10.34
    length = np.minimum(length, slope / (2 * 0.00393))
    return 1 / (1 + np.exp(13.53316 - 0.19312 * 10.34 - slope * length + 0.00393 * length**2))


def lognormal(mean, sd):
    variance, logs = np.log1p((sd / mean) ** 2), np.log(MASS)[:, None]
    log_density = -logs - (logs - np.log(mean) + variance / 2) ** 2 / (2 * variance)
    # Numbers that underflow are slow on some processors, which would flatter the solver there.
    density = np.exp(np.maximum(log_density, -100))
    return density / density.sum(axis=0)


def growth_rate():
    (mean, reserve), alive = season(), survival()
    matrix = np.zeros((1001, 1001))
    matrix[0, 1:] = alive * 0.5 * reserve[1:] / EGG_MASS
    matrix[1:, :1] = 1.9e-4 * lognormal(mean[0], 48.12555)
    matrix[1:, 1:] = alive * lognormal(mean[1:], 300 * np.exp(-1e-4 * mean[1:]))
    return eigs(matrix, k=1, v0=np.ones(1001), return_eigenvectors=False)[0].real
