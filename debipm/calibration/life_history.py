"""Any fish, from the numbers that a biologist has.

`traits` reads and checks them, and `budget` takes the steps from them to the parameters. Here is
what every fish is assumed to share, and what its user is warned of.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from debipm._support.checks import ZERO_CELSIUS
from debipm._support.errors import InputError, unknown_name, warn
from debipm.calibration import budget, species, traits
from debipm.calibration.origins import ASSUMED, GIVEN, Traced
from debipm.calibration.traits import FAR_LONGER, Traits, mortality_from_age
from debipm.model import physiology, survival
from debipm.model.parameters import PIKE, Parameters
from debipm.records.table import Source
from debipm.solver import season
from debipm.solver.arguments import idle
from debipm.solver.population import solve

_POOR = 0.15

_AS_IN_THE_PAPER = {
    "maintenance_scale maintenance_exponent maintenance_activation reference_temperature": (
        "maintenance is as in Thunell et al. (2023), for every fish"
    ),
    "consumption_activation consumption_deactivation": (
        "the shape of the heat response is that of many fish together, as in Thunell et al. (2023)"
    ),
    "assimilation consumption_factor feeding_level": (
        "any value would do, since the fitted consumption makes up for it"
    ),
    "season_days": "fish grow for half of the year",
    "season_spread": "every day of the season has the mean temperature",
    "reserve": "the reserve fills smoothly",
    "feeding_temperature": "food keeps pace with appetite",
    "maintenance_size_temperature": "warmth costs all sizes alike",
    "egg_survival_temperature": "egg survival ignores temperature",
    "mortality_temperature": "natural mortality ignores temperature",
    "mortality_factor": "natural mortality is not rescaled",
    "fishing_mortality": "the stock is not fished",
    "harvest_min_length": "fishing takes all fish from age 1",
    "harvest_max_length": "no fish is too long to be taken",
    "kappa_reference_mass": "only its product with kappa_m counts",
}
_SET_BY = {
    **dict.fromkeys(
        ("consumption_scale", "consumption_exponent", "kappa0", "first_season"),
        "the lengths and the eggs",
    ),
    "deactivation_temperature": "thermal_optimum",
    "survival_reference_temperature": "temperature",
    "length_mass_intercept": "length_mass",
    "length_mass_exponent": "length_mass",
    "maturation_mass": "maturity_length",
    "egg_survival": "growth_rate",
    "survival": "natural_mortality",
    "mortality_length": "natural_mortality",
    "mesh": "the sizes of the fish",
}


def life_history(
    *,
    temperature: float | None = None,
    thermal_optimum: float | None = None,
    length_at_age: ArrayLike | dict[int, float] | None = None,
    von_bertalanffy: tuple[float, float, float] | None = None,
    growth: Source | None = None,
    max_age: int | None = None,
    length_mass: tuple[float, float] | None = None,
    maturity_length: float | None = None,
    gonad_index: float | None = None,
    eggs_per_gram: float | None = None,
    fecundity: Source | None = None,
    egg_mass: float | None = None,
    natural_mortality: float | None = None,
    growth_rate: float = 1.0,
    columns: dict[str, str] | None = None,
    where: dict[str, Any] | None = None,
    fecundity_columns: dict[str, str] | None = None,
    fecundity_where: dict[str, Any] | None = None,
    length_unit: str | None = None,
    mass_unit: str | None = None,
    fecundity_exponent: float | None = None,
    **others: Any,
) -> Parameters:
    """The parameters of any fish, from its life history. Units are kelvin, cm, g and years.

    `temperature` is the growing-season mean at which the fish live, and `thermal_optimum` that at
    which they eat most. Growth is one of `length_at_age` (from age 1, or by age),
    `von_bertalanffy` (L∞, K, t₀) with `max_age`, and `growth`, a table of fish. `length_mass` is
    (a, b) in mass = a · length^b. Reproduction is one of `gonad_index` (a year's eggs over body
    mass), `eggs_per_gram` and `fecundity`, a table. Eggs grow as mass to the power
    `fecundity_exponent`: by default 1, or what the table shows. Half of the females spawn at
    `maturity_length`. `natural_mortality` is the mean over the mature fish, and by default follows
    from `max_age`. `growth_rate` is the stock's present λ: it fixes egg survival.

    `columns` and `where` say how to read `growth`, and the next two `fecundity`; the units serve
    both. Any other parameter of the model, such as the present `fishing_mortality` and
    `harvest_min_length`, can be given by name, and is held while the rest are fitted.
    """
    inputs = dict(locals())
    return build(**inputs.pop("others"), **inputs).parameters


_DEFAULTS = life_history.__kwdefaults__ or {}
INPUTS = tuple({**_DEFAULTS, **Parameters.model_fields})


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """What `build` made, beside the numbers that it was made from."""

    traced: Traced
    lengths: pd.DataFrame
    """By `age`, the `given` lengths with their `sd` and `n`, and those of `model` and `cohort`."""
    gonad_index: tuple[float, float]
    """As given, and in the model."""
    notes: tuple[str, ...]
    """Where the lengths and the eggs came from."""

    @property
    def parameters(self) -> Parameters:
        """The fish."""
        return self.traced.parameters


def build(**inputs: Any) -> LifeHistory:
    """As `life_history`, with where each value came from and how well the model matches."""
    for name in inputs:
        if name not in INPUTS:
            raise unknown_name("life-history input", name, INPUTS)
    given = SimpleNamespace(**_DEFAULTS | inputs)
    held = {name: one for name, one in inputs.items() if name not in _DEFAULTS}
    if "kappa_m" in held and given.fecundity_exponent is not None:
        raise InputError("fecundity_exponent sets kappa_m. Give only one of the two.")
    fish, traced = traits.read(given, _holding(held))
    for step in budget.STEPS:
        traced = step(fish, traced).set(GIVEN, **held)

    p = traced.parameters
    lengths, (index, exponent) = _compare_lengths(fish, p), budget.egg_law(fish, p)
    warnings = (
        *_poor_lengths(lengths),
        *_poor_eggs(fish, index, fish.fecundity_exponent if "kappa_m" in held else exponent),
        *_odd_growth(fish, traced),
        *_odd_mothers(fish, p),
        *_odd_mortality(fish, p),
        *_odd_water(fish),
    )
    for message in warnings:
        warn(message)
    notes = (*fish.notes, f"The model's eggs grow as mass to the power {exponent:.2f}.")
    return LifeHistory(traced, lengths, (fish.gonad_index, index), notes)


def any_fish() -> Traced:
    """What a life history assumes, unless its user says otherwise."""
    traced = (
        Traced()
        .set(ASSUMED, "natural mortality is inversely proportional to length", survival="lorenzen")
        .set(ASSUMED, "yearlings differ in mass by 35%", age1_cv=0.35)
        .set(ASSUMED, "a year's luck changes mass by 12%", growth_cv=0.12)
        .set(ASSUMED, "size classes widen with mass", mesh="graded")
    )
    for names, note in _AS_IN_THE_PAPER.items():
        traced = traced.set(ASSUMED, note, **{name: getattr(PIKE, name) for name in names.split()})
    return traced


def _holding(held: dict[str, Any]) -> Traced:
    """Any fish, with parameters that the user gives by name. Each must be free, and must count."""
    for name in held:
        if name in _SET_BY:
            raise InputError(
                f"{name} cannot be given with a life history: it follows from {_SET_BY[name]}."
            )
    traced = any_fish().set(GIVEN, **held)
    # Size limits without fishing are kept, for the fishing that the user may go on to try.
    unused = idle(traced.parameters.replace(fishing_mortality=1))
    for name in held:
        if name in unused:
            raise InputError(f"{name} would have no effect, since {unused[name]}. Leave it out.")
        if name.endswith("_cv"):
            traits.within_range(name, getattr(traced.parameters, name))
    return traced


def _compare_lengths(fish: Traits, parameters: Parameters) -> pd.DataFrame:
    """The given lengths, with those that the model reaches from the egg.

    `model` is a fish that grows by the mean every year. `cohort` is the mean of the population's
    survivors, among which luck has spread the sizes, and death has taken the small or the large.
    """
    mass = season.mass_at_age(fish.temperature, parameters, fish.ages[-1])
    population = solve(fish.temperature, None, parameters)
    length = physiology.length_at_mass(population.mass, parameters)
    year, share, means = population.U[1:, 1:], population.age1_share, []
    for _ in mass:
        means.append(length @ share)
        share = year @ share
        share = share / (share.sum() or np.nan)
    return fish.lengths.assign(
        model=physiology.length_at_mass(mass[fish.ages - 1], parameters),
        cohort=np.array(means)[fish.ages - 1],
    )[["age", "given", "model", "sd", "n", "cohort"]]


def _poor_lengths(lengths: pd.DataFrame) -> Iterator[str]:
    scatter = (lengths["sd"] / lengths["given"]).fillna(0.1).clip(lower=0.1)
    allowed = _POOR + 2 * (scatter / np.sqrt(lengths["n"])).fillna(0)
    mean, cohort = (
        (lengths[name] / lengths["given"] - 1).abs() - allowed for name in ("model", "cohort")
    )
    if mean.max() > 0:
        age, given, model = lengths.loc[mean.idxmax(), ["age", "given", "model"]]
        yield (
            f"The model cannot follow these lengths: at age {age:g} its fish are {model:.3g} cm, "
            f"and yours {given:.3g} cm. Its growth slows smoothly from the egg on, so it misses a "
            "spurt, as after a change of diet or a move to the sea, and the youngest ages of a "
            "curve that was fitted to old fish. Check that age, or leave it out of length_at_age."
        )
    elif cohort.max() > 0:
        age, given, model = lengths.loc[cohort.idxmax(), ["age", "given", "cohort"]]
        cause = "the small die first" if model > given else "fishing takes the large first"
        yield (
            f"The average fish follows your lengths, but the model's survivors of age {age:g} are "
            f"{model:.3g} cm, and yours {given:.3g} cm. Its fish differ in size, and {cause}. A "
            "lower growth_cv brings the two closer."
        )


def _poor_eggs(fish: Traits, index: float, exponent: float) -> Iterator[str]:
    if abs(index / fish.gonad_index - 1) > _POOR:
        yield (
            f"The model cannot both grow as given and lay these eggs: they weigh {index:.0%} "
            f"of the mother, and yours {fish.gonad_index:.0%}."
        )
    if abs(exponent - fish.fecundity_exponent) > _POOR:
        yield (
            f"The model cannot both grow as given and have its eggs grow as mass to the power "
            f"{fish.fecundity_exponent:.2f}: they grow to the power {exponent:.2f}. So it "
            "misjudges what large females are worth, and what fishing them costs."
        )


def _odd_growth(fish: Traits, traced: Traced) -> Iterator[str]:
    p = traced.parameters
    if message := budget.late_start(fish, p):
        yield message
    kilograms = physiology.mass_at_length(fish.lengths["given"], p) / 1000
    pace = kilograms / fish.ages**2
    cost = p.maintenance_scale / PIKE.maintenance_scale
    if pace.max() > 3:
        yield (
            f"Few fish weigh {kilograms[pace.argmax()]:.3g} kg at age {fish.ages[pace.argmax()]}. "
            "Check that the lengths are in cm, not mm."
        )
    elif cost > 3 and traced.origin("maintenance_scale").kind != GIVEN:
        yield (
            f"These fish stop growing so soon for their size that the model needs {cost:.0f} times "
            "its usual cost of maintenance. Check that the lengths are in cm, not mm, and that "
            "the nets did not miss the small young or the large old."
        )
    if p.first_season > 3:
        yield (
            f"These fish are so large when young, and then so slow, that the model needs "
            f"{p.first_season:.1f} seasons to reach their size at age 1. Nets that miss small fish "
            "do this. The young stages, and the effect of warming on them, are not to be trusted."
        )


def _odd_mothers(fish: Traits, p: Parameters) -> Iterator[str]:
    if species.spawns_at_age1(fish.temperature, p):
        yield (
            "Many of these fish are mature at age 1, but the model counts no eggs before age 2. "
            "So it overstates the harm of fishing: do not use its spawning potential ratio, or "
            "any limit to fishing that it gives."
        )
    mass = season.mass_at_age(fish.temperature, p, 200)
    alive = np.cumprod(survival.annual_survival(mass, fish.temperature, p) / fish.growth_rate)
    eggs = alive * season.fecundity(mass, fish.temperature, p)
    longest = fish.lengths["given"].max()
    unseen = eggs[physiology.length_at_mass(mass, p) > FAR_LONGER * longest].sum()
    if unseen > eggs.sum() / 2:
        yield (
            f"In the model {unseen / eggs.sum():.0%} of the eggs come from fish far longer than "
            f"the {longest:.3g} cm at which your lengths end. Add older ages, or check that the "
            "mortality is not too low."
        )
    mother = physiology.length_at_mass(fish.mother_mass, p)
    if not fish.maturity_length / FAR_LONGER < mother < 1.05 * longest:
        yield (
            f"The eggs were counted in females of about {mother:.3g} cm, but these fish mature at "
            f"{fish.maturity_length:.3g} cm and their lengths at age end at {longest:.3g} cm. "
            "Check that both are of one stock, and in the same unit."
        )


def _odd_mortality(fish: Traits, p: Parameters) -> Iterator[str]:
    usual = mortality_from_age(fish.max_age)
    if p.natural_mortality > 3 * usual:
        yield (
            f"With natural_mortality = {p.natural_mortality:g}, almost no fish would live to "
            f"{fish.max_age}. Fish that do so usually have about {usual:.2g}."
        )
    if p.egg_survival > 0.2:
        yield (
            f"For the stock to keep its trend, {p.egg_survival:.0%} of the eggs must live to age "
            "1, which is far more than is usual. The mortality or the fishing may be too high, or "
            "the eggs too few."
        )
    if p.fishing_mortality and p.harvest_min_length > fish.lengths["given"].max():
        yield (
            f"The fishing takes almost nothing: harvest_min_length is {p.harvest_min_length:g} cm, "
            f"and the lengths end at {fish.lengths['given'].max():.3g} cm. Is it in mm?"
        )


def _odd_water(fish: Traits) -> Iterator[str]:
    if not -18 <= fish.temperature - fish.thermal_optimum <= 5:
        yield (
            f"These fish live at {fish.temperature - ZERO_CELSIUS:.1f} °C but eat most at "
            f"{fish.thermal_optimum - ZERO_CELSIUS:.1f} °C. So far from its peak the heat response "
            "is a guess. Check that the two are not swapped, and that the first is of the water "
            "at the depth where the fish live."
        )
