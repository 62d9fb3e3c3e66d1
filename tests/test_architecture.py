"""The library stays small, its imports go one way, and the model knows nothing of screens."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import debipm
from debipm._support.released import PATHS

PACKAGE = Path(debipm.__file__).parent
# A folder may import only from itself and those before it.
ORDER = "_support model solver questions records calibration companions display report cli".split()  # noqa: SIM905
SCREEN = {"matplotlib", "PIL", "IPython", "ipywidgets", "papermill", "nbconvert", "click", "tqdm"}
FILES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))
MODULES = [name for name in FILES if "/" in name]
MODEL = [name for name in MODULES if name.startswith("model/")]


def layer(module):
    return ORDER.index(module.split("/")[0])


def source(module):
    return (PACKAGE / module).read_text(encoding="utf-8")


def nodes(module):
    return list(ast.walk(ast.parse(source(module))))


def imports(module):
    """Each imported name as a list of its parts, wherever in the module the import stands."""
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def lines(modules):
    return sum(len(source(module).splitlines()) for module in modules)


def does_work(node):
    """Imports and docstrings do not count, so that cutting explanations gains nothing."""
    docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return isinstance(node, ast.stmt) and not (
        docstring or isinstance(node, ast.Import | ast.ImportFrom)
    )


def statements(modules):
    return sum(does_work(node) for module in modules for node in nodes(module))


def test_the_library_does_not_grow():
    """The lines and statements are today's. Lower them as the library shrinks."""
    assert len(FILES) <= 125
    assert lines(FILES) <= 21_600
    assert statements(FILES) <= 10_720


@pytest.mark.xfail(strict=True, reason="The library is over its limits of lines and statements.")
def test_the_library_is_within_its_limits():
    assert lines(FILES) <= 19_000
    assert statements(FILES) <= 9_600


def test_the_model_can_be_read_in_an_evening():
    assert lines(MODEL) <= 1_250


def test_the_package_has_its_folders_and_no_loose_modules():
    assert {name.split("/")[0] for name in FILES} == {*ORDER, "__init__.py", "__main__.py"}


@pytest.mark.parametrize("module", MODULES)
def test_imports_go_one_way(module):
    for parts in imports(module):
        if parts[0] == "debipm" and parts[-1] != "__version__":
            # The package itself hands out names from as far down as calibration.
            folder = parts[1] if parts[1:] else "calibration"
            assert folder in ORDER[: layer(module) + 1], f"{module} imports {'.'.join(parts)}"


@pytest.mark.parametrize("module", MODEL)
def test_the_model_needs_only_numpy_scipy_and_its_record(module):
    outside = {parts[0] for parts in imports(module)} - sys.stdlib_module_names
    assert outside <= {"debipm", "numpy", "scipy", "pydantic"}


@pytest.mark.parametrize("module", [name for name in MODULES if layer(name) < layer("display")])
def test_the_model_neither_draws_nor_prints_nor_keeps_state(module):
    assert not SCREEN & {parts[0] for parts in imports(module)}
    assert not any(isinstance(node, ast.Name) and node.id == "print" for node in nodes(module))
    assert not any(isinstance(node, ast.Global) for node in nodes(module))


@pytest.mark.parametrize(("promised", "home"), PATHS.items())
def test_a_released_path_gives_the_module_itself(promised, home):
    assert import_module(promised) is import_module(home)
    assert import_module(home).__spec__.name == home


@pytest.mark.parametrize("name", [name for name in debipm.__all__ if name != "PIKE"])
def test_public_names_are_documented(name):
    assert getattr(debipm, name).__doc__
    assert f"debipm.{name}" in (PACKAGE.parent / "book/reference/api.md").read_text("utf-8")


def test_editors_are_shown_the_very_names_that_load_on_first_use():
    shown = {parts[-1]: parts for parts in imports("__init__.py") if parts[0] == "debipm"}
    short_paths = {path.split(".")[1] for path in PATHS}
    assert {*debipm._HOMES, *short_paths} <= set(shown)
    for name, (*home, _) in shown.items():
        assert getattr(debipm, name) is getattr(__import__(".".join(home), fromlist=[name]), name)


def test_importing_the_package_loads_no_library():
    program = "import sys, debipm; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "scipy", "pandas", "pydantic"} & set(loaded)
