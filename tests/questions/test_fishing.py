import math

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, MeshWarning, ModelWarning, UndefinedWarning, display
from debipm.display.chapters import fishing_figures
from debipm.questions.fishing import (
    critical_fishing_mortality,
    harvest_curve,
    mortality_at_spr,
    yield_per_recruit,
)
from tests import oracle

MINIMUM = PIKE.replace(fishing_mortality=0.3, harvest_min_length=45)
SLOT = MINIMUM.replace(harvest_max_length=65)


@pytest.mark.parametrize("rule", [MINIMUM, SLOT, PIKE])
def test_the_oracle_neither_grows_nor_declines_at_the_critical_mortality(rule):
    critical = critical_fishing_mortality(287, 0.85, rule)
    fished = rule.replace(kappa0=0.85, fishing_mortality=critical)
    assert oracle.growth_rate(287, fished) == pytest.approx(1, abs=2e-5)


def test_the_critical_mortality_ignores_the_present_one():
    heavy = MINIMUM.replace(fishing_mortality=4)
    assert critical_fishing_mortality(287, None, heavy) == critical_fishing_mortality(
        287, None, MINIMUM
    )


def test_a_stock_that_declines_unfished_has_no_critical_mortality():
    with pytest.warns(UndefinedWarning, match=r"declines even unfished at 294 K \(λ = 0.7"):
        assert math.isnan(critical_fishing_mortality(294, None, MINIMUM))


@pytest.mark.parametrize(
    ("lengths", "reason"),
    [((95, math.inf), "when every fish of legal length is taken"), ((200, 210), "no size class")],
)
def test_protected_fish_can_make_a_stock_unstoppable(lengths, reason):
    rule = PIKE.replace(harvest_min_length=lengths[0], harvest_max_length=lengths[1])
    with pytest.warns(ModelWarning, match=reason):
        assert critical_fishing_mortality(287, None, rule) == math.inf


@pytest.mark.parametrize("rule", [MINIMUM, SLOT])
def test_yield_is_that_of_a_cohort_followed_in_small_steps(rule):
    matrix, mass = oracle.kernel(287, rule), debipm.solve(287).mass
    alive = oracle.survival(mass, 287, rule) * math.exp(-rule.fishing_mortality)
    fishing = rule.fishing_mortality * oracle.legal_share(rule)
    # The catch is F times the legal fish that are alive, summed through the year.
    moments = (np.arange(2000) + 0.5) / 2000
    caught = fishing * (alive[:, None] ** moments).mean(axis=1)
    cohort, total = matrix[1:, 0] / rule.egg_survival, 0
    for _ in range(60):
        total += cohort @ (caught * mass)
        cohort = matrix[1:, 1:] @ cohort
    assert yield_per_recruit(287, None, rule) == pytest.approx(total, rel=1e-4)


def test_overwhelming_fishing_takes_every_recruit_at_its_first_mass():
    everything = PIKE.replace(survival="constant", fishing_mortality=1e6)
    recruit = debipm.solve(287)
    assert yield_per_recruit(287, None, everything) == pytest.approx(
        recruit.age1_share @ recruit.mass, rel=1e-5
    )


def test_yield_per_recruit_does_not_depend_on_how_many_recruits_there_are():
    fewer = MINIMUM.replace(egg_survival=1e-4)
    assert yield_per_recruit(287, None, fewer) == pytest.approx(
        yield_per_recruit(287, None, MINIMUM)
    )


def test_nothing_is_caught_without_fishing_or_without_survivors():
    assert yield_per_recruit(287) == 0
    doomed = MINIMUM.replace(survival="constant", constant_survival=0, size_classes=100)
    assert yield_per_recruit(287, None, doomed) == 0


def test_the_curve_agrees_with_single_results_and_reports_progress():
    steps = []
    curve = harvest_curve(
        289, 0.85, SLOT, fishing_mortality=[0, 0.3], progress=lambda *step: steps.append(step)
    )
    expected = [debipm.solve(289, 0.85, rule).growth_rate for rule in (PIKE, SLOT)]
    assert curve["lambda"].tolist() == pytest.approx(expected, rel=1e-5)
    assert curve["yield_per_recruit"].tolist() == [0, yield_per_recruit(289, 0.85, SLOT)]
    assert steps == [(1, 2), (2, 2)]


@pytest.mark.parametrize("function", [critical_fishing_mortality, yield_per_recruit])
def test_a_coarse_mesh_is_reported_once(function):
    with pytest.warns(MeshWarning, match="too coarse") as caught:
        function(287, None, MINIMUM.replace(size_classes=250))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"temperature": 14}, "Celsius"),
        ({"kappa0": 1.2}, "kappa0"),
        ({"parameters": {}}, "Parameters"),
        ({"fishing_mortality": [0.1, -0.1]}, "fishing_mortality"),
        ({"fishing_mortality": []}, "empty"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        harvest_curve(**{"temperature": 287, **arguments})


def test_the_yield_curve_is_solid_as_far_as_the_critical_mortality():
    curve = harvest_curve(287, None, MINIMUM, fishing_mortality=np.linspace(0, 0.5, 11))
    (ax,) = display.panels()
    fishing_figures.plot_yield(ax, curve)
    solid, dotted = (line.get_xdata()[-1] for line in ax.lines)
    assert solid == pytest.approx(critical_fishing_mortality(287, None, MINIMUM), abs=1e-3)
    assert dotted == 0.5


def test_the_spawning_potential_ratio_is_the_oracles_and_needs_no_egg_survival():
    def lifetime_eggs(rule):
        matrix = oracle.kernel(287, rule)
        return matrix[0, 1:] @ np.linalg.solve(np.eye(1000) - matrix[1:, 1:], matrix[1:, 0])

    expected = lifetime_eggs(SLOT) / lifetime_eggs(PIKE)
    for eggs in (1.9e-4, 0.1):
        curve = harvest_curve(
            287, None, SLOT.replace(egg_survival=eggs), fishing_mortality=[0, 0.3]
        )
        assert curve["spr"].tolist() == pytest.approx([1, expected], rel=1e-5)
    assert mortality_at_spr(287, None, SLOT, expected) == pytest.approx(0.3, rel=1e-4)


def test_a_spawning_ratio_that_fishing_cannot_reach_or_that_does_not_exist():
    assert mortality_at_spr(287, None, PIKE.replace(harvest_min_length=95)) == math.inf
    with pytest.warns(UndefinedWarning, match="no eggs"):
        assert math.isnan(mortality_at_spr(287, None, PIKE.replace(maturation_mass=1e6)))
    with pytest.raises(InputError, match="between 0 and 1"):
        mortality_at_spr(287, spr=40)
