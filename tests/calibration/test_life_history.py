"""Any fish from its life history: check values, every form of input, and contradictions."""

import re

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import InputError, ModelWarning, physiology, season
from debipm.calibration.life_history import build
from debipm.calibration.origins import DERIVED, GIVEN, IDLE, PAPER
from tests.calibration.simulate import CASES, DATA

LENGTHS = [6.8, 11.0, 14.8, 17.8, 20.4, 22.7, 24.9, 27.1]
PERCH = {
    "temperature": 287.45,
    "thermal_optimum": 296.15,
    "length_at_age": LENGTHS,
    "length_mass": (0.01, 3.08),
    "maturity_length": 15,
    "gonad_index": 0.18,
    "egg_mass": 0.002,
    "natural_mortality": 0.62,
}
FORSMARK, BIOTEST = 287.45, 292.05


def curve(growth, max_age, celsius, optimum, law, maturity, gonads, mortality, egg=0.002):
    return {
        "von_bertalanffy": growth,
        "max_age": max_age,
        "temperature": celsius + 273.15,
        "thermal_optimum": optimum + 273.15,
        "length_mass": law,
        "maturity_length": maturity,
        "gonad_index": gonads,
        "natural_mortality": mortality,
        "egg_mass": egg,
    }


# All made up.
WALLEYE = curve((68, 0.3, -1), 12, 17, 22, (0.005, 3.17), 44, 0.15, 0.3)
TROUT = curve((85, 0.11, 0), 25, 8, 12, (0.006, 3.1), 55, 0.12, 0.15)
SALMON = curve((105, 0.7, 0.1), 6, 10, 16, (0.01, 3.05), 75, 0.2, 0.5, egg=0.25)


def seeded(seed):
    """Fish from 10 g to 100 kg, whose pace of life goes roughly with their size."""
    random = np.random.default_rng(seed)
    final = 10 * 10 ** (4 * seed / 5 / 3)
    rate = 0.7 * (final / 10) ** -0.7 * random.uniform(0.7, 1.4)
    water = random.uniform(6, 24)
    growth = (final, rate, -random.uniform(0.1, 0.15) / rate)
    warmth = (water, water + random.uniform(2, 9))
    maturity, gonads = final * random.uniform(0.5, 0.7), random.uniform(0.06, 0.22)
    return curve(growth, round(3 / rate), *warmth, (0.01, 3), maturity, gonads, 1.5 * rate)


def lengths(temperature, fish, oldest=8):
    return physiology.length_at_mass(season.mass_at_age(temperature, fish, oldest), fish)


def rate(temperature, fish):
    return debipm.solve(temperature, parameters=fish).growth_rate


@pytest.fixture(scope="module")
def perch():
    return debipm.life_history(**PERCH)


def test_the_heated_bay_is_missed_with_the_papers_optimum_and_not_with_perchs_own(perch):
    records = pd.read_csv(DATA / "biotest_perch_length_at_age.csv").query("period == '1981-2003'")
    means = records.pivot(index="age", columns="area", values="length (mm)")
    assert means["Forsmark"].to_numpy() / 10 == pytest.approx(LENGTHS, abs=0.051)
    borrowed = debipm.life_history(**PERCH | {"thermal_optimum": physiology.thermal_optimum()})
    own, papers = (lengths(BIOTEST, one) / lengths(FORSMARK, one) for one in (perch, borrowed))
    assert own == pytest.approx([1.24, 1.21, 1.19, 1.17, 1.14, 1.12, 1.10, 1.08], abs=0.01)
    assert papers == pytest.approx([0.88, 0.84, 0.80, 0.78, 0.76, 0.74, 0.72, 0.71], abs=0.01)
    assert np.abs(own - means["Biotest"] / means["Forsmark"]).max() == pytest.approx(
        0.094, abs=0.002
    )


