"""Imports go one way, and the model knows nothing of screens."""

import ast
from pathlib import Path

import pytest

import debipm

PACKAGE = Path(debipm.__file__).parent
# A module may import only those that stand before it.
ORDER = """
    _support __init__ model solver questions records calibration companions display report cli
    __main__
""".split()  # noqa: SIM905
SCREEN = {"matplotlib", "PIL", "IPython", "ipywidgets", "papermill", "nbconvert", "click", "tqdm"}
MODULES = sorted(str(path.relative_to(PACKAGE)) for path in PACKAGE.rglob("*.py"))


def layer(module):
    return ORDER.index(Path(module).parts[0].removesuffix(".py"))


def nodes(module):
    return list(ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))))


def imports(module):
    """Each imported name as a list of its parts, wherever in the module the import stands."""
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("module", MODULES)
def test_imports_go_one_way(module):
    for parts in imports(module):
        if parts[0] == "debipm" and parts[-1] != "__version__":
            # The package itself hands out names from as far down as calibration.
            name = debipm._HOMES.get(parts[1], parts[1]) if parts[1:] else "calibration"
            assert ORDER.index(name.split(".")[0]) <= layer(module), (
                f"{module} imports {'.'.join(parts)}"
            )


@pytest.mark.parametrize("module", [name for name in MODULES if layer(name) < layer("display")])
def test_the_model_neither_draws_nor_prints_nor_keeps_state(module):
    assert not SCREEN & {parts[0] for parts in imports(module)}
    assert not any(isinstance(node, ast.Name) and node.id == "print" for node in nodes(module))
    assert not any(isinstance(node, ast.Global) for node in nodes(module))


@pytest.mark.parametrize("name", [name for name in debipm.__all__ if name != "PIKE"])
def test_public_names_are_documented(name):
    assert getattr(debipm, name).__doc__
    assert f"debipm.{name}" in (PACKAGE.parent / "book/reference/api.md").read_text("utf-8")
