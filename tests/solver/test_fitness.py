"""solve, landscape, optimum and sensitivity as their callers meet them."""

import math
import pickle

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, MeshWarning, UndefinedWarning, physiology, season

DAILY = PIKE.replace(reserve="daily")
coarse_mesh_is_fine = pytest.mark.filterwarnings("ignore::debipm.errors.MeshWarning")


def test_the_three_regimes_of_the_budget():
    mass = np.array([1000, 10_000, 19_000])
    food, upkeep = 0.4 * physiology.consumption(mass, 293), physiology.maintenance(mass, 293)
    kappa = physiology.allocation(mass)
    growth, reserve = physiology.budget(mass, 293)
    assert growth == pytest.approx([kappa[0] * food[0] - upkeep[0], 0, food[2] - upkeep[2]])
    assert reserve == pytest.approx([(1 - kappa[0]) * food[0], food[1] - upkeep[1], 0])
    assert np.sign(season.grow(mass, 293).mass - mass).tolist() == [1, 0, -1]


def test_landscape_rows_and_columns():
    table = debipm.landscape([289, 285], [0.8, 0.9], survival=["size", "constant"])
    assert table.columns.tolist() == ["survival", "temperature", "kappa0", "lambda"]
    assert table["survival"].tolist() == ["size"] * 4 + ["constant"] * 4
    assert table["temperature"].tolist() == [289, 289, 285, 285] * 2
    for model, temperature, kappa0, rate in table.itertuples(index=False):
        alone = debipm.solve(temperature, kappa0, PIKE.replace(survival=model))
        assert rate == pytest.approx(alone.growth_rate, abs=1e-6)


def test_kappa0_defaults_to_the_parameters_own():
    fish = PIKE.replace(kappa0=0.8)
    assert debipm.solve(287, parameters=fish).growth_rate == debipm.solve(287, 0.8).growth_rate
    assert debipm.landscape(287, parameters=fish)["kappa0"].tolist() == [0.8]


def test_population_agrees_with_demography_of_its_matrices():
    population = debipm.solve(287, parameters=PIKE.replace(size_classes=500))
    general = debipm.Demography(population.U, population.F)
    assert population.summary()[:-1].tolist() == pytest.approx(general.summary()[:-1].tolist())
    assert population.reproductive_value == pytest.approx(general.reproductive_value)
    assert population.age_at_maturity == pytest.approx(2, abs=0.01)
    assert population.by_size()["size_structure"].sum() == pytest.approx(1)


@coarse_mesh_is_fine
@pytest.mark.parametrize("temperature", [284, 288, 293])
@pytest.mark.parametrize("model", ["size-temperature", "constant"])
def test_optimum_is_a_true_maximum(temperature, model):
    fish = PIKE.replace(survival=model)
    top = debipm.optimum(temperature, fish).iloc[0]
    around = debipm.landscape(temperature, top["kappa0"] + np.array([-1e-3, 1e-3, 0.04]), fish)
    assert not top["boundary"]
    assert (around["lambda"] < top["lambda"]).all()
    assert debipm.sensitivity(temperature, top["kappa0"], fish).total == pytest.approx(0, abs=2e-4)


def test_optimum_tops_the_staircase_of_the_daily_reserve():
    fine = debipm.landscape(287, np.linspace(0.885, 0.905, 300), DAILY)
    assert debipm.optimum(287, DAILY)["lambda"][0] > fine["lambda"].max() - 1e-6


def test_optimum_on_a_boundary_is_marked():
    late = debipm.optimum(287, PIKE.replace(maturation_mass=5000)).iloc[0]
    bounded = debipm.optimum(287, bounds=(0.93, 0.99)).iloc[0]
    assert (late["kappa0"], late["boundary"]) == (1, True)
    assert (bounded["kappa0"], bounded["boundary"]) == (0.93, True)


def test_a_coarse_mesh_does_not_lure_the_optimum_to_a_false_hill():
    coarse = PIKE.replace(size_classes=200)
    with pytest.warns(MeshWarning):
        top, false_hill = debipm.optimum(287, coarse), debipm.landscape(287, 0.01, coarse)
    assert false_hill["lambda"][0] > top["lambda"][0]
    assert top["kappa0"][0] == pytest.approx(0.895, abs=0.1)


def test_where_every_fish_dies_there_is_no_optimum():
    with pytest.warns(UndefinedWarning):
        top = debipm.optimum(287, PIKE.replace(fishing_mortality=1e3, size_classes=100)).iloc[0]
    assert (math.isnan(top["kappa0"]), top["lambda"]) == (True, 0)


def test_a_population_can_be_sent_to_another_process():
    population = debipm.solve(287)
    assert population.summary().equals(pickle.loads(pickle.dumps(population)).summary())


