"""The report of an optimizer benchmark."""

from forecaster.report.benchmark.page import benchmark_report

__all__ = ["benchmark_report"]
