"""Growth and fecundity records, as a fit takes them."""

from typing import Any

from debipm.model.parameters import Parameters
from debipm.records.fish import Records, read_fecundity, read_growth
from debipm.records.options import ReadOptions, spelled
from debipm.records.table import Source


def _arguments(options: ReadOptions) -> dict[str, Any]:
    names = ("columns", "where", "length_unit", "mass_unit")
    return {name: getattr(options, name) for name in names}


def growth_records(source: Source, options: ReadOptions, parameters: Parameters) -> Records:
    """`read_growth`, with its options in one object."""
    with spelled(prefix=options.prefix):
        return read_growth(source, parameters, **_arguments(options))


def fecundity_records(source: Source, options: ReadOptions, parameters: Parameters) -> Records:
    """`read_fecundity`, with its options in one object."""
    with spelled(prefix=options.prefix):
        return read_fecundity(source, parameters, **_arguments(options))
