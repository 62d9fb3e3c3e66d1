"""The book's own settings, tried on a one-page book: what fails a build, and which buttons show."""

import os
import shutil
import subprocess
import sysconfig

import nbformat
import pytest

from book._tools.sphinx_hook import REPOSITORY_URL
from tests.book import BOOK, ROOT

pytestmark = pytest.mark.site

FIGURE = "from debipm import display\ndisplay.show(display.panels(), caption='Empty', alt='Axes')"


@pytest.fixture
def build(tmp_path):
    def run(cell, address="", strict=True):
        shutil.copytree(BOOK / "_static", tmp_path / "book" / "_static")
        shutil.copytree(BOOK / "_tools", tmp_path / "book" / "_tools")
        shutil.copy(BOOK / "references.bib", tmp_path / "book")
        shutil.copy(ROOT / "_config.yml", tmp_path)
        (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Page"), cell])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, tmp_path / "book" / "page.ipynb")
        # The Makefile's own command, so that its flags are what is tested.
        recipe = next(line for line in (ROOT / "Makefile").open() if "jupyter-book build" in line)
        command = recipe.replace("$(BIN)/", "").split()
        if not strict:
            command = command[: command.index(".") + 1]
        command[0] = shutil.which(command[0], path=sysconfig.get_path("scripts"))
        environment = {**os.environ, REPOSITORY_URL: address}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (nbformat.v4.new_code_cell("import warnings; warnings.warn('unheeded')"), "stderr"),
        (nbformat.v4.new_markdown_cell("[gone](gone.ipynb)"), "gone"),
    ],
)
def test_a_fault_fails_the_build(build, cell, message):
    result = build(cell)
    assert result.returncode != 0
    assert message in result.stdout + result.stderr


def test_a_failing_cell_fails_even_a_build_that_lets_warnings_pass(build):
    result = build(nbformat.v4.new_code_cell("1 / 0"), strict=False)
    assert result.returncode != 0
    assert "ZeroDivisionError" in result.stdout + result.stderr


@pytest.mark.parametrize("address", ["", "https://github.com/OWNER/NAME"])
def test_buttons_appear_only_with_an_address(build, tmp_path, address):
    assert build(nbformat.v4.new_code_cell(FIGURE), address).returncode == 0
    html = (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")
    assert ("mybinder.org" in html) == ("btn-source-repository-button" in html) == bool(address)
    assert ("/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/page.ipynb" in html) == bool(address)
