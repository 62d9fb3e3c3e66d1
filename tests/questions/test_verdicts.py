import math

import pytest

from debipm import PIKE
from debipm.questions.assumptions import Finding, most_telling
from debipm.questions.assumptions.variants import Alternative

TRIED = [
    Alternative(name, f"it is {name}", measurement, PIKE)
    for name, measurement in (("given", ""), ("cold", "heat"), ("hot", "heat"), ("lean", "food"))
]


@pytest.mark.parametrize(
    ("values", "options", "reversed_by", "erased_by", "undefined_under"),
    [
        ([2, 1, 3, math.inf], {}, [], [], []),
        ([-2, -3, 1, 4], {}, ["lean", "hot"], [], []),
        ([1.1, 0.9, 1.2, 1.1], {"threshold": 1}, ["cold"], [], []),
        ([1.1, 1 - 1e-9, 1.2, 1.1], {"threshold": 1}, [], ["cold"], []),
        ([0.1, -1, 0, -0.1], {"margin": 0.2}, ["cold"], [], []),
        ([0.1, 0, 0, -0.1], {"margin": 0.2}, [], [], []),
        ([1, -1, 1, math.nan], {}, ["cold"], [], ["lean"]),
        ([math.nan, 1, 1, 1], {}, [], [], ["given"]),
    ],
)
def test_what_overturns_a_finding(values, options, reversed_by, erased_by, undefined_under):
    finding, expected = Finding(TRIED, values, **options), [reversed_by, erased_by, undefined_under]
    found = (finding.reversed_by, finding.erased_by, finding.undefined_under)
    assert [[one.name for one in some] for some in found] == expected
    assert finding.holds == (not any(expected))


def test_nothing_holds_that_was_not_tested():
    assert not Finding(TRIED[:1], [1]).holds


def test_the_range_passes_over_what_is_undefined():
    finding = Finding(TRIED, [2, math.nan, -1, math.inf])
    assert (finding.value, finding.low, finding.high) == (2, -1, math.inf)


def test_a_reversal_outweighs_a_wide_range():
    wide, reversed_ = Finding(TRIED, [5, 1, 9, 4]), Finding(TRIED, [1, 1, 9, -0.1])
    assert most_telling([wide]) == "heat"
    assert most_telling([wide, reversed_]) == "food"
    assert most_telling([Finding(TRIED, [1, 1, 1, 1])]) == ""
