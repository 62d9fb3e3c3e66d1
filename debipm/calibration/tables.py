"""What a table of fish says: its means by age or size, and the traits of a life history."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from debipm._support.checks import Array
from debipm._support.errors import InputError, warn
from debipm.records.options import ReadOptions

Law = tuple[float, float]
"""(a, b) in mass = a · length^b, for g and cm."""

EXPONENTS = (0.3, 2.0)
"""The least and the greatest power of mass with which a fish's eggs can be taken to grow."""

_LEAST_FISH = 5


def pooled(
    group: Array, n: Array, mean: Array, sd: Array, copies: Array | int = 1
) -> tuple[Array, Array, Array]:
    """The count, mean and sum of squares of each group, numbered from 0.

    Each row stands for `n` fish with this `mean` and `sd`, and is counted `copies` times.
    """
    count = np.bincount(group, copies * n)
    middle = np.bincount(group, copies * n * mean) / np.maximum(count, 1)
    squares = n * (mean - middle[group]) ** 2 + (n - 1) * sd**2
    return count, middle, np.bincount(group, copies * squares)


def by_class(classes: Array, n: Array, mean: Array, sd: Array) -> pd.DataFrame:
    """The `mean`, `sd` and `n` of the fish in each class, from rows as for `pooled`."""
    names, group = np.unique(classes, return_inverse=True)
    count, middle, squares = pooled(group, n, mean, np.where(n > 1, sd, 0))
    spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return pd.DataFrame({"mean": middle, "sd": spread, "n": count}, names)


def _column(fish: pd.DataFrame, name: str, missing: float = np.nan) -> pd.Series:
    return fish[name] if name in fish else pd.Series(missing, fish.index)


def _length_at_capture(fish: pd.DataFrame, law: Law | None = None) -> pd.Series:
    length = _column(fish, "capture_length" if "capture_length" in fish else "length")
    if law is None:
        return length
    return length.fillna((_column(fish, "mass") / law[0]) ** (1 / law[1]))


def _lacks(fish: pd.DataFrame, what: str, role: str, prefix: str) -> InputError:
    option = ReadOptions(prefix=prefix).written(columns={role: "its heading"})
    return InputError(
        f"{fish.attrs['source']} has no {what}. If it stands under another heading, name that: "
        f"{option}."
    )


def length_mass(fish: pd.DataFrame) -> tuple[Law, int] | None:
    """The line through log mass on log length, and its count; None without enough weighed fish."""
    pairs = np.log([_length_at_capture(fish), _column(fish, "mass")])
    length, mass = pairs[:, np.isfinite(pairs).all(axis=0)]
    if len(length) < _LEAST_FISH or np.ptp(length) < np.log(1.3):
        return None
    # A fish of three times the usual mass for its length, or a third, is a slip of the keyboard.
    condition = mass - 3 * length
    sound = np.abs(condition - np.median(condition)) < np.log(3)
    if sound.mean() < 0.8:
        return None
    if not sound.all():
        warn(
            f"{fish.attrs['source']}: {(~sound).sum():,} fish are over three times too heavy or "
            "too light for their length, and are left out of the length-mass law."
        )
    slope, level = np.polyfit(length[sound], mass[sound], 1)
    scatter = np.var((mass - level - slope * length)[sound])
    law = float(np.exp(level + scatter / 2)), float(slope)
    return (law, int(sound.sum())) if 2 <= slope <= 4 else None


