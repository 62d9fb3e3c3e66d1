"""The one reader of fish: what was measured on each, in cm and g, before any model is applied."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from debipm._support.checks import Array
from debipm._support.errors import InputError
from debipm.records import fish_layout as layout
from debipm.records import groups
from debipm.records.fish_layout import CENTIMETRES, CONDITION, FACTORS, FISH, GRAMS, OLDEST
from debipm.records.headings import multiplier, resembles, unit_named, units_in
from debipm.records.options import Advice, ReadOptions, advising, naming
from debipm.records.table import Column, Source, Table, read_table

Usual = Mapping[str, tuple[float, float]]
"""What is known of the species: for `length` and `mass`, the range of its largest fish in cm and
g; for `egg_mass`, that of an egg. A column without a unit is trusted only within its range."""

_EGGS = {"thousands": 1e3, "K": 1e3, "millions": 1e6}
# Eggs of more than 0.05 could as well be in mg.
_ANY_FISH: Usual = {"egg_mass": (1e-5, 0.05)}
_HEAVIEST_EGG = 5
_GIVES_AGES = "gives the ages: a fish's first year is its age 1"
_AT_CAPTURE = ["capture_length", "mass", "mature", "gonad_mass", "eggs", "egg_mass"]
_IN_A_YEAR = {
    r"(\b|age)(mos?|mons?|mn?ths?|months?|m[åa]n([ae]der)?|monaten?|mois|mes(es|i)?|maanden)\b": 12,
    r"(\b|age)(wks?|weeks?|veckor|uker|wochen|semaines|semanas)\b": 52,
    r"\b(d|dp[hf]|dag[ae]r|tagen?|jours|d[ií]as)\b|(\b|age)days?\b": 365,
    r"\bfortnights?\b": 26,
    r"\b(quarters?|qtrs?)\b": 4,
}
_TRANSFORMED = (
    r"\b(log\d*|ln|sqrt|rel|relative|percent|pct|tenths?|half|0 [15]|1 10)\b"
    r"|\bper (\d+ ?)?(k?g|gram\w*|kilo\w*|lbs?)\b"
    r"|\b(mill?e?|lakhs?|crores?|dozens?|billions?|dm|dag|hg)\b|\w x ?[2-9]\d*$"
)
# A count of eggs that is for each of anything but a female, as in "eggs per ovary".
_PER_PART = r"(/|per\b)[\W_]*(?!female|fish|ind|spawn|clutch|batch|year|thous|mill)[a-z]"
_UNIT_COLUMN = r"^(length|len|[tfs]l|size|weight|wt|mass)? ?(units?|uom)$"
# What a heading may say in brackets of a plain count of eggs.
_COUNTED = r"^k?$|\b(n|no|count|number|eggs|total|females?|fish|ind\w*|thousands|millions)\b"
_ANY_CONDITION = (0.07, 10)
_CHECK = "Check which columns hold the size and the age, and in what unit."


# Units


def _stated_size_unit(table: Table, role: str) -> str:
    """The stated unit of a size. Back-calculated lengths may borrow that of the capture."""
    unit = table[role].stated_unit(FACTORS[role])
    borrows = not unit and role == "length" and "capture_length" in table
    if borrows and layout.ends_near(table[role].peek, table["capture_length"].peek):
        unit = table["capture_length"].unit(CENTIMETRES)
    return unit if unit in FACTORS[role] else ""


def stated_if_any(table: Table, role: str) -> str:
    """The same for a size that need not be there, or be readable."""
    with suppress(InputError):
        return _stated_size_unit(table, role) if role in table else ""
    return ""


def by_condition(table: Table, length_unit: str = "", mass_unit: str = "") -> dict[str, str]:
    """The units, mm or cm and g where none is stated, that give these fish a fish's build."""
    for unit in [length_unit] if length_unit else ["mm", "cm"]:
        if CONDITION[0] < layout.condition(table, unit, mass_unit or "g") < CONDITION[1]:
            return {"length": unit, "mass": mass_unit or "g"}
    return {}


