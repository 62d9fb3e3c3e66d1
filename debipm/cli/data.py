"""The commands that read a user's own tables: inspect and fit."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import click

import debipm
from debipm._support.errors import InputError
from debipm.cli.options import (
    Command,
    check_outputs,
    destination,
    load_parameters,
    parameter_options,
    progress_bar,
    stacked,
    worker_options,
    write_csv,
)

_KINDS = ("growth", "fecundity", "temperature")
_FOR_FISH = ("length_unit", "mass_unit")
_FOR_TEMPERATURES = ("depth", "months", "yearly", "day_first", "temperature_unit")


def _pairs(flag: str, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, equals, rest = text.partition("=")
        if not (name.strip() and equals):
            example = "sex=F" if flag.endswith("where") else "length=lencap"
            raise InputError(f"{flag} needs a pair such as {example}, not {text!r}.")
        # A comma starts a new pair only before another name and =, since headings hold commas.
        parts = [part.strip() for part in (name, *re.split(r",([^,=]+)=", rest))]
        yield from zip(parts[::2], parts[1::2], strict=True)


def _columns(_: click.Context, option: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for role, title in _pairs(option.opts[0], texts):
        if columns.setdefault(role, title) != title:
            raise InputError(f"{option.opts[0]} names the {role} twice.")
    return columns


def _where(_: click.Context, option: click.Parameter, texts: Iterable[str]) -> dict[str, list[str]]:
    pairs = list(_pairs(option.opts[0], texts))
    return {key: [value for other, value in pairs if other == key] for key, _ in pairs}


def _months(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if text is None or ":" not in text:
        return text and text.split(",")
    from debipm._support.ranges import parse_numbers

    return parse_numbers(text, "--months")


def _table_options(prefix: str, columns: str, where: str) -> Callable[[Command], Command]:
    """Adds `columns` and `where` under a prefix, with these lines of help."""
    flags = f"--{prefix}columns", f"--{prefix}column"
    return stacked(
        click.option(
            *flags, multiple=True, callback=_columns, metavar="ROLE=HEADING", help=columns
        ),
        click.option(
            f"--{prefix}where", multiple=True, callback=_where, metavar="HEADING=VALUE", help=where
        ),
    )


_unit_options = stacked(
    click.option(
        "--length-unit", metavar="UNIT", help="mm, cm, m or in, where a heading has none."
    ),
    click.option(
        "--mass-unit", metavar="UNIT", help="mg, g, kg, oz or lb, where a heading has none."
    ),
)
_temperature_options = stacked(
    click.option(
        "--depth", metavar="METRES", help="Temperatures at this depth (1) or these (0:5)."
    ),
    click.option(
        "--months",
        callback=_months,
        metavar="LIST",
        help="The growing season. Default: 4,5,6,7,8,9.",
    ),
    click.option(
        "--yearly",
        type=click.Choice(["annual", "seasonal"], case_sensitive=False),
        help="Which means the temperatures are, if there is one a year.",
    ),
    click.option("--day-first/--month-first", default=None, help="How to read 01/04/2020."),
    click.option("--temperature-unit", metavar="UNIT", help="C, K or F, where a heading has none."),
)


def _any_given(options: dict[str, Any], names: Iterable[str]) -> bool:
    return any(options[name] is not None for name in names)


@click.command()
@click.argument("file")
@click.option(
    "--kind",
    type=click.Choice(["growth", "fecundity", "fish", "temperature"], case_sensitive=False),
    help="What to read it as; fish is for a life history. Default: what its headings suggest.",
)
@_table_options(
    "",
    "Which column has a role, as in length=lencap. May be repeated.",
    "Keep only these rows, as in sex=F or year=1981:1997. May be repeated.",
)
@_unit_options
@_temperature_options
@parameter_options
def inspect(file: str, kind: str | None, output: str | None, **options: Any) -> None:
    """Show how a file of fish or temperatures is read.

    Lists the columns used and ignored, their units, the groups, the rows skipped, and the means by
    age, size or season. A file that cannot be read exits with 2, and the option that would help.
    """
    from debipm.records.inspection import describe, kind_of
    from debipm.records.options import ReadOptions, spelled

    check_outputs([file], [output])
    parameters = load_parameters(options["parameter_file"], options["settings"])
    reading, thermal = ReadOptions.of(options), _any_given(options, _FOR_TEMPERATURES)
    with destination(output) as out, spelled("command"):
        kind = kind or ("temperature" if thermal else kind_of(file, reading))
        if _any_given(options, _FOR_FISH) if kind == "temperature" else thermal:
            other = "fish" if kind == "temperature" else "temperatures"
            raise InputError(
                f"{file} is read as {kind}, but some options are for {other}. See --kind."
            )
        for line in describe(file, kind, reading, parameters):
            print(line, file=out, flush=True)


def _read(options: dict[str, Any], parameters: Any) -> dict[str, Any]:
    """The records and the seasons, under the names by which `debipm.fit` takes them."""
    from debipm.records.fit_records import read_records
    from debipm.records.inspection import with_shared
    from debipm.records.options import ReadOptions, spelled
    from debipm.records.temperatures import season_means

    files = {kind: options[kind] for kind in ("growth", "fecundity")}
    if options["temperature_file"] is not None:
        files["temperature"] = options["temperature_file"]
    elif _any_given(options, _FOR_TEMPERATURES):
        raise InputError(
            "--months, --yearly, --day-first, --depth and --temperature-unit describe a "
            "--temperature-file."
        )
    elif options["temperature_columns"] or options["temperature_where"]:
        raise InputError("--temperature-columns and --temperature-where need a --temperature-file.")
    with spelled("command"):
        own = with_shared(files, options, ReadOptions.of(options))
        found: dict[str, Any] = {}
        if "temperature" in files:
            found["seasons"] = season_means(files["temperature"], own["temperature"], parameters)
        for kind in ("growth", "fecundity"):
            found[kind] = read_records(kind, files[kind], own[kind], parameters)
    return found


@click.command()
@click.option("--growth", required=True, metavar="FILE", help="Length or mass at age.")
@click.option("--fecundity", required=True, metavar="FILE", help="Eggs at length or mass.")
@_unit_options
@_table_options(
    "",
    "Which column has a role, as in length=lencap, in each file that has it. May be repeated.",
    "Keep only these rows, as in sex=F, of each file that has the column. May be repeated.",
)
@stacked(*(_table_options(f"{kind}-", *[f"For the {kind} file alone."] * 2) for kind in _KINDS))
@click.option(
    "--temperature",
    metavar="VALUE",
    help="The growing-season mean at which the fish lived, such as 287 or 14C. Default: 287, or "
    "that of the fish kept by --temperature-file.",
)
@click.option("--constant-kappa", is_flag=True, help="Let κ be the same at every mass.")
@click.option(
    "--match-age1/--no-match-age1",
    default=None,
    help="Make the population's yearlings weigh what was observed. Default: only if they are out "
    "by a factor of two.",
)
@click.option(
    "--temperature-file",
    metavar="FILE",
    help="Keep only the fish from seasons between the quartiles of temperature.",
)
@_temperature_options
@click.option("--bootstrap", default=0, metavar="N", help="Refit to N resamples, for intervals.")
@click.option("--seed", default=0, metavar="N", help="Seed of the bootstrap. Default: 0.")
@click.option("--draws", metavar="FILE", help="Write the draws as CSV, for sweep --sets.")
@click.option("--band", metavar="FILE", help="Write κ₀* and λ with 95% intervals as CSV.")
@click.option(
    "--band-temperature",
    default="285:293:1",
    metavar="RANGE",
    help="Temperatures of the band. Default: 285:293:1.",
)
@parameter_options
@worker_options
def fit(
    output: str | None, draws: str | None, band: str | None, band_temperature: str, **options: Any
) -> None:
    """Fit κ₀, κₘ, ε₁ and ε₂ to growth and fecundity.

    Reads text files or workbooks, of single fish or of groups (mean, sd, n). Writes a parameter
    file for --parameters, and a summary to standard error.
    """
    from debipm._support.checks import kelvin
    from debipm._support.ranges import parse_temperatures
    from debipm.records.parameter_files import format_parameters

    if (draws or band) and not options["bootstrap"]:
        raise InputError("--draws and --band need a bootstrap: add --bootstrap 1000.")
    data = [options[name] for name in ("growth", "fecundity", "temperature_file")]
    check_outputs(data, [output or "-", draws, band])
    temperatures = parse_temperatures(band_temperature, "--band-temperature")
    parameters = load_parameters(options["parameter_file"], options["settings"])
    workforce = {name: options[name] for name in ("workers", "scheduler")}
    given = {name: options[name] for name in ("constant_kappa", "match_age1", "bootstrap", "seed")}
    if (text := options["temperature"]) is not None:
        given["temperature"] = kelvin(parse_temperatures(text, "--temperature"), "--temperature")
    given |= _read(options, parameters)

    with ExitStack() as stack:
        file = stack.enter_context(destination(output))
        tables = {name: stack.enter_context(destination(name)) for name in (draws, band) if name}
        with progress_bar("draws") as progress:
            result = debipm.fit(parameters=parameters, progress=progress, **given, **workforce)
        # The warnings have been shown already.
        shown = (line for line in str(result).splitlines() if not line.startswith("Warning: "))
        click.echo("\n".join(shown), err=True)
        if draws:
            write_csv(result.draws, tables[draws])
        if band:
            with progress_bar("draws of κ₀*") as progress:
                table = result.optimum_band(temperatures, progress=progress, **workforce)
            write_csv(table, tables[band])
        file.write(format_parameters(result.parameters, str(result)))
