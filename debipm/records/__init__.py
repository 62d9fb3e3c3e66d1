"""Users' tables, from text files, workbooks or DataFrames: fish, temperatures, parameter sets."""

from debipm.records.fit_records import Records, read_fecundity, read_growth
from debipm.records.groups import PoolingWarning
from debipm.records.parameter_files import read_parameter_sets
from debipm.records.temperatures import Seasons, read_temperatures

__all__ = [
    "PoolingWarning",
    "Records",
    "Seasons",
    "read_fecundity",
    "read_growth",
    "read_parameter_sets",
    "read_temperatures",
]
