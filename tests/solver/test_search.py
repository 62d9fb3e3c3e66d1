"""The search for κ₀*: on made-up hills, on fish with several peaks, and against brute force."""

import math

import numpy as np
import pytest

import debipm
from debipm import PIKE, RivalPeakWarning, season
from debipm.questions.variability import stochastic_optimum
from debipm.questions.viability import thermal_limits
from debipm.solver.growth_table import GrowthTables
from debipm.solver.kernel import Lake
from debipm.solver.population import settle
from debipm.solver.renewal import Batch, batches
from debipm.solver.search import Survey, highest_peak

SMALL_FISH = PIKE.replace(
    consumption_scale=0.3,
    kappa0=0.85,
    kappa_reference_mass=400,
    age1_sd=1.5,
    growth_sd_scale=6,
    growth_sd_exponent=0,
    length_mass_intercept=-4.6,
    length_mass_exponent=3.1,
    egg_mass=0.001,
    survival="constant",
    constant_survival=0.55,
    min_mass=0.05,
    max_mass=600,
)
TWO_PEAKS = SMALL_FISH.replace(
    maturation_mass=45,
    growth_sd_scale=3,
    egg_survival=2e-4,
    fishing_mortality=1,
    harvest_min_length=17,
)


def peak_of(height, trusted=lambda x: x > 0, feeble=lambda x: x < 0):
    return highest_peak(lambda x, _: Survey(height(x), trusted(x), feeble(x)))


def hills(x, second=1.1):
    return 1 + np.maximum(1 - 20 * (x - 0.2) ** 2, second - 300 * (x - 0.753) ** 2).clip(-0.5)


def test_the_higher_of_two_hills_wins_even_if_it_is_narrow():
    best, rival = peak_of(hills)
    assert best == pytest.approx(0.753, abs=1e-6)
    assert math.isnan(rival)


def test_a_hill_that_is_nearly_as_high_is_the_rival():
    assert peak_of(lambda x: hills(x, 0.99)) == pytest.approx((0.2, 0.753), abs=1e-6)


def test_a_sharp_top_is_found_without_a_parabola():
    best = peak_of(lambda x: 2 - np.maximum(3 * (x - 0.6123), 0.2 * (0.6123 - x))).kappa0
    assert best == pytest.approx(0.6123, abs=3e-4)


def test_a_hill_that_is_not_trusted_yields_and_a_feeble_one_is_no_optimum():
    assert peak_of(hills, trusted=lambda x: x < 0.5).kappa0 == pytest.approx(0.2)
    assert math.isnan(peak_of(hills, feeble=lambda x: x > 0.5).kappa0)


def test_a_small_fish_gets_the_higher_of_its_peaks():
    with pytest.warns(RivalPeakWarning, match="0.932"):
        best = debipm.optimum(287.5, SMALL_FISH.replace(maturation_mass=70, egg_survival=1e-3))
    assert best["kappa0"][0] == pytest.approx(0.840, abs=0.002)


def test_a_jump_between_peaks_is_announced():
    with pytest.warns(RivalPeakWarning, match=r"0.640 at 286 K has a rival peak at κ₀ = 0.82"):
        best = debipm.optimum([286, 286.5], TWO_PEAKS)
    assert best["kappa0"].tolist() == pytest.approx([0.640, 0.818], abs=0.001)


def test_variable_summers_and_thermal_limits_hear_of_the_rival_too():
    with pytest.warns(RivalPeakWarning):
        best = stochastic_optimum(286, TWO_PEAKS, spread=0.05, years=400)
    assert best.kappa0 == pytest.approx(0.640, abs=0.002)
    with pytest.warns(RivalPeakWarning):
        thermal_limits((286, 286.4), None, TWO_PEAKS, adapt=True)


