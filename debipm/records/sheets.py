"""From a text file, a workbook or a DataFrame to a rectangle of text under its header."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm._support.files import MAX_BYTES, decode, read_bytes
from debipm.records.headings import Kind, headed, unit_named
from debipm.records.options import RECIPE, Advice, ReadOptions, Refusal, choosing

MAX_CELLS = 20_000_000
MAX_COLUMNS = 500
HEADER_REACH = 100
"""The header is looked for in this many rows from the top."""

_SEPARATORS = ",;\t|"
# Under each header of a USGS file (RDB) stands a row of widths and types, such as 5s 16d 14n.
_RDB_FORMATS = re.compile(r"\d*[sdn](?:\t\d+[sdn])+\t*")
_RDB_SERIES = re.compile(r"\d+(_\d{5}(?:_\d{5})?(_cd)?)")
_ZIP, _XLS = b"PK\x03\x04", bytes.fromhex("d0cf11e0")
_FAR_CELL = re.compile(rb'r="[A-Z](?:[A-Z]|\d{6})')
_FILLED_CELL = re.compile(rb'r="([A-Z]{1,7})(\d{1,10})"[^<>]*(?<!/)><(?!/)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/][^<>]*|)>")
# The record in which a sheet of an xls file gives its last row and column.
_XLS_EXTENT = re.compile(rb"\0\x02\x0e\0..\0\0(..[\0\x01]\0).\0(.[\0\x01])\0\0", re.S)
_MACRO_SHEET = re.compile(rb'<(?:\w+:)?sheet\s[^<>]*:id=""[^<>]*/>')
_FOOTERS = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})

Rows = list[list[str]]
Score = Callable[[list[str]], tuple[int, ...]]
"""How like the header a row is: three counts of columns, then tie-breaks."""


class Sheet(NamedTuple):
    """Rows of text, with the separator that divided them; none for a workbook or a DataFrame."""

    name: str
    rows: Rows
    separator: str = ""
    workbook: bool = False
    start: int = 0
    """The first row that can be the header."""


class Body(NamedTuple):
    """A rectangle of cells under its headings. Rows are numbered as in the file, from 1."""

    sheet: Sheet
    top: int
    header: list[str]
    units: list[str]
    """The cells of a row of units, or empty ones."""
    cells: Array
    row_numbers: Array
    asides: dict[str, list[int]]
    """The rows that were left out, though not empty, by what they hold."""


def _check_size(cells: int, name: str, advice: str = "Keep only what is needed.") -> None:
    """Refuse a table that would not fit in memory."""
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. {advice}")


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
    header = max(rows, key=score)
    unsplit = (
        all(any(mark in cell.strip() for cell in row) for row in (header, *rows[-3:-1]))
        for mark in "\t;"
    )
    return (not any(unsplit), *score(header))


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
            _check_size(len(lines) * len(titles), name)
        elif keys and not line.startswith("#") and not _RDB_FORMATS.fullmatch(line):
            found = dict(zip(keys, cells, strict=False))
            rows[number] = [_usgs_cell(found.get(key, ""), key[0]) for key in titles]
    rows[start or 0] = list(titles.values())
    return Sheet(name, rows, "\t", start=start or 0)


def _usgs_cell(cell: str, kind: str) -> str:
    """In a column of readings, a code such as Ice, Eqp or *** stands for a gap."""
    readings = kind.startswith("_") and not kind.endswith("_cd")
    return "" if readings and not cell[-1:].isdigit() else cell


def _spaced(text: str, name: str, score: Score, rival: tuple[int, ...]) -> str:
    """The text, ready to be split at its spaces, if they give a better header than the rival."""
    if re.search(r"[;|\t]|, ", text[:100_000][-300:]):
        return ""
    text = re.sub(r"(?m)^ *(# +)?| +$", "", text)
    # A unit in brackets stays with its heading; a time may have a heading of its own, or none.
    text = re.sub(r"(?<=\w) +[(\[].*?[)\]]", lambda unit: unit[0].replace(" ", "\xa0"), text)
    for way in (text, re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "\xa0", text)):
        rows = [row for row in _split(way, " ", name, HEADER_REACH) if row] or [[]]
        header = max(rows, key=score)
        fits = len(header) in map(len, rows[rows.index(header) + 1 :][-3:])
        if fits and score(header) > rival and not re.search("[,;]", "".join(header)):
            return way
    return ""


def _text_sheet(content: bytes, name: str, score: Score) -> Sheet:
    # Excel's first line, sep=, would be taken for a heading of September.
    text = re.sub(r'\A"?sep=."?(?=\n)', "", decode(content, name))
    lines = text.count("\n") + (not text.endswith("\n"))
    _check_size(4 * lines, name)
    head = text[:100_000]
    if any(map(_RDB_FORMATS.fullmatch, head.split("\n")[1:])):
        return _usgs_sheet(text.split("\n"), name)
    separator = max(_SEPARATORS, key=lambda mark: _merit(head, mark, name, score))
    rival = _merit(head, separator, name, score)[1:]
    if _spaced(head, name, score, rival):
        text, separator = _spaced(text, name, score, rival), " "
    _check_size(lines + text.count(separator), name)
    rows = _split(text, separator, name, None)
    if len(rows) < lines:
        # A cell spans lines. If that is a stray quotation mark, it has swallowed rows.
        _split(text, separator, name, None, strict=True)
    return Sheet(name, rows, separator)


def _frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif isinstance(frame.index, pd.DatetimeIndex) and "date" not in frame.columns:
        frame = frame.reset_index(names="date")
    _check_size((len(frame) + 1) * max(frame.shape[1], 4), name)
    cells = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells]
    return Sheet(f"{name} (its header is row 1)", rows)


def _check_extent(xml: bytes, name: str) -> None:
    """Calamine makes room for the whole rectangle, and ends the process if there is none."""
    if _FAR_CELL.search(xml):
        row = max((int(cell[2]) for cell in _FILLED_CELL.finditer(xml)), default=1)
        columns = {cell[1] for cell in _FILLED_CELL.finditer(xml)}
        column = max(columns, key=lambda letters: (len(letters), letters), default=b"A")
        width = reduce(lambda count, letter: 26 * count + letter - 64, column, 0)
        advice = f"It reaches to column {column.decode()} and row {row}: clear any stray cell."
        _check_size(width * row, name, advice)


def _check_repeats(xml: bytes, name: str) -> None:
    """The same for ods, in which one row or cell can stand for any number of them.

    Its sheets are all held at once, so they count together.
    """
    row = column = height = width = earlier = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = re.search(rb'-repeated="(\d{1,18})"', tag[2])
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"table":
            earlier += height * width
            row = height = width = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"office:value-type" in tag[2] or b"formula" in tag[2]:
                height, width = row, max(width, column)
                _check_size(earlier + height * width, name)


def _safe_to_open(content: bytes, name: str) -> io.BytesIO:
    """A workbook that will fit in memory, less the entries for macros that calamine trips over."""
    buffer = io.BytesIO(content)
    if content.startswith(_XLS):
        extents = _XLS_EXTENT.findall(content)
        cells = sum(int.from_bytes(a, "little") * int.from_bytes(b, "little") for a, b in extents)
        _check_size(cells, name, "Clear any stray cell, or save it as xlsx.")
        return buffer
    with zipfile.ZipFile(buffer) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 200 MB.")
        parts = {part: archive.read(part) for part in archive.namelist()}
    _check_repeats(parts.get("content.xml", b""), name)
    for xml in (xml for part, xml in parts.items() if "worksheets/" in part):
        _check_extent(xml, name)
    parts["xl/workbook.xml"], macros = _MACRO_SHEET.subn(b"", parts.get("xl/workbook.xml", b""))
    if macros:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for part, xml in parts.items():
                archive.writestr(part, xml)
    buffer.seek(0)
    return buffer


def _worksheet_rows(book: Any, title: str, name: str, most: int | None = None) -> Rows:
    """A sheet's cells from A1 on. The sheet is let go at once: a stray cell can make it 600 MB."""
    sheet = book.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    _check_size((last_row + 1) * max(last_column + 1, 4), name)
    _, left = sheet.start or (0, 0)
    filled = islice(sheet.iter_rows(), most) if sheet.end else ()
    rows: Any = (row if row.count("") < len(row) else [] for row in filled)
    # Workbooks hold whole numbers as floats; these lose their .0.
    return [
        [""] * left + [cell if type(cell) is str else str(cell).removesuffix(".0") for cell in row]
        for row in rows
    ]


