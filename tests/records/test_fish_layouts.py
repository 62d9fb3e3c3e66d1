"""Agencies' tables of fish: other headings, back-calculated lengths, and groups."""

import numpy as np
import pandas as pd
import pytest

from debipm import InputError, ModelWarning
from debipm.model.physiology import mass_at_length
from debipm.records import PoolingWarning, read_fecundity, read_growth
from tests.records import by_age, case, heard, pasted, read_fish

MM = {"length_unit": "mm"}


def test_an_otolith_age_is_used_and_announced():
    growth, (took, sexes) = heard(read_growth, case("01"))
    assert by_age(growth).index.tolist() == list(range(1, 9))
    assert by_age(growth).round()[:4].tolist() == [68, 290, 613, 954]
    assert "took 'oto_age' for the age" in str(took) and type(sexes) is ModelWarning
    assert set(read_growth(case("01"), **pasted(took), **pasted(sexes)).at) == set(range(1, 9))


def test_of_two_ages_the_fuller_is_used_and_the_other_named(saved):
    path = saved("tl_mm,scale_age,oto_age,percentage\n200,1,1,3\n300,NA,2,4\n400,2,3,5\n")
    with pytest.warns(ModelWarning, match="took 'oto_age' for the age and not 'scale_age'\\."):
        assert read_growth(path).at.tolist() == [1, 2, 3]
    with pytest.warns(ModelWarning, match="'oto_age' could also be the age"):
        read_growth(saved("tl_mm,age,oto_age\n200,1,1\n400,2,3\n"))


def test_an_age_at_capture_does_not_replace_the_years_of_a_fish(saved):
    path = saved("fish,year,catch_age,length_cm\na,2001,2,20\na,2002,2,40\nb,2002,1,22\n")
    growth, (inferred,) = heard(read_growth, path)
    assert growth.at.tolist() == [1, 2, 1] and "ages are inferred" in str(inferred)
    assert "ages inferred" in repr(read_growth(path, **pasted(inferred)))


def test_choosing_years_does_not_make_a_fish_younger(saved):
    path = saved("fish,year,length_cm\na,2001,20\na,2002,40\na,2003,50\n")
    assert read_growth(path, columns={"age": ""}, where={"year": "2002:"}).at.tolist() == [2, 3]


@pytest.mark.parametrize("number", ["02a", "02b"])
def test_back_calculated_lengths_beside_those_at_capture(number):
    growth, rows = read_growth(case(number), **MM), pd.read_csv(case("02a"))
    assert growth.at.tolist() == rows["BC.Age"].tolist()
    assert growth.value == pytest.approx(mass_at_length(rows["BC.Len"] / 10))
    assert growth.year[:2].tolist() == [2013, 2014]  # a fish of age 2, caught in 2015


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,agecap,ann,bclen,lencap", "1,2,{},{},300"),
        ("Age,TL,Annulus,Back-calculated length", "2,300,{},{}"),
        ("FishID,Age,LengthAtAge", "1,{},{}"),
    ],
)
def test_other_long_tables(saved, header, row):
    growth = read_growth(saved("\n".join([header, row.format(1, 150), row.format(2, 280)])), **MM)
    assert growth.at.tolist() == [1, 2]
    assert growth.value == pytest.approx(mass_at_length([15, 28]))


def test_fractions_of_a_year_can_be_dropped(saved):
    path = saved("age,mass_g\n1.5,80\n2.75,600\n")
    with pytest.raises(InputError, match="whole number") as refusal:
        read_growth(path)
    assert read_growth(path, **pasted(refusal.value)).at.tolist() == [1, 2]


def test_a_weight_at_capture_is_not_given_to_every_age(saved):
    rows = "".join(f"{f},3,900,{age},{100 * age + f}\n" for f in (1, 2) for age in (1, 2, 3))
    growth = read_growth(saved("id,age,weight (g),annulus,length (mm)\n" + rows))
    assert growth.at.tolist() == [1, 2, 3] * 2
    assert growth.value[:2] == pytest.approx(mass_at_length([10.1, 20.1]))


