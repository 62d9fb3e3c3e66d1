"""A check on the values that papermill gives a chapter."""

import ast

from IPython import get_ipython

from debipm._support.errors import unknown_name

_INJECTED = "# Parameters\n"
"""How papermill begins the cell that it puts after a notebook's own parameters."""


def _assigned(source: str) -> list[str]:
    names = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def check_parameters() -> None:
    """Refuse a papermill parameter that the notebook does not declare.

    Papermill itself only warns, and then runs the defaults. Call this in the cell after the
    parameters.
    """
    shell = get_ipython()
    cells = shell.user_ns["In"][-3:-1] if shell else []
    if len(cells) < 2 or not cells[1].startswith(_INJECTED):
        return
    declared = _assigned(cells[0])
    for name in _assigned(cells[1]):
        if name not in declared:
            raise unknown_name("notebook parameter", name, declared)
