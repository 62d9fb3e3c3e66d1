"""The lake and the fish that a report is on: read from its scenario, and built or fitted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from debipm._support.checks import COLDEST, WARMEST
from debipm._support.errors import InputError, warn
from debipm.calibration import Fit, fit, life_history, species
from debipm.calibration.fitting import WINDERMERE
from debipm.calibration.origins import ASSUMED, DERIVED, FITTED, GIVEN, Traced
from debipm.calibration.result import ESTIMATED
from debipm.model import physiology, survival
from debipm.model.parameters import PIKE, Parameters
from debipm.questions.assumptions import variants
from debipm.questions.fishing import RULE_KEYS
from debipm.records import Seasons
from debipm.records.dates import MONTH_NAMES
from debipm.records.fit_records import read_records
from debipm.records.options import ReadOptions, spelled
from debipm.records.parameter_files import apply_settings, read_parameters
from debipm.records.temperatures import season_means
from debipm.report.scenario import Scenario
from debipm.report.wording import celsius, counted, listed, step_label
from debipm.solver import season
from debipm.solver.arguments import idle

MESH = ("mesh", "min_mass", "max_mass", "size_classes")
_SAVED = "parameter file"
_MOST_CLASSES = 600
_CURVE_MARGIN, _CURVE_STEPS = 2, 8
_NEAR_OPTIMUM = 2
_DAYS_IN_MONTH = 30.5


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that the model needs, read and checked. What is slow waits until it is used."""

    scenario: Scenario
    fish: Traced
    """Before the report has chosen a mesh for it."""
    temperature: float
    """The growing-season mean now, in K."""
    temperature_source: str
    seasons: Seasons | None
    fit: Fit | None
    life: life_history.LifeHistory | None
    from_life_history: bool
    """Whether the fish was built from its life history, here or for the parameter file."""

    @property
    def warming(self) -> list[float]:
        """Each change in temperature in rising order, with zero for now."""
        return sorted({0.0, *self.scenario.warming})

    def water(self, step: float) -> float:
        """The temperature (K) after this change."""
        return round(self.temperature + step, 10)

    @cached_property
    def not_pike(self) -> list[str]:
        """How the fish differ from pike, if they have pike's response to heat all the same."""
        p = self.fish.parameters
        return species.unlike_pike(p, self.fit) if species.borrows_heat_response(p) else []

    @property
    def judged(self) -> list[float]:
        """Those of `warming` on which the report has findings."""
        return [0.0] if self.not_pike else self.warming

    @property
    def furthest(self) -> float:
        """Of those, the most warming; failing that the most cooling; failing that, zero."""
        return self.judged[-1] or self.judged[0]

    @cached_property
    def untested_from(self) -> float:
        """The temperature (K) from which real fish, free to go deeper, have belied the model."""
        near = physiology.thermal_optimum(self.fish.parameters) - _NEAR_OPTIMUM
        # The optimum is found by a search, and water just 2 degrees below it must count.
        return math.inf if self.not_pike else near - 1e-4

    def mark(self, step: float) -> str:
        """The sign that follows each result for water in which the model is untested."""
        return "†" if self.water(step) >= self.untested_from else ""

    def label(self, step: float) -> str:
        """The water's name in a table or a legend, such as `+2 °C (16.0 °C)†`."""
        return f"{step_label(step)} ({celsius(self.water(step))}){self.mark(step)}"

    @property
    def curve(self) -> list[float]:
        """The changes in temperature for a curve, which reaches a little beyond the scenario's."""
        if self.not_pike:
            return self.warming
        coolest, warmest = self.warming[0] - _CURVE_MARGIN, self.warming[-1] + _CURVE_MARGIN
        gap = math.ceil(2 * (warmest - coolest) / _CURVE_STEPS) / 2
        steps = gap * np.arange(math.ceil(coolest / gap), math.floor(warmest / gap) + 1)
        credible = max(survival.coldest_credible(self.fish.parameters), COLDEST)
        within = (one for one in steps.tolist() if credible <= self.water(one) <= WARMEST)
        return sorted({*self.warming, *within})

    @property
    def fished(self) -> bool:
        """Whether there is a fishery, or a proposal for one."""
        return bool(self.fish.parameters.fishing_mortality or self.scenario.rules)

    @cached_property
    def spawns_at_age1(self) -> bool:
        """Whether the model misses too many of the eggs to judge a fishery."""
        return species.spawns_at_age1(self.temperature, self.parameters)

    @property
    def picks_mesh(self) -> bool:
        """Whether the mesh is the report's to choose."""
        return not (self.fish.parameters.mesh == "even" and "mesh" in self.scenario.parameters)

    @cached_property
    def alternatives(self) -> list[variants.Alternative]:
        """The fish that the report is on, and then as each other assumption would have it."""
        spread = self.seasons.season_spread if self.seasons else None
        measured = {} if spread is None else {"season_spread": spread}
        sizes = variants.Sizes(**{**measured, **self.scenario.assumptions})
        given = self.fish.parameters
        found = variants.alternatives(self.temperature, given, sizes, self.curve)
        if not self.picks_mesh:
            return [replace(found[0], parameters=given), *found[1:]]
        fine, asked = found[0].parameters, self.scenario.fish or self.scenario.parameters
        # More would only slow the report: they serve the fourth decimal, and it shows three.
        classes = min(fine.size_classes, _MOST_CLASSES // 2 if fine.growth_cv else _MOST_CLASSES)
        mesh = {"size_classes": classes, "max_mass": fine.max_mass}
        mesh = {name: max(one, asked.get(name, 0)) for name, one in mesh.items()}
        return [replace(one, parameters=one.parameters.replace(**mesh)) for one in found]

    @property
    def parameters(self) -> Parameters:
        """The fish that the report is on."""
        return self.alternatives[0].parameters

    @property
    def oldest(self) -> int:
        """The last age worth showing: 20, or for another fish about the last that any reach."""
        if not self.from_life_history:
            return 20
        measured = int(self.life.lengths["age"].max()) if self.life else 3
        return max(measured, int(4 / max(self.fish.parameters.natural_mortality, 0.1)))

    @cached_property
    def age(self) -> int:
        """The age at which the report quotes a size: 5, or older if the fish mature late."""
        if not self.from_life_history:
            return 5
        p = self.fish.parameters
        immature = season.mass_at_age(self.temperature, p, self.oldest) < p.maturation_mass
        return min(max(5, int(immature.sum()) + 2), self.oldest)


def _changed(fish: Traced, kind: str, note: str, p: Parameters) -> Traced:
    """The fish with these parameters, of which those that differ have a new origin."""
    return fish.set(kind, note, **{n: one for n, one in p if one != getattr(fish.parameters, n)})


def _saved(scenario: Scenario) -> tuple[Traced, bool]:
    """The fish of the parameter file or the paper, and whether it came from a life history."""
    if scenario.parameter_file is None:
        return Traced(), False
    p = read_parameters(scenario.parameter_file)
    # A file keeps no origins, and lists every parameter: only a changed value was chosen.
    if p.survival == "lorenzen" and p.age1_cv > 0 and p.growth_cv > 0:
        general = life_history.any_fish()
        own = {name: one for name, one in p if general.origin(name).kind != ASSUMED}
        return _changed(general.set(_SAVED, **own), _SAVED, "", p), True
    return _changed(Traced(), _SAVED, "", p), False


def _with_proposal(scenario: Scenario, saved: Parameters) -> Scenario:
    """A saved life history is tuned to its own fishery, so a change to that is a proposal."""
    typed = scenario.parameters
    changes = {
        key: typed[key] for key in RULE_KEYS if key in typed and typed[key] != getattr(saved, key)
    }
    if not changes:
        return scenario
    warn(
        "The scenario changes the fishery that was saved with the fish. The report takes the saved "
        "fishery as today's, and the change as a proposal.",
        remedy="To name it, move those lines from [parameters] to a [[rules]] table.",
    )
    others = {key: one for key, one in typed.items() if key not in changes}
    return replace(scenario, parameters=others, rules={"Proposal": changes, **scenario.rules})


def _seasons(scenario: Scenario, p: Parameters) -> Seasons | None:
    if scenario.temperature_file is None:
        return None
    options = ReadOptions.of(scenario.reading, "temperature_")
    seasons = season_means(scenario.temperature_file, options, p)
    if options.months and seasons.resolution in ("annual", "seasonal"):
        warn(f"{seasons.source} has one value a year, so months is not used.")
    elif options.months and abs(len(seasons.months) - p.season_days / _DAYS_IN_MONTH) > 1:
        warn(
            f"The temperature is the mean of {counted(len(seasons.months), 'month')}, but the fish "
            f"grow for {p.season_days} days.",
            remedy="Set the parameter season_days to match.",
        )
    return seasons


def _temperature(
    scenario: Scenario, seasons: Seasons | None, saved_life: Parameters | None
) -> tuple[float, str]:
    """Today's growing-season mean in K, and where it came from."""
    if scenario.temperature is not None:
        return scenario.temperature, "the one that the scenario gives"
    if seasons:
        first, last = (MONTH_NAMES[seasons.months[end] - 1].title() for end in (0, -1))
        values = {
            "annual": "annual means, raised to growing-season means",
            "seasonal": "growing-season means",
        }.get(seasons.resolution, f"{seasons.resolution} values for {first} to {last}")
        years = " to ".join(map(str, sorted({seasons.years[0], seasons.years[-1]})))
        count = counted(len(seasons.years), "season")
        return seasons.mean, f"the mean of {count}, {years}, from {values}"
    if scenario.fish is not None:
        raise InputError(
            'A [fish] table needs the water that the fish live in: temperature = "14.5C", the mean '
            "over the growing season, or a temperature_file."
        )
    if saved_life:
        return saved_life.survival_reference_temperature, "the one that was saved with the fish"
    return WINDERMERE, "the mean for Windermere"


def _fit(scenario: Scenario, p: Parameters, temperature: float) -> Fit | None:
    if scenario.growth_file is None or scenario.fecundity_file is None:
        return None
    if both := [name for name in ESTIMATED if name in scenario.parameters]:
        raise InputError(
            f"{both[0]} is under [parameters], but the fit to growth_file and fecundity_file "
            "sets it too. Remove it, or the two files."
        )
    growth, eggs = (
        read_records(kind, path, ReadOptions.of(scenario.reading, f"{kind}_"), p)
        for kind, path in (("growth", scenario.growth_file), ("fecundity", scenario.fecundity_file))
    )
    result = fit(
        growth,
        eggs,
        p,
        temperature=temperature,
        constant_kappa=scenario.constant_kappa,
        match_age1="first_season" not in scenario.parameters,
        bootstrap=scenario.bootstrap,
    )
    if "egg_mass" in result.from_data and "egg_mass" in scenario.parameters:
        warn("The egg mass that the scenario gives is replaced by that of the eggs weighed.")
    if scenario.temperature is None and scenario.temperature_file is None:
        warn(f"No temperature is given, so the fit assumes Windermere's {celsius(temperature)}.")
    return result


def _name_the_idle(inputs: Inputs, saved: Traced) -> None:
    """Warn of each value that the user has set to no purpose."""
    scenario, p = inputs.scenario, inputs.fish.parameters
    reasons = idle(p.replace(fishing_mortality=1) if inputs.fished else p)
    names = set(scenario.fish or scenario.parameters)
    if not inputs.from_life_history:
        names |= {name for name, one in saved.parameters if one != getattr(PIKE, name)} - set(MESH)
    if inputs.picks_mesh:
        reasons["min_mass"] = 'the report picks its own mesh unless [parameters] has mesh = "even"'
    if scenario.steepness != Scenario.steepness and not inputs.fished:
        names.add("steepness")
        reasons["steepness"] = "there is no fishery, and no rule"
    for reason in dict.fromkeys(reasons.values()):
        if some := [name for name, why in reasons.items() if why == reason and name in names]:
            warn(
                "A value that you set has no effect on the findings.",
                cause=reason,
                remedy=f"Leave out {listed(some)}, since {reason}.",
            )


def read_inputs(scenario: Scenario) -> Inputs:
    """Read every file that the scenario names, and build or fit the fish if it describes them."""
    variants.Sizes(**scenario.assumptions)  # a slip is refused before the slow work
    for name in scenario.parameters.keys() & set(life_history.INPUTS) - dict(PIKE).keys():
        raise InputError(f"{name} is not a parameter: it belongs to a [fish] table.")
    saved, saved_life = _saved(scenario)
    if saved_life:
        scenario = _with_proposal(scenario, saved.parameters)
    days = {key: one for key, one in (scenario.fish or {}).items() if key == "season_days"}
    typed = apply_settings(saved.parameters, {**scenario.parameters, **days})
    fish = saved.set(GIVEN, **{name: getattr(typed, name) for name in scenario.parameters})
    with spelled("scenario"):
        seasons = _seasons(scenario, typed)
        today, source = _temperature(scenario, seasons, typed if saved_life else None)
        today, optimum, life = round(today, 10), scenario.thermal_optimum, None
        if wild := [one for one in scenario.warming if not COLDEST <= today + one <= WARMEST]:
            raise InputError(
                f"warming = {wild[0]:g} takes the lake to {celsius(today + wild[0])}. "
                "List changes in degrees, such as [1, 2, 4]."
            )
        if optimum and "deactivation_temperature" in scenario.parameters:
            raise InputError("thermal_optimum sets deactivation_temperature. Give only one.")
        if scenario.fish is not None:
            life = life_history.build(temperature=today, thermal_optimum=optimum, **scenario.fish)
            fish = life.traced
        elif optimum:
            moved = variants.with_moved_optimum(optimum, today, typed)
            fish = _changed(fish, DERIVED, "from thermal_optimum; today's growth is kept", moved)
        if fitted := _fit(scenario, fish.parameters, today):
            estimates = {name: getattr(fitted.parameters, name) for name in fitted.from_data}
            held: dict[str, Any] = {"kappa_m": math.inf} if scenario.constant_kappa else {}
            fish = fish.set(FITTED, **estimates).set(GIVEN, **held)
    inputs = Inputs(scenario, fish, today, source, seasons, fitted, life, bool(life) or saved_life)
    _name_the_idle(inputs, saved)
    return inputs
