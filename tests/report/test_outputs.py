"""Which files a report writes, replaces and leaves alone. The kernel is stood in for."""

import os
from pathlib import Path

import pandas as pd
import pytest

from debipm import InputError, read_parameters, report
from debipm.cli import run
from debipm.report import execution, export, notebook, pages
from debipm.report.scenario import read_scenario


@pytest.fixture(scope="module")
def windermere():
    return report.analyse(warming=[])


@pytest.fixture
def folder(tmp_path, monkeypatch, windermere):
    """The working directory. A scenario titled `fished` has one table more than the others."""
    digest = notebook.digest(windermere)

    def execute(copy, parameters, timeout):
        title = read_scenario(parameters.get("scenario"), {}).title
        extra = {"harvest.csv": "F\n1\n"} if title == "fished" else {}
        copy.metadata.papermill = {"parameters": parameters}
        return copy, digest | {"title": title, "files": digest["files"] | extra}

    monkeypatch.setattr(execution, "execute", execute)
    monkeypatch.setattr(export, "body", lambda *_: "")
    monkeypatch.chdir(tmp_path)
    Path("fished.toml").write_text("warming = []")
    return tmp_path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_a_rerun_removes_its_stale_table_and_nothing_else(folder):
    Path("lake-notes.csv").write_text("mine")
    report.write_report("fished.toml", "lake.html")
    before = set(contents(folder))
    report.write_report(None, "lake.html")
    assert set(contents(folder)) ^ before == {"lake-harvest.csv"}


def test_an_edited_table_is_neither_removed_nor_replaced(folder):
    report.write_report("fished.toml", "lake.html")
    Path("lake-harvest.csv").write_text("edited")
    report.write_report(None, "lake.html")
    assert Path("lake-harvest.csv").read_text() == "edited"
    Path("lake-summary.csv").write_text("edited")
    with pytest.raises(InputError, match=r"lake-summary\.csv is in the way"):
        report.write_report(None, "lake.html")


def test_the_notebook_vouches_for_the_tables_if_the_page_is_gone(folder):
    report.write_report("fished.toml", "lake.html")
    Path("lake.html").unlink()
    report.write_report(None, "lake.html")
    assert not Path("lake-harvest.csv").exists()


