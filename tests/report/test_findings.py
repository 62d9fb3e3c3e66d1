"""The numbers of a report, and the sentences that must follow from them."""

import io
import math
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import MeshWarning, ModelWarning, fishing, report
from debipm._support.errors import warn
from debipm.questions.viability import ThermalLimits
from debipm.records import PoolingWarning
from debipm.report import figures, sections
from debipm.report.opening import opening
from debipm.report.sentences import _summers, adapted_limit_sentence, details, limit_sentence
from debipm.report.warning_log import WarningLog
from debipm.report.wording import fate, rough_span

NAN = math.nan


def test_the_assumptions_are_the_public_stress_test(lake):
    p, table = lake.parameters, lake.tables["assumptions"]
    expected = debipm.stress_test(lake.temperature, None, p, warming=[-1, 0, 5])
    assert list(table)[:4] == ["assumption", "warming", "lambda", "optimal_kappa0"]
    pd.testing.assert_frame_equal(table[list(expected)], expected, atol=2e-3, rtol=0)
    summary, main = lake.tables["summary"], table[table["assumption"] == "baseline"]
    assert main["lambda"].tolist() == pytest.approx(summary["lambda"].tolist())
    assert main["warm_limit"].tolist() == [lake.limits.warm] * 3
    assert debipm.solve(lake.limits.warm, None, p).growth_rate == pytest.approx(1, abs=1e-4)
    at_f40 = p.replace(fishing_mortality=main["f40"].iloc[2])
    assert fishing.harvest_curve(lake.temperature + 5, None, at_f40)["spr"][0] == pytest.approx(0.4)


def test_the_opening_is_five_plain_sentences(lake):
    sentences = opening(lake)
    assert len(sentences) == 5 and report.findings(lake)[:5] == sentences
    for sentence in sentences:
        assert not re.search(r"[λκ]|\. [A-Z]|\d\.\d\d", sentence)
    today, warming, _, fished, measurement = sentences
    assert "14.8 °C" in today and "egg survival borrowed from Windermere" in today
    assert "5 °C of warming" in warming and "does worse" in warming
    assert fished.startswith("Fishing leaves the females")
    assert measurement.endswith("most is natural mortality in warm years against cool ones.")
    assert not re.search("safe|can bear|Trust", " ".join(report.findings(lake)))


def test_findings_quote_their_own_numbers(lake):
    now, cooled, warmed, *rest = details(lake)
    rates = lake.tables["assumptions"].query("warming == 5")["lambda"]
    assert "14.8 °C" in now and "grows" in now
    assert cooled.startswith("With 1 °C of cooling, to 13.8 °C, it grows")
    assert f"λ = {rates.iloc[0]:.3f} ({rates.min():.3f} to {rates.max():.3f})" in warmed
    assert "declines" in warmed and "worse than now" in warmed
    today = lake.tables["fishing"].iloc[1]
    for words in (
        "would not stop the decline at 19.8 °C",
        f"fished over unfished) is {today['spr']:.0%}",
        f"The F that leaves 40% is {today['f40']:.2f}",
        "With 5 °C of warming, the model's stock declines even unfished",
        "This critical F rests on an egg survival borrowed from Windermere",
        "Summers vary",
    ):
        assert words in " ".join(rest)


def with_changes(results, column, main, last):
    """Results in which warming changes a column by `main`, but by `last` under one assumption."""
    table = results.tables["assumptions"]
    changes = np.full(len(table) // 3, float(main))
    changes[-1] = last
    table.loc[table["warming"] == 5, column] = table.query("warming == 0")[column].values + changes
    return replace(results, _tables=results.tables | {"assumptions": table})


@pytest.mark.parametrize(
    ("main", "last", "brief", "full"),
    [
        (
            0.1,
            0.2,
            "does better under every assumption tried; its numbers would rise",
            "holds under all",
        ),
        (
            -0.3,
            -0.4,
            "does worse under every assumption tried; its numbers would fall",
            "holds under all",
        ),
        (
            -0.1,
            0.1,
            "unsettled: the stock does worse in the main case, but better if",
            "reversed if",
        ),
        (0.1, 0, "does better in the main case, but not if the stock is", "vanishes if"),
        (0, 0.1, "does much the same in the main case, but not if", "no longer holds if"),
    ],
)
def test_a_finding_holds_or_names_what_reverses_it(lake, main, last, brief, full):
    changed = with_changes(lake, "lambda", main, last)
    assert brief in opening(changed)[1]
    assert full in details(changed)[2]


@pytest.mark.parametrize(
    ("shift", "words"),
    [(-0.1, "falls, in favour of eggs"), (0.05, "rises"), (0, "hardly moves"), (NAN, "it is –")],
)
def test_the_course_of_the_optimum(lake, shift, words):
    assert words in details(with_changes(lake, "optimal_kappa0", shift, shift))[4]


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(23, 71, "20 to 70"), (58.2, 73.4, "58 to 73"), (3.2, 41, "3 to 40"), (7.01, 7.02, "about 7")],
)
def test_a_wide_range_has_fewer_digits(low, high, words):
    assert rough_span(low, high) == words


