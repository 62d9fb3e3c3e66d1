"""The two-trait model against Vindenes et al. (2016) and an independent implementation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit, logit

from debipm import Demography
from debipm.companions import pike_maternal
from debipm.companions.pike_maternal import SCENARIOS, WINDERMERE

COARSE = WINDERMERE.replace(length_classes=45)


def plain_matrices(T, x_times=1.0, y_times=1.0):
    """U and F of scenario 1 on the coarse mesh, whole and a column at a time."""
    points = np.linspace(10, 130, 45)
    starts, n = points[points < 40], len(points)

    def lognormal(at, mean, variance):
        spread = np.log(1 + variance / mean**2)
        density = stats.lognorm.pdf(at, spread**0.5, scale=mean * np.exp(-spread / 2))
        return density / density.sum()

    young = lognormal(starts, 16.42239 + 0.652947 * T, 13.19)
    U, F = np.zeros((2, n * len(starts), n * len(starts)))
    for j, y in enumerate(starts * y_times):
        for i, x in enumerate(points * x_times):
            slope = 0.4890084 - 0.00684435 * T
            held = min(x, slope / (2 * 0.003738462))
            odds = -11.81367 + slope * held - 0.003738462 * held**2 + 0.1929347 * T - 0.05 * y
            mean = np.polyval([-1.585666e-6, 4.586507e-4, -0.04543838, 2.789326, -20.49828], x)
            mean += 0.3710666 * y + 1.318291 * T - 0.01417239 * x * T - 0.004098675 * x * y
            first, variance = min(i + 1, n - 1), 11.2373 * np.exp(-0.0081063 * x)
            moves = lognormal(points[first:], max(mean, x), variance)
            U[j * n + first : (j + 1) * n, j * n + i] = expit(odds) * moves
            w = -7.258769e-3 + 2.326188e-4 * x - 6.152693e-7 * x**2
            w += 5.243521e-4 * T - 1.116501e-5 * x * T
            shift = 1500 * (w - 0.00354) + 0.7 * (T - 10.5) - 130 * (w * T - 0.00354 * 10.5)
            eggs = 0.5 * expit(-20.75 + 0.5 * x) * (-239.129 + 8.390887 * x) ** 2
            F[np.arange(len(starts)) * (n + 1), j * n + i] = (
                eggs * expit(logit(0.00028) + shift) * young
            )
    return U, F


def test_the_block_solution_is_that_of_the_dense_matrix():
    ours, dense = pike_maternal.solve(11.5, parameters=COARSE), Demography(*plain_matrices(11.5))
    np.testing.assert_allclose(ours.A, dense.A, atol=1e-12)
    np.testing.assert_allclose(ours.stable, dense.stable, atol=1e-11)
    np.testing.assert_allclose(ours.reproductive_value, dense.reproductive_value, rtol=1e-7)
    for name in ("growth_rate", "net_reproductive_rate", "mean_parent_age", "life_expectancy"):
        assert getattr(ours, name) == approx(getattr(dense, name), rel=1e-9)
    by_length = dense.elasticities.sum(axis=0).reshape(-1, 45).sum(axis=0)
    np.testing.assert_allclose(ours.by_length()["elasticity"], by_length, atol=1e-10)


def test_the_full_mesh_satisfies_the_dense_eigen_equations():
    population = pike_maternal.solve()
    A, rate = population.A, population.growth_rate
    u, v = population.stable, population.reproductive_value
    assert A.shape == (2500, 2500)
    np.testing.assert_allclose(A @ u, rate * u, rtol=0, atol=1e-13)
    np.testing.assert_allclose(v @ A, rate * v, rtol=1e-13)
    assert (u.sum(), u @ v) == approx((1, 1))


@pytest.mark.parametrize("to", ["temperature", "length", "age1_length"])
def test_parts_sum_to_the_direct_elasticity(to):
    def log_rate(factor):
        times = {"length": {"x_times": factor}, "age1_length": {"y_times": factor}}
        matrices = plain_matrices(
            11.5 * (factor if to == "temperature" else 1), **times.get(to, {})
        )
        return np.log(np.linalg.eigvals(sum(matrices)).real.max())

    direct = (log_rate(np.exp(1e-6)) - log_rate(np.exp(-1e-6))) / 2e-6
    assert pike_maternal.elasticity(11.5, parameters=COARSE, to=to).total == approx(
        direct, abs=1e-6
    )


@pytest.mark.parametrize(
    ("scenario", "rates", "immature"),
    [
        ("interaction", [1.014, 1.0485, 1.169], 0.229),
        ("egg-weight", [1.103, 1.0286, 0.947], 0.211),
        ("temperature", [0.927, 1.0543, 1.329], 0.234),
        ("constant", [1.046, 1.0543, 1.064], 0.234),
    ],
)
def test_growth_rate_and_the_elasticity_of_immature_fish(scenario, rates, immature):
    solved = [pike_maternal.solve(annual_celsius=z, scenario=scenario) for z in (9, 10.5, 12)]
    assert [one.growth_rate for one in solved] == approx(rates, abs=5e-4)
    assert solved[1].growth_rate == approx(rates[1], abs=5e-5)
    assert solved[1].by_length()["elasticity"].loc[:42].sum() == approx(immature, abs=5e-4)


ELASTICITIES = {
    "temperature": {
        "offspring_survival": [0.515, 0, 1.187, 0],
        "egg_weight": [-0.086, -0.521, 0, 0],
        "survival": [-0.396, -0.421, -0.389, -0.389],
        "growth": [0.195, 0.193, 0.195, 0.195],
        "age1_size": [0.241, 0.213, 0.249, 0.249],
        "total": [0.469, -0.536, 1.243, 0.056],
    },
    "length": {
        "survival": [1.267, 1.169, 1.294, 1.294],
        "growth": [1.062, 1.122, 1.045, 1.045],
        "fecundity": [0.616, 0.540, 0.638, 0.638],
        "egg_weight": [0.033, 0.147, 0, 0],
        "maturity": [0.028, 0.010, 0.034, 0.034],
    },
    "age1_length": {
        "survival": [-0.537, -0.530, -0.539, -0.539],
        "growth": [0.127, 0.126, 0.127, 0.127],
    },
}


@pytest.mark.parametrize("to", ELASTICITIES)
def test_the_elasticities_of_figure_5(to):
    totals = [pike_maternal.elasticity(10.5, scenario, to=to).totals for scenario in SCENARIOS]
    assert set(totals[0].index) == {*ELASTICITIES[to], "total"}
    for rate, expected in ELASTICITIES[to].items():
        assert [one[rate] for one in totals] == approx(expected, abs=5e-4), rate


@pytest.mark.parametrize(
    ("scenario", "to_temperature", "to_length"),
    [("interaction", -0.399, 1.350), ("egg-weight", -0.424, 1.245), ("constant", -0.392, 1.379)],
)
def test_the_authors_survival_terms_follow_from_their_mesh(scenario, to_temperature, to_length):
    population, p = pike_maternal.solve(10.5, scenario), WINDERMERE
    x, y = population.length, population.age1_length[:, None]

    def snapped(T):
        odds = (p.survival_length + p.survival_length_temperature * T) * x
        odds += p.survival_length_squared * x**2 + p.survival_temperature * T
        return expit(p.survival_intercept + np.maximum.accumulate(odds) + p.survival_age1 * y)

    U = population.U
    worth = population.reproductive_value @ U / U.sum(axis=0) * population.stable
    worth = worth.reshape(len(y), -1) / population.growth_rate
    per_degree = (snapped(10.5 + 1e-5) - snapped(10.5)) / 1e-5
    per_cm = np.diff(snapped(10.5)) / np.diff(x)
    assert (worth * per_degree).sum() * 10.5 == approx(to_temperature, abs=5e-4)
    assert ((worth * x)[:, :-1] * per_cm).sum() == approx(to_length, abs=5e-4)


def test_the_authors_age1_term_is_twice_ours():
    ours = [pike_maternal.elasticity(10.5, name).totals["age1_size"] for name in SCENARIOS]
    assert 2 * np.array(ours) == approx([0.483, 0.426, 0.499, 0.499], abs=5e-4)


@pytest.mark.parametrize(
    ("scenario", "intercept"),
    list(zip(SCENARIOS, [-16.00834, -11.01244, -14.48044, -8.18044], strict=True)),
)
def test_scenarios_are_centred_on_the_typical_egg(scenario, intercept):
    s = SCENARIOS[scenario]
    plain = intercept + s.egg_weight * 0.005 + s.temperature * 9 + s.interaction * 0.005 * 9
    assert pike_maternal.offspring_survival(0.00354, 10.5, scenario) == approx(0.00028)
    assert logit(pike_maternal.offspring_survival(0.005, 9, scenario)) == approx(plain, abs=5e-6)


def test_survival_ratios():
    light, heavy = pike_maternal.offspring_survival([0.002, 0.006], scenario="egg-weight")
    assert heavy / light == approx(24.5, abs=0.05)
    for scenario, ratio in (("temperature", 20.1), (pike_maternal.Scenario(temperature=0.5), 12.2)):
        cold, warm = (pike_maternal.offspring_survival(0.003, z, scenario) for z in (8, 13))
        assert warm / cold == approx(ratio, abs=0.05)


PRINTED_ROWS = {
    1.043: {"maturity_intercept": -20, "maturity_length": 0.4},
    1.053: {"age1_intercept": -63.4 + 0.0406 * 1965, "age1_temperature": 0.653},
    1.093: {
        "survival_intercept": 73.3 - 0.0437 * 1972 + 1.15,
        "survival_length": 0.489,
        "survival_length_squared": -0.00374,
        "survival_temperature": 0.193,
        "survival_length_temperature": -0.00684,
    },
    1.049: {
        "growth_intercept": -101 + 0.04078 * 1966,
        "growth_length": 2.79,
        "growth_length_squared": -0.0454,
        "growth_length_cubed": 4.59e-4,
        "growth_length_fourth": -1.59e-6,
        "growth_age1": 0.371,
        "growth_temperature": 1.32,
        "growth_length_temperature": -0.0142,
        "growth_length_age1": -0.0041,
    },
    1.758: {
        "eggs_intercept": -3.63e5 + 1.63 * 11.4 + 0.790 * 100 + 369 * 1982 - 0.094 * 1982**2,
        "eggs_length": -81.5 + 0.0543 * 1982,
    },
}


@pytest.mark.parametrize(("rate", "row"), PRINTED_ROWS.items(), ids=map(str, PRINTED_ROWS))
def test_each_printed_row_in_turn(rate, row):
    printed = pike_maternal.solve(10.5, "constant", WINDERMERE.replace(**row))
    assert printed.growth_rate == approx(rate, abs=5e-4)


@pytest.mark.filterwarnings("ignore::debipm.errors.MeshWarning")
def test_printed_survival_without_its_centring_term():
    row = {**PRINTED_ROWS[1.093], "survival_intercept": 73.3 - 0.0437 * 1972}
    printed = pike_maternal.solve(10.5, "constant", WINDERMERE.replace(**row))
    assert printed.growth_rate == approx(0.62, abs=5e-3)


def test_a_four_times_finer_mesh_hardly_matters():
    fine = pike_maternal.solve(parameters=WINDERMERE.replace(length_classes=400))
    assert pike_maternal.solve().growth_rate - fine.growth_rate == approx(0.0006, abs=5e-5)


def test_no_fish_is_shorter_than_it_was_at_age_1_and_most_mature_at_2():
    population = pike_maternal.solve()
    table = population.by_traits()
    assert table.query("length < age1_length")["stable"].sum() == 0
    assert table.groupby("length")["stable"].sum().tolist() == approx(
        population.by_length()["stable"].tolist()
    )
    assert round(population.age_at_maturity) == 2  # Frost and Kipling, as cited by the paper


def test_vital_rates_are_those_in_the_kernel():
    U, F = plain_matrices(9)
    rates = pike_maternal.vital_rates(9, parameters=COARSE, age1_length=10)
    np.testing.assert_allclose(rates["survival"], U.sum(axis=0)[:45])
    np.testing.assert_allclose(rates["daughters"], F.sum(axis=0)[:45])
    spawners = rates.loc[29:]
    product = spawners[["maturity", "eggs", "offspring_survival"]].prod(axis=1)
    np.testing.assert_allclose(spawners["daughters"], product / 2)
    assert rates.loc[:28, ["eggs", "egg_weight"]].isna().all(axis=None)
    assert np.interp(0.5, rates["maturity"], rates.index) == approx(41.5, abs=0.1)
