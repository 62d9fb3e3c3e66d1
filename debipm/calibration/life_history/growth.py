"""Length at age, from a list, a von Bertalanffy curve or a table of fish."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Array, numbers
from debipm._support.errors import InputError

OLDEST = 200
_LEAST_AGES = 3
# Below this share of L∞, a curve is an extrapolation that runs down to nothing at t₀.
_LEAST_SHARE = 0.07


def _table(age: Array, length: Array) -> pd.DataFrame:
    return pd.DataFrame({"age": age.astype(int), "given": length, "sd": np.nan, "n": np.nan})


def from_list(lengths: Any) -> pd.DataFrame:
    """Lengths from age 1 on, or a mapping from age to length."""
    if isinstance(lengths, pd.DataFrame | str):
        raise InputError("length_at_age takes lengths in cm. Give a table of fish as growth.")
    if isinstance(lengths, pd.Series) and lengths.index.name is not None:
        lengths = lengths.to_dict()  # as from a groupby, whose ages need not start at 1
    if not isinstance(lengths, Mapping):
        length = numbers("length_at_age", lengths)
        age = np.arange(len(length)) + 1
    else:
        length = numbers("length_at_age", list(lengths.values()))
        age = pd.to_numeric(pd.Series(list(lengths)), errors="coerce").to_numpy(float)
    if not np.isin(age, range(1, OLDEST + 1)).all() or len(set(age)) < len(age):
        raise InputError(
            f"The ages in length_at_age must be whole years from 1 to {OLDEST}, each once."
        )
    if length.min() <= 0:
        raise InputError(f"length_at_age holds {length.min():g}, but a length is above zero.")
    return _table(age, length).sort_values("age", ignore_index=True)


def from_curve(curve: Any, max_age: int | None) -> pd.DataFrame:
    """L∞ (1 − exp(−K (age − t₀))) at each age up to `max_age`."""
    values = numbers("von_bertalanffy", curve)
    if len(values) != 3:
        raise InputError("von_bertalanffy takes three numbers: L-infinity in cm, K a year, and t0.")
    final, rate, start = values
    if not (0 < rate <= 5 and final > 1 and -20 < start < 5):
        raise InputError(
            f"von_bertalanffy has L-infinity = {final:g} cm, K = {rate:g} a year and "
            f"t0 = {start:g} years, which is no fish's growth. Check their order and units."
        )
    if max_age is None:
        raise InputError("von_bertalanffy needs max_age, the age of the oldest fish, in years.")
    age = np.arange(1, max_age + 1)
    share = -np.expm1(-rate * (age - start))
    return _table(age[share >= _LEAST_SHARE], final * share[share >= _LEAST_SHARE])


def check(lengths: pd.DataFrame, source: str) -> None:
    """Refuse lengths that make no growth curve."""
    if len(lengths) < _LEAST_AGES:
        raise InputError(
            f"A growth curve needs lengths at {_LEAST_AGES} or more ages from age 1 on, and "
            f"{source} has {len(lengths)}."
        )
    age, length = lengths["age"], lengths["given"]
    if np.polyfit(np.log(age), np.log(length), 1, w=weights(lengths))[0] < 1e-3:
        raise InputError(
            f"In {source} the fish do not grow: they are {length.iloc[0]:.3g} cm at age "
            f"{age.iloc[0]} and {length.iloc[-1]:.3g} cm at age {age.iloc[-1]}. Give the whole "
            "length at each age, youngest first, and not each year's gain."
        )
    # The mean of a few fish can fall far by chance.
    shrunk = (length < length.cummax() / 2) & ~(lengths["n"] < 10)
    if shrunk.any():
        at = shrunk.idxmax()
        raise InputError(
            f"In {source} the fish are {length[at]:.3g} cm at age {age[at]}, but were "
            f"{length[:at].max():.3g} cm when younger. One of the two must be a slip."
        )


def weights(lengths: pd.DataFrame) -> Array:
    """How much each age's miss counts: less for the mean of a few fish.

    Fish of one age differ in length by about 10%, and no smooth curve does better than about 3%,
    so at ten fish the two errors are alike.
    """
    return 1 / np.sqrt(1 + 10 / lengths["n"].fillna(np.inf).to_numpy())
