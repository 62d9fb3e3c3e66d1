"""A Sphinx extension for the book: static explorers, and buttons only where they lead somewhere."""

import os
from typing import Any

from debipm.display.explorer import STATIC_SWITCH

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
    # Jupyter Book has no option for this. Sphinx deals out runs of neighbouring pages, so it takes
    # more processes than cores to share out the chapters.
    app.parallel = 6
    # These two never say that they are safe, but neither takes any part in reading pages.
    for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline"):
        if extension := app.extensions.get(name):
            extension.parallel_read_safe = True


def setup(app: Any) -> dict[str, bool]:
    """Called by Sphinx. The notebooks' kernels inherit the switch from this process."""
    os.environ[STATIC_SWITCH] = "1"
    app.connect("builder-inited", _run_chapters_side_by_side)
    app.connect("config-inited", _link_repository)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
