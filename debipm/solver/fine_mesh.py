"""A size mesh that is long and fine enough for a given fish, found and checked by trial."""

import numpy as np
from numpy.typing import ArrayLike

from debipm._support.checks import Array, kelvins
from debipm._support.errors import MeshWarning, warn
from debipm._support.parallel import one_thread
from debipm.model import sizes
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.solver import season
from debipm.solver.arguments import allocations
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.optima import best_peak
from debipm.solver.population import settle
from debipm.solver.renewal import Batch

_TOLERANCE = 1e-4
_CLASSES = (300, 600, 1200, 2400)
_HEAVIEST_TOP = 1e9
_MOST_PROBES = 7

Probes = dict[float, Array]
"""The values of κ₀ that are tried at each temperature."""


def _few(values: Array) -> Array:
    """The extremes, and some of the values between them."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, _MOST_PROBES).round().astype(int))]


def _trial(probes: Probes, p: Parameters) -> tuple[Array, Array]:
    """λ and its three mesh errors at each probe; NaN where the fish hardly reproduce."""
    tables, rates, errors = GrowthTables(p), [], []
    for temperature, kappa0 in probes.items():
        lake = Lake(temperature, p)
        cells = Batch(lake, kappa0, tables)
        found = settle(cells.solve(lake.survival, searching=True), cells, lake, "lambda")
        rates.append(np.where(found.feeble, np.nan, found.value))
        errors.append(found.mesh_error)
    return np.concatenate(rates), np.concatenate(errors)


def _first_top(temperatures: Array, p: Parameters) -> float:
    """The parameters' own top, unless it lies far beyond any fish or below the typical old one."""
    old = max(season.mass_at_age(one, p, oldest=10)[-1] for one in temperatures)
    most = max(season.mass_at_age(one, p.replace(kappa0=1), oldest=60)[-1] for one in temperatures)
    beyond = 4 * (most + 3 * float(sizes.growth_sd(most, p) + sizes.age1_sd(most, p)))
    return min(max(min(p.max_mass, float(f"{beyond:.2g}")), float(f"{old:.2g}")), _HEAVIEST_TOP)


def _lengthened(probes: Probes, p: Parameters) -> Parameters:
    while _trial(probes, p)[1][:, 0].max() > _TOLERANCE and 1.5 * p.max_mass <= _HEAVIEST_TOP:
        p = p.replace(max_mass=1.5 * p.max_mass)
    return p


def _with_optima(probes: Probes, p: Parameters) -> Probes:
    tables = GrowthTables(p)
    best = {one: best_peak(Lake(one, p), tables).kappa0 for one in probes}
    return {
        one: np.union1d(own, np.nan_to_num(best[one], nan=own[0])) for one, own in probes.items()
    }


def with_fine_mesh(
    temperature: ArrayLike, parameters: Parameters = PIKE, *, kappa0: ArrayLike | None = None
) -> Parameters:
    """The parameters on a graded mesh that gives λ to 0.0001 at these temperatures (K).

    `max_mass` is raised until no fish that matters outgrows it. `size_classes` is doubled from 300
    until a further doubling changes λ by less than that, and a `MeshWarning` says if 2,400 are too
    few. The check is made at κ₀* and at `kappa0`, by default the parameters' own, on up to seven of
    the temperatures. Where the fish hardly reproduce there is no check.
    """
    temperatures = _few(kelvins(temperature))
    p = checked(parameters).replace(mesh="graded", size_classes=_CLASSES[0])
    probes = dict.fromkeys(temperatures.tolist(), _few(allocations(kappa0, p)))
    with one_thread():
        p = _lengthened(probes, p.replace(max_mass=_first_top(temperatures, p)))
        probes = _with_optima(probes, p.replace(reserve="continuous"))
        p = _lengthened(probes, p)
        rates, errors = _trial(probes, p)
        for classes in _CLASSES:
            finer, finer_errors = _trial(probes, p.replace(size_classes=2 * classes))
            change = np.nan_to_num(np.abs(finer - rates)).max()
            # Two coarse meshes can agree by luck, so the estimated error must be small as well.
            if change < 0.75 * _TOLERANCE and errors[:, 2].max() < 20 * _TOLERANCE:
                return p.replace(size_classes=classes)
            rates, errors = finer, finer_errors
    warn(
        f"Even on {classes:,} graded size classes λ may be off by {max(change, _TOLERANCE):.1g}: "
        "the spread of sizes is very narrow for fish this large. Check growth_sd_scale, "
        "growth_sd_exponent and age1_sd, or give growth_cv and age1_cv.",
        MeshWarning,
        cause="no mesh is fine enough",
    )
    return p.replace(size_classes=classes)
