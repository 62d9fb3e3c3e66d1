"""HTML from the files in templates/. Jinja escapes every value, so a user's words stay text."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader

from debipm import __version__
from debipm.report import outputs
from debipm.report.outputs import Digest
from debipm.report.wording import celsius, counted, figure, step_label

_JINJA = Environment(loader=PackageLoader("debipm.report"), autoescape=True, trim_blocks=True)
_WORDS: dict[str, Any] = {one.__name__: one for one in (celsius, counted, figure, step_label)}
_JINJA.filters |= _WORDS
_JINJA.globals |= _WORDS | {"version": __version__, "zip": zip}


def render(name: str, /, **values: Any) -> str:
    """A whole page."""
    return _JINJA.get_template(f"{name}.html.j2").render(values)


def part(name: str, **values: Any) -> str:
    """One part of a report, for a notebook to display."""
    return render("part", name=name, values=values)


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
    html = render(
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
