"""The roach model against its own equations, long simulation and bad input."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import debipm
from debipm import InputError, ModelWarning
from debipm.companions import roach_biomass as roach
from debipm.companions.roach_biomass import CALIBRATED, COMPANION
from debipm.companions.roach_biomass.model import STATES, change, jacobian

TWO_STATES = CALIBRATED.replace(size_temperature=0.02, adult_resource_share=0.05)
CYCLING = COMPANION.replace(
    newborn_ratio=0.04, turnover=0.001, max_resource=0.0035, mortality_scale=1e-4
)

roaches = st.builds(
    CALIBRATED.replace,
    size_temperature=st.floats(-0.04, 0.04),
    intake_size_temperature=st.floats(-0.01, 0.01),
    adult_resource_share=st.sampled_from([0, 1e-9, 0.05, 0.3, 1]),
    adult_resource_ratio=st.sampled_from([0, 0.5, 1, 10]),
    max_resource=st.sampled_from([0.003, 0.03, 1.7]),
    added_adult_mortality=st.sampled_from([0, 0.01]),
)
temperatures = st.floats(278, 310)


def state_of(one):
    return np.array([getattr(one, name) for name in STATES])


def end_of(temperature, parameters, days=2e6, **start):
    return roach.simulate(temperature, days, parameters, **start)[list(STATES)].to_numpy()[-1]


def printed_equations(state, T, p):
    """The gains and the losses of each state, written out as in Table 1 and Equations 1-3."""
    R, J, A, R_A = state
    dT, share = T - 292.15, p.adult_resource_share

    def r(energy):
        return math.exp(energy * dT / (8.617333e-5 * T * 292.15))

    def stage(m, food):
        tilt = p.intake_size_temperature * dT
        a = r(p.intake_activation) * 300 * (m / 41 * math.exp(1 - m / 41)) ** (0.75 + tilt) / m
        most = r(p.intake_activation) * 0.25 * m ** (0.77 + tilt) / m
        f = a / (1 + a * food / most)
        nu = 0.3 * f * food - r(0.594) * 0.0123 * m ** (0.77 + p.size_temperature * dT) / m
        return f, nu, r(0.45) * 0.0015 * m**-0.25

    f_J, nu_J, mu_J = stage(3.9, R)
    f_A, nu_A, mu_A = stage(32.4, (1 - share) * R + share * R_A)
    mu_A += p.added_adult_mortality
    grows = nu_J > mu_J / 50
    gamma = (nu_J - mu_J) / (1 - 0.00025 ** (1 - mu_J / nu_J)) if grows else 0
    delta, K = r(0.43) * 0.1, p.max_resource
    gains = [delta * K, max(nu_A, 0) * A + nu_J * J, gamma * J, delta * p.adult_resource_ratio * K]
    losses = [
        delta * R + f_J * R * J + f_A * (1 - share) * R * A,
        (gamma + mu_J) * J,
        (mu_A - min(nu_A, 0)) * A,
        delta * R_A + f_A * share * R_A * A,
    ]
    return np.array(gains), np.array(losses)


@given(temperatures, roaches, st.lists(st.floats(1e-4, 1), min_size=4, max_size=4))
def test_the_equations_are_those_printed(temperature, parameters, state):
    gains, losses = printed_equations(state, temperature, parameters)
    ours = change(np.array(state), roach.rates(temperature, parameters))
    assert ours == pytest.approx(gains - losses, rel=1e-7, abs=1e-13)


@given(temperatures, roaches)
def test_gains_equal_losses_at_every_equilibrium(temperature, parameters):
    found = roach.equilibria(temperature, parameters)
    assert len(found) in (1, 3)
    for one in found:
        gains, losses = printed_equations(state_of(one), temperature, parameters)
        assert gains == pytest.approx(losses, rel=1e-7, abs=0)
        assert state_of(one).min() >= 0
        assert one.stable or not one.extinct


@settings(max_examples=30)
@given(temperatures, roaches, st.lists(st.floats(1e-4, 1), min_size=4, max_size=4))
def test_the_jacobian_agrees_with_differences(temperature, parameters, state):
    lake, state = roach.rates(temperature, parameters), np.array(state)
    steps = np.diag(state * 1e-5)
    differences = [change(state + step, lake) - change(state - step, lake) for step in steps]
    assert jacobian(state, lake) @ steps == pytest.approx(
        np.transpose(differences) / 2, rel=1e-5, abs=1e-12
    )


def test_maturation_is_smooth_where_growth_equals_mortality():
    lake = roach.rates(292.15, COMPANION.replace(juvenile_mortality=0.01))
    assert lake.maturation(0.01) == pytest.approx(0.00120568, abs=5e-9)
    assert lake.maturation(0.02) == pytest.approx(0.01016065, abs=5e-9)
    growth = 0.01 * (1 + np.linspace(-3e-5, 3e-5, 61))
    slopes = np.diff(lake.maturation(growth)) / np.diff(growth)
    assert slopes == pytest.approx(0.5 - 1 / math.log(0.00025), rel=1e-4)


def test_juveniles_that_do_not_grow_do_not_mature():
    assert roach.rates(292.15).maturation([-1, 0, 1e-300, 1e-8]).tolist() == [0, 0, 0, 0]


def test_without_food_both_stages_waste_away():
    lake = roach.rates(292.15)
    fish = change(np.array([0.0, 2, 3, 0]), lake)[1:3]
    losses = [stage.metabolism + stage.mortality for stage in (lake.juvenile, lake.adult)]
    assert fish == pytest.approx([-2 * losses[0], -3 * losses[1]])


@pytest.mark.parametrize(
    ("temperature", "parameters"),
    [
        (292.15, COMPANION),
        (296.14, roach.PREDATOR_FREE_2019),
        (309.15, CALIBRATED.replace(size_temperature=-0.02)),
        (301.15, CALIBRATED.replace(size_temperature=0.02, added_mortality=0.005)),
        (290.15, CALIBRATED.replace(adult_resource_share=0.1, adult_resource_ratio=0.5)),
        (292.15, CALIBRATED.replace(adult_resource_share=1, adult_resource_ratio=0.1)),
    ],
)
def test_a_long_run_ends_at_the_equilibrium(temperature, parameters):
    expected = state_of(roach.equilibrium(temperature, parameters))
    assert end_of(temperature, parameters) == pytest.approx(expected, rel=1e-6)


def test_a_disturbance_fades_at_the_rate_of_the_leading_eigenvalue():
    parameters = CALIBRATED.replace(added_mortality=0.003)
    rest = roach.equilibrium(292.15, parameters)
    start = dict(zip(STATES, state_of(rest) * [1, 1.001, 1, 1], strict=True))
    gap = roach.simulate(292.15, [800, 1000], parameters, **start)["adults"] - rest.adults
    assert math.log(gap[1] / gap[0]) / 200 == pytest.approx(rest.eigenvalues[0].real, rel=0.01)


def test_the_unstable_equilibrium_parts_the_two_stable_ones():
    crowded, between, sparse = roach.equilibria(303.15, TWO_STATES)
    assert [one.stable for one in (crowded, between, sparse)] == [True, False, True]
    assert (crowded.limited_by, sparse.limited_by) == ("maturation", "reproduction")
    for nudge, expected in ((1.01, crowded), (0.99, sparse)):
        start = dict(zip(STATES, state_of(between) * [1, nudge, 1, 1], strict=True))
        assert end_of(303.15, TWO_STATES, **start) == pytest.approx(state_of(expected), rel=1e-6)


def test_one_of_several_equilibria_comes_with_a_warning():
    with pytest.warns(ModelWarning, match="3 equilibria at 303.15 K, of which 2 are stable"):
        assert roach.equilibrium(303.15, TWO_STATES) == roach.equilibria(303.15, TWO_STATES)[0]


def test_a_pair_of_equilibria_is_found_as_soon_as_it_is_born():
    cool, warm = 295.0, 300.0
    for _ in range(30):
        middle = (cool + warm) / 2
        several = len(roach.equilibria(middle, TWO_STATES)) > 1
        cool, warm = (cool, middle) if several else (middle, warm)
    _, between, sparse = roach.equilibria(warm, TWO_STATES)
    # The scan's own points are some 3% apart.
    assert between.resource == pytest.approx(sparse.resource, rel=1e-4)


def test_an_unstable_equilibrium_warns_and_a_disturbance_grows_into_cycles():
    with pytest.warns(ModelWarning, match="unstable"):
        rest = roach.equilibrium(292.15, CYCLING)
    start = dict(zip(STATES, state_of(rest) * [1, 1, 1 + 1e-5, 1], strict=True))
    run = roach.simulate(292.15, np.linspace(0, 3e4, 601), CYCLING, **start)
    gap = run["resource"] - rest.resource
    assert gap[-100:].abs().max() > 10 * gap[:100].abs().max()
    assert np.diff(gap[-200:] > 0).sum() >= 4


@pytest.mark.parametrize(
    "changes",
    [{"added_mortality": 0.1}, {"max_resource": 1e-4}, {"assimilation": 0.01}],
)
def test_extinction_is_a_result(changes):
    parameters = COMPANION.replace(**changes)
    empty = roach.equilibrium(292.15, parameters)
    assert (empty.extinct, empty.stable, empty.limited_by) == (True, True, "extinct")
    assert (empty.resource, empty.juveniles, empty.adults) == (parameters.max_resource, 0, 0)
    assert "extinct" in repr(empty)
    assert end_of(292.15, parameters, 1e5) == pytest.approx(state_of(empty), abs=1e-12)


def test_a_lake_without_fish_refills_its_resource_and_stays_without():
    run = roach.simulate(292.15, [0, 10, 1e4], juveniles=0, adults=0, resource=0)
    assert run["resource"].tolist() == pytest.approx([0, 1.7 * (1 - math.exp(-1)), 1.7])
    assert not run[["juveniles", "adults"]].to_numpy().any()


def test_a_vanishing_share_of_own_resource_changes_nothing():
    nearly = roach.equilibrium(300, COMPANION.replace(adult_resource_share=1e-14))
    assert state_of(nearly) == pytest.approx(state_of(roach.equilibrium(300)), rel=1e-6)


def test_continuation_has_a_row_for_each_equilibrium():
    calls = []
    table = roach.continuation(
        [292.15, 303.15],
        TWO_STATES,
        added_mortality=[0, 1],
        progress=lambda *call: calls.append(call),
    )
    assert table["equilibria"].tolist() == [1, 3, 3, 3, 1, 1]
    assert table["extinct"].tolist() == [False] * 4 + [True] * 2
    assert table["added_mortality"].tolist() == [0] * 4 + [1] * 2
    assert table["adults"][1:4].tolist() == [e.adults for e in roach.equilibria(303.15, TWO_STATES)]
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


@pytest.mark.parametrize("share", [0, 0.05])
def test_regulation_differs_on_the_two_sides_of_a_shift(share):
    parameters = CALIBRATED.replace(size_temperature=-0.02, adult_resource_share=share)
    (shift,) = roach.regulation_shifts(parameters)
    assert shift.maturation == pytest.approx(shift.reproduction, rel=1e-8)
    sides = roach.continuation(shift.temperature + np.array([-1e-3, 1e-3]), parameters)
    assert sides["limited_by"].tolist() == ["reproduction", "maturation"]


def test_the_edge_of_extinction_is_no_shift():
    assert roach.regulation_shifts(CALIBRATED.replace(size_temperature=-0.02), 275, 290) == ()


def test_results_are_read_only():
    rest = roach.equilibrium(292.15)
    with pytest.raises(AttributeError):
        rest.adults = 1
    with pytest.raises(ValueError, match="read-only"):
        rest.eigenvalues[0] = 1


def test_the_table_says_which_values_are_calibrated():
    table = CALIBRATED.table()
    tuned = table[table["source"].str.contains("calibrated")]
    changed = [name for name, value in CALIBRATED if value != getattr(COMPANION, name)]
    assert tuned.index.tolist() == changed
    assert all(f"{row.value}: calibrated" in row.source for row in tuned.itertuples())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: roach.equilibrium(19), "looks like Celsius"),
        (lambda: roach.equilibrium([290, 291]), "one number"),
        (lambda: roach.equilibrium(math.nan), "NaN"),
        (lambda: roach.equilibrium(290, debipm.PIKE), "must be the roach's"),
        (lambda: roach.equilibrium(290, COMPANION.replace(adult_mass=1e5)), "attack_best_mass"),
        (lambda: COMPANION.replace(adult_resource_share=1.5), "adult_resource_share"),
        (lambda: COMPANION.replace(juvenile_mass=40), "must be below adult_mass"),
        (lambda: COMPANION.replace(reference_temperature=19), "looks like Celsius"),
        (lambda: roach.continuation([]), "empty"),
        (lambda: roach.continuation(290, {}), "must be the roach's"),
        (lambda: roach.continuation(290, added_mortalty=[0]), "Did you mean 'added_mortality'"),
        (lambda: roach.continuation(290, added_mortality=[0, -1]), "added_mortality = -1"),
        (lambda: roach.regulation_shifts(coolest=300, warmest=290), "must be below warmest"),
        (lambda: roach.regulation_shifts(coolest=12), "looks like Celsius"),
        (lambda: roach.simulate(290, [5, 1]), "increasing order"),
        (lambda: roach.simulate(290, [-1, 1]), "negative"),
        (lambda: roach.simulate(290, 0), "must end after 0"),
        (lambda: roach.simulate(290, 1e12), "must end after 0 and by"),
        (lambda: roach.simulate(290, 10, adults=-1), "adults must be from 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
