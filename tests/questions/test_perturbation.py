import math

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, MeshWarning, UndefinedWarning, physiology
from debipm.questions.perturbation import elasticities, split_warming
from debipm.questions.viability import thermal_limits
from tests import oracle

SLOT = PIKE.replace(fishing_mortality=0.3, harvest_min_length=45, harvest_max_length=65)


def rate(temperature, p=PIKE):
    return debipm.landscape(temperature, None, p)["lambda"][0]


def searched_slopes(name, step, p=PIKE):
    """dλ/dθ and dκ₀*/dθ at 288 K, from the model as it stands and two fresh searches."""
    low, high = (p.replace(**{name: getattr(p, name) + shift}) for shift in (-step, step))
    best = [debipm.optimum(288, one)["kappa0"][0] for one in (low, high)]
    return (rate(288, high) - rate(288, low)) / (2 * step), (best[1] - best[0]) / (2 * step)


@pytest.fixture(scope="module")
def table():
    return elasticities(288)


def test_every_number_but_the_mesh_has_a_row(table):
    left_out = {name for name, _ in PIKE} - set(table.index)
    assert left_out == {"survival", "mesh", "reserve", "min_mass", "max_mass", "size_classes"}


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("assimilation", 0.002),
        ("maintenance_exponent", 0.002),
        ("kappa_m", 0.03),
        ("maturation_mass", 5),
        ("growth_sd_exponent", 1e-5),
        ("survival_intercept", 0.02),
        ("deactivation_temperature", 0.1),
        ("egg_survival_temperature", 0.02),
        ("season_days", 1),
    ],
)
def test_slopes_agree_with_fresh_searches(table, name, step):
    of_rate, of_best = searched_slopes(name, step)
    assert table.loc[name, "lambda_slope"] == pytest.approx(of_rate, rel=2e-3)
    assert table.loc[name, "optimum_slope"] == pytest.approx(of_best, rel=2e-2)


def test_the_ripples_of_a_graded_mesh_do_not_spoil_the_slope_of_the_optimum():
    graded = PIKE.replace(mesh="graded", size_classes=300, max_mass=30_000)
    even, found = (elasticities(287, None, p, names="assimilation") for p in (PIKE, graded))
    assert found["optimum_slope"].item() == pytest.approx(even["optimum_slope"].item(), rel=0.02)


def test_elasticities_agree_with_what_theory_knows(table):
    population, of_rate = debipm.solve(288), table["lambda_elasticity"]
    assert of_rate["egg_survival"] == pytest.approx(1 / population.mean_parent_age, rel=1e-4)
    assert table.loc["kappa0", "lambda_slope"] == pytest.approx(
        debipm.sensitivity(288).total, abs=1e-3
    )
    assert table.loc["kappa0", "optimum_slope"] == 0
    assert of_rate["constant_survival"] == 0
    best, row = debipm.optimum(288)["kappa0"][0], table.loc["assimilation"]
    assert row["optimum_elasticity"] == pytest.approx(row["optimum_slope"] * 0.4 / best)


def test_zeros_and_temperatures_have_slopes_only_and_infinities_nothing(table):
    names = ["temperature", "fishing_mortality", "harvest_max_length"]
    assert table.loc[names, "note"].tolist() == ["a temperature", "zero", "infinite"]
    assert table["lambda_elasticity"].isna().equals(table["note"] != "")
    assert table["lambda_slope"].isna().equals(table["note"].isin(["infinite", "not in use"]))
    assert table.loc["temperature", "lambda_slope"] == pytest.approx(
        (rate(288.05) - rate(287.95)) / 0.1, rel=2e-3
    )


@pytest.mark.parametrize("mortality", [0, 1e-12])
def test_fishing_from_zero_acts_on_every_year_but_the_egg_s(mortality):
    population = debipm.solve(288)
    expected = -population.growth_rate * (1 - 1 / population.mean_parent_age)
    found = elasticities(
        288, None, PIKE.replace(fishing_mortality=mortality), names="fishing_mortality"
    )
    assert found["lambda_slope"].item() == pytest.approx(expected, rel=1e-4)


def test_a_value_on_its_upper_limit_moves_inwards():
    found = elasticities(288, 1, names="kappa0")["lambda_slope"].item()
    assert found == pytest.approx(debipm.sensitivity(288, 1).total, rel=5e-3)


def test_an_optimum_on_its_bound_stays_there():
    found = elasticities(288, 0.9, PIKE.replace(kappa_m=0.3), names=["assimilation"]).iloc[0]
    assert found["optimum_elasticity"] == 0
    assert found["lambda_elasticity"] > 0


@pytest.mark.parametrize(
    ("name", "step"),
    [("harvest_min_length", 1), ("harvest_max_length", 1.5), ("length_mass_intercept", 0.06)],
)
def test_a_staircase_gets_the_slope_that_a_fine_mesh_shows(name, step):
    # Sixteen times the classes put 70 stairs or more under the difference.
    fine = SLOT.replace(size_classes=16_000)
    low, high = (fine.replace(**{name: getattr(SLOT, name) + shift}) for shift in (-step, step))
    found = elasticities(288, None, SLOT, names=name)["lambda_slope"].item()
    assert found == pytest.approx((rate(288, high) - rate(288, low)) / (2 * step), rel=0.03)


def test_cutting_through_classes_leaves_other_slopes_alone():
    rule = SLOT.replace(harvest_max_length=math.inf)
    found = elasticities(288, None, rule, names="fishing_mortality").iloc[0]
    of_rate, of_best = searched_slopes("fishing_mortality", 0.01, rule)
    assert found["lambda_slope"] == pytest.approx(of_rate, rel=2e-4)
    assert found["optimum_slope"] == pytest.approx(of_best, rel=2e-2)


