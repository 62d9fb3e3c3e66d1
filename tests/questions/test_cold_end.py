"""Below 279 K pike's survival is extrapolated, and whatever goes there says so."""

import pytest

import debipm
from debipm import PIKE, ExtrapolationWarning, fishing, paths, perturbation, survival, variability
from debipm.cli import run
from debipm.questions.viability import thermal_limits

pytestmark = pytest.mark.filterwarnings(
    "ignore::debipm.errors.MeshWarning", "ignore::debipm.errors.UndefinedWarning"
)
GRADED = PIKE.replace(mesh="graded", size_classes=150)
CALLS = [
    lambda t, p: debipm.solve(t, None, p),
    lambda t, p: debipm.landscape([287, t], None, p),
    lambda t, p: debipm.sweep(t, None, [p.replace(survival="size"), p], feeding_level=[1, 1.1]),
    lambda t, p: debipm.optimum([287, t], p),
    lambda t, p: debipm.sensitivity(t, None, p),
    lambda t, p: survival.annual_survival(1000, t, p),
    lambda t, p: fishing.harvest_curve(t, None, p, fishing_mortality=[0, 0.1]),
    lambda t, p: fishing.yield_per_recruit(t, None, p),
    lambda t, p: fishing.critical_fishing_mortality(t, None, p),
    lambda t, p: fishing.mortality_at_spr(t, None, p),
    lambda t, p: paths.project_path([287, t], None, p),
    lambda t, p: perturbation.elasticities(t, None, p, names="assimilation"),
    lambda t, p: perturbation.split_warming(287, None, p, start=t),
    lambda t, p: variability.stochastic_growth([287, t], None, p, years=400),
    lambda t, p: variability.stochastic_optimum(t, p, spread=0, years=400),
    lambda t, p: thermal_limits((t, 283), None, p),
]


@pytest.mark.parametrize("call", CALLS)
def test_each_function_warns_once_in_the_cold_and_only_under_the_regression(call):
    with pytest.warns(ExtrapolationWarning, match="extrapolated") as caught:
        call(277, GRADED)
    assert [one.category for one in caught].count(ExtrapolationWarning) == 1
    call(279, GRADED)
    call(277, GRADED.replace(survival="size"))


def test_a_contrast_of_survival_models_warns_if_one_of_them_is_the_regression():
    for function in (debipm.landscape, debipm.optimum):
        with pytest.warns(ExtrapolationWarning):
            function(
                277,
                parameters=GRADED.replace(survival="size"),
                survival=["size", "size-temperature"],
            )


def test_a_command_says_so(capsys):
    assert run(["landscape", "--temperature", "3C"]) == 0
    assert "extrapolated" in capsys.readouterr().err


def test_the_second_range_is_not_called_viable():
    with pytest.warns(ExtrapolationWarning, match="0.975"):
        limits = thermal_limits((274, 300))
    assert limits.viable == (limits.crossings,) == ((limits.cold, limits.warm),)
    assert limits.extrapolated[0] == pytest.approx((274, 276.4), abs=0.05)
    assert str(limits).endswith("only because survival is extrapolated there.")
    with pytest.warns(ExtrapolationWarning):
        wholly = thermal_limits((274, 276))
    assert (wholly.viable, str(wholly)[:16]) == ((), "It seems to grow")


def test_the_converged_cold_limit():
    assert thermal_limits(
        parameters=GRADED.replace(size_classes=300)
    ).cold - 273.15 == pytest.approx(6.9, abs=0.05)
