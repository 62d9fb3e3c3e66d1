"""The model against other people's results: the authors' archive and R model, and checks."""

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import PIKE, survival
from debipm.model.parameters import SURVIVAL_MODELS

DAILY = PIKE.replace(reserve="daily")


@pytest.fixture(scope="module")
def archive(reference):
    """The authors' 5,670 values of λ, with ours beside them."""
    files = [reference(f"archive/Res_lam_{number}_2022-10-07.txt") for number in (1, 2, 3)]
    theirs = pd.concat(
        pd.read_csv(file).assign(survival=model)
        for file, model in zip(files, SURVIVAL_MODELS, strict=True)
    ).rename(columns={"T": "temperature", "kappa": "kappa0"})
    grid = [np.unique(theirs[name]) for name in ("temperature", "kappa0")]
    with pytest.warns(debipm.MeshWarning, match="too coarse"):  # in the grid's bottom corners
        ours = debipm.landscape(*grid, DAILY, survival=SURVIVAL_MODELS)
    return ours.merge(theirs, validate="one_to_one")


def test_archived_growth_rates(archive):
    error = (archive["lambda"] - archive["Lambda"]).abs()
    assert len(error) == 5670
    assert (error < 2e-5).mean() >= 0.99
    assert error.max() < 2e-3


def test_archived_best_allocations(archive):
    groups = archive.groupby(["survival", "temperature"])
    assert groups.ngroups == 135
    assert groups["lambda"].idxmax().equals(groups["Lambda"].idxmax())


def test_vital_rates_of_the_r_model(reference):
    theirs = pd.read_csv(reference("vital_rates_287K_kappa090.csv"))
    ours = debipm.solve(287, 0.9, DAILY)
    close = np.testing.assert_allclose
    close(ours.mass, theirs["mass"], rtol=1e-8)
    # Their integrator works to about 1e-6, and they snap the peak of survival to the mesh.
    close(ours.next_mass, theirs["mean_next_mass"], rtol=1e-5)
    close(ours.fecundity, theirs["fecundity"], rtol=1e-5)
    close(ours.survival, theirs["survival"], rtol=1e-5)
    close(ours.age1_share, theirs["age1_share"], atol=1e-5)
    close(ours.stable[1:], theirs["stable"], rtol=1e-3, atol=1e-12)
    close(ours.reproductive_value[1:], theirs["reproductive_value"], rtol=1e-4)
    assert ours.stable[0] == pytest.approx(0.999809277, abs=1e-8)
    assert ours.reproductive_value[0] == pytest.approx(0.197425520, rel=1e-4)


@pytest.mark.parametrize(
    ("temperature", "best", "growth_rate"),
    [
        (285, [0.92, 0.91, 0.76], 1.099482),
        (287, [0.90, 0.90, 0.76], 1.149692),
        (289, [0.88, 0.89, 0.75], 1.155265),
        (291, [0.86, 0.88, 0.76], 1.070805),
    ],
)
def test_best_grid_point_with_the_daily_reserve(temperature, best, growth_rate):
    table = debipm.landscape(temperature, np.arange(72, 97) / 100, DAILY, survival=SURVIVAL_MODELS)
    tops = table.loc[table.groupby("survival", sort=False)["lambda"].idxmax()]
    assert tops["kappa0"].tolist() == best
    assert tops["lambda"].iloc[0] == pytest.approx(growth_rate, abs=2e-5)


@pytest.mark.parametrize(
    ("temperature", "kappa0", "parameters", "parts", "tolerance"),
    [
        (287, 0.90, DAILY, [0.854, -1.331, 0.408], 0.003),
        (289, 0.88, DAILY, [1.038, -1.534, 0.407], 0.003),
        (291, 0.86, DAILY, [1.058, -1.456, 0.390], 0.003),
        (287, 0.90, PIKE, [0.8521, -1.3028, 0.4076], 2e-4),
        (289, 0.88, PIKE, [1.0356, -1.4862, 0.4062], 2e-4),
    ],
)
def test_contributions(temperature, kappa0, parameters, parts, tolerance):
    result = debipm.sensitivity(temperature, kappa0, parameters)
    assert result.totals.iloc[:3].tolist() == pytest.approx(parts, abs=tolerance)


@pytest.mark.parametrize(
    ("temperature", "best", "at_best", "kappa0", "growth_rate", "r0"),
    [
        (287, 0.8950, 1.148546, 0.90, 1.148438, 2.1902),
        (289, 0.8758, 1.153865, 0.88, 1.153772, 1.9184),
    ],
)
def test_continuous_reserve(temperature, best, at_best, kappa0, growth_rate, r0):
    top, population = debipm.optimum(temperature).iloc[0], debipm.solve(temperature, kappa0)
    assert top["kappa0"] == pytest.approx(best, abs=1e-4)
    assert top["lambda"] == pytest.approx(at_best, abs=1e-6)
    assert population.growth_rate == pytest.approx(growth_rate, abs=1e-6)
    assert population.net_reproductive_rate == pytest.approx(r0, abs=1e-4)


def test_mesh_convergence():
    with pytest.warns(debipm.MeshWarning, match="too coarse"):
        rates = debipm.sweep(287, 0.9, size_classes=[250, 500, 1000, 2000])["lambda"]
    errors = rates - rates[3]
    assert errors[0] == pytest.approx(0.018, abs=5e-4)
    assert errors[1] == pytest.approx(-1e-4, abs=1e-5)
    assert abs(errors[2]) < 1e-5


@pytest.mark.parametrize(("temperature", "plateau"), [(285, 0.758), (287, 0.680), (293, 0.436)])
def test_survival_plateau(temperature, plateau):
    assert survival.annual_survival([5000, 20000], temperature) == pytest.approx(plateau, abs=5e-4)
