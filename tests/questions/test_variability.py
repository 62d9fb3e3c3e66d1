import math

import numpy as np
import pytest

import debipm
from debipm import PIKE, InputError, MeshWarning, ModelWarning, UndefinedWarning, variability
from debipm.questions.paths import project_path
from debipm.questions.variability import Climate, Summers, stochastic_growth, stochastic_optimum
from debipm.solver.growth_table import GrowthTables
from tests import oracle

SERIES = [284.0, 287.0, 287.0, 292.0]
# Wide distributions on a short mesh: full matrices are cheap, and no mesh warning arises.
SMALL = PIKE.replace(size_classes=250, max_mass=6000, kappa_m=0.2, maturation_mass=600)


def log_totals(matrices, start):
    """The logarithm of the population after each plain product."""
    numbers, logs = start, [0.0]
    for matrix in matrices:
        numbers = matrix @ numbers
        logs.append(logs[-1] + math.log(numbers.sum()))
        numbers /= numbers.sum()
    return np.array(logs)


@pytest.mark.parametrize(
    "arguments", [{"temperature": 289, "spread": 0}, {"temperature": [289] * 3}]
)
def test_equal_summers_give_the_logarithm_of_lambda(arguments):
    result = stochastic_growth(kappa0=0.85, **arguments)
    assert result.growth_rate == pytest.approx(debipm.solve(289, 0.85).growth_rate, rel=1e-6)
    assert (result.standard_error, result.spread, result.temperature) == (0, 0, 289)


def test_the_simulation_tends_to_the_same_limit():
    result = stochastic_growth(289, 0.85, spread=1e-3)
    assert result.growth_rate == pytest.approx(debipm.solve(289, 0.85).growth_rate, rel=1e-6)


@pytest.mark.parametrize(
    ("p", "size"),
    [(PIKE.replace(fishing_mortality=0.3, harvest_min_length=45), 56), (SMALL, 384)],
)
def test_small_matrices_follow_the_full_ones_through_the_same_summers(p, size):
    climate = Climate(np.array([284.0, 287.0, 292.0]), np.array([0.25, 0.5, 0.25]))
    full = [oracle.kernel(temperature, p) for temperature in climate.temperature]
    # The same long run of years opens and closes the stretch that is compared. Both ends then
    # have one structure, and it does not matter how the population is counted.
    generator = np.random.default_rng(1)
    frame, middle = generator.integers(3, size=80), generator.integers(3, size=140)
    kinds = np.r_[frame, middle, frame]
    plain = np.diff(log_totals((full[kind] for kind in kinds), np.ones(len(full[0]))))
    small = Summers(climate, p.kappa0, p, GrowthTables(p), (3, size)).yearly_growth(kinds)
    assert small[80:].mean() == pytest.approx(plain[80:].mean(), abs=2e-5)


def plain_estimate(matrices, controls, expected_control):
    """ln λₛ from plain products in 20 batches, less the part that `controls` explains."""
    growth = np.diff(log_totals(matrices, np.ones(SMALL.size_classes + 1)))
    growth, controls = (x[100:].reshape(20, -1, *x.shape[1:]).mean(1) for x in (growth, controls))
    design = np.column_stack([np.ones(20), controls - expected_control])
    fit, squares = np.linalg.lstsq(design, growth, rcond=None)[:2]
    variance = squares[0] / (20 - design.shape[1]) * np.linalg.inv(design.T @ design)[0, 0]
    return fit[0], math.sqrt(variance)


@pytest.mark.parametrize("normal", [True, False])
def test_the_estimate_agrees_with_a_long_plain_product(normal):
    generator = np.random.default_rng(2)
    if normal:  # rounded to a quarter of a kelvin, which adds 0.25² / 12 to the variance
        drawn = generator.normal(288, math.sqrt(2**2 - 0.25**2 / 12), 40_100)
        years, moments = np.round(4 * drawn) / 4, [0, 4]
        result = stochastic_growth(288, None, SMALL, spread=2)
    else:
        years, moments = generator.choice(SERIES, 40_100), [-0.5, 8.5]
        result = stochastic_growth(SERIES, None, SMALL)
    full = {one: oracle.kernel(one, SMALL) for one in np.unique(years)}
    controls = np.column_stack([years - 288, (years - 288) ** 2])
    plain, error = plain_estimate(map(full.get, years), controls, moments)
    error = math.hypot(error, result.standard_error)
    assert abs(result.log_growth_rate - plain) < 3 * error
    assert math.log(result.constant_growth_rate) - plain > 30 * error


def test_a_few_summers_keep_the_moments_and_the_range_of_many():
    values = np.sort(285 + np.random.default_rng(3).gamma(2, 1, 500))
    few = Climate(values, np.full(500, 1 / 500)).condensed(7)
    assert len(few.temperature) == 7
    assert values[0] <= few.temperature[0] < few.temperature[-1] <= values[-1]
    for power in range(14):
        assert few.chance @ (few.temperature - 285) ** power == pytest.approx(
            np.mean((values - 285) ** power)
        )


