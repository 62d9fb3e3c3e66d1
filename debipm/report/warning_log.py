"""The warnings of a whole report, gathered so that each is told once."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from debipm._support.errors import MeshWarning, ModelWarning
from debipm.records import PoolingWarning
from debipm.report.wording import listed


@contextmanager
def mesh_warnings_only() -> Iterator[None]:
    """For results whose other warnings, such as that a value is undefined, become findings."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        warnings.simplefilter("always", MeshWarning)
        yield


class WarningLog:
    """Collects the model's warnings, table by table."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._files = sorted(files, key=lambda path: -len(str(path)))
        self._found: dict[tuple[type, str], tuple[str, list[str]]] = {}

    @contextmanager
    def about(self, part: str = "") -> Iterator[None]:
        """Catch the warnings of one part of the report. The main results have no name."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            yield
        for one in caught:
            if not issubclass(one.category, ModelWarning):
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
                continue
            message = str(one.message)
            for path in self._files:  # a report gets passed on, so it names no folders
                message = message.replace(str(path), path.name)
            # One cause shows in many results, each time with other numbers.
            usual = "" if issubclass(one.category, MeshWarning) else message
            key = one.category, getattr(one.message, "cause", "") or usual
            parts = self._found.setdefault(key, (message, []))[1]
            if part not in parts:
                parts.append(part)

    def messages(self, pooling: bool = False) -> tuple[str, ...]:
        """Each cause in the words of its first warning: those of `pooling`, or all the others."""
        told = []
        for (category, _), (message, (first, *others)) in self._found.items():
            if issubclass(category, PoolingWarning) == pooling:
                start = f"In {first}: " if first else ""
                end = f" This also affects {listed(others)}." if others else ""
                told.append(start + message + end)
        return tuple(told)