def test_windermere_has_one_viable_range_and_a_scenario_sizes_the_assumptions():
    found = report.analyse(warming=[], assumptions={"trend_shift": 0.1, "optimum_shift": 0})
    assert "grows at temperatures from 6.9 °C to 18.7 °C. " in " ".join(details(found))
    rates = found.tables["assumptions"].set_index("assumption")["lambda"]
    assert rates["lower trend"] == pytest.approx(rates["baseline"] - 0.1, abs=1e-4)
    assert "warmer optimum" not in rates


def test_a_population_that_cannot_breed_gets_a_whole_report(monkeypatch):
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        barren = report.analyse(warming=[], parameters={"egg_survival": 0})
    text, shown = " ".join(report.findings(barren)), []
    for words in ("no offspring", "declines at every temperature", "is undefined"):
        assert words in text
    assert "warming" not in text and "nan" not in text.lower()
    monkeypatch.setattr(sections, "display", lambda data, raw: shown.append(data["text/html"]))
    monkeypatch.setattr(figures.display, "show", lambda axes, **words: None)
    for name in ("warming", "assumptions", "fish", "sensitivity", "survival", "fishing", "fit"):
        getattr(sections, name)(barren)
    assert len(shown) == 6
    assert ">nan" not in "".join(shown).lower()


def test_each_warming_has_its_own_colour(lake):
    assert len({line["color"] for line in figures._lines(lake).values()}) == 3


@pytest.mark.parametrize(
    ("rate", "words"),
    [(1.15, "grows by 15%"), (0.971, "declines by 2.9%"), (0.9998, "holds about steady")],
)
def test_fate(rate, words):
    assert fate(rate).startswith(words)


def limits(*viable):
    ends = [end + 273.15 for pair in viable for end in pair]
    searched = 4 + 273.15, 30 + 273.15
    crossings = tuple(end for end in ends if end not in searched)
    return ThermalLimits(searched, crossings, tuple(zip(ends[::2], ends[1::2], strict=True)))


@pytest.mark.parametrize(
    ("found", "celsius", "words"),
    [
        (limits((8, 19)), 15, "below 1 at 19.0 °C, after 4.0 °C of warming"),
        (limits((8, 19)), 21, "2.0 °C warmer than"),
        (limits((8, 19)), 5, "3.0 °C colder than"),
        (limits((4, 6), (8, 19)), 5, "below 1 at 6.0 °C"),
        (limits((15, 19)), 15, "because the stock is steady today"),
        (limits((8, 30)), 15, "No warming within that range"),
        (limits((4, 30)), 15, "grows at every temperature"),
        (limits(), 15, "declines at every temperature"),
    ],
)
def test_limit_sentence(found, celsius, words):
    assert words in limit_sentence(found, celsius + 273.15)


@pytest.mark.parametrize(
    ("fixed", "adapted", "words"),
    [
        (limits((8, 19)), limits((4, 20.5)), "rise by 1.5 °C, to 20.5 °C"),
        (limits((8, 28)), limits((4, 30)), "above 30.0 °C"),
        (limits(), limits((12, 14)), "could grow from 12.0 °C to 14.0 °C"),
        (limits(), limits(), "No value of κ₀"),
    ],
)
def test_adapted_limit_sentence(fixed, adapted, words):
    assert words in adapted_limit_sentence(fixed, adapted)


@pytest.mark.parametrize(
    ("varied", "words"),
    [(0.99, "growth into decline"), (1.02, "raises"), (1.0101, "no clear"), (NAN, "dies out")],
)
def test_summers_sentence(varied, words):
    row = {"warming": 0, "spread": 1, "lambda": 1.01, "standard_error": 1e-5}
    assert words in _summers(pd.DataFrame([row | {"stochastic_lambda": varied}]))


def test_each_cause_is_told_once():
    log = WarningLog([Path("home/lake/t.csv")])
    with log.about():
        warn(f"{Path('home/lake/t.csv')}: skipped 1 row.")
        warn("Too coarse: off by 1%.", MeshWarning, cause="coarse")
        warn("Two lakes.", PoolingWarning)
    with log.about("the curves"), warnings.catch_warnings():
        warn("In other words.", MeshWarning, cause="coarse")
        warn("Too short.", MeshWarning, cause="short")
        warn("Odd.", ModelWarning)
    assert log.messages() == (
        "t.csv: skipped 1 row.",
        "Too coarse: off by 1%. This also affects the curves.",
        "In the curves: Too short.",
        "In the curves: Odd.",
    )
    assert log.messages(pooling=True) == ("Two lakes.",)


def test_results_and_findings_print_on_a_windows_console(lake):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    print(lake, lake.limits, *lake.warnings, *report.findings(lake), file=console, flush=True)
    assert b"lambda" in console.buffer.getvalue()
