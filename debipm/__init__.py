"""A dynamic energy budget inside an integral projection model, after Thunell et al. (2023).

Start with `debipm.model`, which is the paper written plainly. `solver` gives the same numbers
fast, and everything else is built on those two.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from debipm._support.errors import (
    ExtrapolationWarning,
    InputError,
    MeshWarning,
    ModelWarning,
    RivalPeakWarning,
    UndefinedWarning,
)
from debipm._support.released import ReleasedPaths

__version__ = "0.1.0"

sys.meta_path.insert(0, ReleasedPaths())

# These names load on first use, so that `debipm --help` does not wait for SciPy and pandas.
_HOMES = {
    "PIKE": "model.parameters",
    "Parameters": "model.parameters",
    "read_parameters": "records.parameter_files",
    "write_parameters": "records.parameter_files",
    "Demography": "solver.demography",
    "Population": "solver.population",
    "solve": "solver.population",
    "landscape": "solver.sweeps",
    "sweep": "solver.sweeps",
    "optimum": "solver.optima",
    "with_fine_mesh": "solver.fine_mesh",
    "Sensitivity": "solver.decomposition",
    "sensitivity": "solver.decomposition",
    "stress_test": "questions.assumptions",
    "Fit": "calibration",
    "fit": "calibration",
    "life_history": "calibration.life_history",
}
__all__ = [
    "PIKE",
    "Demography",
    "ExtrapolationWarning",
    "Fit",
    "InputError",
    "MeshWarning",
    "ModelWarning",
    "Parameters",
    "Population",
    "RivalPeakWarning",
    "Sensitivity",
    "UndefinedWarning",
    "fit",
    "landscape",
    "life_history",
    "optimum",
    "read_parameters",
    "sensitivity",
    "solve",
    "stress_test",
    "sweep",
    "with_fine_mesh",
    "write_parameters",
]

if TYPE_CHECKING:  # editors and mypy run no code, so they are shown the imports themselves
    from debipm import calibration, companions, display, model, records, report
    from debipm._support import checks, errors
    from debipm.calibration import Fit, fit
    from debipm.calibration.life_history import life_history
    from debipm.model import parameters, physiology, sizes, survival
    from debipm.model.parameters import PIKE, Parameters
    from debipm.questions import (
        assumptions,
        fishing,
        paths,
        perturbation,
        trend,
        variability,
        viability,
    )
    from debipm.questions.assumptions import stress_test
    from debipm.records.parameter_files import read_parameters, write_parameters
    from debipm.solver import season
    from debipm.solver.decomposition import Sensitivity, sensitivity
    from debipm.solver.demography import Demography
    from debipm.solver.fine_mesh import with_fine_mesh
    from debipm.solver.optima import optimum
    from debipm.solver.population import Population, solve
    from debipm.solver.sweeps import landscape, sweep
else:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"debipm.{_HOMES[name]}"), name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"debipm.{name}"):
            return import_module(f"debipm.{name}")
        raise AttributeError(f"module 'debipm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
