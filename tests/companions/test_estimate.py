"""What an estimate gives the model, what it says of itself, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from debipm import InputError, ModelWarning
from debipm.companions import pike_length, pike_maternal
from debipm.companions._estimation import regression
from debipm.companions._pike import growth_variance
from debipm.companions.pike_length import SET_B, estimate

TABLES = pike_length.simulated_records(years=20, fish=30, seed=1)
GROWTH, EGGS, MARKED, WARMTH = TABLES.values()
LENGTH, DEGREES = "length (cm)", "temperature (C)"
uncorrected = pytest.mark.filterwarnings("ignore:Survival is biased")


@pytest.fixture
def no_rivals(monkeypatch):
    monkeypatch.setattr(regression.Model, "rivals", lambda _: {})


def of_eggs(table=EGGS, temperatures=WARMTH, **options):
    return estimate(fecundity=table, temperatures=temperatures, **options)


@pytest.fixture(scope="module")
def grown():
    calls = []
    found = estimate(GROWTH, temperatures=WARMTH, progress=lambda *call: calls.append(call))
    assert calls == [(done, len(calls)) for done in range(1, len(calls) + 1)]
    return found


def test_the_true_coefficients_are_found_again(grown):
    found = pd.concat([grown.coefficients, of_eggs().coefficients])
    for (rate, term), row in found.drop(["intercept", "year"], level="term").iterrows():
        assert row["estimate"] == approx(getattr(SET_B, f"{rate}_{term}"), abs=3 * row["se"])
    p = grown.parameters
    assert growth_variance(45, p) == approx(growth_variance(45, SET_B), rel=3 * (2 / 2800) ** 0.5)
    assert p.age1_sd == approx(3.72, rel=3 / (2 * 600) ** 0.5)
    assert p.growth_variance_exponent == approx(SET_B.growth_variance_exponent, abs=0.003)


def test_a_table_that_is_left_out_keeps_windermeres_rate(grown):
    assert grown.borrowed == ("eggs", "survival")
    assert "Rates without records are Windermere's: eggs, survival." in grown.notes
    ours, theirs = (pike_length.vital_rates(11, p) for p in (grown.parameters, SET_B))
    assert (ours == theirs).all().to_dict() == {
        "survival": True, "next_length": False, "fecundity": True, "age1_share": False
    }  # fmt: skip
    assert grown.year_covariance.loc["eggs"].tolist() == approx([0, 77.053, 0.061, 0])
    sources = grown.parameters.table()["source"]
    assert sources["age1_sd"].startswith("Changed") and sources["eggs_length"].startswith("Printed")


def test_the_stochastic_model_draws_from_the_estimated_covariance(grown):
    deviates = np.random.default_rng(0).standard_normal((200_000, 4))
    drawn = np.cov(grown.parameters._year_effects(deviates).T)
    assert drawn == approx(grown.year_covariance.to_numpy(), rel=0.05, abs=0.03)
    calm = SET_B.replace(egg_survival_variance=0, year_covariance=np.zeros((4, 4)))
    assert pike_length.simulate(parameters=calm, sd=0, years=100).environmental_variance < 1e-20
    rough = calm.replace(year_covariance=grown.parameters.year_covariance)
    assert pike_length.simulate(parameters=rough, sd=0, years=100).environmental_variance > 1e-3


@pytest.mark.parametrize("matrix", [np.eye(3), -np.eye(4), np.tri(4), 2 - np.eye(4)])
def test_a_year_covariance_that_is_none(matrix):
    with pytest.raises(InputError, match="year_covariance must"):
        SET_B.replace(year_covariance=matrix)


def test_year_effects_that_contradict_each_other_are_mended(no_rivals):
    """Eggs follow length at age 1 in the ten years that they share, and vary far less otherwise."""
    luck = pd.Series(np.tile([1.0, -1], 10) * np.repeat([3, 0.1], 10), WARMTH["year"])
    growth = GROWTH.assign(**{LENGTH: GROWTH[LENGTH] + 5 + GROWTH["year"].map(luck)})
    eggs = EGGS.assign(eggs=(EGGS["eggs"] ** 0.5 + 20 * EGGS["year"].map(luck)) ** 2)
    with pytest.warns(ModelWarning, match=r"Few years .* eggs \(10 years\)"):
        found = estimate(
            growth, eggs[eggs["year"] <= 1990], temperatures=WARMTH, from_hatching=False
        )
    assert np.linalg.eigvalsh(found.year_effects.cov()).min() < 0
    assert np.linalg.eigvalsh(found.year_covariance).min() > 0
    variances = found.year_effects.var()
    assert np.diag(found.year_covariance.loc[variances.index, variances.index]) == approx(variances)
    assert any("contradict" in note for note in found.notes)


def test_the_standard_error_of_the_slope_is_that_of_drawn_coefficients():
    found = of_eggs(parameters=SET_B.replace(length_classes=60))
    fit, table = found.regressions["eggs"], found.uncertainty(10.34)
    names = [f"eggs_{term}".replace("year", "trend") for term in fit.coefficients.index]
    deviates = np.random.default_rng(0).standard_normal((30, len(names)))
    # Whitened, the few draws have just the covariance that they stand for.
    deviates = np.linalg.qr(deviates - deviates.mean(axis=0))[0] * 29**0.5
    draws = (
        fit.coefficients["estimate"].to_numpy() + deviates @ np.linalg.cholesky(fit.covariance).T
    )
    sets = [found.parameters.replace(**dict(zip(names, one, strict=True))) for one in draws]
    slopes = [pike_length.sensitivity(10.34, p).total for p in sets]
    assert table.loc["slope", ["se", "se_eggs"]].tolist() == approx(
        [np.std(slopes, ddof=1)] * 2, 0.03
    )
    centre = pike_length.sensitivity(10.34, found.parameters).total
    assert table.loc["slope", "estimate"] == approx(centre, abs=1e-5)


def test_errors_of_rates_from_the_same_years_add_up_to_more(grown):
    slope = grown.uncertainty().loc["slope"]
    parts = slope[["se_growth", "se_age1"]]
    assert 1.1 * np.hypot(*parts) < slope["se"] < parts.sum()


def test_results_print_on_any_console(grown):
    for shown in (grown, grown.parameters, grown.regressions["age1"], grown.comparison):
        str(shown).encode("cp1252")


def test_a_files_name_stays_text_in_html(tmp_path):
    file = tmp_path / "a&b.csv"
    EGGS.rename(columns={LENGTH: "Length"}).to_csv(file, index=False)
    with pytest.warns(ModelWarning, match="has no unit; read as cm"):
        assert "a&amp;b.csv: column" in of_eggs(file)._repr_html_()


def test_a_warmer_lake_has_its_own_range_of_temperatures():
    warmer = WARMTH.assign(**{DEGREES: WARMTH[DEGREES] + 5})
    with pytest.warns(ModelWarning, match="borrowed rates hold for 8 to 13 °C"):
        found = of_eggs(temperatures=warmer)
    assert found.annual_celsius == approx(warmer[DEGREES].mean())
    pike_length.vital_rates(15, found.parameters)
    with pytest.warns(ModelWarning, match="extrapolated: they hold for annual means of 1[23]"):
        pike_length.vital_rates(10.34, found.parameters)


def test_terms_and_the_year_can_be_chosen():
    found = of_eggs(terms={"eggs": ["length", "year"]}, year=1990)
    p = found.parameters
    assert (p.eggs_temperature, p.eggs_length_temperature, p.eggs_year) == (0, 0, 1990)
    added = found.regressions["eggs"].comparison["parameters"]
    assert added["with length_temperature"] - added["as fitted"] == 2


def test_a_term_goes_with_those_that_contain_it():
    model = ("intercept", "length", "temperature", "length_squared_temperature")
    assert regression.without(model, "length_temperature") == model[:3]
    held = regression.holding({"intercept": 1, "year_squared": 2, "length_year": 3}, {"year": 10})
    assert held == {"intercept": 201, "length": 30}


def test_a_curve_in_temperature_is_pointed_out():
    bend = 100 * (EGGS["year"].map(WARMTH.set_index("year")[DEGREES]) - 10.34) ** 2
    found = of_eggs(EGGS.assign(eggs=(EGGS["eggs"] ** 0.5 + bend) ** 2))
    assert any("lower AIC: eggs with temperature_squared" in note for note in found.notes)


@uncorrected
def test_survival_that_bends_upwards_is_fitted_as_a_line():
    chance = 0.1 + 0.8 * ((MARKED[LENGTH] - 45) / 35) ** 2
    table = MARKED.assign(survival=(np.random.default_rng(0).random(len(MARKED)) < chance) * 1)
    calls = []
    found = estimate(survival=table, temperatures=WARMTH, progress=lambda *call: calls.append(call))
    assert found.parameters.survival_length_squared == 0 and "bends upwards" in str(found)
    assert calls[-1] == (len(calls), len(calls))


@uncorrected
def test_survival_that_falls_again_prefers_the_parabola():
    table = estimate(survival=MARKED, temperatures=WARMTH).regressions["survival"].comparison
    assert table.loc["with plateau", "delta_aic"] > 4


def test_a_first_year_that_does_not_fit_the_curve_is_warned_of(no_rivals):
    """These fish grow by 30 cm in their second year and by 10 in the others."""
    gain = np.where(GROWTH["age"] == 1, 0, 20) + 10 * GROWTH["age"]
    table = GROWTH.assign(**{LENGTH: gain + np.random.default_rng(0).normal(0, 1, len(GROWTH))})
    with pytest.warns(ModelWarning, match="at age 2 by -.*from_hatching=False"):
        found = estimate(table, temperatures=WARMTH)
    assert found.parameters.max_length == 115 > table[LENGTH].max()


def test_other_layouts_give_the_same_fit(no_rivals):
    expected = of_eggs().coefficients.to_numpy()
    foreign = EGGS.set_axis(["år", "längd", "rom"], axis=1).assign(sjö="A")
    foreign = pd.concat([foreign.assign(längd=10 * foreign["längd"]), foreign.assign(sjö="B")])
    names = {"year": "år", "length": "längd", "eggs": "rom"}
    by_month = WARMTH.merge(pd.DataFrame({"month": range(1, 13)}), how="cross")
    for found in (
        of_eggs(foreign, fecundity_columns=names, fecundity_where={"sjö": "A"}, length_unit="mm"),
        of_eggs(temperatures=dict(WARMTH.to_numpy())),
        of_eggs(temperatures=by_month),
    ):
        assert found.coefficients.to_numpy() == approx(expected, rel=1e-4, abs=1e-12)


def test_rows_that_cannot_be_used_are_counted(no_rivals):
    with pytest.warns(ModelWarning, match="skipped 30 rows with a year that .* lacks: 2000"):
        assert of_eggs(temperatures=WARMTH[:-1]).regressions["eggs"].records == 570
    holed = GROWTH.query("not (fish == 1 and age == 2)")
    with pytest.warns(ModelWarning, match="skipped 1 row with no length a year before"):
        assert estimate(holed, temperatures=WARMTH).regressions["growth"].records == len(holed) - 1
    with pytest.warns(ModelWarning, match="skipped 2 rows with a fish twice in one year"):
        estimate(pd.concat([GROWTH, GROWTH[-1:]]), temperatures=WARMTH)
    with pytest.warns(ModelWarning, match="shorter than maturation_length = 60"):
        of_eggs(parameters=SET_B.replace(maturation_length=60))


def test_the_maternal_model_does_without_month_condition_and_egg_weight(no_rivals):
    found = pike_maternal.estimate(fecundity=EGGS, temperatures=WARMTH)
    assert list(found.regressions) == ["eggs"] and "egg_weight" in found.borrowed
    eggs = pike_maternal.vital_rates(10.34, parameters=found.parameters)["eggs"].loc[50:100]
    assert eggs.to_numpy() == approx(
        pike_length.model.root_eggs(eggs.index, 10.34, SET_B) ** 2, 0.08
    )


def trending(scatter):
    return WARMTH.assign(**{DEGREES: np.linspace(9, 12, 20) + scatter * np.tile([1, -1], 10)})


def test_a_temperature_that_follows_the_trend():
    with pytest.raises(
        InputError, match=r"only follows the trend \(r = 0.99.*terms=(.*)\.$"
    ) as error:
        of_eggs(temperatures=trending(0.1))
    advice = {"eggs": ["length", "temperature", "length_temperature"]}
    assert f"terms={advice}" in str(error.value)
    assert of_eggs(temperatures=trending(0.1), terms=advice).parameters.eggs_trend == 0
    with pytest.warns(ModelWarning, match=r"largely follows the trend for eggs \(r = 0.8"):
        of_eggs(temperatures=trending(0.5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to estimate"),
        ({"fecundity": EGGS.query("year < 1986")}, "too few years for eggs: 5 "),
        ({"fecundity": EGGS.groupby("year", as_index=False).mean()}, "not yearly means"),
        ({"fecundity": EGGS.assign(year=EGGS["year"] - 1900)}, "only rows with a year that"),
        ({"fecundity": EGGS.assign(eggs=EGGS[LENGTH] ** 2)}, "no scatter"),
        ({"fecundity": EGGS.assign(eggs=-EGGS["eggs"])}, "must be zero or more"),
        ({"fecundity": EGGS.assign(**{LENGTH: 60})}, "the length is the same"),
        ({"fecundity": EGGS, "temperatures": WARMTH.assign(**{DEGREES: 10})}, "temperature is the"),
        ({"fecundity": EGGS.assign(length=10 * EGGS[LENGTH]).drop(columns=LENGTH)}, '"mm"'),
        ({"fecundity": EGGS.replace(EGGS[LENGTH][3], 650)}, "row 5.*650.*too long"),
        ({"fecundity": EGGS, "length_unit": "feet"}, "Unknown unit of length"),
        ({"fecundity": EGGS, "year": 1950}, "outside the records of eggs"),
        ({"fecundity": EGGS, "terms": {"egg": []}}, "Did you mean 'eggs'"),
        ({"fecundity": EGGS, "terms": {"eggs": ["age"]}}, "no parameter for a term 'age'"),
        ({"fecundity": EGGS, "recapture": 0.4}, "none was given"),
        ({"fecundity": EGGS, "grwth": GROWTH}, "Did you mean 'growth'"),
        ({"growth": GROWTH.drop(columns="fish")}, "growth_columns="),
        ({"growth": GROWTH.assign(year=1990)}, "not that of capture"),
        ({"growth": GROWTH.query("age > 2").drop(columns="age")}, "cannot all be age 1"),
        ({"survival": MARKED.assign(survival=1)}, "every fish was caught again"),
        ({"survival": MARKED.assign(survival=(MARKED[LENGTH] > 50) * 1)}, "the same fate"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate(**{"temperatures": WARMTH, **arguments})
