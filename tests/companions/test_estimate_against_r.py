"""Both pike estimates against nlme and lme4, on records that against_r/make.R simulated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from debipm import ModelWarning
from debipm.companions import pike_length, pike_maternal
from debipm.companions._estimation import regression

FOLDER = Path(__file__).parent / "against_r"
R = json.loads((FOLDER / "expected.json").read_text("utf-8"))
FILES = {
    name: FOLDER / f"simulated_{name}.csv"
    for name in ("growth", "fecundity", "survival", "temperatures")
}


@pytest.fixture(scope="module")
def by_length():
    with pytest.warns(ModelWarning, match="biased low"):
        return pike_length.estimate(**FILES)


@pytest.fixture(scope="module")
def maternal():
    return pike_maternal.estimate(
        FILES["growth"], FILES["fecundity"], temperatures=FILES["temperatures"]
    )


def assert_same(ours, theirs):
    estimate, se = pd.Series(theirs["estimate"]), pd.Series(theirs["se"])
    assert set(ours.coefficients.index) == set(se.index) and ours.records == theirs["records"]
    found = ours.coefficients.loc[se.index]
    assert (np.abs(found["estimate"] - estimate) / se).max() < 2e-3
    assert found["se"].to_numpy() == approx(se.to_numpy(), rel=1e-3)
    for name in ("year_sd", "residual_sd", "sd_exponent"):
        assert getattr(ours, name) == approx(theirs[name] or np.nan, rel=1e-3, nan_ok=True)
    assert ours.year_effects.to_numpy() == approx(theirs["year_effects"], abs=2e-3 * ours.year_sd)
    # Rivals for survival skip lme4's second stage, which is worth a hundredth or so in AIC.
    within = 0.05 if ours.rate == "survival" else 1e-3
    assert dict(ours.comparison["aic"][list(theirs["aic"])]) == approx(theirs["aic"], abs=within)


@pytest.mark.parametrize("rate", R["pike_length"])
def test_the_2014_regressions(by_length, rate):
    assert_same(by_length.regressions[rate], R["pike_length"][rate])


@pytest.mark.parametrize("rate", R["pike_maternal"])
def test_the_2016_regressions(maternal, rate):
    assert_same(maternal.regressions[rate], R["pike_maternal"][rate])


def test_growth_without_the_first_year():
    found = pike_length.estimate(
        FILES["growth"], temperatures=FILES["temperatures"], from_hatching=False
    )
    assert_same(found.regressions["growth"], R["growth_from_age_1"])


def test_the_covariance_of_year_effects(by_length):
    assert by_length.year_covariance.to_numpy() == approx(np.array(R["year_covariance"]), rel=2e-3)


def predicted(theirs, **variables):
    """What R's coefficients give, at the mean year of the records unless one is given."""
    rows = pd.DataFrame(variables)
    return regression.design(list(theirs["estimate"]), rows) @ list(theirs["estimate"].values())


def test_the_length_model_has_the_rates_that_r_predicts(by_length):
    table = pike_length.vital_rates(11, by_length.parameters)
    lives = pd.read_csv(FILES["growth"])
    at, fits = {"temperature": 11, "year": 1980.5}, R["pike_length"]
    young, adult = table.loc[15:50], table.loc[45:80]
    logit = predicted(fits["survival"], length=young.index, **at)
    assert young["survival"].to_numpy() == approx(1 / (1 + np.exp(-logit)), rel=2e-3)
    eggs = predicted(fits["eggs"], length=adult.index, **at) ** 2
    assert adult["fecundity"].to_numpy() == approx(0.5 * 0.00019 * eggs, rel=1e-4)
    grown = predicted(fits["growth"], length=adult.index, temperature=11, year=lives["Year"].mean())
    assert adult["next_length"].to_numpy() == approx(grown, abs=1e-3)
    first = predicted(fits["age1"], temperature=[11], year=1980.5)[0]
    spread = np.sqrt(table["age1_share"] @ (table.index - first) ** 2)
    assert table["age1_share"] @ table.index == approx(first, abs=1e-3)
    assert spread == approx(fits["age1"]["residual_sd"], rel=1e-3)
    p, growth = by_length.parameters, fits["growth"]
    sd_at_60 = growth["residual_sd"] * np.exp(60 * growth["sd_exponent"])
    assert p.growth_variance * np.exp(60 * p.growth_variance_exponent) == approx(sd_at_60**2, 1e-3)


def test_the_maternal_model_has_the_rates_that_r_predicts(maternal):
    table = pike_maternal.vital_rates(11, parameters=maternal.parameters, age1_length=27).loc[45:80]
    spawners, fits = pd.read_csv(FILES["fecundity"]).mean(), R["pike_maternal"]
    at = {"length": table.index, "temperature": 11}
    held = {"year": 1980.5, "month": spawners["Month"], "condition": spawners["Somatic_index"]}
    assert table["eggs"].to_numpy() == approx(predicted(fits["eggs"], **at, **held) ** 2, rel=1e-4)
    assert table["egg_weight"].to_numpy() == approx(
        predicted(fits["egg_weight"], **at, **held), 1e-4
    )
    lives = pd.read_csv(FILES["growth"]).sort_values("Year")
    year = lives["Year"][lives.duplicated("Ind")].mean()
    grown = predicted(fits["growth"], **at, age1=27, year=year)
    assert table["next_length"].to_numpy() == approx(grown, abs=1e-3)
    assert maternal.borrowed == ("survival", "maturity")
    assert 0.5 < pike_maternal.solve(parameters=maternal.parameters).growth_rate < 1.5