def _best_worksheet(heads: dict[str, Rows], name: str, score: Score) -> str:
    """The one sheet whose first rows hold the best header."""
    merit = {title: max(map(score, [[], *head])) for title, head in heads.items()}
    known = {title: (*counts[:3], any(counts)) for title, counts in merit.items()}
    best = [title for title in known if known[title] == max(known.values())]
    if len(best) > 1 and any(known[best[0]][:3]):
        choices = [choosing("sheet", title) for title in best[:3]]
        raise Refusal(
            f"{name} has such a table on several sheets ({', '.join(best)}).",
            Advice("Choose one, as with {}.", choices, choosing("sheet", "NAME")),
        )
    return best[0]


def _worksheet(book: Any, name: str, score: Score, wanted: Any) -> Sheet:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    titles = [one.name for one in sheets]
    if wanted is None:
        shown = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible] or titles
        heads = {one: _worksheet_rows(book, one, name, HEADER_REACH) for one in shown if shown[1:]}
        title = _best_worksheet(heads, name, score) if heads else shown[0]
    elif found := headed(str(wanted), titles):
        title = titles[found[0]]
    else:
        raise InputError(f"{name} has no sheet {wanted!r}, only {', '.join(titles)}.")
    name = f"{name}, sheet {title!r}" if len(titles) > 1 else name
    return Sheet(name, _worksheet_rows(book, title, name), workbook=True)


