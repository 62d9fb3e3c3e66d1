"""Users' own notebooks become pages that need no other file."""

import base64
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from debipm import ModelWarning, report
from debipm.cli import run
from debipm.report import export

CASES = Path(__file__).parent / "cases" / "notebooks"


def sources(html):
    return re.findall(r'<img[^>]* src="([^"]*)"', html)


def page_of(text, folder=CASES):
    return export.body(new_notebook(cells=[new_markdown_cell(text)]), folder)


@pytest.mark.parametrize("name", ["pasted", "spaced"])
def test_a_pasted_picture_is_shown_whatever_its_name(name):
    notebook = nbformat.read(CASES / f"{name}.ipynb", 4)
    (picture,) = notebook.cells[1].attachments.values()
    assert sources(export.body(notebook, CASES)) == [
        f"data:image/png;base64,{picture['image/png']}"
    ]
    assert "attachment:" in notebook.cells[1].source


def test_pictures_beside_the_notebook_are_embedded(tmp_path):
    for name in ("my map.png", "sjö.png"):
        (tmp_path / name).write_bytes(name.encode())
    *files, pasted = sources(export.body(nbformat.read(CASES / "pictures.ipynb", 4), tmp_path))
    assert [base64.b64decode(one.split(",")[1]).decode() for one in files] == [
        "my map.png",
        "sjö.png",
    ]
    assert pasted.startswith("data:image/png;base64,iVBOR")


@pytest.mark.parametrize("address", ["gone.png", "attachment:gone.png", "day.ipynb"])
def test_a_picture_that_cannot_be_embedded_is_named(address):
    with pytest.warns(ModelWarning, match=address.split(":")[-1]):
        assert "data:" not in page_of(f"![a]({address})")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"So $\lambda_1 < 1$ & more", "<msub><mi>λ</mi><mn>1</mn></msub><mo>&lt;</mo>"),
        (r"$$\frac{a}{b}\label{x}$$", "<mfrac>"),
        ("$$\\begin{aligned}a&=b\\\\c&=d\\end{aligned}$$", "<mtable"),
        ("\\begin{equation}a^2\\end{equation}", 'display="block"'),
        (r"$\text{<b>}$", "<mtext>&lt;b&gt;</mtext>"),
    ],
)
def test_equations_become_mathml(text, expected):
    page = page_of(text)
    assert expected in page
    assert "$" not in page and "\\" not in page


def test_an_equation_that_cannot_be_typeset_is_kept_and_named():
    with pytest.warns(ModelWarning, match="nosuch"):
        assert r"$\nosuch{a}$" in page_of(r"$\nosuch{a}$")


def test_dollars_in_code_and_in_a_reports_own_text_stay_text():
    own = {"text/html": '<div class="mathjax_ignore"><h1>$5 or $6</h1></div>'}
    outputs = [new_output("stream", text="$1 and $2"), new_output("display_data", own)]
    cells = [new_markdown_cell("`$a$`"), new_code_cell(outputs=outputs)]
    page = export.body(new_notebook(cells=cells), CASES)
    assert "<math" not in page
    assert all(text in page for text in ("$a$", "$1 and $2", "$5 or $6"))


def test_a_date_arrives_as_text(tmp_path):
    arguments = ["--notebook", str(CASES / "day.ipynb"), "-p", "day", "2020-05-01"]
    assert run(["report", *arguments, "--output", str(tmp_path / "lake.html")]) == 0
    assert "2020-05-01" in (tmp_path / "lake.html").read_text("utf-8").split("<main>")[1]


def test_a_notebook_that_stops_early_gives_its_page_and_tables_so_far(tmp_path):
    notebook = nbformat.read(CASES / "exit.ipynb", 4)
    analysis = "from debipm.report import notebook\nresults = notebook.analyse('', warming=[])"
    notebook.cells.insert(1, new_code_cell(f"{analysis}\nprint('early')"))
    notebook.cells += [new_markdown_cell("Unreached"), new_code_cell("print('Unreached')")]
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    report.write_report(None, tmp_path / "lake.html", notebook=tmp_path / "mine.ipynb")
    page = (tmp_path / "lake.html").read_text("utf-8")
    assert "early" in page
    assert not re.search("Unreached|SystemExit|To exit", page)
    assert (tmp_path / "lake-summary.csv").exists()
