"""Any fish, from the numbers that a biologist has.

`traits` reads and checks them, `budget` fits the energy budget to them, and `origins` keeps track
of where each value of the model came from.
"""

import inspect
from types import SimpleNamespace
from typing import Any

from numpy.typing import ArrayLike

from debipm._support.errors import unknown_name, warn
from debipm.calibration.life_history import budget, origins, traits
from debipm.calibration.life_history.doubts import doubts
from debipm.calibration.life_history.result import Stock, compare_lengths
from debipm.model.parameters import Parameters
from debipm.records.table import Source


def life_history(
    *,
    temperature: float | None = None,
    thermal_optimum: float | None = None,
    length_at_age: ArrayLike | dict[int, float] | None = None,
    von_bertalanffy: tuple[float, float, float] | None = None,
    growth: Source | None = None,
    max_age: int | None = None,
    length_mass: tuple[float, float] | None = None,
    maturity_length: float | None = None,
    gonad_index: float | None = None,
    eggs_per_gram: float | None = None,
    fecundity: Source | None = None,
    egg_mass: float | None = None,
    natural_mortality: float | None = None,
    growth_rate: float = 1.0,
    columns: dict[str, str] | None = None,
    where: dict[str, Any] | None = None,
    fecundity_columns: dict[str, str] | None = None,
    fecundity_where: dict[str, Any] | None = None,
    length_unit: str | None = None,
    mass_unit: str | None = None,
    **others: Any,
) -> Parameters:
    """The parameters of any fish, from its life history. Units are kelvin, cm, g and years.

    `temperature` is the growing-season mean at which the fish live, and `thermal_optimum` that at
    which they eat most. Growth is one of `length_at_age` (from age 1, or by age),
    `von_bertalanffy` (L∞, K, t₀) with `max_age`, and `growth`, a table of fish. `length_mass` is
    (a, b) in mass = a · length^b. Reproduction is one of `gonad_index` (a year's eggs over body
    mass), `eggs_per_gram` and `fecundity`, a table. `natural_mortality` is that of adults, and by
    default follows from `max_age`. `growth_rate` is the stock's present λ: it fixes egg survival.

    `columns` and `where` say how to read `growth`, and the next two `fecundity`; the units serve
    both. Any other parameter of the model, such as the present `fishing_mortality` and
    `harvest_min_length`, can be given by name, and is held while the rest are fitted.
    """
    inputs = dict(locals())
    return build_stock(**inputs.pop("others"), **inputs).parameters


_DEFAULTS: dict[str, Any] = {
    name: one.default
    for name, one in inspect.signature(life_history).parameters.items()
    if one.kind is one.KEYWORD_ONLY
}
INPUTS = tuple({**_DEFAULTS, **Parameters.model_fields})
FILES = ("growth", "fecundity")


def build_stock(**inputs: Any) -> Stock:
    """As `life_history`, with where each value came from and how well the model matches."""
    for name in inputs:
        if name not in INPUTS:
            raise unknown_name("life-history input", name, INPUTS)
    given = SimpleNamespace(**{name: inputs.get(name, one) for name, one in _DEFAULTS.items()})
    held = origins.held({name: one for name, one in inputs.items() if name not in _DEFAULTS})

    fish = traits.read(given)
    values = origins.ASSUMED | fish.values | held
    values |= budget.fit(fish, origins.parameters(values), "maintenance_scale" in held)
    values |= budget.spreads(fish, origins.parameters(values)) | held
    values |= budget.size_mesh(fish, origins.parameters(values)) | held
    values |= budget.egg_survival(fish, origins.parameters(values))

    parameters = origins.parameters(values)
    lengths = compare_lengths(fish, parameters)
    gonads = fish.gonad_index, float(budget.gonad_indices(fish, parameters).mean())
    concerns = doubts(fish, parameters, lengths, gonads, held)
    for concern in concerns:
        warn(concern)
    return Stock(
        parameters,
        fish.temperature,
        fish.thermal_optimum,
        fish.growth_rate,
        origins.of_each(values),
        lengths,
        gonads,
        fish.notes,
        concerns,
    )