@coarse_mesh_is_fine
@pytest.mark.parametrize(("temperature", "kappa0"), [(287, 0.8), (294, 0.95), (279, 0.7), (287, 1)])
def test_contributions_sum_to_the_derivative(temperature, kappa0):
    result = debipm.sensitivity(temperature, kappa0)
    rates = [debipm.solve(temperature, kappa0 - step).growth_rate for step in (0, 1e-4, 2e-4)]
    assert result.total == pytest.approx(np.dot([1.5, -2, 0.5], rates) / 1e-4, abs=1e-4)
    sums = result.by_size.sum()
    assert sums["growth_by_start"] == pytest.approx(result.growth)
    assert sums[["age1_size", "fecundity", "growth"]].sum() == pytest.approx(result.total)


@coarse_mesh_is_fine
@pytest.mark.parametrize("changes", [{"maturation_mass": 1e6}, {"egg_survival": 0}])
def test_a_population_that_cannot_reproduce(changes):
    fish = PIKE.replace(size_classes=300, **changes)
    population = debipm.solve(287, parameters=fish)
    expected = np.linalg.eigvals(population.A).real.max()
    assert population.growth_rate == pytest.approx(expected)
    assert debipm.landscape(287, parameters=fish)["lambda"][0] == pytest.approx(expected)
    assert population.net_reproductive_rate == 0
    for name in ("generation_time", "age_at_maturity"):
        with pytest.warns(UndefinedWarning):
            assert math.isnan(getattr(population, name))
    with pytest.warns(UndefinedWarning, match="κ₀\\* is undefined"):
        top = debipm.optimum(287, fish).iloc[0]
    assert math.isnan(top["kappa0"])
    assert top["lambda"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "run", [debipm.solve, debipm.landscape, debipm.optimum, debipm.sensitivity]
)
@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"max_mass": 6000}, "Raise max_mass"),
        ({"min_mass": 75}, "Lower min_mass"),
        ({"size_classes": 150}, 'too coarse.*mesh to "graded"'),
        ({"size_classes": 15, "mesh": "graded"}, "Raise size_classes"),
    ],
)
def test_a_poor_mesh_gets_one_warning_that_says_what_to_change(run, changes, advice):
    with pytest.warns(MeshWarning, match=advice) as caught:
        run(287, parameters=PIKE.replace(**changes))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("run", [debipm.optimum, debipm.sensitivity])
def test_a_mesh_that_will_do_for_lambda_may_not_do_for_its_slope(run):
    wide = PIKE.replace(max_mass=50_000, kappa0=0.9)
    assert debipm.solve(285, parameters=wide).growth_rate == pytest.approx(1.097, abs=0.005)
    with pytest.warns(MeshWarning, match="too coarse for κ₀"):
        run(285, parameters=wide)


def test_a_coarse_mesh_warns_even_where_it_gets_the_mean_right():
    with pytest.warns(MeshWarning, match="too coarse"):
        debipm.solve(292.02, parameters=PIKE.replace(size_classes=150))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: debipm.solve(14), r"Celsius.*287\.15 K"),
        (lambda: debipm.landscape([287, 14]), "Celsius"),
        (lambda: debipm.solve(2870), "no temperature for a lake"),
        (lambda: debipm.solve(math.nan), "NaN"),
        (lambda: debipm.solve("14C"), "must be a number"),
        (lambda: debipm.solve([285, 287]), "one number"),
        (lambda: debipm.solve(287, 1.2), "kappa0 = 1.2"),
        (lambda: debipm.solve(287, parameters={"assimilation": 0.3}), "PIKE.replace"),
        (lambda: debipm.landscape(287, []), "kappa0 is empty"),
        (lambda: debipm.landscape(287, [0.5, -0.5]), "kappa0 = -0.5"),
        (lambda: debipm.landscape(287, survival="constnat"), "Did you mean 'constant'"),
        (lambda: debipm.landscape(np.full(3000, 287), np.full(2000, 0.9)), "5 million"),
        (lambda: debipm.landscape(range(10**12)), "5 million"),
        (lambda: debipm.optimum([]), "temperature is empty"),
        (lambda: debipm.optimum(287, fitness="r"), "Did you mean 'r0'"),
        (lambda: debipm.optimum(287, bounds=(0.9, 0.8)), "bounds"),
        (lambda: season.grow(-5, 287), "mass cannot be negative"),
        (lambda: physiology.consumption(100, 14), "Celsius"),
        (
            lambda: debipm.solve(287, 1, PIKE.replace(consumption_exponent=1.2, kappa_m=math.inf)),
            "Growth runs away",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
