"""The length-based model and the DEB-IPM on one temperature axis."""

import numpy as np
import pytest
from pytest import approx

import debipm
from debipm.companions import pike_comparison, pike_length
from debipm.model.physiology import length_at_mass


def test_287_kelvin_stands_for_windermeres_annual_mean():
    assert pike_comparison.annual_celsius(287) == 10.34
    assert pike_comparison.annual_celsius(288.5) == approx(11.84)


@pytest.mark.parametrize("temperature", [286, 289.5])
def test_parts_sum_to_the_direct_slope_in_both_models(temperature):
    table, h = pike_comparison.slopes(temperature).droplevel("temperature"), 0.005
    z = pike_comparison.annual_celsius(temperature)
    for model, solve, at in (
        ("DEB-IPM", debipm.solve, temperature),
        ("length-based", pike_length.solve, z),
    ):
        direct = (solve(at + h).growth_rate - solve(at - h).growth_rate) / (2 * h)
        assert table.loc[model].drop("total").sum() == approx(direct, abs=2e-6)
        assert table.loc[model, "total"] == approx(direct, abs=2e-6)


def test_the_survival_part_is_what_freezing_survival_takes_away():
    usual = pike_comparison.slopes(287).loc["DEB-IPM", 287]
    frozen = pike_comparison.slopes(287, debipm.PIKE.replace(survival="size")).loc["DEB-IPM", 287]
    assert frozen["survival"] == 0
    assert usual["total"] - frozen["total"] == approx(usual["survival"])


def test_a_hybrid_is_the_length_based_model_at_287_kelvin_or_if_it_borrows_nothing():
    assert pike_comparison.hybrid(287).growth_rate == approx(pike_length.solve().growth_rate)
    own = pike_length.solve(12.34).growth_rate
    assert pike_comparison.hybrid(289, []).growth_rate == approx(own)


def test_a_borrowed_age1_length_changes_by_the_budgets_centimetres():
    masses = [debipm.solve(temperature).age1_mass for temperature in (287, 289)]
    gain = np.diff(length_at_mass(masses))[0]
    p = pike_length.SET_B
    shifted = p.replace(age1_intercept=p.age1_intercept + gain - 2 * p.age1_temperature)
    expected = pike_length.solve(12.34, shifted).growth_rate
    assert pike_comparison.hybrid(289, "age1_size").growth_rate == approx(expected)


@pytest.mark.parametrize(("borrow", "best"), [("fecundity", 289.5), ("growth", 288)])
def test_borrowed_growth_puts_a_peak_in_lambda(borrow, best):
    grid = [286, 288, 289.5]
    rates = [pike_comparison.hybrid(temperature, borrow).growth_rate for temperature in grid]
    assert grid[np.argmax(rates)] == best


def test_bad_input():
    with pytest.raises(debipm.InputError, match="looks like Celsius"):
        pike_comparison.slopes([287, 10.34])
    with pytest.raises(debipm.InputError, match="Unknown rate to borrow 'survival'"):
        pike_comparison.hybrid(288, "survival")
    with pytest.raises(debipm.InputError, match="must be a Parameters"):
        pike_comparison.hybrid(288, parameters=pike_length.SET_B)
