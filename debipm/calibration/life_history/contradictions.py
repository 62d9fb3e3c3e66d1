"""Sizes that cannot all belong to one fish. Most come from a slip in the units."""

from typing import Any

import pandas as pd

from debipm._support.checks import numbers
from debipm._support.errors import InputError
from debipm.calibration.life_history.tables import Law


def check_sizes(lengths: pd.DataFrame, law: Law) -> None:
    """Refuse what only a slip in the units can explain."""
    a, b = law
    middle = lengths["given"].median()
    # Fulton's condition factor runs from about 0.15 in eels to 4 in the deepest-bodied fish.
    if not 0.06 < 100 * a * middle ** (b - 3) < 8:
        advice = f"If yours is for mm, use a = {a * 10**b:.3g}; if for kg, a = {a * 1e3:.3g}."
        raise InputError(
            f"By the length-mass law, a fish of {middle:.3g} cm weighs {a * middle**b:.3g} g, "
            f"which no fish does. length_mass must be for g and cm. {advice if a < 0.002 else ''}"
        )
    kilograms = a * lengths["given"] ** b / 1000
    giants = lengths[kilograms > lengths["age"].map(lambda age: 100 if age <= 6 else 1000)]
    if len(giants):
        age, length = giants[["age", "given"]].iloc[0]
        raise InputError(
            f"At age {age:g} these fish would be {length:.0f} cm long and weigh "
            f"{a * length**b / 1000:,.0f} kg. Lengths must be in cm: are these in mm?"
        )


def check_maturity(maturity: float, lengths: pd.DataFrame, curve: Any) -> None:
    """Refuse a length at maturity that these fish never reach, or pass as fry."""
    longest, oldest = lengths["given"].max(), lengths["age"].max()
    if maturity < 0.12 * longest:
        raise InputError(
            f"These fish mature at {maturity:g} cm but grow to {longest:.3g} cm, over eight times "
            "that. Both must be in cm: are the lengths at age in mm?"
        )
    if maturity <= longest:
        return
    problem = f"by age {oldest} they are only {longest:.3g} cm"
    advice = "Give lengths up to ages at which females spawn, or check maturity_length."
    if curve is not None and maturity >= (final := numbers("von_bertalanffy", curve)[0]):
        problem = f"they never pass L-infinity, {final:g} cm"
        advice = "Check that both are for females of the same stock, and the same kind of length."
    if maturity > 2.5 * longest:
        advice = "maturity_length must be in cm: is it in mm?"
    raise InputError(
        f"These fish would never spawn: they reach maturity at {maturity:.3g} cm, but {problem}. "
        + advice
    )


def check_egg(egg: float, lengths: pd.DataFrame, law: Law) -> None:
    """Refuse an egg that is too heavy for the youngest fish, or for any."""
    age, length = lengths[["age", "given"]].iloc[0]
    mass = law[0] * length ** law[1]
    if egg > min(mass / 3, 1.0) or egg < 1e-6:
        raise InputError(
            f"An egg of {egg:g} g does not suit a fish that weighs {mass:.3g} g at age {age:g}. "
            "egg_mass is that of one egg, in g: 2 mg is 0.002. Lengths are in cm."
        )
