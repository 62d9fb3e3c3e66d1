"""What a report claims, each as a `Finding` that knows its range and what would reverse it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from debipm._support.checks import Array
from debipm.questions.assumptions import Finding
from debipm.report.results import Results
from debipm.report.tables import REFERENCE_SPR
from debipm.report.wording import figure

# A smaller change does not show in a sentence's digits, or for κ₀* could come from the mesh.
_LEAST_CHANGE = {"lambda": 0.005, "optimal_kappa0": 0.002, "mass": 0.005, "spr": 0.005}


def ranged(finding: Finding, form: str | Callable[[float], str]) -> str:
    """A number, and in brackets its range over the assumptions."""
    values = (finding.value, finding.low, finding.high)
    value, low, high = (figure(one, form) if isinstance(form, str) else form(one) for one in values)
    if len(finding.values) == 1:
        return value
    return f"{value} ({low} to {high})" if low != high else f"{value} (under every assumption)"


@dataclass(frozen=True)
class Claims:
    """The table `assumptions`, read one number at a time."""

    results: Results

    @property
    def step(self) -> float:
        """The change in temperature that the findings dwell on; zero if they give none."""
        return self.results._inputs.furthest

    def _values(self, column: str, step: float) -> Array:
        table = self.results._tables["assumptions"]
        return table.loc[table["warming"] == step, column].to_numpy(float)

    def _finding(self, values: Array, threshold: float = 0, margin: float = 0) -> Finding:
        return Finding(self.results._inputs.alternatives, values.tolist(), threshold, margin)

    def level(self, column: str, step: float = 0) -> Finding:
        """A number after this change in temperature. λ is set against 1, and spr against 40%."""
        threshold, margin = {"lambda": (1, 5e-4), "spr": (REFERENCE_SPR, 0)}.get(column, (0, 0))
        return self._finding(self._values(column, step), threshold, margin)

    def change(self, column: str, step: float) -> Finding:
        """How much a number differs from today's. For mass that is a share."""
        before, after = self._values(column, 0), self._values(column, step)
        with np.errstate(invalid="ignore", divide="ignore"):
            values = after / before - 1 if column == "mass" else after - before
        return self._finding(values, margin=_LEAST_CHANGE[column])

    def gain(self, step: float) -> Finding:
        """What moving κ₀ to κ₀* would add to λ."""
        return self._finding(self._values("optimal_lambda", step) - self._values("lambda", step))

    def chief(self) -> list[Finding]:
        """Those that a manager would most want settled."""
        step, fished = self.step, "fishing" in self.results._tables
        if not step:
            return [self.level("lambda"), *([self.level("spr")] if fished else [])]
        found = [self.change(column, step) for column in ("lambda", "mass", "optimal_kappa0")]
        return found + [self.level("spr", one) for one in (0, step) if fished]
