"""The first and last steps that the analyses beyond the paper share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from debipm.checks import Array, number
from debipm.mesh_error import MeshAudit
from debipm.parameters import Parameters, checked


def with_allocation(kappa0: float | None, parameters: Parameters) -> Parameters:
    """The arguments `kappa0` and `parameters` of a public function, checked and joined."""
    if kappa0 is None:
        return checked(parameters)
    return checked(parameters).replace(kappa0=number("kappa0", kappa0))


def audit_mesh(errors: Sequence[Array], temperature: ArrayLike, kappa0: ArrayLike) -> None:
    """Warn once about the mesh errors of the results that the caller gets, not of trial points."""
    audit, each = MeshAudit(), np.ones(len(errors))
    audit.add(np.array(errors), each * np.array(temperature), each * np.array(kappa0))
    audit.warn()
