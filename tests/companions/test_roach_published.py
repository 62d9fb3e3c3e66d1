"""The roach model against the authors' 2019 equilibria and the claims of the 2018 paper.

Only the tests with 2019 in their name use outside numbers. The rest pin what a separate
implementation gave for each claim, whether or not the claim held.
"""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from debipm._support.checks import ZERO_CELSIUS
from debipm.companions import roach_biomass as roach
from debipm.companions.roach_biomass import CALIBRATED, COMPANION, PREDATOR_FREE_2019

CELSIUS = np.arange(12, 36.1, 0.5)


def at(celsius, parameters, **changes):
    return roach.equilibrium(celsius + ZERO_CELSIUS, parameters.replace(**changes))


def biomasses(one):
    return one.resource, one.juveniles, one.adults


def warming(parameters, c, p=0):
    parameters = parameters.replace(size_temperature=c, adult_resource_share=p)
    table = roach.continuation(CELSIUS + ZERO_CELSIUS, parameters)
    table.index = (table["temperature"] - ZERO_CELSIUS).round(1)
    return table.assign(total=table["juveniles"] + table["adults"])


def shifts(parameters, c, **changes):
    found = roach.regulation_shifts(parameters.replace(size_temperature=c, **changes), 280)
    return [one.temperature - ZERO_CELSIUS for one in found]


@pytest.mark.parametrize(
    ("temperature", "expected"),
    [
        (296.14, (0.0024266, 0.70490, 4.9081)),
        (299.08, (0.0024266, 0.53298, 3.9750)),
        (303.33, (0.0024265, 0.35859, 2.9432)),
        (307.92, (0.0024265, 0.23669, 2.1439)),
        (313.00, (0.0024264, 0.15154, 1.5230)),
        (318.82, (0.0024264, 0.092344, 1.0396)),
    ],
)
def test_the_2019_equilibria_without_the_predator(temperature, expected):
    ours = roach.equilibrium(temperature=temperature, parameters=PREDATOR_FREE_2019)
    assert biomasses(ours) == pytest.approx(expected, rel=1e-3)


def test_a_2019_equilibrium_with_a_size_temperature_interaction():
    parameters = PREDATOR_FREE_2019.replace(
        size_temperature=0.005, max_resource_activation=0, max_resource=3.4598
    )
    ours = roach.equilibrium(300.78, parameters)
    assert biomasses(ours) == pytest.approx((0.002912, 1.0334, 10.812), rel=1e-3)


def test_the_inferred_laws_give_the_2019_rates():
    lake = roach.rates(292.15)
    assert (lake.juvenile.attack, lake.adult.attack) == pytest.approx((25.9720, 9.0828), abs=5e-5)
    assert lake.adult.mortality == pytest.approx(6.2872e-4, abs=5e-9)
    assert lake.juvenile.mortality == pytest.approx(0.001067, abs=5e-7)


def test_the_2019_match_needs_the_rounded_mortality():
    unrounded = roach.equilibrium(296.14, PREDATOR_FREE_2019.replace(juvenile_mortality=None))
    assert 0.005 < 1 - unrounded.juveniles / 0.70490 < 0.006


@pytest.mark.parametrize(
    ("parameters", "celsius", "c", "expected"),
    [
        (COMPANION, 19, 0, (0.0024267, 1.0337, 6.5838)),
        (COMPANION, 28, -0.02, (0.0012321, 4.2823, 2.2804)),
        (CALIBRATED, 19, 0, (0.0024267, 0.016789, 0.10694)),
        (CALIBRATED, 28, 0.02, (0.0016080, 0.0022188, 0.061987)),
    ],
)
def test_equilibria_of_the_separate_implementation(parameters, celsius, c, expected):
    ours = at(celsius, parameters, size_temperature=c)
    assert biomasses(ours) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize("parameters", [COMPANION, CALIBRATED])
def test_reproduction_limits_at_19_degrees_whatever_c(parameters):
    first, *others = (at(19, parameters, size_temperature=c) for c in (-0.02, 0, 0.02))
    assert others == [first, first]
    assert first.limited_by == "reproduction"
    assert round(first.maturation / first.reproduction) == 697
    assert round(first.juveniles / first.adults, 3) == 0.157


def test_where_regulation_shifts():
    assert shifts(COMPANION, -0.02) == pytest.approx([32.93], abs=0.005)
    assert shifts(CALIBRATED, -0.02) == pytest.approx([34.30], abs=0.005)
    assert shifts(CALIBRATED, 0.02) == pytest.approx([9.3], abs=0.05)
    assert shifts(COMPANION, 0) == shifts(CALIBRATED, 0) == []


def test_the_shift_fixes_the_activation_energy_only_loosely():
    assert shifts(CALIBRATED, -0.02, intake_activation=1.2) == pytest.approx([34.1], abs=0.05)
    assert shifts(CALIBRATED, -0.02, intake_activation=1.8) == pytest.approx([34.5], abs=0.05)
    (low,), (high,) = (shifts(COMPANION, -0.02, metabolism_exponent=b) for b in (0.765, 0.775))
    assert (high - low) / 2 == pytest.approx(0.24, abs=0.005)


def test_the_supply_of_food_moves_neither_the_shift_nor_the_resource():
    rich = CALIBRATED.replace(max_resource=5, turnover=1)
    assert shifts(rich, -0.02) == pytest.approx(shifts(CALIBRATED, -0.02))
    assert at(25, rich).resource == pytest.approx(at(25, CALIBRATED).resource)


