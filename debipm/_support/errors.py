"""What the library raises and warns, and the wording that its messages share."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


class ModelWarning(UserWarning):
    """A result that needs care. The base of every warning that debipm gives."""

    cause: str = ""
    """What is wrong, without the numbers: the same for every warning about one fault."""
    remedy: str = ""
    """The end of the message, if that shows code to paste. A report tells it apart."""


class MeshWarning(ModelWarning):
    """The size mesh is too short or too coarse for this population."""


class UndefinedWarning(ModelWarning):
    """A quantity has no value for this population, and is returned as NaN."""


class ExtrapolationWarning(ModelWarning):
    """The water is so cold that the result rests on survival far outside its data."""


class RivalPeakWarning(ModelWarning):
    """Another κ₀ is nearly as fit as κ₀*, so a small change can make κ₀* jump to it."""


def warn(
    message: str, category: type[ModelWarning] = ModelWarning, cause: str = "", remedy: str = ""
) -> None:
    """Warn at the caller's own line, however deep in the library the cause was found."""
    warning = category(f"{message} {remedy}".strip())
    warning.cause, warning.remedy = cause or message, remedy
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("debipm", "functools"):
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[ModelWarning]]:
    """Hold back the library's warnings, to reword or drop them. Any others pass on.

    The list is filled when the block ends, with or without an error.
    """
    ours: list[ModelWarning] = []
    try:
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
            yield ours
    finally:
        for one in caught:
            if isinstance(one.message, ModelWarning):
                ours.append(one.message)
            else:
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
    return InputError(f"Unknown {kind} {name!r}. {advice}")
