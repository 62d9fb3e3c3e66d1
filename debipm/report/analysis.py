"""From a scenario to its results. All reading, checking and computing happens here."""

from typing import Any

from debipm._support.errors import warn
from debipm._support.files import FilePath
from debipm._support.parallel import one_thread
from debipm.report import tables
from debipm.report.reading import read_inputs
from debipm.report.results import Results
from debipm.report.scenario import Scenario, read_scenario
from debipm.report.warning_log import WarningLog


def compute(scenario: Scenario) -> Results:
    """The results of a scenario, with their warnings kept in them and not yet given."""
    log, found = WarningLog(scenario.files), {}
    with scenario.blamed(), one_thread():
        with log.about():
            inputs = read_inputs(scenario)
        for name, table in tables.planned(inputs).items():
            with log.about("" if name == "summary" else f"the table “{name}”"):
                found[name] = table(inputs)
        with log.about("the search for λ = 1"):
            fixed = tables.limits(inputs, inputs.parameters)
            adapted = tables.adapted_limits(inputs, fixed)
    return Results(inputs, found, fixed, adapted, log.messages(pooling=True), log.messages())


def analyse(scenario: FilePath | None = None, /, **settings: Any) -> Results:
    """Check a scenario file and compute all that its report would say, without writing anything.

    `settings` are keys of a scenario, such as `temperature="15C"` or `warming=[1, 3]`, and take the
    place of the file's own. With neither, the lake is Windermere.
    """
    results = compute(read_scenario(scenario, settings))
    for message in results.warnings:
        warn(message)
    return results
