"""Running independent tasks here, on several cores or on a Dask cluster, with the same results."""

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the thread limit finds it)
from threadpoolctl import ThreadpoolController

from debipm._support.checks import whole_number
from debipm._support.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

# Tasks go out in rounds, so that memory does not grow with their number.
_ROUND_PER_WORKER = 6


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


def _ignore_ctrl_c() -> None:
    """Ctrl-C reaches the workers too. Their parent stops them, without their tracebacks."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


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
    function: Callable[[Task], Result], tasks: Iterator[Task], workers: int
) -> Iterator[Result]:
    import joblib

    # With one job joblib would ignore the cluster; with max_nbytes it would leave temporary files.
    options = {"n_jobs": max(workers, 2), "max_nbytes": None, "batch_size": 1}
    with joblib.Parallel(**options, initializer=_ignore_ctrl_c) as pool:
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
            yield from _in_rounds(function, iter(tasks), threads)
    elif workers > 1:
        yield from _in_rounds(function, iter(tasks), workers)
    else:
        yield from (_run(function, task) for task in tasks)
