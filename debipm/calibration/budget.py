"""The steps from a life history to parameters that need the model itself.

Each takes the traits and the parameters so far, and returns those with its own values set.
"""

import math

import numpy as np
from scipy.optimize import least_squares

from debipm._support.checks import COLDEST, WARMEST, Array
from debipm._support.errors import InputError
from debipm.calibration.curves import FIRST_SEASON, Life, life
from debipm.calibration.origins import DERIVED, GIVEN, Traced
from debipm.calibration.traits import FAR_LONGER, Traits, weights
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.questions.mortality import half_clutches, with_adult_mortality
from debipm.questions.trend import with_growth_rate
from debipm.solver import season

# Growth levels off the sooner, the further ε₂ lies below ρ₂. A fish that levels off sooner than
# this ε₂ allows must have a higher maintenance. Were ρ₁ free all along, it would run to its bound.
_LEAST_EXPONENT = 0.1
_MOST_COST = 20
_LEAST_GAP = 0.03  # between ε₂ and ρ₂: without one, growth would never stop
_USUAL_FIRST_SEASON = (0.5, 1.5)  # from the paper's, to that of fish aged in autumn
_MOST_FALL = 10  # in ln κ, from the egg to the heaviest fish
_PULL = 0.1  # a factor of two beyond those counts as much as a miss of 7% in one length

_LATEST_T0 = 0.5
_ENOUGH_FISH = 10
_CV_LIMITS = {"age1_cv": (0.1, 0.8), "growth_cv": (0.05, 0.4)}
_CLASSES = 300  # enough for spreads of 12% or more
_LONGEST_LIFE = 600


def _life(fish: Traits, p: Parameters) -> Life:
    """The mean fish, to the oldest age given and until next to no adult is left."""
    last = fish.first_spawning + min(math.ceil(6 / p.natural_mortality), _LONGEST_LIFE)
    return life(fish.temperature, p, oldest=max(last, fish.ages[-1]))


def egg_law(fish: Traits, p: Parameters, curves: Life | None = None) -> tuple[float, float]:
    """The model's gonad index at `mother_mass`, and the power of mass with which its eggs grow.

    Each mature age counts by its biomass, so that a few old fish in the records change neither.
    """
    mass, eggs = (values[fish.first_spawning - 1 :] for values in curves or _life(fish, p))
    biomass = mass * np.exp(-p.natural_mortality * np.arange(len(mass)))
    size, clutch = np.log(mass / fish.mother_mass), np.log(np.maximum(eggs * p.egg_mass, 1e-30))
    typical = np.exp(np.average(clutch - fish.fecundity_exponent * size, weights=biomass))
    covariance = np.cov(size, clutch, aweights=biomass, ddof=0)
    return typical / fish.mother_mass, covariance[0, 1] / max(covariance[0, 0], 1e-12)


