"""The length-based integral projection model of Windermere pike (Vindenes et al. 2014).

Temperatures are annual means in °C and lengths are in cm. Chapter 7 of the book explains it.
"""

from debipm.companions._estimation.regression import Regression
from debipm.companions._pike import Contributions
from debipm.companions.pike_length.estimation import LengthEstimate, estimate
from debipm.companions.pike_length.model import (
    AS_PRINTED,
    SET_A,
    SET_B,
    LengthParameters,
    LengthPopulation,
    length_at_age,
    sensitivity,
    solve,
    vital_rates,
)
from debipm.companions.pike_length.stochastic import Simulation, simulate, simulated_records

__all__ = [
    "AS_PRINTED",
    "SET_A",
    "SET_B",
    "Contributions",
    "LengthEstimate",
    "LengthParameters",
    "LengthPopulation",
    "Regression",
    "Simulation",
    "estimate",
    "length_at_age",
    "sensitivity",
    "simulate",
    "simulated_records",
    "solve",
    "vital_rates",
]
