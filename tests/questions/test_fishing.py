import math

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, MeshWarning, ModelWarning, UndefinedWarning, display
from debipm.display import fishing_figures
from debipm.questions.fishing import (
    compare_rules,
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


COARSE = MINIMUM.replace(mesh="graded", size_classes=200)
PROPOSALS = {
    "slot": {"harvest_max_length": 65},
    "hard": {"fishing_mortality": 0.8, "harvest_min_length": 55},
}


def settled_fishery(temperature, rule, steepness):
    """Eggs, grams caught and their mean length, after the oracle's stock has run for 400 years."""
    matrix, mass = oracle.kernel(temperature, rule), oracle.classes(rule)[1]
    eggs, older, born = matrix[0, 1:], matrix[1:, 1:], matrix[1:, 0] / rule.egg_survival
    virgin = oracle.kernel(temperature, rule.replace(fishing_mortality=0))
    stock = np.linalg.solve(np.eye(len(mass)) - virgin[1:, 1:], born)
    virgin_eggs = virgin[0, 1:] @ stock
    for _ in range(400):
        left = eggs @ stock / virgin_eggs
        recruits = 0.8 * steepness * left / (0.2 * (1 - steepness) + (steepness - 0.2) * left)
        stock = older @ stock + recruits * born
    deaths = rule.fishing_mortality - np.log(oracle.survival(mass, temperature, rule))
    caught = stock * oracle.legal_share(rule) * rule.fishing_mortality / deaths
    caught *= 1 - np.exp(-deaths)
    length = (mass / np.exp(rule.length_mass_intercept)) ** (1 / rule.length_mass_exponent)
    return left / recruits, caught @ mass, np.average(length, weights=caught)


@pytest.mark.parametrize(("warming", "steepness"), [(0, 0.75), (3, 0.5)])
def test_rules_compare_as_stocks_that_are_run_until_they_settle(warming, steepness):
    table = compare_rules(287, None, COARSE, rules=PROPOSALS, warming=[0, 3], steepness=[0.5, 0.75])
    rows = table[(table["warming"] == warming) & (table["steepness"] == steepness)]
    rules = [COARSE, *(COARSE.replace(**one) for one in PROPOSALS.values())]
    spr, grams, length = np.transpose([settled_fishery(287 + warming, p, steepness) for p in rules])
    assert list(table)[:5] == ["rule", "warming", "spr", "relative_catch", "mean_length"]
    assert rows["rule"].tolist() == ["today", "slot", "hard"]
    np.testing.assert_allclose(rows["spr"], spr, rtol=1e-4)
    np.testing.assert_allclose(rows["relative_catch"], grams / grams[0], rtol=1e-4)
    np.testing.assert_allclose(rows["mean_length"], length, rtol=1e-3)


def test_an_unfished_stock_is_measured_against_its_best_proposal():
    rules = {"light": {"fishing_mortality": 0.02}, "more": {"fishing_mortality": 0.1}}
    table = compare_rules(287, None, COARSE.replace(fishing_mortality=0), rules=rules)
    today, light, more = table["relative_catch"]
    assert 0 == today < light < more == 1
    assert set(table["base"]) == {"more"}
    assert table["spr"][0] == 1
    assert math.isnan(table["mean_length"][0])


def test_a_rule_that_cannot_sustain_the_stock_is_no_base():
    ruinous = COARSE.replace(fishing_mortality=3, harvest_min_length=0)
    with pytest.warns(ModelWarning, match="could not sustain the stock, which needs 8.3%"):
        table = compare_rules(287, None, ruinous, rules={"hard": PROPOSALS["hard"]})
    assert table["relative_catch"].tolist() == [0, 1]
    assert table["sustained"].tolist() == [False, True]
    with pytest.warns(ModelWarning, match="could not sustain"):
        assert compare_rules(287, None, ruinous, rules={})["relative_catch"].isna().all()


def test_a_limit_in_millimetres_is_pointed_out():
    with pytest.warns(ModelWarning, match="'460' catches next to nothing.*in cm"):
        compare_rules(287, None, COARSE, rules={"460": {"harvest_min_length": 460}})


@pytest.mark.parametrize("change", [{"maturation_mass": 1e6}, {"constant_survival": 1}])
def test_rules_cannot_be_compared_for_fish_that_never_spawn_or_never_die(change):
    fish = COARSE.replace(survival="constant", **change)
    with pytest.warns(ModelWarning) as caught:
        table = compare_rules(287, None, fish, rules=PROPOSALS)
    assert any("no eggs, or never die" in str(one.message) for one in caught)
    assert table[["spr", "relative_catch"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": [{"harvest_min_length": 46}]}, "rules must be a dict"),
        ({"rules": {"Today": {"fishing_mortality": 1}}}, "other than 'today'"),
        ({"rules": {"a": {}}}, "Rule 'a': It must set at least one"),
        ({"rules": {"a": {"min_length": 46}}}, "Rule 'a'.*Did you mean 'harvest_min_length'"),
        ({"rules": {"a": {"kappa0": 0.5}}}, "Rule 'a': Unknown setting"),
        ({"rules": {"a": {"harvest_max_length": 40}}}, "Rule 'a'.*must be below"),
        ({"rules": {"a": {"fishing_mortality": -1}}}, "Rule 'a': fishing_mortality"),
        ({"parameters": PIKE}, "Rule 'slot'.*not fished today"),
        ({"steepness": 0.2}, "steepness must be above 0.2"),
        ({"steepness": 75}, "at most 1"),
        ({"warming": 290}, r"temperature \+ warming"),
    ],
)
def test_a_bad_comparison_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        compare_rules(**{"temperature": 287, "parameters": COARSE, "rules": PROPOSALS, **arguments})
