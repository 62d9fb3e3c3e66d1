"""The numbers of a report, and the claims that must follow from them."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import MeshWarning, ModelWarning, fishing, physiology, report
from debipm._support.errors import collected, warn
from debipm.report import claims, figures
from debipm.report.analysis import _once_each
from debipm.report.wording import span

CASES = Path(__file__).with_name("cases")


def test_the_assumptions_are_the_public_stress_test(lake):
    p, table = lake.parameters, lake.tables["assumptions"]
    spread = debipm.records.read_temperatures(lake.inputs.scenario.temperature_file).season_spread
    expected = debipm.stress_test(
        lake.temperature, None, p, warming=[-1, 0, 5], season_spread=spread
    )
    assert list(table)[:4] == ["assumption", "warming", "lambda", "optimal_kappa0"]
    pd.testing.assert_frame_equal(table[list(expected)], expected, atol=2e-3, rtol=0)
    summary, main = lake.tables["summary"], table[table["assumption"] == "baseline"]
    assert main["lambda"].tolist() == pytest.approx(summary["lambda"].tolist())
    assert debipm.solve(lake.limits.warm, None, p).growth_rate == pytest.approx(1, abs=1e-4)
    at_f40 = p.replace(fishing_mortality=main["f40"].iloc[2])
    assert fishing.harvest_curve(lake.temperature + 5, None, at_f40)["spr"][0] == pytest.approx(0.4)


def test_each_warm_limit_is_that_of_a_whole_search(whitefish):
    found = whitefish.at("assumptions", 0)["warm_limit"]
    for one, limit in zip(whitefish.inputs.alternatives, found, strict=True):
        whole = debipm.viability.thermal_limits(whitefish.limits.searched, None, one.parameters)
        assert limit == pytest.approx(whole.warm or math.nan, abs=1e-3, nan_ok=True)


def test_the_opening_is_five_plain_sentences(lake):
    sentences = claims.opening(lake)
    assert len(sentences) == 5 and report.findings(lake)[:5] == sentences
    for sentence in sentences:
        assert not re.search(r"[λκ]|\. [A-Z]|\d\.\d\d", sentence)
    warming, size, fished, depth, measurement = sentences
    assert "5 °C of warming†, from 14.8 °C to 19.8 °C, the stock does worse" in warming
    today, warmed = (lake.at("assumptions", step)["mass"].iloc[0] for step in (0, 5))
    assert f"at 19.8 °C† it is {1 - warmed / today:.0%} lighter" in size
    assert f"Today fishing leaves about {lake.at('fishing', 0)['spr'].item():.0%}" in fished
    assert "15.8 °C or more" in depth and "is 14.8 °C the temperature at the depth" in depth
    assert measurement.startswith("The most useful thing to measure")


def test_findings_quote_their_own_numbers(lake):
    rows = {row.finding: row for row in claims.rows(lake, every=True)}
    rates = lake.tables["assumptions"].pivot(index="assumption", columns="warming", values="lambda")
    changes = rates[5] - rates[0]
    row = rows["With 5 °C of warming† the stock does worse (change in λ)"]
    low, high = map(float, row.range.replace("−", "-").split(" to "))
    assert row.value == f"−{-changes['baseline']:.2f}"
    assert (
        changes.min() - 0.01 < low <= changes.min() and changes.max() <= high < changes.max() + 0.01
    )
    assert (
        rows["Today the stock is under pressure to grow (λ)"].value == f"{rates[0]['baseline']:.2f}"
    )
    assert any(name.startswith("With 1 °C of cooling the stock") for name in rows)
    told = " ".join(report.findings(lake))
    assert "egg survival borrowed from Windermere" in told and "eleven Baltic areas" in told
    assert not re.search("safe|can bear|Trust", told)


def with_table(results, name, table):
    return replace(results, _tables=results.tables | {name: table})


def with_changes(results, column, main, last):
    """Results in which warming changes a column by `main`, but by `last` under one assumption."""
    table = results.tables["assumptions"]
    changes = np.full(len(table) // 3, float(main))
    changes[-1] = last
    table.loc[table["warming"] == 5, column] = table.query("warming == 0")[column].values + changes
    return with_table(results, "assumptions", table)


@pytest.mark.parametrize(
    ("main", "last", "brief", "reversal"),
    [
        (0.1, 0.2, "does better, under every assumption tried", "It holds under all"),
        (-0.3, -0.4, "does worse, under every assumption tried", "It holds under all"),
        (-0.1, 0.1, "does worse; but if the stock is", "It does better if the stock is"),
        (0.1, 0, "today, it does much the same.", "It does much the same if the stock is"),
        (0, 0.1, "does much the same; but if", "It does better if the stock is"),
        (0.1, math.nan, "does better; but if", "It has no value in the model if"),
    ],
)
def test_a_finding_holds_or_names_what_reverses_it(lake, main, last, brief, reversal):
    changed = with_changes(lake, "lambda", main, last)
    assert brief in claims.opening(changed)[0]
    assert claims.rows(changed)[1].reversal.startswith(reversal)


def test_a_level_finding_names_both_ways_in_which_it_can_go(lake):
    table = with_changes(lake, "lambda", 0, 0.2).tables["assumptions"]
    table.loc[5, "lambda"] -= 0.1
    told = claims.opening(with_table(lake, "assumptions", table))[0]
    assert re.search("much the same; but if .*, it does better, and if .*, it does worse", told)


@pytest.mark.parametrize(
    ("shift", "words"),
    [(-0.1, "eggs more"), (0.05, "growth more"), (0, "as it does"), (math.nan, "no value")],
)
def test_the_course_of_the_optimum(lake, shift, words):
    changed = with_changes(lake, "optimal_kappa0", shift, shift)
    assert words in claims.claim(changed, "optimum", 5).sentence()


@pytest.mark.parametrize(
    ("low", "high", "form", "words"),
    [
        (0.861, 1.332, ".2f", "0.86 to 1.34"),
        (-0.149, 0.301, "+.0%", "−15% to +31%"),
        (0.949999, 1.050001, ".2f", "0.95 to 1.05"),
        (0.346, math.inf, ".2f", "0.34 to no limit"),
        (math.nan, math.nan, ".1f", "–"),
    ],
)
def test_ranges_are_rounded_outwards(low, high, form, words):
    assert span(low, high, form) == words


def test_a_scenario_sizes_the_assumptions():
    sizes = {"trend_shift": 0.1, "optimum_shift": 0}
    found = report.analyse(warming=[], assumptions=sizes)
    rates = found.tables["assumptions"].set_index("assumption")["lambda"]
    assert rates["lower trend"] == pytest.approx(rates["baseline"] - 0.1, abs=1e-4)
    assert "warmer optimum" not in rates
    assert not found.tables["summary"]["untested"].any() and not claims.untested(found)


def test_water_near_the_optimum_is_marked_in_every_table(whitefish):
    assert physiology.thermal_optimum(whitefish.parameters) == pytest.approx(273.15 + 16.8)
    marked = {name: one for name, one in whitefish.tables.items() if "warming" in one}
    assert {"summary", "assumptions", "growth", "curve", "rules", "fishing"} <= set(marked)
    for table in marked.values():
        assert list(table)[-1] == "untested"
        assert table["untested"].tolist() == (11 + table["warming"] >= 14.8).tolist()
    for row in claims.rows(whitefish, every=True):
        assert "With 2 °C of warming†" not in row.finding
        assert "With 4 °C of warming " not in row.finding


def test_a_population_that_cannot_breed_gets_a_whole_report(shown):
    with collected():
        barren = report.analyse(
            warming=[], parameters={"egg_survival": 0, "fishing_mortality": 0.1}
        )
    text = " ".join(report.findings(barren))
    assert "no offspring" in text and "With" not in text
    assert not re.search(r"\bnan\b", text + shown(results=barren).text, re.I)


def test_untested_water_today_marks_each_opening_result(whitefish):
    inputs = replace(whitefish.inputs)
    vars(inputs).update(vars(whitefish.inputs), untested_from=0)
    assert all("†" in one for one in claims.opening(replace(whitefish, inputs=inputs)))


def test_each_warming_has_its_own_colour(lake):
    assert len({line["color"] for line in figures._lines(lake).values()}) == 3


def test_a_steady_stock_is_not_turned_to_decline_by_a_hair():
    found = report.analyse(CASES / "11_summers.toml")
    today = found.at("summers", 0).iloc[0]
    assert today["stochastic_lambda"] < 0.9995 < today["lambda"]
    assert claims.rows(found)[-1].finding.startswith("Today the variation between summers makes no")
    table = found.tables["summers"]
    worse = with_table(found, "summers", table.assign(stochastic_lambda=table["lambda"] - 0.02))
    assert "harms the stock" in claims.rows(worse)[-1].finding
    assert claims.rows(worse)[-1][1:] == ("−0.02", "–", "No other assumption was tried")


def test_each_cause_is_told_once_and_names_no_folder():
    path = Path("home/lake/t.csv")
    with collected() as caught:
        warn(f"{path}: skipped 1 row.", remedy=f"Mend {path}.")
        warn("Too coarse: off by 1%.", MeshWarning, cause="coarse")
        warn("In other words.", MeshWarning, cause="coarse")
        warn("Odd.", ModelWarning)
    first, *others = _once_each(caught, [path])
    assert (str(first), first.remedy) == ("t.csv: skipped 1 row. Mend t.csv.", "Mend t.csv.")
    assert list(map(str, others)) == ["Too coarse: off by 1%.", "Odd."]


def test_results_and_findings_print_on_a_windows_console(lake):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    print(lake, lake.limits, *lake.warnings, *report.findings(lake), file=console, flush=True)
    assert b"lambda" in console.buffer.getvalue()
