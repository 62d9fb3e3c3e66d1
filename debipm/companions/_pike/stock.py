"""The demography of a length-based kernel, solved through its block structure."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from debipm._support.checks import Array, read_only, whole_number
from debipm._support.errors import MeshWarning, warn
from debipm._support.parallel import one_thread
from debipm.companions._pike.blocks import Kernel, growth_variance
from debipm.solver import matrices
from debipm.solver.demography import Demography
from debipm.solver.renewal import FEEBLE, euler_lotka

# A mesh is faulted when a class is this many standard deviations wide,
_WIDEST_CLASS = 1.5
# when it moves the mean length at age 1 by this many cm, which is worth about 0.002 in λ,
_AGE1_SHIFT = 0.05
# or when its top class holds this share of the elasticity of λ, which is worth as much.
_CROWDED_TOP = 0.02


class Stock(Demography):
    """Female pike of age 1 and older, counted just before spawning."""

    def __init__(self, annual_celsius: float, length: Array, kernel: Kernel, mature: Array) -> None:
        self._celsius, self._length, self._kernel = annual_celsius, read_only(length), kernel
        self._spawns = mature
        self._offspring = np.tile(kernel.offspring, len(kernel.survival))
        blocks = zip(kernel.growth, kernel.survival, strict=True)
        self._adopt(
            sparse.block_diag([sparse.coo_array(moves * alive) for moves, alive in blocks], "csc"),
            sparse.csr_array(self._newborns[:, None]) @ sparse.csr_array(self._offspring[None, :]),
        )

    @cached_property
    def _newborns(self) -> Array:
        return self._kernel.newborns.ravel()

    @cached_property
    def _mature(self) -> Array:
        return np.tile(self._spawns, len(self._kernel.survival)).astype(float)

    def _discounted(self, rate: float) -> tuple[Array, Array]:
        """A cohort's visits to each class, and each class's daughters to come, both discounted."""
        solver = matrices.resolvent(self._U, rate)
        return solver(self._newborns, False), solver(self._offspring, True)

    def _replacement(self, rate: float) -> tuple[float, float, float]:
        solver = matrices.resolvent(self._U, rate)
        visits, daughters = solver(self._newborns, False), solver(self._offspring, True)
        bend = 2 * daughters @ solver(visits, False)
        return float(self._offspring @ visits), -float(daughters @ visits), float(bend)

    @cached_property
    def _eigensystem(self) -> matrices.Eigensystem:
        # U is triangular and F has rank one, so λ is the root of one equation above U's diagonal.
        floor = self._U.diagonal().max()
        with one_thread():
            root = euler_lotka(self._replacement, floor)
            if np.isnan(root):
                return matrices.dominant(self._U + self._F, floor + FEEBLE)
            # One more Newton step takes the error from 1e-9 to rounding, as derivatives need.
            daughters, slope, _ = self._replacement(root)
            root -= (daughters - 1) / slope
            right, left = self._discounted(root)
        right = right / right.sum()
        return matrices.Eigensystem(float(root), right, left / (left @ right))

    def _grouped(self, vector: Array) -> Array:
        return vector.reshape(self._kernel.survival.shape)

    def _audit_mesh(self, age1_mean: float, parameters: Any, count: str = "length_classes") -> None:
        """Warn if the mesh, rather than the fish, is shaping λ. `count` names its size."""
        _, stable, value = self._eigensystem
        width, at = self._length[1] - self._length[0], f"At {self._celsius:g} °C"
        sd = min(parameters.age1_sd, growth_variance(self._length, parameters).min() ** 0.5)
        on_mesh = (self._kernel.newborns @ self._length).sum()
        top = self._grouped(stable * value)[:, -1].sum()
        if width > _WIDEST_CLASS * sd:
            fault = (
                f"Length classes are {width:.2g} cm wide, too coarse for a distribution with a "
                f"standard deviation of {sd:.2g} cm. Raise {count}."
            )
        elif abs(on_mesh - age1_mean) > _AGE1_SHIFT:
            fault = (
                f"{at} the mesh cuts off the lengths at age 1: their mean is {on_mesh:.1f} cm "
                f"instead of {age1_mean:.1f} cm. Widen its limits."
            )
        # Where no young survive, λ is the survival of the longest fish on any mesh.
        elif top > _CROWDED_TOP and self._offspring.any():
            fault = (
                f"{at} fish pile up in the top length class, which holds {top:.0%} of the "
                "elasticity of λ. See whether a larger max_length changes the result."
            )
        else:
            return
        warn(fault, MeshWarning)

    @property
    def annual_celsius(self) -> float:
        """Annual mean surface temperature, in °C."""
        return self._celsius

    @property
    def length(self) -> Array:
        """The length of each class, in cm."""
        return self._length

    @property
    def mean_length(self) -> float:
        """The mean length in the stable population, in cm."""
        return float((self._grouped(self.stable) @ self._length).sum())

    def by_length(self) -> pd.DataFrame:
        """`stable` share, mean `reproductive_value` and `elasticity` of λ, indexed by length (cm).

        The first and last each sum to 1. A length that no fish reaches has the plain mean value.
        """
        stable, value = self._grouped(self.stable), self._grouped(self.reproductive_value)
        share, elasticity = stable.sum(axis=0), (stable * value).sum(axis=0)
        mean_value = np.divide(elasticity, share, out=value.mean(axis=0), where=share > 0)
        return pd.DataFrame(
            {"stable": share, "reproductive_value": mean_value, "elasticity": elasticity},
            pd.Index(self._length, name="length"),
        )

    @cached_property
    def age_at_maturity(self) -> float:
        """Mean age in years at first spawning, among those who live to it."""
        return super().age_at_maturity + 1

    def life_table(self, oldest: int = 20) -> pd.DataFrame:
        """Survivorship from age 1, and daughters that reach age 1, at ages 1 to `oldest`."""
        table = super().life_table(whole_number("oldest", oldest, least=1, most=100_000) - 1)
        return table.set_axis(table.index + 1)
