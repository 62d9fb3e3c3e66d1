import doctest

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, UndefinedWarning, fishing, physiology, season, survival
from debipm.questions.assumptions import variants, with_moved_optimum
from debipm.questions.assumptions.variants import Sizes, alternatives
from debipm.questions.mortality import maturity_mass
from debipm.questions.viability import thermal_limits
from tests import oracle

FINE = PIKE.replace(mesh="graded", size_classes=200)
# Its reference temperature is not today's, and everything that can follow temperature does.
SMALL = PIKE.replace(
    consumption_scale=0.12,
    consumption_exponent=0.55,
    kappa0=0.85,
    kappa_m=np.inf,
    maturation_mass=40,
    egg_mass=0.002,
    egg_survival=0.01,
    survival="lorenzen",
    natural_mortality=0.6,
    mortality_length=25,
    mortality_plateau_length=40,
    age1_cv=0.35,
    growth_cv=0.15,
    mesh="graded",
    max_mass=20000,
    size_classes=200,
    fishing_mortality=0.2,
    harvest_min_length=25,
    mortality_temperature=0.03,
    feeding_temperature=0.02,
    egg_survival_temperature=-0.1,
)
FISH = {"pike": FINE, "small": SMALL, "constant": FINE.replace(survival="constant")}
TRENDS = ("lower trend", "higher trend", "steady stock")


@pytest.fixture
def own_mesh(monkeypatch):
    """Skips the search for a mesh, which takes most of the time."""
    monkeypatch.setattr(variants, "with_fine_mesh", lambda _, parameters: parameters)


def by_name(temperature, parameters, sizes=None):
    tried = alternatives(temperature, parameters, sizes or Sizes(), warming=0)
    return {one.name: one.parameters for one in tried}


@pytest.fixture(scope="module")
def pike():
    return debipm.stress_test(287, None, FINE, warming=[0, 3])


def test_the_table_starts_with_the_model_as_given(pike):
    assert list(pike)[:4] == ["assumption", "warming", "lambda", "optimal_kappa0"]
    baseline, best = pike[:2], debipm.optimum([287, 290])
    assert baseline["assumption"].tolist() == ["baseline"] * 2
    rates = [debipm.solve(one).growth_rate for one in (287, 290)]
    np.testing.assert_allclose(baseline["lambda"], rates, atol=1e-4)
    np.testing.assert_allclose(baseline["optimal_kappa0"], best["kappa0"], atol=1e-3)
    np.testing.assert_allclose(baseline["optimal_lambda"], best["lambda"], atol=1e-4)


def test_one_default_test_reverses_the_shift_of_pike_towards_eggs_and_two_their_fate(pike):
    change = pike.groupby("assumption")[["lambda", "optimal_kappa0"]].agg(lambda x: x.diff().sum())
    assert len(change) == 12
    assert (change["optimal_kappa0"].drop("mortality rises with warmth") < -0.005).all()
    assert change["optimal_kappa0"]["mortality rises with warmth"] > 0.005
    assert set(change.index[change["lambda"] > 0]) == {"warmer optimum", "mortality ignores warmth"}


def test_the_seasonal_cycle_of_pike(own_mesh):
    """The expected values come from separate code, on the paper's mesh."""
    cycling = by_name(287, PIKE)["seasonal cycle"]
    rates = debipm.landscape([289, 290, 291], None, cycling)["lambda"]
    assert rates.tolist() == pytest.approx([1.0859, 1.0299, 0.9599], abs=1e-4)
    assert debipm.optimum(290, cycling)["kappa0"].item() == pytest.approx(0.8760, abs=2e-4)