def test_the_daily_reserve_gets_the_slope_of_its_stairs():
    daily = PIKE.replace(reserve="daily")
    found = elasticities(288, None, daily, names="assimilation")["lambda_slope"].item()
    assert found == pytest.approx(searched_slopes("assimilation", 0.01, daily)[0], rel=5e-3)


def test_an_undefined_optimum_has_no_elasticities():
    barren = PIKE.replace(egg_survival=0, survival="constant")
    with pytest.warns(UndefinedWarning, match="κ₀. is undefined"):
        found = elasticities(288, None, barren, names="constant_survival").iloc[0]
    assert math.isnan(found["optimum_elasticity"])
    assert found["lambda_elasticity"] == pytest.approx(1, rel=1e-5)


def test_the_parts_of_warming_sum_to_the_change_in_lambda():
    p = SLOT.replace(maintenance_size_temperature=0.002, egg_survival_temperature=0.1)
    split = split_warming([285, 287, 292], None, p, start=287)
    parts = split[["consumption", "maintenance", "survival"]]
    assert parts.sum(axis=1).tolist() == pytest.approx(split["total"].tolist(), abs=1e-14)
    assert split["total"].tolist() == pytest.approx(
        [rate(one, p) - rate(287, p) for one in (285, 287, 292)], abs=1e-6
    )
    back = split_warming(287, None, p, start=292)
    assert back[parts.columns].iloc[0].tolist() == pytest.approx((-parts.iloc[2]).tolist())


@pytest.mark.parametrize(
    ("process", "frozen"),
    [
        ("consumption", {"consumption_activation": 0, "consumption_deactivation": 0}),
        ("maintenance", {"maintenance_activation": 0}),
        ("survival", {"survival": "size"}),
    ],
)
def test_a_process_that_ignores_temperature_has_no_part(process, frozen):
    split = split_warming(289, None, PIKE.replace(**frozen), start=287).iloc[0]
    others = split[["consumption", "maintenance", "survival"]].drop(process)
    assert split[process] == pytest.approx(0, abs=1e-12)
    assert others.abs().min() > 0.01


def test_a_small_warming_splits_as_the_chain_rule_says(table):
    split, slope = split_warming(288.01, start=287.99).iloc[0], table["lambda_slope"]
    for process, scale in (
        ("consumption", "consumption_scale"),
        ("maintenance", "maintenance_scale"),
    ):
        cool, warm = getattr(physiology, process)(1, [287.99, 288.01])
        expected = slope[scale] * getattr(PIKE, scale) * math.log(warm / cool)
        assert split[process] == pytest.approx(expected, rel=1e-3)


def test_two_crossings_are_where_the_oracle_has_lambda_one():
    limits = thermal_limits(kappa0=0.87)
    assert limits.crossings == (limits.cold, limits.warm) == limits.viable[0]
    for crossing in limits.crossings:
        assert oracle.growth_rate(crossing, PIKE.replace(kappa0=0.87)) == pytest.approx(1, abs=5e-5)
    assert str(limits) == f"The population grows from {limits.cold:.2f} K to {limits.warm:.2f} K."


def test_adaptation_widens_the_range_to_where_the_optimum_has_lambda_one():
    fixed, adapted = (thermal_limits((287, 297), adapt=adapt) for adapt in (False, True))
    assert adapted.cold is None
    assert adapted.warm > fixed.warm + 0.01
    assert debipm.optimum(adapted.warm)["lambda"][0] == pytest.approx(1, abs=2e-5)
    assert "287 K (where the search ends)" in str(adapted)


@pytest.mark.parametrize(
    ("searched", "viable", "fate"),
    [((285, 289), ((285, 289),), "grows"), ((293, 295), (), "declines")],
)
def test_always_and_never(searched, viable, fate):
    limits = thermal_limits(searched)
    assert (limits.crossings, limits.viable, limits.cold, limits.warm) == ((), viable, None, None)
    assert f"{fate} at every temperature" in str(limits)


def test_a_narrow_range_between_the_points_of_the_scan_is_found():
    rule, fine = PIKE.replace(harvest_min_length=45), np.linspace(288, 289, 101)
    rule = rule.replace(fishing_mortality=0.3155)
    curve = debipm.landscape(fine, None, rule)["lambda"].to_numpy()
    assert max(curve[0], curve[-1]) < 1 < curve.max()
    limits = thermal_limits((285, 292), None, rule)
    assert limits.crossings == pytest.approx(tuple(fine[curve > 1][[0, -1]]), abs=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda p: elasticities(287, None, p, names=["assimilation", "age1_sd"]),
        lambda p: split_warming([289, 291], None, p, start=287),
        lambda p: thermal_limits((287, 295), None, p),
    ],
)
def test_a_coarse_mesh_is_reported_once(call):
    with pytest.warns(MeshWarning, match="too coarse") as caught:
        call(PIKE.replace(size_classes=100))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: elasticities(287, names="asimilation"), "Did you mean 'assimilation'"),
        (lambda: elasticities(287, names=["size_classes"]), "continuous parameter"),
        (lambda: elasticities(287, names=[]), "empty"),
        (lambda: elasticities(14), "Celsius"),
        (lambda: split_warming(289, start=14), "start = 14 looks like Celsius"),
        (lambda: thermal_limits(287), "range"),
        (lambda: thermal_limits(kappa0=0.9, adapt=True), "leave out kappa0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
