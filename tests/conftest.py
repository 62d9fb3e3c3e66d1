"""Settings and fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Finds a file among other people's results, which the project may not redistribute."""
    folder = os.environ.get("DEBIPM_REFERENCE")
    if not folder:
        pytest.skip("DEBIPM_REFERENCE is not set, so the reference results are not at hand")

    def find(name):
        path = Path(folder, name)
        # A reader may have only the authors' archive. CI must have all that it was pointed to.
        if not path.exists() and not os.environ.get("CI"):
            pytest.skip(f"DEBIPM_REFERENCE holds no {name}")
        return path

    return find