def _asking_unit(table: Table, role: str) -> Advice:
    """The advice to give the unit of a size, with the likeliest."""
    largest = np.nanmax(table[role].peek, initial=0)
    likely = {"length": "mm" if largest > 150 else "cm", "mass": "g" if largest > 30 else "kg"}
    option, unit = f"{role}_unit", (by_condition(table) or likely)[role]
    sentence = f"Give its unit ({', '.join(FACTORS[role])}), as with {{}}."
    units = dict.fromkeys((unit, *(("mm", "cm") if role == "length" else ("g", "kg"))))
    return Advice(sentence, [{option: one} for one in units], {option: "UNIT"})


def _likely_unit(table: Table, role: str, usual: Usual) -> str:
    """An unstated unit: cm or g, if that suits the species; or else as the other size shows."""
    values, unit = table[role].positive(), "cm" if role == "length" else "g"
    largest = np.nanquantile(values, 0.99, method="lower" if len(values) > 100 else "higher")
    # A minnow in mm looks just like a pike in cm, so only the Windermere layouts pass unremarked.
    known = role == "length" and "windermere" in table
    suits = usual[role][0] <= largest <= usual[role][1] if role in usual else known
    if suits:
        if role == "length" and not known:
            text = f"column {table[role].title!r} has no unit; read as cm."
            # Where another unit is as likely, no trial can choose, so none is offered.
            advice = _asking_unit(table, role)
            sure = advice.changes[0] == {"length_unit": "cm"}
            table.warn(text, advice._replace(changes=advice.changes[:1] if sure else []))
        return unit
    stated = [stated_if_any(table, size) for size in FACTORS]
    if any(stated) and (shown := by_condition(table, *stated)):
        text = f"has no unit, but the other size shows it to be in {shown[role]}."
        advice = Advice("Confirm it with {}.", [{f"{role}_unit": shown[role]}])
        table.warn(f"{table[role].title!r} {text}", advice)
        return shown[role]
    problem = "it has no unit."
    if role in usual:
        least, most = usual[role]
        problem = (
            f"it has no unit, and its largest values (about {largest:.4g}) do not look like "
            f"{unit}: for this species they would be {least:,.0f} to {most:,.0f}."
        )
    raise table[role].error(problem, _asking_unit(table, role))


# One function for each column


def _converted(column: Column, unit: str) -> Array:
    """A column of lengths in cm, or of masses in g."""
    values = column.positive() * (CENTIMETRES | GRAMS)[unit]
    least, most = (0.01, 3e3) if unit in CENTIMETRES else (1e-6, 1e8)
    column.refuse((values < least) | (values > most), f"{unit} is no {column.role} for a fish.")
    return values


def _size(table: Table, role: str, usual: Usual) -> Array:
    """The lengths or the masses. From here on, their column has the unit that is settled."""
    column, stated = table[role], _stated_size_unit(table, role)
    unit = stated or _likely_unit(table, role, usual)
    values = _converted(column, unit)
    column.given_unit, column.note = unit, f"{role} {'in' if stated else 'taken to be in'} {unit}"
    return values


def _stated_ages(column: Column) -> Array:
    """Whole years. An age in months, weeks or days becomes the years that it has completed."""
    heading = f"{column.caption} {column.unit()}"
    steps = (n for name, n in _IN_A_YEAR.items() if resembles(heading, name))
    in_a_year = 1 if resembles(heading, r"\b(years?|yrs?)\b") else next(steps, 1)
    # No fish is 999 years old, nor 99 among others that are all under 50.
    codes = [999, 9999] + ([] if ((column.peek >= 50) & (column.peek < 99)).any() else [99])
    problem = f"must be a whole number from 0 to {OLDEST}."
    with advising(column.leaving_out(f"0:{OLDEST}")):
        age = column.amounts("+", codes if in_a_year == 1 else ()) / in_a_year
        column.refuse((age < 0) | (age > OLDEST), problem)
    if in_a_year > 1:
        column.table.warn(f"{column.title!r} is divided by {in_a_year}, and rounded down to years.")
    if in_a_year > 1 or column.unit() == "floor":
        column.note = "rounded down to years"
        return np.floor(age)
    column.stated_unit(["years"])
    column.refuse(age % 1 > 0, problem, column.naming("To count completed years: {}.", "age_floor"))
    return age


