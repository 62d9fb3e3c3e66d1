"""The package as strangers get it: from a wheel and from a git URL, far from the checkout."""

import subprocess
import sys
import venv

import pytest

import debipm
from tests.book import ROOT

pytestmark = pytest.mark.wheel


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is not a git repository")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_commands_work_after_a_plain_install(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / "bin"
    run(programs / "pip", "install", "--quiet", "--no-compile", source(tmp_path), cwd=tmp_path)

    installed = run(programs / "pip", "freeze", cwd=tmp_path).lower()
    assert "sphinx" not in installed and "statsmodels" not in installed

    def command(*arguments):
        return run(programs / "debipm", *arguments, cwd=tmp_path)

    assert "size-temperature,287.0,0.89" in command("optimum", "--temperature", "287")
    growth, eggs = (ROOT / f"data/windermere_{n}.csv" for n in ("mass_at_age", "eggs_at_mass"))
    assert "kappa0 = 0.89" in command("fit", "--growth", growth, "--fecundity", eggs)
    command("report", "--output", "lake.html")
    assert "Windermere" in (tmp_path / "lake.html").read_text(encoding="utf-8")


def test_type_checkers_see_the_real_signatures(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import debipm\nfrom debipm import fishing\n"
        + "".join(f"reveal_type(debipm.{name})\n" for name in debipm.__all__)
        + "reveal_type(fishing.harvest_curve)\n"
    )
    told = run(
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--follow-imports=silent",
        tmp_path / "mine.py",
        cwd=ROOT,
    )
    assert told.count("Revealed type") == len(debipm.__all__) + 1
    assert 'is "Any"' not in told
    assert "def (temperature: float, kappa0: float | None" in told
