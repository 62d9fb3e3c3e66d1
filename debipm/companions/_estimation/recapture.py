"""The correction for the unknown year of death (Vindenes et al. 2014).

A marked fish that is never seen again may have lived for years. The paper draws a year of death
for each, refits, and averages a thousand rounds. We sum over the years of death instead, which
gives the likelihood of the records themselves, with no Monte Carlo error.

A fish of length x in the spring of year t survives the summer with chance s_t(x), and is then
caught with chance p_t. Otherwise it has grown, and faces the next summer. So it is ever seen with
chance s_t(x) q_t(x), where q_t(x) = p_t + (1 − p_t) Σ g_t(x′ | x) s_{t+1}(x′) q_{t+1}(x′).
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from debipm._support.checks import Array
from debipm.companions._estimation.mixed import Chance
from debipm.companions._estimation.regression import Design


class Search:
    """The years in which marked fish could be caught again, and how they grow meanwhile."""

    def __init__(self, years: pd.DataFrame, points: Array, growth: Callable[[int], Array]) -> None:
        """`years` has `year`, `temperature` and `recapture`. `growth(year)` is g on `points`."""
        self._years, self._points = years["year"].to_numpy(int), points
        self._caught = years["recapture"].to_numpy()
        self._moves = [np.ascontiguousarray(growth(year).T) for year in self._years]
        self._grid = years.merge(pd.DataFrame({"length": points}), how="cross")

    def _between_points(self, length: Array, year: Array) -> sparse.csr_array:
        """The matrix that interpolates a table by year and mesh point to each fish."""
        size, fish = len(self._points), np.arange(len(length))
        place = np.interp(length, self._points, np.arange(size))
        below = np.minimum(place.astype(int), size - 2)
        cells, above = year * size + below, place - below
        entries = np.append(1 - above, above), (np.tile(fish, 2), np.append(cells, cells + 1))
        return sparse.csr_array(entries, shape=(len(fish), len(self._grid)))

    def _seen_later(self, design: Array, coefficients: Array, effects: Array) -> Array:
        """By year and mesh point: q, and then its derivatives by the coefficients and effects."""
        terms = len(coefficients)
        survival = expit(design @ coefficients + effects[:, None])
        later = np.zeros((*survival.shape, 1 + terms + len(effects)))
        seen = np.zeros_like(later[0])  # s q and its derivatives, a year on
        for t in reversed(range(len(effects))):
            later[t] = (1 - self._caught[t]) * (self._moves[t] @ seen)
            later[t, :, 0] += self._caught[t]
            seen = survival[t][:, None] * later[t]
            by_logit = seen[:, 0] * (1 - survival[t])
            seen[:, 1 : 1 + terms] += by_logit[:, None] * design[t]
            seen[:, 1 + terms + t] += by_logit
        return later.reshape(len(self._grid), -1)

    def chances(self, design: Design, rows: pd.DataFrame) -> tuple[Chance, Array]:
        """The chance that each marked fish is ever seen again, and the years that bear on it."""
        year = np.searchsorted(self._years, rows["year"])
        of_fish, of_grid, in_year = design(rows), design(self._grid), np.eye(len(self._years))[year]
        to_fish = self._between_points(rows["length"].to_numpy(), year)

        def chance(coefficients: Array, effects: Array) -> tuple[Array, Array]:
            own = of_fish(coefficients)
            on_grid = of_grid(coefficients).reshape(len(self._years), len(self._points), -1)
            survival = expit(own @ coefficients + effects[year])
            seen = survival[:, None] * (to_fish @ self._seen_later(on_grid, coefficients, effects))
            first_summer = np.hstack([own, in_year]) * (seen[:, 0] * (1 - survival))[:, None]
            return seen[:, 0], seen[:, 1:] + first_summer

        return chance, self._years