def test_a_length_that_never_changes_is_remarked(saved):
    path = saved("id,age,tl_mm,langd\n1,1,400,200\n1,2,400,380\n2,1,410,190\n2,2,410,390\n")
    with pytest.warns(ModelWarning, match="same 'tl_mm' in all its rows"):
        read_growth(path)


def test_an_age_that_never_changes_is_remarked(saved):
    path = saved("id,age,ring,tl_mm\n1,2,1,200\n1,2,2,380\n2,2,1,190\n2,2,2,390\n")
    _, (capture, _) = heard(read_growth, path)
    assert "same 'age' in all its rows" in str(capture)
    assert read_growth(path, columns={"age": "ring"}).at.tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("code", ["YOY", "-1"])
def test_a_code_for_an_age_can_be_left_out(saved, code):
    path = saved(f"age,mass_g\n{code},5\n2,200\n10+,2000\n")
    with pytest.raises(InputError, match="leave such rows out") as refusal:
        read_growth(path)
    assert read_growth(path, **pasted(refusal.value)).at.tolist() == [2, 10]


@pytest.mark.parametrize("read", [read_growth, read_fish])
def test_pounds_called_grams_are_remarked(saved, read):
    with pytest.warns(ModelWarning, match="condition factor of 0.0022"):
        read(saved("age,tl_mm,weight\n3,500,2.75\n9,1000,22\n"), mass_unit="g")


def test_the_proposed_units_suit_a_small_fish(saved):
    path = saved("age,tl,wt\n1,60,2\n3,130,21\n")
    with pytest.raises(InputError, match="has no unit") as refusal:
        read_fish(path)
    fish, _ = heard(read_fish, path, **pasted(refusal.value))
    assert fish[["length", "mass"]].to_numpy().tolist() == [[6, 2], [13, 21]]


def test_where_few_are_weighed_the_lengths_are_offered(saved):
    path = saved("age,tl_mm,wt_g\n1,150,30\n2,280,NA\n3,400,NA\n")
    growth, (few, _) = heard(read_growth, path)
    assert len(growth) == 1 and len(heard(read_growth, path, **pasted(few))[0]) == 3


WIDE = ",3,480,200,330,450\n7,2,350,210,340,\n8,1,260,190,0,0\n"


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("id,agecap,lencap,len1,len2,len3", MM),
        ("id,Est.Age,TL (mm),L1,L2,L3", {}),
        ("id,caught,size,Age 1 (mm),Age 2 (mm),Age 3 (mm)", {}),
        ("id,age,x,length_at_age_1,length_at_age_2,length_at_age_3", MM),
        (
            "nr,Ålder,Längd,Tillväxt år 1,Tillväxt år 2,Tillväxt år 3",
            {"columns": {"length_mm": "tillväxt år *"}},
        ),
    ],
)
def test_a_column_for_each_age(saved, header, options):
    growth = read_growth(saved(f"{header}\n{WIDE}"), **options)
    assert growth.at.tolist() == [1, 2, 3, 1, 2, 1]
    assert growth.fish.tolist() == [0, 0, 0, 1, 1, 2]
    assert growth.value == pytest.approx(mass_at_length([20, 33, 45, 21, 34, 19]))


@pytest.mark.parametrize("header", ["L1,L2,L3", "anu1,anu2,anu3"])
def test_a_plain_age_and_length_come_before_the_columns_for_each_age(saved, header):
    path = saved(f"id,age,length (mm),{header}\n{WIDE}")
    growth, (ignored,) = heard(read_growth, path)
    assert growth.at.tolist() == [3, 2, 1]
    assert len(read_growth(path, **pasted(ignored))) == 6


@pytest.mark.parametrize("header", ["anu1,anu2,anu3", "rad1,rad2,rad3"])
def test_the_radii_of_scales_are_not_lengths(saved, header):
    with pytest.raises(InputError, match='"length": "lencap", "age": "agecap"'):
        read_growth(saved(f"id,agecap,lencap,{header}\n{WIDE}"), **MM)


