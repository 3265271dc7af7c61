"""The report of a reproduction of the papers."""

from forecaster.report.reproduction.page import reproduction_report

__all__ = ["reproduction_report"]
