"""Next year's size distribution, tabulated against its mean.

That distribution depends on the mean next mass alone, not on temperature or κ₀. So a spline
through a few tabulated columns stands in for all of them, in every cell of a sweep.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from debipm._support.checks import Array
from debipm.model import sizes
from debipm.model.parameters import Parameters
from debipm.model.sizes import Mesh
from debipm.model.survival import harvested_masses
from debipm.solver.mesh_error import misfit

DEGREE = 5
SURVEY_SIZE = 32
_TABLES_KEPT = 24
Stretch = Callable[[Array], Array]
"""An increasing function of mass. A table's nodes are evenly spaced in it."""


def _pieces() -> Array:
    """The six B-splines that overlap a unit interval, as polynomials (rows) in the place there."""
    places = np.linspace(0, 1, DEGREE + 1)
    knots = np.arange(-DEGREE, DEGREE + 2.0)
    values = BSpline.design_matrix(places, knots, DEGREE).toarray()
    return np.linalg.solve(np.vander(places, increasing=True), values).T


_PIECES = _pieces()


def _spline_weights(position: Array, intervals: int) -> tuple[Any, Array]:
    """The interval of each position, and the weights of the six B-splines that start there.

    SciPy's `design_matrix` gives the same, but even spacing makes it ten times as quick.
    """
    interval = np.minimum(position.astype(np.intp), intervals - 1)
    powers = np.ones((DEGREE + 1, *position.shape))
    np.subtract(position, interval, out=powers[1])
    for degree in range(2, DEGREE + 1):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    return interval, (_PIECES @ powers.reshape(DEGREE + 1, -1)).reshape(powers.shape)


def spread_out(interval: Array, weights: Array, rows: int) -> Array:
    """For each row of `interval`, a matrix with each mean's weights in place in its column."""
    count, means = interval.shape
    matrices = np.zeros((count, rows, means))
    first = (interval + rows * np.arange(count)[:, None]) * means + np.arange(means)
    for degree, values in enumerate(weights):
        matrices.ravel()[degree * means :][first] = values
    return matrices


class GrowthTable:
    """Growth columns ≈ `basis @ weights`, for means from `low` to `high` grams."""

    def __init__(self, mesh: Mesh, low: float, high: float, size: int, stretch: Stretch) -> None:
        self.mesh, self._stretch = mesh, stretch
        self._masses = np.exp(np.linspace(math.log(low), math.log(high), 400))
        self._stretched = stretch(self._masses)
        self.intervals = last = size - DEGREE
        # Four more points, near the ends, fix the coefficients that the knots leave free.
        nodes = self.means_at(np.append([0.5, 1.5, last - 1.5, last - 0.5], np.arange(last + 1)))
        self.basis = mesh.growth_columns(nodes) @ np.linalg.inv(self.weights(nodes))

    def means_at(self, position: Array) -> Array:
        """The means that lie about this many intervals along the table."""
        targets = np.interp(position, [0, self.intervals], self._stretched[[0, -1]])
        return np.interp(targets, self._stretched, self._masses)

    def locate(self, means: Array) -> tuple[Any, Array]:
        """The interval in which each mean lies, and its six weights that are not zero."""
        first, last = self._stretched[0], self._stretched[-1]
        position = (self._stretch(means) - first) * (self.intervals / (last - first))
        return _spline_weights(position, self.intervals)

    def weights(self, means: Array) -> Array:
        """A column of weights for each mean."""
        return spread_out(*self.locate(means[None, :]), self.intervals + DEGREE)[0]


def _sweep_stretch(parameters: Parameters) -> Stretch:
    """Nodes close together among small fish, whose prospects change fastest with mass."""
    if not parameters.growth_cv:
        return lambda mass: np.sqrt(np.sqrt(mass))
    # Prospects change in steps below maturity and the harvest limits, and smoothly above them.
    limits = [mass for mass in harvested_masses(parameters) if mass < parameters.max_mass]
    knee = 1.5 * max(parameters.maturation_mass, *limits, 0)
    return lambda mass: np.log(mass) - 0.6 * np.log(mass + knee)


def resolving_stretch(low: float, high: float, parameters: Parameters) -> tuple[Stretch, int]:
    """Nodes a quarter of a standard deviation apart, and their number: columns good to 1e-4."""
    masses = np.geomspace(low, high, 2000)
    spread = np.sqrt(sizes.log_moments(masses, sizes.growth_sd(masses, parameters))[1])
    # Beyond the mesh only the tail of a distribution is seen, and that changes slowly.
    spread = np.maximum(spread, np.log(masses / parameters.max_mass) / 9)
    position = np.cumsum(math.log(masses[1] / masses[0]) * np.hypot(1 / spread, 3))
    return lambda mass: np.interp(mass, masses, position), 12 + math.ceil(4 * position[-1])


class CheckedTable(GrowthTable):
    """A table that can tell its own error half-way between its nodes, where that is largest."""

    @cached_property
    def probes(self) -> tuple[Array, Array, Array]:
        """For each interval: its column's error, its three mesh errors, and the class it feeds."""
        places = np.arange(self.intervals) + 0.5
        places[[0, 1, -2, -1]] += 0.25  # these four intervals have a node in the middle
        means, mesh = self.means_at(places), self.mesh
        exact = mesh.growth_columns(means)
        on_mesh = mesh.mass @ exact
        errors = misfit(on_mesh, means, sizes.growth_sd(means, mesh.parameters), mesh)
        classes = np.searchsorted(mesh.mass[:-1], on_mesh)
        return exact - self.basis @ self.weights(means), errors, classes


class GrowthTables:
    """The tables for one mesh, made when first needed and shared by the cells of a sweep."""

    def __init__(self, parameters: Parameters) -> None:
        self._top = 1.05 * parameters.max_mass
        self._mesh = Mesh(parameters)
        make = partial(CheckedTable, self._mesh, stretch=_sweep_stretch(parameters))
        self._table = lru_cache(_TABLES_KEPT)(make)

    def covering(self, means: Array, size: int) -> CheckedTable:
        """A table whose ends are rounded outwards, so that most cells ask for the same one."""
        # One small table serves a whole survey of κ₀, so it reaches down to the lightest class.
        lightest = min(means.min(), self._mesh.mass[0]) if size <= SURVEY_SIZE else means.min()
        low = self._top / 3 ** max(1, math.ceil(math.log(self._top / lightest, 3)))
        high = self._top * 1.5 ** max(0, math.ceil(math.log(means.max() / self._top, 1.5)))
        return self._table(low, high, size)