def test_weights_are_used_where_the_law_of_pike_misses_them():
    growth, (weights, sexes) = heard(read_growth, case("03"), **MM)
    assert by_age(growth)[5] == pytest.approx(1519, abs=0.5)
    assert type(sexes) is PoolingWarning and "female: 2,148 g; male: 1,204 g" in str(sexes)
    for where in (pasted(sexes)["where"], {"SEX": "F"}):
        assert by_age(read_growth(case("03"), where=where, **MM, **pasted(weights)))[5] == 2148


def test_weights_that_the_law_fits_or_that_are_flawed_change_nothing(saved):
    for weights in (mass_at_length([30, 60]) * 1.05, [500, 0], [500, "heavy"]):
        path = saved("age,length_cm,w\n1,30,{}\n3,60,{}\n".format(*weights))
        growth, (remark,) = heard(read_growth, path)
        assert growth.value == pytest.approx(mass_at_length([30, 60]))
        assert ('columns={"mass_g": "w"}' in str(remark)) == ("heavy" not in list(weights))


def test_a_guessed_column_with_a_flaw_does_not_stop_the_reading(saved):
    rows = "".join(f"a,{2000 + age},{10 * age},{age},{age}\n" for age in range(1, 9))
    path = saved(f"fish,year,length_cm,W (g),scale_age\n{rows}a,2009,90,lost,8 or 9\n")
    growth, (weights, ages) = heard(read_growth, path)
    assert growth.at.tolist() == list(range(1, 10))
    assert "ages are inferred" in str(ages) and "'W (g)' could be the weight" in str(weights)


def test_two_areas_are_pooled_aloud():
    _, (areas,) = heard(read_growth, case("04"))
    assert type(areas) is PoolingWarning and "A: 1,460 g; B: 500 g" in str(areas)
    assert by_age(read_growth(case("04"), **pasted(areas)))[5] == pytest.approx(1460, abs=0.5)
    for wanted in ({"where": {"area": ["A", "B"]}}, {"columns": {"site": ""}}):
        assert len(read_growth(case("04"), **wanted)) == 24


def test_groups_under_an_unknown_heading_are_named_only_if_they_differ():
    age, group = np.tile([1, 2, 3], 20), np.repeat(["Hona", "Hane"], 30)
    mass = 100.0 * age**2 * np.random.default_rng(0).lognormal(0, 0.2, 60)
    frame = pd.DataFrame({"age": age, "mass (g)": mass, "Kön": group})
    assert len(read_growth(frame)) == 60
    frame.loc[:29, "mass (g)"] *= 1.6
    with pytest.warns(PoolingWarning, match='where={"Kön": "Hona"}'):
        read_growth(frame)


def test_males_alone_are_remarked(saved):
    with pytest.warns(ModelWarning, match="all its fish are male"):
        read_growth(saved("sex,age,mass_g\nM,1,80\nmale,2,500\n"))


def test_total_beside_fork_length():
    with pytest.raises(InputError, match="'tl', 'fl' could each be the length") as refusal:
        read_growth(case("18"), **MM)
    growth, (weights,) = heard(read_growth, case("18"), **MM, **pasted(refusal.value))
    assert growth.value[0] == pytest.approx(mass_at_length(20.7))
    assert read_growth(case("18"), **MM, **pasted(weights)).value[0] == 67


def test_the_refusal_is_the_fix():
    with pytest.raises(InputError, match="'fish', 'yearcap', 'agecap', 'lencap'") as refusal:
        read_growth(case("19"))
    with pytest.raises(InputError, match="has no unit") as second:
        read_growth(case("19"), **pasted(refusal.value))
    growth = read_growth(case("19"), **pasted(refusal.value), **pasted(second.value))
    assert (growth.at[1], growth.value[1]) == pytest.approx((2, mass_at_length(31.9)))

    with pytest.raises(InputError, match="needs a column for the number of eggs") as refusal:
        read_fecundity(case("21"))
    eggs = read_fecundity(case("21"), **pasted(refusal.value))
    assert (eggs.at[0], eggs.value[0]) == (2625, 137886)