def maturity_length(fish: pd.DataFrame, law: Law | None) -> tuple[float, int] | None:
    """The length at which half are mature, by logistic regression; None if the fish cannot say."""
    known = np.array([_length_at_capture(fish, law), _column(fish, "mature")])
    length, mature = known[:, np.isfinite(known).all(axis=0)]
    if min(mature.sum(), (1 - mature).sum()) < _LEAST_FISH or not length.std():
        return None
    design = np.array([np.ones_like(length), (length - length.mean()) / length.std()])

    def deviance(line: Array) -> tuple[float, Array]:
        # The slight penalty keeps the slope finite where one length parts young from old.
        odds = line @ design
        value = 1e-3 * line @ line / 2 - log_expit((2 * mature - 1) * odds).sum()
        return value, 1e-3 * line + design @ (expit(odds) - mature)

    level, slope = minimize(deviance, np.zeros(2), jac=True).x
    half = length.mean() - length.std() * level / slope if slope > 0 else np.nan
    return (float(half), len(length)) if length.min() < half < length.max() else None


def length_at_age(fish: pd.DataFrame, law: Law) -> pd.DataFrame:
    """The mean length (`given`), its `sd` and `n` at each `age` from 1."""
    if "age" not in fish:
        raise _lacks(fish, "column for the age", "age", "")
    mass, measured = _column(fish, "mass"), _column(fish, "length")
    weighed = (mass / law[0]) ** (1 / law[1])
    if "capture_length" in fish:  # then the mass is not that at this age
        weighed *= np.nan
    spread = _column(fish, "length_sd").where(
        measured.notna(), weighed * _column(fish, "mass_sd") / mass / law[1]
    )
    rows = pd.DataFrame(
        {"age": fish["age"], "length": measured.fillna(weighed), "n": _column(fish, "n", 1)}
    ).dropna()
    rows = rows[(rows["age"] >= 1) & (rows["n"] > 0)]
    off = np.abs(np.log(rows["length"] / rows.groupby("age")["length"].transform("median")))
    if (slips := off > np.log(3)).any():
        warn(
            f"{fish.attrs['source']}: {slips.sum():,} lengths are over three times, or under a "
            "third of, the usual one at their age, and are left out."
        )
    rows = rows[~slips]
    age, length, n = rows.to_numpy(float).T
    table = by_class(age.astype(int), n, length, spread[rows.index].to_numpy())
    # One row for each age, with no count, is a list of means: not one fish of each age.
    if "n" not in fish and (table["n"] == 1).all():
        table["n"] = np.nan
    return table.rename(columns={"mean": "given"}).reset_index(names="age")


class Clutches(NamedTuple):
    """What the females that have eggs show."""

    gonad_index: float
    """The mean of eggs' mass over body mass."""
    mother_mass: float
    """Their geometric mean mass, in g."""
    females: int
    exponent: float | None
    """The power of mass with which eggs grow; None unless the table fixes it to about 0.1."""


def clutches(females: pd.DataFrame, law: Law, egg: float) -> Clutches:
    """From egg counts, or from the mass of the gonads. `egg` is in g."""
    if "eggs" in females:
        clutch = females["eggs"] * _column(females, "egg_mass").fillna(egg)
    elif "gonad_mass" in females:
        clutch = females["gonad_mass"]
    else:
        raise _lacks(females, "column for the eggs or the gonads' mass", "eggs", "fecundity_")
    mass = _column(females, "mass").fillna(law[0] * _length_at_capture(females) ** law[1])
    index, n = clutch / mass, _column(females, "n", 1)
    ripe = (index > 0) & (n > 0) & (_column(females, "mature") != 0)
    if not ripe.any():
        raise InputError(f"{females.attrs['source']}: no female has both a size and any eggs.")
    size, n, exponent = np.log(mass[ripe]), n[ripe], None
    if len(size) >= _LEAST_FISH and np.ptp(size) > np.log(1.5):
        line, covariance = np.polyfit(size, np.log(clutch[ripe]), 1, w=np.sqrt(n), cov=True)
        if covariance[0, 0] < 0.1**2 and EXPONENTS[0] <= line[0] <= EXPONENTS[1]:
            exponent = float(line[0])
    typical = np.exp(np.average(size, weights=n))
    return Clutches(np.average(index[ripe], weights=n), typical, int(n.sum()), exponent)
