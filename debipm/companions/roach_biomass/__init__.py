"""Roach and zooplankton: the stage-structured biomass model of Lindmark et al. (2018).

Temperatures are in kelvin, biomasses in g/m³ and times in days. No parameter set here is the
paper's own: `COMPANION` borrows the authors' later values, and `CALIBRATED` tunes two of them.
"""

from debipm.companions.roach_biomass.dynamics import Cycle, cycles, simulate
from debipm.companions.roach_biomass.model import (
    CALIBRATED,
    COMPANION,
    PREDATOR_FREE_2019,
    Parameters,
    rates,
)
from debipm.companions.roach_biomass.scaling import MetabolicScaling, metabolic_scaling
from debipm.companions.roach_biomass.steady_states import (
    Equilibrium,
    continuation,
    equilibria,
    equilibrium,
    regulation_shifts,
)

__all__ = [
    "CALIBRATED",
    "COMPANION",
    "PREDATOR_FREE_2019",
    "Cycle",
    "Equilibrium",
    "MetabolicScaling",
    "Parameters",
    "continuation",
    "cycles",
    "equilibria",
    "equilibrium",
    "metabolic_scaling",
    "rates",
    "regulation_shifts",
    "simulate",
]
