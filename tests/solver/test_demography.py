import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from debipm import Demography, InputError, ModelWarning, UndefinedWarning


def leslie(survival, fertility):
    F = np.zeros((len(fertility),) * 2)
    F[0] = fertility
    return Demography(np.diag(survival, -1), F)


@pytest.fixture
def whale():
    """Killer whales: Caswell (2001), example 5.1, as given in matpopmod's documentation."""
    U = np.diag([0, 0.9111, 0.9534, 0.9804]) + np.diag([0.9775, 0.0736, 0.0452], -1)
    return Demography(U, np.outer([1, 0, 0, 0], [0, 0.0043, 0.1132, 0]))


def test_killer_whale(whale):
    assert whale.reproductive_value == pytest.approx(
        [1.14163164, 1.19762278, 1.79386902, 0], abs=1e-8
    )
    assert whale.generation_time == pytest.approx(27.8507909, abs=1e-6)
    assert whale.life_expectancy == pytest.approx(69.4105624, abs=1e-6)


def test_a_trace_of_fertility_is_not_taken_for_maturity_in_silence(whale):
    with pytest.warns(ModelWarning, match="trace of fertility.*breeding="):
        assert whale.age_at_maturity == pytest.approx(1)
    staged = Demography(whale.U, whale.F, breeding=[0, 0, 1, 0])
    assert staged.age_at_maturity == pytest.approx(1 + 1 / (1 - 0.9111))
    assert "1.0254" in staged._repr_html_()
    with pytest.raises(InputError, match="each of the 4 classes"):
        Demography(whale.U, whale.F, breeding=[0, 1])


def test_a_chance_of_breeding_gives_the_mean_age_at_first_breeding():
    model = Demography([[0, 0], [0.5, 0.8]], [[0, 2], [0, 0]], breeding=[0, 0.25])
    assert model.age_at_maturity == pytest.approx(1 / (1 - 0.8 * 0.75))


def test_an_immortal_class_that_never_breeds_leaves_r0_alone():
    model = Demography([[0, 0, 0], [0.3, 0, 0], [0, 0.5, 1]], np.outer([1, 0, 0], [0, 5, 0]))
    assert model.net_reproductive_rate == pytest.approx(1.5)
    assert model.cohort_generation_time == pytest.approx(2)
    assert model.age_at_maturity == pytest.approx(1)
    with pytest.warns(UndefinedWarning, match="never die"):
        assert math.isnan(model.life_expectancy)


def test_an_immortal_class_that_nobody_reaches_spoils_only_its_own_life_expectancy():
    model = Demography([[0, 0, 0], [0.3, 0, 0], [0, 0, 1]], np.outer([1, 0, 0], [0, 5, 1]))
    assert (model.net_reproductive_rate, model.life_expectancy) == pytest.approx((1.5, 1.3))
    with pytest.warns(UndefinedWarning):
        assert model.remaining_life.tolist() == pytest.approx([1.3, 1, math.nan], nan_ok=True)


def test_newborns_are_known_even_if_the_old_outlast_the_breeders():
    U = [[0] * 4, [0] * 4, [0.2, 0.4, 0.3, 0], [0, 0, 0.3, 0.9]]
    model = Demography(U, np.outer([1, 0.5, 0, 0], [0, 0, 1, 0]))
    assert model.life_expectancy == pytest.approx(2.524, abs=5e-4)


def test_a_life_table_worked_by_hand():
    model = leslie([0.5, 0.4], [0, 1, 5])
    table, rate = model.life_table(3), model.growth_rate
    assert table["survivorship"].tolist() == pytest.approx([1, 0.5, 0.2, 0])
    assert table["fertility"].tolist() == pytest.approx([0, 1, 5, math.nan], nan_ok=True)
    assert 0.5 / rate**2 + 1 / rate**3 == pytest.approx(1)
    assert model.net_reproductive_rate == pytest.approx(1.5)
    assert model.life_expectancy == pytest.approx(1.7)
    assert model.cohort_generation_time == pytest.approx((2 * 0.5 + 3 * 1) / 1.5)
    assert model.mean_parent_age == pytest.approx(2 * 0.5 / rate**2 + 3 / rate**3)
    assert model.project([10, 0, 0], 2).tolist() == [[10, 0, 0], [0, 5, 0], [5, 0, 2]]


