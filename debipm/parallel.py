"""Running independent tasks here, on several cores or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the thread limit finds it)
from threadpoolctl import ThreadpoolController

from debipm.checks import whole_number
from debipm.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

# Tasks go out in rounds, so that memory does not grow with their number.
_ROUND_PER_WORKER = 32


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> Any:
    """A context in which BLAS uses one thread.

    Our matrices are too small to gain from more, and the order of a threaded sum would let the
    last digits depend on the machine.
    """
    return _libraries().limit(limits=1, user_api="blas")


def _run(function: Callable[[Task], Result], task: Task) -> Result:
    with one_thread():
        return function(task)


@contextmanager
def _cluster(scheduler: str) -> Iterator[int]:
    """Route joblib to a Dask cluster; gives the number of threads there."""
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install ".[dask]" in the project.') from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {scheduler} has no workers.") from None
        with joblib.parallel_config(backend="dask"):
            yield sum(client.nthreads().values())


def _in_rounds(
    function: Callable[[Task], Result], tasks: Iterator[Task], workers: int, streaming: bool
) -> Iterator[Result]:
    import joblib

    # Without max_nbytes=None joblib would leave large arrays in temporary files.
    options = {"return_as": "generator", "max_nbytes": None} if streaming else {}
    with joblib.Parallel(n_jobs=max(workers, 2), **options) as pool:
        while batch := list(islice(tasks, _ROUND_PER_WORKER * workers)):
            yield from pool(joblib.delayed(_run)(function, task) for task in batch)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int = 1,
    scheduler: str | None = None,
) -> Iterator[Result]:
    """`function(task)` for each task, lazily and in order.

    A warning given in another process is lost, so `function` returns what there is to say.
    """
    workers = whole_number("workers", workers, least=1, most=256)
    if scheduler is not None:
        with _cluster(scheduler) as threads:
            yield from _in_rounds(function, iter(tasks), threads, streaming=False)
    elif workers > 1:
        yield from _in_rounds(function, iter(tasks), workers, streaming=True)
    else:
        yield from (_run(function, task) for task in tasks)
