"""`fit`: from two tables to a set of parameters, and their spread over resampled tables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from debipm._support.checks import Array, Progress, kelvin, whole_number
from debipm._support.errors import InputError, warn
from debipm._support.parallel import one_thread
from debipm.calibration.curves import first_season_to
from debipm.calibration.problem import (
    USUAL_SCATTER,
    Groups,
    Problem,
    Sample,
    Solution,
    open_parameters,
    poor_match,
)
from debipm.calibration.result import ESTIMATED, Fit, for_each_draw
from debipm.model.parameters import PIKE, Parameters, checked
from debipm.records import Records, Seasons, read_temperatures
from debipm.records.fit_records import read_records
from debipm.records.options import Columns, ReadOptions, Where
from debipm.records.table import Source
from debipm.solver import season

WINDERMERE = 287.0
MAX_DRAWS = 100_000
_LEAST_GROUPS = 3
_FEW_DRAWS = 40  # with fewer, no draw lies outside a 95% interval


def _records(kind: str, arguments: dict[str, Any]) -> Records:
    """The growth or the fecundity table among the arguments of `fit`."""
    source, options = arguments[kind], ReadOptions.of(arguments, f"{kind}_")
    if source is None:
        raise InputError(
            f"A fit needs a {kind} table too. Growth fixes only the product of κ and consumption, "
            "and the eggs show what is left over."
        )
    if not isinstance(source, Records):
        return read_records(kind, source, options, arguments["parameters"])
    if options.columns or options.where:
        raise InputError(f"The {kind} records have been read, so no columns or rows can be chosen.")
    if source.kind != kind:
        raise InputError(f"The {kind} records must be of {kind}, not of {source.kind}.")
    return source


def _mean_seasons(table: Records, seasons: Seasons) -> Array:
    """For each row, the mean season of a fish's life, or the one in which a female was caught.

    It is NaN unless all those seasons are known.
    """
    if table.summary or table.year is None:
        raise InputError(
            f"{table.source}: selection by temperature needs records of single fish, with a "
            "column for the year."
        )
    first = last = table.year
    if table.kind == "growth":
        fish = np.arange(len(table)) if table.fish is None else table.fish
        first = pd.Series(table.year - table.at + 1).groupby(fish).transform("min").to_numpy()
        last = pd.Series(table.year).groupby(fish).transform("max").to_numpy()
    start = np.searchsorted(seasons.years, first)
    end = np.searchsorted(seasons.years, last, side="right")
    known = end - start == last - first + 1
    if not known.any():
        raise InputError(
            f"{seasons.source} covers {seasons.years[0]} to {seasons.years[-1]}, and so none of "
            f"the fish in {table.source}."
        )
    if not known.all():
        warn(
            f"{table.source}: skipped {(~known).sum():,} of {len(table):,} rows, whose fish "
            "have no year, or lived in a year with no temperature."
        )
    total = np.append(0, np.cumsum(seasons.means - seasons.mean))
    mean = seasons.mean + (total[end] - total[start]) / np.maximum(end - start, 1)
    # Rounding makes fish with the same seasons tie exactly, and so fall on one side of a quartile.
    return np.where(known, mean.round(9), np.nan)


def _between_quartiles(
    growth: Records, fecundity: Records, seasons: Seasons
) -> tuple[Records, Records, float, str]:
    """The authors' choice of fish from middling seasons, their mean temperature, and a note."""
    lifetime, caught = _mean_seasons(growth, seasons), _mean_seasons(fecundity, seasons)
    by_fish = pd.Series(lifetime)
    if growth.fish is not None:
        by_fish = by_fish.groupby(growth.fish).first()
    low, high = by_fish.quantile([0.25, 0.75])
    grown, spawned = ((low <= mean) & (mean <= high) for mean in (lifetime, caught))
    bounds = f"between the quartiles, {low:.2f} and {high:.2f} K"
    if not (grown.any() and spawned.any()):
        name = fecundity.source if grown.any() else growth.source
        raise InputError(f"{name}: no fish is from seasons {bounds}. Fit without the selection.")
    note = (
        f"Kept {grown.sum():,} of {len(growth):,} growth records and {spawned.sum():,} of "
        f"{len(fecundity):,} females, from seasons {bounds}."
    )
    typical = float(by_fish[by_fish.between(low, high)].mean())
    return growth.where(grown), fecundity.where(spawned), typical, note


def _check_enough(growth: Records, fecundity: Records) -> None:
    for table, what in ((growth, "ages"), (fecundity, "sizes")):
        if (count := len(np.unique(table.at))) < _LEAST_GROUPS:
            raise InputError(
                f"{table.source}: the data cannot fix the parameters. A fit needs fish of at least "
                f"{_LEAST_GROUPS} different {what}, and has {count}."
            )
    if not fecundity.value.any():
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


def _far_from(first_mass: float, temperature: float, fitted: Parameters) -> bool:
    """Whether the population's yearlings are over twice, or under half, the observed mass (g)."""
    return not 1 / 2 < season.age1_mass(temperature, fitted) / first_mass < 2


