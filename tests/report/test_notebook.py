"""The template notebook, and the few tests that start a real kernel."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from html import unescape
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import debipm
from debipm import InputError, report
from debipm.cli import run
from debipm.report import notebook

DATA = Path(__file__).parents[2] / "data"
PROGRAM = [sys.executable, "-m", "debipm", "report"]


def small_notebook(path, declared, *cells):
    first = new_code_cell(declared, metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[first, *map(new_code_cell, cells)]), path)
    return path


def html_outputs(done):
    outputs = (one for cell in done.cells for one in cell.get("outputs", []))
    return [one.data["text/html"] for one in outputs if "text/html" in one.get("data", {})]


def test_papermill_lists_every_parameter_with_its_help(capsys):
    import papermill

    assert run(["report", "--template"]) == 0
    found = papermill.inspect_notebook(capsys.readouterr().out.strip())
    assert tuple(found) == ("scenario", *notebook.SETTINGS)
    assert all(one["help"] and one["inferred_type_name"] != "None" for one in found.values())


def test_the_template_stores_no_output():
    cells = json.loads(report.TEMPLATE.read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_plain_papermill_refuses_a_mistyped_parameter():
    import papermill

    with pytest.raises(papermill.PapermillExecutionError, match=r"Did you mean '?temperature"):
        papermill.execute_notebook(report.TEMPLATE, None, {"temprature": 289})


def test_check_prints_findings_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["report", "--check", str(DATA / "warm-lake.toml")]) == 0
    assert "to 20.0 °C, the stock does worse" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())


def test_a_whole_report(tmp_path):
    title = "=<script>\"a\" & 'b' $x$ `c` {d} **e**"
    record = (DATA / "simulated_temperatures.csv").read_text()
    (tmp_path / "t&lt;.csv").write_text(re.sub(r"2003,6,.*\n", "", record))
    (tmp_path / "lake {1}.toml").write_text(
        f"title = {json.dumps(title.replace(' &', chr(10) + '&'))}\n"
        "temperature_file = 't&lt;.csv'\nwarming = [2]\nbootstrap = 40\n"
        f"growth_file = '{DATA}/simulated_growth.csv'\n"
        f"fecundity_file = '{DATA}/simulated_fecundity.csv'\n"
        "[parameters]\nfishing_mortality = 0.1\n"
    )
    # The user's own python3 kernel leads to some other Python.
    (tmp_path / "kernels/python3").mkdir(parents=True)
    spec = {"argv": [str(tmp_path / "no-python")], "display_name": "x", "language": "python"}
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps(spec))
    done = subprocess.run(
        [*PROGRAM, "lake {1}.toml", "--output", "lake {1}.html"],
        cwd=tmp_path,
        env=os.environ | {"JUPYTER_PATH": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
    )
    warning, wrote = done.stderr.splitlines()
    assert (done.returncode, done.stdout, wrote) == (0, "", "Wrote lake {1}.html")
    assert warning.startswith("Warning: t&lt;.csv: left out 1 of 20 seasons")

    html = (tmp_path / "lake {1}.html").read_text("utf-8")
    assert unescape(html).count(warning.removeprefix("Warning: ")) == 1
    assert unescape(re.search("<h1>([^<]*)</h1>", html)[1]) == title
    for heading in ("Does the model match your fish?", "Warming", "Fishing", "Growth or eggs"):
        assert re.search(f"<h2[^>]*>{re.escape(heading)}<", html)
    assert "Over 40 bootstrap refits" in html
    interval = pd.read_csv(tmp_path / "lake {1}-bootstrap.csv")
    summary = pd.read_csv(tmp_path / "lake {1}-summary.csv")
    for name in ("lambda", "optimal_kappa0"):
        assert summary[name].between(interval[f"{name}_low"], interval[f"{name}_high"]).all()
    assert interval["change_low"][1] < summary["lambda"].diff()[1] < interval["change_high"][1]
    for unwanted in ("<script", "sections.", "papermill", "url(", str(tmp_path)):
        assert unwanted not in html
    assert set(re.findall(r'(?:src|href)="([^#].{4})', html)) == {"data:"}
    inputs = pd.read_csv(tmp_path / "lake {1}-inputs.csv", index_col="setting")["value"]
    assert inputs["title"] == f"'{title}"
    executed = json.loads((tmp_path / "lake {1}.ipynb").read_bytes())
    assert executed["metadata"]["papermill"] == {"parameters": {"scenario": "lake {1}.toml"}}


ADDED = """
import matplotlib.pyplot as plt
from IPython.display import Markdown, Math, display as show
print("printed <b>", quota * 2, repr(code))
show(Markdown("**shown** $a_1$"), Math(r"\\beta^2"), results.tables["summary"][["r0"]])
plt.plot([0, 1])
plt.show()
"""


def test_an_edited_copy_drives_the_report_and_its_saved_notebook_repeats_it(tmp_path, monkeypatch):
    import papermill

    monkeypatch.chdir(tmp_path)
    copy = nbformat.read(report.TEMPLATE, 4)
    copy.cells[1].source += "\nquota: float | None = 1\ncode = ''\ntemperature = '16C'"
    copy.cells += [new_markdown_cell("## Mine\n$$x_1 = y_1$$"), new_code_cell(ADDED)]
    nbformat.write(copy, "mine.ipynb")
    Path("lake.toml").write_text("temperature = '12C'\nwarming = []")
    Path("out").mkdir()
    arguments = "lake.toml --notebook mine.ipynb -p quota 2.5 -p code 007 --output out/lake.html"
    assert run(["report", *arguments.split()]) == 0

    rate = pd.read_csv("out/lake-summary.csv")["lambda"].item()
    assert rate == pytest.approx(debipm.solve(289.15).growth_rate, abs=1e-3)
    body = Path("out/lake.html").read_text("utf-8").split("<main>")[1]
    for piece in ("printed &lt;b&gt; 5.0 '007'", "<strong>shown</strong> <math", "<mi>β</mi>"):
        assert piece in body.replace("&#39;", "'")
    for piece in ("<msub><mi>y</mi>", "<th>r0</th>", "data:image/png", f"<td>{rate:.3f}</td>"):
        assert piece in body

    again = papermill.execute_notebook("out/lake.ipynb", None, cwd="out", progress_bar=False)
    assert html_outputs(again) == html_outputs(nbformat.read("out/lake.ipynb", 4))


@pytest.mark.parametrize(
    ("cell", "error", "message"),
    [
        ("1 / 0", report.ReportError, "ZeroDivisionError: division by zero, in the cell '1 / 0'"),
        ("while True: pass", report.ReportError, "still running after 4 s"),
        ("import os; os._exit(1)", report.ReportError, "Kernel died"),
        ("import debipm.checks as c; c.kelvin(14)", InputError, "looks like Celsius"),
    ],
)
def test_a_failing_notebook_gives_its_cause(tmp_path, cell, error, message):
    mine = small_notebook(tmp_path / "mine.ipynb", "a = 1", cell)
    before = set(psutil.Process().children(recursive=True))
    with pytest.raises(error, match=message):
        timeout = 4 if "while" in cell else 60
        report.write_report(None, tmp_path / "lake.html", notebook=mine, timeout=timeout)
    assert set(psutil.Process().children(recursive=True)) <= before
    assert list(tmp_path.iterdir()) == [mine]


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize(
    ("stop", "early"), [("SIGINT", True), ("SIGTERM", False), ("SIGKILL", False)]
)
def test_an_interrupted_report_leaves_nothing(tmp_path, stop, early):
    small_notebook(tmp_path / "mine.ipynb", "a = 1", "open('begun', 'w')\nwhile True: pass")
    (tmp_path / "lake.html").write_text("earlier")
    (tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [*PROGRAM, "--notebook", "mine.ipynb", "--output", "lake.html"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        children = psutil.Process(process.pid).children
        while not ((family := children()) and (early or (tmp_path / "begun").exists())):
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, getattr(signal, stop))
        errors = process.communicate(timeout=60)[1]
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)
    assert (tmp_path / "lake.html").read_text() == "earlier"
    if stop != "SIGKILL":
        assert (process.returncode, errors.strip()) == (130, "Error: Interrupted.")
        assert {path.name for path in tmp_path.rglob("*.*")} == {"mine.ipynb", "lake.html"}
