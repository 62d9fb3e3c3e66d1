"""Figures and explorers for notebooks, in the book's one style."""

from debipm.display.controls import Control, kappa0_control, temperature_control
from debipm.display.explorer import explore
from debipm.display.output import printed_warnings, show, warnings_on
from debipm.display.settings import check_parameters
from debipm.display.style import (
    COLOURS,
    celsius_axis,
    charts,
    legend,
    panels,
    temperature_colour,
    temperature_label,
)

__all__ = [
    "COLOURS",
    "Control",
    "celsius_axis",
    "charts",
    "check_parameters",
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