def _start(
    first_mass: float | None, temperature: float, fitted: Parameters, match: bool | None
) -> tuple[dict[str, float], str]:
    """A first season that brings the population to where the fit starts, if wanted; and a note."""
    if first_mass is None:
        return {}, "No fish is of age 1, so the growth curve starts from the egg."
    if match is None:
        match = fitted.first_season == PIKE.first_season and _far_from(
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


def _unsuited(problem: Problem, temperature: float, fitted: Parameters) -> Iterator[str]:
    """Warnings of a population model that does not suit the fish that were fitted."""
    if not fitted.max_mass / 10 < problem.heaviest < 1.5 * fitted.max_mass:
        yield (
            f"These fish reach {problem.heaviest:,.0f} g, but max_mass is {fitted.max_mass:,g} g. "
            "Before you compute λ, set it for your species, and also maturation_mass, age1_sd, "
            "growth_sd_scale, survival and the heat response. Or let debipm.life_history, which is "
            "a scenario's [fish] table, set them all."
        )
    if problem.first_mass is not None and _far_from(problem.first_mass, temperature, fitted):
        yield (
            f"The fit starts from the observed {problem.first_mass:.3g} g at age 1, but the "
            "population model grows its fish from the egg, to "
            f"{season.age1_mass(temperature, fitted):.3g} g."
        )


def _table_notes(table: Records, sample: Sample, resampled: bool) -> Iterator[str]:
    if sample.smooth:
        yield (
            f"The {table.kind} table has next to no scatter around a smooth curve, as with means, "
            "an equation or very few fish. It is weighted as if its fish differed by "
            f"{USUAL_SCATTER:.0%}"
        ) + ("; the intervals leave out its uncertainty." if resampled else ".")
    if resampled and table.summary:
        yield f"  {table.kind}: each group's mean and sd drawn afresh, as if they were independent"
    elif resampled:
        yield f"  {table.kind}: {'rows' if table.fish is None else 'whole fish'} resampled"


def _refit(
    pose: Callable[[Groups, Groups], Problem],
    samples: tuple[Sample, Sample],
    start: Array,
    seed: int,
    draws: range,
) -> list[dict[str, float] | None]:
    """The estimates of each bootstrap draw; None where its fit failed."""
    found: list[dict[str, float] | None] = []
    for draw in draws:
        # Each draw has a stream of its own, so the way that work is divided cannot matter.
        random = np.random.default_rng([seed, draw])
        growth, eggs = (sample.resample(random) for sample in samples)
        problem = pose(growth, eggs)
        end = problem.solve(start) if eggs.mean.any() else None
        found.append(problem.estimates(end.point) if end and end.converged else None)
    return found


def _too_few(succeeded: int, count: int) -> Iterator[str]:
    """Warnings of a bootstrap whose intervals rest on too little."""
    if succeeded < count:
        yield (
            f"{count - succeeded} of {count} bootstrap fits failed and are left out, so "
            "the intervals may be too narrow."
        )
    if 0 < succeeded < _FEW_DRAWS:
        yield f"{succeeded} draws are too few for a 95% interval: use 200 or more."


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
    growth = _records("growth", locals())
    fecundity = _records("fecundity", locals())

    notes, usual = [], WINDERMERE
    if seasons is not None:
        if not isinstance(seasons, Seasons):
            seasons = read_temperatures(seasons, parameters=parameters)
        growth, fecundity, usual, note = _between_quartiles(growth, fecundity, seasons)
        notes.append(note)
    temperature = given or usual
    _check_enough(growth, fecundity)
    sizes, eggs = Sample(growth), Sample(fecundity)
    base = parameters.replace(egg_mass=eggs.egg_mass or parameters.egg_mass)
    pose = partial(Problem, temperature=temperature, base=base, constant=constant_kappa)
    problem = pose(sizes.groups(), eggs.groups())
    solution, fitted = _best(problem, base)
    start, note = _start(problem.first_mass, temperature, fitted, match_age1)
    fitted = fitted.replace(**start)
    warnings = [
        *poor_match(problem, solution.point),
        *open_parameters(problem, solution.point),
        *_unsuited(problem, temperature, fitted),
    ]
    for message in warnings:
        warn(message)

    refit = partial(_refit, pose, (sizes, eggs), solution.point, seed)
    found = for_each_draw(refit, range(count), workers, scheduler, progress) if count else []
    draws = pd.DataFrame([draw for draw in found if draw], columns=list(ESTIMATED), dtype=float)
    if start and problem.first_mass:
        sets = (fitted.replace(**draw) for draw in draws.to_dict("records"))
        draws["first_season"] = [first_season_to(problem.first_mass, temperature, p) for p in sets]
    of_draws = list(_too_few(len(draws), count))
    for message in of_draws:
        warn(message)
    notes += [note, f"Bootstrap of {count:,} draws, seed {seed}."] if count else [note]
    notes += [*_table_notes(growth, sizes, count > 0), *_table_notes(fecundity, eggs, count > 0)]
    from_data = [name for name in ESTIMATED if name in problem.free]
    if eggs.egg_mass:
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
        (*warnings, *of_draws),
        draws,
    )
