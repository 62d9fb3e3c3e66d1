"""The regression for c, on simulated records and on FishBase's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from debipm import InputError, ModelWarning, UndefinedWarning
from debipm.companions.roach_biomass import metabolic_scaling


def simulated(c=-0.01, scatter=0.1, species="Roach", seed=1):
    mass, celsius = (grid.ravel() for grid in np.meshgrid([2, 5, 20, 60, 200], [5, 12, 19, 26]))
    noise = np.random.default_rng(seed).normal(0, scatter, mass.size)
    oxygen = 0.2 * mass ** (0.8 + c * (celsius - 19)) * np.exp(0.07 * celsius + noise)
    return pd.DataFrame({"species": species, "mass": mass, "celsius": celsius, "oxygen": oxygen})


def estimate(source):
    return metabolic_scaling(source).interactions[["c", "se", "p"]].to_numpy()


def test_exact_records_give_back_c_and_the_exponents():
    fit = metabolic_scaling(simulated(c=0.015, scatter=0))
    assert fit.interactions.loc["Roach", ["n", "span", "c"]].tolist() == pytest.approx(
        [20, 21, 0.015]
    )
    expected = 0.8 + 0.015 * (fit.exponents["temperature"] - 292.15)
    assert fit.exponents["b"].tolist() == pytest.approx(expected.tolist())
    assert estimate(simulated(c=0, scatter=0))[0, 2] > 0.9


def test_the_t_test_agrees_with_the_f_test_of_nested_models():
    records = simulated()
    size, warmth, rate = np.log(records["mass"]), records["celsius"], np.log(records["oxygen"])
    design = np.column_stack([np.ones(20), size, warmth, size * warmth])
    without, full = (np.linalg.lstsq(design[:, :k], rate)[1][0] for k in (3, 4))
    f = (without - full) / (full / 16)
    c, se, p = estimate(records)[0]
    assert (c / se) ** 2 == pytest.approx(f)
    assert p == pytest.approx(stats.f.sf(f, 1, 16))


def test_without_an_interaction_p_is_uniform():
    records = pd.concat(simulated(c=0, species=f"Fish {i}", seed=i) for i in range(150))
    assert stats.kstest(estimate(records)[:, 2], "uniform").pvalue > 0.05


def test_units_headings_and_file_formats_change_nothing(tmp_path):
    records = simulated()
    other = pd.DataFrame(
        {
            "Taxon": ["Roach"] + [" roach", "ROACH "] * 9 + ["Roach"],
            "Body weight (kg)": records["mass"] / 1000,
            "Temperature (K)": records["celsius"] + 273.15,
            "Metabolic rate (J/h)": records["oxygen"] * 14,
        }
    )
    other.to_csv(tmp_path / "rates.csv", sep=";", decimal=",", index=False)
    other.to_excel(tmp_path / "rates.xlsx", index=False)
    bare_kelvin = other.rename(columns={"Temperature (K)": "temp"})
    for source in (other, bare_kelvin, tmp_path / "rates.csv", tmp_path / "rates.xlsx"):
        assert estimate(source) == pytest.approx(estimate(records))


def test_rates_per_gram_are_noticed():
    records = simulated()
    with pytest.warns(ModelWarning, match="per unit of mass"):
        per_gram = estimate(records.assign(oxygen=records["oxygen"] / records["mass"]))
    assert per_gram == pytest.approx(estimate(records))


@pytest.mark.parametrize(
    "rows",
    ["celsius == 12", "mass == 20", "celsius == 5 or mass == 2", "mass < 6 and celsius < 13"],
)
def test_a_species_that_cannot_be_fitted_is_nan_and_spares_the_rest(rows):
    records = pd.concat([simulated(), simulated(species="Rudd").query(rows)])
    with pytest.warns(UndefinedWarning, match="NaN for Rudd"):
        found = estimate(records)
    assert found[0] == pytest.approx(estimate(simulated())[0])
    assert np.isnan(found[1]).all()


def test_incomplete_rows_are_counted_aloud():
    records = simulated()
    records.loc[0, "oxygen"], records.loc[1, "species"] = np.nan, None
    with pytest.warns(ModelWarning, match="skipped 2 rows"):
        assert metabolic_scaling(records).interactions["n"].tolist() == [18]


def test_the_result_cannot_be_changed():
    fit = metabolic_scaling(simulated())
    table = fit.interactions
    table["c"] = 1
    assert fit.interactions["c"].max() < 0


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (simulated().drop(columns="species"), "needs a column for the species"),
        (simulated().drop(columns="oxygen"), "needs a column for the oxygen"),
        (simulated().assign(mass=0), "column 'mass'.*above zero"),
        (simulated().assign(oxygen="lots"), "is not a number"),
        (simulated().assign(celsius=68), "no water temperature in C"),
        (simulated().assign(celsius=-99), "no water temperature"),
        (simulated().rename(columns={"celsius": "temp (°F)"}), "not one of C, K"),
        (simulated().assign(oxygen=np.nan), "only rows with a missing value"),
    ],
)
def test_bad_tables_are_named(records, message):
    with pytest.raises(InputError, match=message):
        metabolic_scaling(records)


def test_the_fishbase_records(reference):
    fit = metabolic_scaling(reference("fishbase_oxygen.csv"))
    table = fit.interactions
    assert (table["n"].sum(), len(fit.exponents)) == (1022, 101)
    assert "23 species: c is negative in 15, and significant (p < 0.05) in 9" in repr(fit)
    assert (table["c"].min(), table["c"].max()) == pytest.approx((-0.035, 0.072), abs=5e-4)
    assert fit.exponents["b"].median() == pytest.approx(0.716, abs=5e-4)
    for species, expected in {
        "Pleuronectes platessa": (-0.0213, 0.0048, 36),
        "Labeobarbus aeneus": (0.0176, 0.0027, 32),
        "Oncorhynchus mykiss": (-0.0072, 0.0033, 105),
    }.items():
        assert tuple(table.loc[species, ["c", "se", "n"]]) == pytest.approx(expected, abs=5e-5)


def test_a_stricter_selection_of_the_fishbase_records(reference):
    records = pd.read_csv(reference("fishbase_oxygen.csv"))
    mass = records.groupby(["species", "celsius"])["mass"].transform
    records = records[(mass("nunique") >= 4) & (mass("max") >= 3 * mass("min"))]
    records = records[records.groupby("species")["celsius"].transform("nunique") >= 3]
    table = metabolic_scaling(records).interactions
    significant = table["c"][table["p"] < 0.05]
    assert (len(table), len(significant)) == (17, 7)
    assert (significant.min(), significant.max()) == pytest.approx((-0.021, 0.031), abs=5e-4)


def test_equation_4_as_printed_cannot_give_mostly_negative_estimates(reference):
    slopes = [
        np.polyfit(fish["celsius"] * np.log(fish["mass"]), np.log(fish["oxygen"]), 1)[0]
        for _, fish in pd.read_csv(reference("fishbase_oxygen.csv")).groupby("species")
    ]
    assert np.count_nonzero(np.array(slopes) > 0) >= 22
