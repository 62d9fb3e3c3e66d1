"""What a fishery takes, and how hard it can fish. These results are ours, not the paper's.

The rule of the fishery is in the parameters: `fishing_mortality` acts on the fish from
`harvest_min_length` to `harvest_max_length`. Where a limit cuts a size class, part of it is fished.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel

from debipm._support.checks import Progress, kelvin, kelvins, number, numbers
from debipm._support.errors import InputError, UndefinedWarning, unknown_name, warn
from debipm._support.parallel import one_thread
from debipm.model.parameters import PIKE, Parameters, with_allocation
from debipm.model.physiology import length_at_mass
from debipm.model.survival import egg_survival, harvested_masses
from debipm.questions.mortality import Cohort
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.mesh_error import audit
from debipm.solver.population import evaluate, first
from debipm.solver.renewal import Batch, Fitness

__all__ = [
    "compare_rules",
    "critical_fishing_mortality",
    "harvest_curve",
    "mortality_at_spr",
    "yield_per_recruit",
]

# A search doubles F until it is enough. The last value spares one legal fish in 1e14.
_DOUBLINGS = 0.25 * 2.0 ** np.arange(8)
RULE_KEYS = ("fishing_mortality", "harvest_min_length", "harvest_max_length")
_TODAY = "today"
_NO_SPAWNING = "The spawning potential ratio is undefined: the fish lay no eggs, or never die."
_NO_YIELD = "Yield per recruit is undefined: some fish never die."


class _Recruit(NamedTuple):
    """The whole life of one fish that reaches age 1. NaN if some fish never die."""

    eggs: float
    grams_caught: float
    length_caught: float


def _mortality_at(target: float, eggs: Callable[[float], float]) -> float:
    """The F at which `eggs` fall to `target`; infinite if they never do."""

    def surplus(mortality: float) -> float:
        """Nearly straight in F, so that few steps are needed. Immortal fish lay without end."""
        laid = eggs(mortality)
        return 1 if math.isnan(laid) else (laid - target) / (laid + target)

    for low, high in pairwise([0, *_DOUBLINGS]):
        if surplus(high) < 0:
            return float(brentq(surplus, low, high, xtol=1e-7)) if surplus(low) > 0 else 0.0
    return math.inf


class Fishery:
    """One season's growth and natural deaths, which every rule of fishing shares."""

    def __init__(self, temperature: float, kappa0: float | None, parameters: Parameters) -> None:
        self.temperature, self.parameters = kelvin(temperature), with_allocation(kappa0, parameters)
        p, self._lake = self.parameters, Lake(self.temperature, self.parameters)
        self._cohort = Cohort(self.temperature, p)
        self._cell = Batch(self._lake, p.kappa0, GrowthTables(p))
        self.growth_rate, self.recruit = cache(self._growth_rate), cache(self._recruit)

    def at(self, mortality: float) -> Parameters:
        """The parameters' own harvest lengths, with another F."""
        return self.parameters.replace(fishing_mortality=mortality)

    def _growth_rate(self, mortality: float) -> Fitness:
        return first(evaluate(self._cell, Lake(self.temperature, self.at(mortality))))

    def _recruit(self, rule: Parameters) -> _Recruit:
        lake, fishing = Lake(self.temperature, rule), rule.fishing_mortality
        mass, alive = lake.mesh.mass, lake.survival.fish
        years = self._cohort.years(alive)
        eggs = float(years @ (alive * self._cohort.growth.fecundity))
        legal = lake.mesh.share_between(*harvested_masses(rule))
        # Baranov's F / Z · (1 − exp(−Z)). Where none survives, M is infinite and none is caught.
        with np.errstate(divide="ignore"):
            chance = legal * fishing * exprel(np.log(lake.natural_survival) - fishing)
        if not chance.any() or not (caught := years * chance).any():
            return _Recruit(eggs, 0.0, math.nan)
        length = length_at_mass(mass, rule).clip(rule.harvest_min_length, rule.harvest_max_length)
        return _Recruit(eggs, float(caught @ mass), float(caught @ length / caught.sum()))

    def spawning_ratio(self, rule: Parameters) -> float:
        """A recruit's lifetime eggs under this rule, over those without fishing."""
        return self.recruit(rule).eggs / (self.recruit(self.at(0)).eggs or math.nan)

    def audit(self, levels: Iterable[float]) -> None:
        """Warn if the mesh distorts the results at these values of F."""
        errors = [self.growth_rate(level).mesh_error for level in levels]
        audit(errors, self.temperature, self.parameters.kappa0, self.parameters)

    def mortality_at_spr(self, spr: float) -> float:
        """See the function `mortality_at_spr`."""
        self.audit([0])
        if math.isnan(self.spawning_ratio(self.at(0))):
            warn(_NO_SPAWNING, UndefinedWarning)
            return math.nan
        return _mortality_at(spr, lambda mortality: self.spawning_ratio(self.at(mortality)))

    def critical_mortality(self) -> float:
        """See `critical_fishing_mortality`. Where λ is 1, each egg leads to just one more."""
        if (unfished := self.growth_rate(0).value) < 1:
            self.audit([0])
            warn(
                f"The stock declines even unfished at {self.temperature:g} K "
                f"(λ = {unfished:.3f}), so no fishing mortality gives λ = 1.",
                UndefinedWarning,
                cause="no critical F",
            )
            return math.nan
        hatched = egg_survival(self.temperature, self.parameters)
        critical = _mortality_at(1, lambda level: hatched * self.recruit(self.at(level)).eggs)
        self.audit([min(critical, _DOUBLINGS[-1])])
        if math.isinf(critical):
            rate = self.growth_rate(_DOUBLINGS[-1]).value
            reason = f"λ is still {rate:.3f} when every fish of legal length is taken"
            if not self._lake.mesh.share_between(*harvested_masses(self.parameters)).any():
                reason = "no size class lies between harvest_min_length and harvest_max_length"
            warn(
                f"No fishing mortality brings λ down to 1 at {self.temperature:g} K: {reason}.",
                cause="no critical F",
            )
        return critical


