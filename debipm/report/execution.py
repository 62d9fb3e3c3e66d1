"""A notebook's parameters, and running it through papermill."""

import ast
import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from debipm._support import STATIC_SWITCH
from debipm._support.errors import InputError, unknown_name
from debipm._support.files import FilePath, decode, read_bytes

TEMPLATE = Path(__file__).with_name("template.ipynb")
"""The packaged notebook behind every report, to copy or to run with papermill itself."""
COMPUTED = ...  # the default of a parameter that only the kernel can work out
_LAST_CELL = """from debipm.report.notebook import digest
from IPython.display import display
display({"application/json": {"digest": digest(globals().get("results"))}}, raw=True)"""


class ReportError(RuntimeError):
    """The inputs were sound, but the notebook did not run to its end."""


def _values(cells: list[Any]) -> dict[str, Any]:
    """What the cells assign. Papermill's own reader passes over some lines in silence."""
    values: dict[str, Any] = {}
    for line in ast.parse("\n".join(cell.source for cell in cells)).body:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            for name in line.targets if isinstance(line, ast.Assign) else [line.target]:
                values[ast.unparse(name)] = COMPUTED
                with suppress(ValueError, TypeError):
                    values[ast.unparse(name)] = ast.literal_eval(line.value)
    return values


def _typed(name: str, value: Any, default: Any) -> Any:
    """Text from a command line, as the kind of value that the notebook declares."""
    if isinstance(default, str) or not isinstance(value, str):
        return value
    # TOML would make a date of 2020-05-01, which a notebook's parameters cannot hold.
    with suppress(tomllib.TOMLDecodeError, TypeError):
        text = value.lower() if type(default) is bool else value
        value = json.loads(json.dumps(tomllib.loads(f"value = {text}")["value"]))
    kinds = (int, float) if type(default) in (int, float) else (type(default),)
    if type(default) in (bool, int, float, list, dict) and type(value) not in kinds:
        forms = {bool: "true or false", list: "a list, as [1, 2]", dict: "a table, as {a = 1}"}
        raise InputError(f"{name} must be {forms.get(type(default), 'a number')}; not {value!r}.")
    return value


def tagged(notebook: Any, tag: str) -> list[Any]:
    """The code cells that have this tag."""
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell for cell in code if tag in cell.metadata.get("tags", [])]


def prepare(path: FilePath, given: Mapping[str, Any]) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """A notebook, the parameters that it declares, and those to inject, checked against them."""
    import nbformat

    text = decode(read_bytes(path), path)
    try:
        notebook = nbformat.v4.upgrade(nbformat.reads(text, 4))
        cells = tagged(notebook, "parameters")
        declared, earlier = _values(cells), _values(tagged(notebook, "injected-parameters"))
    except SyntaxError as error:
        raise InputError(f"{path}: its parameters cell is not plain Python: {error}.") from None
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise InputError(f"{path} is not a Jupyter notebook.") from None
    if not cells:
        raise InputError(
            f"{path} has no cell tagged 'parameters'. Start from a copy of {TEMPLATE}."
        )
    for name in {**earlier, **given}.keys() - declared.keys():
        raise InputError(f"{path}: {unknown_name('notebook parameter', name, declared)}")
    typed = {name: _typed(name, value, declared[name]) for name, value in given.items()}
    return notebook, declared, earlier | typed


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, which could leave a kernel that has been started but not yet noted."""
    caught: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    stops = [stop for stop in (signal.SIGINT, signal.SIGTERM) if main and signal.getsignal(stop)]
    handlers = {stop: signal.signal(stop, lambda one, _: caught.append(one)) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if caught:
            signal.raise_signal(caught[0])


def _run(notebook: Any, parameters: dict[str, Any], timeout: int, folder: str) -> tuple[Any, Any]:
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from jupyter_core.utils import run_sync
    from nbformat.v4 import new_code_cell, new_notebook

    # The kernel is this very Python and imports what it imports, whatever the user's own kernels
    # and start-up files. It ends by itself if this process is killed outright.
    manager = AsyncKernelManager(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        connection_file=str(Path(folder, "kernel.json")),
    )
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "IPYTHONDIR": folder,
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        STATIC_SWITCH: "1",
    }
    logging.getLogger("papermill").setLevel(logging.ERROR)  # `prepare` has checked what it warns of
    try:
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        with _uninterrupted():
            run_sync(manager.start_kernel)(env=environment, **quiet)
        options = {"kernel_name": "python3", "language": "python", "progress_bar": False}
        run = partial(papermill.execute_notebook, execution_timeout=timeout, km=manager, **options)
        notebook.cells.append(new_code_cell(_LAST_CELL))
        done = run(notebook, None, parameters)
        last = done.cells.pop()
        if not last.outputs:  # the notebook stopped early, but its kernel still holds the results
            last = run(new_notebook(cells=[last]), None).cells[0]
        return done, last.outputs[-1].data["application/json"]["digest"]
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def execute(notebook: Any, parameters: dict[str, Any], timeout: int) -> tuple[Any, Any]:
    """The executed notebook, and the digest of its results. No kernel outlives the call."""
    from papermill import PapermillExecutionError

    try:
        with tempfile.TemporaryDirectory(prefix="debipm-", ignore_cleanup_errors=True) as folder:
            done, digest = _run(notebook, parameters, timeout, folder)
    except PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        cause = f"{error.ename}: {error.evalue}, in the cell {error.source.strip()[:60]!r}"
        raise ReportError(f"The report's notebook failed: {cause}.") from None
    except TimeoutError:
        raise ReportError(
            f"The report's notebook timed out: a cell was still running after {timeout} s. "
            "If it needs longer, raise --timeout."
        ) from None
    except RuntimeError as error:
        raise ReportError(f"The report's notebook failed: {error}.") from None
    done.metadata.papermill = {"parameters": parameters}  # the rest names this machine's folders
    return done, digest
