"""What a column's heading means: `Fork length (mm)` is the length, in mm."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

_UNIT_SPELLINGS = {
    "mm": "mm millimetre millimeter",
    "cm": "cm centimetre centimeter",
    "m": "m metre meter",
    "in": "in inch inches",
    "ft": "ft foot feet",
    "mg": "mg milligram",
    "g": "g gr gram gramme",
    "kg": "kg kilo kilogram",
    "lb": "lb pound",
    "oz": "oz ounce",
    "C": "c oc degc celsius centigrade",
    "K": "k degk kelvin",
    "F": "f degf fahrenheit",
    "years": "y yr year",
    "months": "month",
    "days": "d day",
    "thousands": "thousand 1000 x1000 000",
    "millions": "million",
    # No units, but said in the same way: columns={"date_ymd": ...}.
    "ymd": "ymd",
    "floor": "floor",
}
_UNITS = {
    spelling + plural: unit
    for unit, spellings in _UNIT_SPELLINGS.items()
    for spelling in spellings.split()
    for plural in ("", "s")
    if len(spelling) > 1 or not plural
}
_FILLER = frozenset(
    {"mean", "avg", "average", "observed", "of", "in", "the", "deg", "degree", "degrees"}
    | {"body", "total", "fork", "standard", "wet", "fresh", "live", "female", "capture"}
    | {"water", "lake", "surface", "sampling", "daily", "monthly", "annual", "yearly", "seasonal"}
)
# Programs that lose the degree sign leave one of these in its place.
_MARKED = re.compile(r"(?:[°?*¡∞\ufffd(\[,]|deg(?:rees?)?)[\s._]*(?=([^\W_]+))", re.I)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A power of ten, by its exponent (10^3, x103 that lost its superscript, 1e3), zeros or name.
_EXPONENT = re.compile(
    r"(?<!\d)(?:10 ?(?:\^|\*\*|e|[_.](?=[36]))|1e|(?<![a-z])e|[x×(] ?10(?=-?[36]))"
    r"[+-]?0?([1-9])(?!\d)"
)
_ZEROS = re.compile(r"(?<![\d.])(?:1?(?:[,. ']?000)+|10{2,9}|(?<=[x×*/])10|(?<=[x×*/] )10)(?!\d)")
_POWER_NAMES = {
    r"\btens? (of )?(thous|million)": 1,
    r"\bhundred": 2,
    r"thous|tusen|tausend|\btsd\b|millier|\bmiles\b|^k ?eggs": 3,
    r"million|millones|miljo|\b(mio|mln)\b": 6,
}
_CAPTURES = (r"^(age|date|time|t|day)s?( years?| yrs?)?$", r"^(len|length|size|[tfs]?l)( \w\w)?$")
_TAGGING = r"recap|releas|libert|^(dt|delta ?t)$"


class Heading(NamedTuple):
    """A column's role, and its unit as far as the heading gives one."""

    role: str
    unit: str = ""


def vocabulary(**spellings: str) -> dict[str, str]:
    """A vocabulary from each role's other spellings."""
    return {
        word.replace("_", ""): role
        for role, words in spellings.items()
        for word in (role, *words.split())
    }


