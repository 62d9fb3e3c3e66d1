"""The units of a fish table's columns, and when a column that names none can be trusted."""

from collections.abc import Mapping

import numpy as np

from debipm._support.checks import Array
from debipm._support.errors import unknown_name
from debipm.model import physiology
from debipm.model.parameters import Parameters
from debipm.records.headers import unit_named
from debipm.records.options import option
from debipm.records.table import Table

CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}
GRAMS = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "lb": 453.59237, "oz": 28.349523125}
EGGS = {"thousands": 1e3, "K": 1e3, "millions": 1e6}
COUNTED = ("n", "no", "no.", "#", "count", "number", "eggs")

# With no unit given, the largest fish must weigh between these multiples of `max_mass`. The window
# is too narrow to hold the same fish in two units: kg is 1,000 times g, and inches about 25 times.
_PLAUSIBLE = (1 / 20, 2)
_PLAUSIBLE_EGG = 10
# 100 g / cm³ is near 1 for most fish. Inches for cm would make it 16 times that, ounces for g 1/28.
_CONDITION = (0.3, 4)
_ANY_CONDITION = (0.07, 10)
FACTORS = {"length": CENTIMETRES, "mass": GRAMS}


def stated_unit(table: Table, role: str, units: Mapping[str, object], asked: str | None) -> str:
    """The unit of a column, from its heading or else from the caller; empty if neither has one."""
    written, given = table.unit(role, units), "" if asked is None else unit_named(str(asked))
    if asked is not None and given not in units:
        raise unknown_name(f"unit of {role}", asked, units)
    if written and written not in units:
        naming = table.naming(**{f"{role}_{given or next(iter(units))}": table.title(role)})
        raise table.column_error(
            role,
            f"its unit {written!r} is not one of {', '.join(units)}. "
            f"If it means one of them, say so, as with {naming}.",
        )
    if written and given and written != given:
        raise table.column_error(role, f"the file says {written}, but the option says {given}.")
    return written or given


def ends_near(series: Array, caught: Array) -> bool:
    """Whether back-calculated lengths can be in the same unit as the lengths at capture."""
    last, largest = np.nanmax(series, initial=0), np.nanmax(caught, initial=0)
    return bool(0.6 * largest < last < 1.2 * largest)


def size_unit(table: Table, role: str, asked: str | None) -> str:
    """The stated unit of a size. Back-calculated lengths may borrow that of the capture."""
    unit = stated_unit(table, role, FACTORS[role], asked)
    borrows = not unit and role == "length" and "capture_length" in table
    if borrows and ends_near(table.peek(role), table.peek("capture_length")):
        unit = table.unit("capture_length", CENTIMETRES)
    return unit if unit in FACTORS[role] else ""


def _condition(table: Table, length_unit: str, mass_unit: str) -> float:
    """Fulton's condition factor of the typical fish; NaN unless some have both sizes."""
    if len(table.having("length")) != 1 or len(table.having("mass")) != 1:
        return np.nan
    cm = table.peek(table.first_of("capture_length") or "length") * CENTIMETRES[length_unit]
    grams = table.peek("mass") * GRAMS[mass_unit]
    both = (cm > 0) & (grams > 0)
    return float(np.median(100 * grams[both] / cm[both] ** 3)) if both.any() else np.nan


def by_condition(table: Table, length_unit: str, mass_unit: str) -> dict[str, str]:
    """The units, mm or cm and g where none is stated, that give these fish a fish's build."""
    for unit in [length_unit] if length_unit else ["mm", "cm"]:
        if _CONDITION[0] < _condition(table, unit, mass_unit or "g") < _CONDITION[1]:
            return {"length": unit, "mass": mass_unit or "g"}
    return {}


def doubt_build(table: Table, length_unit: str, mass_unit: str) -> None:
    """Say so if these units would make the fish thinner than an eel, or rounder than a ball."""
    factor = _condition(table, length_unit, mass_unit)
    if factor < _ANY_CONDITION[0] or factor > _ANY_CONDITION[1]:
        table.warn(
            f"{table.title('length')!r} in {length_unit} and {table.title('mass')!r} in "
            f"{mass_unit} give a condition factor of {factor:.2g}, where most fish have about 1. "
            f"Check both units: masses may be in {', '.join(GRAMS)}."
        )


def asking_unit(table: Table, role: str) -> str:
    """A sentence that asks for the unit of a size, and proposes the likeliest."""
    largest = np.nanmax(table.peek(role), initial=0)
    likely = {"length": "mm" if largest > 150 else "cm", "mass": "g" if largest > 30 else "kg"}
    unit = (by_condition(table, "", "") or likely)[role]
    return f"Give its unit ({', '.join(FACTORS[role])}), as with {option(f'{role}_unit', unit)}."


def check_bare_size(table: Table, role: str, values: Array, parameters: Parameters) -> str:
    """Refuse sizes that name no unit unless they suit these fish as cm or g, which is returned."""
    unit, limits = "g", np.array(_PLAUSIBLE) * parameters.max_mass
    if role == "length":
        unit, limits = "cm", physiology.length_at_mass(limits, parameters)
    largest = np.nanquantile(values, 0.99, method="lower" if len(values) > 100 else "higher")
    if not limits[0] <= largest <= limits[1]:
        raise table.column_error(
            role,
            f"it has no unit, and its largest values (about {largest:.4g}) do not look like "
            f"{unit}: for this species they would be {limits[0]:,.0f} to {limits[1]:,.0f}. "
            + asking_unit(table, role),
        )
    # A minnow in mm looks just like a pike in cm, so only the Windermere layouts pass unremarked.
    if role == "length" and "windermere" not in table:
        table.warn(
            f"column {table.title(role)!r} has no unit; read as cm. {asking_unit(table, role)}"
        )
    return unit


def check_bare_egg_mass(table: Table, values: Array, parameters: Parameters | None) -> None:
    """Refuse egg weights that name no unit unless they suit these fish, or any, as grams."""
    typical = np.nanmedian(values)
    # Eggs of more than 0.05 could as well be in mg.
    least, most = (1e-5, 0.05)
    if parameters:
        least, most = parameters.egg_mass / _PLAUSIBLE_EGG, parameters.egg_mass * _PLAUSIBLE_EGG
    if not least < typical < most:
        raise table.column_error(
            "egg_mass",
            f"it has no unit, and {typical:.4g} does not look like the grams of one egg "
            f"({least:.3g} to {most:.3g}). Give its unit, as with "
            f"{table.naming(egg_mass_mg=table.title('egg_mass'))}.",
        )
