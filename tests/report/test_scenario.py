"""Scenario files, and the inputs that they lead to."""

import tomllib
from pathlib import Path

import pytest

import debipm
from debipm import InputError, ModelWarning
from debipm.report.inputs import STILL_PIKE, read_inputs
from debipm.report.scenario import _READERS, read_scenario

FORMATS = Path(__file__).parents[1] / "formats"
DATA = Path(__file__).parents[2] / "data"
FISH = (
    f"growth_file = '{DATA}/simulated_growth.csv'\n"
    f"fecundity_file = '{DATA}/simulated_fecundity.csv'\n"
)


@pytest.fixture
def opened(tmp_path):
    def read(text, encoding="utf-8", **changes):
        (tmp_path / "lake.toml").write_text(text, encoding)
        return read_inputs(read_scenario(tmp_path / "lake.toml", changes))

    return read


def test_format_1_opens_whole():
    files = FORMATS / "scenario-1.toml", FORMATS / "scenario-1-temperature.toml"
    keys = {key for file in files for key in tomllib.loads(file.read_text())}
    assert keys == {"format_version", *_READERS}
    scenario = read_scenario(files[0], {})
    with pytest.warns(ModelWarning, match="yearly = 'seasonal' is not used"):
        inputs = read_inputs(scenario)
    assert (scenario.title, scenario.day_first) == ("Every key of format 1", True)
    assert (scenario.temperature_unit, scenario.length_unit, scenario.mass_unit) == ("c", "mm", "g")
    assert "May to October" in inputs.temperature_source
    assert inputs.warming == [-0.5, 0, 2]
    origins = {name: inputs.origin(name) for name in debipm.Parameters.model_fields}
    assert {name: origin for name, origin in origins.items() if origin != STILL_PIKE} == {
        **dict.fromkeys(["kappa0", "consumption_scale", "consumption_exponent"], "fitted"),
        **dict.fromkeys(["kappa_m", "fishing_mortality"], "scenario"),
        "assimilation": "parameter file",
    }
    assert read_scenario(files[1], {}).temperature == 287.65


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_save_it(opened, encoding):
    text = 'Title = "Sjö"\r\nTemperature = "14.5 °C"\r\nWARMING = 2\r\n[Parameters]\r\nKappa0 = 0.8'
    inputs = opened(text, encoding)
    assert (inputs.scenario.title, inputs.temperatures) == ("Sjö", [287.65, 289.65])
    assert inputs.parameters == debipm.PIKE.replace(kappa0=0.8)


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
    assert inputs.parameters == debipm.PIKE.replace(kappa0=0.8, assimilation=0.3)


def test_repeating_pikes_value_leaves_it_pikes(opened):
    assert opened("[parameters]\nassimilation = 0.4").origin("assimilation") == STILL_PIKE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FISH, "fit assumes Windermere"),
        (f"temperature_file = '{DATA}/simulated_temperatures.csv'\nmonths = [6, 7]", "season_days"),
    ],
)
def test_assumptions_are_told(opened, text, message):
    with pytest.warns(ModelWarning, match=message):
        opened(text)


@pytest.mark.parametrize("name", ["warm-lake", "simulated-lake", "small-fish"])
def test_the_examples_open_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(read_inputs(read_scenario(DATA / f"{name}.toml", {})).temperatures) == 4
