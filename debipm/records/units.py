"""The units of a fish table's columns, and when a column that names none can be trusted."""

from collections.abc import Mapping

import numpy as np

from debipm import physiology
from debipm.checks import Array
from debipm.errors import unknown_name, warn
from debipm.parameters import Parameters
from debipm.records.headers import unit_named
from debipm.records.table import Table

CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}
GRAMS = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "lb": 453.59237, "oz": 28.349523125}
EGGS = {"thousands": 1e3, "K": 1e3, "millions": 1e6}
COUNTED = ("n", "no", "no.", "#", "count", "number", "eggs")

# With no unit given, the largest fish must weigh between these multiples of `max_mass`. The window
# is too narrow to hold the same fish in two units: kg is 1,000 times g, and inches about 25 times.
_PLAUSIBLE = (1 / 20, 2)
_PLAUSIBLE_EGG = 10


def stated_unit(table: Table, role: str, units: Mapping[str, object], option: str | None) -> str:
    """The unit of a column, from its heading or else from the caller; empty if neither has one."""
    written, given = table.unit(role), "" if option is None else unit_named(str(option))
    if option is not None and given not in units:
        raise unknown_name(f"unit of {role}", option, units)
    if written and written not in units:
        raise table.column_error(role, f"its unit {written!r} is not one of {', '.join(units)}.")
    if written and given and written != given:
        raise table.column_error(role, f"the file says {written}, but the option says {given}.")
    return written or given


def check_bare_size(table: Table, role: str, values: Array, parameters: Parameters) -> str:
    """Refuse sizes that name no unit unless they suit these fish as cm or g, which is returned."""
    unit, limits = "g", np.array(_PLAUSIBLE) * parameters.max_mass
    if role == "length":
        unit, limits = "cm", physiology.length_at_mass(limits, parameters)
    largest = np.nanquantile(values, 0.99, method="lower" if len(values) > 100 else "higher")
    advice = (
        f"Put the unit in the heading, as in '{role} ({'mm' if unit == 'cm' else 'kg'})', "
        f"or give {role}_unit (--{role}-unit)."
    )
    if not limits[0] <= largest <= limits[1]:
        raise table.column_error(
            role,
            f"it has no unit, and its largest values (about {largest:.4g}) do not look like "
            f"{unit}: for this species they would be {limits[0]:,.0f} to {limits[1]:,.0f}. "
            + advice,
        )
    # A minnow in mm looks just like a pike in cm, so only the Windermere layouts pass unremarked.
    if role == "length" and "windermere" not in table:
        warn(f"{table.name}: column {table.title(role)!r} has no unit; read as cm. {advice}")
    return unit


def check_bare_egg_mass(table: Table, values: Array, parameters: Parameters) -> None:
    """Refuse egg weights that name no unit unless they suit these fish as grams."""
    typical = np.nanmedian(values)
    if not 1 / _PLAUSIBLE_EGG < typical / parameters.egg_mass < _PLAUSIBLE_EGG:
        raise table.column_error(
            "egg_mass",
            f"it has no unit, and {typical:.4g} does not look like the grams of one egg "
            f"(egg_mass is {parameters.egg_mass:.3g}). Put the unit in the heading: (mg) or (g).",
        )
