"""What the two length-based pike models share. This file checks what they are given."""

from typing import Any, ClassVar, Self

import pandas as pd

from debipm._support.checks import COLDEST, WARMEST, ZERO_CELSIUS, number
from debipm._support.errors import InputError, warn
from debipm._support.validation import ParameterSet, quantity
from debipm.model.parameters import PIKE

POSSIBLE = (0.0, 30.0)
STUDIED = (8.0, 13.0)
"""The coldest and warmest annual means, in °C, at which either paper uses its regressions."""
SEASON_OFFSET = PIKE.survival_reference_temperature - PIKE.survival_annual_celsius
"""The DEB-IPM's growing-season kelvin, less the annual mean °C for which they stand."""
_RANGE = "Printed: the range over which Vindenes et al. use their regressions"


class PikeParameters(ParameterSet):
    """What the parameters of both models have in common."""

    _PRESET: ClassVar[str]

    coolest: float = quantity(
        STUDIED[0], "", "°C", "Annual mean below which the regressions are extrapolated", _RANGE
    )
    warmest: float = quantity(STUDIED[1], "", "°C", "And above which they are", _RANGE)

    @classmethod
    def _checked(cls, parameters: Any) -> Self:
        """The argument `parameters`, which is easily given as a dict or as another model's."""
        if not isinstance(parameters, cls):
            raise InputError(
                f"parameters must be a {cls.__name__}, not a {type(parameters).__name__}. "
                f"Make one with {cls._PRESET}.replace(name=value)."
            )
        return parameters

    def table(self) -> pd.DataFrame:
        """A DataFrame with the symbol, value, unit, meaning and source of each field."""
        table = super().table()
        for name, _ in self.__repr_args__():
            table.loc[name, "source"] = f"Changed. The default: {table.loc[name, 'source']}"
        return table


def annual_mean(value: Any, parameters: PikeParameters | None = None) -> float:
    """One annual mean temperature in °C. Kelvin is refused, and extrapolation is warned of."""
    celsius = number("annual_celsius", value)
    if COLDEST <= celsius <= WARMEST:
        raise InputError(
            f"annual_celsius = {celsius:g} looks like kelvin, but it must be the annual mean in "
            f"°C: {celsius:g} K is {celsius:g} − {ZERO_CELSIUS} = {celsius - ZERO_CELSIUS:g} °C. "
            "If it is the DEB-IPM's growing-season temperature, the annual mean is "
            f"{celsius:g} − {SEASON_OFFSET:g} = {celsius - SEASON_OFFSET:g} °C."
        )
    if not POSSIBLE[0] <= celsius <= POSSIBLE[1]:
        raise InputError(
            f"annual_celsius = {celsius:g} is no annual mean for a pike lake: "
            f"give {POSSIBLE[0]:g} to {POSSIBLE[1]:g} °C."
        )
    low, high = (parameters.coolest, parameters.warmest) if parameters else STUDIED
    if not low <= celsius <= high:
        who = "Vindenes et al. use them at" if (low, high) == STUDIED else "they hold for"
        warn(
            f"The regressions are extrapolated: {who} annual means of {low:g} to {high:g} °C only."
        )
    return celsius
