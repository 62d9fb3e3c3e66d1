"""Rerun notebooks and store the text of their outputs, which nbval then holds them to.

Usage: python book/_tools/refresh_notebooks.py [NOTEBOOK ...]   (default: all of them)
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell

from debipm._support.files import atomic_writer
from debipm.display.output import ADD_ON

BOOK = Path(__file__).resolve().parents[1]
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
STORED = ("text/plain", "text/markdown", "text/x-debipm-digest")
FOLDED = {"parameters": "the settings", "setup": "the set-up", "hide-input": "the code"}
NOTICE = (
    "> **Run this notebook to see its figures and sliders:** choose *Run → Run All Cells*.\n"
    "> A grey line that begins with `#` is folded code. Click it to open it."
)
FOR_JUPYTER = ["jupyter-only", "remove-cell"]
"""The tags of the cells that this tool adds. The second keeps them off the site."""


def with_learner_cells(cells: list) -> list:
    """A chapter's cells under the notice, with a cell to work in before each solution."""
    result = [new_markdown_cell(NOTICE, metadata={"tags": FOR_JUPYTER})]
    exercise, in_solution = 0, False
    for cell in cells:
        tags = cell.metadata.get("tags", [])
        if "jupyter-only" in tags:
            continue
        if "solution" in tags and not in_solution:
            exercise += 1
            prompt = f"# Your work on exercise {exercise}"
            result.append(new_code_cell(prompt, metadata={"tags": FOR_JUPYTER}))
        in_solution = "solution" in tags
        result.append(cell)
    return result


def fold_prose(cell: nbformat.NotebookNode, tags: list[str]) -> None:
    """Wrap an `answer` or a `solution` in HTML that JupyterLab and the site can both fold."""
    for tag in ("answer", "solution"):
        if tag in tags and not cell.source.startswith("<details"):
            opening = f'<details class="debipm-{tag}"><summary>{tag.title()}</summary>'
            cell.source = f"{opening}\n\n{cell.source.strip()}\n\n</details>"


def fold_code(cell: nbformat.NotebookNode, tags: list[str]) -> None:
    """Fold code by its tags, on the site and in JupyterLab alike."""
    if "solution" in tags:
        # The site moves it into the fold of the solution's prose.
        cell.metadata = {
            "tags": [tag for tag in tags if not tag.startswith("hide-")],
            "jupyter": {"source_hidden": True, "outputs_hidden": True},
        }
    elif "remove-input" in tags:
        cell.metadata["jupyter"] = {"source_hidden": True}
    elif name := next((FOLDED[tag] for tag in FOLDED if tag in tags), None):
        cell.metadata = {
            "tags": list(dict.fromkeys([*tags, "hide-input"])),
            "jupyter": {"source_hidden": True},
            "mystnb": {
                "code_prompt_show": f"Show {name}",
                "code_prompt_hide": f"Hide {name}",
            },
        }


def fold(cell: nbformat.NotebookNode) -> None:
    """Give a cell the metadata that its tags call for, and no other."""
    tags = cell.metadata.get("tags", [])
    cell.metadata = {"tags": tags} if tags else {}
    (fold_code if cell.cell_type == "code" else fold_prose)(cell, tags)


def keep_text(cell: nbformat.NotebookNode, path: Path) -> None:
    """Drop pictures, HTML and widgets, which are heavy and differ between machines."""
    for output in cell.get("outputs", []):
        if output.get("name") == "stderr":
            sys.exit(f"{path}: a cell wrote to standard error:\n{output.text}")
        if "data" in output:
            output.data = {
                kind: text for kind, text in output.data.items() if kind in STORED
            }
            output.metadata = {}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    if path.resolve().parent == BOOK:
        notebook.cells = with_learner_cells(notebook.cells)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute(env={**os.environ, ADD_ON: str(BOOK / "_tools" / "digest.py")})
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        fold(cell)
        keep_text(cell, path)
    with atomic_writer(path) as file:
        nbformat.write(nbformat.from_dict(notebook), file)


if __name__ == "__main__":
    every = [
        path for path in sorted(BOOK.rglob("*.ipynb")) if "checkpoint" not in path.name
    ]
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else every:
        print(path)
        refresh(path)
