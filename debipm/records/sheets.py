"""From a file or a DataFrame to rows of text, before anything is known of what they mean."""

import csv
import io
import os
import re
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from debipm._support.errors import InputError
from debipm._support.files import decode, read_bytes
from debipm.records import workbooks
from debipm.records.workbooks import Rows, check_size

HEADER_REACH = 100
"""The header is looked for in this many rows from the top."""

_SEPARATORS = ",;\t|"
# Under each header of a USGS file (RDB) stands a row of widths and types, such as 5s 16d 14n.
_RDB_FORMATS = re.compile(r"\d*[sdn](?:\t\d+[sdn])+\t*")
_RDB_SERIES = re.compile(r"\d+(_\d{5}(?:_\d{5})?(_cd)?)")

Score = Callable[[Rows], tuple[int, ...]]
"""How well the first rows of a sheet suit the reader: three counts of columns, then tie-breaks."""
Choose = Callable[[str, list[str], list[str]], str]
"""The sheet to read, from a workbook's name, its sheets, and those of them that suit best."""


class Sheet(NamedTuple):
    """Rows of text, with the separator that divided them; none for a workbook or a DataFrame."""

    name: str
    rows: Rows
    separator: str = ""
    workbook: bool = False
    start: int = 0
    """The first row that can be the header."""


def _split(text: str, separator: str, name: str, most: int | None, strict: bool = False) -> Rows:
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    rows: Rows = []
    try:
        rows.extend(islice(reader, most))
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is too long."
        ) from None
    return rows


def _merit(head: str, separator: str, name: str, score: Score) -> tuple[int, ...]:
    """A logger's headings hold commas, so a wrong separator can make a better-looking header."""
    rows = [row for row in _split(head, separator, name, HEADER_REACH) if row] or [[]]
    header = max(rows, key=lambda row: score([row]))
    unsplit = (
        all(any(mark in cell.strip() for cell in row) for row in (header, *rows[-3:-1]))
        for mark in "\t;"
    )
    return (not any(unsplit), *score([header]))


def _usgs_sheet(lines: list[str], name: str) -> Sheet:
    """One table from a file in which each site has comments and a header of its own."""
    rows: Rows = [[] for _ in lines]
    titles: dict[tuple[str, int], str] = {}
    keys: list[tuple[str, int]] = []
    start = None
    for number, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True)):
        cells = line.split("\t")
        if _RDB_FORMATS.fullmatch(below):
            start = number if start is None else start
            # Sites number their series differently, and need not have them in the same order.
            kinds = [_RDB_SERIES.sub(r"\1", cell) for cell in cells]
            keys = [(kind, kinds[:at].count(kind)) for at, kind in enumerate(kinds)]
            titles |= {key: titles.get(key, cell) for key, cell in zip(keys, cells, strict=True)}
            check_size(len(lines) * len(titles), name)
        elif keys and not line.startswith("#") and not _RDB_FORMATS.fullmatch(line):
            found = dict(zip(keys, cells, strict=False))
            rows[number] = [_usgs_cell(found.get(key, ""), key[0]) for key in titles]
    rows[start or 0] = list(titles.values())
    return Sheet(name, rows, "\t", start=start or 0)


def _usgs_cell(cell: str, kind: str) -> str:
    """In a column of readings, a code such as Ice, Eqp or *** stands for a gap."""
    readings = kind.startswith("_") and not kind.endswith("_cd")
    return "" if readings and not cell[-1:].isdigit() else cell


def _text_sheet(content: bytes, name: str, score: Score) -> Sheet:
    # Excel's first line, sep=, would be taken for a heading of September.
    text = re.sub(r'\A"?sep=."?(?=\n)', "", decode(content, name))
    lines = text.count("\n") + (not text.endswith("\n"))
    check_size(4 * lines, name)
    head = text[:100_000]
    if any(map(_RDB_FORMATS.fullmatch, head.split("\n")[1:])):
        return _usgs_sheet(text.split("\n"), name)
    separator = max(_SEPARATORS, key=lambda mark: _merit(head, mark, name, score))
    check_size(lines + text.count(separator), name)
    rows = _split(text, separator, name, None)
    if len(rows) < lines:
        # A cell spans lines. If that is a stray quotation mark, it has swallowed rows.
        _split(text, separator, name, None, strict=True)
    return Sheet(name, rows, separator)


def _best_worksheet(heads: dict[str, Rows], name: str, score: Score, choose: Choose) -> str:
    known = {title: (*score(head)[:3], any(map(any, head))) for title, head in heads.items()}
    titles = [title for title in known if known[title] == max(known.values())]
    return choose(name, list(heads), titles if any(known[titles[0]][:3]) else titles[:1])


def _workbook_sheet(content: bytes, name: str, score: Score, choose: Choose) -> Sheet:
    with workbooks.opened(content, name) as book:
        heads = {title: workbooks.rows(sheet, name, HEADER_REACH) for title, sheet in book.items()}
        title = _best_worksheet(heads, name, score, choose)
        name = f"{name}, sheet {title!r}" if len(book) > 1 else name
        return Sheet(name, workbooks.rows(book[title], name), workbook=True)


def _frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif isinstance(frame.index, pd.DatetimeIndex) and "date" not in frame.columns:
        frame = frame.reset_index(names="date")
    check_size((len(frame) + 1) * max(frame.shape[1], 4), name)
    cells = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells]
    return Sheet(f"{name} (its header is row 1)", rows)


def read_sheet(source: Any, kind: str, score: Score, choose: Choose) -> Sheet:
    """The rows of a file or DataFrame; of a workbook, those of the sheet that is chosen."""
    if isinstance(source, pd.DataFrame):
        return _frame_sheet(source, f"The {kind} table")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The {kind} table must be a path or a DataFrame, not a {type(source).__name__}."
        )
    name, content = os.fspath(source), read_bytes(source)
    if content.startswith(workbooks.SIGNATURES):
        return _workbook_sheet(content, name, score, choose)
    return _text_sheet(content, name, score)
