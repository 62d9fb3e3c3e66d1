"""How nbval compares the notebooks with their stored outputs."""

import os

import pytest
from book._tools import digest

from debipm.display.output import ADD_ON


def pytest_collectstart(collector):
    # Figures and tables travel as HTML, which is not stored; their plain text is compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", digest.MEDIA_TYPE)
        os.environ[ADD_ON] = digest.__file__  # for the notebook's kernel


def digests(outputs):
    found = (output.get("data", {}).get(digest.MEDIA_TYPE) for output in outputs)
    return "\n".join(filter(None, found))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """nbval compares text exactly, so the figures' data are compared here, within a tolerance."""
    yield
    if getattr(item, "test_outputs", None):
        stored, fresh = digests(item.cell.outputs), digests(item.test_outputs)
        if changed := digest.differences(stored, fresh):
            pytest.fail(
                "\n".join(["The data of a figure differ:", *changed]), pytrace=False
            )
