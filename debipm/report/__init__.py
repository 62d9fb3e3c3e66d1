"""Reports on a lake: from a scenario file to one HTML page, with its notebook and tables."""

from debipm.report.analysis import Results, analyse
from debipm.report.claims import findings
from debipm.report.execution import TEMPLATE, ReportError
from debipm.report.runner import write_report

__all__ = ["TEMPLATE", "ReportError", "Results", "analyse", "findings", "write_report"]
