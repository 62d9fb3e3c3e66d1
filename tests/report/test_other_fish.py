"""Reports on fish that are not Windermere's pike. The files in CASES are made up."""

import re
from pathlib import Path

import pytest

import debipm
from debipm import InputError, ModelWarning, report, season
from debipm._support.errors import collected
from debipm.calibration.origins import ASSUMED, PAPER
from debipm.report import claims, notebook, sections
from debipm.report.inputs import read_inputs
from debipm.report.scenario import read_scenario

DATA, CASES = Path(__file__).parents[2] / "data", Path(__file__).parents[1] / "calibration/cases"


def inputs_of(path, **changes):
    with collected():
        return read_inputs(read_scenario(path, changes))


def case(number, **changes):
    return inputs_of(next(CASES.glob(f"{number}_*.toml")), bootstrap=0, **changes)


@pytest.fixture(scope="module")
def perch():
    return report.analyse(DATA / "forsmark-perch.toml", warming=[3])


def test_a_fish_table_is_the_librarys_life_history(perch):
    fish = debipm.life_history(
        temperature=287.45,
        thermal_optimum=296.15,
        length_at_age=[6.8, 11.0, 14.8, 17.8, 20.4, 22.7, 24.9, 27.1],
        length_mass=(0.01, 3.08),
        maturity_length=15,
        gonad_index=0.18,
        egg_mass=0.002,
        natural_mortality=0.62,
    )
    expected = [1, debipm.solve(290.45, None, fish).growth_rate]
    assert perch.tables["summary"]["lambda"].tolist() == pytest.approx(expected, abs=1e-3)
    today = perch.tables["growth"].query("warming == 0")["length"]
    assert today.tolist() == pytest.approx(perch.tables["lengths"]["given"].tolist(), rel=0.02)
    assert "trend, which is an input" in " ".join(report.findings(perch))


def test_nothing_on_its_page_is_pikes(perch, shown):
    assert perch.still_pike == ()
    assert set(perch.tables["survival"]["survival"]) == {"lorenzen", "constant"}
    assert not re.search("pike|Windermere", shown(results=perch).text, re.I)


def test_at_its_bound_the_optimum_still_has_a_direction(shown):
    with collected():
        found = report.analyse(
            DATA / "forsmark-perch.toml", warming=[2], fish={"natural_mortality": 0.2}
        )
    assert found.tables["summary"]["optimal_kappa0"].tolist() == [1, 1]
    now, warmed = (debipm.sensitivity(t, 1, found.parameters).total for t in (287.45, 289.45))
    claim = claims.claim(found, "optimum", 2)
    assert claim.finding.value == pytest.approx(warmed - now) and abs(warmed - now) > 0.01
    # With more warming κ₀* does leave the bound, towards eggs.
    assert debipm.optimum(292.45, found.parameters)["kappa0"].item() < 0.995
    assert "favours eggs more" in claims.opening(found)[2]
    assert "the slope dλ/dκ₀ there gives the direction" in shown(sections.allocation, found).visible


def test_the_saved_fish_keeps_its_origins(perch, tmp_path):
    saved = tmp_path / "perch.toml"
    saved.write_text(notebook.digest(perch)["files"]["parameters.toml"], "utf-8")
    again = inputs_of(None, parameter_file=saved, parameters={"feeding_level": 0.9})
    assert again.fish.parameters == perch.parameters.replace(feeding_level=0.9)
    assert (again.temperature, again.not_pike) == (perch.temperature, [])
    now = {name: again.fish.origin(name).kind for name in debipm.Parameters.model_fields}
    before = perch.tables["parameters"].set_index("name")["origin"]
    assert PAPER not in now.values() and now["kappa0"] == "parameter file"
    for name in before.index[before == ASSUMED]:
        assert now[name] == ("scenario" if name == "feeding_level" else ASSUMED), name


def test_the_present_fishing_is_part_of_the_trend():
    fished = inputs_of(DATA / "lake-whitefish.toml", fish={"growth_rate": 0.97}, warming=[])
    p = fished.parameters
    assert p.fishing_mortality == 0.15
    assert debipm.solve(fished.temperature, None, p).growth_rate == pytest.approx(0.97, abs=1e-4)
    assert season.mass_at_age(fished.temperature, p, fished.age)[-1] > p.maturation_mass


def test_tables_with_and_without_scatter_give_much_the_same_stock():
    rates = [debipm.solve(290.15, None, case(n).parameters).growth_rate for n in ("05a", "05b")]
    assert rates[0] == pytest.approx(rates[1], rel=0.1)


def test_growth_without_eggs_leads_to_a_fish_table_that_works():
    with pytest.raises(InputError, match=r"\[fish\] table, which needs none"):
        read_scenario(CASES / "22_no_fecundity.toml", {})
    fish = {"thermal_optimum": "22C", "maturity_length": 40, "gonad_index": 0.15}
    more = {"natural_mortality": 0.3, "length_mass": [0.005, 3.17]}
    inputs = inputs_of(CASES / "22_no_fecundity.toml", fish=fish | more)
    lengths = inputs.life.lengths
    assert lengths["model"].tolist() == pytest.approx(lengths["given"].tolist(), rel=0.1)


@pytest.mark.parametrize("number", ["23a", "24", "25a", "25b"])
def test_the_population_has_the_sizes_that_were_fitted(number):
    inputs = case(number)
    seen = inputs.fit.observed_growth()
    mass = season.mass_at_age(inputs.temperature, inputs.fish.parameters, seen["age"].max())
    assert mass[seen["age"] - 1] == pytest.approx(seen["fitted"], rel=0.01)
    assert inputs.not_pike


def test_a_thermal_optimum_brings_the_verdict_back():
    assert not case("24", thermal_optimum="23C").not_pike


def test_no_verdict_on_warming_from_a_borrowed_heat_response(shown):
    with pytest.warns(ModelWarning):
        small = report.analyse(CASES / "24_small_fish_warming.toml", bootstrap=0)
    first, *rest = report.findings(small)
    assert "clearly not pike" in first and "no verdict on warming" in first
    assert not re.search("of warming|warm limit|20.0 °C", " ".join(rest))
    # There are three fish of each age, so the curve passes among their means and not through each.
    ratios = small.tables["growth"]["mass"][:9] / small.tables["fit_growth"]["mass"]
    assert ratios.median() == pytest.approx(1, abs=0.03)
    page = shown(results=small)
    labels = [one.get_label() for ax in page.panels.values() for one in ax.lines]
    assert "4 °C" not in page.text + "".join([*labels, *page.panels])
    assert notebook.digest(small)["warm_limit"] == "–"
