"""`debipm inspect`, and the options of `debipm fit` that say how to read."""

import re
import shlex

import pytest

import debipm
from debipm.cli import run
from debipm.records import read_fecundity, read_growth
from debipm.records.parameter_files import read_parameters
from tests.records import CASES, case


@pytest.fixture
def command(capsys):
    def call(*parts):
        words = [shlex.split(part) if isinstance(part, str) else [str(part)] for part in parts]
        status, streams = run([word for part in words for word in part]), capsys.readouterr()
        return status, re.sub(" +", " ", streams.out), streams.err

    return call


def test_inspect_shows_columns_groups_skipped_rows_and_means(command, saved):
    path = saved("note,sex,age,Weight (kg)\nx,F,1,0.1\n,M,1,0.3\n,F,2,\n,F,2,0.9\n")
    status, out, err = command("inspect", path)
    assert (status, err) == (0, "")
    for line in ("note ignored", "Weight (kg) mass in kg", "sex: F (3), M (1)", " 1 2 200\n"):
        assert line in out
    assert out.count("1 row with a missing value (row 4)") == 1 and "--where sex=F" in out
    assert "3 of 4 rows chosen" in command("inspect", path, "--where sex=F")[1]


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("02a", "BC.Len back-calculated length in mm"),
        ("09", "17.82 °C"),
        ("15", "16.70 °C"),
        ("17", "months 6, 7, 8"),
        ("19", "lencap length in mm"),
        ("21", "read as fecundity"),
    ],
)
def test_pasting_each_refusal_leads_to_a_reading(command, number, expected):
    options = ""
    for _ in range(3):
        status, out, err = command("inspect", case(number), options)
        if status == 0:
            break
        assert status == 2 and "\nColumns\n" in out
        options += " " + re.search(r"(--[\w-]+ \S+?(?:[.,]?\s(?=--)|[.,]\s))+?(?!--)", err)[
            0
        ].rstrip("., \n")
    assert status == 0 and options and expected in out


@pytest.mark.parametrize("path", sorted(CASES.glob("*.*")), ids=lambda path: path.stem)
def test_inspect_tells_the_kind_of_table(command, path):
    number = int(path.name[:2])
    kind = "temperature" if 7 <= number <= 17 else "fecundity" if number == 21 else "growth"
    _, out, _ = command("inspect", path)
    assert f"read as {kind};" in out


def test_inspect_reads_fish_for_a_life_history(command, saved):
    path = saved("Ålder;Längd mm;Mogen\n2;150;0\n2;170;1\n")
    out = command("inspect", path, '--columns "age=Ålder,length=Längd mm,mature=Mogen"')[1]
    assert "read as fish" in out and " 2 2 16 0.5\n" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--columns age", "needs a pair such as length=lencap"),
        ("--kind growth --depth 1", "some options are for temperatures"),
        ("--where area=C", "no row has 'C'. It holds 'A', 'B'"),
    ],
)
def test_inspect_refuses_options_that_do_not_fit(command, options, message):
    status, _, err = command("inspect", case("04"), options)
    assert status == 2 and message in err


FILES = ("fit --growth", case("03"), "--fecundity", case("21"), "--length-unit mm --constant-kappa")
EGGS = "eggs=Fecundity_nOfEggs_per_female"


@pytest.mark.filterwarnings("ignore::debipm.ModelWarning")
@pytest.mark.parametrize(
    "options",
    [
        f"--growth-where sex=F --growth-columns mass=w --fecundity-columns {EGGS}",
        f"--where sex=F --columns mass=w,{EGGS}",
    ],
)
def test_fit_reads_as_python_does(command, tmp_path, options):
    assert command(*FILES, options, "--output", tmp_path / "fit.toml")[0] == 0
    growth = read_growth(case("03"), columns={"mass_g": "w"}, where={"sex": "F"})
    eggs = read_fecundity(case("21"), columns=dict([EGGS.split("=")]))
    expected = debipm.fit(growth, eggs, constant_kappa=True).parameters
    assert read_parameters(tmp_path / "fit.toml") == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([""], f"--fecundity-columns {EGGS}"),
        (["--where sexx=F"], "--where sexx=F suits none of the files"),
        (["--depth 1"], "describe a --temperature-file"),
        (["--temperature-where lake=A"], "need a --temperature-file"),
        (["--depth 3 --temperature-file", case("15")], "no readings at 3 m"),
        (["--temperature-file", case("09")], "--temperature-columns temperature=Mean"),
    ],
)
def test_fit_refuses_in_its_own_syntax(command, options, message):
    status, _, err = command(*FILES, *options)
    assert status == 2 and message in err
