"""The graded mesh, the choice of a fine one, and harvest limits that cut through a class."""

import numpy as np
import pytest

import debipm
from debipm import PIKE, MeshWarning, fishing, sizes
from debipm.questions.paths import project_path
from debipm.questions.perturbation import elasticities, split_warming
from debipm.questions.variability import stochastic_growth
from debipm.questions.viability import thermal_limits
from tests import oracle

GRADED = PIKE.replace(mesh="graded", size_classes=300)
TROUT = PIKE.replace(
    consumption_scale=0.3, age1_sd=1.5, growth_sd_scale=20, maturation_mass=60, survival="constant"
)


def rate(temperature, p):
    return debipm.landscape(temperature, None, p)["lambda"][0]


@pytest.mark.parametrize(
    ("temperature", "kappa0", "converged"),
    [(287, 0.9, 1.14844), (294.5, 0.59, 0.53307), (280, 0.9, 1.00043)],
)
def test_converged_values_of_an_independent_implementation(temperature, kappa0, converged):
    assert debipm.solve(temperature, kappa0, GRADED).growth_rate == pytest.approx(
        converged, abs=3e-5
    )


def test_300_classes_are_converged_over_the_papers_grid():
    grid = np.linspace(283.5, 294.5, 12), np.linspace(0.59, 1, 8)
    usual, fine = (
        debipm.landscape(*grid, p, survival=debipm.parameters.SURVIVAL_MODELS)["lambda"]
        for p in (GRADED, GRADED.replace(size_classes=2400))
    )
    assert (usual - fine).abs().max() < 1e-4


@pytest.mark.parametrize("p", [GRADED, GRADED.replace(growth_cv=0.1), PIKE])
def test_the_classes_tile_the_mesh(p):
    edges, mass = sizes.edges(p), sizes.mesh(p)
    assert (edges[:-1] < mass).all() and (mass < edges[1:]).all()
    assert edges[0] + np.cumsum(sizes.class_width(p) * np.ones_like(mass)) == pytest.approx(
        edges[1:]
    )


def test_the_density_per_gram_is_the_same_on_either_mesh():
    even, graded = (debipm.solve(287, None, p).by_size() for p in (PIKE, GRADED))
    mass = [150, 1000, 5000]
    densities = [
        np.interp(mass, t["mass"], t["size_structure"] / t["width"]) for t in (even, graded)
    ]
    assert densities[1] == pytest.approx(densities[0], rel=0.01)


@pytest.mark.parametrize(
    "result",
    [
        lambda p: debipm.solve(287, None, p).summary(),
        lambda p: debipm.sensitivity(287, None, p).totals[:3],
        lambda p: debipm.optimum(287, p)[["kappa0", "lambda"]],
        lambda p: debipm.optimum(287, p, fitness="r0")[["kappa0", "r0"]],
        lambda p: fishing.harvest_curve(287, None, p, fishing_mortality=0.2),
        lambda p: project_path([287, 290, 285], None, p).iloc[-1],
        lambda p: stochastic_growth(288, None, p, spread=1, years=400).growth_rate,
        lambda p: thermal_limits((287, 295), None, p).warm,
        lambda p: elasticities(287, None, p, names="assimilation")["lambda_elasticity"],
        lambda p: split_warming(290, None, p, start=287)["survival"],
    ],
)
def test_every_function_gives_the_same_on_either_mesh(result):
    assert np.ravel(result(GRADED)) == pytest.approx(np.ravel(result(PIKE)), rel=1e-3)


@pytest.mark.parametrize(
    "p", [PIKE, PIKE.replace(max_mass=2000), PIKE.replace(consumption_scale=2), TROUT]
)
def test_a_fine_mesh_gives_lambda_as_a_longer_and_finer_one_does(p):
    chosen = debipm.with_fine_mesh([285, 290], p)
    better = chosen.replace(max_mass=2 * chosen.max_mass, size_classes=4 * chosen.size_classes)
    for temperature in (285, 290):
        assert rate(temperature, chosen) == pytest.approx(rate(temperature, better), abs=1.5e-4)
    mesh = {name: getattr(p, name) for name in ("mesh", "max_mass", "size_classes")}
    assert chosen.replace(**mesh) == p


def test_where_no_mesh_is_fine_enough_it_says_so():
    with pytest.warns(MeshWarning, match="Even on 2,400 graded size classes"):
        debipm.with_fine_mesh(287, PIKE.replace(age1_sd=0.01))


@pytest.mark.parametrize("p", [PIKE, GRADED])
def test_results_are_smooth_in_a_harvest_limit(p):
    rules = [
        p.replace(fishing_mortality=1, harvest_min_length=one) for one in np.linspace(44, 46, 21)
    ]
    rates = [rate(287, rule) for rule in rules]
    for curve in (rates, [fishing.yield_per_recruit(287, None, rule) for rule in rules]):
        steps = np.abs(np.diff(curve))
        assert steps.max() < 1.5 * steps.min()


def test_the_right_values_for_limits_among_the_yearlings():
    rule = GRADED.replace(fishing_mortality=1)
    assert rate(287, rule.replace(harvest_min_length=30.25)) == pytest.approx(0.6623, abs=1e-4)
    critical = fishing.critical_fishing_mortality(287, None, rule.replace(harvest_min_length=70))
    assert oracle.growth_rate(
        287, rule.replace(harvest_min_length=70, fishing_mortality=critical, size_classes=900)
    ) == pytest.approx(1, abs=5e-5)
    assert critical == pytest.approx(2.42, abs=0.005)


@pytest.mark.parametrize(("p", "error"), [(GRADED, 0.002), (PIKE, 0.02)])
def test_the_yield_of_a_narrow_slot_is_the_integral_over_it(p, error):
    """Nearly all of it is yearlings, whose lognormal needs no mesh."""
    rule = p.replace(fishing_mortality=1, harvest_min_length=25, harvest_max_length=27)
    mass = np.linspace(*debipm.physiology.mass_at_length([25, 27]), 2001)
    mean = debipm.season.age1_mass(287)
    variance = np.log1p((PIKE.age1_sd / mean) ** 2)
    density = np.exp(-((np.log(mass / mean) + variance / 2) ** 2) / (2 * variance))
    density /= mass * np.sqrt(2 * np.pi * variance)
    hazard = 1 - np.log(oracle.survival(mass, 287, PIKE))
    expected = np.trapezoid(density * mass * -np.expm1(-hazard) / hazard, mass)
    assert expected == pytest.approx(8.13, abs=0.005)
    assert fishing.yield_per_recruit(287, None, rule) == pytest.approx(expected, rel=error)
