"""Putting a report's files in place, all or none, and never over someone else's.

A page and its notebook each carry a record of the files that were written with them. Only a file
that still matches that record may be replaced or removed.
"""

import hashlib
import json
import re
import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from html import escape, unescape
from pathlib import Path

import pandas as pd

from debipm.errors import InputError
from debipm.report.markup import GENERATOR

RECORD = "debipm-files"
_HEAD_BYTES = 20_000


def encoded(text: str) -> bytes:
    """UTF-8, even of a file name that is not."""
    return text.encode("utf-8", "replace")


def csv(table: pd.DataFrame) -> bytes:
    """A table at full precision. Text that a spreadsheet would run gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    words = {name: table[name].map(as_text) for name in table.select_dtypes(exclude="number")}
    return encoded(table.assign(**words).to_csv(index=False, na_rep="NaN", lineterminator="\n"))


def fingerprint(name: str, content: bytes) -> str:
    """What tells an edited file from ours. Merely opening or rerunning a notebook is no edit."""
    if name.endswith(".ipynb"):
        try:
            cells = json.loads(content)["cells"]
            content = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
        except (ValueError, KeyError, TypeError):
            pass
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def record_of(files: Mapping[str, bytes]) -> dict[str, str]:
    """The fingerprint of each file, by name."""
    return {name: fingerprint(name, content) for name, content in files.items()}


def record_tag(files: Mapping[str, bytes]) -> str:
    """The record of a page's side files, for its head."""
    return f'<meta name="{RECORD}" content="{escape(json.dumps(record_of(files)))}">'


def _head(page: Path) -> str:
    if not page.is_file():
        return ""
    with page.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8", "replace")


def _earlier_record(page: Path) -> dict[str, str]:
    try:
        if found := re.search(f'<meta name="{RECORD}" content="([^"]*)">', _head(page)):
            return dict(json.loads(unescape(found[1])))
        return dict(json.loads(page.with_suffix(".ipynb").read_bytes())["metadata"][RECORD])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def replaceable(page: Path) -> set[str]:
    """The names of the files that an earlier run wrote for this page, and nobody has edited."""
    names = {page.name} if GENERATOR in _head(page) else set()
    for name, mark in _earlier_record(page).items():
        path = page.parent / name
        # A page that was copied under a new name does not own the side files of the original.
        own = re.fullmatch(rf"{re.escape(page.stem)}(\.ipynb|-\w+\.csv)", name)
        if own and path.is_file() and fingerprint(name, path.read_bytes()) == mark:
            names.add(name)
    return names


def check_output(output: Path) -> None:
    """Refuse a page that could not be written, before any work is done for it."""
    if output.is_dir():
        raise InputError(f"Cannot write {output}: it is a folder. Name a file, such as lake.html.")
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is an HTML file, so {output} must end in .html.")
    try:
        tempfile.TemporaryFile(dir=output.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None


def check_free(paths: Iterable[Path], ours: Collection[str], inputs: Iterable[Path]) -> None:
    """Refuse to write over an input, or over a file whose name is not among `ours`."""
    sources = [path for path in inputs if path.exists()]
    for path in paths:
        if path.exists() and any(path.samefile(source) for source in sources):
            raise InputError(f"The report would overwrite its input {path}. Choose another output.")
        if (path.exists() or path.is_symlink()) and path.name not in ours:
            raise InputError(
                f"{path} is in the way: no earlier report wrote it, or it has been edited since. "
                "Move it, or choose another output."
            )


def publish(folder: Path, files: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Write `files` and remove `stale`. If anything goes wrong, the folder is left as it was."""
    with tempfile.TemporaryDirectory(prefix=".debipm-", dir=folder) as staging:
        new, old = Path(staging, "new"), Path(staging, "old")
        new.mkdir()
        old.mkdir()
        for name, content in files.items():
            (new / name).write_bytes(content)
        names = [*stale, *files]
        try:
            for name in names:
                if (folder / name).exists():
                    if name in files:
                        shutil.copymode(folder / name, new / name)
                    (folder / name).replace(old / name)
                if name in files:
                    (new / name).replace(folder / name)
        except BaseException:
            for name in names:
                if (old / name).exists():
                    (old / name).replace(folder / name)
                elif name in files and not (new / name).exists():
                    (folder / name).unlink()
            raise
