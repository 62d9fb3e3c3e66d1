"""The command that fits the energy budget to a user's own fish."""

from contextlib import ExitStack
from typing import Any

import click

import debipm
from debipm._support.errors import InputError
from debipm.cli import reading
from debipm.cli.options import (
    check_outputs,
    destination,
    load_parameters,
    parameter_options,
    progress_bar,
    worker_options,
    write_csv,
)

_KINDS = ("growth", "fecundity", "temperature")


def _one_temperature(text: str | None) -> float | None:
    from debipm._support.checks import kelvin
    from debipm._support.ranges import parse_temperatures

    if text is None:
        return None
    return kelvin(parse_temperatures(text, "--temperature"), "--temperature")


def _choices(files: dict[str, str], options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each file's `columns` and `where`: its own, and those of the shared ones that it can use."""
    from debipm.records.inspection import applicable

    shared = reading.take_table_options(options)
    own = {kind: reading.take_table_options(options, f"{kind}_") for kind in _KINDS}
    if "temperature" not in files and any(own["temperature"].values()):
        raise InputError("--temperature-columns and --temperature-where need a --temperature-file.")
    unused = {(name, key): value for name in shared for key, value in shared[name].items()}
    for kind, path in files.items() if unused else ():
        for name, usable in applicable(path, kind, own[kind], shared).items():
            own[kind][name] = usable | own[kind][name]
            unused = {
                key: value
                for key, value in unused.items()
                if key[0] != name or key[1] not in usable
            }
    for (name, key), value in unused.items():
        pair = f"{key}={value if name == 'columns' else value[0]}"
        raise InputError(f"--{name} {pair} suits none of the files. See `debipm inspect FILE`.")
    return own


def _read(parameters: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Takes the files and the options on reading them out of `options`, and gives the records."""
    from debipm import records
    from debipm.records.options import spelled

    files = {kind: options.pop(kind) for kind in ("growth", "fecundity")}
    units = {name: options.pop(name) for name in reading.UNIT_OPTIONS}
    seasons = reading.take_temperature_options(options)
    if (path := options.pop("temperature_file")) is not None:
        files["temperature"] = path
    elif seasons:
        raise InputError(
            "--months, --yearly, --day-first, --depth and --temperature-unit describe a "
            "--temperature-file."
        )
    with spelled("command"):
        choices = _choices(files, options)
        found: dict[str, Any] = {}
        if path is not None:
            seasons |= {"parameters": parameters, **choices["temperature"]}
            found["seasons"] = records.read_temperatures(path, **seasons)
        for kind, read in (("growth", records.read_growth), ("fecundity", records.read_fecundity)):
            found[kind] = read(files[kind], parameters, **units, **choices[kind])
    return found


@click.command()
@click.option("--growth", required=True, metavar="FILE", help="Length or mass at age.")
@click.option("--fecundity", required=True, metavar="FILE", help="Eggs at length or mass.")
@reading.unit_options
@reading.table_options(
    "",
    "Which column has a role, as in length=lencap, in each file that has it. May be repeated.",
    "Keep only these rows, as in sex=F, of each file that has the column. May be repeated.",
)
@reading.stacked(
    *(reading.table_options(f"{kind}-", *[f"For the {kind} file alone."] * 2) for kind in _KINDS)
)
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
@reading.temperature_options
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
    from debipm._support.ranges import parse_temperatures
    from debipm.records.parameter_files import format_parameters

    if (draws or band) and not options["bootstrap"]:
        raise InputError("--draws and --band need a bootstrap: add --bootstrap 1000.")
    data = [options[name] for name in ("growth", "fecundity", "temperature_file")]
    check_outputs(data, [output or "-", draws, band])
    temperatures = parse_temperatures(band_temperature, "--band-temperature")
    parameters = load_parameters(options.pop("parameter_file"), options.pop("settings"))
    options["temperature"] = _one_temperature(options["temperature"])
    options |= _read(parameters, options)

    with ExitStack() as stack:
        file = stack.enter_context(destination(output))
        tables = {name: stack.enter_context(destination(name)) for name in (draws, band) if name}
        with progress_bar("draws") as progress:
            result = debipm.fit(parameters=parameters, progress=progress, **options)
        # The doubts have been shown already, as warnings.
        shown = (line for line in str(result).splitlines() if not line.startswith("Warning: "))
        click.echo("\n".join(shown), err=True)
        if draws:
            write_csv(result.draws, tables[draws])
        if band:
            workforce = {name: options[name] for name in ("workers", "scheduler")}
            with progress_bar("draws of κ₀*") as progress:
                table = result.optimum_band(temperatures, progress=progress, **workforce)
            write_csv(table, tables[band])
        file.write(format_parameters(result.parameters, str(result)))