def _without(role: str) -> Advice:
    return Advice("To do without that column: {}.", [naming(**{role: ""})])


def _stated_years(table: Table) -> Array:
    with advising(_without("year")):
        return table["year"].whole_numbers(0, 9999)


def _ages(table: Table) -> Array:
    """Each row's age, from its column or else counted from the fish's first year."""
    if "age" in table:
        return _stated_ages(table["age"])
    # Rows without a size, or that `where` leaves out, still show when a fish's life began.
    whole = table.with_all_rows()
    year = pd.Series(_stated_years(whole), whole.row_numbers)
    first = year.groupby(layout.fish_codes(whole)).transform("min")
    age = (year - first + 1)[table.row_numbers].to_numpy()
    table["year"].refuse(age > OLDEST, f"makes this fish more than {OLDEST} years old.")
    table["year"].note = _GIVES_AGES
    return age


def mention_inferred_ages(table: Table) -> None:
    """Say so if the ages were counted from each fish's first year, unless the user asked that."""
    if table.is_open("age") and any(year.note == _GIVES_AGES for year in table.having("year")):
        table.warn(
            "it has no age column, so ages are inferred: each fish's first "
            f"{table['year'].title!r} is taken for its age 1.",
            Advice("Confirm that with {}.", [naming(age="")]),
            table.proposal("Or name the ages with {}.", ["age"], table.unused()),
        )


def _years(table: Table, age: Array | None) -> Array:
    """The year in which each size was reached, which for an annulus is not that of capture."""
    year = _stated_years(table)
    if not (table.back_calculated and layout.of_capture(table["year"])):
        return year
    table["year"].note = "of capture; the last annulus closes the year before"
    oldest = pd.Series(age).groupby(layout.fish_codes(table)).transform("max").to_numpy()
    return year - 1 - (oldest - age)


def _egg_factor(column: Column, usual: float = 1.0) -> float:
    """The factor for a heading such as `eggs (thousands)`."""
    if column.unit() in GRAMS:
        raise column.error("its unit is one of mass, but it must count eggs.")
    factor = 1 if _is_transformed(column.caption) else multiplier(column.caption)
    return factor if factor > 1 else _EGGS.get(column.unit(_EGGS), usual)


def _eggs(column: Column) -> Array:
    factor = _egg_factor(column)
    column.note = "" if factor == 1 else f"times {factor:,.0f}"
    return column.positive(zero=True) * factor


def _egg_masses(table: Table, usual: Usual) -> Array | None:
    """The g of one egg, if any was weighed."""
    with advising(_without("egg_mass")):
        if np.isnan((column := table["egg_mass"]).numbers()).all():
            return None
        values, unit = column.positive(), column.stated_unit(GRAMS)
        typical, (least, most) = np.nanmedian(values), usual["egg_mass"]
        if not (unit or least < typical < most):
            raise column.error(
                f"it has no unit, and {typical:.4g} does not look like the grams of one egg "
                f"({least:.3g} to {most:.3g}).",
                column.naming("Give its unit, as with {}.", "egg_mass_mg"),
            )
        column.note = f"in {unit}" if unit else "taken to be in g"
        grams = values * GRAMS[unit or "g"]
        too_heavy = grams > max(_HEAVIEST_EGG, most)
        column.refuse(too_heavy, "is too heavy for one egg; it may be the clutch.")
        return grams


def _gonads(column: Column, mass_unit: str) -> Array:
    unit = column.stated_unit(GRAMS)
    if not unit and mass_unit != "g":
        advice = column.naming("Give that, as with {}.", "gonad_mass_g")
        raise column.error("it has no unit.", advice)
    return column.positive(zero=True) * GRAMS[unit or "g"]


