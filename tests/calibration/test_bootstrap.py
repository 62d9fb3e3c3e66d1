"""Resampling, intervals, the band around κ₀*, and the command that writes them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import InputError, ModelWarning, display
from debipm.calibration.problem import Sample
from debipm.cli import run
from debipm.display.chapters import fit_figures
from debipm.records import read_growth, read_parameter_sets
from tests.calibration.simulate import DATA, TEMPERATURE, TRUTH, simulate

FILES = DATA / "simulated_growth.csv", DATA / "simulated_fecundity.csv"
COMMAND = ["fit", "--growth", str(FILES[0]), "--fecundity", str(FILES[1]), "--temperature", "288"]


@pytest.fixture(scope="module")
def result():
    return debipm.fit(*FILES, temperature=TEMPERATURE, bootstrap=40, seed=3)


def test_a_fish_is_drawn_with_all_its_records():
    rows = [(fish, age, 1000 * age + fish) for fish in range(30) for age in (1, 2)]
    sample = Sample(read_growth(pd.DataFrame(rows, columns=["fish", "age", "mass"])))
    drawn = sample.resample(np.random.default_rng(0))
    assert drawn.n.tolist() == [30, 30]
    assert drawn.mean[0] != sample.groups().mean[0]
    assert drawn.mean[1] - drawn.mean[0] == pytest.approx(1000)


def test_the_means_of_a_summary_vary_by_their_standard_errors():
    growth, random = read_growth(DATA / "windermere_mass_at_age.csv"), np.random.default_rng(0)
    sample = Sample(growth)
    means = np.array([sample.resample(random).mean for _ in range(2000)])
    assert means.mean(axis=0) == pytest.approx(growth.value, rel=5e-3)
    assert means.std(axis=0) == pytest.approx(growth.sd / np.sqrt(growth.n), rel=0.06)


def test_the_draws_spread_as_fits_to_new_data_do(result):
    fresh = [debipm.fit(*simulate(300, 200, seed=i), temperature=TEMPERATURE) for i in range(20)]
    estimates = pd.DataFrame([one.estimates()["estimate"] for one in fresh])
    assert (result.draws.std() / estimates.std()).between(0.5, 2).all()
    for name in result.from_data:
        error = estimates[name].mean() - getattr(TRUTH, name)
        assert abs(error) < 3 * estimates[name].sem()


def test_draws_depend_on_the_seed_and_not_on_the_workers(result):
    calls, options = [], {"temperature": TEMPERATURE, "bootstrap": 40}
    shared = debipm.fit(*FILES, **options, seed=3, workers=2, progress=lambda *a: calls.append(a))
    assert shared.draws.equals(result.draws)
    assert calls == [(20, 40), (40, 40)]
    with pytest.warns(ModelWarning, match="2 draws are too few"):
        other = debipm.fit(*FILES, temperature=TEMPERATURE, bootstrap=2, seed=4)
    assert not other.draws.equals(result.draws[:2])


@pytest.mark.parametrize("temperature", [285, 291])
def test_the_band_is_that_of_each_draws_own_optimum(result, temperature):
    exact = pd.concat([debipm.optimum(temperature, one) for one in result.parameter_sets()])
    band = result.optimum_band(temperature, level=0.8).iloc[0]
    for name in ("kappa0", "lambda"):
        limits = np.sort(exact[name])[[3, 36]]
        assert band[[f"{name}_low", f"{name}_high"]].tolist() == pytest.approx(limits, abs=2e-4)


def test_the_band_follows_an_optimum_on_its_bound(result):
    late = replace(
        result, parameters=result.parameters.replace(maturation_mass=6000), _draws=result._draws[:2]
    )
    band = late.optimum_band(287).iloc[0]
    assert band[["kappa0_low", "kappa0", "kappa0_high"]].tolist() == [1, 1, 1]


def test_a_band_needs_draws():
    with pytest.raises(InputError, match="needs bootstrap draws"):
        debipm.fit(*FILES).optimum_band(287)


def test_the_figures_show_the_fit_inside_its_band(result):
    growth, eggs = display.panels(2)
    fit_figures.plot_growth_fit(growth, result)
    fit_figures.plot_fecundity_fit(eggs, result)
    assert growth.lines[-1].get_ydata() == pytest.approx(result.life.mass[:13] / 1000)
    curve = result.fecundity_curve()[5:]
    assert eggs.lines[-1].get_ydata()[5:] == pytest.approx(curve["eggs"] / 1000)
    assert curve["eggs"].between(curve["low"], curve["high"]).all()


def test_the_command_writes_files_that_the_others_read(result, tmp_path, capsys):
    output, draws, band = (tmp_path / name for name in ("fit.toml", "draws.csv", "band.csv"))
    options = f"--bootstrap 40 --seed 3 --band-temperature 14C --output {output}"
    assert run([*COMMAND, *options.split(), "--draws", str(draws), "--band", str(band)]) == 0
    printed = capsys.readouterr()
    assert printed.out == "" and "whole fish resampled" in printed.err
    assert output.read_text("utf-8").startswith("# Energy budget fitted at 288 K")
    assert debipm.read_parameters(output) == result.parameters
    assert read_parameter_sets(draws, result.parameters) == result.parameter_sets()
    assert pd.read_csv(band)["temperature"].tolist() == [287.15]


def test_the_command_prints_the_parameters_without_output(capsys):
    selection = [
        "--temperature-file",
        str(DATA / "simulated_temperatures.csv"),
        "--months",
        "5:9:1",
    ]
    assert run([*COMMAND, *selection, "--set", "assimilation=0.5"]) == 0
    printed = capsys.readouterr()
    assert "assimilation = 0.5\n" in printed.out and "between the quartiles" in printed.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--draws", "draws.csv"], "need a bootstrap"),
        (["--bootstrap", "40", "--draws", "fit.toml"], "named twice"),
        (["--growth", "fit.toml"], "named twice"),
        (["--yearly", "annual"], "describe a --temperature-file"),
        (["--length-unit", "cm"], "the file says mm"),
        (["--temperature", "285,287"], "must be one number"),
    ],
)
def test_a_refused_command_writes_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run([*COMMAND, "--output", "fit.toml", *options]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