def energy_budget(fish: Traits, traced: Traced) -> Traced:
    """T_D from the optimum; ε₁, ε₂, κ₀, κₘ and the first season from the lengths and the eggs."""
    base = physiology.with_thermal_optimum(fish.thermal_optimum, traced.parameters)
    base = base.replace(consumption_scale=1)
    given, weight = fish.lengths["given"].to_numpy(), weights(fish.lengths)
    heaviest = float(physiology.mass_at_length(given.max(), base))
    intake = base.assimilation * float(physiology.consumption(1, fish.temperature, base))
    upkeep = float(physiology.maintenance(heaviest, fish.temperature, base))
    if not intake:
        raise InputError("feeding_level is 0, so no fish can grow.")
    fits_kappa_m = traced.origin("kappa_m").kind != GIVEN
    # Old fish say little about the first season, which would then shrink until yearlings are fry.
    pull = 0.0 if fish.ages[0] == 1 else _PULL

    def trial(point: Array) -> Parameters:
        # ε₁ and ε₂ lie on a ridge, so the search moves in κ₀αC / M of the heaviest fish instead.
        # κₘ reaches to infinity, so it moves in the fall of ln κ up to that fish.
        log_surplus, shape, kappa0, log_first_season, *fall = point
        exponent = max(shape, _LEAST_EXPONENT)
        cost = math.exp(exponent - shape)
        scale = math.exp(log_surplus) * cost * upkeep / (kappa0 * intake * heaviest**exponent)
        return base.replace(
            consumption_scale=scale,
            consumption_exponent=exponent,
            maintenance_scale=base.maintenance_scale * cost,
            kappa0=kappa0,
            kappa_m=heaviest / fall[0] / base.kappa_reference_mass if fall else base.kappa_m,
            first_season=min(math.exp(log_first_season), FIRST_SEASON[1]),
        )

    def misses(point: Array) -> Array:
        try:
            curves = _life(fish, trial(point))
        except InputError:  # growth runs away; any very bad fit will turn the search back
            return np.full(len(given) + 3, 1e3)
        length = physiology.length_at_mass(curves.mass[fish.ages - 1], base)
        index, exponent = egg_law(fish, base, curves)
        others = [
            math.log(index / fish.gonad_index),
            exponent - fish.fecundity_exponent if fits_kappa_m else 0,
            pull * (point[3] - np.clip(point[3], *np.log(_USUAL_FIRST_SEASON))),
        ]
        return np.append(weight * np.log(length / given), others)

    holds_maintenance = traced.origin("maintenance_scale").kind == GIVEN
    least = _LEAST_EXPONENT - (0 if holds_maintenance else math.log(_MOST_COST))
    most = max(float(physiology.maintenance_exponent(fish.temperature, base)) - _LEAST_GAP, 0.2)
    search = [  # the start and the two bounds of each coordinate
        (0.3, -1, 6),
        (0.6 * most, least, most),
        (0.8, 0.02, 0.9999),
        (-0.7, *np.log(FIRST_SEASON)),
        *([(0.1, 1e-6, _MOST_FALL)] if fits_kappa_m else []),
    ]
    start, *bounds = np.transpose(search)
    fitted = trial(least_squares(misses, start, bounds=bounds, max_nfev=100).x)

    notes = {
        "deactivation_temperature": "puts the peak of consumption at thermal_optimum",
        **dict.fromkeys(
            ("consumption_scale", "consumption_exponent", "kappa0", "first_season"),
            "fitted to the lengths and the eggs",
        ),
    }
    if pull:
        notes["first_season"] = "fitted, but drawn towards 0.5 to 1.5, for want of yearlings"
    if fits_kappa_m:
        notes["kappa_m"] = f"makes eggs grow as mass to the power {fish.fecundity_exponent:.3g}"
    if fitted.maintenance_scale > base.maintenance_scale:
        notes["maintenance_scale"] = "raised just enough for growth to level off as soon as given"
    for name, note in notes.items():
        traced = traced.set(DERIVED, note, **{name: getattr(fitted, name)})
    return traced


def maturation(fish: Traits, traced: Traced) -> Traced:
    """The mass from which the reserve must fill, for half a clutch at the length of maturity."""
    mass, start = half_clutches(fish.temperature, traced.parameters)
    mature = physiology.mass_at_length(fish.maturity_length, traced.parameters)
    note = f"about half a season's growth before {fish.maturity_length:.3g} cm, where half spawn"
    return traced.set(DERIVED, note, maturation_mass=mature * np.interp(mature, mass, start / mass))


def spreads(fish: Traits, traced: Traced) -> Traced:
    """The spreads with which the model's fish of each age differ as much as those of the table."""
    p, table = traced.parameters, fish.lengths
    table = table[(table["n"] > 1) & (table["sd"] > 0)]
    seen = p.length_mass_exponent**2 * np.log1p((table["sd"] / table["given"]) ** 2).to_numpy()
    freedom, young = table["n"].to_numpy() - 1, (table["age"] == 1).to_numpy()
    variances = {}
    if freedom[young].sum() >= _ENOUGH_FISH:
        variances["age1_cv"] = seen[young][0]
    if freedom[~young].sum() >= _ENOUGH_FISH:
        # The variance of ln mass: a share of last year's lasts, and a year's luck is added.
        mass = _life(fish, p).mass
        low, high = season.grow(np.outer([0.99, 1], mass), fish.temperature, p).mass
        lasting = (np.log(low / high) / math.log(0.99)) ** 2
        from_start, from_luck = [variances.get("age1_cv", math.log1p(p.age1_cv**2))], [0.0]
        for share in lasting[:-1]:
            from_start.append(share * from_start[-1])
            from_luck.append(share * from_luck[-1] + 1)
        start, luck = np.array([from_start, from_luck])[:, table["age"] - 1]
        variances["growth_cv"] = freedom @ (seen - start) / (freedom @ luck)
    for name, variance in variances.items():
        cv = math.sqrt(math.expm1(np.clip(variance, 0, 10)))
        kept = float(np.clip(cv, *_CV_LIMITS[name]))
        note = "from the scatter of length at age"
        if kept != cv:
            note += f", which gives {cv:.2f}; held at the limit"
        traced = traced.set(DERIVED, note, **{name: kept})
    return traced