def _summary(table: Table, found: Mapping[str, Array]) -> dict[str, Array]:
    """The count and the deviations of each row, if the rows are groups."""
    measured = [role for role in ("eggs", *FACTORS) if role in found]
    columns = {role: f"{role}_sd" for role in measured if f"{role}_sd" in table}
    if not columns and "sd" in table:
        columns = {measured[0]: "sd"}
    if "n" not in table:
        if spreads := [*columns.values(), *filter(table.__contains__, ["se"])]:
            singly = naming(**dict.fromkeys(spreads, ""))
            with advising(Advice("To count each row as one fish: {}.", [singly])):
                raise table.lacks("the number in each group, since it looks like a summary", "n")
        return {}
    n = table["n"].whole_numbers(0, 10**9)
    summary = {"n": np.where(n == 0, np.nan, n)}
    for role, column in columns.items():
        if role == "eggs":
            factor = _egg_factor(table[column], _egg_factor(table[role]))
        else:
            factor = FACTORS[role][
                table[column].stated_unit(FACTORS[role]) or table[role].given_unit
            ]
        summary[f"{role}_sd"] = np.where(n == 1, 0, table[column].positive(zero=True) * factor)
    return summary


# Whether what was read could be fish. Every table of fish gets these checks.


def _is_transformed(caption: str) -> bool:
    """Whether a heading speaks of a logarithm, a share, tenths, or so many for each kilogram."""
    return resembles(caption.replace("/", " per ").replace("%", " pct "), _TRANSFORMED)


def _says_more(column: Column, unit: str) -> bool:
    """Whether a heading holds a factor, a transformation or a unit that has not been used."""
    caption, role = column.caption, column.role
    if role in ("eggs", "eggs_sd"):
        unused = multiplier(caption) == 1 and not resembles(column.unit(), _COUNTED)
        unused |= bool(re.search(_PER_PART, caption.lower().replace("_", " ")))
    else:
        unused = multiplier(caption) > 1
    rivals = GRAMS if role in ("eggs", "n") else FACTORS.get(role, {})
    hinted = next((one for one in units_in(caption) if one in rivals), unit)
    return unused or hinted != unit or _is_transformed(caption)


def _log_length(size: Array | pd.Series, role: str) -> pd.Series:
    """The logarithm of cm; from a mass in g, that of a fish of the usual build."""
    logs = np.log(pd.Series(size).where(size > 0))
    return (logs + np.log(100)) / 3 if role == "mass" else logs


def _two_units(size: pd.Series, rows: pd.DataFrame) -> bool:
    """Whether more fish than slips would explain are four times too long, or too short."""
    if "eggs" in rows:
        size = size - _log_length(rows["eggs"], "mass")
    elif "age" not in rows:
        # With nothing to go by, only a gap among the sizes can show it.
        gap = size.dropna().sort_values().diff().iloc[2:-1].max()
        return bool(gap > np.log(2.5) and size.max() - size.min() > np.log(10))
    usual = size.groupby(rows.get("age", size.notna())).transform("quantile", 0.5, "lower")
    return bool(((size - usual).abs() > np.log(4)).sum() > max(1, 0.02 * size.count()))


def _odd_growth(table: Table, size: pd.Series, age: pd.Series) -> str:
    """Why these log lengths are not those of fish at these ages; empty if they could be."""
    at_age = size.groupby(age).median().dropna()
    steps = np.exp(at_age.diff()[at_age.index.to_series().diff() == 1])
    if ((steps < 1 / 3) | (steps > 7)).any():
        return "jumps from one age to the next, as if it held two units"
    # Ages in fives are classes of years. Those in fours or twelves are quarters or months.
    if len(at_age) > 2 and (every := np.gcd.reduce(at_age.index.astype(int))) > 3 and every % 5:
        return f"is at ages that are all multiples of {every}, which may not be years"
    if len(at_age) > 2 and not (np.ptp(at_age) and size.corr(age, method="spearman") > 0.1):
        return "does not rise with age"
    # Fish gain far more in their second year than yearlings differ among themselves.
    guessed, yearlings = table.wide or "age" not in table, size[age == 1]
    if guessed and yearlings.count() > 3 and at_age.get(2, np.inf) - at_age[1] < yearlings.std():
        return "differs more among fish than from age 1 to 2, so these may not be their ages"
    return ""


