"""Figures and explorers for notebooks, in the book's one style."""

from debipm.display.explorer import Control, explore, kappa0_control, temperature_control
from debipm.display.output import printed_warnings, show, warnings_on
from debipm.display.style import (
    COLOURS,
    celsius_axis,
    legend,
    panels,
    temperature_colour,
    temperature_label,
)

__all__ = [
    "COLOURS",
    "Control",
    "celsius_axis",
    "explore",
    "kappa0_control",
    "legend",
    "panels",
    "printed_warnings",
    "show",
    "temperature_colour",
    "temperature_control",
    "temperature_label",
    "warnings_on",
]
