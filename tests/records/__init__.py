"""Tests of the reader. The files in cases/ have made-up values, in the layouts of real ones."""

import ast
import re
import warnings
from pathlib import Path

import pandas as pd

from debipm import ModelWarning
from debipm.records import fish
from debipm.records.options import ReadOptions

CASES = Path(__file__).parent / "cases"


def case(number):
    (path,) = CASES.glob(f"{number}_*")
    return path


def read_fish(source, **options):
    return fish.read_fish(source, ReadOptions(**options))


def heard(read, *arguments, **options):
    """A reader's result, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        return read(*arguments, **options), [one.message for one in caught]


def pasted(message):
    """The first option in a message, as a user would paste it into Python."""
    name, value = re.search(r'(\w+)=(\{.*?\}|\[.*?\]|".*?"|True|\d+)', str(message)).groups()
    return {name: ast.literal_eval(value)}


def by_age(records):
    return pd.Series(records.value).groupby(records.at).mean()
