"""The files of one report: its page, its executed notebook and its tables."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mistune

from debipm.report import markup, outputs
from debipm.report.results import Results


def side_names(page: Path, results: Results) -> list[str]:
    """The names of the notebook, and then of each table."""
    return [f"{page.stem}.ipynb", *(f"{page.stem}-{name}.csv" for name in results._tables)]


def _body(notebook: dict[str, Any]) -> Iterator[str]:
    """The prose and the outputs, without the code or the notes for those who run it."""
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown" and "remove-cell" not in cell["metadata"].get(
            "tags", []
        ):
            yield str(mistune.html("".join(cell["source"])))
        for output in cell.get("outputs", []):
            yield "".join(output.get("data", {}).get("text/html", ""))


def report_files(page: Path, results: Results, notebook: dict[str, Any]) -> dict[str, bytes]:
    """The content of each file, by name. The page comes last."""
    notebook_name, *table_names = side_names(page, results)
    files = dict(zip(table_names, map(outputs.csv, results._tables.values()), strict=True))
    files[notebook_name] = json.dumps(notebook).encode()
    notebook["metadata"][outputs.RECORD] = outputs.record_of(files)
    files[notebook_name] = outputs.encoded(json.dumps(notebook, indent=1, ensure_ascii=False))
    html = markup.page(results.title, "\n".join(_body(notebook)), outputs.record_tag(files))
    return files | {page.name: outputs.encoded(html)}
