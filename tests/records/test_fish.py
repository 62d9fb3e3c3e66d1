"""Growth and fecundity tables: the Windermere layouts, summaries and units. Rows are made up."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from debipm import PIKE, InputError, ModelWarning
from debipm.model.physiology import mass_at_length
from debipm.records import read_fecundity, read_growth

DATA = Path(__file__).parents[2] / "data"


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_the_windermere_growth_layout_is_unsorted_and_has_no_ages():
    frame = table("RowID,Year,Length,Ind\n1,1952,70,7\n2,1960,25,8\n3,1950,22,7\n4,1961,44,8\n")
    with pytest.warns(ModelWarning, match="ages are inferred"):
        growth = read_growth(frame)
    assert growth.at.tolist() == [3, 1, 1, 2]
    assert growth.value == pytest.approx(mass_at_length([70, 25, 22, 44]))
    assert growth.fish.tolist() == [0, 1, 0, 1]


def test_a_first_year_without_a_length_still_sets_the_age():
    with pytest.warns(ModelWarning, match="skipped 1 row"):
        growth = read_growth(
            table("fish,year,length_cm\na,2000,\na,2001,40\n"), columns={"age": ""}
        )
    assert growth.at.tolist() == [2]


def test_the_windermere_fecundity_layouts():
    plain = read_fecundity(table("RowID,Year,Length,Eggs\n1,1963,70,80000.5\n"))
    assert (plain.value[0], plain.year[0], plain.egg_mass) == (80000.5, 1963, None)
    header = "Year,Month,Length,Somatic_index,Egg_number,Egg_weight\n"
    weighed = read_fecundity(table(header + "1963,Oct,70,0.1,80000,0.0035\n"))
    assert weighed.at == pytest.approx(mass_at_length([70]))
    assert weighed.egg_mass.tolist() == [0.0035]
    with pytest.raises(InputError, match="grams of one egg"):
        read_fecundity(table(header + "1963,Oct,70,0.1,80000,3.5\n"))


def test_the_windermere_summaries():
    growth = read_growth(DATA / "windermere_mass_at_age.csv")
    eggs = read_fecundity(DATA / "windermere_eggs_at_mass.csv")
    assert growth.summary and (growth.value[0], growth.sd[0], growth.n[0]) == (86.6, 48.2, 3573)
    assert eggs.summary and (eggs.at[0], eggs.value[0], eggs.sd[0]) == (1470, 50698, 15399)
    with pytest.raises(ValueError, match="read-only"):
        growth.value[0] = 1


@pytest.mark.parametrize(
    ("column", "value", "options"),
    [
        ("length", 900, {"length_unit": "mm"}),
        ("length", 0.9, {"length_unit": "m"}),
        ("length", 90 / 2.54, {"length_unit": "inches"}),
        ("weight", mass_at_length(90) / 1000, {"mass_unit": "kg"}),
    ],
)
def test_another_unit_is_refused_until_it_is_named(column, value, options):
    frame = pd.DataFrame({"age": [8], column: [value]})
    with pytest.raises(InputError, match="has no unit"):
        read_growth(frame)
    assert read_growth(frame, **options).value[0] == pytest.approx(mass_at_length(90))


def test_a_bare_length_that_could_be_a_minnow_in_mm_is_not_read_in_silence():
    with pytest.warns(ModelWarning, match="no unit; read as cm"):
        read_growth(table("age,length\n3,80\n"))


def test_a_smaller_species_moves_the_plausible_sizes():
    frame = table("age,mass\n5,200\n")
    with pytest.raises(InputError, match="has no unit"):
        read_growth(frame)
    assert read_growth(frame, PIKE.replace(max_mass=800)).value[0] == 200


def test_an_option_cannot_contradict_the_heading():
    with pytest.raises(InputError, match="file says cm, but the option says mm"):
        read_growth(table("age,Length (cm)\n3,80\n"), length_unit="mm")


def test_mass_comes_before_length_only_with_its_unit():
    assert read_growth(table("age,length_cm,mass_kg\n3,60,2\n")).value[0] == 2000
    with pytest.warns(ModelWarning, match="the length-mass law stands in"):
        growth = read_growth(table("age,length_cm,mass\n3,60,2\n"))
    assert growth.value[0] == pytest.approx(mass_at_length(60))


def test_a_summary_of_lengths_gives_the_moments_of_the_masses():
    length = np.random.default_rng(1).lognormal(np.log(600), 0.1, 200_000)
    row = {"age": 3, "Mean length (mm)": length.mean(), "SD": length.std(), "N": 50}
    growth, mass = read_growth(pd.DataFrame([row])), mass_at_length(length / 10)
    assert (growth.value[0], growth.sd[0]) == pytest.approx((mass.mean(), mass.std()), rel=3e-3)


@pytest.mark.parametrize("extra", ["se,note", "sd,note"])
def test_half_a_summary_is_not_taken_for_single_fish(extra):
    with pytest.raises(InputError, match="needs a column for the"):
        read_growth(table(f"age,mass,{extra}\n3,2000,30,30\n"))


def test_eggs_in_thousands():
    eggs = read_fecundity(table("mass (kg),eggs (thousands),sd,n\n2,60,15,20\n"))
    assert (eggs.at[0], eggs.value[0], eggs.sd[0]) == (2000, 60_000, 15_000)


def test_a_fish_twice_at_one_age_is_remarked():
    with pytest.warns(ModelWarning, match="repeat a fish"):
        read_growth(table("fish,age,mass\n1,3,2000\n1,3,2100\n"))


def test_a_column_that_is_only_called_the_mean():
    assert read_growth(table("age,Mean (kg),sd,n\n3,2,0.5,9")).value.tolist() == [2000]
    assert read_fecundity(table("mass_g,mean,sd,n\n3000,9e4,1e4,9")).value.tolist() == [9e4]
    with pytest.raises(InputError, match="could be a length or a mass"):
        read_growth(table("age,mean,sd,n\n3,60,5,9"))


def test_headings_that_are_not_understood_are_the_ones_quoted(tmp_path):
    (tmp_path / "fish.csv").write_text("Alter;Gewicht\n1;80,5\n2;600,1\n")
    with pytest.raises(InputError, match="headings are 'Alter', 'Gewicht'"):
        read_growth(tmp_path / "fish.csv")


def test_one_impossible_fish_is_named_by_its_row():
    with pytest.raises(InputError, match=r"row 5.*'7620'"):
        read_growth(table("age,length (mm)\n1,250\n2,450\n5,760\n5,7620"))


def test_a_clutch_is_not_taken_for_one_egg():
    with pytest.raises(InputError, match="too heavy for one egg"):
        read_fecundity(table("mass (g),Absolute fecundity,Egg weight (g)\n3000,90000,310"))


def test_several_species_are_not_pooled_in_silence():
    with pytest.warns(ModelWarning, match="'Species' varies"):
        read_growth(table("Species,age,mass (g)\npike,2,700\nperch,2,40"))