def test_swedish_headings():
    with pytest.raises(InputError, match="'Total längd mm', 'Kön', 'Ålder'"):
        read_growth(case("20"))
    named = {"columns": {"length": "Total längd mm", "age": "ålder"}, "where": {"Kön": "hona"}}
    growth, (weights,) = heard(read_growth, case("20"), **named)
    assert growth.value[0] == pytest.approx(mass_at_length(11))
    assert read_growth(case("20"), **pasted(weights)).value[:3].tolist() == [14, 56, 116]


def test_the_perch_of_forsmark(reference):
    path = reference("field/size_at_age_BT_FM_1970-2004.csv")
    _, remarks = heard(read_growth, path, **MM)
    assert [type(one) for one in remarks].count(PoolingWarning) == 1
    where = {"area": "FM", "birth_year": "1981:1997"}
    fish, rows = read_fish(path, where=where, **MM), pd.read_csv(path, sep=";")
    rows = rows[(rows["area"] == "FM") & rows["birth_year"].between(1981, 1997)]
    assert fish["length"].to_numpy() == pytest.approx(rows["length"].to_numpy() / 10)
    assert fish["age"].tolist() == rows["age"].tolist() and fish.attrs["back_calculated"]


@pytest.mark.parametrize(
    "codes", ["0 1 NA", "no Yes ?", "immature mature unknown", "FALSE TRUE -", "I M U"]
)
def test_measurements_come_through_as_they_are(saved, codes):
    rows = "0,90,7,{},0\n4,300,270,{},40\n5,NA,400,{},NA\n".format(*codes.split())
    fish = read_fish(saved(f"age,TL (mm),weight (g),mat,gonad weight\n{rows}"))
    expected = {"length": [9, 30, np.nan], "mass": [7, 270, 400], "age": [0, 4, 5]}
    expected |= {"mature": [0, 1, np.nan], "gonad_mass": [0, 40, np.nan]}
    pd.testing.assert_frame_equal(fish, pd.DataFrame(expected, dtype=float))


def test_one_size_settles_the_unit_of_the_other(saved):
    path = saved("age,tl,w\n1,100,10\n2,200,80\n")
    with pytest.raises(InputError, match='length_unit="mm"'):
        read_fish(path)
    with pytest.warns(ModelWarning, match="shows it to be in mm"):
        assert read_fish(path, mass_unit="g")["length"].tolist() == [10, 20]
    with pytest.raises(InputError, match="has no unit"):
        read_fish(saved("age,tl,w\n1,4,10\n2,8,80\n"), mass_unit="g")  # inches


def test_means_by_age_need_no_deviations(saved):
    fish = read_fish(saved("Age,N,Mean TL (mm)\n1,50,200\n2,7,300\n"))
    assert fish.to_dict("list") == {"length": [20, 30], "age": [1, 2], "n": [50, 7]}
    fish = read_fish(saved("Age,N,Mean TL (mm),SD\n1,50,200,15\n"))
    assert fish["length_sd"].tolist() == [1.5]


def test_stages_of_maturity_are_not_guessed(saved):
    path = saved("age,length_cm,maturity\n1,10,1\n4,30,4\n")
    with pytest.warns(ModelWarning, match="'4' is not 0 or 1.*left out"):
        assert "mature" not in read_fish(path)
    with pytest.raises(InputError, match="'4' is not 0 or 1"):
        read_fish(path, columns={"mature": "maturity"})


def test_what_was_measured_at_capture_stands_once_for_a_fish(saved):
    fish = read_fish(saved("tl_mm,wt_g,mature,L1,L2\n300,270,1,150,280\n200,80,0,160,\n"))
    assert fish["length"].tolist() == [15, 28, 16] and fish.attrs["back_calculated"]
    caught = fish[["capture_length", "mass", "mature"]].dropna(how="all")
    assert caught.to_numpy().tolist() == [[30, 270, 1], [20, 80, 0]]
