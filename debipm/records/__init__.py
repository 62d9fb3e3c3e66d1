"""Users' tables, from CSV, TSV or xlsx files or DataFrames: fish, temperatures, parameter sets."""

from debipm.records.fish import Records, read_fecundity, read_growth
from debipm.records.parameter_sets import read_parameter_sets
from debipm.records.temperatures import Seasons, read_temperatures

__all__ = [
    "Records",
    "Seasons",
    "read_fecundity",
    "read_growth",
    "read_parameter_sets",
    "read_temperatures",
]
