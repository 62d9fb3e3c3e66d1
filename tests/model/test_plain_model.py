"""The plain model against the independent oracle, and the fast solver against the plain model."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import debipm
from debipm import PIKE, InputError, MeshWarning, UndefinedWarning, model
from debipm.model import kernel
from tests import oracle
from tests.benchmarks import baseline
from tests.solver.test_against_oracle import fishes, temperatures

GRADED = PIKE.replace(mesh="graded", size_classes=200)
anywhere = pytest.mark.filterwarnings("ignore::debipm.ModelWarning")


@pytest.mark.parametrize("reserve", ["continuous", "daily"])
def test_its_kernel_is_the_oracles(reserve):
    # On the paper's mesh: the oracle's daily steps are too long for a graded mesh's lightest fry.
    fish = PIKE.replace(reserve=reserve, fishing_mortality=0.3, harvest_min_length=50)
    ours, expected = kernel.build(289, fish).A, oracle.kernel(289, fish)
    np.testing.assert_allclose(ours, expected, rtol=1e-4, atol=1e-9)


def test_it_gives_the_authors_growth_rate():
    # From their archive, whose peak of survival is snapped to the mesh.
    assert model.growth_rate(289, 0.88, PIKE.replace(reserve="daily")) == pytest.approx(
        1.155265, abs=2e-5
    )


@anywhere
@settings(max_examples=25, phases=[Phase.generate])
@given(temperatures, fishes())
def test_the_solver_finds_its_growth_rate(temperature, fish):
    plain = model.growth_rate(temperature, parameters=fish)
    assert debipm.solve(temperature, None, fish).growth_rate == pytest.approx(plain, rel=1e-5)
    assert debipm.landscape(temperature, None, fish)["lambda"][0] == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("fish", [GRADED, GRADED.replace(survival="constant")])
def test_the_solver_finds_its_best_allocation(fish):
    fast = debipm.optimum(289, fish)["kappa0"].item()
    assert model.best_allocation(289, fish) == pytest.approx(fast, abs=1e-4)


@anywhere
def test_the_best_allocation_can_be_all_for_growth():
    fish = GRADED.replace(kappa_m=0.2)
    assert model.best_allocation(287, fish) == debipm.optimum(287, fish)["kappa0"].item() == 1


@pytest.mark.parametrize(("kappa0", "fish"), [(0.9, PIKE), (0.7, GRADED), (1, GRADED)])
def test_the_solver_finds_its_three_terms(kappa0, fish):
    fast = debipm.sensitivity(287, kappa0, fish).totals
    plain = model.sensitivity_terms(287, kappa0, fish)
    assert plain._asdict() == pytest.approx(fast.drop("total").to_dict(), rel=1e-3)


def test_the_three_terms_sum_to_the_slope():
    low, high = (model.growth_rate(289, kappa0, GRADED) for kappa0 in (0.7999, 0.8001))
    slope = sum(model.sensitivity_terms(289, 0.8, GRADED))
    assert slope == pytest.approx((high - low) / 2e-4, abs=1e-3)


@anywhere
def test_without_eggs_there_is_no_best_allocation():
    with pytest.warns(UndefinedWarning, match="undefined at 287 K"):
        assert math.isnan(
            model.best_allocation(287, GRADED.replace(egg_survival=0, size_classes=80))
        )


@pytest.mark.parametrize("changes", [{"size_classes": 250}, {"max_mass": 5000}])
def test_a_poor_mesh_is_not_passed_over(changes):
    with pytest.warns(MeshWarning, match="with_fine_mesh"):
        model.growth_rate(287, parameters=PIKE.replace(**changes))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model.growth_rate(14), "looks like Celsius"),
        (lambda: model.growth_rate(287, 1.2), "kappa0"),
        (lambda: model.best_allocation(287, {"kappa0": 0.9}), "must be a Parameters"),
        (lambda: model.sensitivity_terms(287, 0.9, PIKE.replace(reserve="daily")), "staircase"),
        (
            lambda: model.growth_rate(
                287, 0.9, GRADED.replace(consumption_exponent=1.5, kappa_m=math.inf)
            ),
            "runs away",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_it_works_alone():
    program = (
        "import sys; from debipm import model; model.growth_rate(287); print(*sys.modules, sep=' ')"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("debipm.")}
    assert ours == {"_support", "model"}
    assert not {"pandas", "matplotlib"} & set(loaded)


def test_the_benchmarks_baseline_is_the_papers_model():
    paper = model.growth_rate(287, parameters=PIKE.replace(reserve="daily"))
    assert baseline.growth_rate() == pytest.approx(paper, abs=1e-4)
