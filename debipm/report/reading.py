"""Reading what a scenario names: the lake's temperatures, and its fish to build or fit."""

from typing import Any

from debipm import records
from debipm._support.checks import COLDEST, WARMEST
from debipm._support.errors import InputError, warn
from debipm.calibration import Fit, fit
from debipm.calibration.fitting import WINDERMERE
from debipm.calibration.life_history import LifeHistory, build
from debipm.calibration.result import ESTIMATED
from debipm.model.parameters import PIKE, Parameters
from debipm.questions import assumptions
from debipm.records.dates import MONTH_NAMES
from debipm.records.options import spelled
from debipm.records.parameter_files import apply_settings, read_parameters
from debipm.records.temperatures import GROWING_SEASON
from debipm.report.inputs import MESH, Inputs, is_life_history
from debipm.report.scenario import Scenario
from debipm.report.wording import celsius, counted, listed
from debipm.solver.arguments import idle

_DAYS_IN_MONTH = 30.5


def _seasons(scenario: Scenario, parameters: Parameters) -> records.Seasons | None:
    if scenario.temperature_file is None:
        return None
    seasons = records.read_temperatures(
        scenario.temperature_file,
        scenario.months or GROWING_SEASON,
        scenario.yearly,
        scenario.day_first,
        scenario.temperature_unit,
        parameters,
        columns=scenario.temperature_columns,
        where=scenario.temperature_where,
        depth=scenario.depth,
    )
    if scenario.months and seasons.resolution in ("annual", "seasonal"):
        warn(f"{seasons.source} has one value a year, so months is not used.")
    elif scenario.months and abs(len(seasons.months) - parameters.season_days / _DAYS_IN_MONTH) > 1:
        warn(
            f"The temperature is the mean of {counted(len(seasons.months), 'month')}, but the fish "
            f"grow for {parameters.season_days} days. Set the parameter season_days to match."
        )
    return seasons


def _temperature(
    scenario: Scenario, seasons: records.Seasons | None, p: Parameters
) -> tuple[float, str]:
    if scenario.temperature is not None:
        return round(scenario.temperature, 10), "the one that the scenario gives"
    if seasons is None and scenario.fish is not None:
        raise InputError(
            'A [fish] table needs the water that the fish live in: temperature = "14.5C", the mean '
            "over the growing season, or a temperature_file."
        )
    if seasons is None and scenario.parameter_file and is_life_history(p):
        return round(
            p.survival_reference_temperature, 10
        ), "the one for which the fish were described"
    if seasons is None:
        return WINDERMERE, "the mean for Windermere"
    first, last = (MONTH_NAMES[seasons.months[end] - 1].title() for end in (0, -1))
    values = {
        "annual": "annual means, raised to growing-season means",
        "seasonal": "growing-season means",
    }.get(seasons.resolution, f"{seasons.resolution} values for {first} to {last}")
    years = " to ".join(map(str, sorted({seasons.years[0], seasons.years[-1]})))
    count = counted(len(seasons.years), "season")
    return round(seasons.mean, 10), f"the mean of {count}, {years}, from {values}"


def _check_warming(temperature: float, warming: tuple[float, ...]) -> None:
    for step in warming:
        if not COLDEST <= temperature + step <= WARMEST:
            raise InputError(
                f"warming = {step:g} takes the lake to {celsius(temperature + step)}. "
                "List changes in degrees, such as [1, 2, 4]."
            )


def _fit(scenario: Scenario, parameters: Parameters, temperature: float) -> Fit | None:
    if scenario.growth_file is None or scenario.fecundity_file is None:
        return None
    if both := [name for name in ESTIMATED if name in scenario.parameters]:
        raise InputError(
            f"{both[0]} is under [parameters], but the fit to growth_file and fecundity_file "
            "sets it too. Remove it, or the two files."
        )
    units: dict[str, Any] = {key: getattr(scenario, key) for key in ("length_unit", "mass_unit")}
    growth = records.read_growth(
        scenario.growth_file,
        parameters=parameters,
        columns=scenario.growth_columns,
        where=scenario.growth_where,
        **units,
    )
    fecundity = records.read_fecundity(
        scenario.fecundity_file,
        parameters=parameters,
        columns=scenario.fecundity_columns,
        where=scenario.fecundity_where,
        **units,
    )
    result = fit(
        growth,
        fecundity,
        parameters,
        temperature=temperature,
        constant_kappa=scenario.constant_kappa,
        match_age1="first_season" not in scenario.parameters,
        bootstrap=scenario.bootstrap,
    )
    if "egg_mass" in result.from_data and "egg_mass" in scenario.parameters:
        warn("egg_mass under [parameters] gives way to the mean of the eggs that were weighed.")
    if scenario.temperature is None and scenario.temperature_file is None:
        warn(f"No temperature is given, so the fit assumes Windermere's {celsius(temperature)}.")
    return result


def _stock(scenario: Scenario, temperature: float) -> LifeHistory | None:
    if scenario.fish is None:
        return None
    with spelled(prefix=""):
        optimum = scenario.thermal_optimum
        return build(temperature=temperature, thermal_optimum=optimum, **scenario.fish)


def _name_the_idle(inputs: Inputs, saved: Parameters) -> None:
    """Warn of each value that the user has set to no purpose."""
    scenario, reasons = inputs.scenario, idle(inputs.given)
    names = inputs.named
    if scenario.parameter_file and not inputs.from_life_history:
        # A saved file lists every parameter, so only a value that is not the default was chosen.
        names |= {name for name, value in saved if value != getattr(PIKE, name)} - set(MESH)
    if inputs.picks_mesh:
        reasons["min_mass"] = 'the report picks its own mesh unless [parameters] has mesh = "even"'
    for reason in dict.fromkeys(reasons.values()):
        if some := [name for name, why in reasons.items() if why == reason and name in names]:
            verb = "have" if some[1:] else "has"
            warn(f"{listed(some)} {verb} no effect on the findings, since {reason}.")


def read_inputs(scenario: Scenario) -> Inputs:
    """Read every file that the scenario names, and build or fit the fish if it describes them."""
    saved = read_parameters(scenario.parameter_file) if scenario.parameter_file else PIKE
    days = {key: one for key, one in (scenario.fish or {}).items() if key == "season_days"}
    parameters = apply_settings(saved, {**scenario.parameters, **days})
    with spelled("scenario"):
        seasons = _seasons(scenario, parameters)
        temperature, source = _temperature(scenario, seasons, parameters)
        _check_warming(temperature, scenario.warming)
        if scenario.thermal_optimum and "deactivation_temperature" in scenario.parameters:
            raise InputError("thermal_optimum sets deactivation_temperature. Give only one.")
        if optimum := scenario.thermal_optimum:
            parameters = assumptions.with_moved_optimum(optimum, temperature, parameters)
        stock, fitted = _stock(scenario, temperature), _fit(scenario, parameters, temperature)
    if made := stock or fitted:
        parameters = made.parameters
    table = seasons.table() if seasons else None
    inputs = Inputs(scenario, parameters, temperature, source, table, fitted, stock)
    _name_the_idle(inputs, saved)
    return inputs
