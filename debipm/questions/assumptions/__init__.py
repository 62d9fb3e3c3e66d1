"""Stress tests: the results again, with one assumption changed at a time. These are ours.

`variants` makes the alternatives. Here they are run, and a `Finding` says which overturn a result.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import Array, Progress, numbers
from debipm._support.errors import collected, warn
from debipm.model.parameters import PIKE, Parameters, with_allocation
from debipm.questions.assumptions import variants
from debipm.questions.assumptions.variants import Alternative, with_moved_optimum
from debipm.solver.optima import optimum
from debipm.solver.sweeps import landscape

__all__ = ["Finding", "most_telling", "stress_test", "table", "with_moved_optimum"]

# What the mesh is good to. A steady stock's λ comes out this close to 1, on either side.
_ROUNDING = 1e-4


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
    degrees, temperatures = numbers("warming", warming), variants.warmed(temperature, warming)
    parts: list[pd.DataFrame] = []
    by_cause: dict[tuple[type, str], dict[str, str]] = {}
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
    tried = variants.alternatives(temperature, given, variants.Sizes(**sizes), warming)
    return table(tried, temperature, warming, progress)


@dataclass(frozen=True)
class Finding:
    """That a number lies on one side of a `threshold`, or within `margin` of it.

    `values` has the number under each of the `alternatives`, of which the baseline is the first.
    """

    alternatives: Sequence[Alternative]
    values: Sequence[float]
    threshold: float = 0.0
    margin: float = 0.0

    @property
    def value(self) -> float:
        """The number under the given assumptions."""
        return self.values[0]

    @property
    def low(self) -> float:
        """The least value that is defined."""
        return float(np.fmin.reduce(self.values))

    @property
    def high(self) -> float:
        """The greatest value that is defined."""
        return float(np.fmax.reduce(self.values))

    def _side(self, value: float) -> float:
        gap = value - self.threshold
        return 0.0 if abs(gap) <= max(self.margin, _ROUNDING) else float(np.sign(gap))

    @property
    def side(self) -> float:
        """+1 if the baseline is above the threshold, -1 if below, 0 within the margin, or NaN."""
        return self._side(self.value)

    def _on(self, *sides: float) -> list[Alternative]:
        """The alternatives whose values are on these sides, the furthest out first."""
        pairs = zip(self.alternatives, self.values, strict=True)
        chosen = [(one, value) for one, value in pairs if self._side(value) in sides]
        return [one for one, _ in sorted(chosen, key=lambda pair: -abs(pair[1] - self.threshold))]

    @property
    def reversed_by(self) -> list[Alternative]:
        """Those that put the number on the other side, or take it out of the margin."""
        return self._on(-1, 1) if self.side == 0 else self._on(-self.side)

    @property
    def erased_by(self) -> list[Alternative]:
        """Those that bring the number within the margin."""
        return self._on(0) if abs(self.side) == 1 else []

    @property
    def undefined_under(self) -> list[Alternative]:
        """Those under which the number has no value."""
        pairs = zip(self.alternatives, self.values, strict=True)
        return [one for one, value in pairs if math.isnan(value)]

    @property
    def holds(self) -> bool:
        """Whether there are alternatives, and every one agrees with the baseline."""
        exceptions = self.reversed_by or self.erased_by or self.undefined_under
        return len(self.values) > 1 and not exceptions


def _widths(finding: Finding) -> dict[str, float]:
    """For each measurement, the share of the finding's range that its alternatives span."""
    if not math.isfinite(finding.value):
        return {}
    groups: dict[str, list[float]] = {}
    for one, value in zip(finding.alternatives, finding.values, strict=True):
        if one.measurement and math.isfinite(value):
            groups.setdefault(one.measurement, [finding.value]).append(value)
    whole = np.ptp([value for value in finding.values if math.isfinite(value)])
    return {name: np.ptp(some) / whole for name, some in groups.items() if np.ptp(some) > _ROUNDING}


def most_telling(findings: Iterable[Finding]) -> str:
    """The measurement that could reverse the most findings; in a tie, that narrows them most."""
    reversals: Counter[str] = Counter()
    widths: Counter[str] = Counter()
    for finding in findings:
        reversals.update({one.measurement for one in finding.reversed_by})
        widths.update(_widths(finding))
    return max([*widths, *reversals], key=lambda name: (reversals[name], widths[name]), default="")
