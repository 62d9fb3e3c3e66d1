"""What the commands share: their common options, their output and their progress bar."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from debipm._support.errors import InputError
from debipm._support.files import atomic_writer

if TYPE_CHECKING:
    import pandas as pd

    from debipm._support.checks import Progress
    from debipm.model.parameters import Parameters

Command = Callable[..., None]


def stacked(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which keep their order in the help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


parameter_options = stacked(
    click.option(
        "--parameters",
        "parameter_file",
        metavar="FILE",
        help="A flat TOML file of parameters. Default: Windermere pike.",
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change one parameter, after --parameters. May be repeated.",
    ),
    click.option("--output", metavar="FILE", help="Write here, not to standard output."),
)
worker_options = stacked(
    click.option("--workers", default=1, metavar="N", help="Processes to work in."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."),
)


def assignments(option: str, texts: Iterable[str]) -> dict[str, str]:
    """The NAME=VALUE texts of a repeated option. A later one overrides an earlier."""
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"{option} needs NAME=VALUE, not {text!r}.")
        pairs[name.strip()] = value
    return pairs


def load_parameters(parameter_file: str | None, settings: Iterable[str]) -> Parameters:
    """The parameters that `--parameters` and `--set` describe."""
    from debipm.model.parameters import PIKE
    from debipm.records.parameter_files import apply_settings, read_parameters

    base = PIKE if parameter_file is None else read_parameters(parameter_file)
    return apply_settings(base, assignments("--set", settings))


def check_outputs(inputs: list[str | None], outputs: list[str | None]) -> None:
    """No result may take the place of the data, or of another result."""
    taken = {Path(name).resolve() for name in inputs if name}
    for name in filter(None, outputs):
        if Path(name).resolve() in taken:
            raise InputError(f"{name} is named twice: give each result a file of its own.")
        taken.add(Path(name).resolve())


@contextmanager
def destination(output: str | None) -> Iterator[TextIO]:
    """Standard output, or a file that appears only if the command succeeds."""
    if output in (None, "-"):
        if sys.stdout is None:
            raise InputError("Standard output is closed: name a file with --output.")
        yield sys.stdout
        sys.stdout.flush()
    elif Path(output).suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"The result is text, so {output} would not open. Use .csv for a table.")
    else:
        with atomic_writer(output) as file:
            yield file


def write_csv(table: pd.DataFrame, file: TextIO, header: bool = True) -> None:
    """A table at full precision."""
    table.to_csv(file, index=False, header=header, na_rep="NaN", lineterminator="\n")


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """A bar on standard error, which shows itself only once a run has taken two seconds."""
    from tqdm import tqdm

    # A log file keeps every redrawing, so it gets few of them.
    interval = 0.2 if sys.stderr.isatty() else 2
    bar: Any = tqdm(unit=f" {unit}", delay=2, mininterval=interval, file=sys.stderr)

    def advance(done: int, total: int) -> None:
        bar.total = total
        bar.update(done - bar.n)

    with bar:
        yield advance
