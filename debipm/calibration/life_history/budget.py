"""The parameters that need the model itself: the budget, the spreads, the mesh, egg survival."""

import math

import numpy as np
from scipy.optimize import least_squares

from debipm._support.checks import COLDEST, WARMEST, Array
from debipm._support.errors import InputError
from debipm.calibration.curves import FIRST_SEASON
from debipm.calibration.life_history.growth import weights
from debipm.calibration.life_history.origins import Values, derived
from debipm.calibration.life_history.traits import Traits
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.questions.trend import with_growth_rate
from debipm.solver import season

# Growth levels off the sooner, the further ε₂ lies below ρ₂. A fish that levels off sooner than
# this ε₂ allows must have a higher maintenance. Were ρ₁ free all along, it would run to its bound.
_LEAST_EXPONENT = 0.1
_MOST_COST = 20
_LEAST_GAP = 0.03  # between ε₂ and ρ₂: without one, growth would never stop
_USUAL_FIRST_SEASON = (0.5, 1.5)  # from the paper's, to that of fish aged in autumn
_PULL = 0.1  # a factor of two beyond those counts as much as a miss of 7% in one length

_ENOUGH_FISH = 10
_CV_LIMITS = {"age1_cv": (0.1, 0.8), "growth_cv": (0.05, 0.4)}
_CLASSES = 300  # enough for spreads of 12% or more
_LONGEST_LIFE = 600


def _life(fish: Traits, p: Parameters) -> tuple[Array, Array]:
    """Mass at each age from 1, and a whole season's reserve over that mass."""
    days = season.elapsed_days(p) * (np.arange(fish.ages[-1]) + p.first_season)
    mass, stored, _ = season.grow(p.egg_mass, fish.temperature, p.replace(maturation_mass=0), days)
    return mass, np.diff(stored, prepend=0) / mass


def gonad_indices(fish: Traits, parameters: Parameters) -> Array:
    """The model's gonad index at each mature age."""
    return _life(fish, parameters)[1][fish.mature_ages - 1]


def fit(fish: Traits, base: Parameters, hold_maintenance: bool) -> Values:
    """T_D from the optimum; ε₁, ε₂, κ₀ and the first season from the lengths and the gonads."""
    base = physiology.with_thermal_optimum(fish.thermal_optimum, base).replace(consumption_scale=1)
    given, weight = fish.lengths["given"].to_numpy(), weights(fish.lengths)
    heaviest = float(physiology.mass_at_length(given.max(), base))
    intake = base.assimilation * float(physiology.consumption(1, fish.temperature, base))
    upkeep = float(physiology.maintenance(heaviest, fish.temperature, base))
    if not intake:
        raise InputError("feeding_level is 0, so no fish can grow.")

    # Old fish say little about the first season, which would then shrink until yearlings are fry.
    pull = 0.0 if fish.ages[0] == 1 else _PULL

    def trial(point: Array) -> Parameters:
        # ε₁ and ε₂ lie on a ridge, so the search moves in καC / M of the heaviest fish instead.
        log_surplus, shape, kappa0, log_first_season = point
        exponent = max(shape, _LEAST_EXPONENT)
        cost = math.exp(exponent - shape)
        scale = math.exp(log_surplus) * cost * upkeep / (kappa0 * intake * heaviest**exponent)
        return base.replace(
            consumption_scale=scale,
            consumption_exponent=exponent,
            maintenance_scale=base.maintenance_scale * cost,
            kappa0=kappa0,
            first_season=min(math.exp(log_first_season), FIRST_SEASON[1]),
        )

    def misses(point: Array) -> Array:
        try:
            mass, index = _life(fish, trial(point))
        except InputError:  # growth runs away; any very bad fit will turn the search back
            return np.full(len(given) + 2, 1e3)
        length = physiology.length_at_mass(mass[fish.ages - 1], base)
        gonads = max(index[fish.mature_ages - 1].mean(), 1e-9) / fish.gonad_index
        unusual = pull * (point[3] - np.clip(point[3], *np.log(_USUAL_FIRST_SEASON)))
        return np.append(weight * np.log(length / given), [math.log(gonads), unusual])

    least = _LEAST_EXPONENT - (0 if hold_maintenance else math.log(_MOST_COST))
    most = max(float(physiology.maintenance_exponent(fish.temperature, base)) - _LEAST_GAP, 0.2)
    first = np.log(FIRST_SEASON)
    bounds = [-1, least, 0.02, first[0]], [6, most, 0.9999, first[1]]
    found = least_squares(misses, [0.2, 0.6 * most, 0.8, -0.7], bounds=bounds, max_nfev=100)

    fitted, note = trial(found.x), "fitted to the lengths and the gonad index"
    names = ("consumption_scale", "consumption_exponent", "kappa0", "first_season")
    values = {name: derived(getattr(fitted, name), note) for name in names}
    if pull:
        values["first_season"] = derived(
            fitted.first_season, "fitted, but drawn towards 0.5 to 1.5, for want of yearlings"
        )
    values["deactivation_temperature"] = derived(
        base.deactivation_temperature, "puts the peak of consumption at thermal_optimum"
    )
    if fitted.maintenance_scale > base.maintenance_scale:
        values["maintenance_scale"] = derived(
            fitted.maintenance_scale, "raised just enough for growth to level off as soon as given"
        )
    return values


