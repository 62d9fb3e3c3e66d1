import pytest

from debipm import PIKE, InputError, solve
from debipm.questions.trend import with_growth_rate
from tests import oracle

FINE = PIKE.replace(mesh="graded", size_classes=200, kappa0=0.89)


def test_the_egg_survival_behind_the_growth_rate_that_the_paper_quotes():
    assert with_growth_rate(1.04, 287, FINE).egg_survival == pytest.approx(1.11e-4, rel=2e-3)


@pytest.mark.parametrize("rate", [0.8, 1.0, 1.6])
@pytest.mark.parametrize("changes", [{"egg_survival": 0}, {"fishing_mortality": 0.4}])
def test_the_oracle_grows_at_the_rate_that_was_asked(rate, changes):
    fitted = with_growth_rate(rate, 289, FINE.replace(**changes))
    assert oracle.growth_rate(289, fitted) == pytest.approx(rate, abs=2e-5)


@pytest.mark.parametrize(
    ("rate", "changes", "cause"),
    [
        (1, {"maturation_mass": 1e6}, "leave no eggs"),
        (1, {"fishing_mortality": 12}, "even if every egg survives"),
        (0.6, {}, "even if no egg survives"),
        (0.3, {}, "even if no egg survives"),
        (-0.1, {}, "even if no egg survives"),
    ],
)
def test_a_trend_that_no_egg_survival_gives_is_refused(rate, changes, cause):
    with pytest.raises(InputError, match=cause):
        with_growth_rate(rate, 287, FINE.replace(**changes))


def test_egg_survival_that_follows_temperature_is_allowed_for():
    fitted = with_growth_rate(1, 289, FINE.replace(egg_survival_temperature=0.3))
    assert solve(289, None, fitted).growth_rate == pytest.approx(1, abs=1e-5)
