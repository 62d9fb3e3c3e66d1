"""The lake and the fish that a report is on, with the mesh and the alternatives that they need."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from debipm._support.checks import COLDEST, WARMEST
from debipm._support.errors import ModelWarning
from debipm.calibration import Fit, species
from debipm.calibration.life_history import LifeHistory
from debipm.model import survival
from debipm.model.parameters import Parameters
from debipm.questions import assumptions
from debipm.report.scenario import Scenario
from debipm.report.warning_log import mesh_warnings_only
from debipm.solver import season
from debipm.solver.fine_mesh import with_fine_mesh

MESH = ("mesh", "min_mass", "max_mass", "size_classes")
_MOST_CLASSES = 600
_CURVE_MARGIN, _CURVE_STEPS = 2, 8


def is_life_history(p: Parameters) -> bool:
    """Whether these parameters have the form that `life_history` gives them."""
    return p.survival == "lorenzen" and p.age1_cv > 0 and p.growth_cv > 0


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that the model needs, read and checked. What is slow waits until it is used."""

    scenario: Scenario
    given: Parameters
    """The fish, before the report has chosen a mesh for it."""
    temperature: float
    """The growing-season mean now, in K."""
    temperature_source: str
    seasons: pd.DataFrame | None
    fit: Fit | None
    stock: LifeHistory | None

    @property
    def warming(self) -> list[float]:
        """Each change in temperature in rising order, with zero for now."""
        return sorted({0.0, *self.scenario.warming})

    @property
    def temperatures(self) -> list[float]:
        """The temperature (K) under each of `warming`."""
        return [round(self.temperature + step, 10) for step in self.warming]

    @property
    def judged(self) -> list[float]:
        """Those of `warming` on which the report has findings."""
        return [0.0] if self.no_verdict else self.warming

    @property
    def furthest(self) -> float:
        """Of those, the most warming; failing that the most cooling; failing that, zero."""
        return self.judged[-1] or self.judged[0]

    @property
    def curve(self) -> list[float]:
        """The changes in temperature for a curve, which reaches a little beyond the scenario's."""
        if self.no_verdict:
            return self.warming
        coolest, warmest = self.warming[0] - _CURVE_MARGIN, self.warming[-1] + _CURVE_MARGIN
        gap = math.ceil(2 * (warmest - coolest) / _CURVE_STEPS) / 2
        steps = gap * np.arange(math.ceil(coolest / gap), math.floor(warmest / gap) + 1)
        credible = max(survival.coldest_credible(self.given), COLDEST)
        within = (one for one in steps.tolist() if credible <= self.temperature + one <= WARMEST)
        return sorted({*self.warming, *within})

    @property
    def named(self) -> set[str]:
        """The parameters that the scenario itself sets."""
        return {*self.scenario.parameters, *(self.scenario.fish or {})}

    @property
    def picks_mesh(self) -> bool:
        """Whether the mesh is the report's to choose."""
        return not (self.given.mesh == "even" and "mesh" in self.scenario.parameters)

    def meshed(self, p: Parameters) -> Parameters:
        """These parameters on a mesh that serves the report, and is no less than was asked for."""
        if not self.picks_mesh:
            return p
        asked = {name: getattr(self.given, name) if name in self.named else 0 for name in MESH}
        # Each result checks the chosen mesh again, and warns for itself.
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            p = with_fine_mesh(np.add(self.temperature, self.curve), p)
        # More would only slow the report: they serve the fourth decimal, and it shows three.
        most = _MOST_CLASSES // 2 if p.growth_cv else _MOST_CLASSES
        classes = max(min(p.size_classes, most), asked["size_classes"])
        return p.replace(size_classes=classes, max_mass=max(p.max_mass, asked["max_mass"]))

    @cached_property
    def alternatives(self) -> list[assumptions.Alternative]:
        """The fish that the report is on, and then as each other assumption would have it."""
        sizes, p = assumptions.Sizes(**self.scenario.assumptions), self.meshed(self.given)
        found = assumptions.alternatives(self.temperature, p, sizes, self.judged)
        if not self.picks_mesh:
            return [replace(found[0], parameters=p), *found[1:]]
        # The ends of a range can do with the classes that the main result needs.
        classes = {"size_classes": p.size_classes}
        return [replace(one, parameters=one.parameters.replace(**classes)) for one in found]

    @property
    def parameters(self) -> Parameters:
        """The fish that the report is on."""
        return self.alternatives[0].parameters

    @cached_property
    def stress_test(self) -> pd.DataFrame:
        """The table of `debipm.stress_test`, for the changes that are judged."""
        tried = self.alternatives
        with mesh_warnings_only():
            return assumptions.table(tried, self.temperature, self.judged)

    @property
    def from_life_history(self) -> bool:
        """Whether the fish was built from its life history, here or for the parameter file."""
        saved = self.scenario.parameter_file is not None
        return self.stock is not None or (saved and is_life_history(self.given))

    @cached_property
    def no_verdict(self) -> list[str]:
        """How the fish differ from pike, if that leaves nothing to say about warming."""
        borrowed = species.borrows_heat_response(self.given)
        return species.unlike_pike(self.given, self.fit) if borrowed else []

    @property
    def oldest(self) -> int:
        """The last age worth showing: 20, or for another fish about the last that any reach."""
        if not self.from_life_history:
            return 20
        measured = int(self.stock.lengths["age"].max()) if self.stock else 3
        return max(measured, int(4 / max(self.given.natural_mortality, 0.1)))

    @cached_property
    def age(self) -> int:
        """The age at which the report quotes a size: 5, or older if the fish mature late."""
        if not self.from_life_history:
            return 5
        mass = season.mass_at_age(self.temperature, self.given, self.oldest)
        return min(max(5, int((mass < self.given.maturation_mass).sum()) + 2), self.oldest)
