"""The fit against published values, simulated truths, and data that cannot support it."""

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import PIKE, InputError, ModelWarning, season
from debipm.calibration import life, problem
from debipm.records import read_temperatures
from tests.calibration.simulate import DATA, TEMPERATURE, TRUTH, example_files, simulate

WINDERMERE = DATA / "windermere_mass_at_age.csv", DATA / "windermere_eggs_at_mass.csv"
AUTHORS = PIKE.replace(reserve="daily", egg_mass=0.0036109, kappa_reference_mass=20000)


def fit(growth, fecundity, parameters=PIKE, **options):
    return debipm.fit(growth, fecundity, parameters, temperature=TEMPERATURE, **options)


def assert_recovers(result, truth, rel):
    for name in result.from_data:
        assert getattr(result.parameters, name) == pytest.approx(getattr(truth, name), rel=rel)


def test_the_authors_fitted_curves():
    theirs = AUTHORS.replace(
        kappa0=0.891813, kappa_m=2.822756, consumption_scale=0.941739, consumption_exponent=0.472877
    )
    curves, ages = life(287, theirs, first_mass=86.6371), np.array([2, 5, 10, 20]) - 1
    # Six digits of ε₂ fix the curves to about 1e-5.
    assert curves.mass[ages] == pytest.approx([746.22, 4255.75, 10138.42, 16102.29], rel=2e-5)
    assert curves.eggs[ages] == pytest.approx([31394, 135189, 326319, 546773], rel=2e-5)


@pytest.mark.parametrize("reserve", ["continuous", "daily"])
def test_a_life_is_one_season_after_another(reserve):
    fish = PIKE.replace(reserve=reserve, maturation_mass=0)
    curves = life(289, fish, first_mass=50)
    after = season.grow(curves.mass[:-1], 289, fish)
    assert curves.mass[1:] == pytest.approx(after.mass, rel=1e-6)
    assert curves.eggs[1:] == pytest.approx(after.reserve / fish.egg_mass, rel=1e-5)


def test_the_windermere_summaries_reach_the_independent_fit():
    result = debipm.fit(*WINDERMERE, AUTHORS)
    assert result.objective == pytest.approx(25.5719, abs=5e-5)
    assert result.estimates()["estimate"].tolist() == pytest.approx(
        [0.8944, 2.72, 0.913, 0.4769], rel=2e-3
    )
    with pytest.warns(ModelWarning, match="misses the fecundity data.*Let κ change"):
        constant = debipm.fit(*WINDERMERE, AUTHORS, constant_kappa=True)
    assert constant.objective == pytest.approx(25.8007, abs=5e-5)
    assert constant.parameters.kappa_m == np.inf and "kappa_m" not in constant.from_data


def test_the_objective_is_that_of_the_single_records_and_of_their_summary():
    growth, fecundity = simulate(100, 60)
    result = fit(growth, fecundity)
    age = growth["year"] - growth.groupby("fish")["year"].transform("min") + 1
    errors = (
        growth["mass (g)"] - result.life.mass[age - 1],
        fecundity["eggs"] - result.life.eggs_at(fecundity["mass (g)"]),
    )
    assert result.objective == pytest.approx(sum(np.log((e**2).sum()) / 2 for e in errors))
    summarised = fit(result.observed_growth(), fecundity)
    assert summarised.objective == pytest.approx(result.objective, abs=1e-9)
    assert result.observed_fecundity()["n"].sum() == 60


SMALL = PIKE.replace(max_mass=600, egg_mass=0.001, maturation_mass=20)
TRUTHS = {
    "pike": (TRUTH, PIKE),
    "small": (SMALL.replace(kappa0=0.7, kappa_m=0.1, consumption_scale=0.35), SMALL),
    "steep": (PIKE.replace(consumption_scale=0.3, consumption_exponent=0.62, kappa_m=1), PIKE),
}


@pytest.mark.parametrize(("truth", "base"), TRUTHS.values(), ids=TRUTHS)
def test_exact_records_give_back_the_truth(truth, base):
    assert_recovers(fit(*simulate(60, 40, truth, noise=0), base), truth, rel=3e-3)


def test_thirty_five_thousand_noisy_records_give_back_the_truth():
    assert_recovers(fit(*simulate(6700, 3600)), TRUTH, rel=0.05)