@pytest.mark.parametrize("fish", FISH)
def test_every_alternative_fits_today(fish, own_mesh):
    given, mass = FISH[fish], np.array([30.0, 300, 3000])
    tried, rate = by_name(289, given), debipm.solve(289, None, given).growth_rate
    trends = dict(zip(TRENDS, (rate - 0.05, rate + 0.05, 1), strict=True))
    assert len(tried) >= 10
    for name, other in tried.items():
        today = debipm.solve(289, None, other).growth_rate
        assert today == pytest.approx(trends.get(name, rate), abs=2e-5)
        np.testing.assert_allclose(
            season.grow(mass, 289, other)[:2], season.grow(mass, 289, given)[:2], rtol=1e-6
        )
        if name == "constant adult mortality":
            continue
        hazard = {"lower mortality": 1 / 1.3, "higher mortality": 1.3}.get(name, 1)
        np.testing.assert_allclose(
            survival.natural_survival(mass, 289, other),
            survival.natural_survival(mass, 289, given) ** hazard,
        )
        assert other.fishing_mortality == given.fishing_mortality


def test_adults_of_every_size_can_die_at_the_rate_that_they_now_have_on_average(own_mesh):
    def deaths_of_adults(p):
        p, mass = p.replace(fishing_mortality=0), oracle.classes(p)[1]
        matrix = oracle.kernel(289, p)
        fish = np.linalg.solve(np.eye(len(mass)) - matrix[1:, 1:], matrix[1:, 0])
        adult = mass > maturity_mass(289, p)
        return -np.log(oracle.survival(mass, 289, p))[adult], fish[adult]

    level = by_name(289, SMALL)["constant adult mortality"]
    rates, numbers = deaths_of_adults(SMALL)
    assert np.ptp(rates) > 0.1
    average = np.average(rates, weights=numbers)
    np.testing.assert_allclose(deaths_of_adults(level)[0], average, rtol=0.01)
    assert "constant adult mortality" not in by_name(289, level) | by_name(287, FINE)


def test_fish_that_never_mature_have_no_adult_mortality_to_level(own_mesh):
    barren = SMALL.replace(maturation_mass=1e6, mortality_plateau_length=np.inf)
    with pytest.warns(UndefinedWarning) as caught:
        assert "seasonal cycle" in by_name(289, barren)
    assert any("'constant adult mortality' is left out" in str(one.message) for one in caught)


def test_each_alternative_departs_by_its_size_as_the_water_warms(own_mesh):
    sizes = Sizes(optimum_shift=1.5, mortality_rise=0.2, food_shortfall=0.1, other_trend=1.04)
    tried = by_name(289, SMALL, sizes)

    def hazard_ratio(name):
        now, warm = (survival.natural_survival(100, one, tried[name]) for one in (289, 291))
        return np.log(warm) / np.log(now)

    peaks = [physiology.thermal_optimum(tried[f"{side} optimum"]) for side in ("cooler", "warmer")]
    assert peaks == pytest.approx([290.95 - 1.5, 290.95 + 1.5], abs=0.01)
    assert hazard_ratio("mortality ignores warmth") == pytest.approx(1)
    assert hazard_ratio("mortality rises with warmth") == pytest.approx(1.2**2)
    assert hazard_ratio("lower mortality") == pytest.approx(np.exp(0.06))
    hungry, fed = (physiology.consumption(100, 291, p) for p in (tried["food falls behind"], SMALL))
    assert hungry / fed == pytest.approx(0.9**2)
    assert debipm.solve(289, None, tried["other trend"]).growth_rate == pytest.approx(
        1.04, abs=1e-5
    )


# From separate code, whose λ are lower than ours by up to 0.008.
@pytest.mark.parametrize(
    ("celsius", "kappa0", "rate"),
    [(19, 0.859, 1.044), (20, 0.854, 1.183), (22, 0.846, 1.458), (24.6, 0.840, 1.759)],
)
def test_other_thermal_optima_of_pike(celsius, kappa0, rate):
    moved = with_moved_optimum(celsius + 273.15, 287, FINE)
    best = debipm.optimum([287, 291, 293], moved)
    assert best["kappa0"][:2].tolist() == pytest.approx([0.895, kappa0], abs=6e-4)
    assert best["lambda"][2] == pytest.approx(rate, abs=0.01)


