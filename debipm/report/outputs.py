"""A report's files: their names, their text, and which of them a later run may replace."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from html import unescape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from debipm._support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

RECORD = "debipm-files"
Digest = dict[str, Any]
"""What the command takes from a notebook's results, besides its page."""


def beside(page: Path, ending: str) -> Path:
    """The file of a page's table, such as `lake-summary.csv`."""
    return page.with_name(f"{page.stem}-{ending}")


def encoded(text: str) -> bytes:
    """UTF-8, even of a file name that is not."""
    return text.encode("utf-8", "replace")


def csv(table: "pd.DataFrame") -> str:
    """A table at full precision. Text that a spreadsheet would run gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    words = {name: table[name].map(as_text) for name in table.select_dtypes(exclude="number")}
    text = table.assign(**words).to_csv(index=False, na_rep="NaN", lineterminator="\n")
    # Excel needs the mark to read UTF-8. Plain numbers go without, since some programs trip on it.
    return text if text.isascii() else f"\ufeff{text}"


def record_of(files: Mapping[Path, bytes]) -> dict[str, str]:
    """A checksum of each file, by name. Of a notebook only the cells count: a rerun is no edit."""
    record = {}
    for path, content in files.items():
        if path.suffix == ".ipynb":
            cells = json.loads(content)["cells"]
            content = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
        record[path.name] = hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
    return record


def unedited(page: Path) -> set[Path]:
    """The files that an earlier run wrote for this page, and that nobody has edited."""
    text = page.read_text("utf-8", "replace") if page.is_file() else ""
    ours, record = {page} if '<meta name="generator" content="debipm ' in text else set(), {}
    found = re.search(f'<meta name="{RECORD}" content="([^"]*)">', text)
    unreadable = suppress(OSError, ValueError, KeyError, TypeError)
    with unreadable:  # the notebook keeps the record too, in case the page has been sent away
        record = dict(
            json.loads(unescape(found[1]))
            if found
            else json.loads(page.with_suffix(".ipynb").read_bytes())["metadata"][RECORD]
        )
    # A page that was copied under a new name does not own the files of the original.
    for name in filter(re.compile(rf"{re.escape(page.stem)}(-\w+)?\.\w+").fullmatch, record):
        with unreadable:
            path = page.with_name(name)
            if record_of({path: path.read_bytes()})[name] == record[name]:
                ours.add(path)
    return ours


def check_free(paths: Iterable[Path], ours: set[Path], inputs: set[Path]) -> None:
    """Refuse to write over an input, or over a file that is not among `ours`."""
    for path in paths:
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(f"The report would overwrite its input {path}. Choose another output.")
        if (path.exists() or path.is_symlink()) and path not in ours:
            raise InputError(
                f"{path} is in the way: no earlier report wrote it, or it has been edited since. "
                "Move it, or choose another output."
            )