@pytest.mark.parametrize(
    ("parameters", "adults", "total"), [(COMPANION, 20, 23), (CALIBRATED, 22, 24)]
)
def test_with_negative_c_adults_peak_and_then_the_total(parameters, adults, total):
    table = warming(parameters, -0.02)
    assert table["stable"].all()
    assert table["adults"].idxmax() == pytest.approx(adults, abs=0.5)
    assert table["total"].idxmax() == pytest.approx(total, abs=0.5)
    assert table["juveniles"].loc[:total].is_monotonic_increasing
    juveniles_lead = table.index[table["juveniles"] > table["adults"]].min()
    assert 5.5 < shifts(parameters, -0.02)[0] - juveniles_lead < 7


@pytest.mark.parametrize(
    ("parameters", "steady", "peak", "end"),
    [(COMPANION, (0.74, 1.14), 14, 0.25), (CALIBRATED, (0.80, 1.00), 15.5, 0.26)],
)
def test_total_biomass_with_zero_and_positive_c(parameters, steady, peak, end):
    flat, falling = warming(parameters, 0), warming(parameters, 0.02)
    assert flat["stable"].all() and falling["stable"].all()
    relative = flat["total"] / flat["total"][19]
    assert (relative.min(), relative.max()) == pytest.approx(steady, abs=0.005)
    assert falling["total"].idxmax() == peak
    assert falling["total"][36] / falling["total"][19] == pytest.approx(end, abs=0.005)


@pytest.mark.parametrize(
    ("parameters", "falls"), [(COMPANION, [4.8, 1, 0.1]), (CALIBRATED, [133, 21, 3.3])]
)
def test_how_far_the_resource_falls(parameters, falls):
    resources = [warming(parameters, c)["resource"] for c in (-0.02, 0, 0.02)]
    assert [one[12] / one[36] for one in resources] == pytest.approx(falls, rel=0.01)


def test_the_resource_always_falls_only_if_feeding_is_very_sensitive():
    for energy, falls in ((1.0, False), (1.25, True), (1.42, True)):
        table = warming(CALIBRATED.replace(intake_activation=energy), 0.02)
        assert table["resource"].is_monotonic_decreasing == falls


def overcompensation(parameters, celsius, c, stage="juveniles", mortality="added_mortality"):
    def biomass(added):
        return getattr(at(celsius, parameters, size_temperature=c, **{mortality: added}), stage)

    best = minimize_scalar(lambda added: -biomass(added), bounds=(0, 0.04), options={"xatol": 1e-6})
    return -best.fun / biomass(0), best.x


@pytest.mark.parametrize(
    ("parameters", "peak", "added", "warm"),
    [(COMPANION, 2.78, 0.0032, [1.02, 3.25, 8.12]), (CALIBRATED, 2.76, 0.0031, [1.08, 3.64, 8.99])],
)
def test_juveniles_overcompensate(parameters, peak, added, warm):
    factor, mortality = overcompensation(parameters, 19, 0)
    assert factor == pytest.approx(peak, abs=0.005)
    assert mortality == pytest.approx(added, abs=1e-4)
    peaks = [overcompensation(parameters, 28, c)[0] for c in (-0.02, 0, 0.02)]
    assert peaks == pytest.approx(warm, abs=0.01)


@pytest.mark.parametrize("parameters", [COMPANION, CALIBRATED])
def test_adults_overcompensate_past_the_shift_but_the_total_never_does(parameters):
    factor, _ = overcompensation(parameters, 36, -0.02, "adults", "added_juvenile_mortality")
    assert factor == pytest.approx(1.7, abs=0.05)
    table = roach.continuation(292.15, parameters, added_mortality=np.linspace(0, 0.02, 41))
    assert (table["juveniles"] + table["adults"]).is_monotonic_decreasing


@pytest.mark.parametrize(
    ("p", "c", "celsius", "ratio"), [(0.05, 0, 19, 71), (0.05, -0.02, 12, 56), (0.1, -0.02, 12, 60)]
)
def test_the_untuned_set_misses_figure_4(p, c, celsius, ratio):
    one = at(celsius, COMPANION, size_temperature=c, adult_resource_share=p)
    assert round(one.juveniles / one.adults) == ratio


@pytest.mark.parametrize(
    ("p", "c", "warmest"),
    [(0.05, -0.02, 17.5), (0.05, 0, 14.5), (0.1, -0.02, 15.5), (0.1, -0.01, 14), (0.1, 0, 0)],
)
def test_where_adults_lead_in_the_calibrated_figure_4(p, c, warmest):
    table = warming(CALIBRATED, c, p)
    leading = table.index[table["adults"] > table["juveniles"]]
    assert leading.tolist() == CELSIUS[warmest >= CELSIUS].tolist()


@pytest.mark.parametrize(
    ("parameters", "p", "coolest"),
    [(CALIBRATED, 0.05, 25), (CALIBRATED, 0.1, 28), (COMPANION, 0.05, 30.5), (COMPANION, 0.1, 30)],
)
def test_where_a_second_stable_state_appears(parameters, p, coolest):
    table = warming(parameters, 0.02, p)
    assert table.index[table["equilibria"] == 3].min() == coolest
    warmest = table.loc[36]
    assert warmest["stable"].tolist() == [True, False, True]
    assert warmest["adults"].iloc[-1] > warmest["juveniles"].iloc[-1]


def test_the_calibrated_roach_dies_out_in_the_cold():
    assert at(11.05, CALIBRATED, size_temperature=-0.02).extinct
    assert not at(11.15, CALIBRATED, size_temperature=-0.02).extinct