def spreads(fish: Traits, parameters: Parameters) -> Values:
    """The spreads with which the model's fish of each age differ as much as those of the table."""
    p, table = parameters, fish.lengths
    table = table[(table["n"] > 1) & (table["sd"] > 0)]
    seen = p.length_mass_exponent**2 * np.log1p((table["sd"] / table["given"]) ** 2).to_numpy()
    freedom, young = table["n"].to_numpy() - 1, (table["age"] == 1).to_numpy()
    variances = {}
    if freedom[young].sum() >= _ENOUGH_FISH:
        variances["age1_cv"] = seen[young][0]
    if freedom[~young].sum() >= _ENOUGH_FISH:
        # The variance of ln mass: a share of last year's lasts, and a year's luck is added.
        mass = _life(fish, p)[0]
        low, high = season.grow(np.outer([0.99, 1], mass), fish.temperature, p).mass
        lasting = (np.log(low / high) / math.log(0.99)) ** 2
        from_start, from_luck = [variances.get("age1_cv", math.log1p(p.age1_cv**2))], [0.0]
        for share in lasting[:-1]:
            from_start.append(share * from_start[-1])
            from_luck.append(share * from_luck[-1] + 1)
        start, luck = np.array([from_start, from_luck])[:, table["age"] - 1]
        variances["growth_cv"] = freedom @ (seen - start) / (freedom @ luck)
    values = {}
    for name, variance in variances.items():
        cv = math.sqrt(math.expm1(np.clip(variance, 0, 10)))
        kept = float(np.clip(cv, *_CV_LIMITS[name]))
        note = "from the scatter of length at age"
        if kept != cv:
            note += f", which gives {cv:.2f}; held at the limit"
        values[name] = derived(kept, note)
    return values


def size_mesh(fish: Traits, parameters: Parameters) -> Values:
    """Classes for the largest fish that any temperature and any κ₀ would make, with luck.

    Few live to that size, but in a stock that leaves no young they are all that is left. The
    classes widen so fast with mass that the room costs little.
    """
    p = parameters.replace(kappa0=1)
    waters = np.clip(fish.temperature + np.arange(-10, 11, 2), COLDEST, WARMEST)
    largest = max(season.mass_at_age(water, p, _LONGEST_LIFE)[-1] for water in waters)
    top = min(float(f"{largest * math.exp(12 * max(p.growth_cv, 0.12)):.1e}"), 1e9)
    classes = 10 * math.ceil(_CLASSES * max(1, 0.12 / min(p.growth_cv, p.age1_cv)) / 10)
    note = "room for the largest fish at any allocation, within 10 degrees of the present"
    return {
        "max_mass": derived(top, note),
        "size_classes": derived(classes, "enough to resolve a year's spread in growth"),
    }


def egg_survival(fish: Traits, parameters: Parameters) -> Values:
    """The survival to age 1 that gives the stock its present trend, with the present fishing."""
    try:
        found = with_growth_rate(fish.growth_rate, fish.temperature, parameters)
    except InputError as error:
        p = parameters
        fishing = f" and fishing_mortality = {p.fishing_mortality:g}" if p.fishing_mortality else ""
        raise InputError(
            f"{error} Check growth_rate, the eggs, and whether maturity at "
            f"{fish.maturity_length:.3g} cm (age {fish.mature_ages[0]}) agrees with "
            f"natural_mortality = {p.natural_mortality:.3g}{fishing}. A stock that is kept up by "
            "stocking or by immigrants is outside this model."
        ) from None
    note = f"gives the present trend, lambda = {fish.growth_rate:g}"
    return {"egg_survival": derived(found.egg_survival, note)}
