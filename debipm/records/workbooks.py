"""Workbooks (xlsx, xls, ods) as rows of text, within the limits on size."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

from debipm._support.errors import InputError
from debipm._support.files import MAX_BYTES

MAX_CELLS = 20_000_000
_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, bytes.fromhex("d0cf11e0"))

Rows = list[list[str]]

_FAR_CELL = re.compile(rb'r="[A-Z](?:[A-Z]|\d{6})')
_FILLED_CELL = re.compile(rb'r="([A-Z]{1,7})(\d{1,10})"[^<>]*(?<!/)><(?!/)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/][^<>]*|)>")


def check_size(cells: int, name: str, advice: str = "Keep only what is needed.") -> None:
    """Refuse a table that would not fit in memory."""
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. {advice}")


def _check_extent(xml: bytes, name: str) -> None:
    """Calamine makes room for the whole rectangle, and ends the process if there is none."""
    if not _FAR_CELL.search(xml):
        return
    column, row = b"A", 1
    for cell in _FILLED_CELL.finditer(xml):
        row = max(row, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(column), column):
            column = cell[1]
    width = reduce(lambda count, letter: 26 * count + letter - 64, column, 0)
    advice = f"It reaches to column {column.decode()} and row {row}: clear any stray cell."
    check_size(width * row, name, advice)


def _check_repeats(xml: bytes, name: str) -> None:
    """The same for ods, in which one row or cell can stand for any number of them."""
    row = column = height = width = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = re.search(rb'-repeated="(\d{1,18})"', tag[2])
        count = int(repeats[1]) if repeats else 1
        if tag[1] == b"table":
            row = height = width = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"office:value-type" in tag[2] or b"formula" in tag[2]:
                height, width = row, max(width, column)
                check_size(height * width, name)


def _check_archive(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of 200 MB.")
        for part in archive.namelist():
            if "worksheets/" in part:
                _check_extent(archive.read(part), name)
            elif part == "content.xml":
                _check_repeats(archive.read(part), name)


@contextmanager
def opened(content: bytes, name: str) -> Iterator[dict[str, Any]]:
    """A workbook's sheets by their titles. Any failure within the block is a damaged file."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

    try:
        if content.startswith(_ZIP):
            _check_archive(content, name)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            titles = [
                one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet
            ]
            yield {title: book.get_sheet_by_name(title) for title in titles}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{name} has a password. Save it without one.") from None
    except BaseException:  # damage can raise nearly anything, and a panic in Rust is no Exception
        raise InputError(
            f"{name} is a damaged workbook, has a password, or is a file of another kind. "
            "Save it as xlsx or CSV."
        ) from None


def rows(sheet: Any, name: str, most: int | None = None) -> Rows:
    """A sheet's cells from A1 on. Workbooks hold whole numbers as floats; these lose their .0."""
    last_row, last_column = sheet.end or (0, 0)
    check_size((last_row + 1) * max(last_column + 1, 4), name)
    return [
        [cell if type(cell) is str else str(cell).removesuffix(".0") for cell in row]
        for row in sheet.to_python(skip_empty_area=False, nrows=most)
    ]
