"""Which columns of a table of fish hold the age and the size, and which others might."""

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.records.headings import (
    GROUP_ROLES,
    GROUPS,
    Heading,
    Kind,
    resembles,
    unread_layout,
    vocabulary,
)
from debipm.records.numerals import GAP_CODES
from debipm.records.options import Advice, naming
from debipm.records.table import Column, Table, titles

OLDEST = 200
SPREADS = ("sd", "length_sd", "mass_sd", "eggs_sd")
CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}
GRAMS = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "lb": 453.59237, "oz": 28.349523125}
FACTORS = {"length": CENTIMETRES, "mass": GRAMS}
# 100 g / cm³ is near 1 for most fish. Inches for cm would make it 16 times that, ounces for g 1/28.
CONDITION = (0.3, 4)

_SPELLINGS = {
    "length": "len tl fl",
    "mass": "weight wt",
    "age": "age_class",
    "eggs": "egg_number egg_count egg_no n_eggs no_eggs num_eggs number_eggs fecundity clutch_size "
    "absolute_fecundity",
    "egg_mass": "egg_weight egg_wt",
    "year": "yr",
    "fish": "ind individual fish_id ind_id individual_id fish_no fish_number tag tag_id specimen",
    "id": "",
    "mean": "average",
    "sd": "std stdev stddev deviation",
    "se": "sem error stderr",
    "n": "count number sample_size n_fish no_fish number_fish n_obs",
    "mature": "maturity mat is_mature maturity_status",
    "gonad_mass": "gonad gonads gonad_weight gonad_wt ovary_weight ovary_mass ovary_wt gw",
    "windermere": "row_id somatic_index",
}
_SPELLINGS |= {
    f"{role}_sd": " ".join(
        f"{name}{sd} {sd}{name}"
        for name in f"{names} {_SPELLINGS[role]}".split()
        for sd in f"sd {_SPELLINGS['sd']}".split()
    )
    for role, names in (("length", "length"), ("mass", "mass"), ("eggs", "eggs egg"))
}

# Patterns for headings that are not understood, once they are words in lower case.
_NO_ERROR = r"^(?!.*\b(sd|se|std|cv|var|err\w*|diff\w*|conf\w*|qual\w*|method|code|n|log\w*|ln)\b)"
_NO_PART = r"(?!.*(gonad|ovar|egg|liver|oto|stomach|gut|prey|rel|sample))"
LIKELY = {
    "age": _NO_ERROR + r"(?!.*(length|\blen\b|weight))"
    r".*(\bage(?!n|r)|(oto|scale|spine|est|fish|catch|final|cap)age|\bannul)",
    "length": _NO_ERROR + _NO_PART + r".*(\blen|length|\b[tfs]l(en)?\b|\b[mc]m$)",
    "mass": _NO_ERROR + _NO_PART + r"(.*(weight|mass|\bw(t|gt|ght)|\b[tbr]wt?\b|\bk?g$)|w\b)",
    "eggs": _NO_ERROR + r".*(egg|fecund|\bfec\b)",
}
_BACK = r"^(bc|back ?calc\w*) ?"
_ANNULUS = rf"{_BACK}age|^ann$|^annulus|^age (bc|back ?calc|at annulus)"
_LENGTH_AT_AGE = (
    rf"{_BACK}(len|[tf]?l\b)|^(len|length|[tf]?l) ?(bc|back ?calc|at ?(age|annulus)\b)|^laa\b"
)
_BY_AGE = r"^((bc|back|calc\w*|mean|at|age|len|length|[tfs]?l|laa|bclen|x|yr|year|[mc]m|in) ?)*$"
_PLAIN_MASS = r"^(total |body )?(w|wgt|wght|[tbr]wt?)( (k?g|lbs?|oz))?$"
_MEAN = r"mean|avg|average|medel|mittel|moyen|media\b"
_PLAIN_COUNT = r"^(n|count|sample size)$"
_COUNT = (
    r"^(ca|hl)? ?(no|n|num|numbers?|count|catch) ?at ?(l|a)|\bfreq(uency)?\b|\btally\b"
    r"|^(total )?(n[orb]?|num|numbers?|counts?|cnt) ?(of )?(fish|ind\w*|caught|measured|aged)$"
    r"|^(fish (count|cnt)|counts|cnt|numbers|num|antal+|anzahl|aantal|nombre|qty|quantity)$"
)
_MAYBE_COUNT = (
    r"^(?!.*(egg|ring|annul))"
    r"(.*(\bcount|abundance|cpue|rais(ed|ing)|individuals|\bn\b)|(catch|total|no|st(ü|ue)ck|)$)"
)
_NO_COUNT = r"^(?!.*(age|ann|ring|len|mat|sex|gear|net|mesh|month|day|depth|code|\bw|mass|gonad))"
_LONGEST_TALLY = 1_000_000
_WANTED = {"age": "the age (or for the fish and the year)", "eggs": "the number of eggs"}


