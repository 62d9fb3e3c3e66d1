"""Import paths that releases have promised, and the modules that answer to them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PATHS = {
    "debipm.checks": "debipm._support.checks",
    "debipm.errors": "debipm._support.errors",
    "debipm.parameters": "debipm.model.parameters",
    "debipm.physiology": "debipm.model.physiology",
    "debipm.sizes": "debipm.model.sizes",
    "debipm.survival": "debipm.model.survival",
    "debipm.season": "debipm.solver.season",
    "debipm.assumptions": "debipm.questions.assumptions",
    "debipm.fishing": "debipm.questions.fishing",
    "debipm.paths": "debipm.questions.paths",
    "debipm.perturbation": "debipm.questions.perturbation",
    "debipm.trend": "debipm.questions.trend",
    "debipm.variability": "debipm.questions.variability",
    "debipm.viability": "debipm.questions.viability",
    "debipm.display.life_cycle": "debipm.display.chapters.drawings",
    "debipm.display.chapters.life_cycle": "debipm.display.chapters.drawings",
    "debipm.display.chapters.energy_flow": "debipm.display.chapters.drawings",
    "debipm.display.fishing_figures": "debipm.display.figures",
    "debipm.display.fit_figures": "debipm.display.figures",
    "debipm.display.chapters.fit_figures": "debipm.display.figures",
    "debipm.display.pike_figures": "debipm.display.chapters.pike_figures",
    "debipm.display.roach_figures": "debipm.display.chapters.roach_figures",
}


class ReleasedPaths:
    """An import hook. A promised path gives the very module that it stands for, not a copy."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own blank module will do, since `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(PATHS[module.__name__])
