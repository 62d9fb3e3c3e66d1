"""Scenario files, and the inputs that they lead to."""

import math
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import debipm
import debipm.report
from debipm import InputError, ModelWarning, physiology, season
from debipm.calibration.origins import IDLE, PAPER
from debipm.questions.mortality import maturity_mass
from debipm.records import PoolingWarning
from debipm.report.analysis import _parameters
from debipm.report.inputs import read_inputs
from debipm.report.scenario import _READERS, read_scenario
from tests.records import case

FORMATS = Path(__file__).parents[1] / "formats"
DATA = Path(__file__).parents[2] / "data"
FISH = (
    f"growth_file = '{DATA}/simulated_growth.csv'\n"
    f"fecundity_file = '{DATA}/simulated_fecundity.csv'\nbootstrap = 0\n"
)
PERCH = (DATA / "forsmark-perch.toml").read_text("utf-8")


@pytest.fixture
def opened(tmp_path):
    def read(text, encoding="utf-8", **changes):
        (tmp_path / "lake.toml").write_text(text, encoding)
        return read_inputs(read_scenario(tmp_path / "lake.toml", changes))

    return read


def test_format_1_opens_whole():
    files = FORMATS / "scenario-1.toml", FORMATS / "scenario-1-temperature.toml"
    keys = {key for file in files for key in tomllib.loads(file.read_text())}
    assert keys <= {"format_version", *_READERS}
    scenario = read_scenario(files[0], {"bootstrap": 0})
    with pytest.warns(ModelWarning, match="yearly = 'seasonal' is not used"):
        inputs = read_inputs(scenario)
    assert (scenario.title, scenario.reading["day_first"]) == ("Every key of format 1", True)
    assert [scenario.reading[f"{one}_unit"] for one in ("temperature", "length", "mass")] == [
        "c",
        "mm",
        "g",
    ]
    assert inputs.fish.parameters == inputs.fit.parameters
    assert "May to October" in inputs.temperature_source
    assert inputs.warming == [-0.5, 0, 2]
    sources = {name: inputs.fish.origin(name).kind for name in debipm.Parameters.model_fields}
    assert {name: one for name, one in sources.items() if one not in (PAPER, IDLE)} == {
        **dict.fromkeys(["kappa0", "consumption_scale", "consumption_exponent"], "fitted"),
        "first_season": "fitted",
        **dict.fromkeys(["kappa_m", "fishing_mortality", "reserve"], "scenario"),
        "assimilation": "parameter file",
    }
    assert read_scenario(files[1], {}).temperature == 287.65


def test_a_life_history_in_format_1_opens_whole():
    path = FORMATS / "scenario-1-fish.toml"
    saved, inputs = tomllib.loads(path.read_text()), read_inputs(read_scenario(path, {}))
    p, life = inputs.fish.parameters, inputs.life
    assert (inputs.scenario.title, inputs.warming) == (saved["title"], [0, 2])
    assert inputs.temperature == pytest.approx(inputs.seasons.mean)
    assert life.lengths["given"].tolist() == saved["fish"]["length_at_age"]
    assert physiology.thermal_optimum(p) == pytest.approx(296.15) and life.gonad_index[0] == 0.18
    mature = maturity_mass(inputs.temperature, p)
    assert physiology.length_at_mass(mature, p) == pytest.approx(15, rel=0.01)
    assert physiology.mass_at_length(10, p) == pytest.approx(0.01 * 10**3.08)
    for name in ("egg_mass", "natural_mortality", "fishing_mortality", "harvest_min_length"):
        assert getattr(p, name) == saved["fish"][name]
    assert debipm.solve(inputs.temperature, None, p).growth_rate == pytest.approx(1.02, abs=1e-3)
    labels = "; ".join(one.label for one in inputs.alternatives)
    for size in (
        "1.5 °C",
        "5% a degree",
        "2% a degree",
        "20% higher",
        "grows by 5%",
        "shrinks by 5%",
    ):
        assert size in labels


def test_rules_in_format_1_open_whole():
    found = debipm.report.analyse(FORMATS / "scenario-1-rules.toml")
    columns = ["fishing_mortality", "harvest_min_length", "harvest_max_length", "steepness"]
    assert found.at("rules", 2).set_index("rule")[columns].T.to_dict("list") == {
        "today": [0.5, 16, math.inf, 0.8],
        "20 cm minimum": [0.5, 20, math.inf, 0.8],
        "A slot, fished harder": [0.8, 18, 25, 0.8],
    }
    assert season_spread(found.inputs) == 3.5
    assert "power 1.10" in found.inputs.life.notes[-1]


