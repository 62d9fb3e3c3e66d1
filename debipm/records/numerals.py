"""Numbers as they are written in different countries: 1,234.5 and 1.234,5 and 1 234,5."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from debipm._support.checks import Array

MISSING = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "nat", "<na>", "nd", "n.d."}
    | {"null", "none", "missing", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
)
"""What people and programs write, in any letter case, where there is no value."""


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
    return math.nan if cell in MISSING else None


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