def _disagrees(column: Column, size: pd.Series, rows: pd.DataFrame, unit: str) -> bool:
    """Whether a column holds sizes that tell of other fish than these log lengths in `unit` do."""
    table, meaning = column.table, FISH.meaning(column.title)
    role = (column.role or (meaning.role if meaning else "")).removeprefix("capture_")
    if role not in FACTORS:
        return False
    # The lengths at capture beside back-calculated ones share their unit, unless they name one.
    unit = column.unit(FACTORS[role]) or (unit if table.back_calculated else "")
    other = _log_length(column.peek * FACTORS[role].get(unit, 1), role)
    ratio = size - other
    # A back-calculated length is any share of that at capture, but alike in fish that are alike.
    alike = [other, rows["age"]] if table.back_calculated and "age" in rows else ratio.notna()
    scatter = (ratio - ratio.groupby(alike).transform("median")).abs().quantile(0.8)
    # Between a length and a mass of one fish, the condition factor has judged the scale.
    scaled = unit in FACTORS[role] and not ("length" in table and "mass" in table)
    far = scaled and abs(ratio.quantile(0.9)) > np.log(2.3)
    return bool(ratio.count() > 4 and (scatter > np.log(1.3) or far))


def _check_size(table: Table, rows: pd.DataFrame, role: str, unit: str) -> None:
    """Warn unless a size is in one unit, rises with age and agrees with any that is not used."""
    size, title = _log_length(rows[role], role), table[role].title
    if "age" in rows:
        size = size.mask(rows["age"] == 0)  # in their first summer, fish grow tenfold
    if _two_units(size, rows):
        least, most = np.nanmin(table[role].peek), np.nanmax(table[role].peek)
        text = f"runs from {least:g} to {most:g}, and seems to hold two units. Convert one of them."
        table.warn(f"{title!r} {text}", suspect=True)
    elif "age" in rows and "eggs" not in rows and (odd := _odd_growth(table, size, rows["age"])):
        table.warn(f"{title!r} {odd}. {_CHECK}", suspect=True)
    for column in table.unused(_UNIT_COLUMN):
        if others := set(map(unit_named, column.labels)) & set(FACTORS[role]) - {unit}:
            text = f"is read in {unit}, but {column.title!r} says {' and '.join(sorted(others))}."
            table.warn(f"{title!r} {text} Convert it, or give the right unit.", suspect=True)
    for column in table.columns:
        if column.role not in rows and _disagrees(column, size, rows, unit):
            text = f"does not agree with {column.title!r}, which is not used."
            table.warn(f"{title!r} {text} {_CHECK}", suspect=True)


def _could_be_fish(table: Table, rows: pd.DataFrame) -> None:
    """Warn of whatever shows that these rows were misread."""
    units = {role: stated_if_any(table, role) for role in FACTORS}
    for role in rows.columns.difference(["fish", "year", "mature"]):
        if role in table and _says_more(table[role], unit := units.get(role, "")):
            table.warn(
                f"the heading {table[role].caption!r} seems to hold a factor, a transformation or "
                f"a unit that is not used. Its numbers are read as the {role.replace('_', ' ')} "
                f"{f'in {unit}' if unit else 'itself'}; if they are not, convert them.",
                suspect=True,
            )
    # Thinner than an eel, or rounder than a ball
    factor = layout.condition(table, *units.values()) if all(units.values()) else np.nan
    if factor < _ANY_CONDITION[0] or factor > _ANY_CONDITION[1]:
        table.warn(
            f"{table['length'].title!r} in {units['length']} and {table['mass'].title!r} in "
            f"{units['mass']} give a condition factor of {factor:.2g}, where most fish have about "
            f"1. Check both units: masses may be in {', '.join(GRAMS)}.",
            suspect=True,
        )
    # Beside back-calculated lengths, a mass is that at capture, and fits no earlier age.
    sizes = [role for role in FACTORS if role in rows]
    for role in sizes[:1] if table.back_calculated else sizes:
        _check_size(table, rows, role, units[role])


# The reader


