"""The page that compares several reports."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from debipm.report import outputs, pages
from debipm.report.outputs import Digest


def report_pages(index: Path, sources: Sequence[Path]) -> list[Path]:
    """A page beside the index for each scenario. Equal names are told apart by their folders."""
    # Many file systems ignore letter case.
    uses = Counter(path.stem.casefold() for path in sources)
    taken, found = {index.stem.casefold()}, []
    for source in sources:
        shared = uses[source.stem.casefold()] > 1
        stem = wanted = f"{source.resolve().parent.name}-{source.stem}" if shared else source.stem
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{wanted}-{number}"
        taken.add(stem.casefold())
        found.append(index.with_name(f"{stem}.html"))
    return found


def index_files(index: Path, reports: Mapping[Path, Digest]) -> dict[Path, bytes]:
    """The content of the comparison table and of the index page."""
    import pandas as pd  # a single report does without it

    summaries = {
        (one["title"], page.name): pd.read_csv(io.StringIO(one["files"]["summary.csv"]))
        for page, one in reports.items()
    }
    comparison = pd.concat(summaries, names=["title", "report"]).reset_index(["title", "report"])
    files = {outputs.beside(index, "comparison.csv"): outputs.encoded(outputs.csv(comparison))}
    html = pages.render(
        "index",
        title="Scenarios compared",
        record=outputs.record_of(files),
        reports=reports,
        summaries=[
            table.assign(mark=one["marks"]).set_axis(one["warming"]).loc[one["shown"]]
            for table, one in zip(summaries.values(), reports.values(), strict=True)
        ],
        steps=sorted({step for one in reports.values() for step in one["shown"]}),
    )
    return files | {index: outputs.encoded(html)}