@pytest.mark.filterwarnings("ignore:Many of these fish are mature at age 1")
@pytest.mark.parametrize("seed", range(6))
def test_fish_of_any_size_match_their_inputs_and_need_no_mesh_settings(seed):
    inputs = seeded(seed)
    fish, water, oldest = debipm.life_history(**inputs), inputs["temperature"], inputs["max_age"]
    final, pace, start = inputs["von_bertalanffy"]
    given = final * (1 - np.exp(-pace * (np.arange(oldest) + 1 - start)))
    assert lengths(water, fish, oldest) == pytest.approx(given, rel=0.1)

    population = debipm.solve(water, parameters=fish)
    assert population.growth_rate == pytest.approx(1, abs=1e-5)
    cohort, length = population.U[:, 0], physiology.length_at_mass(population.mass, fish)
    for expected in given:
        assert np.average(length, weights=cohort[1:]) == pytest.approx(expected, rel=0.12)
        cohort = population.U @ cohort

    grid = water + np.array([-5, 0, 5]), [0.5, fish.kappa0, 0.97]
    roomier = fish.replace(max_mass=10 * fish.max_mass, size_classes=2 * fish.size_classes)
    ours, finer = (debipm.landscape(*grid, one)["lambda"].to_numpy() for one in (fish, roomier))
    assert ours == pytest.approx(finer, rel=2e-3)


def test_the_trend_includes_the_present_fishing(perch):
    fishing = {"fishing_mortality": 0.3, "harvest_min_length": 18}
    fished = debipm.life_history(**PERCH, **fishing, growth_rate=0.85)
    assert rate(FORSMARK, fished) == pytest.approx(0.85, abs=1e-5)
    assert rate(FORSMARK, fished.replace(fishing_mortality=0)) > 0.9
    assert fished.kappa0 == perch.kappa0


def test_other_parameters_are_held_under_the_fit(perch):
    stock = build(**PERCH, season_days=120, mortality_temperature=0.1, growth_cv=0.2)
    fish = stock.parameters
    assert (fish.season_days, fish.growth_cv) == (120, 0.2)
    assert stock.traced.origin("season_days").kind == GIVEN
    assert lengths(FORSMARK, fish) == pytest.approx(LENGTHS, rel=0.02)
    assert rate(FORSMARK, fish) == pytest.approx(1, abs=1e-5)
    assert rate(BIOTEST, fish) < rate(BIOTEST, fish.replace(mortality_temperature=0)) - 0.1


def test_other_forms_of_the_same_numbers(perch):
    by_age = {str(age): length for age, length in reversed(list(enumerate(LENGTHS, 1)))}
    forms = {"length_at_age": by_age, "gonad_index": None, "eggs_per_gram": 90}
    assert debipm.life_history(**PERCH | forms).kappa0 == pytest.approx(perch.kappa0)
    older = pd.Series(LENGTHS[2:], pd.RangeIndex(3, 9, name="age"))
    fish = debipm.life_history(
        **PERCH | {"length_at_age": older, "natural_mortality": None, "max_age": 10}
    )
    assert lengths(FORSMARK, fish)[2:] == pytest.approx(LENGTHS[2:], rel=0.01)
    assert fish.natural_mortality == pytest.approx(0.5944, abs=1e-4)


def test_maintenance_rises_only_for_a_fish_that_levels_off_too_soon():
    stock = build(**SALMON)
    assert stock.traced.origin("maintenance_scale").kind == DERIVED
    assert stock.lengths["model"].to_numpy() == pytest.approx(stock.lengths["given"], rel=0.03)
    held = build(**SALMON, maintenance_scale=0.02).lengths
    misses = [(one["model"] / one["given"] - 1).abs().max() for one in (stock.lengths, held)]
    assert misses[1] > 2 * misses[0]


def test_every_value_has_an_origin_and_the_unused_have_no_effect(perch, tmp_path):
    stock = build(**PERCH)
    kinds = {name: stock.traced.origin(name).kind for name in debipm.Parameters.model_fields}
    assert PAPER not in kinds.values()
    unused = [name for name, kind in kinds.items() if kind == IDLE]
    other = perch.replace(**{name: 0.95 * getattr(perch, name) for name in unused})
    assert rate(BIOTEST, other) == pytest.approx(rate(BIOTEST, perch), rel=1e-9)
    assert kinds["egg_survival"] == DERIVED
    debipm.write_parameters(perch, tmp_path / "perch.toml")
    assert debipm.read_parameters(tmp_path / "perch.toml") == perch