def test_pike_at_the_trend_that_the_paper_quotes(own_mesh):
    given = FINE.replace(kappa0=0.89, harvest_min_length=45)
    slower = by_name(287, given, Sizes(other_trend=1.04))["other trend"]
    assert debipm.optimum(287, slower)["kappa0"].item() == pytest.approx(0.911, abs=1e-3)
    assert thermal_limits((287, 292), None, slower).warm == pytest.approx(289.8, abs=0.06)
    assert fishing.critical_fishing_mortality(287, None, slower) == pytest.approx(0.06, abs=0.005)


def test_what_only_repeats_the_baseline_is_left_out(own_mesh):
    nothing = Sizes(
        optimum_shift=0,
        mortality_rise=0,
        food_shortfall=0,
        mortality_ratio=1,
        trend_shift=0,
        season_spread=0,
    )
    steady = by_name(287, FINE.replace(survival="size"))["steady stock"]
    assert list(by_name(287, steady, nothing)) == ["baseline"]


def test_a_trend_that_cannot_be_had_is_left_out_with_the_reason(own_mesh):
    with pytest.warns(UndefinedWarning, match="'lower trend' is left out.*no egg survives"):
        tried = by_name(287, FINE, Sizes(trend_shift=0.5))
    assert "lower trend" not in tried
    assert "higher trend" in tried


def test_eggs_that_all_die_are_not_revived(own_mesh):
    with pytest.warns(UndefinedWarning, match="egg_survival, which is 0"):
        tried = by_name(287, FINE.replace(egg_survival=0))
    assert {one.egg_survival for one in tried.values()} == {0}


def test_consumption_without_a_peak_has_no_other_optimum(own_mesh):
    with pytest.warns(UndefinedWarning, match="optimum' is left out. Consumption has no peak"):
        assert "warmer optimum" not in by_name(287, FINE.replace(consumption_deactivation=0))


def test_fish_that_never_spawn_have_no_optimum_and_no_other_trend(own_mesh):
    barren = FINE.replace(maturation_mass=1e6, size_classes=100)
    with pytest.warns(UndefinedWarning) as caught:
        table = debipm.stress_test(287, None, barren, warming=0)
    assert table["optimal_kappa0"].isna().all()
    assert not set(TRENDS) & set(table["assumption"])
    np.testing.assert_allclose(table["lambda"], 0.68, atol=2e-3)
    assert sum("likewise under every other" in str(one.message) for one in caught) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"temperature": 14}, "Celsius"),
        ({"warming": []}, "warming is empty"),
        ({"warming": [0, 290]}, r"temperature \+ warming"),
        ({"optimum_shfit": 1}, "Did you mean 'optimum_shift'"),
        ({"mortality_ratio": 0.5}, "mortality_ratio"),
        ({"food_shortfall": 3}, "food_shortfall"),
        ({"parameters": {}}, "must be a Parameters"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        debipm.stress_test(**{"temperature": 287, **arguments})


def test_a_fish_from_its_life_history_needs_no_mesh_and_keeps_its_trend():
    perch = debipm.life_history(
        temperature=287.45,
        thermal_optimum=296.15,
        length_at_age=[6.8, 11.0, 14.8, 17.8, 20.4, 22.7, 24.9, 27.1],
        length_mass=(0.01, 3.08),
        maturity_length=15,
        gonad_index=0.18,
        egg_mass=0.002,
        natural_mortality=0.62,
    )
    table = debipm.stress_test(287.45, None, perch, warming=[0, 3])
    rates = table.pivot(index="assumption", columns="warming", values="lambda")
    assert set(rates.index[abs(rates[0] - 1) > 1e-4]) == {"lower trend", "higher trend"}
    assert rates.loc["baseline", 3] == pytest.approx(oracle.growth_rate(290.45, perch), abs=2e-4)
    assert rates.loc["mortality rises with warmth", 3] < rates.loc["baseline", 3]


def test_the_example_in_the_manual_prints_what_it_says():
    page = doctest.testfile("../../book/reference/stress-tests.md", encoding="utf-8")
    assert (page.failed, page.attempted) == (0, 4)


def test_no_size_for_the_rise_in_mortality_means_the_usual_one():
    tried = alternatives(287, PIKE, Sizes(mortality_rise=None), [0])
    assert "mortality at every size rises by 10% a degree" in [one.label for one in tried]
