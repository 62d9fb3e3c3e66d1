"""Reports on a lake: from a scenario file to one HTML page, with its notebook and tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from debipm.report.execution import TEMPLATE, ReportError
from debipm.report.runner import write_report

__all__ = ["TEMPLATE", "ReportError", "Results", "analyse", "findings", "write_report"]

if TYPE_CHECKING:
    from debipm.report.analysis import Results, analyse
    from debipm.report.claims import findings
else:
    # `write_report` leaves the model to its kernel, and should not wait for it to load twice.
    def __getattr__(name: str) -> Any:
        homes = {"Results": "analysis", "analyse": "analysis", "findings": "claims"}
        if name in ("notebook", "sections"):
            return import_module(f"debipm.report.{name}")
        if name not in homes:
            raise AttributeError(f"module 'debipm.report' has no attribute {name!r}")
        return getattr(import_module(f"debipm.report.{homes[name]}"), name)