def test_a_copied_page_does_not_own_the_originals_files(folder):
    report.write_report(None, "lake.html")
    before = contents(folder)
    Path("copy.html").write_bytes(before["lake.html"])
    report.write_report(None, "copy.html")
    assert before.items() <= contents(folder).items()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--output mine.html", "mine.ipynb is in the way"),
        ("reads.toml --output lake.html", "overwrite its input"),
        ("--output fished.toml", "must end in .html"),
        ("--output gone/lake.html", "Cannot write"),
        ("--output fished.toml/lake.html", "Cannot write"),
        ("--output .", "is a folder"),
        ("fished.toml ./fished.toml", "named twice"),
        ("fished.toml typo.toml", "typo.toml: Unknown key"),
        ("--check --output lake.html", "writes nothing"),
        ("-p temprature 14C", "Did you mean 'temperature'"),
        ("-p temperature 14", "looks like Celsius"),
        ("-p parameters 3", "must be a table"),
        ("fished.toml -p scenario typo.toml", "named twice"),
        ("--notebook typo.toml", "not a Jupyter notebook"),
        ("--notebook mine.ipynb", "not a Jupyter notebook"),
        ("--notebook untagged.ipynb", "no cell tagged 'parameters'"),
        ("--notebook edited.ipynb", "looks like Celsius"),
        ("--notebook copy.ipynb --output copy.html", "overwrite its input"),
        ("--timeout 0", "timeout must be"),
    ],
)
def test_refusals_come_before_any_kernel(folder, monkeypatch, capsys, arguments, message):
    for name in ("mine.ipynb", "lake-seasons.csv", "lake-summary.csv"):
        Path(name).write_text("{}")
    Path("lake-summary.csv").write_text("year,temperature\n2001,14")
    Path("reads.toml").write_text("temperature_file = 'lake-summary.csv'\nyearly = 'seasonal'")
    template = report.TEMPLATE.read_bytes()
    Path("copy.ipynb").write_bytes(template)
    Path("untagged.ipynb").write_bytes(template.replace(b'"parameters"', b'"other"'))
    Path("edited.ipynb").write_bytes(template.replace(rb"ture: str = \"\"", b"ture: str = '14'"))
    Path("typo.toml").write_text("titel = 'x'")
    monkeypatch.setattr(execution, "execute", lambda *_: pytest.fail("A kernel was started."))
    before = contents(folder)
    assert run(["report", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert contents(folder) == before


@pytest.mark.parametrize("earlier", ["fished.toml", None])
@pytest.mark.parametrize("moves", [0, 1, 2, 7])
def test_an_interruption_between_two_files_is_undone(folder, monkeypatch, earlier, moves):
    if earlier:
        report.write_report(earlier, "lake.html")
    before, move, count = contents(folder), Path.replace, iter(range(1000))

    def interrupted(source, target):
        move(source, target)
        if next(count) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        report.write_report(None, "lake.html")
    assert contents(folder) == before


def test_equal_names_get_pages_of_their_own():
    sources = ["north/lake.toml", "south/Lake.toml", "a/north/lake.toml", "all.toml"]
    found = pages.report_pages(Path("all.html"), [Path(name) for name in sources])
    assert [page.stem for page in found] == ["north-lake", "south-Lake", "north-lake-2", "all-2"]


def test_the_index_links_and_compares(folder, windermere):
    Path("a #1.toml").write_text("title = '=1+1 <b>'")
    for _ in range(2):
        written = report.write_report(["fished.toml", "a #1.toml"], "all.html")
    assert [page.name for page in written] == ["all.html", "fished.html", "a #1.html"]
    html, rate = written[0].read_text("utf-8"), windermere.tables["summary"]["lambda"][0]
    assert '<a href="a%20%231.html">=1+1 &lt;b&gt;</a>' in html and f"<td>{rate:.3f}</td>" in html
    table = pd.read_csv("all-comparison.csv")
    assert table["title"].tolist() == ["fished", "'=1+1 <b>"]
    assert table["lambda"].tolist() == pytest.approx([rate, rate], abs=1e-14)


def test_a_users_page_is_not_taken_for_a_report(folder):
    Path("other.toml").write_text("warming = []")
    Path("other.html").write_text("<p>mine</p>")
    with pytest.raises(InputError, match=r"other\.html is in the way"):
        report.write_report(["fished.toml", "other.toml"], "all.html")


def test_excel_is_told_of_utf8_where_it_matters(folder):
    report.write_report(None, "lake.html")
    assert Path("lake-summary.csv").read_bytes().startswith(b"warming,")
    assert Path("lake-parameters.csv").read_bytes().startswith(b"\xef\xbb\xbfname,")
    assert "κ₀" in pd.read_csv("lake-parameters.csv")["symbol"].tolist()


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions")
def test_files_get_the_usual_permissions(folder):
    report.write_report(None, "lake.html")
    assert len({path.stat().st_mode for path in folder.iterdir()}) == 1


def test_the_fish_is_saved_as_a_parameter_file(folder, windermere):
    report.write_report(None, "lake.html")
    assert read_parameters("lake-parameters.toml") == windermere.parameters


def test_the_index_shows_each_warming_on_which_there_is_a_verdict(lake):
    digest = notebook.digest(lake)
    reports = {Path("a.html"): digest, Path("b.html"): digest | {"shown": [0.0]}}
    html = pages.index_files(Path("all.html"), reports)[Path("all.html")].decode()
    rows = lake.tables["summary"][["lambda", "untested"]].itertuples(index=False)
    cooled, now, warmed = (f"<td>{rate:.3f}{'†' if hot else ''}</td>" for rate, hot in rows)
    assert "†" in warmed
    assert f"(a)</a></td>{cooled}{now}{warmed}" in html
    assert f"(b)</a></td><td>–</td>{now}<td>–</td>" in html
