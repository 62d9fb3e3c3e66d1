"""The notebook's side of a report: from its parameters to results, and from those to its files."""

from collections.abc import Mapping
from typing import Any

from debipm.display import check_parameters
from debipm.records import PoolingWarning
from debipm.records.parameter_files import format_parameters
from debipm.report import claims, outputs
from debipm.report.analysis import Analysis, compute
from debipm.report.outputs import Digest
from debipm.report.scenario import SETTINGS, scenario_of
from debipm.report.wording import celsius

PARAMETER_FILE = "parameters.toml"


def analyse(scenario: Any, /, **settings: Any) -> Analysis:
    """`report.analyse` for a notebook: empty settings are ignored, and the page tells warnings."""
    return compute(scenario_of(scenario, settings))


def results_for(namespace: Mapping[str, Any]) -> Analysis:
    """The results that the parameters among a notebook's `globals()` ask for."""
    check_parameters()
    settings = {name: namespace[name] for name in SETTINGS if name in namespace}
    return analyse(namespace.get("scenario"), **settings)


def _parameter_file(results: Analysis) -> str:
    """The fish of a report, with each value's origin beside it."""
    origins = results["parameters"].set_index("name")[["origin", "note"]]
    heading, lines = f"{results.title}: the fish at {celsius(results.temperature)}.", []
    for line in format_parameters(results.parameters, heading).splitlines():
        if (name := line.partition(" = ")[0]) in origins.index:
            words = ": ".join(filter(None, origins.loc[name]))
            line += f"  # {''.join(filter(str.isprintable, words))}"
        lines.append(line + "\n")
    return "".join(lines)


def digest(results: object) -> Digest | None:
    """The digest of a notebook's `results`, if they are those of a report."""
    if not isinstance(results, Analysis):
        return None
    tables = {f"{name}.csv": outputs.csv(table) for name, table in results.tables.items()}
    warm = None if results.inputs.not_pike else results.limits.warm
    return {
        "title": results.title,
        "files": tables | {PARAMETER_FILE: _parameter_file(results)},
        "warnings": results.warnings,
        "pooling": [str(one) for one in results.cautions if isinstance(one, PoolingWarning)],
        "opening": claims.opening(results),
        "warming": results.inputs.warming,
        "shown": results.inputs.judged,
        "marks": [results.inputs.mark(step) for step in results.inputs.warming],
        "warm_limit": celsius(warm) + results.inputs.mark(warm - results.temperature)
        if warm
        else "–",
    }
