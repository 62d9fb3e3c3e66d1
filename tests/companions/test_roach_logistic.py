"""The roach on a logistic resource: equilibria, their stability, and cycles."""

import numpy as np
import pytest
from pytest import approx

from debipm import InputError, ModelWarning, UndefinedWarning
from debipm.companions import roach_biomass as roach
from debipm.companions.roach_biomass import CALIBRATED, COMPANION
from debipm.companions.roach_biomass.model import STATES, change

LOGISTIC = CALIBRATED.replace(resource_growth="logistic")
POOR = LOGISTIC.replace(max_resource=0.015, size_temperature=-0.02)
T0 = 292.15


def state_of(one):
    return np.array([getattr(one, name) for name in STATES])


def test_without_fish_both_resources_follow_the_logistic_curve():
    days = np.array([10.0, 40, 80])
    start = {"juveniles": 0, "adults": 0, "resource": 1e-3, "adult_resource": 2e-3}
    run = roach.simulate(T0, days, LOGISTIC.replace(adult_resource_ratio=2), **start)
    curve = 0.03 / (1 + 29 * np.exp(-0.1 * days))
    assert run["resource"].to_numpy() == approx(curve, rel=1e-6)
    assert run["adult_resource"].to_numpy() == approx(2 * curve, rel=1e-6)


@pytest.mark.parametrize(("share", "ratio"), [(0, 1), (0.05, 1), (0.05, 0), (0.6, 0.1), (0.3, 5)])
def test_nothing_changes_at_an_equilibrium(share, ratio):
    p = LOGISTIC.replace(adult_resource_share=share, adult_resource_ratio=ratio)
    for one in roach.equilibria(298, p):
        assert not one.extinct and state_of(one).min() >= 0
        assert change(state_of(one), roach.rates(298, p)) == approx(0, abs=1e-12)


@pytest.mark.parametrize("p", [CALIBRATED, COMPANION])
def test_the_resource_and_the_shift_do_not_depend_on_how_the_resource_grows(p):
    p = p.replace(size_temperature=-0.02)
    (usual,), (other,) = (
        roach.regulation_shifts(q) for q in (p, p.replace(resource_growth="logistic"))
    )
    assert (other.temperature, other.resource) == approx((usual.temperature, usual.resource))
    assert other.adults == approx(usual.adults * usual.resource / p.max_resource)
    assert usual.stable and not other.stable


@pytest.mark.parametrize("growth", ["semichemostat", "logistic"])
@pytest.mark.parametrize("ratio", [0, 2])
def test_the_equations_give_the_same_for_plain_floats_as_for_arrays(growth, ratio):
    changes = {"adult_resource_share": 0.1, "adult_resource_ratio": ratio, "added_mortality": 1e-3}
    lake = roach.rates(300, POOR.replace(resource_growth=growth, **changes))
    states = np.exp(np.random.default_rng(0).uniform(-9, -2, (50, 4)))
    for state, expected in zip(states.tolist(), change(states.T, lake).T, strict=True):
        assert change(state, lake) == approx(expected, rel=1e-9, abs=1e-18)


def test_enrichment_starts_a_cycle_with_the_period_of_the_eigenvalues():
    fish = LOGISTIC.replace(size_temperature=-0.02)
    poor, rich = (fish.replace(max_resource=supply) for supply in (0.005, 0.0068))
    assert roach.equilibrium(309.15, poor).stable and not roach.cycles(309.15, poor)
    with pytest.warns(ModelWarning, match="unstable.*cycles"):
        swing = roach.equilibrium(309.15, rich).eigenvalues[0].imag
    (cycle,) = roach.cycles(309.15, rich)
    assert cycle.regular and cycle.period == approx(2 * np.pi / swing, rel=0.1)


def test_a_cycle_is_where_a_plain_simulation_ends():
    (cycle,) = roach.cycles(T0, POOR)
    run = roach.simulate(T0, 4000 + cycle.path["day"], POOR)[list(STATES)]
    assert run.iloc[-1].to_numpy() == approx(run.iloc[0].to_numpy(), rel=2e-3)
    seen = run.iloc[:-1].agg(["min", "mean", "max"]).T
    assert cycle.biomass.to_numpy() == approx(seen.to_numpy(), rel=2e-3)
    # Over a period, what matures makes good what the adults lose by death and by starving.
    adult, path = roach.rates(T0, POOR).adult, cycle.path.iloc[:-1]
    losses = adult.mortality - np.minimum(adult.production(path["resource"]), 0)
    assert cycle.maturation == approx((losses * path["adults"]).mean(), rel=2e-3)
    repr(cycle).encode("cp1252")


def test_the_shift_survives_in_the_mean_flows_of_the_cycles():
    (cool,), (warm,) = (roach.cycles(kelvin, POOR) for kelvin in (303.15, 309.15))
    assert (cool.limited_by, warm.limited_by) == ("reproduction", "maturation")
    (level,) = roach.cycles(309.15, POOR.replace(size_temperature=0))
    assert level.limited_by == "reproduction"


def test_a_lake_at_rest_or_without_fish_has_no_cycle():
    assert roach.cycles(T0, CALIBRATED) == roach.cycles(285.15, POOR) == ()


def test_crashes_that_no_population_would_outlive_are_warned_of():
    with pytest.warns(ModelWarning, match="less than one animal"):
        (cycle,) = roach.cycles(301.15, LOGISTIC)
    assert cycle.biomass.loc["resource", "min"] < 1e-12
    rich = COMPANION.replace(resource_growth="logistic")
    with pytest.warns(ModelWarning, match="less than one animal"):
        roach.simulate(T0, 400, rich)
    with pytest.warns(UndefinedWarning, match="a cycle may be missing"):
        assert roach.cycles(T0, rich) == ()


@pytest.mark.filterwarnings("ignore:.*less than one animal")
def test_swings_that_never_repeat_are_called_irregular():
    with pytest.warns(ModelWarning, match="did not settle"):
        found = roach.cycles(309.15, LOGISTIC.replace(size_temperature=0.02))
    assert [cycle.regular for cycle in found] == [False, True]


def test_an_unknown_kind_of_growth():
    with pytest.raises(InputError, match="Did you mean 'semichemostat'"):
        COMPANION.replace(resource_growth="semi-chemostat")
