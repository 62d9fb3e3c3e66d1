"""Records pooled by age or by mass, which is all that a squared error needs; and resampled."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from debipm._support.checks import Array
from debipm.records import Records

# The objective weighs each table by one over its squared error. Values typed from an equation, or
# bare means, have next to none, and would count without limit. Real fish scatter by about 20%.
_NO_SCATTER = 0.07
USUAL_SCATTER = 0.2


class Groups(NamedTuple):
    """The count and mean at each distinct age or mass, and the squared error around those means."""

    at: Array
    n: Array
    mean: Array
    within: float

    def squared_error(self, model: Array | float) -> float:
        """That of every record, if the model predicts this for each group."""
        return float(self.n @ (self.mean - model) ** 2 + self.within)

    def scatter(self) -> float:
        """The root mean square error around the best cubic, as a share of that of the values."""
        if len(self.at) < 2:
            return 0.0
        degree = min(3, len(self.at) - 1)
        curve = Polynomial.fit(self.at, self.mean, degree, w=np.sqrt(self.n), full=True)[0]
        return (self.squared_error(curve(self.at)) / (self.squared_error(0.0) or 1)) ** 0.5


def mean_egg_mass(records: Records) -> float | None:
    """In g; None if no eggs were weighed."""
    if records.egg_mass is None:
        return None
    return float(np.average(records.egg_mass, weights=records.n))


class Sample:
    """Records made ready for the fit. Weighed eggs are counted in eggs of the mean mass.

    A table that is `smooth` is given the squared error that real fish would have.
    """

    def __init__(self, records: Records) -> None:
        scale = 1.0 if records.egg_mass is None else records.egg_mass / mean_egg_mass(records)
        self.value, self.sd, self.n = records.value * scale, records.sd * scale, records.n
        self._at, self._group = np.unique(records.at, return_inverse=True)
        fish = np.arange(len(records)) if records.fish is None else records.fish
        self._fish = np.unique(fish, return_inverse=True)[1]
        self._summary = records.summary
        self.smooth = False
        self.smooth = self.groups().scatter() < _NO_SCATTER

    def _pool(self, value: Array, sd: Array, copies: Array | int) -> Groups:
        weight = self.n * copies
        n = np.bincount(self._group, weight)
        mean = np.bincount(self._group, weight * value) / np.maximum(n, 1)
        within = weight @ (value - mean[self._group]) ** 2 + ((self.n - 1) * copies) @ sd**2
        if self.smooth:
            within += USUAL_SCATTER**2 * (n @ mean**2)
        return Groups(self._at[n > 0], n[n > 0], mean[n > 0], float(within))

    def groups(self) -> Groups:
        """The records as they are."""
        return self._pool(self.value, self.sd, 1)

    def resample(self, random: np.random.Generator) -> Groups:
        """Whole fish drawn with replacement; for a summary, a new mean and sd for each group."""
        if not self._summary:
            count = self._fish.max() + 1
            copies = np.bincount(random.integers(count, size=count), minlength=count)
            return self._pool(self.value, self.sd, copies[self._fish])
        # A gamma distribution gives each mean its standard error, and never a negative value.
        shape = self.n * (self.value / np.maximum(self.sd, 1e-9 * self.value + 1e-100)) ** 2
        mean = self.value * random.gamma(shape + 1e-9) / (shape + 1e-9)
        freedom = np.maximum(self.n - 1, 1)
        return self._pool(mean, self.sd * np.sqrt(random.chisquare(freedom) / freedom), 1)


def resampling(records: Records) -> str:
    """What `Sample.resample` does to these records, in words."""
    if records.summary:
        return "each group's mean and sd drawn afresh, as if the groups were independent"
    return "rows resampled" if records.fish is None else "whole fish resampled"
