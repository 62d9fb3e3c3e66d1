"""Far from the defaults, the fast path and the full kernel against the plain dense oracle."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import debipm
from debipm import PIKE, season
from debipm.model.parameters import SURVIVAL_MODELS
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::debipm.errors.ModelWarning")

temperatures = st.floats(275, 300)


@st.composite
def budgets(draw):
    """Other exponents, on either side of each other, with rates at 1 kg kept within reason."""
    eating, upkeep = draw(st.floats(0.3, 0.9)), draw(st.floats(0.5, 1))
    return PIKE.replace(
        consumption_exponent=eating,
        consumption_scale=draw(st.floats(5, 40)) / 1000**eating,
        maintenance_exponent=upkeep,
        maintenance_scale=draw(st.floats(1, 8)) / 1000**upkeep,
        kappa0=draw(st.floats(0.05, 1)),
        kappa_m=draw(st.just(math.inf) | st.floats(0.1, 10)),
        season_days=draw(st.integers(30, 365)),
        season_spread=draw(st.just(0) | st.floats(1, 6)),
        maturation_mass=draw(st.floats(0, 3000)),
        reserve=draw(st.sampled_from(["continuous", "daily"])),
    )


@st.composite
def fishes(draw):
    return draw(budgets()).replace(
        survival=draw(st.sampled_from([*SURVIVAL_MODELS, "lorenzen"])),
        egg_survival=10 ** draw(st.floats(-7, -2)),
        growth_sd_scale=draw(st.floats(60, 600)),
        growth_sd_exponent=draw(st.floats(-2e-4, 2e-5)),
        fishing_mortality=draw(st.sampled_from([0, 0, 0.5])),
        harvest_min_length=45,
        max_mass=draw(st.floats(5000, 30000)),
        size_classes=draw(st.integers(40, 300)),
        mesh=draw(st.sampled_from(["even", "graded"])),
        first_season=draw(st.floats(0.2, 1.5)),
        age1_cv=draw(st.sampled_from([0, 0.35])),
        growth_cv=draw(st.sampled_from([0, 0.12])),
        mortality_factor=draw(st.floats(0.7, 1.5)),
        mortality_temperature=draw(st.floats(0, 0.1)),
        feeding_temperature=draw(st.floats(-0.03, 0)),
    )


@settings(max_examples=30)
@given(temperatures, budgets())
def test_season(temperature, fish):
    start = np.geomspace(5, 30000, 40)
    mass, reserve, age1 = oracle.season(start, temperature, fish, steps_per_day=4)
    ours = season.grow(start, temperature, fish)
    np.testing.assert_allclose(ours.mass, mass, rtol=2e-6, atol=1e-4)
    # The oracle places the moment of maturity by a straight line within its step.
    np.testing.assert_allclose(ours.reserve, reserve, rtol=1e-5, atol=1e-3)
    assert season.age1_mass(temperature, fish) == pytest.approx(age1, rel=1e-5, abs=1e-6)


@settings(max_examples=40)
@given(temperatures, fishes())
def test_growth_rate_and_eigenvectors(temperature, fish):
    matrix = oracle.kernel(temperature, fish, steps_per_day=2)
    expected = np.linalg.eigvals(matrix).real.max()
    population = debipm.solve(temperature, parameters=fish)
    assert debipm.landscape(temperature, parameters=fish)["lambda"][0] == pytest.approx(
        expected, rel=1e-5
    )
    assert population.growth_rate == pytest.approx(expected, rel=1e-5)
    stable, value = population.stable, population.reproductive_value
    if not np.isnan(value).any():
        A, rate = population.A, population.growth_rate
        np.testing.assert_allclose(A @ stable, rate * stable, atol=1e-9)
        np.testing.assert_allclose(value @ A, rate * value, atol=1e-9 * value.max())


@pytest.mark.parametrize(
    ("temperature", "changes"),
    [
        (275, {}),
        (300, {}),
        (297, {"kappa0": 0.3}),
        (287, {"kappa0": 0.05}),
        (287, {"egg_survival": 1e-9}),
        (291, {"maintenance_size_temperature": 0.02, "feeding_level": 0.7}),
        (287, {"fishing_mortality": 2, "harvest_min_length": 50, "harvest_max_length": 75}),
    ],
)
def test_pike_in_trouble(temperature, changes):
    fish = PIKE.replace(size_classes=500, **changes)
    expected = np.linalg.eigvals(oracle.kernel(temperature, fish)).real.max()
    assert debipm.landscape(temperature, parameters=fish)["lambda"][0] == pytest.approx(
        expected, rel=1e-5
    )


def test_a_large_mesh_is_solved_through_its_table():
    fish = PIKE.replace(size_classes=5000)
    population = debipm.solve(287, parameters=fish)
    matrix = oracle.kernel(287, fish, steps_per_day=8)
    assert population._table is not None
    assert np.abs(population.U[1:] - matrix[1:]).sum(axis=0).max() < 1e-4
    np.testing.assert_allclose(
        matrix @ population.stable,
        population.growth_rate * population.stable,
        rtol=1e-5,
        atol=1e-12,
    )
    usual = debipm.solve(287)
    assert population.summary().tolist() == pytest.approx(usual.summary().tolist(), rel=1e-4)
    fine, coarse = (debipm.sensitivity(287, parameters=p).totals for p in (fish, PIKE))
    assert fine.tolist() == pytest.approx(coarse.tolist(), abs=1e-3)


def test_the_approach_to_the_mass_where_growth_stops():
    rates, days = oracle.budget(291, PIKE), np.array([0, 100, 1000, 5000, 50_000])
    exact = solve_ivp(
        lambda _, state: rates(state[0]),
        days[[0, -1]],
        [500, 0],
        t_eval=days,
        rtol=1e-10,
        atol=1e-8,
    )
    ours = season.grow(500, 291, days=days)
    np.testing.assert_allclose([ours.mass, ours.reserve], exact.y, rtol=1e-6, atol=1e-9)


def test_simulated_individuals():
    """A cohort of simulated fish, which knows no mesh, lives the life that the kernel gives it."""
    rng, fish = np.random.default_rng(1), PIKE

    def scatter(mean, sd):
        variance = np.log1p((sd / mean) ** 2)
        return rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance))

    grid = np.geomspace(1, 30000, 2000)
    next_mass, reserve, age1 = oracle.season(grid, 289, fish)
    batches, each, ages = 20, 50_000, np.arange(1, 40)
    mass, batch = (
        scatter(np.full(batches * each, age1), fish.age1_sd),
        np.repeat(np.arange(batches), each),
    )
    alive, eggs = [], []
    for _ in ages:
        alive.append(np.bincount(batch, minlength=batches))
        survives = rng.random(len(mass)) < oracle.survival(mass, 289, fish)
        mass, batch = mass[survives], batch[survives]
        eggs.append(np.bincount(batch, np.interp(mass, grid, reserve) / 2 / fish.egg_mass, batches))
        mean = np.interp(mass, grid, next_mass)
        mass = scatter(mean, fish.growth_sd_scale * np.exp(fish.growth_sd_exponent * mean))

    population, per_egg = debipm.solve(289), fish.egg_survival / each
    for simulated, expected in (
        (np.sum(eggs, axis=0) * per_egg, population.net_reproductive_rate),
        (population.growth_rate ** -(ages + 1.0) @ eggs * per_egg, 1),
        (alive[4] * per_egg, population.life_table()["survivorship"][5]),
    ):
        standard_error = simulated.std(ddof=1) / np.sqrt(batches)
        assert standard_error < 0.01 * expected
        assert abs(simulated.mean() - expected) < 4 * standard_error