def kind_of_fish(name: str, roles: str, **more: str) -> Kind:
    """A kind of table of fish, with these roles, and others by their spellings."""
    usual = {role: _SPELLINGS[role] for role in f"length year fish id windermere {roles}".split()}
    likely = {role: pattern for role, pattern in LIKELY.items() if role in usual}
    return Kind(name, GROUPS | vocabulary(**usual | more), likely)


GROWTH = kind_of_fish("growth", "age mass mean sd se n length_sd mass_sd")
FECUNDITY = kind_of_fish("fecundity", "eggs egg_mass mass mean sd se n eggs_sd")
FISH = kind_of_fish("growth", " ".join(_SPELLINGS))


def fish_codes(table: Table) -> Array | None:
    """A number for each fish; NaN where a row names none."""
    if table.wide:
        return pd.factorize(table.row_numbers)[0].astype(float)
    role = table.first_of("fish", "id")
    if role is None or (role == "id" and table.named("fish")):
        return None
    codes = table[role].codes
    return np.where(codes < 0, np.nan, codes)


def can_infer_ages(table: Table) -> bool:
    """Whether the table says which fish and which year each row is of."""
    return "year" in table and fish_codes(table) is not None


def of_capture(column: Column) -> bool:
    """Whether fish have several rows, and this column is the same in all those of a fish."""
    table = column.table
    names = table.having("fish") or table.having("id")
    if (len(names) > 1 and not table.wide) or (fish := fish_codes(table)) is None:
        return False
    # Each site may number its fish from 1.
    sites = [site.codes for site in table.having("site")]
    values = pd.Series(column.peek).groupby([fish, *sites], sort=False)
    repeated = values.count() > 1
    return bool(repeated.mean() > 0.25 and (values.min() == values.max())[repeated].mean() > 0.9)


def ends_near(series: Array, caught: Array) -> bool:
    """Whether back-calculated lengths can be in the same unit as the lengths at capture."""
    last, largest = np.nanmax(series, initial=0), np.nanmax(caught, initial=0)
    return bool(0.6 * largest < last < 1.2 * largest)


def condition(table: Table, length_unit: str, mass_unit: str) -> float:
    """Fulton's condition factor of the typical fish; NaN unless some have both sizes."""
    if len(table.having("length")) != 1 or len(table.having("mass")) != 1:
        return np.nan
    cm = table[table.first_of("capture_length") or "length"].peek * CENTIMETRES[length_unit]
    grams = table["mass"].peek * GRAMS[mass_unit]
    both = (cm > 0) & (grams > 0)
    return float(np.median(100 * grams[both] / cm[both] ** 3)) if both.any() else np.nan


def _numeric(table: Table, pattern: str, most: float = np.inf) -> list[Column]:
    """The unused columns that match and hold such numbers, the fullest first."""
    found = [one for one in table.unused(pattern) if 0 < np.nanmax(one.peek, initial=0) <= most]
    return sorted(found, key=lambda one: -np.count_nonzero(one.peek >= 0))


