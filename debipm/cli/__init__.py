"""The command line. Commands import the model only when they run, so that `--help` is quick."""

import os
import signal
import sys
import threading
import warnings
from types import FrameType
from typing import Any

import click

from debipm import __version__
from debipm._support.errors import InputError, ModelWarning
from debipm.cli import data, model, report


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="debipm")
def commands() -> None:
    """Should a fish in a warming lake put its energy into growth or into eggs?

    Temperatures are growing-season means, in kelvin (287) or Celsius (14C). Ranges are
    start:end:step and include their end; lists use commas.
    """


_OF_THE_MODEL = (model.landscape, model.optimum, model.sensitivity, model.sweep)
for _command in (*_OF_THE_MODEL, data.inspect, data.fit, report.report):
    commands.add_command(_command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    # On a terminal a progress bar may hold the line, so it is cleared first.
    click.echo("\r\x1b[K" * sys.stderr.isatty() + f"Warning: {message}", err=True)


def _interrupt(_signal: int, _frame: FrameType | None) -> None:
    # Joblib's own threads can trip over work that is cancelled under them.
    threading.excepthook = lambda _: None
    raise KeyboardInterrupt


def run(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit status: 2 for bad input, 1 for a failure, 130 for Ctrl-C."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = _show_warning
            return commands.main(arguments, "debipm", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        return 2
    except click.ClickException as error:
        message, status = error.format_message(), error.exit_code
    except InputError as error:
        message, status = str(error), 2
    except click.Abort:
        message, status = "Interrupted.", 130
    except OSError as error:
        message, status = f"{error.strerror or error}: {error.filename or 'output'}", 1
    except MemoryError:
        message, status = "Out of memory. Use fewer size classes or a smaller grid.", 1
    click.echo(f"Error: {message}", err=True)
    return status


def main() -> None:
    """The `debipm` program."""
    # Being told to stop takes the same way out as Ctrl-C, which removes drafts and kernels.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    status = run()
    if status and sys.stdout:
        # Output that could not be written would fail again, with a traceback, as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
