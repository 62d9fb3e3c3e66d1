"""Reasons to distrust a fish that could be built: a poor match, or numbers that disagree."""

from collections.abc import Container, Iterator

import numpy as np
import pandas as pd

from debipm._support.checks import ZERO_CELSIUS
from debipm.calibration.life_history.traits import FAR_LONGER, Traits, mortality_from_age
from debipm.model import physiology, survival
from debipm.model.parameters import PIKE, Parameters
from debipm.solver import season

_POOR = 0.15


def _poor_match(lengths: pd.DataFrame, gonads: tuple[float, float]) -> Iterator[str]:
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
    if abs(gonads[1] / gonads[0] - 1) > _POOR:
        yield (
            f"The model cannot both grow as given and lay these eggs: they weigh {gonads[1]:.0%} "
            f"of the mother, and yours {gonads[0]:.0%}."
        )


def _odd_growth(fish: Traits, p: Parameters, held: Container[str]) -> Iterator[str]:
    kilograms = physiology.mass_at_length(fish.lengths["given"], p) / 1000
    pace = kilograms / fish.ages**2
    cost = p.maintenance_scale / PIKE.maintenance_scale
    if pace.max() > 3:
        yield (
            f"Few fish weigh {kilograms[pace.argmax()]:.3g} kg at age {fish.ages[pace.argmax()]}. "
            "Check that the lengths are in cm, not mm."
        )
    elif cost > 3 and "maintenance_scale" not in held:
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


def _beyond_the_lengths(fish: Traits, p: Parameters) -> Iterator[str]:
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


def doubts(
    fish: Traits,
    parameters: Parameters,
    lengths: pd.DataFrame,
    gonads: tuple[float, float],
    held: Container[str],
) -> tuple[str, ...]:
    """Everything that the user of this fish should be warned of."""
    return (
        *_poor_match(lengths, gonads),
        *_odd_growth(fish, parameters, held),
        *_beyond_the_lengths(fish, parameters),
        *_odd_mortality(fish, parameters),
        *_odd_water(fish),
    )