def survey(fish, count=4000):
    """Simulated perch of ages 1 to 8, whose mass varies by 25% at age 1 and by 15% a year."""
    random = np.random.default_rng(0)

    def luck(cv):
        return random.lognormal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)), count)

    lives = [season.age1_mass(FORSMARK, fish) * luck(0.25)]
    for _ in range(7):
        lives.append(season.grow(lives[-1], FORSMARK, fish).mass * luck(0.15))
    age = random.integers(1, 9, count)
    length = physiology.length_at_mass(np.array(lives)[age - 1, np.arange(count)], fish)
    mass = physiology.mass_at_length(length, fish) * luck(0.1)
    mature = length + random.logistic(0, 1, count) > 15
    eggs = np.where(mature, 90 * mass * luck(0.2), np.nan)
    columns = {"years": age, "TL (mm)": 10 * length, "weight (g)": mass, "eggs": eggs}
    return pd.DataFrame(columns | {"mature": mature.astype(int), "sex": "F"})


def test_a_table_of_fish_gives_everything_that_its_columns_allow(perch):
    females = survey(perch)
    males = females[:500].assign(sex="M", **{"TL (mm)": 0.7 * females["TL (mm)"]})
    reading = {"columns": {"age": "years"}, "where": {"sex": "F"}}
    known = ("temperature", "thermal_optimum", "egg_mass", "natural_mortality")
    fish = debipm.life_history(
        growth=pd.concat([females, males]),
        fecundity=females.drop(columns="years"),
        **reading,
        **{name: PERCH[name] for name in known},
    )
    assert lengths(FORSMARK, fish) == pytest.approx(lengths(FORSMARK, perch), rel=0.02)
    assert physiology.mass_at_length([8, 25], fish) == pytest.approx([6.05, 202.1], rel=0.01)
    assert fish.maturation_mass == pytest.approx(perch.maturation_mass, rel=0.04)
    assert (fish.age1_cv, fish.growth_cv) == pytest.approx((0.25, 0.15), rel=0.08)
    assert fish.kappa0 == pytest.approx(perch.kappa0, abs=0.005)


def test_slips_in_a_table_are_left_out(perch):
    table = survey(perch, 200).rename(columns={"years": "age"})
    inputs = PERCH | {"length_at_age": None, "length_mass": None}
    clean = debipm.life_history(**inputs, growth=table[1:])
    table.loc[0, "TL (mm)"] /= 10
    with pytest.warns(ModelWarning, match="left out"):
        assert debipm.life_history(**inputs, growth=table) == clean


def test_nets_that_miss_the_young_do_not_make_yearlings_of_fry():
    tables = {"growth": CASES / "growth_trout.csv", "fecundity": CASES / "eggs_trout.csv"}
    unset = dict.fromkeys(("von_bertalanffy", "gonad_index"))
    with pytest.warns(ModelWarning, match="counted in females of about 76.4 cm.*end at 67.1 cm"):
        stock = build(**TROUT | tables | unset | {"egg_mass": 0.08})
    assert stock.lengths["age"].min() == 7
    assert 6 < lengths(TROUT["temperature"], stock.parameters)[0] < 15
    assert (stock.lengths["model"] / stock.lengths["given"] - 1).abs().median() < 0.03


