"""How far the size mesh distorts a result, and the warnings that say what to change.

Each size distribution is scaled to sum to 1 on the mesh, which hides both lost fish and coarse
classes. Either shifts the distribution's mean. Weighted by the reproductive value that passes
through the distribution, that shift estimates the relative error in λ.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from debipm._support.checks import Array
from debipm._support.errors import MeshWarning, warn
from debipm.model import sizes
from debipm.model.parameters import Parameters
from debipm.model.sizes import Mesh
from debipm.model.survival import warn_if_extrapolated

# Each cause: the relative error that earns a warning, and what is wrong.
_CAUSES = (
    (1e-3, "Fish grow past the top of the size mesh"),
    (5e-3, "Fish are lighter than the bottom of the size mesh"),
    (5e-3, "The size mesh is too coarse for the size distributions"),
)
_ADVICE = {
    "even": (
        "Raise max_mass, and size_classes with it",
        'Lower min_mass, or set mesh to "graded"',
        'Set mesh to "graded", or let with_fine_mesh choose one',
    ),
    "graded": (
        "Raise max_mass",
        "These fish are smaller than their own eggs",
        "Raise size_classes",
    ),
}
# For pike, an error of this size in the slope moves κ₀* by about 0.005.
_SLOPE_LIMIT = 0.06


def misfit(on_mesh: Array, mean: Array, sd: Array | float, mesh: Mesh, power: int = 1) -> Array:
    """Relative errors in the mean of mass^`power`, given its value `on_mesh`.

    The three rows are due to fish above the mesh, to fish below it, and to the class width.
    """
    centre, variance = sizes.log_moments(mean, sd)
    spread = np.sqrt(variance)
    moment = mean**power * np.exp(variance * (power * (power - 1) / 2))
    edges = np.array([[mesh.edges[-1]], [max(mesh.edges[0], 1e-300)]])
    inward = np.array([[1.0], [-1.0]])
    reach = (np.log(edges) - centre) / spread
    share = ndtr(inward * reach)
    kept = moment * ndtr(inward * (reach - power * spread)) / np.maximum(share, 1e-12)
    lost = np.where(share > 1e-12, kept, edges**power) - moment
    coarse = on_mesh - moment - lost.sum(axis=0)
    return np.abs([*lost, coarse]) / (power * np.maximum(moment, mesh.mass[0] ** power))


def age1_misfit(mean: Array, share: Array, mesh: Mesh) -> Array:
    """The three mesh errors at age 1, where the distribution is narrowest: a row for each mean.

    A coarse mesh can get the mean right by luck, so the mean square is checked too.
    """
    sd, errors = sizes.age1_sd(mean, mesh.parameters), np.zeros((len(mean), 3))
    first, second = share @ mesh.mass, share @ mesh.mass**2
    errors[:, 2] = np.maximum(np.abs(first / mean - 1), np.abs(second / (mean**2 + sd**2) - 1))
    # Smaller gaps are far below any warning, so not worth the time to find their cause.
    if (poor := errors[:, 2] > 1e-3).any():
        errors[poor] = misfit(first[poor], mean[poor], sd[poor], mesh).T
        squares = misfit(second[poor], mean[poor], sd[poor], mesh, power=2)[2]
        errors[poor, 2] = np.maximum(errors[poor, 2], squares)
    return errors


def _slope_misfit(age1_mass: float, parameters: Parameters) -> float:
    """The error in how far age-1 fish move on the mesh, for each gram that their mean moves.

    A coarse mesh makes them advance in jerks. λ hardly shows that, but its slope in κ₀ does.
    """
    mesh = Mesh(parameters)
    width = mesh.width[np.searchsorted(mesh.mass[:-1], age1_mass)]
    means = age1_mass + width * np.linspace(0, 1, 9)
    spread = sizes.age1_sd(means, parameters)
    if width < min(spread[0], age1_mass) / 5:  # far too fine for any jerk
        return 0.0
    near = slice(np.searchsorted(mesh.mass, means[-1] + 20 * spread[-1]) + 2)
    mass, widths = mesh.mass[near], mesh.width[near]
    finer = (mesh.edges[:-1][near, None] + widths[:, None] * np.array([1, 3, 5, 7]) / 8).ravel()
    here = mass @ sizes.lognormal_columns(mass, means, spread, widths)
    there = finer @ sizes.lognormal_columns(finer, means, spread, widths.repeat(4))
    return float(np.abs(np.diff(here - there) / np.diff(means)).max())


def audit_mesh(
    errors: ArrayLike, temperature: ArrayLike, kappa0: ArrayLike, parameters: Parameters
) -> None:
    """Warn once about the mesh errors of the results that the caller gets, not of trial points."""
    gathered = MeshAudit()
    gathered.add(errors, temperature, kappa0, parameters.mesh)
    gathered.warn()


def audit(
    errors: ArrayLike, temperature: ArrayLike, kappa0: ArrayLike, parameters: Parameters
) -> None:
    """Warn about the mesh errors of some results, and about water too cold for their survival."""
    audit_mesh(errors, temperature, kappa0, parameters)
    warn_if_extrapolated(temperature, parameters)


def audit_slopes(
    errors: ArrayLike, age1_mass: ArrayLike, temperature: ArrayLike, parameters: Parameters
) -> None:
    """Warn if the mesh will do for λ, whose mesh `errors` these are, but not for its slope."""
    if (np.atleast_2d(errors)[:, 2] > _CAUSES[2][0]).any():
        return  # the mesh has been called too coarse already
    jerks = np.array([_slope_misfit(mass, parameters) for mass in np.atleast_1d(age1_mass)])
    if jerks.max() > _SLOPE_LIMIT:
        warn(
            "The size mesh is too coarse for κ₀* and dλ/dκ₀: the gain from size at age 1 may be "
            f"off by {jerks.max():.0%} at {np.atleast_1d(temperature)[jerks.argmax()]:g} K. "
            f"{_ADVICE[parameters.mesh][2]}.",
            MeshWarning,
            cause="The size mesh is too coarse for slopes",
        )


class MeshAudit:
    """Gathers the mesh errors of many results, to warn once about each cause."""

    def __init__(self) -> None:
        self._results = 0
        self._affected = np.zeros(len(_CAUSES), int)
        self._worst = [(0.0, "", "even")] * len(_CAUSES)

    def add(self, errors: ArrayLike, temperature: ArrayLike, kappa0: ArrayLike, mesh: str) -> None:
        """Record one row of three errors for each pair of temperature and κ₀."""
        errors = np.atleast_2d(errors)
        temperature, kappa0 = (np.broadcast_to(one, len(errors)) for one in (temperature, kappa0))
        self._results += len(errors)
        for cause, (limit, _) in enumerate(_CAUSES):
            column = np.nan_to_num(errors[:, cause])
            self._affected[cause] += (column > limit).sum()
            worst = column.argmax()
            place = f"{temperature[worst]:g} K and κ₀ = {kappa0[worst]:.3g}"
            self._worst[cause] = max(self._worst[cause], (column[worst], place, mesh))

    def warn(self) -> None:
        """Warn about whatever matters."""
        for cause, (_, problem) in enumerate(_CAUSES):
            if count := self._affected[cause]:
                error, place, mesh = self._worst[cause]
                extent = f" in {count:,} of {self._results:,} cases" if self._results > 1 else ""
                warn(
                    f"{problem}{extent}: λ may be off by {min(error, 0.2):.1%} or more at {place}. "
                    f"{_ADVICE[mesh][cause]}.",
                    MeshWarning,
                    cause=problem,
                )
