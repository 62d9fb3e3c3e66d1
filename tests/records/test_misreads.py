"""Tables that could give a plausible wrong number, and the advice that is given about any table."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from debipm import InputError, ModelWarning
from debipm.cli import run
from debipm.records import read_fecundity, read_growth, read_temperatures
from tests.records import CASES, heard, pasted, read_fish

AGES = np.repeat([1, 2, 3, 4, 5], 4)
CM = (45 * (1 - np.exp(-0.22 * AGES)) * np.tile([0.94, 0.98, 1.02, 1.06], 5)).round(1)
FISH = pd.DataFrame({"age": AGES, "length_cm": CM})


def misread(opening):
    (path,) = (CASES / "misread").glob(f"{opening}*")
    return path


def lengths(source, **options):
    """The mean length at each age, and all the warnings as one text."""
    fish, warned = heard(read_fish, source, **options)
    fish = fish.assign(n=fish.get("n", 1)).dropna(subset=["age", "length"])
    totals = fish.assign(length=fish["length"] * fish["n"]).groupby("age").sum()
    return (totals["length"] / totals["n"]).round(1).to_dict(), " ".join(map(str, warned))


# A heading says more than its role


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *(
            (f"eggs {end}", 1e3)
            for end in ("x1000", "(× 1,000)", "10^3", "(10³)", "(000)", "'000s")
        ),
        *((f"eggs{end}", 1e3) for end in ("_divided_1e3", "/1000", " (x10-3)", "..x10.3.", "_k")),
        *(("thousands of eggs", 1e3), ("Rom (tusental)", 1e3), ("eggs (×10⁴)", 1e4)),
        *(("eggs, millions", 1e6), ("fec 10**6", 1e6), ("eggs (hundreds)", 100), ("F x 10", 10)),
        *(("kEggs", 1e3), ("eggs (ten thousands)", 1e4)),
        *(("eggs in 2000", 1), ("eggs_2010_3", 1), ("Fecundity_nOfEggs_per_female", 1)),
    ],
)
def test_a_multiplier_of_the_eggs_is_used(heading, factor):
    frame = pd.DataFrame({"mass_g": [2000, 3000], heading: [60, 90]})
    assert read_fecundity(frame, columns={"eggs": heading}).value[0] == 60 * factor


def test_a_multiplier_in_the_row_of_units(saved):
    assert read_fecundity(saved("mass,eggs\ng,x1000\n2000,60\n")).value.tolist() == [60_000]
    named = {"length": "length_tl_mm", "eggs": "fecundity_divided_1e3"}
    assert read_fecundity(misread("06"), columns=named).value[0] == 27_600


@pytest.mark.parametrize(
    ("key", "heading"),
    [
        *(
            ("eggs", title)
            for title in (
                "eggs per kg",
                "eggs/g fish",
                "eggs (lakhs)",
                "log10 eggs",
                "eggs per 100 g",
            )
        ),
        *(("eggs", title) for title in ("eggs_mill", "eggs x 500", "eggs_per_ovary", "eggs/ml")),
        *(("length_cm", "length_dm"), ("mass_g", "weight_dag")),
        *(("mass_g", title) for title in ("weight x 100", "weight_kg_whole", "ln weight")),
        *(("length_mm", title) for title in ("length (0.1 mm)", "length 1/10 mm", "cm_class")),
    ],
)
def test_what_is_seen_in_a_heading_and_not_used_is_said(key, heading):
    frame = pd.DataFrame({heading: [200, 300], "mass_g" if key == "eggs" else "eggs": [900, 2000]})
    with pytest.warns(ModelWarning, match="seems to hold a factor, a transformation or a unit"):
        read_fecundity(frame, columns={key: heading})


@pytest.mark.parametrize("heading", ["kg_whole_fish", "WeightKG", "weightkg", "vikt kg (hel)"])
def test_a_unit_anywhere_in_a_heading_is_used(heading):
    frame = pd.DataFrame({"age": [3], heading: [2.0]})
    assert read_growth(frame, columns={"mass": heading}).value.tolist() == [2000]


@pytest.mark.parametrize(
    ("heading", "in_a_year"),
    [
        *(
            (title, 12)
            for title in ("age.mon", "Age (months)", "AgeMo", "age_mths", "Alter Monate")
        ),
        *(("age (wk)", 52), ("weeks old", 52), ("age_d", 365), ("agedays", 365.25), ("dph", 365)),
        *(("edad_mes", 12), ("age_fortnights", 26), ("age_qtr", 4)),
    ],
)
def test_ages_in_other_units_of_time(heading, in_a_year):
    frame = pd.DataFrame({heading: AGES * in_a_year, "length_cm": CM})
    found, said = lengths(frame, columns={"age": heading})
    assert found == lengths(FISH)[0] and "rounded down to years" in said


def test_ages_in_months_under_a_heading_that_is_guessed():
    assert list(lengths(misread("04"))[0]) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "heading",
    "NoAtALK CANoAtLngt n Count Number freq Frequency n_fish num No._of_fish Antal qty".split(),  # noqa: SIM905
)
def test_counts_at_length_are_used(heading):
    frame = pd.read_csv(misread("05_counts")).rename(columns={"NoAtALK": heading})
    found, said = lengths(frame)
    assert found == {1: 13.8, 2: 18.4, 3: 24.5} and f"took {heading!r} for the number" in said
    growth = read_growth(frame, columns={"n": heading})
    assert len(growth) == 51 and not growth.summary


@pytest.mark.parametrize("heading", ["Lukumäärä", "abundance", "raised numbers"])
def test_what_may_be_counts_is_named(heading):
    frame = pd.read_csv(misread("05_counts")).rename(columns={"NoAtALK": heading})
    found, said = lengths(frame)
    assert found[1] == 12 and "may count fish, but is not used" in said
    assert lengths(frame, **pasted(said))[0][1] == 13.8


@pytest.mark.parametrize("heading", ["# fish", "#", "No", "raising_factor"])
def test_what_may_be_counts_is_named_among_other_columns(heading):
    assert "may count fish" in lengths(FISH.assign(haul=7, **{heading: [30, 9, 2, 1] * 5}))[1]


def test_a_tally_with_no_ages_is_refused():
    tally = pd.DataFrame({"id": AGES, "year": 2000, "length_cm": CM, "n": [30, 9, 2, 1] * 5})
    with pytest.raises(InputError, match="needs a column for the age"):
        read_growth(tally, columns={"n": "n"})


def test_serial_numbers_and_counts_on_a_named_fish_weigh_nothing():
    assert lengths(FISH.assign(number=range(1, 21))) == lengths(FISH)
    found, said = lengths(FISH.assign(fish=range(20), count=[9, 1, 1, 1] * 5))
    assert found == lengths(FISH)[0] and "'count' may count fish" in said


def test_counts_that_happen_to_rise_are_no_serial_numbers():
    means = pd.DataFrame({"age": [1, 2, 3, 4], "length_cm": [9, 15, 20, 24], "N": [5, 6, 7, 8]})
    assert read_fish(means)["n"].tolist() == [5, 6, 7, 8]
    assert "'N' may count fish" in lengths(means.assign(N=[5, 6, 7, -1]))[1]


def test_means_with_counts_and_no_deviations():
    assert lengths(misread("09"), length_unit="mm") == ({2: 39.5, 3: 49, 4: 56.5}, "")
    with pytest.warns(ModelWarning, match="interval from a fit will be too narrow"):
        assert read_growth(misread("09"), length_unit="mm").n.sum() == 280


# The result must be fish


def test_a_tagging_file_is_named():
    with pytest.raises(InputError, match=r"a tagging file.*Reshaping with pandas") as refusal:
        read_fish(misread("02"), length_unit="cm")
    named = pasted(refusal.value)
    found, _ = lengths(misread("02"), length_unit="cm", mass_unit="kg", **named)
    assert (found[6], found[17]) == (90, 145)


@pytest.mark.parametrize("header", ["L1,L2,days at liberty", "Len1,Len2,dt", "TL1,TL2,Date1,Date2"])
def test_other_tagging_files(saved, header):
    tail = ",300" * (header.count(",") - 1)
    with pytest.raises(InputError, match="a tagging file"):
        read_growth(saved(f"{header}\n40,48{tail}\n60,65{tail}\n"), length_unit="cm")


def test_three_ways_to_measure_a_fish_are_not_three_ages():
    frame = pd.DataFrame({f"Length{n} (cm)": CM * (0.9 + n / 10) for n in (1, 2, 3)})
    assert "may not be their ages" in lengths(frame)[1]


def test_numbered_columns_that_name_no_length_are_taken_aloud(saved):
    _, said = lengths(saved("x1,x2\n10,19\n11,20\n"), length_unit="cm")
    assert "took 'x*' for the length at each age" in said


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FISH.assign(length_cm=CM[::-1]), "does not rise with age"),
        (FISH.assign(length_cm=CM * np.tile([1, 10], 10)), "two units"),
        (FISH.assign(length_cm=CM * np.where(AGES < 3, 10, 1)), "two units"),
        (FISH.assign(length_cm=CM * np.where(AGES < 3, 1, 10)), "two units"),
        (FISH.assign(length_cm=CM * np.tile([1, 10], 10)).drop(columns="age"), "two units"),
        (pd.DataFrame({"age": AGES, "mass_g": CM**3 / np.tile([1e2, 1e5], 10)}), "two units"),
        (FISH.assign(age=AGES * 12), "multiples of 12"),
        (FISH.assign(length_unit="mm"), "is read in cm, but 'length_unit' says mm"),
        (FISH.assign(fl_mm=CM), "does not agree with 'fl_mm'"),
        (FISH.assign(fl=np.tile([90, 400], 10)), "does not agree with 'fl'"),
    ],
)
@pytest.mark.parametrize("read", [read_fish, read_growth])
def test_what_could_not_be_fish_is_said(read, frame, message):
    named = {"length": "length_cm"} if "length_cm" in frame else {}
    with pytest.warns(ModelWarning, match=message):
        (read if "age" in frame else read_fish)(frame, columns=named)


def test_a_trawl_survey():
    named = {"length_cm": "LngtClass"}
    assert "two units" in lengths(misread("05_trawl_mixed"), columns=named)[1]
    path, named = misread("05_trawl_minus"), named | {"mass_g": "IndWgt"}
    found, said = lengths(path, columns=named)
    assert found == {1: 22.5, 2: 39, 3: 55}
    assert "took -9 in 'IndWgt' for a gap, in 1 row (row 3)" in said
    assert heard(read_growth, path, columns=named)[0].value.tolist() == [90, 600, 1700]


@pytest.mark.parametrize("code", ["-9", "-99", "-999", "-9999", "-9.0", "-99.9", "999", "*", "unk"])
def test_codes_for_a_missing_age(saved, code):
    growth, warned = heard(read_growth, saved(f"age,mass_g\n1,80\n{code},300\n3,1800\n"))
    assert growth.at.tolist() == [1, 3] and "skipped 1 row" in str(warned[-1])


@pytest.mark.parametrize(("grams", "rows"), [(300, 2), (600, 3)])
def test_a_run_of_nines_is_a_gap_only_far_above_the_rest(saved, grams, rows):
    growth, _ = heard(read_growth, saved(f"age,mass_g\n1,80\n2,{grams}\n3,999\n"))
    assert len(growth) == rows


@pytest.mark.parametrize(
    ("heading", "late", "message"),
    [
        *((title, 35, "a factor") for title in ("temp (0.1 C)", "temp_x10", "temp anomaly")),
        ("temp_c", 59, "two units"),
    ],
)
def test_what_may_not_be_degrees_is_said(heading, late, message):
    days = pd.date_range("2020-04-01", "2020-09-30")
    frame = pd.DataFrame({"date": days, heading: np.where(days.month > 6, late, 15)})
    with pytest.warns(ModelWarning, match=message):
        read_temperatures(frame, columns={"temperature": heading})


def test_an_age_at_capture_is_neither_offered_nor_given_to_every_annulus():
    found, said = lengths(misread("03"), length_unit="mm")
    assert (found[2], found[4], found[6], said) == (14.9, 23.9, 30.2, "")
    found, said = lengths(misread("03"), length_unit="mm", columns={"age": "agecap"})
    assert found == {2: 14.9, 4: 23.9, 6: 30.2} and "skipped 9 rows" in said


def test_the_same_mistake_is_seen_where_the_annuli_are_not_known():
    frame = pd.read_csv(misread("03")).rename(columns={"ann": "ring", "agecap": "age"})
    found, said = lengths(frame, length_unit="mm")
    assert found[2] == 17.4 and "'bclen' could be the length" in said and "columns=" not in said
    assert "does not agree" in lengths(frame, length_unit="mm", columns={"length": "bclen"})[1]


# Rows and sheets


def test_the_site_that_is_offered_has_fish():
    _, said = lengths(misread("13"))
    assert 'where={"site": "North"}' in said
    with pytest.raises(InputError, match="has only rows with no age"):
        read_fish(misread("13"), where={"site": "East"})


def test_cells_that_merging_left_blank_are_counted():
    first = np.tile([True, False, False, False], 5)
    assert "skipped 15 rows with no age" in lengths(FISH.assign(age=FISH["age"][first]))[1]
    frame = FISH.assign(site=np.where(first, "North", ""))
    assert "skipped 15 rows with no 'site'" in lengths(frame, where={"site": "North"})[1]


def test_a_hidden_sheet_is_read_only_if_asked_for():
    assert "sheet '2024'" in read_fish(misread("15")).attrs["source"]
    assert "sheet 'old'" in read_fish(misread("15"), where={"sheet": "old"}).attrs["source"]
    assert read_fish(misread("16")).equals(read_fish(misread("15")))


@pytest.mark.skipif(sys.platform != "linux", reason="ru_maxrss is in kB on Linux only")
def test_stray_cells_on_many_sheets_take_less_than_a_gigabyte():
    code = (
        "import resource, sys; from debipm.records import read_growth;"
        "print(len(read_growth(sys.argv[1])), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, misread("17")])
    rows, kilobytes = map(int, printed.split())
    assert rows == len(read_growth(misread("15"))) and kilobytes < 1e6


# Layouts


def test_a_buoys_columns_are_separated_by_spaces():
    assert read_temperatures(misread("07_buoy")).mean - 273.15 == pytest.approx(15.17, abs=0.005)


@pytest.mark.parametrize("code", ["MM", "99.0", "999.0"])
def test_a_buoys_gaps(saved, code):
    text = re.sub(r"(2021 07 15.*) \S+", rf"\1 {code}", misread("07_buoy").read_text())
    seasons, (skipped, _) = heard(read_temperatures, saved(text))
    assert seasons.mean - 273.15 == pytest.approx(15.17, abs=0.005) and "1 row" in str(skipped)


@pytest.mark.parametrize(
    "text",
    [
        "age mass_g\n1 86.5\n2 600\n",
        "Pike of the north basin\n\n  age   mass (g) \n    1       86,5\n    2        600\n",
        '# age note mass_g\n1 "a small one" 86.5\n2 NA 600\n',
        "caught age mass_g\n2020-04-01 12:00 1 86.5\n2020-04-02 12:00 2 600\n",
    ],
)
def test_fish_between_spaces(saved, text):
    assert read_growth(saved(text)).value.tolist() == [86.5, 600]


def test_an_empty_cell_between_spaces_shifts_nothing(saved):
    with pytest.raises(InputError, match="row 3: it has 2 cells under 3 headings"):
        read_growth(saved("age length_cm mass_g\n1 20 86\n2    600\n3 60 1800\n"))


def test_days_by_years_are_named():
    with pytest.raises(InputError, match=r"a column for each year.*Reshaping with pandas"):
        read_temperatures(misread("07_day"))


def test_stacked_tables_are_named(saved):
    north = "North\nage,mass_g\n1,80\n2,600\n3,1800\n\nSouth\n"
    with pytest.raises(InputError, match=r"row 8 is another header.*stacked tables"):
        read_growth(saved(north + "age,mass_kg\n1,0.07\n"))
    with pytest.warns(ModelWarning, match="pooled the stacked tables"):
        read_growth(saved(north + "age,mass_g\n1,70\n"))
    with pytest.warns(ModelWarning, match="3 rows above the header"):
        read_growth(saved(north + "age,mass_g,year\n1,70,2020\n"))


def test_the_manuals_recipe_reshapes_each_layout(saved, monkeypatch, tmp_path):
    page = (CASES.parents[2] / "book/reference/data-files.md").read_text("utf-8")
    (recipe,) = re.findall(r"```python\n(.*?)```", page.split("## Reshaping with pandas")[1], re.S)
    saved(misread("07_day").read_bytes(), "days.csv")
    saved(misread("02").read_bytes(), "tags.csv")
    saved("North\nage,mass_g\n1,80\n2,600\n\nSouth\nage,mass_g\n1,70\n", "stacked.csv")
    monkeypatch.chdir(tmp_path)
    exec(recipe, {})
    assert read_temperatures("days-long.csv").means - 273.15 == pytest.approx(
        [15.17, 16.17], abs=0.005
    )
    found, _ = lengths("tags-long.csv", length_unit="cm")
    assert (min(found), max(found), found[6], found[20]) == (6, 20, 90, 157)
    assert read_growth("stacked-long.csv", where={"site": "South"}).value.tolist() == [70]


def test_a_degree_sign_from_windows(saved):
    rows = "".join(f"{day:%Y-%m-%d},35\n" for day in pd.date_range("2020-04-01", "2020-09-30"))
    path = saved(f"date,Temp (°F)\n{rows}".encode("cp1252"))
    assert read_temperatures(path).mean - 273.15 == pytest.approx(5 / 3)


# Advice

OPTION = r"""--[a-z-]+ (?:"[^"]*"|[^\s"]*[^\s".,])"""


@pytest.fixture
def inspect(capsys):
    def call(path, *options):
        status, streams = run(["inspect", str(path), *options]), capsys.readouterr()
        return status, streams.out + streams.err

    return call


def offered(text):
    """Each run of options in a text, but for those with a word to fill in."""
    runs = re.findall(rf"{OPTION}(?: {OPTION})*", text)
    return [shlex.split(one) for one in runs if not re.search("HEADING|UNIT|VALUE", one)]


def test_swedish_fish_are_asked_for_their_length_and_age(inspect):
    status, text = inspect(misread("12"))
    assert status == 2 and "length=Total längd mm" in text and "age=HEADING" in text


def means(text):
    """The table of means that `inspect` prints."""
    block = text.partition("\nMeans by")[2].split("\n\n")[0].replace(" (", "(").replace(",", "")
    header, *rows = map(str.split, block.splitlines()[1:])
    frame = pd.DataFrame([row[:3] if "year" in header else row for row in rows]).set_index(0)
    return frame.set_axis(header[1 : frame.shape[1] + 1], axis=1).apply(
        pd.to_numeric, errors="coerce"
    )


ALL = [path for path in sorted(CASES.rglob("*.*")) if "stray" not in path.name]
SUSPECT = "two units|does not rise|does not agree|condition factor|may not be their|seems to hold"


@pytest.mark.parametrize("path", ALL, ids=lambda path: path.stem)
def test_advice_leaves_fish_and_spoils_no_reading(inspect, path):
    status, text = inspect(path)
    starts = [(status, text, [])]
    if "read as growth" in text:
        starts.append((*inspect(path, "--kind", "fish"), ["--kind", "fish"]))
    for status, text, given in starts:
        for options in offered(text):
            after, then = inspect(path, *given, *options)
            assert after == 0 and len(means(then)) and not re.search(SUSPECT, then), options
            if status:
                starts.append((after, then, [*given, *options]))
            elif options[0] not in ("--where", "--depth", "--months"):
                # Weighed masses may replace those from the law of pike, but nothing else may move.
                # That law can be out by a factor of four, and a wrong unit is out by 28 or more.
                before, now = means(text).align(means(then), join="inner")
                weighed = "mass" in options[-1] and before.columns.str.contains("mass")
                allowed = np.where(weighed, np.log(5), 0)
                assert not (np.log(now / before).abs() > allowed).any(axis=None), options
