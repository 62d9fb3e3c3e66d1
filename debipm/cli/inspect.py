"""The command that shows how a data file is read."""

import warnings
from typing import Any

import click

from debipm._support.errors import InputError, ModelWarning
from debipm.cli import reading
from debipm.cli.options import check_outputs, destination, load_parameters, parameter_options


def _kind(file: str, choices: dict[str, Any], seasons: dict[str, Any]) -> str:
    from debipm.records.inspection import kind_of

    return "temperature" if seasons else kind_of(file, **choices)


def _remarks(caught: list[warnings.WarningMessage], name: str, skipped: list[str]) -> list[str]:
    """The warnings, but for those about skipped rows, which have a heading of their own."""
    texts = [str(one.message) for one in caught if issubclass(one.category, ModelWarning)]
    texts = [text for text in dict.fromkeys(texts) if not any(rows in text for rows in skipped)]
    lines = [f"  {text.removeprefix(f'{name}: ').replace(name, 'The file')}" for text in texts]
    return ["\nWarnings", *lines] if lines else []


@click.command()
@click.argument("file")
@click.option(
    "--kind",
    type=click.Choice(["growth", "fecundity", "fish", "temperature"], case_sensitive=False),
    help="What to read it as; fish is for a life history. Default: what its headings suggest.",
)
@reading.table_options(
    "",
    "Which column has a role, as in length=lencap. May be repeated.",
    "Keep only these rows, as in sex=F or year=1981:1997. May be repeated.",
)
@reading.unit_options
@reading.temperature_options
@parameter_options
def inspect(file: str, kind: str | None, output: str | None, **options: Any) -> None:
    """Show how a file of fish or temperatures is read.

    Lists the columns used and ignored, their units, the groups, the rows skipped, and the means by
    age, size or season. A file that cannot be read exits with 2, and the option that would help.
    """
    from debipm.records.inspection import describe, open_table
    from debipm.records.options import spelled

    check_outputs([file], [output])
    parameters = load_parameters(options["parameter_file"], options["settings"])
    choices, seasons = (
        reading.take_table_options(options),
        reading.take_temperature_options(options),
    )
    units = {name: options[name] for name in reading.UNIT_OPTIONS}
    with destination(output) as out, spelled("command", prefix=""):
        kind = kind or _kind(file, choices, seasons)
        if any(units.values()) if kind == "temperature" else seasons:
            other = "fish" if kind == "temperature" else "temperatures"
            raise InputError(
                f"{file} is read as {kind}, but some options are for {other}. See --kind."
            )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            table = open_table(file, kind, **choices)
            try:
                for line in describe(
                    table, kind, parameters, **(seasons if kind == "temperature" else units)
                ):
                    print(line, file=out)
            finally:
                for line in _remarks(caught, table.name, table.skipped):
                    print(line, file=out)
                out.flush()
