"""The size mesh, and lognormal size distributions on it."""

import numpy as np
from scipy import sparse

from debipm.checks import Array
from debipm.parameters import Parameters

# Nine standard deviations out, the density is 3e-18 of its peak: beyond that we store nothing.
_TAIL = 9.0


def class_width(parameters: Parameters) -> float:
    """The width of a size class, in g."""
    return (parameters.max_mass - parameters.min_mass) / (parameters.size_classes - 1)


def mesh(parameters: Parameters) -> Array:
    """The midpoint of each size class, in g."""
    steps = np.arange(parameters.size_classes) + 0.5
    return parameters.min_mass + steps * class_width(parameters)


def growth_sd(mean: Array, parameters: Parameters) -> Array:
    """σ_g (Eq. 10): the standard deviation in g of next year's mass, given its mean."""
    exponent = np.clip(parameters.growth_sd_exponent * mean, -200, 200)
    return parameters.growth_sd_scale * np.exp(exponent)


def log_moments(mean: Array, sd: Array | float) -> tuple[Array, Array]:
    """Mean and variance of ln X, for a lognormal X with this arithmetic mean and deviation."""
    variance = np.maximum(np.log1p((sd / mean) ** 2), 1e-24)
    return np.log(mean) - variance / 2, variance


def lognormal_columns(points: Array, mean: Array, sd: Array | float) -> Array:
    """One column for each mean: the lognormal density at `points`, scaled to sum to 1."""
    centre, variance = log_moments(mean, sd)
    # The density's factor 1/x only shifts the centre of a Gaussian in ln x, to the mode.
    # The work is done in place, since on the largest mesh each copy takes over 100 MB.
    columns = np.log(points)[:, None] - (centre - variance)
    columns *= columns
    columns /= -2 * variance
    columns -= columns.max(axis=0)
    near = columns > -(_TAIL**2) / 2
    np.exp(columns, out=columns, where=near)
    columns[~near] = 0
    columns /= columns.sum(axis=0)
    return columns


class Bands:
    """The same columns as `lognormal_columns`, each limited to the rows in which it is not zero."""

    def __init__(self, points: Array, mean: Array, sd: Array) -> None:
        centre, self._variance = log_moments(mean, sd)
        self._logs, self._mode = np.log(points), centre - self._variance
        nearest = np.rint(np.interp(self._mode, self._logs, np.arange(len(points)))).astype(int)
        self._offset = (self._logs[nearest] - self._mode) ** 2
        reach = np.sqrt(self._offset + _TAIL**2 * self._variance)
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
        density = np.exp(np.maximum(distance, 0) / spread(-2 * self._variance))
        density /= spread(np.add.reduceat(density, starts[:-1]))
        return sparse.csc_array((density, rows, starts), (len(self._logs), len(self._mode)))
