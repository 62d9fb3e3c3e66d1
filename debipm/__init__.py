"""A dynamic energy budget inside an integral projection model, after Thunell et al. (2023).

The paper's model is `parameters`, `physiology`, `survival`, `sizes` and `season`. `_ipm` and
`_selection` solve it, and everything else is built on those.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from debipm._support.released import ReleasedPaths

__version__ = "0.1.0"

sys.meta_path.insert(0, ReleasedPaths())

# Public names load on first use, so that `debipm --help` does not wait for SciPy and pandas.
_HOMES = {
    "InputError": "_support.errors",
    "MeshWarning": "_support.errors",
    "ModelWarning": "_support.errors",
    "UndefinedWarning": "_support.errors",
    "ExtrapolationWarning": "_support.errors",
    "RivalPeakWarning": "_support.errors",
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
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"debipm.{_HOMES[name]}"), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f"debipm.{name}"):
        return import_module(f"debipm.{name}")
    raise AttributeError(f"module 'debipm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
