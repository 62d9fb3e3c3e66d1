"""Proposed fishing rules in a report. The files in CASES are made up."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from debipm import InputError, ModelWarning, fishing, report
from debipm.report import claims, sections

CASES = Path(__file__).with_name("cases")
QUICK = {"optimum_shift": 0, "trend_shift": 0, "season_spread": 0, "food_shortfall": 0}
NUMBERS = ["spr", "relative_catch", "mean_length"]


def compared(results, p, **more):
    rules = results.inputs.scenario.rules
    return fishing.compare_rules(results.temperature, None, p, rules=rules, **more)


def test_the_table_is_the_librarys_with_ranges_over_the_stress_tests(whitefish):
    table = whitefish.tables["rules"]
    assert list(table)[:5] == ["rule", "warming", *NUMBERS]
    assert table["rule"].tolist() == ["today", "40 cm minimum", "Twice the effort"] * 3
    each = [
        compared(whitefish, one.parameters, warming=[0, 2, 4])[NUMBERS]
        for one in whitefish.inputs.alternatives
    ]
    pd.testing.assert_frame_equal(table[NUMBERS], each[0])
    by_row = pd.concat(each).groupby(level=0)
    for name in NUMBERS:
        assert table[f"{name}_low"].tolist() == pytest.approx(by_row[name].min().tolist())
        assert table[f"{name}_high"].tolist() == pytest.approx(by_row[name].max().tolist())
    assert (table.query("rule == 'today'")["relative_catch"] == 1).all()


def test_the_map_shows_the_catch_both_lines_and_each_rule(whitefish, shown):
    (ax,) = shown(sections.fishing, whitefish).panels.values()
    points = {one.get_label().strip(): one.get_xydata().tolist() for one in ax.lines}
    assert points == {
        "40%: Now (11.0 °C)": [],
        "40%: +4 °C (15.0 °C)†": [],
        "today": [[35, 0.15]],
        "40 cm minimum": [[40, 0.15]],
        "Twice the effort": [[35, 0.3]],
    }
    shades, *lines = ax.collections
    assert shades.zmax == whitefish.at("rule_map", 0)["relative_catch"].max()
    for line, step in zip(lines, (0, 4), strict=True):
        for length, level in line.get_paths()[0].vertices[::4]:
            p = whitefish.parameters.replace(harvest_min_length=length, fishing_mortality=level)
            spr = fishing.harvest_curve(whitefish.temperature + step, None, p)["spr"].item()
            assert spr == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize(
    ("rows", "brief", "full"),
    [
        ("warming == 99", "survives warming, steepness and the other assumptions.", "assumptions."),
        ("warming == 4", "but changes with warming.", "changes with 4 °C of warming†."),
        ("steepness == 0.5", "but changes with steepness.", "changes at a steepness of 0.5."),
        (
            "assumption == 'higher mortality' and warming == 2",
            "survives warming and steepness, but changes with the other assumptions.",
            "changes with 2 °C of warming if natural mortality is 30% higher.",
        ),
    ],
)
def test_the_ranking_survives_or_names_what_upsets_it(whitefish, rows, brief, full):
    tests = whitefish.tables["rule_tests"]
    tests.loc[tests.eval(f"rule == '40 cm minimum' and {rows}"), "relative_catch"] = 1.05
    told = claims.ranking(replace(whitefish, _tables=whitefish.tables | {"rule_tests": tests}))
    assert told[0].startswith("The proposal that lands most, “Twice the effort”")
    assert "“Twice the effort”, today's rule, “40 cm minimum”" in told[2]
    assert told[0].endswith(brief) and told[1].endswith(full)


def test_a_change_to_a_saved_fishery_is_a_proposal():
    with pytest.warns(ModelWarning, match="the change as a proposal"):
        found = report.analyse(CASES / "08_new_limit.toml")
    today = found.at("rules", 0).set_index("rule")
    assert today["harvest_min_length"].to_dict() == {"today": 35, "Proposal": 45}
    assert today["spr"]["Proposal"] > today["spr"]["today"]
    assert found.at("summary", 0)["lambda"].item() == pytest.approx(1, abs=1e-3)
    told = " ".join(report.findings(found))
    assert "“Proposal” lands" in told and "0.3% a year" not in told


def test_an_unfished_stock_takes_its_best_rule_as_the_base(shown):
    rules = [
        {"name": "<b>$light$", "fishing_mortality": 0.05},
        {"name": "_slot", "fishing_mortality": 0.3, "harvest_min_length": 50},
    ]
    found = report.analyse(warming=[], rules=rules, assumptions=QUICK)
    table = found.tables["rules"]
    assert table["relative_catch"][[0, 2]].tolist() == [0, 1] and set(table["base"]) == {"_slot"}
    page = shown(results=found)
    assert "Catch (_slot = 1)" in page.visible and "today: no fishing" in page.visible
    assert "fishing leaves about" not in page.text and "<b>$" not in page.html
    assert "<b>$light$" in page.visible and "_slot" in page.visible


def test_a_fishery_that_cannot_last_is_said_to(shown):
    with pytest.warns(ModelWarning, match="could not sustain the stock"):
        found = report.analyse(warming=[], parameters={"fishing_mortality": 1.5}, assumptions=QUICK)
    assert found.tables["rules"]["spr"].item() < 0.25 / 3
    assert "too few to sustain the stock" in " ".join(claims.opening(found))
    assert "could not sustain the stock" in shown(results=found).visible


def test_fish_that_spawn_at_age_1_get_no_verdict_on_fishing(shown):
    rules = [{"name": "12 cm", "harvest_min_length": 12}]
    with pytest.warns(ModelWarning, match="age 1"):
        found = report.analyse(CASES / "14_age1_spawners.toml", rules=rules, assumptions=QUICK)
    assert claims.NO_FISHING_VERDICT in claims.opening(found)
    assert "rules" not in found.tables
    for text in (" ".join(report.findings(found)), shown(results=found).text):
        assert "SPR" not in text and "40%" not in text.replace("−40%", "")


def test_a_mistyped_rule_is_named():
    with pytest.raises(InputError, match=r"Rule 'a'.*Did you mean 'harvest_min_length'"):
        report.analyse(
            warming=[], rules=[{"name": "a", "harvest_min_lenght": 3}], assumptions=QUICK
        )
