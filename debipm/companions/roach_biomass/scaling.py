"""Estimates of c from respiration records: Equation 4 and Figure 5 of Lindmark et al. (2018)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, Array
from debipm._support.errors import UndefinedWarning, warn
from debipm.records import numerals
from debipm.records.headings import Kind, vocabulary
from debipm.records.options import ReadOptions, some
from debipm.records.table import Source, Table, read_table

_KNOWN = vocabulary(
    species="species_name taxon scientific_name spec_code",
    mass="weight wt",
    temperature="temp t celsius kelvin",
    metabolic_rate="metabolism oxygen o2 mo2 vo2 oxygen_consumption oxygen_uptake respiration "
    "respiration_rate smr rmr",
)
_COLUMNS = {
    "species": "the species",
    "mass": "the mass",
    "temperature": "the temperature",
    "metabolic_rate": "the oxygen consumption or metabolic rate",
}
_WARMEST_BARE_CELSIUS = 45
_FEWEST_MASSES = 3
# Whole fish have exponents near 0.8, so rates per gram have exponents near −0.2.
_LOWEST_WHOLE_EXPONENT = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class MetabolicScaling:
    """How the mass exponent of metabolism depends on temperature, species by species."""

    _interactions: pd.DataFrame
    _exponents: pd.DataFrame

    @property
    def interactions(self) -> pd.DataFrame:
        """By species: `n` records over a `span` in K; `c` (1/K), its `se` and two-sided `p`."""
        return self._interactions.copy()

    @property
    def exponents(self) -> pd.DataFrame:
        """The exponent `b` for each `species` and `temperature` (K) with three masses or more."""
        return self._exponents.copy()

    def __repr__(self) -> str:
        fitted = self._interactions.dropna()
        negative, significant = (fitted["c"] < 0).sum(), (fitted["p"] < 0.05).sum()
        return (
            f"<MetabolicScaling of {len(fitted)} species: c is negative in {negative}, "
            f"and significant (p < 0.05) in {significant}>"
        )


def _logarithms(table: Table, role: str) -> Array:
    values = table[role].numbers()
    table[role].refuse(values <= 0, "must be above zero. If it marks a gap, put NA.")
    return np.log(values)


def _kelvin(table: Table) -> Array:
    values = table["temperature"].numbers()
    unit = table["temperature"].stated_unit(("C", "K"))
    if not unit:
        unit = "K" if np.count_nonzero(values > 200) > len(values) / 2 else "C"
        too_warm = (values > _WARMEST_BARE_CELSIUS) & (unit == "C")
        table["temperature"].refuse(too_warm, "is too warm for °C, and the column has no unit.")
    kelvin = values + (ZERO_CELSIUS if unit == "C" else 0)
    wrong = (kelvin < COLDEST) | (kelvin > WARMEST)
    table["temperature"].refuse(wrong, f"is no water temperature in {unit}. For a gap, put NA.")
    return kelvin


def _species(table: Table) -> list[str | None]:
    """Each row's species, in its first spelling, so that case and stray spaces split none."""
    first: dict[str, str | None] = dict.fromkeys(numerals.MISSING)
    return [first.setdefault(numerals.tidy(cell), cell.strip()) for cell in table["species"].text]


def _read(table: Table) -> pd.DataFrame:
    for role, wanted in _COLUMNS.items():
        if role not in table:
            raise table.lacks(wanted)
    records = pd.DataFrame(
        {
            "species": _species(table),
            "temperature": _kelvin(table),
            "log_mass": _logarithms(table, "mass"),
            "log_rate": _logarithms(table, "metabolic_rate"),
        }
    )
    return records[table.skip(records.isna().any(axis=1).to_numpy(), "with a missing value")]


def _interaction(records: pd.DataFrame) -> tuple[float, float, float]:
    """c, its standard error and p; NaN where the records cannot tell c from the main effects."""
    # Centring changes only the main effects, and keeps the design well conditioned.
    columns = records[["log_mass", "temperature", "log_rate"]].to_numpy()
    size, warmth, rate = (columns - columns.mean(axis=0)).T
    design = np.column_stack([np.ones(len(size)), size, warmth, size * warmth])
    freedom = len(size) - design.shape[1]
    if freedom < 1 or np.linalg.matrix_rank(design, rtol=1e-9) < design.shape[1]:
        return np.nan, np.nan, np.nan
    solver = np.linalg.pinv(design)
    coefficients = solver @ rate
    residual_sd = np.linalg.norm(rate - design @ coefficients) / np.sqrt(freedom)
    # Records with no scatter at all must not make rounding error significant.
    c, se = coefficients[-1], max(residual_sd, 1e-12) * np.linalg.norm(solver[-1])
    return c, se, 2 * stdtr(freedom, -abs(c / se))


def _exponents(records: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (*key, len(group), np.polyfit(group["log_mass"], group["log_rate"], 1)[0])
        for key, group in records.groupby(["species", "temperature"])
        if group["log_mass"].nunique() >= _FEWEST_MASSES
    ]
    exponents = pd.DataFrame(rows, columns=["species", "temperature", "n", "b"])
    if rows and exponents["b"].median() < _LOWEST_WHOLE_EXPONENT:
        warn(
            f"The median mass exponent is {exponents['b'].median():.2f}, so the rates may be per "
            "unit of mass and not per fish. If so, every b is too low by 1; c is unaffected."
        )
    return exponents


def metabolic_scaling(source: Source) -> MetabolicScaling:
    """Fit ln M = β₀ + β₁ ln m + β₂ T + c T ln m to each species by least squares.

    `source` is a DataFrame or a CSV, TSV or xlsx file. It has a row for each measurement, and
    columns for the species, the mass, the temperature (°C or K) and the oxygen consumption or
    metabolic rate of the whole fish. Mass and rate may be in any unit. Rows count as independent,
    so repeated measurements of one fish make `se` too small.
    """
    records = read_table(source, Kind("respiration", _KNOWN), ReadOptions(), _read)
    rows = [
        (name, len(group), np.ptp(group["temperature"].to_numpy()), *_interaction(group))
        for name, group in records.groupby("species")
    ]
    interactions = pd.DataFrame(rows, columns=["species", "n", "span", "c", "se", "p"])
    if unfitted := interactions["species"][interactions["c"].isna()].tolist():
        warn(
            f"c is NaN for {some(unfitted)}: it takes five records or more, with fish of "
            "different masses at each of two temperatures or more.",
            UndefinedWarning,
        )
    return MetabolicScaling(interactions.set_index("species"), _exponents(records))
