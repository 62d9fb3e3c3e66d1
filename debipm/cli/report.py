"""The command that writes a report on a user's own lake."""

import click

from debipm.cli.options import progress_bar
from debipm.errors import InputError


def _print_findings(paths: tuple[str, ...]) -> None:
    from debipm.report.analysis import compute, tell_warnings
    from debipm.report.scenario import read_scenario
    from debipm.report.sentences import findings

    for scenario in [read_scenario(path, {}) for path in paths or [None]]:
        results = compute(scenario)
        tell_warnings(results, named=len(paths) > 1)
        click.echo("\n- ".join([results.title, *findings(results)]))


@click.command()
@click.argument("scenarios", nargs=-1, metavar="[SCENARIO.toml]...")
@click.option("--output", metavar="FILE", help="The HTML file to write. Default: report.html.")
@click.option("--check", is_flag=True, help="Check the inputs and print the findings; no files.")
@click.option("--template", is_flag=True, help="Print the path of the notebook, for papermill.")
def report(scenarios: tuple[str, ...], output: str | None, check: bool, template: bool) -> None:
    """Write an HTML report on your lake, or on Windermere.

    The executed notebook and the tables, as CSV, are written beside it. With several scenarios,
    --output is a page that compares them, and each report lies beside that. A scenario is a text
    file such as:

    \b
        title = "Mill Tarn"
        temperature = "14.5C"
        warming = [1, 2, 4]
        [parameters]
        fishing_mortality = 0.1
    """
    from debipm.report import TEMPLATE, ReportError, write_report

    if template and (scenarios or check or output is not None):
        raise InputError("--template only prints a path: give it alone.")
    if check and output is not None:
        raise InputError("--check writes nothing: leave out --output.")
    if template:
        click.echo(TEMPLATE)
    elif check:
        _print_findings(scenarios)
    else:
        try:
            with progress_bar("steps") as progress:
                target = "report.html" if output is None else output
                pages = write_report(
                    scenarios, target, progress=progress if scenarios[1:] else None
                )
        except ReportError as error:
            raise click.ClickException(str(error)) from None
        click.echo("\n".join(f"Wrote {page}" for page in pages), err=True)
