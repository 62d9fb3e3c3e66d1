"""The size classes of one set of parameters, and size distributions on them."""

import numpy as np
from scipy import sparse

from debipm._support.checks import Array
from debipm.model import sizes
from debipm.model.parameters import Parameters


class Mesh:
    """The `mass`, `edges` and `width` of the size classes, in g."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.mass, self.edges = sizes.mesh(parameters), sizes.edges(parameters)
        self.width = np.diff(self.edges)

    def share_between(self, low: float, high: float) -> Array:
        """The part of each class that lies between two masses."""
        return np.diff(self.edges.clip(low, high)) / self.width

    def growth_columns(self, means: Array) -> Array:
        """g: next year's size distribution, a column for each of its means."""
        spread = sizes.growth_sd(means, self.parameters)
        return sizes.lognormal_columns(self.mass, means, spread, self.width)

    def age1_columns(self, means: Array) -> Array:
        """o: the size distribution at age 1, a column for each of its means."""
        spread = sizes.age1_sd(means, self.parameters)
        return sizes.lognormal_columns(self.mass, means, spread, self.width)


class Bands:
    """The columns of `Mesh.growth_columns`, each limited to the rows in which it is not zero."""

    def __init__(self, mesh: Mesh, means: Array) -> None:
        points, self._width = mesh.mass, mesh.width
        centre, self._variance = sizes.log_moments(means, sizes.growth_sd(means, mesh.parameters))
        self._logs, self._mode = np.log(points), centre - self._variance
        nearest = np.rint(np.interp(self._mode, self._logs, np.arange(len(points)))).astype(int)
        self._offset = (self._logs[nearest] - self._mode) ** 2
        reach = np.sqrt(self._offset + sizes.TAIL**2 * self._variance)
        self._first = np.minimum(np.searchsorted(self._logs, self._mode - reach), nearest)
        last = np.maximum(np.searchsorted(self._logs, self._mode + reach), nearest + 1)
        self._lengths = last - self._first

    @property
    def entries(self) -> int:
        """How many numbers the matrix would hold."""
        return int(self._lengths.sum())

    def matrix(self) -> sparse.csc_array:
        """The columns, as a sparse matrix."""
        starts = np.concatenate([[0], np.cumsum(self._lengths)])

        def spread(values: Array) -> Array:
            return np.repeat(values, self._lengths)

        rows = np.arange(starts[-1]) + spread(self._first - starts[:-1])
        distance = (self._logs[rows] - spread(self._mode)) ** 2 - spread(self._offset)
        density = np.exp(np.maximum(distance, 0) / spread(-2 * self._variance)) * self._width[rows]
        density /= spread(np.add.reduceat(density, starts[:-1]))
        return sparse.csc_array((density, rows, starts), (len(self._logs), len(self._mode)))