def _sound(column: Column, whole: bool = False) -> bool:
    """Whether every cell could be used. A column that is only a guess must not stop the reading."""
    try:
        values = column.numbers(suffix="+" if whole else "")
    except InputError:
        return False
    wrong = (values < 0) | (values % 1 > 0) if whole else values <= 0
    return bool(np.isin(values[wrong], GAP_CODES).all())


def _lengths_by_age(table: Table) -> str:
    """The pattern of columns such as L1, L2, L3, if a fish grows from each to the next."""
    for pattern, ages in table.numbered().items():
        counting = list(ages.values()) == list(np.arange(len(ages)) + min(1, *ages.values()))
        if len(ages) > 1 and counting:
            lengths = np.column_stack([column.peek for column in ages])
            gains = np.diff(np.where(lengths > 0, lengths, np.nan))
            # Under any other heading they must end near the length at capture, as radii do not.
            near = any(ends_near(lengths, one.peek) for one in table.having("length"))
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
    table.stack(pattern, table.numbered()[pattern], role, Heading("age"))
    # Columns for ages that a fish never reached are left empty, or filled with zeros.
    filled = np.nan_to_num(table[role].amounts()) != 0
    if not filled.any():
        raise table[role].error("it holds no numbers.")
    table.keep(filled)


def _wide(table: Table) -> bool:
    """Make a table with a column for each age long, unless it also has a plain age and size."""
    for role in ("length", "mass"):
        if pattern := table.series(role):
            _stack(table, pattern, role)
            return True
    if table.named("length", "mass") or not (pattern := _lengths_by_age(table)):
        return False
    if "age" in table and table.first_of("length", "mass"):
        if not table.named("age"):
            advice = Advice("To use it: {}.", [naming(length=pattern)])
            table.warn(f"{pattern!r} could be the length at age, and is ignored.", advice)
        return False
    if unread_layout([table.header]):
        raise table.lacks("the length, and one for the age at that length", "length", "age")
    _stack(table, pattern, "length")
    if not resembles(pattern, r"\b(bc|back|calc|[tfs]?l\b|len|laa|[mc]m\b)"):
        table["length"].mention_guess("the length at each age")
    return True


def _at_capture(table: Table, *roles: str) -> list[bool]:
    return list(map(of_capture, table.having(*roles)))


def _is_later(column: Column, annulus: Column) -> bool:
    """Whether a column could be the age at capture, beside a column of annuli."""
    years_on = column.peek - annulus.peek
    return bool((years_on > 0).mean() > 0.25 and (years_on < 0).mean() < 0.02)


def _keep_last_annuli(table: Table, annulus: Column) -> None:
    """An age at capture suits only the last of a fish's back-calculated lengths."""
    if "age" in table and _is_later(age := table["age"], annulus):
        why = f"whose {annulus.title!r} is not the {age.title!r} at capture"
        table.keep(table.skip(age.peek != annulus.peek, why))


def _long(table: Table) -> bool:
    """Find back-calculated ages and lengths that stand beside those at capture."""
    annuli, lengths = _numeric(table, _ANNULUS, OLDEST), _numeric(table, _LENGTH_AT_AGE)
    wants_capture = annuli and table.named("age") and any(_at_capture(table, "age"))
    if wants_capture or table.named("length", "mass"):
        lengths = []
    if len(lengths) == 1 and (annuli or all(_at_capture(table, "length", "mass"))):
        _set_capture_aside(table)
        table.assign("length", lengths.pop())
    table.mention_ignored(lengths, "be the length at age", "length")
    if "length" not in table or any(_at_capture(table, "length")):
        return False
    by_name = resembles(table.having("length")[0].title, _LENGTH_AT_AGE)
    if len(annuli) == 1 and by_name and table.named("age"):
        _keep_last_annuli(table, annuli[0])
    if len(annuli) == 1 and not table.named("age") and (by_name or all(_at_capture(table, "age"))):
        table.recast("age", "capture_age")
        table.assign("age", annuli[0])
    if not table.named("mass") and any(_at_capture(table, "mass")):
        table.recast("mass", "capture_mass")
    caught = any(map(of_capture, _numeric(table, LIKELY["age"], OLDEST)))
    return by_name or caught or bool(table.first_of("capture_age", "capture_mass"))