def words_of(text: str) -> list[str]:
    """The words of a heading in lower case: `bodyMass_g` has three."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", text.lower())


def resembles(title: str, pattern: str) -> bool:
    """Whether a heading matches, once it is words in lower case with a space between."""
    return bool(re.search(pattern, " ".join(words_of(title[:200]))))


def unit_named(text: str) -> str:
    """The unit that a text such as `°C` or `grams` names; empty if it is anything else."""
    words = words_of(text)
    words = [word for word in words if word not in _FILLER] or words
    return _UNITS.get(words[0], "") if len(words) == 1 else ""


def units_in(text: str) -> list[str]:
    """What may be units in a heading that is otherwise not understood, the likeliest first."""
    text = unicodedata.normalize("NFKC", text[:200].replace("º", "°").replace("˚", "°"))
    # The F of "Temperature at site F" is no unit.
    last = [] if re.search(r" [FK]$", text) else words_of(text)[1:][-1:]
    # Elsewhere, a letter or "in" is more often a word than a unit.
    inside = [word for word in words_of(text) if word == "g" or (word[1:] and word != "in")]
    joined = re.findall(r"(mm|cm|kg)$", text.lower())
    words = (*map(str.lower, _MARKED.findall(text)), *last, *inside, *joined)
    return [_UNITS[word] for word in words if word in _UNITS]


def multiplier(text: str) -> int:
    """The power of ten in a heading such as `eggs (x1000)` or `eggs/10³`; 1 if it has none."""
    text = unicodedata.normalize("NFKC", re.sub("10⁻?(?=[¹²³⁴-⁹])", "10^", text[:200])).lower()
    if found := _EXPONENT.search(text):
        return 10 ** int(found[1])
    if found := _ZEROS.search(text):
        return 10 ** found[0].count("0")
    return 10 ** sum(power for name, power in _POWER_NAMES.items() if resembles(text, name))


def plain(text: str) -> str:
    """A heading without case or punctuation, for comparing it with what a user typed."""
    return " ".join(re.findall(r"[^\W_]+|[*#%]", unicodedata.normalize("NFKC", text).lower()))


def headed(title: str, header: list[str]) -> list[int]:
    """The columns with this heading: exactly, or else but for case and punctuation."""
    exact = [index for index, cell in enumerate(header) if cell == title]
    return exact or [i for i, cell in enumerate(header) if cell and plain(cell) == plain(title)]


def numbered(header: list[str]) -> dict[str, dict[int, float]]:
    """Columns that differ only by a number: `L1`, `L2` give `{"L*": {0: 1.0, 1: 2.0}}`."""
    series: dict[str, dict[int, float]] = {}
    patterns: dict[str, str] = {}
    for index, title in enumerate(header):
        if number := _NUMBER.search(title[:200]):
            pattern = _NUMBER.sub("*", title, count=1)
            pattern = patterns.setdefault(plain(pattern), pattern)
            series.setdefault(pattern, {})[index] = float(number[0].replace(",", "."))
    return series


_SITES = (
    "site lake area station location loc population pop stock basin region river stream pond "
    "waterbody monitoring_location logger sensor treatment"
)
GROUPS = vocabulary(sex="gender sex_code") | {
    name.replace("_", "") + ending: role
    for role, names in (
        ("species", "species spp sp spec taxon common scientific"),
        ("site", _SITES),
    )
    for name in names.split()
    for ending in ("", "id", "name", "nm", "no", "number", "code", "cd")
}
"""Columns that divide the rows into groups."""
GROUP_ROLES = ("sex", "species", "site", "depth", "variable")


class Kind(NamedTuple):
    """A kind of table, and the headings by which it is known."""

    name: str
    known: Mapping[str, str]
    """The role of a column, by its heading in lower case with no spaces, filler or unit."""
    likely: Mapping[str, str] = {}
    """For a role, the pattern of headings that are not known, but may have it."""

    def _role(self, words: list[str]) -> str | None:
        bare = "".join(word for word in words if word not in _FILLER)
        return self.known.get("".join(words)) or self.known.get(bare)

    def meaning(self, text: str) -> Heading | None:
        """The role and unit that a heading or a key stands for; None if it is not known."""
        text = unicodedata.normalize("NFKC", text[:200])
        words = words_of(text)
        if words[-1:] != ["in"] and (role := self._role(words)):
            return Heading(role)
        if words and words[-1] in _UNITS and (role := self._role(words[:-1])):
            return Heading(role, _UNITS[words[-1]])
        if role := self._role(words_of(_BRACKETS.sub(" ", text))):
            # An aside that names no known unit is kept, so that it is refused where a unit matters.
            aside = " ".join(_BRACKETS.findall(text))
            units = {_UNITS[word] for word in words_of(aside) if word in _UNITS and word != "in"}
            return Heading(role, units.pop() if len(units) == 1 else aside.strip())
        return None

    def score(self, row: list[str], named: Iterable[str]) -> tuple[int, ...]:
        """How like the header a row is: its cells that are named, known, likely, words, filled."""
        cells = [cell for cell in row if cell.strip()]
        texts = [cell[:200] for cell in cells if any(map(str.isalpha, cell[:200]))]
        roles = {heading.role for heading in map(self.meaning, texts) if heading}
        # A title such as "Lake, Alder, Species, pike" must not outweigh the header.
        known = len(roles.difference(GROUP_ROLES)) + bool(roles.intersection(GROUP_ROLES))
        # A row of data may name its variable, but it is mostly numbers.
        wordy = 4 * sum(cell.strip()[0].isdigit() for cell in cells) <= len(cells)
        likely = sum(wordy and any(resembles(t, p) for t in texts) for p in self.likely.values())
        asked = {plain(title) for title in named if title}
        return len(asked & set(map(plain, texts))), known, likely, len(texts), len(cells)


def unread_layout(rows: list[list[str]]) -> str:
    """What a table is, if its header (the last of these rows) shows a layout that is not read."""
    for row in rows:
        found = (re.fullmatch(r"\D{0,6}((?:19|20)\d\d)\s*", cell) for cell in row)
        years = [int(year[1]) for year in found if year]
        if any(abs(later - year) == 1 for year, later in pairwise(years)):
            return "a table with a column for each year"
    series = [pattern for pattern, numbers in numbered(rows[-1]).items() if len(numbers) > 1]
    pairs = all(any(resembles(one, stem) for one in series) for stem in _CAPTURES)
    if pairs or any(resembles(title, _TAGGING) for title in rows[-1]):
        return "a tagging file, with the release and the recapture of a fish in one row"
    return ""
