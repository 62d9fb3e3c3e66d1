"""From scenario files to finished reports: check all, run each notebook, then write all."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from debipm._support.checks import Progress, whole_number
from debipm._support.errors import InputError, warn
from debipm._support.files import FilePath, atomic_writer, write_together
from debipm.report import execution, outputs, pages
from debipm.report.outputs import Digest
from debipm.report.scenario import SETTINGS, scenario_of

_PATHS = ("scenario", "temperature_file", "growth_file", "fecundity_file")


def _files_read(values: Mapping[str, Any]) -> list[Path]:
    """The files that a notebook with these parameters will read. A faulty scenario is refused."""
    if any(values.get(name) is execution.COMPUTED for name in ("scenario", *SETTINGS)):
        return []
    settings = {name: values[name] for name in SETTINGS if name in values}
    return scenario_of(values.get("scenario"), settings).files


def _files(page: Path, notebook: Any, digest: Digest | None, folder: Path) -> dict[Path, bytes]:
    """The content of each file of one report."""
    import nbformat
    from papermill.translators import translate_parameters

    from debipm.report import export

    # Jupyter will run the saved notebook in its own folder, so its paths must start there.
    saved = notebook.metadata.papermill["parameters"]
    for name, value in saved.items():
        if name in _PATHS and value:
            saved[name] = str(Path(value).expanduser().parent.resolve() / Path(value).name)
            with suppress(ValueError):  # there is no way from one Windows drive to another
                saved[name] = Path(os.path.relpath(saved[name], page.parent.resolve())).as_posix()
    for cell in execution.tagged(notebook, "injected-parameters"):
        cell.source = translate_parameters("python3", "python", saved)
    texts = digest["files"] if digest else {}
    files = {outputs.beside(page, name): outputs.encoded(text) for name, text in texts.items()}
    saved_as = page.with_suffix(".ipynb")
    record = outputs.record_of(files | {saved_as: outputs.encoded(nbformat.writes(notebook))})
    notebook.metadata[outputs.RECORD] = record
    title = digest["title"] if digest else page.stem
    html = pages.render("page", body=export.body(notebook, folder), title=title, record=record)
    return files | {
        saved_as: outputs.encoded(nbformat.writes(notebook)),
        page: outputs.encoded(html),
    }


def write_report(
    scenarios: FilePath | Iterable[FilePath] | None,
    output: FilePath,
    *,
    progress: Progress | None = None,
    notebook: FilePath = execution.TEMPLATE,
    notebook_parameters: Mapping[str, Any] | None = None,
    timeout: int = 300,
) -> list[Path]:
    """Write the HTML report on a scenario file to `output`, with its notebook and tables beside it.

    `None` stands for Windermere. With several scenarios `output` is an index page that compares
    them, and each report lies beside it. `notebook` is a copy of the template, whose declared
    parameters `notebook_parameters` sets; each cell may take `timeout` seconds. Returns the pages,
    `output` first. Nothing is written unless everything succeeds.
    """
    named = [scenarios] if isinstance(scenarios, str | os.PathLike) else scenarios or []
    sources, output = [Path(one) for one in named], Path(output)
    output = output.resolve() if output.is_symlink() else output
    timeout, given = whole_number("timeout", timeout, 1), dict(notebook_parameters or {})
    with atomic_writer(output, trial=True):
        if output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"A report is an HTML file, so {output} must end in .html.")
    if len({one.resolve() for one in sources}) < len(sources) or (sources and "scenario" in given):
        raise InputError("A scenario is named twice.")

    runs, read, wanted = {}, {Path(notebook)}, [output]
    targets = pages.report_pages(output, sources) if sources[1:] else [output]
    for page, own in zip(targets, [{"scenario": str(one)} for one in sources] or [{}], strict=True):
        copy, declared, injected = execution.prepare(notebook, given | own)
        paths = {name: one for name in _PATHS if isinstance(one := declared.get(name), str) and one}
        injected = paths | injected
        runs[page] = copy, injected
        read.update(_files_read(declared | injected))
        wanted += [page, page.with_suffix(".ipynb"), outputs.beside(page, "summary.csv")]
    if sources[1:]:
        wanted.append(outputs.beside(output, "comparison.csv"))

    def replaceable(paths: Iterable[Path]) -> set[Path]:
        # The caller chose `output` itself, so it may be replaced; the other names are our choice.
        ours = {output}.union(*map(outputs.unedited, {output, *targets}))
        outputs.check_free(paths, ours, read)
        return {path for path in ours if not (path.exists() and any(map(path.samefile, read)))}

    replaceable(wanted)
    files: dict[Path, bytes] = {}
    digests = {}
    for page, (copy, injected) in runs.items():
        done, digests[page] = execution.execute(copy, injected, timeout)
        if sources[1:] and not digests[page]:
            raise InputError(f"To compare scenarios, {notebook} must keep its `results`.")
        for message in digests[page]["warnings"] if digests[page] else []:
            warn(f"{injected['scenario']}: {message}" if sources[1:] else message)
        files |= _files(page, done, digests[page], Path(notebook).parent)
        if progress:
            progress(len(digests), len(runs))
    if sources[1:]:
        files |= pages.index_files(output, digests)
    # Only now are all the tables known, and the folder may have changed meanwhile.
    write_together(dict.fromkeys(replaceable(files)) | files)
    return list(dict.fromkeys([output, *targets]))
