"""Which columns of a fish table hold the age and the size, and which others might."""

import numpy as np

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.records import units
from debipm.records.ages import OLDEST, can_infer_ages, of_capture
from debipm.records.fish_headings import LIKELY, NO_PART
from debipm.records.headers import Heading, numbered, resembles
from debipm.records.table import Table

_BACK = r"^(bc|back ?calc\w*) ?"
_ANNULUS = rf"{_BACK}age|^ann$|^annulus|^age (bc|back ?calc|at annulus)"
_LENGTH_AT_AGE = (
    rf"{_BACK}(len|[tf]?l\b)|^(len|length|[tf]?l) ?(bc|back ?calc|at ?(age|annulus)\b)|^laa\b"
)
_BY_AGE = r"^((bc|back|calc\w*|mean|at|age|len|length|[tfs]?l|laa|bclen|x|yr|year|[mc]m|in) ?)*$"
_PLAIN_MASS = r"^(total |body )?(w|wgt|wght|[tbr]wt?)( (k?g|lbs?|oz))?$"


def _numeric(table: Table, pattern: str, most: float = np.inf) -> list[int]:
    """The unused columns that match and hold such numbers, the fullest first."""
    counts = {}
    for index in table.unused(pattern):
        values = table.peek(index)
        if (values > 0).any() and not (values > most).any():
            counts[index] = np.count_nonzero(values >= 0)
    return sorted(counts, key=lambda index: -counts[index])


def _sound(table: Table, column: int, whole: bool = False) -> bool:
    """Whether every cell could be used. A column that is only a guess must not stop the reading."""
    try:
        values = table.numbers(column, suffix="+" if whole else "")
    except InputError:
        return False
    return not ((values < 0) | (values % 1 > 0) if whole else values <= 0).any()


def _lengths_by_age(table: Table) -> str:
    """The pattern of columns such as L1, L2, L3, if a fish grows from each to the next."""
    for pattern, ages in numbered(table.header).items():
        counting = list(ages.values()) == list(np.arange(len(ages)) + min(1, *ages.values()))
        if len(ages) > 1 and counting:
            lengths = np.column_stack([table.peek(index) for index in ages])
            gains = np.diff(np.where(lengths > 0, lengths, np.nan))
            # Under any other heading they must end near the length at capture, as radii do not.
            near = any(units.ends_near(lengths, table.peek(i)) for i in table.having("length"))
            rising = (gains > 0).sum() > 0.8 * (~np.isnan(gains)).sum()
            if rising and (resembles(pattern, _BY_AGE) or (near and "age" in table)):
                return pattern
    return ""


def _set_capture_aside(table: Table) -> None:
    """Back-calculated lengths take over; the length and mass at capture fit no earlier age."""
    if len(table.having("length")) == 1:
        table.recast("length", "capture_length")
    table.recast("mass", "capture_mass")


def _stack(table: Table, pattern: str, role: str) -> None:
    _set_capture_aside(table)
    table.stack(pattern, numbered(table.header)[pattern], role, Heading("age"))
    # Columns for ages that a fish never reached are left empty, or filled with zeros.
    filled = np.nan_to_num(table.numbers(role)) != 0
    if not filled.any():
        raise table.column_error(role, "it holds no numbers.")
    table.keep(filled)


def _wide(table: Table) -> bool:
    """Make a table with a column for each age long, unless it also has a plain age and size."""
    for role in ("length", "mass"):
        if pattern := table.series(role):
            _stack(table, pattern, role)
            return True
    if table.named("length") or table.named("mass") or not (pattern := _lengths_by_age(table)):
        return False
    if "age" in table and table.first_of("length", "mass"):
        if not table.named("age"):
            naming = table.naming(length=pattern)
            table.warn(
                f"{pattern!r} could be the length at age, and is ignored. To use it: {naming}."
            )
        return False
    _stack(table, pattern, "length")
    return True


def _at_capture(table: Table, *roles: str) -> list[bool]:
    return [of_capture(table, index) for role in roles for index in table.having(role)]


def _long(table: Table) -> bool:
    """Find back-calculated ages and lengths that stand beside those at capture."""
    annuli, lengths = _numeric(table, _ANNULUS, OLDEST), _numeric(table, _LENGTH_AT_AGE)
    wants_capture = annuli and table.named("age") and any(_at_capture(table, "age"))
    if wants_capture or table.named("length") or table.named("mass"):
        lengths = []
    if len(lengths) == 1 and (annuli or all(_at_capture(table, "length", "mass"))):
        _set_capture_aside(table)
        table.assign("length", lengths.pop())
    table.doubt(lengths, "be the length at age", "length")
    if "length" not in table or any(_at_capture(table, "length")):
        return False
    by_name = resembles(table.header[table.having("length")[0]], _LENGTH_AT_AGE)
    if len(annuli) == 1 and not table.named("age") and (by_name or all(_at_capture(table, "age"))):
        table.recast("age", "capture_age")
        table.assign("age", annuli[0])
    if not table.named("mass") and any(_at_capture(table, "mass")):
        table.recast("mass", "capture_mass")
    caught = any(of_capture(table, index) for index in _numeric(table, LIKELY["age"], OLDEST))
    return by_name or caught or bool(table.first_of("capture_age", "capture_mass"))


