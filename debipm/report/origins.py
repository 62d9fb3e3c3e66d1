"""Where each parameter of a report came from, and the parameter file that keeps them."""

import pandas as pd

from debipm.calibration.life_history import any_fish
from debipm.model.parameters import PIKE
from debipm.records.parameter_files import format_parameters
from debipm.report.inputs import MESH, Inputs
from debipm.report.wording import celsius
from debipm.solver.arguments import idle

STILL_PIKE, GENERAL, IDLE = "Windermere pike", "general assumption", "no effect"
# A life history sets these, and can hit on the default's round value by chance.
_ROUND = ("natural_mortality", "mortality_length", "survival_reference_temperature")
_ANY = any_fish()
_HEAT = (
    "deactivation_temperature",
    "consumption_activation",
    "consumption_deactivation",
    "maintenance_activation",
)


def origin(name: str, inputs: Inputs) -> tuple[str, str]:
    """The source of a parameter's value, and a note. One that equals pike's counts as pike's."""
    scenario, value = inputs.scenario, getattr(inputs.given, name)
    default, other_fish = value == getattr(PIKE, name), inputs.from_life_history
    kept = name in inputs.named and getattr(inputs.parameters, name) == value
    if name in MESH and inputs.picks_mesh and (name == "min_mass" or not kept):
        return "report", "a mesh that is fine enough for these fish"
    if inputs.stock:
        return inputs.stock.traced.origin(name)
    if (why := idle(inputs.given).get(name)) and (other_fish or not default):
        return IDLE, why
    if inputs.fit and name in inputs.fit.from_data:
        return "fitted", ""
    if scenario.thermal_optimum and name in ("deactivation_temperature", "consumption_scale"):
        return "derived", "from thermal_optimum, with today's growth unchanged"
    named = name in scenario.parameters or (name == "kappa_m" and scenario.constant_kappa)
    if (
        other_fish
        and not named
        and name in _ANY.recorded
        and value == getattr(_ANY.parameters, name)
    ):
        return _ANY.recorded[name]
    if default and not (other_fish and (named or name in _ROUND)):
        return STILL_PIKE, "the paper's, but from many species" if name in _HEAT else ""
    return "scenario" if named else "parameter file", ""


def table(inputs: Inputs) -> pd.DataFrame:
    """Every parameter, with where its value came from."""
    rows = inputs.parameters.table().drop(columns="source").reset_index()
    sources, notes = zip(*(origin(name, inputs) for name in rows["name"]), strict=True)
    pike = [getattr(PIKE, name) for name in rows["name"]]
    return rows.assign(origin=sources, windermere_pike=pike, note=notes)


def parameter_file(inputs: Inputs) -> str:
    """The fish of a report as a parameter file, with each value's origin beside it."""
    heading = f"{inputs.scenario.title}: the fish at {celsius(inputs.temperature)}."
    lines = []
    for line in format_parameters(inputs.parameters, heading).splitlines():
        name = line.partition(" = ")[0]
        known = name in type(PIKE).model_fields
        words = ": ".join(filter(None, origin(name, inputs))) if known else ""
        lines.append(f"{line}  # {''.join(filter(str.isprintable, words))}" if words else line)
    return "\n".join(lines) + "\n"
