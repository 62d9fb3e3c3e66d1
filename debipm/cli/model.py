"""The commands that run the model: landscape, sweep, optimum and sensitivity."""

from typing import Any

import click

import debipm
from debipm.cli.options import (
    assignments,
    check_outputs,
    destination,
    load_parameters,
    parameter_options,
    progress_bar,
    worker_options,
    write_csv,
)


def _list_option(name: str, **settings: Any) -> Any:
    """An option that takes a list. Repeating it lengthens the list."""
    return click.option(
        name,
        multiple=True,
        callback=lambda _c, _p, texts: ",".join(texts) if texts else None,
        **settings,
    )


_temperature = _list_option(
    "--temperature",
    required=True,
    metavar="RANGE",
    help="Growing-season means, such as 287, 285,289 or 12C:20C:1.",
)
_kappa0 = _list_option(
    "--kappa0", metavar="RANGE", help="Such as 0.9 or 0.6:1:0.01. Default: the parameters' own."
)
_survival = _list_option(
    "--survival",
    metavar="LIST",
    help="Any of size-temperature, size, constant and lorenzen. Default: the parameters' own.",
)


def _names(text: str) -> list[str]:
    return [name.strip().lower() for name in text.split(",")]


def _arguments(
    output: str | None,
    temperature: str,
    parameter_file: str | None,
    settings: tuple[str, ...],
    **others: Any,
) -> dict[str, Any]:
    """The keyword arguments of the library's function, from the options as they were typed."""
    from debipm._support.ranges import parse_numbers, parse_temperatures

    check_outputs([parameter_file], [output])
    if others.get("kappa0") is not None:
        others["kappa0"] = parse_numbers(others["kappa0"], "--kappa0")
    if others.get("survival") is not None:
        others["survival"] = _names(others["survival"])
    return {
        "temperature": parse_temperatures(temperature, "--temperature"),
        "parameters": load_parameters(parameter_file, settings),
        **others,
    }


def _write(compute: Any, unit: str, output: str | None, arguments: dict[str, Any]) -> None:
    with destination(output) as file:
        with progress_bar(unit) as progress:
            table = compute(**arguments, progress=progress)
        write_csv(table, file)


@click.command()
@_temperature
@_kappa0
@_survival
@parameter_options
@worker_options
def landscape(output: str | None, **options: Any) -> None:
    """λ over a grid of temperature and κ₀.

    Writes CSV: survival, temperature, kappa0, lambda.
    """
    _write(debipm.landscape, "cells", output, _arguments(output, **options))


def _varied(texts: tuple[str, ...]) -> dict[str, Any]:
    from debipm._support.files import tidy_keys
    from debipm._support.ranges import parse_numbers

    return {
        name: parse_numbers(text, f"--vary {name}") if ":" in text else _names(text)
        for name, text in tidy_keys(assignments("--vary", texts)).items()
    }


@click.command()
@_temperature
@_kappa0
@_survival
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=RANGE",
    help="Values of any other parameter. May be repeated.",
)
@click.option(
    "--sets",
    metavar="FILE",
    help="A table with one parameter set in each row, such as the bootstrap draws of a fit.",
)
@parameter_options
@worker_options
def sweep(output: str | None, vary: tuple[str, ...], sets: str | None, **options: Any) -> None:
    """λ over a grid of any parameters.

    Writes CSV as it goes: set (with --sets), each varied parameter, then the columns of landscape.
    """
    from debipm.solver.sweeps import Grid

    workers, scheduler = options.pop("workers"), options.pop("scheduler")
    arguments = _arguments(output, **options)
    if sets is not None:
        from debipm.records import read_parameter_sets

        check_outputs([sets], [output])
        arguments["parameters"] = read_parameter_sets(sets, arguments["parameters"])
    grid = Grid(**arguments, vary=_varied(vary))
    with destination(output) as file, progress_bar("cells") as progress:
        for index, piece in enumerate(grid.run(workers, scheduler, progress)):
            write_csv(piece, file, header=index == 0)


@click.command()
@_temperature
@_survival
@click.option(
    "--fitness",
    type=click.Choice(["lambda", "r0"], case_sensitive=False),
    default="lambda",
    help="What to maximise: λ (the default), or R₀ as under crowding of the eggs.",
)
@parameter_options
@worker_options
def optimum(output: str | None, **options: Any) -> None:
    """κ₀*, the allocation that maximises fitness.

    Writes CSV: survival, temperature, kappa0, lambda, boundary; and r0 with --fitness r0.
    """
    _write(debipm.optimum, "optima", output, _arguments(output, **options))


@click.command()
@_temperature
@_kappa0
@click.option("--by-size", is_flag=True, help="One row for each size class, not the totals.")
@parameter_options
def sensitivity(output: str | None, by_size: bool, **options: Any) -> None:
    """dλ/dκ₀, split into age-1 size, fecundity and growth.

    Writes CSV: temperature, kappa0, age1_size, fecundity, growth, total. With --by-size, mass and
    growth_by_start take the place of total.
    """
    from itertools import product

    import pandas as pd

    from debipm._support.checks import check_cells
    from debipm.solver.arguments import allocations

    arguments = _arguments(output, **options)
    parameters, temperatures = arguments["parameters"], arguments["temperature"]
    kappa0s = allocations(arguments["kappa0"], parameters)
    total = len(temperatures) * len(kappa0s)
    check_cells(total)
    with destination(output) as file, progress_bar("cells") as progress:
        for index, (temperature, kappa0) in enumerate(product(temperatures, kappa0s)):
            result = debipm.sensitivity(temperature, kappa0, parameters)
            table = result.by_size if by_size else pd.DataFrame([result.totals])
            table.insert(0, "kappa0", kappa0)
            table.insert(0, "temperature", temperature)
            write_csv(table, file, header=index == 0)
            progress(index + 1, total)