def test_without_yearlings_the_curve_starts_from_the_egg():
    growth, fecundity = simulate(60, 40, noise=0)
    growth["age"] = growth.groupby("fish").cumcount() + 1
    result = fit(growth[growth["age"] > 2], fecundity)
    assert result.first_mass is None and "starts from the egg" in str(result)
    assert_recovers(result, TRUTH, rel=3e-3)


def test_weighed_eggs_count_by_their_mass():
    growth, fecundity = simulate(60, 40, noise=0)
    weight = np.linspace(1, 3, 40)
    clutch_mg = fecundity["eggs"] * TRUTH.egg_mass * 1000
    result = fit(growth, fecundity.assign(eggs=clutch_mg / weight, egg_weight_mg=weight))
    assert "egg_mass" in result.from_data
    assert_recovers(result, TRUTH.replace(egg_mass=0.002), rel=3e-3)


def test_selection_keeps_the_middle_half_of_the_fish():
    growth, fecundity = simulate(200, 200)
    seasons = read_temperatures(DATA / "simulated_temperatures.csv")
    by_year = pd.Series(seasons.means, seasons.years)
    lifetime = growth["year"].map(by_year).groupby(growth["fish"]).mean().round(9)
    low, high = lifetime.quantile([0.25, 0.75])
    kept = lifetime[lifetime.between(low, high)]
    result = debipm.fit(growth, fecundity, seasons=DATA / "simulated_temperatures.csv")
    assert (
        result.growth.value.tolist() == growth["mass (g)"][growth["fish"].isin(kept.index)].tolist()
    )
    assert len(result.fecundity) == fecundity["year"].map(by_year).between(low, high).sum()
    assert result.temperature == pytest.approx(kept.mean())

    later = pd.DataFrame({"year": seasons.years[3:], "temp": seasons.means[3:]})
    with pytest.warns(ModelWarning, match="year with no temperature"):
        fewer = fit(growth, fecundity, seasons=read_temperatures(later, yearly="seasonal"))
    assert fewer.growth.year.min() >= 2004
    with pytest.raises(InputError, match="needs records of single fish"):
        debipm.fit(*WINDERMERE, seasons=seasons)


def test_a_kappa_that_rises_ends_on_the_bound():
    growth, fecundity = simulate(60, 40, TRUTH.replace(kappa_m=np.inf), noise=0)
    fecundity["eggs"] *= (fecundity["mass (g)"] / 5000) ** -0.05
    with pytest.warns(ModelWarning, match="kappa_m went to its bound"):
        assert fit(growth, fecundity).parameters.kappa_m == np.inf


def test_a_few_young_fish_cannot_fix_the_parameters():
    with pytest.warns(ModelWarning) as caught:
        fit(*simulate(4, 4, oldest=4, seed=2))
    assert any("The data cannot fix" in str(warning.message) for warning in caught)


def test_fish_that_shrink_with_age_are_a_poor_fit():
    growth = pd.read_csv(WINDERMERE[0])
    growth.loc[1:, "mass"] = growth["mass"].to_numpy()[:0:-1]
    with pytest.warns(ModelWarning) as caught:
        result = debipm.fit(growth, WINDERMERE[1])
    shrinking, *others = (str(warning.message) for warning in caught)
    assert "does not rise with age" in shrinking and result.doubts == tuple(others)
    assert "The fit is poor" in result.doubts[0]


def test_a_search_that_does_not_settle_is_a_failure(monkeypatch):
    monkeypatch.setattr(problem, "_MAX_STEPS", 2)
    with pytest.raises(InputError, match="The fit failed"):
        debipm.fit(*WINDERMERE)


def test_refusals():
    growth, fecundity = (pd.read_csv(path) for path in WINDERMERE)
    for arguments, options, message in (
        ((growth, None), {}, "needs a fecundity table too"),
        ((fecundity, growth), {}, "needs a column for the age"),
        ((growth[3:5], fecundity), {}, "at least 3 different ages, and has 2"),
        ((growth, fecundity.assign(eggs=0)), {}, "no female has any eggs"),
        ((growth, fecundity), {"temperature": 14}, "looks like Celsius"),
        ((growth, fecundity), {"bootstrap": -1}, "bootstrap must be"),
    ):
        with pytest.raises(InputError, match=message):
            debipm.fit(*arguments, **options)


def test_the_example_files_are_what_the_simulation_makes():
    for name, table in example_files().items():
        pd.testing.assert_frame_equal(pd.read_csv(DATA / name), table, check_dtype=False)