def harvest_curve(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    fishing_mortality: ArrayLike | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """λ, yield and spawning potential at one temperature (K), for each F (per year).

    The columns are `fishing_mortality`, `lambda`, `yield_per_recruit` (in g: see the function of
    that name) and `spr`. That spawning potential ratio is a recruit's lifetime eggs when fished
    over those when not. It needs no egg survival. F defaults to the parameters' own.
    """
    stock, rows = Fishery(temperature, kappa0, parameters), []
    given = parameters.fishing_mortality if fishing_mortality is None else fishing_mortality
    levels = numbers("fishing_mortality", given)
    rules = [stock.at(level) for level in levels.tolist()]  # a negative F is refused first
    with one_thread():
        for rule in rules:
            level, caught = rule.fishing_mortality, stock.recruit(rule).grams_caught
            rows.append((level, stock.growth_rate(level).value, caught, stock.spawning_ratio(rule)))
            if progress:
                progress(len(rows), len(levels))
    stock.audit(levels)
    table = pd.DataFrame(rows, columns=["fishing_mortality", "lambda", "yield_per_recruit", "spr"])
    for column, message in (("yield_per_recruit", _NO_YIELD), ("spr", _NO_SPAWNING)):
        if table[column].isna().any():
            warn(message, UndefinedWarning)
    return table


def yield_per_recruit(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> float:
    """The grams that the fishery takes, over its whole life, from one fish that reaches age 1.

    Fishing and natural deaths compete through the year (Baranov's catch equation): a class with
    natural survival exp(−M) loses F / (F + M) · (1 − exp(−F − M)) of its fish to the fishery. As in
    the kernel, deaths come before growth, so the mass with which a fish starts the year decides
    both whether it is legal and what it weighs in the catch. Growth in the year of capture and
    eggs are not counted, a released fish is unharmed, and nothing is discounted.

    It says nothing of how many recruits there will be: read it together with λ.
    """
    stock = Fishery(temperature, kappa0, parameters)
    with one_thread():
        caught = stock.recruit(stock.parameters).grams_caught
        stock.audit([parameters.fishing_mortality])
    if math.isnan(caught):
        warn(_NO_YIELD, UndefinedWarning)
    return caught


def critical_fishing_mortality(
    temperature: float, kappa0: float | None = None, parameters: Parameters = PIKE
) -> float:
    """The F (per year) at which λ = 1, at one temperature (K) and the parameters' harvest lengths.

    The parameters' own F plays no part. If the stock declines even unfished the result is NaN,
    with an `UndefinedWarning`. If the protected fish alone keep it growing the result is infinite,
    with a `ModelWarning`. Crowding is not modelled, so this is where a sparse stock can no longer
    replace itself, and no target for a fishery.
    """
    with one_thread():
        return Fishery(temperature, kappa0, parameters).critical_mortality()


def mortality_at_spr(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    spr: float = 0.4,
) -> float:
    """The F (per year) that leaves this share of a recruit's lifetime eggs, at one temperature (K).

    It rests on growth, natural mortality and the harvest lengths, but not on egg survival. It is
    infinite if the protected fish alone lay that share, and NaN, with a warning, if none
    lays any.
    """
    if not 0 < number("spr", spr) < 1:
        raise InputError(f"spr must be a share between 0 and 1, such as 0.4; not {spr}.")
    with one_thread():
        return Fishery(temperature, kappa0, parameters).mortality_at_spr(spr)


def _proposal(name: str, changes: Mapping[str, float], today: Parameters) -> Parameters:
    """Today's parameters under one proposed rule."""
    if not isinstance(name, str) or name.strip().lower() in ("", _TODAY):
        raise InputError(f"A rule's name must be some text other than {_TODAY!r}, not {name!r}.")
    try:
        if not isinstance(changes, Mapping) or not changes:
            raise InputError(f"It must set at least one of {', '.join(RULE_KEYS)}.")
        for key in changes:
            if key not in RULE_KEYS:
                raise unknown_name("setting", key, RULE_KEYS)
        if not today.fishing_mortality and "fishing_mortality" not in changes:
            raise InputError("The stock is not fished today, so the rule needs fishing_mortality.")
        return today.replace(**changes)
    except InputError as error:
        raise InputError(f"Rule {name!r}: {error}") from None


def _per_recruit(stock: Fishery, rules: Mapping[str, Parameters], warming: float) -> pd.DataFrame:
    """A row for each rule, with all that does not depend on steepness."""
    rows = [
        {
            "rule": name,
            "warming": warming,
            "spr": stock.spawning_ratio(rule),
            "mean_length": stock.recruit(rule).length_caught,
            "yield_per_recruit": stock.recruit(rule).grams_caught,
            **{key: getattr(rule, key) for key in RULE_KEYS},
        }
        for name, rule in rules.items()
    ]
    stock.audit([stock.parameters.fishing_mortality])
    return pd.DataFrame(rows)


def _with_catches(rules: pd.DataFrame, steepness: float) -> pd.DataFrame:
    """The rules of one water, today's first, with their long-run catches."""
    h, spr = steepness, rules["spr"].to_numpy()
    # Beverton and Holt's recruits, over those of the unfished stock. The floor avoids 0 / 0.
    recruits = np.maximum(4 * h * spr - (1 - h), 0) / ((5 * h - 1) * np.maximum(spr, 1e-300))
    catch = recruits * rules["yield_per_recruit"].to_numpy()
    base = 0 if catch[0] > 0 else np.nan_to_num(catch).argmax()
    table = rules.assign(steepness=h, sustained=recruits > 0, base=rules["rule"][base])
    table.insert(3, "relative_catch", catch / (catch[base] or math.nan))
    return table


def _warn_of_rules(table: pd.DataFrame) -> None:
    if table["spr"].isna().any():
        warn(_NO_SPAWNING, UndefinedWarning)
        return
    empty = table[(table["fishing_mortality"] > 0) & (table["spr"] > 1 - 1e-6)]
    if len(empty):
        warn(
            f"Rule {empty['rule'].iloc[0]!r} catches next to nothing: hardly a fish is legal.",
            cause="no legal fish",
            remedy="Check its harvest_min_length and harvest_max_length, which are in cm.",
        )
    lost = table[(table["rule"] == _TODAY) & ~table["sustained"]]
    if len(lost):
        spr, h, warming = lost.iloc[0][["spr", "steepness", "warming"]]
        water = f"In water {abs(warming):g} °C {'warmer' if warming > 0 else 'cooler'}"
        warn(
            f"{water if warming else 'At present'}, today's rule leaves {spr:.1%} of the eggs. "
            f"That could not sustain the stock, which needs {(1 - h) / (4 * h):.1%} at a steepness "
            f"of {h:g}. So catches there are relative to the largest among the rules, if any "
            "sustains it.",
            cause="today's rule cannot sustain the stock",
        )


def compare_rules(
    temperature: float,
    kappa0: float | None = None,
    parameters: Parameters = PIKE,
    *,
    rules: Mapping[str, Mapping[str, float]],
    warming: ArrayLike = 0,
    steepness: ArrayLike = 0.75,
) -> pd.DataFrame:
    """The eggs left and the long-run catch under today's fishery and under each proposed rule.

    `rules` gives each proposal's name, and what it changes of the parameters' `fishing_mortality`,
    `harvest_min_length` and `harvest_max_length`: `{"46 cm minimum": {"harvest_min_length": 46}}`.
    There is a row for each `warming` (K above `temperature`), `steepness` and `rule`, of which the
    first is `today`. Its columns are those three, the rule's three settings, and:

    - `spr` and `yield_per_recruit`, as in `harvest_curve`;
    - `relative_catch`: the long-run catch by weight, over that of the `base` in the same water;
    - `mean_length`: of the fish that are caught, in cm at the start of their last year;
    - `sustained`: whether the rule leaves enough eggs for the stock to persist;
    - `base`: `today`, unless today's rule lands nothing, because the stock is unfished or (with a
      warning) not sustained. Then it is the rule with the largest catch.

    Recruits follow Beverton and Holt's curve. Its `steepness` is the share of the unfished recruits
    that a fifth of the unfished eggs still give. Egg survival plays no part. The result compares
    rules within one water, and cannot say how warming changes the catch.
    """
    today, degrees = with_allocation(kappa0, parameters), numbers("warming", warming)
    waters = kelvins(kelvin(temperature) + degrees, "temperature + warming")
    slopes = numbers("steepness", steepness)
    if not 0.2 < slopes.min() <= slopes.max() <= 1:
        raise InputError(f"steepness must be above 0.2 and at most 1, not {steepness!r}.")
    if not isinstance(rules, Mapping):
        raise InputError('rules must be a dict, such as {"46 cm": {"harvest_min_length": 46}}.')
    compared = {_TODAY: today} | {name: _proposal(name, one, today) for name, one in rules.items()}
    parts = []
    with one_thread():
        for step, water in zip(degrees, waters, strict=True):
            in_water = _per_recruit(Fishery(water, None, today), compared, step)
            parts += [_with_catches(in_water, one) for one in slopes]
    table = pd.concat(parts, ignore_index=True)
    _warn_of_rules(table)
    return table