def season_spread(inputs):
    return max(one.parameters.season_spread for one in inputs.alternatives)


def test_the_seasonal_cycle_is_measured_unless_it_is_given(opened, tmp_path):
    rows = [f"2001,{month},{12 + 3 * (-1) ** month}" for month in range(4, 10)]
    (tmp_path / "t.csv").write_text("\n".join(["year,month,temperature", *rows]))
    text = "warming = []\ntemperature_file = 't.csv'\n"
    assert season_spread(opened(text)) == pytest.approx(3, abs=0.01)
    assert season_spread(opened(text + "[assumptions]\nseason_spread = 2")) == 2
    assert season_spread(opened("warming = []")) == 4.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_save_it(opened, encoding):
    text = 'Title = "Sjö"\r\nTemperature = "14.5 °C"\r\nWARMING = 2\r\n[Parameters]\r\nKappa0 = 0.8'
    inputs = opened(text, encoding)
    assert (inputs.scenario.title, inputs.temperature, inputs.warming) == ("Sjö", 287.65, [0, 2])
    assert inputs.fish.parameters == debipm.PIKE.replace(kappa0=0.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no settings"),
        ("temprature = 287", "Did you mean 'temperature'"),
        ("[parameter]\nkappa0 = 0.8", "Did you mean 'parameters'"),
        ("[parameters]\nkapa0 = 0.8", "Did you mean 'kappa0'"),
        ("kappa0 = 0.8", r"beneath a line \[parameters\]"),
        ("[parameters]\nwarming = [1]", "move it above"),
        ("parameters = 'fish.toml'", "use parameter_file"),
        ("temperature = 14.5", "looks like Celsius"),
        ("temperature = '14,5C'", "decimal point"),
        ("temperature = '12C:14C:1'", "one number"),
        ("temperature = [287]", "one value"),
        ("temperature = nan", "not a number"),
        ("temperature = 287\ntemperature_file = 't.csv'", "not both"),
        ("temperature_file = 'gone.csv'", "Cannot read .*gone.csv"),
        ("warming = [1, true]", "plain degrees"),
        ("warming = [inf]", "finite"),
        ("warming = [289]", "List changes in degrees"),
        ("warming = '1:20:1'", "room for 8"),
        ("months = [4, 5]", "needs temperature_file"),
        ("growth_file = 'g.csv'", "needs fecundity_file"),
        ("constant_kappa = 'no'", "true or false"),
        ("title = ['a']", "some text"),
        ("format_version = 2", "later release"),
        (FISH + "[parameters]\nkappa0 = 0.8", "sets it too"),
        ("steepness = 0.2", "above 0.2"),
        ("steepness = 'high'", "steepness"),
        ("[rules]\nname = 'a'", "two pairs of brackets"),
        ("[[rules]]\nharvest_min_length = 4", "needs a name"),
        ("[[rules]]\nname = 'a'\n" * 2, "Two rules are named 'a'"),
        ("[[rules]]\nname = 'a'\n" * 7, "room for 6"),
        ("[[rules]]\nname = 'a'\nsteepness = 0.6", "move it above"),
        ("depth = 1", "needs temperature_file"),
        ("growth_where = { sex = 'F' }", "needs growth_file"),
        ("[assumptions]\noptimum_shfit = 1", "Did you mean 'optimum_shift'"),
        ("[assumptions]\nmortality_ratio = 0.5", "mortality_ratio"),
        ("gonad_index = 0.1", r"beneath a line \[fish\]"),
        ("[parameters]\ngonad_index = 0.1", r"belongs to a \[fish\] table"),
        ("[fish]\nthermal_optimum = '23C'", "needs the water"),
        ("temperature = 287\n[fish]", "walleye 22"),
        (PERCH + "warming = [1]", "move it above"),
        (PERCH + "temperature = '15C'", "temperature is given twice"),
        (PERCH + "gonad_indx = 1", "Did you mean 'gonad_index'"),
        (PERCH + "[parameters]\nnatural_mortality = 0.3", "given twice"),
        (PERCH + "[parameters]\nkappa0 = 0.8", "follows from"),
        (PERCH.replace('"23C"', "23"), "thermal_optimum = 23 looks like Celsius"),
        ("parameter_file = 'p.toml'\n" + PERCH, "no use beside"),
        ("thermal_optimum = '20C'\n[parameters]\ndeactivation_temperature = 295", "only one"),
    ],
)
def test_mistakes_are_named(opened, text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


def test_yearly_values_must_say_what_they_are(opened, tmp_path):
    (tmp_path / "t.csv").write_text("year,temperature\n2001,10\n2002,11\n")
    text = "temperature_file = 't.csv'\n"
    with pytest.raises(InputError, match="annual means or growing-season means"):
        opened(text)
    assert opened(text + "yearly = 'seasonal'").temperature == pytest.approx(283.65)
    assert opened(text + "yearly = 'Annual'").temperature == pytest.approx(283.65 + 3.51)


def test_a_caller_replaces_the_files_settings(opened):
    text = "temperature_file = 't.csv'\nyearly = 'annual'\n[parameters]\nkappa0 = 0.8"
    inputs = opened(text, temperature="15C", parameters={"assimilation": 0.3})
    assert inputs.temperature == 288.15
    assert inputs.fish.parameters == debipm.PIKE.replace(kappa0=0.8, assimilation=0.3)


def test_an_origin_is_recorded_when_the_value_is_set(opened):
    fish = opened("thermal_optimum = '20C'\n[parameters]\nassimilation = 0.4").fish
    names = ("assimilation", "consumption_scale", "kappa0")
    assert [fish.origin(name).kind for name in names] == ["scenario", "derived", PAPER]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FISH, "fit assumes Windermere"),
        (f"temperature_file = '{DATA}/simulated_temperatures.csv'\nmonths = [6, 7]", "season_days"),
        ("[parameters]\nconstant_survival = 0.3", 'no effect.*constant_survival.*"size-temp'),
        ("[parameters]\nharvest_min_length = 40", "no effect.*fishing_mortality is 0"),
        ("steepness = 0.6", "no effect.*no fishery"),
        ("[parameters]\nmin_mass = 0.1", "no effect.*picks its own mesh"),
    ],
)
def test_assumptions_are_told(opened, text, message):
    with pytest.warns(ModelWarning, match=message):
        opened(text)


