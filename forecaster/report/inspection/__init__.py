"""The report of what the reader understood of a file."""

from forecaster.report.inspection.summary import facts, inspection_report

__all__ = ["facts", "inspection_report"]
