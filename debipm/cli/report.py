"""The command that writes a report on a user's own lake."""

import sys
from typing import Any

import click

from debipm._support.errors import InputError
from debipm.cli.options import progress_bar


def _print_findings(paths: tuple[str, ...]) -> None:
    from debipm._support.text import plain
    from debipm.report import analyse, findings

    for path in paths or [None]:
        results = analyse(path)
        click.echo("\n- ".join([plain(results.title), *findings(results)]))


@click.command()
@click.argument("scenarios", nargs=-1, metavar="[SCENARIO.toml]...")
@click.option("--output", metavar="FILE", help="The HTML file to write. Default: report.html.")
@click.option("--check", is_flag=True, help="Check the inputs and print the findings; no files.")
@click.option("--template", is_flag=True, help="Print the path of the notebook, to copy or run.")
@click.option("--notebook", metavar="FILE", help="Run your own copy of that notebook.")
@click.option("-p", "set", nargs=2, multiple=True, metavar="NAME VALUE", help="Set its parameter.")
@click.option("--timeout", type=int, metavar="SECONDS", help="For each cell. Default: 300.")
def report(scenarios: tuple[str, ...], check: bool, template: bool, **options: Any) -> None:
    """Write an HTML report on your lake, or on Windermere.

    The executed notebook and the tables, as CSV, are written beside it. With several scenarios,
    --output is a page that compares them, and each report lies beside that. A scenario is a text
    file such as:

    \b
        title = "Perch at Forsmark"
        temperature = "14.3C"
        warming = [1, 2, 4]
        [fish]
        thermal_optimum = "23C"
        length_at_age = [6.8, 11.0, 14.8, 17.8, 20.4]
        length_mass = [0.01, 3.08]
        maturity_length = 15
        gonad_index = 0.18
        natural_mortality = 0.62

    Without a [fish] table the fish are pike, which [parameters] can change.
    """
    from debipm.report import TEMPLATE, ReportError, write_report

    given = {name: value for name, value in options.items() if value not in (None, ())}
    if template and (scenarios or check or given):
        raise InputError("--template only prints a path: give it alone.")
    if check and given:
        raise InputError("--check writes nothing and runs no notebook: give it scenarios alone.")
    if template:
        click.echo(TEMPLATE)
    elif check:
        _print_findings(scenarios)
    else:
        # Where JupyterLab has brought this optional checker of web addresses, nbformat would load
        # it, and building its grammar would take a quarter of the report's time.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        output = given.pop("output", "report.html")
        given["notebook_parameters"] = dict(given.pop("set", ()))
        try:
            with progress_bar("reports") as progress:
                shown = progress if scenarios[1:] else None
                pages = write_report(scenarios, output, progress=shown, **given)
        except ReportError as error:
            raise click.ClickException(str(error)) from None
        click.echo("\n".join(f"Wrote {page}" for page in pages), err=True)
