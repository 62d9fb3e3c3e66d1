"""What the text of a cell stands for: a gap, a number as any country writes it, or a choice."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from debipm._support.checks import Array
from debipm.records.options import listed

MISSING = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "nat", "<na>", "nd", "n.d."}
    | {"null", "none", "missing", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
)
"""What people and programs write, in any letter case, where there is no value."""
GAPS = MISSING | {"mm", "*", "**", "***", "nr", "unk", "unknown", "no data", "nodata", "#null!"}
"""The same where a number should stand. Buoys write MM."""
GAP_CODES = (-9, -99, -999, -9999, -99999, -9.9, -9.99, -99.9, -99.99, -999.9, -999.99, -888.88)
"""Numbers that mark a gap, where no value can be that far below zero."""
FLAGS = {
    **dict.fromkeys(("0", "0.0", "no", "n", "false", "immature", "imm", "i", "juvenile"), 0.0),
    **dict.fromkeys(("1", "1.0", "yes", "y", "true", "mature", "mat", "m"), 1.0),
    **dict.fromkeys(("ripe", "gravid", "running", "spawning", "spent"), 1.0),
    **dict.fromkeys((*GAPS, *map(str, GAP_CODES), "u"), np.nan),
}
_SEXES = {
    **dict.fromkeys(("f", "female", "females", "♀"), "female"),
    **dict.fromkeys(("m", "male", "males", "♂"), "male"),
}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", re.A)


_PLAIN = re.compile(r"[0-9.eE+\-\n ]*")
_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITHOUT_THOUSANDS = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def tidy(cell: str) -> str:
    """A cell in lower case, with plain digits, spaces and minus signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\u200b", "")
    return cell.strip().lstrip("'").lower()


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first tidy cell that can be read only one way: 12,5 but not 1,234."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None


def parse(cell: str, mark: str) -> float | None:
    """The number in a tidy cell; NaN if it is missing, None if it is not a number."""
    if _WRITTEN_WITH[mark].fullmatch(cell):
        return float(cell.translate(_WITHOUT_THOUSANDS[mark]))
    if cell in ("inf", "+inf", "infinity"):
        return math.inf
    return math.nan if cell in GAPS else None


def loose(cell: str) -> float:
    """The number in one tidy cell, whichever its decimal mark; NaN if it holds none."""
    value = parse(cell.rstrip("+"), decimal_mark([cell]) or ".")
    return math.nan if value is None else value


def quickly(cells: list[str]) -> Array | None:
    """The numbers of a column that has no gap and can be read only one way; otherwise None."""
    text = "\n".join(cells)
    if not _PLAIN.fullmatch(text) or ("." in text and not re.search(r"\.(?!\d{3}\b)", text)):
        return None
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return None


def sex_named(cell: str) -> str:
    """`female` or `male` for their usual spellings; any other cell as it is."""
    return _SEXES.get(tidy(cell), cell)


def _matching(cells: list[str], value: str, sexes: bool) -> Array:
    if sexes:
        cells, value = [sex_named(cell) for cell in cells], sex_named(value)
    found = np.array([cell == value for cell in cells])
    ends = [end.strip() for end in value.split(":")]
    if not found.any() and len(ends) == 2:
        if any(ends) and all(re.fullmatch(r"(\d{4}-\d\d-\d\d)?", end) for end in ends):
            days = np.array([cell[:10] for cell in cells])
            return (days >= (ends[0] or "0")) & (days <= (ends[1] or "9"))
        numbers = np.array([loose(cell) for cell in cells])
        return (numbers >= loose(ends[0] or "-1e300")) & (numbers <= loose(ends[1] or "inf"))
    # Lakes 01 and 1 may be two lakes, but a spreadsheet may hold the same one as 1 and as 1.0.
    if found.any():
        return np.array([cell.removesuffix(".0") == value.removesuffix(".0") for cell in cells])
    return np.array([loose(cell) for cell in cells]) == loose(value)


def matching(cells: list[str], wanted: Any, sexes: bool) -> Iterator[tuple[Any, Array]]:
    """Each value of a `where`, with the mask of the tidy cells that it keeps."""
    for value in listed(wanted):
        found = _matching(cells, tidy(str(value)), sexes)
        if not found.any() and "," in str(value):
            yield from matching(cells, str(value).split(","), sexes)
        else:
            yield value, found