@pytest.mark.parametrize("name", ["warm-lake", "simulated-lake", "small-fish", "forsmark-perch"])
def test_the_examples_open_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = read_scenario(DATA / f"{name}.toml", {"bootstrap": 0} if "sim" in name else {})
    assert len(read_inputs(scenario).warming) == 4


def test_the_report_picks_its_mesh_unless_told(opened):
    assert opened("warming = []").parameters.mesh == "graded"
    assert opened("[parameters]\nmesh = 'even'").parameters == debipm.PIKE
    asked = opened("warming = []\n[parameters]\nsize_classes = 700")
    assert asked.parameters.size_classes == 700
    origins = _parameters(asked).set_index("name")["origin"]
    assert origins[["size_classes", "mesh"]].tolist() == ["scenario", "report"]


def test_a_thermal_optimum_keeps_todays_growth(opened):
    moved = opened("thermal_optimum = '24.6C'").fish.parameters
    assert physiology.thermal_optimum(moved) == pytest.approx(297.75)
    assert season.mass_at_age(287, moved) == pytest.approx(season.mass_at_age(287))


@pytest.mark.parametrize(
    ("name", "line", "celsius"),
    [("07", "depth = 1", 16.69), ("08", "temperature_where = {", 17.82)],
)
def test_the_line_that_a_warning_shows_settles_it(opened, name, line, celsius):
    text = f"temperature_file = '{case(name)}'\n"
    with pytest.warns(PoolingWarning, match=line) as caught:
        opened(text)
    pasted = re.search(r"depth = 1|temperature_where = {.*?}", str(caught[0].message))[0]
    assert opened(text + pasted).temperature - 273.15 == pytest.approx(celsius, abs=0.01)


def test_columns_and_rows_reach_both_tables_of_a_fit(opened, tmp_path):
    for kind, heading in (("growth", "age"), ("fecundity", "eggs")):
        table = pd.read_csv(DATA / f"simulated_{kind}.csv")
        (old,) = [name for name in table if name.lower().startswith(heading)]
        table = table.rename(columns={old: "qq"})
        both = pd.concat([table.assign(lake="A"), table.head(50).assign(lake="B")])
        both.to_csv(tmp_path / f"{kind}.csv", index=False)
    text = "temperature = 288\nbootstrap = 0\n" + "".join(
        f"{kind}_file = '{kind}.csv'\n{kind}_where = {{ lake = 'A' }}\n"
        for kind in ("growth", "fecundity")
    )
    text += "growth_columns = { age = 'qq' }\n"
    with pytest.raises(InputError, match=r"fecundity_columns = {"):
        opened(text)
    named = opened(text + "fecundity_columns = { eggs = 'qq' }")
    assert named.fish.parameters == opened("temperature = 288\n" + FISH).fish.parameters
