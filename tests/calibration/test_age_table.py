"""A life history's mortality, maturity and eggs are those given, and agree with an age table."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import InputError, ModelWarning, fishing, physiology, season
from debipm.calibration.life_history import build
from debipm.calibration.species import spawns_at_age1
from tests import age_table
from tests.calibration.simulate import CASES
from tests.calibration.test_life_history import PERCH, TROUT, WALLEYE, curve

either_mortality = pytest.mark.parametrize("constant", [False, True], ids=["falling", "constant"])
EARLY = "mature at age 1"


def plausible(seed):
    """A made-up fish that grows towards 20 g to 50 kg, at a pace that goes roughly with size."""
    random = np.random.default_rng(seed)
    final = (20 * 2500 ** random.uniform() / 0.01) ** (1 / 3)
    rate = 0.7 * (final / 10) ** -0.7 * random.uniform(0.6, 1.6)
    water = random.uniform(6, 24)
    growth = (final, rate, -random.uniform(0, 0.2) / rate)
    oldest, optimum = max(4, round(random.uniform(2, 4) / rate)), water + random.uniform(2, 9)
    maturity, gonads = final * random.uniform(0.45, 0.75), random.uniform(0.05, 0.25)
    mortality = rate * random.uniform(1, 2.2)
    return curve(growth, oldest, water, optimum, (0.01, 3), maturity, gonads, mortality)


def made(inputs, constant=False):
    plateau = {"mortality_plateau_length": inputs["maturity_length"]} if constant else {}
    return debipm.life_history(**inputs, **plateau)


def spr(inputs, fish):
    """At F = M, from the length of maturity."""
    rule = fish.replace(
        fishing_mortality=inputs["natural_mortality"], harvest_min_length=inputs["maturity_length"]
    )
    return fishing.harvest_curve(inputs["temperature"], None, rule)["spr"].item()


def gap(inputs, constant=False, **table):
    expected = age_table.spawning_ratio(inputs, inputs["natural_mortality"], constant, **table)
    return spr(inputs, made(inputs, constant)) - expected


def scenario(name):
    fish = tomllib.loads((CASES / f"{name}.toml").read_text("utf-8"))["fish"]
    files = {"growth": CASES / fish["growth"]} if "growth" in fish else {}
    return fish | files | {"temperature": 288.15, "thermal_optimum": 296.15}


def test_the_age_table_gives_the_textbook_ratio_for_fish_that_do_not_grow():
    adults = curve((50, 50, 0), 10, 15, 20, (0.01, 3), 10, 0.1, 0.3)
    expected = np.expm1(-0.3) / np.expm1(-0.3 - 0.2)
    assert age_table.spawning_ratio(adults, 0.2, constant=True) == pytest.approx(expected)


@either_mortality
@pytest.mark.filterwarnings(f"ignore:.*{EARLY}")
@pytest.mark.parametrize("seed", range(16))
def test_the_spawning_ratio_is_near_an_age_tables(seed, constant):
    assert abs(gap(plausible(seed), constant)) < 0.05


@pytest.mark.xfail(strict=True, reason="Of the first 100 seeds, this one is 0.061 above the table.")
def test_the_one_fish_known_to_be_further_off():
    assert gap(plausible(39)) < 0.05


def test_the_gap_is_that_the_tables_fish_keep_their_head_start():
    fish = [curve((38, 0.15, -0.3), 10, 14.3, 23, (0.01, 3.08), 15, 0.18, 0.62), WALLEYE, TROUT]
    for inputs in [*fish, plausible(39)]:
        assert gap(inputs) > 0.015
        assert abs(gap(inputs, fading=True)) < 0.02


@pytest.mark.parametrize("exponent", [0.8, 1.2])
def test_another_fecundity_exponent_moves_the_ratio_as_it_moves_the_tables(exponent):
    assert gap(WALLEYE | {"fecundity_exponent": exponent}) == pytest.approx(gap(WALLEYE), abs=0.012)


@either_mortality
@pytest.mark.parametrize("inputs", [PERCH, TROUT], ids=["perch", "trout"])
def test_the_mature_fish_die_at_the_given_rate_and_half_spawn_at_maturity(inputs, constant):
    fish, water = made(inputs, constant), inputs["temperature"]
    population = debipm.solve(water, parameters=fish)
    mass, at_maturity = population.mass, physiology.mass_at_length(inputs["maturity_length"], fish)
    numbers = population.size_structure * (mass >= at_maturity)
    rate = np.average(-np.log(population.survival.clip(1e-300)), weights=numbers)
    assert rate == pytest.approx(inputs["natural_mortality"], rel=0.005)

    year, whole = (
        season.grow(mass, water, fish),
        season.grow(mass, water, fish.replace(maturation_mass=0)),
    )
    assert np.interp(
        at_maturity, year.mass, year.reserve / whole.reserve.clip(1e-300)
    ) == pytest.approx(0.5, abs=0.01)
    # From the first fish that starts the season mature, to the largest.
    adults = physiology.mass_at_length(inputs["maturity_length"] * np.array([1, 1.2, 1.4]), fish)
    year = season.grow(adults, water, fish)
    assert year.reserve / year.mass == pytest.approx(inputs["gonad_index"], rel=0.05)


def exponent_of(fish):
    year = season.grow(physiology.mass_at_length([15, 25], fish), PERCH["temperature"], fish)
    return np.log(year.reserve[1] / year.reserve[0]) / np.log(year.mass[1] / year.mass[0])


def females(count, scatter):
    """Simulated, with eggs that grow as mass to the power 1.25, and 90 a gram at 120 g."""
    random = np.random.default_rng(1)
    mass = np.geomspace(60, 240, count)
    eggs = 90 * 120 * (mass / 120) ** 1.25 * random.lognormal(0, scatter, count)
    return {"gonad_index": None, "fecundity": pd.DataFrame({"mass (g)": mass, "eggs": eggs})}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 1),
        ({"fecundity_exponent": 1.2}, 1.2),
        (females(300, 0.1), 1.25),
        (females(6, 0.5), 1),
        (females(300, 0.1) | {"fecundity_exponent": 0.9}, 0.9),
    ],
    ids=["default", "given", "table", "table that cannot tell", "given before table"],
)
def test_eggs_grow_with_mass_as_given(changes, expected):
    assert exponent_of(made(PERCH | changes)) == pytest.approx(expected, abs=0.03)


def test_a_tables_eggs_are_matched_at_the_size_of_its_females():
    fish = made(PERCH | females(300, 0.1))
    year = season.grow(np.linspace(50, 200), PERCH["temperature"], fish)
    assert np.interp(120, year.mass, year.reserve) == pytest.approx(0.18 * 120, rel=0.04)


@pytest.mark.parametrize("kappa_m", [np.inf, 0.5])
def test_a_given_kappa_m_is_held(kappa_m):
    fish = made(PERCH | {"kappa_m": kappa_m})
    assert fish.kappa_m == kappa_m and exponent_of(fish) < 0.8


def test_five_old_fish_do_not_move_the_ratio():
    young, with_old = (scenario(name) for name in ("01_young_only", "01_plus_five_old_fish"))
    assert spr(young, made(young)) == pytest.approx(spr(with_old, made(with_old)), abs=0.02)


@pytest.mark.parametrize("inputs", [scenario("14_age1_spawners"), PERCH | {"maturity_length": 4}])
def test_fish_that_spawn_at_age_1_are_flagged(inputs):
    with pytest.warns(ModelWarning, match=f"{EARLY}.*do not use its spawning potential ratio"):
        build(**inputs)
    assert not spawns_at_age1(PERCH["temperature"], build(**PERCH).parameters)


def test_a_series_is_read_by_its_ages():
    by_age, inputs = {3: 38, 4: 45, 5: 51, 6: 55, 7: 58}, WALLEYE | {"von_bertalanffy": None}
    assert made(inputs | {"length_at_age": pd.Series(by_age)}) == made(
        inputs | {"length_at_age": by_age}
    )
    rows = pd.Series(PERCH["length_at_age"], name="length")
    assert made(PERCH | {"length_at_age": rows}) == made(PERCH)
    with pytest.warns(ModelWarning, match="read as ages 1 to 8"):
        assert made(PERCH | {"length_at_age": rows.set_axis(range(8, 16))}) == made(PERCH)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("t0", [0.8, 1.5, 3])
def test_a_curve_that_starts_late_is_blamed(t0):
    with pytest.raises((InputError, ModelWarning), match=f"t0 = {t0} in von_bertalanffy"):
        made(WALLEYE | {"von_bertalanffy": (70, 0.2, t0)})


def test_all_that_is_missing_is_asked_for_at_once():
    unknown = dict.fromkeys(("maturity_length", "egg_mass", "natural_mortality"))
    with pytest.raises(InputError, match=r"(?s)maturity_length is.*needs egg_mass.*Mortality is"):
        debipm.life_history(**PERCH | females(10, 0.1) | unknown)
