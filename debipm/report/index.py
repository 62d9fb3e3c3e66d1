"""The page that compares several reports."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from debipm.report import outputs
from debipm.report.markup import bullets, element, link, page, table
from debipm.report.results import Results, now
from debipm.report.sentences import findings, limit_sentence
from debipm.report.wording import celsius, counted, figure, step_label

_TITLE = "Scenarios compared"


def report_pages(index: Path, sources: Sequence[Path]) -> list[Path]:
    """A page beside the index for each scenario. Equal names are told apart by their folders."""
    # Many file systems ignore letter case.
    uses = Counter(path.stem.casefold() for path in sources)
    taken, pages = {index.stem.casefold()}, []
    for source in sources:
        shared = uses[source.stem.casefold()] > 1
        stem = wanted = f"{source.resolve().parent.name}-" * shared + source.stem
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{wanted}-{number}"
        taken.add(stem.casefold())
        pages.append(index.with_name(f"{stem}.html"))
    return pages


def comparison_name(index: Path) -> str:
    """The name of the table beside the index."""
    return f"{index.stem}-comparison.csv"


def _tables(reports: Mapping[Path, Results], links: list[str]) -> Iterator[str]:
    summaries = [results._tables["summary"] for results in reports.values()]
    present = [now(summary) for summary in summaries]
    limits = [results.limits.warm for results in reports.values()]
    yield element("h2", "Now")
    yield table(
        {
            "Scenario": links,
            "Water": [celsius(row["temperature"]) for row in present],
            "λ": [figure(row["lambda"]) for row in present],
            "κ₀": [figure(row["kappa0"]) for row in present],
            "κ₀*": [figure(row["optimal_kappa0"]) for row in present],
            "Warm limit": ["–" if limit is None else celsius(limit) for limit in limits],
        }
    )
    rates = [dict(zip(one["warming"], one["lambda"], strict=True)) for one in summaries]
    if len(steps := sorted(set().union(*rates))) > 1:
        columns = {step_label(s): [figure(one.get(s, math.nan)) for one in rates] for s in steps}
        yield element("h2", "λ under each change in temperature")
        yield table({"Scenario": links} | columns)


def _body(reports: Mapping[Path, Results]) -> Iterator[str]:
    titles = Counter(results.title for results in reports.values())
    links: list[str] = [
        link(path.name, one.title + f" ({path.stem})" * (titles[one.title] > 1))
        for path, one in reports.items()
    ]
    yield element("h1", _TITLE)
    yield element(
        "p",
        "λ is the factor by which the model population changes each year: above 1 it grows. κ₀ is "
        "the share of energy that a young fish puts into growth, and κ₀* the share that gives the "
        "highest λ. Above the warm limit λ is below 1. A dash marks a value that does not exist or "
        "was not asked for. Each report states its inputs and limits.",
    )
    yield from _tables(reports, links)
    yield element("h2", "In brief")
    for heading, one in zip(links, reports.values(), strict=True):
        notes = [findings(one)[0], limit_sentence(one.limits, one.temperature)]
        notes += [f"The report has {counted(len(one.warnings), 'warning')}."] * bool(one.warnings)
        yield element("h3", heading) + bullets(notes)


def index_files(index: Path, reports: Mapping[Path, Results]) -> dict[str, bytes]:
    """The content of the comparison table and of the index page, by name."""
    summaries = {(one.title, path.name): one._tables["summary"] for path, one in reports.items()}
    comparison = pd.concat(summaries, names=["title", "report"]).reset_index(["title", "report"])
    files = {comparison_name(index): outputs.csv(comparison)}
    html = page(_TITLE, "\n".join(_body(reports)), outputs.record_tag(files))
    return files | {index.name: outputs.encoded(html)}