def test_age_at_maturity_counts_only_those_who_get_there():
    model = Demography([[0.5, 0], [0.1, 0.9]], [[0, 2], [0, 0]])
    assert model.age_at_maturity == pytest.approx(2)


def test_a_periodic_life_cycle():
    model = leslie([0.5, 0.5], [0, 0, 32])
    assert model.growth_rate == pytest.approx(2)
    assert model.stable == pytest.approx(np.array([16, 4, 1]) / 21)


def test_generation_time_is_continuous_at_replacement():
    times = [leslie([0.5, 0.5], [0, 1, 2 + extra]).generation_time for extra in (-1e-5, 0, 1e-5)]
    assert times == pytest.approx([2.5] * 3, abs=1e-5)


@given(st.integers(1, 7), st.integers(0, 10_000))
def test_identities_for_any_matrices(size, seed):
    rng = np.random.default_rng(seed)
    U, F = rng.random((size, size)) / size, rng.random((size, size)) ** 4
    model, change = Demography(U, F), rng.random((size, size))
    next_generation = F @ np.linalg.inv(np.eye(size) - U)
    assert model.growth_rate == pytest.approx(abs(np.linalg.eigvals(U + F)).max())
    assert model.net_reproductive_rate == pytest.approx(
        abs(np.linalg.eigvals(next_generation)).max()
    )
    assert model.stable.sum() == pytest.approx(1)
    assert model.elasticities.sum() == pytest.approx(1)
    nudged = Demography(U, F + 1e-7 * change).growth_rate - model.growth_rate
    assert nudged / 1e-7 == pytest.approx((model.sensitivities * change).sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("U", "F", "rate", "undefined"),
    [
        ([[0.3, 0], [0.2, 0.6]], np.zeros((2, 2)), 0.6, "generation_time"),
        ([[0.3, 0], [0.2, 0.6]], np.zeros((2, 2)), 0.6, "age_at_maturity"),
        ([[0.3, 0], [0.2, 0.6]], np.zeros((2, 2)), 0.6, "life_expectancy"),
        ([[0.3, 0], [0, 0.6]], [[0, 5], [0, 0]], 0.6, "age_at_maturity"),
        ([[0, 0], [0.5, 1]], [[0, 4], [0, 0]], 2, "net_reproductive_rate"),
        ([[0, 0], [0.5, 1]], [[0, 4], [0, 0]], 2, "life_expectancy"),
        ([[0, 0], [0.5, 0]], np.zeros((2, 2)), 0, "stable"),
        (np.eye(2) / 2, np.zeros((2, 2)), 0.5, "stable"),
        ([[0.5, 0], [0.2, 0.5]], np.zeros((2, 2)), 0.5, "reproductive_value"),
    ],
)
def test_what_does_not_exist_is_nan_with_a_warning(U, F, rate, undefined):
    model = Demography(U, F)
    assert model.growth_rate == pytest.approx(rate)
    with pytest.warns(UndefinedWarning):
        assert np.isnan(getattr(model, undefined)).all()


@pytest.mark.parametrize(
    ("U", "F", "message"),
    [
        ([[0.5, 0.5]], [[0, 1]], "square"),
        ([[0.5, 0.5], [0]], np.eye(2), "square"),
        (np.eye(2) / 2, np.eye(3), "must agree"),
        ([[-0.1]], [[1]], "negative"),
        ([[0.1]], [[math.nan]], "NaN"),
        ([[0.6, 0], [0.6, 0]], np.eye(2), "Column 0 of U"),
        ([["a"]], [[1]], "number"),
    ],
)
def test_bad_matrices(U, F, message):
    with pytest.raises(InputError, match=message):
        Demography(U, F)


def test_results_cannot_be_changed():
    U = np.array([[0.5]])
    model = Demography(U, [[1]])
    U[0, 0] = model.U[0, 0] = 0
    assert model.growth_rate == pytest.approx(1.5)
    with pytest.raises(ValueError, match="read-only"):
        model.stable[0] = 2
    with pytest.raises(AttributeError, match="read-only"):
        model.stable = None


def test_bad_projections(whale):
    with pytest.raises(InputError, match="4 classes"):
        whale.project([1, 2], 3)
    with pytest.raises(InputError, match="outgrows"):
        whale.project([1, 1, 1, 1], 40_000)
