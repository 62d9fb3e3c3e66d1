from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from bs4 import BeautifulSoup
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from debipm import report
from debipm.report import figures, sections

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(scope="session")
def lake():
    """Windermere's pike, fished, under simulated summers; cooled by 1 degree and warmed by 5."""
    settings = {"temperature_file": DATA / "simulated_temperatures.csv", "warming": [5, -1]}
    return report.analyse(**settings, parameters={"fishing_mortality": 0.05})


@pytest.fixture(scope="session")
def whitefish():
    return report.analyse(DATA / "lake-whitefish.toml")


def whole_page(results):
    """The template's cells after the one that computes, with its prose as plain text."""
    sections.opening(results)
    for cell in nbformat.read(report.TEMPLATE, 4).cells[3:]:
        if cell.cell_type == "code":
            exec(cell.source, {"sections": sections, "results": results})
        else:
            heading, _, prose = cell.source.removeprefix("## ").partition("\n")
            sections.display({"text/html": f"<h2>{heading}</h2><p>{prose}</p>"}, raw=True)


def columns(table):
    rows = [[cell.text.replace("\xa0", " ") for cell in row(["th", "td"])] for row in table("tr")]
    return {name: list(cells) for name, *cells in zip(*rows, strict=True)}


@pytest.fixture
def shown(monkeypatch, request):
    """Runs a section, or the whole page. Gives its text, its tables and its panels by title."""
    panels, draw = [], figures.display.show
    InteractiveShell.instance()
    request.addfinalizer(InteractiveShell.clear_instance)

    def keep(axes, **words):
        panels.extend(axes)
        draw(axes, **words)

    def show(section=whole_page, results=None):
        results = results or request.getfixturevalue("lake")
        panels.clear()
        with capture_output(stdout=False, stderr=False) as captured:
            section(results)
        html = "".join(one.data["text/html"] for one in captured.outputs)
        soup, visible = (BeautifulSoup(html, "html.parser") for _ in range(2))
        for fold in visible("details"):
            fold.replace_with(fold.summary)
        return SimpleNamespace(
            html=html,
            soup=soup,
            text=" ".join(soup.get_text(" ").split()),
            visible=" ".join(visible.get_text(" ").split()),
            tables=[columns(table) for table in soup("table")],
            panels={ax.get_title() or ax.get_ylabel(): ax for ax in panels},
        )

    monkeypatch.setattr(figures.display, "show", keep)
    return show