def _find_age(table: Table) -> None:
    """Take a column such as `oto_age` for the age if there is no other, and say so."""
    found = [] if table.named("age") else _numeric(table, LIKELY["age"], OLDEST)
    # Beside a row for each year of life, an age that never changes is the age at capture.
    if found and not all(_at_capture(table, table.first_of("age") or "year")):
        found = [column for column in found if not of_capture(column)]
    sized = table.first_of("length", "mass")
    if "age" in table:
        if table.back_calculated:
            found = [one for one in found if not _is_later(one, table.having("age")[0])]
        table.mention_ignored(found, "also be the age", "age")
    elif found and sized and (_sound(found[0], whole=True) or not can_infer_ages(table)):
        table.assign("age", found[0])
        passed = f" and not {titles(found[1:])}" if found[1:] else ""
        table["age"].mention_guess(f"the age{passed}")


def _check_pairing(table: Table) -> None:
    """Where fish have several rows, their ages and their sizes must both change along them."""
    size = table.first_of("length", "mass")
    fixed = all(_at_capture(table, "length", "mass"))
    if size is None or fixed == all(_at_capture(table, "age")) or "age" not in table:
        return
    same, role, most = (size, "length", np.inf) if fixed else ("age", "age", OLDEST)
    rest = [column for column in _numeric(table, "", most) if not of_capture(column)]
    if fixed or rest:
        table.warn(
            f"each fish has the same {titles(table.having(same))} in all its rows, as if at "
            "capture.",
            table.proposal(f"Name the {role} at each annulus, as with {{}}.", [role], rest),
            suspect=True,
        )


def _find_mass(table: Table) -> None:
    """A column `w` is the mass, if there is one such and it holds numbers."""
    found = _numeric(table, _PLAIN_MASS) if table.is_open("mass") else []
    if len(found) == 1 and (found[0].peek > 0).mean() > 0.8 and _sound(found[0]):
        table.assign("mass", found[0])


def _arrange_by_age(table: Table) -> None:
    if table.first_of("mass", "length", "mean") == "mean":
        if (unit := table["mean"].unit()) not in GRAMS | CENTIMETRES:
            # No trial can tell the two apart, so the user must.
            example = table.options.written(**naming(mass_g=table["mean"].title))
            problem = f"it could be a length or a mass. Say which, in the manner of {example}."
            raise table["mean"].error(problem)
        table.recast("mean", "mass" if unit in GRAMS else "length")
    table.back_calculated = _wide(table) or _long(table)
    _find_age(table)
    if table.back_calculated and "capture_length" not in table and all(_at_capture(table, "mass")):
        caught = list(filter(of_capture, _numeric(table, LIKELY["length"])))
        if len(caught) == 1:
            table.assign("capture_length", caught[0])
    _check_pairing(table)


def _could_count(column: Column) -> bool:
    """Whether a column could count fish: it is not all ones, and does not number the rows."""
    serial = len(column.peek) > 3 and (np.diff(column.peek) > 0).all()
    return bool((column.peek > 1).any() and (resembles(column.title, _PLAIN_COUNT) or not serial))


def _looks_like_tally(table: Table) -> bool:
    """In any language, a tally has little but the age, the size, and some small whole numbers."""
    others = table.unused()
    if len(others) != 1 or len(table) < 4 or table.having("fish", "id", "eggs"):
        return False
    return _sound(others[0], whole=True) and bool((others[0].peek < 5).any())


def _are_means(table: Table) -> bool:
    """Whether each counted row is the mean of a group, and not so many fish of just that size."""
    called_means = any(resembles(size.title, _MEAN) for size in table.having("length", "mass"))
    if table.wide or table.having("se", "eggs") or called_means:
        return True
    keys = [column.codes for column in table.having("age", "year", *GROUP_ROLES)]
    return "age" in table and pd.MultiIndex.from_arrays(keys).is_unique