def _workbook_sheet(content: bytes, name: str, score: Score, wanted: Any) -> Sheet:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        with CalamineWorkbook.from_filelike(_safe_to_open(content, name)) as book:
            return _worksheet(book, name, score, wanted)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{name} has a password. Save it without one.") from None
    except BaseException:  # damage can raise nearly anything, and a panic in Rust is no Exception
        raise InputError(
            f"{name} is a damaged workbook, has a password, or is a file of another kind. "
            "Save it as xlsx or CSV."
        ) from None


def _is_formats_row(row: list[str]) -> bool:
    """The widths and types under the header of a USGS file that a spreadsheet has saved again."""
    return sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in row) > max(2, len(row) // 2)


def _is_units_row(row: list[str]) -> bool:
    has_number = any(re.match(r"\s*[-+.]?\d", cell) and not unit_named(cell) for cell in row)
    return not has_number and any(unit_named(cell) or "unit" in cell.lower() for cell in row)


def _not_data(sheet: Sheet, top: int, first: int, width: int, score: Score) -> Iterator[int]:
    """The positions of empty rows, comments, totals, and repeated titles and headers."""
    for at, row in enumerate(sheet.rows[first:], first):
        opening = row[0].strip() if row else ""
        if opening[:1].isdigit() and (len(row) >= width or row not in sheet.rows[:top]):
            continue
        filled = "".join(row[1:]).strip() if width > 1 else "".join(row).strip()
        comment = opening.startswith(("# ", "```")) or opening.lower().rstrip(":") in _FOOTERS
        # Campbell's loggers say under the units how each value was formed: Smp, Avg.
        wordy = not re.search(r"\d", "".join(row))
        note = wordy and (at == top + 2 == first or sheet.separator == " ")
        if not filled or comment or note or row in sheet.rows[top:first]:
            yield at
        elif wordy and score(row)[1] > 1:
            problem = "is another header, so the file holds stacked tables."
            raise InputError(f"{sheet.name}, row {at + 1} {problem} {RECIPE}")


def _fitted(sheet: Sheet, top: int, at: int, width: int) -> list[str]:
    """A row of the header's width. Cells past it have slipped, unless they stand apart."""
    row = sheet.rows[at]
    if sheet.separator == " ":
        raise InputError(
            f"{sheet.name}, row {at + 1}: it has {len(row)} cells under {width} headings. Between "
            "spaces, a gap must be written as NA, and text with a space must be in quotes."
        )
    beyond = "".join(row[width:]).strip()
    if beyond and sheet.separator and (row[width].strip() or len(sheet.rows[top]) == width):
        raise InputError(
            f"{sheet.name}, row {at + 1}: it has more cells than the header's {width}. "
            "Give each column a heading. If decimals have commas, separate cells with ;"
        )
    return (row + [""] * width)[:width]


def _asides(rows: Rows, top: int, last: int, others: set[int]) -> dict[str, list[int]]:
    """The rows that are left out though not empty, by what they hold."""
    why = "with a note, a total or the header again"
    if any(rows[at] == rows[top] and at < last for at in others):
        why += ", and pooled the stacked tables between them"
    above = [at + 1 for at in range(top) if sum(cell[:1].isdigit() for cell in rows[at]) > 1]
    return {
        "above the header, which look like a stacked table": above if len(above) > 2 else [],
        why: [at + 1 for at in others if re.match(r"(?!```)\S", "".join(rows[at]).strip())],
    }


def _body(sheet: Sheet, score: Score) -> Body:
    """The table under the row that `score` finds most like a header."""
    rows = sheet.rows or [[]]
    top = max(range(sheet.start, len(rows))[:HEADER_REACH], key=lambda at: score(rows[at]))
    header = [" ".join(cell.split()) for cell in rows[top]]
    if not any(header):
        raise InputError(f"{sheet.name} is empty.")
    width = max(index for index, title in enumerate(header) if title) + 1
    if width > MAX_COLUMNS:
        raise InputError(f"{sheet.name} has more than {MAX_COLUMNS} columns.")
    below = rows[top + 1] if top + 1 < len(rows) else []
    units = below if _is_units_row(below) else []
    first = top + 1 + bool(units or _is_formats_row(below))
    others = set(_not_data(sheet, top, first, width, score))
    kept = [at for at in range(first, len(rows)) if at not in others]
    if not kept:
        raise InputError(f"{sheet.name} has no rows of data under a header.")
    data = [rows[at] if len(rows[at]) == width else _fitted(sheet, top, at, width) for at in kept]
    units, cells = (units + [""] * width)[:width], np.array(data, dtype=object)
    asides = _asides(rows, top, kept[-1], others)
    return Body(sheet, top + 1, header[:width], units, cells, np.array(kept) + 1, asides)


def read_body(source: Any, kind: Kind, options: ReadOptions) -> Body:
    """The table in a file or DataFrame; in a workbook, that of the sheet that is chosen."""

    def score(row: list[str]) -> tuple[int, ...]:
        return kind.score(row[:MAX_COLUMNS], options.columns.values())

    if isinstance(source, pd.DataFrame):
        return _body(_frame_sheet(source, f"The {kind.name} table"), score)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The {kind.name} table must be a path or a DataFrame, not a {type(source).__name__}."
        )
    name, content = os.fspath(source), read_bytes(source)
    if content.startswith((_ZIP, _XLS)):
        wanted = {key.lower(): value for key, value in options.where.items()}.get("sheet")
        return _body(_workbook_sheet(content, name, score, wanted), score)
    return _body(_text_sheet(content, name, score), score)
