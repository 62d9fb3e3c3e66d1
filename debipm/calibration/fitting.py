"""`fit`: from two tables to a set of parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from debipm import records
from debipm._support.checks import Array, Progress, kelvin, read_only, whole_number
from debipm._support.errors import InputError, warn
from debipm._support.parallel import one_thread
from debipm.calibration import bootstrap as resampled
from debipm.calibration.curves import first_season_to
from debipm.calibration.doubts import doubts, far_from
from debipm.calibration.groups import USUAL_SCATTER, Groups, Sample, mean_egg_mass, resampling
from debipm.calibration.problem import Problem, Solution
from debipm.calibration.result import ESTIMATED, Fit
from debipm.calibration.selection import between_quartiles
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import Records, Seasons
from debipm.records.fit_records import fecundity_records, growth_records
from debipm.records.options import Columns, ReadOptions, Where
from debipm.records.table import Source
from debipm.solver import season

WINDERMERE = 287.0
MAX_DRAWS = 100_000
_LEAST_GROUPS = 3
_FEW_DRAWS = 40  # with fewer, no draw lies outside a 95% interval


def _records(kind: str, read: Callable[..., Records], arguments: dict[str, Any]) -> Records:
    """The growth or the fecundity table among the arguments of `fit`."""
    source, options = arguments[kind], ReadOptions.of(arguments, f"{kind}_")
    if source is None:
        raise InputError(
            f"A fit needs a {kind} table too. Growth fixes only the product of κ and consumption, "
            "and the eggs show what is left over."
        )
    if not isinstance(source, Records):
        return read(source, options, arguments["parameters"])
    if options.columns or options.where:
        raise InputError(f"The {kind} records have been read, so no columns or rows can be chosen.")
    if source.kind != kind:
        raise InputError(f"The {kind} records must be of {kind}, not of {source.kind}.")
    return source


def _check_enough(growth: Records, fecundity: Records, eggs: Groups) -> None:
    for table, what in ((growth, "ages"), (fecundity, "sizes")):
        if (count := len(np.unique(table.at))) < _LEAST_GROUPS:
            raise InputError(
                f"{table.source}: the data cannot fix the parameters. A fit needs fish of at least "
                f"{_LEAST_GROUPS} different {what}, and has {count}."
            )
    if not eggs.mean.any():
        raise InputError(f"{fecundity.source}: no female has any eggs.")


def _best(problem: Problem, base: Parameters) -> tuple[Solution, Parameters]:
    with one_thread():
        solutions = [problem.solve(start) for start in problem.starts()]
    # Among ends that are equally good, one at which the search came to rest.
    best = min(solutions, key=lambda one: one.objective + 1e-6 * (not one.converged))
    advice = "Check the units and the parameters that are not fitted, or try constant κ."
    if not best.converged:
        raise InputError(f"The fit failed: the search did not settle on a minimum. {advice}")
    try:
        return best, base.replace(**problem.estimates(best.point))
    except InputError as error:
        raise InputError(f"The fit failed: {error} {advice}") from None


def _start(
    first_mass: float | None, temperature: float, fitted: Parameters, match: bool | None
) -> tuple[dict[str, float], str]:
    """A first season that brings the population to where the fit starts, if wanted; and a note."""
    if first_mass is None:
        return {}, "No fish is of age 1, so the growth curve starts from the egg."
    if match is None:
        match = fitted.first_season == PIKE.first_season and far_from(
            first_mass, temperature, fitted
        )
    seasons = first_season_to(first_mass, temperature, fitted)
    note = f"The growth curve starts from the observed {first_mass:.3g} g at age 1"
    if match:
        return {"first_season": seasons}, f"{note}, and first_season is set to reach that."
    return {}, (
        f"{note}. From the egg, the population reaches {season.age1_mass(temperature, fitted):.3g} "
        f"g; first_season = {seasons:.3g} would make the two agree."
    )


def _smoothness(table: Records, resampled: bool) -> str:
    return (
        f"The {table.kind} table has next to no scatter around a smooth curve, as with means, an "
        f"equation or very few fish. It is weighted as if its fish differed by {USUAL_SCATTER:.0%}"
    ) + ("; the intervals leave out its uncertainty." if resampled else ".")


def _draws(found: list[dict[str, float] | None]) -> tuple[Array, list[str]]:
    """The draws that succeeded, and what there is to say about them."""
    rows = [[draw[name] for name in ESTIMATED] for draw in found if draw]
    remarks = []
    if len(rows) < len(found):
        remarks.append(
            f"{len(found) - len(rows)} of {len(found)} bootstrap fits failed and are left out, so "
            "the intervals may be too narrow."
        )
    if 0 < len(rows) < _FEW_DRAWS:
        remarks.append(f"{len(rows)} draws are too few for a 95% interval: use 200 or more.")
    return read_only(np.array(rows).reshape(-1, len(ESTIMATED))), remarks


def fit(
    growth: Source | Records,
    fecundity: Source | Records,
    parameters: Parameters = PIKE,
    *,
    temperature: float | None = None,
    constant_kappa: bool = False,
    match_age1: bool | None = None,
    seasons: Source | Seasons | None = None,
    length_unit: str | None = None,
    mass_unit: str | None = None,
    growth_columns: Columns = None,
    growth_where: Where = None,
    fecundity_columns: Columns = None,
    fecundity_where: Where = None,
    bootstrap: int = 0,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit κ₀, κₘ, ε₁ and ε₂ to size at age and eggs at size: two files, or two DataFrames.

    `parameters` gives everything else, but weighed eggs set `egg_mass`. `temperature` is the
    growing-season mean (K) at which the fish lived: 287 by default. `constant_kappa` holds κₘ at
    infinity. `seasons`, a temperature file or the result of `records.read_temperatures`, keeps only
    the fish between the quartiles of temperature; their mean is then the default temperature.
    `match_age1` sets `first_season` so that the population's yearlings weigh what was observed; by
    default that is done only if the paper's half season is out by more than a factor of two.
    The units serve columns that name none; `growth_columns` and the next three are the readers'
    `columns` and `where`. `bootstrap` refits to that many resamples; the draws
    depend on `seed`, and not on `workers` or `scheduler`.
    """
    count = whole_number("bootstrap", bootstrap, most=MAX_DRAWS)
    seed = whole_number("seed", seed, most=2**53)
    if checked(parameters).feeding_level == 0:
        raise InputError("feeding_level is 0, so no fish can grow. A fit needs it above zero.")
    given = None if temperature is None else kelvin(temperature)
    growth = _records("growth", growth_records, locals())
    fecundity = _records("fecundity", fecundity_records, locals())

    notes, usual = [], WINDERMERE
    if seasons is not None:
        if not isinstance(seasons, Seasons):
            seasons = records.read_temperatures(seasons, parameters=parameters)
        growth, fecundity, usual, note = between_quartiles(growth, fecundity, seasons)
        notes.append(note)
    temperature = given or usual
    egg_mass = mean_egg_mass(fecundity)
    base = parameters.replace(egg_mass=egg_mass or parameters.egg_mass)

    sizes, eggs = Sample(growth), Sample(fecundity)
    _check_enough(growth, fecundity, eggs.groups())
    problem = Problem(sizes.groups(), eggs.groups(), temperature, base, constant_kappa)
    solution, fitted = _best(problem, base)
    start, note = _start(problem.first_mass, temperature, fitted, match_age1)
    fitted = fitted.replace(**start)
    tables = (growth, sizes), (fecundity, eggs)
    notes += [note, *(_smoothness(table, count > 0) for table, one in tables if one.smooth)]
    concerns = doubts(problem, solution.point, temperature, fitted)
    for concern in concerns:
        warn(concern)

    shared = resampled.Refit(sizes, eggs, temperature, base, constant_kappa, solution.point, seed)
    workforce = resampled.Workforce(workers, scheduler, progress)
    draws, remarks = _draws(resampled.refit(shared, count, workforce) if count else [])
    for remark in remarks:
        warn(remark)
    if count:
        notes.append(f"Bootstrap of {count:,} draws, seed {seed}.")
        notes += [f"  {one.kind}: {resampling(one)}" for one in (growth, fecundity)]
    from_data = [name for name in ESTIMATED if name in problem.free]
    if egg_mass:
        from_data.append("egg_mass")
    return Fit(
        fitted,
        (*from_data, *start),
        temperature,
        solution.objective,
        growth,
        fecundity,
        problem.first_mass,
        tuple(notes),
        (*concerns, *remarks),
        draws,
    )