def test_a_summary_gives_what_its_single_fish_do(perch):
    single = survey(perch, 400).rename(columns={"years": "age"})[["age", "TL (mm)"]]
    summary = single.groupby("age")["TL (mm)"].agg(["mean", "std", "size"])
    summary = summary.set_axis(["length (mm)", "sd", "n"], axis=1).reset_index()
    one, other = (
        debipm.life_history(**PERCH | {"length_at_age": None, "growth": table})
        for table in (single, summary)
    )
    assert one.growth_cv != perch.growth_cv
    for name in ("kappa0", "consumption_scale", "age1_cv", "growth_cv", "egg_survival"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=1e-4)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (PERCH | {"thermal_optimum": None}, "no default.*Eurasian perch 23.*brown trout 17.5"),
        (PERCH | {"thermal_optimum": 23}, "thermal_optimum = 23 looks like Celsius"),
        (PERCH | {"length_at_age": np.multiply(LENGTHS, 10)}, "in mm"),
        (PERCH | {"length_at_age": [68, 110, 148, 178, 204], "maturity_length": 150}, "in mm"),
        (PERCH | {"length_at_age": [35, 50, 60], "maturity_length": 4}, "in mm"),
        (PERCH | {"maturity_length": 150}, "never spawn.*in mm"),
        (PERCH | {"maturity_length": 30}, "never spawn.*by age 8"),
        (WALLEYE | {"maturity_length": 70}, "never pass L-infinity"),
        (WALLEYE | {"von_bertalanffy": (0.3, 68, -1)}, "Check their order"),
        (WALLEYE | {"max_age": None}, "needs max_age"),
        (WALLEYE | {"length_at_age": LENGTHS}, "given twice"),
        (PERCH | {"length_at_age": LENGTHS[::-1]}, "do not grow"),
        (PERCH | {"length_at_age": [6.8, 11, 14.8, 1.78, 20.4]}, "1.78 cm at age 4"),
        (PERCH | {"length_at_age": [11, 18]}, "3 or more ages"),
        (PERCH | {"length_at_age": {0: 3, 1: 7, 2: 11, 4: 18}}, "whole years from 1"),
        (PERCH | {"length_mass": (8.3e-6, 3.08)}, "for mm, use a = 0.00998"),
        (PERCH | {"length_mass": (-2, 3.08)}, "logarithms"),
        (PERCH | {"length_mass": None}, "length_mass is missing"),
        (PERCH | {"gonad_index": 18}, "18% is 0.18"),
        (PERCH | {"gonad_index": None}, "Reproduction is missing"),
        (PERCH | {"gonad_index": None, "eggs_per_gram": 9e4}, "not per kg"),
        (PERCH | {"gonad_index": None, "eggs_per_gram": 90, "egg_mass": None}, "needs egg_mass"),
        (PERCH | {"fecundity_exponent": 3.4}, "divide a power of length"),
        (PERCH | {"fecundity_exponent": 1.2, "kappa_m": 1}, "Give only one"),
        (PERCH | {"egg_mass": 2}, "2 mg is 0.002"),
        (PERCH | {"natural_mortality": 46}, "instantaneous"),
        (PERCH | {"natural_mortality": None}, "Mortality is missing"),
        (PERCH | {"natural_mortality": 3}, "too few eggs.*maturity at 15 cm"),
        (PERCH | {"max_age": 5}, "has fish of age 8"),
        (PERCH | {"growth_rate": 0}, "1 if they are steady"),
        (TROUT | {"growth_rate": 0.7}, "do not die fast enough"),
        (PERCH | {"kappa0": 0.8}, "follows from the lengths"),
        (PERCH | {"age1_sd": 2}, "no effect"),
        (PERCH | {"growth_cv": 0}, "from 0.03 to 1"),
        (PERCH | {"where": {"sex": "F"}}, "give growth as well"),
        (PERCH | {"length_unit": "mm"}, "tables only"),
        (PERCH | {"gonad_indx": 0.2}, "Did you mean 'gonad_index'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_contradictions_are_refused_in_a_biologists_terms(inputs, message):
    with pytest.raises(InputError, match=message):
        debipm.life_history(**inputs)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (PERCH | {"length_at_age": [7, 10, 12, 14, 30, 38, 42, 44]}, "cannot follow.*at age 4"),
        (
            PERCH | {"length_at_age": [45, 58, 60, 60], "maturity_length": 45},
            "stop growing so soon",
        ),
        (PERCH | {"length_at_age": [6, 11, 16], "natural_mortality": 0.3}, "Add older ages"),
        (PERCH | {"fecundity_exponent": 0.3}, "grow as mass to the power 0.30"),
        (PERCH | {"max_age": 40}, "almost no fish would live to 40"),
        (PERCH | {"natural_mortality": 1.75}, "of the eggs must live"),
        (PERCH | {"fishing_mortality": 0.2, "harvest_min_length": 200}, "takes almost nothing"),
        (PERCH | {"temperature": 296.15, "thermal_optimum": 287.45}, "not swapped"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubtful_numbers_are_warned_of(inputs, message):
    with pytest.warns(ModelWarning) as caught:
        debipm.life_history(**inputs)
    assert any(re.search(message, str(one.message)) for one in caught)
