"""A dynamic energy budget inside an integral projection model, after Thunell et al. (2023)."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

__version__ = "0.1.0"

# Public names load on first use, so that `debipm --help` does not wait for SciPy and pandas.
_HOMES = {
    "InputError": "errors",
    "MeshWarning": "errors",
    "ModelWarning": "errors",
    "UndefinedWarning": "errors",
    "PIKE": "parameters",
    "Parameters": "parameters",
    "read_parameters": "parameter_files",
    "write_parameters": "parameter_files",
    "Demography": "demography",
    "Population": "population",
    "solve": "population",
    "landscape": "sweeps",
    "sweep": "sweeps",
    "optimum": "optima",
    "Sensitivity": "decomposition",
    "sensitivity": "decomposition",
    "Fit": "calibration",
    "fit": "calibration",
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
