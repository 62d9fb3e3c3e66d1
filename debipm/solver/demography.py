"""Analysis of any matrix population model A = U + F. It knows nothing of fish."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from debipm._support.checks import Array, non_negative, read_only, whole_number
from debipm._support.errors import InputError, UndefinedWarning, warn
from debipm.solver import matrices
from debipm.solver.matrices import Matrix

# Less than this share of a cohort is no more than rounding and the tails of distributions.
_NEGLIGIBLE = 1e-12
# Less than this share of the highest fertility is a trace.
_TRACE = 0.1


def _square(name: str, matrix: Any) -> Array:
    try:
        array = np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)
    except ValueError:
        raise InputError(
            f"{name} must be a square matrix, but its rows differ in length."
        ) from None
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"{name} must be a square matrix; its shape is {array.shape}.")
    return non_negative(name, array)


def _undefined(name: str, reason: str) -> float:
    warn(f"{name} is undefined: {reason}.", UndefinedWarning)
    return math.nan


class Demography:
    """Growth rate, structure and life history of the model n(t + 1) = (U + F) n(t).

    `U` holds survival with growth and `F` holds reproduction; columns are "from". Times are in
    steps of the matrix, which are years in every model of this package, and a newborn's first
    census is age 0. Results are read-only and computed on first use. One that does not exist is
    NaN, with an `UndefinedWarning`. `breeding` gives each class's chance of breeding in a step, for
    `age_at_maturity`.
    """

    _breeding: Array | None = None

    def __init__(self, U: ArrayLike, F: ArrayLike, *, breeding: ArrayLike | None = None) -> None:
        survival, fertility = _square("U", U), _square("F", F)
        if survival.shape != fertility.shape:
            raise InputError(f"U is {survival.shape} but F is {fertility.shape}: they must agree.")
        sums = survival.sum(axis=0)
        if sums.max() > 1 + 1e-9:
            raise InputError(
                f"Column {sums.argmax()} of U sums to {sums.max():.6g}, but survival cannot "
                'exceed 1. Columns are "from", and offspring belong in F.'
            )
        self._adopt(survival, fertility)
        if breeding is not None:
            self._breeding = non_negative("breeding", breeding)
            if self._breeding.shape != sums.shape or self._breeding.max() > 1:
                raise InputError(
                    f"breeding needs a chance from 0 to 1 for each of the {len(sums)} classes."
                )

    def _adopt(self, U: Matrix, F: Matrix) -> None:
        """Take matrices, dense or not, that are known to be sound."""
        self._U, self._F = U, F

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"{name} is read-only: solve the model again to change it.")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        # A factorisation cannot be pickled, and is made again when it is needed.
        return {name: value for name, value in vars(self).items() if "_lifetime" not in name}

    @property
    def U(self) -> Array:
        """Survival and growth, as a new array."""
        return matrices.dense(self._U)

    @property
    def F(self) -> Array:
        """Reproduction, as a new array."""
        return matrices.dense(self._F)

    @property
    def A(self) -> Array:
        """The projection matrix U + F, as a new array."""
        return matrices.dense(self._U + self._F)

    # Long-run growth

    @cached_property
    def _eigensystem(self) -> matrices.Eigensystem:
        return matrices.dominant(self._U + self._F)

    def _eigenvector(self, name: str, vector: Array) -> Array:
        if np.isnan(vector).any():
            dies = self.growth_rate < _NEGLIGIBLE
            _undefined(name, "λ is zero" if dies else "λ is a repeated eigenvalue")
        return read_only(vector)

    @property
    def growth_rate(self) -> float:
        """λ: the factor by which the population grows each step in the long run."""
        return self._eigensystem.value

    @cached_property
    def stable(self) -> Array:
        """w: the long-run share of each class. It sums to 1."""
        return self._eigenvector("The stable structure", self._eigensystem.right)

    @cached_property
    def reproductive_value(self) -> Array:
        """v: what one member of each class adds to the future population, with Σ v w = 1."""
        return self._eigenvector("Reproductive value", self._eigensystem.left)

    @cached_property
    def sensitivities(self) -> Array:
        """∂λ/∂A[i, j] = v[i] w[j]."""
        return read_only(np.outer(self.reproductive_value, self.stable))

    @cached_property
    def elasticities(self) -> Array:
        """∂ ln λ / ∂ ln A[i, j]. They sum to 1."""
        return read_only(self.sensitivities * self.A / (self.growth_rate or math.nan))

    # The life of a cohort

    @cached_property
    def _lifetime(self) -> matrices.Solver | None:
        """Multiplies by (I − U)⁻¹; None if some class is never left and never dies."""
        return self._visits(self._U)

    @staticmethod
    def _visits(U: Matrix) -> matrices.Solver | None:
        try:
            solver = matrices.resolvent(U, 1.0)
        except RuntimeError:  # SuperLU's word for a singular matrix
            return None
        lifespans = solver(np.ones(U.shape[0]), True)
        return solver if np.all((lifespans > 0) & (lifespans < 1 / _NEGLIGIBLE)) else None

    @cached_property
    def _fertility(self) -> Array:
        return np.ones(self._F.shape[0]) @ self._F

    @cached_property
    def _lineage(self) -> Array:
        """The classes that lie on some path from birth to breeding."""
        born = self._F @ np.ones(self._F.shape[0]) > 0
        return matrices.reached(self._U, born) & matrices.leading_to(self._U, self._fertility > 0)

    @cached_property
    def _breeding_lifetime(self) -> matrices.Solver | None:
        """`_lifetime` for counting offspring, which an immortal class off the lineage allows."""
        return self._lifetime or self._visits(matrices.scale_columns(self._U, 1.0 * self._lineage))

    @cached_property
    def _newborns(self) -> Array:
        """The classes in which life starts, mixed as in the stable population of the lineage."""
        rows = matrices.used_rows(self._F)
        if len(rows) == 1:
            return np.eye(1, self._F.shape[0], rows[0])[0]
        # A long-lived class past breeding could outlast the rest, and leave no births to count.
        breeders = matrices.scale_columns(self._U + self._F, 1.0 * self._lineage)
        births = self._F @ (matrices.dominant(breeders).right * self._lineage)
        if births.sum() > 0:
            return births / births.sum()
        return np.full(len(births), _undefined("The state of a newborn", "there are no births"))

    @cached_property
    def net_reproductive_rate(self) -> float:
        """R₀: growth per generation, the dominant eigenvalue of F (I − U)⁻¹."""
        rows = matrices.used_rows(self._F)
        if len(rows) == 0:
            return 0.0
        if self._breeding_lifetime is None:
            return _undefined("R₀", "some individuals breed for ever")
        offspring = self._breeding_lifetime(matrices.dense(self._F[rows, :]).T, True)
        return matrices.spectral_radius(offspring[rows])

    def _without_generations(self, name: str) -> float | None:
        """NaN if one generation does not lead to the next."""
        if self.net_reproductive_rate > 0:
            return None
        barren = self.net_reproductive_rate == 0
        return _undefined(name, "nobody reproduces" if barren else "R₀ is undefined")

    @cached_property
    def generation_time(self) -> float:
        """ln R₀ / ln λ: the time in which the population grows R₀-fold; its limit at λ = 1."""
        if undefined := self._without_generations("Generation time"):
            return undefined
        if abs(self.growth_rate - 1) < 1e-7:
            return self.mean_parent_age
        return math.log(self.net_reproductive_rate) / math.log(self.growth_rate)

    @cached_property
    def mean_parent_age(self) -> float:
        """λ / (v F w): the mean age of the parents of newborns in the stable population."""
        if undefined := self._without_generations("The mean age of parents"):
            return undefined
        births = float(self.reproductive_value @ (self._F @ self.stable))
        if births < _NEGLIGIBLE:
            return _undefined("The mean age of parents", "λ is set by classes that do not breed")
        return self.growth_rate / births

    @cached_property
    def cohort_generation_time(self) -> float:
        """Σ x lₓ mₓ / Σ lₓ mₓ: a cohort's mean age when its offspring are first counted."""
        if undefined := self._without_generations("Cohort generation time"):
            return undefined
        lifetime = self._breeding_lifetime
        assert lifetime is not None  # or R₀ would be undefined
        visits = lifetime(self._newborns, False)
        return float((self._F @ lifetime(visits, False)).sum() / (self._F @ visits).sum())

    @cached_property
    def _remaining_life(self) -> Array:
        """NaN for each class from which some never die."""
        ones = np.ones(self._U.shape[0])
        if self._lifetime:
            return self._lifetime(ones, True)
        immortal = ~matrices.leading_to(self._U, ones @ self._U < 1 - _NEGLIGIBLE)
        mortal = ~matrices.leading_to(self._U, immortal)
        visits = self._visits(matrices.scale_columns(self._U, 1.0 * mortal))
        return np.where(mortal, visits(ones, True), np.nan) if visits else ones * np.nan

    @cached_property
    def remaining_life(self) -> Array:
        """For each class, the censuses at which a member will be alive, this one included."""
        if np.isnan(self._remaining_life).any():
            _undefined("Life expectancy", "some individuals never die")
        return read_only(self._remaining_life)

    @cached_property
    def life_expectancy(self) -> float:
        """The censuses at which a newborn will be alive, its first included."""
        born = self._newborns != 0
        if np.isnan(self._remaining_life[born]).any():
            return _undefined("Life expectancy", "some individuals never die")
        return float(self._remaining_life[born] @ self._newborns[born])

    @cached_property
    def _mature(self) -> Array:
        """The share of each class that is mature."""
        return 1.0 * (self._fertility > 0) if self._breeding is None else self._breeding

    def _check_first_breeders(self, matured: Array) -> None:
        """A fertility far below one offspring means that most of the class do not breed at all."""
        fertility = matured @ self._fertility / matured.sum()
        if (
            type(self) is Demography
            and self._breeding is None
            and fertility < min(_TRACE * self._fertility.max(), 1)
        ):
            warn(
                f"Age at maturity counts classes with only a trace of fertility ({fertility:.2g} "
                f"against up to {self._fertility.max():.3g}) as mature, so it may be far too low. "
                "Give each class's chance of breeding: Demography(U, F, breeding=[0, 0, 1, ...])."
            )

    @cached_property
    def age_at_maturity(self) -> float:
        """Mean age at the first census in a mature class, among those who live to it.

        A class is mature if it has offspring in F; a warning says if that rests on a trace of
        fertility. With `breeding` this is the mean age at first breeding.
        """
        on_the_way = matrices.leading_to(self._U, self._mature > 0)
        juvenile = matrices.scale_columns(self._U, (1 - self._mature) * on_the_way)
        visits = self._visits(juvenile)
        if visits is None:
            return _undefined("Age at maturity", "some juveniles neither die nor mature")
        arrivals = visits(self._newborns, False) if self._mature.any() else self._mature
        if not arrivals @ self._mature > _NEGLIGIBLE:
            return _undefined("Age at maturity", "maturity is never reached")
        self._check_first_breeders(arrivals * self._mature)
        waited = visits(juvenile @ arrivals, False)
        return float(waited @ self._mature / (arrivals @ self._mature))

    def life_table(self, oldest: int = 20) -> pd.DataFrame:
        """Survivorship and fertility of a cohort, indexed by age from 0 to `oldest`.

        `survivorship` is the share alive at that age. `fertility` is the offspring, counted one
        step later, of each that is alive; NaN once none is.
        """
        cohort, rows = self._newborns, []
        for _ in range(whole_number("oldest", oldest, most=100_000) + 1):
            alive = cohort.sum()
            rows.append((alive, (self._F @ cohort).sum() / alive if alive > 0 else math.nan))
            cohort = self._U @ cohort
        return pd.DataFrame(rows, columns=["survivorship", "fertility"]).rename_axis("age")

    def project(self, initial: ArrayLike, steps: int) -> Array:
        """Numbers in each class (columns) at times 0 to `steps` (rows), starting from `initial`."""
        start, steps = non_negative("initial", initial), whole_number("steps", steps)
        if start.shape != self._U.shape[:1]:
            raise InputError(
                f"initial needs one number for each of the {self._U.shape[0]} classes; "
                f"its shape is {start.shape}."
            )
        if steps * len(start) > 1e8:
            raise InputError(f"{steps:,} steps of {len(start):,} classes is too much to keep.")
        history = [start]
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(steps):
                history.append(self._U @ history[-1] + self._F @ history[-1])
        if not np.isfinite(history[-1]).all():
            raise InputError(f"The population outgrows floating point within {steps} steps.")
        return read_only(np.array(history))

    # Display

    def summary(self) -> pd.Series:
        """The single-number results, by name."""
        names = (
            "growth_rate net_reproductive_rate generation_time mean_parent_age "
            "cohort_generation_time life_expectancy age_at_maturity"
        )
        return pd.Series({name: getattr(self, name) for name in names.split()}, name="value")

    def __repr__(self) -> str:
        return f"<Demography of {self._U.shape[0]} classes: lambda = {self.growth_rate:.4f}>"

    def _repr_html_(self) -> str:
        table = self.summary().to_frame().to_html(float_format="{:.4f}".format)
        return f"<p>{repr(self)[1:-1]}</p>{table}"