@pytest.mark.filterwarnings("ignore::debipm.errors.MeshWarning")
@pytest.mark.parametrize("spread", [0, 0.01])
def test_variable_summers_pass_over_the_same_false_hill(spread):
    fish = PIKE.replace(
        feeding_level=0.86,
        maturation_mass=2386,
        kappa_m=1.4,
        survival="constant",
        egg_survival=1.3e-4,
        fishing_mortality=1.67,
        harvest_min_length=50,
    )
    best = debipm.optimum(282.4, fish)["kappa0"][0]
    assert best == pytest.approx(0.836, abs=5e-4)
    found = stochastic_optimum(282.4, fish, spread=spread, years=400)
    assert found.kappa0 == pytest.approx(best, abs=2e-4)


def seeded_fish(seed):
    """A fish whose growth ends between 10 g and 100 kg, and which about replaces itself."""
    random = np.random.default_rng(seed)
    final, temperature = 10 ** random.uniform(1, 5), random.uniform(284, 291)
    exponent = random.uniform(0.4, 0.65)
    fish = PIKE.replace(consumption_exponent=exponent, kappa0=0.85, kappa_m=math.inf)
    upkeep, food = (
        debipm.physiology.maintenance(final, temperature, fish),
        debipm.physiology.consumption(final, temperature, fish),
    )
    fish = fish.replace(consumption_scale=fish.consumption_scale * upkeep / (0.85 * 0.4 * food))
    mass = season.mass_at_age(temperature, fish)
    mature = mass[random.integers(1, 6)] * random.uniform(0.8, 1)
    length = float(debipm.physiology.length_at_mass(mature))
    spreads = {"age1_cv": random.uniform(0.1, 0.4), "growth_cv": random.uniform(0.07, 0.2)}
    if random.random() < 0.4 and mature > final / 100:
        spreads = {
            "age1_sd": spreads["age1_cv"] * mass[0],
            "growth_sd_scale": spreads["growth_cv"] * mature,
            "growth_sd_exponent": 0,
        }
    fish = fish.replace(
        **spreads,
        maturation_mass=mature,
        survival=random.choice(["constant", "lorenzen"]),
        constant_survival=random.uniform(0.3, 0.85),
        natural_mortality=random.uniform(0.15, 1),
        mortality_length=length,
        mortality_plateau_length=1.5 * length,
        fishing_mortality=random.choice([0, 0, 0.5, 1]),
        harvest_min_length=length * random.uniform(0.8, 1.4),
        mesh="graded",
        max_mass=5 * final,
        size_classes=300,
    )
    lake = Lake(temperature, fish.replace(egg_survival=1))
    eggs = Batch(lake, 0.85, GrowthTables(fish)).solve(lake.survival, "r0").value[0]
    return temperature, fish.replace(egg_survival=min(10 ** random.uniform(0, 1.2) / eggs, 1))


def brute_force(temperature, fish):
    """λ on an even grid of κ₀. Where the eggs hardly matter it is only a ceiling."""
    lake, tables, grid = Lake(temperature, fish), GrowthTables(fish), np.linspace(0.3, 1, 141)
    found = [
        settle(cells.solve(lake.survival), cells, lake, "lambda")
        for cells in (Batch(lake, some, tables) for some in batches(grid, lake))
    ]
    return grid, np.concatenate([one.value for one in found])


@pytest.mark.filterwarnings("ignore::debipm.errors.ModelWarning")
@pytest.mark.parametrize("seeds", np.arange(200).reshape(4, -1), ids=lambda seeds: str(seeds[0]))
def test_no_point_of_a_fine_grid_beats_the_optimum(seeds):
    several = 0
    for seed in seeds:
        temperature, fish = seeded_fish(seed)
        grid, rates = brute_force(temperature, fish)
        best = debipm.optimum(temperature, fish).iloc[0]
        assert best["lambda"] > rates.max() * (1 - 1e-5), (seed, grid[rates.argmax()])
        several += (np.diff(np.sign(np.diff(rates))) == -2).sum() > 1
    assert several >= 5, "these fish do not try the search"
