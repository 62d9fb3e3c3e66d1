"""The options that say how to read a table, which `fit` and `inspect` share."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import click

from debipm._support.errors import InputError
from debipm.cli.options import Command

TEMPERATURE_OPTIONS = ("depth", "months", "yearly", "day_first", "temperature_unit")
UNIT_OPTIONS = ("length_unit", "mass_unit")


def stacked(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which keep their order in the help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


unit_options = stacked(
    click.option(
        "--length-unit", metavar="UNIT", help="mm, cm, m or in, where a heading has none."
    ),
    click.option(
        "--mass-unit", metavar="UNIT", help="mg, g, kg, oz or lb, where a heading has none."
    ),
)
temperature_options = stacked(
    click.option(
        "--depth", metavar="METRES", help="Temperatures at this depth (1) or these (0:5)."
    ),
    click.option("--months", metavar="LIST", help="The growing season. Default: 4,5,6,7,8,9."),
    click.option(
        "--yearly",
        type=click.Choice(["annual", "seasonal"], case_sensitive=False),
        help="Which means the temperatures are, if there is one a year.",
    ),
    click.option("--day-first/--month-first", default=None, help="How to read 01/04/2020."),
    click.option("--temperature-unit", metavar="UNIT", help="C, K or F, where a heading has none."),
)


def table_options(prefix: str, columns: str, where: str) -> Callable[[Command], Command]:
    """Adds `columns` and `where` under a prefix, with these lines of help."""
    return stacked(
        click.option(
            f"--{prefix}columns",
            f"--{prefix}column",
            multiple=True,
            metavar="ROLE=HEADING",
            help=columns,
        ),
        click.option(f"--{prefix}where", multiple=True, metavar="HEADING=VALUE", help=where),
    )


def _pairs(flag: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    pairs = []
    for text in texts:
        # A comma starts a new pair only before another name and =, since headings hold commas.
        name, equals, rest = text.partition("=")
        if not (name.strip() and equals):
            example = "sex=F" if flag.endswith("where") else "length=lencap"
            raise InputError(f"{flag} needs a pair such as {example}, not {text!r}.")
        parts = [name, *re.split(r",([^,=]+)=", rest)]
        pairs += [(a.strip(), b.strip()) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return pairs


def take_table_options(options: dict[str, Any], prefix: str = "") -> dict[str, dict[str, Any]]:
    """Takes `columns` and `where` out of a command's options, in the form that a reader takes."""
    flag = "--" + prefix.replace("_", "-")
    columns: dict[str, str] = {}
    for role, title in _pairs(f"{flag}columns", options.pop(f"{prefix}columns")):
        if columns.setdefault(role, title) != title:
            raise InputError(f"{flag}columns names the {role} twice.")
    where: dict[str, list[str]] = {}
    for key, value in _pairs(f"{flag}where", options.pop(f"{prefix}where")):
        where.setdefault(key, []).append(value)
    return {"columns": columns, "where": where}


def take_temperature_options(options: dict[str, Any]) -> dict[str, Any]:
    """Takes those that were given, under the names of `read_temperatures`."""
    from debipm._support.ranges import parse_numbers

    given = {name: options.pop(name) for name in TEMPERATURE_OPTIONS}
    if (months := given["months"]) is not None:
        given["months"] = parse_numbers(months, "--months") if ":" in months else months.split(",")
    given["unit"] = given.pop("temperature_unit")
    return {name: value for name, value in given.items() if value is not None}
