"""Parameters, their files, and numbers as people type them."""

import math
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from debipm import (
    PIKE,
    InputError,
    ModelWarning,
    landscape,
    read_parameters,
    solve,
    write_parameters,
)
from debipm._support.files import atomic_writer
from debipm._support.ranges import parse_numbers, parse_temperatures
from debipm.solver.arguments import idle


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"asimilation": 0.3}, "Did you mean 'assimilation'"),
        ({"assimilation": 1.5}, "assimilation = 1.5.*less than or equal to 1"),
        ({"egg_mass": math.nan}, "egg_mass = NaN"),
        ({"kappa_m": math.nan}, "kappa_m = NaN"),
        ({"kappa_m": "nan"}, "kappa_m"),
        ({"maturation_mass": math.inf}, "finite"),
        ({"kappa0": True}, "kappa0 = True"),
        ({"size_classes": 20_001}, "20000"),
        ({"season_days": 100.5}, "integer"),
        ({"reference_temperature": 19}, "reference_temperature = 19 looks like Celsius"),
        ({"min_mass": 30_000}, "must be below max_mass"),
        ({"harvest_min_length": 70, "harvest_max_length": 50}, "below harvest_max_length"),
        ({"reserve": "dayly"}, "Did you mean 'daily'"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(InputError, match=message):
        PIKE.replace(**changes)


def test_parameters_are_frozen_values():
    lean = PIKE.replace(assimilation=np.float32(0.25), size_classes=np.int64(500))
    assert (lean.assimilation, PIKE.assimilation) == (0.25, 0.4)
    assert pickle.loads(pickle.dumps(lean)) == lean
    with pytest.raises(ValueError, match="frozen"):
        lean.assimilation = 0.3
    assert lean.table()[["meaning", "source"]].map(len).min().min() > 5


def test_a_file_keeps_every_digit(tmp_path):
    fish = PIKE.replace(kappa_m=math.inf, assimilation=1 / 3, survival="size")
    write_parameters(fish, tmp_path / "fish.toml")
    assert read_parameters(tmp_path / "fish.toml") == fish


def test_a_file_of_format_1_opens_whole():
    """Users keep such files. This one must never be edited or written again."""
    fish = read_parameters(Path(__file__).parents[1] / "formats" / "parameters-1.toml")
    assert (fish.assimilation, fish.kappa_m, fish.reserve) == (0.35, math.inf, "daily")


def test_a_saved_life_history_opens_whole_and_keeps_its_numbers():
    path = Path(__file__).parents[1] / "formats" / "parameters-1-life-history.toml"
    saved, perch = tomllib.loads(path.read_text("utf-8")), read_parameters(path)
    assert saved.pop("format_version") == 1
    assert saved.items() <= dict(perch).items()
    # As the release that saved the file computed it.
    assert solve(289.45, None, perch).growth_rate == pytest.approx(1.2506481725, abs=1e-8)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    text = '# Mälaren, 14 °C\nAssimilation\xa0= 0.35\nsurvival = "Size"\nseason-days = "150"\n'
    (tmp_path / "fish.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    expected = PIKE.replace(assimilation=0.35, survival="size", season_days=150)
    assert read_parameters(tmp_path / "fish.toml") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("assimilation = 0,35", "line 1.*decimals with a point"),
        ("assimilation = .35", "digit on each side"),
        ("survival = “size”", "straight quotes"),
        ("\nsurvival = size", 'line 2.*"quotes"'),
        ("kappa0 = 0.8\nKappa0 = 0.9", "given twice"),
        ("[parameters]\nkappa0 = 0.8", "flat"),
        ("format_version = 2", "later release"),
        ("kapa0 = 0.8", "fish.toml: Unknown parameter 'kapa0'"),
        ("", "no parameters"),
        ("a\0b" + "c" * 20, "not text"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "fish.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_parameters(tmp_path / "fish.toml")


@pytest.mark.parametrize("comment", ["Щука".encode("cp1251"), "Mälaren".encode() + b"\xb0"])
def test_a_doubtful_encoding_is_not_passed_over_in_silence(tmp_path, comment):
    (tmp_path / "fish.toml").write_bytes(b"kappa0 = 0.8 # " + comment)
    with pytest.warns(ModelWarning, match="save it as UTF-8"):
        assert read_parameters(tmp_path / "fish.toml").kappa0 == 0.8


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="200 MB"):
        read_parameters(tmp_path / "huge.toml")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("kept.csv", "old")]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("287", [287]),
        ("14.5C, 290K", [287.65, 290]),
        ("12C:14C:1", [285.15, 286.15, 287.15]),
        ("12:13 °c:0.5C", [285.15, 285.65, 286.15]),
        ("285:286:0.4,290", [285, 285.4, 285.8, 290]),
    ],
)
def test_temperature_ranges(text, values):
    assert parse_temperatures(text).tolist() == values


def test_a_range_reaches_its_end_exactly():
    assert parse_numbers("0.59:1:0.01", "kappa0").tolist() == [n / 100 for n in range(59, 101)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("290:285:1", "empty"),
        ("285:290", "start:end:step"),
        ("285:290:0", "above zero"),
        ("285:290:1e-9", "5 million"),
        ("nan", "not a number"),
        ("14", "Celsius.*14C"),
        ("14,5C", "decimals with a point"),
    ],
)
def test_bad_ranges(text, message):
    with pytest.raises(InputError, match=message):
        parse_temperatures(text)


_pieces = st.sampled_from(
    [*":::,,CK°eE-+. ", "287", "14", "0.5", "0", "1e308", "1e-400", "inf", "٣"]
)


@settings(max_examples=500)
@given(st.lists(_pieces, max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_gives_numbers_or_a_clear_error(text):
    for parse in (parse_numbers, parse_temperatures):
        try:
            values = parse(text, "option")
        except InputError as error:
            assert "option" in str(error) or "limit" in str(error)
        else:
            assert len(values) > 0
            assert np.isfinite(values).all()


@pytest.mark.parametrize(
    "make",
    [
        lambda **changes: PIKE.model_copy(update=changes),
        lambda **changes: PIKE.copy(update=changes),
        PIKE.__replace__,  # what copy.replace calls, from Python 3.13
        type(PIKE).model_construct,
    ],
)
def test_a_copy_is_checked_however_it_is_made(make):
    assert make(assimilation=0.3) == PIKE.replace(assimilation=0.3)
    with pytest.raises(InputError, match="assimilation = 5"):
        make(assimilation=5)


def test_the_repr_shows_only_what_differs_from_pike():
    assert repr(PIKE) == "Parameters()"
    assert (
        str(PIKE.replace(kappa0=0.8, survival="size")) == "Parameters(kappa0=0.8, survival='size')"
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "survival": "lorenzen",
            "kappa_m": math.inf,
            "age1_cv": 0.3,
            "growth_cv": 0.1,
            "mesh": "graded",
        },
    ],
)
def test_an_idle_parameter_changes_nothing(changes):
    fish = PIKE.replace(**changes)
    moved = {name: min(getattr(fish, name), 500) * 0.98 or 1 for name in idle(fish)}
    assert len(moved) > 4
    rates = [landscape(289, None, one)["lambda"][0] for one in (fish, fish.replace(**moved))]
    assert rates[1] == pytest.approx(rates[0], abs=1e-7)
