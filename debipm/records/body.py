"""Which row of a sheet is the header, and which rows under it are data."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.records.headers import unit_named
from debipm.records.sheets import HEADER_REACH, Score, Sheet

MAX_COLUMNS = 500
_FOOTERS = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})


class Body(NamedTuple):
    """A rectangle of cells under its headings. Rows are numbered as in the file, from 1."""

    top: int
    header: list[str]
    units: list[str]
    """The cells of a row of units, or empty ones."""
    cells: Array
    row_numbers: Array
    remarks: list[int]
    """The rows that were left out, though not empty."""


def _is_formats_row(row: list[str]) -> bool:
    """The widths and types under the header of a USGS file that a spreadsheet has saved again."""
    return sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in row) > max(2, len(row) // 2)


def _is_units_row(row: list[str]) -> bool:
    has_number = any(re.match(r"\s*[-+.]?\d", cell) and not unit_named(cell) for cell in row)
    return not has_number and any(unit_named(cell) or "unit" in cell.lower() for cell in row)


def _not_data(sheet: Sheet, top: int, first: int, width: int) -> Iterator[int]:
    """The positions of empty rows, comments, totals, and repeated titles and headers."""
    for at, row in enumerate(sheet.rows[first:], first):
        opening = row[0].strip() if row else ""
        if opening[:1].isdigit() and (len(row) >= width or row not in sheet.rows[:top]):
            continue
        filled = "".join(row[1:]).strip() if width > 1 else "".join(row).strip()
        comment = opening.startswith(("# ", "```")) or opening.lower().rstrip(":") in _FOOTERS
        # Campbell's loggers say under the units how each value was formed: Smp, Avg.
        wordy = at == top + 2 == first and not re.search(r"\d", "".join(row))
        if not filled or comment or wordy or row == sheet.rows[top]:
            yield at


def _fitted(sheet: Sheet, top: int, at: int, width: int) -> list[str]:
    """A row of the header's width. Cells past it have slipped, unless they stand apart."""
    row = sheet.rows[at]
    beyond = "".join(row[width:]).strip()
    if beyond and sheet.separator and (row[width].strip() or len(sheet.rows[top]) == width):
        raise InputError(
            f"{sheet.name}, row {at + 1}: it has more cells than the header's {width}. "
            "Give each column a heading. If decimals have commas, separate cells with ;"
        )
    return (row + [""] * width)[:width]


def body_of(sheet: Sheet, score: Score) -> Body:
    """The table under the row that `score` finds most like a header."""
    rows = sheet.rows
    top = max(
        range(len(rows))[sheet.start :][:HEADER_REACH] or [0],
        key=lambda at: score(rows[at : at + 1]),
    )
    header = [" ".join(cell.split()) for row in rows[top : top + 1] for cell in row]
    if not any(header):
        raise InputError(f"{sheet.name} is empty.")
    width = max(index for index, title in enumerate(header) if title) + 1
    if width > MAX_COLUMNS:
        raise InputError(f"{sheet.name} has more than {MAX_COLUMNS} columns.")
    below = rows[top + 1] if top + 1 < len(rows) else []
    units = below if _is_units_row(below) else []
    first = top + 1 + bool(units or _is_formats_row(below))
    others = set(_not_data(sheet, top, first, width))
    kept = [at for at in range(first, len(rows)) if at not in others]
    if not kept:
        raise InputError(f"{sheet.name} has no rows of data under a header.")
    data = [rows[at] if len(rows[at]) == width else _fitted(sheet, top, at, width) for at in kept]
    remarks = [at + 1 for at in others if re.match(r"(?!```)\S", "".join(rows[at]).strip())]
    units, cells = (units + [""] * width)[:width], np.array(data, dtype=object)
    return Body(top + 1, header[:width], units, cells, np.array(kept) + 1, remarks)
