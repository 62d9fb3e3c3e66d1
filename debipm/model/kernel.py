"""One year of the whole population: Equation 8 of Thunell et al. (2023). Chapter 3 explains it.

The population is counted each spring, just after spawning. Its state n holds the number of eggs,
and then the number of fish in each size class. A year later it is A n, and the columns of A are
"from":

                 from eggs     from fish
    to eggs    [ 0             a · f     ]      Eq. 8a
    to fish    [ o_surv · o    a · g     ]      Eq. 8b

A fish first has to survive (a). It then grows (g), and spawns what it has stored (f). An egg
that survives (o_surv) becomes a yearling, whose size has the distribution o.
"""

from typing import NamedTuple

import numpy as np

from debipm._support.checks import Array, kelvin
from debipm.model import season, survival
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.model.sizes import Mesh


class Kernel(NamedTuple):
    """The two parts of A, and the mean masses on which they are built."""

    U: Array
    """Survival and growth: Eq. 8b."""
    F: Array
    """Reproduction: Eq. 8a."""
    mean_mass: Array
    """The mass in g that an egg, and then each size class, reaches on average in a year."""

    @property
    def A(self) -> Array:
        """The projection matrix."""
        return self.U + self.F


def survival_matrix(egg_survival: float, age1_share: Array, alive: Array, growth: Array) -> Array:
    """U (Eq. 8b), from o_surv, o, a and g."""
    U = np.zeros((len(alive) + 1, len(alive) + 1))
    U[1:, 0] = egg_survival * age1_share
    U[1:, 1:] = alive * growth
    return U


def eggs_laid(alive: Array, fecundity: Array) -> Array:
    """The top row of F (Eq. 8a), from a and f. An egg lays none."""
    return np.concatenate([[0], alive * fecundity])


def build(temperature: float, parameters: Parameters = PIKE) -> Kernel:
    """The matrices `U`, `F` and `A` of a year whose growing season has this temperature (K)."""
    temperature, p = kelvin(temperature), checked(parameters)
    mesh = Mesh(p)
    next_mass, reserve = season.next_mass_and_reserve(mesh.mass, temperature, p)
    age1_mass = np.array([season.age1_mass(temperature, p)])
    alive = survival.after_fishing(survival.unfished(mesh.mass, temperature, p), mesh)

    age1_share, growth = mesh.age1_columns(age1_mass)[:, 0], mesh.growth_columns(next_mass)
    U = survival_matrix(survival.egg_survival(temperature, p), age1_share, alive, growth)
    F = np.zeros_like(U)
    F[0] = eggs_laid(alive, season.female_eggs(reserve, p))
    return Kernel(U, F, np.concatenate([age1_mass, next_mass]))
