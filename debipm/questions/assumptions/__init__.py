"""Stress tests: the results again, with one assumption changed at a time. These are ours."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, numbers
from debipm._support.errors import collected, warn
from debipm.model.parameters import PIKE, Parameters
from debipm.questions.assumptions.findings import Finding, most_telling
from debipm.questions.assumptions.variants import (
    Alternative,
    Sizes,
    alternatives,
    warmed,
    with_moved_optimum,
)
from debipm.solver.arguments import with_allocation
from debipm.solver.optima import optimum
from debipm.solver.sweeps import landscape

__all__ = [
    "Alternative",
    "Finding",
    "Sizes",
    "alternatives",
    "most_telling",
    "stress_test",
    "table",
    "with_moved_optimum",
]


def _rows(one: Alternative, warming: Array, temperatures: Array) -> pd.DataFrame:
    best = optimum(temperatures, one.parameters)
    columns = {
        "assumption": one.name,
        "warming": warming,
        "lambda": landscape(temperatures, None, one.parameters)["lambda"],
        "optimal_kappa0": best["kappa0"],
        "temperature": temperatures,
        "optimal_lambda": best["lambda"],
    }
    return pd.DataFrame(columns)


def _attributed(messages: dict[str, str], total: int) -> str:
    """The first assumption's warning, and the others that gave one like it."""
    (first, message), *others = messages.items()
    if not others:
        return f"Under '{first}': {message}"
    rest = "every other" if len(messages) == total else ", ".join(f"'{name}'" for name, _ in others)
    return f"Under '{first}', and likewise under {rest}: {message}"


def table(
    tried: Sequence[Alternative],
    temperature: float,
    warming: ArrayLike,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The table of `stress_test`. A warning is given once, with the assumptions that caused it."""
    degrees, temperatures = numbers("warming", warming), warmed(temperature, warming)
    parts: list[pd.DataFrame] = []
    by_cause: dict[tuple[Any, str], dict[str, str]] = {}
    for one in tried:
        with collected() as caught:
            parts.append(_rows(one, degrees, temperatures))
        for warning in caught:
            key = type(warning), warning.cause
            by_cause.setdefault(key, {}).setdefault(one.name, str(warning))
        if progress:
            progress(len(parts), len(tried))
    for (category, cause), messages in by_cause.items():
        warn(_attributed(messages, len(tried)), category, cause)
    return pd.concat(parts, ignore_index=True)


def stress_test(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    warming: ArrayLike = (0, 1, 2, 3),
    progress: Progress | None = None,
    **sizes: float,
) -> pd.DataFrame:
    """λ and κ₀* after each `warming` (K) from today's `temperature` (K), under other assumptions.

    The columns are `assumption`, `warming`, `lambda` (at today's κ₀), `optimal_kappa0`,
    `temperature` and `optimal_lambda` (at κ₀*). The first rows are the `baseline`: the parameters
    as given. Each other assumption changes one thing, and is rescaled to keep today's growth, eggs
    and, unless it is about the trend, λ. These keywords set their sizes:

    - `optimum_shift=2`: kelvins by which consumption peaks cooler or warmer;
    - `mortality_rise=0.1`: the share by which natural mortality rises with each kelvin, at every
      size, in place of the given response to warmth;
    - `food_shortfall=0.03`: the share by which the feeding level falls with each kelvin;
    - `season_spread=4.5`: the standard deviation (K) of temperature within a season;
    - `mortality_ratio=1.3`: natural mortality is divided and multiplied by this;
    - `trend_shift=0.05`: today's λ is lower or higher by this;
    - `other_trend=1`: one more value of today's λ.

    An assumption that only repeats the baseline is left out. So is one that cannot be made to fit
    today, with an `UndefinedWarning`. The size mesh is chosen as by `with_fine_mesh`. The spread of
    the rows is a range and no confidence interval.
    """
    given = with_allocation(kappa0, parameters)
    tried = alternatives(temperature, given, Sizes(**sizes), warming)
    return table(tried, temperature, warming, progress)