def measure(
    table: Table, roles: Sequence[str], usual: Usual = _ANY_FISH, spare: Sequence[str] = ()
) -> pd.DataFrame:
    """Those of these roles that an arranged table has, row for row; NaN marks a gap.

    If the rows are groups, `n` and such as `length_sd` come with them. A `spare` column is left out
    if it cannot be read, unless the user named it.
    """
    sizes = [role for role in FACTORS if role in roles and role in table]
    found = {role: _size(table, role, usual) for role in sizes}
    if table.back_calculated:
        table[sizes[0]].note = f"back-calculated {table[sizes[0]].note}"
    if "age" in roles and ("age" in table or layout.can_infer_ages(table)):
        found["age"] = _ages(table)
    if "fish" in roles and (fish := layout.fish_codes(table)) is not None:
        found["fish"] = fish
    readers = {
        "year": lambda: _years(table, found.get("age")),
        "mature": lambda: table["mature"].flags(),
        "gonad_mass": lambda: _gonads(table["gonad_mass"], stated_if_any(table, "mass")),
        "eggs": lambda: _eggs(table["eggs"]),
        "egg_mass": lambda: _egg_masses(table, usual),
    }
    for role in [role for role in readers if role in (*roles, *spare) and role in table]:
        try:
            if (values := readers[role]()) is not None:
                found[role] = values
        except InputError as error:
            if role not in spare or table.named(role):
                raise
            problem = str(error).removeprefix(table.name).lstrip(",: ")
            table.warn(f"{problem} The column is left out.", *getattr(error, "advice", ()))
    frame = pd.DataFrame(found | _summary(table, found))
    _could_be_fish(table, frame)
    if "mass" in table.kind.likely and "mass" not in found:
        layout.mention_weights(table, found["length"])
    frame.attrs = {"source": table.name, "back_calculated": table.back_calculated}
    return frame


def _once_a_fish(table: Table, frame: pd.DataFrame) -> None:
    """Beside back-calculated lengths, what was measured at capture stands on one row of a fish."""
    frame["capture_length"] = np.nan
    for column in table.having("capture_length"):
        with suppress(InputError):
            unit = column.stated_unit(CENTIMETRES) or table["length"].given_unit
            frame["capture_length"] = _converted(column, unit)
    if (names := frame.get("fish")) is not None:
        repeats = names.duplicated(keep="last") & names.notna()
        frame.loc[repeats, [role for role in _AT_CAPTURE if role in frame]] = np.nan


def fish_of(table: Table) -> pd.DataFrame:
    """All that a table of fish can tell a life history."""
    layout.arrange(table)
    if "mass" not in table:
        table.recast("capture_mass", "mass")
    for role in ("mass", "length"):
        if "mass" in table and "length" in table and np.isnan(table[role].peek).all():
            table.recast(role, "")
    # A spawner's first year in a table of eggs is not its first year of life.
    roles = ["age"] if "age" in table or "eggs" not in table else []
    frame = measure(
        table, [*FACTORS, "fish", *roles], spare=("mature", "gonad_mass", "eggs", "egg_mass")
    )
    of_spawners = "eggs" in frame or "gonad_mass" in frame
    if of_spawners and "age" in frame and frame["age"].isna().all():
        del frame["age"]
    gaps = frame.filter(list(FACTORS)).isna().all(axis=1)
    if "eggs" not in frame:
        gaps |= frame.filter(["age", "n"]).isna().any(axis=1)
    # These rows stay in the frame, since a fish with no age still tells of its build and maturity.
    table.skip(gaps.to_numpy(), "with no age or no size", only_many=True)
    size = frame.columns[0]
    mention_inferred_ages(table)
    groups.compare_fish(table, frame[size], frame.get("age"), size)
    if table.back_calculated and size == "length":
        _once_a_fish(table, frame)
    return frame


def read_fish(source: Source, options: ReadOptions) -> pd.DataFrame:
    """A row for each record, with whichever of these the table has; NaN marks a gap.

    A row that counts so many fish of just one size is repeated that many times. The columns are
    `length` (cm), `mass` (g), `age`, `fish`, `mature` (0 or 1), `gonad_mass` (g), `eggs`,
    `egg_mass` (g); and for means `n`, with any of `length_sd`, `mass_sd` and `eggs_sd`. Beside
    back-calculated lengths there is `capture_length`. `attrs` hold `source` and `back_calculated`.
    """
    return read_table(source, FISH, options, fish_of)