def _find_count(table: Table) -> None:
    """Give the role to a column that counts the fish of each row, or say that it is not used."""
    found = list(filter(_could_count, table.having("n") or table.unused(_COUNT)))
    # A fish with a name is one fish, whatever was counted on it.
    if len(found) == 1 and "fish" not in table and _sound(found[0], whole=True):
        table.assign("n", found[0])
        if not (resembles(found[0].title, _PLAIN_COUNT) and _are_means(table)):
            found[0].mention_guess("the number of fish that each row stands for")
        return
    table.recast("n", "")
    others = table.unused(_NO_COUNT if _looks_like_tally(table) else _MAYBE_COUNT)
    others += [column for column in table.having("fish") if column.title.startswith("#")]
    for column in (found or list(filter(_could_count, others)))[:1]:
        table.warn(
            f"{column.title!r} may count fish, but is not used: each row is one fish.",
            column.naming("If it does count them, say so with {}.", "n"),
        )


def _apply_counts(table: Table) -> None:
    """Repeat each row of a tally, so that every model sees single fish. Means keep their `n`."""
    if table.having(*SPREADS):
        return
    if not (table.named("n") or (table.wide and "n" not in table)):
        _find_count(table)
    if "n" in table and not _are_means(table):
        counts = table["n"].whole_numbers(0, 10**9)
        if np.nansum(counts) <= _LONGEST_TALLY:
            counted = table.skip(~(counts > 0), "that count no fish", only_many=True)
            table.keep(np.flatnonzero(counted).repeat(counts[counted].astype(int)))
            table.recast("n", "tally")
            table.recast("id", "")


def arrange(table: Table, *needs: str) -> None:
    """Give the roles to the right columns. Refuse a table that lacks a size or one of `needs`."""
    if "mass" in table.kind.likely:
        _find_mass(table)
    if "age" in table.kind.likely:
        _arrange_by_age(table)
    elif "eggs" not in table and table.first_of("mass", "length"):
        table.recast("mean", "eggs")
    size, wanted = "length", "the length"
    if "mass" in table.kind.likely:
        weighed = _numeric(table, LIKELY["mass"]) and not _numeric(table, LIKELY["length"])
        size = table.first_of("mass", "length") or ("mass" if weighed else "length")
        wanted = "the length or the mass"
    roles = [role for role in needs if role != "age" or not can_infer_ages(table)]
    table.require(**{size: wanted}, **{role: _WANTED.get(role, f"the {role}") for role in roles})
    _apply_counts(table)
    # A tally's rows are many fish each, so their years no longer give their ages.
    if "age" in needs and not can_infer_ages(table):
        table.require(age=_WANTED["age"])


def _rises_as_cube(values: Array, length: Array) -> bool:
    both = (values > 0) & (length > 0)
    x, y = np.log([length[both], values[both]])
    varied = both.sum() > 4 and np.ptp(x) and np.ptp(y)
    return bool(varied and np.corrcoef(x, y)[0, 1] > 0.9 and 2.5 < np.polyfit(x, y, 1)[0] < 3.7)


def mention_weights(table: Table, length: Array) -> None:
    """Say so if an ignored column is called a weight, or rises as the cube of the length."""
    if table.named("mass") or "capture_mass" in table:
        return
    if not (found := table.having("mass") or _numeric(table, LIKELY["mass"])):
        others = _numeric(table, f"^{_NO_PART}(?!.*fec)")
        found = [column for column in others if _rises_as_cube(column.peek, length)]
    if found := [column for column in found if column.role or not of_capture(column)]:
        # Only a unit that gives these fish the build of a fish is offered.
        build = pd.Series(100 * found[0].peek / length**3).where(lambda k: k > 0).median()
        units = ("lb", "oz") if table["length"].given_unit == "in" else ("g", "kg")
        keys = [f"mass_{one}" for one in units if CONDITION[0] < build * GRAMS[one] < CONDITION[1]]
        what = "be the weight, which the length-mass law stands in for"
        table.mention_ignored(found, what, *(["mass"] if found[0].unit(GRAMS) else keys))
