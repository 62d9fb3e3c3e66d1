"""The parameters that go beyond the paper, and R₀ as a measure of fitness."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array

import debipm
from debipm import PIKE, physiology, survival
from tests import oracle


@pytest.mark.parametrize(
    "changes",
    [
        {"fishing_mortality": 0.3, "harvest_min_length": 45},
        {"fishing_mortality": 0.8, "harvest_min_length": 45, "harvest_max_length": 65},
        {"feeding_level": 0.85},
        {"maintenance_size_temperature": 0.01},
        {"maintenance_size_temperature": -0.01},
        {"feeding_temperature": -0.05},
        {"first_season": 0.6},
        {"mortality_factor": 1.2},
        {"mortality_temperature": 0.1},
        {"survival": "lorenzen", "natural_mortality": 0.5, "mortality_length": 50},
        {"survival": "lorenzen", "natural_mortality": 0.5, "mortality_plateau_length": 50},
        {"age1_cv": 0.6},
        {"age1_cv": 0.6, "growth_cv": 0.15, "mesh": "graded", "max_mass": 60_000},
    ],
)
def test_each_extension_agrees_with_the_oracle(changes):
    p = PIKE.replace(**changes)
    found = debipm.solve(289, None, p).growth_rate
    assert found == pytest.approx(oracle.growth_rate(289, p), rel=2e-5)
    assert abs(found - debipm.solve(289).growth_rate) > 0.01


def test_fishing_multiplies_survival_inside_the_slot_only():
    slot = PIKE.replace(fishing_mortality=0.5, harvest_min_length=45, harvest_max_length=65)
    mass = physiology.mass_at_length([44.9, 45.1, 64.9, 65.1])
    ratio = survival.annual_survival(mass, 287, slot) / survival.annual_survival(mass, 287)
    assert ratio == pytest.approx([1, math.exp(-0.5), math.exp(-0.5), 1])


def test_temperature_multiplies_the_odds_of_egg_survival():
    odds = 1.9e-4 / (1 - 1.9e-4) * math.exp(-0.2 * 3)
    warmed = debipm.solve(290, None, PIKE.replace(egg_survival_temperature=-0.2))
    by_hand = oracle.growth_rate(290, PIKE.replace(egg_survival=odds / (1 + odds)))
    assert warmed.growth_rate == pytest.approx(by_hand, rel=2e-5)


@pytest.mark.parametrize(
    ("temperature", "kappa0", "expected"), [(287, 0.9, 1.148438), (289, 0.88, 1.153772)]
)
def test_the_defaults_change_nothing(temperature, kappa0, expected):
    # From an independent implementation of the paper's model, which has none of the extensions.
    assert debipm.solve(temperature, kappa0).growth_rate == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("temperature", "changes"),
    [
        (289, {"harvest_min_length": 45, "harvest_max_length": 65}),
        (292, {"maintenance_size_temperature": 0.02}),
        (287, {"egg_survival_temperature": 0.5}),
    ],
)
def test_an_extension_does_nothing_at_its_neutral_point(temperature, changes):
    changed = debipm.solve(temperature, None, PIKE.replace(**changes))
    assert np.array_equal(changed.A, debipm.solve(temperature).A)


FISHED = PIKE.replace(fishing_mortality=0.3, harvest_min_length=45)


def test_rough_values_of_an_independent_implementation():
    assert debipm.optimum(285, FISHED)["lambda"][0] == pytest.approx(0.919, abs=0.01)
    assert debipm.optimum(285, fitness="r0")["kappa0"][0] == pytest.approx(0.961, abs=0.01)


def test_its_fished_optimum_is_that_of_a_coarser_mesh():
    # With 500 classes we get all three of its values to 0.001. The default mesh puts this κ₀*
    # 0.013 higher; the oracle and a finer mesh show that the default is right.
    with pytest.warns(debipm.MeshWarning, match="too coarse for κ₀"):
        coarse = debipm.optimum(285, FISHED.replace(size_classes=500)).iloc[0]
    assert (coarse["kappa0"], coarse["lambda"]) == pytest.approx((0.875, 0.919), abs=1e-3)
    crowded = debipm.optimum(285, PIKE.replace(size_classes=500), fitness="r0")
    assert crowded["kappa0"][0] == pytest.approx(0.961, abs=1e-3)

    best, fine = (
        debipm.optimum(285, FISHED.replace(size_classes=count))["kappa0"][0]
        for count in (1000, 4000)
    )
    assert best == pytest.approx(fine, abs=1e-3)
    rates = [oracle.growth_rate(285, FISHED.replace(kappa0=best + by)) for by in (-0.005, 0, 0.005)]
    assert np.argmax(rates) == 1


def test_a_steep_fall_in_allocation_drives_the_optimum_to_one():
    best = debipm.optimum(287, PIKE.replace(kappa_m=0.3)).iloc[0]
    assert (best["kappa0"], best["boundary"]) == (1, True)
    assert best["lambda"] > debipm.optimum(287)["lambda"][0]


def crowded_year(kernels, lineages):
    """One year in which the eggs of all lineages together lower egg survival (Beverton-Holt)."""
    spared = np.ones(len(lineages[0]))
    spared[0] = 1 / (1 + sum(numbers[0] for numbers in lineages) / 1e6)
    return [matrix @ (spared * numbers) for matrix, numbers in zip(kernels, lineages, strict=True)]


def invasion_rate(resident, mutant):
    """The yearly growth of a rare mutant among residents that have settled to equilibrium."""
    kernels = [csr_array(np.where(A > 1e-20, A, 0)) for A in (resident, mutant)]
    lineages = [np.ones(len(resident))]
    for _ in range(600):
        before, lineages = lineages[0], crowded_year(kernels[:1], lineages)
    assert lineages[0].sum() == pytest.approx(before.sum(), rel=1e-9)
    lineages.append(1e-9 * lineages[0])
    for _ in range(200):
        before, lineages = lineages[1], crowded_year(kernels, lineages)
    return lineages[1].sum() / before.sum()


def test_under_crowding_of_eggs_selection_maximises_r0_and_not_lambda():
    by_lambda, by_r0 = (debipm.optimum(287, fitness=one)["kappa0"][0] for one in ("lambda", "r0"))
    sparse_winner, crowded_winner, below, above = (
        oracle.kernel(287, PIKE.replace(kappa0=kappa0))
        for kappa0 in (by_lambda, by_r0, by_r0 - 0.005, by_r0 + 0.005)
    )
    assert invasion_rate(sparse_winner, crowded_winner) > 1 + 1e-3
    assert invasion_rate(crowded_winner, sparse_winner) < 1 - 1e-3
    for neighbour in (below, above):
        assert invasion_rate(crowded_winner, neighbour) < 1 - 1e-5


@pytest.mark.parametrize("optimum", [285, 290.95, 300])
def test_consumption_peaks_at_the_thermal_optimum(optimum):
    fish = physiology.with_thermal_optimum(optimum)
    around = physiology.consumption_response(optimum + np.array([-0.001, 0, 0.001]), fish)
    assert around.argmax() == 1
    assert physiology.thermal_optimum(fish) == pytest.approx(optimum)
