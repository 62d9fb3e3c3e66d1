"""A Sphinx extension for the book: explorers as data, folded solutions, and a parallel build."""

import os
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from docutils import nodes
from joblib import cpu_count
from sphinx.util.parallel import make_chunks

from debipm._support import STATIC_SWITCH
from debipm.display.output import ADD_ON

REPOSITORY_URL = "DEBIPM_REPOSITORY_URL"
REPOSITORY_BRANCH = "DEBIPM_REPOSITORY_BRANCH"


def _link_repository(_app: Any, config: Any) -> None:
    # Without an address of our own, the Binder button would launch Jupyter Book's repository.
    if address := os.environ.get(REPOSITORY_URL):
        options = config.html_theme_options
        options["repository_url"] = address
        options["repository_branch"] = os.environ.get(REPOSITORY_BRANCH) or "main"
        options["use_repository_button"] = options["use_source_button"] = True
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"


def _run_chapters_side_by_side(app: Any) -> None:
    app.parallel = cpu_count()  # Jupyter Book has no option for this
    # These two never say that they are safe, but neither takes any part in reading pages.
    for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline"):
        if extension := app.extensions.get(name):
            extension.parallel_read_safe = True


def _share_out_chapters(app: Any, env: Any, pages: list[str]) -> None:
    """Sphinx gives each process a run of neighbouring pages, which would give one every chapter."""
    notebooks = [page for page in pages if Path(env.doc2path(page)).suffix == ".ipynb"]
    others = [page for page in pages if page not in notebooks]
    runs = make_chunks(pages, app.parallel)
    places = [
        (max(run + 1, app.parallel), row, run)
        for run, one in enumerate(runs)
        for row in range(len(one))
    ]
    dealt = dict(zip(sorted(places), notebooks + others, strict=True))
    pages[:] = [dealt[place] for place in places]


def _fold_solutions(_app: Any, page: Any) -> None:
    """Move a solution's code into the fold that its prose opens just after it."""
    for fold in list(page.findall(nodes.raw)):
        if fold.astext().startswith('<details class="debipm-solution"'):
            siblings, place = fold.parent, fold.parent.index(fold)
            while place and "tag_solution" in siblings[place - 1].get("classes", ()):
                place -= 1
            siblings.remove(fold)
            siblings.insert(place, fold)


def _home_of_property(_app: Any, module: str, name: str) -> str | None:
    """The module to which a source link leads. For a cached property Sphinx would say functools."""
    found: Any = import_module(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return found.func.__module__ if isinstance(found, cached_property) else None


def setup(app: Any) -> dict[str, bool]:
    """Called by Sphinx. The notebooks' kernels inherit the environment of this process."""
    os.environ[STATIC_SWITCH] = "1"
    os.environ[ADD_ON] = str(Path(__file__).resolve().with_name("playback.py"))
    app.setup_extension("sphinx.ext.viewcode")
    app.connect("builder-inited", _run_chapters_side_by_side)
    app.connect("env-before-read-docs", _share_out_chapters)
    app.connect("doctree-read", _fold_solutions)
    app.connect("viewcode-follow-imported", _home_of_property)
    app.connect("config-inited", _link_repository)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