def _find_age(table: Table) -> None:
    """Take a column such as `oto_age` for the age if there is no other, and say so."""
    found = [] if table.named("age") else _numeric(table, LIKELY["age"], OLDEST)
    # Beside a row for each year of life, an age that never changes is the age at capture.
    if found and not all(_at_capture(table, table.first_of("age") or "year")):
        found = [index for index in found if not of_capture(table, index)]
    sized = table.first_of("length", "mass")
    if "age" in table:
        table.doubt(found, "also be the age", "age")
    elif found and sized and (_sound(table, found[0], whole=True) or not can_infer_ages(table)):
        table.assign("age", found[0])
        title = table.title("age")
        passed = f" and not {table.titles(found[1:])}" if found[1:] else ""
        naming = table.naming(age=title)
        table.warn(f"took {title!r} for the age{passed}. Confirm or change it with {naming}.")


def _doubt_pairing(table: Table) -> None:
    """Where fish have several rows, their ages and their sizes must both change along them."""
    size = table.first_of("length", "mass")
    fixed = all(_at_capture(table, "length", "mass"))
    if size is None or fixed == all(_at_capture(table, "age")) or "age" not in table:
        return
    same, role, most = (size, "length", np.inf) if fixed else ("age", "age", OLDEST)
    rest = [table.title(i) for i in _numeric(table, "", most) if not of_capture(table, i)]
    if fixed or rest:
        table.warn(
            f"each fish has the same {table.titles(table.having(same))} in all its rows, as if at "
            f"capture. Name the {role} at each annulus, as with "
            f"{table.naming(**table.request.propose([role], rest))}."
        )


def arrange_by_age(table: Table) -> bool:
    """Give the roles of age and size to the right columns. True if lengths are back-calculated."""
    find_mass(table)
    if table.first_of("mass", "length", "mean") == "mean":
        unit, naming = table.unit("mean"), table.naming(mass_g=table.title("mean"))
        if unit not in units.GRAMS | units.CENTIMETRES:
            raise table.column_error("mean", f"it could be a length or a mass. Say: {naming}.")
        table.recast("mean", "mass" if unit in units.GRAMS else "length")
    back_calculated = _wide(table) or _long(table)
    _find_age(table)
    if back_calculated and "capture_length" not in table and all(_at_capture(table, "mass")):
        caught = [i for i in _numeric(table, LIKELY["length"]) if of_capture(table, i)]
        if len(caught) == 1:
            table.assign("capture_length", caught[0])
    _doubt_pairing(table)
    return back_calculated


def find_mass(table: Table) -> None:
    """A column `w` is the mass, if there is one such and it holds numbers."""
    found = [] if "mass" in table or table.named("mass") else _numeric(table, _PLAIN_MASS)
    if len(found) == 1 and (table.peek(found[0]) > 0).mean() > 0.8 and _sound(table, found[0]):
        table.assign("mass", found[0])


def doubt_mass(table: Table, length: Array) -> None:
    """Say so if an ignored column is called a weight, or rises as the cube of the length."""
    if table.named("mass") or "capture_mass" in table:
        return
    found = _numeric(table, LIKELY["mass"])
    for index in [] if found else _numeric(table, f"^{NO_PART}(?!.*fec)"):
        values = table.peek(index)
        both = (values > 0) & (length > 0)
        if both.sum() > 4 and np.ptp(length[both]) and np.ptp(values[both]):
            logs = np.log([length[both], values[both]])
            if np.corrcoef(logs)[0, 1] > 0.9 and 2.5 < np.polyfit(logs[0], logs[1], 1)[0] < 3.7:
                found.append(index)
    if found := [index for index in found if not of_capture(table, index)]:
        key = "mass" if table.unit(found[0], units.GRAMS) else "mass_g"
        table.doubt(found, "be the weight, which the length-mass law stands in for", key)


def require(table: Table, *roles: str) -> None:
    """Refuse a table that lacks a size or one of these, and propose all that is missing at once."""
    wanted = {"age": "the age (or for the fish and the year)", "eggs": "the number of eggs"}
    size = table.first_of("mass", "length")
    if not size:
        weighed = _numeric(table, LIKELY["mass"]) and not _numeric(table, LIKELY["length"])
        size = "mass" if weighed else "length"
    table.require(**{size: "the length or the mass"}, **{role: wanted[role] for role in roles})
