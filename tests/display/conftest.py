import pytest

from debipm.display import output


@pytest.fixture
def shown(monkeypatch):
    """What is sent to the notebook, as a list of bundles."""
    bundles = []
    monkeypatch.setattr(output, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles
