"""The terms of a regression, named as the parameters are: `length_squared_temperature` is x² z."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from debipm._support.checks import Array

Terms = tuple[str, ...]

_POWERS = {"": 1, "_squared": 2, "_cubed": 3, "_fourth": 4}
_SUFFIXES = {power: suffix for suffix, power in _POWERS.items()}
_FACTOR = re.compile(r"([a-z0-9]+)(_squared|_cubed|_fourth)?_?")


def powers(term: str) -> dict[str, int]:
    """The variables that a term multiplies, each with its power."""
    factors = [] if term == "intercept" else _FACTOR.findall(term)
    return {variable: _POWERS[suffix] for variable, suffix in factors}


def design(terms: Sequence[str], rows: pd.DataFrame) -> Array:
    """A column for each term."""
    columns = np.ones((len(rows), len(terms)))
    for column, term in zip(columns.T, terms, strict=True):
        for variable, power in powers(term).items():
            column *= rows[variable].to_numpy(float) ** power
    return columns


def held_at_peak(terms: Sequence[str], rows: pd.DataFrame) -> Callable[[Array], Array]:
    """From coefficients: the design of a parabola in length that stays level beyond its peak.

    The curve is flat there, so this design is also its derivative by the coefficients.
    """
    power = np.array([powers(term).get("length", 0) for term in terms])
    others, length = design(terms, rows.assign(length=1.0)), rows["length"].to_numpy(float)

    def columns(coefficients: Array) -> Array:
        slope, bend = (others @ (coefficients * (power == k)) for k in (1, 2))
        peak = np.divide(slope, -2 * bend, out=length.copy(), where=bend < 0)
        held = np.minimum(length, np.maximum(peak, 0))
        return others * np.vander(held, 3, increasing=True)[:, power]

    return columns


def contains(term: str, part: str) -> bool:
    """Whether `part` is a factor of `term`, as length is of length_squared."""
    whole = powers(term)
    return all(whole.get(variable, 0) >= power for variable, power in powers(part).items())


def without(terms: Terms, dropped: str) -> Terms:
    """The terms less one, and less those that contain it."""
    return tuple(term for term in terms if not contains(term, dropped))


def candidates(terms: Terms, known: Terms) -> Iterator[tuple[str, Terms]]:
    """The models one step away, by name: each term dropped, and each other `known` one added."""
    for term in terms[1:]:
        yield f"without {term}", without(terms, term)
    for term in known:
        if term not in terms:
            needed = (part for part in known if contains(term, part) and part not in terms)
            yield f"with {term}", (*terms, *needed)


def holding(coefficients: Mapping[str, float], held: Mapping[str, float]) -> dict[str, float]:
    """The coefficients of the terms that are left when some variables are held at values."""
    left: dict[str, float] = {}
    for term, value in coefficients.items():
        factors = powers(term)
        name = "_".join(v + _SUFFIXES[power] for v, power in factors.items() if v not in held)
        for variable in factors.keys() & held.keys():
            value *= held[variable] ** factors[variable]
        left[name or "intercept"] = left.get(name or "intercept", 0) + value
    return left