def test_the_standard_error_is_the_scatter_between_seeds():
    results = [stochastic_growth(SERIES, years=2000, seed=seed) for seed in range(30)]
    scatter = np.std([result.log_growth_rate for result in results], ddof=1)
    # From 30 values a standard deviation is known to 13%; this allows three times that.
    assert scatter == pytest.approx(np.mean([one.standard_error for one in results]), rel=0.4)
    assert stochastic_growth(SERIES, years=2000, seed=7) == results[7]


def test_a_resolution_that_is_too_low_is_refined_or_reported(monkeypatch):
    exact = stochastic_growth(287, spread=2)
    monkeypatch.setattr(variability, "_RESOLUTIONS", ((2, 12), *variability._RESOLUTIONS))
    assert stochastic_growth(287, spread=2) == exact
    monkeypatch.setattr(variability, "_RESOLUTIONS", ((2, 12), (3, 16)))
    with pytest.warns(ModelWarning, match="may be off by"):
        stochastic_growth(287, spread=2)


def test_the_optimum_without_spread_is_the_deterministic_one():
    assert stochastic_optimum(289, spread=0, years=400).kappa0 == pytest.approx(
        debipm.optimum(289)["kappa0"][0], abs=2e-4
    )


def test_the_optimum_beats_its_neighbours_and_hardly_depends_on_the_seed():
    best = stochastic_optimum(SERIES)
    assert best == stochastic_growth(SERIES, best.kappa0)
    for shift in (-0.002, 0.002):
        assert stochastic_growth(SERIES, best.kappa0 + shift).growth_rate < best.growth_rate
    assert stochastic_optimum(SERIES, seed=1).kappa0 == pytest.approx(best.kappa0, abs=1e-3)


def test_an_optimum_on_a_bound_says_so():
    best = stochastic_optimum(SERIES, years=400, bounds=(0.7, 0.8))
    assert (best.kappa0, best.boundary) == (0.8, True)


def test_fish_that_cannot_reproduce_have_no_optimum():
    barren = PIKE.replace(egg_survival=0, survival="constant")
    with pytest.warns(UndefinedWarning, match="κ₀. is undefined"):
        best = stochastic_optimum(SERIES, barren, years=400)
    assert math.isnan(best.kappa0)
    assert best.growth_rate == pytest.approx(barren.constant_survival)


def test_a_population_that_dies_at_once_has_no_growth_rate():
    doomed = SMALL.replace(survival="constant", constant_survival=0, size_classes=50)
    with pytest.warns(UndefinedWarning, match="dies out"):
        assert math.isnan(stochastic_growth(SERIES, None, doomed).log_growth_rate)


@pytest.mark.parametrize("function", [stochastic_growth, stochastic_optimum, project_path])
def test_a_coarse_mesh_is_reported_once(function):
    with pytest.warns(MeshWarning, match="too coarse") as caught:
        function(SERIES, parameters=PIKE.replace(size_classes=250))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spread": None}, "one mean temperature and its spread"),
        ({"temperature": SERIES}, "no spread"),
        ({"temperature": [13, 14], "spread": None}, "Celsius"),
        ({"temperature": [287, math.nan], "spread": None}, "NaN"),
        ({"spread": -1}, "negative"),
        ({"spread": 8}, "too wide"),
        ({"years": 10}, "years"),
        ({"seed": -1}, "seed"),
        ({"kappa0": 0}, "kappa0"),
        ({"parameters": {}}, "Parameters"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        stochastic_growth(**{"temperature": 287, "spread": 1, **arguments})


def test_a_constant_path_grows_by_lambda_from_one_fish():
    table, rate = project_path([287] * 5), debipm.solve(287).growth_rate
    assert table["year"].tolist() == list(range(6))
    assert table["fish"].tolist() == pytest.approx(rate ** np.arange(6))
    assert table["lambda"][1:].tolist() == pytest.approx([rate] * 5)


def test_a_path_is_the_plain_product_in_order():
    path, shares, mass = [285, 291, 288], [0.9, 0.8, 1.0], debipm.solve(287).mass
    numbers = start = np.r_[1e4, np.exp(-mass / 1000)]
    for temperature, share in zip(path, shares, strict=True):
        numbers = oracle.kernel(temperature, PIKE.replace(kappa0=share)) @ numbers
    last = project_path(path, shares, initial=start).iloc[-1]
    assert last[["eggs", "fish", "biomass"]].tolist() == pytest.approx(
        [numbers[0], numbers[1:].sum(), mass @ numbers[1:]], rel=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kappa0": [0.8, 0.9]}, "each of the 4 years"),
        ({"initial": [1, 2]}, "1000 size classes"),
        ({"initial": np.full(1001, 1e302)}, "outgrows"),
    ],
)
def test_a_bad_path_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        project_path(SERIES, **arguments)