def size_mesh(fish: Traits, traced: Traced) -> Traced:
    """Classes for the largest fish that any temperature and any allocation would make, with luck.

    Few live to that size, but in a stock that leaves no young they are all that is left. The
    classes widen so fast with mass that the room costs little.
    """
    p = traced.parameters.replace(kappa0=1, kappa_m=math.inf)
    waters = np.clip(fish.temperature + np.arange(-10, 11, 2), COLDEST, WARMEST)
    largest = max(season.mass_at_age(water, p, _LONGEST_LIFE)[-1] for water in waters)
    top = min(float(f"{largest * math.exp(12 * max(p.growth_cv, 0.12)):.1e}"), 1e9)
    classes = 10 * math.ceil(_CLASSES * max(1, 0.12 / min(p.growth_cv, p.age1_cv)) / 10)
    note = "room for the largest fish at any allocation, within 10 degrees of the present"
    traced = traced.set(DERIVED, note, max_mass=top)
    return traced.set(DERIVED, "enough to resolve a year's spread in growth", size_classes=classes)


def mortality(fish: Traits, traced: Traced) -> Traced:
    """The length at which mortality is M, such that the mature fish die at M on average."""
    if traced.origin("mortality_plateau_length").kind != GIVEN:
        # Giants that almost never die would otherwise set λ in any shrinking stock.
        plateau = FAR_LONGER * fish.lengths["given"].max()
        note = "a quarter beyond the longest length given"
        traced = traced.set(DERIVED, note, mortality_plateau_length=plateau)
    p = traced.parameters.replace(mortality_length=fish.maturity_length, mortality_factor=1)
    length = with_adult_mortality(p.natural_mortality, fish.temperature, p).mortality_length
    note = "makes the mature fish die at natural_mortality, on average over their numbers"
    return traced.set(DERIVED, note, mortality_length=length)


def egg_survival(fish: Traits, traced: Traced) -> Traced:
    """The survival to age 1 that gives the stock its present trend, with the present fishing."""
    p = traced.parameters
    try:
        found = with_growth_rate(fish.growth_rate, fish.temperature, p)
    except InputError as error:
        fishing = f" and fishing_mortality = {p.fishing_mortality:g}" if p.fishing_mortality else ""
        advice = late_start(fish, p) or (
            "Check growth_rate, the eggs, and whether maturity at "
            f"{fish.maturity_length:.3g} cm (age {fish.first_spawning}) agrees with "
            f"natural_mortality = {p.natural_mortality:.3g}{fishing}. A stock that is kept up by "
            "stocking or by immigrants is outside this model."
        )
        raise InputError(f"{error} {advice}") from None
    note = f"gives the present trend, lambda = {fish.growth_rate:g}"
    return traced.set(DERIVED, note, egg_survival=found.egg_survival)


def late_start(fish: Traits, p: Parameters) -> str:
    """What is wrong with a growth curve that leaves the yearlings next to no length, if it does."""
    if not fish.t0 > _LATEST_T0:
        return ""
    length = physiology.length_at_mass(season.age1_mass(fish.temperature, p), p)
    return (
        f"With t0 = {fish.t0:g} in von_bertalanffy, the model's yearlings are only {length:.2g} cm "
        "long, and fish so small nearly all die. Check the sign of t0. If the curve was fitted to "
        "old fish, give their lengths as length_at_age instead."
    )


STEPS = (energy_budget, maturation, spreads, size_mesh, mortality, egg_survival)
