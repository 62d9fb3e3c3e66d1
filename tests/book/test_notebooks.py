"""The notebooks as files, under papermill with other values, and as regression tests that bite."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys

import papermill
import pytest

from book._tools import digest
from tests.book import BOOK, CHAPTERS, NOTEBOOKS, ROOT, cells, each, read, with_controls_moved

LEAN = {"overrides": {"assimilation": 0.37}}
OTHER_PIKE = {"temperatures": [286, 290], "kappa0": 0.85, "survival": "size", **LEAN}
OTHER_VALUES = {
    "in": {"temperatures": [286, 290], **LEAN},
    **dict.fromkeys(["01", "02", "03", "04", "05", "06"], OTHER_PIKE),
    "07": {"annual_celsius": 11, "compared": [9.5, 11.5], "years": 1000},
    "08": {"annual_celsius": 11, "scenario": "egg-weight"},
    "09": {"parameter_set": "companion", "c_values": [-0.01, 0.01]},
    "10": {"temperature": 288, "draws": 40, **LEAN},
    "11": {"temperatures": [286, 290], "fishing_mortality": 0.2, **LEAN},
    "12": {"temperature": 286, "spread": 1, **LEAN},
    "13": LEAN,
    "14": {"thermal_optimum": 295.15, "overrides": {"season_days": 160}},
    "15": {"warming": 2, **LEAN},
}


def printed(notebook):
    outputs = (output for cell in cells(notebook, "code") for output in cell.outputs)
    return {output.get("text") or output.data["text/plain"] for output in outputs}


@each(NOTEBOOKS)
def test_every_cell_has_run_and_stores_only_text(path):
    notebook = read(path)
    assert "widgets" not in notebook.metadata
    for cell in cells(notebook, "code"):
        assert cell.execution_count, "nbval passes a cleared cell whatever it prints"
        for output in cell.outputs:
            assert set(output.get("data", {})) <= {"text/plain", "text/markdown", digest.MEDIA_TYPE}


@each(NOTEBOOKS)
def test_prose_is_plain_markdown(path):
    for cell in cells(read(path), "markdown"):
        assert not re.search(r"\{[\w:]+\}`|```\{|^:::|^\(.*\)=$|\\label", cell.source, re.M)


@each(NOTEBOOKS)
def test_binder_has_what_the_notebook_imports(path):
    """Binder installs the package without its extras."""
    installed = {"debipm", "numpy", "scipy", "pandas", "matplotlib", "IPython"}
    for cell in cells(read(path), "code"):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", node.names[0].name)
                assert module.split(".")[0] in installed | sys.stdlib_module_names


@each([BOOK / "intro.ipynb", *CHAPTERS])
def test_a_chapter_reruns_with_other_values_and_its_controls_redraw(path, tmp_path):
    values = OTHER_VALUES[path.name[:2]]
    assert set(values) <= set(papermill.inspect_notebook(str(path)))
    result = papermill.execute_notebook(
        with_controls_moved(path), tmp_path / "out.ipynb", values, cwd=BOOK, progress_bar=False
    )
    assert json.loads(result.cells.pop().outputs[-1].text), "no live explorer"
    assert printed(read(path)) - printed(result), "the other values changed no result"


def test_a_mistyped_parameter_fails_a_chapter(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'temperatures'"):
        papermill.execute_notebook(
            BOOK / "04-optimum.ipynb", tmp_path / "out.ipynb", {"temperature": [286]}, cwd=BOOK
        )


@pytest.mark.parametrize(
    ("module", "right", "wrong", "complaint"),
    [
        ("model/parameters.py", "1.9e-4", "1.919e-4", "Cell outputs differ"),
        ("display/style.py", "k - ZERO_CELSIUS", "k - ZERO_CELSIUS + 10", "Temperature (°C)"),
    ],
    ids=["a default by one percent", "the Celsius axis by ten degrees"],
)
def test_a_change_fails_chapter_4(tmp_path, module, right, wrong, complaint):
    source = shutil.copytree(ROOT / "debipm", tmp_path / "debipm") / module
    assert right in source.read_text("utf-8")
    source.write_text(source.read_text("utf-8").replace(right, wrong), "utf-8")
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x"]
    result = subprocess.run(
        [*nbval, "-p", "no:cacheprovider", "book/04-optimum.ipynb"],
        cwd=ROOT,
        env={**os.environ, "PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 1
    assert complaint in result.stdout
